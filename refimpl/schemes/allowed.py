"""Whether a scheme allows a swap that somebody else has made.

`slack` is the tolerance times the device's rating. A swap passes if errors of that size in its
amount, in the profile and in the demand would explain it. With a slack of 0 it must be exact.
"""

from dataclasses import replace
from fractions import Fraction

from refimpl.exact.number import INF, ZERO, Extended, positive_part
from refimpl.exact.text import decimal
from refimpl.schemes.choice import Choice
from refimpl.schemes.direction import Direction, Position
from refimpl.schemes.offer import Offer
from refimpl.schemes.options import SwapScheme
from refimpl.schemes.swap import Swap, energy_room, power_room


def wrong_swap(choice: Choice, swap: Swap, slack: Fraction) -> str | None:
    """Why the scheme does not allow the swap, or None if it does."""
    position = choice.position
    movable = position.device.movable(len(position.profile))
    if absent := [t for t in (swap.to, swap.away) if t not in movable]:
        return f"it is not available in period {absent[0]}"
    moves = f"it moves {decimal(swap.amount, 12)} MW from period {swap.away} to {swap.to}"
    room = feasible_room(position, swap)
    if not -slack <= swap.amount <= room + slack:
        return f"{moves}, but its limits allow from 0 to {decimal(room, 12)} MW"
    if not _right_size(choice, swap, slack):
        return f"{moves}, but the scheme moves {decimal(exact_size(choice, swap), 12)} MW"
    if rival := _better_pair(choice, swap, slack):
        measure = "gamma" if choice.scheme is SwapScheme.GAMMA else "delta"
        return f"{moves}, but {measure} is greater from period {rival.pair[1]} to {rival.pair[0]}"
    return None


def feasible_room(position: Position, swap: Swap) -> Fraction:
    """The least of the bounds a, b and c."""
    device, profile, pair = position.device, position.profile, (swap.to, swap.away)
    by_energy = energy_room(device, profile, position.step, *pair)
    return positive_part(min(power_room(device, profile, *pair), by_energy))


def exact_size(choice: Choice, swap: Swap) -> Fraction:
    """What the scheme moves between the periods of the swap."""
    offer = _offer(choice, swap)
    return choice.size(offer) if offer else ZERO


def can_move(choice: Choice, slack: Fraction) -> bool:
    """Whether the device has a swap that no error within the slack would hide."""
    return any(_sure_size(choice, offer, slack) for offer in choice.offers())


def _offer(choice: Choice, swap: Swap) -> Offer | None:
    offer = None if swap.to == swap.away else choice.offer(swap.to, swap.away)
    return offer if offer and offer.room > 0 else None


def _right_size(choice: Choice, swap: Swap, slack: Fraction) -> bool:
    offer = _offer(choice, swap)
    if offer is None:
        return swap.amount <= slack
    if choice.whole:
        if swap.amount <= slack:
            return not _sure_size(choice, offer, slack)
        passes = choice.gets_to(offer, positive_part(offer.room - slack))
        return passes and abs(swap.amount - offer.room) <= slack
    size = replace(choice, grid=ZERO).size(offer)
    least, most = (choice.rounded(size + error, offer) for error in (-slack, slack))
    margin = slack if choice.grid else ZERO
    return least - margin <= swap.amount <= most + margin


def _sure_size(choice: Choice, offer: Offer, slack: Fraction) -> Fraction:
    """The least that the pair moves, given the errors."""
    if choice.whole:
        passes = choice.gets_to(offer, offer.room + slack)
        return positive_part(offer.room - slack) if passes else ZERO
    return positive_part(choice.rounded(replace(choice, grid=ZERO).size(offer) - slack, offer))


def _better_pair(choice: Choice, swap: Swap, slack: Fraction) -> Offer | None:
    """A pair that the scheme must prefer. TSG17 leaves the choice free."""
    if choice.scheme is SwapScheme.RESERVE:
        most = swap.amount + slack
        rivals = (o for o in choice.offers() if o.room > most and choice.gets_to(o, most))
        return next((o for o in rivals if _sure_size(choice, o, slack) > most), None)
    if choice.scheme is not SwapScheme.GAMMA:
        return None
    own = _greatest_gamma(choice, swap, slack)
    for offer in choice.offers():
        if offer.gamma > own:
            saving = _saving(choice, offer.direction, slack) if slack else offer.saving
            rise, fall = (positive_part(room - slack) for room in offer.rooms)
            if saving * rise * fall > own and _sure_size(choice, offer, slack):
                return offer
    return None


def _greatest_gamma(choice: Choice, swap: Swap, slack: Fraction) -> Extended:
    """The most that the gamma of the swap's pair can be, given the errors. At least 0."""
    offer = _offer(choice, swap)
    if not slack or swap.to == swap.away:
        return offer.gamma if offer else ZERO
    position = choice.position
    direction = position.direction(swap.to, swap.away)
    rise, fall = (offer or Offer(position, (swap.to, swap.away), direction, ZERO)).rooms
    saving = _saving(choice, direction, -slack)
    # Where the network could not serve a step back, the price there is without bound.
    saving = INF if saving == -INF else saving
    return max(saving * (rise + slack) * (fall + slack), ZERO)


def _saving(choice: Choice, direction: Direction, amount: Fraction) -> Extended:
    """The saving for each MW, as `Offer.saving` measures it, after a swap of that amount."""
    moved, demand = choice.position.device.count * amount, choice.signalled_demand
    if demand is None:
        return -choice.broadcast.slope_before(direction, moved)
    return -sum(leg.power * demand[leg.period] for leg in direction.legs) - 2 * moved
