"""A schedule in a table: wide, with a column for each period, or long, with a row for each."""

from collections.abc import Sequence
from fractions import Fraction

from refimpl.definitions.horizon import Profile
from refimpl.exact.number import ONE, ZERO
from refimpl.exact.text import quoted, rational
from refimpl.files.tables.grid import blank
from refimpl.files.tables.names import match_names
from refimpl.files.tables.table import Table
from refimpl.files.tables.units import POWER, spellings
from refimpl.support.errors import InputError

DEVICE_NAMES = ("device", "id", "device_id")
HEADINGS = (*DEVICE_NAMES, "period", *spellings("power", POWER))

_INDEX_NAMES = ("index", "__index_level_0__", "unnamed_0", "")
_SHAPES = "A schedule's header is device,0,1,... or device,period,power."


def table_profiles(table: Table, ids: Sequence[str], periods: int) -> list[Profile]:
    """The profiles in the order of `ids`."""
    if not ids and not table.rows:
        return []
    _device_column(table)  # without it, the file has another shape, and that is the fault to name
    read = _wide if table.find("period") is None else _long
    return read(table, ids, periods)


def device_rows(table: Table, ids: Sequence[str]) -> list[int]:
    """The row of each device, in a table that must have exactly one for each."""
    rows: dict[int, int] = {}
    for row, device in enumerate(match_names(table, _device_column(table), ids)):
        if rows.setdefault(device, row) != row:
            raise table.error(_repeat(table, f"device {quoted(ids[device])}", rows[device]), row)
    if len(rows) < len(ids):
        raise table.error(missing_devices([name for i, name in enumerate(ids) if i not in rows]))
    return [rows[device] for device in range(len(ids))]


def missing_devices(absent: Sequence[str]) -> str:
    """The message for devices that a schedule leaves out."""
    more = f" and {len(absent) - 3:,} more" if len(absent) > 3 else ""
    noun = "device" if len(absent) == 1 else "devices"
    return f"is missing the {noun} {', '.join(map(quoted, absent[:3]))}{more}"


def _device_column(table: Table) -> int:
    named = table.find(*DEVICE_NAMES)
    if named is not None:
        return named
    for column, heading in enumerate(table.plain_header):
        if heading in _INDEX_NAMES and not all(map(blank, table.cells(column))):
            return column
    advice = f"{table.advice('device')} A schedule has a row for each device."
    raise table.error(f"has no column 'device' in its header. {advice}")


def _wide(table: Table, ids: Sequence[str], periods: int) -> list[Profile]:
    columns = _period_columns(table, periods)
    rows = device_rows(table, ids)
    return [tuple(table.number(row, column) for column in columns) for row in rows]


def _period_columns(table: Table, periods: int) -> list[int]:
    columns: dict[Fraction, int] = {}
    for column, heading in enumerate(table.header):
        if (period := _period_named(heading)) is not None:
            if columns.setdefault(period, column) != column:
                raise table.error(f"has more than one column for period {period}")
        elif not heading and columns and not all(map(blank, table.cells(column))):
            raise table.error(f"column {column + 1} has values, but no heading")
    if not columns:
        raise table.error(f"has no column for a period. {_SHAPES} {table.advice()}")
    wanted = [Fraction(period) for period in range(periods)]
    if (odd := min(columns.keys() ^ set(wanted), default=None)) is not None:
        has = "has a column" if odd in columns else "has no column"
        raise table.error(f"{has} for period {odd}, but {_horizon(periods)}")
    return [columns[period] for period in wanted]


def _period_named(heading: str) -> Fraction | None:
    """The number in a heading, which a spreadsheet may have saved as 1.0 or 1.00E+00."""
    try:
        return rational(heading.replace(",", ".")) if len(heading) < 30 else None
    except InputError:
        return None


def _long(table: Table, ids: Sequence[str], periods: int) -> list[Profile]:
    period_column = table.column("period")
    power_column, factor = table.find_amount("power", POWER) or (table.column("power"), ONE)
    profiles = [[ZERO] * periods for _ in ids]
    rows: dict[tuple[int, int], int] = {}
    for row, device in enumerate(match_names(table, _device_column(table), ids)):
        period = table.whole(row, period_column)
        if not 0 <= period < periods:
            raise table.error(
                f"has period {table.text(row, period_column)}, but {_horizon(periods)}", row
            )
        if rows.setdefault((device, period), row) != row:
            entry = f"period {period} of device {quoted(ids[device])}"
            raise table.error(_repeat(table, entry, rows[device, period]), row)
        profiles[device][period] = table.number(row, power_column) * factor
    return [tuple(profile) for profile in profiles]


def _repeat(table: Table, entry: str, earlier: int) -> str:
    return f"duplicate {entry}; {table.row_name(earlier)} has it too"


def _horizon(periods: int) -> str:
    return f"the case's periods are 0 to {periods - 1}"
