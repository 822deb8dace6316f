"""Rows that a date and a number place: settlement periods, hours 0 to 23, hours ending 1 to 24."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, tzinfo
from fractions import Fraction

from refimpl.exact.text import quoted
from refimpl.files.tables.advice import Unsettled
from refimpl.files.tables.request import Request
from refimpl.files.tables.row_order import numbers_in
from refimpl.files.tables.table import Table
from refimpl.files.tables.time_columns import NUMBERED, Holds
from refimpl.files.tables.time_layout import Layout
from refimpl.files.tables.wall_clock import (
    DAY,
    HOUR,
    USUAL_STEPS,
    Placed,
    in_order,
    in_utc,
    place,
    usual_step,
)
from refimpl.files.tables.zones import occurrences


@dataclass(frozen=True)
class Numbering:
    """How long after midnight each row begins if the clocks do not change, and the rows' length.

    `repeats` are the rows marked as the repeated hour. `assumed` says what no rule or key settled.
    """

    since: list[timedelta]
    length: timedelta
    repeats: frozenset[int]
    assumed: str | None = None


def read_numbering(table: Table, layout: Layout, request: Request) -> Numbering:
    """The meaning of the numbers."""
    column, given, clock = layout.main.index, request.length, request.clock
    found = (NUMBERED.fullmatch(table.text(row, column)) for row in range(len(table.rows)))
    repeats = frozenset(row for row, m in enumerate(found) if m and m[2].lower() not in ("", "a"))
    numbers = numbers_in(table, column)
    low, high = min(numbers), max(numbers)
    heading, first, assumed = quoted(table.header[column]), int(low >= 1), None
    if hourly := layout.main.holds == Holds.HOUR:
        unit = length = given if given and layout.part is None else HOUR
        if any(number.denominator != 1 for number in numbers):
            unit, length = HOUR, given or usual_step([HOUR * float(n) for n in numbers], clock.step)
        start = clock.start and clock.start.hour + Fraction(clock.start.minute, 60)
        if layout.role:
            first = int(layout.role == "end")
        elif high < 24 and (low == start or length != unit or _minutes(table, layout.part)):
            first = 0
        elif low > 1 and high < 24 and not request.as_periods:
            cause = f"hour {low} may begin or end at {low}:00"
            raise Unsettled(f"{table.place(column=column)}: {cause}", "stamps")
        elif high < 24 and low > 1:
            first = 0
        if first and table.header[column] and layout.role is None:
            assumed = f"in {heading}, hour 1 was taken to end at 01:00."
    else:
        first = first if request.first is None else request.first
        usual = None if request.as_periods else _period_length(high - first + 1, table, column)
        unit = length = given or usual or clock.step
        if not (given or usual or request.as_periods):
            assumed = f"the periods in {heading} were taken to be as long as the case's."
        elif usual and not given and high < 46 and not _half_hours(table, column):
            assumed = f"the periods in {heading} were taken to be hours."
    for row, number in enumerate(numbers):
        if not 0 < number + (not first) <= 2 * DAY // unit + 1 or not (hourly or number % 1 == 0):
            raise table.error("is not a period of a day", row, column)
    since = [unit * float(number) - first * length for number in numbers]
    numbering = Numbering(since, length, repeats, assumed)
    return numbering if layout.part is None else _divided(table, layout.part, numbering, given)


def _minutes(table: Table, column: int | None) -> bool:
    return column is not None and table.plain_header[column].startswith("minute")


def _divided(table: Table, column: int, hours: Numbering, given: timedelta | None) -> Numbering:
    """Hours that a column of minutes, or of intervals from 1, divides."""
    numbers = [table.whole(row, column) for row in range(len(table.rows))]
    if not any(numbers):
        return hours
    parts = len(set(numbers))
    length = given or HOUR / parts
    if _minutes(table, column):
        within = [timedelta(minutes=min(max(number, -1), 60)) for number in numbers]
    else:
        within = [(min(max(number, 0), 61) - 1) * length for number in numbers]
    if not set(within) <= {part * length for part in range(HOUR // length)}:
        raise Unsettled(f"{table.place(column=column)}: does not divide the hours evenly", "step")
    since = [hour + part for hour, part in zip(hours.since, within, strict=True)]
    return replace(hours, since=since, length=length)


def _half_hours(table: Table, column: int) -> bool:
    return table.plain_header[column].startswith(("settlement", "half"))


def _period_length(most: Fraction, table: Table, column: int) -> timedelta | None:
    """The usual step of which `most` make a day of 23, 24 or 25 hours."""
    if _half_hours(table, column) and most <= 50:
        return timedelta(minutes=30)
    days = [timedelta(hours=hours) for hours in (23, 24, 25)]
    return next((step for step in USUAL_STEPS for day in days if day // step == most), None)


def with_hour_25(
    days: Sequence[date], numbering: Numbering, zone: tzinfo, heading: str
) -> tuple[Numbering, str]:
    """The numbering of a table that has an hour 25, and what that hour is, in words.

    Most files count on to it. American markets give its number to the repeated hour, which shows in
    the order 1, 2, 25, 3 or in CAISO's heading.
    """
    midnights = [datetime.combine(day, time()) for day in days]
    since = list(numbering.since)
    extra = [row for row, passed in enumerate(since) if passed >= DAY]
    counted = [in_utc(midnight, zone) + s for midnight, s in zip(midnights, since, strict=True)]
    for row in extra:
        hours = (n * HOUR for n in range(24))
        twice = (hour for hour in hours if len(occurrences(midnights[row] + hour, zone)) == 2)
        since[row] += next(twice, DAY) - DAY
    by_clock = place([m + s for m, s in zip(midnights, since, strict=True)], zone, extra).instants
    if max(since) < DAY and (heading == "opr_hr" or (in_order(by_clock) and not in_order(counted))):
        return replace(numbering, since=since, repeats=frozenset(extra)), "the repeated hour"
    return numbering, "the last of its day, and not the repeated hour"


def place_numbered(
    days: list[date], numbering: Numbering, zone: tzinfo, hours: bool, empty: Callable[[int], bool]
) -> Placed:
    """When each row begins. With `hours`, the numbers are hours. `empty` rows have no value.

    On the day of a clock change, some files count the periods that have passed, to 46 or 50
    half-hours. Others go by the clock, and leave out or repeat a number. The day's rows show which.
    """
    rows_of = defaultdict(list)
    for row, day in enumerate(days):
        rows_of[day].append(row)
    since, length = numbering.since, numbering.length
    instants = [datetime.min] * len(days)
    skipped: set[int] = set()
    by_order: set[int] = set()
    doubtful: set[int] = set()
    for day, rows in rows_of.items():
        midnight = datetime.combine(day, time())
        begin = in_utc(midnight, zone)
        for row in rows:
            instants[row] = begin + since[row]
        whole = in_utc(midnight + DAY, zone) - begin
        if whole == DAY:
            continue
        marked = [i for i, row in enumerate(rows) if row in numbering.repeats]
        clock = place([midnight + since[row] for row in rows], zone, marked)
        first, last = min(since[row] for row in rows), max(since[row] for row in rows) + length
        distinct = len({since[row] for row in rows})
        counted = last != DAY and last <= whole and distinct == len(rows)
        by_clock = last <= DAY and all(empty(rows[i]) for i in clock.skipped)
        unbroken = distinct * length == last - first
        if by_clock and (not counted or not unbroken) and (hours or not counted):
            for row, instant in zip(rows, clock.instants, strict=True):
                instants[row] = instant
            skipped |= {rows[i] for i in clock.skipped}
            by_order |= {rows[i] for i in clock.by_order}
            doubtful |= {rows[i] for i in clock.doubtful}
        elif not counted or (by_clock and hours):
            before = zone.utcoffset(midnight)
            doubtful |= {it for it in rows if instants[it].astimezone(zone).utcoffset() != before}
    return Placed(instants, frozenset(skipped), frozenset(by_order), frozenset(doubtful))
