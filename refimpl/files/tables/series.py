"""A column of a table as one value for each period, resampled exactly where the steps differ."""

from datetime import UTC, datetime, timedelta, tzinfo
from fractions import Fraction

from refimpl.definitions.horizon import Profile
from refimpl.exact.number import ONE, ZERO
from refimpl.exact.text import decimal
from refimpl.files.tables.context import Context
from refimpl.files.tables.horizon import STEP_KEYS, read_step, read_zone
from refimpl.files.tables.limits import MAX_PERIODS
from refimpl.files.tables.section import Section
from refimpl.files.tables.source import SOURCE_KEYS, heading_factor, open_table
from refimpl.files.tables.symbols import Dimension, unit_of
from refimpl.files.tables.table import Table
from refimpl.files.tables.timeline import (
    DATE_NAMES,
    PERIOD_NAMES,
    TIME_NAMES,
    Timeline,
    read_timeline,
)
from refimpl.files.tables.times import NO_ZONE, duration, in_utc
from refimpl.files.tables.units import Units, dimension_of
from refimpl.support.errors import InputError

_KEYS = (*SOURCE_KEYS, "column", "scale", "time", "date", "period", *STEP_KEYS)
_TICK = timedelta(microseconds=1)


def read_series(section: Section, context: Context, periods: int | None, units: Units) -> Profile:
    """The series that `{ file, column }` names. Without `periods`, it runs to the table's end.

    `units` are those that the column's heading may name.
    """
    section.allow(_KEYS)
    name = section.text("column")
    table = open_table(section, context, (name, *DATE_NAMES, *PERIOD_NAMES, *TIME_NAMES))
    column = table.column(name)
    if not table.rows:
        raise table.error("has no rows under its header")
    factor = section.number("scale", ONE) * _factor(table, column, units, context)
    try:
        values = _on_horizon(table, column, section, context, periods)
    except OverflowError:
        raise table.error("its times, or the case's, run past the year 9999") from None
    return tuple(value * factor for value in values)


def _factor(table: Table, column: int, units: Units, context: Context) -> Fraction:
    unit = unit_of(table.header[column])
    if unit and unit.dimension == dimension_of(units) == Dimension.PRICE:
        return unit.factor
    return heading_factor(table, column, units, context)


def _on_horizon(
    table: Table, column: int, section: Section, context: Context, periods: int | None
) -> list[Fraction]:
    table_zone = read_zone(section) or context.zone
    zone = context.zone or table_zone or UTC
    start = in_utc(context.start, zone) if context.start else None
    step = duration(context.step)
    timeline = read_timeline(table, section, table_zone or UTC, start, step)
    if timeline is None:
        return _in_order(table, column, section, context, periods)
    if start and timeline.zoned and not table_zone:
        raise table.error(NO_ZONE)
    span = max(timeline.begins) + timeline.step - (start or min(timeline.begins))
    if not start and periods is not None and span != periods * step:
        lengths = f"covers {_hours(span)} hours, but the case {_hours(periods * step)}"
        raise table.error(f"{lengths}. Set the case's `start` to choose a part.")
    if periods is None:
        periods = _whole_periods(table, span, step)
    start = start or min(timeline.begins)
    _note_resampling(table, timeline.step, step, context)
    return _Resampler(table, column, timeline, zone).means(start, step, periods)


def _in_order(
    table: Table, column: int, section: Section, context: Context, periods: int | None
) -> list[Fraction]:
    """Rows that have no times begin with period 0, and must fill the horizon."""
    step, own = duration(context.step), duration(read_step(section) or context.step)
    rows = len(table.rows)
    if periods is None:
        periods = _whole_periods(table, rows * own, step)
    if rows * own != periods * step:
        raise table.error(
            f"has {rows:,} rows and no column of times, but the case has {periods:,} periods. "
            "Beside `file`, name the column with `time`, or the rows' length with `step_hours`."
        )
    origin = datetime.min.replace(tzinfo=UTC)
    timeline = Timeline([origin + row * own for row in _row_order(table)], own)
    _note_resampling(table, own, step, context)
    return _Resampler(table, column, timeline, UTC).means(origin, step, periods)


def _row_order(table: Table) -> list[int]:
    """The place of each row: by its number in a column of periods, or else as it stands."""
    rows = list(range(len(table.rows)))
    column = table.find("period")
    if column is not None and all(table.text(row, column).isdecimal() for row in rows):
        numbers = [table.whole(row, column) for row in rows]
        first = min(numbers)
        if sorted(numbers) == [first + row for row in rows]:
            return [number - first for number in numbers]
    return rows


def _whole_periods(table: Table, span: timedelta, step: timedelta) -> int:
    if span < step or span % step:
        cause = "does not cover a whole number of periods from the case's start. Set `periods`."
        raise table.error(cause)
    if span // step > MAX_PERIODS:
        raise table.error(f"covers more periods than the limit of {MAX_PERIODS:,}")
    return span // step


def _hours(length: timedelta) -> str:
    return decimal(Fraction(length // _TICK, 3_600_000_000))


def _note_resampling(table: Table, own: timedelta, step: timedelta, context: Context) -> None:
    if own != step:
        change = f"steps of {_hours(own)} h were averaged over periods of {_hours(step)} h"
        context.note("resampled", f"{table.name}: {change}.")


class _Resampler:
    """Each value holds for its whole step, and a period takes the mean, which keeps the energy."""

    def __init__(self, table: Table, column: int, timeline: Timeline, zone: tzinfo) -> None:
        self.table, self.column, self.timeline, self.zone = table, column, timeline, zone

    def means(self, start: datetime, step: timedelta, periods: int) -> list[Fraction]:
        begins, length = self.timeline.begins, self.timeline.step
        end = start + periods * step
        rows = [row for row, begin in enumerate(begins) if start < begin + length and begin < end]
        means = [ZERO] * periods
        reached, before = start, None
        for row in sorted(rows, key=begins.__getitem__):
            if begins[row] > reached:
                raise self._gap(reached)
            if before is not None and begins[row] < begins[before] + length:
                raise self._overlap(row, before)
            value = self.table.number(row, self.column)
            while reached < min(begins[row] + length, end):
                period = (reached - start) // step
                until = min(begins[row] + length, start + (period + 1) * step)
                means[period] += value * Fraction((until - reached) // _TICK, step // _TICK)
                reached = until
            before = row
        if reached < end:
            raise self._gap(reached)
        return means

    def _local(self, instant: datetime) -> str:
        return f"{instant.astimezone(self.zone):%Y-%m-%d %H:%M}"

    def _gap(self, instant: datetime) -> InputError:
        first, last = min(self.timeline.begins), max(self.timeline.begins)
        if first < instant < last:
            advice = "If the clocks change there, check `timezone`."
        else:
            advice = f"Its rows run from {self._local(first)} to {self._local(last)}."
        return self.table.error(f"has no value for {self._local(instant)}. {advice}")

    def _overlap(self, row: int, before: int) -> InputError:
        moment = self._local(self.timeline.begins[row])
        cause = f"covers {moment}, and so does {self.table.row_name(before)}"
        return self.table.error(f"{cause}. If the clocks change there, check `timezone`.", row)
