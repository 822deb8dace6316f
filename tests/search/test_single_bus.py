"""The exact single-bus equilibrium, against a brute force over subsets of periods."""

import random
from dataclasses import replace
from fractions import Fraction as F
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import refimpl
from refimpl.definitions.devices.load import Load
from refimpl.fast.search.single_bus import single_bus_optimum
from refimpl.verdict.evaluation import Evaluation
from tests.fast.twins import on_curve


def brute_force(case):
    """The flattest demand. The lowest level belongs to the set that can be filled least."""
    market = case.market

    def most(periods):
        """The most net demand that a set of periods can have."""
        return sum(market.net(t, market.demand[t]) for t in periods) + sum(
            d.count * min(d.energy / case.step, d.power * len(periods & set(d.available)))
            for d in case.devices
        )

    levels = {}
    while left := set(case.periods) - (done := set(levels)):
        subsets = (set(s) for n in range(len(left)) for s in combinations(left, n + 1))
        options = [((most(done | s) - most(done)) / len(s), s) for s in subsets]
        level, lowest = min(options, key=lambda option: option[0])
        levels |= dict.fromkeys(lowest, level)
    return tuple(levels[t] - market.net(t, 0) for t in case.periods)


def random_case(rng, periods, devices, sizes):
    step, loads = F(rng.randint(1, 3), rng.randint(1, 4)), []
    for j in range(devices):
        available = tuple(sorted(rng.sample(range(periods), rng.randint(0, periods))))
        power = rng.randint(1, 4) * rng.choice(sizes)
        energy = power * step * len(available) * F(rng.randint(0, 12), 12)
        loads.append(Load(f"{j}", energy, power, available, count=rng.choice((1, 1, 3))))
    case = on_curve(
        [F(rng.randint(0, 2 * devices), rng.randint(1, 2)) for _ in range(periods)], loads
    )
    renewables = tuple(F(rng.randint(0, 5)) for _ in range(periods * rng.randint(0, 1)))
    horizon = replace(case.horizon, step_hours=step)
    return replace(case, horizon=horizon, market=replace(case.market, renewables=renewables))


SIZES = st.sampled_from([[F(1)], [F(1, 3), F(1, 2)], [F(1), F(2**64 + 1, 2**64 - 1)], [F(2**70)]])


@given(st.randoms(), st.integers(1, 7), st.integers(0, 8), SIZES)
def test_solve_equals_brute_force(rng, periods, devices, sizes):
    case = random_case(rng, periods, devices, sizes)
    result = refimpl.solve(case)
    plain = Evaluation(case, list(result.schedule))
    assert plain.violations(F(0)).count == 0
    assert plain.aggregate.demand["system"] == brute_force(case)
    assert result.aggregate == plain.aggregate == single_bus_optimum(case).aggregate


@pytest.mark.parametrize("seed", range(5))
def test_no_swap_pays_on_longer_horizons(seed):
    case = random_case(random.Random(seed), 30, 40, [F(1), F(1, 7)])
    result = refimpl.solve(case)
    plain = Evaluation(case, list(result.schedule))
    assert (plain.aggregate, plain.violations(F(0)).count) == (result.aggregate, 0)
    assert plain.max_regret(result.prices) == (0, 0)


def test_one_device_fills_an_empty_valley_in_thirds():
    result = refimpl.solve(on_curve([0, 0, 0], [Load("a", F(1), F(1), range(3))]))
    assert list(result.schedule) == [(F(1, 3),) * 3]
    assert result.verdict == "equilibrium"


def test_equal_on_off_loads_take_turns():
    loads = [Load(name, F(1), F(1), range(2), on_off=True) for name in "ab"]
    assert sorted(refimpl.solve(on_curve([0, 0], loads)).schedule) == [(0, 1), (1, 0)]
