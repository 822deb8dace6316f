"""The swap schemes for loads on one bus, in whole numbers: the twin of `choice.Choice.swap`.

The same source runs compiled on 64-bit integers, and as it stands on Python's own.

No overflow: let B bound the grid, every count and rating, and |d| + sum of count * P in every
period. Profiles stay between 0 and P, so every demand is within B and every gap within 2B. A
row moves at most half a gap. If B <= `BOUND`, all of these and 2 * count are below 2**62. The one
larger number, gamma, is held in three digits of base 2**62.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from refimpl.fast.integers import Indices, Integers, Mask

BOUND = 2**61 - 1

BY_GAMMA, BY_GAP, BY_SIZE = 0, 1, 2

_HALF = 2**31 - 1
_DIGIT = 2**62 - 1


def product(a: int, b: int) -> tuple[int, int]:
    """The high and low digit of a * b. For factors below 2**62, `middle` is below 2**63."""
    a1, a0, b1, b0 = a >> 31, a & _HALF, b >> 31, b & _HALF
    low = a0 * b0
    middle = a1 * b0 + a0 * b1 + (low >> 31)
    return a1 * b1 + (middle >> 31), ((middle & _HALF) << 31) | (low & _HALF)


def triple_product(a: int, b: int, c: int) -> tuple[int, int, int]:
    """The three digits of a * b * c, which compare as the product does."""
    high, low = product(a, b)
    carried, third = product(low, c)
    first, second = product(high, c)
    second += carried
    return first + (second >> 62), second & _DIGIT, third


def candidates(
    profile: Integers, power: int, periods: Indices, demand: Integers, found: Indices
) -> int:
    """Put in `found` the periods that the chosen pair can have, and say how many they are.

    All empty periods have the same headroom, and all full ones the same footroom, so among them the
    greatest difference in demand wins under every scheme. That leaves the part-filled periods, the
    cheapest empty one and the dearest full one.
    """
    number, cheapest, dearest = 0, -1, -1
    for t in periods:
        if profile[t] == 0:
            if cheapest < 0 or demand[t] < demand[cheapest]:
                cheapest = t
        elif profile[t] == power:
            if dearest < 0 or demand[t] > demand[dearest]:
                dearest = t
        else:
            found[number] = t
            number += 1
    for t in (cheapest, dearest):
        if t >= 0:
            found[number] = t
            number += 1
    return number


def rounded(size: int, bound: int, grid: int) -> int:
    """A size on the grid, unless it reaches its bound."""
    return size if size == bound else size - size % grid


def best_swap(
    profile: Integers,
    power: int,
    count: int,
    periods: Indices,
    demand: Integers,
    score: int,
    grid: int,
) -> tuple[int, int, int]:
    """The swap that a load makes, as (to, away, amount). The amount is 0 if none is left.

    Pairs are ranked by `score`, then by their difference in demand, then by being early. A `grid`
    of 0 asks for full swaps.
    """
    best, amount = (0, 0, 0, 0, 0, 0), 0
    best_rise = best_fall = 0
    for to in periods:
        rise = power - profile[to]
        for away in periods:
            gap, fall = demand[away] - demand[to], profile[away]
            bound = min(rise, fall)
            outdone = gap < best[3] and rise <= best_rise and fall <= best_fall
            # Rounding can favour the pair with the smaller bound, so no size is outdone.
            if gap <= 0 or bound == 0 or (outdone and score != BY_SIZE):
                continue
            size = min(bound, gap >> 1 if count == 1 else gap // (2 * count))
            if size < bound and (grid == 0 or size < grid):
                continue
            merit = (0, 0, 0)
            if score == BY_GAMMA:
                merit = triple_product(gap, rise, fall)
            elif score == BY_SIZE:
                merit = (0, 0, rounded(size, bound, grid))
            rank = (merit[0], merit[1], merit[2], gap, -to, -away)
            if rank > best:
                best, amount, best_rise, best_fall = rank, rounded(size, bound, grid), rise, fall
    return -best[4], -best[5], amount


def visit(
    order: Indices,
    profiles: Integers,
    demand: Integers,
    powers: Integers,
    counts: Integers,
    kind: Indices,
    offsets: Indices,
    windows: Indices,
    whole: Mask,
    score: int,
    grid: int,
    swaps: int,
) -> tuple[int, int]:
    """Visit the devices in `order`, changing `profiles` and `demand` in place.

    It gives the number of swaps made, and the number of times that a device looked for one.
    Kind k is available in `windows[offsets[k]:offsets[k + 1]]`, and makes only full swaps if
    `whole[k]`.
    """
    found = np.empty(len(demand), dtype=np.intp)
    moves = looks = 0
    for j in order:
        profile, power, count, k = profiles[j], powers[j], counts[j], kind[j]
        periods = windows[offsets[k] : offsets[k + 1]]
        for _ in range(swaps):
            looks += 1
            open_periods = found[: candidates(profile, power, periods, demand, found)]
            step = 0 if whole[k] else grid
            to, away, amount = best_swap(profile, power, count, open_periods, demand, score, step)
            if amount == 0:
                break
            profile[to] += amount
            profile[away] -= amount
            demand[to] += count * amount
            demand[away] -= count * amount
            moves += 1
    return moves, looks


@cache
def compiled_visit() -> Callable[..., tuple[int, int]]:
    """`visit` in machine code, kept on disk unless that cache is missing, broken or full."""
    from numba import njit, typeof
    from numba.extending import register_jitable

    for helper in (product, triple_product, candidates, rounded, best_swap):
        register_jitable(helper)

    @cache
    def for_types(types: tuple[object, ...]) -> Callable[..., tuple[int, int]]:
        compiled: Callable[..., tuple[int, int]]
        try:
            compiled = njit(types, cache=True)(visit)
        except Exception:  # A damaged cache can raise anything that unpickling can.
            compiled = njit(types)(visit)
        return compiled

    return lambda *arguments: for_types(tuple(map(typeof, arguments)))(*arguments)
