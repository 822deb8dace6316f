"""The optimality conditions of a program, solved exactly for a guess of the limits that bind."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from refimpl.exact.evidence import levels, limits, objective, slopes
from refimpl.exact.form import LOWER, UPPER, Form
from refimpl.exact.program import Optimal
from refimpl.exact.ratio import Ratio, Unreduced, added, compared
from refimpl.fast.solvers.linear import Systems, independent

Sides: TypeAlias = Mapping[int, int]
"""The columns that are held on a bound, and on which."""

_DUALS = 2**28
"""The unknown of row i's dual has this number plus i, however many variables there are."""

_SYSTEMS = Systems(600_000)
"""This many coefficients are two clearings of a day on 600 buses, and take about 400 MB."""


@dataclass(frozen=True)
class Estimate:
    """A guess of the minimum.

    `value` gives a variable's value or a row's dual, by the number of its column. `room` gives a
    variable's distance from its nearer bound.
    """

    sides: Sides
    value: Callable[[int], Ratio]
    room: Callable[[int], float]


def stationary_point(form: Form, sides: Sides, near: Estimate) -> Optimal:
    """The point with the held columns on their bounds and no reduced cost on the others.

    It is the minimum if the sides are right, which the caller has to check. Where devices tie, the
    equations are singular, and what they leave open is taken from `near`.
    """
    size, variables = form.size, form.program.variables
    held = {_DUALS + i: row for i, row in enumerate(form.rows) if size + i in sides}
    columns: dict[int, dict[int, Fraction]] = {j: {} for j in range(size) if j not in sides}
    for i, row in held.items():
        for j, factor in row.items():
            if j in columns:
                columns[j][i] = factor
    curved = {j: variables[j].quadratic for j in columns if variables[j].quadratic}
    values = {j: form.bound(j, side).as_integer_ratio() for j, side in sides.items()}

    def estimated(unknown: int) -> Ratio:
        return near.value(unknown if unknown < _DUALS else unknown - _DUALS + size)

    if curved or len(columns) != len(held):
        # Of linear variables that can do the same work, those with the most room are left to do it.
        linear = sorted((j for j in columns if j not in curved), key=near.room, reverse=True)
        kept = independent(columns[j] for j in linear)
        for j in (j for place, j in enumerate(linear) if place not in kept):
            del columns[j]
            values[j] = near.value(j)
    rows, constants = [], []
    for i, row in held.items():
        terms, parts = {}, [values.pop(i - _DUALS + size)]
        for j, factor in row.items():
            if j in columns:
                terms[j] = factor
            elif (x := values[j])[0]:
                parts.append((-factor.numerator * x[0], factor.denominator * x[1]))
        rows.append(terms)
        constants.append(added(parts))
    gradients = [
        terms | {j: -2 * curved[j]} if j in curved else terms for j, terms in columns.items()
    ]
    costs = [variables[j].linear.as_integer_ratio() for j in columns]
    if curved:
        system = _SYSTEMS.of(rows + gradients)
        values |= system.solution(constants + costs, estimated)
    else:
        system = _SYSTEMS.of(rows)
        values |= system.solution(constants, estimated)
        values |= _SYSTEMS.of(gradients).solution(costs, estimated)
    point = Unreduced({v.name: values.get(j) or near.value(j) for j, v in enumerate(variables)})
    duals = {
        row.name: (values.get(i) or estimated(i)) if i in held else (0, 1)
        for i, row in enumerate(form.program.constraints, _DUALS)
    }
    full_rank = len(system.pivots) == len(rows) + (len(gradients) if curved else 0)
    return Optimal(objective(form.program, point), point, Unreduced(duals), sides, full_rank)


def corrections(form: Form, sides: Sides, found: Optimal) -> dict[int, int]:
    """For each column that fails its optimality condition, a better side, or 0 for none."""
    program, changes = form.program, {}
    multipliers = slopes(program, found.point, found.duals)
    columns = zip(limits(program), levels(program, found.point), multipliers, strict=True)
    for j, (limit, level, (slope, _)) in enumerate(columns):
        above, below = compared(level, limit.lower), -compared(level, limit.upper)
        if above < 0 or below < 0:
            changes[j] = LOWER if above < 0 else UPPER
        elif (slope > 0 and above) or (slope < 0 and below):
            side, bound = (LOWER, form.lower[j]) if slope > 0 else (UPPER, form.upper[j])
            changes[j] = 0 if j in sides or bound is None else side
    return changes
