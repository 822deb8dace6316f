"""Rounding a schedule so that its energies and levels still add up, and its limits still hold.

Rounding each power to the nearest step would not do: three thirds would make 0.999. Here each
device's running total is rounded, and its powers are the differences. So every power moves by less
than a step, and an energy or a level that lies on a step stays there. Devices that still break a
limit are then mended. Powers are counted in steps, and floats only choose between up and down.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import product
from math import ceil, floor
from typing import Any, TypeAlias, cast

from refimpl.definitions.case import Case, Device, Schedule, aggregate
from refimpl.definitions.devices.load import Charging, Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon, Period, Profile, at
from refimpl.exact.number import INF, ONE, ZERO, Extended, finite
from refimpl.kinds.storage import RealStorage, as_real
from refimpl.kinds.tariff import Tariff
from refimpl.support.speed import fast

Sides: TypeAlias = Mapping[Period, int]
"""The periods in which no power may be rounded up (-1), or none down (1)."""

GOLDEN, EDGE = (5**0.5 - 1) / 2, 1e-6
"""Devices round up at thresholds that lie `GOLDEN` apart, so that the errors of many cancel in
their demand. No threshold lies within `EDGE` of a whole step."""

NOISE = 1e-9
"""A power that lies this near to a step is on it, but for a float's error."""

_FAR = Fraction(10**12)
"""A limit that lies more steps away than this plays no part."""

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
    """Round every power to a multiple of `grid`.

    If that breaks a limit of a site, powers near such a limit are rounded away from it instead.
    """
    if (fleet := fast("fleet")) and isinstance(case.devices, fleet.Fleet) and case.horizon.even:
        return cast(Schedule, fast("decimals").round_fleet(case, case.devices, schedule, grid))
    if all((power / grid).denominator == 1 for profile in schedule for power in profile):
        return schedule
    rounded = _rounded(case, schedule, grid, {})
    if not (broken := _broken_periods(case, rounded)):
        return rounded
    down, up = (
        _broken_periods(case, tuple(tuple(way(u / grid) * grid for u in it) for it in schedule))
        for way in (floor, ceil)
    )
    sided = _rounded(case, schedule, grid, {t: 1 if t in down else -1 for t in down ^ up})
    return sided if len(_broken_periods(case, sided)) < len(broken) else rounded


def _broken_periods(case: Case, schedule: Schedule) -> set[Period]:
    if not isinstance(case.market, Tariff):
        return set()
    return {it.period for it in case.market.violations(aggregate(case, schedule), case.horizon)}


def _rounded(case: Case, schedule: Schedule, grid: Fraction, sides: Sides) -> Schedule:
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
        steps = [whole + (t in ups) for t, whole in enumerate(below)]
        rounded.append(mended(case, device, profile, steps, grid, sides))
        for t, whole in enumerate(rounded[-1]):
            lost[t] += device.count * float(exact[t] - whole)
    for bus, lost in owed.items() if case.horizon.even and not case.market.one_payer else ():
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


def mended(
    case: Case, device: Device, profile: Profile, steps: list[int], grid: Fraction, sides: Sides
) -> list[int]:
    """The rounded profile if it keeps the device's limits, or else one that keeps them better.

    A profile that breaks its limits anyway has nothing to keep, and goes to the nearest steps.
    """
    horizon, exact = case.horizon, [power / grid for power in profile]

    def excess(candidate: Sequence[int]) -> Fraction:
        broken = device.violations(tuple(whole * grid for whole in candidate), horizon)
        return sum((violation.excess for violation in broken), ZERO)

    for t, side in sides.items():
        steps[t] = ceil(exact[t]) if side > 0 else floor(exact[t])
    if not (least := excess(steps)):
        return steps
    noise = grid * min(horizon.longest, ONE) / 2
    if any(violation.excess > noise for violation in device.violations(profile, horizon)):
        return list(map(round, exact))
    allowed = _allowed(device, exact, grid, horizon, sides)
    if isinstance(device, Charging):
        return _keeping_energy(steps, horizon.integral(exact), allowed, horizon)
    if isinstance(device, Storage | RealStorage):
        store = as_real(device, case.horizon)
        steps = _keeping_levels(store, profile, grid, horizon, allowed)
        least = ZERO if store.daily_discharge == INF else excess(steps)
    # Move single powers to their other side, the worst rounded first, while that breaks less.
    for t in sorted(case.periods, key=lambda t: -abs(steps[t] - exact[t]))[:_MOST_TRIED]:
        whole = floor(exact[t]) + ceil(exact[t]) - steps[t]
        if least and whole != steps[t] and whole in allowed[t]:
            other = [*steps[:t], whole, *steps[t + 1 :]]
            if (now := excess(other)) < least:
                least, steps = now, other
    return steps


def _allowed(
    device: Device, exact: list[Fraction], grid: Fraction, horizon: Horizon, sides: Sides
) -> list[range]:
    """The steps that each power may take. What is off stays off, and what is on stays on."""
    allowed, switches = [range(1)] * horizon.periods, device.switches(horizon)
    for t, lowest, highest in device.power_limits(horizon):
        low, high = (
            max(lowest * (1 / grid), exact[t] - _FAR),
            min(highest * (1 / grid), exact[t] + _FAR),
        )
        if switches and exact[t] < NOISE:
            high = ZERO
        elif switches and exact[t] == high and getattr(device, "on_off", False):
            low = Fraction(floor(exact[t]))
        elif switches:
            low = max(at(getattr(device, "min_on_power", ZERO), t) / grid, ONE)
        if side := sides.get(t):
            low, high = (max(low, exact[t]), high) if side > 0 else (low, min(high, exact[t]))
        most = floor(finite(high))
        allowed[t] = range(min(ceil(finite(low)), most), most + 1)
    return allowed


def _keeping_energy(
    steps: list[int], energy: Fraction, allowed: list[range], horizon: Horizon
) -> list[int]:
    """Make up a load's energy where it has room: first in periods in use, and in longer ones."""
    kept = [min(max(whole, span[0]), span[-1]) for whole, span in zip(steps, allowed, strict=True)]
    hours = horizon.steps
    left = energy - horizon.integral(map(Fraction, kept))
    for t in sorted(range(len(kept)), key=lambda t: (not kept[t], -hours[t])):
        whole = min(max(kept[t] + round(left / hours[t]), allowed[t][0]), allowed[t][-1])
        kept[t], left = whole, left - (whole - kept[t]) * hours[t]
    return kept


def _keeping_levels(
    device: RealStorage, profile: Profile, grid: Fraction, horizon: Horizon, allowed: list[range]
) -> list[int]:
    """Search, period by period, for the rounding that breaks a battery's limits least.

    A path is known by its drift: how far its level lies above the exact one. Those that have
    broken least, then moved fewest powers by a step or more, then drifted least, are carried on.
    """

    def in_steps(energy: Extended) -> float:
        bounded = max(min(energy * (1 / grid), _FAR), -_FAR)
        return float(finite(bounded))

    levels = device.levels(profile, horizon)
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
        undone = exact - round(paths[0][2] / horizon.steps[t])  # This takes back the best's drift.
        around = (range(floor(it) - _FEW, ceil(it) + _FEW + 1) for it in (exact, undone))
        near = sorted(set().union(*around)) if power else [0]
        moves = [
            (n, abs(n - exact) >= 1, in_steps(device.level_changes(t, n * grid, horizon)[1] - gain))
            for n in [n for n in near if n in allowed[t]] or [round(exact)]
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
