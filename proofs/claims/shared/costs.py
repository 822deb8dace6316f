"""Checks of the social cost that several of the papers state in the same way."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps

from proofs.claim import (
    Finding,
    Unmet,
    every,
    expect,
)
from proofs.situation import Situation, optimum
from proofs.witnesses import HALF, loads_on
from refimpl.definitions.case import Aggregate
from refimpl.definitions.clearing.period import Unserved
from refimpl.definitions.clearing.state import market_state, social_cost
from refimpl.definitions.equilibrium import is_wardrop
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.markets.network import Network
from refimpl.definitions.markets.opf import opf
from refimpl.exact.number import INF, Extended, total
from refimpl.exact.program import Program

MARKET_STATE = "refimpl.definitions.clearing.state:market_state"
PRICES = "refimpl.definitions.clearing.period:Clearing.prices"
GAP_CODE = (
    "refimpl.definitions.clearing.state:social_cost",
    "refimpl.definitions.equilibrium:regret",
)
SINGLE_PRICES = "Prices are single at each device's bus, in the periods in which it is available."


def at_equilibrium(
    check: Callable[[Situation, Situation], Finding],
) -> Callable[[Situation], Finding]:
    """Make a checker from one that compares an equilibrium with another schedule."""

    @wraps(check)
    def checker(situation: Situation) -> Finding:
        if not is_wardrop(situation.case, situation.schedule):
            return Unmet("the schedule is no equilibrium")
        return check(situation, situation.at(situation.other))

    return checker


def regrets_bound_the_gap(situation: Situation) -> Finding:
    """Check that neither `other` nor the optimum saves more than the sum of the regrets.

    This is the tangent inequality of TCNS19 (53) and ENERGY19 (C.1), which holds wherever no price
    jumps. Where no device has a regret, it is Theorem 2 of both papers.
    """
    case, devices = situation.case, list(situation.each_device())
    if not all(one.smooth for one in devices):
        return Unmet("a price jumps at the schedule")
    cost = social_cost(case, situation.schedule)
    regrets = total(one.device.count * one.regret for one in devices)
    rivals = [social_cost(case, u) for u in (situation.other, optimum(case)) if u]
    return every(
        expect(
            cost - regrets <= rival,
            "no schedule saves more than the regrets",
            cost=cost,
            regrets=regrets,
            rival=rival,
        )
        for rival in rivals
    )


def _midpoint_costs(situation: Situation) -> tuple[Extended, Extended] | Unmet:
    """The cost of supply half-way between the two aggregates, and the mean of their costs."""

    def mean(first: Profile, second: Profile) -> Profile:
        return tuple((a + b) / 2 for a, b in zip(first, second, strict=True))

    def cost(seen: Aggregate) -> Extended:
        state = market_state(situation.case, seen)
        return INF if isinstance(state, Unserved) else state.costs.total

    one, two = situation.seen, situation.at(situation.other).seen
    if one == two or cost(two) == INF:
        return Unmet("the other aggregate is the same, or cannot be served")
    demand = {bus: mean(one.demand[bus], two.demand[bus]) for bus in one.demand}
    return cost(Aggregate(demand, mean(one.reserve, two.reserve))), (cost(one) + cost(two)) * HALF


def cost_is_strictly_convex(situation: Situation) -> Finding:
    """Check strict convexity, as TCNS19 Proposition 1 and ENERGY19 Appendix C print it."""
    costs = _midpoint_costs(situation)
    if isinstance(costs, Unmet):
        return costs
    return expect(
        costs[0] < costs[1],
        "the midpoint costs less than the mean",
        midpoint=costs[0],
        mean=costs[1],
    )


def cost_is_convex(situation: Situation) -> Finding:
    """Check that the cost of supply is convex at a midpoint, which suffices as it is continuous."""
    costs = _midpoint_costs(situation)
    if isinstance(costs, Unmet):
        return costs
    return expect(
        costs[0] <= costs[1],
        "the midpoint costs at most the mean",
        midpoint=costs[0],
        mean=costs[1],
    )


def exchanged_demands(network: Network) -> Situation:
    """In each period, one schedule has the demands (2, 0) at the buses, and the other (0, 2)."""
    both = loads_on(network, 2, "2 0", "0 2", other=["0 2", "2 0"])
    first, second = both.case.devices
    return replace(both, case=replace(both.case, devices=(first.changed(bus="1"), second)))


def program_of(network: Network, situation: Situation, period: Period) -> Program:
    """The optimal power flow of a period, at the situation's demand and reserve."""
    return opf(network, period, situation.seen.at(period), situation.seen.reserve[period])
