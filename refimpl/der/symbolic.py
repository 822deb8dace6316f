"""Any utility or price, given as a SymPy expression and evaluated in interval arithmetic."""

from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

import sympy

from refimpl.der.functions import Function
from refimpl.der.interval import DIGITS, UNIT, Interval, Real, Undefined, elementary, enclosure
from refimpl.exact.number import ONE, ZERO
from refimpl.exact.text import quoted
from refimpl.support.errors import InputError, Undecided

LEVEL = sympy.Symbol("x", nonnegative=True)

_ELEMENTARY = (sympy.log, sympy.exp, sympy.sin, sympy.cos, sympy.atan)
_THROUGH_EXP = (sympy.sinh, sympy.cosh, sympy.tanh, sympy.coth, sympy.sech)
_THROUGH_LOG = (sympy.asinh, sympy.acosh, sympy.atanh)


@dataclass(frozen=True)
class Expression:
    """A SymPy expression in at most one symbol. A float in it means its exact binary value."""

    formula: Any

    def __post_init__(self) -> None:
        # Text is refused, because SymPy would run it as Python.
        if not isinstance(self.formula, sympy.Expr):
            raise InputError(f"{quoted(self.formula)} is not a SymPy expression")
        symbols = self.formula.free_symbols
        if len(symbols) > 1:
            names = ", ".join(sorted(map(str, symbols)))
            raise InputError(f"{quoted(self.formula)} must have one variable, but has {names}")
        exact = {number: sympy.Rational(number) for number in self.formula.atoms(sympy.Float)}
        object.__setattr__(
            self, "formula", self.formula.xreplace(exact | dict.fromkeys(symbols, LEVEL))
        )

    def at(self, x: Real, order: int = 0, digits: int = DIGITS) -> Real:
        bounds = enclosure(x)
        parts = [
            _enclose(formula, Interval(lower, upper), order, digits)
            for start, end, formula in _pieces(self.formula)
            if (lower := max(start, bounds.lower)) <= (upper := min(end, bounds.upper))
        ]
        return Interval(min(part.lower for part in parts), max(part.upper for part in parts))

    def numeric(self, order: int = 0) -> Callable[[float], float]:
        pieces = _pieces(self.formula)
        starts = [float(start) for start, _, _ in pieces[1:]]
        functions = [_compiled(formula, order) for _, _, formula in pieces]

        def function(x: float) -> float:
            try:
                return float(functions[bisect(starts, x)](x))
            except OverflowError:
                raise Undecided(f"{quoted(self.formula)} is too large for floats") from None

        return function

    def of(self, symbol: Any) -> Any:
        return self.formula.xreplace({LEVEL: symbol})

    def seams(self, order: int) -> dict[Fraction, bool]:
        """Where a derivative up to an order may jump, and whether it surely does."""
        pieces = _pieces(self.formula)
        if pieces[0][2] == self.formula:
            return {}
        joints = [
            (end, formula - self.formula.subs(LEVEL, end), 0)
            for *ends, formula in pieces
            for end in ends
        ]
        for (_, point, left), (_, _, right) in pairwise(pieces):
            joints += [(point, left - right, k) for k in range(1, order + 1)]
        found: dict[Fraction, bool] = {}
        for point, difference, k in joints:
            jump = _derivative(difference, k).subs(LEVEL, point)
            if jump != 0:
                sure = bool(jump.is_finite) and 0 not in _evaluate(jump, UNIT, DIGITS)
                found[point] = sure or found.get(point, False)
        return found


def is_singular(function: Function, point: Fraction, order: int) -> bool:
    """Whether the function has no real value at a point, or a derivative has an infinite limit."""
    place, pieces = sympy.Rational(point), _pieces(function.of(LEVEL))
    formula = [formula for start, _, formula in pieces if start <= point][-1]
    for k in range(order + 1):
        try:
            function.at(point, k)
        except Undefined:
            if k == 0:
                value = formula.subs(LEVEL, place)
                return value is sympy.nan or value.is_real is False
            limit = sympy.limit(_derivative(formula, k), LEVEL, place, "-" if point == 1 else "+")
            return bool(limit.is_infinite)
    return False


@lru_cache(maxsize=4096)
def _pieces(formula: Any) -> list[tuple[Fraction, Fraction, Any]]:
    """Cut [0, 1] wherever a Piecewise, Abs, Min or Max may change from one formula to another."""
    if not formula.has(sympy.Piecewise, sympy.Abs, sympy.Min, sympy.Max):
        return [(ZERO, ONE, formula)]
    cased = sympy.piecewise_fold(formula.rewrite(sympy.Abs, sympy.Min, sympy.Max, sympy.Piecewise))
    tests, cuts = cased.atoms(sympy.Rel), {ZERO, ONE}
    for test in tests:
        polynomial = (test.lhs - test.rhs).as_poly(LEVEL)
        is_plain = polynomial is not None and all(c.is_Rational for c in polynomial.coeffs())
        roots = [root for root in polynomial.real_roots() if 0 < root < 1] if is_plain else []
        if not is_plain or not all(root.is_Rational for root in roots):
            raise Undecided(f"{quoted(test)} is not known to change at rational points only")
        cuts |= {Fraction(int(root.p), int(root.q)) for root in roots}
    return [
        (start, end, cased.xreplace({test: test.subs(LEVEL, (start + end) / 2) for test in tests}))
        for start, end in pairwise(sorted(cuts))
    ]


def _enclose(formula: Any, x: Interval, order: int, digits: int) -> Interval:
    plain = _evaluate(_derivative(formula, order), x, digits)
    if not x.width:
        return plain
    # Over an interval, factors show a sign that a sum of terms hides.
    try:
        factored = _evaluate(_factored(formula, order), x, digits)
    except Undefined:
        return plain
    return Interval(max(plain.lower, factored.lower), min(plain.upper, factored.upper))


@lru_cache(maxsize=4096)
def _derivative(formula: Any, order: int) -> Any:
    return formula if order == 0 else sympy.diff(_derivative(formula, order - 1), LEVEL)


@lru_cache(maxsize=4096)
def _factored(formula: Any, order: int) -> Any:
    return sympy.factor(_derivative(formula, order))


@lru_cache(maxsize=4096)
def _compiled(formula: Any, order: int) -> Any:
    return sympy.lambdify(LEVEL, _derivative(formula, order), "math")


def _evaluate(node: Any, x: Interval, digits: int) -> Interval:
    """Enclose an expression. Rational operations are exact, so a true zero stays zero."""
    if node == LEVEL:
        return x
    if node.is_Rational:
        return enclosure(Fraction(int(node.p), int(node.q)))
    if node is sympy.pi:
        return 4 * elementary("atan", ONE, digits)
    if node is sympy.E:
        return elementary("exp", ONE, digits)
    if isinstance(node, _THROUGH_EXP + _THROUGH_LOG):
        base = sympy.exp if isinstance(node, _THROUGH_EXP) else sympy.log
        return _evaluate(node.rewrite(base), x, digits)
    if not isinstance(node, (sympy.Add, sympy.Mul, sympy.Pow, sympy.tan, *_ELEMENTARY)):
        raise Undecided(f"there is no interval arithmetic for {quoted(node)}")
    first, *rest = (_evaluate(argument, x, digits) for argument in node.args)
    if node.is_Pow:
        return _power(first, rest[0], digits)
    if isinstance(node, sympy.tan):
        return elementary("sin", first, digits) / elementary("cos", first, digits)
    if isinstance(node, _ELEMENTARY):
        return elementary(type(node).__name__, first, digits)
    for other in rest:
        first = first + other if node.is_Add else first * other
    return first


def _power(base: Interval, exponent: Interval, digits: int) -> Interval:
    if exponent.width:
        return elementary("exp", exponent * elementary("log", base, digits), digits)
    power = exponent.lower
    if power.denominator == 1:
        return base**power.numerator
    ends = [_root_power(end, power, digits) for end in {base.lower, base.upper}]
    return Interval(min(end.lower for end in ends), max(end.upper for end in ends))


def _root_power(base: Fraction, power: Fraction, digits: int) -> Interval:
    """A rational to a fractional power, exactly where the root is rational."""
    if base == 0 and power > 0:
        return enclosure(ZERO)
    if base > 0:
        (top, top_is_exact), (bottom, bottom_is_exact) = (
            sympy.integer_nthroot(part, power.denominator) for part in base.as_integer_ratio()
        )
        if top_is_exact and bottom_is_exact:
            return enclosure(Fraction(int(top), int(bottom)) ** power.numerator)
    return elementary("exp", power * elementary("log", base, digits), digits)
