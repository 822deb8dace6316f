"""The device's side of the swap schemes: which swap it makes, from its position and a broadcast.

For loads without reserve or discomfort these are the definitions of the papers. Other devices
put the one-sided derivative of their own cost in the place of the price difference.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from typing import TypeAlias

from refimpl.equilibrium.gamma import Pair
from refimpl.errors import InputError
from refimpl.exact.number import ZERO, Extended, finite
from refimpl.model.case import Device
from refimpl.model.horizon import Period, Profile
from refimpl.model.load import Load
from refimpl.schemes.direction import Direction, Position
from refimpl.schemes.operator import Broadcast
from refimpl.schemes.swap import Swap, energy_room, footroom, headroom, swapped


class SwapScheme(StrEnum):
    """The schemes that move by swaps."""

    GAMMA = "gamma-swap"
    FREE = "free-swap"
    ONE_SHOT = "one-shot"
    RESERVE = "reserve-swap"


Rule: TypeAlias = Callable[[Device, Sequence[Pair]], Pair]
"""Picks one of the (to, away) pairs that a scheme allows. The first is the default choice."""


def first_pair(device: Device, pairs: Sequence[Pair]) -> Pair:
    """The default rule: the greatest saving for each MW, then the earliest `to` and `away`."""
    return pairs[0]


@dataclass(frozen=True)
class Offer:
    """A feasible swap that pays. `saving` is for each MW, in demand where that is broadcast.

    `rise` and `fall` are the bounds a and b, each cut by c and by the device's next kink.
    """

    pair: Pair
    direction: Direction
    saving: Extended
    rise: Fraction
    fall: Fraction

    @property
    def room(self) -> Fraction:
        """The largest amount for which the swap is feasible and its direction holds."""
        return min(self.rise, self.fall)

    @property
    def gamma(self) -> Extended:
        """CDC17 (7) and TCNS19 (12)."""
        return self.saving * self.rise * self.fall


@dataclass(frozen=True)
class Choice:
    """One device before one broadcast. It may not touch the periods before `now`.

    With a `grid`, a swap that stops short of its room is rounded down to a multiple of it.
    """

    scheme: SwapScheme
    position: Position
    broadcast: Broadcast
    grid: Fraction = ZERO
    now: Period = 0

    def swap(self, rule: Rule = first_pair) -> Swap | None:
        """The swap that the device makes. A pair whose size comes to 0 gives way to the next."""
        offers = self.offers()
        while allowed := self.allowed(offers):
            by_pair = {offer.pair: offer for offer in allowed}
            pair = rule(self.position.device, list(by_pair))
            if pair not in by_pair:
                raise InputError(f"the rule chose {pair!r}, which is not among {list(by_pair)}")
            if amount := self.size(by_pair[pair]):
                return Swap(*pair, amount)
            offers = [o for o in offers if o.pair != pair and self._may_move(o)]
        return None

    def offers(self) -> list[Offer]:
        """Every pair of positive gamma, as in step 2.b.iii of TSG17. The best saving is first."""
        found = (self.offer(*pair) for pair in self._open_pairs())
        return sorted((offer for offer in found if offer), key=lambda offer: -offer.saving)

    def offer(self, to: Period, away: Period) -> Offer | None:
        """The offer of one pair of different periods, if its swap is feasible and pays."""
        position, demand = self.position, self.signalled_demand
        device, profile = position.device, position.profile
        direction = position.direction(to, away)
        prices = self.broadcast.prices
        saving = demand[away] - demand[to] if demand else -direction.slope(prices)
        if saving <= 0:
            return None
        rise, fall = headroom(device, profile, to), footroom(device, profile, away)
        cut: Extended = energy_room(device, profile, position.step, to, away)
        if not (self.whole and isinstance(device, Load)):
            cut = min(cut, direction.kink)
        offer = Offer((to, away), direction, saving, finite(min(rise, cut)), finite(min(fall, cut)))
        return offer if offer.room > 0 else None

    def allowed(self, offers: Sequence[Offer]) -> Sequence[Offer]:
        """Those of the offers that the scheme may choose."""
        if self.scheme is SwapScheme.GAMMA:
            gammas = [offer.gamma for offer in offers]
            greatest = max(gammas, default=ZERO)
            return [o for o, gamma in zip(offers, gammas, strict=True) if gamma == greatest]
        return self._largest(offers) if self.scheme is SwapScheme.RESERVE else offers

    def size(self, offer: Offer) -> Fraction:
        """Delta of CDC17 (16) and TCNS19 (16), delta of ENERGY19 (25), or TSG17's full swap."""
        if self.whole:
            return offer.room if self._may_move(offer) else ZERO
        count = self.position.device.count
        moved = self.broadcast.minimiser(offer.direction, count * offer.room)
        return self.rounded(moved / count, offer)

    def rounded(self, amount: Fraction, offer: Offer) -> Fraction:
        """The amount on the grid. All the room stays as it is: it brings no new denominator."""
        return amount - amount % self.grid if self.grid and amount < offer.room else amount

    @property
    def signalled_demand(self) -> Profile | None:
        """The demand, if it can stand for the prices. Discomfort must be weighed in money."""
        device = self.position.device
        return None if isinstance(device, Load) and device.discomfort else self.broadcast.demand

    @property
    def whole(self) -> bool:
        """Whether a swap takes all its room or nothing. An ON/OFF load's must, in any scheme."""
        device = self.position.device
        return self.scheme is SwapScheme.ONE_SHOT or (isinstance(device, Load) and device.on_off)

    def _open_pairs(self) -> Iterator[Pair]:
        device, profile = self.position.device, self.position.profile
        periods = [t for t in device.movable(len(profile)) if t >= self.now]
        rising = [t for t in periods if headroom(device, profile, t) > 0]
        falling = [t for t in periods if footroom(device, profile, t) > 0]
        return ((to, away) for to in rising for away in falling if to != away)

    def _largest(self, offers: Sequence[Offer]) -> list[Offer]:
        """The arg max of delta in step 2.b.i of ENERGY19 Algorithm 1."""
        largest, best = ZERO, list[Offer]()
        for offer in offers:
            # Asking whether a pair gets as far as the best so far is cheaper than sizing it.
            if offer.room >= largest and self.gets_to(offer, largest or self._least(offer)):
                size = self.size(offer)
                if size > largest:
                    largest, best = size, []
                if size == largest > 0:
                    best.append(offer)
        return best

    def _least(self, offer: Offer) -> Fraction:
        return offer.room if self.whole else min(offer.room, self.grid)

    def _may_move(self, offer: Offer) -> bool:
        return self.gets_to(offer, self._least(offer))

    def gets_to(self, offer: Offer, amount: Fraction) -> bool:
        """Whether that amount leaves the order of the prices unreversed: TSG17's size test."""
        if amount == 0:
            return True
        position, direction = self.position, offer.direction
        if amount > direction.kink:
            to, away = offer.pair
            there = replace(position, profile=swapped(position.profile, to, away, amount))
            direction = replace(direction, discomfort=-there.direction(away, to).discomfort)
        return self.broadcast.slope_before(direction, position.device.count * amount) <= 0
