"""Angles and points on the unit circle, without irrational numbers."""

from fractions import Fraction
from math import factorial
from typing import TypeAlias

from refimpl.exact.number import total

PI = Fraction(245850922, 78256779)
"""Within 8e-17 of pi. Every angle in degrees is converted with it."""

Polygon: TypeAlias = tuple[tuple[Fraction, Fraction], ...]
"""Corners on the unit circle, anticlockwise."""


def radians(degrees: Fraction) -> Fraction:
    """The angle in radians."""
    return degrees * PI / 180


def point_at(turn: Fraction) -> tuple[Fraction, Fraction]:
    """A point exactly on the unit circle, within 1/1000 radians of that share of a full turn.

    Any rational in place of tan(angle / 2) gives such a point. Quarter turns are exact.
    """
    quarters = round(4 * turn)
    half = PI * (turn - Fraction(quarters, 4))
    series = [(-1) ** (n // 2) * half**n / factorial(n) for n in range(12)]
    tangent = (total(series[1::2]) / total(series[::2])).limit_denominator(2000)
    x, y = (1 - tangent**2) / (1 + tangent**2), 2 * tangent / (1 + tangent**2)
    for _ in range(quarters % 4):
        x, y = -y, x
    return x, y


def regular_polygon(sides: int) -> Polygon:
    """The polygon of TCNS19 (2i), with rational corners. The first is (1, 0)."""
    return tuple(point_at(Fraction(corner, sides)) for corner in range(sides))


DODECAGON = regular_polygon(12)
