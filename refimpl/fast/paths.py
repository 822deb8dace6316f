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
from statistics import median_low
from typing import NamedTuple, TypeAlias, cast

from refimpl.exact.number import INF
from refimpl.fast.integer_vectors import IntegerVector, Number
from refimpl.support.progress import check_time

Piece: TypeAlias = tuple[int, int, int]
"""A slope, a length, and the period in which the level may gain that length at that slope."""

Stage: TypeAlias = tuple[int, Sequence[Piece], int, int, int, int, int]
"""One period: `gain, pieces, floor, ceiling, rate, kink, penalty`.

The level gains `gain` and any part of each piece, and must then lie from `floor` to `ceiling`. A
level x costs rate * x + penalty * max(kink - x, 0).
"""

Span: TypeAlias = tuple[int, int, int, int]
"""One period without its costs: the least and the most that it gains, its floor and its ceiling."""

SPARE_BITS = 64
"""With a standing loss, levels are rounded to this many more binary places."""

RUN_BITS = 320
"""A standing loss lengthens the units by about this many bits before they are reduced again."""

MEMORY = 100
"""A piece is old after this many periods."""

LONGEST_BITS = 30_000
"""The method gives up if a unit stays longer than this: the level has long kept off a bound."""


class Unsuited(Exception):
    """The method does not apply here, so the plain definition must answer."""


def has_path(start: int, kept: Fraction, stages: Iterable[Span]) -> bool:
    """Whether the level can keep its bounds.

    With a standing loss, levels that are rounded inwards, or else outwards, settle all but ties.
    """
    if kept == 1:
        return _ranges(start, stages, kept, 0) is not None
    fine = [
        (a << SPARE_BITS, b << SPARE_BITS, c << SPARE_BITS, d << SPARE_BITS)
        for a, b, c, d in stages
    ]
    if _ranges(start << SPARE_BITS, fine, kept, 1):
        return True
    if not _ranges(start << SPARE_BITS, fine, kept, -1):
        return False
    free = (
        (least, ((0, most - least, t),) if most > least else (), floor, ceiling, 0, 0, 0)
        for t, (least, most, floor, ceiling) in enumerate(fine)
    )
    return cheapest_path(start << SPARE_BITS, kept, free) is not None


def whole_path(
    start: int, kept: Fraction, stages: Sequence[Span], aims: list[int]
) -> IntegerVector | None:
    """What each period gains above its least, on a path of whole levels that keeps the bounds.

    Each gain keeps near its aim. With a standing loss there may be paths where this finds none.
    """
    above, below = kept.as_integer_ratio()
    if (ranges := _ranges(start, stages, kept, int(kept != 1))) is None:
        return None
    level, taken = sum(ranges.pop()) // 2, []
    for (low, high), (least, most, _, _), aim in zip(
        ranges[::-1], stages[::-1], aims[::-1], strict=True
    ):
        before = (level - (least if aim < least else most if aim > most else aim)) * below // above
        before += (level - most) * below > before * above
        before = low if before < low else high if before > high else before
        taken.append(more := (level - least) * below - before * above)
        if not 0 <= more <= (most - least) * below:
            return None
        level = before
    return IntegerVector(taken[::-1], below)


def _ranges(
    start: int, stages: Iterable[Span], kept: Fraction, inwards: int
) -> list[tuple[int, int]] | None:
    """The lowest and the highest level at the start and after each period, if there are any."""
    (above, below), ranges = kept.as_integer_ratio(), [(start, start)]
    low = high = start
    for least, most, floor, ceiling in stages:
        if inwards:
            low = -inwards * (-inwards * low * above // below)
            high = inwards * (inwards * high * above // below)
        low += least
        high += most
        if low > ceiling or high < floor or floor > ceiling:
            return None
        if low < floor:
            low = floor
        if high > ceiling:
            high = ceiling
        ranges.append((low, high))
    return ranges


class Run(NamedTuple):
    """The record of some periods from `first` on, in which a level of 1 begins as `units`.

    `taken` has the lengths that they took, by the period of the piece. `forced` and `discarded`
    have the slopes at which each period's floor and ceiling cut the pieces.
    """

    first: int
    units: int
    slope_units: int
    taken: dict[int, int]
    forced: dict[int, int]
    discarded: dict[int, int]


class Path(NamedTuple):
    """The least cost, and how it came about."""

    cost: Fraction | int
    kept: Fraction
    runs: list[Run]

    def taken(self, periods: int) -> list[Fraction | int]:
        """How much of its pieces each period takes."""
        amounts: list[Fraction | int] = [0] * periods
        decays = self.kept != 1
        for run in self.runs:
            for t, length in run.taken.items():
                amounts[t] += (
                    self._grown(length, run.units, run.first - 1 - t) if decays else length
                )
        return amounts

    def marginal_values(self, periods: int, grid: int = 0) -> list[Fraction | int]:
        """What one more unit of level is worth in each period, if the level itself costs nothing.

        It is what the unit is worth in the next period, unless a bound on the level cuts that.
        With a `grid`, it is rounded to a whole number of those parts.
        """
        values: list[Fraction | int] = [0]
        (above, below), kept = self.kept.as_integer_ratio(), 1 if self.kept == 1 else self.kept
        for run in reversed(self.runs):
            for t in reversed(range(run.first, periods + 1 - len(values))):
                value = values[-1] * above // below if grid else values[-1] * kept
                for cuts, pick in ((run.discarded, min), (run.forced, max)):
                    if t in cuts:
                        cut = self._grown(cuts[t] * (grid or 1), run.slope_units, t + 1 - run.first)
                        value = pick(value, cut // 1 if grid else cut)
                values.append(value)
        return values[:0:-1]

    def marginal_value(self, period: int, periods: int) -> Fraction | int:
        """One of the `marginal_values`. It looks ahead only until the bounds have fixed it."""
        low: Number = -INF
        high: Number = INF
        for run, end in zip(
            self.runs, [*(run.first for run in self.runs[1:]), periods], strict=True
        ):
            for t in range(max(run.first, period), end):
                for cuts in (run.forced, run.discarded):
                    if t in cuts:
                        cut = self._grown(cuts[t], run.slope_units, period + 1 - run.first)
                        cut = min(max(cut, low), high)
                        low, high = (cut, high) if cuts is run.forced else (low, cut)
                if low == high:
                    return cut
        return cast(Fraction | int, min(max(0, low), high))

    def _grown(self, value: int, units: int, periods: int) -> Fraction | int:
        """value / units / kept ** periods."""
        if self.kept == 1:
            return value
        above, below = self.kept.as_integer_ratio()
        up, down = (below, above) if periods >= 0 else (above, below)
        ratio = Fraction(value * up ** abs(periods), units * down ** abs(periods))
        return ratio.numerator if ratio.denominator == 1 else ratio


def cheapest_path(
    start: Fraction | int, kept: Fraction, stages: Iterable[Stage], forgetful: bool = False
) -> Path | None:
    """The cheapest path through the stages, if there is any.

    With a standing loss, the first level may be a ratio, and so may a last level that is fixed.
    Old pieces and their remnants make a standing loss slow. A `forgetful` search settles them,
    and so may find a dearer path or none. It is only for levels that themselves cost nothing.
    """
    value = Reach(start.numerator)
    if kept == 1:
        only = Run(0, 1, 1, defaultdict(int), {}, {})
        return Path(value.finish(only), kept, [only]) if value.advance(stages, only) else None
    above, below = kept.as_integer_ratio()
    length, coming = max(RUN_BITS // below.bit_length(), 4), iter(stages)
    cost, runs = Fraction(0), list[Run]()
    units, slope_units = start.denominator, 1
    while some := list(islice(coming, length)):
        check_time()
        if forgetful and runs:
            cost += Fraction(value.settle(runs[-1], units), units * slope_units)
        shrunk, grown = above ** len(some), below ** len(some)
        finer = shrunk * some[-1][2].denominator
        units, slope_units = value.rescale(units, finer, slope_units, grown)
        if max(units, slope_units).bit_length() > LONGEST_BITS:
            raise Unsuited
        runs.append(Run(len(runs) * length, units, slope_units, defaultdict(int), {}, {}))
        if not value.advance(_rescaled(some, units, slope_units, above, below), runs[-1]):
            return None
        spent, value.cost = value.cost, 0
        cost += Fraction(spent, units * slope_units)
        units, slope_units = units // shrunk * grown, slope_units // grown * shrunk
    return Path(cost + Fraction(value.finish(runs[-1]), units * slope_units), kept, runs)


def lower_bound(start: int, stages: Sequence[Stage], path: Path) -> Fraction:
    """No path costs less than this, if the level itself costs nothing.

    It is weak duality, with some path's marginal values as multipliers on the level's equations.
    """
    grid, (above, below) = 1 << SPARE_BITS, path.kept.as_integer_ratio()
    values = list(map(int, path.marginal_values(len(stages), grid)))
    moves, levels = 0, -above * values[0] * start
    for (gain, pieces, floor, ceiling, *_), value, later in zip(
        stages, values, [*values[1:], 0], strict=True
    ):
        moves += (
            sum(min(slope * grid - value, 0) * length for slope, length, _ in pieces) - value * gain
        )
        rate = value * below - later * above
        levels += rate * (floor if rate > 0 else ceiling)
    return Fraction(moves * below + levels, grid * below)


def _rescaled(run: list[Stage], x: int, s: int, above: int, below: int) -> Iterator[Stage]:
    """The stages in units that shrink with the level. A level is `x` of them, and a slope `s`."""
    for gain, pieces, floor, ceiling, rate, kink, penalty in run:
        x, s = x // above * below, s // below * above
        pieces = [(slope * s, length * x, t) for slope, length, t in pieces]
        yield gain * x, pieces, int(floor * x), int(ceiling * x), rate * s, kink * x, penalty * s


class Reach:
    """The least cost of reaching each level from `low` to `high`: `cost`, and then the `pieces`."""

    def __init__(self, start: int) -> None:
        self.low = self.high = start
        self.cost = 0
        self.pieces: list[Piece] = []

    def advance(self, stages: Iterable[Stage], run: Run) -> bool:
        """Go through some periods, and say whether any level is left."""
        low, high, cost, pieces = self.low, self.high, self.cost, self.pieces
        first, _, _, taken, forced, discarded = run
        added = 0  # The slope that is still to be added to every piece.
        for now, (gain, new, floor, ceiling, rate, kink, penalty) in enumerate(stages, first):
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
                forced[now] = slope = slope + added
                cost += slope * length
                taken[t] += length
            while high > ceiling:
                slope, length, t = pieces.pop()
                high -= length
                discarded[now] = slope + added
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
        """Reduce both units, make them finer by those factors, and give them."""
        x = gcd(units, self.low, *(length for _, length, _ in self.pieces))
        s = gcd(slope_units, *(slope for slope, _, _ in self.pieces))
        self.low, self.high = self.low // x * finer, self.high // x * finer
        self.pieces = [(a // s * steeper, b // x * finer, t) for a, b, t in self.pieces]
        return units // x * finer, slope_units // s * steeper

    def settle(self, run: Run, units: int) -> int:
        """Decide the old pieces for good, and give what those that are taken cost.

        Each newer piece is cut to a multiple of `units`, so that the numbers can be shortened.
        Any choice keeps the bounds so far. An old piece is taken if most new ones are dearer,
        and half of it at a tie.
        """
        cost, old, pieces, self.pieces = 0, run.first - MEMORY, self.pieces, []
        usual = median_low([slope for slope, _, t in pieces if t >= old] or [0])
        for slope, length, t in sorted(pieces, key=lambda piece: piece[2] >= old):
            halves = (slope < usual) + (slope <= usual)
            part = min(-self.low % units, length) if t >= old else length * halves // 2
            self.low += part
            cost += slope * part
            run.taken[t] += part
            if t >= old and length - part >= units:
                self.pieces.append((slope, (length - part) // units * units, t))
        self.high = self.low + sum(length for _, length, _ in self.pieces)
        return cost

    def finish(self, run: Run) -> int:
        """The least cost of any last level, which takes every piece of negative slope."""
        for slope, length, t in self.pieces:
            if slope < 0:
                self.cost += slope * length
                run.taken[t] += length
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
