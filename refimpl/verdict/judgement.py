"""The verdict on a schedule: feasibility, then regrets, then the social gap."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from refimpl.definitions.case import Aggregate, Case, Schedule
from refimpl.definitions.devices.load import SYSTEM
from refimpl.definitions.markets.clearing import Unserved
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.markets.network import Network
from refimpl.definitions.markets.state import (
    MarketState,
    market_state,
    read_prices,
    with_discomfort,
)
from refimpl.definitions.prices import as_sets
from refimpl.definitions.response import cheapest_profile
from refimpl.definitions.tolerance import looser_tolerances, price_band
from refimpl.exact.number import INF, ZERO, Extended
from refimpl.support.errors import Undecided
from refimpl.verdict.evaluation import Audit, Discontent, Prices
from refimpl.verdict.gap import cost_ceiling, cost_floor, reachable
from refimpl.verdict.nearby import confirmed_prices, nearest_served
from refimpl.verdict.optimum import Neighbourhood, Optimum, Search
from refimpl.verdict.result import LISTED, Result, Verdict


@dataclass(frozen=True)
class Judge:
    """Judges one schedule. `examine` makes the audit of any other, and `search` proposes optima."""

    audit: Audit
    search: Search
    examine: Callable[[Case, Schedule], Audit] = Audit

    def result(self, tolerance: Fraction, epsilon: Fraction | None = None) -> Result:
        """The verdict with all its figures.

        A Wardrop equilibrium is CDC17 Definition 1, TSG17 Definition 1, TCNS19 Definition 2 or
        ENERGY19 Definition 1, whichever fits the market. With an epsilon, TSG17 Definition 2.
        """
        result = self.verdict(tolerance, epsilon)
        if not result.verdict.holds:
            # The verdict stands even if a search for the advice reaches a limit.
            with suppress(Undecided):
                result = replace(result, passing_tolerance=self._passing(tolerance, epsilon))
        if result.verdict is Verdict.INFEASIBLE:
            return replace(result, negative_feasible=self._negative_feasible(result))
        return self._with_gap(result)

    def verdict(self, tolerance: Fraction, epsilon: Fraction | None = None) -> Result:
        """The verdict, without the social gap or advice on the tolerance."""
        audit = self.audit
        result, state = self._feasibility(tolerance)
        result = replace(result, epsilon=epsilon)
        if state is None:
            return result
        regret = audit.max_regret(state.prices)
        failing = self._discontent(state, tolerance, epsilon) if regret else Discontent(0, ())
        if failing.count:
            verdict = Verdict.NOT_EQUILIBRIUM
        else:
            exact = regret == 0 and result.violation_count == 0
            verdict = Verdict.EQUILIBRIUM if exact else Verdict.APPROXIMATE
        return replace(
            result,
            verdict=verdict,
            max_regret=regret,
            deviations=failing.worst,
            deviation_count=failing.count,
        )

    def supported(self, optimum: Optimum) -> Result | None:
        """The verdict on the audited schedule, if it is feasible and those prices support it.

        Its cost then meets the floor, so the suppliers' and devices' regrets add up to 0. The
        prices are therefore valid and no device has any regret at them, nor at the worst prices.
        """
        result, state = self._feasibility(ZERO)
        floor = cost_floor(self.audit, self.audit.aggregate, optimum.duals)
        if state is None or result.social_cost != floor:
            return None
        return replace(
            result,
            verdict=Verdict.EQUILIBRIUM,
            max_regret=ZERO,
            social_gap=(ZERO, ZERO),
            billing=read_prices(result.case, optimum.duals) if optimum.duals else result.billing,
            optimum=optimum,
        )

    @cached_property
    def _own_state(self) -> MarketState | Unserved:
        return market_state(self.audit.case, self.audit.aggregate)

    @cached_property
    def _optimum(self) -> Optimum | None:
        return self.search(self.audit.case)

    def _feasibility(self, tolerance: Fraction) -> tuple[Result, MarketState | None]:
        """The result so far, still marked infeasible. It has a state if the limits are kept."""
        audit, case = self.audit, self.audit.case
        breaches = audit.breaches(tolerance)
        result = Result(case, audit.schedule, Verdict.INFEASIBLE, tolerance, audit.aggregate)
        result = replace(result, violations=breaches.worst, violation_count=breaches.count)
        if not breaches.tolerated:
            return result, None
        state, served = self._own_state, audit.aggregate
        if isinstance(state, Unserved) and isinstance(case.market, Network):
            nearest = nearest_served(case.market, self._neighbourhood(tolerance))
            broken = (nearest if isinstance(nearest, Unserved) else state).violations
            result = replace(
                result,
                violations=(*broken, *breaches.worst)[:LISTED],
                violation_count=len(broken) + breaches.count,
            )
            if isinstance(nearest, Aggregate):
                state, served = market_state(case, nearest), nearest
        if isinstance(state, Unserved):
            return result, None
        costs = with_discomfort(state, audit.discomfort)
        priced = replace(result, served=served, prices=state.prices, billing=state.vector)
        return replace(priced, costs=costs), state

    def _neighbourhood(self, tolerance: Fraction) -> Neighbourhood:
        return Neighbourhood(self.audit.aggregate, self.audit.drift(tolerance))

    def _discontent(
        self, state: MarketState, tolerance: Fraction, epsilon: Fraction | None
    ) -> Discontent:
        """Devices may also be content at nearby prices, which on a network take a search."""
        audit, market = self.audit, self.audit.case.market
        if epsilon is not None or tolerance == 0:
            return audit.discontent(state.prices, [], tolerance, epsilon)
        near = self._neighbourhood(tolerance)
        nearby: Prices
        if isinstance(market, CurveMarket):
            nearby = {SYSTEM: price_band(market, near.centre.demand[SYSTEM], near.drift[SYSTEM])}
            return audit.discontent(state.prices, [nearby], tolerance, None)
        failing = audit.discontent(state.prices, [], tolerance, None)
        settled = self.settled(near) if failing.count else None
        if settled is None:
            return failing
        nearby = as_sets(confirmed_prices(audit.case, market, near, settled))
        return audit.discontent(state.prices, [nearby], tolerance, None)

    def settled(self, near: Neighbourhood) -> Optimum | None:
        """The least social cost among feasible schedules whose aggregate is within the drift."""
        if self._optimum is None or near.contains(self._optimum.aggregate):
            return self._optimum
        return self.search(self.audit.case, near)

    def _passing(self, tolerance: Fraction, epsilon: Fraction | None) -> Fraction | None:
        """A small tolerance that passes while a tenth of it does not, found by bisection."""
        candidates = looser_tolerances(tolerance, self.audit.longest)
        passing = None
        trial = len(candidates) - 1
        while candidates:
            if self.verdict(candidates[trial], epsilon).verdict.holds:
                passing, candidates = candidates[trial], candidates[:trial]
            else:
                candidates = candidates[trial + 1 :]
            trial = len(candidates) // 2
        return passing

    def _negative_feasible(self, result: Result) -> bool:
        """Whether the schedule may just count discharge as positive."""
        case, negative = result.case, []
        for device, profile in self.audit.rows():
            negative.append(tuple(-power for power in profile))
            alone = Audit(replace(case, devices=[device]), negative[-1:])
            if not alone.breaches(result.tolerance).tolerated:
                return False
        opposite = replace(self, audit=self.examine(case, negative))
        return opposite._feasibility(result.tolerance)[1] is not None

    def _with_gap(self, result: Result) -> Result:
        """The schedule's own prices may show it optimal. If not, the optimum is sought."""
        cost, own = result.social_cost, self._own_state
        assert cost is not None
        if (
            result.verdict is Verdict.EQUILIBRIUM
            and isinstance(own, MarketState)
            and cost == cost_floor(self.audit, result.aggregate, own.duals)
        ):
            return replace(result, social_gap=(ZERO, ZERO))
        try:
            optimum = self._optimum
        except Undecided:
            floor, ceiling = self._rough_bounds(result)
            return replace(result, social_gap=(cost - ceiling, cost - floor))
        if optimum is None:
            return result
        best = self.examine(result.case, optimum.schedule)
        floor = cost_floor(best, best.aggregate, optimum.duals)
        ceiling = cost_ceiling(best)
        if ceiling == INF:
            # The search treats ON/OFF loads as continuous, so its optimum may not be feasible.
            ceiling = self._rough_bounds(result)[1]
        return replace(result, social_gap=(cost - ceiling, cost - floor), optimum=optimum)

    def _rough_bounds(self, result: Result) -> tuple[Extended, Extended]:
        """The floor and ceiling from the schedule's own prices, where no optimum can be had."""
        case, served, prices = result.case, result.served, result.billing
        assert served is not None and prices is not None
        state = market_state(case, served)
        assert isinstance(state, MarketState)
        answers = [cheapest_profile(d, prices[d.bus], case.step) for d in case.devices]
        ceiling = min(cost_ceiling(self.audit), cost_ceiling(self.examine(case, answers)))
        return cost_floor(self.audit, reachable(case, served), state.duals), ceiling
