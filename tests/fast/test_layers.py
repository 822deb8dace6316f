"""Layers describe their fleet, and the evaluation of layered schedules equals the plain one."""

from dataclasses import replace
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl.definitions.clearing.state import market_state
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.prices import Price, PriceSet, between
from refimpl.definitions.response import best_response, cheapest_profile
from refimpl.fast.choose import evaluation_for
from refimpl.fast.layered_evaluation import LayeredEvaluation
from refimpl.fast.layers import collapse
from refimpl.fast.least_cost import least_cost
from refimpl.fast.matrix_evaluation import MatrixEvaluation
from refimpl.fast.search.single_bus import single_bus_optimum
from refimpl.oracle.strategies import cases, schedules
from refimpl.studies.population import cdc17_case
from refimpl.support.errors import InputError
from refimpl.verdict.evaluation import Evaluation
from tests.fast.twins import assert_twin, on_curve

MIXED = {"storage": True, "discomfort": True, "counts": True}


@st.composite
def crowded(draw):
    """Cases in which several devices of different sizes and levels share each pair of layers."""
    case = draw(
        cases(on_off=True, max_periods=6, **MIXED)
        | cases("dc", **MIXED)
        | cases("dc", reserve=True, **MIXED)
    )
    shrink = draw(st.sampled_from([F(1, 40), F(1, 2**70 + 1)]))
    devices = []
    for device in case.devices:
        if isinstance(device, Load):
            for share in (F(1), F(9, 10), F(5, 7)):
                size = shrink * draw(st.integers(1, 3))
                energy, power = device.energy * share * size, device.power * size
                devices.append(replace(device, energy=energy, power=power))
            continue
        capacity = device.capacity * draw(st.sampled_from([F(1), F(9, 10)])) * shrink
        gain = draw(st.sampled_from([0, 0, F(1, 7), F(-1, 7)])) * case.step * shrink
        powers = device.power * shrink, device.discharge_power * shrink
        for step in range(14):
            level = max(0, -gain) + (capacity - abs(gain)) * F(step, 13)
            ends = level, level + gain
            devices.append(Storage("", capacity, *ends, *powers, device.bus, device.count))
    return replace(case, devices=[replace(d, id=f"{j}") for j, d in enumerate(devices)])


def price_vectors(case):
    reserve = st.lists(st.integers(0, 3), min_size=len(case.periods), max_size=len(case.periods))
    energy = st.fractions(-3, 9, max_denominator=3)
    return reserve.flatmap(
        lambda rho: st.fixed_dictionaries(
            {
                bus: st.tuples(*(st.builds(Price, energy, st.just(F(r))) for r in rho))
                for bus in case.inflexible
            }
        )
    )


@given(crowded(), st.data())
def test_mixed_best_responses_are_best_responses(case, data):
    prices, layers = data.draw(price_vectors(case)), collapse(case)
    answers = [cheapest_profile(unit, prices[unit.bus], case.horizon) for unit in layers.units]
    plain = Evaluation(case, list(layers.schedule(answers)))
    assert least_cost(layers, prices) == plain.least_cost(prices)
    for device, profile in map(plain.pair, plain.rows):
        assert all(v.limit == "on-off" for v in device.violations(profile, case.horizon))
        sets = [PriceSet((price,)) for price in prices[device.bus]]
        assert best_response(device, profile, sets, case.horizon, True).saving == 0


@given(crowded(), st.data(), st.sampled_from([0, 0, F(1, 10**9), F(-1, 3)]))
def test_the_layered_evaluation_is_a_twin(case, data, error):
    layers = collapse(case)
    profiles = list(data.draw(schedules(replace(case, devices=layers.units))))
    profiles[-1] = (profiles[-1][0] + error, profiles[-1][1] - error, *profiles[-1][2:])
    hint = data.draw(st.none() | price_vectors(case))
    assert_twin(
        LayeredEvaluation(case, layers.schedule(profiles, hint)), [F(1, 10**6)] if error else []
    )


def test_a_hint_counts_only_where_it_is_a_valid_price():
    case = on_curve([0, 0], [Load("a", F(1), F(1), range(2))])
    hint = {"system": (Price(F(5)), Price(F(5)))}
    evaluation = LayeredEvaluation(case, collapse(case).schedule([(F(1), F(0))], hint))
    assert evaluation.max_regret(market_state(case, evaluation.aggregate).prices) == (1, 1)
    assert evaluation.max_regret({"system": (between(F(5), F(6)), between(F(4), F(5)))}) == (0, 0)
    assert evaluation.max_regret({"system": (between(F(5), F(6)), between(F(4), F(9, 2)))})[1] == F(
        1, 2
    )


def test_a_load_splits_as_worked_out_by_hand():
    # 2.25 periods at 4 MW: 3 MW of the unit that needs 2, and 1 MW of the one that needs 3.
    layers = collapse(on_curve([0] * 4, [Load("a", F(9), F(4), range(4), count=5)]))
    assert [unit.energy for unit in layers.units] == [2, 3]
    assert layers.weights == [15, 5]


def test_batteries_bend_at_whole_steps_from_empty_and_from_full():
    levels = [F(27 * j, 200) for j in range(101)]
    fleet = [Storage(f"{x}", F(27, 2), x, x, F(5), F(5)) for x in levels]
    layers = collapse(on_curve([0, 0], fleet))
    assert sorted(5 * unit.initial for unit in layers.units) == [0, 3.5, 5, 8.5, 10, 13.5]


@pytest.mark.parametrize(
    "device",
    [
        Load("a", F(3), F(1), range(2)),
        Load("a", F(-1), F(1), range(2)),
        Storage("a", F(9), F(0), F(3), F(1), F(1)),
        Storage("a", F(9), F(3), F(0), F(2), F(1)),
        Storage("a", F(1), F(2), F(1), F(1), F(1)),
    ],
)
def test_a_device_that_cannot_finish_is_named(device):
    with pytest.raises(InputError, match="device 'a'"):
        collapse(on_curve([0, 0], [Load("fine", F(1), F(1), range(2)), device]))


def test_layers_are_not_used_for_other_devices():
    case = cdc17_case(20)
    case = replace(case, devices=list(case.devices))
    schedule = single_bus_optimum(case).schedule
    assert type(evaluation_for(case, schedule)) is LayeredEvaluation
    case.devices[3] = replace(case.devices[3], energy=case.devices[3].energy + F(1, 10**9))
    evaluation = evaluation_for(case, schedule)
    assert type(evaluation) is MatrixEvaluation
    assert [(v.device, v.excess) for v in evaluation.violations(F(0)).worst] == [
        ("ev-3", F(1, 10**9))
    ]
