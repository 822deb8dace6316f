"""What a market of either kind makes of an aggregate: its cost and its prices."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from refimpl.definitions.case import Aggregate, Case, Schedule, aggregate, discomfort
from refimpl.definitions.cost import SystemCost
from refimpl.definitions.devices.load import SYSTEM
from refimpl.definitions.markets.clearing import Clearing, Unserved, clear
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.prices import BusPrices, Price, PriceVector, as_sets
from refimpl.exact.number import INF, ZERO, Extended, total
from refimpl.exact.program import Vector


@dataclass(frozen=True)
class MarketState:
    """The cost of supply over the horizon, all valid prices, and one valid vector of them.

    On a network, `duals` are those of each period's OPF from which `vector` is read.
    """

    costs: SystemCost
    prices: Mapping[str, BusPrices]
    vector: PriceVector
    duals: tuple[Vector, ...] = ()


class _NetworkPrices(Mapping[str, BusPrices]):
    """The prices by bus. Finding a price's bounds can take LPs, so each waits until it is read."""

    def __init__(self, buses: Sequence[str], clearings: Sequence[Clearing]) -> None:
        self._clearings = clearings
        self._known: dict[str, BusPrices | None] = dict.fromkeys(buses)

    def __getitem__(self, bus: str) -> BusPrices:
        prices = self._known[bus] or tuple(clearing.prices(bus) for clearing in self._clearings)
        self._known[bus] = prices
        return prices

    def __iter__(self) -> Iterator[str]:
        return iter(self._known)

    def __len__(self) -> int:
        return len(self._known)


def market_state(case: Case, seen: Aggregate) -> MarketState | Unserved:
    """Clear every period. The answer for a network that cannot is that of its worst period."""
    market = case.market
    if isinstance(market, CurveMarket):
        demand = list(enumerate(seen.demand[SYSTEM]))
        vector = {SYSTEM: tuple(Price(market.price(t, level)) for t, level in demand)}
        cost = case.step * total(market.cost(t, level) for t, level in demand)
        return MarketState(SystemCost(cost), as_sets(vector), vector)
    outcomes = [clear(market, t, seen.at(t), seen.reserve[t]) for t in case.periods]
    if unserved := [outcome for outcome in outcomes if isinstance(outcome, Unserved)]:
        return worst(unserved)
    clearings = [outcome for outcome in outcomes if isinstance(outcome, Clearing)]
    costs = SystemCost(
        generation=case.step * total(clearing.generation_cost for clearing in clearings),
        reserve=case.step * total(clearing.reserve_cost for clearing in clearings),
    )
    duals = tuple(clearing.solution.duals for clearing in clearings)
    prices = _NetworkPrices(list(seen.demand), clearings)
    return MarketState(costs, prices, read_prices(case, duals), duals)


def worst(periods: Sequence[Unserved]) -> Unserved:
    """The first period with the largest excess."""
    return max(periods, key=lambda period: period.violations[0].excess)


def read_prices(case: Case, duals: Sequence[Vector]) -> PriceVector:
    """The prices among the duals of the OPFs, as the devices are paid. ENERGY19 (3)."""
    return {
        bus: tuple(
            Price(y["balance", bus], y["reserve",] if case.pays_reserve else ZERO) for y in duals
        )
        for bus in case.inflexible
    }


def with_discomfort(state: MarketState, felt: Fraction) -> SystemCost:
    """The global cost V, by its parts. ENERGY19 (22)."""
    return replace(state.costs, discomfort=felt)


def social_cost(case: Case, schedule: Schedule) -> Extended:
    """V of CDC17 (21) and ENERGY19 (22), phi of TCNS19 (1). Infinite if it cannot be served."""
    state = market_state(case, aggregate(case, schedule))
    if isinstance(state, Unserved):
        return INF
    return with_discomfort(state, discomfort(case, schedule)).total
