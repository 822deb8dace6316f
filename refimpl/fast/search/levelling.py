"""Valley filling: the flattest demand that a set of loads can make, by maximum flows.

The flattest demand is the least-norm point of a base polyhedron. Try one flat level, and move
power from the periods above it to those below. Either the level is met, or the periods fall into
a high and a low set between which no further move pays; then level each set by itself.

The numbers are Python's own, so nothing can overflow. Sets of loads are bit masks.
"""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Container, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from refimpl.definitions.horizon import Period
from refimpl.support.progress import progress

Amount: TypeAlias = int | Fraction


class Task(NamedTuple):
    """Powers of at most `limit` that sum to `need`, in the `available` periods (ascending)."""

    need: int
    limit: int
    available: Sequence[Period]


def level(
    inflexible: Sequence[int], tasks: Sequence[Task]
) -> tuple[list[Amount], list[dict[Period, Amount]]]:
    """The flattest total demand, and the powers of each task that make it, without the zeros."""
    valley = _Valley(inflexible, tasks)
    blocks, settled = [list(range(len(inflexible)))], 0
    with progress("Levelling demand") as show:
        while blocks:
            block = blocks.pop()
            demands = [valley.demand[period] for period in block]
            if len(set(demands)) <= 1:
                settled += len(block)
                show(f"{settled:,} of {len(inflexible):,} periods")
                continue
            # Whole numbers are faster, and a cut at any level is a valid cut.
            mean = Fraction(sum(demands), len(block))
            high = valley.cut(block, mean // 1) if min(demands) < mean // 1 else set(block)
            if len(high) == len(block):
                high = valley.cut(block, mean)
            blocks += [[t for t in block if t in high], [t for t in block if t not in high]]
    return valley.demand, valley.powers


def _greedy(demand: list[Amount], tasks: Sequence[Task]) -> list[dict[Period, Amount]]:
    """A start close to the answer: each task in turn takes its lowest periods at full power."""
    powers: list[dict[Period, Amount]] = [{} for _ in tasks]
    for index in sorted(range(len(tasks)), key=lambda index: -tasks[index].limit):
        need, limit, available = tasks[index]
        if not need:
            continue
        lowest = sorted(available, key=demand.__getitem__)
        whole, rest = divmod(need, limit)
        powers[index] = dict.fromkeys(lowest[:whole], limit)
        if rest:
            powers[index][lowest[whole]] = rest
        for period, power in powers[index].items():
            demand[period] += power
    return powers


def _members(mask: int) -> Iterator[int]:
    while mask:
        index = mask.bit_length() - 1
        yield index
        mask ^= 1 << index


class _Valley:
    """A feasible schedule, and the residual graph of its moves from period to period."""

    def __init__(self, inflexible: Sequence[int], tasks: Sequence[Task]) -> None:
        self.demand: list[Amount] = list(inflexible)
        self.powers = _greedy(self.demand, tasks)
        self.limits = [task.limit for task in tasks]
        self.drawing = [0] * len(inflexible)
        self.with_room = [0] * len(inflexible)
        windows: dict[Sequence[Period], int] = {}
        for index, (need, limit, available) in enumerate(tasks):
            if need:
                bit = 1 << index
                windows[available] = windows.get(available, 0) | bit
                for period, power in self.powers[index].items():
                    self.drawing[period] |= bit
                    if power < limit:
                        self.with_room[period] |= bit
        # No single move leads further than this, which keeps a search local on a long horizon.
        self.earliest, self.latest = list(range(len(inflexible))), list(range(len(inflexible)))
        present = [0] * len(inflexible)
        for available, mask in windows.items():
            first, last = available[0], available[-1]
            for period in available:
                present[period] |= mask
                if first < self.earliest[period]:
                    self.earliest[period] = first
                if last > self.latest[period]:
                    self.latest[period] = last
        for period, mask in enumerate(present):
            self.with_room[period] |= mask & ~self.drawing[period]

    def cut(self, block: list[Period], height: Amount) -> set[Period]:
        """Move all that can move from above `height` to below it, and return the high set.

        Its periods are at or above the height, the others at or below, and no move leaves it.
        This is the push-relabel method, which ends after a number of moves that is polynomial in
        the periods and tasks, whatever the amounts.
        """
        while True:
            distance = self._distances(block, height)
            queue = deque(t for t in reversed(distance) if self.demand[t] > height)
            if not queue:
                return set(block).difference(distance)
            # Distances that are only mended locally go stale, so they are soon measured afresh.
            relabels = len(distance) // 16 + 1
            while queue and relabels:
                away = queue.popleft()
                self._discharge(away, block, height, distance, queue)
                if self.demand[away] > height:
                    relabels -= 1
                    onward = [distance[to] for to in self._exits(away, block, distance)]
                    if onward:
                        distance[away] = min(onward) + 1
                        queue.append(away)

    def _near(self, period: Period, block: list[Period]) -> list[Period]:
        start = bisect_left(block, self.earliest[period])
        return block[start : bisect_right(block, self.latest[period])]

    def _distances(self, block: list[Period], height: Amount) -> dict[Period, int]:
        """The fewest moves to a period below the height, nearest first, where there is a way."""
        queue = [period for period in block if self.demand[period] < height]
        distance = dict.fromkeys(queue, 0)
        for to in queue:
            if len(distance) == len(block):
                break
            if takers := self.with_room[to]:
                for away in self._near(to, block):
                    if away not in distance and takers & self.drawing[away]:
                        distance[away] = distance[to] + 1
                        queue.append(away)
        return distance

    def _exits(self, away: Period, block: list[Period], among: Container[Period]) -> list[Period]:
        movers = self.drawing[away]
        return [
            to
            for to in self._near(away, block)
            if to != away and to in among and movers & self.with_room[to]
        ]

    def _discharge(
        self,
        away: Period,
        block: list[Period],
        height: Amount,
        distance: dict[Period, int],
        queue: deque[Period],
    ) -> None:
        """Push a period's excess one move nearer: first as far as it fits, then all of it."""
        nearer = distance[away] - 1
        targets = [to for to in self._near(away, block) if distance.get(to) == nearer]
        for to in targets if nearer == 0 else ():
            self._push(away, to, min(self.demand[away] - height, height - self.demand[to]))
        for to in targets:
            if self.demand[away] == height:
                return
            before = self.demand[to]
            self._push(away, to, self.demand[away] - height)
            if before <= height < self.demand[to]:
                queue.append(to)

    def _push(self, away: Period, to: Period, wanted: Amount) -> None:
        left = wanted
        for index in _members(self.drawing[away] & self.with_room[to]):
            if left <= 0:
                break
            powers = self.powers[index]
            amount = min(left, powers[away], self.limits[index] - powers.get(to, 0))
            self._move(index, away, to, amount)
            left -= amount
        self.demand[away] -= wanted - left
        self.demand[to] += wanted - left

    def _move(self, index: int, away: Period, to: Period, amount: Amount) -> None:
        powers, bit = self.powers[index], 1 << index
        powers[away] -= amount
        powers[to] = powers.get(to, 0) + amount
        self.with_room[away] |= bit
        self.drawing[to] |= bit
        if not powers[away]:
            del powers[away]
            self.drawing[away] ^= bit
        if powers[to] == self.limits[index]:
            self.with_room[to] ^= bit
