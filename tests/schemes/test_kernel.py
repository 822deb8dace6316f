"""The integer engine is held equal to the plain one, up to 64 bits and past them."""

import math
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl.api.schemes import certified, run, steps
from refimpl.definitions.case import Case
from refimpl.definitions.devices.load import Load
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.fast.matrix import MatrixSchedule
from refimpl.oracle.strategies import cases, scheduled_cases
from refimpl.schemes import grid_rounds, kernel, runner
from refimpl.schemes.options import Options, SwapScheme
from refimpl.schemes.rounds import Rounds
from refimpl.studies.population import cdc17_case
from tests.builders import row

FLEETS = scheduled_cases(counts=True, on_off=True, max_periods=6, max_devices=4)


def twin_of(case, start, options, grid, compiled=True):
    with mock.patch.object(grid_rounds, "COMPILED_FROM", 0 if compiled else 10**9):
        return grid_rounds.grid_rounds(case, start, options, grid)


def play(engine, order, heard=True, rounds=4):
    made = [step for k in range(rounds) for step in engine.play(k, order, lambda _: None, heard)]
    return made, (tuple(engine.schedule), engine.cost, engine.moves, engine.looks)


def assert_twins(case, start, options, grid, order, compiled=True):
    made, state = play(Rounds(case, start, options, grid), order)
    assert play(twin_of(case, start, options, grid, compiled), order) == (made, state)
    twin = twin_of(case, start, options, grid, compiled)
    assert play(twin, order, heard=False) == ([], state)
    return twin


@pytest.mark.parametrize("scheme", SwapScheme)
@given(FLEETS, st.sampled_from(row("1/4", "1/1000", "2/7", 5)), st.integers(1, 3), st.data())
def test_the_kernel_makes_the_plain_swaps(scheme, drawn, grid, swaps, data):
    case, start = drawn
    order = data.draw(st.permutations(range(len(start))))
    grid = Fraction(0) if scheme == "one-shot" else grid
    compiled = data.draw(st.booleans())
    twin = assert_twins(case, start, Options(scheme, swaps=swaps), grid, order, compiled)
    assert twin.compiled == compiled


@given(st.data(), st.sampled_from([2**31 - 1, 2**31, 2**45, 2**59]), st.sampled_from([0, 1, 2**70]))
def test_at_the_edge_of_64_bits_and_past_it(data, power, excess):
    powers = st.integers(0, power) | st.sampled_from([0, power])
    start = [row(*data.draw(st.lists(powers, min_size=4, max_size=4))) for _ in range(2)]
    edge = kernel.BOUND - 3 * power + excess
    near = st.integers(edge - power, edge)
    demand = row(edge, data.draw(near), data.draw(near), data.draw(near | st.just(-edge)))
    loads = [
        Load(str(j), sum(u), Fraction(power), range(4), count=j + 1) for j, u in enumerate(start)
    ]
    case = Case(Horizon(4, Fraction(1)), CurveMarket(PolynomialCurve(row(1, 0)), demand), loads)
    twin = assert_twins(case, start, Options("gamma-swap"), Fraction(1), range(2))
    assert twin.compiled == (excess == 0)


@given(st.lists(st.integers(0, 2**62 - 1) | st.just(2**62 - 1), min_size=3, max_size=3))
def test_the_digits_of_gamma_fit_64_bits(factors):
    with np.errstate(over="raise"):
        digits = [int(digit) for digit in kernel.triple_product(*map(np.int64, factors))]
    assert all(0 <= digit < 2**62 for digit in digits)
    assert (digits[0] << 124) + (digits[1] << 62) + digits[2] == math.prod(factors)


@given(cases(counts=True, max_periods=5, max_devices=8), st.sampled_from(["flat", "time-greedy"]))
def test_a_few_rows_settle_the_one_shot_figures(case, start):
    plain = run(case, "one-shot", start=start, markup="1.01")
    with mock.patch.object(runner, "LARGE", 0):
        fast = run(case, "one-shot", start=start, markup="1.01")
    assert isinstance(fast.result.schedule, MatrixSchedule)
    assert (fast.stopped, fast.costs, fast.swaps) == (plain.stopped, plain.costs, plain.swaps)
    for name in ("epsilon", "threshold", "on_off", "induced"):
        assert getattr(fast.one_shot, name) == getattr(plain.one_shot, name)


def test_run_chooses_the_kernel_for_a_large_fleet():
    case = cdc17_case(1000)
    running = steps(case, "gamma-swap", swaps=50)
    running.finish()
    done = certified(running)
    assert running.schedule.values.dtype == np.int32
    assert done.stopped in ("equilibrium", "grid-limit")
    assert done.result.verdict.holds
    assert done.costs[-1] == done.result.social_cost < done.costs[0]


def test_a_float_matrix_starts_a_run_at_its_exact_values():
    loads = [Load("a", Fraction(0.1) + Fraction(0.7), Fraction(1), range(2))]
    case = Case(Horizon(2, Fraction(1)), CurveMarket(PolynomialCurve(row(1, 0)), row(0, 0)), loads)
    start = MatrixSchedule(np.array([[0.1, 0.7]]))
    assert_twins(case, start, Options("gamma-swap"), Fraction(1, 1000), range(1))


def test_the_twins_agree_where_the_intercept_varies():
    market = CurveMarket(PolynomialCurve(row(3, 1)), row(2, 0, 1), surcharge=row(0, 7, "-1/2"))
    case = Case(Horizon(3, Fraction(1, 2)), market, [Load("a", *row(1, 2), range(3))])
    assert_twins(case, [row(2, 0, 0)], Options("gamma-swap"), Fraction(1, 8), range(1))


def test_a_broken_cache_is_done_without(monkeypatch):
    def njit(_, cache=False):
        if cache:
            raise EOFError("as from a cache file that was cut short")
        return lambda _: lambda *arguments: arguments

    monkeypatch.setattr("numba.njit", njit)
    monkeypatch.setattr("numba.extending.register_jitable", lambda _: None)
    assert kernel.compiled_visit.__wrapped__()(1, 2) == (1, 2)
