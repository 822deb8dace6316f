"""On horizons up to a day of half-hours, each twin agrees with the plain evaluation, and is taken.

A twin hands what does not suit it to the plain definitions, and would then agree with them for
nothing. So these devices all suit it, and each test asserts that none was handed over.
"""

from dataclasses import replace
from fractions import Fraction as F

import numpy as np
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon
from refimpl.exact.number import INF
from refimpl.fast.chain_evaluation import ChainEvaluation
from refimpl.fast.layered_evaluation import LayeredEvaluation
from refimpl.fast.layers import collapse
from refimpl.fast.matrix import MatrixSchedule
from refimpl.fast.matrix_evaluation import MatrixEvaluation
from refimpl.kinds.load import RealLoad
from refimpl.kinds.storage import RealStorage
from refimpl.oracle.real_devices import grid
from refimpl.oracle.strategies import schedules
from tests.fast.twins import assert_twin, on_curve, rows_left_to_plain

TOLERANCES = (F(0), F(1, 10**6))
FEW = settings(max_examples=settings().max_examples // 5)
ERRORS = grid("0 0 1/10000000 -1/10000000 1/500000 1/9")
STORE_KEYS = {
    "charge_efficiency": grid("9/10"),
    "discharge_efficiency": grid("4/5"),
    "standing_loss": grid("1/50"),
    "minimum": grid("1/2"),
    "inflow": grid("1/9 -1/20"),
    "charge_cost": grid("1/3"),
    "discharge_cost": grid("1"),
    "level_cost": grid("1/4"),
    "final_min": grid("1"),
    "final_value": grid("7"),
}


def by_period(values, periods):
    return st.lists(values, min_size=periods, max_size=periods).map(tuple)


@st.composite
def loads(draw, periods):
    first = draw(st.integers(0, periods // 3))
    window = range(first, periods - draw(st.integers(0, periods // 3)))
    power, share = draw(grid("1 7/1000 11/10")), draw(grid("1/2 1/7 9/10 1"))
    return Load("", power * len(window) * share, power, window, count=draw(st.integers(1, 3)))


@st.composite
def real_loads(draw, periods):
    load, price = draw(loads(periods)), draw(grid("9 100"))
    limits = tuple(load.power * share for share in draw(by_period(grid("1 0 2"), periods)))
    return RealLoad("", load.energy, limits, load.available, count=load.count, shortfall_cost=price)


def batteries(periods):
    return st.builds(lambda level: Storage("", F(3), level, level, F(1), F(2)), grid("0 1 5/2"))


@st.composite
def real_batteries(draw, periods):
    keys = draw(st.fixed_dictionaries({}, optional=STORE_KEYS))
    battery = RealStorage("", F(3), F(1), F(1), F(2), range(periods), **keys)
    assume(battery.has_feasible_profile(Horizon(periods, F(1))))
    return battery


@st.composite
def days(draw, *kinds, longest=48, most=3):
    """A case on a curve whose prices stay positive. It shrinks to two periods and one device."""
    periods = draw(st.sampled_from([2, 3, 6, 12, *[24] * 4, *[longest] * 4]))
    devices = draw(st.lists(st.one_of(kind(periods) for kind in kinds), min_size=1, max_size=most))
    demand = draw(by_period(st.integers(7, 20), periods))
    return on_curve(demand, [replace(device, id=f"{j}") for j, device in enumerate(devices)])


@st.composite
def nearly_feasible(draw, cases):
    case = draw(cases)
    rows = [list(profile) for profile in draw(schedules(case))]
    for row in rows:
        for t, error in draw(
            st.dictionaries(st.sampled_from(case.periods), ERRORS, max_size=3)
        ).items():
            row[t] += error
    return case, list(map(tuple, rows))


def a_day_of(device, power):
    return on_curve([7 + 5 * t % 13 for t in range(24)], [device]), [(power,) * 24]


KEPT_LEVEL = RealStorage("b", F(3), F(1), F(1), F(2), range(24), final_max=INF, final_value=F(7))


@FEW
@given(nearly_feasible(days(loads, real_loads, batteries, real_batteries, longest=24, most=2)))
@example(a_day_of(KEPT_LEVEL, F(1, 24)))
def test_chains(pair):
    assert_twin(ChainEvaluation(*pair), TOLERANCES)
    assert rows_left_to_plain(ChainEvaluation(*pair)) == set()


@FEW
@given(nearly_feasible(days(loads, most=4)), st.sampled_from([np.float64, np.float32]))
@example(a_day_of(Load("a", F(12, 5), F(1), range(24)), F(1, 10)), np.float64)
def test_arrays(pair, kind):
    case, schedule = pair[0], MatrixSchedule(np.array(pair[1], dtype=float).astype(kind))
    twin = MatrixEvaluation(case, schedule)
    assert_twin(twin, TOLERANCES)
    assert len(twin.singly) == 0 and rows_left_to_plain(MatrixEvaluation(case, schedule)) == set()


@FEW
@given(days(loads, batteries, longest=24), st.data())
def test_layers(case, data):
    layers = collapse(case)
    schedule = layers.schedule(list(data.draw(schedules(replace(case, devices=layers.units)))))
    assert_twin(LayeredEvaluation(case, schedule), TOLERANCES[1:])
    twin = LayeredEvaluation(case, schedule)
    twin.whole = twin.pair = None  # The units settle these without any device's own profile.
    assert twin.violations(F(0)).count == 0 and twin.least_cost(twin.state.vector) < INF


def test_a_device_that_is_handed_over_is_noticed():
    switched = Load("a", F(2), F(1), range(24), on_off=True)
    assert rows_left_to_plain(ChainEvaluation(*a_day_of(switched, F(1, 12)))) == {0}
