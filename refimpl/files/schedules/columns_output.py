"""Writing a large schedule: the table of `write_table`, with each distinct number spelt once."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from refimpl.definitions.case import Case, Schedule
from refimpl.fast.arrow import Arrow, encoded, matching, names_array
from refimpl.fast.integers import Indices
from refimpl.fast.matrix import BlockSchedule, as_blocks
from refimpl.files.schedules.options import ids_of
from refimpl.files.tables.table_output import csv_text, ratio_text
from refimpl.support.progress import progress

_CELLS_AT_ONCE = 2**23


def write_columns(path: Path, case: Case, schedule: Schedule, decimals: int | None) -> None:
    """Write Parquet, CSV or TSV, as the suffix says."""
    suffix, periods = path.suffix.lower(), len(case.periods)
    header = ["device", *map(str, case.periods)]
    chunks = _chunks(names_array(ids_of(case)), as_blocks(schedule, periods), periods, decimals)
    if suffix == ".parquet":
        _write_parquet(path, header, chunks, decimals is not None)
    else:
        _write_csv(path, header, chunks, "\t" if suffix == ".tsv" else ",")


Chunks = Iterator[tuple[Arrow, Indices, list[str]]]
"""Runs of devices: their ids, and for each of their powers its place in a list of texts."""


def _chunks(ids: Arrow, schedule: BlockSchedule, periods: int, decimals: int | None) -> Chunks:
    length = max(1, _CELLS_AT_ONCE // periods)
    with progress("Writing the schedule") as show:
        for start in range(0, len(ids), length):
            names = ids[start : start + length]
            codes: NDArray[Any] = np.empty((len(names), periods), dtype=np.int32)
            texts: list[str] = []
            for block in schedule.between(start, start + len(names)):
                places, values = _distinct(block.values.ravel())
                codes[block.rows - start] = places.reshape(-1, periods) + len(texts)
                texts += _spelt(values, block.unit, decimals)
            yield names, codes, texts
            show(f"{start + len(names):,} of {len(ids):,} devices")


def _distinct(values: NDArray[Any]) -> tuple[Indices, list[int | float]]:
    if values.dtype == object:
        numbers: dict[int, int] = {}
        places = [numbers.setdefault(value, len(numbers)) for value in values.tolist()]
        return np.array(places), list(numbers)
    codes, cells = encoded(pa.array(values.astype(f"{values.dtype.kind}8", copy=False)))
    return codes, cells.to_pylist()


def _spelt(values: list[int | float], unit: Fraction, decimals: int | None) -> list[str]:
    times, over = unit.as_integer_ratio()
    ratios = (value.as_integer_ratio() for value in values)
    return [ratio_text(above * times, below * over, decimals) for above, below in ratios]


def _write_csv(path: Path, header: list[str], chunks: Chunks, separator: str) -> None:
    with path.open("wb") as file:
        file.write(separator.join(header).encode() + b"\n")
        for names, codes, texts in chunks:
            if not matching(names, r"^\w[\w.:/-]*$").all():
                names = pa.array([csv_text(name) for name in names.to_pylist()])
            cells = pa.array([separator + text for text in texts] + ["\n"], pa.large_string())
            table = pa.concat_arrays([cells, names.cast(pa.large_string())])
            order = np.empty((len(names), codes.shape[1] + 2), dtype=np.int32)
            order[:, 0], order[:, 1:-1] = len(cells) + np.arange(len(names)), codes
            order[:, -1] = len(texts)
            # Arrow keeps an array's texts end to end in one buffer, which is just these lines.
            lines = table.take(order.ravel())
            file.write(lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()])


def _write_parquet(path: Path, header: list[str], chunks: Chunks, rounded: bool) -> None:
    from pyarrow.parquet import ParquetWriter

    kind = pa.float64() if rounded else pa.string()
    schema = pa.schema([(header[0], pa.string()), *((name, kind) for name in header[1:])])
    with ParquetWriter(path, schema) as writer:
        for names, codes, texts in chunks:
            cells = pa.array([float(text) for text in texts] if rounded else texts, kind)
            writer.write_table(pa.table([names, *map(cells.take, codes.T)], schema=schema))
