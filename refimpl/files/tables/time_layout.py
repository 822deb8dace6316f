"""The ways in which a table tells the time of a row, and which of them to go by."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timezone, tzinfo

from refimpl.exact.text import quoted
from refimpl.files.tables.advice import Unsettled
from refimpl.files.tables.grid import words
from refimpl.files.tables.request import Request
from refimpl.files.tables.stamps import named_columns, parse_range, parse_stamp
from refimpl.files.tables.table import Table
from refimpl.files.tables.time_columns import (
    Holds,
    TimeColumn,
    incidental,
    names_time,
    numbering,
    role_of,
    time_column,
)
from refimpl.files.tables.zones import read_zone, zone_in

DATE_NAMES = ("settlement_date", "settlementdate", "date", "day")
PERIOD_NAMES = ("settlement_period", "settlementperiod", "period", "sp", "hour")
TIME_NAMES = ("time", "timestamp", "datetime", "date_time", "start_time", "start", "snapshot")
TIME_HEADINGS = (*DATE_NAMES, *PERIOD_NAMES, *TIME_NAMES)

_CALENDAR = (
    ("year", "yr", "yyyy", "jahr", "année", "año", "anno", "jaar", "år"),
    ("month", "mo", "mm", "monat", "mois", "mes", "mese", "maand", "måned"),
    ("day", "dy", "dd", "tag", "jour", "día", "dia", "giorno", "dag"),
)
_TITLE_OF_ENDS = re.compile(
    r"(hour|interval|period)[ -]ending|end of (the |each )?(hour|interval|period)", re.IGNORECASE
)


@dataclass(frozen=True)
class Layout:
    """One way to tell the time: the column `main`, with what else it needs.

    `day` is a column of dates, or three of years, months and days. `part` divides an hour, by
    minutes or by numbered intervals. `role` is "start" or "end" if that is known.
    """

    main: TimeColumn
    day: tuple[int, ...] = ()
    part: int | None = None
    role: str | None = None

    @property
    def columns(self) -> tuple[int, ...]:
        """All the columns that it reads."""
        return (*self.day, self.main.index, *(() if self.part is None else (self.part,)))

    @property
    def numbered(self) -> bool:
        """Whether it numbers the hours or periods of a day."""
        return self.main.holds in (Holds.HOUR, Holds.PERIOD)

    def name(self, table: Table) -> str:
        """Its headings, for a message."""
        return " with ".join(quoted(table.header[column]) for column in self.columns)

    def zone(self, table: Table) -> tzinfo | None:
        """The time zone that its headings name."""
        return next(filter(None, (zone_in(table.header[c]) for c in self.columns[::-1])), None)

    def has_offsets(self, table: Table) -> bool:
        """Whether its cells name their own time zone."""
        cell = table.peek(0, self.main.index)
        stamp = (parse_range(cell) or [None])[0] if self.main.ranged else parse_stamp(cell)
        return bool(stamp and stamp.zone and not self.numbered)


class Layouts:
    """The layouts of one table."""

    def __init__(self, table: Table, request: Request) -> None:
        self._table, self._section, self.request = table, request.keys, request
        # Only then can a zone that the table names be told apart from the case's.
        self._has_zone = request.zone is not None or request.start is None
        others = (column for column in range(len(table.header)) if column != request.values)
        self._found = {c: found for c in others if (found := time_column(table, c))}
        self._named = self._named_layout("time")
        self._all = list(self._layouts())

    @property
    def columns(self) -> frozenset[int]:
        """Every column that tells time, whether or not it is used."""
        return frozenset(self._found).union(*(layout.columns for layout in self._all))

    def best(self) -> list[Layout]:
        """The layouts with the best claim to tell when a row holds. They must then agree."""
        layouts = self._all
        if "period" in self._section and "time" not in self._section:
            return self._named_periods()
        if "time" in self._section and (not self._named or self._only_counts(self._named)):
            return []
        if self._named and len(self._named.columns) > 1:
            return [self._named]
        if self._named:
            named = self._named
            layouts = [it for it in layouts if named.main.index in it.columns] or [named]
        elif "date" in self._section:
            layouts = [layout for layout in layouts if self._dates()[0].index in layout.columns]
        ranks = [self._rank(layout) for layout in layouts]
        if not any(rank[0] and rank[2] for rank in ranks) and not self._named:
            self._refuse_unread_times(layouts)
        best = [layout for layout, rank in zip(layouts, ranks, strict=True) if rank == max(ranks)]
        if best and best[0].numbered:
            # Periods may be counted from another hour than midnight, which full times would show.
            rivals = (it for it, r in zip(layouts, ranks, strict=True) if r[:4] == max(ranks)[:4])
            full = [it for it in rivals if it.main.holds == Holds.MOMENT]
            best += [it for it in full if it.main.index not in best[0].day]
        return best

    def numbered(self) -> list[Layout]:
        """The layouts that have a date and the number of an hour or a period."""
        return [layout for layout in self._all if layout.numbered and layout.day]

    def end_of(self, start: Layout) -> Layout | None:
        """The layout that tells when the rows end, which `start` begins."""
        if "end" in self._section:
            end = self._named_layout("end")
            if end and (start.numbered or end.numbered):
                raise self._section.error("does not go with numbered hours or periods", "end")
            return None if end and end.main.index == start.main.index else end
        if "time" in self._section and self._section.values.get("stamps") == "end":
            return None
        if start.role == "end" or start.numbered or start.main.ranged:
            return None
        ends = [
            layout
            for layout in self._all
            if layout.role == "end" and not layout.numbered and layout.main != start.main
            if layout.zone(self._table) in (None, start.zone(self._table))
            if self._rank(layout)[:3] >= self._rank(start)[:3]
        ]
        return max(ends, key=lambda end: end.zone(self._table) is not None, default=None)

    def with_role(self, layout: Layout) -> Layout:
        """A layout that has no ends beside it, with the role that the keys or a title give it."""
        if self.request.stamps and not layout.main.ranged:
            return replace(layout, role=self.request.stamps)
        titled = any(map(_TITLE_OF_ENDS.search, self._table.grid.titles))
        if self._named_layout("end") or (titled and not (layout.role or layout.main.ranged)):
            return replace(layout, role="end")
        return layout

    def _only_counts(self, layout: Layout) -> bool:
        """Whether the layout has numbers without a date, which only put the rows in order."""
        main = layout.main
        of_the_day = main.holds == Holds.HOUR and (main.role or "stamps" in self._section)
        return layout.numbered and not (layout.day or self._days(main) or of_the_day)

    def _named_layout(self, key: str) -> Layout | None:
        if self._section.values.get(key, False) is False:
            return None
        *day, index = named_columns(self._table, self._section, key)
        main = time_column(self._table, index, named=True)
        if main is None and not day and key == "time":
            return None  # Numbers that are no times can still put the rows in order.
        if main is None or main.holds == Holds.UNREADABLE:
            main = TimeColumn(index, Holds.MOMENT, role_of(self._table.header[index]))
        self._found[index] = main
        if not day and "date" in self._section and (key == "time" or main.holds == Holds.CLOCK):
            day = [self._dates()[0].index]
        return self._paired(main, tuple(day))

    def _named_periods(self) -> list[Layout]:
        index = self._table.column(self._section.text("period"))
        heading = self._table.header[index]
        main = TimeColumn(index, numbering(heading) or Holds.PERIOD, role_of(heading))
        layout = self._paired(main, next(iter(self._days(main)), ()))
        if not layout.day and self._holding(Holds.MOMENT, Holds.CLOCK):
            raise self._section.error("needs a column of dates too; name it with 'date'", "period")
        return [] if self._only_counts(layout) else [layout]

    def _holding(self, *kinds: Holds) -> list[TimeColumn]:
        return [column for column in self._found.values() if column.holds in kinds]

    def _dates(self) -> list[TimeColumn]:
        if "date" in self._section:
            return [TimeColumn(self._table.column(self._section.text("date")), Holds.DATE)]
        return self._holding(Holds.DATE)

    def _calendar(self) -> list[int | None]:
        return [self._table.find(*names) for names in _CALENDAR]

    def _days(self, main: TimeColumn) -> list[tuple[int, ...]]:
        """The dates that may go with a time of day: "End Date" with "End Time", and so on."""
        dates = self._dates()
        if not dates and main.holds != Holds.CLOCK:
            moments = (it for it in self._holding(Holds.MOMENT) if not it.ranged)
            dates = [it for it in moments if self._table.plain_header[it.index] in DATE_NAMES]
        for roles in ((main.role,), (None,), ("start",), ("end",)):
            if fitting := [date.index for date in dates if date.role in roles]:
                own = set(words(self._heading(main.index)))
                shared = {i: len(own.intersection(words(self._heading(i)))) for i in fitting}
                return [(index,) for index in fitting if shared[index] == max(shared.values())]
        calendar = tuple(column for column in self._calendar() if column is not None)
        return [calendar] if len(calendar) == 3 else []

    def _paired(self, main: TimeColumn, day: tuple[int, ...]) -> Layout:
        part = None
        if main.holds == Holds.HOUR:
            intervals = (column.index for column in self._holding(Holds.PERIOD))
            inner = [c for c in intervals if {"interval", "quarter"} & set(words(self._heading(c)))]
            part = inner[0] if inner else self._table.find("minute", "minutes")
        role = main.role or (role_of(self._heading(day[0])) if day else None)
        return Layout(main, day, part, None if main.ranged else role)

    def _heading(self, column: int) -> str:
        return self._table.header[column]

    def _layouts(self) -> Iterator[Layout]:
        layouts = []
        for main in self._holding(Holds.HOUR, Holds.PERIOD, Holds.CLOCK):
            paired = (self._paired(main, day) for day in self._days(main) or [()])
            layouts += [layout for layout in paired if not self._only_counts(layout)]
        parts = {layout.part for layout in layouts}
        yield from (layout for layout in layouts if layout.main.index not in parts)
        used = {column for it in layouts if self._varies(it.main.index) for column in it.day}
        for main in (*self._holding(Holds.MOMENT), *self._dates()):
            if main.index not in used or main.holds == Holds.MOMENT:
                yield Layout(main, role=main.role)

    def _varies(self, column: int) -> bool:
        first, *others = self._table.peeks(column)
        return not others or any(cell != first for cell in others)

    def _rank(self, layout: Layout) -> tuple[int, ...]:
        """Prefer times that change from row to row, are about the row, are complete, and so on."""
        table, main = self._table, layout.main
        headings = [self._heading(column) for column in layout.columns]
        dated = bool(layout.day) or main.holds == Holds.MOMENT
        usual = table.plain_header[main.index] in (*DATE_NAMES, *PERIOD_NAMES, *TIME_NAMES)
        return (
            any(map(self._varies, layout.columns)),
            not any(map(incidental, headings)),
            dated or (main.holds == Holds.DATE and layout.role is not None),
            self._certainty(layout),
            layout.role != "end" or layout.numbered,
            2 if usual or layout.role or layout.numbered else any(map(names_time, headings)),
        )

    def _certainty(self, layout: Layout) -> int:
        """How sure we are of a layout's time zone."""
        if layout.has_offsets(self._table):
            return 4 if self._has_zone else -1
        zone = layout.zone(self._table)
        if not self._has_zone:
            return 0
        if given := read_zone(self._section):
            return int(zone is None or str(zone) == str(given))
        if zone:
            return 3 if isinstance(zone, timezone) else 2
        return int("local" in words(self._heading(layout.main.index)))

    def _refuse_unread_times(self, layouts: list[Layout]) -> None:
        """Refuse a table that seems to have times which cannot be read, or only parts of dates."""
        table = self._table
        for column in self._holding(Holds.UNREADABLE):
            cell = next(filter(None, table.peeks(column.index)))
            if self._varies(column.index) or layouts:
                cause = f"seems to hold times, but {quoted(cell)} is not one like 2018-01-17 18:30"
                raise Unsettled(f"{table.place(column=column.index)}: {cause}", "position")
        _, month, day = self._calendar()
        if not layouts and day is not None and (month is not None or self._found):
            cause = "tells days, but no whole dates. Add a column of dates, or of years and months"
            raise Unsettled(f"{table.name}: {cause}", "position")
