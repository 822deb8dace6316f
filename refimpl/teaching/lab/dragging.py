"""What dragging one bar does to a profile. This is the lab's convenience, and no paper's rule."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

from refimpl.definitions.horizon import Period, Profile
from refimpl.exact.number import ZERO

NOTCHES = 24
"""A bar stops at this many equal steps, so that it can reach halves, thirds and eighths exactly."""

Ranges: TypeAlias = Mapping[Period, tuple[Fraction, Fraction]]
"""A device's least and most power in each of its periods."""


def axis(ranges: Ranges) -> tuple[Fraction, Fraction]:
    """The powers at the bottom and the top of a device's bars."""
    ends = [ZERO, *(end for pair in ranges.values() for end in pair)]
    return min(ends), max(ends)


def notch_of(power: Fraction, ranges: Ranges) -> int:
    """The notch that is nearest to a power."""
    low, high = axis(ranges)
    return min(max(round(NOTCHES * (power - low) / (high - low or 1)), 0), NOTCHES)


def dragged(
    profile: Profile, ranges: Ranges, period: Period, notch: int, steps: Sequence[Fraction] | None
) -> Profile:
    """The profile with one bar at a notch, or as near to it as the limits on power allow.

    Given the periods' lengths in `steps`, the nearest ones make up the energy, the later first.
    """

    def within(t: Period, power: Fraction) -> Fraction:
        return min(max(power, ranges[t][0]), ranges[t][1])

    (low, high), powers = axis(ranges), list(profile)
    powers[period] = within(period, low + (high - low) * Fraction(notch, NOTCHES))
    if steps is None:
        return tuple(powers)
    surplus = (powers[period] - profile[period]) * steps[period]
    others = sorted(ranges.keys() - {period}, key=lambda t: (abs(t - period), -t))
    for t in (*others, period) if surplus else ():
        changed = within(t, powers[t] - surplus / steps[t])
        surplus, powers[t] = surplus - (powers[t] - changed) * steps[t], changed
    return tuple(powers)
