"""A few thousand loads at one bus with their profiles, and what those add up to, exactly."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, reduce
from operator import add
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl.fast import floats
from refimpl.fast.fleet import Fleet
from refimpl.fast.integers import (
    Column,
    Indices,
    Integers,
    Mask,
    aligned,
    distinct,
    grouped,
    holding,
    integers,
    magnitude,
)
from refimpl.fast.matrix import Block, BlockSchedule, runs
from refimpl.support.errors import InputError

_MOST_FLOAT_TERMS = 2**36


@dataclass(frozen=True, eq=False)
class Powers:
    """Powers in multiples of `unit` MW: `values` by row and period, and each row's `rating`.

    The values are floats, or whole numbers of the same type as the ratings' numerators, in which
    case the ratings are whole too. `inside` marks the available periods.
    """

    values: NDArray[Any]
    unit: Fraction
    rating: Column
    inside: Mask

    @property
    def binary(self) -> bool:
        """Whether the values are floats."""
        return self.values.dtype.kind == "f"

    @property
    def fit_floats(self) -> bool:
        """Whether the values and ratings are small enough to be factors of an estimate."""
        if self.binary:
            return True
        return max(magnitude(self.values), magnitude(self.rating.numerators)) <= floats.LARGEST

    def whole(self) -> "Powers":
        """Its powers, as integers over one denominator."""
        column = floats.exactly(self.values) if self.binary else Column(self.values)
        (values, rating), denominator = aligned(column, self.rating)
        return Powers(values, self.unit / denominator, Column(rating), self.inside)

    def estimates(self) -> floats.Floats:
        """The powers in MW, each a `roundings.RATIO`, or NaN if they are extreme."""
        if not self.fit_floats:
            return np.full(self.values.shape, np.nan)
        return self.values.astype(np.float64, copy=False) * floats.rounded(self.unit)

    def exact(self, values: NDArray[Any]) -> Column:
        """Some of the values, as rationals."""
        return floats.exactly(values) if self.binary else Column(values)

    @cached_property
    def bracket(self) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """Each rating rounded down and up to the type of the values, and its part above the first.

        A value is over its rating exactly if it is over the first, and under if under the second.
        """
        ratings = self.rating.numerators
        if not self.binary:
            return ratings[:, None], ratings[:, None], np.zeros_like(ratings)[:, None]
        examples, which = distinct(ratings)
        below, rest = floats.floor(self.rating.take(examples))
        above = np.where(rest.numerators > 0, np.nextafter(below, np.inf), below)
        return below[which, None], above[which, None], floats.estimate(rest)[which, None]

    def margins(self, periods: Indices) -> tuple[NDArray[Any], NDArray[Any]]:
        """How far the power can fall and rise, by period and row. Only floats are rounded."""
        below, _, rest = self.bracket
        values, inside = self.values.T[periods], self.inside.T[periods]
        up = below.T - values
        return np.maximum(values, 0) * inside, (up + rest.T) * (inside & (up >= 0))

    def sums(self, counts: Integers) -> tuple[Column, Column]:
        """The sum of each row, and of each period with each row taken `counts` times."""
        terms = max(sum(counts.tolist()), self.values.shape[1])
        if not self.binary:
            values = holding(magnitude(self.values) * terms, self.values)
            weighted = values if (counts == 1).all() else values * counts[:, None]
            return Column(values.sum(axis=1)), Column(weighted.sum(axis=0))
        if terms > _MOST_FLOAT_TERMS:
            whole = self.whole()
            by_row, by_period = whole.sums(counts)
            return by_row.scaled(whole.unit / self.unit), by_period.scaled(whole.unit / self.unit)
        weights = counts.astype(np.float64)
        sums = [
            np.concatenate([np.einsum("ij->i", part), np.einsum("i,ij->j", weights, part)])
            for part in floats.slices(self.values, terms)
        ]
        both = reduce(add, map(floats.exactly, sums or [np.zeros(sum(self.values.shape))]))
        return both.take(slice(len(counts))), both.take(slice(len(counts), None))


@dataclass(frozen=True, eq=False)
class Batch:
    """The loads in the rows `places` of a block. `windows` marks the periods of each kind."""

    fleet: Fleet
    windows: Mask
    bus: str
    block: Block
    places: Indices

    @cached_property
    def rows(self) -> Indices:
        """The devices' numbers in the fleet, ascending."""
        return self.block.rows[self.places]

    def only(self, chosen: Mask | Indices) -> "Batch":
        """Some of the rows."""
        return replace(self, places=self.places[chosen])

    def powers(self) -> Powers:
        """The powers. Floats stay floats unless they are too large to work with safely."""
        values, unit = self.block.values[self.places], self.block.unit
        rating = self.fleet.power.take(self.rows).scaled(1 / unit)
        powers = Powers(values, unit, rating, self.windows[self.fleet.kind[self.rows]])
        if not powers.binary:
            return powers.whole()
        powers = replace(powers, values=values.astype(np.float64, copy=False))
        largest = float(np.maximum(values.max(), -values.min()))
        if not np.isfinite(largest):
            row, period = np.argwhere(~np.isfinite(values))[0]
            name = self.fleet.ids[int(self.rows[row])]
            raise InputError(f"device {name!r}, period {period}: the power is not a finite number")
        largest = max(largest, magnitude(rating.numerators) // rating.denominator)
        return powers if largest < floats.LARGEST else powers.whole()


def windows_of(fleet: Fleet, periods: int) -> Mask:
    """The available periods of each kind of device."""
    windows = np.zeros((len(fleet.kinds), periods), dtype=bool)
    for window, kind in zip(windows, fleet.kinds, strict=True):
        window[list(kind.available)] = True
    return windows


def batches(fleet: Fleet, schedule: BlockSchedule, chosen: Mask, windows: Mask) -> Iterator[Batch]:
    """The chosen devices, cut up by block and bus."""
    numbers: dict[str, int] = {}
    bus = integers(numbers.setdefault(kind.bus, len(numbers)) for kind in fleet.kinds)
    for block in schedule.blocks:
        places = np.flatnonzero(chosen[block.rows])
        places = places[np.argsort(block.rows[places], kind="stable")]
        at_buses = grouped(bus[fleet.kind[block.rows[places]]])
        for name, members in zip(numbers, at_buses, strict=False):
            for run in runs(len(members), windows.shape[1]):
                yield Batch(fleet, windows, name, block, places[members[run]])
