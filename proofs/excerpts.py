"""Small games cut out of a user's large case, since a checker tries every successor.

An excerpt keeps a run of periods and a few devices. What the others do becomes inflexible.
"""

from collections.abc import Sequence
from dataclasses import replace
from random import Random

from refimpl.api.verdicts import search
from refimpl.definitions.case import Aggregate, Case, Device, Market, Schedule, aggregate
from refimpl.definitions.devices.load import SYSTEM
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon, Profile
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.exact.number import ZERO, total
from refimpl.exact.text import decimal, quoted
from refimpl.fast.choose import evaluation_for
from refimpl.support.errors import InputError

MOST_DEVICES, MOST_PERIODS, EXCERPTS = 4, 6, 10


def is_small(case: Case) -> bool:
    """Whether the case is checked whole."""
    return len(case.devices) <= 2 * MOST_DEVICES and case.horizon.periods <= 2 * MOST_PERIODS


def subjects(
    case: Case, schedule: Schedule | None, seed: int
) -> list[tuple[Case, Schedule | None]]:
    """The case itself, or random excerpts. Without a schedule, the rest is held at the optimum."""
    if is_small(case) or not case.devices:
        return [(case, schedule)]
    held = schedule
    if held is None:
        if (optimum := search(case)) is None:
            raise InputError("the network can serve no schedule of these devices")
        held = optimum.schedule
    seen, random, found = evaluation_for(case, held).aggregate, Random(seed), []
    length = min(MOST_PERIODS, case.horizon.periods)
    for _ in range(EXCERPTS):
        chosen = random.sample(range(len(case.devices)), min(MOST_DEVICES, len(case.devices)))
        # A window in which a device takes power is one in which it has something to move.
        busy = random.choice([t for t, power in enumerate(held[chosen[0]]) if power] or [0])
        first = min(max(busy - random.randrange(length), 0), case.horizon.periods - length)
        part, rows = excerpt(case, held, seen, chosen, range(first, first + length))
        found.append((part, None if schedule is None else rows))
    return found


def excerpt(
    case: Case, schedule: Schedule, seen: Aggregate, chosen: Sequence[int], window: range
) -> tuple[Case, Schedule]:
    """The game of the chosen devices in a window. Its schedule gives the market what it `seen`."""
    devices = tuple(_device(case, case.devices[j], schedule[j], window) for j in chosen)
    rows = tuple(_cut(schedule[j], window) for j in chosen)
    horizon = Horizon(len(window), case.step)
    whole = Aggregate({bus: _cut(row, window) for bus, row in seen.demand.items()}, ())
    doubled = aggregate(Case(horizon, _market(case.market, whole, window), devices), rows)
    # `doubled` counts the chosen devices twice, so the difference is their share.
    demand = {
        bus: tuple(2 * once - twice for once, twice in zip(row, doubled.demand[bus], strict=True))
        for bus, row in whole.demand.items()
    }
    reserve = tuple(seen.reserve[t] - doubled.reserve[k] for k, t in enumerate(window))
    return Case(horizon, _market(case.market, Aggregate(demand, reserve), window), devices), rows


def _cut(profile: Profile, window: range) -> Profile:
    return tuple(profile[window.start : window.stop])


def _device(case: Case, device: Device, profile: Profile, window: range) -> Device:
    taken = case.step * total(_cut(profile, window))
    if isinstance(device, Storage):
        level = device.initial + case.step * total(profile[: window.start])
        return replace(device, initial=level, final=level + taken)
    available = tuple(t - window.start for t in device.available if t in window)
    return replace(device, energy=taken, available=available)


def _market(market: Market, rest: Aggregate, window: range) -> Market:
    """The market in the window, with the demand and the reserve of the rest taken as given."""
    if isinstance(market, CurveMarket):
        return CurveMarket(market.curve, rest.demand[SYSTEM], _cut(market.renewables, window))
    buses = tuple(
        replace(bus, demand=rest.demand[bus.id], reactive_demand=_cut(bus.reactive_demand, window))
        for bus in market.buses
    )
    units = []
    for unit in market.generators:
        low, high = (
            _cut(limit, window) if isinstance(limit, tuple) else limit
            for limit in (unit.minimum, unit.maximum)
        )
        units.append(replace(unit, minimum=low, maximum=high))
    needed = _cut(market.reserve_requirement, window)
    if needed and rest.reserve:
        needed = tuple(need - offered for need, offered in zip(needed, rest.reserve, strict=True))
    return replace(market, buses=buses, generators=tuple(units), reserve_requirement=needed)


def require_feasible(case: Case, schedule: Schedule, source: str) -> None:
    """Refuse a schedule in which a device breaks a limit, however slightly."""
    for broken in evaluation_for(case, schedule).violations(ZERO).worst[:1]:
        raise InputError(
            f"{source}: the claims need an exactly feasible schedule, but {quoted(broken.device)} "
            f"breaks a limit in period {broken.period}: {broken.limit}, by "
            f"{decimal(broken.excess)} {broken.unit}. Without --schedule, feasible ones are drawn."
        )
