"""Which swap a device makes under each scheme. The formulas are in `definitions.swaps.maps`.

This module adds what the papers leave to an implementation: a rule for ties, a grid for the size,
and two ways to pass over pairs that cannot win.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import takewhile

from refimpl.definitions.case import Device
from refimpl.definitions.gamma import Pair
from refimpl.definitions.horizon import Period
from refimpl.definitions.swaps.bounds import Swap
from refimpl.definitions.swaps.broadcast import Broadcast
from refimpl.definitions.swaps.maps import (
    arg_max,
    best_pairs,
    cut_bounds,
    full_bound,
    full_swap_size,
    keeps_price_order,
    pair_gamma,
    paying_pairs,
    swap_size,
)
from refimpl.definitions.swaps.position import Position
from refimpl.exact.number import ZERO, Extended
from refimpl.schemes.options import Rule, SwapScheme
from refimpl.support.errors import InputError


def first_pair(device: Device, pairs: Sequence[Pair]) -> Pair:
    """The default rule: the greatest saving for each MW, then the earliest `to` and `away`."""
    return pairs[0]


@dataclass(frozen=True)
class Choice:
    """One device's turn in a scheme. It may not touch the periods before `now`.

    With a `grid`, a swap that stops short of its bound is rounded down to a multiple of it.
    """

    scheme: SwapScheme
    position: Position
    broadcast: Broadcast
    grid: Fraction = ZERO
    now: Period = 0

    def swap(self, rule: Rule = first_pair) -> Swap | None:
        """The swap that the device makes. If a pair's size comes to 0, it chooses again."""
        pairs = self.pairs
        while allowed := self.allowed(pairs):
            pair = rule(self.position.device, list(allowed))
            if pair not in allowed:
                raise InputError(f"the rule chose {pair!r}, which is not among {list(allowed)}")
            if amount := self.size(pair):
                return Swap(*pair, amount)
            pairs = [other for other in pairs if other != pair and self._may_move(other)]
        return None

    @cached_property
    def savings(self) -> dict[Pair, Extended]:
        """What each pair that pays would save for each MW."""
        return paying_pairs(self.position, self.broadcast, self.now)

    @cached_property
    def pairs(self) -> list[Pair]:
        """The pairs that pay, with the greatest saving first, and among equals the earliest."""
        return sorted(self.savings, key=self.savings.__getitem__, reverse=True)

    def allowed(self, pairs: Sequence[Pair]) -> Sequence[Pair]:
        """Those of the paying pairs that the scheme may choose. TSG17's schemes allow them all."""
        if self.scheme is SwapScheme.GAMMA:
            return best_pairs(self.position, self.broadcast, self._rivals_by_gamma(pairs))
        if self.scheme is SwapScheme.RESERVE:
            return arg_max(self._rivals_by_size(pairs))
        return pairs

    def size(self, pair: Pair) -> Fraction:
        """How much power the scheme moves between the periods of a pair."""
        if self.full_swaps:
            return full_swap_size(self.position, self.broadcast, *pair)
        return self.rounded(swap_size(self.position, self.broadcast, *pair), pair)

    @property
    def full_swaps(self) -> bool:
        """Whether a swap moves all that it can or nothing. An ON/OFF load's does in any scheme."""
        return self.scheme is SwapScheme.ONE_SHOT or self.position.on_off

    def bound(self, pair: Pair) -> Fraction:
        """The most that the device could move between the periods, whatever prices do."""
        if self.full_swaps:
            return full_bound(self.position, *pair)
        return min(cut_bounds(self.position, *pair))

    def rounded(self, amount: Fraction, pair: Pair) -> Fraction:
        """The amount rounded down to the grid, unless it reaches the pair's bound.

        The grid keeps denominators short, and a bound brings no new denominator.
        """
        return amount - amount % self.grid if self.grid and amount < self.bound(pair) else amount

    def reaches(self, pair: Pair, amount: Fraction) -> bool:
        """Whether prices let the swap go that far. Asking is cheaper than finding its size."""
        return keeps_price_order(self.position, self.broadcast, *pair, amount)

    def _rivals_by_gamma(self, pairs: Sequence[Pair]) -> list[Pair]:
        """The pairs whose gamma may be as great as that of the first.

        Gamma is the saving times two bounds, and neither bound exceeds the device's range of power.
        So a pair whose saving times that range squared is below the first gamma is not in S_j.
        """
        if not pairs:
            return []
        device = self.position.device
        power_range = device.power - device.floor(self.now)
        least_saving = pair_gamma(self.position, self.broadcast, *pairs[0]) * (1 / power_range**2)
        return [pairs[0], *takewhile(lambda pair: self.savings[pair] >= least_saving, pairs[1:])]

    def _rivals_by_size(self, pairs: Sequence[Pair]) -> dict[Pair, Fraction]:
        """The sizes of the pairs, leaving out each that cannot match the largest before it."""
        sizes, largest = dict[Pair, Fraction](), ZERO
        for pair in pairs:
            if self.bound(pair) >= largest and self.reaches(pair, largest or self._least(pair)):
                sizes[pair] = self.size(pair)
                largest = max(largest, sizes[pair])
        return sizes

    def _least(self, pair: Pair) -> Fraction:
        """The least positive size that the pair can have, or 0 if any size is possible."""
        return self.bound(pair) if self.full_swaps else min(self.bound(pair), self.grid)

    def _may_move(self, pair: Pair) -> bool:
        return self.reaches(pair, self._least(pair))
