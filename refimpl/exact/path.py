"""The cheapest closed walk on a line, with convex piecewise-linear costs: a dynamic program.

The walk starts at 0, makes one move in each stage and must end at 0. A stage prices its move,
and may bound and price the position that the move leads to.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from refimpl.exact.number import INF, ZERO, Extended, finite


class Piece(NamedTuple):
    """A straight stretch of a convex function.

    Pieces sort by slope and then by `direction`, -1 for a move down and 1 for a move up, so that
    of two equally cheap walks the shorter wins.
    """

    slope: Fraction
    direction: int
    length: Fraction


@dataclass(frozen=True)
class Stage:
    """The move lies between -`down.length` and `up.length`, and costs at those pieces' slopes.

    The position after it lies between `lowest` and `highest`, which enclose 0. It costs at
    `slope_below` up to `kink`, and at `slope_above` from there on.
    """

    down: Piece
    up: Piece
    lowest: Extended = -INF
    highest: Extended = INF
    kink: Fraction = ZERO
    slope_below: Fraction = ZERO
    slope_above: Fraction = ZERO


@dataclass(frozen=True)
class _Value:
    """The least cost of reaching each position from `start` on, up to a constant."""

    start: Fraction
    pieces: list[Piece]


def cheapest_walk(stages: Sequence[Stage]) -> list[Fraction]:
    """The move in each stage."""
    values = [_Value(ZERO, [])]
    for stage in stages:
        values.append(_advance(values[-1], stage))
    moves, position = [], ZERO
    for before, stage in reversed(list(zip(values, stages, strict=False))):
        moves.append(_last_move(before, stage, position))
        position -= moves[-1]
    return moves[::-1]


def _advance(value: _Value, stage: Stage) -> _Value:
    """Moving merges the pieces by slope; the position's bounds then cut them, its cost bends."""
    left = value.start - stage.down.length
    start = finite(max(left, stage.lowest))
    pieces = []
    for slope, direction, length in sorted([*value.pieces, stage.down, stage.up]):
        low, high = max(left, start), finite(min(left + length, stage.highest))
        bend = min(max(stage.kink, low), high)
        if low < bend:
            pieces.append(Piece(slope + stage.slope_below, direction, bend - low))
        if low <= bend < high:
            pieces.append(Piece(slope + stage.slope_above, direction, high - bend))
        left += length
    return _Value(start, pieces)


def _last_move(before: _Value, stage: Stage, position: Fraction) -> Fraction:
    """The stage's share of the cheapest pieces that lead to the position."""
    move = -stage.down.length
    remaining = position - before.start - move
    tagged = [(piece, False) for piece in before.pieces] + [(stage.down, True), (stage.up, True)]
    for piece, own in sorted(tagged):
        if remaining == 0:
            break
        taken = min(piece.length, remaining)
        remaining -= taken
        if own:
            move += taken
    return move
