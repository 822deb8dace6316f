"""Polynomials as tuples of coefficients, highest power first, and their sign on an interval."""

from fractions import Fraction
from functools import reduce
from itertools import pairwise
from math import ceil, floor, lcm
from typing import TypeAlias

from refimpl.exact.number import ZERO

Polynomial: TypeAlias = tuple[Fraction, ...]


def evaluate(polynomial: Polynomial, x: Fraction) -> Fraction:
    """The value at x, by Horner's rule. A ratio is reduced once, at the end."""
    if {type(x), *map(type, polynomial)} != {Fraction}:
        # The claims evaluate curves on symbols and on infinitesimals too.
        return reduce(lambda value, coefficient: value * x + coefficient, polynomial, ZERO)
    (up, down), above, below = x.as_integer_ratio(), 0, 1
    for coefficient in polynomial:
        top, bottom = coefficient.as_integer_ratio()
        above, below = above * up * bottom + top * below * down, below * down * bottom
    return Fraction(above, below)


def derivative(polynomial: Polynomial) -> Polynomial:
    """The derivative."""
    degree = len(polynomial) - 1
    return tuple(c * (degree - k) for k, c in enumerate(polynomial[:-1]))


def integral(polynomial: Polynomial) -> Polynomial:
    """The antiderivative that is 0 at 0."""
    return (*(c / (len(polynomial) - k) for k, c in enumerate(polynomial)), ZERO)


def trimmed(polynomial: Polynomial) -> Polynomial:
    """Without leading zeros, so the zero polynomial is empty."""
    while polynomial and polynomial[0] == 0:
        polynomial = polynomial[1:]
    return polynomial


def _remainder(dividend: Polynomial, divisor: Polynomial) -> Polynomial:
    while len(dividend) >= len(divisor):
        factor = dividend[0] / divisor[0]
        padded = divisor + (ZERO,) * (len(dividend) - len(divisor))
        dividend = trimmed(tuple(a - factor * b for a, b in zip(dividend, padded, strict=True)))
    return dividend


def _positive_beside(polynomial: Polynomial, x: Fraction, side: int) -> bool:
    """Whether a nonzero polynomial is positive just right (side 1) or left (side -1) of x."""
    sign = 1
    while evaluate(polynomial, x) == 0:
        polynomial, sign = derivative(polynomial), sign * side
    return sign * evaluate(polynomial, x) > 0


def _sturm_chain(polynomial: Polynomial) -> list[Polynomial]:
    """Sturm's chain, which ends in the greatest common divisor with the derivative."""
    chain = [polynomial, derivative(polynomial)]
    while remainder := _remainder(chain[-2], chain[-1]):
        chain.append(tuple(-c / abs(remainder[0]) for c in remainder))
    return chain


def _distinct_roots(chain: list[Polynomial], low: Fraction, high: Fraction) -> int:
    """How many roots lie strictly between `low` and `high`, by Sturm's theorem."""

    def changes(x: Fraction, side: int) -> int:
        return sum(a != b for a, b in pairwise(_positive_beside(p, x, side) for p in chain))

    return changes(low, 1) - changes(high, -1)


def _odd_roots(polynomial: Polynomial, low: Fraction, high: Fraction) -> int:
    """How often a nonzero polynomial changes sign strictly between `low` and `high`.

    Its roots of even multiplicity are those of odd multiplicity of the last member of its chain.
    """
    if len(polynomial) == 1:
        return 0
    chain = _sturm_chain(polynomial)
    return _distinct_roots(chain, low, high) - _odd_roots(chain[-1], low, high)


def rational_roots(polynomial: Polynomial, low: Fraction, high: Fraction) -> list[Fraction]:
    """The rational roots strictly between `low` and `high`, in rising order.

    Once the coefficients are scaled to integers, each such root is a multiple of 1/a, where a is
    the leading one. Bisection over those multiples finds them.
    """
    if len(polynomial := trimmed(polynomial)) < 2:
        return []
    a = abs(polynomial[0]) * lcm(*(c.denominator for c in polynomial))
    chain, roots, spans = _sturm_chain(polynomial), [], [(floor(low * a), ceil(high * a))]
    while spans:
        first, last = spans.pop()
        if last - first > 1 and _distinct_roots(chain, first / a, last / a):
            middle = (first + last) // 2
            spans += [(first, middle), (middle, last)]
            if evaluate(polynomial, middle / a) == 0:
                roots.append(middle / a)
    return sorted(roots)


def strictly_increasing(polynomial: Polynomial, low: Fraction, high: Fraction) -> bool:
    """Whether the polynomial is strictly increasing from `low` to `high`."""
    slope = trimmed(derivative(polynomial))
    if not slope:
        return False
    return low == high or (_positive_beside(slope, low, 1) and _odd_roots(slope, low, high) == 0)
