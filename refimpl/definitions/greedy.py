"""The best response of a load without discomfort, which needs no linear program.

It fills the cheapest periods first: TSG17 (13), and the proof of CDC17 Proposition 1. Hypothesis
holds these equal to the programs in `response.py`.
"""

from collections.abc import Sequence

from refimpl.definitions.devices.load import Charging, Load
from refimpl.definitions.horizon import Horizon, Profile, at
from refimpl.definitions.prices import BusPrices, Price
from refimpl.exact.number import INF, ZERO, Extended, finite, positive_part


def filled(
    load: Charging,
    prices: Sequence[Price],
    horizon: Horizon,
    centre: Profile,
    error: Extended = INF,
) -> Profile | None:
    """The cheapest feasible profile within `error` of `centre`, for a load without discomfort.

    It takes the least that it may in each period, and then fills the cheapest periods first.
    """
    profile = [ZERO] * len(prices)
    for t in load.available:
        profile[t] = positive_part(centre[t] - error)
    lacking = load.energy - horizon.integral(profile)
    if lacking < 0 or any(profile[t] > at(load.power, t) for t in load.available):
        return None
    rates = {t: prices[t].energy - prices[t].reserve for t in load.available}
    for t in sorted(rates, key=rates.__getitem__):
        most = finite(min(centre[t] + error, at(load.power, t)))
        if most < 0:
            return None
        if lacking and (load.shortfall_cost is None or rates[t] < load.shortfall_cost):
            added = min(most - profile[t], lacking / horizon.steps[t])
            profile[t], lacking = profile[t] + added, lacking - added * horizon.steps[t]
    return None if lacking and load.shortfall_cost is None else tuple(profile)


def swapped(
    load: Load, profile: Profile, prices: BusPrices, horizon: Horizon, pays_reserve: bool
) -> Profile:
    """The profile after moving energy from the dearest period to the cheapest while that pays.

    One MWh less saves the lower price, and one more costs the upper. With reserve, the price of
    that is taken off both. A profile just outside its limits keeps its own energy and breaks no
    limit further, so staying put is always allowed.
    """
    u, steps, periods = list(profile), horizon.steps, load.available
    saves = {t: prices[t].net_lower if pays_reserve else prices[t].lower for t in periods}
    costs = {t: prices[t].net_upper if pays_reserve else prices[t].upper for t in periods}
    sources = sorted((t for t in periods if u[t] > 0), key=saves.__getitem__)
    targets = sorted((t for t in periods if u[t] < load.power), key=costs.__getitem__)[::-1]
    while sources and targets and saves[sources[-1]] > costs[targets[-1]]:
        away, to = sources[-1], targets[-1]
        energy = min(u[away] * steps[away], (load.power - u[to]) * steps[to])
        u[away] -= energy / steps[away]
        u[to] += energy / steps[to]
        if not u[away]:
            sources.pop()
        if u[to] == load.power:
            targets.pop()
    return tuple(u)
