"""Rationals with two infinities."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

ZERO = Fraction(0)
ONE = Fraction(1)


@dataclass(frozen=True)
class Infinity:
    """Plus or minus infinity. Zero times infinity is zero: a move of nothing costs nothing."""

    sign: int

    def __neg__(self) -> Infinity:
        return Infinity(-self.sign)

    def __add__(self, other: Extended | int) -> Infinity:
        if other == -self:
            raise ArithmeticError("inf - inf has no value")
        return self

    __radd__ = __add__

    def __sub__(self, other: Extended | int) -> Infinity:
        return self + -other

    def __rsub__(self, other: Extended | int) -> Infinity:
        return -self + other

    def __mul__(self, other: Extended | int) -> Extended:
        if other == 0:
            return ZERO
        return self if other > 0 else -self

    __rmul__ = __mul__

    def __lt__(self, other: Extended | int) -> bool:
        return self.sign < 0 and self != other

    def __gt__(self, other: Extended | int) -> bool:
        return self.sign > 0 and self != other

    def __le__(self, other: Extended | int) -> bool:
        return not self > other

    def __ge__(self, other: Extended | int) -> bool:
        return not self < other

    def __repr__(self) -> str:
        return "inf" if self.sign > 0 else "-inf"


INF = Infinity(1)

Extended: TypeAlias = Fraction | Infinity


def total(values: Iterable[Fraction]) -> Fraction:
    """The sum, which is a `Fraction` also when there is nothing to add."""
    return sum(values, ZERO)


def totals(rows: Iterable[Iterable[Fraction]]) -> tuple[Fraction, ...]:
    """The sum of rows of equal length, entry by entry."""
    return tuple(map(total, zip(*rows, strict=True)))


def positive_part(value: Extended) -> Fraction:
    """[x]+, for any value but plus infinity."""
    return finite(value) if value > 0 else ZERO


def finite(value: Extended) -> Fraction:
    """The value, where the mathematics says that it cannot be infinite."""
    if isinstance(value, Infinity):
        raise ArithmeticError("expected a finite number")
    return value


def is_symbolic(value: object) -> bool:
    """Whether a value is a SymPy expression other than a plain number, such as x or sqrt(2)."""
    return not getattr(value, "is_Number", True)
