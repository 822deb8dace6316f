"""When each row of a time series begins, and how long it lasts."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, time, timedelta, tzinfo
from itertools import pairwise

from refimpl.files.tables.horizon import occurrences, read_step
from refimpl.files.tables.section import Section
from refimpl.files.tables.stamps import parse_stamp
from refimpl.files.tables.table import Table
from refimpl.files.tables.times import DAY, Times, duration, in_utc, named_columns

DATE_NAMES = ("settlement_date", "settlementdate", "date", "day")
PERIOD_NAMES = ("settlement_period", "settlementperiod", "period", "sp", "hour")
TIME_NAMES = ("time", "timestamp", "datetime", "date_time", "start_time", "start", "snapshot")

_NUMBER = re.compile(r"\d*[.,]?\d+(?:[eE][+-]?\d+)?")
_USUAL_STEPS = [timedelta(minutes=minutes) for minutes in (60, 30, 15, 10, 5)]


@dataclass(frozen=True)
class Timeline:
    """Row `i` begins at `begins[i]`, in UTC. `zoned` says that the file itself names a zone."""

    begins: list[datetime]
    step: timedelta
    zoned: bool = False


def read_timeline(
    table: Table, section: Section, zone: tzinfo, start: datetime | None, step: timedelta
) -> Timeline | None:
    """The times of the rows, or None if the table has none. `start` and `step` are the case's."""
    hours = read_step(section)
    given = duration(hours) if hours else None
    day = table.column(section.text("date")) if "date" in section else table.find(*DATE_NAMES)
    period = table.column(section.text("period")) if "period" in section else None
    if "time" in section:
        columns = named_columns(table, section, "time")
        if "date" in section and day is not None:
            columns = [day, columns[-1]]
    else:
        period = _period_column(table) if period is None else period
        if day is not None and period is not None:
            return _by_period(table, Times(table, section, [day]), day, period, zone, given, step)
        if "period" in section:
            raise section.error("needs the column of dates too; name it with 'date'", "period")
        columns = _time_columns(table, day)
    if not columns:
        return None
    times = Times(table, section, columns[:1])
    moments = [times.moment(row, columns) for row in range(len(table.rows))]
    begins = _instants(table, _dated(moments, start, zone), zone)
    gaps = Counter(b - a for a, b in pairwise(sorted(set(begins))))
    usual = max(gaps, key=lambda gap: (gaps[gap], -gap), default=step)
    zoned = any(isinstance(moment, datetime) and moment.tzinfo for moment in moments)
    return Timeline(begins, given or usual, zoned)


def _period_column(table: Table) -> int | None:
    """A column "period" may instead hold times, or labels such as "peak"."""
    column = table.find(*PERIOD_NAMES)
    return column if column is not None and _holds_numbers(table, column) else None


def _samples(table: Table) -> range:
    """Rows that show what the columns hold. Any one of them may be faulty, or a row of units."""
    return range(0, len(table.rows), len(table.rows) // 10 + 1)


def _holds_numbers(table: Table, column: int) -> bool:
    return any(_NUMBER.fullmatch(table.text(row, column)) for row in _samples(table))


def _time_columns(table: Table, day: int | None) -> list[int]:
    """The columns that hold the time, by their names, or else by what they hold."""
    stamps = [
        next(filter(None, (parse_stamp(table.cell(row, column)) for row in _samples(table))), None)
        for column in range(len(table.header))
    ]
    clock = table.find(*TIME_NAMES)
    named = [c for c in (day, clock) if c is not None and stamps[c]]
    if len(named) == 2 and (stamp := stamps[named[1]]) and stamp.day:
        return named[1:]
    # Bare numbers can be times only under a known name: 25593 is a demand, and also a date.
    others = [c for c, stamp in enumerate(stamps) if stamp and not _holds_numbers(table, c)]
    if named == [day] and len(others) == 2 and others[0] == day:
        return others
    return named or (others if len(others) == 1 else [])


def _dated(
    moments: list[datetime | timedelta], start: datetime | None, zone: tzinfo
) -> list[datetime]:
    """Times of day that have no date run on from the day of the case's start."""
    local = start.astimezone(zone).replace(tzinfo=None) if start else datetime(2001, 1, 1)
    midnight = datetime.combine(local, time())
    dated: list[datetime] = []
    before = None
    for moment in moments:
        if isinstance(moment, timedelta):
            if before is None and start and midnight + moment > local:
                midnight -= DAY
            elif before is not None and moment < before - timedelta(hours=1):
                midnight += DAY
            before, moment = moment, midnight + moment
        dated.append(moment)
    return dated


def _instants(table: Table, moments: list[datetime], zone: tzinfo) -> list[datetime]:
    """Where the clocks go back, a time that comes again is the later of the two."""
    rows = range(len(moments))
    newest_first = in_utc(moments[0], zone) > in_utc(moments[-1], zone)
    seen: set[datetime] = set()
    begins = list(moments)
    for row in reversed(rows) if newest_first else rows:
        moment = moments[row]
        instants = [in_utc(moment, zone)] if moment.tzinfo else occurrences(moment, zone)
        if not instants:
            advice = 'If the file is in another zone, say so beside `file`: timezone = "UTC".'
            raise table.error(f"the clocks in {zone} skip {moment}. {advice}", row)
        begins[row] = instants[-1] if moment in seen else instants[0]
        seen.add(moment)
    return begins


def _by_period(
    table: Table,
    times: Times,
    day: int,
    period: int,
    zone: tzinfo,
    given: timedelta | None,
    step: timedelta,
) -> Timeline:
    """Settlement periods count from local midnight, so a day has 46, 48 or 50 half-hours."""
    rows = range(len(table.rows))
    numbers = [table.whole(row, period) for row in rows]
    first = min(1, *numbers)
    length = given or _period_length(max(numbers) - first + 1, table.plain_header[period]) or step
    begins = []
    for row, number in zip(rows, numbers, strict=True):
        if not 0 <= number <= 2 * DAY // length:
            raise table.error("is not a period of a day", row, period)
        midnight = in_utc(datetime.combine(times.day(row, day), time()), zone)
        begins.append(midnight + (number - first) * length)
    return Timeline(begins, length)


def _period_length(most: int, heading: str) -> timedelta | None:
    """The usual step of which `most` make a day of 23, 24 or 25 hours."""
    if heading == "hour":
        return timedelta(hours=1)
    if heading.startswith("settlement") and most <= 50:
        return timedelta(minutes=30)
    days = [timedelta(hours=hours) for hours in (23, 24, 25)]
    return next((step for step in _USUAL_STEPS for day in days if day // step == most), None)
