"""Float solvers, asked which limits bind. HiGHS takes linear programs and Clarabel the others."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_ACCURACY = 1e-10


@dataclass(frozen=True)
class FloatProgram:
    """Minimise `(curvature * x / 2 + linear) . x`. The bounds are on x, then on the rows' sums.

    Row i has `factors[k]` for the variable `places[k]`, for k from `starts[i]` to `starts[i + 1]`.
    """

    starts: NDArray[np.int32]
    places: NDArray[np.int32]
    factors: Floats
    lower: Floats
    upper: Floats
    linear: Floats
    curvature: Floats


@dataclass(frozen=True)
class Guess:
    """`sides` is -1 for each column said to be on its lower bound, 1 on its upper, or else 0."""

    values: Floats
    duals: Floats
    sides: NDArray[np.int64]


def guess(program: FloatProgram) -> Guess | None:
    """What a float solver takes for the minimum, or None if it finds none."""
    found = _interior_point(program) if program.curvature.any() else _simplex(program)
    if found is None or not (np.isfinite(found.values).all() and np.isfinite(found.duals).all()):
        return None
    return found


def _simplex(program: FloatProgram) -> Guess | None:
    import highspy

    size = len(program.linear)
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = size, len(program.starts) - 1
    model.col_cost_ = program.linear
    model.col_lower_, model.row_lower_ = np.split(program.lower, [size])
    model.col_upper_, model.row_upper_ = np.split(program.upper, [size])
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = program.starts
    model.a_matrix_.index_ = program.places
    model.a_matrix_.value_ = program.factors
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.passModel(model)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution, basis = solver.getSolution(), solver.getBasis()
    side = {highspy.HighsBasisStatus.kLower: -1, highspy.HighsBasisStatus.kUpper: 1}
    sides = [side.get(status, 0) for status in (*basis.col_status, *basis.row_status)]
    return Guess(np.array(solution.col_value), np.array(solution.row_dual), np.array(sides))


def _interior_point(program: FloatProgram) -> Guess | None:
    """A column is taken to be on a bound if its dual is larger than its distance from it."""
    import clarabel
    from scipy import sparse

    size = len(program.linear)
    # A radian moves thousands of MW. Clarabel stalls unless it is given a unit that moves one.
    scale = np.ones(len(program.lower))
    np.maximum.at(scale, program.places, np.abs(program.factors))
    lower, upper = program.lower * scale, program.upper * scale
    entries = (program.factors / scale[program.places], program.places, program.starts)
    rows = sparse.csr_array(entries, shape=(len(program.starts) - 1, size))
    columns = sparse.vstack([sparse.eye_array(size), rows], format="csr")
    fixed = np.flatnonzero(lower == upper)
    above = np.flatnonzero((lower < upper) & np.isfinite(upper))
    below = np.flatnonzero((lower < upper) & np.isfinite(lower))
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_feas = _ACCURACY
    settings.tol_gap_rel = _ACCURACY**1.5
    settings.direct_solve_method = "qdldl"
    solution = clarabel.DefaultSolver(
        sparse.diags_array(program.curvature / scale[:size] ** 2, format="csc"),
        program.linear / scale[:size],
        sparse.vstack([columns[fixed], columns[above], -columns[below]], format="csc"),
        np.concatenate([upper[fixed], upper[above], -lower[below]]),
        [clarabel.ZeroConeT(len(fixed)), clarabel.NonnegativeConeT(len(above) + len(below))],
        settings,
    ).solve()
    if "Infeasible" in str(solution.status):
        return None
    ends = [len(fixed), len(fixed) + len(above)]
    multipliers, distances = np.split(solution.z, ends), np.split(np.array(solution.s), ends)
    duals = np.zeros(len(lower))
    duals[fixed] -= multipliers[0]
    duals[above] -= multipliers[1]
    duals[below] += multipliers[2]
    # A narrow column is near its bounds wherever it is, so its distances count against its width.
    weighed = duals * np.minimum(upper - lower, 1)
    sides = np.zeros(len(lower), dtype=np.int64)
    sides[above[-weighed[above] > distances[1]]] = 1
    sides[below[weighed[below] > distances[2]]] = -1
    return Guess(solution.x / scale[:size], duals[size:], sides)
