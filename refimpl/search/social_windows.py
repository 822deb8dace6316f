"""Fewer layers for a first try: loads whose windows are nearly equal share a shorter one.

A profile that fits the shorter window fits the real one. Where prices are flat it is usually a best
response there too. The loads for which it is not get their own windows back.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from refimpl.definitions.case import Device, Schedule
from refimpl.definitions.devices.load import Load
from refimpl.definitions.prices import PriceVector

MANY_POWERS = 150_000
"""Windows are shortened only if the loads have more unknown powers than this."""

_MARKS = 12
"""A shorter window begins and ends at one of about this many times, if it can afford to."""


def shortened(units: Sequence[Device], periods: int, step: Fraction) -> list[Device]:
    """The units, with shorter windows where there are many and the window does not set a cost."""
    if sum(len(unit.available) for unit in units if isinstance(unit, Load)) <= MANY_POWERS:
        return list(units)
    return [
        _shortened(unit, periods // _MARKS, step)
        if isinstance(unit, Load) and unit.available and not unit.discomfort
        else unit
        for unit in units
    ]


def _shortened(load: Load, stride: int, step: Fraction) -> Load:
    """The window is cut to multiples of the stride, but stays long enough to leave a choice."""
    while stride > 1:
        first = -(-load.available[0] // stride) * stride
        end = (load.available[-1] + 1) // stride * stride
        kept = tuple(t for t in load.available if first <= t < end)
        if len(kept) * load.power * step >= 2 * load.energy:
            return replace(load, available=kept)
        stride //= 2
    return load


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
