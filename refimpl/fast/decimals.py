"""Rounding the schedule of a large fleet: the twin of `verdict.decimals`, on arrays."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl.definitions.case import Case, Schedule
from refimpl.fast.fleet import Fleet
from refimpl.fast.integers import Column, Integers, Mask, holding, integers, magnitude, times
from refimpl.fast.matrix import Block, BlockSchedule, as_blocks, runs
from refimpl.verdict.decimals import EDGE, GOLDEN, NOISE, mended


def round_fleet(case: Case, fleet: Fleet, schedule: Schedule, grid: Fraction) -> Schedule:
    """Round every power to a multiple of `grid`."""
    held = as_blocks(schedule, case.horizon.periods)
    if all(b.values.dtype.kind != "f" and (b.unit / grid).denominator == 1 for b in held.blocks):
        return schedule
    parts = runs(len(fleet), case.horizon.periods)
    return BlockSchedule([_round_run(case, fleet, held, run, grid) for run in parts])


def _in_steps(
    held: BlockSchedule, run: slice, periods: int, grid: Fraction
) -> tuple[Integers, NDArray[Any]]:
    """The whole steps in each power of some devices, and the part of a step that is left."""
    below = np.zeros((run.stop - run.start, periods), dtype=np.int64)
    rest = np.zeros(below.shape)
    for block in held.between(run.start, run.stop):
        rows, (above, under) = block.rows - run.start, (block.unit / grid).as_integer_ratio()
        if block.values.dtype.kind != "f":
            scaled, divisor = times(integers(block.values), above), integers([under])
            whole, rest[rows] = scaled // divisor, scaled % divisor / divisor
        elif above < 2**60 and np.abs(block.values).max() * (above / under) < 2**40:
            steps = block.values.astype(float) * (above / under)
            steps = np.where(np.isclose(steps, np.rint(steps), 1e-15, NOISE), np.rint(steps), steps)
            whole, rest[rows] = np.floor(steps).astype(np.int64), steps - np.floor(steps)
        else:
            exact = as_blocks([held[row] for row in block.rows.tolist()], periods)
            whole, rest[rows] = _in_steps(exact, slice(0, len(rows)), periods, grid)
        if (magnitude(whole) + 1) * periods**2 > 2**60:
            below = below.astype(object)
        below[rows] = whole
    return below, rest


def _ups(rest: NDArray[Any], first: int) -> Integers:
    """Which powers go up: those at which the running total passes the device's threshold."""
    threshold = np.clip((0.5 + GOLDEN * (first + np.arange(len(rest)))) % 1, EDGE, 1 - EDGE)
    passed = np.floor(np.cumsum(rest, axis=1) + threshold[:, None])
    return np.asarray(np.diff(passed, axis=1, prepend=0), dtype=np.int64)


def _within(steps: Integers, most: Integers) -> Integers:
    """Move what exceeds a load's limit to its periods with room, first to those already in use."""
    kept = np.clip(steps, 0, most)
    for usable in (kept > 0, most > 0):
        left = (steps - kept).sum(axis=1, keepdims=True)
        room = np.minimum(most - kept, np.maximum(left, 0)) * usable
        kept = kept + np.clip(left - (np.cumsum(room, axis=1) - room), 0, room)
    return np.asarray(kept)


def _round_run(case: Case, fleet: Fleet, held: BlockSchedule, run: slice, grid: Fraction) -> Block:
    """Round some devices of a large fleet. This is `mended` on arrays, but for batteries."""

    def floored(column: Column, step: Fraction) -> Integers:
        scaled = column.take(run).scaled(1 / step)
        return scaled.numerators // integers([scaled.denominator])

    below, rest = _in_steps(held, run, len(case.periods), grid)
    most, least = (
        floored(column, grid)[:, None] for column in (fleet.power, fleet.discharge_power)
    )
    steps = holding(magnitude(most) + magnitude(below) * rest.shape[1] ** 2, below)
    steps = steps + _ups(rest, run.start)
    kinds, kind = np.unique(fleet.kind[run], return_inverse=True)
    available = np.zeros((len(kinds), len(case.periods)), dtype=bool)
    for mask, number in zip(available, kinds.tolist(), strict=True):
        mask[list(fleet.kinds[number].available)] = True
    stores: Mask = np.array([fleet.kinds[number].storage for number in kinds.tolist()])[kind]
    over = ((steps > most) | (steps < -least)).any(axis=1)
    loads = np.flatnonzero(over & ~stores)
    steps[loads] = _within(steps[loads], most[loads] * available[kind[loads]])
    for row in np.flatnonzero(over & stores).tolist():
        device = run.start + row
        steps[row] = mended(case, fleet[device], held[device], steps[row].tolist(), grid, {})
    lack = floored(fleet.energy, grid * case.step) - below.sum(axis=1)
    wrong = (lack > rest.sum(axis=1) + NOISE) | (lack < rest.sum(axis=1) - 1 - NOISE)
    steps[wrong] = _nearest(below[wrong], rest[wrong])
    small = magnitude(steps) < 2**31
    return Block(np.arange(run.start, run.stop), steps.astype(np.int32) if small else steps, grid)


def _nearest(below: Integers, rest: NDArray[Any]) -> Integers:
    """The nearest steps. A half goes to the even one."""
    return np.asarray(below + ((rest > 0.5) | ((rest == 0.5) & (below % 2 == 1))))
