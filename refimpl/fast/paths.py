"""The cheapest path of a level between bounds, with convex piecewise-linear costs.

In each period the level keeps a share of itself, and then gains an amount from an interval. The
least cost of reaching each level is convex, so it is held as straight pieces in order of slope. A
period adds its own pieces. Its lower bound then forces the cheapest pieces to be taken, and its
upper bound discards the dearest. Each piece enters once and leaves once.

Everything is exact. The numbers are whole unless there is a standing loss, which makes them
FLINT's rationals.
"""

from bisect import insort
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from refimpl.support.progress import check_time

Number: TypeAlias = Any
"""An `int` or an `fmpq`."""

Piece: TypeAlias = tuple[Number, Number, int]
"""A slope, a length, and the period in which the level may gain that length at that slope."""

Stage: TypeAlias = tuple[int, Sequence[Piece], int, int, int, int, int]
"""One period: `gain, pieces, floor, ceiling, rate, kink, penalty`.

The level gains `gain` and any part of each piece, and must then lie from `floor` to `ceiling`. A
level x costs rate * x + penalty * max(kink - x, 0).
"""

MOST_DECAYING_PIECES = 600
"""A standing loss changes every piece in every period, which is too slow past this many."""


class Unsuited(Exception):
    """The method does not apply here, so the plain definition must answer."""


def has_path(start: int, kept: Number, stages: Iterable[tuple[int, int, int, int]]) -> bool:
    """Whether the level can keep its bounds, given each period's two gains and two bounds."""
    low = high = start
    decays = kept != 1
    for least, most, floor, ceiling in stages:
        if decays:
            low, high = low * kept, high * kept
        low += least
        high += most
        if low < floor:
            low = floor
        if high > ceiling:
            high = ceiling
        if low > high:
            return False
    return True


def cheapest_path(
    start: int, kept: Number, stages: Iterable[Stage]
) -> tuple[Number, list[Number]] | None:
    """The least cost, and how much of its pieces each period takes. None if there is no path."""
    low = high = start
    cost = added = 0  # The cost at `low`, and the slope that is still to be added to every piece.
    pieces: list[Piece] = []
    taken: list[Number] = []
    decays, grown = kept != 1, 1 if kept == 1 else 1 / kept
    for now, (gain, new, floor, ceiling, rate, kink, penalty) in enumerate(stages):
        if decays:
            if len(pieces) > MOST_DECAYING_PIECES:
                raise Unsuited
            check_time()
            if added:
                pieces, added = [(slope + added, length, t) for slope, length, t in pieces], 0
            pieces = [(slope * grown, length * kept, t) for slope, length, t in pieces]
            low, high = low * kept, high * kept
        taken.append(0)
        low += gain
        high += gain
        for piece in new:
            insort(pieces, (piece[0] - added, piece[1], now) if added else piece)
            high += piece[1]
        if low > ceiling or high < floor or floor > ceiling:
            return None
        while low < floor:
            slope, length, t = pieces[0]
            if (lacking := floor - low) < length:
                pieces[0], length = (slope, length - lacking, t), lacking
            else:
                del pieces[0]
            low += length
            cost += (slope + added) * length
            taken[t] += length * grown ** (now - t) if decays else length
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
    for slope, length, t in pieces:
        if slope + added >= 0:
            break
        cost += (slope + added) * length
        taken[t] += length * grown ** (len(taken) - 1 - t)
    return cost, taken


def _cheapen(pieces: list[Piece], stretch: Number, penalty: int) -> None:
    """Lower the slope by `penalty` along the first `stretch` of the pieces."""
    for place, (slope, length, t) in enumerate(pieces):
        if length > stretch:
            pieces[place : place + 1] = (slope - penalty, stretch, t), (slope, length - stretch, t)
            return
        pieces[place] = slope - penalty, length, t
        if not (stretch := stretch - length):
            return
