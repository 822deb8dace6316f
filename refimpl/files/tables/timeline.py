"""When each row of a table begins and ends, from whatever columns of times it has."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cached_property
from itertools import pairwise

from refimpl.definitions.case import Note
from refimpl.files.tables.day_periods import place_numbered, read_numbering, with_hour_25
from refimpl.files.tables.horizon import STEP_KEYS, read_step, read_zone
from refimpl.files.tables.row_times import RowTimes
from refimpl.files.tables.section import Section
from refimpl.files.tables.table import Table
from refimpl.files.tables.time_columns import Holds
from refimpl.files.tables.time_layout import (
    DATE_NAMES,
    PERIOD_NAMES,
    TIME_NAMES,
    Layout,
    Layouts,
)
from refimpl.files.tables.times import DAY, duration, in_utc
from refimpl.files.tables.wall_clock import (
    HOUR,
    Placed,
    dated,
    end_after,
    lengths,
    place,
    usual_step,
)
from refimpl.support.errors import InputError

TIME_HEADINGS = (*DATE_NAMES, *PERIOD_NAMES, *TIME_NAMES)
TIME_KEYS = ("time", "end", "stamps", "date", "period", *STEP_KEYS)

_OPEN_END = 36_500 * DAY
_DOUBT = (
    "lies at a clock change in {}, and neither its time nor the order of the rows says on which "
    "side. Use times in UTC. If the file's clock never changes, name it with `timezone`."
)


@dataclass(frozen=True)
class Timeline:
    """Row `i` lasts from `begins[i]` to `ends[i]`, in UTC, and most rows last for `step`.

    `zoned` says that the cells name a time zone. `columns` are all those that tell time, and
    `source` names those that were read. `doubts` says of some rows why they must not be used.
    """

    begins: list[datetime]
    ends: list[datetime]
    step: timedelta
    zoned: bool = False
    columns: frozenset[int] = frozenset()
    notes: tuple[Note, ...] = ()
    doubts: Mapping[int, str] = field(default_factory=dict)
    source: str = ""


def read_timeline(
    table: Table,
    section: Section,
    zone: tzinfo | None,
    start: datetime | None,
    step: timedelta,
    values: int | None = None,
) -> Timeline | None:
    """The times of the rows, or None if the table has none.

    `zone`, `start` and `step` are the case's, and `section` has the keys that stand beside `file`.
    If only the column `values` is wanted, rows in doubt are reported in `doubts`, and not refused.
    """
    if section.values.get("time") is False or not table.rows:
        return None
    zone = read_zone(section) or zone
    layouts = Layouts(table, section, values, has_zone=zone is not None or start is None)

    def placed_by(layout: Layout, end: Layout | None) -> Timeline:
        times = RowTimes(table, section, layout, end, zone, start is not None, values)
        return _Reader(times, section, start, step).timeline()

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
        if other.begins != first.begins and not (best[0].numbered and other.begins == first.ends):
            advice = "Name the column of starts with `time`, and any column of ends with `end`."
            raise table.error(f"{first.source} and {other.source} tell different times. {advice}")
    if not (best[0].role or best[0].numbered or best[0].main.ranged or "stamps" in section):
        for layout in layouts.numbered():
            with suppress(InputError):
                timelines.append(placed_by(layout, None))
        if ending := next((it for it in timelines if it.ends == first.begins), None):
            cause = f"the times in {first.source} are those at which {ending.source} ends"
            raise table.error(f'{cause}. Set stamps = "end", or stamps = "start" if they begin it.')
    if values is None and first.doubts:
        row = min(first.doubts)
        raise table.error(first.doubts[row], row)
    return replace(first, columns=layouts.columns)


class _Reader:
    """Places the rows of a table by one layout."""

    def __init__(
        self, times: RowTimes, section: Section, start: datetime | None, step: timedelta
    ) -> None:
        self.times, self.table, self.layout = times, times.table, times.layout
        self.section, self.start, self.step = section, start, step
        hours = read_step(section)
        self.given = duration(hours) if hours else None
        self.name = self.layout.name(self.table)

    def timeline(self) -> Timeline:
        placed, ends = self._numbered() if self.layout.numbered else self._stamped()
        begins, zone = placed.instants, self.times.zone
        for row in sorted(placed.skipped):
            if row not in self.times.empty:
                advice = 'If the file is in another zone, say so beside `file`: timezone = "UTC".'
                wall = (begins[row] - HOUR).astimezone(zone).replace(tzinfo=None) + HOUR
                raise self.table.error(f"the clocks in {zone} skip {wall}. {advice}", row)
            ends[row] = begins[row]
            self.times.note(
                "skipped-hour", "empty rows for the hour that the clocks skip were left out."
            )
        if placed.by_order:
            self.times.note("repeated-hour", "the order of the rows told the repeated hours apart.")
        self.times.check_zone(begins)
        spans = Counter(end - begin for begin, end in zip(begins, ends, strict=True))
        return Timeline(
            begins,
            ends,
            max(spans, key=lambda span: (bool(span), spans[span], -span)),
            self.times.zoned,
            notes=tuple(self.times.notes),
            doubts=dict.fromkeys(placed.doubtful, _DOUBT.format(zone)),
            source=self.name,
        )

    @cached_property
    def _local_start(self) -> datetime | None:
        return self.start and self.start.astimezone(self.times.zone).replace(tzinfo=None)

    def _numbered(self) -> tuple[Placed, list[datetime]]:
        numbering = read_numbering(self.table, self.layout, self.given, self.step)
        numbering = replace(numbering, repeats=numbering.repeats | self.times.repeats)
        if numbering.assumed:
            self.times.note("numbering", numbering.assumed)
        if self.layout.role == "end" and self.layout.main.holds == Holds.HOUR:
            self._note_ends()
        if self.layout.day:
            days: list[date] = [self.times.day(row) for row in range(len(self.table.rows))]
            hours = self.layout.main.holds == Holds.HOUR
            if hours and max(numbering.since) >= DAY:
                heading = self.table.plain_header[self.layout.main.index]
                numbering, meaning = with_hour_25(days, numbering, self.times.zone, heading)
                self.times.note("numbering", f"hour 25 was taken to be {meaning}.")
            placed = place_numbered(days, numbering, self.times.zone, hours, self.times.empty)
        else:
            walls = dated(numbering.since, self._local_start, ending=False)
            placed = place(walls, self.times.zone, numbering.repeats)
        return placed, [begin + numbering.length for begin in placed.instants]

    def _stamped(self) -> tuple[Placed, list[datetime]]:
        moments, zone = self.times.moments(), self.times.zone
        ending = self._ending()
        walls = self._walls(moments, ending)
        if ending:
            self._note_ends()
            return self._from_ends(walls)
        if self.times.has_ends and all(wall.second == 1 for wall in walls):
            self.times.note("times-rounded", "starts one second past the minute were rounded.")
            walls = [wall.replace(second=0) for wall in walls]
        placed = place(walls, zone, self.times.repeats)
        if self.times.has_ends:
            return placed, self._written_ends(placed, walls)
        begins = placed.instants
        spans = self._lengths(placed, ending=False)
        if set(spans) == {DAY} and not self.times.zoned:
            return placed, [in_utc(wall + spans[0], zone) for wall in walls]
        if self.layout.role == "end":
            advice = 'If each row ends as that day begins, set stamps = "end".'
            raise self.table.error(f"{self.name} tells only the day on which a row ends. {advice}")
        self._check_whole_days(walls, spans[0])
        return placed, [begin + span for begin, span in zip(begins, spans, strict=True)]

    def _ending(self) -> bool:
        """Whether the times end their rows. No row begins at 24:00."""
        if self.times.has_ends or (
            self.layout.main.holds == Holds.DATE and "stamps" not in self.section
        ):
            return False
        return self.layout.role == "end" or (self.layout.role is None and self.times.runs_to_24)

    def _walls(self, moments: list[datetime | timedelta], ending: bool) -> list[datetime]:
        clocks = [moment for moment in moments if isinstance(moment, timedelta)]
        if len(clocks) == len(moments):
            self.times.note(
                "undated", f"{self.name} has no dates, so it runs on from the case's start."
            )
            return dated(clocks, self._local_start, ending)
        for row, moment in enumerate(moments):
            if isinstance(moment, timedelta):
                raise self.table.error("has no date", row, self.layout.main.index)
        return [moment for moment in moments if isinstance(moment, datetime)]

    def _note_ends(self) -> None:
        if "stamps" not in self.section:
            message = f'each time in {self.name} was taken to end its row; stamps = "start" if not.'
            self.times.note("interval-ends", message)

    def _lengths(self, placed: Placed, ending: bool) -> list[timedelta]:
        if self.given:
            return [self.given] * len(placed.instants)
        if written := self.times.resolutions():
            return written
        spans = lengths(placed.instants, self.step, ending)
        if len(set(spans)) > 1:
            self.times.note("mixed-steps", "the rows change their length, as their times show.")
        return spans

    def _from_ends(self, walls: list[datetime]) -> tuple[Placed, list[datetime]]:
        """Place rows whose times are ends, and give those ends in UTC.

        At a clock change, "hour ending 02:00" is either the clock at the end of the hour, or the
        clock at its start plus an hour. The reading that leaves no gap or overlap is taken.
        """
        zone = self.times.zone
        at_end = place(walls, zone, self.times.repeats)
        spans = self._lengths(at_end, ending=True)
        begins = [end - span for end, span in zip(at_end.instants, spans, strict=True)]
        readings = [(replace(at_end, instants=begins), at_end.instants)]
        if not self.times.zoned:
            if len(set(spans)) == 1 and not self.given:
                spans = [min(spans[0], usual_step(walls, spans[0]))] * len(walls)
            shifted = [wall - span for wall, span in zip(walls, spans, strict=True)]
            at_start = place(shifted, zone, self.times.repeats)
            ends = [begin + span for begin, span in zip(at_start.instants, spans, strict=True)]
            readings.append((at_start, ends))
        faults = [self._faults(*reading) for reading in readings]
        placed, ends = readings[faults.index(min(faults))]
        if faults.count(min(faults)) == 2:
            differing = (row for row, end in enumerate(readings[1][1]) if end != ends[row])
            placed = replace(placed, doubtful=placed.doubtful.union(differing))
        return placed, list(ends)

    def _faults(self, placed: Placed, ends: list[datetime]) -> int:
        rows = sorted(set(range(len(ends))) - placed.skipped, key=ends.__getitem__)
        breaks = sum(ends[a] != placed.instants[b] for a, b in pairwise(rows))
        return breaks + 2 * len(placed.skipped - self.times.empty)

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
                advice = (
                    ""
                    if self.layout.main.ranged
                    else " If that is no column of ends, set end = false."
                )
                raise self.table.error(
                    f"ends at {written}, which is not after its start.{advice}", row
                )
            ends.append(end)
        return ends

    def _check_whole_days(self, walls: list[datetime], span: timedelta) -> None:
        """Query times that run from 00:15 to the next midnight, since they are most likely ends."""
        if self.layout.role or self.start is None or span > HOUR:
            return
        first, last = (end(wall.replace(tzinfo=None) for wall in walls) for end in (min, max))
        if (first - span).time() == time() == last.time() and last - first >= DAY - span:
            cause = f"{self.name} runs from {first:%H:%M} to midnight, as times that end rows do."
            if span < HOUR and not self.times.zoned:
                raise self.table.error(f'{cause} Set stamps = "end" or stamps = "start".')
            self.times.note("interval-starts", f'{cause} If they do, set stamps = "end".')


def _whole(end: datetime) -> datetime:
    """An end at 00:29 or 00:29:59 includes that minute or second."""
    if end.minute % 15 == 14 and end.second in (0, 59):
        return end.replace(second=0, microsecond=0) + timedelta(minutes=1)
    return end
