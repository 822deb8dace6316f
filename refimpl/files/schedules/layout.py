"""Which columns of a schedule's table hold the devices' names, the times and the values."""

from collections.abc import Collection, Sequence

from refimpl.exact.text import quoted
from refimpl.files.schedules.devices import Names, terms_of
from refimpl.files.schedules.options import Reading
from refimpl.files.tables.grid import INDEX_NAMES, blank, cell_text
from refimpl.files.tables.numerals import plain_number
from refimpl.files.tables.placing import label_columns
from refimpl.files.tables.request import Request
from refimpl.files.tables.stamps import parse_range, parse_stamp
from refimpl.files.tables.table import Table
from refimpl.files.tables.time_columns import period_number
from refimpl.files.tables.units import ENERGY, POWER, spellings
from refimpl.support.errors import InputError

DEVICE_NAMES = ("device", "id", "device_id")
HEADINGS = (*DEVICE_NAMES, "period", *spellings("power", POWER))
"""The names by which the header of a schedule is told from the titles above it."""

SQUARE = "Took a row for each device; pass --rows periods if time runs down the rows."

_OTHER_KEYS = ("name", "charger", "station", "station_id", "session", "session_id", "variable")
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


def stamp_in(text: str) -> object:
    """The date or time in a label, or the two in a range such as 08:00-08:30. Otherwise None."""
    return parse_stamp(text) or (parse_range(text) if ":" in text else None)


def time_columns(table: Table, used: Collection[int], request: Request) -> list[int]:
    """Those of the columns not yet `used` that say when each row is."""
    free = [column for column in range(len(table.header)) if column not in used and table.rows]
    if request.sparse:
        # In a long table the periods come round again, but the numbers of its rows do not.
        free = [c for c in free if table.plain_header[c] not in INDEX_NAMES or _is_label(table, c)]
    return [free[c] for c in label_columns(table.part(range(len(table.rows)), free), request)]


def _is_label(table: Table, column: int) -> bool:
    return _repeats(table, column) or not _is_number(table.peek(0, column))


def _repeats(table: Table, column: int) -> bool:
    return len(set(map(cell_text, table.cells(column)))) < len(table.rows)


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
