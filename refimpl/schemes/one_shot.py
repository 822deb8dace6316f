"""What a one-shot run hands over: the epsilon of TSG17 (11), and personal prices that work."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import floor

import numpy as np

from refimpl.definitions.devices.load import SYSTEM, Load
from refimpl.definitions.horizon import Profile
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.one_shot import (
    device_epsilon,
    markup_threshold,
    personal_prices,
    rival_swap,
)
from refimpl.exact.number import ONE, ZERO
from refimpl.fast.fleet import as_fleet
from refimpl.fast.integers import distinct, times
from refimpl.fast.matrix import MatrixSchedule, runs
from refimpl.schemes.baselines import upper_prices
from refimpl.verdict.result import Result


@dataclass(frozen=True)
class OneShot:
    """The figures of a one-shot run, and the personal prices that induce its schedule.

    `epsilon` is that of TSG17 (11), which covers loads without discomfort on a price curve. Any
    `markup` above `threshold` makes each signal induce its profile. If some device has no such
    signal, `exception` says why. `prices` are those that the signals mark up.
    """

    epsilon: Fraction | None
    on_off: bool
    threshold: Fraction
    markup: Fraction
    exception: str | None
    prices: Mapping[str, Profile] = field(repr=False)
    result: Result = field(repr=False)

    @property
    def induced(self) -> bool:
        """Whether every device's profile is its only best response to its signal. TSG17 (15)."""
        return self.exception is None

    def signal(self, index: int) -> Profile | None:
        """A device's personal prices. Only an ON/OFF profile without discomfort has any."""
        load = _signalled(self.result, index)
        if load is None:
            return None
        return personal_prices(
            load, self.result.schedule[index], self.prices[load.bus], self.markup
        )


def one_shot_figures(result: Result, markup: Fraction | None) -> OneShot:
    """The figures of a feasible result. The default markup is the next tenth past the threshold.

    On a network a load is told one price: the upper one, less that of reserve where it is paid.
    """
    assert result.prices is not None
    case, schedule = result.case, result.schedule
    prices = {
        bus: tuple(p.energy - p.reserve for p in upper_prices(row, case.pays_reserve))
        for bus, row in result.prices.items()
    }
    loads = {index: _signalled(result, index) for index in _representative_rows(result)}
    thresholds = (markup_threshold(d, schedule[j], prices[d.bus]) for j, d in loads.items() if d)
    threshold = max(thresholds, default=ONE)
    markup = markup or Fraction(floor(10 * threshold) + 1, 10)

    def exception(index: int, load: Load | None) -> str | None:
        if load is None:
            return f"{case.devices[index].id} has discomfort, is a battery or is not ON/OFF"
        signal = personal_prices(load, schedule[index], prices[load.bus], markup)
        rival = rival_swap(load, schedule[index], signal)
        return rival and f"{load.id} loses nothing by moving from period {rival[1]} to {rival[0]}"

    first = next(filter(None, (exception(*row) for row in loads.items())), None)
    on_off = all(_is_on_off(result, index) for index in loads)
    return OneShot(_epsilon(result, list(loads)), on_off, threshold, markup, first, prices, result)


def _is_on_off(result: Result, index: int) -> bool:
    device, case = result.case.devices[index], result.case
    if not isinstance(device, Load):
        return False
    return not any(device.on_off_violations(result.schedule[index], case.horizon))


def _signalled(result: Result, index: int) -> Load | None:
    """The device, if it can have personal prices: a load without discomfort, at ON/OFF powers."""
    device = result.case.devices[index]
    plain = isinstance(device, Load) and not device.discomfort and _is_on_off(result, index)
    return device if plain and isinstance(device, Load) else None


def _epsilon(result: Result, rows: Sequence[int]) -> Fraction | None:
    market, epsilon = result.case.market, ZERO
    if not isinstance(market, CurveMarket):
        return None
    demand = tuple(market.net(*row) for row in enumerate(result.aggregate.demand[SYSTEM]))
    for index in rows:
        load = result.case.devices[index]
        if not isinstance(load, Load) or load.discomfort:
            return None
        epsilon = max(epsilon, device_epsilon(market.curve, load, result.schedule[index], demand))
    return epsilon


def _representative_rows(result: Result) -> Sequence[int]:
    """Rows that give the same figures as all rows would. For the integer engine they are few.

    Whether a signal works depends only on the dearest period in use, the cheapest one left empty
    and the number of part-filled ones, so one row of each such kind is enough. The term of
    TSG17 (11) grows with that dearest period, with count * P and with the energy. So among rows
    with the same dearest period, one that another matches in both power and energy is left out.
    """
    case, schedule, market = result.case, result.schedule, result.case.market
    if not (isinstance(schedule, MatrixSchedule) and isinstance(market, CurveMarket)):
        return range(len(case.devices))
    fleet, periods = as_fleet(case.devices), len(case.periods)
    demand = [market.net(*row) for row in enumerate(result.aggregate.demand[SYSTEM])]
    rank = np.argsort(sorted(case.periods, key=demand.__getitem__)).astype(np.int32)
    open_rank = np.full((len(fleet.kinds), periods), periods, dtype=np.int32)
    for row, kind in zip(open_rank, fleet.kinds, strict=True):
        row[list(kind.available)] = rank[list(kind.available)]
    full = fleet.power.over(schedule.unit.denominator)
    top, bottom, part_filled = np.zeros((3, len(fleet)), dtype=np.intp)
    for rows in runs(len(fleet), periods):
        on = schedule.values[rows] > 0
        top[rows] = np.where(on, rank, -1).max(axis=1)
        bottom[rows] = np.where(on, periods, open_rank[fleet.kind[rows]]).min(axis=1)
        part_filled[rows] = (on & (schedule.values[rows] < full[rows, None])).sum(axis=1)
    kinds, _ = distinct(top, bottom, part_filled)
    _, power = distinct(times(fleet.power.numerators, fleet.counts))
    _, energy = distinct(fleet.energy.numerators)
    order = np.lexsort((-energy, -power, top))
    record = np.maximum.accumulate((top * len(fleet) + energy)[order])
    largest = order[np.flatnonzero(np.diff(record, prepend=record[0] - 1))]
    return sorted({*kinds.tolist(), *largest.tolist()})
