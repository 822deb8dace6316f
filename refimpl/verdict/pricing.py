"""The double prices of a whole case, at a given aggregate demand."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.markets.clearing import Clearing, Unserved, clear
from refimpl.definitions.markets.network import Network
from refimpl.definitions.markets.state import market_state
from refimpl.definitions.prices import BusPrices
from refimpl.exact.number import Extended, total


class Interval(NamedTuple):
    """The least and the greatest valid value of a price, per MWh."""

    lower: Extended
    upper: Extended


Intervals: TypeAlias = tuple[Interval, ...]


@dataclass(frozen=True)
class Prices:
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
    market = case.market
    clearings: tuple[Clearing, ...] = ()
    if isinstance(market, Network):
        outcomes = [clear(market, t, seen.at(t), seen.reserve[t]) for t in case.periods]
        if unserved := tuple(outcome for outcome in outcomes if isinstance(outcome, Unserved)):
            return Prices(case, seen, unserved=unserved)
        clearings = tuple(outcome for outcome in outcomes if isinstance(outcome, Clearing))
        cost = case.step * total(clearing.solution.value for clearing in clearings)
        sets: Mapping[str, BusPrices] = {
            bus: [clearing.prices(bus) for clearing in clearings] for bus in seen.demand
        }
    else:
        state = market_state(case, seen)
        assert not isinstance(state, Unserved), "a price curve serves any demand"
        cost, sets = state.costs.total, state.prices
    anywhere = next(iter(sets.values()))
    reserve = tuple(Interval(price.reserve_lower, price.reserve_upper) for price in anywhere)
    energy = {bus: intervals(row) for bus, row in sets.items()}
    return Prices(case, seen, cost, energy, reserve, clearings)
