"""Rounding a schedule so that its energies and levels still add up, and its limits still hold.

Rounding each power to the nearest step would not do: three thirds would make 0.999. Here each
device's running total is rounded, and its powers are the differences. So every power moves by less
than a step, and an energy or a level that lies on a step stays there. Devices that still break a
limit are then mended. Powers are counted in steps, and floats only choose between up and down.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import ceil, floor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl.definitions.case import Case, Device, Schedule
from refimpl.definitions.devices.load import Charging, Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon, Period, Profile, at
from refimpl.exact.number import ONE, ZERO, Extended, finite
from refimpl.fast.fleet import Fleet
from refimpl.fast.integers import Column, Integers, Mask, holding, integers, magnitude, times
from refimpl.fast.matrix import Block, BlockSchedule, as_blocks, runs
from refimpl.kinds.linear import LinearDevice
from refimpl.kinds.storage import RealStorage

_GOLDEN = (5**0.5 - 1) / 2
_NOISE = 1e-9
_MOST_GROUPS, _MOST_PASSES, _ENDS, _FEW, _KEPT = 50, 10, 8, 2, 24


def round_schedule(case: Case, schedule: Schedule, decimals: int) -> Schedule:
    """Round every power to that many decimals of a MW."""
    devices, periods, grid = case.devices, case.horizon.periods, Fraction(1, 10**decimals)
    held = as_blocks(schedule, periods)
    if all(b.values.dtype.kind != "f" and (b.unit / grid).denominator == 1 for b in held.blocks):
        return schedule
    if isinstance(devices, Fleet):
        parts = runs(len(devices), periods)
        return BlockSchedule([_round_fleet(case, devices, held, run, grid) for run in parts])
    below, rest = _in_steps(held, slice(0, len(devices)), periods, grid)
    owed = {device.bus: np.zeros(periods) for device in devices}
    rounded = []
    for row, ups in enumerate(_ups(rest, 0)):
        device, weight = devices[row], float(devices[row].count)
        if isinstance(device, Charging):
            # A load may go up in any periods, so it takes those that its bus has lost most in.
            order = np.lexsort((-rest[row] - owed[device.bus] / weight, rest[row] == 0))
            ups = np.isin(range(periods), order[: ups.sum()]).astype(np.int64)
        rounded.append(_mended(case, device, schedule[row], (below[row] + ups).tolist(), grid))
        moved = np.array(rounded[-1], dtype=object) - below[row]
        owed[device.bus] += weight * (rest[row] - moved.astype(float))
    for bus, lost in owed.items():
        _even_out(case, bus, rounded, lost.tolist(), grid)
    return tuple(tuple(whole * grid if whole else ZERO for whole in steps) for steps in rounded)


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
            steps = np.where(
                np.isclose(steps, np.rint(steps), 1e-15, _NOISE), np.rint(steps), steps
            )
            whole, rest[rows] = np.floor(steps).astype(np.int64), steps - np.floor(steps)
        else:
            exact = as_blocks([held[row] for row in block.rows.tolist()], periods)
            whole, rest[rows] = _in_steps(exact, slice(0, len(rows)), periods, grid)
        if (magnitude(whole) + 1) * periods**2 > 2**60:
            below = below.astype(object)
        below[rows] = whole
    return below, rest


def _ups(rest: NDArray[Any], first: int) -> Integers:
    """Which powers go up: those at which the running total passes the device's threshold.

    The thresholds are spread evenly, so that the errors of many devices cancel in their demand.
    """
    threshold = np.clip((0.5 + _GOLDEN * (first + np.arange(len(rest)))) % 1, 1e-6, 1 - 1e-6)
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


def _round_fleet(
    case: Case, fleet: Fleet, held: BlockSchedule, run: slice, grid: Fraction
) -> Block:
    """Round some devices of a large fleet. This is `_mended` on arrays, but for batteries."""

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
        steps[row] = _mended(case, fleet[device], held[device], steps[row].tolist(), grid)
    lack = floored(fleet.energy, grid * case.step) - below.sum(axis=1)
    wrong = (lack > rest.sum(axis=1) + _NOISE) | (lack < rest.sum(axis=1) - 1 - _NOISE)
    steps[wrong] = _nearest(below[wrong], rest[wrong])
    small = magnitude(steps) < 2**31
    return Block(np.arange(run.start, run.stop), steps.astype(np.int32) if small else steps, grid)


def _nearest(below: Integers, rest: NDArray[Any]) -> Integers:
    """The nearest steps. A half goes to the even one."""
    return np.asarray(below + ((rest > 0.5) | ((rest == 0.5) & (below % 2 == 1))))


def _mended(
    case: Case, device: Device, profile: Profile, steps: list[int], grid: Fraction
) -> list[int]:
    """The rounded profile if it keeps the device's limits, or else one that keeps them better.

    A profile that breaks its limits anyway has nothing to keep, and goes to the nearest steps.
    """

    def excess(candidate: Sequence[int]) -> Fraction:
        broken = device.violations(tuple(whole * grid for whole in candidate), case.horizon)
        return sum((violation.excess for violation in broken), ZERO)

    if not (least := excess(steps)):
        return steps
    noise = grid * min(case.step, ONE) / 2
    if any(violation.excess > noise for violation in device.violations(profile, case.horizon)):
        return [round(power / grid) for power in profile]
    if isinstance(device, Charging):
        most = [floor(device.limit(t) / grid) for t in case.periods]
        return list(_within(*(np.array([row], dtype=object) for row in (steps, most)))[0])
    if not isinstance(device, LinearDevice):
        return _keeping_levels(_as_real(device, case), profile, grid, case.horizon)
    # Move single powers to their other side, the worst rounded first, while that breaks less.
    exact = [power / grid for power in profile]
    for t in sorted(case.periods, key=lambda t: -abs(steps[t] - exact[t])):
        if least and steps[t] != exact[t]:
            other = [*steps[:t], floor(exact[t]) + ceil(exact[t]) - steps[t], *steps[t + 1 :]]
            if (now := excess(other)) < least:
                least, steps = now, other
    return steps


def _as_real(device: Storage | RealStorage, case: Case) -> RealStorage:
    if isinstance(device, RealStorage):
        return device
    limits = device.capacity, device.initial, device.power, device.discharge_power
    return RealStorage(
        device.id, *limits, case.periods, final_min=device.final, final_max=device.final
    )


def _keeping_levels(
    device: RealStorage, profile: Profile, grid: Fraction, horizon: Horizon
) -> list[int]:
    """Search, period by period, for the rounding that breaks a battery's limits least.

    A path is known by its drift: how far its level lies above the exact one. Those that have
    broken least, then moved fewest powers by a step or more, then drifted least, are carried on.
    """

    def in_steps(energy: Extended) -> float:
        bounded = max(min(energy * (1 / grid), Fraction(10**9)), Fraction(-(10**9)))
        return float(finite(bounded))

    levels, connected = device.levels(profile, horizon), set(device.available)
    paths: list[tuple[float, int, float, Any]] = [(0.0, 0, 0.0, None)]
    for t, (power, level) in enumerate(zip(profile, levels, strict=True)):
        low: Extended = at(device.minimum, t)
        high: Extended = at(device.capacity, t)
        if t == len(profile) - 1:
            ends = (
                (level, level) if device.initial is None else (device.final_min, device.final_max)
            )
            low, high = max(low, ends[0]), min(high, ends[1])
        lowest, highest = in_steps(low - level), in_steps(high - level)
        gain, exact = device.level_changes(t, power, horizon)[1], power / grid
        near = (
            range(floor(exact) - _FEW, ceil(exact) + _FEW + 1) if power and t in connected else ()
        )
        rated = -at(device.discharge_power, t), at(device.power, t)
        moves = [
            (
                whole,
                abs(whole - exact) >= 1,
                in_steps(device.level_changes(t, whole * grid, horizon)[1] - gain),
            )
            for whole in [whole for whole in near if rated[0] <= whole * grid <= rated[1]] or [0]
        ]
        kept, longer = float(1 - at(device.standing_loss, t)), []
        for (broken, far, drift, path), (whole, is_far, change) in product(paths, moves):
            after = round(kept * drift + change, 9)
            outside = max(lowest - after, after - highest, _NOISE) - _NOISE
            longer.append((round(broken + outside, 8), far + is_far, after, (whole, path)))
        longer.sort(key=lambda one: (one[0], one[1], abs(one[2])))
        best = {one[2]: one for one in reversed(longer)}
        paths = [one for one in longer if best[one[2]] is one][:_KEPT]
    steps, path = [], paths[0][3]
    while path:
        whole, path = path
        steps.append(whole)
    return steps[::-1]


def _even_out(
    case: Case, bus: str, rounded: list[list[int]], owed: list[float], grid: Fraction
) -> None:
    """Move steps between periods, so that the bus's demand errs by as much in each.

    `owed` is what each period has lost by rounding. One step of a group of a million devices is a
    large step of demand, and prices that were equal would differ. But steps of groups of different
    sizes can nearly cancel: 2 * 300 - 500 = 100.
    """
    groups = [
        (device, steps)
        for device, steps in zip(case.devices, rounded, strict=True)
        if isinstance(device, Load) and device.bus == bus and not device.on_off
        if device.count > 1 and sum(steps) * grid * case.step == device.energy
    ]
    groups = sorted(groups, key=lambda group: group[0].count)[:_MOST_GROUPS]
    inexact = [t for t in case.periods if any(0 < u[t] * grid < d.power for d, u in groups)]
    for _ in range(_MOST_PASSES if groups else 0):
        inexact.sort(key=owed.__getitem__)
        ends = inexact[:_ENDS], inexact[::-1][:_ENDS]
        moved = [_move(groups, away, to, owed, grid) for away, to in product(*ends) if away != to]
        if not any(moved):
            return


def _move(
    groups: list[tuple[Load, list[int]]],
    away: Period,
    to: Period,
    owed: list[float],
    grid: Fraction,
) -> bool:
    """Move a few steps of a few groups, if that brings the errors of two periods closer."""
    free: list[tuple[int, list[int]]] = []
    spans = []
    for device, steps in groups:
        most = floor(device.power / grid)
        if len(free) < 3 and 0 < steps[away] < most and 0 < steps[to] < most:
            back, forth = (
                min(_FEW, steps[a], most - steps[b]) for a, b in ((to, away), (away, to))
            )
            free.append((device.count, steps))
            spans.append(range(-back, forth + 1))
    gap = owed[to] - owed[away]

    def demand(moves: tuple[int, ...]) -> int:
        return sum(move * count for move, (count, _) in zip(moves, free, strict=True))

    choices = product(*spans)
    best = min(
        choices, key=lambda moves: (round(abs(gap - 2 * demand(moves))), sum(map(abs, moves)))
    )
    for move, (_, steps) in zip(best, free, strict=True):
        steps[away], steps[to] = steps[away] - move, steps[to] + move
    owed[away], owed[to] = owed[away] + demand(best), owed[to] - demand(best)
    return any(best)
