"""How far a schedule is from the least social cost, and whether that is within the tolerance."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.clearing.nearby import prices_near
from refimpl.definitions.clearing.state import MarketState
from refimpl.exact.number import INF, ZERO, Extended, total
from refimpl.kinds.tariff import Tariff
from refimpl.support.errors import Undecided
from refimpl.verdict.evaluation import Allowance, Evaluation
from refimpl.verdict.gap import cost_floor
from refimpl.verdict.judgement import Judgement
from refimpl.verdict.optimum import Optimum
from refimpl.verdict.result import DEFAULT_TOLERANCE, Bound, Result, Verdict

Evaluate = Callable[[Case, Schedule], Evaluation]


def with_optimality(judgement: Judgement, result: Result, evaluate: Evaluate) -> Result:
    """The result of a feasible schedule, with `social_gap` and `optimal`.

    If a search or the time runs out, the bounds are those proved so far.
    """
    assert result.state is not None and result.social_cost is not None
    bounds = _Bounds(judgement, result, evaluate)
    optimal = None
    with suppress(Undecided):
        optimal = bounds.find()
    if bounds.unservable:
        return replace(result, optimal=optimal)
    cost = result.social_cost
    return replace(
        result,
        optimal=optimal,
        social_gap=(cost - bounds.ceiling, cost - bounds.floor),
        bound=bounds.evidence,
        optimum=bounds.optimum,
    )


def supported(judgement: Judgement, optimum: Optimum) -> Result | None:
    """The result for an optimum's own schedule, if it is feasible and its prices support it.

    Its cost then meets the floor, so the regrets of the supply side and the devices add up to 0.
    So no device has any regret at those prices, nor at the worst valid ones.
    """
    result = judgement.feasibility(ZERO)
    if result.state is None or result.social_cost != cost_floor(judgement.evaluation, result.state):
        return None
    return replace(
        result,
        verdict=Verdict.EQUILIBRIUM,
        max_regret=ZERO,
        min_max_regret=ZERO,
        social_gap=(ZERO, ZERO),
        optimal=True,
        bound=Bound(result.state),
        optimum=optimum,
    )


class _Bounds:
    """The best `floor` and `ceiling` on the least social cost that have been proved so far."""

    def __init__(self, judgement: Judgement, result: Result, evaluate: Evaluate) -> None:
        assert result.state is not None and result.social_cost is not None
        self.judgement, self.result, self.evaluate = judgement, result, evaluate
        self.state, self.cost = result.state, result.social_cost
        self.floor: Extended = -INF
        self.ceiling: Extended = INF if result.violation_count else self.cost
        self.evidence = Bound()
        self.optimum: Optimum | None = None
        self.unservable = self.needed_branching = False

    def find(self) -> bool | None:
        """Tighten the bounds, and say whether the schedule is optimal within the tolerance."""
        result, candidates = self.result, self.judgement.candidates
        exact = result.verdict is Verdict.EQUILIBRIUM
        if exact or not candidates.is_quick:
            self._raise_floor(self.judgement.evaluation, [self.state, *result.nearby])
        if self.floor == self.cost and not result.violation_count:
            return True
        if exact or candidates.is_quick or candidates.has_exact:
            try:
                self._use_exact()
            except Undecided:
                self._raise_floor(self.judgement.evaluation, [self.state, *result.nearby])
        supported = result.verdict.holds and self._supported()
        if not self.unservable and self.floor != self.ceiling:
            if not (self.optimum and self.ceiling != INF):
                self._lower_ceiling(self.judgement.evaluation, result.tolerance)
            wanted = not supported and self.optimum is None
            if wanted and (result.verdict.holds or candidates.rough_is_quick):
                self._use_rough()
        return supported or self._optimal_by_gap()

    def _supported(self) -> bool:
        """Whether every device passes at one and the same valid vector of prices."""
        judgement, tolerance = self.judgement, self.result.tolerance
        evaluation = judgement.evaluation
        if not tolerance:
            return False
        allowance = Allowance(tolerance, judgement.stake_prices(self.state))
        failing = judgement.failing(self.state, allowance, evaluation.rows)
        for nearby in judgement.nearby(self.state, allowance, failing):
            if self.optimum is None:
                self._raise_floor(evaluation, [nearby])
            if not len(judgement.failing(nearby, allowance, evaluation.rows)):
                return True
        return not len(failing)

    def _optimal_by_gap(self) -> bool | None:
        """The same where no supporting prices were found, or none need exist.

        The gap is small enough if any one device is forgiven that much regret. It is too large if
        it exceeds what all are forgiven together. Between the two there is no answer. A schedule
        that fails is not optimal, unless the optimum needed branching and so may fail too.
        """
        if not (self.result.verdict.holds or self.needed_branching):
            return False
        if self.cost <= self.floor:
            return True
        if self.result.epsilon is not None or not self.result.tolerance:
            return False if self.cost > self.ceiling else None
        evaluation, devices = self.judgement.evaluation, self.judgement.case.devices
        allowance = Allowance(self.result.tolerance, self.judgement.stake_prices(self.state))
        allowed = [evaluation.allowed_regret(row, allowance) for row in evaluation.rows]
        if self.cost - self.floor <= min(filter(None, allowed), default=ZERO):
            return True
        together = total(device.count * most for device, most in zip(devices, allowed, strict=True))
        return False if self.cost - self.ceiling > together else None

    def _raise_floor(self, evaluation: Evaluation, states: Sequence[MarketState]) -> None:
        for state in states:
            if (floor := cost_floor(evaluation, state)) > self.floor:
                self.floor, self.evidence = floor, replace(self.evidence, state=state)

    def _lower_ceiling(self, evaluation: Evaluation, tolerance: Fraction) -> bool:
        """Try the feasible schedule next to that one, and say whether the market can serve it."""
        if evaluation is self.judgement.evaluation and not self.result.violation_count:
            return True
        if (ceiling := evaluation.cost_ceiling(tolerance)) < self.ceiling:
            self.ceiling = ceiling
            rival = partial(evaluation.feasible_schedule, tolerance)
            self.evidence = replace(self.evidence, rival=rival)
        return ceiling != INF

    def _use_exact(self) -> None:
        """The optimum's prices give the floor, and its schedule the ceiling."""
        candidates = self.judgement.candidates
        if (optimum := candidates.exact()) is None:
            self.unservable = True
            return
        self.optimum, state = optimum, candidates.exact_state
        best = self.evaluate(self.judgement.case, optimum.schedule)
        if best.aggregate != state.aggregate:
            raise AssertionError("the search proposed a schedule that does not add up")
        cost = state.costs.total + best.discomfort
        # The search treats ON/OFF loads as continuous, so its optimum may not be feasible.
        if not best.violations(ZERO).count and cost < self.ceiling:
            self.ceiling = cost
            self.evidence = replace(self.evidence, rival=lambda: optimum.schedule)
        self._raise_floor(best, [state])
        if optimum.doubt is not None and cost - optimum.doubt > self.floor:
            self.floor, self.needed_branching = cost - optimum.doubt, True

    def _use_rough(self) -> None:
        """The same from a float solver's optimum, made exact within the default tolerance."""
        candidates, case = self.judgement.candidates, self.judgement.case
        if (rough := candidates.rough(self.state.aggregate)) is None:
            return
        near = self.evaluate(case, rough.schedule)
        drift = near.drift(DEFAULT_TOLERANCE)
        if state := prices_near(case, near.aggregate, drift, rough.aggregate, rough.prices):
            self._raise_floor(near, [state])
        served = self._lower_ceiling(near, DEFAULT_TOLERANCE)
        if not served and isinstance(case.market, Tariff) and not self.result.verdict.holds:
            # Its last digits overstep the connection's limit, and the least bill is worth a wait.
            self._use_exact()
