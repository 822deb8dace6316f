"""The day of a study, from noon to noon: the synthetic one, or one from a table of demand."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from fractions import Fraction

from refimpl.definitions.case import Note
from refimpl.definitions.horizon import Horizon, Profile
from refimpl.exact.text import quoted
from refimpl.files.results.result_json import Json
from refimpl.files.tables.context import Context
from refimpl.files.tables.placing import place_rows
from refimpl.files.tables.request import Clock, Request
from refimpl.files.tables.rows import Rows
from refimpl.files.tables.section import Section
from refimpl.files.tables.table import Table, read_settings, read_table
from refimpl.files.tables.time_layout import DATE_NAMES, PERIOD_NAMES, TIME_NAMES
from refimpl.files.tables.units import POWER
from refimpl.files.tables.wall_clock import DAY, duration, in_utc
from refimpl.files.tables.zones import zone_named
from refimpl.studies.demand import START_HOUR, winter_day
from refimpl.studies.settings import DemandFile
from refimpl.support.errors import InputError

COLUMNS = ("ND", "demand", "load")
"""The headings that are taken for demand. ND is Great Britain's national demand."""

_NOON = time(START_HOUR)
_ANY_NOON = datetime.combine(date(2001, 1, 1), _NOON)


@dataclass(frozen=True)
class Day:
    """Inflexible demand in MW. `origin` says where it came from, and `facts` tells programs."""

    horizon: Horizon
    demand: Profile
    origin: str
    facts: Json | None = None
    notes: tuple[Note, ...] = ()


def study_day(source: DemandFile | None, periods: int) -> Day:
    """The day in that many periods. By default, a file gives the day of its highest demand."""
    step = Fraction(24, periods)
    if source is None:
        origin = "Inflexible demand is a synthetic winter weekday."
        return Day(Horizon(periods, step, _ANY_NOON), winter_day(step), origin)
    day = _Reader(source, periods, step).day()
    if min(day.demand) <= 0:
        raise InputError(f"{source.path}: a study needs a demand above 0 throughout its day")
    return day


class _Reader:
    """Chooses the column and the day. The reader of a case's series does the rest."""

    def __init__(self, source: DemandFile, periods: int, step: Fraction) -> None:
        self.source, self.periods, self.step = source, periods, step
        section = Section(dict(source.reading), "demand")
        names = [source.column] if source.column else COLUMNS
        expected = (*names, *DATE_NAMES, *PERIOD_NAMES, *TIME_NAMES)
        self.table = table = read_table(source.path, expected, read_settings(section))
        if not table.rows:
            raise table.error("has no rows under its header")
        self.column = table.column(source.column) if source.column else _demand_column(table)
        settled = table.find("settlement_period", "settlementperiod") is not None
        self.zone_name = source.timezone or ("Europe/London" if settled else "UTC")
        self.zone = zone_named(self.zone_name)
        request = Request(Clock(step, None, None, self.zone), section, self.column)
        self.rows = place_rows(table, request)

    def day(self) -> Day:
        placed, source = self.rows, self.source
        if not placed.begins:
            if source.day:
                raise self.table.error("has no dates, so no day can be chosen from it")
            rows = Fraction(24, len(self.table.rows))
            return self._turned(timedelta(0), "one day from midnight", step_hours=rows)
        first = min(placed.begins).astimezone(self.zone)
        if _end(placed) - min(placed.begins) == DAY and source.day in (None, first.date()):
            begins = timedelta(hours=first.hour, minutes=first.minute)
            return self._turned(begins, f"one day from {first:%H:%M}")
        chosen = source.day or self._busiest(placed)
        start = datetime.combine(chosen, _NOON, self.zone)
        demand, notes = self._series({"start": start})
        return self._day(start, demand, f"from noon on {chosen} ({self.zone_name})", notes, chosen)

    def _busiest(self, rows: Rows) -> date:
        """Of the days that lie whole within the file, the one with the highest demand."""
        first, end, zone = min(rows.begins), _end(rows), self.zone
        days = (_day_of(begin, zone) for begin in rows.begins)
        peaks = [
            (self.table.number(row, self.column), day)
            for row, day in zip(rows.spans, days, strict=True)
            if first <= in_utc(datetime.combine(day, _NOON), zone) <= end - DAY
            and self.table.text(row, self.column)
        ]
        if not peaks:
            raise self.table.error("has demand for no whole day from noon to noon")
        return max(peaks)[1]

    def _turned(self, begins: timedelta, what: str, **given: object) -> Day:
        """A file of just one day: its morning stands for the next morning too."""
        shift, rest = divmod((timedelta(hours=START_HOUR) - begins) % DAY, duration(self.step))
        if rest:
            raise self.table.error("its one day does not begin with a period of the study")
        demand, notes = self._series({}, **given)
        turned = demand[shift:] + demand[:shift]
        return self._day(_ANY_NOON, turned, f"read as {what} that repeats", notes, None)

    def _series(self, clock: dict[str, object], **given: object) -> tuple[Profile, list[Note]]:
        horizon = {"periods": self.periods, "step_hours": self.step, "timezone": self.zone_name}
        context = Context(Section(horizon | clock, "demand"))
        heading = self.table.header[self.column]
        series = {"file": self.source.path, "column": heading, **self.source.reading, **given}
        return context.series(Section({"demand": series}, ""), "demand"), context.notes

    def _day(
        self, start: datetime, demand: Profile, how: str, notes: list[Note], day: date | None
    ) -> Day:
        path, heading = self.source.path, self.table.header[self.column]
        origin = f"Inflexible demand is the column {quoted(heading)} of {path}, {how}."
        facts: Json = {"file": path, "column": heading, "day": day and day.isoformat()}
        return Day(Horizon(self.periods, self.step, start), demand, origin, facts, tuple(notes))


def _demand_column(table: Table) -> int:
    """One with a usual heading, or else the only one that tells no time."""
    for name in COLUMNS:
        if found := table.find_amount(name, POWER):
            return found[0]
    clocks = {table.find(name) for name in (*DATE_NAMES, *PERIOD_NAMES, *TIME_NAMES)}
    others = [column for column in range(len(table.header)) if column not in clocks]
    if len(others) != 1:
        raise table.error(f"name its column of demand with --column. {table.advice()}")
    return others[0]


def _end(rows: Rows) -> datetime:
    return max(rows.begins).astimezone(UTC) + rows.step


def _day_of(instant: datetime, zone: tzinfo) -> date:
    """The date of the last noon."""
    return (instant.astimezone(zone) - timedelta(hours=START_HOUR)).date()
