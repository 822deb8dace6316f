"""The elementary swap, and the bounds that keep it feasible."""

from dataclasses import dataclass
from fractions import Fraction

from refimpl.definitions.case import Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Period, Profile


@dataclass(frozen=True)
class Swap:
    """`amount` MW go from the period `away` to the period `to`, for each device of a row."""

    to: Period
    away: Period
    amount: Fraction


def swapped(profile: Profile, to: Period, away: Period, amount: Fraction) -> Profile:
    """The profile after a swap. CDC17 (18), TCNS19 (18), ENERGY19 (23)."""
    powers = list(profile)
    powers[to] = powers[to] + amount
    powers[away] = powers[away] - amount
    return tuple(powers)


def headroom(device: Device, profile: Profile, to: Period) -> Fraction:
    """The bound a: how far the power can rise. ENERGY19 (26)."""
    return device.limit(to) - profile[to]


def footroom(device: Device, profile: Profile, away: Period) -> Fraction:
    """The bound b: how far the power can fall. ENERGY19 (27)."""
    return profile[away] - device.floor(away)


def power_room(device: Device, profile: Profile, to: Period, away: Period) -> Fraction:
    """The largest swap within the power limits. Step 2.b.iv.1 of TSG17 Algorithm 2."""
    return min(headroom(device, profile, to), footroom(device, profile, away))


def energy_room(
    device: Device, profile: Profile, step: Fraction, to: Period, away: Period
) -> Fraction:
    """The bound c: the largest swap that neither empties nor overfills. ENERGY19 (28)."""
    if isinstance(device, Load) or to == away:
        return device.power
    return level_room(device, device.levels(profile, step), step, to, away)


def level_room(
    battery: Storage, levels: Profile, step: Fraction, to: Period, away: Period
) -> Fraction:
    """The last two cases of ENERGY19 (28)."""
    if away < to:
        return min(levels[away:to]) / step
    return (battery.capacity - max(levels[to:away])) / step
