"""Evidence on the least social cost: over all schedules, or over those within the drift.

It has a rival schedule, whose cost is a ceiling, and prices, which give a floor. Farkas prices
give a positive floor to a cost of 0, and so show that the network can serve no schedule.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from refimpl.certificates.regrets import Pricing
from refimpl.certificates.vectors import (
    multipliers_json,
    point_json,
    ray_json,
    schedule_json,
    vector_json,
)
from refimpl.definitions.case import Aggregate, Case, Schedule
from refimpl.definitions.clearing.period import Clearing, clear
from refimpl.definitions.clearing.state import MarketState, market_state, read_prices
from refimpl.definitions.devices.load import SYSTEM, Load
from refimpl.definitions.horizon import Period
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.markets.opf import RESERVE
from refimpl.definitions.prices import PriceVector, as_sets
from refimpl.definitions.response import cheapest_profile, earliest_profile
from refimpl.exact.number import INF, ZERO
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Infeasible, Name, Vector
from refimpl.exact.text import exact
from refimpl.fast.choose import audit_for
from refimpl.files.results.result_json import Json
from refimpl.search.social import device_prices
from refimpl.search.social_devices import device_block
from refimpl.search.social_program import market_program, social_program
from refimpl.support.errors import InputError
from refimpl.verdict.gap import cost_ceiling, reachable
from refimpl.verdict.optimum import Neighbourhood, Optimum
from refimpl.verdict.result import Result


def gap_json(result: Result) -> Json:
    """The evidence for the bounds on the social gap, where they are not both 0.

    Without a feasible optimum, the rival is the schedule itself or the devices' answers to it.
    """
    case, optimum = result.case, result.optimum
    if optimum is not None and cost_ceiling(audit_for(case, optimum.schedule)) != INF:
        return optimum_json(case, optimum)
    assert result.served is not None and result.billing is not None
    answers = [cheapest_profile(d, result.billing[d.bus], case.step) for d in case.devices]
    own, other = (audit_for(case, schedule) for schedule in (result.schedule, answers))
    rival = own if cost_ceiling(own) < cost_ceiling(other) else other
    touched = optimum.aggregate if optimum else reachable(case, result.served)
    state = market_state(case, touched)
    assert isinstance(state, MarketState)
    return {
        "schedule": schedule_json(case, rival.schedule),
        "periods": periods_json(case, rival.aggregate, touched, state.duals),
        "regrets": _regrets_json(case, rival.schedule, state.vector),
    }


def optimum_json(case: Case, optimum: Optimum, *, restricted: bool = False) -> Json:
    """An optimum as the rival. Each of its profiles is its own best response."""
    periods = periods_json(case, optimum.aggregate, optimum.aggregate, optimum.duals)
    if restricted:
        for t, period in enumerate(periods):
            period["edges"] = _edges_json(t, optimum.prices, optimum.device_prices)
    schedule, pricing = list(optimum.schedule), Pricing(case, as_sets(optimum.device_prices))
    rows = zip(case.devices, schedule, strict=True)
    return {
        "schedule": schedule_json(case, schedule),
        "periods": periods,
        "regrets": {d.id: pricing.regret_json(d, profile, profile) for d, profile in rows},
    }


def periods_json(
    case: Case, rival: Aggregate, touched: Aggregate, duals: Sequence[Vector]
) -> list[Json]:
    """Each period's dispatch for the rival, and a floor: the duals, or a tangent at `touched`."""
    market = case.market
    if isinstance(market, CurveMarket):
        nets = (market.net(t, level) for t, level in enumerate(touched.demand[SYSTEM]))
        return [{"dispatch": {}, "multipliers": {"tangent": exact(net)}} for net in nets]
    clearings = (clear(market, t, rival.at(t), rival.reserve[t]) for t in case.periods)
    return [
        {
            "dispatch": point_json(c.program, c.solution.point)
            if isinstance(c, Clearing)
            else None,
            "multipliers": multipliers_json(c.program, y),
        }
        for c, y in zip(clearings, duals, strict=True)
    ]


def unserved_json(case: Case, near: Neighbourhood | None) -> Json:
    """The evidence that the network can serve no feasible schedule (within the drift)."""
    programs = [market_program(case, t) for t in case.periods]
    blocks = [device_block(case, j, d, Fraction(d.count)) for j, d in enumerate(case.devices)]
    outcome = minimise(social_program(case, programs, blocks, near))
    if not isinstance(outcome, Infeasible):
        raise InputError("a certificate needs a whole result, as `certify` and `solve` give")
    rays = [
        {row.name: outcome.ray[t, *row.name] for row in program.constraints}
        for t, program in enumerate(programs)
    ]
    prices = read_prices(case, rays)
    offered = device_prices(case, outcome.ray) if near else prices
    periods = [
        {"dispatch": None, "multipliers": ray_json(program, ray)}
        | ({"edges": _edges_json(t, prices, offered)} if near else {})
        for t, (program, ray) in enumerate(zip(programs, rays, strict=True))
    ]
    unfeeling = [replace(d, discomfort=ZERO) if isinstance(d, Load) else d for d in case.devices]
    rival = [earliest_profile(device, len(programs), case.step) for device in unfeeling]
    return {
        "schedule": schedule_json(case, rival),
        "periods": periods,
        "regrets": _regrets_json(replace(case, devices=unfeeling), rival, offered),
    }


def _regrets_json(case: Case, schedule: Schedule, prices: PriceVector) -> Json:
    pricing = Pricing(case, as_sets(prices))
    return {
        device.id: pricing.regret_json(device, profile, pricing.response(device, profile).profile)
        for device, profile in zip(case.devices, schedule, strict=True)
    }


def _edges_json(t: Period, market: PriceVector, offered: PriceVector) -> Json:
    """What the devices are offered beyond the market's prices, where the drift's edge binds."""
    edges: dict[Name, Fraction] = {}
    for bus, prices in market.items():
        edges["balance", bus] = offered[bus][t].energy - prices[t].energy
        edges[RESERVE] = offered[bus][t].reserve - prices[t].reserve
    return vector_json(edges)
