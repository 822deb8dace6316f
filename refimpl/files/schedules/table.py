"""A schedule in a table: time down its rows, time across its columns, or a row for each entry."""

from collections import Counter
from collections.abc import Callable, Sequence

from refimpl.definitions.horizon import Profile
from refimpl.exact.number import ZERO
from refimpl.exact.text import quoted
from refimpl.files.schedules.clock import place
from refimpl.files.schedules.devices import (
    Names,
    Series,
    Term,
    device_profiles,
    missing_devices,
    names_unit,
    note_unused,
    require_all,
    terms_of,
    unit_factor,
)
from refimpl.files.schedules.layout import (
    DEVICE_NAMES,
    INDEX_NAMES,
    key_column,
    period_columns,
    time_labels,
    value_columns,
)
from refimpl.files.schedules.options import Reading, listed
from refimpl.files.schedules.periods import Labels, Placement, check, noted, plain_number, surplus
from refimpl.files.tables.grid import blank, cell_text
from refimpl.files.tables.names import match_names, unknown_device
from refimpl.files.tables.remarks import units_in_titles
from refimpl.files.tables.symbols import Dimension, bare_unit
from refimpl.files.tables.table import Table

_UNIT_NAMES = ("unit", "units")


def table_profiles(table: Table, reading: Reading) -> list[Profile]:
    """The profiles in MW, in the order of the case."""
    if not reading.ids and not table.rows:
        return []
    if not table.rows and not any(table.header):
        raise table.error("is empty")
    key = key_column(table, reading)
    _note_title(table, reading)
    if key is None:
        return _time_down(table, reading)
    columns = period_columns(table, key, reading)
    return _time_across(table, key, columns, reading) if columns else _long(table, key, reading)


def device_rows(table: Table, ids: Sequence[str]) -> list[int]:
    """The row of each device, in a table that must have exactly one for each."""
    column = table.find(*DEVICE_NAMES)
    if column is None:
        unnamed = (c for c, name in enumerate(table.plain_header) if name in INDEX_NAMES)
        column = next((c for c in unnamed if not all(map(blank, table.cells(c)))), None)
    if column is None:
        raise table.error(f"has no column 'device' in its header. {table.advice('device')}")
    rows: dict[int, int] = {}
    for row, device in enumerate(match_names(table, column, ids)):
        if rows.setdefault(device, row) != row:
            raise table.error(_repeat(table, ids[device], rows[device]), row)
    if len(rows) < len(ids):
        raise table.error(missing_devices([name for i, name in enumerate(ids) if i not in rows]))
    return [rows[device] for device in range(len(ids))]


def place_rows(table: Table, used: set[int], reading: Reading) -> tuple[Labels, Placement]:
    """The period of each row of a table with time down it. The devices have the `used` columns."""
    found = time_labels(table, used, reading)
    if found is None:
        labels = Labels((), "row", lambda cause, row: table.error(cause, row))
        placement = noted(
            check(Placement([*range(len(table.rows))]), labels, reading), labels, reading
        )
    else:
        labels, used = found[0], used | set(found[1])
        placement = place(labels, reading)
    _note_columns(table, used, reading)
    return labels, placement


def place_columns(
    table: Table, key: int, columns: list[int], reading: Reading
) -> tuple[Labels, Placement]:
    """The period of each of these columns, in a table whose column `key` names the devices."""
    headings = [table.header[column] for column in columns]
    strict = is_own_form(table, key, reading) and plain_number(headings[0]) is not None
    labels = Labels(headings, "column", lambda cause, _: table.error(cause), strict=strict)
    return labels, place(labels, reading)


def _time_down(table: Table, reading: Reading) -> list[Profile]:
    terms = list(terms_of(table.header, reading, "column"))
    require_all(terms, table.header, reading, "column")
    labels, placement = place_rows(table, _places(terms), reading)

    def read(column: int) -> Profile:
        entries = range(len(table.rows))
        return _by_period(entries, lambda row: (row, column), table, labels, placement, reading)

    return device_profiles(Series(table.header, read, "column"), terms, reading)


def _time_across(table: Table, key: int, columns: list[int], reading: Reading) -> list[Profile]:
    for column in range(columns[0], len(table.header)):
        if not table.header[column] and column != key and not all(map(blank, table.cells(column))):
            raise table.error(f"column {column + 1} has values, but no heading")
    labels, placement = place_columns(table, key, columns, reading)
    names, owners = _row_names(table, key, reading)
    rows: dict[int, int] = {}
    for row, owner in enumerate(owners):
        if rows.setdefault(owner, row) != row:
            raise table.error(_repeat(table, names[owner], rows[owner]), row)
    terms = _row_terms(table, key, names, owners, columns, reading)
    require_all(terms, names, reading, "row")
    units = _unit_column(table, key)
    _note_columns(table, {key, *columns, *units}, reading)

    def read(row: int) -> Profile:
        entries = range(len(columns))
        return _by_period(entries, lambda at: (row, columns[at]), table, labels, placement, reading)

    def unit(row: int) -> str:
        return _unit_in(table, [row], units, reading, "")

    return device_profiles(Series(names, read, "row", unit), terms, reading)


def _long(table: Table, key: int, reading: Reading) -> list[Profile]:
    names, owners = _row_names(table, key, reading)
    found = time_labels(table, {key}, reading, owners, own_form=is_own_form(table, key, reading))
    if found is None:
        shapes = "A schedule's header is device,0,1,... or device,period,power, or names devices."
        raise table.error(f"has no column for a period. {shapes} {table.advice()}")
    units = _unit_column(table, key)
    labels, used = found[0], {key, *found[1], *units}
    # A heading that an option gives is a column of values if there is one, and else a row's name.
    given = {
        (device, heading): column
        for option in (reading.columns, reading.discharge_columns)
        for device, headings in option.items()
        for heading in headings
        if heading not in names and (column := table.find(heading)) is not None
    }
    values = value_columns(table, used | set(given.values()), required=not given)
    sources = [(owner, values) for owner in range(len(names))]
    all_names, index = list(names) if values else [""] * len(names), Names(names, reading)
    for (device, heading), column in given.items():
        for option in (reading.columns, reading.discharge_columns):
            headings = option.get(device, [])
            headings[:] = [f"{device}: {h}" if h == heading else h for h in headings]
        for owner in index.find(device):
            sources.append((owner, [column]))
            all_names.append(f"{device}: {heading}")
    terms = _row_terms(table, key, all_names, owners, values, reading, sources)
    placement = place(labels, reading)
    if not labels.strict:
        require_all(terms, all_names, reading, "row")
    _note_columns(table, {*used, *values, *given.values()}, reading)
    rows: list[list[int]] = [[] for _ in names]
    for row, owner in enumerate(owners):
        rows[owner].append(row)

    def part(owner: int, column: int) -> Profile:
        return _by_period(rows[owner], lambda row: (row, column), table, labels, placement, reading)

    def read(source: int) -> Profile:
        """Give the power, or the charge less the discharge, in the unit of the first column."""
        owner, (first, *others) = sources[source]
        if not others:
            return part(owner, first)
        own, other = (unit_factor(table.header[column], reading) for column in (first, *others))
        pairs = zip(part(owner, first), part(owner, *others), strict=True)
        return tuple(charge - discharge * other / own for charge, discharge in pairs)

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
    found = {unit_factor(above, reading): above} if names_unit(above) else {}
    for column in units:
        for text, row in {table.text(row, column): row for row in rows}.items():
            if not names_unit(f"({text})"):
                raise table.error(f"{quoted(text)} is not a unit of power or energy", row, column)
            found.setdefault(unit_factor(f"({text})", reading), f"({text})")
            if len(found) > 1:
                cause = f"one device's power has several units: {listed(list(found.values()))}"
                raise table.error(cause, row, column)
    return next(iter(found.values()), "")


def is_own_form(table: Table, key: int, reading: Reading) -> bool:
    """Whether the table is in flexcert's own form, where a name of no device is a mistake."""
    return reading.by_id_alone and table.plain_header[key] in DEVICE_NAMES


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


def _row_terms(
    table: Table,
    key: int,
    names: list[str],
    owners: list[int],
    values: list[int],
    reading: Reading,
    sources: Sequence[tuple[int, object]] = (),
) -> list[tuple[Term, ...]]:
    """Each device's rows. Those of no device are refused in flexcert's own form, or else noted."""
    terms = list(terms_of(names, reading, "row"))
    used = {sources[at][0] if sources else at for at in _places(terms)}
    others = [row for row, owner in enumerate(owners) if owner not in used]
    if others and is_own_form(table, key, reading):
        raise table.error(unknown_device(names[owners[others[0]]], reading.ids), others[0])
    busy = (row for row in others if not all(_is_zero(table.cell(row, c)) for c in values))
    unused, in_use = ([*dict.fromkeys(table.text(r, key) for r in rows)] for rows in (others, busy))
    note_unused(unused, in_use, reading, "name")
    return terms


def _by_period(
    entries: Sequence[int],
    cell_of: Callable[[int], tuple[int, int]],
    table: Table,
    labels: Labels,
    placement: Placement,
    reading: Reading,
) -> Profile:
    """The numbers at some of the labels, each in its period."""
    count = reading.shape[1]
    profile = [ZERO] * count
    for entry in entries:
        if 0 <= (period := placement.periods[entry]) < count:
            profile[period] = table.number(*cell_of(entry))
        elif not placement.dated and not _is_zero(table.cell(*cell_of(entry))):
            raise surplus(labels, placement, entry, reading)
    return tuple(profile)


def _places(terms: list[tuple[Term, ...]]) -> set[int]:
    return {term.place for own in terms for term in own}


def _is_zero(cell: object) -> bool:
    return cell == "0.0" or blank(cell) or plain_number(cell) == 0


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
    busy = [table.header[c] for c in others if not all(map(_is_zero, table.cells(c)))]
    note_unused([table.header[column] for column in others], busy, reading, "column")


def _note_title(table: Table, reading: Reading) -> None:
    """Point out a unit in a title or in the table's corner, which may or may not be the power's."""
    if reading.options.unit is not None or any(map(names_unit, table.header[1:3])):
        return
    for unit in filter(None, (*units_in_titles(table), *map(bare_unit, table.header[:1]))):
        if unit.dimension in (Dimension.POWER, Dimension.ENERGY) and unit.symbol != "MW":
            advice = f"If its numbers are in that, pass --unit {unit.symbol}."
            reading.note("schedule-unit", f"mentions {unit.symbol} above its rows. {advice}")


def _repeat(table: Table, device: str, earlier: int) -> str:
    return f"duplicate device {quoted(device)}; {table.row_name(earlier)} has it too"
