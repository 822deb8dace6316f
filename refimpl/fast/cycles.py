"""Paths that end at the level at which they began, which is free to choose.

The least cost is convex in that level, and each path from a given one has a tangent there, from its
marginal values. So a few paths find the cheapest cycle, and their tangents prove it.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple, cast

from refimpl.fast.integer_vectors import Number, flint, fraction
from refimpl.fast.levels import composed
from refimpl.fast.paths import Path, Span, Stage, cheapest_path, has_path

FIRST_STRIDE = 2**16
"""The second level that is tried is as far from the first as the last capacity over this."""


def highest_start(kept: Fraction, least: list[int], most: list[int], ceilings: list[int]) -> Number:
    """The twin of `RealStorage._cyclic_start`, if each period adds `least` to `most`."""
    share, grown = flint(kept), flint(1 / kept)
    top = ceilings[-1]
    for gain, ceiling in zip(reversed(least), reversed(ceilings), strict=True):
        top = ((top if top < ceiling else ceiling) - gain) * grown
    regained = ceilings[0]
    for gain, ceiling in zip(most[1:], ceilings[1:], strict=True):
        regained = x if (x := share * regained + gain) < ceiling else ceiling
    if kept == 1:
        return min(top, regained)
    factor, added, divisor = composed(share, most)
    return min(top, regained, type(share)(added, divisor - factor))


def _starts(kept: Fraction, spans: Sequence[Span]) -> tuple[Fraction, Fraction]:
    """The lowest and the highest level at which a cycle begins, if there is any cycle."""
    least, most, floors, ceilings = map(list, zip(*spans, strict=True))
    mirrored = ([-x for x in row] for row in (most, least, floors))
    lowest, highest = -highest_start(kept, *mirrored), highest_start(kept, least, most, ceilings)
    return fraction(lowest, 1), fraction(highest, 1)


def cycle_start(guess: int, kept: Fraction, spans: Sequence[Span]) -> Fraction | int | None:
    """A level at which a cycle keeps its bounds, if there is one. A `guess` is tried first."""
    bottom, top = spans[-1][2:]

    def works(level: Fraction | int) -> bool:
        return bottom <= level <= top and has_path(level.numerator, kept, closed(spans, level))

    if works(near := min(max(guess, bottom), top)):
        return near
    level = _whole_within(guess, *_starts(kept, spans))
    return level if works(level) else None


def closed(spans: Sequence[Span], level: Fraction | int) -> list[Span]:
    """The periods with that last level, all times its denominator."""
    last, k = level.numerator, level.denominator
    *others, (least, most, _, _) = (
        spans if k == 1 else [(a * k, b * k, c * k, d * k) for a, b, c, d in spans]
    )
    return [*others, (least, most, last, last)]


class _Tangent(NamedTuple):
    """The cheapest cycle from one level, and the slope of its cost in that level."""

    level: Fraction | int
    slope: Fraction | int
    path: Path

    def at(self, level: Fraction | int) -> Fraction | int:
        return self.path.cost + self.slope * (level - self.level)


def _tangent(level: Fraction | int, kept: Fraction, stages: Sequence[Stage]) -> _Tangent | None:
    level = int(level) if level.denominator == 1 else level
    last = cast(Stage, (*stages[-1][:2], level, level, *stages[-1][4:]))
    if (path := cheapest_path(level, kept, [*stages[:-1], last])) is None:
        return None
    before, after = (path.marginal_value(t, len(stages)) for t in (0, len(stages) - 1))
    return _Tangent(level, after - (before if kept == 1 else kept * before), path)


def cheapest_cycle(guess: int, kept: Fraction, stages: Sequence[Stage]) -> Path | None:
    """The cheapest cycle, if the level itself costs nothing. The search begins at a `guess`."""
    bottom, top = stages[-1][2:4]
    stride = abs(top) // FIRST_STRIDE + 1
    level: Fraction | int = top if guess > top - stride else guess
    level = bottom if level < bottom + stride else level
    low, high = bounds = cast(tuple[Fraction | int, Fraction | int], (bottom, top))
    falling = rising = None
    while low <= high:
        if (new := _tangent(level, kept, stages)) is None:
            spans = [(s[0], s[0] + sum(piece[1] for piece in s[1]), *s[2:4]) for s in stages]
            low, high = _starts(kept, spans)
            if bounds == (low, high):
                return None
            level, bounds = min(max(level, low), high), (low, high)
            continue
        if not new.slope or level == (high if new.slope < 0 else low):
            return new.path
        if falling and rising and new.path.cost == falling.at(level) == rising.at(level):
            return new.path
        falling, rising = (new, rising) if new.slope < 0 else (falling, new)
        if falling and rising:
            level = Fraction(falling.at(0) - rising.at(0), rising.slope - falling.slope)
            # Without a standing loss, the cost has its corners at whole levels.
            if kept == 1 and falling.level < level < rising.level:
                level = max(floor(level), falling.level + 1)
            if level in (falling.level, rising.level):
                return min(falling.path, rising.path, key=lambda each: each.cost)
        else:
            level = min(max(level + (stride if falling else -stride), low), high)
            stride *= FIRST_STRIDE
    return None


def _whole_within(guess: int, low: Fraction, high: Fraction) -> Fraction | int:
    """The whole number from `low` to `high` that is nearest to a guess, or else `high`."""
    return min(max(guess, ceil(low)), floor(high)) if ceil(low) <= high else high
