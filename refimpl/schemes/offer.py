"""The swaps that are open to a device, and what each saves.

For loads without reserve or discomfort these are the definitions of the papers. Other devices
put the one-sided derivative of their own cost in the place of the price difference.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.gamma import Pair
from refimpl.definitions.horizon import Period
from refimpl.exact.number import Extended
from refimpl.schemes.direction import Direction, Position
from refimpl.schemes.swap import footroom, headroom, level_room


@dataclass(frozen=True)
class Offer:
    """A swap that pays. `saving` is for each MW: in demand, where that stands for the prices.

    With `past_kinks`, its size takes no notice of the kinks in the device's own cost.
    """

    position: Position
    pair: Pair
    direction: Direction
    saving: Extended
    past_kinks: bool = False

    @cached_property
    def rooms(self) -> tuple[Fraction, Fraction]:
        """The bounds a and b, each cut by c and by the device's next kink."""
        position, (to, away) = self.position, self.pair
        device, profile = position.device, position.profile
        cuts = [] if self.past_kinks else list(self.direction.kinks)
        if isinstance(device, Storage):
            cuts.append(level_room(device, position.levels, position.step, to, away))
        rise, fall = headroom(device, profile, to), footroom(device, profile, away)
        if not cuts:
            return rise, fall
        cut = min(cuts)
        return min(rise, cut), min(fall, cut)

    @property
    def room(self) -> Fraction:
        """The largest amount for which the swap is feasible and its direction holds."""
        return min(self.rooms)

    @cached_property
    def gamma(self) -> Extended:
        """CDC17 (7) and TCNS19 (12)."""
        rise, fall = self.rooms
        return self.saving * rise * fall


def open_pairs(position: Position, now: Period = 0) -> Iterator[Pair]:
    """The pairs of periods, from `now` on, whose bounds a, b and c are all positive."""
    device, profile = position.device, position.profile
    periods = [t for t in device.movable(len(profile)) if t >= now]
    rising = [t for t in periods if headroom(device, profile, t) > 0]
    falling = [t for t in periods if footroom(device, profile, t) > 0]
    capacity = device.capacity if isinstance(device, Storage) else 0
    empty = [level <= 0 for level in position.levels]
    full = [level >= capacity for level in position.levels]
    for to in rising:
        for away in falling:
            if to != away and not any(empty[away:to] if away < to else full[to:away]):
                yield to, away
