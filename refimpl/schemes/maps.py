"""Each swap scheme as a multi-valued map: every swap that it allows, and every successor.

For `gamma-swap` these are the maps of `definitions.swaps.maps`. The market must be able to serve
the schedule. `index` is a device's place in the case.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.gamma import Pair
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.swaps import maps as swaps
from refimpl.definitions.swaps.bounds import Swap, energy_bound, footroom, headroom
from refimpl.schemes.choice import Choice
from refimpl.schemes.options import SwapScheme


def choice_of(case: Case, schedule: Schedule, index: int, scheme: str = SwapScheme.GAMMA) -> Choice:
    """A device's turn in a scheme, at the prices that the schedule causes."""
    return Choice(SwapScheme(scheme), *swaps.position_and_broadcast(case, schedule, index))


def greatest_gamma_pairs(case: Case, schedule: Schedule, index: int) -> list[Pair]:
    """S_j of CDC17 (15) and TCNS19 (15). It is empty if no gamma is positive."""
    choice = choice_of(case, schedule, index)
    return sorted(choice.allowed(choice.pairs))


@dataclass(frozen=True)
class Bounds:
    """The four bounds on a swap in ENERGY19 (25). `d` is never given above the other three."""

    a: Fraction
    b: Fraction
    c: Fraction
    d: Fraction

    @property
    def delta(self) -> Fraction:
        """The size of the swap: min(a, b, c, d). For a load it is CDC17 (16) and TCNS19 (16)."""
        return min(self.a, self.b, self.c, self.d)


def bounds(case: Case, schedule: Schedule, index: int, to: Period, away: Period) -> Bounds:
    """The four bounds on a swap: ENERGY19 (26), (27) and (28), and the d of its Lemma 1."""
    position, broadcast = swaps.position_and_broadcast(case, schedule, index)
    return Bounds(
        headroom(position.device, position.profile, to),
        footroom(position.device, position.profile, away),
        energy_bound(position, to, away),
        swaps.swap_size(position, broadcast, to, away),
    )


def allowed_swaps(
    case: Case, schedule: Schedule, index: int, scheme: str = SwapScheme.GAMMA
) -> list[Swap]:
    """Every swap that a scheme allows the device, in the order of the pairs."""
    choice = choice_of(case, schedule, index, scheme)
    if choice.scheme is SwapScheme.GAMMA:
        return swaps.best_swaps(choice.position, choice.broadcast)
    pairs = [pair for pair in choice.pairs if not choice.full_swaps or choice.size(pair)]
    return [Swap(*pair, choice.size(pair)) for pair in sorted(choice.allowed(pairs))]


def device_successors(
    case: Case, schedule: Schedule, index: int, scheme: str = SwapScheme.GAMMA
) -> list[tuple[Profile, ...]]:
    """Every schedule that one allowed swap of the device gives, as F_j does in CDC17 (17)."""
    return swaps.after_each(schedule, index, allowed_swaps(case, schedule, index, scheme))


def successors(
    case: Case, schedule: Schedule, scheme: str = SwapScheme.GAMMA
) -> list[tuple[Profile, ...]]:
    """Every schedule that one round of the scheme can give, as F does in CDC17 (19)."""
    return swaps.composed(case, schedule, partial(device_successors, case, scheme=scheme))
