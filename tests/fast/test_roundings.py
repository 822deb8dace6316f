"""The counts of roundings, against the errors that floats really make."""

from fractions import Fraction as F

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from refimpl.fast import floats, roundings

ratios = st.builds(F, st.integers(1, 2**70), st.integers(1, 2**70))


def as_ratio(x):
    return float(x.numerator) / float(x.denominator)


@given(st.lists(st.tuples(ratios, ratios), min_size=1, max_size=30), ratios)
def test_a_turnover_errs_by_no_more_than_its_count(terms, step):
    exact = step * sum(power * price for power, price in terms)
    estimate = sum(as_ratio(power) * float(price) for power, price in terms) * float(step)
    count = roundings.stake(len(terms))
    assert abs(F(estimate) / exact - 1) <= F(count, 2**53 - count)
    low, high = floats.enclosure(np.array(estimate), count)
    assert F(float(low)) <= exact <= F(float(high))


def test_a_sum_can_lose_one_rounding_for_each_term():
    # Each half of a last place is a tie, and is rounded away.
    terms = [1.0] + [2.0**-53] * 99
    estimate = np.cumsum(terms)[-1]
    assert sum(map(F, terms)) - F(estimate) == F(roundings.summed(roundings.EXACT, 100), 2**53)
