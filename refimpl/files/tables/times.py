"""The columns of a table that hold times, and where those times fall on the horizon."""

from collections.abc import Collection, Iterable, Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from fractions import Fraction

from refimpl.exact.text import quoted
from refimpl.files.tables.advice import Unsettled
from refimpl.files.tables.grid import blank
from refimpl.files.tables.section import Section
from refimpl.files.tables.stamps import OpenDate, Stamp, parse_range, parse_stamp
from refimpl.files.tables.table import Table

TIME_SETTINGS = ("timezone", "day_first", "swap_day_month")

DAY = timedelta(days=1)
_LONGEST = 10**18
NO_ZONE = 'has a time zone, but the case has none. Set one, such as timezone = "Europe/London".'


def duration(hours: Fraction) -> timedelta:
    """A length of time, to the microsecond."""
    return timedelta(microseconds=min(max(1, round(hours * 3_600_000_000)), _LONGEST))


def hours_in(length: timedelta) -> Fraction:
    """A length of time in hours."""
    return Fraction(length // timedelta(microseconds=1), 3_600_000_000)


def in_utc(moment: datetime, zone: tzinfo) -> datetime:
    """The instant, on which arithmetic is safe. A time that has no zone is in `zone`."""
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC)


def swapped(day: date) -> date:
    """The date with day and month exchanged, where that is a date too."""
    return day.replace(month=day.day, day=day.month) if day.day <= 12 else day


def named_columns(table: Table, section: Section, key: str) -> list[int]:
    """The column that a key names, or its pair of columns: the date, and the time of day."""
    value = section.get(key)
    if not isinstance(value, list | tuple):
        return [table.column(section.text(key))]
    if len(value) not in (1, 2) or not all(isinstance(name, str) for name in value):
        raise section.error("must name one column, or two: the date and the time", key)
    return [table.column(name) for name in value]


class Times:
    """Reads the times in some columns of a table, all with one order of day and month.

    The cells of the columns `ranges` hold two times. Of those, `end=True` asks for the second.
    `logged` times are those of events, such as arrivals, and not the regular steps of a series.
    """

    def __init__(
        self,
        table: Table,
        section: Section,
        columns: Iterable[int],
        ranges: Collection[int] = (),
        logged: bool = True,
    ) -> None:
        self._table, self._ranges, self._logged = table, ranges, logged
        self._stamps: dict[object, Stamp | None] = {}
        self._pairs: dict[object, tuple[Stamp, Stamp] | None] = {}
        self._swap = section.flag("swap_day_month")
        given = "day_first" in section
        self._day_first = section.flag("day_first") if given else self._find_order(columns)

    def stamp(self, row: int, column: int, end: bool = False) -> Stamp | None:
        """What a cell says, or None if it is neither a date nor a time."""
        cell = self._table.peek(row, column)
        if not isinstance(cell, str):
            return None if column in self._ranges else parse_stamp(cell, self._logged)
        if column in self._ranges:
            if cell not in self._pairs:
                self._pairs[cell] = parse_range(cell)
            pair = self._pairs[cell]
            return pair and pair[end]
        if cell not in self._stamps:
            self._stamps[cell] = parse_stamp(cell, self._logged)
        return self._stamps[cell]

    def moment(self, row: int, columns: Sequence[int], end: bool = False) -> datetime | timedelta:
        """The date and time in a row, or only a time of day if that is all there is."""
        first, last = self._required(row, columns[0], end), self._required(row, columns[-1], end)
        if first.day is None and len(columns) == 1 and first.clock is not None and not first.zone:
            return first.clock
        if len(columns) == 2 and last.clock is None:
            raise self._table.error("has no time of day", row, columns[1])
        day = self.day(row, columns[0], end and first.day is not None)
        midnight = datetime.combine(day, time(), last.zone)
        return midnight + (last.clock or timedelta(0))

    def day(self, row: int, column: int, end: bool = False) -> date:
        """The date in a cell."""
        day = self._required(row, column, end).day
        try:
            day = day.settled(self._day_first) if isinstance(day, OpenDate) else day
        except ValueError:
            day = None
        if day is None or not 1 < day.year < 9999:
            raise self._table.error(f"{self._shown(row, column)} is not a date", row, column)
        return swapped(day) if self._swap else day

    def _required(self, row: int, column: int, end: bool) -> Stamp:
        if stamp := self.stamp(row, column, end):
            return stamp
        if blank(self._table.cell(row, column)):
            raise self._table.error("has no value", row, column)
        cause = f"{self._shown(row, column)} is not a date or time like 2018-01-17 18:30"
        if column in self._ranges:
            cause = f"{self._shown(row, column)} is not a range like 18:00 - 18:30, as others are"
        raise self._table.error(cause, row, column)

    def _shown(self, row: int, column: int) -> str:
        return quoted(self._table.text(row, column))

    def _find_order(self, columns: Iterable[int]) -> bool:
        """A number above 12 shows which is the day. Dates with dots have the day first."""
        proofs: dict[bool, tuple[int, int]] = {}
        doubt = None
        for column in columns:
            for row in range(len(self._table.rows)):
                stamp = self.stamp(row, column)
                if not stamp or not isinstance(day := stamp.day, OpenDate):
                    continue
                if (day.first > 12) != (day.second > 12):
                    proofs.setdefault(day.first > 12, (row, column))
                elif day.first != day.second and day.first <= 12 and not day.dotted:
                    doubt = doubt or (row, column)
        if len(proofs) == 2:
            other = f"{self._shown(*proofs[True])} has the day first"
            raise self._ambiguous(proofs[False], f"has the month first, but {other}")
        if doubt and not proofs:
            raise self._ambiguous(doubt, "may have the day or the month first")
        return False not in proofs

    def _ambiguous(self, cell: tuple[int, int], cause: str) -> Unsettled:
        return Unsettled(f"{self._table.place(*cell)}: {self._shown(*cell)} {cause}", "day_first")
