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

from refimpl.definitions.case import Case, Device, Schedule
from refimpl.definitions.devices.load import Charging, Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon, Period, Profile, at
from refimpl.exact.number import ONE, ZERO, Extended, finite
from refimpl.kinds.storage import RealStorage

GOLDEN, EDGE = (5**0.5 - 1) / 2, 1e-6
"""Devices round up at thresholds that lie `GOLDEN` apart, so that the errors of many cancel in
their demand. No threshold lies within `EDGE` of a whole step."""

NOISE = 1e-9
"""A power that lies this near to a step is on it, but for a float's error."""

_FEW = 2
"""By how many steps a power may move, in a search."""

_KEPT = 24
"""How many roundings of a battery's first periods are carried on to the next."""

_MOST_TRIED = 400
"""How many single powers of a device are tried on their other side."""

_MOST_GROUPS, _MOST_PASSES, _ENDS = 50, 10, 8
"""To even out the demand, that many groups of loads move steps, that many times, between the
`_ENDS` periods that have lost most and as many that have gained most."""


def round_schedule(case: Case, schedule: Schedule, grid: Fraction) -> Schedule:
    """Round every power to a multiple of `grid`."""
    if all((power / grid).denominator == 1 for profile in schedule for power in profile):
        return schedule
    owed = {device.bus: [0.0] * case.horizon.periods for device in case.devices}
    rounded = []
    for row, (device, profile) in enumerate(zip(case.devices, schedule, strict=True)):
        exact, lost = [power / grid for power in profile], owed[device.bus]
        below = [floor(power + Fraction(NOISE)) for power in exact]
        rest = [max(float(power - whole), 0.0) for power, whole in zip(exact, below, strict=True)]
        ups = _ups(rest, row, case.horizon)
        if isinstance(device, Charging) and case.horizon.even:
            # A load may go up in any periods, so it takes those that its bus has lost most in.
            claims = [part + lost[t] / device.count for t, part in enumerate(rest)]
            ups = {*sorted(case.periods, key=lambda t: (rest[t] < NOISE, -claims[t]))[: len(ups)]}
        rounded.append(
            mended(case, device, profile, [n + (t in ups) for t, n in enumerate(below)], grid)
        )
        for t, whole in enumerate(rounded[-1]):
            lost[t] += device.count * float(exact[t] - whole)
    for bus, lost in owed.items() if case.horizon.even else ():
        _even_out(case, bus, rounded, lost, grid)
    return tuple(tuple(whole * grid if whole else ZERO for whole in steps) for steps in rounded)


def _ups(rest: list[float], row: int, horizon: Horizon) -> set[Period]:
    """Which powers go up: those at which the energy that was lost passes the device's threshold."""
    threshold, lost, ups = min(max((0.5 + GOLDEN * row) % 1, EDGE), 1 - EDGE), 0.0, set()
    for t, (part, weight) in enumerate(zip(rest, map(float, horizon.weights), strict=True)):
        lost += weight * part
        if part >= NOISE and lost >= weight * (1 - threshold):
            lost -= weight
            ups.add(t)
    return ups


def _within(steps: list[int], most: list[int]) -> list[int]:
    """Move what exceeds a load's limit to its periods with room, first to those already in use."""
    kept = [min(max(whole, 0), limit) for whole, limit in zip(steps, most, strict=True)]
    left = max(sum(steps) - sum(kept), 0)
    for t in sorted(range(len(kept)), key=lambda t: not kept[t]):
        moved = min(most[t] - kept[t], left)
        kept[t], left = kept[t] + moved, left - moved
    return kept


def mended(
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
    noise = grid * min(case.horizon.longest, ONE) / 2
    if any(violation.excess > noise for violation in device.violations(profile, case.horizon)):
        return [round(power / grid) for power in profile]
    if isinstance(device, Storage | RealStorage):
        steps = _keeping_levels(as_real(device, case), profile, grid, case.horizon)
        least = excess(steps) if device.switches(case.horizon) else ZERO
    elif isinstance(device, Charging):
        steps = _within(steps, [floor(device.limit(t) / grid) for t in case.periods])
        least = excess(steps) if device.switches(case.horizon) else ZERO
    # Move single powers to their other side, the worst rounded first, while that breaks less.
    exact = [power / grid for power in profile]
    for t in sorted(case.periods, key=lambda t: -abs(steps[t] - exact[t]))[:_MOST_TRIED]:
        if least and steps[t] != exact[t]:
            other = [*steps[:t], floor(exact[t]) + ceil(exact[t]) - steps[t], *steps[t + 1 :]]
            if (now := excess(other)) < least:
                least, steps = now, other
    return steps


def as_real(device: Storage | RealStorage, case: Case) -> RealStorage:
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
            outside = max(lowest - after, after - highest, NOISE) - NOISE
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
