"""Large, plainly written tables, read by columns with Arrow.

This only fetches cells faster. What a text file is, and its separator and header, are decided by
the general reader in `table`. Beyond UTF-8, commas or tabs, a header on the first line and decimal
points, this declines, and the general reader gives the result or the error.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa

from refimpl.fast.arrow import Arrow, Unusual, require
from refimpl.files.tables.grid_objects import is_plain, spark_times, with_pandas_labels
from refimpl.files.tables.limits import MAX_CELLS, MAX_TABLE_BYTES
from refimpl.files.tables.table import Settings, read_head
from refimpl.support.errors import InputError

_CHUNK_BYTES = 2**23
_CHUNK_CELLS = 2**22


DECLINED = (Unusual, InputError, pa.ArrowException, OSError, UnicodeError)
"""Whatever goes wrong here, the general reader has a better message for it."""


def chunks(source: object, settings: Settings) -> Iterator[Arrow]:
    """The rows of a file or a data frame, as tables of a few million cells. CSV cells are text."""
    require(settings.decimal in (None, ".") and settings.encoding in (None, "utf-8"))
    require(not settings.where and not settings.header)
    cells = 0
    for batch in _batches(source, settings):
        cells += batch.num_rows * batch.num_columns
        require(cells <= MAX_CELLS)
        if batch.num_rows:
            yield pa.Table.from_batches([batch])
    require(cells)


def _batches(source: Any, settings: Settings) -> Iterator[Arrow]:
    if not isinstance(source, Path):
        table = _frame_table(source)
        yield from table.to_batches(_CHUNK_CELLS // max(table.num_columns, 1) + 1)
        return
    require(source.stat().st_size <= MAX_TABLE_BYTES)
    with source.open("rb") as file:
        magic = file.read(4)
    if magic == b"PAR1":
        from pyarrow.parquet import ParquetFile

        with ParquetFile(source) as parquet:
            require(not spark_times(parquet))
            if is_plain(parquet):
                yield from parquet.iter_batches(_CHUNK_CELLS // max(len(parquet.schema), 1) + 1)
            else:
                require(parquet.metadata.num_rows * len(parquet.schema) <= MAX_CELLS)
                yield from _batches(parquet.read(), settings)
        return
    from pyarrow import csv as arrow_csv

    require(source.suffix.lower() in (".csv", ".tsv", ".txt"))
    head = read_head(source, settings, _CHUNK_BYTES).grid
    header, separator = list(head.header), head.separator
    require(separator in (",", "\t") and head.encoding == "utf-8" and not head.bare)
    require(len(header) > 1 and all(re.fullmatch(r"[\w ()\[\]./-]*", name) for name in header))
    with arrow_csv.open_csv(
        source,
        arrow_csv.ReadOptions(block_size=_CHUNK_BYTES),
        arrow_csv.ParseOptions(delimiter=separator),
        arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(header, pa.string()),
            null_values=[""],
            strings_can_be_null=True,
        ),
    ) as reader:
        require(reader.schema.names == header)
        yield from reader


def _frame_table(frame: Any) -> Arrow:
    if hasattr(frame, "iloc"):
        if any(frame.index.names) or frame.index.dtype.kind != "i":
            require(frame.index.nlevels == 1)
            frame = frame.reset_index(allow_duplicates=True)
        # Arrow would turn a column of mixed Python numbers into floats, or round them.
        mixed = [cells for _, cells in frame.items() if cells.dtype == object]
        require(all(isinstance(cell, str) for cells in mixed for cell in cells))
        columns = [pa.array(cells, from_pandas=True) for _, cells in frame.items()]
        return pa.table(columns, names=[str(name) for name in frame.columns])
    require(hasattr(frame, "__arrow_c_stream__"))
    return with_pandas_labels(pa.table(frame))
