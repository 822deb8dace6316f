"""Schedules held in matrices. To the plain definitions they are just sequences of profiles."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import gcd, lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl.definitions.case import Schedule
from refimpl.definitions.horizon import Profile
from refimpl.exact.number import ONE, ZERO
from refimpl.exact.text import rational
from refimpl.fast.integer_vectors import IntegerVector
from refimpl.fast.integers import Indices, Integers, distinct, grouped, integers, magnitude, times
from refimpl.fast.layered import LayeredSchedule
from refimpl.fast.lazy import Lazy

CELLS_AT_ONCE = 2**19
"""How much of a matrix is worked on at a time: enough for NumPy, and little for the cache."""


@dataclass(frozen=True, eq=False)
class Block:
    """Device `rows[i]` has the profile `values[i] * unit`: floats or whole numbers, unit > 0."""

    rows: Indices
    values: NDArray[Any]
    unit: Fraction = ONE


class BlockSchedule(Lazy[Profile]):
    """Blocks that between them hold each device once."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self.blocks = blocks

    def __len__(self) -> int:
        return len(self._places[0])

    def item(self, index: int) -> Profile:
        numbers, places = self._places
        block = self.blocks[numbers[index]]
        row = block.values[places[index]].tolist()
        exact = {value: rational(value) * block.unit if value else ZERO for value in set(row)}
        return tuple(exact[value] for value in row)

    def whole(self, index: int) -> IntegerVector:
        """One profile in whole numbers, which is quicker to make than its fractions."""
        numbers, places = self._places
        block = self.blocks[numbers[index]]
        values, (above, below) = block.values[places[index]], block.unit.as_integer_ratio()
        if values.dtype.kind != "f":
            row, common = values.tolist(), 1
        else:
            row, common = IntegerVector.of(values.tolist())
        return IntegerVector(row if above == 1 else [above * u for u in row], common * below)

    def between(self, start: int, stop: int) -> Iterator[Block]:
        """The parts of the blocks that hold the devices from `start` up to `stop`."""
        numbers, places = self._places[:, start:stop]
        for members in grouped(distinct(numbers)[1]):
            block = self.blocks[numbers[members[0]]]
            yield Block(start + members, block.values[places[members]], block.unit)

    @cached_property
    def _places(self) -> Indices:
        """For each device, the number of its block and its row there."""
        places = np.empty((2, sum(len(block.rows) for block in self.blocks)), dtype=np.intp)
        for number, block in enumerate(self.blocks):
            places[0, block.rows], places[1, block.rows] = number, np.arange(len(block.rows))
        return places


class MatrixSchedule(BlockSchedule):
    """Device j has the profile `values[j] * unit`. A float means its exact binary value."""

    def __init__(self, values: NDArray[Any], unit: Fraction = ONE) -> None:
        if values.ndim != 2 or values.dtype.kind not in "fiuO" or values.itemsize > 8 or unit <= 0:
            raise ValueError("expected a matrix of floats or whole numbers, and a positive unit")
        super().__init__([Block(np.arange(len(values)), values, unit)])
        self.values, self.unit = values, unit


def as_blocks(schedule: Schedule, periods: int) -> BlockSchedule:
    """A schedule, held in matrices."""
    if isinstance(schedule, BlockSchedule):
        return schedule
    if isinstance(schedule, LayeredSchedule):
        return BlockSchedule(list(_mixed(schedule)))
    pieces: list[Block] = []
    for rows in runs(len(schedule), periods):
        table: dict[tuple[int, int], int] = {(0, 1): 0}
        codes = [
            [0 if u is ZERO else table.setdefault(u.as_integer_ratio(), len(table)) for u in row]
            for row in schedule[rows]
        ]
        above, below = map(integers, zip(*table, strict=True))
        pieces += decoded(np.arange(rows.start, rows.stop), np.array(codes), above, below)
    return gathered(pieces)


def runs(rows: int, periods: int) -> list[slice]:
    """Consecutive rows of about `CELLS_AT_ONCE` cells."""
    length = max(1, CELLS_AT_ONCE // periods)
    return [slice(start, min(start + length, rows)) for start in range(0, rows, length)]


def decoded(
    rows: Indices, codes: NDArray[Any], numerators: Integers, denominators: Integers
) -> Iterator[Block]:
    """Blocks for the matrix whose entries are `numerators[codes] / denominators[codes]`.

    One denominator for all could be vast. So rows share a block only if their own least
    denominators differ by no more than twos and fives, as those of decimals and floats do.
    """
    examples, denominator = distinct(denominators)
    below = denominators[examples].tolist()
    odd = [_odd_part(value) for value in below]
    awkward = np.array([value > 1 for value in odd])[denominator]
    keys = np.ones(len(rows), dtype=object)
    at, periods = np.nonzero(awkward[codes])
    np.lcm.at(keys, at, np.array(odd, dtype=object)[denominator[codes[at, periods]]])
    for members in grouped(distinct(keys)[1]):
        used, local = distinct(codes[members].ravel())
        used = codes[members].ravel()[used]
        common = lcm(*set(denominators[used].tolist()))
        table = times(numerators[used], integers(common // denominators[used].astype(object)))
        values = _compact(table)[local].reshape(len(members), -1)
        yield Block(rows[members], values, Fraction(1, common))


def gathered(blocks: Iterable[Block]) -> BlockSchedule:
    """The schedule of those blocks. Ones of like awkward denominators are small, and are joined."""
    kept: list[Block] = []
    alike: dict[int, list[Block]] = {}
    for block in blocks:
        odd = _odd_part(block.unit.denominator)
        (kept if odd == 1 else alike.setdefault(odd, [])).append(block)
    for group in alike.values():
        unit = Fraction(1, lcm(*(block.unit.denominator for block in group)))
        values = [_compact(times(integers(b.values), b.unit // unit)) for b in group]
        kept.append(Block(np.concatenate([b.rows for b in group]), np.concatenate(values), unit))
    return BlockSchedule(kept)


def _odd_part(denominator: int) -> int:
    """What is left without the factors 2 and 5."""
    return denominator // gcd(denominator, 10 ** denominator.bit_length())


def _compact(values: Integers) -> Integers:
    """For keeping only: arithmetic starts from `integers`."""
    return values.astype(np.int32) if magnitude(values) < 2**31 else integers(values)


def _mixed(schedule: LayeredSchedule) -> Iterator[Block]:
    """One block, or a few, for all the pairs whose profiles have the same denominator."""
    layers, periods = schedule.layers, schedule.layers.horizon.periods
    common, tables = [], np.zeros((2, len(layers.pairs), periods), dtype=object)
    for number, (*units, denominator) in enumerate(layers.pairs):
        profiles = [schedule.profiles[unit] for unit in units]
        scale = lcm(*{power.denominator for profile in profiles for power in profile.values()})
        common.append(scale * denominator)
        for table, profile in zip(tables, profiles, strict=True):
            for period, power in profile.items():
                table[number, period] = power.numerator * (scale // power.denominator)
    for members in grouped(distinct(integers(common))[1][layers.pair]):
        examples, local = distinct(layers.pair[members])
        pairs = layers.pair[members[examples]]
        lower, upper = map(integers, tables[:, pairs])
        for run in runs(len(members), periods):
            rows = members[run]
            values = times(lower[local[run]], layers.lower_share[rows, None])
            values = values + times(upper[local[run]], layers.upper_share[rows, None])
            yield Block(rows, _compact(values), Fraction(1, common[pairs[0]]))
