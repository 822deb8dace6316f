"""Utilities and prices: functions on [0, 1], and the family of GBD Section VI."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol

from refimpl.der.interval import DIGITS, Real, elementary
from refimpl.exact.number import ZERO
from refimpl.exact.text import rational
from refimpl.support.errors import InputError

LARGEST_EXPONENT = 100
"""Coefficients stay below 10 to this power, so that simulations in floats cannot overflow."""


class Function(Protocol):
    """A function of one variable. `order` asks for a derivative of it."""

    def at(self, x: Real, order: int = 0, digits: int = DIGITS) -> Real:
        """A proved enclosure of the value. More digits make it narrower."""

    def numeric(self, order: int = 0) -> Callable[[float], float]:
        """The function in floats, for simulations and proposals. It decides nothing."""

    def of(self, symbol: Any) -> Any:
        """The function as a SymPy expression in `symbol`."""


@dataclass(frozen=True)
class Affine:
    """A price, slope * x + intercept. GBD Section VI."""

    slope: Fraction
    intercept: Fraction

    def __post_init__(self) -> None:
        _make_exact(self)

    def at(self, x: Real, order: int = 0, digits: int = DIGITS) -> Real:
        if order == 0:
            return self.slope * x + self.intercept
        return self.slope if order == 1 else ZERO

    def numeric(self, order: int = 0) -> Callable[[float], float]:
        slope, intercept = float(self.slope), float(self.intercept)
        return (lambda x: slope * x + intercept, lambda x: slope, lambda x: 0.0)[order]

    def of(self, symbol: Any) -> Any:
        return self.slope * symbol + self.intercept


@dataclass(frozen=True)
class LogLinear:
    """A utility, log * ln(1 + x) + linear * x. GBD Section VI. Its derivatives are rational."""

    log: Fraction
    linear: Fraction

    def __post_init__(self) -> None:
        _make_exact(self)

    def at(self, x: Real, order: int = 0, digits: int = DIGITS) -> Real:
        if order == 0:
            return self.log * elementary("log", 1 + x, digits) + self.linear * x
        if order == 1:
            return self.log / (1 + x) + self.linear
        return -math.factorial(order - 1) * self.log / (-1 - x) ** order

    def numeric(self, order: int = 0) -> Callable[[float], float]:
        log, linear = float(self.log), float(self.linear)
        return (
            lambda x: log * math.log1p(x) + linear * x,
            lambda x: log / (1 + x) + linear,
            lambda x: -log / (1 + x) ** 2,
        )[order]

    def of(self, symbol: Any) -> Any:
        import sympy

        return self.log * sympy.log(1 + symbol) + self.linear * symbol


def _make_exact(function: Affine | LogLinear) -> None:
    for name, given in list(vars(function).items()):
        value = rational(given)
        if abs(value) > 10**LARGEST_EXPONENT:
            raise InputError(f"{name} is past the limit of 1e{LARGEST_EXPONENT}")
        object.__setattr__(function, name, value)
