"""Fetches the numbers of a large schedule with Arrow, into matrices.

What a label in time or a unit means is decided by the same functions as for a small table. This
only requires that every device goes by its exact id, and otherwise declines.
"""

import csv
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from refimpl.definitions.case import Schedule
from refimpl.fast import arrow
from refimpl.fast.arrow import Arrow, require
from refimpl.fast.integers import Indices, integers, times
from refimpl.fast.layered import LayeredSchedule
from refimpl.fast.matrix import (
    Block,
    BlockSchedule,
    MatrixSchedule,
    as_blocks,
    decoded,
    gathered,
    runs,
)
from refimpl.fast.threads import each
from refimpl.files.schedules.arrays import time_runs_down
from refimpl.files.schedules.devices import unit_under
from refimpl.files.schedules.layout import (
    DEVICE_NAMES,
    key_column,
    period_columns,
    time_columns,
    value_columns,
)
from refimpl.files.schedules.options import Reading, megawatts
from refimpl.files.schedules.placement import Placement
from refimpl.files.schedules.sources import with_index
from refimpl.files.schedules.table import is_own_form, is_strict, place_across, place_down
from refimpl.files.tables import columns
from refimpl.files.tables.grid import INDEX_NAMES, Grid, cell_text
from refimpl.files.tables.grid_objects import cells_of, spark_times, with_pandas_labels
from refimpl.files.tables.limits import MAX_CELLS, MAX_TABLE_BYTES
from refimpl.files.tables.table import Table, table_of
from refimpl.support.progress import progress

_MOST_COLUMNS = 2_000
"""With more periods than this for each device, Arrow is slower than the general reader."""


def columnar_schedule(source: Any, reading: Reading) -> Schedule | None:
    """Read a large array, data frame or file. Give None if it is for the general reader."""
    trial, options = replace(reading, notes=[]), reading.options
    try:
        require(not (options.hold or options.column or options.discharge_column))
        require(isinstance(reading.case.horizon.step_hours, Fraction))
        require(options.volts is None or options.unit)
        schedule = _read(source, trial)
    except columns.DECLINED:
        return None
    reading.notes += trial.notes
    factor = options.megawatts(reading.case.step) * (-1 if options.discharge_positive else 1)
    return scaled(schedule, factor, reading.shape[1])


def scaled(schedule: Schedule, factor: Fraction, periods: int) -> Schedule:
    """The schedule with every power multiplied by a factor other than 0."""
    if factor == 1:
        return schedule

    def signed(values: NDArray[Any]) -> NDArray[Any]:
        if factor > 0:
            return values
        return -(values if values.dtype.kind == "f" else integers(values))

    blocks = as_blocks(schedule, periods).blocks
    return BlockSchedule([Block(b.rows, signed(b.values), b.unit * abs(factor)) for b in blocks])


def _read(source: Any, reading: Reading) -> Schedule:
    shape, options = reading.shape, reading.options
    if isinstance(source, LayeredSchedule | BlockSchedule):
        require(len(source) == shape[0] and len(source[0]) == shape[1] and not options.rows)
        return source
    if isinstance(source, np.ndarray):
        down = time_runs_down(source.shape, reading, convention=True)
        return _matrix(source.T if down else source, shape)
    if hasattr(source, "iloc"):
        require(source.ndim == 2)
        if _is_bare(source, reading):
            return _read(source.to_numpy(), reading)
        if source.shape == shape and source.index.dtype.kind == "i" and source.index.name is None:
            source = _with_ids(source, reading)
    ids = arrow.names_array(reading.ids)
    if options.rows != "devices" and (blocks := time_down(source, ids, reading)):
        return gathered(blocks)
    require(options.rows != "periods" and _MOST_COLUMNS * shape[0] > shape[1])
    tables = columns.chunks(source, reading.options.settings)
    first = next(tables)
    head = _table_of(first.slice(0, 1), reading)
    keys = [c for c, name in enumerate(head.plain_header) if name in (*DEVICE_NAMES, *INDEX_NAMES)]
    require(len(keys) == 1)
    key = keys[0]
    across = period_columns(head, key, reading)
    if not across:
        return gathered(_long(pa.concat_tables([first, *tables]), key, ids, reading))
    require(len(across) == len(head.header) - 1)
    order = in_order(place_across(head, key, across, reading))
    return gathered(_wide(chain([first], tables), key, [across[at] for at in order], ids))


def _table_of(cells: Arrow, reading: Reading) -> Table:
    """A few rows as a table, for the general reader to decide on."""
    header = tuple(name.strip() for name in cells.column_names)
    rows = list(zip(*map(cells_of, cells.columns), strict=True))
    return reading.table(Grid(header, rows, range(len(rows))))


def _with_ids(frame: Any, reading: Reading) -> Any:
    """A frame with a row for each device, whose index has their ids or else counts from 0."""
    if reading.are_ids(frame.index):
        return frame.rename_axis("index")
    numbered = [str(name) for name in frame.columns] == [*map(str, reading.case.periods)]
    counts = np.array_equal(frame.index, np.arange(len(frame)))
    if numbered and counts and len(frame) != frame.shape[1]:
        return frame.set_axis(list(reading.ids)).rename_axis("index")
    return frame


def _is_bare(frame: Any, reading: Reading) -> bool:
    """Whether a pandas frame is one matrix that only numbers its rows and columns from 0."""
    if frame.index.name is not None or len(set(frame.dtypes)) != 1:
        return False
    if not all(np.array_equal(axis, np.arange(len(axis))) for axis in frame.axes):
        return False
    # Ids that are numbers may be what those are. Only in the case's order is it all the same.
    numbers = arrow.matching(arrow.names_array(reading.ids), r"^\d+$")
    return not numbers.all() or list(reading.ids) == [str(n) for n in range(len(numbers))]


def _matrix(array: NDArray[Any], shape: tuple[int, int]) -> MatrixSchedule:
    """Copy an array, so that the schedule does not change when the array or its file does."""
    require(type(array) in (np.ndarray, np.memmap) and array.shape == shape)
    require(array.dtype.kind in "fiu" and array.itemsize <= 8)
    values = np.empty(shape, dtype=array.dtype.newbyteorder("="))

    def copy(rows: slice) -> None:
        values[rows] = array[rows]
        require(np.isfinite(values[rows]).all())

    each("Reading the schedule", copy, runs(*shape))
    return MatrixSchedule(values)


def _wide(tables: Iterable[Arrow], key: int, by_period: list[int], ids: Arrow) -> list[Block]:
    """Read a table with a row for each device, given the column of each period."""
    blocks: list[Block] = []
    names, done = [], 0
    with progress("Reading the schedule") as show:
        for table in tables:
            names.append(arrow.names_in(table.column(key)))
            cells = [arrow.flat(table.column(column)) for column in by_period]
            blocks += arrow.row_blocks(np.arange(done, done + len(table)), cells)
            done += len(table)
            show(f"{done:,} of {len(ids):,} devices")
    rows = arrow.positions_of(pa.concat_arrays(names), ids)
    require(len(rows) == len(ids) and np.bincount(rows).max() == 1)
    return [replace(block, rows=rows[block.rows]) for block in blocks]


def _long(table: Arrow, key: int, ids: Arrow, reading: Reading) -> list[Block]:
    """Read a table of three columns, with a row for each entry."""
    periods, head = reading.shape[1], _table_of(table.slice(0, 1), reading)
    own_form = is_own_form(head, key, reading)
    require(len(head.header) == 3 and len(ids) * periods <= MAX_CELLS and own_form)
    strict, few = is_strict(head, key, reading), _table_of(table.slice(0, 2 * periods), reading)
    found = time_columns(few, {key}, request := reading.request(sparse=True, strict=strict))
    require(len(found) == 1)
    [value] = value_columns(head, {key, *found}, required=True)
    # Each distinct label is placed once, as if one device had them all.
    label_of, labels = arrow.encoded(arrow.flat(table.column(*found)))
    require(len(labels) == periods or (strict and len(labels) < periods))
    distinct = _table_of(pa.table([labels], names=[head.header[found[0]]]), reading)
    placed = Placement(distinct, reading, request, [0] * len(labels)).periods()
    require(placed)
    period = np.array(placed)[label_of]
    rows = arrow.positions_of(arrow.names_in(table.column(key)), ids)
    require(strict or len(np.unique(rows)) == len(ids))
    power, everyone = arrow.flat(table.column(value)), np.arange(len(ids))
    step, named = reading.case.step, unit_under(head.header[value], reading)
    unit = megawatts(named, step) / reading.options.megawatts(step)

    def spread(entries: NDArray[Any]) -> NDArray[Any]:
        matrix = np.zeros((len(ids), periods), dtype=entries.dtype)
        matrix[rows, period] = entries
        return matrix

    require(np.count_nonzero(spread(np.ones(len(rows), dtype=bool))) == len(rows))
    if not arrow.is_text(power):
        return [Block(everyone, spread(arrow.binary(power, pa.types.is_integer(power.type))), unit)]
    # The first cell gives the code 0 to the value of the entries that are absent.
    codes, text = arrow.encoded(pa.concat_arrays([pa.array(["0"]), power]))
    matrix, (above, below) = spread(codes[1:]), arrow.ratios(text)
    above, below = times(above, unit.numerator), times(below, unit.denominator)
    parts = (decoded(everyone[run], matrix[run], above, below) for run in runs(len(ids), periods))
    return list(chain.from_iterable(parts))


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
    table = table_of(others, (), reading.options.settings, reading.name)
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
    labels = table.select(others) if others else Grid((), [()] * len(table), range(len(table)))
    order = _order(labels, len(table), reading)
    cells = table.columns
    whole = all(pa.types.is_integer(cells[place].type) for place in places)
    return _by_runs(
        lambda run: np.array([arrow.binary(cells[place], whole) for place in places[run]])[
            :, order
        ],
        reading,
    )


def _text(path: Path, first: bytes, ids: Arrow, reading: Reading) -> list[Block] | None:
    """Read delimited text. It is split here, since Arrow is slow on a great many columns."""
    settings, separator = reading.options.settings, "\t" if b"\t" in first else ","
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
            stripped = pa.array([line.decode().rstrip("\r\n") for line in lines])
            cells = pc.split_pattern(stripped, separator)
            require((pc.list_value_length(cells).to_numpy() == len(header)).all())
            starts, flat = len(header) * np.arange(len(lines))[:, None], cells.flatten()
            rows += [[flat[at + c].as_py().strip('"') for c in others] for at in starts.ravel()]
            require(len(rows) <= reading.shape[1])
            local, text = arrow.encoded(flat.take((starts + places).ravel()))
            codes.append(local.reshape(len(lines), -1) + done)
            texts.append(text)
            done += len(text)
    grid = Grid(tuple(header[c].strip() for c in others), rows, range(2, len(rows) + 2), "row")
    order = _order(grid, len(rows), reading)
    merged, text = arrow.encoded(pa.concat_arrays(texts))
    above, below = arrow.ratios(text)
    matrix, everyone = np.concatenate(codes), np.arange(len(ids))
    blocks: list[Block] = []
    for run in runs(*reading.shape):
        used, local = np.unique(merged[matrix[order, run].T], return_inverse=True)
        blocks += decoded(everyone[run], local.reshape(-1, len(order)), above[used], below[used])
    return blocks
