"""Discrete time."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, groupby, pairwise
from typing import TypeAlias, overload

from refimpl.exact.number import ONE, ZERO, Extended, total
from refimpl.exact.ratio import sum_of_products
from refimpl.support.errors import InputError

Period: TypeAlias = int

Profile: TypeAlias = tuple[Fraction, ...]
"""One value for each period: a device's power in MW, unless a name says otherwise."""

Series: TypeAlias = Fraction | Profile
"""One value for all periods, or one for each."""

Limit: TypeAlias = Extended | tuple[Extended, ...]
"""A series that may be infinite."""


@dataclass(frozen=True)
class Horizon:
    """Periods 0 to `periods - 1`, which last `step_hours`. `start` gives them clock times."""

    periods: int
    step_hours: Series
    start: datetime | None = None

    def __post_init__(self) -> None:
        steps = self.step_hours
        if isinstance(steps, tuple) and steps and steps.count(steps[0]) == self.periods:
            object.__setattr__(self, "step_hours", steps[0])

    @property
    def even(self) -> bool:
        """Whether all periods are of one length, as in the papers."""
        return not isinstance(self.step_hours, tuple)

    @property
    def step(self) -> Fraction:
        """Delta t, the one length of all periods. Whatever needs it refuses an uneven horizon."""
        if isinstance(self.step_hours, tuple):
            raise InputError("this needs periods of one length, and those of the case are unequal")
        return self.step_hours

    @cached_property
    def steps(self) -> Profile:
        """The length of each period, in hours."""
        steps = self.step_hours
        return steps if isinstance(steps, tuple) else (steps,) * self.periods

    @cached_property
    def edges(self) -> Profile:
        """The hours from the start at which each period begins, and at which the last one ends."""
        return tuple(accumulate(self.steps, initial=ZERO))

    @cached_property
    def longest(self) -> Fraction:
        """The length of the longest period."""
        return max(values(self.step_hours))

    @cached_property
    def weights(self) -> Profile:
        """Each period's length as a share of the longest."""
        if self.even:
            return (ONE,) * self.periods
        return tuple(step / self.longest for step in self.steps)

    def hours(self, periods: Sequence[Period]) -> Fraction:
        """How long those periods last together."""
        return self.step * len(periods) if self.even else total(self.steps[t] for t in periods)

    def integral(self, rates: Iterable[Fraction]) -> Fraction:
        """The sum of rate * Delta t over the periods: MWh from MW, or money from money per hour."""
        if self.even:
            return self.step * total(filter(None, rates))
        return total(step * rate for step, rate in zip(self.steps, rates, strict=True) if rate)

    def payment(self, prices: Iterable[Fraction], powers: Iterable[Fraction]) -> Fraction:
        """The `integral` of price * power, which is reduced only once."""
        if self.even:
            return self.step * sum_of_products(zip(prices, powers, strict=True))
        return self.integral(price * power for price, power in zip(prices, powers, strict=True))

    def clock(self, period: Period) -> datetime | None:
        """The local time at which a period begins. Periods keep their length at a clock change."""
        if self.start is None:
            return None
        hours = period * self.step if self.even else self.edges[period]
        elapsed = timedelta(microseconds=round(hours * 3_600_000_000))
        if self.start.tzinfo is None:
            return self.start + elapsed
        return (self.start.astimezone(UTC) + elapsed).astimezone(self.start.tzinfo)

    @cached_property
    def days(self) -> tuple[range, ...]:
        """The periods that begin in each calendar day or, without a clock, in each 24 hours."""
        return self._runs(
            lambda t: begin.date() if (begin := self.clock(t)) else self.edges[t] // 24
        )

    @cached_property
    def months(self) -> tuple[range, ...]:
        """The periods that begin in each calendar month. Without a clock there is one."""
        return self._runs(lambda t: (begin := self.clock(t)) and (begin.year, begin.month))

    def _runs(self, label: Callable[[Period], object]) -> tuple[range, ...]:
        """The stretches of periods that have the same label."""
        firsts = [next(run) for _, run in groupby(range(self.periods), label)]
        return tuple(range(*ends) for ends in pairwise([*firsts, self.periods]))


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
