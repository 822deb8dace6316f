"""What a search for the social optimum hands to the code that judges."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from refimpl.definitions.case import Aggregate, Case, Schedule
from refimpl.definitions.horizon import Profile
from refimpl.definitions.prices import PriceVector
from refimpl.exact.program import Vector


@dataclass(frozen=True)
class Neighbourhood:
    """The aggregates within `drift` of `centre`, at each bus and period.

    The reserve may fall short of the centre's by the sum of the drifts over the buses, and the
    market counts no more of it than the centre's plus that sum.
    """

    centre: Aggregate
    drift: Mapping[str, Profile]

    def reserve_drift(self, period: int) -> Fraction:
        """How far the reserve may move in a period."""
        return sum((row[period] for row in self.drift.values()), Fraction(0))

    def contains(self, other: Aggregate) -> bool:
        """Whether an aggregate is within the drift of the centre."""
        return all(
            abs(other.demand[bus][t] - self.centre.demand[bus][t]) <= drift
            for bus, drifts in self.drift.items()
            for t, drift in enumerate(drifts)
        ) and all(
            abs(reserve - self.centre.reserve[t]) <= self.reserve_drift(t)
            for t, reserve in enumerate(other.reserve)
        )


@dataclass(frozen=True)
class Optimum:
    """A feasible schedule of least social cost, and the prices that show it.

    `prices` are valid at `aggregate`. Every profile is a best response to `device_prices`, which
    differ from `prices` only where the edge of a `Neighbourhood` binds. On a network, `duals`
    has for each period the duals of every constraint of its OPF, from which `prices` are read.
    """

    schedule: Schedule
    aggregate: Aggregate
    prices: PriceVector
    device_prices: PriceVector
    duals: tuple[Vector, ...] = ()


class Search(Protocol):
    """Proposes an optimum. Its schedule and its prices are checked before they are used."""

    def __call__(self, case: Case, within: Neighbourhood | None = None) -> Optimum | None:
        """The optimum, or None if the network can serve no feasible schedule (`within` reach)."""
