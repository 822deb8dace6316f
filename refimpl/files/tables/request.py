"""A case's clock, and what is asked when a table's rows are placed on it."""

from bisect import bisect_right
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import TypeAlias

from refimpl.definitions.horizon import Period, Series, values
from refimpl.exact.number import ONE
from refimpl.exact.text import quoted
from refimpl.files.tables.section import Section, is_list
from refimpl.files.tables.wall_clock import duration, hours_in, in_utc
from refimpl.files.tables.zones import occurrences, read_zone

Span: TypeAlias = tuple[timedelta, timedelta]
"""When a row begins and ends, as the time since period 0 began."""


STEP_KEYS = {"step_hours": ONE, "step_minutes": ONE / 60, "step_seconds": ONE / 3600}


@dataclass(frozen=True)
class Clock:
    """A case's periods, as times since its start. `periods` is None until a table has told it.

    Before and after the horizon, periods go on with the length of the first and of the last.
    """

    step_hours: Series
    periods: int | None
    start: datetime | None
    zone: tzinfo | None

    @cached_property
    def _edges(self) -> list[timedelta]:
        return [timedelta(0), *map(duration, accumulate(values(self.step_hours)))]

    @cached_property
    def even(self) -> bool:
        """Whether all periods have one length."""
        return len(self._edges) == 2

    @cached_property
    def step(self) -> timedelta:
        """The length of the last period."""
        return self._edges[-1] - self._edges[-2]

    @cached_property
    def end(self) -> timedelta:
        """When the last period ends."""
        return self.edge(self.periods or 0)

    def edge(self, period: Period) -> timedelta:
        """When a period begins."""
        if self.even or period < 0:
            return period * self._edges[1]
        known = min(period, len(self._edges) - 1)
        return self._edges[known] + (period - known) * self.step

    def period_at(self, elapsed: timedelta) -> Period:
        """The period in which an instant lies."""
        edges = self._edges
        if self.even or elapsed < edges[0]:
            return elapsed // edges[1]
        return bisect_right(edges, elapsed) - 1 + max((elapsed - edges[-1]) // self.step, 0)

    def length_at(self, elapsed: timedelta) -> timedelta:
        """The length of the period in which an instant lies."""
        period = 0 if self.even else self.period_at(elapsed)
        return self.edge(period + 1) - self.edge(period)

    def share(self, period: Period, begin: timedelta, end: timedelta) -> Fraction:
        """How much of a period lies between two instants."""
        opens, closes = self.edge(period), self.edge(period + 1)
        part, whole = min(end, closes) - max(begin, opens), closes - opens
        return ONE if part == whole else hours_in(part) / hours_in(whole)

    def periods_in(self, begin: timedelta, end: timedelta) -> range:
        """The periods of which some part lies between two instants."""
        return range(self.period_at(begin), self.period_at(end - timedelta.resolution) + 1)

    def are_edges(self, times: Collection[timedelta], ending: bool = False) -> bool:
        """Whether there is a time for each period, and each is when one begins, or else ends."""
        periods = range(ending, (self.periods or 0) + ending)
        return len(times) == len(periods) and set(times) <= set(map(self.edge, periods))


@dataclass(frozen=True)
class Request:
    """The case's clock, the keys that stand beside `file`, and the column that has the values.

    With `hold`, a row lasts until the next. With `as_periods`, each row is one period, as in a
    schedule. A `sparse` table may leave periods out. A `strict` one is in flexcert's own form,
    where numbers are the periods' own. `first` is the option --first-period.
    """

    clock: Clock
    keys: Section
    values: int | None = None
    hold: bool = False
    as_periods: bool = False
    sparse: bool = False
    strict: bool = False
    first: int | None = None

    def given(self, keys: Mapping[str, object]) -> "Request":
        """The request as if the user had set those keys too."""
        return replace(self, keys=Section({**self.keys.values, **keys}, self.keys.place))

    @cached_property
    def zone(self) -> tzinfo | None:
        """The zone of the table's times, unless they name another."""
        return read_zone(self.keys) or self.clock.zone

    @cached_property
    def start(self) -> datetime | None:
        """When period 0 begins, in UTC."""
        return self.clock.start and in_utc(self.clock.start, self.clock.zone or self.zone or UTC)

    @cached_property
    def length(self) -> timedelta | None:
        """How long the user says that each row lasts."""
        if isinstance(hours := read_step(self.keys), tuple):
            raise self.keys.error("gives its rows one length. For several, give their ends.")
        return duration(hours) if hours else None

    @property
    def stamps(self) -> str | None:
        """Whether the user says that a time marks the "start" or the "end" of its row."""
        if "stamps" in self.keys:
            return self.keys.choice("stamps", ("start", "end"))
        return None if self.first is None else ("start", "end")[self.first]

    @property
    def events(self) -> bool:
        """Whether rows may come at any time, as a log's changes and a meter's readings do."""
        return self.hold or self.keys.flag("cumulative")


def read_step(section: Section) -> Series | None:
    """The length of a period in hours, or of each period, if the section gives that."""
    given = [key for key in STEP_KEYS if key in section]
    if not given:
        return None
    if len(given) > 1:
        raise section.error(f"has both {given[0]!r} and {given[1]!r}; keep one")
    key, listed = given[0], is_list(section.get(given[0]))
    steps = section.numbers(key) if listed else (section.number(key),)
    if not steps:
        raise section.error("has no values", key)
    if min(steps) <= 0:
        raise section.error(
            "must be above 0", f"{key}[{steps.index(min(steps))}]" if listed else key
        )
    hours = tuple(step * STEP_KEYS[key] for step in steps)
    return hours if listed else hours[0]


def read_start(section: Section) -> datetime | None:
    """When period 0 begins, on the clock of the case's time zone."""
    zone = read_zone(section)
    if "start" not in section:
        return None
    start = _as_datetime(section)
    if not 1 < start.year < 9999:
        raise section.error("must lie in the years 2 to 9998", "start")
    if zone is None:
        return start
    instants = [start] if start.tzinfo else occurrences(start, zone)
    if not instants:
        raise section.error(f"the clocks in {zone} skip {start}", "start")
    if len(instants) > 1:
        example = instants[0].astimezone(zone).isoformat()
        raise section.error(f"the clocks in {zone} show {start} twice; write {example}", "start")
    return instants[0].astimezone(zone)


def _as_datetime(section: Section) -> datetime:
    value = section.get("start")
    if isinstance(value, datetime) and value == value:  # pandas' missing time equals nothing
        return datetime.combine(value.date(), value.timetz())
    if type(value) is date:
        return datetime.combine(value, time())
    try:
        return datetime.fromisoformat(str(value).strip())
    except ValueError:
        cause = f"{quoted(value)} is not a date and time like 2018-01-17T12:00:00"
        raise section.error(cause, "start") from None
