"""What every market is: a cost of supplying an aggregate demand."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from refimpl.definitions.devices.player import Player
from refimpl.definitions.horizon import Horizon, Period, Profile
from refimpl.exact.number import totals
from refimpl.exact.program import Box, Program
from refimpl.exact.programs import Parts


@dataclass(frozen=True)
class Aggregate:
    """All that the market sees: demand at each bus, and the devices' reserve over all buses."""

    demand: Mapping[str, Profile]
    reserve: Profile

    def at(self, period: Period) -> dict[str, Fraction]:
        """The demand at each bus in one period."""
        return {bus: demand[period] for bus, demand in self.demand.items()}


class Market(ABC):
    """The supply side. `clearing/state.py` finds its cost and its prices at an aggregate."""

    @property
    @abstractmethod
    def inflexible(self) -> dict[str, Profile]:
        """The inflexible demand d at each bus."""

    @property
    def pays_reserve(self) -> bool:
        """Whether the devices' reserve counts, and earns the reserve price."""
        return False

    @property
    def joined(self) -> bool:
        """Whether its cost does not fall apart by period."""
        return False

    @property
    def convex(self) -> bool:
        """Whether its cost is convex. Otherwise it has no marginal prices."""
        return True

    @property
    def one_payer(self) -> bool:
        """Whether one party pays for all devices, so that its bill is the question."""
        return False

    def readings(self, seen: Aggregate, horizon: Horizon) -> Profile:
        """What one meter for the whole market reads in each period: the demand of all buses."""
        return totals(seen.demand.values())


class ProgramMarket(Market):
    """A market beyond the papers, which says what it is by a program for each period."""

    @abstractmethod
    def program(self, period: Period, seen: Aggregate) -> Program:
        """The cost per hour of serving one period. Each bus has a row `("balance", bus)`."""

    @abstractmethod
    def joins(self, horizon: Horizon) -> Parts:
        """The variables, rows and choices that join the periods."""

    @abstractmethod
    def boxes(self, horizon: Horizon, devices: Sequence[Player]) -> Box:
        """Bounds on its variables that no cheapest way to serve those devices needs to pass."""
