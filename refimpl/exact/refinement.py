"""Iterative refinement: ask a float solver for the error of an estimate, magnified.

The residuals are exact, so each round sees further than floats can. The method is that of
Gleixner, Steffy and Wolter (2016), and for quadratic programs of Weber, Sager and Gleixner (2019).
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from flint import fmpq

from refimpl.exact import guess
from refimpl.exact.guess import FloatProgram, Floats
from refimpl.exact.kkt import Conditions, Estimate, Sides
from refimpl.exact.linear import NOUGHT, Number

ROUNDS = 14

_GROWTH = 10**6
"""How much the magnification may grow in one round."""

_REACH = 1e4
"""Magnified bounds and costs are cut to this size, which an interior-point method can bear."""

_NEAR = fmpq(1, 1000)
"""An estimate with a larger error is refined before an exact solve is spent on it."""

_GRID = 10**12
"""A step is rounded to a multiple of the inverse of this, so that estimates are decimals."""


def estimates(conditions: Conditions) -> Iterator[tuple[Sides, Estimate]]:
    """Ever better guesses of the limits that bind, until a float solver finds no minimum."""
    size, rows = conditions.size, len(conditions.rows)
    estimate = Estimate([NOUGHT] * (size + rows), conditions.linear + [NOUGHT] * rows)
    primal = dual = fmpq(1)
    for _ in range(ROUNDS):
        duals = enumerate(estimate.slopes[size:], size)
        priced = [i for i, y in duals if y and i not in conditions.pinned]
        found = guess.guess(_magnified(conditions, estimate, priced, primal, dual))
        if found is None:
            return
        marks = np.delete(found.sides, range(size, size + len(priced)))
        marks[priced] = found.sides[size : size + len(priced)]
        said = {j: side for j, side in enumerate(marks.tolist()) if side}
        sides = _real_bounds(conditions, estimate, said, primal) | conditions.pinned
        estimate = conditions.snapped(
            _stepped(estimate.levels[:size], found.values[:size], primal),
            _stepped(estimate.slopes[size:], found.duals, dual),
            sides,
        )
        primal_error, dual_error = conditions.errors(sides, estimate)
        if max(primal_error, dual_error) < _NEAR:
            yield sides, estimate
        # A step that was cut short calls for a wider view, and one side waits for the other.
        cut_short = any(abs(estimate.slopes[j]) * dual > _NEAR for j in said.keys() - sides.keys())
        if cut_short:
            primal = max(primal / int(_REACH), fmpq(1))
        elif dual_error * dual <= 1:
            primal = _magnification(primal_error, primal)
        dual = _magnification(dual_error, dual)


def _real_bounds(
    conditions: Conditions, estimate: Estimate, sides: Sides, primal: Number
) -> dict[int, int]:
    """The sides that are bounds of the program, and not where the step's reach was cut."""
    return {
        j: side
        for j, side in sides.items()
        if (bound := conditions.bound(j, side)) is not None
        and (primal == 1 or float(abs(bound - estimate.levels[j]) * primal) <= _REACH)
    }


def _stepped(values: list[Number], steps: Floats, magnification: Number) -> list[Number]:
    unit = 1 / (magnification * _GRID)
    whole = np.rint(steps * _GRID).tolist()
    return [x + int(step) * unit if step else x for x, step in zip(values, whole, strict=True)]


def _magnification(error: Number, previous: Number) -> Number:
    """The power of ten that makes the error about 1."""
    factor = previous * _GROWTH
    while factor * error > 1 and factor > 1:
        factor /= 10
    return factor


def _magnified(
    conditions: Conditions,
    estimate: Estimate,
    priced: list[int],
    primal: Number,
    dual: Number,
) -> FloatProgram:
    """The program for the step from the estimate. Each `priced` row's sum becomes a variable."""
    size = conditions.size
    reach, steepest = (_REACH if factor > 1 else np.inf for factor in (primal, dual))

    def distances(bounds: list[Number], infinite: float) -> Floats:
        pairs = zip(bounds, estimate.levels, strict=True)
        gaps = np.array([infinite if b is None else float((b - x) * primal) for b, x in pairs])
        sums = gaps[size:].copy()
        sums[np.abs(sums) > reach] = infinite
        sums[[i - size for i in priced]] = 0
        return np.concatenate(
            [gaps[:size].clip(-reach, reach), gaps[priced].clip(-reach, reach), sums]
        )

    rows = list(conditions.rows)
    for place, i in enumerate(priced, size):
        rows[i - size] = rows[i - size] | {place: -1}
    costs = chain(estimate.slopes[:size], (estimate.slopes[i] for i in priced))
    curvature = np.zeros(size + len(priced))
    for j, value in conditions.curvature.items():
        curvature[j] = float(value * dual / primal)
    return FloatProgram(
        np.cumsum([0, *map(len, rows)], dtype=np.int32),
        np.fromiter(chain.from_iterable(rows), dtype=np.int32),
        np.array([float(factor) for row in rows for factor in row.values()]),
        distances(conditions.lower, -np.inf),
        distances(conditions.upper, np.inf),
        np.array([float(slope * dual) for slope in costs]).clip(-steepest, steepest),
        curvature,
    )
