"""A synthetic winter weekday of Great Britain's size. It is drawn freehand, not measured."""

from fractions import Fraction
from itertools import pairwise

from refimpl.definitions.horizon import Profile
from refimpl.exact.number import total
from refimpl.exact.text import exact
from refimpl.support.errors import InputError

START_HOUR = 12
"""The day runs from noon to noon, so that a night's charging is in one piece."""

_HOURLY_MW = (
    *(43_400, 43_100, 42_800, 43_200, 45_600, 49_400, 49_800, 48_100),  # 12:00 to 19:00
    *(45_300, 42_000, 37_900, 33_400, 30_700, 30_200, 29_400, 28_500),  # 20:00 to 03:00
    *(27_800, 28_100, 32_000, 39_600, 43_000, 43_800, 43_700, 43_500),  # 04:00 to 11:00
    43_400,
)


def day_periods(step_hours: Fraction) -> int:
    """The number of periods in 24 hours."""
    if step_hours <= 0 or 24 % step_hours:
        raise InputError(f"a step of {exact(step_hours)} hours does not divide a day")
    return 24 // step_hours


def winter_day(step_hours: Fraction, scale: Fraction = Fraction(1)) -> Profile:
    """The mean demand of each period, to the nearest MW, and then times `scale`.

    The curve is straight between the hours. It peaks at 49.8 GW and falls to 27.8 GW.
    """
    times = [period * step_hours for period in range(day_periods(step_hours) + 1)]
    return tuple(scale * round(_energy(a, b) / step_hours) for a, b in pairwise(times))


def _energy(start: Fraction, end: Fraction) -> Fraction:
    stops = [start, *(Fraction(hour) for hour in range(24) if start < hour < end), end]
    return total((b - a) * (_power(a) + _power(b)) / 2 for a, b in pairwise(stops))


def _power(time: Fraction) -> Fraction:
    hour = min(int(time), 23)
    return _HOURLY_MW[hour] + (time - hour) * (_HOURLY_MW[hour + 1] - _HOURLY_MW[hour])
