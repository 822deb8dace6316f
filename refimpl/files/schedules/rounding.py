"""Rounding a schedule so that its energies and levels still add up, and its limits still hold.

Rounding each power to the nearest step would not do: three thirds would make 0.999. Here a power
goes up or down to the next step, whichever the device's energy or level needs. All figures below
are counted in steps.
"""

from collections.abc import Mapping
from fractions import Fraction
from itertools import product
from math import ceil, floor

from refimpl.definitions.case import Case, Device, Schedule
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.real_storage import RealStorage
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Period, Profile, at
from refimpl.exact.number import INF, ONE, ZERO, Extended, finite

Ranges = Mapping[Period, tuple[Extended, Extended]]
"""The least and the most power in each of a device's periods."""

_MOST_GROUPS, _MOST_PASSES, _ENDS, _FEW = 50, 10, 8, 2


def round_profiles(case: Case, schedule: Schedule, decimals: int) -> Schedule:
    """Each profile to that many decimals. Later devices make up for the errors of earlier ones."""
    grid = Fraction(1, 10**decimals)
    owed: dict[str, list[Fraction]] = {}
    rounded = []
    for device, profile in zip(case.devices, schedule, strict=True):
        at_bus = owed.setdefault(device.bus, [ZERO] * len(profile))
        steps = round_profile(case, device, profile, grid, at_bus)
        for period, (power, whole) in enumerate(zip(profile, steps, strict=True)):
            if power or whole:
                at_bus[period] += device.count * (power / grid - whole)
        rounded.append(steps)
    for bus, at_bus in owed.items():
        _even_out(case, bus, rounded, at_bus, grid)
    return tuple(tuple(whole * grid if whole else ZERO for whole in steps) for steps in rounded)


def _even_out(
    case: Case, bus: str, rounded: list[list[int]], owed: list[Fraction], grid: Fraction
) -> None:
    """Move steps between periods, so that the bus's demand errs by as much in each.

    One step of a group of a million devices is a large step of demand, and prices that were equal
    would differ. But steps of groups of different sizes can nearly cancel: 2 * 300 - 500 = 100.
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
    owed: list[Fraction],
    grid: Fraction,
) -> bool:
    """Move a few steps of a few groups, if that brings the errors of two periods closer."""
    free, spans = [], []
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
    best = min(choices, key=lambda moves: (abs(gap - 2 * demand(moves)), sum(map(abs, moves))))
    for move, (_, steps) in zip(best, free, strict=True):
        steps[away], steps[to] = steps[away] - move, steps[to] + move
    owed[away], owed[to] = owed[away] + demand(best), owed[to] - demand(best)
    return any(best)


def round_profile(
    case: Case, device: Device, profile: Profile, grid: Fraction, owed: list[Fraction]
) -> list[int]:
    """A profile in whole steps of `grid` MW. `owed` is what its bus has lost by rounding so far.

    A profile that breaks its limits anyway has nothing to keep, and goes to the nearest steps.
    """
    exact = [power / grid if power else ZERO for power in profile]
    if all(power.denominator == 1 for power in exact) or any(
        2 * broken.excess > grid * min(case.step, ONE)
        for broken in device.violations(profile, case.step)
    ):
        return [round(power) for power in exact]
    ranges = {
        t: (low * (1 / grid), high * (1 / grid))
        for t, low, high in device.power_ranges(case.horizon)
    }
    if isinstance(device, Storage | RealStorage):
        return _keeping_levels(_as_real(device, case), profile, grid, case.step)
    if getattr(device, "constraints", None):
        return _keeping_constraints(case, device, exact, grid, ranges)
    return _keeping_energy(exact, ranges, [debt / device.count for debt in owed])


def _inside(whole: int, limits: tuple[Extended, Extended]) -> int:
    """The nearest whole number within the limits, if there is one."""
    low, high = limits
    moved = floor(finite(high)) if whole > high else ceil(finite(low)) if whole < low else whole
    return moved if low <= moved <= high else whole


def _keeping_energy(exact: list[Fraction], ranges: Ranges, owed: list[Fraction]) -> list[int]:
    """Round down, then give the missing steps to the periods that have lost the most."""
    steps = [_inside(floor(u), ranges[t]) if t in ranges else round(u) for t, u in enumerate(exact)]
    missing = round(sum(exact)) - sum(steps)
    order = sorted(
        ranges, key=lambda t: (steps[t] >= exact[t], not exact[t], steps[t] - exact[t] - owed[t])
    )
    # One step each is enough, unless a limit lies between steps. Then the rest goes where it fits.
    for most in (1, abs(missing)):
        for t in order:
            if missing and (most > 1 or exact[t]):
                moved = _inside(steps[t] + max(-most, min(missing, most)), ranges[t])
                if ranges[t][0] <= moved <= ranges[t][1]:
                    missing, steps[t] = missing - (moved - steps[t]), moved
    for t in order:
        if missing > 0 and steps[t] + missing <= ranges[t][1]:
            missing, steps[t] = 0, steps[t] + missing
    return steps


def _as_real(device: Storage | RealStorage, case: Case) -> RealStorage:
    if isinstance(device, RealStorage):
        return device
    limits = device.capacity, device.initial, device.power, device.discharge_power
    return RealStorage(
        device.id, *limits, case.periods, final_min=device.final, final_max=device.final
    )


def _keeping_levels(
    device: RealStorage, profile: Profile, grid: Fraction, hours: Fraction
) -> list[int]:
    """In each period take the step that keeps the level's limits, and is nearest the exact level.

    A pass backwards first finds how far the level may drift in each period, such that the limits
    of the idle periods after it still hold.
    """
    count, connected = len(profile), set(device.available)
    levels = device.levels(profile, hours)
    drifts: list[tuple[Extended, Extended]] = []
    low, high = device.final_min - levels[-1], device.final_max - levels[-1]
    if device.initial is None:
        low = high = ZERO
    for t in reversed(range(count)):
        low = max(low, at(device.minimum, t) - levels[t])
        high = min(high, at(device.capacity, t) - levels[t])
        drifts.append((low, high))
        if (profile[t] / grid).denominator != 1:
            low, high = -INF, INF
    drift, steps = ZERO, []
    for t, (power, (low, high)) in enumerate(zip(profile, reversed(drifts), strict=True)):
        exact, kept = power / grid, (ONE - at(device.standing_loss, t)) * drift
        limits = (-at(device.discharge_power, t) * (1 / grid), at(device.power, t) * (1 / grid))
        gain = device.level_changes(t, power, hours)[1]
        near = (
            range(floor(exact) - 2, ceil(exact) + 3) if power and t in connected else [round(exact)]
        )
        choices = []
        for whole in {_inside(whole, limits) for whole in near}:
            after = kept + device.level_changes(t, whole * grid, hours)[1] - gain
            broken = max(low - after, after - high, ZERO)
            choices.append((broken, abs(whole - exact) >= 1, abs(after), whole, after))
        *_, whole, drift = min(choices)
        # A standing loss would make the drift ever longer, and it only guides the choice.
        drift = drift.limit_denominator(10**12 * grid.denominator)
        steps.append(whole)
    return steps


def _keeping_constraints(
    case: Case, device: Device, exact: list[Fraction], grid: Fraction, ranges: Ranges
) -> list[int]:
    """Round to the nearest, then move single powers to their other side while that breaks less."""
    steps = [_inside(round(power), ranges[t]) for t, power in enumerate(exact)]

    def broken() -> Fraction:
        profile = tuple(whole * grid for whole in steps)
        return sum((v.excess for v in device.violations(profile, case.step)), ZERO)

    least = broken()
    for t in sorted(ranges, key=lambda t: -abs(steps[t] - exact[t])):
        if least and steps[t] != exact[t]:
            before = steps[t]
            steps[t] = _inside(floor(exact[t]) + ceil(exact[t]) - before, ranges[t])
            if (now := broken()) < least:
                least = now
            else:
                steps[t] = before
    return steps
