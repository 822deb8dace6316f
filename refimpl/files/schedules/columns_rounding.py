"""Rounding the schedule of a large fleet by columns, so that energies and levels still add up.

Each device's running total is rounded, and its powers are the differences: so every power moves by
less than a step, and a total or a level that lies on a step stays there. Each device rounds up from
another threshold, so that the errors of many cancel in their demand. Floats only choose between
up and down.
"""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.exact.number import ZERO
from refimpl.fast.fleet import Fleet, as_fleet
from refimpl.fast.integers import Column, Indices, integers, times
from refimpl.fast.matrix import Block, BlockSchedule, as_blocks, runs
from refimpl.files.schedules.rounding import round_profile

_GOLDEN = (5**0.5 - 1) / 2
_MOST_STEPS = 2**44
_NOISE = 1e-9


def round_columns(case: Case, schedule: Schedule, decimals: int) -> Schedule | None:
    """The rounded schedule, or None for devices beyond the papers' or for a great many decimals."""
    devices, periods = case.devices, case.horizon.periods
    if not isinstance(devices, Fleet) and not all(isinstance(d, Load | Storage) for d in devices):
        return None
    fleet, grid = as_fleet(devices), Fraction(1, 10**decimals)
    held = as_blocks(schedule, periods)
    if all(b.values.dtype.kind != "f" and (b.unit / grid).denominator == 1 for b in held.blocks):
        return held
    if decimals > 15:
        return None
    available = np.zeros((len(fleet.kinds), periods), dtype=bool)
    for mask, kind in zip(available, fleet.kinds, strict=True):
        mask[list(kind.available)] = True
    most, least = (_floored(column, grid) for column in (fleet.power, fleet.discharge_power))
    needed, stores = _floored(fleet.energy, grid * case.step), fleet.is_storage
    blocks = []
    for run in runs(len(fleet), periods):
        rows, below = np.arange(run.start, run.stop), np.empty((run.stop - run.start, periods))
        rest = np.empty_like(below)
        for block in held.between(run.start, run.stop):
            below[block.rows - run.start], rest[block.rows - run.start] = _in_steps(block, grid)
        if np.abs(below).max() > _MOST_STEPS:
            return None
        steps = below + _ups(rest, rows)
        over = ((steps > most[run, None]) | (steps < -least[run, None])).any(axis=1)
        loads = np.flatnonzero(over & ~stores[run])
        room = most[run][loads, None] * available[fleet.kind[run][loads]]
        steps[loads] = _within(steps[loads], room)
        for row in np.flatnonzero(over & stores[run]).tolist():
            device = run.start + row
            steps[row] = round_profile(case, fleet[device], held[device], grid, [ZERO] * periods)
        # A profile that has the wrong energy anyway has nothing to keep.
        wrong = np.abs((below + rest).sum(axis=1) - needed[run] - 0.5) > 0.5 + _NOISE
        steps[wrong] = np.rint(below[wrong] + rest[wrong])
        small = np.abs(steps).max() < 2**31
        blocks.append(Block(rows, steps.astype(np.int32 if small else np.int64), grid))
    return BlockSchedule(blocks)


def _floored(column: Column, step: Fraction) -> NDArray[Any]:
    """How many whole steps each entry holds."""
    scaled = column.scaled(1 / step)
    whole = np.clip(scaled.numerators // integers([scaled.denominator]), -(2**62), 2**62)
    return np.asarray(whole, dtype=float)


def _in_steps(block: Block, grid: Fraction) -> tuple[NDArray[Any], NDArray[Any]]:
    """The whole steps in each power, and the part of a step that is left."""
    above, below = (block.unit / grid).as_integer_ratio()
    if block.values.dtype.kind == "f":
        steps = block.values.astype(float) * (above / below)
        steps = np.where(np.isclose(steps, np.rint(steps), 1e-15, _NOISE), np.rint(steps), steps)
        return np.floor(steps), steps - np.floor(steps)
    scaled, divisor = times(integers(block.values), above), integers([below])
    return np.clip(scaled // divisor, -(2**62), 2**62), scaled % divisor / divisor


def _ups(rest: NDArray[Any], rows: Indices) -> NDArray[Any]:
    """Which powers go up: those at which the running total passes the device's threshold."""
    threshold = np.clip((0.5 + _GOLDEN * rows) % 1, 1e-6, 1 - 1e-6)
    passed = np.floor(np.cumsum(rest, axis=1) + threshold[:, None])
    return np.asarray(np.diff(passed, axis=1, prepend=0))


def _within(steps: NDArray[Any], most: NDArray[Any]) -> NDArray[Any]:
    """Move what exceeds a load's limit to its periods with room, first to those already in use."""
    kept = np.clip(steps, 0, most)
    for usable in (kept > 0, most > 0):
        room = (most - kept) * usable
        left = (steps - kept).sum(axis=1, keepdims=True) - (np.cumsum(room, axis=1) - room)
        kept += np.clip(left, 0, room)
    return np.asarray(kept)
