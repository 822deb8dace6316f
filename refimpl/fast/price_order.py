"""The prices at one bus in order, so that arrays can compare ranks and not rationals."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl.exact.number import INF, Extended
from refimpl.fast.batch import Powers
from refimpl.fast.feasibility import Bits
from refimpl.fast.floats import Floats, rounded
from refimpl.fast.integers import Indices

_BYTES = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).astype(bool)


class PriceOrder:
    """`prices` are the distinct finite prices, ascending. `lower` and `upper` hold their ranks.

    Minus infinity has the rank -1, and infinity the rank after the last.
    """

    def __init__(self, lower: Sequence[Extended], upper: Sequence[Extended]) -> None:
        self.prices = sorted({price for price in (*lower, *upper) if isinstance(price, Fraction)})
        rank: dict[Extended, int] = {price: place for place, price in enumerate(self.prices)}
        rank |= {-INF: -1, INF: len(self.prices)}
        self.lower = np.array([rank[price] for price in lower])
        self.upper = np.array([rank[price] for price in upper])

    @cached_property
    def gaps(self) -> list[Fraction]:
        """The difference between each price and the next higher one."""
        return [above - below for below, above in pairwise(self.prices)]

    @cached_property
    def rounded_gaps(self) -> Floats:
        """The gaps, each after one rounding."""
        return np.array([rounded(gap) for gap in self.gaps])

    def dearest(self, periods: Bits) -> Indices:
        """For each row, the highest rank of a lower price in its periods. Of none, -1."""
        return _highest(self._lower_table, periods)

    def cheapest(self, periods: Bits) -> Indices:
        """For each row, the lowest rank of an upper price in its periods. Of none, infinity's."""
        return -_highest(self._upper_table, periods)

    def crossing(self, powers: Powers, first: int, last: int, kind: type) -> NDArray[Any]:
        """The power that a best response moves down across each gap from rank `first` to `last`.

        It is the less of what can leave the periods above the gap, and what fits into those below
        it. The regret of a load is the step times the sum over the gaps of gap times crossing.
        The sums are exact if the powers are whole numbers and `kind` is `object`.
        """
        periods = np.flatnonzero((self.lower > first) | (self.upper < last))
        down, up = powers.margins(periods)
        down, up = down.astype(kind, copy=False), up.astype(kind, copy=False)
        above: NDArray[Any] = np.zeros((last - first, down.shape[1]), dtype=kind)
        below = above.copy()
        for place, period in enumerate(periods.tolist()):
            if self.lower[period] > first:
                above[min(self.lower[period], last) - first - 1] += down[place]
            if self.upper[period] < last:
                below[max(self.upper[period], first) - first] += up[place]
        for gap in range(1, last - first):
            above[-gap - 1] += above[-gap]
            below[gap] += below[gap - 1]
        crossing: NDArray[Any] = np.minimum(above, below)
        return crossing

    @cached_property
    def _lower_table(self) -> Indices:
        return _table(self.lower, -1)

    @cached_property
    def _upper_table(self) -> Indices:
        return _table(-self.upper, -len(self.prices))


def _table(ranks: Indices, nothing: int) -> Indices:
    """For each group of eight periods and each subset of it, the highest rank."""
    groups = np.pad(ranks, (0, -len(ranks) % 8), constant_values=nothing).reshape(-1, 1, 8)
    table: Indices = np.where(_BYTES, groups, nothing).max(axis=2)
    return table


def _highest(table: Indices, periods: Bits) -> Indices:
    highest: Indices = table.ravel()[periods.T + 256 * np.arange(len(table))[:, None]].max(axis=0)
    return highest
