"""Iterative refinement: ask a float solver for the error of an estimate, magnified.

The residuals are worked out to a hundred decimal places, so each round sees further than floats
can. The method is that of Gleixner, Steffy and Wolter (2016), and for quadratic programs of Weber,
Sager and Gleixner (2019).
"""

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from math import floor, log10

import numpy as np
from numpy.typing import NDArray

from refimpl.exact.form import LOWER, UPPER, Form
from refimpl.exact.ratio import Ratio
from refimpl.fast.solvers import guess
from refimpl.fast.solvers.guess import FloatProgram, Floats, Guess, Marks
from refimpl.fast.solvers.kkt import Estimate, Sides

Decimals = NDArray[np.object_]
"""Whole multiples of `1 / _UNIT`, as Python's integers."""

ROUNDS = 14

_PLACES = 100
_UNIT = 10**_PLACES

_INTERIOR, _SIMPLEX = (4, 6, 12), (15, 9, 20)
"""Powers of ten: the largest bound or cost that a method is given, the most by which one round
magnifies, and the places to which a step is rounded. A tiny error in a basis can take a pivot of
any size to mend, so the simplex method must see large numbers as they are."""

_BEND = 100
"""In a slide, the slope of a curved variable may change by this many times the error."""

_NEAR = 1e-3
"""An estimate with a larger error is refined before an exact solve is spent on it."""


def estimates(form: Form, start: Sides | None = None) -> Iterator[Estimate]:
    """Ever better guesses of the minimum, until a float solver finds none. `start` is a basis."""
    state = _Refinement(form)
    if start and not state.curved:
        state.said = state.sides
        state.sides[list(start)] = list(start.values())
    return _interior_estimates(state) if state.curved else _bases(state)


def _interior_estimates(state: "_Refinement") -> Iterator[Estimate]:
    for _ in range(ROUNDS):
        if not state.step():
            return
        if max(state.errors) < _NEAR:
            yield state.estimate()
        if state.was_cut_short:
            state.slide()
        else:
            state.magnify()


def _bases(state: "_Refinement") -> Iterator[Estimate]:
    """The simplex method goes on from its last basis, which is far cheaper than an exact solve.

    So a basis is offered only if it shows no error, a closer look leaves it as it is, or it is the
    last. Rounding can hide the minimum once; if it stays hidden, there is likely none.
    """
    offered, failures, latest = np.zeros(0, dtype=np.int64), 0, None
    for _ in range(ROUNDS):
        before, earlier = state.sides, copy(state)
        found = state.step()
        if not (found and found.optimal) and earlier.primal and earlier.dual:
            # Large bounds and large costs together can pass for an unbounded program.
            retry = copy(earlier)
            retry.primal = 0
            if (again := retry.step()) and again.optimal:
                state, found = retry, again
        if not found or (failures := 0 if found.optimal else failures + 1) > 1:
            break
        loose = ~state.pinned
        settled = not max(state.errors) or np.array_equal(before[loose], state.sides[loose])
        if found.optimal and not np.array_equal(offered, state.sides):
            latest = state.estimate()
            if settled:
                offered = state.sides
                yield latest
                latest = None
        state.magnify()
    if latest:
        yield latest


class _Refinement:
    """An estimate, and the powers of ten by which its primal and dual errors are magnified."""

    values: Decimals
    down: Floats
    up: Floats
    slopes: Floats

    def __init__(self, form: Form) -> None:
        variables = form.program.variables
        self.size = form.size
        self.starts = np.cumsum([0, *map(len, form.rows)], dtype=np.int32)
        self.places = np.fromiter(chain.from_iterable(form.rows), dtype=np.int32)
        self.owners = np.repeat(np.arange(len(form.rows)), np.diff(self.starts))
        self.factors = _decimals(chain.from_iterable(map(dict.values, form.rows)))
        self.rounded_factors = _floats(self.factors)
        self.lower, self.upper = _decimals(form.lower), _decimals(form.upper)
        self.no_lower = np.array([bound is None for bound in form.lower])
        self.no_upper = np.array([bound is None for bound in form.upper])
        self.pinned = (self.lower == self.upper) & ~self.no_lower & ~self.no_upper
        self.linear = _decimals(v.linear for v in variables)
        self.curvature = 2 * _decimals(v.quadratic for v in variables)
        self.curved = bool(self.curvature.any())
        self.reach, self.growth, self.step_places = _INTERIOR if self.curved else _SIMPLEX
        self.primal = self.dual = 0
        self.said: Marks | None = None
        self.sides: Marks = np.zeros(len(form.lower), dtype=np.int64)
        # From the point of the box that is nearest to 0, a narrow box is seen in full detail.
        start = np.where(self.no_lower | (self.lower < 0), 0, self.lower)
        start = np.where(self.no_upper | (self.upper > start), start, self.upper)
        start[self.size :] = 0
        self._move_to(start)
        first = self._magnified(np.zeros(0, dtype=np.intp), 0, 0, 0)
        self.unit = 1.0 if self.curved else guess.balanced_units(first)
        self.natural = first.natural_powers()
        self._change_units(*self.natural)

    def _change_units(self, primal: int, dual: int) -> None:
        """Measure the whole program so that values and duals grow by those powers of ten."""
        self.lower, self.upper = _shifted(self.lower, primal), _shifted(self.upper, primal)
        self.linear = _shifted(self.linear, dual)
        self.curvature = _shifted(self.curvature, dual - primal)
        self.values = _shifted(self.values, primal)
        self.down, self.up = self.down * 10.0**primal, self.up * 10.0**primal
        self.slopes = self.slopes * 10.0**dual

    def _move_to(self, values: Decimals) -> None:
        """Take these variables' values and rows' duals, and work out the distances and slopes."""
        size = self.size
        self.values = values
        x, y = values[:size], values[size:]
        sums = _products(self.factors, x, self.places, self.owners, len(y))
        paid = _products(self.factors, y, self.owners, self.places, size)
        costs = self.linear + self.curvature * x // _UNIT if self.curved else self.linear
        levels = np.concatenate([x, sums])
        self.down = np.where(self.no_lower, -np.inf, _floats(self.lower - levels))
        self.up = np.where(self.no_upper, np.inf, _floats(self.upper - levels))
        self.slopes = _floats(np.concatenate([costs - paid, y]))

    def step(self) -> Guess | None:
        """Move by the float solver's answer to the magnified program, if it has one."""
        size, priced = self.size, self._priced()
        found = guess.guess(self._magnified(priced, self.primal, self.dual, self.reach))
        if found is None:
            return None
        self._take_sides(found, priced)
        steps = self._steps(found.values[:size], self.primal), self._steps(found.duals, self.dual)
        values = self.values + np.concatenate(steps)
        for side, bounds in ((LOWER, self.lower), (UPPER, self.upper)):
            held = np.flatnonzero(self.sides[:size] == side)
            values[held] = bounds[held]
        values[size:][self.sides[size:] == 0] = 0
        self._move_to(values)
        return found

    def _steps(self, steps: Floats, magnification: int) -> Decimals:
        rounded = np.rint(steps * 10.0**self.step_places).tolist()
        scale = 10 ** (_PLACES - self.step_places - magnification)
        return np.array([int(step) * scale for step in rounded], dtype=object)

    def _take_sides(self, found: Guess, priced: NDArray[np.intp]) -> None:
        """Keep the sides that are bounds of the program, and not where the step was cut short."""
        added = np.arange(self.size, self.size + len(priced))
        self.said = np.delete(found.sides, added)
        self.said[priced] = found.sides[added]
        distance = np.abs(np.where(self.said == LOWER, self.down, self.up))
        real = distance <= 10.0 ** (self.reach - self.primal) if self.primal else distance < np.inf
        self.sides = np.where(real, self.said, 0)
        if self.curved:
            self.sides[self.pinned] = LOWER

    @property
    def errors(self) -> tuple[float, float]:
        """By how much the levels, and the reduced costs, miss what the sides ask of them."""
        outside = np.maximum(self.down, -self.up)
        off_bound = np.abs(np.where(self.sides == LOWER, self.down, self.up))
        wrong_sign = np.where(self.sides, self.sides * self.slopes, np.abs(self.slopes))
        return (
            float((np.where(self.sides, off_bound, outside) / self.unit).max(initial=0)),
            float((wrong_sign * self.unit)[~self.pinned | (self.sides == 0)].max(initial=0)),
        )

    def magnify(self) -> None:
        """Choose the next magnifications, so that each error is about 1."""

        def power(error: float, previous: int) -> int:
            wanted = floor(-log10(error)) if error else _PLACES
            return max(min(wanted, previous + self.growth, _PLACES - self.step_places), 0)

        # A basis that was cut short calls for a full view, and one side waits for the other.
        primal_error, dual_error = self.errors
        if self.was_cut_short and not self.curved:
            self.primal = 0
        elif dual_error * 10.0**self.dual <= 1:
            error = max(primal_error, dual_error) if self.curved else primal_error
            self.primal = power(error, self.primal)
        self.dual = power(dual_error, self.dual)
        if self.curved:
            # Any more would multiply the curvature, which Clarabel does not bear.
            self.dual = min(self.dual, self.primal)

    @property
    def was_cut_short(self) -> bool:
        """Whether the cost was still falling where the last step met the edge of its view."""
        at_edge = (self.said != 0) & (self.sides == 0)
        return bool((np.abs(self.slopes[at_edge]) * 10.0**self.dual > _NEAR).any())

    def slide(self) -> None:
        """Go to the far end of a slope that is too gentle for an interior-point method.

        Along it the curved variables hardly move, so the simplex method can take them as linear.
        """
        size, error = self.size, self.errors[1]
        program = self._magnified(self._priced(), 0, floor(-log10(error)), _SIMPLEX[0])
        bent = np.flatnonzero(program.curvature)
        most = error * _BEND / _floats(self.curvature[bent])
        for bounds in (program.lower, program.upper):
            bounds[bent] = bounds[bent].clip(-most, most)
        found = guess.guess(replace(program, curvature=0 * program.curvature))
        if found:
            moved = self.values[:size] + self._steps(found.values[:size], 0)
            self._move_to(np.concatenate([moved, self.values[size:]]))
            self.primal = min(self.primal, self.step_places)

    def _priced(self) -> NDArray[np.intp]:
        """The columns of the inequalities that have a dual."""
        size = self.size
        return size + np.flatnonzero((self.slopes[size:] != 0) & ~self.pinned[size:])

    def estimate(self) -> Estimate:
        """The estimate as it stands."""
        values, room = self.values, np.minimum(np.abs(self.down), np.abs(self.up)).tolist()
        sides = {j: side for j, side in enumerate(self.sides.tolist()) if side}

        def value(column: int) -> Ratio:
            unit = 10 ** (_PLACES + self.natural[column >= self.size])
            return Fraction(values[column], unit).as_integer_ratio()

        return Estimate(sides, value, room.__getitem__)

    def _magnified(
        self, priced: NDArray[np.intp], primal: int, dual: int, largest: int
    ) -> FloatProgram:
        """The program for the step to the minimum. Each `priced` row's sum becomes a variable."""
        size, rows = self.size, priced - self.size
        reach, steepest = (10.0**largest if k else np.inf for k in (primal, dual))
        variables = np.concatenate([np.arange(size), priced])

        def bounds(distances: Floats, infinite: float) -> Floats:
            gaps = distances * 10.0**primal
            sums = np.where(np.abs(gaps[size:]) > reach, infinite, gaps[size:])
            sums[rows] = 0
            return np.concatenate([gaps[variables].clip(-reach, reach), sums])

        ends, start = self.starts[rows + 1], None
        if self.said is not None and not self.curved:
            start = np.concatenate([self.sides[variables], self.sides[size:]])
        curvature = _floats(self.curvature) * 10.0 ** (dual - primal)
        return FloatProgram(
            (self.starts + np.searchsorted(rows, np.arange(len(self.starts)))).astype(np.int32),
            np.insert(self.places, ends, np.arange(size, len(variables))),
            np.insert(self.rounded_factors, ends, -1),
            bounds(self.down, -np.inf),
            bounds(self.up, np.inf),
            (self.slopes[variables] * 10.0**dual).clip(-steepest, steepest),
            np.concatenate([curvature, np.zeros(len(priced))]),
            start,
        )


def _decimals(values: Iterable[Fraction | None]) -> Decimals:
    """None counts as 0. A program uses a few objects over and over, so each is converted once."""
    listed = list(values)
    known = dict(zip(map(id, listed), listed, strict=True))
    ratios = ((0, 1) if value is None else value.as_integer_ratio() for value in known.values())
    converted = dict(zip(known, [top * _UNIT // bottom for top, bottom in ratios], strict=True))
    return np.array(list(map(converted.__getitem__, map(id, listed))), dtype=object)


def _shifted(values: Decimals, places: int) -> Decimals:
    """The values times `10**places`."""
    return values * 10**places if places > 0 else values // 10**-places if places else values


def _floats(values: Decimals) -> Floats:
    return values.astype(np.float64) / float(_UNIT)


def _products(
    factors: Decimals,
    vector: Decimals,
    sources: NDArray[np.integer],
    targets: NDArray[np.integer],
    count: int,
) -> Decimals:
    """A sparse matrix times a vector: `factors[k] * vector[sources[k]]` goes to `targets[k]`."""
    used = np.flatnonzero(vector.astype(bool)[sources])
    sums = np.zeros(count, dtype=object)
    np.add.at(sums, targets[used], factors[used] * vector[sources[used]])
    return sums // _UNIT  # type: ignore[no-any-return]
