from fractions import Fraction as F

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from refimpl.exact.polynomial import integral, rational_roots, strictly_increasing
from tests.builders import row


@pytest.mark.parametrize(
    ("coefficients", "low", "high", "expected"),
    [
        ((1, 0, 0, 0), -1, 1, True),
        ((1, 0, 0), 0, 1, True),
        ((1, 0, 0), -1, 1, False),
        ((1, 0, -3, 0), -2, 2, False),
        ((0, 0, 5), 0, 1, False),
    ],
)
def test_by_hand(coefficients, low, high, expected):
    assert strictly_increasing(row(*coefficients), F(low), F(high)) is expected


@settings(max_examples=150)
@given(
    roots=st.lists(st.integers(-2, 2), max_size=6),
    sign=st.sampled_from([1, -1]),
    low=st.integers(-3, 2),
    width=st.integers(1, 4),
)
def test_against_the_known_roots_of_the_slope(roots, sign, low, width):
    x = sympy.Symbol("x")
    slope = sympy.Poly(sign * sympy.prod([x - root for root in roots]), x)
    # The roots are whole, so the halves between them show every sign.
    expected = all(slope.eval(sympy.Rational(2 * k + 1, 2)) > 0 for k in range(low, low + width))
    polynomial = integral(row(*map(int, slope.all_coeffs())))
    assert strictly_increasing(polynomial, F(low), F(low + width)) == expected


@pytest.mark.parametrize(
    "polynomial, low, high, roots",
    [
        ((9, -6, -17, 12, -2), -5, 5, ["1/3"]),  # (3x - 1)²(x² - 2)
        ((1, "-1/6", "-1/3", 0), -1, 1, ["-1/2", 0, "2/3"]),  # x(x + 1/2)(x - 2/3)
        ((1, "-1/6", "-1/3", 0), "-1/2", "2/3", [0]),
        ((1, "-1/6", "-1/3", 0), "-0.49", "0.67", [0, "2/3"]),
        ((-(10**20), 7), 0, 10**9, [f"7/{10**20}"]),
        ((1, 0, 1), -9, 9, []),
        ((0, 3), -9, 9, []),
    ],
)
def test_rational_roots(polynomial, low, high, roots):
    found = rational_roots(row(*polynomial), F(low), F(high))
    assert found == [F(root) for root in roots]
