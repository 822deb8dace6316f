"""Tables whose columns come with names: JSON, Parquet and data frames."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Number
from typing import Any, TypeAlias

from refimpl.exact.text import quoted
from refimpl.files.tables.document import parse_json
from refimpl.files.tables.grid import (
    Grid,
    cell_text,
    columns_grid,
    find_header,
    needing,
    plain,
    under_header,
)
from refimpl.files.tables.grid_objects import frame_grid, series_grid, spark_times, unwrapped
from refimpl.files.tables.limits import MAX_CELLS
from refimpl.support.errors import InputError

_Lists: TypeAlias = dict[str, list[Mapping[Any, object]]]

_LABEL = re.compile("unit|uom|time_?zone", re.IGNORECASE)


def parse_json_or_lines(text: str, name: str) -> object:
    """A JSON document, or the list of the objects of a file that has one on each line."""
    if not re.match(r"\s*\{[^\n]*\}\s*?\n\s*\{", text):
        return parse_json(text, name)
    lines = enumerate(text.split("\n"), 1)
    return [parse_json(line, f"{name}, record {n}") for n, line in lines if line.strip()]


def object_grid(
    value: Any, name: str, expected: Collection[str], records: tuple[str, ...] = ()
) -> Grid:
    """The cells of a data frame, of records, of named columns or of rows under a header."""
    value = unwrapped(value)
    if hasattr(value, "to_frame"):
        value = value.to_frame()
    if hasattr(value, "columns"):
        return frame_grid(value)
    if isinstance(value, Mapping):
        labels = {key: text for key, text in _fields(value) if _LABEL.search(key)}
        titles = tuple(f"{key}: {text}" for key, text in labels.items() if isinstance(text, str))
        return replace(_mapping_grid(value, name, expected, records), titles=titles)
    if isinstance(value, list | tuple):
        if all(isinstance(item, Mapping) for item in value):
            return _records_grid(value, name)
        if all(isinstance(item, list | tuple) for item in value):
            return under_header(value, range(1, len(value) + 1), find_header(value, expected)[0])
    raise InputError(f"{name}: {quoted(value)} is not a table, such as a list of records")


def parquet_grid(data: bytes, name: str) -> Grid:
    """The cells of a Parquet file."""
    with needing("pyarrow", name):
        import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data))
        _check_cells(file.metadata.num_rows * file.metadata.num_columns, name)
        grid, utc = frame_grid(file.read(use_threads=False)), spark_times(file)
        return replace(grid, titles=("Spark's times are in UTC",)) if utc else grid
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{name}: cannot be read as Parquet: {error}") from None


def _check_cells(cells: int, name: str) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{name}: has more cells than the limit of {MAX_CELLS:,}")


def _records_grid(records: Sequence[Mapping[Any, object]], name: str) -> Grid:
    flat = [dict(_fields(record)) for record in records]
    header = tuple(dict.fromkeys(key for record in flat for key in record))
    _check_cells(len(header) * len(flat), name)
    rows = [[record.get(key) for key in header] for record in flat]
    return Grid(header, rows, range(1, len(rows) + 1))


def _fields(record: Mapping[Any, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """The values in nested objects, under names like "meter.energy"."""
    for key, value in record.items():
        if isinstance(value, Mapping):
            yield from _fields(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _record_lists(records: Sequence[Mapping[Any, object]], path: str = "") -> _Lists:
    """The lists of records inside these records, by their paths, such as "homes.prices".

    Each inner record gets the texts of its outer one too, so that `where` can select by them.
    """
    lists: _Lists = {}
    for record in records:
        fields = dict(_fields(record, path))
        labels = {key: text for key, text in fields.items() if path and isinstance(text, str)}
        for key, value in fields.items():
            if isinstance(value, list) and value and all(isinstance(it, Mapping) for it in value):
                lists.setdefault(key, []).extend({**item, **labels} for item in value)
    return lists


def _levels(lists: _Lists) -> Iterator[_Lists]:
    """These lists of records, then the lists inside their records, and so on."""
    while lists:
        yield lists
        inner = (_record_lists(records, f"{key}.") for key, records in lists.items())
        lists = {key: records for found in inner for key, records in found.items()}


def _best_records(outer: _Lists, name: str, expected: Collection[str]) -> Grid:
    """The records with most of the expected names, at the outermost level that has any."""
    tried = []
    for lists in _levels(outer):
        grids = {key: _records_grid(value, name) for key, value in lists.items()}
        merits = {key: find_header([grid.header], expected)[1] for key, grid in grids.items()}
        best = {key: grids[key] for key, merit in merits.items() if merit == max(merits.values())}
        tried.append(best)
        if any(merits.values()):
            break
    else:
        best = tried[0]
    if len(best) > 1:
        cause = f"has records under each of {', '.join(map(quoted, best))}"
        raise InputError(f"{name}: {cause}. Name one with the setting `records`, or list several.")
    return next(iter(best.values()))


def _mapping_grid(
    mapping: Mapping[Any, Any], name: str, expected: Collection[str], records: tuple[str, ...]
) -> Grid:
    lists, data = _record_lists([mapping]), mapping.get("data")
    if records:
        known = {key: value for level in _levels(lists) for key, value in level.items()}
        for key in (key for key in records if key not in known):
            raise InputError(f"{name}: has no list of records under {quoted(key)}")
        return _records_grid([record for key in records for record in known[key]], name)
    if mapping.keys() == {"schema", "data"} and "data" in lists:
        return _records_grid(lists["data"], name)
    if list(lists) == ["fields"] and isinstance(data, list):
        return object_grid([[it.get("name") for it in lists["fields"]], *data], name, expected)
    if lists:
        return _best_records(lists, name, expected)
    if isinstance(mapping.get("columns"), list) and isinstance(data, list):
        index = mapping.get("index")
        if not (isinstance(index, list) and len(index) == len(data)):
            return object_grid([mapping["columns"], *data], name, expected)
        if all(isinstance(row, list) for row in data):
            header, numbers = tuple(map(cell_text, mapping["columns"])), range(1, len(data) + 1)
            if list(map(str, index)) == list(map(str, range(len(index)))):
                return Grid(header, data, numbers, indexed=True)
            return Grid(("", *header), [[a, *b] for a, b in zip(index, data, strict=True)], numbers)
    fields, names = dict(_fields(mapping)), set(map(plain, expected))
    if any(isinstance(value, list) for value in fields.values()):
        # Single values beside the columns describe them, unless they are named like a column.
        single = (key for key, value in fields.items() if isinstance(value, str | Number | None))
        labels = {key for key in single if plain(key) not in names}
        mapping = {key: value for key, value in fields.items() if key not in labels}
    return _named_columns(mapping, name)


def _named_columns(mapping: Mapping[Any, Any], name: str) -> Grid:
    """Each column is a list, or an object by row label, as pandas writes by default."""
    values = list(mapping.values())
    if values and all(isinstance(value, Mapping) for value in values):
        labels = list(dict.fromkeys(label for value in values for label in value))
        columns = [[value.get(label) for label in labels] for value in values]
        return columns_grid(["", *mapping], [labels, *columns])
    return series_grid(mapping, name)
