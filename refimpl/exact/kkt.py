"""The optimality conditions of a program, solved exactly for a guess of the limits that bind."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from refimpl.exact.form import Form
from refimpl.exact.linear import (
    CONSTANT,
    NOUGHT,
    Number,
    Terms,
    back_substitute,
    eliminate,
    independent,
    to_flint,
)

LOWER, UPPER = -1, 1

Sides: TypeAlias = Mapping[int, int]
"""The columns that are held on a bound, and on which."""


@dataclass(frozen=True)
class Estimate:
    """The level and the reduced cost of each column. A row's reduced cost is its dual."""

    levels: list[Number]
    slopes: list[Number]


class Conditions:
    """The Karush-Kuhn-Tucker conditions, in FLINT's rationals."""

    def __init__(self, form: Form) -> None:
        known: dict[int, Number] = {}

        def converted(value: Fraction | None) -> Number:
            # Large programs use a few objects, such as 0 and 1, over and over.
            if id(value) not in known:
                known[id(value)] = None if value is None else to_flint(value)
            return known[id(value)]

        self.size = form.size
        self.rows = [{j: converted(f) for j, f in row.items()} for row in form.rows]
        self.lower = [converted(bound) for bound in form.lower]
        self.upper = [converted(bound) for bound in form.upper]
        self.linear = [converted(v.linear) for v in form.program.variables]
        variables = enumerate(form.program.variables)
        self.curvature = {j: 2 * to_flint(v.quadratic) for j, v in variables if v.quadratic}
        bounds = enumerate(zip(self.lower, self.upper, strict=True))
        self.pinned = {j: LOWER for j, (low, high) in bounds if low is not None and low == high}

    def bound(self, column: int, side: int) -> Number:
        """A column's bound on one side, or None."""
        return (self.lower if side == LOWER else self.upper)[column]

    def at(self, values: Sequence[Number], duals: Sequence[Number]) -> Estimate:
        """What follows from the variables' values and the rows' duals."""
        sums = (
            sum((f * x for j, f in row.items() if (x := values[j])), NOUGHT) for row in self.rows
        )
        slopes = list(self.linear)
        for j, curvature in self.curvature.items():
            slopes[j] += curvature * values[j]
        for row, dual in zip(self.rows, duals, strict=True):
            if dual:
                for j, factor in row.items():
                    slopes[j] -= dual * factor
        return Estimate([*values, *sums], [*slopes, *duals])

    def snapped(self, values: Sequence[Number], duals: Sequence[Number], sides: Sides) -> Estimate:
        """The same, with held variables on their bounds, and no dual on a row that is not held."""
        return self.at(
            [self.bound(j, sides[j]) if j in sides else x for j, x in enumerate(values)],
            [y if i in sides else NOUGHT for i, y in enumerate(duals, self.size)],
        )

    def solve(self, sides: Sides, near: Estimate) -> Estimate:
        """Held columns on their bounds, and the reduced costs of the others 0, if that can be.

        Where devices tie, the system is singular. What it leaves open is taken from `near`.
        """
        size = self.size
        held = {i: row for i, row in enumerate(self.rows, size) if i in sides}
        columns: dict[int, Terms] = {j: {} for j in range(size) if j not in sides}
        for i, row in held.items():
            for j, factor in row.items():
                if j in columns:
                    columns[j][i] = factor
        for j in self._dependent(columns, near):
            del columns[j]
        values = [self.bound(j, sides[j]) if j in sides else near.levels[j] for j in range(size)]
        equations = []
        for i, row in held.items():
            rest = (f * x for j, f in row.items() if j not in columns and (x := values[j]))
            terms = {j: factor for j, factor in row.items() if j in columns}
            equations.append(terms | {CONSTANT: sum(rest, -self.bound(i, sides[i]))})
        for j, terms in columns.items():
            bend = {j: -self.curvature[j]} if j in self.curvature else {}
            equations.append(terms | bend | {CONSTANT: -self.linear[j]})
        open_ = {j: values[j] for j in columns} | {i: near.slopes[i] for i in held}
        found = back_substitute(eliminate(equations), open_)
        return self.at(
            [found.get(j, x) for j, x in enumerate(values)],
            [found.get(i, NOUGHT) for i in range(size, len(self.lower))],
        )

    def _dependent(self, columns: Mapping[int, Terms], near: Estimate) -> list[int]:
        """Linear variables whose work others can do. Those with the most room are kept to do it."""

        def room(j: int) -> float:
            bounds = (self.lower[j], self.upper[j])
            gaps = (abs(float(b - near.levels[j])) for b in bounds if b is not None)
            return min(gaps, default=float("inf"))

        linear = sorted((j for j in columns if j not in self.curvature), key=room, reverse=True)
        kept = independent(columns[j] for j in linear)
        return [j for place, j in enumerate(linear) if place not in kept]

    def corrections(self, sides: Sides, estimate: Estimate) -> dict[int, int]:
        """For each column that fails its condition, a better side, or 0 for none.

        The estimate is optimal exactly when there is no such column.
        """
        changes = {}
        columns = zip(estimate.levels, estimate.slopes, self.lower, self.upper, strict=True)
        for j, (level, slope, lower, upper) in enumerate(columns):
            if lower is not None and level < lower:
                changes[j] = LOWER
            elif upper is not None and level > upper:
                changes[j] = UPPER
            elif slope:
                side, bound = (LOWER, lower) if slope > 0 else (UPPER, upper)
                if bound is None or level != bound:
                    changes[j] = 0 if j in sides or bound is None else side
        return changes

    def errors(self, sides: Sides, estimate: Estimate) -> tuple[Number, Number]:
        """By how much the levels, and the reduced costs, miss what the sides ask of them."""
        primal = dual = NOUGHT
        columns = zip(estimate.levels, estimate.slopes, self.lower, self.upper, strict=True)
        for j, (level, slope, lower, upper) in enumerate(columns):
            side = sides.get(j)
            if side:
                primal = max(primal, abs(level - self.bound(j, side)))
            elif lower is not None and level < lower:
                primal = max(primal, lower - level)
            elif upper is not None and level > upper:
                primal = max(primal, level - upper)
            if slope and j not in self.pinned:
                dual = max(dual, side * slope if side else abs(slope))
        return primal, dual
