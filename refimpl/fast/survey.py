"""One exact pass over a sheet: everything about it that depends on no price and no tolerance."""

import heapq
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from refimpl.fast.integers import (
    Column,
    Indices,
    Integers,
    Mask,
    aligned,
    greatest,
    holding,
    magnitude,
    times,
)
from refimpl.fast.sheet import Cells, Sheet
from refimpl.verdict.result import LISTED

Bits: TypeAlias = NDArray[np.uint8]
"""A set of periods for each row, eight periods to a byte."""

Rank: TypeAlias = tuple[bool, Fraction, int]
"""Past the tolerance, the excess, and minus the device's number: the larger is listed first."""


@dataclass(frozen=True, eq=False)
class Excesses:
    """Each row's worst violation of one unit, or 0. It is tolerated up to `scale` tolerances."""

    rows: Indices
    excess: Column
    scale: Column

    def worst(self, tolerance: Fraction) -> list[Rank]:
        """Rows that between them hold the `LISTED` worst of these violations."""
        if not self._largest or self._largest[0][1] <= tolerance * self._least_scale:
            return self._largest
        (excess, allowed), _ = aligned(self.excess, self.scale.scaled(tolerance))
        past = excess > allowed
        return self._listed(past, True) + self._listed(~past & (excess > 0), False)

    @cached_property
    def _largest(self) -> list[Rank]:
        return self._listed(self.excess.numerators > 0, False)

    @cached_property
    def _least_scale(self) -> Fraction:
        return self.scale[int(self.scale.numerators.argmin())]

    def _listed(self, chosen: Mask, past: bool) -> list[Rank]:
        sizes = self.excess.numerators.tolist()
        places = heapq.nlargest(LISTED, np.flatnonzero(chosen).tolist(), key=sizes.__getitem__)
        return [(past, self.excess[place], -int(self.rows[place])) for place in places]


@dataclass(frozen=True, eq=False)
class Survey:
    """`active` counts each row's active periods. `drift` is that of a tolerance of 1.

    `drawing` and `with_room` are the available periods in which the power can fall, and rise.
    """

    demand: Column
    drift: Column
    active: Integers
    violation_count: int
    power: Excesses
    energy: Excesses
    available: Bits
    drawing: Bits
    with_room: Bits


def survey(sheet: Sheet, step: Fraction, on_off: Mask) -> Survey:
    """The twin of `Load.violations`, and the sheet's part of the aggregate and of the drift."""
    fleet, rows, cells = sheet.fleet, sheet.rows, sheet.cells()
    values, inside, counts = cells.values, cells.inside, fleet.counts[rows]
    need = fleet.energy.take(rows).scaled(1 / (step * cells.unit))
    by_row, by_period = cells.sums(counts)
    energy = abs(by_row - need)
    violations, power = _power_violations(cells)
    if on_off[rows].any():
        more, excess = _on_off_violations(cells, need, on_off[rows])
        violations, power = violations + more, greatest(power, excess)

    active = inside | (values != 0)
    lengths = active.sum(axis=1)
    rating = fleet.power.take(rows)
    slack = Column(times(rating.numerators, lengths), rating.denominator)
    weights = times(slack.numerators, counts)
    weights = holding(magnitude(weights) * len(rows), weights)
    return Survey(
        demand=by_period.scaled(cells.unit),
        drift=Column(np.einsum("i,ij->j", weights, active), rating.denominator),
        active=lengths,
        violation_count=violations + int(np.count_nonzero(energy.numerators)),
        power=Excesses(rows, power.scaled(cells.unit), rating),
        energy=Excesses(rows, energy.scaled(cells.unit), slack),
        available=np.packbits(inside, axis=1),
        drawing=np.packbits((values > 0) & inside, axis=1),
        with_room=np.packbits((values < cells.bracket[1]) & inside, axis=1),
    )


def _power_violations(cells: Cells) -> tuple[int, Column]:
    """How many powers are negative, over the rating or unavailable, and each row's worst."""
    values, inside = cells.values, cells.inside
    negative = int(np.count_nonzero(values < 0))
    over = int(np.count_nonzero((values > cells.bracket[0]) & inside))
    unavailable = int(np.count_nonzero((values > 0) & ~inside))
    worst = [Column(np.zeros(len(values), dtype=np.int64))]
    if negative:
        worst.append(cells.exact(-values.min(axis=1)))
    if over:
        highest = (values * inside if unavailable else values).max(axis=1)
        worst.append(cells.exact(highest) - cells.rating)
    if unavailable:
        worst.append(cells.exact((values * ~inside).max(axis=1)))
    return negative + over + unavailable, greatest(*worst)


def _on_off_violations(cells: Cells, need: Column, on_off: Mask) -> tuple[int, Column]:
    """The twin of `Load.on_off_violations`: how many there are, and each row's worst.

    In descending order the powers should be full, then one part-filled, then 0. So the worst
    error is at an end of one of those three runs.
    """
    (wanted, rating), denominator = aligned(need, cells.rating)
    full = (wanted // rating).astype(np.intp)
    part = Column(wanted % rating, denominator)
    length = cells.inside.sum(axis=1) * on_off
    ordered = np.sort(np.where(cells.inside, cells.values, cells.values.min()), axis=1)[:, ::-1]
    place = np.arange(ordered.shape[1])

    def error(at: Indices, target: Column, applies: Mask) -> Column:
        found = np.take_along_axis(ordered, np.clip(at, 0, place[-1])[:, None], axis=1)[:, 0]
        gap = abs(cells.exact(found) - target)
        return Column(gap.numerators * (applies & on_off), gap.denominator)

    nothing = Column(np.zeros_like(full))
    part_error = error(full, part, full < length)
    worst = greatest(
        part_error,
        *(error(at, cells.rating, full > 0) for at in (0 * full, full - 1)),
        *(error(at, nothing, full + 1 < length) for at in (full + 1, length - 1)),
    )
    below, above, _ = cells.bracket
    wrong = (place < full[:, None]) & ((ordered > below) | (ordered < above))
    wrong |= (place > full[:, None]) & (ordered != 0)
    wrong &= place < length[:, None]
    return int(np.count_nonzero(wrong) + np.count_nonzero(part_error.numerators)), worst
