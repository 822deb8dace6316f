"""The regrets of many loads at fixed prices: exact signs, proved bounds, exact values on demand."""

import heapq
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from refimpl.definitions.case import Case
from refimpl.definitions.prices import Prices
from refimpl.exact.number import total
from refimpl.fast import floats
from refimpl.fast.floats import Floats
from refimpl.fast.integers import Indices, Mask, distinct
from refimpl.fast.ladder import Ladder
from refimpl.fast.sheet import Sheet
from refimpl.fast.survey import Survey
from refimpl.fast.threads import each

Surveyed = Sequence[tuple[Sheet, Survey]]


class Regrets:
    """For the loads `among` those surveyed. Arrays have one entry for each device of the case.

    `positive` is exact. Each regret lies from `low` to `high`.
    """

    def __init__(self, case: Case, surveyed: Surveyed, prices: Prices, among: Mask) -> None:
        self.case, self.prices = case, prices
        self._surveyed = surveyed
        self._ladder = cache(self._make_ladder)
        self._spans = np.zeros((2, len(among)), dtype=np.intp)
        for sheet, survey, chosen in self._holding(among):
            ladder, rows = self._ladder(sheet.bus, "paid"), sheet.rows[chosen]
            self._spans[0, rows] = ladder.cheapest(survey.with_room[chosen])
            self._spans[1, rows] = ladder.dearest(survey.drawing[chosen])
        self.positive = self._spans[0] < self._spans[1]
        estimates = np.zeros(len(among))
        parts = [sheet.only(chosen) for sheet, _, chosen in self._holding(self.positive)]
        for sheet, found in zip(
            parts, each("Bounding regrets", self._estimate, parts), strict=True
        ):
            estimates[sheet.rows] = found
        # A room takes 5 roundings, its sums one for each period and gap, the last sum one a gap.
        self.low, self.high = floats.enclosure(estimates, 5 * len(case.periods) + 10)

    def largest(self, among: Mask, wanted: int) -> list[tuple[int, Fraction]]:
        """The devices of largest positive regret, with it. Of equals, the earlier comes first."""
        among = among & self.positive
        if np.count_nonzero(among) > wanted:
            among &= self.high >= np.partition(self.low[among], -wanted)[-wanted]
        found = [
            ranked
            for rows, values, which in self._exact(among)
            for ranked in _largest(rows, values, which, wanted)
        ]
        return [(-row, value) for value, row in heapq.nlargest(wanted, found)]

    def above(self, epsilon: Fraction) -> Mask:
        """The loads whose regret is positive and over epsilon, exactly."""
        low, high = floats.enclosure(np.array(floats.rounded(epsilon)), 1)
        above: Mask = self.positive & (self.low > high)
        for rows, values, which in self._exact(self.positive & ~above & (self.high > low)):
            above[rows] = np.array([value > epsilon for value in values])[which]
        return above

    def unforgiven(self, tolerance: Fraction, among: Mask) -> tuple[Mask, Mask]:
        """The loads whose regret is surely over their allowance, and those whose regret may be."""
        among = among & self.positive
        if not tolerance:
            return among, among
        allowances, parts = np.zeros(len(among)), list(self._holding(among))
        found = each("Applying the tolerance", lambda p: self._allowance(*p, tolerance), parts)
        for (sheet, _, chosen), estimates in zip(parts, found, strict=True):
            allowances[sheet.rows[chosen]] = estimates
        low, high = floats.enclosure(allowances, len(self.case.periods) + 10)
        return among & (self.low > high), among & (self.high > low)

    def _holding(self, among: Mask) -> Iterator[tuple[Sheet, Survey, Indices]]:
        for sheet, survey in self._surveyed:
            if len(chosen := np.flatnonzero(among[sheet.rows])):
                yield sheet, survey, chosen

    def _make_ladder(self, bus: str, of: str) -> Ladder:
        """Of the prices of "energy", of "reserve", or of their difference, "paid" by a load."""
        prices = self.prices[bus]
        if of == "reserve":
            return Ladder(*2 * [[price.reserve_lower for price in prices]])
        if of == "energy":
            return Ladder([price.lower for price in prices], [price.upper for price in prices])
        if not self.case.pays_reserve:
            return self._ladder(bus, "energy")
        return Ladder([price.net_lower for price in prices], [price.net_upper for price in prices])

    def _span(self, sheet: Sheet) -> tuple[int, int]:
        """The rungs outside which no load of the sheet moves any power."""
        return int(self._spans[0, sheet.rows].min()), int(self._spans[1, sheet.rows].max())

    def _estimate(self, sheet: Sheet) -> Floats:
        cells, ladder = sheet.cells(), self._ladder(sheet.bus, "paid")
        if not cells.fit_floats:
            return np.full(len(sheet.rows), np.nan)
        first, last = self._span(sheet)
        crossing = ladder.crossing(cells, first, last, np.float64)
        saving: Floats = np.einsum("i,ij->j", ladder.rounded_gaps[first:last], crossing)
        return saving * floats.rounded(cells.unit * self.case.step)

    def _exact(self, among: Mask) -> Iterator[tuple[Indices, list[Fraction], Indices]]:
        """By sheet: its chosen devices, their distinct regrets, and which one each device has."""
        for whole, _, chosen in self._holding(among):
            sheet, ladder = whole.only(chosen), self._ladder(whole.bus, "paid")
            examples, alike = _alike(sheet)
            cells = sheet.only(examples).cells().whole()
            first, last = self._span(sheet)
            crossing = ladder.crossing(cells, first, last, object)
            patterns: dict[tuple[int, ...], int] = {}
            which = [patterns.setdefault(tuple(row), len(patterns)) for row in crossing.T.tolist()]
            gaps, scale = ladder.gaps[first:last], cells.unit * self.case.step
            values = [
                scale * total(gap * power for gap, power in zip(gaps, row, strict=True) if power)
                for row in patterns
            ]
            yield sheet.rows, values, np.array(which)[alike]

    def _allowance(
        self, sheet: Sheet, survey: Survey, chosen: Indices, tolerance: Fraction
    ) -> Floats:
        """An estimate of `tolerance.allowance`, without a bound that the regret surely keeps."""
        cells, ladder = sheet.only(chosen).cells(), self._ladder(sheet.bus, "energy")
        if not cells.fit_floats:
            return np.full(len(chosen), np.nan)
        windows = survey.available[chosen]
        amount = floats.estimate(survey.energy.scale.take(chosen).scaled(tolerance))
        cheapest = ladder.cheapest(windows)
        widest = ladder.rounded_rises(cheapest, ladder.dearest(survey.drawing[chosen]))
        starts, which = np.unique(cheapest, return_inverse=True)
        gaps = ladder.rounded_rises(
            starts.repeat(len(ladder.lower)), np.tile(ladder.lower, len(starts))
        )
        rooms = (np.maximum(cells.values, 0) * cells.inside).astype(np.float64, copy=False)
        rooms *= floats.rounded(cells.unit)
        misplaced = np.minimum(rooms, amount[:, None])
        each_period = np.einsum("ij,ij->i", misplaced, gaps.reshape(len(starts), -1)[which])
        if not self.case.pays_reserve:
            # Where only specks can move with profit, the regret is at most this bound. It often
            # equals it, which no estimate could tell.
            sources = ladder.lower > self._spans[0, sheet.rows[chosen], None]
            _, largest = floats.enclosure((rooms * sources).max(axis=1), 3)
            each_period[largest <= floats.enclosure(amount, 3)[0]] = np.inf
        allowance: Floats = np.minimum(amount * widest, each_period)
        if self.case.pays_reserve:
            reserve = self._ladder(sheet.bus, "reserve")
            allowance += amount * reserve.rounded_rungs[reserve.dearest(windows)]
        return allowance * floats.rounded(self.case.step)


def _alike(sheet: Sheet) -> tuple[Indices, Indices]:
    """One example of each distinct load and profile, and which of them each row is like."""
    values, fleet = sheet.block.values[sheet.places], sheet.fleet
    numbers: dict[object, int] = {}
    keys = (
        map(tuple, values.tolist()) if values.dtype == object else map(np.ndarray.tobytes, values)
    )
    profile = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    return distinct(profile, fleet.kind[sheet.rows], fleet.power.numerators[sheet.rows])


def _largest(
    rows: Indices, values: list[Fraction], which: Indices, wanted: int
) -> list[tuple[Fraction, int]]:
    """The first few rows by regret and then by number, as (regret, minus the number)."""
    rank = {value: place for place, value in enumerate(sorted(set(values), reverse=True))}
    order = np.argsort(np.array([rank[value] for value in values])[which], kind="stable")
    return [(values[which[place]], -int(rows[place])) for place in order[:wanted]]
