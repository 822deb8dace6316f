"""Whether a schedule is of least social cost, within the tolerance.

It is so *by prices* if all devices pass at one and the same vector of prices. It is so *by cost* if
an exactly feasible schedule within its nudges costs no more than the least plus what all devices
may forgo, and no device alone can lower that cost by more than it may forgo itself.
"""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from refimpl.definitions.clearing.state import MarketState
from refimpl.exact.number import INF, ZERO, total
from refimpl.support.errors import Undecided
from refimpl.verdict import tolerance as tol
from refimpl.verdict.evaluation import Allowance
from refimpl.verdict.gap import cost_floor
from refimpl.verdict.judgement import Judgement
from refimpl.verdict.least_cost import LeastCost
from refimpl.verdict.nudges import Nudges
from refimpl.verdict.optimum import Optimum
from refimpl.verdict.result import Bound, Grounds, Nudged, Result, Verdict
from refimpl.verdict.savings import Savings
from refimpl.verdict.search import is_rational

MOST_DEVICES = 20_000
"""The test by cost takes the devices one by one, and is not tried on more than this many."""

MOST_ALONE = 50
"""It lets at most this many devices try to lower the cost alone."""


def supported(judgement: Judgement, optimum: Optimum) -> Result | None:
    """The result for an optimum's own schedule, if it is feasible and its prices support it.

    Its cost then meets the floor, so the regrets of the supply side and the devices add up to 0.
    So no device has any regret at those prices, nor at the worst valid ones.
    """
    result = judgement.feasibility(ZERO)
    if result.state is None or (cost := result.social_cost) is None:
        return None
    checked = optimum.checked and result.aggregate == optimum.aggregate
    if not checked and cost != cost_floor(judgement.evaluation, result.state):
        return None
    return replace(
        without_regret(result),
        least_cost=(cost, cost),
        social_gap=(ZERO, ZERO),
        optimal=True,
        grounds=Grounds("exact", ZERO),
        bound=Bound(result.state, evaluation=judgement.evaluation),
        optimum=optimum,
    )


def without_regret(result: Result) -> Result:
    """The result for an exactly feasible schedule whose cost meets the floor of some prices."""
    return replace(result, verdict=Verdict.EQUILIBRIUM, max_regret=ZERO, min_max_regret=ZERO)


def with_bounds(result: Result, least: LeastCost) -> Result:
    """The result with the bounds that have been proved on the least cost, and so on its gap."""
    if least.unservable:
        return result
    cost = result.social_cost
    return replace(
        result,
        least_cost=(least.floor, least.ceiling),
        social_gap=None if cost is None else (cost - least.ceiling, cost - least.floor),
        bound=least.evidence,
        optimum=least.optimum,
    )


class Optimality:
    """Decides whether the schedule of a result, which is not infeasible, is optimal."""

    def __init__(self, judgement: Judgement, result: Result, least: LeastCost) -> None:
        assert result.social_cost is not None
        self.judgement, self.result, self.least = judgement, result, least
        self.evaluation, self.case, self.cost = (
            judgement.evaluation,
            result.case,
            result.social_cost,
        )
        self.nudges = Nudges(self.evaluation, result.tolerance)
        self.nudged = result.nudged
        self.grounds: Grounds | None = None

    def decided(self) -> Result:
        """The result with `optimal`, which is None if a search or the time ran out first."""
        result, optimal = self.result, None
        with suppress(Undecided):
            optimal = self._decide()
        if optimal is None and result.convex and not result.verdict.holds:
            optimal = False
        grounds = self.grounds if optimal else None
        return replace(result, optimal=optimal, grounds=grounds, nudged=self.nudged)

    def _decide(self) -> bool | None:
        result, least, candidates = self.result, self.least, self.judgement.candidates
        if not result.violation_count:
            least.offer(self.cost, None)
        exact = result.verdict is Verdict.EQUILIBRIUM
        if result.state and (exact or not candidates.is_quick):
            least.raise_floor(self.evaluation, self._states)
        if self._is_exactly_optimal():
            return True
        if result.convex and not result.verdict.holds:
            return False
        if self.case.judged_by_cost:
            least.branch(enough=self.cost - 2 * self.slack if result.tolerance else -INF)
        elif exact or candidates.is_quick or candidates.has_exact:
            least.use_exact()
        if least.optimum is None:
            least.raise_floor(self.evaluation, self._states)
        if self._is_exactly_optimal():
            return True
        if not result.tolerance or least.unservable:
            return self._without_tolerance()
        optimal: bool | None = True
        if state := self._one_vector():
            self.grounds = Grounds("prices", result.tolerance, state)
            if state is not result.state and self.judgement.dwarfs(result.tolerance):
                optimal = self._by_cost() is not False
        else:
            optimal = self._by_cost()
        return optimal and self._forgives_no_money()

    @property
    def _states(self) -> list[MarketState]:
        return [self.result.state, *self.result.nearby] if self.result.state else []

    def _is_exactly_optimal(self) -> bool:
        if found := not self.result.violation_count and self.cost <= self.least.floor:
            self.grounds = Grounds("exact", ZERO)
        return found

    def _without_tolerance(self) -> bool | None:
        """Only the least cost itself will do, or prices if the market can serve no schedule."""
        if self.least.unservable:
            if state := self.result.tolerance and self._one_vector():
                self.grounds = Grounds("prices", self.result.tolerance, state)
            return True if state else None
        self.least.narrow(self.evaluation)
        if self._is_exactly_optimal():
            return True
        return False if self.cost > self.least.ceiling or self._witness_saves() else None

    # By prices

    @cached_property
    def _allowance(self) -> Allowance:
        state = self.result.state
        return Allowance(self.result.tolerance, self.judgement.stake_prices(state) if state else {})

    def _one_vector(self) -> MarketState | None:
        """A state within the drift at whose one vector of prices every device passes."""
        judgement, rows, state = self.judgement, self.evaluation.rows, self.result.state
        if state is None or not self.result.verdict.holds:
            return None
        if not len(failing := judgement.failing(state, self._allowance, rows)):
            return state
        for nearby in judgement.nearby(state, self._allowance, failing):
            if self.least.optimum is None:
                self.least.raise_floor(self.evaluation, [nearby])
            if not len(judgement.failing(nearby, self._allowance, rows)):
                return nearby
        return None

    # By cost

    def _allowed(self, row: int) -> Fraction:
        """What all the devices of a row may forgo."""
        return self.case.devices[row].count * self.evaluation.allowed_regret(row, self._allowance)

    @cached_property
    def _forgiven(self) -> dict[int, Fraction]:
        """That sum for each row that is not idle."""
        rows = self.evaluation.each("Finding stakes")
        return {row: self._allowed(row) for row in rows if self.evaluation.size(row)}

    @cached_property
    def _together(self) -> Fraction:
        return total(self._forgiven.values())

    @cached_property
    def slack(self) -> Fraction:
        """If another schedule costs this much less, no nudge makes this one optimal."""
        return self._together + self.nudges.worth(self.result)

    def _by_cost(self) -> bool | None:
        """Cheap tests come first: most schedules are plainly too dear, or plainly good enough."""
        least, quick = self.least, self.judgement.candidates.is_quick
        if self.judgement.candidates.has_floats:
            least.use_floats(self.evaluation)
        elif not quick and self._witness_saves():
            return False
        if len(self.case.devices) > MOST_DEVICES:
            return None
        for _ in range(2):
            if self.cost - least.ceiling > self.slack:
                return False
            if self._is_within_every_share(self.nudged or self.nudges.slight):
                return True
            if least.optimum:
                break
            least.narrow(self.evaluation)
        if self.case.judged_by_cost:
            least.branch()
        elif self.case.market.one_payer:
            least.use_exact()
        optimal = self._by_search() if least.optimum and is_rational(self.case) else None
        return False if optimal is None and self._witness_saves() else optimal

    def _is_within_every_share(self, nudged: Nudged | None) -> bool:
        """Whether a nudged schedule is so near the least cost that no device can gain its share."""
        smallest = min(self._forgiven.values(), default=ZERO)
        if nudged is None or nudged.cost - self.least.floor > smallest:
            return False
        self.nudged, self.grounds = nudged, Grounds("cost", self.result.tolerance)
        return True

    def _by_search(self) -> bool | None:
        """The test by its definition, on the cheapest schedule within the nudges."""
        floor, ceiling, together = self.least.floor, self.least.ceiling, self._together
        if ceiling - floor > together and self.cost - ceiling <= together:
            return None  # The bounds are too far apart to pass it, and it is too cheap to fail.
        enough = floor + min(self._forgiven.values(), default=ZERO)
        lowest, best = self.nudges.cheapest(enough, ceiling + together)
        if ceiling != INF and lowest > ceiling + together:
            return False
        if best is None or best.cost - floor > together:
            return None
        rows = [row for row, allowed in self._forgiven.items() if best.cost - floor > allowed]
        trees = {}
        for row in sorted(rows, key=self._forgiven.__getitem__)[:MOST_ALONE]:
            alone = self.nudges.alone(best, row, limit := best.cost - self._forgiven[row])
            if alone.upper < limit:
                return False
            if alone.lower >= limit:
                trees[row] = alone.tree
        if len(trees) < len(rows):
            return None
        self.nudged, self.grounds = best, Grounds("cost", self.result.tolerance, alone=trees)
        return True

    def _witness_saves(self) -> bool:
        """Whether the witness's move, or a part of it, saves more than its tolerance explains."""
        if not self.result.deviations:
            return False
        move, savings = self.result.deviations[0], Savings(self.judgement, self.result, self.least)
        saving = savings.along(move) - self._allowed(move.index)
        return saving > 0 and saving > self.nudges.worth(self.result, move.index)

    # A wide tolerance

    def _forgives_no_money(self) -> bool | None:
        """Past `tol.NOISE`, the cost as written must be within what the devices may forgo."""
        assert self.grounds is not None
        by_prices = self.grounds.by == "prices" and not self.case.market.one_payer
        if self.result.tolerance <= tol.NOISE or by_prices:
            return True
        if self.cost - self.least.floor > self._together:
            self.least.narrow(self.evaluation)
        if self.cost - self.least.floor <= self._together:
            return True
        narrower = self.judgement.verdict(tol.NOISE, self.result.epsilon)
        if narrower.verdict is not Verdict.INFEASIBLE:
            narrower = replace(narrower, convex=self.result.convex)
            narrower = Optimality(self.judgement, narrower, self.least).decided()
            if narrower.optimal:
                self.nudged, self.grounds = narrower.nudged, narrower.grounds
                return True
        return False if self.cost - self.least.ceiling > self._together else None
