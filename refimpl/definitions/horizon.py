"""Discrete time."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from typing import TypeAlias, overload

from refimpl.exact.number import Extended

Period: TypeAlias = int

Profile: TypeAlias = tuple[Fraction, ...]
"""One value for each period: a device's power in MW, unless a name says otherwise."""

Series: TypeAlias = Fraction | Profile
"""One value for all periods, or one for each."""

Limit: TypeAlias = Extended | tuple[Extended, ...]
"""A series that may be infinite."""


@dataclass(frozen=True)
class Horizon:
    """Periods 0 to `periods - 1`, of `step_hours` each. `start` only gives them clock times."""

    periods: int
    step_hours: Fraction
    start: datetime | None = None

    def clock(self, period: Period) -> datetime | None:
        """The local time at which a period begins. Periods keep their length at a clock change."""
        if self.start is None:
            return None
        elapsed = timedelta(microseconds=round(period * self.step_hours * 3_600_000_000))
        if self.start.tzinfo is None:
            return self.start + elapsed
        return (self.start.astimezone(UTC) + elapsed).astimezone(self.start.tzinfo)


@overload
def at(series: Series, period: Period) -> Fraction: ...
@overload
def at(series: Limit, period: Period) -> Extended: ...
def at(series: Limit, period: Period) -> Extended:
    """The value of a series in one period."""
    return series[period] if isinstance(series, tuple) else series


@overload
def values(series: Series) -> Profile: ...
@overload
def values(series: Limit) -> tuple[Extended, ...]: ...
def values(series: Limit) -> tuple[Extended, ...]:
    """The values that a series takes."""
    return series if isinstance(series, tuple) else (series,)
