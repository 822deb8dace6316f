"""Evidence about costs: the bounds on the social gap, and that a schedule is optimal."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from refimpl.certificates.devices import DeviceEvidence
from refimpl.certificates.floor import FloorEvidence
from refimpl.certificates.stakes import Stakes
from refimpl.certificates.supply import by_span
from refimpl.certificates.vectors import TRIAL, Floor, Unproved, vector_json
from refimpl.definitions.case import Schedule
from refimpl.definitions.clearing.state import MarketState, cleared
from refimpl.definitions.clearing.supply import spans
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.social import social_program
from refimpl.exact.branching import Least, branched, least
from refimpl.exact.choices import with_hulls
from refimpl.exact.number import INF, ZERO, Extended, finite, total
from refimpl.exact.program import Program, Vector
from refimpl.exact.programs import with_costs
from refimpl.files.results.result_json import Json
from refimpl.kinds.tariff import Tariff
from refimpl.verdict import tolerance as tol
from refimpl.verdict.evaluation import Evaluation
from refimpl.verdict.gap import cost_floor
from refimpl.verdict.least_cost import CLOSE
from refimpl.verdict.result import Nudged, Result
from refimpl.verdict.search import is_rational


def are_close(written: Extended, found: Extended) -> bool:
    """Whether a lower bound is as high as the verdict's, in the digits that people read."""
    return written >= found or written >= found - CLOSE * abs(finite(found))


def _unbranched(program: Program) -> Least:
    """The bound at the root of a program's tree."""
    return least(replace(with_hulls(program), choices=()))


class CostEvidence:
    """The evidence for what a result says of the least cost, given its schedule's `cost`."""

    def __init__(
        self,
        result: Result,
        evaluation: Evaluation,
        devices: Sequence[DeviceEvidence],
        cost: Fraction,
    ) -> None:
        self.result, self.case, self.cost = result, result.case, cost
        self.evaluation, self.devices = evaluation, devices
        self.floors = FloorEvidence(result.case, result.aggregate, devices)
        self.floor: Extended = -INF
        """No feasible schedule costs less, by the evidence so far."""
        self.nudged: Nudged | None = None
        self._json: Json = {}

    def prove_floor(self) -> None:
        """Write the verdict's lower bound on the least cost. If that fails, write a lower one."""
        try:
            self._keep(self._found_floor())
        except Unproved:
            if is_rational(self.case):
                root = _unbranched(social_program(self.case))
                self._keep(Floor(root.lower, self.floors.by_tree(root.tree)))
            raise

    def _keep(self, floor: Floor) -> None:
        if floor.value != -INF:
            self.floor, self._json["floor"] = floor

    def _found_floor(self) -> Floor:
        result, bound = self.result, self.result.bound
        if result.least_cost is None:
            return self._no_schedule()
        if (lower := result.least_cost[0]) == -INF:
            return Floor(-INF, None)
        if bound.tree:
            return Floor(lower, self.floors.by_tree(bound.tree))
        if bound.state and not self._is_beyond_prices(bound.state, lower):
            return self.floors.by_prices(bound.state, bound.evaluation)
        # A pass over one battery's levels leaves no proof that a certificate could hold.
        program, exact = social_program(self.case), not result.tolerance
        found = branched(program, exact=exact, effort=TRIAL)
        if not are_close(found.lower, lower):
            root = _unbranched(program).lower
            # The whole effort is spent only if the trial has closed half of the gap.
            if 2 * (found.lower - root) >= lower - root:
                found = branched(program, exact=exact)
        return Floor(found.lower, self.floors.by_tree(found.tree))

    def _is_beyond_prices(self, state: MarketState, lower: Extended) -> bool:
        optimum, known = self.result.optimum, self.result.bound.evaluation or self.evaluation
        return bool(optimum and optimum.doubt is not None and cost_floor(known, state) < lower)

    def _no_schedule(self) -> Floor:
        """An infinite floor, if the market can serve no feasible schedule at all."""
        if self.result.violation_count and not isinstance(self.case.market, CurveMarket):
            found = least(with_costs(social_program(self.case), {}, ZERO), ZERO)
            if found.lower == INF:
                return Floor(INF, self.floors.by_tree(found.tree))
        return Floor(-INF, None)

    def prove_nudged(self, nudged: Nudged) -> None:
        """Show a schedule within the nudges that keeps every limit, and what it costs."""
        if self.nudged is None:
            self.nudged, self._json["nudged"] = nudged, self._points(nudged.schedule)
            for own, profile in zip(self.devices, map(tuple, nudged.schedule), strict=True):
                if profile != own.near:
                    own.record["nudged"] = own.move(profile)

    def _points(self, schedule: Schedule) -> list[Json]:
        """For each span, a cheapest way to serve a schedule."""
        case, market, optimum = self.case, self.case.market, self.result.optimum
        point: Vector = {}
        if isinstance(market, Tariff):
            point, _ = market.solution(self.evaluation.of(schedule).aggregate, case.horizon)
        elif optimum and optimum.schedule is schedule:
            point = optimum.point
        elif not isinstance(market, CurveMarket):
            state = cleared(case, self.evaluation.of(schedule).aggregate)
            assert isinstance(state, MarketState), "the evidence contradicts the result"
            point = state.point
        return [{"point": vector_json(part)} for part in by_span(case, point)]

    def prove_gap(self) -> tuple[Extended, Extended] | None:
        """Show the feasible schedule behind the gap's lower end. Give the bounds that are proved.

        This comes last, since that schedule is written as a change of the nudged one.
        """
        if self.floor == INF:
            return None
        result, ceiling = self.result, (self.result.least_cost or (-INF, INF))[1]
        if ceiling != INF and (rival := result.better) is not None:
            # The evidence already has the points that serve the schedule, if it is feasible.
            known = rival is result.schedule and self.nudged is None
            self._json["ceiling"] = [{} for _ in spans(self.case)] if known else self._points(rival)
            usual = self.nudged.schedule if self.nudged else [own.near for own in self.devices]
            for own, profile, other in zip(self.devices, map(tuple, rival), usual, strict=True):
                if profile != tuple(other):
                    own.record["rival"] = own.move(profile)
        else:
            ceiling = INF
        return self.cost - ceiling, self.cost - self.floor

    def prove_as_written(self, stakes: Stakes) -> None:
        """Show that the cost as written is within what all the devices together may forgo."""
        self._prove_within(self.cost, stakes)

    def _prove_within(self, cost: Fraction, stakes: Stakes) -> dict[int, Fraction]:
        if cost <= self.floor:
            return {}
        allowed = {own.row: own.device.count * stakes.allowed(own) for own in self.devices}
        if cost - total(allowed.values()) > self.floor:
            raise Unproved("its lower bound on the least cost is not close enough")
        for own in self.devices:
            stakes.prove(own, finite(cost - self.floor))
        return allowed

    def prove_by_cost(self, nudged: Nudged, stakes: Stakes) -> None:
        """Show that a nudged schedule is near the least cost, for the site and for each device."""
        trees, alone = self.result.grounds.alone if self.result.grounds else {}, {}
        for row, allowed in self._prove_within(nudged.cost, stakes).items():
            if nudged.cost - allowed > self.floor and self.evaluation.size(row):
                name = self.case.devices[row].id
                if row not in trees:
                    raise Unproved(f"its lower bound on the least cost is too low for {name!r}")
                alone[name] = self.floors.by_tree(trees[row], nudged.schedule, row)
        if stakes.tolerance > tol.NOISE:
            self.prove_as_written(stakes)
        self.prove_nudged(nudged)
        self._json |= {"alone": alone} if alone else {}

    def json(self) -> Json:
        """Its part of the evidence."""
        return self._json | self.floors.json
