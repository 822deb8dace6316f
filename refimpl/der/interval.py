"""Real numbers, known exactly or between two rationals."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from refimpl.exact.number import ONE, ZERO
from refimpl.support.errors import Undecided

DIGITS = 20
"""The number of decimal digits with which a question is first asked."""

DOUBLINGS = 7
"""How often the digits are doubled before the question is given up."""


class Undefined(ArithmeticError):
    """An interval reaches outside the domain of a function."""


@dataclass(frozen=True)
class Interval:
    """Every number from `lower` to `upper`. Arithmetic on it is exact and mixes with rationals."""

    lower: Fraction
    upper: Fraction

    @property
    def width(self) -> Fraction:
        """Zero for a number that is known exactly."""
        return self.upper - self.lower

    @property
    def middle(self) -> Fraction:
        """The midpoint."""
        return (self.lower + self.upper) / 2

    def __contains__(self, number: Fraction | int) -> bool:
        return self.lower <= number <= self.upper

    def __neg__(self) -> Interval:
        return Interval(-self.upper, -self.lower)

    def __add__(self, other: Real | int) -> Interval:
        other = enclosure(other)
        return Interval(self.lower + other.lower, self.upper + other.upper)

    __radd__ = __add__

    def __sub__(self, other: Real | int) -> Interval:
        return self + -other

    def __rsub__(self, other: Real | int) -> Interval:
        return -self + other

    def __mul__(self, other: Real | int) -> Interval:
        factors = (other.lower, other.upper) if isinstance(other, Interval) else (other,)
        products = [end * factor for end in (self.lower, self.upper) for factor in factors]
        return Interval(min(products), max(products))

    __rmul__ = __mul__

    def __truediv__(self, other: Real | int) -> Interval:
        return self * enclosure(other) ** -1

    def __rtruediv__(self, other: Real | int) -> Interval:
        return self**-1 * other

    def __pow__(self, exponent: int) -> Interval:
        if exponent < 0 and 0 in self:
            raise Undefined("division by zero")
        powers = [self.lower**exponent, self.upper**exponent]
        if exponent > 0 and 0 in self:
            powers.append(ZERO)
        return Interval(min(powers), max(powers))


Real: TypeAlias = Fraction | Interval

UNIT = Interval(ZERO, ONE)


def enclosure(number: Real | int) -> Interval:
    """The number as an interval, which is a point for a rational."""
    return number if isinstance(number, Interval) else Interval(Fraction(number), Fraction(number))


def clipped(level: Fraction) -> Fraction:
    """The nearest number from 0 to 1."""
    return min(max(level, ZERO), ONE)


def outward(number: Real, digits: int) -> Interval:
    """The enclosure on a decimal grid, with a margin of one step. An exact number stays exact.

    The margin lets a checker with logarithms of its own confirm both ends.
    """
    bounds, scale = enclosure(number), 10**digits
    if not bounds.width:
        return bounds
    return Interval(
        Fraction(math.floor(bounds.lower * scale) - 1, scale),
        Fraction(math.ceil(bounds.upper * scale) + 1, scale),
    )


def elementary(name: str, argument: Real, digits: int) -> Interval:
    """Enclose log, exp, sin, cos or atan by mpmath's interval arithmetic."""
    from mpmath import libmp

    bounds = enclosure(argument)
    if name == "log" and bounds.lower <= 0:
        raise Undefined("the logarithm of a number that is not positive")
    bits = 4 * digits + 32
    ends = (
        libmp.from_rational(*bounds.lower.as_integer_ratio(), bits, libmp.round_floor),
        libmp.from_rational(*bounds.upper.as_integer_ratio(), bits, libmp.round_ceiling),
    )
    lower, upper = (
        Fraction(*map(int, libmp.to_rational(end)))
        for end in getattr(libmp, f"mpi_{name}")(ends, bits)
    )
    # Each function has one rational argument with a rational value, which mpmath returns exactly.
    rational_at = 1 if name == "log" else 0
    if rational_at == bounds.lower == bounds.upper:
        return Interval(lower, upper)
    # mpmath rounds a result that is itself good to a few more bits, so allow for its last places.
    error = Fraction(1, 2 ** (bits - 4))
    return Interval(lower - abs(lower) * error, upper + abs(upper) * error)


def precisions(digits: int = DIGITS) -> Iterator[int]:
    """The numbers of digits to try, one after another."""
    return (digits << doubling for doubling in range(DOUBLINGS + 1))


def signed(quantity: Callable[[int], Real], digits: int = DIGITS) -> Fraction:
    """An estimate of `quantity(digits)` whose sign is proved. The precision rises as needed."""
    for tried in precisions(digits):
        value = quantity(tried)
        if not isinstance(value, Interval):
            return value
        if 0 not in value or not value.width:
            return value.middle
    raise Undecided(f"a marginal payoff cannot be told from zero with {tried:,} digits")
