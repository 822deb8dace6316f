"""ENERGY19 Sections 3 and 4: the reserve, the discomfort and the costs of the devices."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from proofs.claim import (
    Claim,
    Finding,
    Grade,
    Need,
    Status,
    Unmet,
    every,
    expect,
)
from proofs.claims.shared import needs
from proofs.claims.shared.families import RESERVE
from proofs.claims.shared.identities import identity
from proofs.situation import Situation
from proofs.witnesses import HALF, loads_on, one_bus
from refimpl.definitions.cost import device_cost
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.prices import Price
from refimpl.definitions.response import cheapest_profile
from refimpl.exact.number import ZERO, total

DEVICE_COST = "refimpl.definitions.cost:device_cost"
MISSED = "refimpl.definitions.devices.load:Load.missed_energy"
VEHICLE = "The device is a vehicle."


def reserve_is_the_largest_cut(situation: Situation) -> Finding:
    """Check that a period's power can be cut by the reserve, and by no more, within the limits."""
    device, profile, horizon = situation.device, situation.profile, situation.case.horizon

    def allowed(period: int, cut: Fraction) -> bool:
        called = tuple(u - cut if t == period else u for t, u in enumerate(profile))
        broken = {v.limit for v in device.violations(called, horizon) if v.period == period}
        return not broken & {"negative-power", "discharge-power", "empty"}

    return every(
        expect(
            offer >= 0 and allowed(t, offer) and not allowed(t, offer + device.rating / 1000),
            "the reserve is the largest cut allowed",
            period=t,
            reserve=offer,
        )
        for t, offer in enumerate(device.reserve(profile, horizon))
    )


def _shortfalls(situation: Situation) -> dict[int, Fraction]:
    """By period, what a vehicle would lack if it skipped that one and then ran at full power."""
    load, step, lacking = situation.load, situation.case.step, {}
    for call in load.available:
        need = load.energy - step * total(situation.profile[:call])
        for _ in (t for t in load.available if t > call):
            need -= min(need, load.power * step)
        lacking[call] = need
    return lacking


def printed_missed_energy_is_the_shortfall(situation: Situation) -> Finding:
    """Check that ENERGY19 (17) as printed, with min, is the energy that a vehicle would lack."""
    lack = situation.load.energy_lack(situation.profile, situation.case.horizon)
    printed, played = {t: min(ZERO, x) for t, x in lack.items()}, _shortfalls(situation)
    return expect(printed == played, "(17) is the shortfall", printed=printed, shortfall=played)


def missed_energy_is_the_shortfall(situation: Situation) -> Finding:
    """Check that ENERGY19 (17) with max is the energy that a vehicle would lack."""
    if isinstance(situation.device, Storage):
        return Unmet("the device is a battery")
    missed = situation.load.missed_energy(situation.profile, situation.case.horizon)
    played = _shortfalls(situation)
    return expect(missed == played, "(17) is the shortfall", missed=missed, shortfall=played)


def printed_bill_is_ours(periods: int) -> Finding:
    """Check that ENERGY19 (15), at prices for a period, is our bill at prices per MWh."""
    import sympy

    profile, energy, reserve = (sympy.symbols(f"{name}0:{periods}") for name in ("u", "p", "rho"))
    step = sympy.Symbol("dt")
    vehicle = Load("any", ZERO, ZERO, range(periods))
    ours = device_cost(
        vehicle, profile, list(map(Price, energy, reserve)), Horizon(len(profile), step)
    ).total
    rows = zip(energy, reserve, profile, strict=True)
    printed = sum((p * step) * u - (rho * step) * u for p, rho, u in rows)
    return identity(ours, printed, "the two costs are the same", "The bill")


def bill_ignores_the_grid(situation: Situation) -> Finding:
    """Check that the bill stays the same when every period is cut into two halves."""
    if isinstance(situation.device, Storage):
        return Unmet("the device is a battery")
    load, step = replace(situation.load, discomfort=ZERO), situation.case.step
    prices = situation.state.vector[load.bus]
    halves = [t for t in situation.case.periods for _ in range(2)]
    whole = device_cost(load, situation.profile, prices, situation.case.horizon).total
    profile = tuple(situation.profile[t] for t in halves)
    halved = device_cost(
        load, profile, [prices[t] for t in halves], Horizon(len(halves), step * HALF)
    ).total
    return expect(whole == halved, "halving the periods keeps the bill", whole=whole, halved=halved)


def wider_window_costs_less(situation: Situation) -> Finding:
    """Check that more available periods never raise a vehicle's least cost, which it pays."""
    narrow, case = situation.device, situation.case
    if not isinstance(narrow, Load) or len(narrow.available) == len(case.periods):
        return Unmet("the device is a battery, or always available")
    prices = situation.state.vector[narrow.bus]
    own, wider = (
        device_cost(load, cheapest_profile(load, prices, case.horizon), prices, case.horizon).total
        for load in (narrow, replace(narrow, available=case.periods))
    )
    return expect(wider <= own, "the wider window costs no more", own=own, wider=wider)


SHORTFALL = Need[Situation](
    "a call that leaves a vehicle short",
    lambda one: isinstance(one.device, Load) and any(_shortfalls(one).values()),
)

CLAIMS: list[Claim[Any]] = [
    RESERVE.claim(
        "ENERGY19.equations-9-11",
        "A device's reserve is the largest cut of its power in one period that keeps that "
        "period's limits on power and stored energy.",
        reserve_is_the_largest_cut,
        (
            "refimpl.definitions.devices.load:Load.reserve",
            "refimpl.definitions.devices.storage:Storage.reserve",
        ),
        needs=(needs.VEHICLE, needs.NEARLY_EMPTY),
    ),
    Claim(
        "ENERGY19.equation-15",
        "A note on our reading. The paper's prices are for a period, and ours are per MWh. With "
        "Delta t times our prices, the energy and reserve terms of (15) are those of our cost.",
        "The device is a vehicle.",
        Status.PROVED,
        printed_bill_is_ours,
        (DEVICE_COST,),
        stored=lambda: range(1, 4),
        sizes="1 to 3 periods, and all values",
    ),
    RESERVE.claim(
        "ENERGY19.equation-15.corrected",
        "With prices per MWh, the bill for a given charging does not depend on Delta t.",
        bill_ignores_the_grid,
        (DEVICE_COST,),
        given=VEHICLE,
        needs=(needs.RESERVE_PRICE,),
    ),
    RESERVE.refuted(
        "ENERGY19.equation-17",
        "With min, (17) is the energy that a vehicle lacks at departure if reserve is called.",
        printed_missed_energy_is_the_shortfall,
        ("refimpl.definitions.devices.load:Load.energy_lack",),
        lambda: [loads_on(one_bus("0 0 0"), 1, "0 0 1")],
        "ENERGY19.equation-17.corrected",
        grade=Grade.SLIP,
    ),
    RESERVE.claim(
        "ENERGY19.equation-17.corrected",
        "With max, (17) is the energy that a vehicle lacks at departure if reserve is called.",
        missed_energy_is_the_shortfall,
        (MISSED,),
        given=VEHICLE,
        needs=(SHORTFALL,),
    ),
    RESERVE.claim(
        "ENERGY19.section-4.3",
        "At the same prices, a vehicle with more available periods has no higher least cost, "
        "discomfort included.",
        wider_window_costs_less,
        (DEVICE_COST, "refimpl.definitions.response:cheapest_profile"),
        given="The device is a vehicle that is not always available.",
        needs=(needs.DISCOMFORT,),
    ),
]
