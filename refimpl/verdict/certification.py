"""From a schedule to its result: the verdict, then its cost, then the bounds and the advice.

Only the first two can decide the answer. The others have a budget, and give what they have by then.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from refimpl.definitions.clearing.state import MarketState, confirmed_state
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.prices import JoinedPrices
from refimpl.exact.number import ZERO, Extended
from refimpl.exact.text import decimal
from refimpl.kinds.tariff import Tariff
from refimpl.support.errors import InputError, OutOfTime, Undecided
from refimpl.support.progress import seconds_left, time_limit
from refimpl.verdict.improvement import Improver
from refimpl.verdict.judgement import Judgement
from refimpl.verdict.least_cost import Evaluate, LeastCost
from refimpl.verdict.nudges import Nudges
from refimpl.verdict.optimality import Optimality, with_bounds, without_regret
from refimpl.verdict.result import DEFAULT_TOLERANCE, LISTED, Improvement, Result, Verdict
from refimpl.verdict.search import is_rational

BOUNDS_SECONDS, ADVICE_SECONDS = 30, 15
"""How long the search for closer bounds, and that for advice, may take after a quick answer."""

PATIENCE = 5
"""After a slow answer, each may take this many times as long as the work before it."""


@dataclass(frozen=True)
class Question:
    """What is asked about a schedule. `certify` explains each part."""

    tolerance: Fraction = DEFAULT_TOLERANCE
    epsilon: Fraction | None = None
    require_optimal: bool = False
    gap: Fraction | None = None

    def __post_init__(self) -> None:
        if self.gap is not None and (self.require_optimal or self.epsilon is not None):
            other = "--require-optimal" if self.require_optimal else "--epsilon"
            raise InputError(f"--gap and {other} ask different questions; give one of them")


class Inquiry:
    """Answers questions about one schedule. What it learns of the least cost serves them all."""

    def __init__(self, judgement: Judgement, evaluate: Evaluate) -> None:
        self.judgement, self.evaluation, self.case = judgement, judgement.evaluation, judgement.case
        self.least = LeastCost(judgement.candidates, evaluate)
        self._started = time.monotonic()

    @contextmanager
    def optional(self, seconds: float, times: float = PATIENCE) -> Iterator[None]:
        """Work that the answer does not need. It ends quietly when its budget is spent.

        That is so many `seconds`, or so many `times` the work so far if that is longer. Under a
        time limit it is at most half of what is left, so that what follows gets its turn.
        """
        budget, left = max(seconds, times * (time.monotonic() - self._started)), seconds_left()
        with suppress(Undecided), time_limit(budget if left is None else min(budget, left / 2)):
            yield

    def _bill(self, result: Result) -> Fraction | None:
        if not isinstance(tariff := self.case.market, Tariff):
            return None
        if result.costs and (self.case.judged_by_cost or result.served == result.aggregate):
            return result.costs.generation
        return tariff.bill(result.aggregate, self.case.horizon, nearly=bool(result.costs))

    def verdict(self, question: Question, nearby: bool = True) -> Result:
        """The verdict, with the bill and the question."""
        if question.epsilon is not None and self.case.judged_by_cost:
            raise InputError(
                "--epsilon bounds the regrets at marginal prices, and a site with on/off rules has "
                "none. To allow a sum of money, use --gap"
            )
        tolerance, epsilon = question.tolerance, question.epsilon
        if state := self._tied_optimum:
            result = self.judgement.feasibility(tolerance)
            result = replace(result, epsilon=epsilon, state=state, billing=state.vector)
            return self.asked(question, without_regret(result))
        return self.asked(question, self.judgement.verdict(tolerance, epsilon, nearby))

    @cached_property
    def _tied_optimum(self) -> MarketState | None:
        """The prices that support the schedule, if it is a fleet's optimum with a shared peak.

        Each regret would then take a program. One optimum shows at once that all of them are 0.
        """
        case, evaluation, least = self.case, self.evaluation, self.least
        fleet = case.market.one_payer and case.market.joined and len(case.devices) > LISTED
        if not fleet or case.judged_by_cost or evaluation.violations(ZERO).count:
            return None
        if not isinstance(own := self.judgement.own, MarketState):
            return None
        if not (isinstance(prices := own.prices[SYSTEM], JoinedPrices) and prices.tied):
            return None
        least.offer(cost := evaluation.social_cost, None)
        least.use_floats(evaluation)
        if least.ceiling == cost != least.floor and least.is_close:
            least.use_exact()
        if least.floor != cost or (floor := least.evidence.state) is None:
            return None
        return confirmed_state(case, own.aggregate, own.point, floor.duals)

    def asked(self, question: Question, result: Result) -> Result:
        """A result with the bill and the question."""
        return replace(
            result,
            bill=self._bill(result),
            convex=not self.case.judged_by_cost and self.evaluation.is_convex,
            require_optimal=question.require_optimal,
            gap=question.gap,
            evaluation=self.evaluation,
        )

    def answered(self, question: Question, result: Result) -> Result:
        """A verdict with what decides the answer: `within_gap` if asked, and else `optimal`."""
        if result.verdict is Verdict.INFEASIBLE:
            return result
        if question.gap is None:
            return self._with_optimal(question, result)
        with suppress(Undecided):
            result = replace(result, within_gap=self._within_gap(result, question.gap))
        return result

    def _with_optimal(self, question: Question, result: Result) -> Result:
        test = Optimality(self.judgement, result, self.least)
        result = test.decided()
        if result.optimal is None and self.case.market.one_payer:
            # Where the least cost is out of reach, one device's move can still settle it.
            found = self._improvement(result)
            with suppress(Undecided):
                if found and found.saving > test.slack:
                    return replace(result, optimal=False, improvement=found)
        excused = result.verdict.holds and result.nearby and result.optimal is False
        if excused and self.judgement.dwarfs(question.tolerance):
            # The nearby prices rest on a large neighbour's drift, which no nudge really brings.
            strict = self.verdict(question, nearby=False)
            return replace(strict, optimal=False, within_gap=result.within_gap)
        return result

    def result(self, question: Question, known: Callable[[Result], None] | None = None) -> Result:
        """The answer with its bounds and its improvement.

        `known` is told the verdict as soon as it is settled, and then likewise the answer.
        """
        result = self._verdict_if_settled(question)
        if known:
            known(result)
        result, on_tariff = self.answered(question, result), self.case.market.one_payer
        if result.verdict is Verdict.INFEASIBLE and not on_tariff:
            return result
        if known:
            known(result)
        with self.optional(BOUNDS_SECONDS):
            if question.gap is not None and result.costs:
                result = self._with_optimal(question, result)
            self._narrow(result)
        if on_tariff and result.optimal is False and not result.improvement:
            result = replace(result, improvement=self._improvement(result))
        return with_bounds(result, self.least)

    def _improvement(self, result: Result) -> Improvement | None:
        improver = Improver(self.judgement, result, self.least)
        for attempt in (improver.try_each_alone, improver.try_several):
            with self.optional(ADVICE_SECONDS):
                if not improver.best:
                    attempt()
        return improver.improvement

    def solved(self, tolerance: Fraction) -> Result:
        """The result for the best schedule that branching found. It holds only if it is optimal."""
        question = Question(tolerance, require_optimal=True)
        with time_limit(None):
            result = self._feasible(question)
        with self.optional(BOUNDS_SECONDS):
            result = self.verdict(question)
        with time_limit(None):
            result = Optimality(self.judgement, result, self.least).decided()
        return with_bounds(result, self.least)

    def _verdict_if_settled(self, question: Question) -> Result:
        """Where branching leaves the regrets open, the cost may still decide the answer."""
        try:
            return self.verdict(question)
        except OutOfTime:
            raise
        except Undecided as error:
            if question.epsilon is not None or self.case.judged_by_cost:
                raise
            result = self._feasible(question)
            if result.convex or result.social_cost is None:
                raise
            if self.answered(question, result).answer is not None:
                return result
            cost, low, high = map(
                decimal, (result.social_cost, self.least.floor, self.least.ceiling)
            )
            bounds = f"Its cost is {cost}, and the least is from {low} to {high}"
            raise Undecided(f"{error}. {bounds}; --gap judges by that alone") from None

    def _feasible(self, question: Question) -> Result:
        """The result without a verdict on equilibrium."""
        result = self.asked(question, self.judgement.feasibility(question.tolerance))
        return replace(result, verdict=Verdict.FEASIBLE) if result.costs else result

    def _narrow(self, result: Result) -> None:
        """An optimal schedule of a large case is itself near enough to the least cost."""
        least, evaluation, quick = self.least, self.evaluation, self.judgement.candidates.is_quick
        if quick and least.floor != least.ceiling and not self.case.judged_by_cost:
            least.use_exact()
        if result.state and least.optimum is None:
            least.raise_floor(evaluation, [result.state, *result.nearby])
        if result.nudged:
            least.offer(result.nudged.cost, result.nudged.get_schedule)
        elif result.costs and result.violation_count:
            beaten = result.optimal is False and least.ceiling < result.costs.total
            if not (beaten or (least.optimum and least.is_close)):
                least.lower_ceiling(evaluation, result.tolerance)
        if not result.optimal or (self.case.market.one_payer and not least.is_close):
            least.narrow(evaluation)

    def _within_gap(self, result: Result, gap: Fraction) -> bool | None:
        """Whether the cost is within `gap` of the least, as written and once it is made feasible.

        The second part keeps a slight violation at a huge price from paying for a real mistake.
        """
        least, cost = self.least, result.social_cost
        assert cost is not None
        if not result.violation_count:
            least.offer(cost, None)
        if self.case.judged_by_cost:
            least.branch(enough=cost - gap, cutoff=cost - gap)
        if is_within(cost, (least.floor, least.ceiling), gap) is None:
            self._narrow(result)
        if is_within(cost, (least.floor, least.ceiling), gap) is None:
            least.use_exact()
        as_written = is_within(cost, (least.floor, least.ceiling), gap)
        if not (as_written and result.violation_count):
            return as_written
        nudges = Nudges(self.evaluation, result.tolerance)
        if (near := result.nudged or nudges.slight) and near.cost - least.floor <= gap:
            return True
        least.use_exact()
        if least.optimum is None or not is_rational(self.case):
            return None
        lowest, best = nudges.cheapest(least.floor + gap, least.ceiling + gap)
        if best and best.cost - least.floor <= gap:
            return True
        return False if lowest > least.ceiling + gap else None


def is_within(cost: Fraction, least: tuple[Extended, Extended], gap: Fraction) -> bool | None:
    """Whether a cost is at most `gap` above the least, or None if its bounds leave that open."""
    lower, upper = least
    if cost - lower <= gap:
        return True
    return False if cost - upper > gap else None
