"""A program with numbers in place of names, as the solvers want it."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from refimpl.exact.evidence import limits, objective
from refimpl.exact.number import Extended, Infinity
from refimpl.exact.program import Name, Optimal, Program

LOWER, UPPER = -1, 1
"""The two sides on which a column can be held."""


@dataclass(frozen=True)
class Form:
    """Columns 0 to `size - 1` are the variables; column `size + i` is the sum in row i.

    So every limit is a bound on a column. A bound of None is infinite.
    """

    program: Program
    rows: list[dict[int, Fraction]]
    lower: list[Fraction | None]
    upper: list[Fraction | None]

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.program.variables)

    def bound(self, column: int, side: int) -> Fraction:
        """A column's bound on a side where it has one."""
        bound = (self.lower if side == LOWER else self.upper)[column]
        assert bound is not None
        return bound

    def by_variable(self, values: Sequence[Fraction]) -> dict[Name, Fraction]:
        """One value for each variable, under its name."""
        return {v.name: x for v, x in zip(self.program.variables, values, strict=True)}

    def by_constraint(self, values: Sequence[Fraction]) -> dict[Name, Fraction]:
        """One value for each row, under its name."""
        return {c.name: y for c, y in zip(self.program.constraints, values, strict=True)}

    def optimal(self, values: Sequence[Fraction], duals: Sequence[Fraction]) -> Optimal:
        """The claim that these values and duals are optimal."""
        point = self.by_variable(values)
        return Optimal(objective(self.program, point), point, self.by_constraint(duals))


def numbered(program: Program) -> Form:
    """The program's form. A program that is not convex, or repeats a name, is refused."""
    column = {variable.name: j for j, variable in enumerate(program.variables)}
    if len(column) < len(program.variables):
        raise ValueError("two variables share a name")
    if len({constraint.name for constraint in program.constraints}) < len(program.constraints):
        raise ValueError("two constraints share a name")
    if any(variable.quadratic and variable.quadratic < 0 for variable in program.variables):
        raise ValueError("a negative quadratic cost is not convex")
    return Form(
        program,
        [{column[name]: f for name, f in c.terms.items() if f} for c in program.constraints],
        [_bound(limit.lower) for limit in limits(program)],
        [_bound(limit.upper) for limit in limits(program)],
    )


def _bound(value: Extended) -> Fraction | None:
    return None if isinstance(value, Infinity) else value
