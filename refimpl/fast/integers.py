"""Arrays of whole numbers that cannot overflow.

An array holds 64-bit integers or Python's own, which have no limit. Each operation here bounds
its result first, from the largest operands, and moves to Python's integers if the bound does not
fit. Any 64-bit entry is at most `NARROW` in size, so one plain sum or difference is safe too.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from math import lcm
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Integers: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

NARROW = 2**62 - 1


def magnitude(values: Integers | int) -> int:
    """The largest absolute value."""
    if isinstance(values, int):
        return abs(values)
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def holding(bound: int, values: Integers) -> Integers:
    """Those values, in a type that holds every number up to `bound`."""
    return values.astype(np.int64 if bound <= NARROW else object, copy=False)


def integers(values: Iterable[int] | Integers) -> Integers:
    """The values as an array: of 64 bits if they all fit."""
    if not isinstance(values, np.ndarray):
        values = np.array(list(values), dtype=object)
    elif values.dtype.kind not in "iuO":
        raise TypeError(f"expected whole numbers, not {values.dtype}")
    return holding(magnitude(values), values)


def times(values: Integers, factors: Integers | int) -> Integers:
    """The products, entry by entry."""
    if isinstance(factors, int) and factors == 1:
        return values
    bound = max(magnitude(values), 1) * max(magnitude(factors), 1)
    if not isinstance(factors, int):
        factors = holding(bound, factors)
    return holding(bound, values) * factors


def sums_by(group: Indices, values: Integers, groups: int) -> list[int]:
    """The sum of the values in each group."""
    values = holding(magnitude(values) * len(values), values)
    sums = np.zeros(groups, dtype=values.dtype)
    np.add.at(sums, group, values)
    return list(sums.tolist())


def grouped(group: Indices) -> list[Indices]:
    """The rows of each group, ascending, for the groups from 0 to the last."""
    return np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group)))[:-1]


def distinct(*keys: Integers) -> tuple[Indices, Indices]:
    """One row for each distinct combination of the keys, and each row's place in that list."""
    rows = len(keys[0])
    code, codes = np.zeros(rows, dtype=np.intp), 1
    for key in keys if rows else ():
        least = int(key.min())
        spread = int(key.max()) - least + 1
        if spread > rows:
            values, key = np.unique(key, return_inverse=True)
            least, spread = 0, len(values)
        code, codes = _renumbered(code * spread + (key - least).astype(np.intp), codes * spread)
    examples = np.empty(codes if rows else 0, dtype=np.intp)
    examples[code] = np.arange(rows)
    return examples, code


def _renumbered(code: Indices, codes: int) -> tuple[Indices, int]:
    """The codes in their order but without gaps. A table does it without sorting, if small."""
    if codes > 16 * len(code):
        values, code = np.unique(code, return_inverse=True)
        return code, len(values)
    used = np.zeros(codes, dtype=bool)
    used[code] = True
    return (np.cumsum(used) - 1)[code], int(used.sum())


@dataclass(frozen=True, eq=False)
class Column:
    """Rationals with one denominator, which is positive."""

    numerators: Integers
    denominator: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "numerators", integers(self.numerators))

    @staticmethod
    def of(values: Sequence[Fraction]) -> "Column":
        """The values, over their least common denominator."""
        ratios = [value.as_integer_ratio() for value in values]
        common = lcm(*{denominator for _, denominator in ratios})
        return Column(integers(above * (common // below) for above, below in ratios), common)

    @staticmethod
    def full(rows: int, value: Fraction) -> "Column":
        """One value for every row, at no cost in memory."""
        return Column(np.broadcast_to(integers([value.numerator]), rows), value.denominator)

    @staticmethod
    def joined(columns: Sequence["Column"]) -> "Column":
        """The columns, one after another."""
        common = lcm(*(column.denominator for column in columns))
        return Column(np.concatenate([column.over(common) for column in columns]), common)

    def __getitem__(self, row: int) -> Fraction:
        return Fraction(int(self.numerators[row]), self.denominator)

    def __add__(self, other: "Column") -> "Column":
        (mine, others), denominator = aligned(self, other)
        return Column(mine + others, denominator)

    def __sub__(self, other: "Column") -> "Column":
        (mine, others), denominator = aligned(self, other)
        return Column(mine - others, denominator)

    def __abs__(self) -> "Column":
        return Column(np.abs(self.numerators), self.denominator)

    def take(self, rows: Indices | slice) -> "Column":
        """Some of the rows."""
        return Column(self.numerators[rows], self.denominator)

    def scaled(self, factor: Fraction) -> "Column":
        """Every value times a factor."""
        factor /= self.denominator
        return Column(times(self.numerators, factor.numerator), factor.denominator)

    def over(self, denominator: int) -> Integers:
        """The numerators over a multiple of the denominator."""
        return times(self.numerators, denominator // self.denominator)


def aligned(*columns: Column) -> tuple[list[Integers], int]:
    """The numerators of the columns over one denominator and in one type, and that denominator."""
    common = lcm(*(column.denominator for column in columns))
    numerators = [column.over(common) for column in columns]
    kind = np.result_type(*numerators)
    return [values.astype(kind, copy=False) for values in numerators], common


def greatest(*columns: Column) -> Column:
    """The maximum, row by row."""
    numerators, denominator = aligned(*columns)
    return Column(reduce(np.maximum, numerators), denominator)
