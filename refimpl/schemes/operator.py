"""The system operator, who knows the market and the aggregate, and nothing of any device.

It is the central entity of TSG17 Section III-B, CDC17 Section IV-B, TCNS19 Section IV-C and
ENERGY19 Section 5.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.clearing.period import Clearing, Unserved, clear
from refimpl.definitions.devices.load import SYSTEM
from refimpl.definitions.horizon import Period
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.markets.network import Network
from refimpl.definitions.prices import PriceSet, single
from refimpl.definitions.scope import paper_market
from refimpl.definitions.swaps.broadcast import Broadcast
from refimpl.definitions.swaps.position import Direction
from refimpl.exact.number import INF, ZERO, Extended, finite, total

Changes: TypeAlias = Mapping[tuple[str, Period], tuple[Fraction, Fraction]]
"""What replies add to the demand and to the reserve, by bus and period."""


@dataclass
class Effort:
    """What a network's operator has done: the questions answered, and the OPF variables solved."""

    enquiries: int = 0
    variables: int = 0


@dataclass(frozen=True)
class _CountedBroadcast(Broadcast):
    """A broadcast that adds the questions which a device asks of a network to `effort`."""

    effort: Effort

    def slope_before(self, direction: Direction, moved: Fraction) -> Extended:
        self.effort.enquiries += isinstance(self.market, Network)
        return super().slope_before(direction, moved)

    def clearing(
        self, period: Period, power: Fraction = ZERO, reserve: Fraction = ZERO
    ) -> Clearing | Unserved:
        clearing = super().clearing(period, power, reserve)
        self.effort.variables += len(clearing.program.variables)
        return clearing


class Operator:
    """Keeps the aggregate, its cost and its prices up to date from the devices' replies.

    Only the periods that a reply changes are priced again. The market must be able to serve the
    aggregate at the start.
    """

    def __init__(self, case: Case, seen: Aggregate) -> None:
        self.effort = Effort()
        self._market, self._step, self._periods = paper_market(case.market), case.step, case.periods
        self._demand = {bus: list(row) for bus, row in seen.demand.items()}
        self._reserve = list(seen.reserve)
        self._costs = [finite(self._period_cost(t)) for t in case.periods]
        self._prices: dict[str, dict[Period, PriceSet]] = {bus: {} for bus in seen.demand}
        self.cost = case.step * total(self._costs)

    def broadcast(self, bus: str) -> Broadcast:
        """What a device at that bus is told now."""
        known = self._prices[bus]
        for period in self._periods:
            if period not in known:
                known[period] = self._period_prices(bus, period)
        demand = {name: tuple(row) for name, row in self._demand.items()}
        seen, prices = Aggregate(demand, tuple(self._reserve)), [known[t] for t in self._periods]
        return _CountedBroadcast(self._market, seen, bus, tuple(prices), self.effort)

    def record(self, changes: Changes) -> bool:
        """Take in replies. Those that the market cannot serve are refused, and change nothing."""
        self._add(changes, 1)
        costs = {period: self._period_cost(period) for _, period in changes}
        if INF in costs.values():
            self._add(changes, -1)
            return False
        for period, cost in costs.items():
            self.cost += self._step * (finite(cost) - self._costs[period])
            self._costs[period] = finite(cost)
            for known in self._prices.values():
                known.pop(period, None)
        return True

    def _add(self, changes: Changes, sign: int) -> None:
        for (bus, period), (power, reserve) in changes.items():
            self._demand[bus][period] += sign * power
            self._reserve[period] += sign * reserve

    def _period_cost(self, period: Period) -> Extended:
        """The cost per hour of supplying a period, which is infinite if it cannot be served."""
        if isinstance(self._market, CurveMarket):
            return self._market.cost(period, self._demand[SYSTEM][period])
        clearing = self._clearing(self._market, period)
        return INF if isinstance(clearing, Unserved) else clearing.solution.value

    def _period_prices(self, bus: str, period: Period) -> PriceSet:
        if isinstance(self._market, CurveMarket):
            return single(self._market.price(period, self._demand[SYSTEM][period]))
        clearing = self._clearing(self._market, period)
        assert isinstance(clearing, Clearing)
        return clearing.prices(bus)

    def _clearing(self, network: Network, period: Period) -> Clearing | Unserved:
        demand = {bus: row[period] for bus, row in self._demand.items()}
        clearing = clear(network, period, demand, self._reserve[period])
        self.effort.variables += len(clearing.program.variables)
        return clearing
