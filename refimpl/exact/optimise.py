"""The one way in which the project solves a linear or quadratic program."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from refimpl.exact.evidence import contradictory, flaw, kkt_flaw
from refimpl.exact.form import Form, numbered
from refimpl.exact.number import ZERO
from refimpl.exact.pivoting import pivot_to_outcome
from refimpl.exact.program import Infeasible, Optimal, Outcome, Program
from refimpl.support.progress import check_time

SMALL = 100
"""Up to this many variables and constraints, pivoting is done before a float solver has loaded."""


def minimise(program: Program, *, hints: bool = True) -> Outcome:
    """The exact answer, with evidence that has passed `refimpl.exact.evidence`.

    The minimum of a linear program is a basic solution. With `hints` off, no float solver is
    asked for a guess, and it is a vertex if the program has one.
    """
    check_time()
    with without_collection():
        for outcome in _answers(numbered(program), hints):
            # Each solver takes its value from `objective`, so that need not be worked out again.
            if isinstance(outcome, Optimal):
                reason = kkt_flaw(program, outcome.point, outcome.duals)
            else:
                reason = flaw(program, outcome)
            if not reason:
                return outcome
    raise ArithmeticError(f"the exact solver's answer failed its check: {reason}")


def _answers(form: Form, hints: bool) -> Iterator[Outcome]:
    """Answers that are not yet checked. Only the last is sure to be right."""
    if contradictory(form.program):
        yield Infeasible(form.by_constraint([ZERO] * len(form.rows)))
    elif hints and len(form.lower) > SMALL:
        from refimpl.exact.guided import guided_answers

        yield from guided_answers(form)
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
