"""Polynomials in a positive infinitesimal e, ordered by their sign for all small enough e.

A definition that only adds, multiplies and compares runs on them unchanged. One such run stands
for every real e between 0 and a radius, which the comparisons narrow as they are made.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from itertools import zip_longest
from typing import Any

from refimpl.exact import polynomial
from refimpl.exact.number import ONE, ZERO, total
from refimpl.exact.text import exact


class Infinitesimal:
    """The symbol e. Every comparison made so far has the same answer for all 0 < e < `radius`."""

    def __init__(self) -> None:
        self.radius = ONE

    def line(self, value: Fraction, slope: Fraction) -> Any:
        """The germ value + slope * e. It is typed so that it may go wherever a `Fraction` does."""
        return Germ(self, (value, slope))

    def narrow(self, radius: Fraction) -> None:
        """Record that an answer may change from this value of e on."""
        self.radius = min(self.radius, radius)


class Germ:
    """A polynomial in the infinitesimal: `terms[0] + terms[1] * e + terms[2] * e**2 + ...`."""

    def __init__(self, symbol: Infinitesimal, terms: tuple[Fraction, ...]) -> None:
        self.symbol = symbol
        self.terms = terms

    def sign(self) -> int:
        """The sign of the first term that is not 0.

        Below 1, no power of e exceeds e. So that term outweighs all later ones of the other sign
        while e is less than its share of their sum.
        """
        first, *later = [term for term in self.terms if term] or [ZERO]
        if against := total(term for term in later if term * first < 0):
            self.symbol.narrow(-first / against)
        return (first > 0) - (first < 0)

    def __add__(self, other: object) -> Germ:
        if not isinstance(other, Germ | Fraction | int):
            return NotImplemented
        pairs = zip_longest(self.terms, _terms(other), fillvalue=ZERO)
        return Germ(self.symbol, tuple(a + b for a, b in pairs))

    def __mul__(self, other: object) -> Germ:
        if not isinstance(other, Germ | Fraction | int):
            return NotImplemented
        product = [ZERO] * (len(self.terms) + len(_terms(other)) - 1)
        for i, a in enumerate(self.terms):
            for k, b in enumerate(_terms(other)):
                product[i + k] += a * b
        return Germ(self.symbol, tuple(product))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Germ:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Fraction | int) -> Germ:
        return self * (ONE / other)

    def _compare(self, other: object, test: Callable[[int, int], bool]) -> Any:
        if not isinstance(other, Germ | Fraction | int):
            return NotImplemented
        return test((self - other).sign(), 0)

    def __eq__(self, other: object) -> Any:
        return self._compare(other, operator.eq)

    def __lt__(self, other: object) -> Any:
        return self._compare(other, operator.lt)

    def __le__(self, other: object) -> Any:
        return self._compare(other, operator.le)

    def __gt__(self, other: object) -> Any:
        return self._compare(other, operator.gt)

    def __ge__(self, other: object) -> Any:
        return self._compare(other, operator.ge)

    def __bool__(self) -> bool:
        return self.sign() != 0

    def __repr__(self) -> str:
        powers = ["", "*e", *(f"*e^{k}" for k in range(2, len(self.terms)))]
        parts = [exact(term) + powers[k] for k, term in enumerate(self.terms) if term]
        return " + ".join(parts).replace("+ -", "- ") or "0"


def _terms(number: Germ | Fraction | int) -> tuple[Fraction, ...]:
    return number.terms if isinstance(number, Germ) else (Fraction(number),)


def at(number: Germ | Fraction, e: Fraction = ZERO) -> Fraction:
    """The value for a real e. At 0 it is the one-sided limit."""
    return polynomial.evaluate(_terms(number)[::-1], e)
