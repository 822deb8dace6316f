"""Whether to charge or to discharge, in the periods in which doing both would pay and is barred.

Each choice of sides has a convex least cost of reaching each level. The true least cost is the
lowest of those, so a choice that is nowhere the lowest is dropped, and few are left at any time.
This is the twin of `definitions/branching.py` for a chain.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from refimpl.fast.paths import Reach, Run, Stage, Unsuited
from refimpl.fast.whole import Number, flint
from refimpl.support.progress import check_time

MOST_CHOICES = 300
"""The method gives up if more choices than this are each the cheapest way to some level."""


class _Choice(NamedTuple):
    """What reaching each level costs if, of the periods with sides, it charges in `charging`."""

    reach: Reach
    charging: frozenset[int]


def best_sides(
    start: int, kept: Fraction, stages: Sequence[Stage], sides: Mapping[int, tuple[Stage, Stage]]
) -> frozenset[int] | None:
    """The periods in which a cheapest path takes the second of their `sides`, if there is a path.

    The first side of a period has the lower gains, and ends where the second begins.
    """
    choices, share, grown = [_Choice(Reach(start), frozenset())], flint(kept), flint(1 / kept)
    for t, stage in enumerate(stages):
        check_time()
        options = [(stage, 0, frozenset[int]())]
        if t in sides:
            between = _cost(stage) - _cost(sides[t][1])
            options = [(sides[t][0], 0, frozenset()), (sides[t][1], between, frozenset([t]))]
        later = []
        for before, charging in choices:
            pieces = [(slope * grown, length * share, s) for slope, length, s in before.pieces]
            for option, cost, added in options:
                reach = Reach(before.low * share)
                reach.high, reach.cost = before.high * share, before.cost + cost
                reach.pieces = list(pieces)
                if reach.advance([option], Run(t, 1, 1, defaultdict(int), {}, {})):
                    later.append(_Choice(reach, charging | added if added else charging))
        choices = _lowest(later) if len(later) > 1 else later
        if len(choices) > MOST_CHOICES:
            raise Unsuited
        if len(choices) == 1:
            choices[0].reach.cost = 0  # Only differences matter, and a sum would grow long.
    best = min(choices, key=lambda c: min(y for _, y in _corners(c.reach)), default=None)
    return best.charging if best else None


def _cost(stage: Stage) -> int:
    return sum(slope * length for slope, length, _ in stage[1])


def _corners(reach: Reach) -> Iterator[tuple[Number, Number]]:
    level, cost = reach.low, reach.cost
    yield level, cost
    for slope, length, _ in reach.pieces:
        level, cost = level + length, cost + slope * length
        yield level, cost


def _lowest(choices: list[_Choice]) -> list[_Choice]:
    """Enough of the choices to reach every level as cheaply as all of them can."""
    corners = [list(_corners(choice.reach)) for choice in choices]
    levels = sorted({level for each in corners for level, _ in each})
    place = {level: k for k, level in enumerate(levels)}
    # Between two levels in a row, each choice is a line: its cost at the first, and its slope.
    lines: list[list[tuple[Number, Number, int]]] = [[] for _ in levels]
    for number, (choice, points) in enumerate(zip(choices, corners, strict=True)):
        for (slope, length, _), (x, y) in zip(choice.reach.pieces, points, strict=False):
            for k in range(place[x], place[x + length]):
                lines[k].append((y + slope * (levels[k] - x), slope, number))
    needed = {number for number, points in enumerate(corners) if len(points) == 1}
    for left, right, rivals in zip(levels, levels[1:], lines, strict=False):
        while rivals:
            cost, slope, number = min(rivals)
            needed.add(number)
            width = right - left
            rivals = [r for r in rivals if r[0] + r[1] * width < cost + slope * width]
    return [choices[number] for number in sorted(needed)]
