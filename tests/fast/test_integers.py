"""Array arithmetic equals Python's, on both sides of 64 bits and for floats taken exactly."""

from fractions import Fraction as F

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from refimpl.fast import floats
from refimpl.fast.fleet import as_fleet, joined
from refimpl.fast.integers import Column, distinct, integers, sums_by, times
from refimpl.oracle.strategies import cases

EDGES = [
    sign * 2**bits + k for bits in (0, 31, 32, 61, 62, 63, 64) for k in (-1, 0) for sign in (1, -1)
]
WHOLE = st.sampled_from(EDGES) | st.integers(-3, 3)
FLOATS = st.lists(st.floats(-(2.0**300), 2.0**300), min_size=1, max_size=20)


def test_products_and_sums_never_wrap():
    for a in EDGES:
        for b in EDGES:
            assert times(integers([a]), integers([b])).tolist() == [a * b]
            assert times(integers([a]), b).tolist() == [a * b]
            assert sums_by(np.zeros(5, dtype=int), integers([a, a, a, b, b]), 1) == [3 * a + 2 * b]
            column = Column(integers([a]), 3)
            assert (column + column + column - Column(integers([b]), 2))[0] == a - F(b, 2)


def test_the_most_negative_64_bit_number_is_widened():
    assert abs(Column(np.array([-(2**63)])))[0] == 2**63


@given(st.lists(st.tuples(WHOLE, WHOLE), min_size=1))
def test_distinct_rows(rows):
    examples, which = distinct(*map(integers, zip(*rows, strict=True)))
    assert [rows[row] for row in examples] == sorted(set(rows))
    assert [rows[row] for row in examples[which]] == rows


@given(FLOATS)
def test_floats_are_taken_exactly(values):
    column = floats.exactly(np.array(values))
    assert [column[row] for row in range(len(values))] == list(map(F, values))


@given(FLOATS, st.integers(1, 2**30))
def test_slices_sum_without_rounding(values, count):
    parts = floats.slices(np.array(values), count * len(values))
    assert sum(F((count * part).sum()) for part in parts) == count * sum(map(F, values))


@given(st.fractions(0, 10**30), st.sampled_from([F(1), F(1, 2**1070)]))
def test_the_floor_is_the_float_just_below(value, scale):
    value *= scale
    below, rest = floats.floor(Column.of([value]))
    assert F(below[0]) <= value < F(np.nextafter(below[0], np.inf))
    assert rest[0] == value - F(below[0])


@given(cases("dc", storage=True, discomfort=True, counts=True), cases(on_off=True))
def test_a_fleet_is_its_devices(first, second):
    fleet = joined([first.devices, (), as_fleet(second.devices)])
    devices = (*first.devices, *second.devices)
    assert fleet == devices
    assert (fleet[-1], fleet[1:]) == (devices[-1], devices[1:])
    assert fleet != devices[1:]
