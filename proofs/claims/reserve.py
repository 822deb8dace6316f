"""The devices of ENERGY19: their reserve, their discomfort and their costs."""

from dataclasses import replace
from fractions import Fraction

from proofs.claim import Erratum, Finding, Unmet, every, expect
from proofs.situation import RESERVE, Situation
from proofs.witnesses import HALF, loads_on, one_bus
from refimpl.definitions.cost import device_cost
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.response import cheapest_profile
from refimpl.exact.number import ZERO, total

DEVICE_COST = "refimpl.definitions.cost:device_cost"
MISSED = "refimpl.definitions.devices.load:Load.missed_energy"
VEHICLE = "The device is a vehicle."


def reserve_is_the_largest_cut(situation: Situation) -> Finding:
    """Cut one period's power, and ask the feasible set whether that period breaks a limit."""
    device, profile, step = situation.device, situation.profile, situation.case.step

    def allowed(period: int, cut: Fraction) -> bool:
        called = tuple(u - cut if t == period else u for t, u in enumerate(profile))
        broken = {v.limit for v in device.violations(called, step) if v.period == period}
        return not broken & {"negative-power", "discharge-power", "empty"}

    return every(
        expect(
            offer >= 0 and allowed(t, offer) and not allowed(t, offer + device.rating / 1000),
            "the reserve is the largest cut allowed",
            period=t,
            reserve=offer,
        )
        for t, offer in enumerate(device.reserve(profile, step))
    )


def _shortfalls(situation: Situation) -> dict[int, Fraction]:
    """Play out a call in each period: skip it, then charge at full power until done or gone."""
    load, step, lacking = situation.load, situation.case.step, {}
    for call in load.available:
        need = load.energy - step * total(situation.profile[:call])
        for _ in (t for t in load.available if t > call):
            need -= min(need, load.power * step)
        lacking[call] = need
    return lacking


def printed_missed_energy_is_the_shortfall(situation: Situation) -> Finding:
    """ENERGY19 (17) with min."""
    lack = situation.load.energy_lack(situation.profile, situation.case.step)
    printed, played = {t: min(ZERO, x) for t, x in lack.items()}, _shortfalls(situation)
    return expect(printed == played, "(17) is the shortfall", printed=printed, shortfall=played)


def missed_energy_is_the_shortfall(situation: Situation) -> Finding:
    """ENERGY19 (17) with max."""
    if isinstance(situation.device, Storage):
        return Unmet("the device is a battery")
    missed = situation.load.missed_energy(situation.profile, situation.case.step)
    played = _shortfalls(situation)
    return expect(missed == played, "(17) is the shortfall", missed=missed, shortfall=played)


def _bills(situation: Situation, steps: tuple[Fraction, Fraction]) -> Finding:
    """The same charging at the same prices, in whole periods and in halves of them."""
    load, prices = (
        replace(situation.load, discomfort=ZERO),
        situation.state.vector[situation.device.bus],
    )
    halves = [t for t in situation.case.periods for _ in range(2)]
    whole = device_cost(load, situation.profile, prices, steps[0]).total
    profile = tuple(situation.profile[t] for t in halves)
    halved = device_cost(load, profile, [prices[t] for t in halves], steps[1]).total
    return expect(whole == halved, "halving the periods keeps the bill", whole=whole, halved=halved)


def printed_bill_ignores_the_grid(situation: Situation) -> Finding:
    """ENERGY19 (15) is the cost at Delta t = 1, whatever Delta t is."""
    return _bills(situation, (Fraction(1), Fraction(1)))


def bill_ignores_the_grid(situation: Situation) -> Finding:
    """ENERGY19 (15) with Delta t."""
    if isinstance(situation.device, Storage):
        return Unmet("the device is a battery")
    return _bills(situation, (situation.case.step, situation.case.step * HALF))


def wider_window_costs_less(situation: Situation) -> Finding:
    """At an equilibrium each vehicle pays its least cost, so compare the least costs."""
    narrow, case = situation.device, situation.case
    if not isinstance(narrow, Load) or len(narrow.available) == len(case.periods):
        return Unmet("the device is a battery, or always available")
    prices = situation.state.vector[narrow.bus]
    own, wider = (
        device_cost(load, cheapest_profile(load, prices, case.step), prices, case.step).total
        for load in (narrow, replace(narrow, available=case.periods))
    )
    return expect(wider <= own, "the wider window costs no more", own=own, wider=wider)


CLAIMS = [
    RESERVE.claim(
        "ENERGY19.equations-9-11",
        "A device's reserve is the largest cut of its power in one period that keeps that "
        "period's limits on power and stored energy.",
        reserve_is_the_largest_cut,
        (
            "refimpl.definitions.devices.load:Load.reserve",
            "refimpl.definitions.devices.storage:Storage.reserve",
        ),
    ),
    RESERVE.refuted(
        "ENERGY19.equation-15",
        "With prices per MWh, the cost (15) of a given charging does not depend on Delta t.",
        printed_bill_ignores_the_grid,
        (DEVICE_COST,),
        lambda: [loads_on(one_bus("1"), 1, "1")],
        "ENERGY19.equation-15.corrected",
    ),
    RESERVE.claim(
        "ENERGY19.equation-15.corrected",
        "With Delta t in its energy and reserve terms, a vehicle's bill does not depend on it.",
        bill_ignores_the_grid,
        (DEVICE_COST,),
        given=VEHICLE,
    ),
    RESERVE.refuted(
        "ENERGY19.equation-17",
        "With min, (17) is the energy that a vehicle lacks at departure if reserve is called.",
        printed_missed_energy_is_the_shortfall,
        ("refimpl.definitions.devices.load:Load.energy_lack",),
        lambda: [loads_on(one_bus("0 0 0"), 1, "0 0 1")],
        "ENERGY19.equation-17.corrected",
    ),
    RESERVE.claim(
        "ENERGY19.equation-17.corrected",
        "With max, (17) is the energy that a vehicle lacks at departure if reserve is called.",
        missed_energy_is_the_shortfall,
        (MISSED,),
        given=VEHICLE,
    ),
    RESERVE.claim(
        "ENERGY19.section-4.3",
        "At the same prices, a vehicle with more available periods has no higher least cost, "
        "discomfort included.",
        wider_window_costs_less,
        (DEVICE_COST, "refimpl.definitions.response:cheapest_profile"),
        given="The device is a vehicle that is not always available.",
    ),
]

ERRATA = [
    Erratum(
        "ENERGY19 (15) and (19)",
        "The costs leave out Delta t. So does (1), which makes the paper consistent if its costs "
        "and prices are for a period, not for an hour.",
        "1 MW for an hour at 2 per MWh costs 2 in one period, and 4 in two half hours.",
        "With prices per MWh, multiply the energy and reserve terms by Delta t. The discomfort "
        "is priced on energy and takes no factor.",
        "Every result. This is a matter of units.",
        ("ENERGY19.equation-15", "ENERGY19.equation-15.corrected"),
    ),
    Erratum(
        "ENERGY19 (17)",
        "With min, the missed energy is never positive. The text and Table 1 have it positive.",
        "A vehicle with P = E = 1 and u = (0, 0, 1) lacks (0, 0, 1) after a call in each period. "
        "The printed formula gives (-1, 0, 0).",
        "max in the place of min.",
        "Every result: the proofs need a convex discomfort, which max gives.",
        ("ENERGY19.equation-17", "ENERGY19.equation-17.corrected"),
    ),
]
