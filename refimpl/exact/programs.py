"""Ways to build one program from another. Every player, device or market, is such a program."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

from refimpl.exact.evidence import activity
from refimpl.exact.number import INF, ONE, ZERO, Extended, total
from refimpl.exact.program import Box, Choice, Constraint, Name, Program, Variable, Vector

Part: TypeAlias = Variable | Constraint | Choice | Fraction
"""A piece of a program. A bare number is a constant cost."""

Parts: TypeAlias = Iterator[Part]


def program_of(pieces: Iterable[Part]) -> Program:
    """The program that consists of those pieces."""
    parts = list(pieces)
    return Program(
        tuple(part for part in parts if isinstance(part, Variable)),
        tuple(part for part in parts if isinstance(part, Constraint)),
        total(part for part in parts if not isinstance(part, Variable | Constraint | Choice)),
        tuple(part for part in parts if isinstance(part, Choice)),
    )


def parts_of(program: Program) -> Parts:
    """The pieces of a program."""
    yield from program.variables
    yield from program.constraints
    yield program.constant
    yield from program.choices


def renamed(program: Program, name: Callable[[Name], Name], weight: Fraction = ONE) -> Parts:
    """The pieces of a program under new names, with its costs times a weight."""
    new, same = {x.name: name(x.name) for x in program.variables}, weight == 1
    for x in program.variables:
        costs = (x.linear, x.quadratic) if same else (weight * x.linear, weight * x.quadratic)
        yield Variable(new[x.name], x.lower, x.upper, *costs)
    for row in program.constraints:
        terms = {new[x]: factor for x, factor in row.terms.items()}
        yield Constraint(name(row.name), terms, row.lower, row.upper)
    for choice in program.choices:
        boxes = ({new[x]: ends for x, ends in box.items()} for box in choice.alternatives)
        yield Choice(name(choice.name), tuple(boxes))
    yield weight * program.constant


def with_costs(program: Program, rates: Vector, own: Fraction = ONE) -> Program:
    """The program with another cost: `own` times its own, plus `rates` per unit."""
    variables = (
        Variable(
            x.name, x.lower, x.upper, own * x.linear + rates.get(x.name, ZERO), own * x.quadratic
        )
        if own != 1 or x.name in rates
        else x
        for x in program.variables
    )
    return Program(tuple(variables), program.constraints, own * program.constant, program.choices)


def narrowed(program: Program, bounds: Box) -> Program:
    """The program in which some variables must also lie between further bounds."""

    def cut(x: Variable) -> Variable:
        lower, upper = bounds[x.name]
        return Variable(x.name, max(x.lower, lower), min(x.upper, upper), x.linear, x.quadratic)

    return replace(
        program, variables=tuple(cut(x) if x.name in bounds else x for x in program.variables)
    )


def relaxed(program: Program, point: Vector) -> Program:
    """The program whose limits give way just enough to admit a point.

    A variable's bound that the point breaks moves to the point, and so does an equation. If the
    point is feasible, nothing changes.
    """
    variables = (
        replace(x, lower=min(x.lower, point[x.name]), upper=max(x.upper, point[x.name]))
        for x in program.variables
    )
    rows = (
        Constraint(row.name, row.terms, *[activity(row, point)] * 2)
        if row.lower == row.upper
        else row
        for row in program.constraints
    )
    return Program(tuple(variables), tuple(rows), program.constant)


def tangent(program: Program, point: Vector) -> Program:
    """The directions in which one can leave a feasible point, and the rate of the cost along them.

    Only the limits that the point touches remain, and they become 0. At an optimal point, the least
    rate that follows a change of the rows' bounds is the derivative of the least cost along it.
    """

    def cone(level: Fraction, limit: Variable | Constraint) -> tuple[Extended, Extended]:
        return ZERO if level == limit.lower else -INF, ZERO if level == limit.upper else INF

    variables = (
        Variable(x.name, *cone(point[x.name], x), x.linear + 2 * x.quadratic * point[x.name])
        for x in program.variables
    )
    rows = (
        Constraint(row.name, row.terms, ZERO, ZERO)
        if row.lower == row.upper
        else Constraint(row.name, row.terms, *cone(activity(row, point), row))
        for row in program.constraints
    )
    return Program(
        tuple(variables), tuple(row for row in rows if (row.lower, row.upper) != (-INF, INF))
    )


class Blocks:
    """A program that may fall apart into blocks, which share no variable."""

    def __init__(self, program: Program) -> None:
        self._variables = {x.name: x for x in program.variables}
        self._rows = {row.name: row for row in program.constraints}
        self._rows_of: dict[Name, list[Name]] = {name: [] for name in self._variables}
        for row in program.constraints:
            for name in row.terms:
                self._rows_of[name].append(row.name)

    def around(self, rows: Iterable[Name]) -> Program:
        """The blocks that hold any of those rows, without a constant cost."""
        waiting = [name for name in rows if name in self._rows]
        found: dict[Name, Constraint] = {}
        variables: dict[Name, Variable] = {}
        for row in waiting:
            if row not in found:
                found[row] = self._rows[row]
                for name in (name for name in found[row].terms if name not in variables):
                    variables[name] = self._variables[name]
                    waiting += self._rows_of[name]
        return Program(tuple(variables.values()), tuple(found.values()))
