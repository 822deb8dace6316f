"""Runs that never stop, in closed form, with the induction that proves the form."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from proofs.claim import Finding, Unmet, expect
from proofs.claims.shared.infinitesimal import Infinitesimal
from proofs.claims.shared.rays import along, evaluated, symbolic_successors
from proofs.situation import Situation
from refimpl.definitions.case import Schedule
from refimpl.definitions.swaps.maps import round_successors
from refimpl.exact.number import ONE
from refimpl.schemes.maps import successors
from refimpl.schemes.options import SwapScheme

Step: TypeAlias = Callable[[Situation, Infinitesimal | None], list[Schedule]]
"""All that one step of a run can reach. The symbol is None where the schedule is rational."""


def rounds_of(scheme: str, rounds: int) -> Step:
    """The step that gives every device so many turns."""

    gamma = scheme == SwapScheme.GAMMA
    whole_round = round_successors if gamma else partial(successors, scheme=scheme)

    def step(start: Situation, symbol: Infinitesimal | None) -> list[Schedule]:
        case, reached = start.case, [start.schedule]
        for _ in range(rounds):
            if symbol is None:
                reached = [v for u in reached for v in whole_round(case, u)]
                continue
            for index in range(len(case.devices)):
                turns = (replace(start, schedule=u, index=index) for u in reached)
                reached = [
                    v.schedule for u in turns for v in symbolic_successors(u, symbol, scheme)
                ]
        return reached

    return step


def follows_closed_form(
    ends: Situation, ratio: Fraction, step: Step, *, forced: bool = False
) -> bool:
    """Whether a run has the schedule `limit + ratio**k * (start - limit)` after k steps, for all k.

    The limit is `ends.schedule`, and the start is `ends.other`. With `forced`, it must be the only
    run from there. One step on a symbolic e leads from e to `ratio * e` for all e below a radius.
    The finitely many steps before that are made one by one.
    """

    def leads(reached: list[Schedule], expected: Schedule) -> bool:
        return expected in reached and not (forced and len(reached) > 1)

    symbol, e = Infinitesimal(), ONE
    near = along(ends, symbol)
    if not leads(step(near, symbol), along(ends, symbol, ratio).schedule):
        return False
    while e >= symbol.radius:
        reached = step(ends.at(evaluated(near.schedule, e)), None)
        e *= ratio
        if not leads(reached, evaluated(near.schedule, e)):
            return False
    return True


def limit_is_equilibrium(
    ends: Situation, ratio: Fraction, step: Step, *, forced: bool = False
) -> Finding:
    """Check that the limit of a run is an equilibrium, once `follows_closed_form` has proved it."""
    if not follows_closed_form(ends, ratio, step, forced=forced):
        return Unmet("no run has this closed form")
    regret = max(one.regret for one in ends.each_device())
    figures = {"start": ends.other, "ratio": ratio, "limit": ends.schedule, "regret": regret}
    return expect(regret == 0, "the limit of the run is an equilibrium", **figures)
