"""The double prices of a whole case, at a given aggregate demand."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.clearing.period import Clearing, Unserved
from refimpl.definitions.clearing.state import MarketState, cleared
from refimpl.definitions.prices import BusPrices
from refimpl.exact.number import Extended
from refimpl.support.display import Shown


class Interval(NamedTuple):
    """The least and the greatest valid value of a price, per MWh."""

    lower: Extended
    upper: Extended


Intervals: TypeAlias = tuple[Interval, ...]


@dataclass(frozen=True)
class Prices(Shown):
    """The cost of supply over the horizon, and the prices by bus and period.

    If the network cannot serve some periods, they are in `unserved` and there is nothing else.
    `clearings` has the optimal power flow of each period of a network.
    """

    case: Case = field(repr=False)
    aggregate: Aggregate = field(repr=False)
    cost: Fraction | None = None
    prices: Mapping[str, Intervals] = field(default_factory=dict)
    reserve_prices: Intervals = ()
    clearings: tuple[Clearing, ...] = field(default=(), repr=False)
    unserved: tuple[Unserved, ...] = ()


def intervals(prices: BusPrices) -> Intervals:
    """The lower and upper energy price in each period. TCNS19 (4)."""
    return tuple(Interval(price.lower, price.upper) for price in prices)


def price_case(case: Case, seen: Aggregate) -> Prices:
    """Clear every period, and bound every price."""
    state = cleared(case, seen)
    if not isinstance(state, MarketState):
        return Prices(case, seen, unserved=tuple(state))
    anywhere = next(iter(state.prices.values()))
    reserve = tuple(Interval(price.reserve_lower, price.reserve_upper) for price in anywhere)
    energy = {bus: intervals(row) for bus, row in state.prices.items()}
    return Prices(case, seen, state.costs.total, energy, reserve, state.clearings)
