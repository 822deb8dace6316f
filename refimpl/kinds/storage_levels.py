"""Whether a store can keep its limits, by following the highest and the lowest level it can have.

The levels that it can reach by a period form an interval, whether or not it may charge and
discharge at once. So it has a feasible profile exactly when the highest level never falls below
the minimum and the lowest never rises above the capacity. The second test is the first one with
every sign changed.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import repeat
from math import lcm
from typing import TYPE_CHECKING, NamedTuple

from refimpl.definitions.horizon import Horizon, Period, at
from refimpl.exact.number import ONE, ZERO, Extended, Infinity, finite, positive_part

if TYPE_CHECKING:
    from refimpl.kinds.storage import RealStorage

_SERIES = (
    *("capacity", "minimum", "power", "discharge_power", "inflow"),
    *("charge_efficiency", "discharge_efficiency", "standing_loss"),
)
_SPARE_BITS = 64


@dataclass(frozen=True)
class Miss:
    """The store cannot be as high (`sign` 1) or as low (-1) as `limit` at the end of a period.

    `level` is the nearest that it gets. `final` says that the limit is the one on its last level.
    """

    sign: int
    period: Period
    level: Fraction
    limit: Fraction
    final: bool


class _Run(NamedTuple):
    """Periods in a row, in each of which the level becomes min(kept * level + gain, ceiling)."""

    length: int
    kept: Fraction
    gain: Fraction
    floor: Fraction
    ceiling: Fraction


def first_miss(store: RealStorage, horizon: Horizon) -> Miss | None:
    """A limit on its level that the store cannot keep, or None if it has a feasible profile."""
    rising, falling = _sides(store, horizon)
    if store.initial is not None:
        return rising.miss(store.initial, store.final_min) or falling.miss(
            -store.initial, -store.final_max
        )
    start = rising.rounded_end(finite(min(rising.runs[-1].ceiling, store.final_max)))
    start = finite(min(start, store.final_max))
    if start >= store.final_min and not (rising.miss(start, start) or falling.miss(-start, -start)):
        return None
    top, bottom = rising.best_start(store.final_max), -falling.best_start(-store.final_min)
    miss = rising.miss(top, top) or falling.miss(-bottom, -bottom)
    return miss or (Miss(1, horizon.periods - 1, top, bottom, True) if top < bottom else None)


@dataclass(frozen=True)
class _Side:
    """The highest level in each period, or with `sign` -1, the negative of the lowest."""

    sign: int
    runs: Sequence[_Run]

    def miss(self, start: Fraction, final: Extended) -> Miss | None:
        """The first limit that the level falls short of.

        Whole numbers on a fine grid, rounded down, settle all but near ties. They lose less than
        two points of the grid in each period. Exact levels would grow long with a standing loss.
        """
        grid = self._grid(start, final)
        period, level, floor = self._rounded(start, grid)
        last = floor is None
        if floor is None:
            if isinstance(final, Infinity) or level >= _down(final, grid):
                return None
            floor = _down(final, grid)
        if level + 2 * (period + 1) < floor:
            unit = Fraction(self.sign, grid)
            return Miss(self.sign, period, level * unit, floor * unit, last)
        return self._exact_miss(start, final)

    def rounded_end(self, start: Fraction) -> Fraction:
        """About the last level, or the level at which it first falls short."""
        grid = self._grid(start, start)
        return Fraction(self._rounded(start, grid)[1], grid)

    def best_start(self, most: Extended) -> Fraction:
        """The highest first level, up to `most`, that it can regain by the end if it can any."""
        regained, share, gain = None, ONE, ZERO
        for run in self._periods():
            reached = run.ceiling if regained is None else run.kept * regained + run.gain
            regained = min(reached, run.ceiling)
            share, gain = run.kept * share, run.kept * gain + run.gain
        assert regained is not None
        return finite(min(regained, most, gain / (1 - share) if share < 1 else most))

    @cached_property
    def _denominator(self) -> int:
        return lcm(*{end.denominator for run in self.runs for end in (run.floor, run.ceiling)})

    def _grid(self, start: Fraction, final: Extended) -> int:
        """The points for each MWh. Every limit on the level lies on one."""
        last = final.denominator if isinstance(final, Fraction) else 1
        return lcm(self._denominator, start.denominator, last) << _SPARE_BITS

    def _rounded(self, start: Fraction, grid: int) -> tuple[Period, int, int | None]:
        """The period and the level at which it stops, and the floor that it is below, if any."""
        period, level = -1, _down(start, grid)
        for run in self.runs:
            above, below = run.kept.as_integer_ratio()
            gain, floor, ceiling = (_down(x, grid) for x in (run.gain, run.floor, run.ceiling))
            first = period + 1
            for period in range(first, first + run.length):
                before, level = level, min(level * above // below + gain, ceiling)
                if level < floor:
                    return period, level, floor
                if level == before:
                    break
            period = first + run.length - 1
        return period, level, None

    def _periods(self) -> Iterator[_Run]:
        return (each for run in self.runs for each in repeat(run, run.length))

    def _exact_miss(self, level: Fraction, final: Extended) -> Miss | None:
        sign = self.sign
        for period, run in enumerate(self._periods()):
            level = min(run.kept * level + run.gain, run.ceiling)
            if level < run.floor:
                return Miss(sign, period, sign * level, sign * run.floor, False)
        if level < final:
            return Miss(sign, period, sign * level, sign * finite(final), True)
        return None


def _down(value: Fraction, grid: int) -> int:
    return value.numerator * grid // value.denominator


def _sides(store: RealStorage, horizon: Horizon) -> tuple[_Side, _Side]:
    rising, falling = [], []
    for t, length, connected in _stretches(store, horizon):
        step, inflow = horizon.steps[t], at(store.inflow, t)
        most: Extended = inflow
        least: Extended = inflow - positive_part(inflow) if store.spill else inflow
        if connected:
            most += at(store.power, t) * at(store.charge_efficiency, t)
            least -= at(store.discharge_power, t) * (1 / at(store.discharge_efficiency, t))
        kept, low, high = (
            1 - at(store.standing_loss, t),
            at(store.minimum, t),
            at(store.capacity, t),
        )
        if isinstance(most, Infinity) or isinstance(least, Infinity):
            before = at(store.minimum, t - 1), at(store.capacity, t - 1)
            span = 2 * max(map(abs, (low, high, store.initial or ZERO, *before))) / step
            most = span if isinstance(most, Infinity) else most
            least = -span if isinstance(least, Infinity) else least
        rising.append(_Run(length, kept, step * most, low, high))
        falling.append(_Run(length, kept, -step * least, -high, -low))
    return _Side(1, rising), _Side(-1, falling)


def _stretches(store: RealStorage, horizon: Horizon) -> Iterator[tuple[Period, int, bool]]:
    """The first period and the length of each stretch in which nothing changes."""
    available, periods = store.available, horizon.periods
    varies = not horizon.even or any(isinstance(getattr(store, name), tuple) for name in _SERIES)
    if varies or not isinstance(available, range) or available.step != 1 or not available:
        connected = set(available)
        return ((t, 1, t in connected) for t in range(periods))
    begin, end = available.start, available.stop
    stretches = (0, begin, False), (begin, end - begin, True), (end, periods - end, False)
    return (stretch for stretch in stretches if stretch[1])
