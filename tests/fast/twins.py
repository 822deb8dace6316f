"""The comparison of an audit with the plain one, member by member."""

from fractions import Fraction

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.clearing.state import MarketState, market_state
from refimpl.definitions.devices.load import SYSTEM
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.definitions.tolerance import price_band
from refimpl.verdict.evaluation import Audit

TOLERANCES = (Fraction(0), Fraction(1, 10**17), Fraction(1, 10**6), Fraction(1, 8))


def assert_twin(twin, tolerances=TOLERANCES):
    case = twin.case
    plain = Audit(case, list(twin.schedule))
    assert twin.aggregate == plain.aggregate
    assert twin.discomfort == plain.discomfort
    assert twin.longest == plain.longest
    for tolerance in tolerances:
        assert twin.breaches(tolerance) == plain.breaches(tolerance)
        assert twin.drift(tolerance) == plain.drift(tolerance)
    idle = market_state(case, Aggregate(case.inflexible, (Fraction(0),) * len(case.periods)))
    state = market_state(case, plain.aggregate)
    if not isinstance(state, MarketState):
        return
    own = state.prices
    assert twin.least_cost(state.vector) == plain.least_cost(state.vector)
    regret = plain.max_regret(own)
    assert twin.max_regret(own) == regret
    for epsilon in (Fraction(0), regret / 2, regret):
        assert twin.discontent(own, [], 0, epsilon) == plain.discontent(own, [], 0, epsilon)
    for tolerance in tolerances:
        others = [idle.prices] if isinstance(idle, MarketState) else []
        if isinstance(case.market, CurveMarket):
            drift = plain.drift(tolerance)[SYSTEM]
            others = [{SYSTEM: price_band(case.market, plain.aggregate.demand[SYSTEM], drift)}]
        for nearby in ([], others):
            expected = plain.discontent(own, nearby, tolerance, None)
            assert twin.discontent(own, nearby, tolerance, None) == expected


def on_curve(demand, devices, slope=Fraction(1)):
    market = CurveMarket(PolynomialCurve((slope, Fraction(0))), tuple(map(Fraction, demand)))
    return Case(Horizon(len(demand), Fraction(1)), market, tuple(devices))
