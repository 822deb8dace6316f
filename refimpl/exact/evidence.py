"""Plain checks of the three answers to a program. No solver is believed without them."""

from collections.abc import Iterable
from fractions import Fraction
from math import gcd

from refimpl.exact.number import INF, ONE, ZERO, Extended, Infinity, finite, total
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


def sum_of_products(pairs: Iterable[tuple[Fraction, Fraction]]) -> Fraction:
    """The sum of `a * b`. It is reduced once, at the end: long numbers are slow to reduce."""
    numerator, denominator = 0, 1
    for a, b in pairs:
        if top := a.numerator * b.numerator:
            bottom = a.denominator * b.denominator
            shared = gcd(denominator, bottom)
            numerator = numerator * (bottom // shared) + top * (denominator // shared)
            denominator *= bottom // shared
    return Fraction(numerator, denominator) if numerator else ZERO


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
    )


def broken_limit(program: Program, point: Vector) -> Name | None:
    """A variable or constraint that is out of its bounds, or None if the point is feasible."""
    for variable in program.variables:
        if not variable.lower <= point[variable.name] <= variable.upper:
            return variable.name
    for constraint in program.constraints:
        if not constraint.lower <= activity(constraint, point) <= constraint.upper:
            return constraint.name
    return None


def contradictory(program: Program) -> bool:
    """Whether some lower bound lies above its own upper bound."""
    limits: tuple[Variable | Constraint, ...] = (*program.variables, *program.constraints)
    return any(limit.lower > limit.upper for limit in limits)


def weighted_terms(program: Program, weights: Vector) -> dict[Name, Fraction]:
    """The coefficient of each variable in a weighted sum of the constraints."""
    pairs: dict[Name, list[tuple[Fraction, Fraction]]] = {v.name: [] for v in program.variables}
    for constraint in program.constraints:
        if weight := weights.get(constraint.name):
            for name, factor in constraint.terms.items():
                pairs[name].append((weight, factor))
    return {name: sum_of_products(column) for name, column in pairs.items()}


def least(limit: Variable | Constraint, linear: Fraction, quadratic: Fraction = ZERO) -> Extended:
    """The least `quadratic * x**2 + linear * x` for x between the bounds."""
    if quadratic:
        x = finite(min(max(-linear / (2 * quadratic), limit.lower), limit.upper))
        return (quadratic * x + linear) * x
    if not linear:
        return ZERO
    return (limit.lower if linear > 0 else limit.upper) * linear


def dual_bound(program: Program, duals: Vector) -> Extended:
    """The Lagrangian bound: whatever the duals, no feasible point costs less.

    A constraint that `duals` leaves out has the dual 0.
    """
    paid = weighted_terms(program, duals)
    parts = [least(v, v.linear - paid[v.name], v.quadratic) for v in program.variables]
    parts += [least(c, duals.get(c.name, ZERO)) for c in program.constraints]
    if infinite := [part for part in parts if isinstance(part, Infinity)]:
        return infinite[0]
    return program.constant + sum_of_products((finite(part), ONE) for part in parts)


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
