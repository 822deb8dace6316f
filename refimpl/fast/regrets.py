"""The regrets of many loads at fixed prices: exact signs, proved bounds, exact values on demand."""

import heapq
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from refimpl.definitions.case import Case
from refimpl.definitions.prices import BusPrices, Prices
from refimpl.exact.number import Extended, total
from refimpl.fast import floats, roundings
from refimpl.fast.batch import Batch
from refimpl.fast.feasibility import Feasibility
from refimpl.fast.floats import Floats
from refimpl.fast.integers import Indices, Mask, distinct
from refimpl.fast.price_order import PriceOrder
from refimpl.fast.threads import each

Checked = Sequence[tuple[Batch, Feasibility]]


def paid_by_loads(prices: BusPrices, pays_reserve: bool) -> tuple[list[Extended], list[Extended]]:
    """What a load saves by one MWh less in each period, and what it pays for one more."""
    if pays_reserve:
        return [price.net_lower for price in prices], [price.net_upper for price in prices]
    return [price.lower for price in prices], [price.upper for price in prices]


class Regrets:
    """The regrets of the loads in some batches. Arrays have one entry for each device of the case.

    `positive` is exact. Each regret lies from `low` to `high`.
    """

    def __init__(self, case: Case, checked: Checked, prices: Prices, among: Mask) -> None:
        self.case, self.prices = case, prices
        self._checked = checked
        self._order = cache(self._make_order)
        self._spans = np.zeros((2, len(among)), dtype=np.intp)
        for batch, found, chosen in self._holding(among):
            order, rows = self._order(batch.bus), batch.rows[chosen]
            self._spans[0, rows] = order.cheapest(found.with_room[chosen])
            self._spans[1, rows] = order.dearest(found.drawing[chosen])
        self.positive = self._spans[0] < self._spans[1]
        estimates = np.zeros(len(among))
        parts = [batch.only(chosen) for batch, _, chosen in self._holding(self.positive)]
        for batch, estimate in zip(
            parts, each("Bounding regrets", self._estimate, parts), strict=True
        ):
            estimates[batch.rows] = estimate
        self.low, self.high = floats.enclosure(estimates, roundings.regret(len(case.periods)))

    def largest(self, among: Mask, wanted: int) -> list[tuple[int, Fraction]]:
        """The devices of largest positive regret, with it. Of equals, the earlier comes first."""
        among = floats.leading(self.low, self.high, among & self.positive, wanted)
        found = [
            ranked
            for rows, values, which in self.exact(among)
            for ranked in _largest(rows, values, which, wanted)
        ]
        return [(-row, value) for value, row in heapq.nlargest(wanted, found)]

    def above(self, epsilon: Fraction) -> Mask:
        """The loads whose regret is positive and over epsilon, exactly."""
        low, high = floats.enclosure(np.array(floats.rounded(epsilon)), roundings.ROUNDED)
        above: Mask = self.positive & (self.low > high)
        for rows, values, which in self.exact(self.positive & ~above & (self.high > low)):
            above[rows] = np.array([value > epsilon for value in values])[which]
        return above

    def _holding(self, among: Mask) -> Iterator[tuple[Batch, Feasibility, Indices]]:
        for batch, found in self._checked:
            if len(chosen := np.flatnonzero(among[batch.rows])):
                yield batch, found, chosen

    def _make_order(self, bus: str) -> PriceOrder:
        return PriceOrder(*paid_by_loads(self.prices[bus], self.case.pays_reserve))

    def _span(self, batch: Batch) -> tuple[int, int]:
        """The ranks of the prices outside which no load of the batch moves any power."""
        return int(self._spans[0, batch.rows].min()), int(self._spans[1, batch.rows].max())

    def _estimate(self, batch: Batch) -> Floats:
        powers, order = batch.powers(), self._order(batch.bus)
        if not powers.fit_floats:
            return np.full(len(batch.rows), np.nan)
        first, last = self._span(batch)
        crossing = order.crossing(powers, first, last, np.float64)
        saving: Floats = np.einsum("i,ij->j", order.rounded_gaps[first:last], crossing)
        return saving * floats.rounded(powers.unit * self.case.step)

    def exact(self, among: Mask) -> Iterator[tuple[Indices, list[Fraction], Indices]]:
        """For each batch, its chosen loads, their distinct regrets, and which one each has."""
        for whole, _, chosen in self._holding(among):
            batch, order = whole.only(chosen), self._order(whole.bus)
            examples, alike = _alike(batch)
            powers = batch.only(examples).powers().whole()
            first, last = self._span(batch)
            crossing = order.crossing(powers, first, last, object)
            patterns: dict[tuple[int, ...], int] = {}
            which = [patterns.setdefault(tuple(row), len(patterns)) for row in crossing.T.tolist()]
            gaps, scale = order.gaps[first:last], powers.unit * self.case.step
            values = [
                scale * total(gap * power for gap, power in zip(gaps, row, strict=True) if power)
                for row in patterns
            ]
            yield batch.rows, values, np.array(which)[alike]


def _alike(batch: Batch) -> tuple[Indices, Indices]:
    """One example of each distinct load and profile, and which of them each row is like."""
    values, fleet = batch.block.values[batch.places], batch.fleet
    numbers: dict[object, int] = {}
    keys = (
        map(tuple, values.tolist()) if values.dtype == object else map(np.ndarray.tobytes, values)
    )
    profile = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    return distinct(profile, fleet.kind[batch.rows], fleet.power.numerators[batch.rows])


def _largest(
    rows: Indices, values: list[Fraction], which: Indices, wanted: int
) -> list[tuple[Fraction, int]]:
    """The first few rows by regret and then by number, as (regret, minus the number)."""
    rank = {value: place for place, value in enumerate(sorted(set(values), reverse=True))}
    order = np.argsort(np.array([rank[value] for value in values])[which], kind="stable")
    return [(values[which[place]], -int(rows[place])) for place in order[:wanted]]
