"""The verdict on a schedule: first its limits, then its regrets, then the tolerance."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from refimpl.definitions.case import Aggregate
from refimpl.definitions.clearing.nearby import nearest_served, span_of
from refimpl.definitions.clearing.period import Unserved
from refimpl.definitions.clearing.state import MarketState, cleared, with_discomfort, worst
from refimpl.definitions.prices import Prices, single
from refimpl.exact.number import ZERO
from refimpl.support.errors import Undecided
from refimpl.verdict.candidates import Candidates
from refimpl.verdict.evaluation import Allowance, Evaluation, Rows
from refimpl.verdict.result import LISTED, Result, Verdict


class Judgement:
    """Judges one schedule. `candidates` proposes the nearby prices that the tolerance allows."""

    def __init__(self, evaluation: Evaluation, candidates: Candidates) -> None:
        self.evaluation, self.candidates, self.case = evaluation, candidates, evaluation.case
        self._failing: dict[tuple[int, Fraction], tuple[MarketState, Rows]] = {}

    @cached_property
    def own(self) -> MarketState | list[Unserved]:
        """What the market makes of the schedule's own aggregate."""
        return self.candidates.known_state(self.evaluation.aggregate) or cleared(
            self.case, self.evaluation.aggregate
        )

    def verdict(self, tolerance: Fraction, epsilon: Fraction | None = None) -> Result:
        """The verdict with its costs and regrets, but without the social gap or any advice.

        At tolerance 0 it is `definitions.is_wardrop`, and with an epsilon `is_epsilon_nash`.
        """
        evaluation, result = self.evaluation, replace(self.feasibility(tolerance), epsilon=epsilon)
        if (state := result.state) is None:
            return result
        least, most = evaluation.max_regret(state.prices)
        result = replace(result, max_regret=most, min_max_regret=least)
        if most == 0 and result.violation_count == 0:
            return replace(result, verdict=Verdict.EQUILIBRIUM)
        evaluation.undecided.clear()
        self._failing.clear()
        if epsilon is not None or not tolerance:
            failing = evaluation.above(state.prices, epsilon or ZERO)
        else:
            failing, nearby = self._past_tolerance(state, tolerance)
            result = replace(result, nearby=nearby)
        if not len(failing):
            return replace(result, verdict=Verdict.APPROXIMATE)
        if evaluation.undecided:
            failing = [row for row in failing if row not in evaluation.undecided]
            if not failing:
                raise Undecided(
                    "a battery may not charge and discharge at once, and branching on its periods "
                    f"reached its limit. The largest regret lies from {float(least):.6g} to "
                    f"{float(most):.6g}, and the verdict depends on it"
                )
        found = evaluation.deviations(state.prices, failing)
        if not found.count:
            # These devices can save nothing as they are, so they fail by breaking limits.
            return self._infeasible(result, failing)
        return replace(
            result,
            verdict=Verdict.NOT_EQUILIBRIUM,
            deviations=found.worst,
            deviation_count=found.count,
        )

    def feasibility(self, tolerance: Fraction) -> Result:
        """The result so far, still marked infeasible. It has a `state` if the limits are kept."""
        evaluation, case = self.evaluation, self.case
        broken, seen = evaluation.violations(tolerance), evaluation.aggregate
        result = Result(case, evaluation.schedule, Verdict.INFEASIBLE, tolerance, seen)
        result = replace(result, violations=broken.worst, violation_count=broken.count)
        if not broken.tolerated:
            return result
        state = self.own
        if not isinstance(state, MarketState):
            nearest = nearest_served(case, seen, evaluation.drift(tolerance), state)
            limits = (worst(state) if isinstance(nearest, Aggregate) else nearest).violations
            result = replace(
                result,
                violations=(*limits, *broken.worst)[:LISTED],
                violation_count=len(limits) + broken.count,
            )
            if not isinstance(nearest, Aggregate):
                return result
            state = cleared(case, nearest)
            assert isinstance(state, MarketState)
        return replace(
            result,
            state=state,
            billing=state.vector,
            costs=with_discomfort(state, evaluation.discomfort),
        )

    def stake_prices(self, state: MarketState) -> Prices:
        """The prices that set the stakes: the schedule's own, and 0 where it cannot be served."""
        if isinstance(self.own, MarketState):
            return self.own.prices
        lacking = {t for each in self.own for t in span_of(self.case, each.period)}
        return {
            bus: [single(ZERO) if t in lacking else state.prices[bus][t] for t in self.case.periods]
            for bus in self.case.inflexible
        }

    def _past_tolerance(
        self, state: MarketState, tolerance: Fraction
    ) -> tuple[Rows, tuple[MarketState, ...]]:
        """The devices that pass at none of the prices tried, and the nearby states among those."""
        evaluation, tried = self.evaluation, []
        allowance = Allowance(tolerance, self.stake_prices(state))
        failing = self.failing(state, allowance, evaluation.rows)
        for nearby in self.nearby(state, allowance, failing):
            tried.append(nearby)
            if not len(failing := self.failing(nearby, allowance, failing)):
                break
        return evaluation.failing_at_jumps(state.prices, allowance, failing), tuple(tried)

    def failing(self, state: MarketState, allowance: Allowance, among: Rows) -> Rows:
        """The devices that are not shown to pass at a state's prices. All are tested only once."""
        evaluation, key = self.evaluation, (id(state), allowance.tolerance)
        if len(among) < len(evaluation.rows):
            return evaluation.failing(state.vector, allowance, among)
        if key not in self._failing:
            self._failing[key] = state, evaluation.failing(state.vector, allowance, among)
        return self._failing[key][1]

    def nearby(
        self, state: MarketState, allowance: Allowance, failing: Rows
    ) -> Iterator[MarketState]:
        """Valid prices within the drift at which the failing devices may yet pass."""
        if len(failing):
            yield from self.candidates.nearby(self.evaluation, state, allowance, failing)

    def _infeasible(self, result: Result, rows: Rows) -> Result:
        """The result without its figures, and with the violations of those devices."""
        broken = (v for row in rows[:LISTED] for v in self.evaluation.worst_violations(int(row)))
        return Result(
            result.case,
            result.schedule,
            Verdict.INFEASIBLE,
            result.tolerance,
            result.aggregate,
            result.epsilon,
            tuple(sorted(broken, key=lambda violation: -violation.excess)[:LISTED]),
            result.violation_count,
        )
