"""What the cells of one layout say about each row, and on which clock."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from itertools import pairwise

from refimpl.exact.text import quoted
from refimpl.files.tables.advice import Remark, Unsettled
from refimpl.files.tables.grid import FaultyCell, blank, cell_text, words
from refimpl.files.tables.request import Request
from refimpl.files.tables.stamps import Times
from refimpl.files.tables.table import Table
from refimpl.files.tables.time_columns import Holds, aemo
from refimpl.files.tables.time_layout import Layout
from refimpl.files.tables.wall_clock import DAY, HOUR
from refimpl.files.tables.zones import (
    ABBREVIATIONS,
    check_season,
    read_zone,
    unknown_zone_in,
    zone_column_of,
    zone_columns,
    zone_in,
    zone_in_cell,
    zone_names,
    zones_in_titles,
)

_REPEAT_FLAGS = ("dstflag", "dst_flag", "repeated_hour_flag", "repeatedhourflag", "repeathourflag")
_RESOLUTION = re.compile(r"PT([1-9]\d{0,3})([MH])")
_LABEL = re.compile(r"[A-Z/]+(?=\)?$)")


def beside_times(table: Table) -> list[int]:
    """The columns that say which zone a row's time is in, or that it is in the repeated hour."""
    flags = (column for column, name in enumerate(table.plain_header) if name in _REPEAT_FLAGS)
    return [*zone_columns(table), *flags]


class RowTimes:
    """The times in the columns of `layout`, and in those of `end` if the table has ends too.

    `zone` is the clock of the times that name none, and `repeats` are the rows that the file marks
    as the repeated hour.
    """

    def __init__(self, table: Table, request: Request, layout: Layout, end: Layout | None) -> None:
        self.table, self.layout, self._end, self.request = table, layout, end, request
        section, self._case_zone = request.keys, request.zone
        self.notes: list[Remark] = []
        self.zoned = self.runs_to_24 = False
        self._rows = range(len(table.rows))
        used = [it for it in (layout, end) if it]
        dates = {it.columns[0] for it in used if len(it.day) == 1 or not (it.day or it.numbered)}
        ranges = [it.main.index for it in used if it.main.ranged]
        self._times = Times(table, section, sorted(dates), ranges, logged=False)
        self._zone_columns: list[int] = []
        self._named_zone: tzinfo | None = None
        self._label_zone = self._zone_after_every_time()
        self.zone = read_zone(section) or self._find_zone() or request.zone or UTC
        self.repeats = self._flagged()

    @property
    def has_ends(self) -> bool:
        """Whether the table says when each row ends, as well as when it begins."""
        return self._end is not None or self.layout.main.ranged

    def note(self, kind: str, message: str, question: str | None = None) -> None:
        """Record something that was inferred."""
        if (note := Remark(kind, message, question)) not in self.notes:
            self.notes.append(note)

    def day(self, row: int, layout: Layout | None = None) -> date:
        """The date of a row."""
        columns = (layout or self.layout).day
        if len(columns) == 1:
            return self._times.day(row, columns[0])
        try:
            return date(*(self.table.whole(row, column) for column in columns))
        except (ValueError, OverflowError):
            raise self.table.error("its year, month and day are no date", row) from None

    def moments(self) -> list[datetime | timedelta]:
        """The date and time of each row, or only the time of day if that is all there is."""
        moments = [self._moment(row, self.layout, False) for row in self._rows]
        stamps = [self._times.stamp(row, self.layout.main.index) for row in self._rows]
        clocks = {stamp.clock for stamp in stamps if stamp and not stamp.rounded}
        self.runs_to_24 = DAY in clocks and timedelta(0) not in clocks
        if self.layout.role != "start" and not self.has_ends and _midnight_comes_last(moments):
            self.runs_to_24 = True
            moments = [
                m + DAY if isinstance(m, datetime) and m.time() == time() else m for m in moments
            ]
        self.repeats |= {row for row, stamp in enumerate(stamps) if stamp and stamp.repeated}
        self.zoned = any(isinstance(moment, datetime) and moment.tzinfo for moment in moments)
        if any(stamp and stamp.rounded for stamp in stamps):
            self.note("times-rounded", "times a few milliseconds off the minute were rounded.")
        if self._zone_columns and self._case_zone is None:
            self.zoned = False
        return moments

    def end(self, row: int, open_ended: bool) -> datetime | timedelta | None:
        """When a row ends. The last row may be `open_ended`, and then gives None."""
        layout = self._end or self.layout
        if open_ended and self._end and blank(self.table.cell(row, layout.main.index)):
            self.note("open-end", f"{self.table.row_name(row)} has no end, and so holds on.")
            return None
        return self._moment(row, layout, layout.main.ranged)

    def undated_end(self, row: int) -> bool:
        """Whether a row's end may fall on the next day: it is 00:00, or has no date of its own."""
        layout = self._end or self.layout
        stamp = self._times.stamp(row, layout.main.index, layout.main.ranged)
        same_day = layout.day in ((), self.layout.day)
        return bool(stamp and not stamp.day and (same_day or not stamp.clock))

    def resolutions(self) -> list[timedelta] | None:
        """The length of each row, if a column gives it like PT15M."""
        for column in range(len(self.table.header)):
            if _RESOLUTION.fullmatch(cell_text(self.table.peek(0, column)).strip()):
                found = [_RESOLUTION.fullmatch(self.table.text(r, column)) for r in self._rows]
                if None in found:
                    raise self.table.error("is not a length like PT15M", found.index(None), column)
                return [int(m[1]) * HOUR / (1 if m[2] == "H" else 60) for m in found if m]
        return None

    def check_zone(self, instants: Sequence[datetime]) -> None:
        """Refuse a heading's "EST" in July, if it may mean the case's own clock."""
        place = f"{self.table.name}: {self.layout.name(self.table)}"
        check_season(place, self._named_zone, self._case_zone, instants)

    def _moment(self, row: int, layout: Layout, end: bool) -> datetime | timedelta:
        if len(layout.day) == 3:
            within = self._times.moment(row, [layout.main.index], end)
            if not isinstance(within, timedelta):
                raise self.table.error("is not a time of day", row, layout.main.index)
            moment: datetime | timedelta = datetime.combine(self.day(row, layout), time()) + within
        elif not layout.day and (clock := self._zoned_clock(row, layout, end)) is not None:
            return clock
        else:
            dated = end and (stamp := self._times.stamp(row, layout.main.index, end)) and stamp.day
            moment = self._times.moment(row, [layout.main.index] if dated else layout.columns, end)
        if isinstance(moment, timedelta):
            return moment
        if self._label_zone:
            return moment.replace(tzinfo=None)
        if not self._zone_columns or moment.tzinfo:
            return moment
        column = zone_column_of(layout.main.index, self._zone_columns)
        return moment.replace(tzinfo=self._offset_in_cell(row, column))

    def _zoned_clock(self, row: int, layout: Layout, end: bool) -> timedelta | None:
        """A time of day that has an offset but no date, as the table's clock shows it."""
        stamp, start = self._times.stamp(row, layout.main.index, end), self.request.start
        if not stamp or stamp.day or not stamp.zone or stamp.clock is None:
            return None
        if not (start and self._case_zone):
            return stamp.clock
        own, wanted = (start.astimezone(it).replace(tzinfo=None) for it in (stamp.zone, self.zone))
        return (stamp.clock + (wanted - own)) % DAY

    def _offset_in_cell(self, row: int, column: int) -> tzinfo:
        """The zone in a column that has several, where "CET" is therefore winter time."""
        fixed = ABBREVIATIONS.get(self.table.text(row, column).lower())
        return fixed or zone_in_cell(self.table, row, column)

    def _zone_after_every_time(self) -> tzinfo | None:
        """The clock with seasons that one label in all cells names, as "(CET)" does all year."""
        texts = map(cell_text, self.table.peeks(self.layout.main.index))
        label = _LABEL.search(next(texts).strip()[-20:])
        zone = zone_in(label[0]) if label else None
        if not label or not zone or zone.utcoffset(None) is not None:
            return None
        return zone if all(text.rstrip(") ").endswith(label[0]) for text in texts) else None

    def _find_zone(self) -> tzinfo | None:
        """The zone that a heading or a column of zones names, with a note."""
        table, layout, own = self.table, self.layout, self._case_zone
        if layout.has_offsets(table) and not self._label_zone:
            return None
        name, zone = layout.name(table), self._label_zone or layout.zone(table)
        heading = table.header[layout.main.index]
        regional = table.find("region", "regionid") is not None
        australian = regional or str(own).startswith("Australia/")
        if zone is None and australian and aemo(heading) and layout.main.holds == Holds.MOMENT:
            zone = ABBREVIATIONS["aest"]  # The market's time, in every state and season.
        if own is None and self.request.start:
            if zone:
                taken = f"the case has no `timezone`, so its start was read on the clock of {name}."
                self.note("timezone", taken)
            return None
        if zone is None and (columns := zone_columns(table)):
            return self._zone_in_columns(columns)
        if zone is None and "local" not in words(heading) and (titled := zones_in_titles(table)):
            if len(titled) > 1:
                cause = f"its title names {' and '.join(map(str, titled))}"
                raise Unsettled(f"{table.name}: {cause}", "timezone")
            zone = titled[0]
        if zone:
            self._named_zone = zone
            if str(zone) != str(own):
                self.note("timezone", f"the times in {name} were taken to be in {zone}.")
        elif own and (unknown := unknown_zone_in(heading)) and unknown not in zone_names(own, 2020):
            cause = f"the time zone {unknown} of {name} is not known"
            raise Unsettled(f"{table.name}: {cause}", "timezone")
        return zone

    def _zone_in_columns(self, columns: list[int]) -> tzinfo | None:
        """The one zone in those columns. If there are several, each row is read in its own."""
        table, layout = self.table, self.layout
        heading = quoted(table.header[columns[0]])
        self.note("timezone", f"{layout.name(table)} was read in the zone of {heading}.")
        names = {table.text(row, column) for row in self._rows for column in columns}
        if len(names) == 1:
            self._named_zone = zone_in(names.pop()) or zone_in_cell(table, 0, columns[0])
            return self._named_zone
        if layout.numbered or not isinstance(self._offset_in_cell(0, columns[0]), timezone):
            raise Unsettled(f"{table.place(column=columns[0])}: has several zones", "timezone")
        self._zone_columns = columns
        return None

    def _flagged(self) -> frozenset[int]:
        column = self.table.find(*_REPEAT_FLAGS)
        if column is None:
            return frozenset()
        flags = (self.table.text(row, column).lower() for row in self._rows)
        return frozenset(row for row, flag in enumerate(flags) if flag in ("y", "yes", "true", "1"))

    def is_empty(self, row: int) -> bool:
        """Whether a row has no number in the column of values."""
        column = self.request.values
        cell = 0 if column is None else self.table.peek(row, column)
        return not isinstance(cell, FaultyCell) and not any(map(str.isdigit, cell_text(cell)))


def _midnight_comes_last(moments: Sequence[datetime | timedelta]) -> bool:
    """Whether rising times write the end of each day as 00:00 under that day's own date."""
    walls = [moment.replace(tzinfo=None) for moment in moments if isinstance(moment, datetime)]
    falls = [(a, b) for a, b in pairwise(walls) if a - b > timedelta(hours=1)]
    last = all(a.hour == 23 and b == datetime.combine(a, time()) for a, b in falls)
    return bool(falls) and last and len(falls) == sum(wall.time() == time() for wall in walls)
