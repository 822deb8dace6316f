"""The schemes as multi-valued maps: every choice and every successor, on any market.

The market must be able to serve the schedule. `index` is a device's place in the case.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from refimpl.definitions.case import Case, Schedule, aggregate
from refimpl.definitions.gamma import Pair
from refimpl.definitions.horizon import Period, Profile
from refimpl.exact.number import ZERO, finite
from refimpl.schemes.choice import Choice
from refimpl.schemes.direction import Position
from refimpl.schemes.operator import operator_for
from refimpl.schemes.options import SwapScheme
from refimpl.schemes.swap import Swap, energy_room, footroom, headroom, swapped


def choice_of(case: Case, schedule: Schedule, index: int, scheme: str = SwapScheme.GAMMA) -> Choice:
    """A device before the broadcast that the schedule gives."""
    device = case.devices[index]
    position = Position(device, schedule[index], case.step, case.pays_reserve)
    broadcast = operator_for(case, aggregate(case, schedule)).broadcast(device.bus)
    return Choice(SwapScheme(scheme), position, broadcast)


def greatest_gamma_pairs(case: Case, schedule: Schedule, index: int) -> list[Pair]:
    """S_j of CDC17 (15) and TCNS19 (15), if the greatest gamma is positive.

    Otherwise no pair of S_j moves anything, and this is empty.
    """
    choice = choice_of(case, schedule, index)
    return sorted(offer.pair for offer in choice.allowed(choice.offers()))


@dataclass(frozen=True)
class Bounds:
    """The terms of ENERGY19 (25). `d` is sought only as far as the least of the others."""

    a: Fraction
    b: Fraction
    c: Fraction
    d: Fraction

    @property
    def delta(self) -> Fraction:
        """The size of the swap. ENERGY19 (25), which is CDC17 (16) and TCNS19 (16) for a load."""
        return min(self.a, self.b, self.c, self.d)


def bounds(case: Case, schedule: Schedule, index: int, to: Period, away: Period) -> Bounds:
    """ENERGY19 (26)-(28), and Lemma 1's d: the line minimiser, cut at the device's next kink."""
    choice = choice_of(case, schedule, index)
    device, profile = case.devices[index], schedule[index]
    a, b = headroom(device, profile, to), footroom(device, profile, away)
    c = energy_room(device, profile, case.step, to, away)
    if to == away:
        return Bounds(a, b, c, ZERO)
    direction = choice.position.direction(to, away)
    most = device.count * finite(min(a, b, c, direction.kink))
    return Bounds(a, b, c, choice.broadcast.minimiser(direction, most) / device.count)


def allowed_swaps(
    case: Case, schedule: Schedule, index: int, scheme: str = SwapScheme.GAMMA
) -> list[Swap]:
    """Every swap that a scheme allows the device, in the order of the pairs."""
    choice = choice_of(case, schedule, index, scheme)
    offers = choice.offers()
    if choice.whole:
        offers = [offer for offer in offers if choice.size(offer)]
    swaps = [Swap(*offer.pair, choice.size(offer)) for offer in choice.allowed(offers)]
    return sorted(swaps, key=lambda swap: (swap.to, swap.away))


def device_successors(
    case: Case, schedule: Schedule, index: int, scheme: str = SwapScheme.GAMMA
) -> list[tuple[Profile, ...]]:
    """F_j of CDC17 (17) and TCNS19 (17), and its like for the other schemes."""
    profiles = [
        swapped(schedule[index], swap.to, swap.away, swap.amount)
        for swap in allowed_swaps(case, schedule, index, scheme)
    ]
    rows = [profiles or [row] if i == index else [row] for i, row in enumerate(schedule)]
    return list(product(*rows))


def successors(
    case: Case, schedule: Schedule, scheme: str = SwapScheme.GAMMA
) -> list[tuple[Profile, ...]]:
    """F, the composition of the F_j. CDC17 (19), TCNS19 (19). It can grow exponentially."""
    reached = [tuple(schedule)]
    for index in range(len(case.devices)):
        after = (v for u in reached for v in device_successors(case, u, index, scheme))
        reached = list(dict.fromkeys(after))
    return reached
