"""The fast route: floats guess which limits bind, and rationals find out whether they do."""

from collections.abc import Generator, Iterator

from refimpl.exact.evidence import flaw
from refimpl.exact.form import LOWER, Form, numbered
from refimpl.exact.number import ONE, ZERO
from refimpl.exact.optimise import TOO_LARGE_TO_PIVOT
from refimpl.exact.pivoting import pivot_to_outcome
from refimpl.exact.program import Constraint, Infeasible, Optimal, Outcome, Program, Variable
from refimpl.fast.solvers.kkt import Estimate, Sides, corrections, stationary_point
from refimpl.fast.solvers.refinement import estimates
from refimpl.support.errors import Undecided

_CORRECTIONS = 3
"""How many exact solves one guess is given."""

_FEW = 20
"""A guess that fails in many more columns than this is refined, not corrected."""


def guided_answers(form: Form, like: Optimal | None = None) -> Iterator[Outcome]:
    """Answers for the caller to check, each made only when the one before has been refused.

    Where no guess leads to an answer, the last guess starts exact pivoting.
    """
    sides = yield from _likely_minima(form, _start(form, like))
    relaxed = _least_excess(form.program)
    for nearest in _likely_minima(numbered(relaxed)):
        yield Infeasible(nearest.duals)  # Duals need not be optimal to be a Farkas ray.
        if not flaw(relaxed, nearest):
            break
    if len(form.lower) > TOO_LARGE_TO_PIVOT:
        raise Undecided(
            f"no float solver's guess could be confirmed for a program of {form.size:,} variables, "
            "and exact pivoting would take too long"
        )
    yield pivot_to_outcome(form, {j: form.bound(j, side) for j, side in sides.items()})


def _start(form: Form, like: Optimal | None) -> Sides | None:
    """The sides of a similar minimum, in this program's columns. A further variable is held."""
    if like is None or like.sides is None or len(like.duals) != len(form.rows):
        return None
    size, kept = len(like.point), min(len(like.point), form.size)
    sides = {j: side for j, side in like.sides.items() if j < kept}
    sides |= {j - size + form.size: side for j, side in like.sides.items() if j >= size}
    return sides | dict.fromkeys(range(size, form.size), LOWER)


def _likely_minima(form: Form, start: Sides | None = None) -> Generator[Optimal, None, Sides]:
    """The points that ever better guesses lead to. It returns the sides of the last guess."""
    sides: Sides = {}
    try:
        for near in estimates(form, start):
            sides = near.sides
            yield from _corrected(form, near)
    except OverflowError:
        pass  # The numbers are beyond floats, so there is no further guess.
    return sides


def _corrected(form: Form, near: Estimate) -> Iterator[Optimal]:
    """Hold the columns that break a bound and free those of the wrong sign, while that helps."""
    sides, failing = near.sides, _FEW + len(form.lower) // 1000
    for _ in range(_CORRECTIONS):
        found = stationary_point(form, sides, near)
        yield found
        if not any(variable.quadratic for variable in form.program.variables):
            break  # The simplex method mends its own bases.
        changes = corrections(form, sides, found)
        mended = {j: side for j, side in {**sides, **changes}.items() if side}
        if len(changes) >= failing or mended == sides:
            break
        sides, failing = mended, len(changes)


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
