"""Sums of fractions that are not reduced as they go.

Power flows have denominators of thousands of bits, and reducing one costs far more than the
arithmetic does. A comparison needs no reducing at all.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import gcd
from typing import TypeAlias

from refimpl.exact.number import Extended, Infinity

Ratio: TypeAlias = tuple[int, int]
"""A numerator and a positive denominator."""

_RUN = 16


def times(a: Fraction, b: Fraction) -> Ratio:
    """a * b."""
    return a.numerator * b.numerator, a.denominator * b.denominator


def added(ratios: Sequence[Ratio]) -> Ratio:
    """The sum. A long list is added by halves, because neighbours tend to share denominators."""
    if len(ratios) > _RUN:
        half = len(ratios) // 2
        ratios = added(ratios[:half]), added(ratios[half:])
    numerator, denominator = 0, 1
    for top, bottom in ratios:
        if bottom == denominator:
            numerator += top
        elif top:
            shared = gcd(denominator, bottom)
            bottom //= shared
            numerator = numerator * bottom + top * (denominator // shared)
            denominator *= bottom
    return numerator, denominator


def compared(ratio: Ratio, bound: Extended) -> int:
    """A number with the sign of `ratio - bound`."""
    if isinstance(bound, Infinity):
        return -bound.sign
    return ratio[0] * bound.denominator - bound.numerator * ratio[1]


def sum_of_products(pairs: Iterable[tuple[Fraction, Fraction]]) -> Fraction:
    """The sum of `a * b`."""
    return Fraction(*added([times(a, b) for a, b in pairs]))
