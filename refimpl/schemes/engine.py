"""What the two engines that play the rounds of a run have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from refimpl.definitions.case import Schedule
from refimpl.definitions.horizon import Profile
from refimpl.definitions.swaps.bounds import Swap
from refimpl.exact.number import ZERO, Extended

Show: TypeAlias = Callable[[int], None]
"""A function that is told how many devices a round has visited so far."""


@dataclass(frozen=True)
class Step:
    """Device number `index` changes to `profile`, and the social cost is then `cost`.

    Rounds count from 1. A best response is no `swap`. `grid` is the one in force, or 0.
    `together` marks an answer to the same broadcast as the step before; the steps of such a group
    all carry the cost after the last.
    """

    round: int
    index: int
    device: str
    swap: Swap | None
    profile: Profile
    cost: Extended
    grid: Fraction = ZERO
    together: bool = False


class Engine(ABC):
    """The state of a run.

    `moves` counts the steps, `looks` the times that a device was shown the prices, and
    `enquiries` its questions about the size of a swap. `refused` is set, and the schedule left as
    it was, when the network cannot serve a step. `work` is a count that grows about as the time
    does, but is the same on every machine.
    """

    moves = looks = enquiries = work = 0
    refused = False
    grid = ZERO

    @property
    @abstractmethod
    def schedule(self) -> Schedule:
        """The schedule now. Later rounds may change it in place."""

    @property
    @abstractmethod
    def cost(self) -> Extended:
        """The social cost now."""

    @abstractmethod
    def play(self, number: int, order: Sequence[int], show: Show, heard: bool) -> Iterator[Step]:
        """Play round `number`, which visits every device once, in that order.

        It yields each step. If `heard` is false nobody reads them, so it may leave them out.
        """
