"""The cells and the labels of other libraries' tables: pandas, polars, Arrow, xarray and NumPy.

Each is known by its attributes, so no library is imported that the caller has not used already.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from refimpl.files.tables.grid import Grid, cell_text, columns_grid
from refimpl.support.errors import InputError

_PERIOD_SECONDS = {"D": 86_400, "h": 3_600, "H": 3_600, "min": 60, "T": 60, "s": 1, "S": 1}
"""Parquet holds a pandas period as the number of these since 1970."""

_TIME_WORDS = ("time", "period", "snapshot", "step", "hour", "slot", "interval", "date")


def unwrapped(value: Any) -> Any:
    """A lazy frame as a frame, xarray's data as that of pandas, and a record array as columns."""
    if hasattr(value, "collect_schema") and hasattr(value, "collect"):
        return value.collect()
    if getattr(value, "is_Matrix", False):  # SymPy
        return value.tolist()
    if names := getattr(getattr(value, "dtype", None), "names", None):
        return {name: value[name] for name in names}
    if hasattr(type(value), "data_vars"):
        if len(value.data_vars) > 1:
            return value.to_dataframe()
        value = next(iter(value.data_vars.values()), [])
    is_xarray = hasattr(type(value), "coords") and hasattr(value, "dims")
    return _from_xarray(value) if is_xarray else value


def _from_xarray(array: Any) -> Any:
    if array.ndim > 2:
        array = array.squeeze()
    if not 0 < array.ndim <= 2:
        raise InputError(f"an array with the dimensions {array.dims} is not a table")
    for name, labels in array.coords.items():
        if labels.ndim == 1 and labels.dims[0] not in array.coords and labels.dims[0] in array.dims:
            array = array.swap_dims({labels.dims[0]: name})
    times = [d for d in array.dims if d == "t" or any(w in str(d).lower() for w in _TIME_WORDS)]
    if len(times) == 1 and any(dim not in array.coords for dim in array.dims):
        array = array.transpose(..., *times)  # Like a bare matrix, it has a row for each device.
    frame = array.to_pandas()
    return frame if array.dims[0] in array.coords else frame.rename_axis(None)


def has_labels(value: Any) -> bool:
    """Whether a value is a series whose index does more than count from 0."""
    if getattr(value, "shape", ())[1:] not in ((), (1,)) or not getattr(value, "ndim", 0):
        return False
    value = unwrapped(value)
    return hasattr(value, "iloc") and not _counts(value.index)


def _counts(index: Any) -> bool:
    return index.dtype.kind in "iu" and index.tolist() == list(range(len(index)))


def cells_of(column: Any) -> Any:
    """An array or a series as a list. Times stay times, and a span of time becomes its start."""
    column = unwrapped(column)
    if getattr(column, "shape", ())[1:] == (1,) and hasattr(column, "squeeze"):
        column = column.squeeze(1)
    if hasattr(column, "to_pylist"):
        return _arrow_cells(column)
    if hasattr(column, "notna"):  # pandas
        cells = [it if known else None for it, known in zip(column, column.notna(), strict=True)]
        return list(map(_start, cells)) if column.dtype.kind == "O" else cells
    kind = getattr(getattr(column, "dtype", None), "kind", None)
    if kind in ("M", "m"):
        column = column.astype(f"{kind}8[us]")
    elif kind == "S":
        column = column.astype(str)
    if isinstance(column, list | tuple | range):
        return [cells_of(it) if type(it).__name__.endswith("time64") else it for it in column]
    if hasattr(column, "to_list"):  # polars
        return column.to_list()
    return column.tolist() if hasattr(column, "tolist") else column


def _start(label: Any) -> Any:
    return getattr(label, "start_time", getattr(label, "left", label))


def frame_grid(frame: Any) -> Grid:
    """The cells of a data frame. Its index is a column, unless that only counts from 0."""
    if hasattr(frame, "column_names"):  # Arrow
        table = with_pandas_labels(frame)
        grid = columns_grid(table.column_names, list(map(cells_of, table.columns)))
        counts = _range_index(frame.schema, len(frame)) == ("", range(len(frame)))
        return replace(grid, indexed=counts)
    if not hasattr(frame, "iloc"):  # polars
        return columns_grid(frame.columns, [cells_of(frame[name]) for name in frame.columns])
    if any(frame.index.names) or not _counts(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    return columns_grid([*map(_start, frame.columns)], [cells_of(it) for _, it in frame.items()])


def series_grid(columns: Mapping[Any, Any], name: str) -> Grid:
    """The cells of named columns. Those that have labels must have the same ones."""
    cells = list(map(cells_of, columns.values()))
    if not all(isinstance(column, list) for column in cells):
        raise InputError(f"{name}: is not a table, such as a list of records")
    if len(set(map(len, cells))) > 1:
        raise InputError(f"{name}: its columns differ in length")
    indices = [unwrapped(column).index for column in columns.values() if has_labels(column)]
    if not all(index.equals(indices[0]) for index in indices):
        raise InputError(f"{name}: its columns differ in their labels. Join them in one frame.")
    levels = [it.get_level_values(n) for it in indices[:1] for n in range(it.nlevels)]
    levels = [level for level in levels if level.name not in columns]
    names: Sequence[object] = [*(level.name or "index" for level in levels), *columns]
    return columns_grid(names, [*map(cells_of, levels), *cells])


def _arrow_cells(column: Any) -> list[object]:
    """Give a column's cells. Nanoseconds are cut to microseconds, or Arrow would need pandas."""
    import pyarrow

    kind = getattr(column.type, "value_type", column.type)
    if getattr(kind, "unit", None) == "ns" and not pyarrow.types.is_nested(column.type):
        if pyarrow.types.is_timestamp(kind):
            coarse = pyarrow.timestamp("us", kind.tz)
        else:
            coarse = (pyarrow.time64 if pyarrow.types.is_time(kind) else pyarrow.duration)("us")
        column = column.cast(kind).cast(coarse, safe=False)
    return list(column.to_pylist())


def _range_index(schema: Any, rows: int) -> tuple[str, range] | None:
    """The name and the numbers of an index that pandas keeps only in a table's metadata."""
    for index in (schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and index.get("kind") == "range":
            numbers = range(index["start"], index["stop"], index["step"])
            return (cell_text(index.get("name")), numbers) if len(numbers) == rows else None
    return None


def _hidden(schema: Any, rows: int) -> bool:
    """Whether pandas has left labels in a table's metadata."""
    kinds = (str(it.get("numpy_type")) for it in (schema.pandas_metadata or {}).get("columns", ()))
    spans = any(kind.startswith(("period", "interval")) for kind in kinds)
    return spans or _range_index(schema, rows) not in (None, ("", range(rows)))


def with_pandas_labels(table: Any) -> Any:
    """An Arrow table with the labels that pandas keeps in its metadata, as plain columns."""
    import pyarrow

    if not _hidden(table.schema, len(table)):
        return table
    index = _range_index(table.schema, len(table))
    for about in table.schema.pandas_metadata.get("columns", ()):
        kind, _, unit = str(about.get("numpy_type")).rstrip("]").partition("[")
        if kind in ("period", "interval") and (name := about["field_name"]) in table.column_names:
            cells = table[name].combine_chunks()
            cells = getattr(cells, "storage", cells)
            if kind == "interval":
                cells = cells.field("left")
            elif seconds := _PERIOD_SECONDS.get(unit.lstrip("0123456789")):
                since = (timedelta(seconds=seconds * number) for number in cells.to_pylist())
                cells = pyarrow.array([datetime(1970, 1, 1) + elapsed for elapsed in since])
            table = table.set_column(table.column_names.index(name), name, cells)
    if index and index != ("", range(len(table))):
        table = table.add_column(0, index[0] or "index", pyarrow.array(index[1]))
    return table.replace_schema_metadata(None)


def spark_times(parquet: Any) -> list[str]:
    """The columns of a Parquet file in Spark's old form of a time, which is in UTC."""
    about = (parquet.schema_arrow.pandas_metadata or {}).get("columns", ())
    naive = {it.get("field_name") for it in about if it.get("pandas_type") == "datetime"}
    return [c.path for c in parquet.schema if c.physical_type == "INT96" and c.path not in naive]


def is_plain(parquet: Any) -> bool:
    """Whether the columns of a Parquet file hold all that it says."""
    return not (spark_times(parquet) or _hidden(parquet.schema_arrow, parquet.metadata.num_rows))
