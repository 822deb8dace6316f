"""What the tolerance must let pass and what it must not, on every market and device."""

from fractions import Fraction as F
from random import Random

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refimpl import certify, describe, load_case
from refimpl import definitions as d
from refimpl.definitions.prices import Price
from refimpl.definitions.response import cheapest
from refimpl.fast.search import searches
from tests.builders import network_case, unit
from tests.random_cases import MARKETS, solved_case

SEEDS = st.integers(0, 10**6).map(Random)
TAU, KW7 = F(1, 10**6), F(7, 1000)


@pytest.mark.parametrize("kind", MARKETS)
@settings(max_examples=settings.default.max_examples // 2)
@given(random=SEEDS)
def test_an_optimum_with_errors_of_half_the_tolerance_passes_as_optimal(kind, random):
    case, optimum = solved_case(random, kind)
    own = [min(j.rating, 100 * j.reach(case.horizon)) for j in case.devices]
    schedule = [
        [
            u + random.choice([-1, 0, F(1, 999), 1]) * TAU / 2 * (size or min(j.rating, max(own)))
            for u in row
        ]
        for j, size, row in zip(case.devices, own, optimum.schedule, strict=True)
    ]
    result = certify(case, schedule, require_optimal=True)
    assert result.holds and result.optimal


@pytest.mark.parametrize("kind", MARKETS)
@settings(max_examples=settings.default.max_examples // 2)
@given(random=SEEDS)
def test_a_device_that_could_save_a_hundredth_of_its_stake_fails(kind, random):
    case, optimum = solved_case(random, kind)
    device, prices = case.devices[0], [Price(F(random.randint(-9, 9))) for _ in case.periods]
    mixed = zip(cheapest(device, prices, case.horizon).profile, optimum.schedule[0], strict=True)
    schedule = [tuple((6 * u + v) / 7 for u, v in mixed), *optimum.schedule[1:]]
    if not d.is_feasible(case, schedule):
        assert certify(case, schedule).verdict == "infeasible"
        return
    # All figures are simple ratios, so no jump lies within the drift unless it is touched.
    own = d.double_prices(case, schedule)[device.bus]
    highest = max(abs(p.energy) + p.reserve for each in own for p in each.points)
    size = min(device.rating, 100 * device.reach(case.horizon))
    at_most = size * case.step * len(case.periods) * highest
    regret, result = d.regret(case, schedule, device), certify(case, schedule)
    assert (result.verdict == "equilibrium") == d.is_wardrop(case, schedule)
    assert d.is_epsilon_nash(case, schedule, result.max_regret) and regret <= result.max_regret
    if regret > at_most / 100:
        assert result.verdict == "not-equilibrium"


def disguised(device, market, periods=4, neighbour=False):
    """Period 0 costs 40 and period 1 costs 39, on a tariff or on a network."""
    prices = [40, 39, *market.pop("later", [45] * (periods - 2))]
    table = {"kind": "tariff", "price": prices}
    if market.get("network"):
        units = [{"bus": "system", "max": 10**4, "cost": [0, prices, 0]}]
        table = {
            "kind": "dc",
            "buses": [{"id": "system", "demand": [1] * periods}],
            "generators": units,
        }
    devices = [{"id": "ev", "energy": KW7, "power": KW7, **device}]
    others = []
    if neighbour:
        devices.append({"id": "smelter", "energy": 1000, "power": 1000})
        others = [[0, 1000] + [0] * (periods - 2)]
    return load_case({"market": table, "devices": devices}), others


@pytest.mark.parametrize(
    ("device", "market", "more"),
    [
        ({}, {}, {}),
        ({}, {"network": True}, {"neighbour": True}),
        ({}, {}, {"neighbour": True}),
        ({}, {"later": [10**9, 45]}, {}),
        ({}, {"later": [10**9, 45], "network": True}, {}),
        ({"shortfall_cost": 10**12}, {}, {}),
        ({"power": 1000}, {}, {}),
        ({}, {}, {"periods": 2000}),
    ],
)
def test_no_disguise_saves_a_misplaced_or_an_uncharged_vehicle(device, market, more):
    case, others = disguised(device, dict(market), **more)
    zeros = [0] * (len(case.periods) - 1)
    misplaced = certify(case, [[KW7, *zeros], *others])
    assert (misplaced.verdict, misplaced.witness.device) == ("not-equilibrium", "ev")
    assert misplaced.witness.saving == KW7
    assert not certify(case, [[0, *zeros], *others]).verdict.holds


def test_a_year_and_a_huge_power_together_do_not_save_an_uncharged_vehicle():
    case, _ = disguised({"power": 1000}, {}, periods=17_520)
    assert certify(case, [[0] * 17_520]).verdict == "infeasible"


@pytest.mark.parametrize(
    "device",
    [
        {"energy": KW7},
        {"energy": KW7, "shortfall_cost": 10**6},
        {"kind": "linear", "constraints": [{"name": "full", "terms": [1, 1], "min": KW7}]},
        {
            "kind": "storage",
            "capacity": 1,
            "initial": 0,
            "final": KW7 / 2,
            "charge_efficiency": "0.5",
        },
    ],
)
def test_a_lone_device_that_pushes_50_gw_over_a_jump_fails(device):
    units = [unit(50_000, 10), unit(10_000, 300)]
    case = network_case({"1": [50_000, 40_000]}, units, {"id": "a", "power": KW7, **device})
    assert certify(case, [[KW7, 0]]).verdict == "not-equilibrium"
    assert certify(case, [[0, KW7]]).verdict == "equilibrium"


@pytest.mark.parametrize(
    ("name", "verdict", "regret"),
    [
        ("spike-hides-battery", "not-equilibrium", 10),
        ("reserve-n-squared", "not-equilibrium", 10),
        ("year-idle-battery", "not-equilibrium", 657_000),
        ("huge-power-no-charge", "infeasible", None),
        ("clarabel-default", "approximate-equilibrium", pytest.approx(5e-9, rel=0.1)),
    ],
)
def test_the_reported_faults(real_data, name, verdict, regret):
    from refimpl.api.verdicts import judge
    from refimpl.files.schedules.schedule import load_schedule

    case = load_case(real_data / "faults" / name / "case.json")
    result = judge(case, load_schedule(real_data / "faults" / name / "s.json", case)).verdict(TAU)
    assert (result.verdict, result.max_regret) == (verdict, regret)


def float_answer(seed, solver):
    """A day with vehicles and batteries of a few kW, and a solver's default answer."""
    random = np.random.default_rng(seed)
    demand = np.round(0.03 + 0.02 * np.sin(np.arange(48) / 7.6 + seed) + random.random(48) / 200, 4)
    devices, limits, u = [], [], cp.Variable((8, 48))
    for j in range(6):
        first, need = int(random.integers(0, 24)), int(random.integers(5, 30)) / 1000
        devices.append(
            {"id": f"ev{j}", "energy": str(need), "power": "0.007", "window": [first, first + 20]}
        )
        most = 0.007 * ((np.arange(48) >= first) & (np.arange(48) <= first + 20))
        limits += [u[j] >= 0, u[j] <= most, cp.sum(u[j]) / 2 == need]
    for j in (6, 7):
        devices.append(
            {
                "id": f"b{j}",
                "kind": "storage",
                "capacity": "0.01",
                "initial": "0.005",
                "power": "0.003",
            }
        )
        level = 0.005 + cp.cumsum(u[j]) / 2
        limits += [cp.abs(u[j]) <= 0.003, level >= 0, level <= 0.01, level[-1] == 0.005]
    total, written = demand + cp.sum(u, axis=0), [str(x) for x in demand]
    if seed % 2 and solver == cp.CLARABEL:
        market = {"slope": 1000, "intercept": 20, "demand": written}
        cost = cp.sum(500 * cp.square(total) + 20 * total)
    else:
        units = [unit("0.035", 30, bus="system"), unit(1, 90, bus="system")]
        market = {"kind": "dc", "buses": [{"id": "system", "demand": written}], "generators": units}
        g = cp.Variable((2, 48), nonneg=True)
        limits += [g[0] <= 0.035, g[1] <= 1, g[0] + g[1] == total]
        cost = cp.sum(30 * g[0] + 90 * g[1])
    cp.Problem(cp.Minimize(cost / 2), limits).solve(solver)
    return load_case({"step_hours": "0.5", "market": market, "devices": devices}), u.value


@pytest.mark.parametrize(("solver", "runs", "allowed"), [(cp.CLARABEL, 20, 1), (cp.HIGHS, 5, 0)])
def test_solvers_default_answers_pass(solver, runs, allowed):
    from refimpl.api.verdicts import judge
    from refimpl.files.schedules.schedule import load_schedule

    answers = (float_answer(seed, solver) for seed in range(runs))
    verdicts = [judge(case, load_schedule(u, case)).verdict(TAU).verdict for case, u in answers]
    assert sum(not verdict.holds for verdict in verdicts) <= allowed


@pytest.mark.parametrize("kind", ["curve", "tariff", "network", "ramps"])
@settings(max_examples=settings.default.max_examples // 4)
@given(random=SEEDS)
def test_a_large_case_gets_the_same_verdict_and_bounds_that_hold_the_gap(kind, random):
    case, optimum = solved_case(random, kind)
    prices = [Price(F(random.randint(-9, 9))) for _ in case.periods]
    spoiled = [cheapest(case.devices[0], prices, case.horizon).profile, *optimum.schedule[1:]]
    for schedule in (spoiled, [[float(u) for u in row] for row in optimum.schedule]):
        exact = certify(case, schedule)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(searches, "QUICK_VARIABLES", 0)
            in_floats = certify(case, schedule)
        assert (in_floats.verdict, in_floats.max_regret) == (exact.verdict, exact.max_regret)
        if exact.social_gap:
            assert in_floats.social_gap[0] <= exact.social_gap[0] <= in_floats.social_gap[1]


def test_a_pass_beside_a_jump_explains_its_huge_regret():
    units = [unit(10, 10), unit(10, 10**6)]
    case = network_case({"1": [9, 8]}, units, {"id": "a", "energy": "2.5", "power": 2})
    result = certify(case, [[1 + F(1, 10**9), F(3, 2) - F(1, 10**9)]])
    assert result.verdict.holds and result.max_regret > 499_000 and result.social_cost < 196
    assert "beside a price jump" in describe(result) and "over 1%" in describe(result)


def test_a_failure_that_the_files_rounding_explains_says_so():
    case = load_case(
        {
            "market": {"slope": 1, "demand": [0, 0, 0]},
            "devices": [{"id": "a", "energy": "0.01", "power": "0.007"}],
        }
    )
    rounded = certify(case, [["0.00333"] * 3])
    assert rounded.verdict == "infeasible" and "rounding explains" in describe(rounded)
    assert "rounding" not in describe(certify(case, [["0.00303"] * 3]))
