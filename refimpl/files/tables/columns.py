"""Large, plainly written tables, read by columns with Arrow.

This only fetches cells faster. What a text file is, and its separator and header, are decided by
the general reader in `table`. Beyond UTF-8, commas or tabs, a header on the first line and decimal
points, this declines, and the general reader gives the result or the error.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from refimpl.exact.text import MAX_EXPONENT, rational
from refimpl.fast.fleet import Chained, Numbered
from refimpl.fast.integers import Indices, Integers, Mask, integers, times
from refimpl.fast.lazy import Lazy
from refimpl.files.tables.grid_objects import is_plain, spark_times, with_pandas_labels
from refimpl.files.tables.limits import MAX_CELLS, MAX_TABLE_BYTES
from refimpl.files.tables.table import Settings, read_head
from refimpl.support.errors import InputError

Arrow: TypeAlias = Any
"""An array or a table of Arrow, which has no type annotations."""

_CHUNK_BYTES = 2**23
_CHUNK_CELLS = 2**22
_HASHED_BYTES = 2**28
_ODD = np.uint64(0x9E3779B97F4A7C15)

_DECIMAL = r"^-?\d+(\.\d+)?([eE][+-]?\d{1,3})?$"
_OTHER_NUMBER = re.compile(r"-?\d+/\d+|[+-]?\d*\.?\d*([eE][+-]?\d+)?", re.ASCII)
_NAME = r'^[^\pZ\pC",]([^\pC",]*[^\pZ\pC",])?$'
_NARROW_DIGITS = 18


class Unusual(Exception):
    """The table is for the general reader."""


DECLINED = (Unusual, InputError, pa.ArrowException, OSError, UnicodeError)
"""Whatever goes wrong here, the general reader has a better message for it."""


def require(usual: object) -> None:
    """Decline, unless that holds."""
    if not usual:
        raise Unusual


class Names(Lazy[str]):
    """Ids that stay in their Arrow array."""

    def __init__(self, array: Arrow) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def item(self, index: int) -> str:
        return str(self.array[index].as_py())

    def __iter__(self) -> Iterator[str]:
        yield from self.array.to_pylist()


def names_array(ids: Sequence[str]) -> Arrow:
    """Any ids as an Arrow array."""
    if isinstance(ids, Names):
        return ids.array
    if isinstance(ids, Chained):
        return pa.concat_arrays([names_array(part) for part in ids.parts])
    if isinstance(ids, Numbered):
        return prefixed(ids.prefix, pa.array(np.arange(ids.start, ids.start + len(ids))))
    return pa.array(list(ids), pa.string())


def prefixed(prefix: str, cells: Arrow) -> Arrow:
    """The cells as text, each after the prefix."""
    text = cells.cast(pa.string())
    return pc.binary_join_element_wise(prefix, text, "") if prefix else text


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


def flat(column: Arrow) -> Arrow:
    """A column as one array: of text, of whole numbers, of floats or of flags."""
    array = column.combine_chunks()
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    kinds = (pa.types.is_large_string, pa.types.is_string_view, pa.types.is_decimal)
    return array.cast(pa.string()) if any(test(array.type) for test in kinds) else array


def is_text(array: Arrow) -> bool:
    """Whether the cells are text."""
    return bool(pa.types.is_string(array.type))


def matching(text: Arrow, pattern: str) -> Mask:
    """Which cells match. Empty ones count as matching."""
    found: Mask = pc.match_substring_regex(text, pattern).fill_null(True).to_numpy(False)
    return found


def check_text(array: Arrow) -> None:
    """Decline text that has spaces to strip, a broken quotation, or a comma that may be decimal."""
    require(not is_text(array) or matching(array, _NAME).all())


def names_in(column: Arrow) -> Arrow:
    """A column of ids, as text."""
    array = flat(column)
    require(not array.null_count and (is_text(array) or pa.types.is_integer(array.type)))
    check_text(array)
    return array.cast(pa.string())


def all_differ(text: Arrow) -> bool:
    """Whether no two cells are equal. Sorting their hashes is quicker than Arrow's own count."""
    words = pc.max(pc.binary_length(text)).as_py() // 8 + 1
    if 8 * words * len(text) <= _HASHED_BYTES:
        padded = pc.ascii_rpad(text, 8 * words).buffers()[2]
        hashes = np.zeros(len(text), dtype=np.uint64)
        for word in np.frombuffer(padded, np.uint64, words * len(text)).reshape(-1, words).T:
            hashes = (hashes ^ (hashes >> np.uint64(29)) ^ word) * _ODD
        hashes.sort()
        if (hashes[1:] != hashes[:-1]).all():
            return True
    return bool(pc.count_distinct(text).as_py() == len(text))


def encoded(array: Arrow) -> tuple[Indices, Arrow]:
    """For each cell its place among the distinct cells, and those."""
    dictionary = array.dictionary_encode(null_encoding="encode")
    return dictionary.indices.to_numpy(), dictionary.dictionary


def ratios(text: Arrow) -> tuple[Integers, Integers]:
    """The numerators and denominators of exactly what is written. No cell may be empty."""
    require(not text.null_count)
    short = matching(text, _DECIMAL)
    digits, places = _decimals(pc.if_else(short, text, "0"))
    short = short & (pc.binary_length(pc.ascii_ltrim(digits, "-0")).to_numpy() <= _NARROW_DIGITS)
    whole = pc.if_else(short, digits, "0").cast(pa.int64()).to_numpy()
    above, below = times(whole, _tens(np.maximum(-places, 0))), _tens(np.maximum(places, 0))
    if short.all():
        return above, below
    others = text.filter(~short).to_pylist()
    require(all(map(_OTHER_NUMBER.fullmatch, others)))
    above, below = above.astype(object), below.astype(object)
    above[~short], below[~short] = zip(
        *(rational(x).as_integer_ratio() for x in others), strict=True
    )
    return integers(above), integers(below)


def _decimals(text: Arrow) -> tuple[Arrow, Integers]:
    """The digits of each decimal, and by how many places its point has been moved."""
    places = np.zeros(len(text), dtype=np.int64)
    text = pc.ascii_lower(text)
    scientific = pc.match_substring(text, "e")
    if scientific.true_count:
        parts = pc.split_pattern(text.filter(scientific), "e")
        exponents = pc.ascii_ltrim(pc.list_element(parts, 1), "+").cast(pa.int64())
        places[scientific.to_numpy(False)] = -exponents.to_numpy()
        text = pc.replace_with_mask(text, scientific, pc.list_element(parts, 0))
    point, length = pc.find_substring(text, ".").to_numpy(), pc.binary_length(text).to_numpy()
    return pc.replace_substring(text, ".", ""), places + np.where(point < 0, 0, length - point - 1)


def _tens(exponents: Integers) -> Integers:
    most = int(exponents.max(initial=0))
    require(most <= 2 * MAX_EXPONENT)
    powers: Integers = integers(10**exponent for exponent in range(most + 1))[exponents]
    return powers
