"""What the market tells a device that is about to swap: prices, and how they would react."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.clearing.period import Clearing, Unserved, clear
from refimpl.definitions.clearing.state import MarketState, market_state
from refimpl.definitions.gamma import demand_as_prices
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.markets.network import Network
from refimpl.definitions.prices import BusPrices, PriceSet, single
from refimpl.definitions.scope import PaperMarket, paper_market
from refimpl.definitions.swaps import line_search
from refimpl.definitions.swaps.position import Direction, PeriodChange
from refimpl.exact.number import INF, ZERO, Extended
from refimpl.support.errors import InputError


@dataclass(frozen=True)
class Broadcast:
    """The `prices` at a device's bus when the market sees the aggregate `seen`.

    The size of a swap depends on how prices react to it, which only the operator knows. So a device
    may also ask for `minimiser` and `slope_before`. TSG17 Section III-B allows such questions.
    """

    market: PaperMarket
    seen: Aggregate
    bus: str
    prices: BusPrices
    _charges: dict[PeriodChange, Extended] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def demand(self) -> Profile | None:
        """On a price curve, the demand that sets each period's price. A network has no such one."""
        if not isinstance(self.market, CurveMarket):
            return None
        return tuple(
            self.market.net(t, level) for t, level in enumerate(self.seen.demand[self.bus])
        )

    @cached_property
    def signal(self) -> BusPrices:
        """What gamma compares: the demand in CDC17 (7), and the double prices in TCNS19 (12)."""
        return demand_as_prices(self.demand) if self.demand else self.prices

    def charge(self, change: PeriodChange) -> Extended:
        """What a change of power and reserve in one period costs per hour, at these prices."""
        if change not in self._charges:
            self._charges[change] = change.charge(self.prices)
        return self._charges[change]

    def minimiser(self, direction: Direction, most: Fraction) -> Fraction:
        """The least MW, at most `most`, at which the social cost stops falling in a direction.

        This is the epsilon of TCNS19 (5), and on a price curve the last term of CDC17 (16).
        """
        if isinstance(self.market, CurveMarket):
            assert self.demand is not None
            return line_search.curve_minimiser(self.market, self.demand, direction, most)
        if most == 0 or self.slope_before(direction, most) < 0:
            return most
        opfs = {c.period: self.clearing(c.period).program for c in direction.changes}
        return line_search.network_minimiser(opfs, self.bus, direction, most)

    def slope_before(self, direction: Direction, moved: Fraction) -> Extended:
        """The rate at which the social cost per hour grows just before `moved` MW have moved.

        This left derivative is minus the cost of moving back. It is infinite if the market cannot
        serve that point.
        """
        rate: Extended = direction.discomfort
        for period, power, reserve in direction.changes:
            prices = self.prices_after(period, power * moved, reserve * moved)
            if prices is None:
                return INF
            rate -= prices.charge(Fraction(-power), Fraction(-reserve))
        return rate

    def prices_after(self, period: Period, power: Fraction, reserve: Fraction) -> PriceSet | None:
        """A period's prices with that much more power and reserve. None if it is not served."""
        if isinstance(self.market, CurveMarket):
            return single(self.market.price(period, self.seen.demand[self.bus][period] + power))
        clearing = self.clearing(period, power, reserve)
        return None if isinstance(clearing, Unserved) else clearing.prices(self.bus)

    def clearing(
        self, period: Period, power: Fraction = ZERO, reserve: Fraction = ZERO
    ) -> Clearing | Unserved:
        """The network's optimal power flow in a period, with that much more power and reserve."""
        assert isinstance(self.market, Network)
        demand = self.seen.at(period)
        demand[self.bus] += power
        return clear(self.market, period, demand, self.seen.reserve[period] + reserve)


def broadcast_at(case: Case, seen: Aggregate, bus: str) -> Broadcast:
    """The broadcast that a bus gets when the market sees that aggregate."""
    market, state = paper_market(case.market), market_state(case, seen)
    if not isinstance(state, MarketState):
        raise InputError("the market cannot serve the schedule, so it has no prices")
    return Broadcast(market, seen, bus, state.prices[bus])
