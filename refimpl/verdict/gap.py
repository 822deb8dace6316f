"""Proved bounds on the least feasible social cost.

Any feasible schedule bounds it from above. Any prices bound it from below: let the supply side
and each device answer them apart, and add up. The social cost less that bound is the sum of
the suppliers' and the devices' regrets, which does not jump where prices do.
"""

from collections.abc import Sequence

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.devices.load import SYSTEM
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.markets.opf import opf
from refimpl.definitions.markets.state import (
    MarketState,
    market_state,
    read_prices,
    with_discomfort,
)
from refimpl.definitions.prices import Price
from refimpl.definitions.reach import reach
from refimpl.exact.evidence import dual_bound
from refimpl.exact.number import INF, ZERO, Extended
from refimpl.exact.program import Vector
from refimpl.verdict.evaluation import Audit


def cost_floor(audit: Audit, seen: Aggregate, duals: Sequence[Vector]) -> Extended:
    """No feasible schedule costs less. On a curve, `seen` must be a demand that can be reached.

    The prices are the curve's at `seen`, or on a network those among `duals`.
    """
    case, market = audit.case, audit.case.market
    supply: Extended = ZERO
    if isinstance(market, CurveMarket):
        row = []
        for t, level in enumerate(seen.demand[SYSTEM]):
            row.append(Price(market.price(t, level)))
            # The cost is convex, so it lies above its tangent.
            supply += market.cost(t, level) + row[t].energy * (market.demand[t] - level)
        return case.step * supply + audit.least_cost({SYSTEM: tuple(row)})
    inflexible = Aggregate(case.inflexible, ())
    for t, multipliers in zip(case.periods, duals, strict=True):
        supply += dual_bound(opf(market, t, inflexible.at(t), ZERO), multipliers)
    if supply == -INF:
        return -INF
    return case.step * supply + audit.least_cost(read_prices(case, duals))


def cost_ceiling(audit: Audit) -> Extended:
    """Some feasible schedule costs no more: the audited one, if it is feasible."""
    state = market_state(audit.case, audit.aggregate)
    if audit.breaches(ZERO).count or not isinstance(state, MarketState):
        return INF
    return with_discomfort(state, audit.discomfort).total


def reachable(case: Case, seen: Aggregate) -> Aggregate:
    """The aggregate, cut to the net demands that can occur.

    A price curve need only be increasing there, so only there is a tangent below the cost.
    """
    market = case.market
    if not isinstance(market, CurveMarket):
        return seen
    low, high = reach(case, market)
    nets = [(level, market.net(t, level)) for t, level in enumerate(seen.demand[SYSTEM])]
    cut = tuple(level - net + min(max(net, low), high) for level, net in nets)
    return Aggregate({SYSTEM: cut}, seen.reserve)
