"""Shortcuts to the best responses of loads and lossless batteries, which need no linear program.

They are twins of the programs in `response.py`, and Hypothesis holds them equal. A move is a change
of power from a profile. A profile just outside its limits keeps its own energy and may not break a
limit further, so staying put is always allowed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from refimpl.definitions.devices.load import Charging, Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Period, Profile, at
from refimpl.definitions.prices import BusPrices, Price, PriceSet
from refimpl.exact.number import INF, ZERO, Extended, finite, positive_part, total
from refimpl.exact.path import Piece, Stage, cheapest_walk

Moves: TypeAlias = Mapping[Period, Fraction]


class Margin(NamedTuple):
    """How much a quantity may fall, and how much it may rise."""

    down: Fraction
    up: Fraction


def best_moves(
    device: Load | Storage, profile: Profile, prices: BusPrices, step: Fraction, pays_reserve: bool
) -> Moves | None:
    """The moves to a best response. There is no shortcut for a battery if reserve prices jump."""
    if isinstance(device, Load) and not device.discomfort:
        return _dearest_to_cheapest(device, profile, prices, pays_reserve)
    if isinstance(device, Load):
        stages = _load_walk(device, profile, prices, step, pays_reserve)
    elif pays_reserve and any(price.reserve_lower != price.reserve_upper for price in prices):
        return None
    else:
        stages = _storage_walk(device, profile, prices, step, pays_reserve)
    return dict(zip(device.movable(len(profile)), cheapest_walk(stages), strict=True))


def moved(profile: Profile, moves: Moves) -> Profile:
    """The profile after those changes of power."""
    return tuple(power + moves[t] if moves.get(t) else power for t, power in enumerate(profile))


def filled(
    load: Charging, prices: Sequence[Price], step: Fraction, centre: Profile, error: Extended = INF
) -> Profile | None:
    """The cheapest feasible profile within `error` of `centre`, for a load without discomfort.

    It takes the least that it may in each period, and then fills the cheapest periods first.
    """
    profile = [ZERO] * len(prices)
    for t in load.available:
        profile[t] = positive_part(centre[t] - error)
    lacking = load.energy / step - total(filter(None, profile))
    if lacking < 0 or any(profile[t] > at(load.power, t) for t in load.available):
        return None
    rates = {t: prices[t].energy - prices[t].reserve for t in load.available}
    for t in sorted(rates, key=rates.__getitem__):
        most = finite(min(centre[t] + error, at(load.power, t)))
        if most < 0:
            return None
        if lacking and (load.shortfall_cost is None or rates[t] < load.shortfall_cost):
            added = min(most - profile[t], lacking)
            profile[t], lacking = profile[t] + added, lacking - added
    return None if lacking and load.shortfall_cost is None else tuple(profile)


def _margins(device: Load | Storage, profile: Profile) -> dict[Period, Margin]:
    """How far the power may fall and rise in each of the device's periods."""
    return {
        t: Margin(
            positive_part(profile[t] - device.floor(t)), positive_part(device.power - profile[t])
        )
        for t in device.movable(len(profile))
    }


def _load_prices(price: PriceSet, pays_reserve: bool) -> tuple[Extended, Extended]:
    """What a load saves by one MWh less, and pays for one more. Its reserve is its power."""
    return (price.net_lower, price.net_upper) if pays_reserve else (price.lower, price.upper)


def _dearest_to_cheapest(
    load: Load, profile: Profile, prices: BusPrices, pays_reserve: bool
) -> Moves:
    """Move power from the dearest period to the cheapest for as long as that pays."""
    margins = _margins(load, profile)
    rates = {t: _load_prices(prices[t], pays_reserve) for t in margins}
    sources = sorted((t for t in margins if margins[t].down), key=lambda t: rates[t][0])
    targets = sorted((t for t in margins if margins[t].up), key=lambda t: rates[t][1])[::-1]
    moves = dict.fromkeys(margins, ZERO)
    while sources and targets and rates[sources[-1]][0] > rates[targets[-1]][1]:
        away, to = sources[-1], targets[-1]
        amount = min(margins[away].down + moves[away], margins[to].up - moves[to])
        moves[away] -= amount
        moves[to] += amount
        if -moves[away] == margins[away].down:
            sources.pop()
        if moves[to] == margins[to].up:
            targets.pop()
    return moves


def _stage(margin: Margin, lower: Extended, upper: Extended) -> Stage:
    """A period's move, at its lower price down and its upper price up. An infinite one bars it."""
    down = Piece(lower, -1, margin.down) if isinstance(lower, Fraction) else Piece(ZERO, -1, ZERO)
    up = Piece(upper, 1, margin.up) if isinstance(upper, Fraction) else Piece(ZERO, 1, ZERO)
    return Stage(down, up)


def _load_walk(
    load: Load, profile: Profile, prices: BusPrices, step: Fraction, pays_reserve: bool
) -> list[Stage]:
    """A load's moves as a walk. What it misses in a period depends on what it took before."""
    margins = _margins(load, profile)
    stages = [_stage(margins[t], *_load_prices(prices[t], pays_reserve)) for t in margins]
    for before, lack in enumerate(list(load.energy_lack(profile, step).values())[1:]):
        stages[before] = replace(stages[before], kink=lack / step, slope_below=-load.discomfort)
    return stages


def _storage_walk(
    battery: Storage, profile: Profile, prices: BusPrices, step: Fraction, pays_reserve: bool
) -> list[Stage]:
    """A battery's moves as a walk of its level.

    With one reserve price in each period, the reserve revenue depends on levels alone, since
    ENERGY19 (11) equals E[t] / step - max(0, E[t - 1] / step - discharge power).
    """
    rho = [finite(p.reserve_lower) if pays_reserve else ZERO for p in prices] + [ZERO]
    margins = _margins(battery, profile)
    return [
        replace(
            _stage(margins[t], prices[t].lower, prices[t].upper),
            lowest=-positive_part(level / step),
            highest=positive_part((battery.capacity - level) / step),
            kink=battery.discharge_power - level / step,
            slope_below=-rho[t],
            slope_above=rho[t + 1] - rho[t],
        )
        for t, level in enumerate(battery.levels(profile, step))
    ]
