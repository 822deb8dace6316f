"""The social optimum, held to the definitions of a best response and of a valid price."""

from dataclasses import replace
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl.api.verdicts import solve_case
from refimpl.definitions.case import Case, aggregate
from refimpl.definitions.clearing.state import confirmed_state, market_state, social_cost
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.markets.curve import CurveMarket, PiecewiseLinearCurve, PolynomialCurve
from refimpl.definitions.markets.network import Bus, Generator, Line, Network, QuadraticCost
from refimpl.definitions.prices import as_sets
from refimpl.fast.search import social, social_players, social_windows
from refimpl.fast.search.social import closest_schedule, social_optimum
from refimpl.oracle.strategies import cases
from refimpl.studies import energy19_case, tcns19_case
from refimpl.support.errors import Undecided
from refimpl.verdict.evaluation import Evaluation
from refimpl.verdict.gap import cost_floor
from refimpl.verdict.result import Verdict
from tests.search.congested import congested_case

EVERYTHING = {"storage": True, "discomfort": True, "counts": True}


@pytest.mark.parametrize(
    "market, options",
    [
        ("price-curve", {"storage": True, "counts": True}),
        ("price-curve", EVERYTHING),
        ("dc", EVERYTHING | {"reserve": True}),
        ("dc", EVERYTHING | {"reserve": True, "linear_costs": True}),
        ("linear-ac", EVERYTHING),
    ],
)
@given(data=st.data())
def test_the_optimum_is_feasible_and_meets_the_floor_of_its_own_prices(market, options, data):
    case = data.draw(cases(market, **options))
    try:
        optimum = social_optimum(case)
    except Undecided:
        assert case.market.curve.slope is None and options.get("discomfort")
        return
    evaluation = Evaluation(case, optimum.schedule)
    assert evaluation.violations(F(0)).count == 0
    assert optimum.aggregate == aggregate(case, optimum.schedule)
    assert evaluation.max_regret(as_sets(optimum.prices)) == (0, 0)
    state = confirmed_state(case, optimum.aggregate, optimum.point, optimum.duals)
    assert social_cost(case, optimum.schedule) == cost_floor(evaluation, state)


def one_bus(curve, demand, *devices):
    market = CurveMarket(curve, tuple(map(F, demand)))
    return Case(Horizon(len(demand), F(1)), market, devices)


CUBIC = PolynomialCurve((F(1), F(0), F(0), F(0)))
CAR = Load("car", F(4), F(4), range(2))


def test_a_battery_flattens_a_polynomial_curve_and_pays_its_price():
    battery = Storage("battery", F(9), F(3), F(5), F(9), F(9))
    optimum = social_optimum(one_bus(CUBIC, (5, 1), battery))
    assert optimum.schedule == ((-1, 3),)
    assert [price.energy for price in optimum.prices["system"]] == [64, 64]


def test_discomfort_moves_charging_forward_across_a_bend_of_the_curve():
    # Power in the last period is all at risk, so the prices differ by xi: 2 + 3/2 = 3/2 + 2.
    curve = PiecewiseLinearCurve(((F(0), F(0)), (F(2), F(2)), (F(3), F(5))))
    optimum = social_optimum(one_bus(curve, (0, 0), replace(CAR, discomfort=F(2))))
    assert optimum.schedule == ((F(5, 2), F(3, 2)),)


def test_discomfort_on_a_polynomial_curve_is_undecided():
    with pytest.raises(Undecided, match="irrational"):
        social_optimum(one_bus(CUBIC, (5, 1), replace(CAR, discomfort=F(1))))


def behind_a_line(limit):
    buses = (Bus("1", (F(0), F(0))), Bus("2", (F(1), F(0))))
    unit = Generator("G", "1", F(0), F(100), QuadraticCost(F(1)))
    network = Network("dc", buses, (Line("L", "1", "2", F(1), limit),), (unit,))
    return Case(Horizon(2, F(1)), network, (replace(CAR, bus="2"),))


def test_a_line_that_is_too_small_leaves_no_optimum_and_is_named():
    assert social_optimum(behind_a_line(F(5, 2))).schedule == ((F(3, 2), F(5, 2)),)
    case = behind_a_line(F(2))
    assert social_optimum(case) is None
    unserved = market_state(case, aggregate(case, closest_schedule(case)))
    assert unserved.violations[0].limit == "limit of line L"


@pytest.mark.parametrize("seed", range(6))
def test_layers_reach_the_same_cost_as_single_devices(seed, monkeypatch):
    case = congested_case(seed, vehicles=20, batteries=4)
    apart = social_optimum(case)
    monkeypatch.setattr(social_players, "FEW_DEVICES", 0)
    layered = social_optimum(case)
    evaluation = Evaluation(case, tuple(layered.schedule))
    assert evaluation.violations(F(0)).count == 0
    assert layered.aggregate == evaluation.aggregate
    assert evaluation.max_regret(as_sets(layered.prices)) == (0, 0)
    assert social_cost(case, evaluation.schedule) == social_cost(case, apart.schedule)


@pytest.mark.parametrize("guessed", [False, True])
@pytest.mark.parametrize("limit", [F(9), F(6, 5)])
def test_shortened_windows_are_given_back_where_they_cost_something(limit, guessed, monkeypatch):
    # Period 3 is the cheapest, and the marks at 4, 8, 12 cut it off. With the small line, the
    # shortened windows cannot even be served.
    demand = tuple(F(0 if t == 3 else 1) for t in range(48))
    cars = tuple(Load(f"car-{k}", F(1), F(1), range(k, 9 + k), "2") for k in (1, 2))
    case = behind_a_line(limit)
    market = replace(case.market, buses=(Bus("1", (F(0),) * 48), Bus("2", demand)))
    monkeypatch.setattr(social_players, "FEW_DEVICES", 0)
    monkeypatch.setattr(social_windows, "MANY_POWERS", 0)
    case = Case(Horizon(48, F(1)), market, cars)
    assert len(social_players.players_of(case).blocks) == 1
    if not guessed:
        monkeypatch.setattr(social, "_proposed", lambda *_: None)
    assert social_optimum(case).aggregate.demand["2"][1:12] == (*[F(11, 10)] * 10, 1)


@pytest.mark.parametrize(
    "study, scale, horizon",
    [(energy19_case, F(1, 200), Horizon(12, F(2))), (tcns19_case, F(1, 2000), Horizon(6, F(4)))],
)
def test_the_network_studies_solve_at_a_small_scale(study, scale, horizon):
    result = solve_case(study.build(0, scale, None, horizon))
    assert (result.verdict, result.social_gap) == (Verdict.EQUILIBRIUM, (0, 0))
