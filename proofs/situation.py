"""The instance that most checkers take, and the families of cases of which the papers speak."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, wraps
from itertools import permutations
from random import Random
from typing import Any

from hypothesis import strategies as st

from proofs.claim import Claim, Finding, Status, Unmet
from refimpl.api.verdicts import search
from refimpl.definitions.case import Aggregate, Case, Device, Schedule, aggregate
from refimpl.definitions.devices.load import SYSTEM, Load
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.markets.clearing import Unserved
from refimpl.definitions.markets.curve import Curve, CurveMarket
from refimpl.definitions.markets.network import Network, QuadraticCost
from refimpl.definitions.markets.state import MarketState, market_state
from refimpl.definitions.prices import BusPrices
from refimpl.definitions.response import best_response
from refimpl.exact.number import ZERO
from refimpl.oracle.strategies import scheduled_cases, schedules
from refimpl.schemes.maps import device_successors
from refimpl.support.errors import Undecided
from refimpl.verdict.evaluation import Audit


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
        """The same, with another schedule."""
        return replace(self, schedule=schedule)

    def of(self, index: int) -> "Situation":
        """The same, looking at another device. What is known of the market carries over."""
        turned = replace(self, index=index)
        vars(turned).update(seen=self.seen, state=self.state)
        return turned

    def each_device(self) -> Iterator["Situation"]:
        """The situation of every device in turn."""
        return map(self.of, range(len(self.case.devices)))

    @property
    def device(self) -> Device:
        """The device that is looked at."""
        return self.case.devices[self.index]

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

    @property
    def smooth(self) -> bool:
        """Whether the prices at the device's bus are single wherever it may move."""
        sets = [self.prices[t] for t in self.device.movable(len(self.profile))]
        return all(len(set(one.points)) == 1 and not one.rays for one in sets)

    @property
    def regret(self) -> Fraction:
        """The most that the device can save at the schedule's prices."""
        step, paid = self.case.step, self.case.pays_reserve
        return best_response(self.device, self.profile, self.prices, step, paid).saving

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
        after = device_successors(self.case, self.schedule, self.index, scheme)
        return [self.at(u) for u in after if u[self.index] != self.profile]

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


@dataclass(frozen=True)
class Family:
    """The standing hypotheses of a paper: in words, as a test, and as options of a strategy."""

    hypotheses: str
    admits: Callable[[Case], bool]
    markets: tuple[str, ...]
    options: Mapping[str, Any]
    examples: int

    def claim(
        self,
        key: str,
        statement: str,
        check: Callable[[Situation], Finding],
        code: tuple[str, ...],
        *,
        given: str = "",
        scope: str = "",
        settled: bool = False,
        status: Status = Status.TESTED,
    ) -> Claim[Situation]:
        """A claim on this family, with the further hypotheses `given`.

        With `settled`, half of the random schedules are optima.
        """

        def random() -> st.SearchStrategy[Situation]:
            drawn = st.one_of([scheduled_cases(kind, **self.options) for kind in self.markets])
            return drawn.flatmap(lambda pair: _situations(*pair, settled))

        def own(case: object, schedule: Schedule | None) -> st.SearchStrategy[Situation] | None:
            if not (isinstance(case, Case) and case.devices and self.admits(case)):
                return None
            if schedule is not None:
                return _situations(case, schedule, False)
            return schedules(case).flatmap(lambda drawn: _situations(case, drawn, settled))

        hypotheses = f"{self.hypotheses} {given}".strip()
        guarded = self.guarded(check)
        return Claim(
            key,
            statement,
            hypotheses,
            status,
            guarded,
            code,
            tuple,
            random,
            own,
            self.examples,
            scope,
        )

    def guarded(self, check: Callable[[Situation], Finding]) -> Callable[[Situation], Finding]:
        """The checker, behind a test of the standing hypotheses."""

        @wraps(check)
        def checker(situation: Situation) -> Finding:
            case = situation.case
            if not self.admits(case):
                return Unmet(f"the case is not of this kind: {self.hypotheses}")
            if any(
                Audit(case, u).breaches(ZERO).count for u in (situation.schedule, situation.other)
            ):
                return Unmet("a device breaks its limits")
            if isinstance(market_state(case, situation.seen), Unserved):
                return Unmet("the network cannot serve the schedule")
            return check(situation)

        return checker

    def refuted(
        self,
        key: str,
        statement: str,
        check: Callable[[Situation], Finding],
        code: tuple[str, ...],
        witnesses: Callable[[], list[Situation]],
        corrected: str,
    ) -> Claim[Situation]:
        """A claim on this family that each of the witnesses fails."""
        guarded = self.guarded(check)
        return Claim(
            key,
            statement,
            self.hypotheses,
            Status.REFUTED,
            guarded,
            code,
            witnesses,
            corrected=corrected,
        )


@st.composite
def _situations(draw: st.DrawFn, case: Case, schedule: Schedule, settled: bool) -> Situation:
    if settled and draw(st.booleans()):
        schedule = optimum(case) or schedule
    index = draw(st.integers(0, len(case.devices) - 1))
    return Situation(case, schedule, draw(schedules(case)), index, draw(st.integers(0, 9)))


def _loads(case: Case) -> bool:
    return all(isinstance(device, Load) and not device.discomfort for device in case.devices)


def _continuous(case: Case) -> bool:
    return not any(isinstance(device, Load) and device.on_off for device in case.devices)


def _one_bus(case: Case) -> bool:
    return isinstance(case.market, CurveMarket) and _loads(case)


def _network(case: Case) -> bool:
    market = case.market
    return isinstance(market, Network) and not market.reserve_requirement and _loads(case)


def _strictly_convex(case: Case) -> bool:
    """Demand can then only be met by generators whose marginal cost rises."""
    market = case.market
    return (
        isinstance(market, Network)
        and all(isinstance(u.cost, QuadraticCost) and u.cost.quadratic for u in market.generators)
        and not any(bus.conductance for bus in market.buses)
        and not any(line.loss.angle or line.loss.voltage for line in market.lines)
        and not any(link.loss_share for link in market.links)
    )


ONE_BUS = Family(
    "Loads of continuous power on a strictly increasing price curve.",
    lambda case: _one_bus(case) and _continuous(case),
    ("price-curve",),
    {"counts": True, "max_periods": 5},
    60,
)
ON_OFF = Family(
    "Loads, continuous or ON/OFF, on a strictly increasing price curve.",
    _one_bus,
    ("price-curve",),
    {"counts": True, "on_off": True, "max_periods": 5},
    60,
)
NETWORK = Family(
    "Loads on a network with convex costs and no reserve.",
    _network,
    ("dc", "linear-ac"),
    {"counts": True, "linear_costs": True, "max_periods": 3},
    30,
)
STRICT_NETWORK = Family(
    "Loads on a lossless network with strictly convex quadratic costs and no reserve.",
    lambda case: _network(case) and _strictly_convex(case),
    ("dc", "linear-ac"),
    {"max_periods": 4, "max_devices": 2},
    30,
)
RESERVE = Family(
    "Vehicles and batteries of continuous power, on a market with convex costs.",
    _continuous,
    ("dc",),
    {"storage": True, "discomfort": True, "reserve": True, "counts": True, "max_devices": 2},
    30,
)
