"""A column of a table as one value for each period, resampled exactly where the steps differ."""

from datetime import UTC, datetime, timedelta, tzinfo

from refimpl.definitions.horizon import Profile
from refimpl.exact.number import ZERO
from refimpl.exact.text import decimal, quoted
from refimpl.files.tables.conversion import Conversion
from refimpl.files.tables.grid import blank, cell_text
from refimpl.files.tables.horizon import read_step, read_zone
from refimpl.files.tables.limits import MAX_PERIODS
from refimpl.files.tables.reading import Origin, Reading
from refimpl.files.tables.row_order import ORIGIN, rows_in_order
from refimpl.files.tables.section import Section
from refimpl.files.tables.source import SOURCE_KEYS, open_table
from refimpl.files.tables.table import Table
from refimpl.files.tables.time_columns import across_the_day
from refimpl.files.tables.timeline import TIME_HEADINGS, TIME_KEYS, Timeline, read_timeline
from refimpl.files.tables.times import DAY, NO_ZONE, TIME_SETTINGS, duration, hours_in, in_utc
from refimpl.files.tables.units import Units
from refimpl.support.errors import InputError

_KEYS = (*SOURCE_KEYS, "column", "scale", "unit", *TIME_KEYS)


def read_series(
    section: Section, reading: Reading, periods: int | None, units: Units, ending: str | None
) -> tuple[Profile, Origin]:
    """The series that `{ file, column }` names. Without `periods`, it runs to the table's end.

    `units` say what it measures, and `ending` is the unit that the case's key names, if any.
    """
    section.allow(_KEYS)
    name = section.text("column")
    table = open_table(
        section, reading, (name, *TIME_HEADINGS), section.values.get("time") is not False
    )
    column = _values_column(table, name)
    if not table.rows:
        raise table.error("has no rows under its header")
    if len(table.rows) > 1 and across_the_day(table, column) and reading.step < 24:
        cause = "is one of several times of day. A series needs a row for each time, not a column."
        raise table.error(cause, column=column)
    conversion = Conversion(table, column, section, units, ending, reading)
    step = duration(reading.step)
    try:
        rows, start, periods = _on_horizon(table, column, section, reading, periods)
        # Where the case gives the rows' length, empty rows may stand between those that count.
        used = rows.covering(start, start + periods * step, read_step(section) is not None)
    except OverflowError:
        raise table.error("its times, or the case's, run past the year 9999") from None
    conversion.check_running_total(used)
    begins, ends = rows.timeline.begins, rows.timeline.ends
    # Each value holds for its whole row, and a period takes the mean, which keeps the energy.
    means = [ZERO] * periods
    for row in used:
        value = conversion.value(row, ends[row] - begins[row])
        reached, end = max(begins[row], start) - start, min(ends[row] - start, periods * step)
        while reached < end:
            period = reached // step
            until = min(end, (period + 1) * step)
            means[period] += value * (hours_in(until - reached) / hours_in(step))
            reached = until
    if (own := sorted({ends[row] - begins[row] for row in used})) != [step]:
        steps = " and ".join(map(_hours, own)) if len(own) < 4 else f"up to {_hours(own[-1])}"
        change = f"steps of {steps} h were averaged over periods of {_hours(step)} h"
        reading.note("resampled", f"{table.name}: {change}.")
    numbers = tuple(table.grid.numbers[row] for row in used)
    unit = ", ".join(conversion.symbols) or None
    heading, word = table.header[column], table.grid.row_word
    return tuple(means), Origin(table.name, heading, numbers, word, rows.timeline.source, unit)


def _values_column(table: Table, name: str) -> int:
    """The column with that name. If there is none, the header may really be a row of data."""
    try:
        return table.column(name)
    except InputError as error:
        if sum(heading[:1].isdigit() for heading in table.header) < 2:
            raise
        advice = 'If it has no header, name its columns like header = ["time", "price"].'
        raise InputError(f"{error} {advice}") from None


def _on_horizon(
    table: Table, column: int, section: Section, reading: Reading, periods: int | None
) -> tuple["_Rows", datetime, int]:
    """The rows with their times, when period 0 begins among those, and the number of periods."""
    table_zone = read_zone(section) or reading.zone
    zone = reading.zone or table_zone or UTC
    start = in_utc(reading.start, zone) if reading.start else None
    step = duration(reading.step)
    # The columns of one table share its times, unless their empty cells played a part.
    key = table, repr([(k, section.values.get(k)) for k in (*TIME_KEYS, *TIME_SETTINGS)])
    timeline = reading.timelines.get(key)
    if timeline is None or column in timeline.columns:
        timeline = read_timeline(table, section, table_zone, start, step, column)
        if timeline and all(note.kind != "skipped-hour" for note in timeline.notes):
            reading.timelines[key] = timeline
    if timeline is None:
        timeline = rows_in_order(table, section, reading.start, step, column)
        span = max(timeline.ends) - ORIGIN
        if periods is not None and span != periods * step:
            raise table.error(
                f"has {len(table.rows):,} rows and no column of times, but the case has "
                f"{periods:,} periods. Beside `file`, name the column with `time`, or the rows' "
                "length with `step_hours`."
            )
        return _Rows(table, column, timeline, UTC), ORIGIN, periods or _periods(table, span, step)
    if start and timeline.zoned and not table_zone:
        raise table.error(NO_ZONE)
    for note in timeline.notes:
        reading.note(note.kind, note.message)
    rows, first, end = (
        _Rows(table, column, timeline, zone),
        min(timeline.begins),
        max(timeline.ends),
    )
    if not start and periods is not None and end - first != periods * step:
        lengths = f"covers {_hours(end - first)} hours, but the case {_hours(periods * step)}"
        raise table.error(f"{lengths}. Set the case's `start` to choose a part.")
    if not start:
        _check_same_start(table, timeline, reading, zone)
    return rows, start or first, periods or _periods(table, end - (start or first), step)


def _check_same_start(table: Table, timeline: Timeline, reading: Reading, zone: tzinfo) -> None:
    """Without a `start`, each table begins at period 0. Say so if they begin at different times."""
    if any(note.kind == "undated" for note in timeline.notes):
        return
    first = min(timeline.begins)
    reading.first_times.setdefault(first, table.name)
    if len(reading.first_times) > 1:
        begins = (
            f"{name} at {t.astimezone(zone):%Y-%m-%d %H:%M}"
            for t, name in reading.first_times.items()
        )
        message = f"period 0 begins in {' and in '.join(begins)}. To align them, set `start`."
        reading.note("unaligned", f"The case has no `start`, so {message}")


def _periods(table: Table, span: timedelta, step: timedelta) -> int:
    if span < step or span % step:
        cause = "does not cover a whole number of periods from the case's start. Set `periods`."
        raise table.error(cause)
    if span // step > MAX_PERIODS:
        raise table.error(f"covers more periods than the limit of {MAX_PERIODS:,}")
    return span // step


def _hours(length: timedelta) -> str:
    return decimal(hours_in(length))


class _Rows:
    """The rows of a series with their times. Messages show times on the clock `zone`."""

    def __init__(self, table: Table, column: int, timeline: Timeline, zone: tzinfo) -> None:
        self.table, self.column, self.timeline, self.zone = table, column, timeline, zone

    def covering(self, start: datetime, end: datetime, skip_empty: bool) -> list[int]:
        """The rows that cover that time, in order. Each instant must lie in exactly one."""
        begins, ends = self.timeline.begins, self.timeline.ends
        rows = [
            row for row, begin in enumerate(begins) if begin < end and max(start, begin) < ends[row]
        ]
        if skip_empty:
            rows = [row for row in rows if not blank(self.table.peek(row, self.column))]
        rows.sort(key=begins.__getitem__)
        reached, before = start, -1
        for row in rows:
            if row in self.timeline.doubts:
                raise self.table.error(self.timeline.doubts[row], row)
            if begins[row] > reached:
                raise self._gap(reached)
            if before >= 0 and begins[row] < reached:
                raise self._overlap(row, before)
            reached, before = ends[row], row
        if reached < end:
            raise self._gap(reached)
        return rows

    def _local(self, instant: datetime) -> str:
        return f"{instant.astimezone(self.zone):%Y-%m-%d %H:%M}"

    def _gap(self, instant: datetime) -> InputError:
        first, last = min(self.timeline.begins), max(self.timeline.begins)
        advice = f"Its rows run from {self._local(first)} to {self._local(last)}."
        if first == last and len(self.table.rows) > 1:
            advice = "All its rows have one time. If a column numbers them, name it with `period`."
        elif first < instant < last:
            usual = (
                f"Most rows last {_hours(self.timeline.step)} h; if some do not, give their ends"
            )
            advice = f"{usual}. If the clocks change there, check `timezone`."
        elif instant + self.timeline.step == first:
            advice += ' If its times end their rows, set stamps = "end".'
        return self.table.error(f"has no value for {self._local(instant)}. {advice}")

    def _overlap(self, row: int, before: int) -> InputError:
        moment = self._local(self.timeline.begins[row])
        cause = f"covers {moment}, and so does {self.table.row_name(before)}."
        advice = "If the clocks change there, check `timezone`. To select rows, use `where`."
        if label := self._label(row, before):
            advice = f"To select one series, set where = {{ {label} }} beside `file`."
        if self.timeline.step == DAY or len(set(self.timeline.begins)) == 1:
            advice = f"If a column numbers the periods of a day, name it with `period`. {advice}"
        return self.table.error(f"{cause} {advice}", row)

    def _label(self, row: int, before: int) -> str | None:
        """A column and a value that may tell two rows' series apart, as TOML writes them."""
        table, options = self.table, []
        for column, heading in enumerate(table.header):
            texts = [cell_text(table.peek(r, column)).strip() for r in (before, row)]
            if (
                column != self.column
                and column not in self.timeline.columns
                and texts[0] != texts[1]
            ):
                kinds = len(set(map(cell_text, table.peeks(column))))
                number = not any(map(str.isalpha, texts[0]))
                key = heading if heading.isidentifier() and heading.isascii() else _toml(heading)
                if not number or 2 * kinds <= len(table.rows):
                    options.append((number, kinds, f"{key} = {_toml(texts[0])}"))
        return min(options)[2] if options else None


def _toml(text: str) -> str:
    return f'"{quoted(text)[1:-1]}"'
