"""Plain checks of the three answers to a program. No solver is believed without them."""

from collections.abc import Iterator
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
from refimpl.exact.ratio import (
    Ratio,
    Unreduced,
    added,
    combination,
    compared,
    inner_product,
    ratios_of,
    reduced,
    sum_of_products,
    times,
)


def weighted_sum(terms: Vector, point: Vector) -> Fraction:
    """`sum(terms[name] * point[name])`."""
    if isinstance(point, Unreduced):
        x = point.ratios
        return inner_product((factor.as_integer_ratio(), x[name]) for name, factor in terms.items())
    return sum_of_products((factor, point[name]) for name, factor in terms.items())


def activity(constraint: Constraint, point: Vector) -> Fraction:
    """The sum that the constraint bounds."""
    return weighted_sum(constraint.terms, point)


def limits(program: Program) -> tuple[Variable | Constraint, ...]:
    """Everything that has bounds: the variables, and then the constraints."""
    return (*program.variables, *program.constraints)


def objective(program: Program, point: Vector) -> Fraction:
    """The cost of a point."""
    x = ratios_of(point)
    terms = [(v.linear, x[v.name]) for v in program.variables if v.linear]
    terms += [(v.quadratic, _squared(x[v.name])) for v in program.variables if v.quadratic]
    return program.constant + inner_product((c.as_integer_ratio(), power) for c, power in terms)


def _squared(ratio: Ratio) -> Ratio:
    return ratio[0] ** 2, ratio[1] ** 2


def levels(program: Program, point: Vector) -> Iterator[Ratio]:
    """What each of the `limits` bounds: a variable's value, or a constraint's sum."""
    x = ratios_of(point)
    for variable in program.variables:
        yield x[variable.name]
    for row in program.constraints:
        yield combination([(factor, x[name]) for name, factor in row.terms.items()])


def slopes(program: Program, point: Vector, duals: Vector) -> Iterator[Ratio]:
    """The multiplier of each of the `limits`: a variable's reduced cost, or a constraint's dual.

    The reduced cost of x is `2 * quadratic * x + linear - sum(dual * factor)` over its constraints.
    """
    x, y, columns = ratios_of(point), ratios_of(duals), _columns(program, duals)
    for variable in program.variables:
        parts = columns[variable.name]
        if variable.quadratic:
            top, bottom = x[variable.name]
            parts.append((variable.quadratic, (-2 * top, bottom)))
        top, bottom = combination(parts)
        cost, per = variable.linear.as_integer_ratio()
        yield (cost * bottom - top * per, bottom * per) if cost else (-top, bottom)
    for row in program.constraints:
        yield y.get(row.name, (0, 1))


def broken_limit(program: Program, point: Vector) -> Name | None:
    """A variable or constraint that is out of its bounds, or None if the point is feasible."""
    for limit, level in zip(limits(program), levels(program, point), strict=True):
        if compared(level, limit.lower) < 0 or compared(level, limit.upper) > 0:
            return limit.name
    return None


def contradictory(program: Program) -> bool:
    """Whether some lower bound lies above its own upper bound."""
    return any(x.lower is not x.upper and x.lower > x.upper for x in limits(program))


def _columns(program: Program, weights: Vector) -> dict[Name, list[tuple[Fraction, Ratio]]]:
    """For each variable, its factor in each constraint that holds it, and the weight of that."""
    columns: dict[Name, list[tuple[Fraction, Ratio]]] = {v.name: [] for v in program.variables}
    ratios = ratios_of(weights)
    for constraint in program.constraints:
        if (weight := ratios.get(constraint.name)) and weight[0]:
            for name, factor in constraint.terms.items():
                columns[name].append((factor, weight))
    return columns


def weighted_terms(program: Program, weights: Vector) -> dict[Name, Fraction]:
    """The coefficient of each variable in a weighted sum of the constraints."""
    columns = _columns(program, weights)
    return {name: reduced(combination(column)) for name, column in columns.items()}


def _least(limit: Variable | Constraint, slope: Ratio, quadratic: Fraction = ZERO) -> Ratio | None:
    """The least `quadratic * x**2 + slope * x` for x between the bounds, if there is one."""
    top, bottom = slope
    if quadratic:
        linear = reduced(slope)
        x = finite(min(max(-linear / (2 * quadratic), limit.lower), limit.upper))
        return times(quadratic * x + linear, x)
    end = ZERO if top == 0 else limit.lower if top > 0 else limit.upper
    return None if isinstance(end, Infinity) else (top * end.numerator, bottom * end.denominator)


def dual_bound(program: Program, duals: Vector) -> Extended:
    """The Lagrangian bound: whatever the duals, no feasible point costs less.

    A constraint that `duals` leaves out has the dual 0.
    """
    columns, y, parts = _columns(program, duals), ratios_of(duals), []
    for variable in program.variables:
        paid = combination(columns[variable.name])
        slope = added([variable.linear.as_integer_ratio(), (-paid[0], paid[1])])
        parts.append(_least(variable, slope, variable.quadratic))
    for constraint in program.constraints:
        parts.append(_least(constraint, y.get(constraint.name, (0, 1))))
    if None in parts:
        return -INF
    return program.constant + inner_product((part, (1, 1)) for part in parts if part)


def kkt_flaw(program: Program, point: Vector, duals: Vector) -> str | None:
    """Why the Karush-Kuhn-Tucker conditions fail, or None if the point is a minimum.

    The point must be feasible, and a multiplier may be positive only at a lower bound and negative
    only at an upper one. Then, and only then, `dual_bound` equals the cost of the point.
    """
    unsupported = False
    columns = limits(program), levels(program, point), slopes(program, point, duals)
    for limit, level, (slope, _) in zip(*columns, strict=True):
        above = compared(level, limit.lower)
        below = -above if limit.upper is limit.lower else -compared(level, limit.upper)
        if above < 0 or below < 0:
            return f"the point breaks {limit.name}"
        if (slope > 0 and above) or (slope < 0 and below):
            unsupported = True
    return "the duals do not bound the cost by the value" if unsupported else None


def optimality_flaw(program: Program, answer: Optimal) -> str | None:
    """Why the answer is no minimum with that value, or None if it is one."""
    reason = kkt_flaw(program, answer.point, answer.duals)
    if reason is None and objective(program, answer.point) != answer.value:
        return "the value is not the cost of the point"
    return reason


def infeasibility_flaw(program: Program, answer: Infeasible) -> str | None:
    """Why the ray is no Farkas proof. If the cost 0 has a positive dual bound, no point exists."""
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
