"""Columns of Arrow as ids and as exact numbers, for the twins of the readers of large tables.

Whatever is not plainly written raises `Unusual`, and the general reader then takes the table.
"""

import re
from collections.abc import Iterator, Sequence
from math import lcm
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from refimpl.exact.number import ZERO
from refimpl.exact.text import MAX_EXPONENT, rational
from refimpl.fast import floats
from refimpl.fast.fleet import Chained, Numbered
from refimpl.fast.integers import Column, Indices, Integers, Mask, distinct, integers, times
from refimpl.fast.lazy import Lazy
from refimpl.fast.matrix import Block, decoded

Arrow: TypeAlias = Any
"""An array or a table of Arrow, which has no type annotations."""
_HASHED_BYTES = 2**28
_ODD = np.uint64(0x9E3779B97F4A7C15)

_DECIMAL = r"^-?\d+(\.\d+)?([eE][+-]?\d{1,3})?$"
_OTHER_NUMBER = re.compile(r"-?\d+/\d+|[+-]?\d*\.?\d*([eE][+-]?\d+)?", re.ASCII)
_NAME = r'^[^\pZ\pC",]([^\pC",]*[^\pZ\pC",])?$'
_NARROW_DIGITS = 18


class Unusual(Exception):
    """The table is for the general reader."""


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


def row_blocks(rows: Indices, cells: list[Arrow]) -> Iterator[Block]:
    """Rows of a wide table, given its columns in the order of the periods."""
    if all(map(is_text, cells)):
        codes, text = encoded(pa.concat_arrays(cells))
        by_row = np.ascontiguousarray(codes.reshape(len(cells), -1).T)
        yield from decoded(rows, by_row, *ratios(text))
    else:
        whole = all(pa.types.is_integer(column.type) for column in cells)
        yield Block(rows, np.column_stack([binary(column, whole) for column in cells]))


def positions_of(names: Arrow, ids: Arrow) -> Indices:
    """The number of the device that each row names."""
    if names.equals(ids):
        return np.arange(len(ids))
    found = pc.index_in(names, ids)
    require(not found.null_count)
    positions: Indices = found.to_numpy().astype(np.intp)
    return positions


def binary(cells: Arrow, whole: bool) -> NDArray[Any]:
    """Give cells as whole numbers or finite floats. Arrow refuses a cast that changes a value."""
    require(pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type))
    require(not cells.null_count)
    values: NDArray[Any] = cells.cast(pa.int64() if whole else pa.float64()).to_numpy()
    require(np.isfinite(values).all())
    return values


def exact_column(cells: Arrow) -> Column:
    """The exact values, with 0 for an empty cell."""
    if pa.types.is_null(cells.type):
        return Column.full(len(cells), ZERO)
    if pa.types.is_integer(cells.type):
        return Column(cells.fill_null(0).to_numpy())
    if pa.types.is_floating(cells.type):
        values = cells.cast(pa.float64()).fill_null(0).to_numpy()
        require(np.isfinite(values).all())
        return floats.exactly(values)
    require(is_text(cells))
    cells = cells.fill_null("0")
    codes: Indices | slice = slice(None)
    if 2 * len(cells[:1000].unique()) < len(cells[:1000]):
        codes, cells = encoded(cells)
    above, below = ratios(cells)
    examples, which = distinct(below)
    common = lcm(*below[examples].tolist())
    factors = integers(common // denominator for denominator in below[examples].tolist())
    return Column(times(above, factors[which])[codes], common)
