"""Interval arithmetic and the root finder."""

import operator
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl.der.interval import Interval, Undefined, elementary, enclosure, outward, signed
from refimpl.der.roots import crossing, simplest
from refimpl.support.errors import Undecided
from tests.der.helpers import inside, number, precise

numbers = st.fractions(-4, 4, max_denominator=12)
members = st.lists(numbers, min_size=3, max_size=3).map(sorted)


@given(members, members, st.integers(-3, 4))
def test_arithmetic_encloses_every_result(first, second, exponent):
    (a, x), (b, y) = ((Interval(low, high), middle) for low, middle, high in (first, second))
    for operation in (operator.add, operator.sub, operator.mul):
        assert operation(x, y) in operation(a, b)
        assert operation(x, y) in operation(x, b)
    if 0 in b:
        with pytest.raises(Undefined):
            a / b
    else:
        assert x / y in a / b
        assert x / y in x / b
    if exponent >= 0 or 0 not in a:
        assert x**exponent in a**exponent


@given(st.sampled_from(["log", "exp", "sin", "cos", "atan"]), numbers.filter(lambda x: x > 0))
def test_elementary_functions_are_enclosed_narrowly(name, x):
    bounds = elementary(name, x, 20)
    assert inside(getattr(precise, name)(number(x)), bounds)
    assert bounds.width < Fraction(1, 10**20)


def test_rational_values_stay_exact():
    assert elementary("log", Fraction(1), 20) == elementary("sin", Fraction(0), 20) == enclosure(0)
    assert elementary("exp", Fraction(0), 20) == enclosure(1)


def test_outward_rounding_leaves_a_margin_but_keeps_a_point():
    third = Fraction(1, 3)
    assert outward(Interval(third, 2 * third), 2) == Interval(Fraction("0.32"), Fraction("0.68"))
    assert outward(third, 2) == enclosure(third)


def test_precision_rises_until_the_sign_is_known():
    tiny = Fraction(1, 10**200)
    assert signed(lambda digits: elementary("exp", tiny, digits) - 1) > 0
    with pytest.raises(Undecided, match="cannot be told from zero"):
        signed(lambda d: elementary("log", Fraction(4), d) - 2 * elementary("log", Fraction(2), d))


@pytest.mark.parametrize(
    "function",
    [lambda x: Fraction(1, 2) - x * x, lambda x: Fraction(1 if 2 * x * x < 1 else -(9**9))],
)
def test_crossing_encloses_the_root_of_a_curve_and_of_a_jump(function):
    bounds = crossing(function, Fraction(0), Fraction(1), 40)
    assert 2 * bounds.lower**2 < 1 < 2 * bounds.upper**2
    assert bounds.width <= Fraction(1, 10**40)


@given(st.lists(st.fractions(0, 1, max_denominator=40), min_size=2, max_size=2).map(sorted))
def test_simplest_has_the_least_denominator(ends):
    bounds = Interval(*ends)
    fractions = (Fraction(p, q) for q in range(1, 41) for p in range(q + 1))
    assert simplest(bounds) == next(x for x in fractions if x in bounds)
