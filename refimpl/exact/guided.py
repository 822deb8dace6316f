"""The fast route: floats guess which limits bind, and rationals find out whether they do."""

from fractions import Fraction

from refimpl.exact.form import Form, numbered
from refimpl.exact.kkt import Conditions, Estimate, Sides
from refimpl.exact.linear import to_fraction
from refimpl.exact.number import ONE, ZERO
from refimpl.exact.pivoting import pivot_to_outcome
from refimpl.exact.program import Constraint, Infeasible, Optimal, Outcome, Program, Variable
from refimpl.exact.refinement import estimates
from refimpl.support.errors import Undecided

TOO_LARGE_TO_PIVOT = 50_000
"""The tableau fills in as it pivots, so with more columns than this it is not tried."""

_CORRECTIONS = 3
"""How many exact solves one guess is given."""

_FEW = 20
"""A guess that fails in many more columns than this is refined, not corrected."""


def guided_outcome(form: Form) -> Outcome:
    """Solve the program. Where no guess leads to an answer, the last one starts exact pivoting."""
    answer = _search(form)
    if isinstance(answer, Optimal):
        return answer
    nearest = _search(numbered(_least_excess(form.program)))
    if isinstance(nearest, Optimal) and nearest.value > 0:
        return Infeasible(nearest.duals)
    if len(form.lower) > TOO_LARGE_TO_PIVOT:
        raise Undecided(
            f"no float solver's guess could be confirmed for a program of {form.size:,} variables, "
            "and exact pivoting would take too long"
        )
    return pivot_to_outcome(form, answer)


def _search(form: Form) -> Optimal | dict[int, Fraction]:
    """The optimum, or else the columns that were last guessed to be on a bound, with the bounds."""
    conditions = Conditions(form)
    sides: Sides = {}
    try:
        for sides, near in estimates(conditions):
            if found := _corrected(conditions, sides, near):
                values, duals = found.levels[: form.size], found.slopes[form.size :]
                return form.optimal(list(map(to_fraction, values)), list(map(to_fraction, duals)))
    except OverflowError:
        pass  # The numbers are beyond floats, so there is no further guess.
    return {j: to_fraction(conditions.bound(j, side)) for j, side in sides.items()}


def _corrected(conditions: Conditions, sides: Sides, near: Estimate) -> Estimate | None:
    """Hold the columns that break a bound and free those of the wrong sign, while that helps."""
    failing = _FEW + len(near.levels) // 1000
    for _ in range(_CORRECTIONS):
        found = conditions.solve(sides, near)
        changes = conditions.corrections(sides, found)
        if not changes:
            return found
        mended = {j: side for j, side in {**sides, **changes}.items() if side} | conditions.pinned
        if len(changes) >= failing or mended == sides:
            break
        sides, failing = mended, len(changes)
    return None


def _least_excess(program: Program) -> Program:
    """The least total by which the constraints must give way. Its duals are a Farkas ray."""
    variables = [Variable(("kept", *v.name), v.lower, v.upper) for v in program.variables]
    constraints = []
    for row in program.constraints:
        excesses = {("excess", sign, *row.name): sign * ONE for sign in (1, -1)}
        variables += [Variable(name, ZERO, linear=ONE) for name in excesses]
        terms = {("kept", *name): factor for name, factor in row.terms.items()}
        constraints.append(Constraint(row.name, terms | excesses, row.lower, row.upper))
    return Program(tuple(variables), tuple(constraints))
