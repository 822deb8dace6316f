"""The one way in which the project solves a linear or quadratic program."""

from refimpl.exact.evidence import contradictory, flaw
from refimpl.exact.form import numbered
from refimpl.exact.number import ZERO
from refimpl.exact.pivoting import pivot_to_outcome
from refimpl.exact.program import Infeasible, Outcome, Program

SMALL = 100
"""Up to this many variables and constraints, pivoting is done before a float solver has loaded."""


def minimise(program: Program, *, hints: bool = True) -> Outcome:
    """The exact answer, with evidence that has passed `refimpl.exact.evidence`.

    The minimum of a linear program is a basic solution. With `hints` off, no float solver is
    asked for a guess, and it is a vertex if the program has one.
    """
    form = numbered(program)
    if contradictory(program):
        return Infeasible(form.by_constraint([ZERO] * len(form.rows)))
    if hints and len(form.lower) > SMALL:
        from refimpl.exact.guided import guided_outcome

        outcome = guided_outcome(form)
    else:
        outcome = pivot_to_outcome(form)
    if reason := flaw(program, outcome):
        raise ArithmeticError(f"the exact solver's answer failed its check: {reason}")
    return outcome
