"""A linear program with choices as HiGHS holds it, to be solved again and again in floats."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import highspy
import numpy as np

from refimpl.exact.form import Form
from refimpl.exact.number import ZERO, Extended
from refimpl.fast.solvers.integer_bound import Ends, Floats
from refimpl.support.progress import check_time, seconds_left

_TOLERANCE = 1e-9
"""How far HiGHS may miss a bound or the sign of a reduced cost, once all are scaled to about 1."""

_MIXED_INTEGER_NODES = 300
"""HiGHS's own branch and bound only proposes a point, and may take this many nodes for it."""

_SWEEPS = 3
"""Through how many rows a variable's range is narrowed, to find its unit."""


@dataclass(frozen=True)
class Guess:
    """HiGHS's answer. If it sees no feasible point, `cost` is infinite and `duals` are a ray.

    `point` is in scaled units, and `basis` starts the simplex method for a similar program.
    """

    cost: float
    duals: Floats
    point: Floats
    basis: Any


class Relaxation:
    """Each variable is measured from its lower bound, in a unit near the width of its range."""

    def __init__(self, form: Form, implied: tuple[Sequence[Fraction | None], ...]) -> None:
        size, variables = form.size, form.program.variables
        self._origin = [low or ZERO for low in form.lower[:size]]
        shifts = [
            sum((f * self._origin[j] for j, f in row.items() if self._origin[j]), ZERO)
            for row in form.rows
        ]
        origins = [*self._origin, *shifts]
        lower, upper, lowest, highest = (
            np.array(
                [
                    absent if x is None else float(x - o if o else x)
                    for x, o in zip(side, origins, strict=True)
                ]
            )
            for side, absent in zip(
                (form.lower, form.upper, *implied), (-np.inf, np.inf) * 2, strict=True
            )
        )
        counts = [len(row) for row in form.rows]
        owners = np.repeat(np.arange(len(counts)), counts)
        places = np.array([j for row in form.rows for j in row], dtype=np.int32)
        factors = np.array([float(f) for row in form.rows for f in row.values()])
        self._unit = _units(lowest, highest, size, owners, places, factors)
        factors *= self._unit[places]
        row_unit = np.zeros(len(counts))
        np.maximum.at(row_unit, owners, np.abs(factors))
        row_unit[row_unit == 0] = 1
        costs = np.array([float(x.linear) for x in variables]) * self._unit
        self.money = float(np.median(np.abs(costs[costs != 0]))) if costs.any() else 1.0
        """What a variable typically costs over its range."""
        self.usual = self.money / row_unit
        """The size of a typical dual, for each row."""
        paid = (x.linear * o for x, o in zip(variables, self._origin, strict=True) if o)
        self._constant = float(form.program.constant + sum(paid))
        self._lower, self._upper = lower[:size] / self._unit, upper[:size] / self._unit
        self._model = model = highspy.HighsLp()
        model.num_col_, model.num_row_, model.col_cost_ = size, len(counts), costs / self.money
        model.col_lower_, model.col_upper_ = self._lower, self._upper
        model.row_lower_, model.row_upper_ = lower[size:] / row_unit, upper[size:] / row_unit
        matrix = model.a_matrix_
        matrix.format_, matrix.start_ = highspy.MatrixFormat.kRowwise, np.cumsum([0, *counts])
        matrix.index_, matrix.value_ = places, factors / row_unit[owners]
        self._solver = self._highs(presolve="off", simplex_dual_edge_weight_strategy=1)
        self._cut: list[int] = []
        self._scaled: dict[tuple[int, int], tuple[Extended, float]] = {}

    def _highs(self, **options: object) -> Any:
        solver = highspy.Highs()
        tolerances = ("primal_feasibility_tolerance", "dual_feasibility_tolerance")
        options |= dict.fromkeys(tolerances, _TOLERANCE)
        for name, value in {"output_flag": False, "small_matrix_value": 1e-12, **options}.items():
            solver.setOptionValue(name, value)
        solver.passModel(self._model)
        return solver

    def scaled(self, column: int, value: Extended) -> float:
        """A value of a variable, as the solver measures it."""
        if (known := self._scaled.get((column, id(value)))) is None:
            finite = isinstance(value, Fraction)
            x = float(value - self._origin[column]) if finite else np.inf if value > 0 else -np.inf  # type: ignore[arg-type]
            known = self._scaled[column, id(value)] = value, x / self._unit[column]
        return known[1]

    def solve(self, cuts: Ends, basis: Any = None) -> Guess | None:
        """The optimum within further bounds, or None if HiGHS comes to no answer."""
        check_time()
        solver, columns = self._solver, sorted({*self._cut, *cuts})
        lower, upper = self._lower[columns], self._upper[columns]
        for k, j in enumerate(columns):
            if j in cuts:
                lower[k] = max(lower[k], self.scaled(j, cuts[j][0]))
                upper[k] = min(upper[k], self.scaled(j, cuts[j][1]))
        self._cut = list(cuts)
        solver.changeColsBounds(len(columns), np.array(columns, dtype=np.int32), lower, upper)
        if basis is not None:
            solver.setBasis(basis)
        _run(solver)
        if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            _, found, ray = solver.getDualRay()
            largest = np.abs(ray).max(initial=0)
            return (
                Guess(np.inf, ray / largest * self.usual, ray, None) if found and largest else None
            )
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution, cost = solver.getSolution(), solver.getObjectiveValue()
        duals, point = np.array(solution.row_dual) * self.usual, np.array(solution.col_value)
        return Guess(self._constant + cost * self.money, duals, point, solver.getBasis())

    def whole_point(self, picks: Sequence[int]) -> Floats | None:
        """The cheapest point that HiGHS finds with those variables at 0 or 1, if it finds one."""
        solver = self._highs(
            mip_max_nodes=_MIXED_INTEGER_NODES, mip_rel_gap=0.0, mip_abs_gap=_TOLERANCE
        )
        kinds = np.full(len(picks), highspy.HighsVarType.kInteger.value, dtype=np.uint8)
        solver.changeColsIntegrality(len(picks), np.array(picks, dtype=np.int32), kinds)
        _run(solver, share=0.5)
        solution = solver.getSolution()
        return np.array(solution.col_value) if solution.value_valid else None


def _run(solver: Any, share: float = 1) -> None:
    """Solve within a share of the time that is left. HiGHS counts its time over all its runs."""
    if (left := seconds_left()) is not None:
        solver.setOptionValue("time_limit", solver.getRunTime() + share * left)
    solver.run()


def _units(
    lower: Floats, upper: Floats, size: int, owners: Any, places: Any, factors: Floats
) -> Floats:
    """The width of each variable's range, but no more than the rest of an equation can ask of it.

    So a rating of a million widens no unit. A variable with the range 0 to 1 keeps the unit 1.
    """
    unit = (upper - lower)[:size]
    binary, equal = unit == 1, (lower == upper)[size:][owners]
    offset, weights = np.abs(lower[size:])[owners], np.abs(factors)
    with np.errstate(all="ignore"):
        for _ in range(_SWEEPS):
            widths = weights * np.where(np.isinf(unit), 1e30, unit)[places]
            rest = np.bincount(owners, widths, len(lower) - size)[owners] - widths + offset
            usable = equal & (rest > 0) & (widths < 1e12 * rest)
            np.minimum.at(unit, places[usable], (rest / weights)[usable])
    known = (unit > 0) & (unit < 1e20) & ~binary
    typical = np.median(unit[known]) if known.any() else 1.0
    return np.where(binary, 1.0, np.where(known, unit, typical))
