"""A schedule in a table: time down its rows, time across its columns, or a row for each entry."""

from collections import Counter
from dataclasses import replace

from refimpl.definitions.horizon import Profile, values
from refimpl.exact.text import quoted
from refimpl.files.schedules.devices import (
    Names,
    Series,
    device_profiles,
    names_unit,
    note_unused,
    places_in,
    required_terms,
    terms_of,
    unit_under,
)
from refimpl.files.schedules.layout import (
    DEVICE_NAMES,
    key_column,
    period_columns,
    time_columns,
    value_columns,
)
from refimpl.files.schedules.options import Reading, listed, megawatts
from refimpl.files.schedules.placement import Placement, is_zero
from refimpl.files.tables.grid import INDEX_NAMES, Grid, blank, cell_text
from refimpl.files.tables.names import unknown_device
from refimpl.files.tables.numerals import plain_number
from refimpl.files.tables.remarks import units_in_titles, without_remarks
from refimpl.files.tables.stamps import parse_stamp
from refimpl.files.tables.table import Table
from refimpl.files.tables.time_columns import period_number
from refimpl.files.tables.units import Dimension, Unit, bare_unit

_UNIT_NAMES = ("unit", "units")


def table_profiles(table: Table, reading: Reading) -> list[Profile]:
    """The profiles in MW, in the order of the case."""
    if not reading.ids and not table.rows:
        return []
    if not table.rows and not any(table.header):
        raise table.error("is empty")
    table = without_remarks(table, {*reading.names})
    for _, message in table.grid.notes:
        reading.note("schedule-table", message)
    key = key_column(table, reading)
    _note_title(table, reading)
    if key is None:
        return _time_down(table, reading)
    columns = period_columns(table, key, reading)
    return _time_across(table, key, columns, reading) if columns else _long(table, key, reading)


def place_down(table: Table, used: set[int], reading: Reading) -> Placement:
    """The period of each row of a table with time down it. The devices have the `used` columns."""
    free = [column for column in range(len(table.header)) if column not in used]
    labels = table.part(range(len(table.rows)), [*free, *sorted(used)[:1]])
    if used:
        # One device's column shows which rows are empty. Its heading must not pass for a time's.
        grid = replace(labels.grid, header=(*labels.header[:-1], "power"))
        labels = Table(table.name, grid, reading.options.settings)
    placement = Placement(labels, reading, reading.request(values=len(free) if used else None))
    _note_columns(table, used | {free[column] for column in placement.rows.columns}, reading)
    return placement


def place_across(table: Table, key: int, columns: list[int], reading: Reading) -> Placement:
    """The period of each of these columns, in a table whose column `key` names the devices."""
    headings = [(table.header[column],) for column in columns]
    numbered = plain_number(*headings[0]) is not None and not parse_stamp(*headings[0])
    strict = numbered and is_own_form(table, key, reading)
    numbers, titles = [column + 1 for column in columns], table.grid.titles
    grid = Grid(("period" if numbered else "time",), headings, numbers, "column", titles=titles)
    labels = Table(table.name, grid, reading.options.settings)
    return Placement(labels, reading, reading.request(strict=strict))


def _time_down(table: Table, reading: Reading) -> list[Profile]:
    terms = required_terms(table.header, reading, "column")
    placement = place_down(table, places_in(terms), reading)

    def read(column: int, unit: Unit) -> Profile:
        return placement.profile(table, lambda row: (row, column), unit)

    return device_profiles(Series(table.header, read, "column"), terms, reading)


def _time_across(table: Table, key: int, columns: list[int], reading: Reading) -> list[Profile]:
    for column in range(columns[0], len(table.header)):
        if not table.header[column] and column != key and not all(map(blank, table.cells(column))):
            raise table.error(f"column {column + 1} has values, but no heading")
    placement = place_across(table, key, columns, reading)
    names, owners = _row_names(table, key, reading)
    rows: dict[int, int] = {}
    for row, owner in enumerate(owners):
        if rows.setdefault(owner, row) != row:
            raise table.error(repeated(table, names[owner], rows[owner]), row)
    used = places_in(terms_of(names, reading, "row"))
    _note_rows(table, key, sorted(set(owners) - used), columns, reading)
    terms = required_terms(names, reading, "row")
    units = _unit_column(table, key)
    _note_columns(table, {key, *columns, *units}, reading)

    def read(row: int, unit: Unit) -> Profile:
        return placement.profile(table, lambda at: (row, columns[at]), unit)

    def unit(row: int) -> str:
        return _unit_in(table, [row], units, reading, "")

    return device_profiles(Series(names, read, "row", unit), terms, reading)


def _long(table: Table, key: int, reading: Reading) -> list[Profile]:
    names, owners = _row_names(table, key, reading)
    request = reading.request(sparse=True, strict=(strict := is_strict(table, key, reading)))
    when = time_columns(table, {key}, request)
    if not when and (table.rows or not strict):
        shapes = "A schedule's header is device,0,1,... or device,period,power, or names devices."
        raise table.error(f"has no column for a period. {shapes} {table.advice()}")
    units = _unit_column(table, key)
    used = {key, *when, *units}
    # A heading that an option gives is a column of values if there is one, and else a row's name.
    given = {
        (device, heading): column
        for option in (reading.columns, reading.discharge_columns)
        for device, headings in option.items()
        for heading in headings
        if heading not in names and (column := table.find(heading)) is not None
    }
    powers = value_columns(table, used | set(given.values()), required=not given)
    sources = [(owner, powers) for owner in range(len(names))]
    all_names, index = list(names) if powers else [""] * len(names), Names(names, reading)
    for (device, heading), column in given.items():
        for option in (reading.columns, reading.discharge_columns):
            headings = option.get(device, [])
            headings[:] = [f"{device}: {h}" if h == heading else h for h in headings]
        for owner in index.find(device):
            sources.append((owner, [column]))
            all_names.append(f"{device}: {heading}")
    terms = list(terms_of(all_names, reading, "row"))
    known = {sources[place][0] for place in places_in(terms)}
    _note_rows(table, key, [r for r, it in enumerate(owners) if it not in known], powers, reading)
    placement = Placement(table.part(range(len(owners)), when), reading, request, owners)
    if not strict:
        required_terms(all_names, reading, "row")
    _note_columns(table, {*used, *powers, *given.values()}, reading)
    rows: list[list[int]] = [[] for _ in names]
    for row, owner in enumerate(owners):
        rows[owner].append(row)

    def part(owner: int, column: int, unit: Unit) -> Profile:
        return placement.profile(table, lambda row: (row, column), unit, rows[owner])

    def read(source: int, unit: Unit) -> Profile:
        """Give the power, or the charge less the discharge. The `unit` is the first column's."""
        owner, (first, *others) = sources[source]
        power = part(owner, first, unit)
        for column in others:
            if any(names_unit(table.header[it]) for it in (first, column)):
                unit = unit_under(table.header[column], reading)
            power = tuple(a - b for a, b in zip(power, part(owner, column, unit), strict=True))
        return power

    def unit(source: int) -> str:
        owner, (first, *_) = sources[source]
        return _unit_in(table, rows[owner], units, reading, table.header[first])

    return device_profiles(Series(all_names, read, "row", unit), terms, reading)


def _unit_column(table: Table, key: int) -> list[int]:
    """The column that gives each row's unit, if any. One of other words is no such column."""
    named = (c for c, name in enumerate(table.plain_header) if name in _UNIT_NAMES and c != key)
    texts = {c: set(map(cell_text, table.cells(c))) for c in named}
    return [c for c in texts if any(names_unit(f"({text})") for text in texts[c])][:1]


def _unit_in(table: Table, rows: list[int], units: list[int], reading: Reading, above: str) -> str:
    """The text that gives the unit of these rows. A column of units must agree with the heading."""

    def size(text: str) -> object:
        unit = unit_under(text, reading)
        return tuple(megawatts(unit, step) for step in values(reading.case.horizon.step_hours))

    found = {size(above): above} if names_unit(above) else {}
    for column in units:
        for text, row in {table.text(row, column): row for row in rows}.items():
            if not names_unit(f"({text})"):
                raise table.error(f"{quoted(text)} is not a unit of power or energy", row, column)
            found.setdefault(size(f"({text})"), f"({text})")
            if len(found) > 1:
                cause = f"one device's power has several units: {listed(list(found.values()))}"
                raise table.error(cause, row, column)
    return next(iter(found.values()), "")


def is_own_form(table: Table, key: int, reading: Reading) -> bool:
    """Whether the table is in flexcert's own form, where a name of no device is a mistake."""
    return reading.by_id_alone and table.plain_header[key] in DEVICE_NAMES


def is_strict(table: Table, key: int, reading: Reading) -> bool:
    """Whether a long table is in flexcert's own form, with numbers under the heading "period"."""
    column = table.find("period") if is_own_form(table, key, reading) else None
    if column is None or not table.rows:
        return column is not None
    return period_number(table.peek(0, column)) is not None


def _row_names(table: Table, key: int, reading: Reading) -> tuple[list[str], list[int]]:
    """The distinct names in a column, and which of them each row has.

    Spaces and letter case make no other name, unless they tell the case's own names apart.
    """
    exact, places = set(reading.names), dict[str, int]()
    texts = [cell_text(cell) for cell in table.cells(key)]
    names = {text: text.strip() for text in set(texts) - exact if text[1:] not in exact}
    if names:
        folded = Counter(name.casefold() for name in exact)
        spelling = {name.casefold(): name for name in exact if folded[name.casefold()] == 1}
        names = {text: spelling.get(name.casefold(), name) for text, name in names.items()}
    owners = [places.setdefault(names.get(text, text), len(places)) for text in texts]
    return list(places), owners


def _note_rows(
    table: Table, key: int, rows: list[int], powers: list[int], reading: Reading
) -> None:
    """Say which rows belong to no device. In flexcert's own form they are refused."""
    if rows and is_own_form(table, key, reading):
        raise table.error(unknown_device(table.text(rows[0], key), reading.ids), rows[0])
    busy = (row for row in rows if not all(is_zero(table.cell(row, c)) for c in powers))
    unused, in_use = ([*dict.fromkeys(table.text(r, key) for r in some)] for some in (rows, busy))
    note_unused(unused, in_use, reading, "name")


def _note_columns(table: Table, used: set[int], reading: Reading) -> None:
    """Say which columns were not read. A data frame's row numbers need no mention."""
    numbering = [str(row) for row in range(len(table.rows))]
    others = [
        column
        for column, heading in enumerate(table.plain_header)
        if column not in used
        and not (heading in INDEX_NAMES and list(map(cell_text, table.cells(column))) == numbering)
        and (heading or not all(map(blank, table.cells(column))))
    ]
    busy = [table.header[c] for c in others if not all(map(is_zero, table.cells(c)))]
    note_unused([table.header[column] for column in others], busy, reading, "column")


def _note_title(table: Table, reading: Reading) -> None:
    """Point out a unit in a title or in the table's corner, which may or may not be the power's."""
    if reading.options.unit is not None or any(map(names_unit, table.header[1:3])):
        return
    for unit in filter(None, (*units_in_titles(table), *map(bare_unit, table.header[:1]))):
        if unit.dimension in (Dimension.POWER, Dimension.ENERGY) and unit.symbol != "MW":
            advice = f"If its numbers are in that, pass --unit {unit.symbol}."
            reading.note("schedule-unit", f"mentions {unit.symbol} above its rows. {advice}")


def repeated(table: Table, device: str, earlier: int) -> str:
    """The message for a device that an earlier row has too."""
    return f"duplicate device {quoted(device)}; {table.row_name(earlier)} has it too"
