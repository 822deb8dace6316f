"""Fractions of thousands of digits, whose arithmetic is left to FLINT.

Each period of a large network has prices with a long denominator of its own, and a day's bill has
them all. Python takes ten times as long as FLINT to reduce such a number.
"""

import numbers
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpq

LONG_BITS = 4096
"""A number with a shorter denominator is a plain `Fraction`."""


@numbers.Rational.register
class _LowestTerms(NamedTuple):
    """`Fraction` takes a rational as it is, but would look for a divisor in two integers."""

    numerator: int
    denominator: int


def _by_flint(operation: Callable[[Any, Any], Any], name: str, swapped: bool = False) -> Any:
    def method(self: "LongFraction", other: object) -> Any:
        if not isinstance(other, int | Fraction):
            return getattr(Fraction, name)(self, other)
        a, b = _flint(self), _flint(other)
        result = operation(b, a) if swapped else operation(a, b)
        return result if isinstance(result, bool) else from_flint(result)

    return method


class LongFraction(Fraction):
    """A `Fraction` for long numbers, whose arithmetic gives equal results sooner."""

    @cached_property
    def flint(self) -> Any:
        """The number as FLINT holds it."""
        return fmpq(*self.as_integer_ratio())

    __add__ = _by_flint(operator.add, "__add__")
    __radd__ = _by_flint(operator.add, "__radd__")
    __sub__ = _by_flint(operator.sub, "__sub__")
    __rsub__ = _by_flint(operator.sub, "__rsub__", swapped=True)
    __mul__ = _by_flint(operator.mul, "__mul__")
    __rmul__ = _by_flint(operator.mul, "__rmul__")
    __truediv__ = _by_flint(operator.truediv, "__truediv__")
    __rtruediv__ = _by_flint(operator.truediv, "__rtruediv__", swapped=True)
    __lt__ = _by_flint(operator.lt, "__lt__")
    __le__ = _by_flint(operator.le, "__le__")
    __gt__ = _by_flint(operator.gt, "__gt__")
    __ge__ = _by_flint(operator.ge, "__ge__")

    def __neg__(self) -> Fraction:
        return from_flint(-self.flint)

    def __abs__(self) -> Fraction:
        return -self if self.numerator < 0 else self

    def __reduce__(self) -> tuple[Any, ...]:
        return quotient, self.as_integer_ratio()


def _flint(value: int | Fraction) -> Any:
    return value.flint if isinstance(value, LongFraction) else fmpq(*value.as_integer_ratio())


def from_flint(value: Any) -> Fraction:
    """One of FLINT's rationals as a fraction."""
    terms: Any = _LowestTerms(int(value.p), int(value.q))
    if terms.denominator.bit_length() < LONG_BITS:
        return Fraction(terms)
    long = LongFraction(terms)
    long.flint = value
    return long


def quotient(numerator: int, denominator: int) -> Fraction:
    """The fraction, in lowest terms."""
    return from_flint(fmpq(numerator, denominator))
