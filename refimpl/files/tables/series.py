"""A column of a table as one value for each period, resampled exactly where the steps differ."""

from dataclasses import replace
from datetime import UTC
from fractions import Fraction

from refimpl.definitions.horizon import Profile
from refimpl.exact.text import decimal, quoted
from refimpl.files.tables.advice import ADVICE
from refimpl.files.tables.conversion import Conversion
from refimpl.files.tables.grid import INDEX_NAMES, blank
from refimpl.files.tables.limits import MAX_PERIODS
from refimpl.files.tables.meters import between_readings, refuse_running_total
from refimpl.files.tables.numerals import plain_number
from refimpl.files.tables.placing import place_rows
from refimpl.files.tables.reading import SOURCE_KEYS, Origin, Reading, open_table
from refimpl.files.tables.request import STEP_KEYS, Request
from refimpl.files.tables.rows import Rows
from refimpl.files.tables.section import Section
from refimpl.files.tables.stamps import NO_ZONE, TIME_SETTINGS
from refimpl.files.tables.table import Table
from refimpl.files.tables.time_columns import across_the_day
from refimpl.files.tables.time_layout import TIME_HEADINGS
from refimpl.files.tables.units import POWER, Units
from refimpl.files.tables.wall_clock import DAY, hours_in
from refimpl.support.errors import InputError

_TIME_KEYS = ("time", "end", "stamps", "date", "period", "hold", "cumulative", *STEP_KEYS)
_KEYS = (*SOURCE_KEYS, "column", "scale", "add", "unit", *_TIME_KEYS)


def read_series(
    section: Section, reading: Reading, units: Units, ending: str | None
) -> tuple[Profile, Origin]:
    """The series that `{ file, column }` names. It runs to the table's end, if the case has none.

    `units` say what it measures, and `ending` is the unit that the case's key names, if any.
    """
    section.allow(_KEYS)
    name, timed = section.text("column"), section.values.get("time") is not False
    table = open_table(section, reading, (name, *TIME_HEADINGS), timed)
    column = _values_column(table, name)
    if not table.rows:
        raise table.error("has no rows under its header")
    if len(table.rows) > 1 and across_the_day(table, column) and reading.clock.step < DAY:
        cause = "is one of several times of day. A series needs a row for each time, not a column."
        raise table.error(cause, column=column)
    request = Request(reading.clock, section, column, section.flag("hold"))
    conversion = Conversion(table, request, units, ending, reading)
    rows = _placed(table, request, reading)
    energies: dict[int, Fraction] = {}
    if section.flag("cumulative"):
        if units != POWER or rows.request.hold:
            raise section.error("is for a power that a meter counts, without `hold`", "cumulative")
        rows, energies = between_readings(rows, conversion)
    elif "cumulative" not in section and units == POWER:
        refuse_running_total(rows, conversion)
    if rows.request.events:
        rows.check_one_series()
    _check_length(rows, reading)
    # Where the case gives the rows' length, empty rows may stand between those that count.
    kept = [r for r in rows.spans if not (rows.request.length and blank(table.peek(r, column)))]
    shares = rows.shares(kept)
    held = rows.held(kept)
    spans = {row: held[row] for row in shares}

    def value(row: int) -> Fraction:
        if energies:
            return energies[row] / hours_in(spans[row][1] - spans[row][0])
        return conversion.value(row, rows.length(row, spans[row]))

    for kind, message, question in rows.notes:
        advice = f" {ADVICE[question][0]}" if question else ""
        reading.note(kind, f"{table.name}: {message}{advice}")
    means = rows.means(shares, value)
    if any(len(parts) > 1 or parts[0][1] != 1 for parts in shares.values()):
        reading.note("resampled", f"{table.name}: {rows.resampling(spans)}.")
    numbers = tuple(table.grid.numbers[row] for row in shares)
    unit = ", ".join(conversion.symbols) or None
    heading, word = table.header[column], table.grid.row_word
    return means, Origin(table.name, heading, numbers, word, rows.source, unit)


def _values_column(table: Table, name: str) -> int:
    """The column with that name. If there is none, the header may really be a row of data."""
    try:
        return table.column(name)
    except InputError as error:
        if sum(heading[:1].isdigit() for heading in table.header) < 2:
            raise
        advice = 'If it has no header, name its columns like header = ["time", "price"].'
        raise InputError(f"{error} {advice}") from None


def _placed(table: Table, request: Request, reading: Reading) -> Rows:
    """Place the rows. The columns of a table share that, unless their empty cells played a part."""
    keys = [request.keys.values.get(key) for key in (*_TIME_KEYS, *TIME_SETTINGS)]
    key = table, repr((keys, request.clock.periods))
    rows = reading.placed.get(key)
    if rows and rows.origin and request.values not in rows.timely:
        asked = replace(rows.request, keys=request.keys, values=request.values)
        return replace(rows, request=asked)
    rows = place_rows(table, request)
    if len(rows.spans) == len(table.rows):
        reading.placed[key] = rows
    if not rows.columns and request.keys.values.get("time") is not False:
        for column, heading in enumerate(table.plain_header):
            texts = set(map(str, table.peeks(column)))
            labels = heading in INDEX_NAMES or plain_number(table.peek(0, column)) is None
            if column != request.values and labels and len(texts) == len(table.rows) > 1:
                unused = f"{quoted(table.header[column])} tells no time"
                reading.note("unused", f"{table.name}: {unused}, so the rows were read in order.")
    return rows


def _check_length(rows: Rows, reading: Reading) -> None:
    """Refuse a table that does not fill whole periods or, if it has no dates, just the horizon."""
    table, clock = rows.table, reading.clock
    first, end = min(rows.spans.values())[0], max(end for _, end in rows.held().values())
    if first and any(note.kind == "borrowed-zone" for note in rows.notes):
        raise table.error(NO_ZONE)
    if clock.periods is None:
        if end < clock.step or end % clock.step:
            cause = "does not cover a whole number of periods from the case's start. Set `periods`."
            raise table.error(cause)
        if end // clock.step > MAX_PERIODS:
            raise table.error(f"covers more periods than the limit of {MAX_PERIODS:,}")
    elif not rows.dated and end != clock.end:
        if rows.origin or (rows.columns and len(table.rows) == clock.periods):
            own, wanted = (decimal(hours_in(it)) for it in (end, clock.end))
            advice = " Set the case's `start` to choose a part." * bool(rows.origin)
            raise table.error(f"covers {own} hours, but the case {wanted}.{advice}")
        meter = " A meter needs one more reading than that." * rows.request.keys.flag("cumulative")
        cause = f"has {len(table.rows):,} rows and no column of times, but the case has"
        advice = "Beside `file`, name the column with `time`, or the rows' length with `step_hours`"
        raise table.error(f"{cause} {clock.periods:,} periods.{meter} {advice}.")
    if rows.origin and not (rows.dated or rows.undated):
        reading.first_times.setdefault(rows.origin, table.name)
        if len(times := reading.first_times) > 1:
            zone = rows.request.zone or UTC
            begins = (f"{name} at {t.astimezone(zone):%Y-%m-%d %H:%M}" for t, name in times.items())
            message = f"period 0 begins in {' and in '.join(begins)}. To align them, set `start`."
            reading.note("unaligned", f"The case has no `start`, so {message}")
