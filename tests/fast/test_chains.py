"""Chains give the answers of the devices' programs, for every kind of load and battery."""

import random
from dataclasses import replace
from fractions import Fraction as F

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from refimpl import load_case
from refimpl.api.verdicts import judge
from refimpl.definitions.clearing.state import market_state, social_cost
from refimpl.definitions.cost import cost_change, device_cost
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.prices import Price, as_sets, between
from refimpl.definitions.response import cheapest
from refimpl.exact.number import INF
from refimpl.fast import device_evaluation, integer_vectors, levels, paths
from refimpl.fast.chain_evaluation import ChainEvaluation
from refimpl.fast.integer_vectors import IntegerVector, Rates
from refimpl.fast.matrix_evaluation import MatrixEvaluation
from refimpl.kinds.storage import RealStorage
from refimpl.verdict import evaluation as plain
from refimpl.verdict.evaluation import Allowance, Evaluation
from tests.fast.twins import assert_twin, on_curve
from tests.random_cases import MARKETS, random_case, random_profile

TOLERANCES = (F(0), F(1, 10**6), F(1, 7))
CHOICES = st.randoms(use_true_random=False)
"""A generator whose every choice Hypothesis makes, so that a failure shrinks."""


def drawn_profile(rng, case, device):
    """A mixture of two cheapest profiles with errors of several sizes, or else anything."""
    if rng.random() < 0.1:
        return random_profile(rng, len(case.periods))
    first, second = (
        cheapest(device, [Price(F(rng.randint(-2, 9))) for _ in case.periods], case.horizon).profile
        for _ in range(2)
    )
    share, error = (
        rng.choice([0, 0, F(1, 3)]),
        rng.choice([0, 0, F(1, 10**7), F(1, 10**6), F(1, 9)]),
    )
    pairs = zip(first, second, strict=True)
    return tuple(u + share * (v - u) + error * rng.choice((0, 1, -1)) for u, v in pairs)


def drawn(rng, market):
    case = random_case(rng, market, convex=rng.random() < 0.5)
    return case, [drawn_profile(rng, case, device) for device in case.devices]


@given(CHOICES, st.sampled_from(MARKETS), st.sampled_from([ChainEvaluation, MatrixEvaluation]))
def test_every_device_on_every_market(rng, market, twin):
    assert_twin(twin(*drawn(rng, market)), TOLERANCES)


def any_prices(rng, case):
    """A state with prices that no market set: many jump, and some are negative or infinite."""
    lowers = [F(rng.randint(-9, 9), 2) for _ in case.periods]
    sets = [
        between(rng.choice([p] * 7 + [-INF]), p + rng.choice([0, 0, 0, F(1, 3), 6, INF]))
        for p in lowers
    ]
    vector = {"system": tuple(map(Price, lowers))}
    state = market_state(case, Evaluation(replace(case, devices=()), []).aggregate)
    return replace(state, prices={"system": sets}, vector=vector)


@given(CHOICES)
def test_every_device_at_jumps_and_negative_prices(rng):
    case, schedule = drawn(rng, "curve")
    assert_twin(ChainEvaluation(case, schedule), TOLERANCES, any_prices(rng, case))


@given(CHOICES)
def test_the_deviation_of_a_long_horizon_saves_what_the_definition_does(rng):
    case, schedule = drawn(rng, "curve")
    own = any_prices(rng, case).prices
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(device_evaluation, "PLAIN_WITNESS", 0)
        found = [ChainEvaluation(case, schedule).response(row, own) for row in range(len(schedule))]
    for row, (device, response) in enumerate(zip(case.devices, found, strict=True)):
        assert response.saving == Evaluation(case, schedule).response(row, own).saving
        change = cost_change(
            device, schedule[row], response.profile, own["system"], case.horizon, False
        )
        assert change == -response.saving
        if response.saving and not any(device.violations(schedule[row], case.horizon)):
            assert not any(device.violations(response.profile, case.horizon))


def store(name, periods, **changes):
    losses = {"charge_efficiency": F(9, 10), "discharge_efficiency": F(19, 20)}
    battery = RealStorage(name, F(3), F(1), F(1), F(2), range(periods), **losses)
    return replace(battery, **({"final_min": F(1), "final_max": F(1)} | changes))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"standing_loss": F(1, 50)},
        {"simultaneous": True},
        {"charge_cost": F(1, 3), "discharge_cost": F(1)},
        {"inflow": F(1, 2), "spill": True, "standing_loss": F(1, 9)},
        {"power": INF, "final_max": INF},
        {"available": range(3, 20), "minimum": F(1, 2)},
        {"initial": None, "final_min": -INF, "final_max": INF},
        {"initial": None, "final_min": -INF, "final_max": INF, "standing_loss": F(1, 50)},
    ],
)
def test_a_real_battery_needs_no_linear_program(changes, monkeypatch):
    rng = random.Random(0)
    case = on_curve([rng.randint(5, 30) for _ in range(24)], [store("b", 24, **changes)])
    best = cheapest(case.devices[0], [Price(d) for d in case.market.demand], case.horizon).profile
    schedule = [tuple(u + F(rng.randint(-9, 9), 10**8) for u in best)]
    assert_twin(ChainEvaluation(case, schedule), [F(1, 10**6)])
    for name in ("cheapest", "best_response"):
        monkeypatch.setattr(plain, name, None)
    monkeypatch.setattr(plain.tol, "cheapest", None)
    twin = ChainEvaluation(case, schedule)
    prices = {"system": tuple(map(Price, case.market.demand))}
    assert twin.violations(F(1, 10**6)).tolerated
    assert twin.failing(prices, Allowance(F(1, 10**6), as_sets(prices)), [0]) == []
    assert twin.max_regret(as_sets(prices))[1] < F(1, 10**4)


def varied_store(rng, periods, cyclic):
    """A lossy store with a few more of the keys that a chain takes."""
    extras = [
        {"standing_loss": F(1, rng.choice([7, 50]))},
        {"inflow": tuple(F(rng.randint(-1, 3), 9) for _ in range(periods)), "spill": True},
        {"capacity": tuple(F(rng.randint(4, 9), 2) for _ in range(periods))},
        {"charge_cost": F(1, 3), "discharge_cost": F(1, 5)},
        {"final_min": -INF, "final_max": INF},
        {"final_min": F(1, 2), "final_max": F(2)},
        {"available": range(1, periods)},
        {"simultaneous": True} if cyclic else {"level_cost": F(1, 2)},
    ]
    changes = {"initial": None, "final_min": -INF, "final_max": INF} if cyclic else {}
    for extra in rng.sample(extras, rng.randint(0, 4)):
        changes |= extra
    return store("b", periods, **changes)


@given(CHOICES, st.booleans())
def test_cycles_and_negative_prices_need_no_linear_program(rng, cyclic):
    periods = rng.randint(1, 9 if cyclic else 6)
    battery = varied_store(rng, periods, cyclic)
    case = on_curve([0] * periods, [battery])
    assume(battery.has_feasible_profile(case.horizon))
    prices = [Price(F(rng.randint(*((0, 9) if cyclic else (-9, 3))))) for _ in range(periods)]
    profile, error = drawn_profile(rng, case, battery), F(1, rng.choice([5, 10**6]))
    chain = device_evaluation.chain_of(battery, IntegerVector.of(profile), case.horizon)
    assert chain.worst_violations() == Evaluation(case, [profile]).worst_violations(0)
    for limits, near in ((chain.limits, None), (chain.near(error), (profile, error))):
        expected = cheapest(battery, prices, case.horizon, near).cost
        assert chain.least(Rates.of(prices), limits) == expected
        assert chain.admits(limits) == (expected != INF)
        if found := chain.cheapest_profile(Rates.of(prices), limits):
            assert not any(battery.violations(found.fractions(), case.horizon))
            assert device_cost(battery, found.fractions(), prices, case.horizon).total == expected


def test_two_days_of_negative_prices_are_decided():
    """It buys 2 MWh in one hour and sells 1 in the next, 24 times, and earns 10 each time."""
    battery = {"id": "b", "kind": "storage", "capacity": 1, "initial": 0, "power": 2}
    market = {"kind": "tariff", "price": [-10] * 48}
    case = {"market": market, "devices": [battery | {"charge_efficiency": "0.5"}]}
    result = judge(load_case(case), [(F(0),) * 48]).verdict(F(1, 10**6))
    assert (result.min_max_regret, result.max_regret, result.witness.saving) == (240, 240, 240)


@pytest.mark.parametrize("error", [0, F(1, 10**9), F(1, 10**60), F(1, 4)])
@pytest.mark.parametrize(("periods", "initial"), [(5, F(1)), (90, F(1)), (40, None)])
def test_rounded_levels_find_the_exact_violations(error, periods, initial, monkeypatch):
    monkeypatch.setattr(levels, "LONG", 0)
    ends = {} if initial else {"initial": None, "final_min": -INF, "final_max": INF}
    rng, battery = random.Random(periods), store("b", periods, standing_loss=F(1, 70), **ends)
    case = on_curve([rng.randint(5, 30) for _ in range(periods)], [battery])
    best = cheapest(battery, [Price(d) for d in case.market.demand], case.horizon).profile
    schedule = [tuple(u + error * rng.randint(-1, 1) for u in best)]
    twin, expected = ChainEvaluation(case, schedule), Evaluation(case, schedule)
    assert twin.violation_count(0) == expected.violation_count(0)
    assert twin.worst_violations(0) == expected.worst_violations(0)


@pytest.mark.parametrize("longest", [2, 10**4])
def test_a_standing_loss_over_several_runs_or_too_long_for_them(longest, monkeypatch):
    monkeypatch.setattr(paths, "RUN_BITS", 0)
    monkeypatch.setattr(paths, "LONGEST_BITS", longest)
    monkeypatch.setattr(device_evaluation, "PLAIN_WITNESS", 0)
    case = on_curve([3, 9, 4, 8, 5, 6, 1, 20, 7, 2], [store("b", 10, standing_loss=F(1, 9))])
    assert_twin(ChainEvaluation(case, [(F(1, 8),) * 10]), TOLERANCES)


@given(CHOICES)
def test_a_forgetful_search_finds_a_feasible_path_and_bounds_the_least_cost(rng):
    battery = store("b", 14, standing_loss=F(1, 30), capacity=F(rng.choice([2, 20])), final_max=INF)
    prices = [Price(F(rng.randint(0, 9))) for _ in range(14)]
    chain = device_evaluation.chain_of(battery, IntegerVector([0] * 14, 1), Horizon(14, F(1)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(paths, "RUN_BITS", 0)
        patch.setattr(paths, "MEMORY", rng.choice([-2, 3]))
        found = chain.soon_found(Rates.of(prices), chain.limits)
        lower, upper = chain.bounds_on_least(Rates.of(prices), chain.limits)
    assert lower <= cheapest(battery, prices, Horizon(len(prices), F(1))).cost <= upper
    profile = chain._profile(Rates.of(prices), found).fractions()
    assert not any(battery.violations(profile, Horizon(len(profile), F(1))))
    assert found.cost >= device_cost(battery, profile, prices, Horizon(len(profile), F(1))).total


@pytest.mark.parametrize("seed", range(6))
def test_the_tolerance_with_a_forgetful_search(seed, monkeypatch):
    monkeypatch.setattr(paths, "RUN_BITS", 0)
    monkeypatch.setattr(paths, "MEMORY", 2)
    rng, battery = random.Random(seed), store("b", 16, standing_loss=F(1, 30))
    case = on_curve([rng.randint(5, 9) for _ in range(16)], [battery])
    assert_twin(ChainEvaluation(case, [drawn_profile(rng, case, battery)]), [F(1, 99), F(1, 9)])


def test_prices_without_a_short_denominator_go_to_the_definition(monkeypatch):
    monkeypatch.setattr(integer_vectors, "SPARE_BITS", 20)
    demand = [level + F(1, prime**60) for level, prime in ((3, 3), (9, 5), (4, 7), (8, 11))]
    twin = ChainEvaluation(on_curve(demand, [store("b", 4)]), [(F(0),) * 4])
    with pytest.raises(paths.Unsuited):
        twin.rates(tuple(map(Price, demand)))
    assert_twin(twin, [F(1, 10**6)])


def test_sums_that_would_be_too_long_are_rounded_outwards(monkeypatch):
    monkeypatch.setattr(integer_vectors, "SPARE_BITS", 0)
    shares = (F(p - 1, p) for p in (11, 13, 17, 19))
    stores = [
        store(f"{x}", 4, charge_efficiency=x, discharge_efficiency=x, count=3) for x in shares
    ]
    case = on_curve([3, 29, 4, 18], stores)
    prices = {"system": tuple(map(Price, case.market.demand))}
    best = [cheapest(each, prices["system"], case.horizon).profile for each in stores]
    least = Evaluation(case, best).least_cost(prices)
    assert ChainEvaluation(case, best).least_cost(prices) == least
    twin = ChainEvaluation(case, [(F(1, 10**7),) * 4] * 4)
    assert 0 < least - twin.least_cost(prices) < F(1, 10**70)
    cost = social_cost(case, list(twin.feasible_schedule(F(1, 10**6))))
    assert 0 < twin.cost_ceiling(F(1, 10**6)) - cost < F(1, 10**70)
