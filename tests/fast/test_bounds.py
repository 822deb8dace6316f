"""Bounds from floats and from rounded prices, against the plain evaluation's exact figures."""

import random
from fractions import Fraction as F

import pytest

import refimpl
from refimpl.definitions import response
from refimpl.definitions.prices import Price, as_sets
from refimpl.exact.evidence import broken_limit, dual_bound
from refimpl.exact.program import Constraint, Program, Variable, equation
from refimpl.fast import bounded_evaluation, integer_vectors
from refimpl.fast.chain_evaluation import ChainEvaluation
from refimpl.fast.matrix_evaluation import MatrixEvaluation
from refimpl.fast.search import searches
from refimpl.fast.search.in_floats import stacked_optimum
from refimpl.fast.solvers import guided
from refimpl.fast.solvers.scaled_program import Scaled, ScaledProgram
from refimpl.verdict.evaluation import Allowance, Evaluation

PERIODS, TOLERANCE = 12, F(1, 10**6)


@pytest.fixture
def by_bounds(monkeypatch):
    monkeypatch.setattr(bounded_evaluation, "EXACT_CELLS", 0)


def mixed_case(seed, unit=1, periods=PERIODS):
    """A heat pump, a pump that needs a fixed energy, and a battery with quadratic wear."""
    draw = random.Random(seed)
    fading = [[F(9, 10) ** (t - s) * (s <= t) for s in range(periods)] for t in range(periods)]
    band = [{"terms": w, "min": (sum(w) - 2) * unit, "max": (sum(w) + 2) * unit} for w in fading]
    energy = {"terms": [1] * periods, "min": 7 * unit, "max": 7 * unit}
    battery = {"id": "b", "kind": "storage", "capacity": 6 * unit, "initial": 3 * unit}
    battery |= {"power": 2 * unit, "charge_efficiency": "0.9", "final_min": 3 * unit}
    battery |= dict.fromkeys(("charge_cost_quadratic", "discharge_cost_quadratic"), F(1, 3) / unit)
    demand = [draw.randint(50, 300) * unit / F(10) for _ in range(periods)]
    devices = [
        {"id": "house", "kind": "linear", "power": 3 * unit, "constraints": band},
        {"id": "pump", "kind": "linear", "power": 2 * unit, "constraints": [energy]},
        battery,
    ]
    market = {"kind": "price-curve", "slope": F(1) / unit, "intercept": 5, "demand": demand}
    return refimpl.load_case({"step_hours": 1, "market": market, "devices": devices})


def noisy(schedule, size, seed=0):
    draw = random.Random(seed)
    return [tuple(u + size * F(draw.randint(-9, 9), 9) for u in row) for row in schedule]


def assert_same_answers(twin, prices):
    plain, own = Evaluation(twin.case, twin.schedule), as_sets(prices)
    assert twin.violations(TOLERANCE) == plain.violations(TOLERANCE)
    for row in plain.rows:
        (least, most), (exact, _) = twin.regret(row, own), plain.regret(row, own)
        assert least <= exact <= most <= least + F(1, 10**6)
        lowest = plain.lowest_cost(row, prices["system"])
        assert lowest - F(1, 10**6) <= twin.lowest_cost(row, prices["system"]) <= lowest
    for tolerance in (F(1, 10**9), TOLERANCE, F(1, 100)):
        question = prices, Allowance(tolerance, own), plain.rows
        assert list(twin.failing(*question)) == plain.failing(*question)
    epsilon = plain.max_regret(own)[0]
    for level in (F(0), epsilon, epsilon - F(1, 10**40)):
        assert list(twin.above(own, level)) == plain.above(own, level)


@pytest.mark.parametrize("error", [F(0), F(1, 10**13), F(1, 10**6), F(1, 10**4)])
@pytest.mark.parametrize("long", [False, True])
def test_bounds_hold_the_exact_figures_and_give_the_same_answers(
    by_bounds, monkeypatch, error, long
):
    case = mixed_case(1)
    best = refimpl.solve(case)
    prices = {"system": best.billing["system"]}
    if long:
        monkeypatch.setattr(integer_vectors, "SPARE_BITS", 1)
        hairs = (F(1, (2**400 + 2 * t + 1)) for t in range(PERIODS))
        prices = {"system": tuple(Price(p.energy + next(hairs)) for p in prices["system"])}
    twin = ChainEvaluation(case, noisy(best.schedule, error))
    assert (twin._rounded(prices["system"]) is not prices["system"]) == long
    assert_same_answers(twin, prices)


@pytest.mark.parametrize("unit", [F(1, 10**3), F(10**3)])
def test_a_float_optimum_needs_no_exact_program_in_any_unit(by_bounds, monkeypatch, unit):
    case = mixed_case(2, unit)
    best = refimpl.solve(case)
    twin = ChainEvaluation(case, noisy(best.schedule, unit / 10**11))
    own, vector = as_sets(best.billing), best.billing["system"]
    monkeypatch.setattr(response, "least", None)
    assert twin.violations(TOLERANCE).tolerated
    assert twin.failing(best.billing, Allowance(TOLERANCE, own), twin.rows) == []
    for row, device in enumerate(case.devices):
        found = twin.cheapest(row, vector)
        assert not any(device.violations(found.profile, case.horizon))
        program = response.priced_program(device, vector, case.horizon)
        assert found.lower <= dual_bound(program, found.tree.multipliers) <= found.cost


def test_an_exact_optimum_is_still_exact(by_bounds):
    case = mixed_case(3)
    best = refimpl.solve(case)
    twin = ChainEvaluation(case, list(best.schedule))
    assert twin.max_regret(best.prices) == (0, 0)
    plain = Evaluation(case, twin.schedule)
    assert twin.least_cost(best.billing) == plain.least_cost(best.billing)


def test_loads_on_arrays_may_stand_beside_general_programs(by_bounds):
    case = mixed_case(4)
    data = refimpl.case_data(case)
    data["devices"].append({"id": "car", "energy": 4, "power": 1})
    case = refimpl.load_case(data)
    best = refimpl.solve(case)
    assert_same_answers(MatrixEvaluation(case, noisy(best.schedule, F(1, 10**9))), best.billing)


def test_a_point_just_outside_is_mended_by_a_short_step():
    x, y, z = ("x",), ("y",), ("z",)
    rows = (
        Constraint(("sum",), {x: F(1), y: F(1)}, F(1), F(3, 2)),
        equation(("tie",), {y: F(3), z: F(-1)}, F(0)),
    )
    program = Program(tuple(Variable(name, F(0), F(2)) for name in (x, y, z)), rows)
    near = [F(1) + F(1, 10**12), F(1, 2), F(3, 2) + F(1, 10**13)]
    found = ScaledProgram(program, {}).mended(Scaled.of(near))
    point = {name: F(top, found.per) for name, top in zip((x, y, z), found.whole, strict=True)}
    assert broken_limit(program, point) is None
    assert max(abs(a - b) for a, b in zip(point.values(), near, strict=True)) < F(1, 10**10)


@pytest.mark.parametrize("error", [F(3, 10**9), F(3, 10**13)])
def test_a_nudge_narrower_than_a_solvers_tolerance_needs_no_pivots(monkeypatch, error):
    case = mixed_case(5, F(1, 1000), periods=60)
    in_floats = stacked_optimum(case, None)
    schedule = ChainEvaluation(case, in_floats.schedule).feasible_schedule(TOLERANCE)
    monkeypatch.setattr(guided, "pivot_to_outcome", None)
    for device, profile in zip(case.devices, schedule, strict=True):
        near = response.cheapest(device, in_floats.prices["system"], case.horizon, (profile, error))
        assert max(abs(u - v) for u, v in zip(profile, near.profile, strict=True)) <= error


@pytest.mark.parametrize(
    "keys",
    [
        {"initial": 1, "standing_loss": "0.05", "level_cost": 1, "final_value": 30},
        {"final": "cyclic", "inflow": [3, 0, 0, 1], "spill": True, "spill_cost": 2},
        {"initial": 1, "final_min": 2, "available": [0, 1, 3], "discharge_cost": 3, "count": 2},
        {"initial": 2, "daily_discharge": 1, "final": "free"},
    ],
)
def test_a_store_in_floats_has_the_optimum_of_its_program(keys):
    store = {"id": "s", "kind": "storage", "capacity": 2, "power": 1, "charge_efficiency": "0.8"}
    market = {"kind": "price-curve", "slope": 2, "intercept": 1, "demand": [3, 20, 5, 16]}
    data = {"step_hours": [1, "1/2", 2, 1], "market": market, "devices": [store | keys]}
    case = refimpl.load_case(data)
    exact = refimpl.solve(case, plain=True).schedule[0]
    assert stacked_optimum(case, None).schedule[0] == pytest.approx(exact, abs=1e-6)


def test_solve_mends_a_float_optimum_where_the_exact_one_is_too_long(monkeypatch):
    case = mixed_case(6)
    monkeypatch.setattr(searches, "MOST_DIGITS", 0)
    monkeypatch.setattr(searches, "QUICK_VARIABLES", 0)
    near, exact = refimpl.solve(case), refimpl.solve(case, exact=True)
    assert (exact.verdict.value, near.verdict.value) == ("equilibrium", "approximate-equilibrium")
    assert near.optimal and not near.violation_count
    assert (
        near.least_cost[0] <= exact.social_cost < near.social_cost < exact.social_cost + F(1, 10**6)
    )
