"""Cells that hold a date, a time of day, both, or a range of them, in any usual spelling."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal
from fractions import Fraction
from functools import cache

from refimpl.exact.text import quoted, rational
from refimpl.files.tables.advice import Unsettled
from refimpl.files.tables.grid import blank
from refimpl.files.tables.section import Section
from refimpl.files.tables.table import Table
from refimpl.files.tables.zones import ABBREVIATIONS, zone_in

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_MONATE = "januar februar märz april mai juni juli august september oktober november dezember"
_MOIS = "janvier février mars avril mai juin juillet août septembre octobre novembre décembre"
_MONTH = {
    name[:n]: k
    for names in (_MONTHS, _MONATE, _MOIS)
    for k, name in enumerate(names.split(), 1)
    for n in (3, 4, 5, 9)
    if name[:n] != "jui"
}
_FILLERS = {"t", "st", "nd", "rd", "th", "年", "月", "日"}
_IGNORED = {name[:n] for name in _WEEKDAYS.split() for n in (3, 9)} | _FILLERS

_TIME = re.compile(
    r"(?<![\d:])(?P<hour>\d{1,2})(?:[:h]|(?:(?<=\s\d\d)|(?<=\d\s\d))\.|(?<=^\d\d)\.(?=\d\d$))"
    r"(?P<minute>\d\d)"
    r"(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?\s*(?:(?P<half>[ap])\.?\s?m\.?)?"
    r"\s*(?P<utc>z|utc|gmt)?\s*(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$"
)
_NAMED_ZONE = re.compile(
    rf"(.*\d.*?)\s+\(?({'|'.join(ABBREVIATIONS)}|cet/cest|eet/eest|wet/west|dst)\)?"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[t ](?!24)\d\d:\d\d(?::[0-5]\d)?")
_REPEATED_HOUR = re.compile(r"(.*\s\d\d?)([ab*])(:\d\d(?::\d\d)?)?")
_BETWEEN = re.compile(r"\s*(?:--?|[\u2013\u2014/~]|\bto\b|\bbis\b)\s*")
_WHOLE_HOURS = re.compile(r"([01]?\d|2[0-3])\s*[-\u2013]\s*([01]?\d|2[0-4])")
_MINUTE = timedelta(minutes=1)
_DRIFT = timedelta(milliseconds=50)
"""A spreadsheet keeps a time as a binary fraction of a day, and filling down adds up the errors."""

_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


TIME_SETTINGS = ("timezone", "day_first", "swap_day_month")
NO_ZONE = 'has a time zone, but the case has none. Set one, such as timezone = "Europe/London".'


@dataclass(frozen=True)
class OpenDate:
    """A date like 01/02/2018, whose day and month the cell alone does not tell apart."""

    first: int
    second: int
    year: int
    dotted: bool

    def settled(self, day_first: bool) -> date:
        """The date. Raises `ValueError` if there is no such day."""
        day, month = (self.first, self.second) if day_first else (self.second, self.first)
        return date(self.year, month, day)


@dataclass(frozen=True)
class Stamp:
    """The parts that a cell gives. `clock` is the time of day, up to 24:00.

    `repeated` marks the second pass through an hour, and `rounded` that drift was taken off.
    """

    day: date | OpenDate | None = None
    clock: timedelta | None = None
    zone: tzinfo | None = None
    repeated: bool = False
    rounded: bool = False


def parse_stamp(cell: object, logged: bool = False) -> Stamp | None:
    """What a cell says, or None if it is neither a date nor a time.

    Drift is rounded away. A `logged` event may truly lie just after a minute, and stays there.
    """
    stamp = _as_written(cell)
    if stamp and stamp.clock and stamp.clock.microseconds:
        minute = round(stamp.clock / _MINUTE) * _MINUTE
        if abs(stamp.clock - minute) <= _DRIFT and not (logged and minute < stamp.clock):
            return replace(stamp, clock=minute, rounded=True)
    return stamp


def parse_range(cell: object) -> tuple[Stamp, Stamp] | None:
    """The two ends in a cell like "10.01.2024 00:00 - 10.01.2024 01:00" or "03:00-04:00".

    The last could also be a time with an offset from UTC. Only its column can tell.
    """
    if not isinstance(cell, str) or len(cell) > 200:
        return None
    text = cell.strip().lower()
    if hours := _WHOLE_HOURS.fullmatch(text):
        first, last = (Stamp(None, timedelta(hours=int(hour))) for hour in hours.groups())
        return first, last
    for mark in sorted(_BETWEEN.finditer(text), key=lambda mark: -len(mark[0])):
        left, right = text[: mark.start()], text[mark.end() :]
        if mark[0].endswith("-") and left.count(":") > right.count(":"):
            continue
        if right.endswith("m") and not left.endswith("m"):
            continue
        if (begin := parse_stamp(left)) and (end := parse_stamp(right)):
            alike = (begin.clock is None) == (end.clock is None)
            if alike and (begin.day or not end.day):
                zones = begin.zone or end.zone, end.zone or begin.zone
                return replace(begin, zone=zones[0]), replace(end, zone=zones[1])
    return None


def _as_written(cell: object) -> Stamp | None:
    try:
        if isinstance(cell, str):
            return _from_text(cell.strip().lower()) if len(cell) < 100 else None
        if isinstance(cell, int | float | Decimal):
            return _from_number(rational(cell))
        return _from_object(cell)
    except (ValueError, OverflowError):
        return None


def _from_object(cell: object) -> Stamp | None:
    if isinstance(cell, datetime):
        offset = cell.utcoffset()
        zone = None if offset is None else timezone(offset)
        return Stamp(cell.date(), _since_midnight(cell.time()), zone)
    if isinstance(cell, date):
        return Stamp(cell)
    if isinstance(cell, time):
        return Stamp(None, _since_midnight(cell), cell.tzinfo)
    if isinstance(cell, timedelta) and timedelta(0) <= cell <= timedelta(days=1):
        return Stamp(None, cell)
    return None


def _since_midnight(clock: time) -> timedelta:
    return datetime.combine(date.min, clock, None) - datetime.min


def _from_number(number: Fraction) -> Stamp | None:
    """Read a spreadsheet's day count, 20180117(1830) or Unix time, told apart by their size."""
    if 20_000 <= number < 80_000:
        return _from_object(_SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400)))
    if number.denominator == 1 and 19_000_101 <= number <= 21_991_231:
        return Stamp(date.fromisoformat(str(number)))
    if digits := re.fullmatch(r"((?:19|20)\d{6})(\d{4}|\d{6})", str(number)):
        return _from_object(datetime.fromisoformat(f"{digits[1]}T{digits[2]}"))
    for per_second in (1, 10**3, 10**6, 10**9):
        if 3 * 10**8 <= number / per_second < 5 * 10**9:
            since = timedelta(microseconds=round(number * 10**6 / per_second))
            return _from_object(_UNIX_EPOCH + since)
    return None


def _from_text(text: str) -> Stamp | None:
    if _ISO.fullmatch(text):  # The general rules give the same, but long logs are mostly like this.
        return _from_object(datetime.fromisoformat(text))
    if re.fullmatch(r"\d{5,}(?:[.,]\d+)?", text):
        return _from_number(rational(text.replace(",", ".")))
    if re.match(r"\d{8}t\d{4}|\d{8}:\d{4}$|\d{4}-\d\d-\d\dt\d\d(?:z|[+-]\d\d)?$", text):
        return _from_object(datetime.fromisoformat(text.upper()))
    if text[-1:] in "tcz)" and (named := _NAMED_ZONE.fullmatch(text)):
        stamp = _from_text(named[1])
        if stamp is None or named[2] == "dst":
            return stamp and replace(stamp, repeated=True)
        return replace(stamp, zone=stamp.zone or ABBREVIATIONS.get(named[2]) or zone_in(named[2]))
    text = re.sub(r"(z|[+-]\d\d:\d\d)\[[\w/+-]+\]$", r"\1", text)
    text = re.sub(r"(?<![\d:.])(\d\d?) ?([ap]m)$", r"\1:00\2", text)
    if twice := _REPEATED_HOUR.fullmatch(text):
        stamp = _from_text(twice[1] + (twice[3] or ":00"))
        return stamp and replace(stamp, repeated=twice[2] != "a")
    text = re.sub(r"(?<=[/.-]\d\d)(\d\d)? \d\d?$", r"\g<0>:00", text.removesuffix("uhr").rstrip())
    found = _TIME.search(text)
    if not found:
        return Stamp(_read_date(text))
    before = text[: found.start()].strip()
    return Stamp(_read_date(before) if before else None, _read_clock(found), _read_offset(found))


def _read_clock(found: re.Match[str]) -> timedelta:
    hour, minute = int(found["hour"]), int(found["minute"])
    second = rational((found["second"] or "0").replace(",", "."))
    if minute > 59 or second > 60 or (found["half"] and hour > 12):
        raise ValueError("no such time")
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    clock = timedelta(hours=hour, minutes=minute, microseconds=round(second * 10**6))
    if clock > timedelta(days=1):
        raise ValueError("no such time")
    return clock


def _read_offset(found: re.Match[str]) -> tzinfo | None:
    if not found["sign"]:
        return UTC if found["utc"] else None
    offset = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
    return timezone(offset if found["sign"] == "+" else -offset)


def _read_date(text: str) -> date | OpenDate:
    parts = [part for part in re.findall(r"\d+|[^\W\d]+", text) if part not in _IGNORED]
    if months := [part for part in parts if part in _MONTH]:
        parts.remove(months[0])
        day, year = reversed(parts) if parts and len(parts[0]) == 4 else parts
        return date(_read_year(year), _MONTH[months[0]], int(day))
    first, second, third = parts
    if len(first) == 4:
        return date(int(first), int(second), int(third))
    return OpenDate(int(first), int(second), _read_year(third), "." in text)


def _read_year(digits: str) -> int:
    """Two digits mean 1969 to 2068, as in POSIX."""
    if len(digits) not in (2, 4):
        raise ValueError("no such year")
    return int(digits) if len(digits) == 4 else 1969 + (int(digits) - 69) % 100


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
        self, table: Table, section: Section, columns: list[int], ranges: list[int], logged: bool
    ) -> None:
        self._table, self._ranges, self._logged = table, ranges, logged
        self._stamp, self._pair = cache(parse_stamp), cache(parse_range)
        self._swap = section.flag("swap_day_month")
        given = "day_first" in section
        self._day_first = section.flag("day_first") if given else self._find_order(columns)

    def stamp(self, row: int, column: int, end: bool = False) -> Stamp | None:
        """What a cell says, or None if it is neither a date nor a time."""
        cell = self._table.peek(row, column)
        if column in self._ranges:
            pair = self._pair(cell) if isinstance(cell, str) else None
            return pair and pair[end]
        return (self._stamp if isinstance(cell, str) else parse_stamp)(cell, self._logged)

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
