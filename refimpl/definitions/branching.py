"""The least cost of a program in which some pairs of variables may not both be positive.

A lossy battery that may not charge and discharge at once is such a program, and is not convex.
Dropping the rule gives a lower bound, which is the answer if its solution keeps the rule anyway.
Otherwise each side of a pair is tried in turn: branch and bound, with every bound exact.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count
from typing import TypeAlias

from refimpl.definitions.programs import narrowed
from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Constraint, Name, Optimal, Program, Unbounded
from refimpl.support.errors import InputError

Exclusive: TypeAlias = Sequence[tuple[Name, Name]]
"""Pairs of variables, none of them negative, of which at least one must be 0."""

MOST_PROGRAMS = 400
"""Branching stops after this many programs, and sooner if they are large."""

MOST_VARIABLES = 150_000
"""It also stops once the programs that it has solved have this many variables between them."""


@dataclass(frozen=True)
class Least:
    """Bounds on the least cost. They are equal unless branching was stopped.

    `best` is the cheapest solution found that keeps the rule, and `relaxed` the solution without
    the rule. Either is None if there is none.
    """

    lower: Extended
    best: Optimal | None
    relaxed: Optimal | None

    @property
    def upper(self) -> Extended:
        """The cost of `best`."""
        return self.best.value if self.best else INF


def least(
    program: Program, pairs: Exclusive = (), enough: Extended = -INF, cutoff: Extended = INF
) -> Least:
    """The least cost with no pair positive together.

    Branching ends early at a cost of at most `enough`, or at a lower bound above `cutoff`.
    """
    relaxed = _solved(program, ())
    if relaxed is None or not _overlaps(relaxed, pairs):
        return Least(relaxed.value if relaxed else INF, relaxed, relaxed)
    program, best, order = _with_hulls(program, pairs), None, count()
    left = min(MOST_PROGRAMS, 4 + MOST_VARIABLES // len(program.variables))
    branches: list[tuple[Fraction, int, tuple[Name, ...], Optimal]] = []
    branches.append((relaxed.value, next(order), (), relaxed))
    while branches and left > 0 and branches[0][0] <= cutoff:
        if best and best.value <= max(branches[0][0], enough):
            break
        _, number, zeros, solution = heapq.heappop(branches)
        tries = [(*zeros, side) for side in _overlaps(solution, pairs)[0]]
        if number % 16 == 0:
            # A quick way to some solution that keeps the rule: drop the smaller of every pair.
            tries.append(tuple(min(pair, key=solution.point.__getitem__) for pair in pairs))
        for place, chosen in enumerate(tries):
            left -= 1
            if (found := _solved(program, chosen)) is None:
                continue
            if not _overlaps(found, pairs):
                best = found if best is None or found.value < best.value else best
            elif place < 2:
                heapq.heappush(branches, (found.value, next(order), chosen, found))
    bounds: list[Extended] = [best.value if best else INF, *(branch[0] for branch in branches[:1])]
    return Least(min(bounds), best, relaxed)


def _solved(program: Program, zeros: Sequence[Name]) -> Optimal | None:
    """The optimum with those variables at 0, or None if no point is feasible."""
    outcome = minimise(narrowed(program, dict.fromkeys(zeros, (ZERO, ZERO))) if zeros else program)
    if isinstance(outcome, Unbounded):
        raise InputError(
            "the cost has no least value: it falls for ever. Check the limits of the devices and "
            "the generators"
        )
    return outcome if isinstance(outcome, Optimal) else None


def _overlaps(solution: Optimal, pairs: Exclusive) -> Exclusive:
    """The pairs that are positive together, the largest overlap first."""
    point = solution.point
    both = [(a, b) for a, b in pairs if point[a] and point[b]]
    return sorted(both, key=lambda pair: -min(point[pair[0]], point[pair[1]]))


def _with_hulls(program: Program, pairs: Exclusive) -> Program:
    """If only one of x <= X and y <= Y is positive, then x / X + y / Y <= 1. That cuts branches."""
    tops = {x.name: x.upper for x in program.variables if isinstance(x.upper, Fraction) and x.upper}
    rows = (
        Constraint(("one at a time", *a), {a: ONE / tops[a], b: ONE / tops[b]}, upper=ONE)
        for a, b in pairs
        if a in tops and b in tops
    )
    return replace(program, constraints=(*program.constraints, *rows))
