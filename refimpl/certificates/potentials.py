"""The dual of a device's best response: what a MWh is worth to it in each of its periods.

A best response is a cheapest walk. Its potentials lie between the slopes of each move's cost, and
step from one period to the next by a slope of the position's cost.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import TypeAlias

from refimpl.definitions.case import Case, Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.horizon import Profile
from refimpl.definitions.prices import BusPrices
from refimpl.definitions.response import walk
from refimpl.exact.number import INF, ZERO, Extended, finite
from refimpl.exact.path import Stage
from refimpl.files.results.result_json import Json, exacts

Range: TypeAlias = tuple[Extended, Extended]


def potentials(
    case: Case, device: Device, profile: Profile, best: Profile, prices: BusPrices
) -> list[Fraction]:
    """One for each movable period. They prove that `best` answers `profile` best."""
    moves = list(_move_slopes(case, device, profile, best, prices))
    if not moves:
        return []
    if isinstance(device, Load) and not device.discomfort:
        level = nearest(ZERO, max(low for low, _ in moves), min(high for _, high in moves))
        return [level] * len(moves)
    stages = walk(device, profile, prices, case.step, case.pays_reserve)
    positions = accumulate(best[t] - profile[t] for t in device.movable(len(profile)))
    steps = list(map(_position_slopes, stages, positions))[:-1]
    possible = moves[:1]
    for (least, most), (low, high) in zip(steps, moves[1:], strict=True):
        possible.append((max(low, possible[-1][0] + least), min(high, possible[-1][1] + most)))
    found = [nearest(ZERO, *possible.pop())]
    for (least, most), (low, high) in zip(steps[::-1], possible[::-1], strict=True):
        later = found[-1]
        found.append(nearest(later, max(low, later - most), min(high, later - least)))
    return found[::-1]


def potentials_json(values: Sequence[Fraction]) -> Json:
    """A device's record. The last potential that is written also holds for all later periods."""
    kept = len(values)
    while kept > 1 and values[kept - 2] == values[-1]:
        kept -= 1
    return {"potentials": exacts(values[:kept] or [ZERO])}


def nearest(value: Fraction, low: Extended, high: Extended) -> Fraction:
    """The number of a range that is closest to a value."""
    return finite(min(max(value, low), high))


def _move_slopes(
    case: Case, device: Device, profile: Profile, best: Profile, prices: BusPrices
) -> Iterator[Range]:
    """What a MWh less would save and a MWh more would cost, after the best move of each period."""
    net = isinstance(device, Load) and case.pays_reserve
    for t in device.movable(len(profile)):
        price, old, new = prices[t], profile[t], best[t]
        lower, upper = (price.net_lower, price.net_upper) if net else (price.lower, price.upper)
        if new == old:
            yield lower if new > device.floor(t) else -INF, upper if new < device.limit(t) else INF
        elif new > old:
            yield upper, upper if new < device.limit(t) else INF
        else:
            yield lower if new > device.floor(t) else -INF, lower


def _position_slopes(stage: Stage, position: Fraction) -> Range:
    """The slopes of a position's cost, to its left and to its right."""
    left = stage.slope_below if position <= stage.kink else stage.slope_above
    right = stage.slope_below if position < stage.kink else stage.slope_above
    return -INF if position == stage.lowest else left, INF if position == stage.highest else right
