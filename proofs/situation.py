"""The instance that most checkers take: a case, a schedule and one device to look at."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import permutations
from random import Random

from refimpl.api.verdicts import search
from refimpl.definitions import equilibrium, successors
from refimpl.definitions.case import Aggregate, Case, Schedule, aggregate
from refimpl.definitions.clearing.state import MarketState, market_state, social_cost
from refimpl.definitions.devices.load import SYSTEM, Load
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.markets.curve import Curve, CurveMarket
from refimpl.definitions.prices import BusPrices
from refimpl.definitions.scope import PaperDevice, paper_device
from refimpl.definitions.swaps.broadcast import Broadcast, broadcast_at
from refimpl.definitions.swaps.position import Position
from refimpl.exact.number import Extended
from refimpl.schemes.maps import device_successors
from refimpl.schemes.options import SwapScheme
from refimpl.support.errors import Undecided


@dataclass(frozen=True)
class Situation:
    """A case with a schedule, an `other` to compare it with, and the device that is looked at.

    `seed` decides the choices that a scheme leaves open along a run.
    """

    case: Case
    schedule: Schedule
    other: Schedule
    index: int = 0
    seed: int = 0

    def at(self, schedule: Schedule) -> "Situation":
        """This situation with another schedule."""
        return replace(self, schedule=schedule)

    def of(self, index: int) -> "Situation":
        """This situation for another device. What is known of the market carries over."""
        turned = replace(self, index=index)
        vars(turned).update(seen=self.seen, state=self.state)
        return turned

    def each_device(self) -> Iterator["Situation"]:
        """The situation of every device in turn."""
        return map(self.of, range(len(self.case.devices)))

    @property
    def device(self) -> PaperDevice:
        """The device that is looked at."""
        return paper_device(self.case.devices[self.index])

    @property
    def load(self) -> Load:
        """The device, where the hypotheses make it a load."""
        device = self.device
        assert isinstance(device, Load)
        return device

    @property
    def profile(self) -> Profile:
        """The device's profile."""
        return self.schedule[self.index]

    @cached_property
    def seen(self) -> Aggregate:
        """What the market sees of the schedule."""
        return aggregate(self.case, self.schedule)

    @cached_property
    def state(self) -> MarketState:
        """The cost of supply and the prices, where the hypotheses have the schedule served."""
        state = market_state(self.case, self.seen)
        assert isinstance(state, MarketState)
        return state

    @property
    def prices(self) -> BusPrices:
        """The prices at the device's bus."""
        return self.state.prices[self.device.bus]

    @cached_property
    def position(self) -> Position:
        """What the device knows by itself."""
        return Position(self.device, self.profile, self.case.horizon, self.case.pays_reserve)

    @cached_property
    def broadcast(self) -> Broadcast:
        """What the market tells the device."""
        return broadcast_at(self.case, self.seen, self.device.bus)

    @property
    def smooth(self) -> bool:
        """Whether the prices at the device's bus are single wherever it may move."""
        sets = [self.prices[t] for t in self.device.movable(len(self.profile))]
        return all(len(set(one.points)) == 1 and not one.rays for one in sets)

    @cached_property
    def regret(self) -> Fraction:
        """The most that the device can save at the schedule's prices."""
        return equilibrium.regret(self.case, self.schedule, self.device)

    @cached_property
    def cost(self) -> Extended:
        """The social cost of the schedule."""
        return social_cost(self.case, self.schedule)

    @property
    def curve(self) -> Curve:
        """The price curve, where the hypotheses give one."""
        assert isinstance(self.case.market, CurveMarket)
        return self.case.market.curve

    @property
    def demand(self) -> Profile:
        """The demand that sets the price on one bus."""
        market = self.case.market
        assert isinstance(market, CurveMarket)
        return tuple(market.net(t, level) for t, level in enumerate(self.seen.demand[SYSTEM]))

    def pairs(self) -> Iterator[tuple[Period, Period]]:
        """Every (to, away) of two different periods in which the device may move."""
        return permutations(self.device.movable(len(self.profile)), 2)

    def successors(self, scheme: str) -> list["Situation"]:
        """Wherever one turn of the device can lead, unless it stays."""
        if scheme not in self._successors:
            if scheme == SwapScheme.GAMMA:
                after = successors(self.case, self.schedule, self.device)
            else:
                after = device_successors(self.case, self.schedule, self.index, scheme)
            self._successors[scheme] = [self.at(u) for u in after if u[self.index] != self.profile]
        return self._successors[scheme]

    @cached_property
    def _successors(self) -> dict[str, list["Situation"]]:
        return {}

    def turns(self, scheme: str, rounds: int) -> Iterator[tuple["Situation", "Situation"]]:
        """One run, as the situations before and after each swap. It ends after an idle round."""
        choose, now = Random(self.seed).choice, self
        for _ in range(rounds):
            start = now.schedule
            for index in range(len(self.case.devices)):
                before = now.of(index)
                if options := before.successors(scheme):
                    now = choose(options)
                    yield before, now
            if now.schedule is start:
                return


def optimum(case: Case) -> Schedule | None:
    """The solver's optimum. It is only a candidate: the checkers test what they need of it."""
    try:
        found = search(case)
    except Undecided:
        return None
    return tuple(found.schedule) if found else None
