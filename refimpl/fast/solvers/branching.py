"""Branch and bound on a large linear program: floats propose, and exact bounds decide.

HiGHS proposes the alternatives of a cheap point, which is then found exactly. It also solves each
node, and its duals, rounded, give that node's exact bound. Where they give none, the node is
solved in rationals. So a wrong float can make the tree larger, and cannot make a bound wrong.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import prod

import numpy as np

from refimpl.exact.branching import MOST_VARIABLES, Leaf, Node, Search
from refimpl.exact.choices import Path, intersection, pick, taken
from refimpl.exact.form import numbered
from refimpl.exact.number import INF, Extended
from refimpl.exact.program import Box, Optimal, Program
from refimpl.fast.solvers.integer_bound import Ends, Floats, IntegerBound
from refimpl.fast.solvers.relaxation import Guess, Relaxation

MOST_WORK = 10_000_000
"""The search stops once its float programs have this many variables between them."""

_FEWEST_VARIABLES = 1_000
"""A smaller program takes about as long as one of this size, and so counts as much."""

_EXACT_WORK = 50
"""A program that is solved exactly takes about as long as this many in floats."""

_FEW_TIES = 3_000
"""Even where bounds would do, ties are solved exactly if they have this many variables in all."""

_TIE = 1e-9
"""A bound ties with the best cost if it is within this share of the money that changes hands."""

_NOISE = 1e-6
"""A proved bound may fall short of HiGHS's cost by this share of that money, and still be used."""

_KEPT = 1e-7
"""A float point keeps a choice if it is this near to an alternative, in its variables' units."""

_TRIALS = 6
"""Before a node is split, at most this many choices that were never split before are tried."""


@dataclass
class _Guessed(Node):
    """A node with HiGHS's optimum, which is dropped once the node has been looked at."""

    box: Box | None = None
    guess: Guess | None = None


class FloatSearch(Search):
    """Splits on the choice that has raised the bound most, on average, or does so in a trial."""

    def __init__(self, program: Program, enough: Extended, cutoff: Extended, exact: bool) -> None:
        super().__init__(program, enough, cutoff, exact)
        self._form = form = numbered(self.hulled)
        self._column = {x.name: j for j, x in enumerate(self.hulled.variables)}
        boxes = [box for choice in program.choices for box in choice.alternatives]
        entries = [(self._column[name], *ends) for box in boxes for name, ends in box.items()]
        self._bounds = IntegerBound(form, (end for _, *ends in entries for end in ends))
        self._lp = lp = Relaxation(form, (self._bounds.lower, self._bounds.upper))
        self._bounds.expect(lp.usual)
        self._columns = np.array([j for j, *_ in entries])
        self._lows = np.array([lp.scaled(j, low) for j, low, _ in entries])
        self._highs = np.array([lp.scaled(j, high) for j, _, high in entries])
        self._box_starts = np.cumsum([0, *map(len, boxes)])[:-1]
        self._choice_starts = np.cumsum([0, *(len(c.alternatives) for c in program.choices)])
        self._gains: dict[int, list[list[float]]] = {}
        self._money = lp.money
        self.most = MOST_WORK // max(form.size, _FEWEST_VARIABLES)

    def _distances(self, point: Floats) -> Floats:
        """How far a point is from each alternative of each choice."""
        x = point[self._columns]
        return np.maximum.reduceat(np.maximum(self._lows - x, x - self._highs), self._box_starts)

    def _nearest(self, point: Floats) -> Path:
        """The alternative of each choice that is nearest to a point."""
        by_choice = np.split(self._distances(point), self._choice_starts[1:-1])
        return tuple(zip(self.program.choices, (int(d.argmin()) for d in by_choice), strict=True))

    def _cuts(self, box: Box) -> Ends:
        return {self._column[name]: ends for name, ends in box.items()}

    def _guessed(self, box: Box, start: Guess | None) -> Guess | None:
        self.solved += 1
        return self._lp.solve(self._cuts(box), start and start.basis)

    def _is_empty(self, box: Box) -> bool:
        """Whether some variable's bounds cross within a box."""
        variables = (
            (self.hulled.variables[self._column[name]], ends) for name, ends in box.items()
        )
        return any(max(x.lower, low) > min(x.upper, high) for x, (low, high) in variables)

    def _exact(self, path: Path) -> Node:
        self.solved += _EXACT_WORK
        return super().node(path)

    def _proved(self, path: Path, box: Box, guess: Guess | None) -> Node:
        """The node with the bound that HiGHS's duals prove, or else the one solved exactly."""
        if guess and guess.cost == np.inf:
            for sign in (1, -1):
                ray = self._bounds.rounded(sign * guess.duals)
                if self._bounds.bound(ray, self._cuts(box), costed=False) > 0:
                    return Node(path, INF, Leaf(self._bounds.mended(ray, box, False), ray=True))
        elif guess:
            duals = self._bounds.rounded(guess.duals)
            bound = self._bounds.bound(duals, self._cuts(box))
            if bound >= Fraction(guess.cost - _NOISE * self._money):
                leaf = Leaf(self._bounds.mended(duals, box))
                return _Guessed(path, bound, leaf, box=box, guess=guess)
        return self._exact(path)

    def node(self, path: Path) -> Node:
        """The node at the end of a path. At the root, HiGHS also proposes a cheap point."""
        box = taken(path)
        guess = None if self._is_empty(box) else self._guessed(box, None)
        if not path and guess and guess.cost < np.inf and len(self._broken(guess)):
            choices = self.program.choices
            picks = [
                self._column[pick(c, k)] for c in choices for k in range(1, len(c.alternatives))
            ]
            if (point := self._lp.whole_point(picks)) is not None:
                self.attempt(self._nearest(point))
        return self._proved(path, box, guess)

    def _broken(self, guess: Guess) -> list[int]:
        """The numbers of the choices that a float point breaks, the farthest first."""
        far = np.minimum.reduceat(self._distances(guess.point), self._choice_starts[:-1])
        return [k for k in np.argsort(-far, kind="stable").tolist() if far[k] > _KEPT]

    def _is_tie(self, bound: Extended) -> bool:
        return bound + Fraction(_TIE * self._money) >= self.upper

    def offer(self, found: Optimal) -> None:
        """Keep a cheaper point, and take the scale of money from it: a rating may be far off."""
        super().offer(found)
        if self.best:
            point, costed = self.best.point, (x for x in self.program.variables if x.linear)
            paid = sum(abs(float(x.linear) * float(point[x.name])) for x in costed)
            self._money = paid or self._lp.money

    def children(self, node: Node) -> list[Node]:
        """The nodes below one. A tie has none, since floats could not tell them from it."""
        if isinstance(node, _Guessed) and node.guess:
            guess, node.guess = node.guess, None
            if (broken := self._broken(guess)) and not self._is_tie(node.bound):
                return self._split(node, guess, broken)
            if not self._is_tie(node.bound):
                self.solved += _EXACT_WORK
                self.attempt(self._nearest(guess.point))
            if self._is_tie(node.bound):
                return []
            self._replace(node)
        return super().children(node)

    def _replace(self, node: Node) -> None:
        """Give a node its exact bound, and the choice that its exact optimum breaks."""
        exact = self._exact(node.path)
        node.bound, node.leaf, node.split = exact.bound, exact.leaf, exact.split

    def _split(self, node: _Guessed, guess: Guess, broken: list[int]) -> list[Node]:
        """Split on the choice whose alternatives raise the cost most, by their product."""
        room = float(self.upper - node.bound) if self.best else np.inf  # type: ignore[arg-type]
        least, tried = _TIE * self._money, {}

        def score(number: int) -> float:
            seen = self._gains[number]
            recent = seen[-1:] if number in tried else seen
            gains = [min(max(sum(g) / len(g), least), room) for g in zip(*recent, strict=True)]
            return float(prod(sorted(gains)[:2]))

        def trial(number: int) -> None:
            choice = self.program.choices[number]
            steps = [taken(((choice, k),)) for k in range(len(choice.alternatives))]
            boxes = [intersection([node.box or {}, step]) for step in steps]
            empty = [
                self._is_empty({name: box[name] for name in step})
                for box, step in zip(boxes, steps, strict=True)
            ]
            guesses = [
                None if no else self._guessed(box, guess)
                for box, no in zip(boxes, empty, strict=True)
            ]
            tried[number] = list(zip(boxes, guesses, empty, strict=True))
            gains = [
                min(g.cost - guess.cost, room, 1e9 * least) if g else min(room, 1e9 * least)
                for g in guesses
            ]
            self._gains.setdefault(number, []).append(gains)

        known = sorted((k for k in broken if k in self._gains), key=score, reverse=True)
        for number in [*known[:2], *[k for k in broken if k not in self._gains][:_TRIALS]]:
            trial(number)
            if score(number) >= room * room:
                break
        number = max(tried, key=score)
        node.split = choice = self.program.choices[number]
        paths = ((*node.path, (choice, k)) for k in range(len(choice.alternatives)))
        return [
            Node(path, INF, Leaf({}, ray=True)) if empty else self._proved(path, box, found)
            for path, (box, found, empty) in zip(paths, tried[number], strict=True)
        ]

    def finish(self, root: Node) -> None:
        """Solve the ties exactly, if that is all that keeps the bounds apart and they are few."""
        ties = [node for node in root.leaves() if not self.is_closed(node.bound)]
        most = MOST_VARIABLES if self.exact else _FEW_TIES
        if not all(self._is_tie(node.bound) for node in ties):
            return
        while ties and len(ties) * self._form.size <= max(most, self.exact * self._form.size):
            node, most = ties.pop(), most - self._form.size
            self._replace(node)
            if not self.is_closed(node.bound) and node.split and most > 0:
                ways = range(len(node.split.alternatives))
                node.children = [
                    Node((*node.path, (node.split, k)), node.bound, node.leaf) for k in ways
                ]
                ties += node.children
