"""The gamma test: an equilibrium is a schedule in which no single swap pays.

It covers loads without discomfort or reserve, and shares no code with the best-response test.
"""

from collections.abc import Callable
from fractions import Fraction
from itertools import product
from typing import TypeAlias

from refimpl.definitions.devices.load import Load
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.prices import BusPrices
from refimpl.exact.number import Extended

Pair: TypeAlias = tuple[Period, Period]
"""The period that power moves to, then the one that it moves away from."""


def demand_gamma(
    load: Load, profile: Profile, demand: Profile, to: Period, away: Period
) -> Fraction:
    """Positive exactly when moving power from `away` to `to` is possible and flattens demand.

    CDC17 (7).
    """
    return (demand[away] - demand[to]) * (load.limit(to) - profile[to]) * profile[away]


def gamma(load: Load, profile: Profile, prices: BusPrices, to: Period, away: Period) -> Extended:
    """Positive exactly when moving power from `away` to `to` is possible and pays.

    TCNS19 (12). CDC17 (7) has the same sign, with demand in place of price.
    """
    saving = prices[away].lower - prices[to].upper
    headroom = load.limit(to) - profile[to]
    return saving * headroom * profile[away]


def best_pairs(load: Load, score: Callable[[Period, Period], Extended]) -> tuple[Pair, ...]:
    """Every pair of available periods at which `score`, a gamma, is largest.

    The set S_j of CDC17 (15) and TCNS19 (15).
    """
    scores = {(to, away): score(to, away) for to, away in product(load.available, repeat=2)}
    best = max(scores.values(), default=None)
    return tuple(pair for pair, value in scores.items() if value == best)


def paying_pair(load: Load, profile: Profile, prices: BusPrices) -> Pair | None:
    """A pair with positive gamma. None exactly when CDC17 (8), or TCNS19 (13), holds."""
    for to, away in product(load.available, repeat=2):
        if gamma(load, profile, prices, to, away) > 0:
            return to, away
    return None
