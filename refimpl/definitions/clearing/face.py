"""The face of optimal duals of a program: every set of multipliers that proves its optimum.

Given one optimal point, the KKT conditions are linear in the multipliers. The bounds of TCNS19 (4)
are the least and the greatest value of a bus's multiplier under these conditions.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from refimpl.definitions.clearing.projection import Change, projection
from refimpl.definitions.prices import Price, PriceSet
from refimpl.exact.elimination import null_space
from refimpl.exact.evidence import levels, limits, weighted_sum
from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.exact.optimise import minimise
from refimpl.exact.program import (
    Constraint,
    Name,
    Optimal,
    Program,
    Unbounded,
    Variable,
    Vector,
)
from refimpl.exact.ratio import combination, compared, ratios_of


def dot(weights: Vector, values: Vector) -> Fraction:
    """The sum of the products, where an absent value is 0."""
    return weighted_sum({name: w for name, w in weights.items() if name in values}, values)


def dual_face(program: Program, point: Vector) -> Program:
    """The KKT conditions at an optimal point, as a program without a cost.

    Its variables are the multipliers of the constraints that the point touches. Its constraints
    say that no variable of the original could move and lower the Lagrangian.
    """
    multipliers = []
    columns: dict[Name, dict[Name, Fraction]] = defaultdict(dict)
    values = ratios_of(point)
    for row in program.constraints:
        low = high = row.lower == row.upper
        if not low:
            level = combination([(factor, values[name]) for name, factor in row.terms.items()])
            low, high = not compared(level, row.lower), not compared(level, row.upper)
        if low or high:
            multipliers.append(Variable(row.name, -INF if high else ZERO, INF if low else ZERO))
            for name, weight in row.terms.items():
                columns[name][row.name] = weight
    stationarity = []
    for x in program.variables:
        slope = x.linear + 2 * x.quadratic * point[x.name] if x.quadratic else x.linear
        least: Extended = slope if compared(values[x.name], x.lower) else -INF
        most: Extended = slope if compared(values[x.name], x.upper) else INF
        if x.lower != x.upper:
            stationarity.append(Constraint(x.name, columns[x.name], least, most))
    return Program(tuple(multipliers), tuple(stationarity))


def with_cost(program: Program, weights: Vector) -> Program:
    """A program with that feasible set and a linear cost."""
    priced = (replace(x, linear=weights.get(x.name, ZERO)) for x in program.variables)
    return Program(tuple(priced), program.constraints)


def _has_one_set_of_duals(program: Program, solution: Optimal) -> bool:
    """Whether the point touches only limits that are known to be independent."""
    if not solution.independent or (held := solution.sides) is None:
        return False
    pairs = enumerate(zip(limits(program), levels(program, solution.point), strict=True))
    return all(
        j in held or (compared(level, limit.lower) and compared(level, limit.upper))
        for j, (limit, level) in pairs
    )


class Face:
    """The optimal duals, as one of them plus steps that keep the KKT equations true.

    There are seldom any such steps, and then few, so the linear programs are tiny.
    """

    def __init__(self, program: Program, solution: Optimal) -> None:
        only = _has_one_set_of_duals(program, solution)
        conditions = Program((), ()) if only else dual_face(program, solution.point)
        equations = [row.terms for row in conditions.constraints if row.lower == row.upper]
        steps = null_space(equations, [y.name for y in conditions.variables])
        self._duals = solution.duals
        self._steps: dict[Name, dict[Name, Fraction]] = defaultdict(dict)
        for index, step in enumerate(steps):
            for name, rate in step.items():
                self._steps[name]["step", index] = rate
        signs = [Constraint(y.name, {y.name: ONE}, y.lower, y.upper) for y in conditions.variables]
        rows = [*signs, *conditions.constraints] if steps else []
        self._program = Program(
            tuple(Variable(("step", index)) for index in range(len(steps))), self._in_steps(rows)
        )
        self._furthest: dict[frozenset[tuple[Name, Fraction]], Optimal | Unbounded] = {}

    def _rates(self, weights: Vector) -> dict[Name, Fraction]:
        """How a weighted sum of the duals changes with each step."""
        rates: dict[Name, Fraction] = defaultdict(Fraction)
        for name, weight in weights.items():
            for step, rate in self._steps.get(name, {}).items():
                rates[step] += weight * rate
        return {step: rate for step, rate in rates.items() if rate}

    def _in_steps(self, rows: list[Constraint]) -> tuple[Constraint, ...]:
        """The inequalities on the duals, as inequalities on the steps."""
        limits = []
        for index, row in enumerate(rows):
            one_sided = (row.lower == -INF) != (row.upper == INF)
            if one_sided and (rates := self._rates(row.terms)):
                level = dot(row.terms, self._duals)
                limits.append(
                    Constraint(("limit", index), rates, row.lower - level, row.upper - level)
                )
        return tuple(limits)

    def _maximise(self, rates: Mapping[Name, Fraction]) -> Optimal | Unbounded:
        size = max(map(abs, rates.values()))
        cost = {step: -rate / size for step, rate in rates.items()}
        key = frozenset(cost.items())
        if key not in self._furthest:
            outcome = minimise(with_cost(self._program, cost))
            assert isinstance(outcome, Optimal | Unbounded), "no step at all is always feasible"
            self._furthest[key] = outcome
        return self._furthest[key]

    def prices(self, energy: Vector, reserve: Vector) -> PriceSet:
        """Every pair of values that two weighted sums of the duals take together."""
        start = Price(dot(energy, self._duals), dot(reserve, self._duals))
        energy_rates, reserve_rates = self._rates(energy), self._rates(reserve)
        if not energy_rates and not reserve_rates:
            return PriceSet((start,))

        def farthest(change: Change) -> PriceSet:
            rates = {
                step: Price(energy_rates.get(step, ZERO), reserve_rates.get(step, ZERO)).charge(
                    *change
                )
                for step in energy_rates | reserve_rates
            }
            if not any(rates.values()):
                return PriceSet((start,))
            outcome = self._maximise(rates)
            if isinstance(outcome, Unbounded):
                ray = Price(dot(energy_rates, outcome.ray), dot(reserve_rates, outcome.ray))
                return PriceSet((start,), (ray,))
            rise = dot(energy_rates, outcome.point), dot(reserve_rates, outcome.point)
            return PriceSet((Price(start.energy + rise[0], start.reserve + rise[1]),))

        return projection(start, farthest)
