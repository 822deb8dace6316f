"""The one way in which the project solves a linear or quadratic program."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from refimpl.exact.evidence import contradictory, flaw, kkt_flaw
from refimpl.exact.form import Form, numbered
from refimpl.exact.number import ZERO
from refimpl.exact.pivoting import pivot_to_outcome
from refimpl.exact.program import Infeasible, Optimal, Outcome, Program
from refimpl.support.errors import Undecided
from refimpl.support.progress import check_time
from refimpl.support.speed import fast, remedy

SMALL = 100
"""Up to this many variables and constraints, pivoting is done before a float solver has loaded."""


TOO_LARGE_TO_PIVOT = 20_000
"""The tableau fills in as it pivots, so with more columns than this it is not tried."""


def minimise(program: Program, *, hints: bool = True, like: Optimal | None = None) -> Outcome:
    """The exact answer, with evidence that has passed `refimpl.exact.evidence`.

    The minimum of a linear program is a basic solution. With `hints` off, no float solver is
    asked for a guess, and it is a vertex if the program has one. The guess starts from `like`, the
    minimum of a program that differs only in its numbers and in its last variables.
    """
    check_time()
    with without_collection():
        for outcome in _answers(numbered(program), hints, like):
            # Each solver takes its value from `objective`, so that need not be worked out again.
            if isinstance(outcome, Optimal):
                reason = kkt_flaw(program, outcome.point, outcome.duals)
            else:
                reason = flaw(program, outcome)
            if not reason:
                return outcome
    raise ArithmeticError(f"the exact solver's answer failed its check: {reason}")


def is_small(program: Program) -> bool:
    """Whether a program is solved by pivoting, with no guess."""
    return len(program.variables) + len(program.constraints) <= SMALL


def _answers(form: Form, hints: bool, like: Optimal | None) -> Iterator[Outcome]:
    """Answers that are not yet checked. Only the last is sure to be right."""
    if contradictory(form.program):
        yield Infeasible(form.by_constraint([ZERO] * len(form.rows)))
    elif hints and not is_small(form.program) and (floats := fast("solvers.guided")):
        yield from floats.guided_answers(form, like)
    elif hints and len(form.lower) > TOO_LARGE_TO_PIVOT:
        raise Undecided(
            f"a program of {form.size:,} variables is too large for the plain method. {remedy()}"
        )
    else:
        yield pivot_to_outcome(form)


@contextmanager
def without_collection() -> Iterator[None]:
    """Pause Python's search for cycles of garbage.

    A large program is millions of objects without any cycle, and Python would walk them again and
    again.
    """
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
