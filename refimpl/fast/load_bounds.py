"""The tolerance for many loads without discomfort, by floats whose error is bounded.

Each test gives the loads that surely meet it and those that surely do not. Any other, with a figure
too near its limit or too extreme for floats, is left to exact arithmetic. A first test needs only a
few figures of each load. What it leaves open is worked out from the load's powers.

Below, a load has the rating P, n periods, the need N = energy / step, and may err by e.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from refimpl.definitions.case import Case
from refimpl.definitions.prices import Price, PriceVector
from refimpl.exact.number import Extended, Infinity
from refimpl.fast import floats, roundings
from refimpl.fast.batch import Batch
from refimpl.fast.fleet import Fleet
from refimpl.fast.floats import Floats
from refimpl.fast.integers import Column, Indices, Mask, aligned, times
from refimpl.fast.matrix import runs
from refimpl.fast.regrets import Checked, Regrets, paid_by_loads
from refimpl.fast.threads import each
from refimpl.verdict import tolerance as tol

MOST_PERIODS = 1_000
"""The arrays take loads with at most this many periods."""

_SMALLEST_ERROR = 2.0**-300
"""Beside a smaller error, an underflow might matter."""


Bounds: TypeAlias = tuple[Floats, Floats]
"""For each device, a lower and an upper bound on some figure."""


class Settled(NamedTuple):
    """For each device of the case, whether it surely meets a test, and whether it surely fails."""

    yes: Mask
    no: Mask


class LoadBounds:
    """Bounds for the `covered` loads. Arrays have one entry for each device of the case."""

    def __init__(
        self, case: Case, fleet: Fleet, windows: Mask, checked: Checked, covered: Mask
    ) -> None:
        self.case, self.fleet, self.windows = case, fleet, windows
        self.checked, self.covered = checked, covered
        self.periods = len(case.periods)
        self.lengths = windows.sum(axis=1)[fleet.kind]
        self.broken = np.zeros(len(fleet), dtype=bool)
        for batch, found in checked:
            self.broken[batch.rows] = (found.power.numerators > 0) | (found.energy.numerators > 0)

    @cached_property
    def sizes(self) -> Column:
        """The exact sizes: the rating, but at most 100 times the need."""
        reach = self.fleet.energy.scaled(tol.overrating(1) / self.case.step)
        (most, rating), denominator = aligned(reach, self.fleet.power)
        return Column(np.minimum(most, rating) * self.covered, denominator)

    @cached_property
    def size_estimates(self) -> Floats:
        """The sizes in floats."""
        return floats.estimate(self.sizes)

    @cached_property
    def excess_estimates(self) -> Floats:
        """Each load's largest excess in MW, and its error in MWh, in floats."""
        excesses = np.zeros((2, len(self.fleet)))
        for batch, found in self.checked:
            if found.violation_count:
                excesses[:, batch.rows] = (
                    floats.estimate(found.power),
                    floats.estimate(found.energy),
                )
        return excesses

    def stakes(self, valuation: Callable[[str], tol.Valuation]) -> Floats:
        """Each load's turnover, and its base, in floats."""
        step, kind = floats.rounded(self.case.step), self.fleet.kind

        def cap(bus: str, windows: Mask) -> Floats:
            ordered = np.sort(np.where(windows, _rounded(valuation(bus).usual), np.inf))
            lengths = windows.sum(axis=1)
            median = ordered[np.arange(len(windows)), np.maximum(lengths - 1, 0) // 2]
            return np.where(np.isnan(ordered[:, -1]) | (lengths == 0), np.nan, median)

        def lowest(bus: str, windows: Mask) -> Floats:
            if (stated := valuation(bus).lowest) is not None:
                return np.full(len(windows), floats.rounded(stated))
            least: Floats = np.where(windows, _rounded(valuation(bus).paid), np.inf).min(axis=1)
            return least

        def turnover(batch: Batch) -> Floats:
            used, (paid, traded) = np.abs(batch.powers().estimates()), prices[batch.bus]
            if traded is not None:
                np.minimum(used, traded, out=used)
            kinds, which = np.unique(kind[batch.rows], return_inverse=True)
            caps = np.empty(len(kinds))
            caps[which] = by_load[batch.rows]
            rates = np.minimum(paid, caps[:, None]) * self.windows[kinds]
            sums: Floats = np.einsum("ij,ij->i", used, rates[which])
            return sums

        batches = [batch for batch, _ in self.checked]
        prices = {
            bus: (_rounded(own.paid), None if own.traded is None else _rounded(own.traded))
            for bus in {batch.bus for batch in batches}
            for own in [valuation(bus)]
        }
        by_load, turnovers = self._by_kind(cap), np.full(len(kind), np.nan)
        with np.errstate(all="ignore"):
            for batch, sums in zip(batches, each("Stakes", turnover, batches), strict=True):
                turnovers[batch.rows] = sums
            bases = self._by_kind(lowest) * self.lengths * self.size_estimates
            both: Floats = np.array([turnovers, bases]) * step
            return both

    def tolerated(self, tolerance: Fraction) -> Settled:
        """Whether a load has a feasible profile within its error of its own."""
        if not tolerance:
            return Settled(self.covered & ~self.broken, self.broken)
        least, most = floats.enclosure(self._errors(tolerance), roundings.ERROR)
        low, high = floats.enclosure(self.excess_estimates[0], roundings.RATIO)
        on_off = self.fleet.having(lambda kind: kind.on_off)
        yes = self.covered & (~self.broken | (np.where(on_off, high, self._distances) <= least))
        no = self.broken & (low > most)
        within = ~on_off & (high <= least)

        def by_powers(batch: Batch) -> tuple[Mask, Mask]:
            fits, misses = self._energy_fits(batch, tolerance)
            return fits & within[batch.rows], misses

        return self._refined("Checking limits", Settled(yes, no), self.covered, by_powers)

    def by_regrets(self, regrets: Regrets, tolerance: Fraction, allowed: Bounds) -> Settled:
        """Whether a load passes at valid prices, from its regret as written and its violations.

        Moving one MWh changes a regret by at most the spread of the prices in the load's periods. A
        nudge moves at most n e. Mending the limits of a deviation moves at most 3 n e more.
        """
        least, most = allowed

        def spread(bus: str, windows: Mask) -> Floats:
            lower, upper = map(_rounded, paid_by_loads(regrets.prices[bus], self.case.pays_reserve))
            low = np.where(windows, lower, np.inf).min(axis=1)
            high = np.where(windows, upper, -np.inf).max(axis=1)
            doubt = roundings.margin(roundings.PRICE_DIFFERENCE) * (abs(low) + abs(high))
            found: Floats = high - low + doubt
            return found

        with np.errstate(all="ignore"):
            spreads = self._by_kind(spread) * floats.rounded(self.case.step)
            errors = self._errors(tolerance)
            mended = regrets.high + 4 * spreads * self._distances
            mended = floats.enclosure(mended, roundings.MENDED_REGRET)[1]
            nudged = most + 4 * spreads * self.lengths * errors
            nudged = floats.enclosure(nudged, roundings.NUDGED_ALLOWANCE)[1]
            near = self._distances <= floats.enclosure(errors, roundings.ERROR)[0]
        yes = ~self.broken & (~regrets.positive | (regrets.high <= least)) | (
            near & (mended <= least)
        )
        return Settled(self.covered & yes, self.covered & (regrets.low > nudged))

    def by_powers(
        self, vector: PriceVector, tolerance: Fraction, allowed: Bounds, known: Settled, among: Mask
    ) -> Settled:
        """Whether a load passes at one vector of prices, given which ones are `known` so far."""
        least, most = allowed
        orders = {bus: _in_order(vector[bus]) for bus in {batch.bus for batch, _ in self.checked}}

        def test(batch: Batch) -> tuple[Mask, Mask]:
            low, high = self._nudged_regrets(batch, tolerance, *orders[batch.bus])
            return high <= least[batch.rows], low > most[batch.rows]

        return self._refined("Applying the tolerance", known, among, test)

    def _refined(
        self, job: str, known: Settled, among: Mask, test: Callable[[Batch], tuple[Mask, Mask]]
    ) -> Settled:
        """What is known after a test of the continuous loads that were still open."""
        yes, no = known.yes.copy(), known.no.copy()
        left = among & ~yes & ~no & self.fleet.having(lambda kind: not kind.on_off)
        parts = [
            batch.only(left[batch.rows]) for batch, _ in self.checked if left[batch.rows].any()
        ]
        for batch, found in zip(parts, each(job, test, parts), strict=True):
            yes[batch.rows], no[batch.rows] = found
        return Settled(yes, no)

    def _errors(self, tolerance: Fraction, rows: slice | Indices = slice(None)) -> Floats:
        """Each load's e in floats."""
        errors = self.size_estimates[rows] * floats.rounded(tolerance)
        return np.where((errors >= _SMALLEST_ERROR) | (not tolerance), errors, np.nan)

    @cached_property
    def _distances(self) -> Floats:
        """A bound on the sum of the changes that make a load's profile feasible.

        Each power is cut to its limits, and the energy is then mended where there is room.
        """
        power, energy = self.excess_estimates
        moved = 2 * self.periods * power + energy * floats.rounded(1 / self.case.step)
        return floats.enclosure(moved, roundings.DISTANCE)[1]

    def _by_kind(self, figure: Callable[[str, Mask], Floats]) -> Floats:
        """A figure for each load, which depends only on its bus and its periods."""
        found, buses = np.full(len(self.windows), np.nan), [kind.bus for kind in self.fleet.kinds]
        for bus in {batch.bus for batch, _ in self.checked}:
            kinds = np.flatnonzero([name == bus for name in buses])
            for run in runs(len(kinds), self.periods // 16 + 1):
                found[kinds[run]] = figure(bus, self.windows[kinds[run]])
        return found[self.fleet.kind]

    def _figures(
        self, batch: Batch, tolerance: Fraction
    ) -> tuple[Floats, Mask, Floats, Floats, Floats]:
        """By period and load, the powers and the available periods. Then P, N and e by load."""
        powers, rows = batch.powers(), batch.rows
        periods = powers.inside.T
        rating = floats.estimate(self.fleet.power.take(rows))
        need = floats.estimate(self.fleet.energy.take(rows).scaled(1 / self.case.step))
        values = np.multiply(powers.estimates().T, periods, order="C")
        return values, np.ascontiguousarray(periods), rating, need, self._errors(tolerance, rows)

    def _energy_fits(self, batch: Batch, tolerance: Fraction) -> tuple[Mask, Mask]:
        """Whether sum([u - e]+) <= N and sum([P - u - e]+) <= n P - N: surely, and surely not."""
        values, inside, rating, need, errors = self._figures(batch, tolerance)
        power, rows = self.fleet.power.take(batch.rows), batch.rows
        full = Column(times(power.numerators, self.lengths[rows]), power.denominator)
        spare = floats.estimate(full - self.fleet.energy.take(rows).scaled(1 / self.case.step))
        with np.errstate(all="ignore"):
            # This covers the roundings within each term, so that a term that is surely 0 is 0.
            doubt = roundings.margin(roundings.ROOM) * (rating + errors + abs(values).max(axis=0))
            fits, misses = np.ones(len(rows), dtype=bool), np.zeros(len(rows), dtype=bool)
            slack = roundings.margin(roundings.energy(self.periods))
            for terms, most in ((values, need), (rating - values, spare)):
                high = (np.maximum(terms - (errors - doubt), 0) * inside).sum(axis=0)
                fits &= high * (1 + slack) <= most
                misses |= high * (1 - slack) - 4 * self.periods * doubt > most
        return fits, misses

    def _nudged_regrets(
        self, batch: Batch, tolerance: Fraction, order: list[int], gaps: Floats
    ) -> tuple[Floats, Floats]:
        """Bounds on the least regret of a feasible profile within e, for loads that have one.

        Between two prices that follow each other, the best response has min(N, P * periods) below.
        The nudged profile has the less of what it may take below, and what it need not take above.
        Its regret is the step times the sum of gap times difference.
        """
        values, inside, rating, need, errors = self._figures(batch, tolerance)
        lengths = self.lengths[batch.rows]
        regrets, spreads, below, counted = np.zeros((4, len(need)))
        with np.errstate(all="ignore"):
            floors = np.maximum(values - errors, 0)
            left = need - floors.sum(axis=0)
            for t, gap in zip(order, gaps.tolist(), strict=False):
                left += floors[t]
                below += np.minimum(values[t] + errors, rating) * inside[t]
                counted += inside[t]
                if gap:
                    within = gap * ((counted > 0) & (counted < lengths))
                    regrets += within * (
                        np.minimum(need, rating * counted) - np.minimum(below, left)
                    )
                    spreads += within
            # No sum above passes this size.
            largest = need + lengths * (rating + errors + abs(values).max(axis=0))
            doubt = roundings.margin(roundings.nudged_regret(self.periods)) * spreads * largest
            step = floats.rounded(self.case.step)
            low, high = (np.maximum(end, 0) * step for end in (regrets - doubt, regrets + doubt))
            count = roundings.TIMES_STEP
            return floats.enclosure(low, count)[0], floats.enclosure(high, count)[1]


def _rounded(prices: Sequence[Extended]) -> Floats:
    """The prices after one rounding."""
    return np.array(
        [p.sign * np.inf if isinstance(p, Infinity) else floats.rounded(p) for p in prices]
    )


def _in_order(prices: Sequence[Price]) -> tuple[list[int], Floats]:
    """The periods from the cheapest for a load, and the gap from each one's price to the next."""
    net = [price.energy - price.reserve for price in prices]
    order = sorted(range(len(net)), key=net.__getitem__)
    return order, _rounded([net[dear] - net[cheap] for cheap, dear in pairwise(order)])
