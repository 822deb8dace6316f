"""A simplex tableau: a point, and how its basic columns move when the others do."""

from collections.abc import Mapping
from fractions import Fraction
from math import gcd, lcm
from typing import TypeAlias

from refimpl.exact.number import ZERO

Row: TypeAlias = dict[int, int]
"""Whole coefficients by column. The changes of the columns, weighted by them, sum to 0."""


class Tableau:
    """`rows[b]` holds the basic column b, with a positive coefficient, and no other basic one."""

    def __init__(self, values: Mapping[int, Fraction]) -> None:
        self.values = dict(values)
        self.rows: dict[int, Row] = {}

    def define(self, column: int, terms: Mapping[int, Fraction], value: Fraction) -> None:
        """Add a basic column that moves as a weighted sum of non-basic ones."""
        scale = lcm(*(factor.denominator for factor in terms.values()))
        row = {j: -f.numerator * (scale // f.denominator) for j, f in terms.items() if f}
        self.rows[column] = row | {column: scale}
        self.values[column] = value

    def rates(self, column: int) -> dict[int, Fraction]:
        """How fast a column moves with each non-basic one."""
        row = self.rows.get(column)
        if row is None:
            return {column: Fraction(1)}
        return {j: Fraction(-factor, row[column]) for j, factor in row.items() if j != column}

    def direction(self, column: int, sign: int) -> dict[int, Fraction]:
        """How fast every column moves when a non-basic one rises (sign 1) or falls (sign -1)."""
        moves = {
            basic: Fraction(-sign * row[column], row[basic])
            for basic, row in self.rows.items()
            if column in row
        }
        return moves | {column: Fraction(sign)}

    def move(self, direction: Mapping[int, Fraction], length: Fraction) -> None:
        """Take a step."""
        if length != ZERO:
            for column, rate in direction.items():
                self.values[column] += rate * length

    def pivot(self, leaving: int, entering: int) -> None:
        """Exchange a basic column for a non-basic one in its row. The point stays."""
        source = self.rows.pop(leaving)
        if source[entering] < 0:
            source = {j: -factor for j, factor in source.items()}
        for basic, row in self.rows.items():
            if entering in row:
                self.rows[basic] = _without(entering, row, source)
        self.rows[entering] = source


def _without(column: int, row: Row, source: Row) -> Row:
    """The combination of two rows in which the column cancels, in lowest terms."""
    shared = gcd(source[column], row[column])
    keep, take = source[column] // shared, row[column] // shared
    result = {j: keep * factor for j, factor in row.items()}
    for j, factor in source.items():
        result[j] = result.get(j, 0) - take * factor
    divisor = gcd(*result.values())
    return {j: factor // divisor for j, factor in result.items() if factor}
