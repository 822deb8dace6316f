"""Fewer layers to solve for: loads whose windows are nearly equal share a shorter one.

A profile that fits the shorter window fits the real one. A guess of the prices shows which periods
a load would never use, and among which it has more choice than it needs. The loads for which the
guess was wrong get their own windows back.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import ceil

from refimpl.definitions.case import Device, Schedule
from refimpl.definitions.devices.load import Load
from refimpl.definitions.horizon import Horizon, Period
from refimpl.definitions.prices import PriceVector

MANY_POWERS = 150_000
"""Windows are shortened only if the loads have more unknown powers than this."""

_MARKS = 12
"""A shorter window begins and ends at one of about this many times, if it can afford to."""

_CHOICE = 1.5
"""A load keeps this many times the periods that it needs, of those that it likes equally."""

_TIE, _DEARER = 1e-5, 0.05
"""Shares of a guessed price: within the first, prices tie; beyond the second, they are too dear."""


def has_many_powers(units: Sequence[Device]) -> bool:
    """Whether shorter windows are worth the trouble."""
    return sum(len(unit.available) for unit in units if isinstance(unit, Load)) > MANY_POWERS


def shortened(
    units: Sequence[Device], horizon: Horizon, prices: PriceVector | None = None
) -> list[Device]:
    """The units with shorter windows, where the window does not set a cost.

    Without a guess of the prices, the windows serve to make one, and leave as little choice as
    they must.
    """
    costs = {bus: [float(p.energy - p.reserve) for p in row] for bus, row in (prices or {}).items()}
    flat, stride = [0.0] * horizon.periods, horizon.periods // _MARKS

    def short(load: Load) -> Load:
        needed = ceil(load.energy / (load.power * horizon.step))
        choice = needed * _CHOICE if prices else needed
        window = _window(load.available, needed, choice, costs.get(load.bus, flat), stride)
        return replace(load, available=window)

    return [
        short(unit) if isinstance(unit, Load) and unit.energy and not unit.discomfort else unit
        for unit in units
    ]


def _window(
    available: Sequence[Period], needed: int, choice: float, costs: Sequence[float], stride: int
) -> tuple[Period, ...]:
    """The periods that are cheap enough, cut to multiples of the stride if that costs nothing."""
    dearest = sorted(costs[t] for t in available)[needed - 1]
    low, high, most = (dearest + share * abs(dearest) for share in (-_TIE, _TIE, _DEARER))
    useful = [t for t in available if costs[t] <= most]
    while stride > 1:
        first, end = -(-available[0] // stride) * stride, (available[-1] + 1) // stride * stride
        kept = tuple(t for t in useful if first <= t < end)
        loses = any(costs[t] < low for t in useful if not first <= t < end)
        if not loses and sum(costs[t] <= high for t in kept) >= choice:
            return kept
        stride //= 2
    return tuple(useful)


def cramped(
    units: Sequence[Device], tried: Sequence[Device], profiles: Schedule, prices: PriceVector
) -> list[int]:
    """The units that were denied a period which is cheaper than one that they use."""
    ranks = {bus: _ranks([p.energy - p.reserve for p in row]) for bus, row in prices.items()}
    found = []
    for index, (unit, short, profile) in enumerate(zip(units, tried, profiles, strict=True)):
        if short is not unit and isinstance(unit, Load) and isinstance(short, Load):
            rank = ranks[unit.bus]
            dearest = max((rank[t] for t in short.available if profile[t]), default=0)
            if any(rank[t] < dearest for t in set(unit.available).difference(short.available)):
                found.append(index)
    return found


def _ranks(costs: Sequence[Fraction]) -> list[int]:
    """Small numbers in the same order. Exact prices are long, and slow to compare."""
    place = {cost: rank for rank, cost in enumerate(sorted(set(costs)))}
    return [place[cost] for cost in costs]
