"""The schedules of devices that nobody coordinates."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from refimpl.bulk.fleet import Fleet
from refimpl.bulk.layers import collapse
from refimpl.equilibrium.market import MarketState, market_state
from refimpl.equilibrium.response import cheapest_profile, earliest_profile
from refimpl.exact.number import INF, ONE, ZERO
from refimpl.model.case import Aggregate, Case, Device, Schedule
from refimpl.model.horizon import Profile
from refimpl.model.load import Load
from refimpl.model.network import Network
from refimpl.model.prices import BusPrices, Price, PriceVector

LAYERED_FROM = 500
"""From this many rows, a baseline is worked out for the fleet's layers and then mixed."""


def time_greedy(case: Case) -> Schedule:
    """Every device finishes as soon as it can. TG of TSG17 and CDC17."""
    return _each(case, lambda device: earliest_profile(device, len(case.periods), case.step))


def price_greedy(case: Case, prices: PriceVector) -> Schedule:
    """Every device answers one broadcast. PG of TSG17, CDC17 and TCNS19."""
    return _each(case, lambda device: cheapest_profile(device, prices[device.bus], case.step))


def flat(case: Case) -> Schedule:
    """Every device keeps one power throughout: the start of TCNS19, and NF of ENERGY19."""
    return _each(case, lambda device: flat_profile(device, len(case.periods), case.step))


def flat_profile(device: Device, periods: int, step: Fraction) -> Profile:
    """The constant profile. An ON/OFF load has none, and finishes as soon as it can."""
    if isinstance(device, Load) and device.on_off:
        return earliest_profile(device, periods, step)
    need = device.energy if isinstance(device, Load) else device.final - device.initial
    movable = device.movable(periods)
    return tuple(need / step / len(movable) if t in movable else ZERO for t in range(periods))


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
