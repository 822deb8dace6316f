"""What a change of some devices' profiles really saves: the fall in the social cost.

A regret is taken at prices that stand still. A device that is large in its market moves them, so
its best response can raise the cost.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import starmap

from refimpl.definitions.case import Aggregate, Schedule
from refimpl.definitions.clearing.state import MarketState, cleared
from refimpl.definitions.horizon import Profile
from refimpl.exact.number import INF, ZERO, Extended
from refimpl.kinds.tariff import Tariff
from refimpl.verdict.evaluation import Evaluation
from refimpl.verdict.judgement import Judgement
from refimpl.verdict.least_cost import LeastCost
from refimpl.verdict.result import Deviation, Result

_PARTS = (Fraction(1), Fraction(1, 16), Fraction(1, 1024))
"""The parts of a deviation that are tried. Some part of it always lowers a smooth convex cost."""


def changed(schedule: Schedule, profiles: Mapping[int, Profile]) -> Schedule:
    """The schedule with those rows' profiles in place of its own."""
    return [profiles.get(row) or tuple(profile) for row, profile in enumerate(schedule)]


class Savings:
    """The effect of changes on the schedule of a result, which is not infeasible."""

    def __init__(self, judgement: Judgement, result: Result, least: LeastCost) -> None:
        assert result.costs is not None
        self.judgement, self.result, self.least = judgement, result, least
        self.case, self.costs = result.case, result.costs

    def of(self, profiles: Mapping[int, Profile]) -> Extended:
        """How much lower `social_cost` is with those profiles, or -inf if they are infeasible."""
        case, result = self.case, self.result
        old, new = (
            self._part(each) for each in ({r: result.schedule[r] for r in profiles}, profiles)
        )
        if new.violations(ZERO).count:
            return -INF
        supply = self._supply_cost(_moved(result.aggregate, old.aggregate, new.aggregate))
        # With on/off rules, the others' slight errors must still be mended by one joint nudge.
        joint = case.judged_by_cost and result.violation_count and len(profiles) < len(case.devices)
        # A speck of a store's power is not billed literally; see `Judgement._without_specks`.
        specks = result.tolerance and getattr(case.market, "rules_curtailment", False)
        if supply != INF and not (joint or specks):
            cost = supply + self.costs.discomfort + new.discomfort - old.discomfort
            if not result.violation_count:
                self.least.offer(cost, partial(changed, result.schedule, profiles))
            return self.costs.total - cost
        if supply == INF and self._is_served and not joint:
            return -INF
        # The schedule breaks a limit of the market within the tolerance, and so may the new one.
        evaluation = self.least.evaluate(case, changed(result.schedule, profiles))
        other = Judgement(evaluation, self.judgement.candidates).feasibility(result.tolerance)
        return -INF if other.costs is None else self.costs.total - other.costs.total

    @property
    def _is_served(self) -> bool:
        """Whether the schedule keeps the market's limits exactly."""
        return isinstance(self.judgement.own, MarketState)

    def _supply_cost(self, seen: Aggregate) -> Extended:
        """The cost of supply, or infinity. A `simple` tariff is spared finding its prices."""
        tariff, horizon = self.case.market, self.case.horizon
        if not (isinstance(tariff, Tariff) and tariff.simple):
            state = cleared(self.case, seen)
            return state.costs.total if isinstance(state, MarketState) else INF
        nets = tariff.nets(seen)
        if not all(starmap(tariff.serves, enumerate(nets))):
            return INF
        return horizon.payment(starmap(tariff.rate, enumerate(nets)), nets)

    def along(self, deviation: Deviation) -> Extended:
        """The saving of the largest part of a deviation that has one."""
        saving: Extended = -INF
        pairs = list(zip(deviation.current, deviation.profile, strict=True))
        for part in _PARTS:
            saving = self.of({deviation.index: tuple(u + part * (v - u) for u, v in pairs)})
            if saving > 0:
                break
        return saving

    def _part(self, profiles: Mapping[int, Profile]) -> Evaluation:
        """The evaluation of those devices alone."""
        devices = tuple(self.case.devices[row] for row in profiles)
        return self.least.evaluate(replace(self.case, devices=devices), list(profiles.values()))


def _moved(seen: Aggregate, old: Aggregate, new: Aggregate) -> Aggregate:
    """An aggregate, changed by the difference between two others."""

    def moved(*rows: Profile) -> Profile:
        return tuple(x if a == b else x + b - a for x, a, b in zip(*rows, strict=True))

    demand = {bus: moved(row, old.demand[bus], new.demand[bus]) for bus, row in seen.demand.items()}
    return Aggregate(demand, moved(seen.reserve, old.reserve, new.reserve))
