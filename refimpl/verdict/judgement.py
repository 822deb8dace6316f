"""The verdict on a schedule: first its limits, then its regrets, then the tolerance."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from refimpl.definitions.case import Aggregate
from refimpl.definitions.clearing.nearby import nearest_served, span_of
from refimpl.definitions.clearing.period import Unserved
from refimpl.definitions.clearing.state import MarketState, cleared, with_discomfort, worst
from refimpl.definitions.cost import SystemCost, device_cost
from refimpl.definitions.prices import Prices, single
from refimpl.definitions.violation import Violation
from refimpl.exact.number import ZERO, finite
from refimpl.kinds.circuits import grid_rules
from refimpl.kinds.tariff import Tariff
from refimpl.support.errors import Undecided
from refimpl.verdict.candidates import Candidates
from refimpl.verdict.evaluation import Allowance, Deviations, Evaluation, Rows
from refimpl.verdict.nudges import Nudges
from refimpl.verdict.result import LISTED, Deviation, Result, Verdict

_DWARFING = 1_000
"""At the default tolerance, a device this many times as large nudges a thousandth of another."""

_MOST_COMPARED = 1_000
"""The sizes of at most this many devices are compared."""


class Judgement:
    """Judges one schedule. `candidates` proposes the nearby prices that the tolerance allows."""

    def __init__(self, evaluation: Evaluation, candidates: Candidates) -> None:
        self.evaluation, self.candidates, self.case = evaluation, candidates, evaluation.case
        self._failing: dict[tuple[int, Fraction], tuple[MarketState, Rows]] = {}

    @cached_property
    def own(self) -> MarketState | list[Unserved]:
        """What the market makes of the schedule's own aggregate."""
        return self.candidates.known_state(self.evaluation.aggregate) or self.evaluation.state

    def verdict(
        self, tolerance: Fraction, epsilon: Fraction | None = None, nearby: bool = True
    ) -> Result:
        """The verdict with its costs and regrets, but without the social gap or any advice.

        At tolerance 0 it is `definitions.is_wardrop`, and with an epsilon `is_epsilon_nash`.
        Without `nearby`, only the schedule's own prices are tried.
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
            failing, tried = self._past_tolerance(state, tolerance, nearby)
            result = replace(result, nearby=tried)
        if not len(failing):
            return replace(result, verdict=Verdict.APPROXIMATE)
        if evaluation.undecided:
            failing = [row for row in failing if row not in evaluation.undecided]
            if not failing:
                raise Undecided(
                    "branching on when a device is on, or charges, reached its limit. The largest "
                    f"regret lies from {float(least):.6g} to {float(most):.6g}, and the verdict "
                    "depends on it"
                )
        found = evaluation.deviations(state.prices, failing)
        if not found.count:
            found = self._once_nudged(state, tolerance, failing)
        return replace(
            result,
            verdict=Verdict.NOT_EQUILIBRIUM,
            deviations=found.worst,
            deviation_count=found.count,
        )

    def feasibility(self, tolerance: Fraction) -> Result:
        """The result so far. It has `costs` if the limits are kept.

        It is still marked infeasible, unless the case has no prices and so no further verdict.
        """
        evaluation, case = self.evaluation, self.case
        broken, seen = evaluation.violations(tolerance), evaluation.aggregate
        result = Result(case, evaluation.schedule, Verdict.INFEASIBLE, tolerance, seen)
        result = replace(result, violations=broken.worst, violation_count=broken.count)
        if not broken.tolerated:
            return result
        if case.judged_by_cost:
            return self._without_prices(result)
        state = self.own
        if not isinstance(state, MarketState):
            nearest = nearest_served(case, seen, evaluation.drift(tolerance), state)
            dwarfed = isinstance(nearest, Aggregate) and self.dwarfs(tolerance)
            if dwarfed and not Nudges(evaluation, tolerance).some:
                nearest = worst(state)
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

    def _without_prices(self, result: Result) -> Result:
        """A site with on/off rules is feasible if one nudge of all devices keeps every rule."""
        case, tariff, evaluation = self.case, self.case.market, self.evaluation
        assert isinstance(tariff, Tariff)
        billed, specks = self._without_specks(tariff, result.tolerance)
        site = [*tariff.violations(result.aggregate, case.horizon), *specks]
        site.sort(key=lambda violation: -violation.excess)
        result = replace(
            result,
            violations=(*site, *result.violations)[:LISTED],
            violation_count=len(site) + result.violation_count,
        )
        if (nudged := Nudges(evaluation, result.tolerance).some) is None:
            return result
        bill = tariff.bill(billed, case.horizon, nearly=True)
        costs = SystemCost(bill, discomfort=evaluation.discomfort)
        return replace(result, verdict=Verdict.FEASIBLE, costs=costs, nudged=nudged)

    def _without_specks(
        self, tariff: Tariff, tolerance: Fraction
    ) -> tuple[Aggregate, list[Violation]]:
        """The aggregate to bill, in which a store with a rule on the grid is off within its nudge.

        Taken literally, any speck of its power would decide what the site curtails, and the bill
        would jump. Such a speck counts instead as a slight violation of the rule.
        """
        evaluation, seen = self.evaluation, self.evaluation.aggregate
        if not (tolerance and tariff.rules_curtailment):
            return seen, []
        demand, specks = dict(seen.demand), []
        for row, device in enumerate(self.case.devices):
            if not any(circuit.bus == device.bus and circuit.device for circuit in tariff.circuits):
                continue
            error, powers = device.count * evaluation.error(row, tolerance), [*demand[device.bus]]
            from_grid, to_grid = grid_rules(device)
            for t, u in enumerate(powers):
                if (
                    0 < abs(u) <= error
                    and tariff.spare(t)
                    and not (from_grid if u > 0 else to_grid)
                ):
                    rule = "charge-from-grid" if u > 0 else "discharge-to-grid"
                    specks.append(Violation(rule, abs(u), t, device.id))
                    powers[t] = ZERO
            demand[device.bus] = tuple(powers)
        return replace(seen, demand=demand), specks

    def dwarfs(self, tolerance: Fraction) -> bool:
        """Whether a site has a device so large that its nudge is real power to another one.

        Its drift could then hide the other's mistake, so all devices are nudged together.
        """
        devices = self.case.devices
        if not (self.case.market.one_payer and tolerance and 1 < len(devices) <= _MOST_COMPARED):
            return False
        sizes = [device.count * self.evaluation.size(row) for row, device in enumerate(devices)]
        return max(sizes) > _DWARFING * min(filter(None, sizes), default=ZERO)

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
        self, state: MarketState, tolerance: Fraction, others: bool
    ) -> tuple[Rows, tuple[MarketState, ...]]:
        """The devices that pass at none of the prices tried, and the nearby states among those."""
        evaluation, tried = self.evaluation, []
        allowance = Allowance(tolerance, self.stake_prices(state))
        failing = self.failing(state, allowance, evaluation.rows)
        for nearby in self.nearby(state, allowance, failing) if others else ():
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

    def _once_nudged(self, state: MarketState, tolerance: Fraction, rows: Rows) -> Deviations:
        """The deviations of devices that fail, though they can save nothing as written.

        They owe that to a slight violation at an extreme price. Made feasible, they can save.
        """
        evaluation, horizon, found = self.evaluation, self.case.horizon, []
        for row in map(int, rows[:LISTED]):
            device, near = self.case.devices[row], evaluation.nudged(row, tolerance)
            prices = state.vector[device.bus]
            best = evaluation.cheapest(row, prices)
            assert near is not None and best.profile is not None, "it was found to fail"
            saving = device_cost(device, near, prices, horizon).total - finite(best.cost)
            found.append(Deviation(row, device.id, saving, near, best.profile))
        return Deviations(len(rows), tuple(sorted(found, key=lambda each: -each.saving)))
