"""One exact pass over a batch of loads, for all that depends on no price and no tolerance."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from refimpl.fast import floats
from refimpl.fast.batch import Batch, Powers
from refimpl.fast.integers import (
    NARROW,
    Column,
    Indices,
    Mask,
    aligned,
    greatest,
    holding,
    magnitude,
)
from refimpl.fast.matrix import Block

Bits: TypeAlias = NDArray[np.uint8]
"""A set of periods for each row, eight periods to a byte."""


@dataclass(frozen=True, eq=False)
class Feasibility:
    """A batch's demand in each period, and for each of its loads how it keeps its limits.

    `power` is a load's largest excess of power, in MW, and `energy` its error of energy, in MWh.
    `drawing` and `with_room` are the available periods in which its power can fall, and rise.
    """

    demand: Column
    violation_count: int
    power: Column
    energy: Column
    drawing: Bits
    with_room: Bits


def check(batch: Batch, step: Fraction, on_off: Mask) -> Feasibility:
    """The twin of `Load.violations`, with the batch's part of the aggregate."""
    fleet, rows, powers = batch.fleet, batch.rows, batch.powers()
    values, inside = powers.values, powers.inside
    need = fleet.energy.take(rows).scaled(1 / (step * powers.unit))
    by_row, by_period = powers.sums(fleet.counts[rows])
    energy = abs(by_row - need)
    violations, power = _power_violations(powers)
    if on_off[rows].any():
        more, excess = _on_off_violations(powers, need, on_off[rows])
        violations, power = violations + more, greatest(power, excess)
    return Feasibility(
        demand=by_period.scaled(powers.unit),
        violation_count=violations + int(np.count_nonzero(energy.numerators)),
        power=power.scaled(powers.unit),
        energy=energy.scaled(powers.unit * step),
        drawing=np.packbits((values > 0) & inside, axis=1),
        with_room=np.packbits((values < powers.bracket[1]) & inside, axis=1),
    )


def _power_violations(powers: Powers) -> tuple[int, Column]:
    """How many powers are negative, over the rating or unavailable, and each row's worst."""
    values, inside = powers.values, powers.inside
    negative = int(np.count_nonzero(values < 0))
    over = int(np.count_nonzero((values > powers.bracket[0]) & inside))
    unavailable = int(np.count_nonzero((values > 0) & ~inside))
    worst = [Column(np.zeros(len(values), dtype=np.int64))]
    if negative:
        worst.append(powers.exact(-values.min(axis=1)))
    if over:
        highest = (values * inside if unavailable else values).max(axis=1)
        worst.append(powers.exact(highest) - powers.rating)
    if unavailable:
        worst.append(powers.exact((values * ~inside).max(axis=1)))
    return negative + over + unavailable, greatest(*worst)


def _on_off_violations(powers: Powers, need: Column, on_off: Mask) -> tuple[int, Column]:
    """The twin of `Load.on_off_violations`: how many there are, and each row's worst.

    In descending order the powers should be full, then one part-filled, then 0. So the worst
    error is at an end of one of those three runs.
    """
    (wanted, rating), denominator = aligned(need, powers.rating)
    full = (wanted // rating).astype(np.intp)
    part = Column(wanted % rating, denominator)
    length = powers.inside.sum(axis=1) * on_off
    ordered = np.sort(np.where(powers.inside, powers.values, powers.values.min()), axis=1)[:, ::-1]
    place = np.arange(ordered.shape[1])

    def error(at: Indices, target: Column, applies: Mask) -> Column:
        found = np.take_along_axis(ordered, np.clip(at, 0, place[-1])[:, None], axis=1)[:, 0]
        gap = abs(powers.exact(found) - target)
        return Column(gap.numerators * (applies & on_off), gap.denominator)

    nothing = Column(np.zeros_like(full))
    part_error = error(full, part, full < length)
    worst = greatest(
        part_error,
        *(error(at, powers.rating, full > 0) for at in (0 * full, full - 1)),
        *(error(at, nothing, full + 1 < length) for at in (full + 1, length - 1)),
    )
    below, above, _ = powers.bracket
    wrong = (place < full[:, None]) & ((ordered > below) | (ordered < above))
    wrong |= (place > full[:, None]) & (ordered != 0)
    wrong &= place < length[:, None]
    return int(np.count_nonzero(wrong) + np.count_nonzero(part_error.numerators)), worst


def mended(batch: Batch, step: Fraction, every_on_off: Mask) -> Block:
    """Feasible profiles very near the batch's own, for loads that have such.

    Powers are rounded to a fine grid and cut to their limits. The energy is then mended in the
    earliest periods that have room. An ON/OFF load fills its periods of most power in turn.
    """
    fleet, rows, powers = batch.fleet, batch.rows, batch.powers()
    (need, rating), grid = aligned(fleet.energy.take(rows).scaled(1 / step), fleet.power.take(rows))
    rating = np.minimum(rating, need)
    largest = max(magnitude(rating), 1) * (powers.values.shape[1] + 1)
    finer = 1 << max(NARROW.bit_length() - 1 - largest.bit_length(), 0)
    need, rating = (holding(largest * finer, x)[:, None] * finer for x in (need, rating))
    most, unit = rating * powers.inside, Fraction(1, grid * finer)
    if powers.binary and rating.dtype != object and unit >= Fraction(1, floats.LARGEST):
        # Any whole numbers would do, since those that follow are feasible whatever these are.
        guess = np.nan_to_num(powers.estimates() * float(1 / unit))
        values = np.clip(guess, 0, NARROW).astype(np.int64)
    else:
        exact = powers.exact(powers.values).scaled(powers.unit / unit)
        values = exact.numerators.astype(object) // exact.denominator
    values = np.clip(values, 0, most).astype(most.dtype)
    lacking = need - values.sum(axis=1, keepdims=True)
    room = np.where(lacking > 0, most - values, values)
    values += np.sign(lacking) * np.clip(abs(lacking) - (room.cumsum(axis=1) - room), 0, room)
    if (on_off := every_on_off[rows]).any():
        order = np.argsort(np.where(powers.inside, -values, 1), axis=1, kind="stable")
        filled = np.clip(need - rating * np.argsort(order, axis=1), 0, most)
        values[on_off] = filled[on_off]
    return Block(rows, values, unit)
