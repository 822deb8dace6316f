"""The search for bounds on the least social cost of a case. Whatever is proposed is checked."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import partial

from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.clearing.nearby import prices_near
from refimpl.definitions.clearing.state import MarketState
from refimpl.definitions.markets.network import Network
from refimpl.definitions.social import schedule_at, social_program
from refimpl.exact.branching import branched
from refimpl.exact.number import INF, ZERO, Extended, finite
from refimpl.exact.optimise import without_collection
from refimpl.support.errors import Undecided
from refimpl.verdict.candidates import Candidates
from refimpl.verdict.evaluation import Evaluation
from refimpl.verdict.gap import cost_floor
from refimpl.verdict.optimum import Optimum
from refimpl.verdict.result import DEFAULT_TOLERANCE, Bound
from refimpl.verdict.search import optimum_at

Evaluate = Callable[[Case, Schedule], Evaluation]

CLOSE = Fraction(1, 10**6)
"""Bounds that differ by this share of their magnitude print as one figure."""


class LeastCost:
    """The best `floor` and `ceiling` on the least social cost that have been proved so far.

    Prices or a tree give the floor, and a feasible schedule the ceiling. Both are in `evidence`.
    The case is `unservable` if the market can serve no feasible schedule.
    """

    def __init__(self, candidates: Candidates, evaluate: Evaluate) -> None:
        self.case, self.candidates, self.evaluate = candidates.case, candidates, evaluate
        self.floor: Extended = -INF
        self.ceiling: Extended = INF
        self.evidence = Bound()
        self.optimum: Optimum | None = None
        self.unservable = self._asked_exact = self._asked_floats = False

    @property
    def is_close(self) -> bool:
        """Whether the bounds agree in the digits that people read."""
        if not (isinstance(self.floor, Fraction) and isinstance(self.ceiling, Fraction)):
            return False
        return self.ceiling - self.floor <= CLOSE * abs(self.ceiling)

    def raise_floor(self, evaluation: Evaluation, states: Iterable[MarketState]) -> None:
        """Try the floor that the prices of each state give."""
        for state in states:
            floor = evaluation.remembered(state, "floor", partial(cost_floor, evaluation, state))
            if floor > self.floor:
                self.floor = floor
                self.evidence = Bound(state, self.evidence.rival, None, evaluation)

    def offer(self, cost: Extended, rival: Callable[[], Schedule | None] | None) -> None:
        """Take note of a feasible schedule with that cost. None stands for the one judged."""
        if cost < self.ceiling:
            self.ceiling, self.evidence = cost, replace(self.evidence, rival=rival)

    def lower_ceiling(self, evaluation: Evaluation, tolerance: Fraction) -> None:
        """Try the feasible schedule next to that one."""
        cost = self._ceiling_of(evaluation, tolerance)
        self.offer(cost, partial(evaluation.feasible_schedule, tolerance))

    def _ceiling_of(self, evaluation: Evaluation, tolerance: Fraction) -> Extended:
        find = partial(evaluation.cost_ceiling, tolerance)
        return evaluation.remembered(None, ("ceiling", tolerance), find)

    def use_exact(self) -> None:
        """The optimum's prices or its tree give the floor, and its schedule the ceiling."""
        if self._asked_exact:
            return
        self._asked_exact = True
        try:
            optimum = self.candidates.exact()
        except Undecided:
            return
        if optimum is None:
            self.unservable = True
        else:
            self._use(optimum)

    def branch(self, enough: Extended = -INF, cutoff: Extended = INF) -> None:
        """Branch on a site's on/off rules, but only until a question about its cost is settled.

        That is at a schedule that costs at most `enough`, or at a floor above `cutoff`.
        """
        if self._asked_exact or self.ceiling <= enough or self.floor > cutoff:
            return
        if self.candidates.has_exact or len(self.case.devices) == 1:
            self.use_exact()  # A lone battery has a quicker way than branching.
            if self.optimum or self.unservable:
                return
            enough, cutoff = -INF, -INF  # That found no schedule, so just take the first floor.
        with without_collection():
            found = branched(social_program(self.case), enough, cutoff, exact=False)
        self.unservable = found.lower == INF
        if found.best and (self.optimum is None or found.upper <= self.ceiling):
            schedule, doubt = schedule_at(self.case, found.best.point), found.upper - found.lower
            self._use(optimum_at(self.case, schedule, finite(doubt), found.tree))
        if INF > found.lower > self.floor:
            self.floor, self.evidence = found.lower, Bound(None, self.evidence.rival, found.tree)
        self._asked_exact |= self.is_close or not (found.upper <= enough or found.lower > cutoff)

    def _use(self, optimum: Optimum) -> None:
        candidates = self.candidates
        self.optimum, best = optimum, self.evaluate(self.case, optimum.schedule)
        if best.aggregate != optimum.aggregate:
            raise AssertionError("the search proposed a schedule that does not add up")
        if self.case.judged_by_cost:
            cost = best.social_cost
        else:
            cost = candidates.exact_state.costs.total + best.discomfort
            if optimum.checked:
                best.remembered(candidates.exact_state, "floor", lambda: cost)
            self.raise_floor(best, [candidates.exact_state])
        # A search may treat ON/OFF loads as continuous, so its optimum may not be feasible.
        if not best.violations(ZERO).count:
            self.offer(cost, partial(getattr, optimum, "schedule"))
        if cost != INF and optimum.doubt is not None and cost - optimum.doubt > self.floor:
            self.floor = cost - optimum.doubt
            self.evidence = Bound(rival=self.evidence.rival, tree=optimum.tree)

    def use_floats(self, judged: Evaluation) -> None:
        """The bounds from a float solver's optimum, made exact within the default tolerance."""
        if self._asked_floats or (in_floats := self.candidates.in_floats(judged.aggregate)) is None:
            return
        self._asked_floats, near = True, self.evaluate(self.case, in_floats.schedule)
        self._use_mended(near)
        served = self._ceiling_of(near, DEFAULT_TOLERANCE) != INF
        if not served and (inside := self.candidates.in_floats(judged.aggregate, inside=True)):
            self._use_mended(self.evaluate(self.case, inside.schedule))
        # The schedule's own prices are enough, unless they are on the wrong side of a jump.
        if not (isinstance(self.case.market, Network) and self._tells_gap_of(judged)):
            drift = near.drift(DEFAULT_TOLERANCE)
            aim = in_floats.aggregate, in_floats.prices
            if state := prices_near(self.case, near.aggregate, drift, *aim):
                self.raise_floor(near, [state])

    def _use_mended(self, near: Evaluation) -> None:
        """The bounds from the feasible schedule next to a float solver's."""
        self.lower_ceiling(near, DEFAULT_TOLERANCE)
        mended = near.mended(DEFAULT_TOLERANCE) if isinstance(self.case.market, Network) else None
        if mended and isinstance(mended.state, MarketState):
            self.raise_floor(near, [mended.state])

    def _tells_gap_of(self, judged: Evaluation) -> bool:
        """Whether the bounds give a schedule's gap to three digits."""
        if not (isinstance(self.floor, Fraction) and isinstance(self.ceiling, Fraction)):
            return False
        width, gap = self.ceiling - self.floor, judged.social_cost - self.ceiling
        return width <= CLOSE**2 * abs(self.ceiling) or (gap != INF and 1_000 * width <= gap)

    def narrow(self, judged: Evaluation) -> None:
        """Bring the bounds together as far as that is worth the wait.

        On a tariff the least bill is the user's first question, so it is worth more.
        """
        candidates = self.candidates
        if self.floor == self.ceiling or self.unservable:
            return
        if self.case.judged_by_cost:
            self.branch()
        elif candidates.is_quick:
            self.use_exact()
        if self.optimum or self.unservable or self.case.judged_by_cost or self.is_close:
            return
        if candidates.floats_are_quick:
            self.use_floats(judged)
            if self.case.market.one_payer and not self.is_close:
                self.use_exact()
