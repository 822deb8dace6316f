"""Cuts small cases out of a user's large one, on which a checker can try every successor.

An excerpt keeps a run of periods and a few devices. What the others do becomes inflexible.
"""

from collections.abc import Sequence
from dataclasses import fields, replace
from random import Random
from typing import Any

from refimpl.api.verdicts import search
from refimpl.definitions.case import Aggregate, Case, Device, Market, Schedule, aggregate
from refimpl.definitions.devices.load import SYSTEM
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon, Profile
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.markets.network import Network, VaryingCost
from refimpl.definitions.scope import NotCovered, paper_device
from refimpl.exact.number import ZERO, total
from refimpl.exact.text import decimal, quoted
from refimpl.fast.choose import evaluation_for
from refimpl.schemes import start
from refimpl.support.errors import InputError, Undecided

MOST_DEVICES, MOST_PERIODS, EXCERPTS = 4, 6, 10


def is_small(case: Case) -> bool:
    """Whether the case is checked whole."""
    return len(case.devices) <= 2 * MOST_DEVICES and case.horizon.periods <= 2 * MOST_PERIODS


def require_covered(case: Case, source: str) -> None:
    """Refuse, by name, a horizon, a market or a device of which none of the papers speaks."""
    try:
        start.require_covered(replace(case, sources=(source,)), "prove")
    except NotCovered as error:
        raise Undecided(str(error)) from None
    if not case.horizon.even:
        raise Undecided(
            f"{source}: prove does not cover periods of unequal length. "
            "The papers have one length for all."
        )


def subjects(
    case: Case, schedule: Schedule | None, seed: int
) -> list[tuple[Case, Schedule | None]]:
    """The cases and schedules to check: the user's own if it is small, or else random excerpts.

    What an excerpt leaves out is held at the schedule or, without one, at the optimum.
    """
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
    """The case and schedule of the chosen devices in a window of periods.

    `seen` is the whole schedule's aggregate. The excerpt has the same one, and so the same prices.
    """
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
    device = paper_device(device)
    if isinstance(device, Storage):
        level = device.initial + case.step * total(profile[: window.start])
        return replace(device, initial=level, final=level + taken)
    available = tuple(t - window.start for t in device.available if t in window)
    return replace(device, energy=taken, available=available)


def _market(market: Market, rest: Aggregate, window: range) -> Market:
    """The market in the window, with the demand and the reserve of the rest taken as given."""
    if isinstance(market, CurveMarket):
        given = (_cut(series, window) for series in (market.renewables, market.surcharge))
        return CurveMarket(market.curve, rest.demand[SYSTEM], *given)
    assert isinstance(market, Network)
    buses = tuple(
        replace(bus, demand=rest.demand[bus.id], reactive_demand=_cut(bus.reactive_demand, window))
        for bus in market.buses
    )
    units = tuple(_in_window(unit, window) for unit in market.generators)
    links = tuple(_in_window(link, window) for link in market.links)
    needed = _cut(market.reserve_requirement, window)
    if needed and rest.reserve:
        needed = tuple(need - offered for need, offered in zip(needed, rest.reserve, strict=True))
    return replace(market, buses=buses, generators=units, links=links, reserve_requirement=needed)


def _in_window(part: Any, window: range) -> Any:
    """A generator, a link or a varying cost, with each of its series cut to the window."""

    def cut(value: Any) -> Any:
        if isinstance(value, VaryingCost):
            return _in_window(value, window)
        return _cut(value, window) if isinstance(value, tuple) else value

    values = {field.name: getattr(part, field.name) for field in fields(part)}
    outputs = tuple((bus, cut(share)) for bus, share in values.pop("outputs", ()))
    changed = replace(part, **{name: cut(value) for name, value in values.items()})
    return replace(changed, outputs=outputs) if outputs else changed


def require_feasible(case: Case, schedule: Schedule, source: str) -> None:
    """Refuse a schedule in which a device breaks a limit, however slightly."""
    for broken in evaluation_for(case, schedule).violations(ZERO).worst[:1]:
        raise InputError(
            f"{source}: the claims need an exactly feasible schedule, but {quoted(broken.device)} "
            f"breaks a limit in period {broken.period}: {broken.limit}, by "
            f"{decimal(broken.excess)} {broken.unit}. Without --schedule, feasible ones are drawn."
        )
