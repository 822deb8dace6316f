"""Whether a scheme allows a swap that somebody else has made.

`slack` is the tolerance times the device's rating. A swap passes if errors of that size in its
amount, in the profile and in the demand would explain it. With a slack of 0 it must be exact.
"""

from dataclasses import replace
from fractions import Fraction

from refimpl.definitions.gamma import Pair
from refimpl.definitions.swaps.bounds import Swap, feasible_bound
from refimpl.definitions.swaps.maps import cut_bounds, pair_gamma, saving_rate, signalled_demand
from refimpl.definitions.swaps.position import Position
from refimpl.exact.number import INF, ZERO, Extended, positive_part
from refimpl.exact.text import decimal
from refimpl.schemes.choice import Choice
from refimpl.schemes.options import SwapScheme


def wrong_swap(choice: Choice, swap: Swap, slack: Fraction) -> str | None:
    """Why the scheme does not allow the swap, or None if it does."""
    position = choice.position
    movable = position.device.movable(len(position.profile))
    if absent := [t for t in (swap.to, swap.away) if t not in movable]:
        return f"it is not available in period {absent[0]}"
    moves = f"it moves {decimal(swap.amount, 12)} MW from period {swap.away} to {swap.to}"
    most = largest_feasible(position, swap)
    if not -slack <= swap.amount <= most + slack:
        return f"{moves}, but its limits allow from 0 to {decimal(most, 12)} MW"
    if not _right_size(choice, swap, slack):
        return f"{moves}, but the scheme moves {decimal(exact_size(choice, swap), 12)} MW"
    if rival := _better_pair(choice, swap, slack):
        measure = "gamma" if choice.scheme is SwapScheme.GAMMA else "delta"
        return f"{moves}, but {measure} is greater from period {rival[1]} to {rival[0]}"
    return None


def largest_feasible(position: Position, swap: Swap) -> Fraction:
    """The most that the device's limits let it move between the swap's periods: min(a, b, c)."""
    return positive_part(feasible_bound(position, swap.to, swap.away))


def exact_size(choice: Choice, swap: Swap) -> Fraction:
    """What the scheme moves between the periods of the swap."""
    pair = swap.to, swap.away
    return choice.size(pair) if _pays(choice, pair) else ZERO


def can_move(choice: Choice, slack: Fraction) -> bool:
    """Whether the device has a swap that no error within the slack would hide."""
    return any(_least_size(choice, pair, slack) for pair in choice.pairs)


def _pays(choice: Choice, pair: Pair) -> bool:
    if pair[0] == pair[1] or choice.bound(pair) <= 0:
        return False
    return saving_rate(choice.position, choice.broadcast, *pair) > 0


def _right_size(choice: Choice, swap: Swap, slack: Fraction) -> bool:
    """Whether the swap's amount is the scheme's, up to the slack."""
    pair = swap.to, swap.away
    if not _pays(choice, pair):
        return swap.amount <= slack
    if choice.full_swaps:
        if swap.amount <= slack:
            return not _least_size(choice, pair, slack)
        passes = choice.reaches(pair, positive_part(choice.bound(pair) - slack))
        return passes and abs(swap.amount - choice.bound(pair)) <= slack
    size = replace(choice, grid=ZERO).size(pair)
    least, most = (choice.rounded(size + error, pair) for error in (-slack, slack))
    margin = slack if choice.grid else ZERO
    return least - margin <= swap.amount <= most + margin


def _least_size(choice: Choice, pair: Pair, slack: Fraction) -> Fraction:
    """The least that the scheme can move between the periods of a paying pair, given the errors."""
    if choice.full_swaps:
        bound = choice.bound(pair)
        return positive_part(bound - slack) if choice.reaches(pair, bound + slack) else ZERO
    return positive_part(choice.rounded(replace(choice, grid=ZERO).size(pair) - slack, pair))


def _better_pair(choice: Choice, swap: Swap, slack: Fraction) -> Pair | None:
    """A pair that the scheme must prefer whatever the errors. TSG17 leaves the choice free."""
    if choice.scheme is SwapScheme.RESERVE:
        most = swap.amount + slack
        rivals = (p for p in choice.pairs if choice.bound(p) > most and choice.reaches(p, most))
        return next((p for p in rivals if _least_size(choice, p, slack) > most), None)
    if choice.scheme is not SwapScheme.GAMMA:
        return None
    own = _greatest_gamma(choice, (swap.to, swap.away), slack)
    rivals = (p for p in choice.pairs if pair_gamma(choice.position, choice.broadcast, *p) > own)
    certain = (p for p in rivals if not slack or _gamma_with_errors(choice, p, -slack) > own)
    return next((p for p in certain if _least_size(choice, p, slack)), None)


def _greatest_gamma(choice: Choice, pair: Pair, slack: Fraction) -> Extended:
    """The most that a pair's gamma can be, given the errors. It is at least 0."""
    if slack and pair[0] != pair[1]:
        return max(_gamma_with_errors(choice, pair, slack), ZERO)
    return pair_gamma(choice.position, choice.broadcast, *pair) if _pays(choice, pair) else ZERO


def _gamma_with_errors(choice: Choice, pair: Pair, error: Fraction) -> Extended:
    """A pair's gamma if the errors favour it by `error` MW in each of its three factors."""
    rise, fall = (positive_part(bound + error) for bound in cut_bounds(choice.position, *pair))
    saving = _saving_after(choice, pair, -error)
    # Where the network could not serve a step back, the price there is without bound.
    return (INF if saving == -INF and error > 0 else saving) * rise * fall


def _saving_after(choice: Choice, pair: Pair, amount: Fraction) -> Extended:
    """The pair's `saving_rate` once a swap of that amount has been made."""
    position, broadcast = choice.position, choice.broadcast
    moved = position.device.count * amount
    if signalled_demand(position, broadcast):
        return saving_rate(position, broadcast, *pair) - 2 * moved
    return -broadcast.slope_before(position.direction(*pair), moved)
