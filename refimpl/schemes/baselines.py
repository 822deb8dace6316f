"""The schedules of devices that nobody coordinates."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from refimpl.definitions.case import Aggregate, Case, Device, Schedule
from refimpl.definitions.devices.load import Load
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.markets.network import Network
from refimpl.definitions.markets.state import MarketState, market_state
from refimpl.definitions.prices import BusPrices, Price, PriceVector, as_sets
from refimpl.definitions.response import best_response, earliest_profile
from refimpl.exact.number import INF, ONE, ZERO
from refimpl.fast.fleet import Fleet, as_fleet
from refimpl.fast.layers import collapse

LAYERED_FROM = 500
"""From this many rows, a baseline is worked out for a few unit devices, of which every row is a
mixture. `fast.layers` finds them."""


def time_greedy(case: Case) -> Schedule:
    """Every device finishes as soon as it can. TG of TSG17 and CDC17."""

    def profile(device: Device) -> Profile:
        if isinstance(device, Load):
            return filling(device, device.available, case)
        return earliest_profile(device, len(case.periods), case.step)

    return _each(case, profile)


def price_greedy(case: Case, prices: PriceVector) -> Schedule:
    """Every device answers one broadcast. PG of TSG17, CDC17 and TCNS19."""
    ranks = {bus: _ranks([p.charge(ONE, ONE) for p in row]) for bus, row in prices.items()}
    sets = as_sets(prices)

    def profile(device: Device) -> Profile:
        if isinstance(device, Load) and not device.discomfort:
            return filling(
                device, sorted(device.available, key=ranks[device.bus].__getitem__), case
            )
        start = earliest_profile(device, len(case.periods), case.step)
        return best_response(device, start, sets[device.bus], case.step, True).profile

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
    """Every device keeps one power throughout: the start of TCNS19, and NF of ENERGY19."""
    profile = partial(flat_profile, periods=len(case.periods), step=case.step)
    on_off = {kind.on_off for kind in as_fleet(case.devices).kinds}
    if True not in on_off:
        return _each(case, profile)
    # A layer does not know whether its loads are ON/OFF.
    return tuple(map(profile, case.devices)) if False in on_off else time_greedy(case)


def flat_profile(device: Device, periods: int, step: Fraction) -> Profile:
    """The constant profile. An ON/OFF load has none, and finishes as soon as it can."""
    if isinstance(device, Load) and device.on_off:
        return earliest_profile(device, periods, step)
    need = device.energy if isinstance(device, Load) else device.final - device.initial
    movable = device.movable(periods)
    power = need / step / max(len(movable), 1)
    return tuple(power if t in movable else ZERO for t in range(periods))


def _each(case: Case, profile: Callable[[Device], Profile]) -> Schedule:
    if len(case.devices) < LAYERED_FROM:
        return tuple(map(profile, case.devices))
    layers = collapse(case)
    return layers.schedule(map(profile, layers.units))


def without_flexibility(case: Case) -> Case:
    """The case of ENERGY19's NF: devices offer no reserve, so they risk no discomfort."""
    market, devices = case.market, case.devices
    if isinstance(market, Network):
        market = replace(market, device_reserve=False)
    if isinstance(devices, Fleet):
        devices = replace(devices, kinds=[k._replace(discomfort=ZERO) for k in devices.kinds])
    else:
        devices = tuple(replace(d, discomfort=ZERO) if isinstance(d, Load) else d for d in devices)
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
