"""The exact twin of `Evaluation` for schedules in matrices.

Arrays count, add up and bound, for loads without discomfort. Every other device, and every load
that the bounds leave in doubt or that a result lists, goes to the plain definitions.
"""

import heapq
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from refimpl.definitions.case import Aggregate, Case, Schedule
from refimpl.definitions.clearing.supply import is_joined
from refimpl.definitions.horizon import Profile
from refimpl.definitions.prices import Prices, PriceVector
from refimpl.exact.number import ZERO, totals
from refimpl.fast.fleet import Fleet, as_fleet
from refimpl.fast.integers import Column, Indices, Mask
from refimpl.fast.layered import Layers
from refimpl.fast.layers import collapse
from refimpl.fast.least_cost import least_cost
from refimpl.fast.matrix import as_blocks
from refimpl.fast.regrets import Regrets, Surveyed
from refimpl.fast.sheet import sheets
from refimpl.fast.survey import survey
from refimpl.fast.threads import each
from refimpl.verdict.evaluation import Deviations, Evaluation, Rows, Violations
from refimpl.verdict.result import LISTED


class MatrixEvaluation(Evaluation):
    """Gives the answers of `Evaluation`, exactly."""

    def __init__(self, case: Case, schedule: Schedule) -> None:
        super().__init__(case, schedule)
        self._own: Regrets | None = None

    @cached_property
    def fleet(self) -> Fleet:
        """The devices, by columns."""
        return as_fleet(self.case.devices)

    @cached_property
    def layers(self) -> Layers:
        """The devices, as mixtures of unit devices."""
        return collapse(replace(self.case, devices=self.fleet))

    @cached_property
    def aggregate(self) -> Aggregate:
        rest = self._rest.aggregate
        loads = self._by_bus((sheet.bus, found.demand) for sheet, found in self._surveyed)
        demand = {bus: totals([row, loads[bus]]) for bus, row in rest.demand.items()}
        offered = loads.values() if self.case.pays_reserve else ()
        return Aggregate(demand, totals([rest.reserve, *offered]))

    @cached_property
    def discomfort(self) -> Fraction:
        return self._rest.discomfort

    def violations(self, tolerance: Fraction) -> Violations:
        counted = sum(found.violation_count for _, found in self._surveyed)
        if counted or any(self.broken(row) for row in self._others.tolist()):
            return super().violations(tolerance)
        return Violations(0, True, ())

    def least_cost(self, prices: PriceVector) -> Fraction:
        return least_cost(self.layers, prices)

    def max_regret(self, own: Prices) -> tuple[Fraction, Fraction]:
        if is_joined(self.case):
            return super().max_regret(own)
        largest = (regret for _, regret in self._regrets(own).largest(self._covered, 1))
        rest = (
            self.response(row, own).saving for row in self.each("Regrets", self._others.tolist())
        )
        most = max([ZERO, *largest, *rest])
        return most, most

    def above(self, own: Prices, epsilon: Fraction) -> Rows:
        if is_joined(self.case):
            return super().above(own, epsilon)
        above = self._regrets(own).above(epsilon)
        for row in self._others.tolist():
            above[row] = self.response(row, own).saving > epsilon
        return list(np.flatnonzero(above).tolist())

    def deviations(self, own: Prices, among: Rows) -> Deviations:
        if is_joined(self.case):
            return super().deviations(own, among)
        chosen = np.zeros(len(self.fleet), dtype=bool)
        chosen[list(among)] = True
        regrets = self._regrets(own)
        rest = super().deviations(own, np.flatnonzero(chosen & ~self._covered).tolist())
        largest = regrets.largest(chosen, LISTED)
        listed = super().deviations(own, [row for row, _ in largest]).worst
        if [(found.index, found.saving) for found in listed] != largest:
            raise AssertionError("the twin and the definition disagree on a regret")
        worst = heapq.nlargest(LISTED, [*listed, *rest.worst], key=lambda d: (d.saving, -d.index))
        return Deviations(int(np.count_nonzero(chosen & regrets.positive)) + rest.count, (*worst,))

    def _regrets(self, own: Prices) -> Regrets:
        if self._own is None or self._own.prices is not own:
            self._own = Regrets(self.case, self._surveyed, own, self._covered)
        return self._own

    @cached_property
    def _covered(self) -> Mask:
        """The loads without discomfort that have a rating and can finish."""
        fleet = self.fleet
        simple = fleet.having(lambda kind: not kind.storage and not kind.discomfort)
        return simple & (fleet.power.numerators > 0) & fleet.can_finish(self.case.horizon)

    @cached_property
    def _others(self) -> Indices:
        return np.flatnonzero(~self._covered)

    @cached_property
    def _rest(self) -> Evaluation:
        rows = self._others.tolist()
        case = replace(self.case, devices=[self.case.devices[row] for row in rows])
        return Evaluation(case, [self.schedule[row] for row in rows])

    @cached_property
    def _surveyed(self) -> Surveyed:
        periods, on_off = len(self.case.periods), self.fleet.having(lambda kind: kind.on_off)
        blocks = as_blocks(self.schedule, periods)
        shapes = {block.values.shape[1] for block in blocks.blocks}
        if len(blocks) != len(self.fleet) or shapes - {periods}:
            raise ValueError("expected one power for each device and period")
        parts = list(sheets(self.fleet, blocks, self._covered, periods))
        found = each("Checking limits", lambda part: survey(part, self.case.step, on_off), parts)
        return list(zip(parts, found, strict=True))

    def _by_bus(self, parts: Iterable[tuple[str, Column]]) -> dict[str, Profile]:
        """The sums of the sheets' parts, each of which has one entry for each period."""
        nothing = Column.full(len(self.case.periods), ZERO)
        sums = dict.fromkeys(self.case.inflexible, nothing)
        for bus, column in parts:
            sums[bus] += column
        return {bus: tuple(sums[bus][t] for t in self.case.periods) for bus in sums}
