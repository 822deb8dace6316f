"""The elementary swap, and the bounds within which it keeps a profile feasible.

ENERGY19 calls them a, b and c. For a load only a = P - u[to] and b = u[away] matter, which are the
first two terms of CDC17 (16).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.gamma import Pair
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.scope import PaperDevice
from refimpl.definitions.swaps.position import Position


@dataclass(frozen=True)
class Swap:
    """`amount` MW go from the period `away` to the period `to`, for each device of a row."""

    to: Period
    away: Period
    amount: Fraction


def swapped(profile: Profile, to: Period, away: Period, amount: Fraction) -> Profile:
    """The profile after a swap, which keeps its total energy.

    v[to] = u[to] + amount, and v[away] = u[away] - amount.
    CDC17 (10) and (18), TCNS19 (18), ENERGY19 (23) and (24).
    """
    powers = list(profile)
    powers[to] = powers[to] + amount
    powers[away] = powers[away] - amount
    return tuple(powers)


def headroom(device: PaperDevice, profile: Profile, to: Period) -> Fraction:
    """How far the power can rise in a period.

    a = P - u[to].  ENERGY19 (26).
    """
    return device.limit(to) - profile[to]


def footroom(device: PaperDevice, profile: Profile, away: Period) -> Fraction:
    """How far the power can fall in a period.

    b = u[away] - the least power, which is 0 for a load.  ENERGY19 (27).
    """
    return profile[away] - device.floor(away)


def power_bound(device: PaperDevice, profile: Profile, to: Period, away: Period) -> Fraction:
    """The largest swap that keeps the limits on power.

    min(a, b).  CDC17 (11), and step 2.b.iv.1 of TSG17 Algorithm 2.
    """
    return min(headroom(device, profile, to), footroom(device, profile, away))


def energy_bound(position: Position, to: Period, away: Period) -> Fraction:
    """The largest swap that neither empties nor overfills a battery between the two periods.

    c = least level / dt if the power is put off, (capacity - greatest level) / dt if it is brought
    forward, and P for a load, which has no level.  ENERGY19 (28).
    """
    device, levels = position.device, position.levels
    if not isinstance(device, Storage) or to == away:
        return device.power
    if away < to:
        return min(levels[away:to]) / position.horizon.step
    return (device.capacity - max(levels[to:away])) / position.horizon.step


def feasible_bound(position: Position, to: Period, away: Period) -> Fraction:
    """The largest swap that keeps the profile feasible.

    min(a, b, c).  The first three terms of ENERGY19 (25).
    """
    by_power = power_bound(position.device, position.profile, to, away)
    return min(by_power, energy_bound(position, to, away))


def open_pairs(position: Position, now: Period = 0) -> Iterator[Pair]:
    """The pairs of periods, from `now` on, between which some power can move.

    a > 0, b > 0 and c > 0.  For a load, the conditions on u in CDC17 (13).
    """
    device, profile = position.device, position.profile
    periods = [t for t in device.movable(len(profile)) if t >= now]
    rising = [t for t in periods if headroom(device, profile, t) > 0]
    falling = [t for t in periods if footroom(device, profile, t) > 0]
    for to in rising:
        for away in falling:
            if to != away and energy_bound(position, to, away) > 0:
                yield to, away
