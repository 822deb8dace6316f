"""Plain checks of the three answers to a program. No solver is believed without them."""

from fractions import Fraction

from refimpl.exact.number import INF, ZERO, Extended, Infinity, finite, total
from refimpl.exact.program import (
    Constraint,
    Infeasible,
    Name,
    Optimal,
    Outcome,
    Program,
    Unbounded,
    Variable,
    Vector,
)
from refimpl.exact.ratio import Ratio, added, compared, sum_of_products, times


def weighted_sum(terms: Vector, point: Vector) -> Fraction:
    """`sum(terms[name] * point[name])`."""
    return sum_of_products((factor, point[name]) for name, factor in terms.items())


def activity(constraint: Constraint, point: Vector) -> Fraction:
    """The sum that the constraint bounds."""
    return weighted_sum(constraint.terms, point)


def objective(program: Program, point: Vector) -> Fraction:
    """The cost of a point."""
    return program.constant + sum_of_products(
        (v.quadratic * point[v.name] + v.linear if v.quadratic else v.linear, point[v.name])
        for v in program.variables
        if v.linear or v.quadratic
    )


def broken_limit(program: Program, point: Vector) -> Name | None:
    """A variable or constraint that is out of its bounds, or None if the point is feasible."""
    for variable in program.variables:
        if not _between_bounds(point[variable.name].as_integer_ratio(), variable):
            return variable.name
    for constraint in program.constraints:
        level = added([times(factor, point[name]) for name, factor in constraint.terms.items()])
        if not _between_bounds(level, constraint):
            return constraint.name
    return None


def _between_bounds(level: Ratio, limit: Variable | Constraint) -> bool:
    return compared(level, limit.lower) >= 0 >= compared(level, limit.upper)


def contradictory(program: Program) -> bool:
    """Whether some lower bound lies above its own upper bound."""
    limits: tuple[Variable | Constraint, ...] = (*program.variables, *program.constraints)
    return any(limit.lower > limit.upper for limit in limits)


def _columns(program: Program, weights: Vector) -> dict[Name, list[tuple[Fraction, Fraction]]]:
    """For each variable, the weight of each constraint that holds it, and its factor there."""
    columns: dict[Name, list[tuple[Fraction, Fraction]]] = {v.name: [] for v in program.variables}
    for constraint in program.constraints:
        if weight := weights.get(constraint.name):
            for name, factor in constraint.terms.items():
                columns[name].append((weight, factor))
    return columns


def weighted_terms(program: Program, weights: Vector) -> dict[Name, Fraction]:
    """The coefficient of each variable in a weighted sum of the constraints."""
    return {name: sum_of_products(column) for name, column in _columns(program, weights).items()}


def _least(limit: Variable | Constraint, slope: Ratio, quadratic: Fraction = ZERO) -> Ratio | None:
    """The least `quadratic * x**2 + slope * x` for x between the bounds, if there is one."""
    top, bottom = slope
    if quadratic:
        linear = Fraction(top, bottom)
        x = finite(min(max(-linear / (2 * quadratic), limit.lower), limit.upper))
        return times(quadratic * x + linear, x)
    end = ZERO if top == 0 else limit.lower if top > 0 else limit.upper
    return None if isinstance(end, Infinity) else (top * end.numerator, bottom * end.denominator)


def dual_bound(program: Program, duals: Vector) -> Extended:
    """The Lagrangian bound: whatever the duals, no feasible point costs less.

    A constraint that `duals` leaves out has the dual 0.
    """
    columns, parts = _columns(program, duals), []
    for variable in program.variables:
        paid = added([times(dual, factor) for dual, factor in columns[variable.name]])
        slope = added([variable.linear.as_integer_ratio(), (-paid[0], paid[1])])
        parts.append(_least(variable, slope, variable.quadratic))
    for constraint in program.constraints:
        parts.append(_least(constraint, duals.get(constraint.name, ZERO).as_integer_ratio()))
    if None in parts:
        return -INF
    return program.constant + Fraction(*added([part for part in parts if part and part[0]]))


def optimality_flaw(program: Program, answer: Optimal) -> str | None:
    """A feasible point whose cost meets the dual bound is a minimum."""
    if (name := broken_limit(program, answer.point)) is not None:
        return f"the point breaks {name}"
    if objective(program, answer.point) != answer.value:
        return "the value is not the cost of the point"
    if dual_bound(program, answer.duals) != answer.value:
        return "the duals do not bound the cost by the value"
    return None


def infeasibility_flaw(program: Program, answer: Infeasible) -> str | None:
    """Farkas: if the cost 0 has a positive dual bound, no point is feasible."""
    free = tuple(Variable(v.name, v.lower, v.upper) for v in program.variables)
    if contradictory(program) or dual_bound(Program(free, program.constraints), answer.ray) > 0:
        return None
    return "some point meets the weighted sum of the constraints"


def unboundedness_flaw(program: Program, answer: Unbounded) -> str | None:
    """The ray must start at a feasible point, meet no bound, and lower the cost at a fixed rate."""
    if (name := broken_limit(program, answer.point)) is not None:
        return f"the point breaks {name}"
    rates: list[tuple[Variable | Constraint, Fraction]] = [
        *((variable, answer.ray[variable.name]) for variable in program.variables),
        *((constraint, activity(constraint, answer.ray)) for constraint in program.constraints),
    ]
    for limit, rate in rates:
        if (rate > 0 and limit.upper != INF) or (rate < 0 and limit.lower != -INF):
            return f"the ray meets a bound of {limit.name}"
    if any(variable.quadratic and answer.ray[variable.name] for variable in program.variables):
        return "the cost curves upwards along the ray"
    if total(variable.linear * answer.ray[variable.name] for variable in program.variables) >= 0:
        return "the cost does not fall along the ray"
    return None


def flaw(program: Program, outcome: Outcome) -> str | None:
    """Why the outcome's evidence fails, or None if it holds."""
    if isinstance(outcome, Optimal):
        return optimality_flaw(program, outcome)
    if isinstance(outcome, Infeasible):
        return infeasibility_flaw(program, outcome)
    return unboundedness_flaw(program, outcome)
