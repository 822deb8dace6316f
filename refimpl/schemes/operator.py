"""The system operator, who knows the market and the aggregate, and nothing of any device."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.devices.load import SYSTEM
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.markets.clearing import Clearing, Unserved, clear
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.markets.network import Network
from refimpl.definitions.prices import BusPrices, PriceSet, single
from refimpl.exact.number import INF, ZERO, Extended, finite, total
from refimpl.schemes import line_search
from refimpl.schemes.direction import Direction

Changes: TypeAlias = Mapping[tuple[str, Period], tuple[Fraction, Fraction]]
"""What replies add to the demand and to the reserve, by bus and period."""


@dataclass(frozen=True)
class Broadcast:
    """All that a device is told. On a price curve it is also told the net `demand`.

    The size of a swap depends on how prices react, which the operator alone knows. So the device
    may ask two questions about a direction and the MW that its whole row would move:
    `minimiser`, where the social cost stops falling before that, and `slope_before`, the rate at
    which that cost changes just before it. TSG17 Section III-B allows such extra information.
    """

    prices: BusPrices
    demand: Profile | None
    minimiser: Callable[[Direction, Fraction], Fraction]
    slope_before: Callable[[Direction, Fraction], Extended]


class Operator(ABC):
    """Keeps the aggregate up to date from the devices' replies.

    `enquiries` counts the devices' questions, on a network. On one bus the demand answers them.
    `work` counts the variables of the OPFs that it has asked for.
    """

    enquiries = work = 0

    def __init__(self, case: Case, seen: Aggregate) -> None:
        self._step = case.step
        self._periods = case.periods
        self._demand = {bus: list(row) for bus, row in seen.demand.items()}
        self._reserve = list(seen.reserve)
        self._costs = [finite(self._period_cost(t)) for t in case.periods]
        self._prices: dict[str, dict[Period, PriceSet]] = {bus: {} for bus in seen.demand}
        self.cost = case.step * total(self._costs)

    def broadcast(self, bus: str) -> Broadcast:
        """The signal for a device at a bus."""
        known = self._prices[bus]
        for period in self._periods:
            if period not in known:
                prices = self._prices_at(bus, period, ZERO, ZERO)
                assert prices is not None
                known[period] = prices
        return Broadcast(
            tuple(known[period] for period in self._periods),
            self._signalled_demand(),
            partial(self._minimiser, bus),
            partial(self._slope_before, bus),
        )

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

    def _slope_before(self, bus: str, direction: Direction, moved: Fraction) -> Extended:
        """The left derivative, which is minus the rate of moving back."""
        rate: Extended = direction.discomfort
        for period, power, reserve in direction.legs:
            prices = self._prices_at(bus, period, power * moved, reserve * moved)
            if prices is None:
                return INF
            rate -= prices.charge(Fraction(-power), Fraction(-reserve))
        return rate

    @abstractmethod
    def _period_cost(self, period: Period) -> Extended:
        """The cost per hour of supplying a period, which is infinite if it cannot be served."""

    @abstractmethod
    def _prices_at(
        self, bus: str, period: Period, power: Fraction, reserve: Fraction
    ) -> PriceSet | None:
        """The prices at a bus with that much more power and reserve. None if unserved."""

    @abstractmethod
    def _signalled_demand(self) -> Profile | None:
        """The demand, where it is part of the broadcast."""

    @abstractmethod
    def _minimiser(self, bus: str, direction: Direction, most: Fraction) -> Fraction:
        """The least MW, at `most`, at which the social cost stops falling."""


class CurveOperator(Operator):
    """The central entity of TSG17 Section III-B and CDC17 Section IV-B."""

    def __init__(self, case: Case, market: CurveMarket, seen: Aggregate) -> None:
        self._market = market
        super().__init__(case, seen)

    def _period_cost(self, period: Period) -> Extended:
        return self._market.cost(period, self._demand[SYSTEM][period])

    def _prices_at(self, bus: str, period: Period, power: Fraction, reserve: Fraction) -> PriceSet:
        return single(self._market.price(period, self._demand[SYSTEM][period] + power))

    def _signalled_demand(self) -> Profile:
        return tuple(self._market.net(t, level) for t, level in enumerate(self._demand[SYSTEM]))

    def _minimiser(self, bus: str, direction: Direction, most: Fraction) -> Fraction:
        return line_search.curve_minimiser(self._market, self._signalled_demand(), direction, most)


class NetworkOperator(Operator):
    """The central entity of TCNS19 Section IV-C and ENERGY19 Section 5."""

    def __init__(self, case: Case, network: Network, seen: Aggregate) -> None:
        self._network = network
        super().__init__(case, seen)

    def _clearing(
        self, period: Period, bus: str = "", power: Fraction = ZERO, reserve: Fraction = ZERO
    ) -> Clearing | Unserved:
        demand = {name: row[period] for name, row in self._demand.items()}
        if power:
            demand[bus] += power
        clearing = clear(self._network, period, demand, self._reserve[period] + reserve)
        self.work += len(clearing.program.variables)
        return clearing

    def _period_cost(self, period: Period) -> Extended:
        clearing = self._clearing(period)
        return INF if isinstance(clearing, Unserved) else clearing.solution.value

    def _prices_at(
        self, bus: str, period: Period, power: Fraction, reserve: Fraction
    ) -> PriceSet | None:
        clearing = self._clearing(period, bus, power, reserve)
        return None if isinstance(clearing, Unserved) else clearing.prices(bus)

    def _signalled_demand(self) -> None:
        return None

    def _slope_before(self, bus: str, direction: Direction, moved: Fraction) -> Extended:
        self.enquiries += 1
        return super()._slope_before(bus, direction, moved)

    def _minimiser(self, bus: str, direction: Direction, most: Fraction) -> Fraction:
        if most == 0 or self._slope_before(bus, direction, most) < 0:
            return most
        opfs = {leg.period: self._clearing(leg.period).program for leg in direction.legs}
        program = line_search.swap_program(opfs, bus, direction, most)
        return line_search.least_minimiser(program, line_search.minimum(program))


def operator_for(case: Case, seen: Aggregate) -> Operator:
    """The operator of a case's market, which must be able to serve the aggregate."""
    if isinstance(case.market, CurveMarket):
        return CurveOperator(case, case.market, seen)
    return NetworkOperator(case, case.market, seen)
