"""The comparison of a twin with the plain evaluation, method by method."""

from fractions import Fraction

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.clearing.state import MarketState, market_state, social_cost
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.verdict.evaluation import Allowance, Evaluation

TOLERANCES = (Fraction(0), Fraction(1, 10**17), Fraction(1, 10**6), Fraction(1, 8))


def assert_twin(twin, tolerances=TOLERANCES, state=None):
    """The prices are the schedule's own and the idle market's, unless a `state` is given."""
    case = twin.case
    plain = Evaluation(case, list(twin.schedule))

    def same(method, *arguments):
        mine, expected = (getattr(each, method)(*arguments) for each in (twin, plain))
        if isinstance(expected, list) and method != "worst_violations":
            mine = list(map(int, mine))
        assert mine == expected, (method, arguments)
        return expected

    assert twin.aggregate == plain.aggregate
    assert twin.discomfort == plain.discomfort
    assert twin.largest_size == plain.largest_size
    same("violation_share")
    for tolerance in tolerances:
        same("drift", tolerance)
        assert_ceiling(twin, tolerance, same("violations", tolerance).tolerated)
    idle = market_state(case, Aggregate(case.inflexible, (Fraction(0),) * len(case.periods)))
    state = state or market_state(case, plain.aggregate)
    if not isinstance(state, MarketState):
        return
    own, everyone = state.prices, plain.rows
    same("least_cost", state.vector)
    regret, _ = same("max_regret", own)
    same("regret_share", own, own)
    for epsilon in (Fraction(0), regret / 2, regret):
        same("deviations", own, same("above", own, epsilon))
    for tolerance in tolerances:
        allowance = Allowance(tolerance, own)
        same("failing_at_jumps", own, allowance, same("failing", state.vector, allowance, everyone))
        if isinstance(idle, MarketState):
            same("failing", idle.vector, Allowance(tolerance, own, Fraction(1, 50)), everyone)


def rows_left_to_plain(twin):
    """The devices whose limits, least cost or regret a new twin gets from the plain definitions."""
    rows = set()

    def watched(plain):
        return lambda row, *more: rows.add(int(row)) or plain(row, *more)

    for name in ("broken", "cheapest", "_response"):
        setattr(twin, name, watched(getattr(twin, name)))
    twin.violations(Fraction(0))
    twin.least_cost(twin.state.vector)
    twin.max_regret(twin.state.prices)
    return rows


def assert_ceiling(twin, tolerance, tolerated):
    """The twin may pick another nearby schedule. It must be feasible, and cost what is said."""
    case, near = twin.case, twin.feasible_schedule(tolerance)
    assert (near is not None) == tolerated
    if tolerated:
        assert Evaluation(case, list(near)).violations(Fraction(0)).count == 0
        assert twin.cost_ceiling(tolerance) == social_cost(case, list(near))


def on_curve(demand, devices, slope=Fraction(1)):
    market = CurveMarket(PolynomialCurve((slope, Fraction(0))), tuple(map(Fraction, demand)))
    return Case(Horizon(len(demand), Fraction(1)), market, tuple(devices))
