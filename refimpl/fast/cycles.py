"""Paths that end at the level at which they began, which is free to choose.

The least cost is convex in that level, and each path from a given one has a tangent there, from its
marginal values. So a few paths find the cheapest cycle, and their tangents prove it.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from refimpl.fast.levels import composed
from refimpl.fast.paths import Path, Stage, cheapest_path, has_path
from refimpl.fast.whole import Number, flint, fraction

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


def _starts(
    kept: Fraction, least: list[int], most: list[int], floors: list[int], ceilings: list[int]
) -> tuple[Fraction, Fraction]:
    """Bounds on the level at which a cycle begins. If there is any cycle, each of them has one."""
    mirrored = ([-x for x in row] for row in (most, least, floors))
    lowest, highest = -highest_start(kept, *mirrored), highest_start(kept, least, most, ceilings)
    return fraction(lowest, 1), fraction(highest, 1)


def has_cycle(
    kept: Fraction, least: list[int], most: list[int], floors: list[int], ceilings: list[int]
) -> bool:
    """Whether a level that ends where it began can keep its bounds."""
    low, high = _starts(kept, least, most, floors, ceilings)
    if low > high:
        return False
    level = _whole_within(floor((low + high) / 2), low, high)
    finer, last = level.denominator, level.numerator
    rows = [
        row if finer == 1 else [x * finer for x in row] for row in (least, most, floors, ceilings)
    ]
    stages = zip(rows[0], rows[1], [*rows[2][:-1], last], [*rows[3][:-1], last], strict=True)
    return has_path(last, kept, stages)


def _closed(stages: Sequence[Stage], level: Fraction | int) -> list[Stage]:
    """The stages, with that last level."""
    gain, pieces, _, _, *costs = stages[-1]
    return [*stages[:-1], (gain, pieces, level, level, *costs)]  # type: ignore[list-item]


class _Tangent(NamedTuple):
    """The cheapest cycle from one level, and the slope of its cost in that level."""

    level: Fraction | int
    slope: Fraction | int
    path: Path

    def at(self, level: Fraction | int) -> Fraction | int:
        return self.path.cost + self.slope * (level - self.level)


def cheapest_cycle(guess: int, kept: Fraction, stages: Sequence[Stage]) -> Path | None:
    """The cheapest cycle, if the level itself costs nothing. The search begins at a `guess`."""
    least = [stage[0] for stage in stages]
    most = [gain + sum(piece[1] for piece in pieces) for gain, pieces, *_ in stages]
    low, high = _starts(kept, least, most, [s[2] for s in stages], [s[3] for s in stages])
    if low > high:
        return None
    falling = rising = None
    level = _whole_within(guess, low, high)
    stride = stages[-1][3] // FIRST_STRIDE + 1
    while (path := cheapest_path(level, kept, _closed(stages, level))) is not None:
        values = path.marginal_values(len(stages))
        new = _Tangent(level, values[-1] - (kept * values[0] if kept != 1 else values[0]), path)
        if not new.slope or level == (high if new.slope < 0 else low):
            return path
        if falling and rising and path.cost == falling.at(level) == rising.at(level):
            return path
        falling, rising = (new, rising) if new.slope < 0 else (falling, new)
        if falling and rising:
            crossing = Fraction(falling.at(0) - rising.at(0), rising.slope - falling.slope)
            if crossing in (falling.level, rising.level) or (
                kept == 1 and rising.level - falling.level == 1
            ):
                return min(falling.path, rising.path, key=lambda each: each.cost)
            inside = floor(falling.level) + 1, ceil(rising.level) - 1
            level = min(max(floor(crossing), inside[0]), inside[1]) if kept == 1 else crossing
        else:
            level = min(max(level + (stride if falling else -stride), low), high)
            stride *= FIRST_STRIDE
        level = int(level) if level.denominator == 1 else level
    return None


def _whole_within(guess: int, low: Fraction, high: Fraction) -> Fraction | int:
    """The whole number from `low` to `high` that is nearest to a guess, or else `high`."""
    return min(max(guess, ceil(low)), floor(high)) if ceil(low) <= high else high
