"""The families of cases of which the papers speak, and the claims that are made on them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from typing import Any

from hypothesis import strategies as st

from proofs.claim import Claim, Finding, Grade, Need, Status, Unmet
from proofs.situation import Situation, optimum
from proofs.witnesses import loads_on, network_w, row
from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.devices.load import Load
from refimpl.definitions.equilibrium import is_feasible
from refimpl.definitions.horizon import Profile
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.markets.network import Network, QuadraticCost
from refimpl.definitions.scope import paper_device, paper_market
from refimpl.oracle.strategies import scheduled_cases, schedules
from refimpl.support.errors import InputError, Undecided


@dataclass(frozen=True)
class Family:
    """The standing hypotheses of a paper: in words, as a test, and as options of a strategy."""

    hypotheses: str
    admits: Callable[[Case], bool]
    markets: tuple[str, ...]
    options: Mapping[str, Any]
    examples: int

    def covers(self, case: Case) -> bool:
        """Whether the case has only the papers' devices and markets, and meets the hypotheses."""
        try:
            paper_market(case.market)
            for device in case.devices:
                paper_device(device)
        except (InputError, Undecided):
            return False
        return case.horizon.even and self.admits(case)

    def claim(
        self,
        key: str,
        statement: str,
        check: Callable[[Situation], Finding],
        code: tuple[str, ...],
        *,
        needs: tuple[Need[Situation], ...],
        given: str = "",
        scope: str = "",
        settled: bool = False,
        status: Status = Status.TESTED,
    ) -> Claim[Situation]:
        """A claim on this family, with the further hypotheses `given`.

        With `settled`, half of the random schedules are optima.
        """

        def random() -> st.SearchStrategy[Situation]:
            drawn = st.one_of([self._scheduled(kind) for kind in self.markets])
            return drawn.flatmap(lambda pair: _situations(*pair, settled))

        def own(case: object, schedule: Schedule | None) -> st.SearchStrategy[Situation] | None:
            if not (isinstance(case, Case) and case.devices and self.covers(case)):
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
            needs=needs,
        )

    def _scheduled(self, market: str) -> st.SearchStrategy[tuple[Case, Schedule]]:
        if market == "network-w":
            return _near_a_jump()
        return scheduled_cases(market, **self.options)

    def guarded(self, check: Callable[[Situation], Finding]) -> Callable[[Situation], Finding]:
        """The checker, behind a test of the standing hypotheses."""

        @wraps(check)
        def checker(situation: Situation) -> Finding:
            case = situation.case
            if not self.covers(case):
                return Unmet(f"the case is not of this kind: {self.hypotheses}")
            if not is_feasible(case, situation.schedule):
                return Unmet("a device breaks its limits, or the market cannot serve the schedule")
            rivals = zip(case.devices, situation.other, strict=True)
            if any(any(device.violations(row, case.horizon)) for device, row in rivals):
                return Unmet("a device breaks its limits in the other schedule")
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
        *,
        grade: Grade,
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
            grade=grade,
        )

    def example(
        self,
        key: str,
        statement: str,
        check: Callable[[Situation], Finding],
        code: tuple[str, ...],
        instances: Callable[[], list[Situation]],
        *,
        sizes: str,
    ) -> Claim[Situation]:
        """A statement that something can happen in this family, which the instances prove."""
        guarded = self.guarded(check)
        return Claim(
            key, statement, self.hypotheses, Status.PROVED, guarded, code, instances, sizes=sizes
        )


@st.composite
def _situations(draw: st.DrawFn, case: Case, schedule: Schedule, settled: bool) -> Situation:
    if settled and draw(st.booleans()):
        schedule = optimum(case) or schedule
    index = draw(st.integers(0, len(case.devices) - 1))
    return Situation(case, schedule, draw(schedules(case)), index, draw(st.integers(0, 9)))


@st.composite
def _near_a_jump(draw: st.DrawFn) -> tuple[Case, Schedule]:
    """Loads on network W, with the demand at their bus on or beside its price jump."""
    size = draw(st.sampled_from([3, 2, 4]))

    def series(values: str) -> Profile:
        return tuple(draw(st.sampled_from(row(values))) for _ in range(size))

    profiles = [series("1/2 1 0 1/2")] + [series("0 1/2") for _ in range(draw(st.integers(0, 1)))]
    totals = zip(series("2 3/2 7/4 9/4 5/2 3"), *profiles, strict=True)
    second = [level - sum(powers) for level, *powers in totals]
    texts = [" ".join(map(str, values)) for values in (series("0 1 3"), second, *profiles)]
    situation = loads_on(network_w(*texts[:2]), 1, *texts[2:])
    return situation.case, situation.schedule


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
    ("dc", "linear-ac", "network-w"),
    {"counts": True, "linear_costs": True, "max_periods": 3},
    30,
)
STRICT_NETWORK = Family(
    "Loads on a network with strictly convex quadratic costs, no reserve, and no loss or shunt "
    "that varies.",
    lambda case: _network(case) and _strictly_convex(case),
    ("dc", "linear-ac", "network-w"),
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
