"""Which columns of a schedule's table hold the devices' names, the times and the values."""

from collections.abc import Collection, Hashable, Sequence
from datetime import timedelta
from itertools import islice

from refimpl.exact.text import quoted
from refimpl.files.schedules.clock import Split, stamp_in
from refimpl.files.schedules.devices import Names, terms_of
from refimpl.files.schedules.options import Reading
from refimpl.files.schedules.periods import Labels, period_number, plain_number
from refimpl.files.tables.grid import blank, cell_text, plain
from refimpl.files.tables.table import Table
from refimpl.files.tables.time_columns import Holds, incidental, numbering, role_of, time_column
from refimpl.files.tables.times import duration
from refimpl.files.tables.units import ENERGY, POWER, spellings
from refimpl.files.tables.zones import zone_in
from refimpl.support.errors import InputError

DEVICE_NAMES = ("device", "id", "device_id")
INDEX_NAMES = ("index", "__index_level_0__", "unnamed_0", "level_0", "level_1", "")
HEADINGS = (*DEVICE_NAMES, "period", *spellings("power", POWER))
"""The names by which the header of a schedule is told from the titles above it."""

SQUARE = "Took a row for each device; pass --rows periods if time runs down the rows."

_OTHER_KEYS = ("name", "charger", "station", "station_id", "session", "session_id", "variable")
_TIME_NAMES = (
    *("period", "time", "timestamp", "datetime", "date_time", "start_time", "start", "snapshot"),
    *("snapshots", "t", "step", "timestep", "time_step", "interval", "slot", "settlement_period"),
    *("hour", "minute", "minutes", "seconds", "time_h", "time_min", "time_s", "date", "day", "k"),
)
_VALUES = (*POWER, *ENERGY, "value", "p", "current", "amps", *spellings("energy", ENERGY))
_SAMPLE = 20


def has_every_device(headings: Sequence[str], reading: Reading) -> bool:
    """Whether each device finds its power under these headings."""
    try:
        return all(terms_of(headings, reading, "column"))
    except InputError:
        return False


def key_column(table: Table, reading: Reading) -> int | None:
    """The column that names a device in each row, or None if the devices are in the header."""
    rows, headings = reading.options.rows, table.plain_header
    named = table.find(*DEVICE_NAMES)
    if named is not None and rows != "periods" and _naming(table, named, reading):
        return named
    in_header = rows != "devices" and has_every_device(table.header, reading)
    if named is not None and not in_header:
        return named
    keys = []
    for column, heading in enumerate(headings):
        first = next((cell for cell in table.cells(column) if not blank(cell)), None)
        if first is None or (heading not in (*INDEX_NAMES, *_OTHER_KEYS) and _is_number(first)):
            continue
        if not in_header:
            if _naming(table, column, reading) and not (rows == "periods" and _is_number(first)):
                if heading not in INDEX_NAMES or not _is_number(first):
                    return column
                keys.append(column)
        elif heading in INDEX_NAMES and rows is None and _fits_across(table, column, reading):
            cause = "its rows and its columns both have the devices' ids"
            reading.note("schedule-square", f"{cause}. {SQUARE}")
            return column
    return _numbered_key(table, keys, reading)


def _numbered_key(table: Table, keys: list[int], reading: Reading) -> int | None:
    """Choose among unnamed columns of numbers that all have every id, as row numbers may."""
    if len(keys) > 1:
        names = set(reading.names)
        keys = [key for key in keys if names.issuperset(map(cell_text, table.cells(key)))] or keys
    if len(keys) > 1:
        both = f"columns {keys[0] + 1} and {keys[1] + 1}"
        raise table.error(f"both {both} may name the devices. Give one the heading 'device'.")
    return keys[0] if keys else None


def _is_number(cell: object) -> bool:
    return plain_number(cell) is not None


def _naming(table: Table, column: int, reading: Reading) -> bool:
    """Whether a column names some device. A column of numbers must name every device."""
    texts = list(dict.fromkeys(cell_text(cell) for cell in table.cells(column)))
    if table.plain_header[column] not in DEVICE_NAMES and all(map(_is_number, texts[:_SAMPLE])):
        return has_every_device(texts, reading)
    names = Names(texts, reading)
    return any(names.find(name) for name in reading.names)


def _fits_across(table: Table, key: int, reading: Reading) -> bool:
    periods = len(period_columns(table, key, reading))
    return reading.are_ids(table.cells(key)) and periods == reading.shape[1]


def period_columns(table: Table, key: int, reading: Reading) -> list[int]:
    """The columns that are headed by a period: by a number, a name like t0, or a time.

    A long table has none, even if it is a pandas series, whose values are headed 0.
    """
    if table.find("period") is not None or (table.header[-1] == "0" and _repeats(table, key)):
        return []
    kinds: tuple[list[int], ...] = ([], [], [])
    for column, heading in enumerate(table.header):
        tests = (plain_number, period_number, stamp_in)
        kind = next((k for k, test in enumerate(tests) if test(heading) is not None), None)
        if kind is not None and column != key:
            kinds[kind].append(column)
    return kinds[0] if len(kinds[0]) >= reading.shape[1] else max(kinds, key=len)


def time_labels(
    table: Table,
    used: Collection[int],
    reading: Reading,
    owners: Sequence[int] | None = None,
    *,
    own_form: bool = False,
) -> tuple[Labels, list[int]] | None:
    """Find the time of each row, and the columns that give it. Give None if no column does.

    Dates and times come first, then a column with a name like "period", then a frame's index.
    Last comes a column that only seems to tell the time, which will be refused.
    """
    headings = table.plain_header
    free = [column for column in range(len(headings)) if column not in used]
    free.sort(key=lambda column: _rank(table.header[column]))
    samples = {c: [x for x in islice(table.cells(c), _SAMPLE) if not blank(x)] for c in free}
    counts = [c for c in free if any(period_number(cell) is not None for cell in samples[c])]
    stamps = {c: [*filter(None, map(stamp_in, samples[c]))] for c in free if c not in counts}
    dated = [c for c in stamps if any(stamp.day for stamp in stamps[c])]
    timed = [c for c in stamps if any(stamp.clock for stamp in stamps[c])]
    named = [c for c in free if headings[c] in _TIME_NAMES or numbering(table.header[c])]
    counted = [c for c in named if c in counts]
    strict = own_form and table.find("period") in (*counts, *(() if table.rows else named))
    if strict:
        columns = named[:1]
    elif whole := [c for c in dated if c in timed]:
        columns = whole[:1]
    elif dated and (timed or counted):
        columns = [dated[0], (timed or counted)[0]]
    else:
        unnamed = [c for c in counts if headings[c] in INDEX_NAMES]
        if owners is not None:
            # In a long table the periods come round again, but the numbers of its rows do not.
            unnamed = [c for c in unnamed if _repeats(table, c)]
        columns = (timed or dated or counted or named or unnamed or _doubtful(table, free))[:1]
    if not columns:
        return None
    cells = _two_cells(table, columns, reading) if len(columns) == 2 else table.cells(columns[0])

    def error(cause: str, row: int) -> InputError:
        return table.error(cause, row, columns[-1])

    hashable = [cell if isinstance(cell, Hashable) else str(cell) for cell in cells]
    zone = zone_in(" ".join(table.header[column] for column in columns), countries=False)
    return Labels(hashable, "row", error, table.header[columns[-1]], owners, strict, zone), columns


def _rank(heading: str) -> tuple[bool, bool, int]:
    """Sort the usual names first, and put last the ends of rows and when they were written."""
    names, name = (*_TIME_NAMES, *INDEX_NAMES), plain(heading)
    usual = names.index(name) if name in names else len(names)
    return incidental(heading), role_of(heading) == "end", usual


def _repeats(table: Table, column: int) -> bool:
    return len(set(map(cell_text, table.cells(column)))) < len(table.rows)


def _doubtful(table: Table, columns: list[int]) -> list[int]:
    """Those of the columns that seem to hold times which cannot be read."""
    found = (time_column(table, column) for column in columns)
    return [column.index for column in found if column and column.holds is Holds.UNREADABLE]


def _two_cells(table: Table, columns: list[int], reading: Reading) -> list[object]:
    """A date with a time of day, or with a number that counts the periods or hours of that day."""
    days, within = (list(table.cells(column)) for column in columns)
    numbers = [number for cell in within if (number := period_number(cell)) is not None]
    if len(numbers) < len(within):
        return [Split(*pair) for pair in zip(days, within, strict=True)]
    pairs = sorted(set(zip(numbers, days, strict=True)), key=lambda pair: pair[0])
    start, heading = reading.case.horizon.start, table.header[columns[1]]
    hourly = numbering(heading) is Holds.HOUR
    runs_on = len(pairs) == len(set(numbers)) == reading.shape[1] and pairs[0][0] <= 1
    if runs_on and (start is None or pairs[0][1] != pairs[-1][1]) and not hourly:
        first_day = stamp_in(pairs[0][1])
        if start is None or (first_day and first_day.day == start.date()):
            return within
    first = reading.options.first_period
    if first is None:
        from_one = max(numbers) >= 24 or role_of(heading) == "end" if hourly else min(numbers) > 0
        first = int(from_one)
    length = timedelta(hours=1) if hourly else duration(reading.case.step)
    capped = (float(number - first) if abs(number) < 10**5 else -1.0 for number in numbers)
    return [Split(day, length * gone) for day, gone in zip(days, capped, strict=True)]


def value_columns(table: Table, used: Collection[int], *, required: bool) -> list[int]:
    """The column that holds a long table's power, or those of its charge and its discharge."""
    free = [column for column in range(len(table.header)) if column not in used]
    if power := table.find_amount("power", POWER, free):
        return [power[0]]
    units = {**POWER, **ENERGY}
    charge, discharge = (table.find_amount(name, units, free) for name in ("charge", "discharge"))
    if charge and discharge:
        return [charge[0], discharge[0]]
    known = [column for column in free if table.plain_header[column] in _VALUES]
    others = [c for c in free if table.plain_header[c] not in INDEX_NAMES and table.rows]
    found = known or [column for column in others if _is_number(table.cell(0, column))]
    if len(found) == 1 and (known or required):
        return found
    if not required:
        return []
    if found:
        both = " and ".join(quoted(table.header[column]) for column in found[:2])
        raise table.error(f"both {both} may hold the power. Name one with --column ID=HEADING.")
    return [table.column("power")]
