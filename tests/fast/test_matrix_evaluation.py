"""The evaluation of matrices equals the plain one, for floats, whole numbers and any rationals."""

import random
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refimpl
from refimpl.definitions.clearing.state import market_state
from refimpl.definitions.devices.load import Load
from refimpl.fast import matrix
from refimpl.fast.choose import evaluation_for
from refimpl.fast.device_evaluation import DeviceEvaluation
from refimpl.fast.matrix import MatrixSchedule, as_blocks
from refimpl.fast.matrix_evaluation import MatrixEvaluation
from refimpl.fast.search.single_bus import single_bus_optimum
from refimpl.kinds.tariff import Tariff
from refimpl.oracle.strategies import scheduled_cases
from refimpl.studies.population import cdc17_case
from refimpl.support.errors import InputError
from refimpl.verdict.evaluation import Allowance, Evaluation
from tests.fast.twins import assert_twin, on_curve

MIXED = {"counts": True, "max_devices": 4}
ANY_CASE = st.one_of(
    scheduled_cases(on_off=True, max_periods=10, **MIXED),
    scheduled_cases(storage=True, discomfort=True, **MIXED),
    scheduled_cases("dc", linear_costs=True, **MIXED),
    scheduled_cases("dc", reserve=True, storage=True, **MIXED),
)
NOISE = (0, 0, 0, 0, -3.2e-20, 1e-16, -1e-16, 2e-7, -9e-7, 2e-6, 5e-324, -1e-300, 0.25, -0.5)


def failing(evaluation, tolerance):
    state = market_state(evaluation.case, evaluation.aggregate)
    allowance = Allowance(tolerance, state.prices)
    return list(evaluation.failing(state.vector, allowance, evaluation.rows))


def tenth(case):
    """The loads at a tenth of their size, so that no float equals a rating."""
    devices = [
        replace(d, energy=d.energy / 10, power=d.power / 10) if isinstance(d, Load) else d
        for d in case.devices
    ]
    return replace(case, devices=devices), [[10 if isinstance(d, Load) else 1] for d in devices]


@given(ANY_CASE, st.randoms(), st.booleans(), st.sampled_from([np.float64, np.float32]))
def test_floats_with_noise(pair, rng, shrink, kind):
    case, schedule = pair
    case, divisors = tenth(case) if shrink else (case, 1)
    values = np.array(schedule, dtype=float) / divisors
    noise = NOISE[: rng.randint(1, len(NOISE))]
    values += [[rng.choice(noise) for _ in row] for row in values]
    assert_twin(MatrixEvaluation(case, MatrixSchedule(values.astype(kind))))


@given(ANY_CASE, st.randoms(), st.sampled_from([0, F(1, 7), F(1, 10**30), F(1, 3**300)]))
def test_any_rationals(pair, rng, error):
    case, exact = pair
    schedule = [tuple(u + error * rng.choice((0, 0, 1, -1)) for u in row) for row in exact]
    assert as_blocks(schedule, len(case.periods)) == schedule
    assert_twin(MatrixEvaluation(case, schedule))


@pytest.mark.parametrize("bits", [30, 31, 52, 53, 60, 61, 62, 63, 64, 65, 400])
@pytest.mark.parametrize("count", [1, 3, 2**40])
def test_whole_numbers_at_the_edge_of_64_bits_and_past_it(bits, count):
    top = 2**bits - 1
    unit = F(1, top)
    rows = [[top, top, 0, 1], [top - 1, 0, top, 2], [-top, top, top, top], [1, top, top, 0]]
    loads = [Load(f"{j}", 2 + unit, F(1), range(j % 2, 4), count=count) for j in range(4)]
    values = np.array(rows, dtype=np.int64 if bits <= 63 else object)
    evaluation = MatrixEvaluation(on_curve([3, 0, 1, 2], loads), MatrixSchedule(values, unit))
    assert evaluation.aggregate.demand["system"][1] == 3 * count
    assert_twin(evaluation)


def test_unsigned_whole_numbers_past_63_bits():
    values = np.array([[2**64 - 1, 0], [2**63, 2**63 - 1]], dtype=np.uint64)
    case = on_curve([1, 0], [Load(name, F(1), F(1), range(2)) for name in "ab"])
    evaluation = MatrixEvaluation(case, MatrixSchedule(values, F(1, 2**64 - 1)))
    assert evaluation.violations(F(0)).count == 0
    assert_twin(evaluation)


@pytest.mark.parametrize("size", [5e-324, 1e-305, 2.0**299, 2.0**300, 1.7e308])
@pytest.mark.parametrize("slope", [F(1, 10**400), F(1), F(10**400)])
@pytest.mark.parametrize("count", [1, 2**36, 2**70])
def test_floats_and_prices_of_extreme_size(size, slope, count):
    loads = [Load(f"{j}", F(size), F(size), range(3), count=count) for j in range(3)]
    values = np.array([[size, 0, 0], [size, 5e-324, 0], [0, size, -size]])
    assert_twin(MatrixEvaluation(on_curve([3, 0, 1], loads, slope), MatrixSchedule(values)))


def test_regrets_too_close_for_floats_are_ranked_exactly():
    sizes = [1 + F((7 * j) % 50, 10**40) for j in range(50)]
    case = on_curve([9, 0], [Load(f"{j}", size, F(2), range(2)) for j, size in enumerate(sizes)])
    evaluation = MatrixEvaluation(case, [(size, F(0)) for size in sizes])
    own = market_state(case, evaluation.aggregate).prices
    assert evaluation.deviations(own, evaluation.rows).worst[0].device == "7"
    assert_twin(evaluation)


def test_a_speck_at_a_dear_price_excuses_no_other_move():
    case = on_curve([10**6, 9, 0], [Load("a", F(1), F(1), range(3))])
    evaluation = MatrixEvaluation(case, MatrixSchedule(np.array([[1e-12, 0.5, 0.5 - 1e-12]])))
    assert failing(evaluation, F(1, 1000)) == [0]
    assert_twin(evaluation)


def test_a_regret_that_equals_its_allowance_is_forgiven():
    # The turnover is 1 MWh at 10 and the base 1 MW * 2 h * 10, so 0.01 + 0.002 is forgiven. The
    # nudge mends 0.001 MW of the misplaced power, and the rest costs 20 more for each MWh.
    tariff = Tariff((F(30), F(10)), (F(30), F(10)), (F(1), F(1)))
    case = replace(on_curve([0, 0], [Load("a", F(1), F(1), range(2))]), market=tariff)
    for extra, expected in ((0, []), (F(1, 10**40), [0])):
        misplaced = F(16, 10_000) + extra
        evaluation = MatrixEvaluation(case, [(misplaced, 1 - misplaced)])
        assert failing(evaluation, F(1, 1000)) == expected


@pytest.mark.parametrize("noise", [1e-14, 3e-9, 6e-9, 3e-8])
def test_arrays_settle_noise_of_every_size_without_help(noise, monkeypatch):
    case = cdc17_case(60)
    values = np.array(single_bus_optimum(case).schedule, dtype=float)
    values += np.random.default_rng(0).uniform(-noise, noise, values.shape)
    values[::7] = np.roll(values[::7], 1, axis=1)
    expected = failing(Evaluation(case, MatrixSchedule(values)), F(1, 10**6))
    for method in ("passes", "is_tolerated"):
        monkeypatch.setattr(DeviceEvaluation, method, None)
    assert failing(MatrixEvaluation(case, MatrixSchedule(values)), F(1, 10**6)) == expected


@pytest.mark.parametrize("seed", range(4))
def test_ties_among_more_devices_than_are_listed_and_across_batches(seed, monkeypatch):
    monkeypatch.setattr(matrix, "CELLS_AT_ONCE", 5 * 37)
    rng = random.Random(seed)
    loads = [
        Load(f"{j}", F(2, 10), F(rng.choice((1, 1, 2)), 10), range(j % 2, 5), on_off=j % 7 == 0)
        for j in range(90)
    ]
    rows = [[0, *rng.sample([0.1, 0.1, 0, rng.choice((0, 0, 1e-7, 0.05))], 4)] for _ in loads]
    assert_twin(MatrixEvaluation(on_curve([0, 3, 1, 9, 1], loads), MatrixSchedule(np.array(rows))))


def test_one_misplaced_vehicle_is_named():
    case = cdc17_case(3000)
    values = np.array(single_bus_optimum(case).schedule, dtype=float)
    assert isinstance(evaluation_for(case, MatrixSchedule(values)), MatrixEvaluation)
    assert refimpl.certify(case, MatrixSchedule(values)).verdict == "approximate-equilibrium"
    row = next(j for j, load in enumerate(case.devices) if load.available[0] < 26 and j > 1000)
    values[row, values[row].argmax()], values[row, 26] = 0, 0.01
    result = refimpl.certify(case, MatrixSchedule(values))
    assert result.verdict == "not-equilibrium"
    assert result.witness.device == f"ev-{row}"
    alone = Evaluation(replace(case, devices=[case.devices[row]]), [MatrixSchedule(values)[row]])
    assert result.max_regret == alone.max_regret(result.prices)[0]


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_power_that_is_not_finite_is_refused(bad):
    case = on_curve([0, 0], [Load("a", F(1), F(1), range(2))])
    with pytest.raises(InputError, match="'a', period 1"):
        MatrixEvaluation(case, MatrixSchedule(np.array([[1, bad]]))).violations(F(0))
