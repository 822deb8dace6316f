"""The limits on its level that a battery's profile breaks: the twin of `RealStorage.violations`."""

import heapq
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple, TypeAlias

from refimpl.definitions.horizon import Period
from refimpl.fast.integer_vectors import Number, flint, rounded_down
from refimpl.fast.paths import SPARE_BITS
from refimpl.verdict.result import LISTED

Excess: TypeAlias = tuple[Number, int, str, Period]
"""By how much a limit is broken, its place among the device's violations, its name, and when."""

LONG = 200
"""Past this many periods, a standing loss makes the exact levels too long to work them all out."""


class Bounds(NamedTuple):
    """The limits on a level in each period, and those on the last level, if there are any."""

    minima: list[int]
    capacities: list[int]
    final_min: Number
    final_max: Number


def level_excesses(
    start: Number, share: Fraction, least: list[int], most: list[int], bounds: Bounds
) -> tuple[int, list[Excess]]:
    """How many limits are broken and at least the worst, if each period adds `least` to `most`."""
    kept = flint(share)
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
    start: Number, kept: Number, gains: list[int], bounds: Bounds
) -> tuple[int, list[Excess]] | None:
    """The excesses, from levels rounded down and up, or None if many limits stay in doubt.

    Only the levels in doubt, and those of the worst violations, are then worked out exactly.
    """
    above, below = int(kept.p), int(kept.q)
    low, high = rounded_down(start * 2**SPARE_BITS), -rounded_down(-start * 2**SPARE_BITS)
    lows, highs = [], []
    for gain in gains:
        low = low * above // below + (gain << SPARE_BITS)
        high = (gain << SPARE_BITS) - (-high * above // below)
        lows.append(low)
        highs.append(high)
    minima, capacities = ([x << SPARE_BITS for x in row] for row in bounds[:2])
    ends = (None if end is None else end * 2**SPARE_BITS for end in bounds[2:])
    fine = Bounds(minima, capacities, *ends)
    surely, perhaps = _excesses(lows, highs, fine), _excesses(highs, lows, fine)
    doubtful = {excess[1:] for excess in perhaps} - {excess[1:] for excess in surely}
    if len(doubtful) > LISTED:
        return None
    enough = min(heapq.nlargest(LISTED, (excess[0] for excess in surely)), default=0)
    worst, done, count = [], 0, len(surely)
    numerator, denominator = start.numerator, start.denominator
    for _, place, name, t in (x for x in perhaps if x[0] >= enough or x[1:] in doubtful):
        factor, added, divisor = composed(kept, gains[done : t + 1])
        numerator, denominator = numerator * factor + added * denominator, denominator * divisor
        level, done = type(kept)(numerator, denominator), t + 1
        sign, limit = {
            "overfull": (1, bounds.capacities[t]),
            "empty": (-1, bounds.minima[t]),
            "final-level-low": (-1, bounds.final_min),
            "final-level-high": (1, bounds.final_max),
        }[name]
        if (excess := sign * (level - limit)) > 0:
            worst.append((excess, place, name, t))
            count += (place, name, t) in doubtful
    return count, worst


def composed(kept: Number, gains: list[int]) -> tuple[Number, Number, Number]:
    """Whole a, b and c such that those periods take a level x to (a * x + b) / c."""
    if len(gains) <= 32:
        above, below, added, divisor = int(kept.p), int(kept.q), 0, 1
        for gain in gains:
            divisor *= below
            added = added * above + gain * divisor
        return kept.p ** len(gains), added, kept.q ** len(gains)
    half = len(gains) // 2
    (a, b, c), (d, e, f) = composed(kept, gains[:half]), composed(kept, gains[half:])
    return a * d, b * d + e * c, c * f
