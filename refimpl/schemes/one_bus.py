"""The swaps of CDC17 and TSG17: loads on one bus, which are told the demand.

`demand` is what sets the price, so it is net of renewables. A row of `count` devices moves it by
`count` times its swap. Only field operations and comparisons are used, so the definitions also
hold for numbers with an infinitesimal part.
"""

from fractions import Fraction
from itertools import product

from refimpl.definitions.devices.load import Load
from refimpl.definitions.gamma import Pair, best_pairs, demand_gamma
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.swaps.line_search import levelling
from refimpl.exact.number import ZERO
from refimpl.schemes.swap import power_room


def gamma_pairs(load: Load, profile: Profile, demand: Profile) -> tuple[Pair, ...]:
    """S_j, all the pairs of greatest gamma. CDC17 (15)."""
    return best_pairs(load, lambda to, away: demand_gamma(load, profile, demand, to, away))


def free_pairs(load: Load, profile: Profile, demand: Profile) -> list[Pair]:
    """The pairs that step 2.b.iii of TSG17 Algorithm 1 may find."""
    return [
        (to, away)
        for to, away in product(load.available, repeat=2)
        if profile[away] > 0 and profile[to] < load.power and demand[to] < demand[away]
    ]


def swap_size(load: Load, profile: Profile, demand: Profile, to: Period, away: Period) -> Fraction:
    """Delta of CDC17 (16), and of step 2.b.iv of TSG17 Algorithm 1."""
    return min(power_room(load, profile, to, away), levelling(demand, to, away, load.count))


def full_swap_size(
    load: Load, profile: Profile, demand: Profile, to: Period, away: Period
) -> Fraction:
    """All the room if that passes the size test, else 0. Step 2.b.iv of TSG17 Algorithm 2."""
    room = power_room(load, profile, to, away)
    return room if room <= levelling(demand, to, away, load.count) else ZERO
