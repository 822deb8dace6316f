"""The schedules of devices that nobody coordinates."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import cast

from refimpl.definitions.case import Aggregate, Case, Device, Schedule
from refimpl.definitions.clearing.state import MarketState, market_state
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Period, Profile, values
from refimpl.definitions.markets.network import Network
from refimpl.definitions.prices import BusPrices, Price, PriceVector, as_sets
from refimpl.definitions.response import best_response, cheapest_profile
from refimpl.definitions.scope import NotCovered, described
from refimpl.exact.number import INF, ONE, ZERO, total
from refimpl.fast.choose import has_papers_devices
from refimpl.kinds.load import RealLoad
from refimpl.support.speed import fast

LAYERED_FROM = 500
"""From this many rows, a baseline is worked out for a few unit devices, of which every row is a
mixture. `fast.layers` finds them."""


def time_greedy(case: Case) -> Schedule:
    """The schedule in which every device finishes as soon as it can. TG of TSG17 and CDC17."""
    return _each(case, partial(earliest, case=case))


def earliest(device: Device, case: Case) -> Profile:
    """The profile that takes the device's energy as soon as its limits allow."""
    if isinstance(device, Load):
        return filling(device, device.available, case)
    device = _with_task(device, "time-greedy")
    profile, remaining = [ZERO] * len(case.periods), _needed(device) / case.step
    for t in device.movable(len(profile)):
        profile[t] = min(max(remaining, device.floor(t)), device.limit(t))
        remaining -= profile[t]
    return tuple(profile)


def _with_task(device: Device, name: str) -> Load | RealLoad | Storage:
    """The device, if it has a fixed energy to take. Otherwise the baseline refuses it, by name."""
    if isinstance(device, RealLoad) and any(values(device.min_on_power)):
        raise NotCovered(f"{name} does not cover {described(device)}: it would break its minimum.")
    if isinstance(device, RealLoad) and device.uninterrupted:
        raise NotCovered(f"{name} does not cover {described(device)}: it must run uninterrupted.")
    if isinstance(device, Load | RealLoad | Storage):
        return device
    raise NotCovered(f"{name} does not cover {described(device)}: it has no fixed energy to take.")


def _needed(device: Load | RealLoad | Storage) -> Fraction:
    """The energy that a device must take over the horizon."""
    return device.final - device.initial if isinstance(device, Storage) else device.energy


def price_greedy(case: Case, prices: PriceVector) -> Schedule:
    """The schedule of best responses to one set of prices. PG of TSG17, CDC17 and TCNS19."""
    ranks = {bus: _ranks([p.charge(ONE, ONE) for p in row]) for bus, row in prices.items()}
    sets = as_sets(prices)

    def profile(device: Device) -> Profile:
        if isinstance(device, Load) and not device.discomfort:
            return filling(
                device, sorted(device.available, key=ranks[device.bus].__getitem__), case
            )
        if not isinstance(device, Load | Storage):
            return cheapest_profile(device, prices[device.bus], case.horizon)
        start = earliest(device, case)
        return best_response(device, start, sets[device.bus], case.horizon, True).profile

    return _each(case, profile)


def filling(load: Load, order: Sequence[Period], case: Case) -> Profile:
    """The ON/OFF profile that takes its periods in that order."""
    profile = [ZERO] * len(case.periods)
    full, rest = divmod(load.energy / case.step, load.power) if load.power else (0, ZERO)
    for period, power in zip(order, [load.power] * full + [rest], strict=False):
        profile[period] = power
    return tuple(profile)


def _ranks(values: Sequence[Fraction]) -> dict[Period, int]:
    """Each period's place from the least value up, the earlier first among equals."""
    order = sorted(range(len(values)), key=values.__getitem__)
    return {period: rank for rank, period in enumerate(order)}


def flat(case: Case) -> Schedule:
    """The schedule of constant powers, which is the start of TCNS19, and NF of ENERGY19."""
    profile = partial(flat_profile, case=case)
    devices = case.devices
    kinds = getattr(devices, "kinds", devices)  # A fleet by columns lists each of its kinds once.
    on_off = {getattr(kind, "on_off", False) for kind in kinds}
    if True not in on_off:
        return _each(case, profile)
    # `_each` may merge loads into layers, which forget whether a load is ON/OFF.
    alike = False not in on_off and has_papers_devices(case)
    return time_greedy(case) if alike else tuple(map(profile, devices))


def flat_profile(device: Device, case: Case) -> Profile:
    """The constant profile. An ON/OFF load has none, and finishes as soon as it can.

    A load whose limit varies keeps a constant share of that limit.
    """
    device = _with_task(device, "no-flexibility")
    if not isinstance(device, Storage) and device.on_off:
        return earliest(device, case)
    if isinstance(device, RealLoad):
        most = case.step * total(map(device.limit, device.available))
        share = min(device.energy / most, ONE) if most else ZERO
        return tuple(share * device.limit(t) for t in case.periods)
    movable = device.movable(len(case.periods))
    power = _needed(device) / case.step / max(len(movable), 1)
    return tuple(power if t in movable else ZERO for t in case.periods)


def _each(case: Case, profile: Callable[[Device], Profile]) -> Schedule:
    """The schedule that gives each device `profile(device)`, by layers if the fleet is large."""
    if len(case.devices) < LAYERED_FROM or not has_papers_devices(case):
        return tuple(map(profile, case.devices))
    layers = fast("layers").collapse(case)
    return cast(Schedule, layers.schedule(map(profile, layers.units)))


def without_flexibility(case: Case) -> Case:
    """The case of ENERGY19's NF: devices offer no reserve, so they risk no discomfort."""
    market, devices = case.market, case.devices
    if isinstance(market, Network):
        market = replace(market, device_reserve=False)
    if (fleet := fast("fleet")) and isinstance(devices, fleet.Fleet):
        devices = replace(devices, kinds=[k._replace(discomfort=ZERO) for k in devices.kinds])
    else:
        devices = tuple(
            replace(d, discomfort=ZERO) if isinstance(d, Load | RealLoad) else d for d in devices
        )
    return replace(case, market=market, devices=devices)


def inflexible_prices(case: Case) -> PriceVector | None:
    """The prices of the inflexible demand alone, if the market can serve it."""
    state = market_state(case, Aggregate(case.inflexible, (ZERO,) * len(case.periods)))
    return announced(case, state) if isinstance(state, MarketState) else None


def announced(case: Case, state: MarketState) -> PriceVector:
    """One price for each bus and period: the upper one, as in TCNS19 Section V-A."""
    return {bus: upper_prices(row, case.pays_reserve) for bus, row in state.prices.items()}


def upper_prices(prices: BusPrices, pays_reserve: bool) -> tuple[Price, ...]:
    """The dearest price of each period for a load. An infinite one is put above all the rest."""
    reserve = ONE if pays_reserve else ZERO
    dearest = (max(price.points, key=lambda p: p.charge(ONE, reserve)) for price in prices)
    points = [Price(point.energy, point.reserve * reserve) for point in dearest]
    beyond = Price(max(point.energy for point in points) + 1)
    return tuple(
        beyond if price.charge(ONE, reserve) == INF else point
        for price, point in zip(prices, points, strict=True)
    )
