"""Bounds from multipliers that are only nearly right, such as a float solver's duals, rounded.

Any multipliers bound a program's cost from below, but the bound is minus infinity if they leave a
slope on a variable without a bound that way. Most such variables are held by a row, and a small
change to that row's multiplier takes the slope away.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from refimpl.exact.number import INF, ZERO, Extended, Infinity, finite, total
from refimpl.exact.program import Box, Constraint, Name, Program, Vector


class Implied(NamedTuple):
    """A variable has no bound of its own above (`sign` 1) or below (-1), but `row` gives it one."""

    name: Name
    sign: int
    bound: Fraction
    row: Constraint


def implied_bounds(program: Program) -> list[Implied]:
    """The missing bounds that rows imply. Each rests only on stated bounds and on earlier ones."""
    ends: dict[tuple[Name, int], Extended] = {}
    for x in program.variables:
        ends[x.name, -1], ends[x.name, 1] = x.lower, x.upper
    unbounded = {name for (name, _), end in ends.items() if isinstance(end, Infinity)}
    rows_of: dict[Name, list[Constraint]] = defaultdict(list)
    waiting = [row for row in program.constraints if not unbounded.isdisjoint(row.terms)]
    for row in waiting:
        for name in unbounded.intersection(row.terms):
            rows_of[name].append(row)
    found: list[Implied] = []
    for row in waiting:
        for implied in list(_by_row(row, ends)):
            if isinstance(ends[implied.name, implied.sign], Infinity):
                ends[implied.name, implied.sign] = implied.bound
                found.append(implied)
                waiting += rows_of[implied.name]
    return found


def _by_row(row: Constraint, ends: dict[tuple[Name, int], Extended]) -> Iterator[Implied]:
    """If a sum is at most a limit, a term is at most that less the others at their least."""
    terms = [
        (name, factor, 1 if factor > 0 else -1) for name, factor in row.terms.items() if factor
    ]
    for side, limit in (1, row.upper), (-1, row.lower):
        wanted = [term for term in terms if isinstance(ends[term[0], side * term[2]], Infinity)]
        if isinstance(limit, Infinity) or not wanted:
            continue
        others = {name: factor * ends[name, -side * sign] for name, factor, sign in terms}
        endless = {name for name, value in others.items() if isinstance(value, Infinity)}
        for name, factor, sign in (term for term in wanted if endless <= {term[0]}):
            rest = total(finite(value) for other, value in others.items() if other != name)
            yield Implied(name, side * sign, (limit - rest) / factor, row)


class Mender:
    """Mends the multipliers of one program, or of any part of it that a box cuts off."""

    def __init__(self, program: Program) -> None:
        self.implied = implied_bounds(program)
        names = {implied.name for implied in self.implied}
        self._variables = {x.name: x for x in program.variables if x.name in names}
        self._columns: dict[Name, list[tuple[Name, Fraction]]] = defaultdict(list)
        for row in program.constraints:
            for name in names.intersection(row.terms):
                self._columns[name].append((row.name, row.terms[name]))

    def mended(self, multipliers: Vector, box: Box, costed: bool = True) -> dict[Name, Fraction]:
        """Multipliers that leave no slope towards a missing bound, wherever a row implies it.

        They bound the cost at least as well as the given ones would with the implied bounds in
        place. A ray is not `costed`.
        """
        y = dict(multipliers)
        for name, sign, bound, row in reversed(self.implied):
            x, cut = self._variables[name], box.get(name, (-INF, INF))[sign > 0]
            if (costed and x.quadratic) or sign * cut <= sign * bound:
                continue
            paid = total(factor * y[each] for each, factor in self._columns[name] if each in y)
            if sign * (slope := x.linear * costed - paid) < 0:
                y[row.name] = y.get(row.name, ZERO) + slope / row.terms[name]
        return y
