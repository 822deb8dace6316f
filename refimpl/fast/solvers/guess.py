"""Float solvers, asked which limits bind. HiGHS takes linear programs and Clarabel the others."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from operator import truediv
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl.exact.form import Form, numbered
from refimpl.exact.program import Program, Vector
from refimpl.support.progress import check_time, seconds_left

Floats = NDArray[np.float64]

Marks = NDArray[np.int64]
"""For each column, -1 if it is on its lower bound, 1 if it is on its upper bound, or else 0."""

_LARGEST_COST = 100
"""Costs are scaled to this size, well above the regularisation that Clarabel adds."""

_USUAL = 30
"""A program is measured in powers of ten in which its usual range and cost are near this."""

_FAR = 1e5
"""A bound this many units away is left out. Users write 1e9 for no limit, and Clarabel stalls."""

_SWEEPS = 4
"""Through how many rows a size is passed on to variables without bounds."""

_TOLERANCE = 1e-8
"""How far HiGHS may miss a bound or the sign of a reduced cost."""

_WIDE = 10
"""With this many variables to a row, HiGHS takes longer to presolve a program than to solve it."""

_DEVEX = 1
"""HiGHS's number for the Devex rule, which chooses pivots by estimated edge weights."""

_PROPOSED = 1e-12
"""The accuracy of a proposal. The last three digits of a float would double Clarabel's time."""

_DIGITS = 13
"""A proposal keeps this many significant digits of each number."""


@dataclass(frozen=True)
class FloatProgram:
    """Minimise `(curvature * x / 2 + linear) . x`. The bounds are on x, then on the rows' sums.

    Row i has `factors[k]` for the variable `places[k]`, for k from `starts[i]` to `starts[i + 1]`.
    The simplex method begins with the basis `start`, if there is one. The interior-point method
    stops when its bounds on the cost agree to the share `accuracy`, or come no closer.
    """

    starts: NDArray[np.int32]
    places: NDArray[np.int32]
    factors: Floats
    lower: Floats
    upper: Floats
    linear: Floats
    curvature: Floats
    start: Marks | None = None
    accuracy: float = 1e-15

    @property
    def owners(self) -> NDArray[np.intp]:
        """The row of each factor."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def factors_in(self, unit: Floats) -> Floats:
        """The factors when each column is measured in its unit."""
        return self.factors * unit[self.places] / unit[len(self.linear) + self.owners]

    def magnified(self, primal: int, dual: int) -> "FloatProgram":
        """The program whose values are `10**primal` times as large, and its duals `10**dual`."""
        return replace(
            self,
            lower=self.lower * 10.0**primal,
            upper=self.upper * 10.0**primal,
            linear=self.linear * 10.0**dual,
            curvature=self.curvature * 10.0 ** (dual - primal),
        )

    @property
    def usual_range(self) -> float:
        """The median width of the variables' bounds.

        Since 1e9 is written for no limit, a large one is cut to the most that a row asks for.
        """
        size, widths = len(self.linear), self.upper - self.lower
        asked = np.maximum(self.lower[size:], -self.upper[size:])
        usual = _median(widths[:size]) or _median(asked) or _median(widths[size:]) or _USUAL
        return min(usual, max(float(asked.max(initial=0)), _USUAL))

    def natural_powers(self) -> tuple[int, int]:
        """The magnifications that suit the float solvers, whose tolerances are absolute."""
        usual = self.usual_range
        cost = _median(np.abs(self.linear)) or _median(self.curvature) * usual or _USUAL
        primal, dual = np.rint(np.log10([_USUAL / usual, _USUAL / cost])).clip(-30, 30)
        return int(primal), int(dual)


def _median(values: Floats) -> float:
    """The median of the finite values above 0, or else 0."""
    known = np.sort(values[(values > 0) & (values < np.inf)])
    return float(known[(len(known) - 1) // 2]) if len(known) else 0.0


@dataclass(frozen=True)
class Guess:
    """A float solver's point, its duals, and the bounds that it takes the columns to be on.

    The simplex method also tells where it stopped without a minimum, which is then not `optimal`.
    """

    values: Floats
    duals: Floats
    sides: Marks
    optimal: bool = True


def propose(program: Program) -> tuple[Vector, Vector] | None:
    """A float solver's point and duals as short decimals, or None if it finds no minimum.

    Nothing is confirmed. The point keeps the variables' bounds but may miss a constraint by a
    rounding error. No dual has the sign of an infinite bound of its constraint.
    """
    form = numbered(program)
    try:
        floats = in_floats(form)
    except OverflowError:
        return None
    if (found := minimum(floats, presolve=form.size < _WIDE * len(form.rows))) is None:
        return None
    size = form.size
    point = decimals(found.values)
    margin = np.abs(found.values) * 10.0 ** (2 - _DIGITS)
    for bounds, on_bound in (
        (form.lower, found.values <= floats.lower[:size] + margin),
        (form.upper, found.values >= floats.upper[:size] - margin),
    ):
        for j in np.flatnonzero(on_bound).tolist():
            point[j] = bounds[j]  # type: ignore[assignment]
    least = np.where(np.isinf(floats.upper[size:]), 0, -np.inf)
    most = np.where(np.isinf(floats.lower[size:]), 0, np.inf)
    return form.by_variable(point), form.by_constraint(decimals(found.duals.clip(least, most)))


def decimals(values: Floats) -> list[Fraction]:
    """Floats as short decimals."""
    distinct, places = np.unique(values, return_inverse=True)
    rounded = [Fraction(Decimal(f"{value:.{_DIGITS}g}")) for value in distinct.tolist()]
    return [rounded[place] for place in places.tolist()]


def in_floats(form: Form) -> FloatProgram:
    """The nearest program in floats. A number beyond their range raises `OverflowError`."""
    variables = form.program.variables
    return FloatProgram(
        np.cumsum([0, *map(len, form.rows)], dtype=np.int32),
        np.fromiter(chain.from_iterable(form.rows), dtype=np.int32),
        _floats(chain.from_iterable(map(dict.values, form.rows))),
        _floats(form.lower, -np.inf),
        _floats(form.upper, np.inf),
        _floats(variable.linear for variable in variables),
        2 * _floats(variable.quadratic for variable in variables),
    )


def _floats(values: Iterable[Fraction | None], absent: float = 0) -> Floats:
    return np.array([absent if x is None else truediv(*x.as_integer_ratio()) for x in values])


def minimum(program: FloatProgram, presolve: bool = True) -> Guess | None:
    """A float solver's minimum of a program in any units, or None if it finds none."""
    with np.errstate(all="ignore"):
        primal, dual = program.natural_powers()
        found = guess(replace(program.magnified(primal, dual), accuracy=_PROPOSED), presolve)
    if found is None or not found.optimal:
        return None
    return replace(found, values=found.values / 10.0**primal, duals=found.duals / 10.0**dual)


def guess(program: FloatProgram, presolve: bool = True) -> Guess | None:
    """What a float solver takes for the minimum, or None if it finds none."""
    check_time()
    with np.errstate(all="ignore"):
        curved = program.curvature.any()
        found = _interior_point(program) if curved else _simplex(program, presolve)
    check_time()
    if found is None or not (np.isfinite(found.values).all() and np.isfinite(found.duals).all()):
        return None
    return found


def _seconds() -> float:
    """The time that a float solver may take."""
    left = seconds_left()
    return np.inf if left is None else max(left, 0.0)


def _simplex(program: FloatProgram, presolve: bool) -> Guess | None:
    import highspy

    size, status = len(program.linear), highspy.HighsBasisStatus
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("time_limit", _seconds())
    solver.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
    solver.setOptionValue("dual_feasibility_tolerance", _TOLERANCE)
    solver.setOptionValue("small_matrix_value", 1e-12)
    solver.setOptionValue("presolve", "choose" if presolve else "off")
    unit, nothing = balanced_units(program), np.zeros(0, dtype=np.int32)
    lower, upper, costs = program.lower / unit, program.upper / unit, program.linear * unit[:size]
    solver.addCols(size, costs, lower[:size], upper[:size], 0, nothing, nothing, nothing)
    entries = len(program.places), program.starts, program.places, program.factors_in(unit)
    solver.addRows(len(program.starts) - 1, lower[size:], upper[size:], *entries)
    if program.start is not None:
        start, statuses = highspy.HighsBasis(), (status.kBasic, status.kUpper, status.kLower)
        marks = [statuses[side] for side in program.start.tolist()]
        start.col_status, start.row_status = marks[:size], marks[size:]
        solver.setBasis(start)
        # Few pivots remain, so the exact edge weights would cost more than they save.
        solver.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        # Among magnified errors it can stall for ever. The next round then goes on from there.
        solver.setOptionValue("simplex_iteration_limit", 1000 + len(lower))
    solver.run()
    if presolve and not solver.getBasis().valid:
        # Presolve takes a range of a hair's width for none, and may then see no feasible point.
        solver.setOptionValue("presolve", "off")
        solver.run()
    if not solver.getBasis().valid or solver.getNumRow() != len(lower) - size:
        return None  # HiGHS refuses rows with numbers that it thinks absurd.
    optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    solution = solver.getSolution()
    levels = np.array(solution.col_value + solution.row_value)
    slopes = np.array(solution.col_dual + solution.row_dual)
    # A column outside the basis is on its nearer bound. That is far quicker than to read statuses.
    nearer = np.nan_to_num(np.abs(levels - lower) - np.abs(levels - upper), nan=0)
    sides = np.where(np.where(nearer, nearer, -slopes) > 0, 1, -1)
    sides[np.isinf(lower) & np.isinf(upper)] = 0
    if len(program.places):
        basic = np.array(solver.getBasicVariables()[1])
        sides[np.where(basic < 0, size - 1 - basic, basic)] = 0
    else:
        sides[size:] = 0
    return Guess(levels[:size] * unit[:size], slopes[size:] / unit[size:], sides, optimal)


def balanced_units(program: FloatProgram) -> Floats:
    """A power of two for each column, in which the factors are as near to 1 as they can be.

    HiGHS drops a factor that is small, such as a short line's reactance, before it scales.
    """
    size, places, owners = len(program.linear), program.places, program.owners
    logs, rows = np.log2(np.abs(program.factors).clip(min=1e-30)), len(program.starts) - 1

    def means(values: Floats, groups: NDArray[np.integer], count: int) -> Floats:
        sizes = np.bincount(groups, minlength=count).clip(min=1)
        return np.asarray(np.bincount(groups, values, count) / sizes)

    own = np.zeros(size)
    for _ in range(_SWEEPS):
        own = -means(logs - means(logs + own[places], owners, rows)[owners], places, size)
    powers = np.concatenate([own, means(logs + own[places], owners, rows)])
    return np.asarray(np.exp2(np.rint(powers)))


def _interior_point(program: FloatProgram) -> Guess | None:
    """A column is taken to be on a bound if its dual is larger than its distance from it."""
    import clarabel

    size, unit = len(program.linear), _units(program)
    lower, upper = program.lower / unit, program.upper / unit
    linear, curvature = program.linear * unit[:size], program.curvature * unit[:size] ** 2
    money = max(np.abs(linear).max(), curvature.max()) / _LARGEST_COST
    fixed = np.flatnonzero(lower == upper)
    above = np.flatnonzero((lower < upper) & (upper < _FAR))
    below = np.flatnonzero((lower < upper) & (lower > -_FAR))
    ends = [len(fixed), len(fixed) + len(above)]
    variables, entries = np.arange(size), []
    columns = np.concatenate([variables, size + program.owners])
    places = np.concatenate([variables, program.places])
    factors = np.concatenate([np.ones(size), program.factors_in(unit)])
    for first, chosen, sign in ((0, fixed, 1), (ends[0], above, 1), (ends[1], below, -1)):
        row = np.full(len(lower), -1)
        row[chosen] = first + np.arange(len(chosen))
        used = row[columns] >= 0
        entries.append((row[columns[used]], places[used], sign * factors[used]))
    bent, accuracy = np.flatnonzero(curvature), program.accuracy
    settings = clarabel.DefaultSettings()
    settings.verbose = settings.equilibrate_enable = settings.iterative_refinement_enable = False
    settings.tol_gap_abs, settings.tol_gap_rel, settings.tol_feas = (
        10 * accuracy,
        accuracy,
        max(1e-12, 10 * accuracy),
    )
    settings.direct_solve_method = "qdldl"
    settings.max_iter, settings.time_limit = 100, _seconds()
    solution = clarabel.DefaultSolver(
        _by_columns((size, size), bent, bent, curvature[bent] / money),
        (linear / money).tolist(),
        _by_columns((ends[1] + len(below), size), *map(np.concatenate, zip(*entries, strict=True))),
        np.concatenate([upper[fixed], upper[above], -lower[below]]).tolist(),
        [clarabel.ZeroConeT(len(fixed)), clarabel.NonnegativeConeT(len(above) + len(below))],
        settings,
    ).solve()
    if "Infeasible" in str(solution.status):
        return None
    multipliers, distances = np.split(solution.z, ends), np.split(np.array(solution.s), ends)
    duals = np.zeros(len(lower))
    duals[fixed] -= multipliers[0]
    duals[above] -= multipliers[1]
    duals[below] += multipliers[2]
    duals *= money / unit
    sides = np.zeros(len(lower), dtype=np.int64)
    sides[above[-duals[above] > distances[1]]] = 1
    sides[below[duals[below] > distances[2]]] = -1
    return Guess(solution.x * unit[:size], duals[size:], sides)


def _by_columns(shape: tuple[int, int], *entries: NDArray[Any]) -> SimpleNamespace:
    """The matrix with those rows, columns and values, as Clarabel reads one of SciPy's.

    Loading SciPy takes longer than a dozen small programs do.
    """
    rows, columns, values = entries
    order = np.lexsort((rows, columns))
    return SimpleNamespace(
        shape=shape,
        nnz=len(values),
        data=values[order].tolist(),
        indices=rows[order].tolist(),
        indptr=np.searchsorted(columns[order], np.arange(shape[1] + 1)).tolist(),
        has_canonical_format=True,
    )


def _units(program: FloatProgram) -> Floats:
    """A likely size for each column. A program may mix watts, gigawatts and radians.

    A variable's is the width of its bounds, or the most that any of its rows could ask of it.
    """
    size, places, owners = len(program.linear), program.places, program.owners
    factors = np.abs(program.factors)
    asked = np.maximum(program.lower[size:], -program.upper[size:]).clip(min=0)
    units = (program.upper - program.lower)[:size]
    units[np.isfinite(units)] = units[np.isfinite(units)].clip(max=asked.max(initial=1))

    def row_sizes(least: Floats) -> Floats:
        sizes = least.copy()
        np.maximum.at(sizes, owners, factors * np.where(np.isfinite(units), units, 0)[places])
        return sizes

    for _ in range(_SWEEPS):
        sizes, needed = row_sizes(asked), np.full(size, np.inf)
        np.minimum.at(needed, places, np.where(sizes > 0, sizes, np.inf)[owners] / factors)
        units = np.where(np.isfinite(units), units, needed)
    units[np.isinf(units)] = 1
    sizes = np.concatenate([units, row_sizes(np.zeros(len(asked)))])
    return np.where(sizes > 0, sizes, 1)
