"""Turns each source of a schedule into a table, a matrix or profiles by name, and reads that."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from refimpl.definitions.horizon import Profile
from refimpl.exact.text import quoted
from refimpl.files.schedules.arrays import fits, time_runs_down
from refimpl.files.schedules.devices import Series, device_profiles, note_unused, required_terms
from refimpl.files.schedules.layout import (
    DEVICE_NAMES,
    HEADINGS,
    has_every_device,
    key_column,
    stamp_in,
    time_columns,
)
from refimpl.files.schedules.ocpp import charging_profiles, ocpp_profiles
from refimpl.files.schedules.options import Reading, megawatts
from refimpl.files.schedules.table import place_down, table_profiles
from refimpl.files.tables.grid import INDEX_NAMES, Grid, blank, cell_text, plain
from refimpl.files.tables.grid_objects import cells_of, has_labels, series_grid, unwrapped
from refimpl.files.tables.names import unknown_device
from refimpl.files.tables.numerals import plain_number
from refimpl.files.tables.section import Section, is_list
from refimpl.files.tables.table import Table, read_content, table_of
from refimpl.files.tables.units import Unit
from refimpl.support.errors import InputError

_NUMERAL = re.compile(r"[+\-\u2212]?[\d.,' /\u00a0\u202f]*\d[.,]?(?:[eE][+-]?\d+)?")
_COUNTING_WORD = re.compile(r"^(?:t|v|var)(?=\d+$)", re.IGNORECASE)
"""What comes before the number in t0, in R's V1 and in MATLAB's Var1."""
_FAULTY = re.compile(r"-?(?:nan|inf(?:inity)?)|n/?a|#[\w/]+[!?]?", re.IGNORECASE)


def file_content(path: Path, reading: Reading) -> object:
    """Read the cells or the JSON document of a file.

    If the header names no device, the file is read again: with another separator, or else looking
    for the header by the devices' names.
    """
    settings = reading.options.settings
    content = read_content(path, HEADINGS, settings)
    if not isinstance(content, Grid) or {*map(plain, content.header)} & {*DEVICE_NAMES}:
        return content
    if has_every_device(content.header, reading):
        return content
    *index, last = "".join(content.titles[-1:]).split(", ")
    if last and index and not any(index) and len(index) + 1 == len(content.header):
        # A data frame of one column has a header of one word, which looks like a title.
        return _without_header(content, (*index, last.strip()))
    line = (content.separator or "").join(content.header)
    for separator in ";\t " if content.separator else "":
        cells = line.split(None if separator == " " else separator)
        if separator == content.separator or len(cells) < 2:
            continue
        if separator != " " or (len(content.header) == 1 and all(map(_is_numeral, cells))):
            return read_content(path, HEADINGS, replace(settings, separator=separator))
    try:
        again = read_content(path, [n for n in reading.names if not _is_numeral(n)], settings)
    except InputError:
        return content
    if not isinstance(again, Grid) or not has_every_device(again.header, reading):
        return content
    # In a long table, the only device's name also stands in rows of numbers.
    values = {cell for cell in again.header if _is_numeral(cell)} - {*reading.names}
    return content if values else again


def _without_header(grid: Grid, header: tuple[str, ...]) -> Grid:
    """The grid under a new header, where what was taken for its header is its first row."""
    numbers = [(grid.numbers or [2])[0] - 1, *grid.numbers]
    return replace(grid, header=header, rows=[grid.header, *grid.rows], numbers=numbers)


def profiles_in(source: Any, reading: Reading) -> list[Profile]:
    """The profiles in MW that a file's content or a Python object holds."""
    if profiles := charging_profiles(source):
        return ocpp_profiles(profiles, reading)
    if reading.options.volts is not None and reading.options.given_unit.symbol != "A":
        raise InputError("--volts is for a schedule in amperes; pass --unit A with it")
    if hasattr(source, "iloc"):
        return _table(_as_table(with_index(source, reading), reading), reading, convention=True)
    if isinstance(source, Mapping):
        return _mapping(source, reading)
    if isinstance(source, Grid) or hasattr(source, "columns") or _is_records(source):
        return _table(_as_table(source, reading), reading, convention=False)
    shape = getattr(source, "shape", None)
    if shape is None and (not isinstance(source, Sequence) or isinstance(source, bytes | str)):
        raise reading.error(f"{quoted(source)} is not a table, a mapping or a list of profiles")
    devices, periods = reading.shape
    if shape is not None and (devices or source.size):
        # A sparse matrix or a NumPy matrix becomes a plain array.
        source = source.to_numpy() if hasattr(source, "to_numpy") else source
        source = source.toarray() if hasattr(source, "toarray") else getattr(source, "A", source)
        source = source.reshape(1, -1) if devices == 1 and len(shape) == 1 else source
        down = time_runs_down(tuple(source.shape), reading, convention=True)
        return _matrix(source.T if down else source, reading)
    labels = [cell_text(row.name) for row in source if getattr(row, "name", None) not in (None, "")]
    if len(labels) == len(source) and reading.are_ids(labels):
        return _mapping(dict(zip(labels, source, strict=True)), reading)
    for row, device in zip(source, reading.ids if labels else (), strict=False):
        if device != (name := cell_text(getattr(row, "name", None))) and name in reading.ids:
            cause = f"has the profile named {quoted(name)} in the place of {quoted(device)}"
            raise reading.error(f"{cause}. Give a mapping from ids to profiles.")
    labelled = [unwrapped(row).index for row in source if has_labels(row)]
    by_device = len(source) == devices and reading.options.rows != "periods"
    if labelled and by_device and not all(map(reading.are_ids, labelled)):
        return _matrix(source, reading)
    if len(source) and all(hasattr(row, "iloc") and has_labels(row) for row in source):
        return profiles_in(type(source[0].to_frame())(source), reading)
    if devices == 1 and len(source) == periods and not any(map(is_list, source)):
        return _matrix([source], reading)
    widths = {len(row) if is_list(row) else -1 for row in source}
    size = (len(source), *widths)
    if len(widths) == 1 and (fits(size, reading) or reading.options.rows):
        down = time_runs_down(size, reading, convention=True)
        return _matrix(list(zip(*source, strict=True)) if down else source, reading)
    if len(source) != devices:
        raise reading.error(f"has {len(source)} profiles, but the case has {devices} devices")
    return _matrix(source, reading)


def with_index(frame: Any, reading: Reading) -> Any:
    """Make a pandas frame or series a frame whose index is named, or else is dropped.

    A named index counts as a column. Row numbers left over from a selection are dropped.
    """
    if frame.ndim == 1:
        alone = reading.shape[0] == 1 and frame.index.nlevels == 1
        known = frame.name is not None and has_every_device([cell_text(frame.name)], reading)
        frame = frame.to_frame(reading.ids[0]) if alone and not known else frame.to_frame()
        frame = frame.rename(columns={0: "power"}) if frame.index.nlevels > 1 else frame
    if frame.columns.nlevels > 1 and frame.columns.get_level_values(-1).is_unique:
        frame = frame.set_axis(frame.columns.get_level_values(-1), axis=1)
    index = frame.index
    headings = {plain(str(name)) for name in (*frame.columns, *index.names)}
    if index.nlevels > 1 or index.name is not None or headings & {*DEVICE_NAMES}:
        return frame
    if index.dtype.kind in "iu" and not reading.are_ids(index):
        low, high = (index.min(), index.max()) if len(index) else (0, 0)
        gaps = not index.is_unique or high - low >= len(index)
        if (low > 1 and index.is_monotonic_increasing) or gaps:
            return frame.reset_index(drop=True)
    return frame.rename_axis("index")


def _as_table(content: object, reading: Reading) -> Table:
    table = table_of(content, HEADINGS, reading.options.settings, reading.name)
    grid = table.grid
    if not (grid.indexed and reading.are_ids(range(len(grid.rows)))):
        return table
    down = has_every_device(table.header, reading) and len(table.header) > len(grid.rows)
    if down or key_column(table, replace(reading, notes=[])) is not None:
        return table
    rows = [[number, *row] for number, row in enumerate(grid.rows)]
    return reading.table(replace(grid, header=("", *grid.header), rows=rows))


def _table(table: Table, reading: Reading, *, convention: bool) -> list[Profile]:
    """Read a table. One that names no device has them in the order of the case."""
    labelled = None
    if reading.ids and not (reading.columns or reading.discharge_columns):
        labelled = _headless(table, reading)
        unnoted = replace(reading, notes=[])
        if not (labelled or has_every_device(table.header, reading)):
            keyed = key_column(table, unnoted) is not None
            labelled = None if keyed else _labelled(table, reading, convention)
    if labelled is None:
        return table_profiles(table, reading)
    by_position = replace(reading, options=replace(reading.options, rows=None, first_period=None))
    return table_profiles(_as_table(labelled, reading), by_position)


def _headless(table: Table, reading: Reading) -> Grid | None:
    """Give a table a header, if its first row holds values and its size fits the case."""
    grid, header = table.grid, list(table.header)
    while header and not header[-1]:
        header.pop()
    # A value such as NaN is no heading. It is reported later, where it stands.
    header = ["0.0" if _FAULTY.fullmatch(it) and it not in reading.ids else it for it in header]
    if grid.row_word != "row" or not header or not all(map(_is_numeral, header[1:])):
        return None
    grid = _without_header(grid, ())
    rows = grid.rows
    (devices, periods), shape = reading.shape, (len(rows), len(header))
    if _is_numeral(header[0]):
        if not fits(shape, reading):
            counts = [str(n) for n in range(len(header) + 1)]
            if header in (counts[1:], counts[:-1]) or has_every_device(header, reading):
                return None
        return _with_ids(grid, time_runs_down(shape, reading, convention=False), reading)
    if shape == (periods, devices + 1) and stamp_in(header[0]):
        return replace(grid, header=("time", *reading.ids))
    is_heading = plain(header[0]) in (*DEVICE_NAMES, *INDEX_NAMES)
    if shape == (devices, periods + 1) and header[0] in reading.ids and not is_heading:
        return replace(grid, header=("device", *map(str, range(periods))))
    return None


def _labelled(table: Table, reading: Reading, convention: bool) -> Grid | None:
    """Label a table with the devices' ids, if it only numbers its rows and columns."""
    grid, (devices, periods) = table.grid, reading.shape
    ids = {*map(plain, reading.ids)}
    counts = [h if plain(h) in ids else _COUNTING_WORD.sub("", h) for h in table.header]
    values = [column for column, heading in enumerate(counts) if _is_numeral(heading)]
    index = time_columns(table, values, reading.request())
    others = [column for column in range(len(table.header)) if column not in index]
    numbered = [plain_number(counts[column]) for column in others]
    counting = numbered in (list(range(len(others))), list(range(1, len(others) + 1)))
    in_order = not index or (
        table.plain_header[index[0]] in INDEX_NAMES
        and list(map(plain_number, table.cells(index[0]))) == list(range(len(table.rows)))
    )
    rows = [[table.cell(row, column) for column in others] for row in range(len(table.rows))]
    if counting and in_order and others:
        by_time = all(table.header[column][:1] in "tT" for column in others)
        down = time_runs_down((len(rows), len(others)), reading, convention=convention or by_time)
        return _with_ids(replace(grid, rows=rows), down, reading)
    if in_order and len(rows) == devices and len(others) >= periods and convention:
        rows = [[name, *row] for name, row in zip(reading.ids, rows, strict=True)]
        return replace(grid, header=("device", *(table.header[c] for c in others)), rows=rows)
    if counting and len(others) == devices:
        names = dict(zip(others, reading.ids, strict=True))
        return replace(grid, header=tuple(names.get(c, h) for c, h in enumerate(table.header)))
    return None


def _with_ids(grid: Grid, down: bool, reading: Reading) -> Grid:
    if down:
        rows = [[period, *row] for period, row in enumerate(grid.rows)]
        return replace(grid, header=("", *reading.ids), rows=rows)
    rows = [[name, *row] for name, row in zip(reading.ids, grid.rows, strict=True)]
    return replace(grid, header=("device", *map(str, range(reading.shape[1]))), rows=rows)


def _mapping(mapping: Mapping[Any, Any], reading: Reading) -> list[Profile]:
    """Read a mapping: profiles by id, the columns of a table, or a data frame's JSON."""
    values = {cell_text(key): value for key, value in mapping.items()}
    if len(values) < len(mapping):
        raise reading.error("names a device twice, as text and as a number")
    ids = set(reading.ids)
    nested = any(isinstance(part, Mapping) or _is_records(part) for part in values.values())
    if values.keys() == ids and not nested:
        return _named(values, reading)
    keys = {plain(key) for key in values}
    is_table = nested or keys & {*DEVICE_NAMES} or {"columns", "data"} <= keys
    labelled = any(map(has_labels, values.values()))
    if labelled and not is_table and has_every_device(list(values), reading):
        others = {key: value for key, value in values.items() if key not in reading.names}
        if not any(_has_time({key: value}, reading) for key, value in others.items()):
            note_unused(list(others), list(others), reading, "profile")
            return _named(values, reading)
    if not is_table and reading.by_id_alone and (extra := sorted(values.keys() - ids)):
        lengths = {len(value) if is_list(value) else -1 for value in values.values()}
        is_table = len(lengths) == 1 and -1 not in lengths
        if not (is_table and _has_time({key: values[key] for key in extra}, reading)):
            raise reading.error(unknown_device(extra[0], reading.ids))
    if is_table or not reading.by_id_alone:
        return _table(_as_table(values, reading), reading, convention=False)
    return _named(values, reading)


def _has_time(columns: Mapping[str, Any], reading: Reading) -> bool:
    cells = {name: cells_of(column) for name, column in columns.items()}
    return bool(time_columns(_as_table(cells, reading), (), reading.request()))


def _matrix(rows: Iterable[Any], reading: Reading) -> list[Profile]:
    if reading.columns or reading.discharge_columns:
        raise reading.error("is a bare matrix, which has no headings for --column to name")
    return _named(dict(zip(reading.ids, rows, strict=True)), reading)


def _named(values: Mapping[str, object], reading: Reading) -> list[Profile]:
    """Read profiles by name. One that has labels goes by them, and any other by position."""
    section, names, horizon = Section(values, reading.name), list(values), reading.case.horizon
    origins = set()

    def read(place: int, unit: Unit) -> Profile:
        profile, whose = values[names[place]], f"device {quoted(names[place])}"
        if has_labels(profile):
            grid = series_grid({"power": profile}, reading.name)
            table = Table(f"{reading.name}, {whose}", grid, reading.options.settings)
            placement = place_down(table, {column := len(grid.header) - 1}, reading)
            origins.add(placement.rows.origin)
            if len(origins - {None}) > 1:
                raise table.error("begins at another time than the others. Set the case's `start`.")
            return placement.profile(table, lambda row: (row, column), unit)
        numbers = section.to_numbers(cells_of(profile), whose, horizon.periods)
        if unit.symbol == "MW":
            return numbers
        steps = zip(numbers, horizon.steps, strict=True)
        return tuple(number and number * megawatts(unit, step) for number, step in steps)

    terms = required_terms(names, reading, "profile")
    return device_profiles(Series(names, read, "profile"), terms, reading)


def _is_numeral(text: str) -> bool:
    return not blank(text) and bool(_NUMERAL.fullmatch(text.strip())) and text.count("/") < 2


def _is_records(source: object) -> bool:
    return isinstance(source, list | tuple) and any(isinstance(row, Mapping) for row in source[:1])
