"""MATLAB's values and arithmetic, exactly, with a mark for numbers that are not known."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from refimpl.exact.number import Extended, Infinity

MAX_BITS = 20_000


@dataclass(frozen=True)
class Unknown:
    """NaN, or what a statement set that we cannot evaluate. It is an error only where it is needed.

    `cause` follows the value's name in a message, as in "PD: is NaN".
    """

    cause: str


NAN = Unknown("is NaN")

Cell: TypeAlias = Extended | Unknown
Matrix: TypeAlias = list[list[Cell]]
Value: TypeAlias = Matrix | str | Unknown


class NotEvaluated(Exception):
    """Why we cannot tell the value of an expression."""


class Malformed(Exception):
    """Why a file cannot be read on, whichever values are needed."""


def _divide(a: Extended, b: Extended) -> Extended:
    if isinstance(b, Infinity) or b == 0:
        raise NotEvaluated("it divides by zero or by infinity")
    return a * (1 / b)


def _power(a: Extended, b: Extended) -> Extended:
    if isinstance(a, Infinity) or isinstance(b, Infinity) or b.denominator != 1 or abs(b) > 100:
        raise NotEvaluated("only whole powers up to 100 are exact")
    return a ** int(b) if b >= 0 else _divide(Fraction(1), a ** int(-b))


_OPERATIONS: dict[str, Callable[[Extended, Extended], Extended]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "^": _power,
}


def shape_of(matrix: Matrix) -> tuple[int, int]:
    """The numbers of rows and of columns."""
    return len(matrix), len(matrix[0]) if matrix else 0


def spread(matrix: Matrix, shape: tuple[int, int]) -> Matrix:
    """The matrix, or a scalar repeated to that shape."""
    if shape_of(matrix) == (1, 1):
        return [matrix[0] * shape[1] for _ in range(shape[0])]
    if shape_of(matrix) != shape:
        raise NotEvaluated("the sizes of its two sides differ")
    return matrix


def combine(sign: str, left: Matrix, right: Matrix, unknown: Callable[[str], Unknown]) -> Matrix:
    """The result of an operator. `unknown` marks a cell that has no exact value, for a reason."""

    def apply(a: Cell, b: Cell) -> Cell:
        if isinstance(a, Unknown) or isinstance(b, Unknown):
            return a if isinstance(a, Unknown) else b
        try:
            return _OPERATIONS[sign[-1]](a, b)
        except (NotEvaluated, ArithmeticError) as reason:
            return unknown(str(reason))

    scalars = shape_of(left) == (1, 1), shape_of(right) == (1, 1)
    if not {"*": any(scalars), "/": scalars[1], "^": all(scalars)}.get(sign, True):
        raise NotEvaluated(f"{sign} between matrices is not read")
    shape = shape_of(right if scalars[0] else left)
    result = [
        list(map(apply, a, b))
        for a, b in zip(spread(left, shape), spread(right, shape), strict=True)
    ]
    sizes = (abs(x.numerator) + x.denominator for r in result for x in r if isinstance(x, Fraction))
    if max(sizes, default=0).bit_length() > MAX_BITS:
        raise Malformed(f"it makes a number of more than {MAX_BITS:,} bits")
    return result
