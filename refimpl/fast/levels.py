"""The limits on its level that a battery's profile breaks: the twin of `RealStorage.violations`."""

import heapq
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from refimpl.fast.chain import Excess
from refimpl.fast.paths import SPARE_BITS
from refimpl.fast.whole import Number
from refimpl.verdict.result import LISTED

LONG = 200
"""Past this many periods, a standing loss makes the exact levels too long to work them all out."""


class Bounds(NamedTuple):
    """The limits on a level in each period, and those on the last level, if there are any."""

    minima: list[int]
    capacities: list[int]
    final_min: int | None
    final_max: int | None


def level_excesses(
    start: int, share: Fraction, least: list[int], most: list[int], bounds: Bounds
) -> tuple[int, list[Excess]]:
    """How many limits are broken and at least the worst, if each period adds `least` to `most`."""
    kept: Number = 1
    if share != 1:
        from flint import fmpq

        kept = fmpq(*share.as_integer_ratio())
    if least == most and kept == 1:
        lows = highs = list(accumulate(most, initial=start))[1:]
    elif least == most and len(most) > LONG and (found := _rounded(start, kept, most, bounds)):
        return found
    else:
        lows, highs, low, high = [], [], start, start
        for down, up, minimum, capacity in zip(least, most, *bounds[:2], strict=True):
            high = kept * high + up
            low = min(max(kept * low + down, minimum), high)
            high = max(min(high, capacity), low)
            lows.append(low)
            highs.append(high)
    excesses = _excesses(lows, highs, bounds)
    return len(excesses), excesses


def _excesses(lows: list[Number], highs: list[Number], bounds: Bounds) -> list[Excess]:
    """The limits that are broken if the level can lie from `lows` to `highs`, in order."""
    rows = enumerate(zip(lows, highs, *bounds[:2], strict=True))
    found: list[Excess] = [
        (low - capacity, 2 * t + 1, "overfull", t)
        if low > capacity
        else (minimum - high, 2 * t + 1, "empty", t)
        for t, (low, high, minimum, capacity) in rows
        if low > capacity or high < minimum
    ]
    last = len(lows) - 1
    if bounds.final_min is not None and highs[-1] < bounds.final_min:
        found.append((bounds.final_min - highs[-1], 2 * len(lows), "final-level-low", last))
    if bounds.final_max is not None and lows[-1] > bounds.final_max:
        found.append((lows[-1] - bounds.final_max, 2 * len(lows), "final-level-high", last))
    return found


def _rounded(
    start: int, kept: Number, gains: list[int], bounds: Bounds
) -> tuple[int, list[Excess]] | None:
    """The same from levels rounded down and up, or None if those leave a limit in doubt.

    Only the levels of the worst violations are then worked out exactly.
    """
    above, below = int(kept.p), int(kept.q)
    low = high = start << SPARE_BITS
    lows, highs = [], []
    for gain in gains:
        low = low * above // below + (gain << SPARE_BITS)
        high = (gain << SPARE_BITS) - (-high * above // below)
        lows.append(low)
        highs.append(high)
    minima, capacities = ([x << SPARE_BITS for x in row] for row in bounds[:2])
    ends = (None if end is None else end << SPARE_BITS for end in bounds[2:])
    fine = Bounds(minima, capacities, *ends)
    surely, perhaps = _excesses(lows, highs, fine), _excesses(highs, lows, fine)
    if len(surely) < len(perhaps):
        return None
    enough = min(heapq.nlargest(LISTED, (excess[0] for excess in surely)), default=0)
    worst, done, numerator, denominator = [], 0, start, 1
    for _, place, name, t in (excess for excess in perhaps if excess[0] >= enough):
        factor, added, divisor = _composed(kept, gains[done : t + 1])
        numerator, denominator = numerator * factor + added * denominator, denominator * divisor
        level, done = type(kept)(numerator, denominator), t + 1
        limit = {
            "overfull": bounds.capacities[t],
            "empty": bounds.minima[t],
            "final-level-low": bounds.final_min,
            "final-level-high": bounds.final_max,
        }[name]
        worst.append((abs(level - limit), place, name, t))
    return len(surely), worst


def _composed(kept: Number, gains: list[int]) -> tuple[Number, Number, Number]:
    """Whole a, b and c such that those periods take a level x to (a * x + b) / c."""
    if len(gains) <= 32:
        above, below, added, divisor = int(kept.p), int(kept.q), 0, 1
        for gain in gains:
            divisor *= below
            added = added * above + gain * divisor
        return kept.p ** len(gains), added, kept.q ** len(gains)
    half = len(gains) // 2
    (a, b, c), (d, e, f) = _composed(kept, gains[:half]), _composed(kept, gains[half:])
    return a * d, b * d + e * c, c * f
