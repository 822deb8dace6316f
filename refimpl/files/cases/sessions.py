"""Charging sessions: from an arrival and a departure to the periods that lie between."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta, tzinfo
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from refimpl.definitions.horizon import Period
from refimpl.exact.text import quoted
from refimpl.files.cases.fleet_table import FleetTable
from refimpl.files.cases.tally import Unusable
from refimpl.files.tables.context import Context
from refimpl.files.tables.grid import words
from refimpl.files.tables.numerals import Ambiguous
from refimpl.files.tables.stamps import NO_ZONE, Times, swapped
from refimpl.files.tables.table import Table
from refimpl.files.tables.time_columns import Holds, time_column
from refimpl.files.tables.wall_clock import DAY, in_utc
from refimpl.files.tables.zones import (
    check_season,
    occurrences,
    read_zone,
    zone_column_of,
    zone_in,
    zone_in_cell,
    zones_in_titles,
)

LONG = 20 * DAY
"""A session this long is suspect: swapping day and month moves a date by 27 days or more."""

_PLAUSIBLE = 7 * DAY
_FIRST_DAY_NUMBER = 20_000
_SAMPLE = 1_000
_DURATION = re.compile("(?i)duration|dauer|durée|duración|elapsed")


class Stay(NamedTuple):
    """A device's periods, and the share of its power in those that it covers only in part."""

    periods: Sequence[Period]
    shares: dict[Period, Fraction]


def are_numbered(table: Table, ends: tuple[Sequence[int], Sequence[int]], context: Context) -> bool:
    """Whether arrivals and departures are period numbers: mostly whole, and too small for dates."""
    if any(len(columns) > 1 for columns in ends):
        return False
    rows = range(min(len(table.rows), _SAMPLE))
    cells = [text for (column,) in ends for row in rows if (text := table.text(row, column))]
    numbers = [int(it[1]) for text in cells if (it := re.fullmatch(r"(-?\d{1,7})(\.0*)?", text))]
    small = sum(number <= max(_FIRST_DAY_NUMBER - 1, context.periods) for number in numbers)
    if 2 * small <= len(cells):
        return False
    if context.start:
        reading = "were read as period numbers, from 0. The departure's period is not included"
        context.note("period-numbers", f"{table.name}: arrivals and departures {reading}.")
    return True


def numbered_stay(arrival: Period, departure: Period, periods: int, remarks: list[str]) -> Stay:
    """The periods from `arrival` up to, but not including, `departure`."""
    if departure < arrival:
        raise Unusable("backwards", f"ends in period {departure}, before it starts in {arrival}.")
    if arrival >= periods or (arrival < 0 and departure <= 0):
        raise Unusable("outside", f"lies outside the horizon, periods 0 to {periods - 1}.")
    if arrival < 0 or departure > periods:
        remarks.append("cut")
    return Stay(range(max(arrival, 0), min(departure, periods)) or range(0), {})


class Sessions:
    """Places the rows of a table on the horizon."""

    def __init__(self, fleet: FleetTable, context: Context) -> None:
        table, section = fleet.table, fleet.section
        ends = fleet.columns["arrival"], fleet.columns["departure"]
        if context.start is None:
            raise section.error("has times, so the case needs a `start`, like 2018-01-17T12:00:00")
        self._table, self._context, self._start = table, context, context.start
        self._arrival, self._departure = ends
        one_cell = self._arrival[-1] == self._departure[-1]
        ranges = self._arrival[-1:] if one_cell else []
        self._times = Times(table, section, sorted({it[0] for it in ends}), ranges, logged=True)
        self._fold = section.flag("fold")
        self._partial = section.flag("partial_periods")
        self._zone = read_zone(section)
        self._zone_columns = () if self._zone else fleet.columns.get("timezone", ())
        self._trust_dates = "swap_day_month" in section
        self._written_in = None if self._zone or not context.zone else self._named_zone()
        self._check_columns()

    def _check_columns(self) -> None:
        """Refuse columns that tell only a part of a session's times, and note what is assumed."""
        table, last = self._table, self._departure[-1]
        if _DURATION.search(table.header[last]):
            cause = "is a duration, but `departure` needs the time at which a session ends"
            raise table.error(cause, column=last)
        found = (time_column(table, column) for column in range(len(table.header)))
        times = [column for column in found if column]
        own = {it.holds for it in times if it.index in (*self._arrival, *self._departure)}
        if own == {Holds.DATE}:
            for clock in (it for it in times if it.holds == Holds.CLOCK and it.role):
                cause = f"has only dates, and {quoted(table.header[clock.index])} has times."
                advice = 'Name both, like arrival = ["Start Date", "Start Time"].'
                raise table.error(f"{cause} {advice}", column=last)
            self._note("undated", "have no time of day, and were taken to be at midnight.")
        elif own == {Holds.CLOCK} and any(it.holds == Holds.DATE for it in times):
            self._note("undated", "were placed by their time of day, without the table's dates.")
        if self._zone_columns and table.plain_header[self._zone_columns[0]] != "timezone":
            zones = " and ".join(quoted(table.header[column]) for column in self._zone_columns)
            self._note("timezone", f"were read in the zones of {zones}.")

    def _note(self, kind: str, message: str) -> None:
        self._context.note(kind, f"{self._table.name}: arrivals and departures {message}")

    def _named_zone(self) -> tzinfo | None:
        """The zone that the headings of the times name, or else the table's title."""
        table = self._table
        headings = (table.header[column] for column in (*self._arrival, *self._departure))
        local = self._context.zone
        found = (zone_in(it) or (local if "local" in words(it) else None) for it in headings)
        zones = {str(zone): zone for zone in found if zone}
        named = list(zones.values()) or zones_in_titles(table)
        if len(named) > 1:
            cause = f"names the time zones {' and '.join(map(str, named))}"
            raise table.error(f"{cause}. Give that of the sessions with `timezone`.")
        if named and str(named[0]) != str(local):
            self._note("timezone", f"were taken to be in {named[0]}.")
        return named[0] if named else None

    def stay(self, row: int, remarks: list[str]) -> Stay:
        """The periods that a session can use. Adds to `remarks` what must be counted."""
        own_zone = self._zone_of(row, self._arrival)
        zone = self._context.zone or own_zone or UTC
        start = in_utc(self._start, zone)
        arrival = self._times.moment(row, self._arrival)
        departure = self._times.moment(row, self._departure, end=True)
        if isinstance(arrival, timedelta):
            if not isinstance(departure, timedelta):
                raise self._table.error("has no date", row, self._arrival[0])
            begin = _next_at(arrival, start, self._written_in or zone)
            end = _next_at(departure, begin, self._written_in or zone)
            return self._on_horizon(begin - start, end - start, remarks)
        if arrival.tzinfo and not own_zone:
            raise Ambiguous(f"{self._table.place(row, self._arrival[0])}: {NO_ZONE}")
        own_zone = own_zone or UTC
        if len(self._zone_columns) > 1 and isinstance(departure, datetime) and not departure.tzinfo:
            departure = departure.replace(tzinfo=self._zone_of(row, self._departure))
        begin, end = self._instants(arrival, departure, self._written_in or own_zone, remarks)
        length = end - begin
        if self._written_in or (self._zone_columns and not self._fold and not arrival.tzinfo):
            named = self._written_in or own_zone
            check_season(f"{self._table.name}: its sessions", named, self._context.zone, [begin])
        if self._fold:
            local = begin.astimezone(own_zone).replace(tzinfo=None)
            begin = _next_at(local - datetime.combine(local, time()), start, zone)
        return self._on_horizon(begin - start, begin - start + length, remarks)

    def _zone_of(self, row: int, times: Sequence[int]) -> tzinfo | None:
        if self._zone_columns:
            column = zone_column_of(times[-1], self._zone_columns)
            if self._table.text(row, column):
                return zone_in_cell(self._table, row, column)
        return self._zone or self._context.zone

    def _instants(
        self, arrival: datetime, departure: datetime | timedelta, zone: tzinfo, remarks: list[str]
    ) -> tuple[datetime, datetime]:
        """Of a time that the clocks show twice, take the first that makes a session."""
        if isinstance(departure, timedelta):
            departure = _next_at(departure, in_utc(arrival, zone), zone)
        elif self._arrival[0] == self._departure[0] and _wall(departure) < _wall(arrival):
            departure += DAY
        begins, ends = _readings(arrival, zone), _readings(departure, zone)
        begin, end = begins[0], next((end for end in ends if end >= begins[0]), ends[0])
        suspect = not timedelta(0) <= end - begin < LONG
        if suspect and not self._trust_dates and _seems_swapped(arrival, departure):
            raise Unusable(
                "swapped",
                f"runs from {arrival:%Y-%m-%d %H:%M} to {departure:%Y-%m-%d %H:%M}, so day and "
                "month seem to be swapped. Set swap_day_month = true to exchange them in every "
                "date up to the 12th, or false to take the dates as written.",
            )
        if end < begin:
            times = f"{departure:%Y-%m-%d %H:%M}, before it starts at {arrival:%Y-%m-%d %H:%M}"
            raise Unusable("backwards", f"ends at {times}.")
        if len(begins) > 1 or len(ends) > 1:
            remarks.append("repeated-hour")
        if suspect:
            remarks.append("long")
        return begin, end

    def _on_horizon(self, begin: timedelta, end: timedelta, remarks: list[str]) -> Stay:
        """`begin` and `end` count from the start of period 0."""
        clock, now, tick = self._context.clock, timedelta(0), timedelta.resolution
        if begin >= clock.end or (begin < now and end <= now):
            advice = "" if self._fold else " With fold = true, only its time of day counts."
            raise Unusable("outside", f"lies outside the horizon.{advice}")
        if begin < now or end > clock.end:
            remarks.append("cut")
        begin, end = max(begin, now), min(end, clock.end)
        if not self._partial or begin == end:
            whole = range(clock.period_at(begin - tick) + 1, clock.period_at(end))
            return Stay(whole or range(0), {})
        touched = clock.periods_in(begin, end)
        shares = {t: clock.share(t, begin, end) for t in (touched[0], touched[-1])}
        return Stay(touched, {t: share for t, share in shares.items() if share < 1})


def _wall(moment: datetime) -> datetime:
    return moment.replace(tzinfo=None)


def _readings(moment: datetime, zone: tzinfo) -> list[datetime]:
    instants = [moment.astimezone(UTC)] if moment.tzinfo else occurrences(moment, zone)
    if not instants:
        cause = f"the clocks in {zone} skip {moment:%Y-%m-%d %H:%M}. Check the fleet's `timezone`."
        raise Unusable("skipped-hour", cause)
    return instants


def _next_at(clock: timedelta, earliest: datetime, zone: tzinfo) -> datetime:
    """The first instant from `earliest` on with that time of day. A skipped hour moves on."""
    wall = datetime.combine(earliest.astimezone(zone), time()) + clock % DAY
    days = (wall, wall + DAY, wall + 2 * DAY)
    instants = (it for day in days for it in occurrences(day, zone) or [in_utc(day, zone)])
    return next(instant for instant in instants if instant >= earliest)


def _seems_swapped(arrival: datetime, departure: datetime) -> bool:
    """Whether exchanging day and month at one end, or both, gives an ordinary session."""
    begins, ends = (
        (_wall(moment), datetime.combine(swapped(moment.date()), moment.time()))
        for moment in (arrival, departure)
    )
    return any(timedelta(0) <= end - begin <= _PLAUSIBLE for begin, end in product(begins, ends))
