"""The device's side of the swap schemes: which swap it makes, from its position and a broadcast."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property

from refimpl.definitions.case import Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.gamma import Pair
from refimpl.definitions.horizon import Period, Profile
from refimpl.exact.number import ZERO, Extended
from refimpl.schemes.direction import Leg, Position
from refimpl.schemes.offer import Offer, open_pairs
from refimpl.schemes.operator import Broadcast
from refimpl.schemes.options import Rule, SwapScheme
from refimpl.schemes.swap import Swap, swapped
from refimpl.support.errors import InputError


def first_pair(device: Device, pairs: Sequence[Pair]) -> Pair:
    """The default rule: the greatest saving for each MW, then the earliest `to` and `away`."""
    return pairs[0]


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
        return list(self._offers)

    def offer(self, to: Period, away: Period) -> Offer | None:
        """The offer of one pair of different periods, if its swap pays."""
        position, demand = self.position, self.signalled_demand
        if demand and demand[away] <= demand[to]:
            return None
        direction = position.direction(to, away)
        saving = demand[away] - demand[to] if demand else -direction.rate(self._charge)
        # A load's full swap must keep its profile ON/OFF, so no kink may cut it short.
        past_kinks = self.whole and isinstance(position.device, Load)
        return Offer(position, (to, away), direction, saving, past_kinks) if saving > 0 else None

    def allowed(self, offers: Sequence[Offer]) -> Sequence[Offer]:
        """Those of the offers that the scheme may choose."""
        if self.scheme is SwapScheme.GAMMA:
            return self._greatest_gamma(offers)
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

    @cached_property
    def signalled_demand(self) -> Profile | None:
        """The demand, if it can stand for the prices. Discomfort must be weighed in money."""
        device = self.position.device
        return None if isinstance(device, Load) and device.discomfort else self.broadcast.demand

    @cached_property
    def whole(self) -> bool:
        """Whether a swap takes all its room or nothing. An ON/OFF load's must, in any scheme."""
        device = self.position.device
        return self.scheme is SwapScheme.ONE_SHOT or (isinstance(device, Load) and device.on_off)

    @cached_property
    def _offers(self) -> list[Offer]:
        found = (self.offer(*pair) for pair in open_pairs(self.position, self.now))
        return sorted(filter(None, found), key=lambda offer: offer.saving, reverse=True)

    @cached_property
    def _charge(self) -> Callable[[Leg], Extended]:
        prices = self.broadcast.prices
        return cache(lambda leg: leg.charge(prices))

    def _greatest_gamma(self, offers: Sequence[Offer]) -> list[Offer]:
        """S_j of CDC17 (15). The savings fall, so the search ends where no room could make up."""
        device = self.position.device
        widest = (device.power - device.floor(self.now)) ** 2
        greatest: Extended = ZERO
        best: list[Offer] = []
        for offer in offers:
            if offer.saving * widest < greatest:
                break
            if offer.gamma > greatest:
                greatest, best = offer.gamma, []
            if offer.gamma == greatest:
                best.append(offer)
        return best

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
        if self.signalled_demand:
            return 2 * position.device.count * amount <= offer.saving
        if offer.past_kinks and amount > direction.kink:
            to, away = offer.pair
            there = replace(position, profile=swapped(position.profile, to, away, amount))
            direction = replace(direction, discomfort=-there.direction(away, to).discomfort)
        return self.broadcast.slope_before(direction, position.device.count * amount) <= 0
