"""Large schedules with time down their rows and a column for each device, read as matrices.

Only the devices' cells are read here. The few other columns go to the general reader, which says
what period each row is.
"""

import csv
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from refimpl.fast.integers import Indices
from refimpl.fast.matrix import Block, decoded, runs
from refimpl.files.schedules.layout import DEVICE_NAMES, key_column
from refimpl.files.schedules.options import Reading
from refimpl.files.schedules.placement import Placement
from refimpl.files.schedules.sources import with_index
from refimpl.files.schedules.table import place_down
from refimpl.files.tables import columns
from refimpl.files.tables.columns import Arrow, require
from refimpl.files.tables.grid import Grid, cell_text
from refimpl.files.tables.grid_objects import spark_times, with_pandas_labels
from refimpl.files.tables.limits import MAX_CELLS, MAX_TABLE_BYTES
from refimpl.files.tables.table import table_of


def time_down(source: Any, ids: Arrow, reading: Reading) -> list[Block] | None:
    """The schedule, or None if the header does not have every device's id."""
    if hasattr(source, "iloc"):
        return _frame(source, ids, reading) if source.shape[1] >= len(ids) else None
    if not isinstance(source, Path):
        require(hasattr(source, "__arrow_c_stream__"))
        return _arrow(pa.table(source), ids, reading)
    require(source.stat().st_size <= MAX_TABLE_BYTES)
    with source.open("rb") as file:
        first = file.readline()
    if not first.startswith(b"PAR1"):
        return _text(source, first, ids, reading) if len(first) > len(ids) else None
    from pyarrow.parquet import ParquetFile

    with ParquetFile(source) as parquet:
        if len(parquet.schema) < len(ids):
            return None
        require(parquet.metadata.num_rows * len(parquet.schema) <= MAX_CELLS)
        require(not spark_times(parquet))
        return _arrow(parquet.read(), ids, reading)


def binary(cells: Arrow, whole: bool) -> NDArray[Any]:
    """Give cells as whole numbers or finite floats. Arrow refuses a cast that changes a value."""
    require(pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type))
    require(not cells.null_count)
    values: NDArray[Any] = cells.cast(pa.int64() if whole else pa.float64()).to_numpy()
    require(np.isfinite(values).all())
    return values


def _split(header: Sequence[str], ids: Arrow) -> tuple[Indices, list[int]] | None:
    """The column of each device, and the other columns."""
    names = pa.array(header, pa.string())
    found = pc.index_in(ids, names)
    if found.null_count:
        return None
    require(not pc.is_in(pa.array(DEVICE_NAMES), pc.utf8_lower(ids)).true_count)
    others = np.flatnonzero(~pc.is_in(names, ids).to_numpy(False)).tolist()
    require(len(others) + len(ids) == len(header))
    return found.to_numpy().astype(np.intp), others


def _order(others: object, count: int, reading: Reading) -> Indices:
    """The row of each period, from the columns of no device."""
    table = table_of(others, (), reading.settings, reading.name)
    require(len(table.rows) == count == reading.shape[1] and table.find(*DEVICE_NAMES) is None)
    # In a square table, the first column may have the ids too.
    require(count != reading.shape[0] or key_column(table, reading) is None)
    return in_order(place_down(table, set(), reading))


def in_order(placement: Placement) -> Indices:
    """The label of each period. There must be one for each, and no other."""
    require(order := placement.order())
    return np.array(order)


def _by_runs(read: Callable[[slice], Any], reading: Reading) -> list[Block]:
    everyone = np.arange(reading.shape[0])
    return [Block(everyone[run], np.ascontiguousarray(read(run))) for run in runs(*reading.shape)]


def _no_columns(count: int) -> Grid:
    return Grid((), [()] * count, range(1, count + 1))


def _frame(frame: Any, ids: Arrow, reading: Reading) -> list[Block] | None:
    if not (split := _split([cell_text(name) for name in frame.columns], ids)):
        return None
    places, others = split
    order = _order(with_index(frame.iloc[:, others], reading), len(frame), reading)
    devices = frame.iloc[:, places]
    kinds = set(devices.dtypes)
    require(all(isinstance(kind, np.dtype) and kind.kind in "fi" for kind in kinds))
    values = devices.to_numpy()
    # Among floats, a whole number past 2^53 would have been rounded.
    require(np.isfinite(values).all() and (len(kinds) == 1 or np.abs(values).max() < 2**53))
    require(values.itemsize <= 8)
    return _by_runs(lambda run: values[order, run].T, reading)


def _arrow(table: Arrow, ids: Arrow, reading: Reading) -> list[Block] | None:
    table = with_pandas_labels(table)
    if not (split := _split(table.column_names, ids)):
        return None
    places, others = split
    order = _order(table.select(others) if others else _no_columns(len(table)), len(table), reading)
    cells = table.columns
    whole = all(pa.types.is_integer(cells[place].type) for place in places)
    return _by_runs(
        lambda run: np.array([binary(cells[place], whole) for place in places[run]])[:, order],
        reading,
    )


def _text(path: Path, first: bytes, ids: Arrow, reading: Reading) -> list[Block] | None:
    """Read delimited text. It is split here, since Arrow is slow on a great many columns."""
    settings, separator = reading.settings, "\t" if b"\t" in first else ","
    header = next(csv.reader([first.decode("utf-8-sig")], delimiter=separator), [])
    if not (split := _split(header, ids)):
        return None
    require(settings.decimal in (None, ".") and settings.encoding in (None, "utf-8"))
    places, others = split
    codes, texts, rows = [], [], []
    with path.open("rb") as file:
        file.readline()
        done = 0
        while lines := file.readlines(2**23):
            cells = pc.split_pattern(
                pa.array([x.decode().rstrip("\r\n") for x in lines]), separator
            )
            require((pc.list_value_length(cells).to_numpy() == len(header)).all())
            starts, flat = len(header) * np.arange(len(lines))[:, None], cells.flatten()
            rows += [[flat[at + c].as_py().strip('"') for c in others] for at in starts.ravel()]
            require(len(rows) <= reading.shape[1])
            local, text = columns.encoded(flat.take((starts + places).ravel()))
            codes.append(local.reshape(len(lines), -1) + done)
            texts.append(text)
            done += len(text)
    grid = Grid(tuple(header[c].strip() for c in others), rows, range(2, len(rows) + 2), "row")
    order = _order(grid, len(rows), reading)
    merged, text = columns.encoded(pa.concat_arrays(texts))
    above, below = columns.ratios(text)
    matrix, everyone = np.concatenate(codes), np.arange(len(ids))
    blocks: list[Block] = []
    for run in runs(*reading.shape):
        used, local = np.unique(merged[matrix[order, run].T], return_inverse=True)
        blocks += decoded(everyone[run], local.reshape(-1, len(order)), above[used], below[used])
    return blocks
