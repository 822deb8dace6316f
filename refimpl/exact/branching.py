"""The least cost of a program with choices, by branch and bound, with every bound exact.

Without its choices a program is convex, and its optimum bounds the least cost from below. If that
optimum breaks a choice, each alternative is tried in turn. The proof is a tree: every feasible
point lies in some leaf, and each leaf has multipliers that bound the cost there.
"""

import heapq
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import count
from typing import TypeAlias

from refimpl.exact.choices import Path, broken_choices, nearest, taken, with_hulls
from refimpl.exact.number import INF, ONE, Extended
from refimpl.exact.optimise import is_small, minimise
from refimpl.exact.program import (
    Choice,
    Infeasible,
    Name,
    Optimal,
    Outcome,
    Program,
    Unbounded,
    Vector,
)
from refimpl.exact.programs import narrowed
from refimpl.support.errors import InputError, OutOfTime
from refimpl.support.progress import progress, share_of_time
from refimpl.support.speed import fast

MOST_PROGRAMS = 400
"""Branching in rationals stops after this many programs, and sooner if they are large."""

MOST_VARIABLES = 150_000
"""It also stops once the programs that it has solved have this many variables between them."""

_ROUND_EVERY = 16
"""At every so many nodes, all choices are rounded at once, as a quick way to a feasible point."""

_TIME_SHARE = 0.8
"""Branching takes this share of the time that is left, so that its bounds can still be used."""


@dataclass(frozen=True)
class Leaf:
    """Multipliers that bound the cost of the program `with_hulls`, narrowed by the way here.

    If they are a `ray`, they show that no point is feasible there, unless some variable's bounds
    cross.
    """

    multipliers: Vector
    ray: bool = False


@dataclass(frozen=True)
class Split:
    """A choice, by its name, with one branch for each of its alternatives."""

    choice: Name
    branches: tuple["Tree", ...]


Tree: TypeAlias = Leaf | Split


@dataclass(frozen=True)
class Least:
    """Bounds on the least cost. They are equal unless branching was stopped.

    `best` is the cheapest solution found that keeps every choice, and `relaxed` the solution
    without the choices. Either is None if there is none. `tree` proves `lower`.
    """

    lower: Extended
    best: Optimal | None
    relaxed: Optimal | None
    tree: Tree = field(repr=False)

    @property
    def upper(self) -> Extended:
        """The cost of `best`."""
        return self.best.value if self.best else INF


def least(program: Program, enough: Extended = -INF, cutoff: Extended = INF) -> Least:
    """The least cost of a point that keeps the program's choices.

    Branching ends early at a cost of at most `enough`, or at a lower bound above `cutoff`.
    """
    outcome = minimise(program)
    relaxed = outcome if isinstance(outcome, Optimal) else None
    open_ended = isinstance(outcome, Unbounded) and program.choices
    if not (open_ended or (relaxed and broken_choices(program, relaxed.point))):
        root = node_of((), outcome)
        return Least(root.bound, relaxed, relaxed, root.leaf)
    return replace(branched(program, enough, cutoff), relaxed=relaxed)


def branched(
    program: Program,
    enough: Extended = -INF,
    cutoff: Extended = INF,
    exact: bool = True,
    effort: Fraction = ONE,
) -> Least:
    """`least` without first trying the program's `relaxed` optimum.

    Unless the bounds must be `exact`, a large program's may stay a rounding error apart. The
    search stops after that share of its usual `effort`.
    """
    linear = not any(x.quadratic for x in program.variables)
    floats = fast("solvers.branching") if linear and not is_small(program) else None
    search: Search = (floats.FloatSearch if floats else Search)(program, enough, cutoff, exact)
    search.most = int(search.most * effort)
    return search.run()


@dataclass
class Node:
    """A part of the feasible set, in which no point costs less than `bound`, as `leaf` proves.

    `split` is a choice that its optimum breaks, if there is one to branch on.
    """

    path: Path
    bound: Extended
    leaf: Leaf
    split: Choice | None = None
    children: list["Node"] = field(default_factory=list)

    def leaves(self) -> Iterator["Node"]:
        """The nodes below it that have not been split."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            waiting += node.children
            if not node.children:
                yield node

    def tree(self) -> Tree:
        """The proof of the least bound below it."""
        if not (self.split and self.children):
            return self.leaf
        return Split(self.split.name, tuple(child.tree() for child in self.children))


def node_of(path: Path, outcome: Outcome) -> Node:
    """The node whose convex program has that answer."""
    if isinstance(outcome, Unbounded):
        raise InputError(
            "the cost has no least value: it falls for ever. Check the limits of the devices and "
            "the generators"
        )
    if isinstance(outcome, Infeasible):
        return Node(path, INF, Leaf(outcome.ray, ray=True))
    return Node(path, outcome.value, Leaf(outcome.duals))


class Search:
    """Splits the node with the lowest bound until that bound meets the best cost found."""

    def __init__(self, program: Program, enough: Extended, cutoff: Extended, exact: bool) -> None:
        self.program, self.hulled = program, with_hulls(program)
        self.enough, self.cutoff, self.exact = enough, cutoff, exact
        self.best: Optimal | None = None
        self.solved = 0
        self.most = min(MOST_PROGRAMS, 4 + MOST_VARIABLES // len(program.variables))

    @property
    def upper(self) -> Extended:
        """The cost of the best point so far."""
        return self.best.value if self.best else INF

    def is_closed(self, bound: Extended) -> bool:
        """Whether a part with that bound need not be searched."""
        if self.best and self.best.value <= self.enough:
            return True
        return self.upper <= bound or bound > self.cutoff

    def run(self) -> Least:
        """The bounds when the search ends, or when its effort or its time is spent."""
        root, order = self.node(()), count()
        waiting = [(root.bound, 0, root)]
        with suppress(OutOfTime), share_of_time(_TIME_SHARE), progress("Branching") as show:
            while waiting and self.solved < self.most and not self.is_closed(waiting[0][0]):
                bound, _, node = heapq.heappop(waiting)
                show(f"{self.solved:,} programs; the least cost is {_between(bound, self.upper)}")
                node.children = self.children(node)
                for child in node.children:
                    if child.bound < bound:  # Rounded multipliers may prove less than before.
                        child.bound, child.leaf = bound, node.leaf
                    heapq.heappush(waiting, (child.bound, -next(order) - 1, child))
            self.finish(root)
        lower = min(self.upper, *(node.bound for node in root.leaves()))
        return Least(lower, self.best, None, root.tree())

    def finish(self, root: Node) -> None:
        """Tighten the leaves of the whole tree. Here their bounds are exact already."""

    def children(self, node: Node) -> list[Node]:
        """One node for each alternative of the choice to split on, if there is such a choice."""
        if (choice := node.split) is None:
            return []
        return [self.node((*node.path, (choice, k))) for k in range(len(choice.alternatives))]

    def node(self, path: Path) -> Node:
        """The node at the end of a path. Its optimum may become the best point."""
        outcome = minimise(narrowed(self.hulled, taken(path)))
        node = node_of(path, outcome)
        if isinstance(outcome, Optimal):
            node.split = next(iter(broken_choices(self.program, outcome.point)), None)
            if node.split is None:
                self.offer(outcome)
            elif self.solved % _ROUND_EVERY == 0:
                self.attempt(tuple((c, nearest(c, outcome.point)[1]) for c in self.program.choices))
        self.solved += 1
        return node

    def attempt(self, path: Path) -> None:
        """Try the cheapest point with those alternatives, which must decide every choice."""
        if isinstance(outcome := minimise(narrowed(self.program, taken(path))), Optimal):
            self.offer(outcome)

    def offer(self, found: Optimal) -> None:
        """Keep a point that breaks no choice, if it is the cheapest so far."""
        if found.value < self.upper:
            point = {x.name: found.point[x.name] for x in self.program.variables}
            self.best = Optimal(found.value, point, found.duals)


def _between(lower: Extended, upper: Extended) -> str:
    low, high = (f"{float(x):.6g}" if isinstance(x, Fraction) else str(x) for x in (lower, upper))
    return f"from {low} to {high}"
