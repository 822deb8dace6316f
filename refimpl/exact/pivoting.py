"""The exact method: the simplex method, with Beale's extension to quadratic costs.

A feasible point is found as by Dutertre and de Moura (CAV 2006). From there one non-basic column
moves at a time, until a bound stops it or the cost stops falling. In the second case the cost's
slope along that move becomes a new non-basic column without bounds (Beale, 1959), so that later
moves keep it at 0.

It ends. Columns that are off their bounds move first, and a finite number of such moves reaches
the least cost on the current face. The cost never rises, so once it has fallen no face comes
back. While it stands still, Bland's rule of the least index rules out a cycle.
"""

from collections.abc import Mapping
from fractions import Fraction
from itertools import count

from refimpl.exact.form import Form
from refimpl.exact.number import ZERO, total
from refimpl.exact.program import Infeasible, Outcome, Unbounded
from refimpl.exact.tableau import Tableau
from refimpl.support.progress import check_time

_LINEAR_COST = -1
"""The column that follows the linear part of the cost. It stays basic."""


def pivot_to_outcome(form: Form, active: Mapping[int, Fraction] | None = None) -> Outcome:
    """Solve the program. `active` may suggest columns that end on a bound, with that bound."""
    search = _Search(form, active or {})
    if active:
        search.adopt(active)
    return search.find_feasible() or search.descend()


class _Search:
    def __init__(self, form: Form, active: Mapping[int, Fraction]) -> None:
        self.form = form
        self.lower = {j: bound for j, bound in enumerate(form.lower) if bound is not None}
        self.upper = {j: bound for j, bound in enumerate(form.upper) if bound is not None}
        variables = form.program.variables
        self.quadratic = {j: v.quadratic for j, v in enumerate(variables) if v.quadratic}
        self.sums = range(form.size, len(form.lower))
        self.new_columns = count(len(form.lower))
        resting = self.upper | self.lower | dict(active)
        start = {j: resting.get(j, ZERO) for j in range(form.size)}
        self.tableau = Tableau(start)
        for column, terms in zip(self.sums, form.rows, strict=True):
            value = total(factor * start[j] for j, factor in terms.items() if start[j])
            self.tableau.define(column, terms, value)
        self.tableau.define(_LINEAR_COST, {j: v.linear for j, v in enumerate(variables)}, ZERO)

    def can_move(self, column: int, rising: bool) -> bool:
        bound = (self.upper if rising else self.lower).get(column)
        return bound is None or self.tableau.values[column] != bound

    def off_bounds(self, column: int) -> bool:
        return self.can_move(column, True) and self.can_move(column, False)

    def place(self, basic: int, value: Fraction, entering: int) -> None:
        """Bring a basic column to a value by moving `entering`, which takes its place."""
        direction = self.tableau.direction(entering, 1)
        self.tableau.move(direction, (value - self.tableau.values[basic]) / direction[basic])
        self.tableau.pivot(basic, entering)

    def adopt(self, active: Mapping[int, Fraction]) -> None:
        """Put the suggested sums on their bounds, as far as the other columns allow."""
        rows = self.tableau.rows
        for column in sorted(active.keys() & rows.keys(), key=lambda j: len(rows[j])):
            entering = next((j for j in rows[column] if j not in active), None)
            if entering is not None:
                self.place(column, active[column], entering)

    def broken_bound(self, column: int) -> Fraction | None:
        value = self.tableau.values[column]
        if column in self.lower and value < self.lower[column]:
            return self.lower[column]
        if column in self.upper and value > self.upper[column]:
            return self.upper[column]
        return None

    def find_feasible(self) -> Infeasible | None:
        """Mend the first broken bound until none is left, or a row shows that one must stay."""

        def order(column: int) -> tuple[int, int]:
            # Any fixed order serves Bland's rule. A column without bounds never has to leave.
            return (column in self.lower) + (column in self.upper), column

        while True:
            check_time()
            for basic in sorted(self.tableau.rows, key=order):
                if (bound := self.broken_bound(basic)) is not None:
                    break
            else:
                return None
            row = self.tableau.rows[basic]
            sign = 1 if self.tableau.values[basic] < bound else -1
            helpful = [j for j in row if j != basic and self.can_move(j, sign * row[j] < 0)]
            if not helpful:
                weights = [Fraction(sign * row.get(j, 0), row[basic]) for j in self.sums]
                return Infeasible(self.form.by_constraint(weights))
            self.place(basic, bound, min(helpful, key=order))

    def combined(self, weights: Mapping[int, Fraction]) -> dict[int, Fraction]:
        """How fast a weighted sum of columns moves with each non-basic one."""
        sums: dict[int, Fraction] = {}
        for column, weight in weights.items():
            if weight:
                for j, rate in self.tableau.rates(column).items():
                    sums[j] = sums.get(j, ZERO) + weight * rate
        return sums

    def slopes(self) -> dict[int, Fraction]:
        """The reduced costs: how fast the cost moves with each non-basic column."""
        values = self.tableau.values
        slopes = self.tableau.rates(_LINEAR_COST)
        for j, slope in self.combined(self.gradient(values)).items():
            slopes[j] = slopes.get(j, ZERO) + slope
        return slopes

    def gradient(self, point: Mapping[int, Fraction]) -> dict[int, Fraction]:
        """The gradient of the quadratic part of the cost."""
        return {j: 2 * factor * point[j] for j, factor in self.quadratic.items() if j in point}

    def first_bound(self, direction: Mapping[int, Fraction]) -> tuple[Fraction, int] | None:
        """The longest feasible step, and the least column that it takes to a bound."""
        stops = []
        for column, rate in direction.items():
            bound = (self.upper if rate.numerator > 0 else self.lower).get(column)
            if bound is not None:
                stops.append(((bound - self.tableau.values[column]) / rate, column))
        return min(stops, default=None)

    def exchange(self, column: int, stop: int) -> None:
        """Let the column that stopped a move leave the basis for the one that moved."""
        if stop != column:
            self.tableau.pivot(stop, column)
            if column >= self.sums.stop:
                del self.tableau.rows[column]

    def descend(self) -> Outcome:
        """Lower the cost from a feasible point for as long as some column can."""
        stalled = False
        while True:
            check_time()
            slopes = self.slopes()
            useful = [j for j, s in slopes.items() if s and self.can_move(j, s.numerator < 0)]
            if not useful:
                self.reach_vertex()
                duals = [slopes.get(j, ZERO) for j in self.sums]
                return self.form.optimal(self.of_variables(self.tableau.values), duals)
            useful = [j for j in useful if self.off_bounds(j)] or useful
            column = min(useful) if stalled else max(useful, key=lambda j: abs(slopes[j]))
            direction = self.tableau.direction(column, 1 if slopes[column] < 0 else -1)
            stop = self.first_bound(direction)
            bend = self.gradient(direction)
            if bend:
                level = abs(slopes[column]) / total(bend[j] * direction[j] for j in bend)
                if stop is None or level < stop[0]:
                    stop = level, next(self.new_columns)
                    self.tableau.define(stop[1], self.combined(bend), ZERO)
            if stop is None:
                point, ray = self.of_variables(self.tableau.values), self.of_variables(direction)
                return Unbounded(self.form.by_variable(point), self.form.by_variable(ray))
            self.tableau.move(direction, stop[0])
            self.exchange(column, stop[1])
            stalled = stop[0] == 0

    def reach_vertex(self) -> None:
        """At the minimum of a linear program, move each idle variable until a bound stops it."""
        if self.quadratic:
            return
        for column in range(self.form.size):
            for sign in (1, -1):
                if column not in self.tableau.rows and self.off_bounds(column):
                    direction = self.tableau.direction(column, sign)
                    if stop := self.first_bound(direction):
                        self.tableau.move(direction, stop[0])
                        self.exchange(column, stop[1])

    def of_variables(self, columns: Mapping[int, Fraction]) -> list[Fraction]:
        return [columns.get(j, ZERO) for j in range(self.form.size)]
