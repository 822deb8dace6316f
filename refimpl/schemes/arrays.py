"""What the schemes need to know of a large schedule, without making its profiles one by one."""

from collections.abc import Sequence
from math import lcm

import numpy as np
from numpy.typing import DTypeLike

from refimpl.definitions.case import Schedule
from refimpl.fast.integers import Indices, Integers, integers, times
from refimpl.fast.layered import LayeredSchedule
from refimpl.fast.matrix import Block, as_blocks, runs


def whole_blocks(schedule: Schedule, periods: int) -> Sequence[Block]:
    """The schedule in blocks of whole numbers."""
    blocks = as_blocks(schedule, periods).blocks
    has_floats = any(block.values.dtype.kind == "f" for block in blocks)
    return as_blocks(tuple(schedule), periods).blocks if has_floats else blocks


def common_denominator(blocks: Sequence[Block]) -> int:
    """A number whose product with every power is whole."""
    return lcm(*{block.unit.denominator for block in blocks})


def one_matrix(blocks: Sequence[Block], periods: int, scale: int, kind: DTypeLike) -> Integers:
    """The powers times `scale`, a multiple of `common_denominator`, in a type that holds them."""
    values = np.zeros((sum(len(block.rows) for block in blocks), periods), dtype=kind)
    for block in blocks:
        for run in runs(len(block.rows), periods):
            values[block.rows[run]] = times(integers(block.values[run]), int(block.unit * scale))
    return values


def periods_until_done(schedule: Schedule, periods: int) -> Indices:
    """For each device, one more than the last period in which it takes power, or else 0."""
    done = np.zeros(len(schedule), dtype=np.intp)
    if isinstance(schedule, LayeredSchedule):
        layers = schedule.layers
        taken = ([t + 1 for t, power in row.items() if power > 0] for row in schedule.profiles)
        ends = np.array([max(row, default=0) for row in taken], dtype=np.intp)
        for side, share in enumerate((layers.lower_share, layers.upper_share)):
            layer = np.array([pair[side] for pair in layers.pairs], dtype=np.intp)[layers.pair]
            done = np.maximum(done, ends[layer] * (share > 0))
        return done
    ends = np.arange(1, periods + 1)
    for block in as_blocks(schedule, periods).blocks:
        for run in runs(len(block.rows), periods):
            done[block.rows[run]] = ((block.values[run] > 0) * ends).max(axis=1)
    return done
