"""Proved bounds on the least feasible social cost.

Any feasible schedule bounds it from above. Any prices bound it from below: let the supply side
and each device answer them apart, and add up. The social cost less that bound is the sum of
the suppliers' and the devices' regrets, which does not jump where prices do.
"""

from fractions import Fraction

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.clearing.state import MarketState, confirmed_state
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.definitions.reach import reach
from refimpl.exact.ratio import sum_of_products
from refimpl.verdict.evaluation import Evaluation


def cost_floor(evaluation: Evaluation, state: MarketState) -> Fraction:
    """No feasible schedule costs less than this, by the prices of that state.

    The cost of supply is convex, so it lies above its tangent there. Along the tangent, each
    device adds just its own bill.
    """
    case, steps = evaluation.case, evaluation.case.horizon.steps
    state = where_convex(case, state)
    payments = [
        (price.energy, step * (level - inflexible))
        for bus, row in case.inflexible.items()
        if state.aggregate.demand[bus] != row
        for price, level, inflexible, step in zip(
            state.vector[bus], state.aggregate.demand[bus], row, steps, strict=True
        )
        if level != inflexible
    ]
    anywhere = next(iter(state.vector.values()))
    reserves = zip(anywhere, state.aggregate.reserve, steps, strict=True)
    payments += ((-price.reserve, step * offered) for price, offered, step in reserves if offered)
    without_devices = state.costs.total - sum_of_products(payments)
    return without_devices + evaluation.least_cost(state.vector)


def where_convex(case: Case, state: MarketState) -> MarketState:
    """The state, moved on a polynomial curve to the net demands that can occur.

    Such a curve need only be increasing there, so only there is a tangent below the cost.
    """
    market = case.market
    curve = market.curve if isinstance(market, CurveMarket) else None
    if not isinstance(curve, PolynomialCurve) or curve.slope is not None:
        return state
    assert isinstance(market, CurveMarket)
    low, high = reach(case, market)
    nets = [(level, market.net(t, level)) for t, level in enumerate(state.aggregate.demand[SYSTEM])]
    cut = tuple(level - net + min(max(net, low), high) for level, net in nets)
    return confirmed_state(case, Aggregate({SYSTEM: cut}, state.aggregate.reserve), {}, {})
