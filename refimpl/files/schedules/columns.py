"""Large schedules, read by columns and in chunks into matrices."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.lib.format import open_memmap
from numpy.typing import NDArray

from refimpl.definitions.case import Case, Schedule
from refimpl.fast.fleet import Fleet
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
from refimpl.files.schedules.table import DEVICE_NAMES
from refimpl.files.tables import columns
from refimpl.files.tables.columns import Arrow, require
from refimpl.files.tables.grid import plain
from refimpl.files.tables.limits import MAX_CELLS
from refimpl.files.tables.table import Settings
from refimpl.files.tables.units import POWER, spellings
from refimpl.support.progress import progress


def columnar_schedule(source: Any, case: Case, settings: Settings, negate: bool) -> Schedule | None:
    """The schedule in an array, a data frame or a file, or None if it is at all unusual."""
    try:
        schedule = _read(
            Path(source) if isinstance(source, str | PathLike) else source, case, settings
        )
    except columns.DECLINED:
        return None
    if not negate:
        return schedule
    return BlockSchedule(
        [_negated(block) for block in as_blocks(schedule, len(case.periods)).blocks]
    )


def device_ids(case: Case) -> Sequence[str]:
    """The ids, without making the devices of a columnar fleet."""
    devices = case.devices
    return devices.ids if isinstance(devices, Fleet) else [device.id for device in devices]


def _negated(block: Block) -> Block:
    values = block.values if block.values.dtype.kind == "f" else integers(block.values)
    return replace(block, values=-values)


def _read(source: Any, case: Case, settings: Settings) -> Schedule:
    shape = len(case.devices), len(case.periods)
    if isinstance(source, LayeredSchedule | BlockSchedule):
        require(len(source) == shape[0] and len(source[0]) == shape[1])
        return source
    if isinstance(source, Path) and source.suffix.lower() == ".npy":
        try:
            source = open_memmap(source, mode="r")
        except (ValueError, SyntaxError, OverflowError):
            raise columns.Unusual from None
    if isinstance(source, np.ndarray):
        return _matrix(source, shape)
    tables = columns.chunks(source, settings)
    first = next(tables)
    headings = [plain(name) for name in first.column_names]
    read = _long if "period" in headings else _wide
    ids = columns.names_array(device_ids(case))
    return gathered(read(chain([first], tables), headings, ids, shape[1]))


def _matrix(array: NDArray[Any], shape: tuple[int, int]) -> MatrixSchedule:
    """A copy, so that the result does not change when the array or its file does."""
    require(type(array) in (np.ndarray, np.memmap) and array.shape == shape)
    require(array.dtype.kind in "fiu" and array.itemsize <= 8)
    values = np.empty(shape, dtype=array.dtype.newbyteorder("="))

    def copy(rows: slice) -> None:
        values[rows] = array[rows]
        require(np.isfinite(values[rows]).all())

    each("Reading the schedule", copy, runs(*shape))
    return MatrixSchedule(values)


def _wide(tables: Iterable[Arrow], headings: list[str], ids: Arrow, periods: int) -> list[Block]:
    wanted = [str(period) for period in range(periods)]
    others = set(headings) - set(wanted)
    require(len(headings) == len(set(headings)) == periods + 1 and len(others) == 1)
    require(others <= {*DEVICE_NAMES, "index", ""})
    device = headings.index(others.pop())
    place = {heading: number for number, heading in enumerate(headings)}
    blocks: list[Block] = []
    names, done = [], 0
    with progress("Reading the schedule") as show:
        for table in tables:
            require(all(table.field(place[t]).name.strip() == t for t in wanted))
            names.append(columns.names_in(table.column(device)))
            cells = [columns.flat(table.column(place[period])) for period in wanted]
            blocks += _blocks(np.arange(done, done + len(table)), cells)
            done += len(table)
            show(f"{done:,} of {len(ids):,} devices")
    rows = _positions(pa.concat_arrays(names), ids)
    require(len(rows) == len(ids) and np.bincount(rows).max() == 1)
    return [replace(block, rows=rows[block.rows]) for block in blocks]


def _blocks(rows: Indices, cells: list[Arrow]) -> Iterator[Block]:
    """Rows of a wide table, given its columns in the order of the periods."""
    if all(map(columns.is_text, cells)):
        codes, text = columns.encoded(pa.concat_arrays(cells))
        by_row = np.ascontiguousarray(codes.reshape(len(cells), -1).T)
        yield from decoded(rows, by_row, *columns.ratios(text))
    else:
        whole = all(pa.types.is_integer(column.type) for column in cells)
        yield Block(rows, np.column_stack([_binary(column, whole) for column in cells]))


def _binary(cells: Arrow, whole: bool) -> NDArray[Any]:
    """Whole numbers or finite floats. Arrow refuses a cast that would change a value."""
    require(pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type))
    require(not cells.null_count)
    values: NDArray[Any] = cells.cast(pa.int64() if whole else pa.float64()).to_numpy()
    require(np.isfinite(values).all())
    return values


def _long(tables: Iterable[Arrow], headings: list[str], ids: Arrow, periods: int) -> list[Block]:
    units = spellings("power", POWER)
    devices, powers = ([name for name in headings if name in k] for k in (DEVICE_NAMES, units))
    require(len(headings) == 3 and devices and powers and len(ids) * periods <= MAX_CELLS)
    table = pa.concat_tables(tables).rename_columns(headings)
    rows = _positions(columns.names_in(table[devices[0]]), ids)
    when, power = columns.flat(table["period"]), columns.flat(table[powers[0]])
    if columns.is_text(when):
        require(columns.matching(when, r"^\d{1,9}$").all())
        when = when.cast(pa.int64())
    period = _binary(when, whole=True)
    require(period.min() >= 0 and period.max() < periods)

    def spread(entries: NDArray[Any]) -> NDArray[Any]:
        matrix = np.zeros((len(ids), periods), dtype=entries.dtype)
        matrix[rows, period] = entries
        return matrix

    require(np.count_nonzero(spread(np.ones(len(rows), dtype=bool))) == len(rows))
    everyone, unit = np.arange(len(ids)), units[powers[0]]
    if not columns.is_text(power):
        return [Block(everyone, spread(_binary(power, pa.types.is_integer(power.type))), unit)]
    # The first cell gives the code 0 to the value of the entries that are absent.
    codes, text = columns.encoded(pa.concat_arrays([pa.array(["0"]), power]))
    matrix, (above, below) = spread(codes[1:]), columns.ratios(text)
    above, below = times(above, unit.numerator), times(below, unit.denominator)
    return [
        block
        for run in runs(len(ids), periods)
        for block in decoded(everyone[run], matrix[run], above, below)
    ]


def _positions(names: Arrow, ids: Arrow) -> Indices:
    """The number of the device that each row names."""
    if names.equals(ids):
        return np.arange(len(ids))
    found = pc.index_in(names, ids)
    require(not found.null_count)
    positions: Indices = found.to_numpy().astype(np.intp)
    return positions
