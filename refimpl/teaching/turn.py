"""One device's turn: its table of gamma, and the swap that it makes. The definitions compute both.

`explain` and the lab put the same turn into words.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from refimpl.definitions import social_cost
from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.devices.load import Load
from refimpl.definitions.gamma import Pair
from refimpl.definitions.horizon import Horizon, Period
from refimpl.definitions.scope import NotCovered
from refimpl.definitions.swaps.bounds import Swap, energy_bound, footroom, headroom
from refimpl.definitions.swaps.broadcast import Broadcast
from refimpl.definitions.swaps.line_search import levelling
from refimpl.definitions.swaps.maps import (
    after_each,
    best_swaps,
    pair_gamma,
    position_and_broadcast,
    signalled_demand,
)
from refimpl.definitions.swaps.position import Position
from refimpl.exact.number import Extended
from refimpl.exact.text import readable
from refimpl.report.units import when


def during(horizon: Horizon, period: Period) -> str:
    """A period with its preposition: "in period 2" or "at 18:00"."""
    return f"{'at' if horizon.start else 'in'} {when(horizon, period)}"


def heading(horizon: Horizon, period: Period) -> str:
    """A period in a table: its clock time, or its number."""
    return when(horizon, period).removeprefix("period ")


@dataclass(frozen=True)
class Turn:
    """What device number `index` may do at a feasible schedule. It makes the first of `swaps`."""

    case: Case
    schedule: Schedule
    index: int
    position: Position
    broadcast: Broadcast
    swaps: Sequence[Swap]

    @property
    def periods(self) -> Sequence[Period]:
        """The periods between which the device may move power."""
        return self.position.device.movable(len(self.case.periods))

    @property
    def is_plain_load(self) -> bool:
        """Whether the device pays for energy alone, so that a paper defines its gamma."""
        position = self.position
        extras = position.feels_discomfort or position.pays_reserve
        return isinstance(position.device, Load) and not extras

    def gammas(self) -> Mapping[Pair, Extended]:
        """Gamma for each pair (to, away) of different periods."""
        pairs = ((to, away) for away in self.periods for to in self.periods if to != away)
        return {pair: pair_gamma(self.position, self.broadcast, *pair) for pair in pairs}

    def after(self) -> Schedule:
        """The schedule after the device's swap."""
        return after_each(self.schedule, self.index, self.swaps[:1])[0]

    def bounds(self) -> dict[str, Fraction]:
        """The terms of which the swap is the least, each under the words for what it guards.

        The line search goes no further than the device can, so its term is given only if it binds.
        """
        swap, position = self.swaps[0], self.position
        horizon = self.case.horizon
        away = when(horizon, swap.away)
        bounds = {
            f"the room {during(horizon, swap.to)}": headroom(
                position.device, position.profile, swap.to
            ),
            f"the power that can leave {away}": footroom(
                position.device, position.profile, swap.away
            ),
        }
        if not isinstance(position.device, Load):
            bounds["the battery's level"] = energy_bound(position, swap.to, swap.away)
        demand = signalled_demand(position, self.broadcast)
        if demand and not position.on_off:
            level = levelling(demand, swap.to, swap.away, position.device.count)
            bounds["the point at which the two demands are level"] = level
        elif swap.amount < min(bounds.values()):
            why = "the prices meet or cross" if self.is_plain_load else "its saving ends or changes"
            bounds[f"the point at which {why}"] = swap.amount
        return bounds

    def move(self) -> str:
        """The swap, as a clause."""
        swap, device, horizon = self.swaps[0], self.position.device, self.case.horizon
        who = device.id if device.count == 1 else f"{device.id} (each of {device.count:,})"
        periods = f"from {when(horizon, swap.away)} to {when(horizon, swap.to)}"
        return f"{who} moves {readable(swap.amount)} MW {periods}"

    def limit(self) -> str:
        """Which bounds set the size of the swap, as a sentence."""
        amount = self.swaps[0].amount
        first, *tied = (words for words, bound in self.bounds().items() if bound == amount)
        return f"Its size is set by {first}{', and equally by ' * bool(tied)}{' and '.join(tied)}."

    def fall(self) -> str:
        """What the swap does to the social cost, as a clause."""
        before, after = (social_cost(self.case, u) for u in (self.schedule, self.after()))
        return (
            f"V falls from {readable(before)} to {readable(after)}, by {readable(before - after)}"
        )


def turn_of(case: Case, schedule: Schedule, index: int) -> Turn | None:
    """A device's turn, or None if the papers' swaps do not cover the device or the case."""
    if not case.horizon.even:
        return None
    try:
        position, broadcast = position_and_broadcast(case, schedule, index)
    except NotCovered:
        return None
    return Turn(case, schedule, index, position, broadcast, best_swaps(position, broadcast))
