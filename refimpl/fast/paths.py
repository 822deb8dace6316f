"""The cheapest path of a level between bounds, with convex piecewise-linear costs.

In each period the level keeps a share of itself, and then gains an amount from an interval. The
least cost of reaching each level is convex, so it is held as straight pieces in order of slope. A
period adds its own pieces. Its lower bound then forces the cheapest pieces to be taken, and its
upper bound discards the dearest. Each piece enters once and leaves once.

Everything is exact and in whole numbers. With a standing loss, the unit of the level shrinks from
period to period as the level does, so that what is held need not change.
"""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from math import gcd
from typing import NamedTuple, TypeAlias

from refimpl.support.progress import check_time

Piece: TypeAlias = tuple[int, int, int]
"""A slope, a length, and the period in which the level may gain that length at that slope."""

Stage: TypeAlias = tuple[int, Sequence[Piece], int, int, int, int, int]
"""One period: `gain, pieces, floor, ceiling, rate, kink, penalty`.

The level gains `gain` and any part of each piece, and must then lie from `floor` to `ceiling`. A
level x costs rate * x + penalty * max(kink - x, 0).
"""

SPARE_BITS = 64
"""With a standing loss, levels are rounded to this many more binary places."""

RUN_BITS = 320
"""A standing loss lengthens the units by about this many bits before they are reduced again."""

LONGEST_BITS = 30_000
"""The method gives up if a unit stays longer than this: the level has long kept off a bound."""


class Unsuited(Exception):
    """The method does not apply here, so the plain definition must answer."""


def has_path(start: int, kept: Fraction, stages: Iterable[tuple[int, int, int, int]]) -> bool:
    """Whether the level can keep its bounds, given each period's two gains and two bounds.

    With a standing loss, levels that are rounded inwards, or else outwards, settle all but ties.
    """
    if kept == 1:
        return _stays(start, stages, 1, 1, 0)
    fine = [
        (a << SPARE_BITS, b << SPARE_BITS, c << SPARE_BITS, d << SPARE_BITS)
        for a, b, c, d in stages
    ]
    above, below = kept.as_integer_ratio()
    if _stays(start << SPARE_BITS, fine, above, below, 1):
        return True
    if not _stays(start << SPARE_BITS, fine, above, below, -1):
        return False
    free = (
        (least, ((0, most - least, t),) if most > least else (), floor, ceiling, 0, 0, 0)
        for t, (least, most, floor, ceiling) in enumerate(fine)
    )
    return cheapest_path(start << SPARE_BITS, kept, free) is not None


def _stays(
    start: int, stages: Iterable[tuple[int, int, int, int]], above: int, below: int, inwards: int
) -> bool:
    """Whether the lowest level stays under each ceiling, and the highest over each floor."""
    low = high = start
    for least, most, floor, ceiling in stages:
        if inwards:
            low = -inwards * (-inwards * low * above // below)
            high = inwards * (inwards * high * above // below)
        low += least
        high += most
        if low > ceiling or high < floor or floor > ceiling:
            return False
        if low < floor:
            low = floor
        if high > ceiling:
            high = ceiling
    return True


class Path(NamedTuple):
    """The least cost, and the lengths that it takes of each period's pieces.

    Each entry of `runs` is a first period, the units to a level just before it, and some lengths.
    """

    cost: Fraction | int
    kept: Fraction
    runs: list[tuple[int, int, dict[int, int]]]

    def taken(self, periods: int) -> list[Fraction | int]:
        """How much of its pieces each period takes."""
        amounts: list[Fraction | int] = [0] * periods
        above, below = self.kept.as_integer_ratio()
        for first, units, lengths in self.runs:
            for t, length in lengths.items():
                if above == below:
                    amounts[t] = length
                    continue
                age = first - 1 - t
                up, down = (below**age, above**age) if age >= 0 else (above**-age, below**-age)
                amount = Fraction(length * up, units * down)
                amounts[t] += amount.numerator if amount.denominator == 1 else amount
        return amounts


def cheapest_path(start: int, kept: Fraction, stages: Iterable[Stage]) -> Path | None:
    """The cheapest path through the stages, if there is any."""
    value = _Value(start)
    if kept == 1:
        return Path(value.finish(), kept, [(0, 1, value.taken)]) if value.advance(stages) else None
    above, below = kept.as_integer_ratio()
    length, coming = max(RUN_BITS // below.bit_length(), 4), iter(stages)
    cost, runs = Fraction(0), list[tuple[int, int, dict[int, int]]]()
    units = slope_units = 1
    while run := list(islice(coming, length)):
        check_time()
        shrunk, grown = above ** len(run), below ** len(run)
        units, slope_units = value.rescale(units, shrunk, slope_units, grown)
        if max(units, slope_units).bit_length() > LONGEST_BITS:
            raise Unsuited
        runs.append((len(runs) * length, units, value.taken))
        if not value.advance(_rescaled(run, units, slope_units, above, below)):
            return None
        spent, value.cost = value.cost, 0
        cost += Fraction(spent, units * slope_units)
        units, slope_units = units // shrunk * grown, slope_units // grown * shrunk
    return Path(cost + Fraction(value.finish(), units * slope_units), kept, runs)


def _rescaled(run: list[Stage], x: int, s: int, above: int, below: int) -> Iterator[Stage]:
    """The stages in units that shrink with the level. A level is `x` of them, and a slope `s`."""
    for gain, pieces, floor, ceiling, rate, kink, penalty in run:
        x, s = x // above * below, s // below * above
        pieces = [(slope * s, length * x, t) for slope, length, t in pieces]
        yield gain * x, pieces, floor * x, ceiling * x, rate * s, kink * x, penalty * s


class _Value:
    """The least cost of reaching each level from `low` to `high`: `cost`, and then the `pieces`."""

    def __init__(self, start: int) -> None:
        self.low = self.high = start
        self.cost = 0
        self.pieces: list[Piece] = []
        self.taken: dict[int, int] = defaultdict(int)

    def advance(self, stages: Iterable[Stage]) -> bool:
        """Go through some periods, and say whether any level is left."""
        low, high, cost, pieces, taken = self.low, self.high, self.cost, self.pieces, self.taken
        added = 0  # The slope that is still to be added to every piece.
        for gain, new, floor, ceiling, rate, kink, penalty in stages:
            low += gain
            high += gain
            for piece in new:
                insort(pieces, (piece[0] - added, piece[1], piece[2]) if added else piece)
                high += piece[1]
            if low > ceiling or high < floor or floor > ceiling:
                return False
            while low < floor:
                slope, length, t = pieces[0]
                if (lacking := floor - low) < length:
                    pieces[0], length = (slope, length - lacking, t), lacking
                else:
                    del pieces[0]
                low += length
                cost += (slope + added) * length
                taken[t] += length
            while high > ceiling:
                slope, length, t = pieces.pop()
                high -= length
                if high < ceiling:
                    pieces.append((slope, ceiling - high, t))
                    high = ceiling
            if rate:
                cost += rate * low
                added += rate
            if penalty and low < kink:
                cost += penalty * (kink - low)
                _cheapen(pieces, kink - low, penalty)
        self.low, self.high, self.cost = low, high, cost
        self.pieces = [(s + added, length, t) for s, length, t in pieces] if added else pieces
        return True

    def rescale(self, units: int, finer: int, slope_units: int, steeper: int) -> tuple[int, int]:
        """Reduce both units, make them finer by those factors, and record lengths afresh."""
        x = gcd(units, self.low, *(length for _, length, _ in self.pieces))
        s = gcd(slope_units, *(slope for slope, _, _ in self.pieces))
        self.low, self.high = self.low // x * finer, self.high // x * finer
        self.pieces = [(a // s * steeper, b // x * finer, t) for a, b, t in self.pieces]
        self.taken = defaultdict(int)
        return units // x * finer, slope_units // s * steeper

    def finish(self) -> int:
        """The least cost of any last level, which takes every piece of negative slope."""
        for slope, length, t in self.pieces:
            if slope < 0:
                self.cost += slope * length
                self.taken[t] += length
        return self.cost


def _cheapen(pieces: list[Piece], stretch: int, penalty: int) -> None:
    """Lower the slope by `penalty` along the first `stretch` of the pieces."""
    for place, (slope, length, t) in enumerate(pieces):
        if length > stretch:
            pieces[place : place + 1] = (slope - penalty, stretch, t), (slope, length - stretch, t)
            return
        pieces[place] = slope - penalty, length, t
        if not (stretch := stretch - length):
            return
