"""When each row of a table begins and ends, from whatever columns of times it has."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from operator import add, sub

from refimpl.files.tables.advice import Unsettled
from refimpl.files.tables.day_periods import place_numbered, read_numbering, with_hour_25
from refimpl.files.tables.row_times import RowTimes
from refimpl.files.tables.rows import Rows
from refimpl.files.tables.table import RowError, Table
from refimpl.files.tables.time_columns import Holds
from refimpl.files.tables.time_layout import Layout, Layouts
from refimpl.files.tables.wall_clock import (
    DAY,
    HOUR,
    Placed,
    dated,
    end_after,
    in_utc,
    lengths,
    place,
    usual_step,
    wrapped,
)
from refimpl.support.errors import InputError

_OPEN_END = 36_500 * DAY
_SECOND, _TICK = timedelta(seconds=1), timedelta.resolution
_DOUBT = "neither its time nor the order of the rows says on which side"


def read_timeline(table: Table, layouts: Layouts) -> Rows | None:
    """The times of the rows, or None if the table has none."""

    def placed_by(layout: Layout, end: Layout | None) -> Rows:
        return _Reader(RowTimes(table, layouts.request, layout, end), end).timeline()

    timelines, errors = [], []
    best = layouts.best()
    for layout in best:
        end = layouts.end_of(layout)
        try:
            timelines.append(placed_by(layout if end else layouts.with_role(layout), end))
        except InputError as error:
            errors.append(error)
    if errors and not timelines:
        raise errors[0]
    if not timelines:
        return None
    # Beside a full time, a file may also show only its date and hour.
    finest = max(len(set(timeline.begins)) for timeline in timelines)
    first, *others = (timeline for timeline in timelines if len(set(timeline.begins)) == finest)
    for other in others:
        # Beside numbered periods, a file may show the time at which each of them ends.
        if other.begins != first.begins and not (best[0].numbered and other.begins == _ends(first)):
            cause = f"{first.source} and {other.source} tell different times"
            raise Unsettled(f"{table.name}: {cause}", "time")
    if not (best[0].role or best[0].numbered or best[0].main.ranged or layouts.request.stamps):
        for layout in layouts.numbered():
            with suppress(InputError):
                timelines.append(placed_by(layout, None))
        if ending := next((it for it in timelines if _ends(it) == first.begins), None):
            cause = f"the times in {first.source} are those at which {ending.source} ends"
            raise Unsettled(f"{table.name}: {cause}", "stamps")
    return replace(first, timely=layouts.columns)


def _ends(rows: Rows) -> list[datetime]:
    return [rows.origin + end for _, end in rows.spans.values()] if rows.origin else []


class _Skipped(Unsettled, RowError):
    """Some rows have times that the clocks skip."""


class _Reader:
    """Places the rows of a table by one layout."""

    def __init__(self, times: RowTimes, end: Layout | None) -> None:
        self.times, self.table, self.layout = times, times.table, times.layout
        self.request, self.note = times.request, times.note
        self.clock, self.start = self.request.clock, self.request.start
        self.name = self.layout.name(self.table)
        self.columns = frozenset((*self.layout.columns, *(end.columns if end else ())))
        self.marks, self.undated = "both" if times.has_ends else "start", False

    def timeline(self) -> Rows:
        placed, ends = self._numbered() if self.layout.numbered else self._stamped()
        begins, zone = placed.instants, self.times.zone
        if filled := sorted(row for row in placed.skipped if not self.times.is_empty(row)):
            wall = (begins[filled[0]] - HOUR).astimezone(zone).replace(tzinfo=None) + HOUR
            cause = f"{self.table.place(filled[0])}: the clocks in {zone} skip {wall}"
            error = _Skipped(cause, "timezone")
            error.rows = filled
            raise error
        for row in placed.skipped:
            ends[row] = begins[row]
            self.note("skipped-hour", "empty rows for the hour that the clocks skip were left out.")
        if placed.by_order:
            self.note("repeated-hour", "the order of the rows told the repeated hours apart.")
        self.times.check_zone(begins)
        origin, times = self.start or min(begins), enumerate(zip(begins, ends, strict=True))
        spans = {row: (begin - origin, end - origin) for row, (begin, end) in times if begin < end}
        counts = Counter(end - begin for begin, end in spans.values())
        step = max(counts, key=lambda span: (counts[span], -span), default=HOUR)
        doubts = dict.fromkeys(placed.doubtful, f"lies at a clock change in {zone}, and {_DOUBT}")
        told = spans, self.name, self.columns, tuple(self.times.notes), doubts, origin
        return Rows(
            self.table, self.request, *told, bool(self.start), self.undated, step, self.marks
        )

    def _numbered(self) -> tuple[Placed, list[datetime]]:
        numbering = read_numbering(self.table, self.layout, self.request)
        numbering = replace(numbering, repeats=numbering.repeats | self.times.repeats)
        hours, zone = self.layout.main.holds == Holds.HOUR, self.times.zone
        if numbering.assumed:
            self.note("numbering", numbering.assumed, "stamps" if hours else "step")
        if self.layout.role == "end" and hours:
            self._note_ends()
        if self.layout.day:
            days: list[date] = [self.times.day(row) for row in range(len(self.table.rows))]
            if hours and max(numbering.since) >= DAY:
                heading = self.table.plain_header[self.layout.main.index]
                numbering, meaning = with_hour_25(days, numbering, zone, heading)
                self.note("numbering", f"hour 25 was taken to be {meaning}.")
            placed = place_numbered(days, numbering, zone, hours, self.times.is_empty)
        else:
            placed = place(self._dated(numbering.since, ending=False), zone, numbering.repeats)
        if not (hours and self.layout.role != "end" and self.request.events):
            self.marks = "both"
        spans = [numbering.length] * len(placed.instants)
        if self.request.as_periods and self.request.sparse and self.layout.part is None:
            spans = self._lengths(placed, ending=False)
        return placed, list(map(add, placed.instants, spans))

    def _stamped(self) -> tuple[Placed, list[datetime]]:
        moments, zone = self.times.moments(), self.times.zone
        if self.times.zoned and self.start and not self.request.zone:
            self._borrow_zone([it for it in moments if isinstance(it, datetime) and it.tzinfo])
        if self._ending(moments):
            self._note_ends()
            self.marks = "end"
            return self._from_ends(self._walls(moments, ending=True))
        walls = self._walls(moments, ending=False)
        if self.times.has_ends and all(wall.second == 1 for wall in walls):
            self.note("times-rounded", "starts one second past the minute were rounded.")
            walls = [wall.replace(second=0) for wall in walls]
        placed = place(walls, zone, self.times.repeats)
        if self.times.has_ends:
            return placed, self._written_ends(placed, walls)
        begins = placed.instants
        spans = self._lengths(placed, ending=False)
        if set(spans) == {DAY} and not (self.times.zoned or self.request.as_periods):
            return placed, [in_utc(wall + spans[0], zone) for wall in walls]
        if self.layout.role == "end":
            cause = f"{self.name} tells only the day on which a row ends"
            raise Unsettled(f"{self.table.name}: {cause}", "stamps")
        if not (self.request.keys.flag("cumulative") or self._fill(begins)):
            self._check_whole_days(self._walls(moments, ending=False, trial=True), spans[0])
        return placed, list(map(add, begins, spans))

    def _borrow_zone(self, moments: list[datetime]) -> None:
        """A case without a time zone is taken to be on the clock of times that have offsets."""
        assert self.clock.start
        same = [moment for moment in moments if moment.replace(tzinfo=None) == self.clock.start]
        start = self.clock.start.replace(tzinfo=min(same or moments).tzinfo)
        self.start = start.astimezone(UTC)
        taken = f"the case has no time zone, so its start was taken as {start.isoformat(' ')}."
        self.note("borrowed-zone", taken)

    def _fill(self, begins: list[datetime]) -> bool:
        """Whether there is just one row for the beginning of each of the case's periods."""
        start = self.start
        return start is not None and self.clock.are_edges([begin - start for begin in begins])

    def _ending(self, moments: list[datetime | timedelta]) -> bool:
        """Whether the times end their rows. One at 24:00 does, unless it fits only as a start."""
        only_days = self.layout.main.holds == Holds.DATE and not self.request.stamps
        if self.times.has_ends or only_days:
            return False
        if self.layout.role or not self.times.runs_to_24:
            return self.layout.role == "end"
        walls = self._walls(moments, ending=False, trial=True)
        return not self._fill(place(walls, self.times.zone, self.times.repeats).instants)

    def _walls(
        self, moments: list[datetime | timedelta], ending: bool, trial: bool = False
    ) -> list[datetime]:
        clocks = [moment for moment in moments if isinstance(moment, timedelta)]
        if len(clocks) == len(moments):
            walls = self._dated(clocks, ending, trial)
        elif clocks:
            cause = "has no date, though another row has a date"
            raise self.table.error(cause, moments.index(clocks[0]), self.layout.main.index)
        else:
            walls = [moment for moment in moments if isinstance(moment, datetime)]
        if self.request.events or not any(wall.microsecond for wall in walls):
            return walls
        rounded = [(wall + _SECOND / 2).replace(microsecond=0) for wall in walls]
        if self.clock.step % _SECOND or len(set(rounded)) < len(set(walls)):
            return walls
        self.note("times-rounded", "its times were rounded to the second.")
        return rounded

    def _dated(self, clocks: list[timedelta], ending: bool, trial: bool = False) -> list[datetime]:
        """Put times of day on the days of the case. A `trial` leaves them in their order."""
        self.undated, lasting = True, self.times.has_ends or self.request.events
        self.note("undated", f"{self.name} has no dates, so it runs on from the case's start.")
        closing = clocks[0] == clocks[-1] and len(set(clocks)) == len(clocks) - 1 > 1
        long = closing or not self.clock.periods or self.clock.end > DAY
        if self.start is None:
            return dated(clocks, None, ending, lasting, long)
        start, end = (
            (self.start + since).astimezone(self.times.zone).replace(tzinfo=None)
            for since in (timedelta(0), self.clock.end)
        )
        walls = dated(clocks, start, ending, lasting, long)
        if trial:
            return walls
        moved = wrapped(walls, start + _TICK * ending, end + _TICK * ending, lasting)
        late = moved != walls and moved[-1] == start and moved[:-1] == sorted(moved[:-1])
        if late and len(moved) == self.clock.periods and not (self.layout.role or lasting):
            cause = "its times begin one period after the case's start"
            raise Unsettled(f"{self.table.name}: {cause}", "stamps")
        if len({new - old for new, old in zip(moved, walls, strict=True)}) > 1:
            self.note("wrapped", f"each time in {self.name} was placed by its time of day.")
        return moved

    def _note_ends(self) -> None:
        if not self.request.stamps:
            message = f"took the times in {self.name} as the ends of periods."
            self.note("interval-ends", message, "stamps")

    def _lengths(self, placed: Placed, ending: bool) -> list[timedelta]:
        instants, clock = placed.instants, self.clock
        if self.request.length:
            return [self.request.length] * len(instants)
        if written := self.times.resolutions():
            return written
        if self.request.as_periods or not clock.even:
            origin = self.start or min(instants) - clock.edge(ending)
            since = [instant - origin - _TICK * ending for instant in instants]
            inside = [it + _TICK * ending for it in since if timedelta(0) <= it < clock.end]
            if self.request.as_periods or clock.are_edges(inside, ending):
                return [clock.length_at(elapsed) for elapsed in since]
        spans = lengths(instants, clock.step, ending)
        if len(set(spans)) > 1:
            self.note("mixed-steps", "the rows change their length, as their times show.")
        return spans

    def _from_ends(self, walls: list[datetime]) -> tuple[Placed, list[datetime]]:
        """Place rows whose times are ends, and give those ends in UTC.

        At a clock change, "hour ending 02:00" is either the clock at the end of the hour, or the
        clock at its start plus an hour. The reading that leaves no gap or overlap is taken.
        """
        zone = self.times.zone
        at_end = place(walls, zone, self.times.repeats)
        spans = self._lengths(at_end, ending=True)
        begins = list(map(sub, at_end.instants, spans))
        readings = [(replace(at_end, instants=begins), at_end.instants)]
        if not self.times.zoned:
            if len(set(spans)) == 1 and not self.request.length:
                spans = [min(spans[0], usual_step(walls, spans[0]))] * len(walls)
            at_start = place(list(map(sub, walls, spans)), zone, self.times.repeats)
            readings.append((at_start, list(map(add, at_start.instants, spans))))
        faults = [self._faults(*reading) for reading in readings]
        placed, ends = readings[faults.index(min(faults))]
        if faults.count(min(faults)) == 2:
            differing = (row for row, end in enumerate(readings[1][1]) if end != ends[row])
            placed = replace(placed, doubtful=placed.doubtful.union(differing))
        return placed, list(ends)

    def _faults(self, placed: Placed, ends: list[datetime]) -> int:
        rows = sorted(set(range(len(ends))) - placed.skipped, key=ends.__getitem__)
        breaks = sum(ends[a] != placed.instants[b] for a, b in pairwise(rows))
        return breaks + 2 * sum(not self.times.is_empty(row) for row in placed.skipped)

    def _written_ends(self, placed: Placed, walls: list[datetime]) -> list[datetime]:
        begins, zone, ends = placed.instants, self.times.zone, []
        latest = max(begins)
        for row, (begin, wall) in enumerate(zip(begins, walls, strict=True)):
            written = self.times.end(row, open_ended=begin == latest)
            if written is None or row in placed.skipped:
                ends.append(begin + _OPEN_END)
                continue
            if isinstance(written, timedelta):
                written = datetime.combine(wall, time(), wall.tzinfo) + written
            options = [written, written + DAY] if self.times.undated_end(row) else [written]
            found = (end_after(begin, wall, _whole(option), zone) for option in options)
            if not (end := next(filter(None, found), None)):
                named = self.request.keys.values and not self.layout.main.ranged
                advice = " If that is no column of ends, set end = false." if named else ""
                cause = f"ends at {written}, which is not after its start.{advice}"
                raise self.table.error(cause, row)
            ends.append(end)
        return ends

    def _check_whole_days(self, walls: list[datetime], span: timedelta) -> None:
        """Query times that run from 00:15 to the next midnight, since they are most likely ends."""
        if self.layout.role or self.start is None or span > HOUR:
            return
        first, last = (end(wall.replace(tzinfo=None) for wall in walls) for end in (min, max))
        if (first - span).time() == time() == last.time() and last - first >= DAY - span:
            cause = f"{self.name} runs from {first:%H:%M} to midnight, as times that end rows do"
            if span < HOUR:
                raise Unsettled(f"{self.table.name}: {cause}", "stamps")
            self.note("interval-starts", f"{cause}, but was read as starts.", "stamps")


def _whole(end: datetime) -> datetime:
    """An end at 00:29 or 00:29:59 includes that minute or second."""
    if end.minute % 15 == 14 and end.second in (0, 59):
        return end.replace(second=0, microsecond=0) + timedelta(minutes=1)
    return end
