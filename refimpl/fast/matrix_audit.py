"""The exact twin of `Audit` for schedules in matrices.

Arrays count, add up and pick out the few devices that a result lists. Those few are then put to
the plain audit, so that every witness comes from the definitions. The arrays do not cover
batteries and loads with discomfort, which go to `DeviceAudit`.
"""

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from refimpl.definitions.case import Aggregate, Case, Schedule
from refimpl.definitions.horizon import Profile
from refimpl.definitions.prices import PriceVector
from refimpl.exact.number import ONE, ZERO, totals
from refimpl.fast.device_audit import DeviceAudit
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
from refimpl.verdict.evaluation import Audit, Breaches, Discontent, Prices
from refimpl.verdict.result import LISTED, Deviation


class MatrixAudit(Audit):
    """Gives the answers of `Audit`, exactly."""

    def __init__(self, case: Case, schedule: Schedule) -> None:
        super().__init__(case, schedule)
        self._own: tuple[Regrets, dict[int, Fraction]] | None = None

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
        demand = {bus: _sum(row, loads[bus]) for bus, row in rest.demand.items()}
        offered = loads.values() if self.case.pays_reserve else ()
        return Aggregate(demand, _sum(rest.reserve, *offered))

    @cached_property
    def discomfort(self) -> Fraction:
        return self._rest.discomfort

    @cached_property
    def longest(self) -> int:
        return max([self._rest.longest, *(int(found.active.max()) for _, found in self._surveyed)])

    def breaches(self, tolerance: Fraction) -> Breaches:
        surveys = [found for _, found in self._surveyed]
        broken = self._rest.violation_counts
        rows = set(self._others[np.flatnonzero(broken)].tolist())
        for excesses in ([s.power for s in surveys], [s.energy for s in surveys]):
            ranks = (rank for excess in excesses for rank in excess.worst(tolerance))
            rows.update(-row for _, _, row in heapq.nlargest(LISTED, ranks))
        listed = self._plain(sorted(rows)).breaches(tolerance)
        count = sum(found.violation_count for found in surveys) + sum(broken)
        return replace(listed, count=count)

    def drift(self, tolerance: Fraction) -> dict[str, Profile]:
        return {bus: tuple(tolerance * x for x in row) for bus, row in self._unit_drift.items()}

    def least_cost(self, prices: PriceVector) -> Fraction:
        return least_cost(self.layers, prices)

    def max_regret(self, own: Prices) -> Fraction:
        regrets, rest = self._regrets(own)
        largest = (regret for _, regret in regrets.largest(self._covered, 1))
        return max([ZERO, *largest, *rest.values()])

    def discontent(
        self, own: Prices, others: Sequence[Prices], tolerance: Fraction, epsilon: Fraction | None
    ) -> Discontent:
        regrets, rest = self._regrets(own)
        if epsilon is None:
            failing = self._unforgiven(regrets, others, tolerance)
            rows = self._rest.unforgiven(rest, own, tolerance)
            for prices in others:
                rows = self._rest.unforgiven(self._rest.regrets(prices, rows), prices, tolerance)
        else:
            failing = regrets.above(epsilon)
            rows = [row for row, regret in rest.items() if regret > epsilon]
        found = [
            *regrets.largest(failing, LISTED),
            *((int(self._others[r]), rest[r]) for r in rows),
        ]
        worst = heapq.nlargest(LISTED, found, key=lambda pair: (pair[1], -pair[0]))
        deviations = tuple(self._deviation(row, regret, own) for row, regret in worst)
        return Discontent(int(np.count_nonzero(failing)) + len(rows), deviations)

    def _deviation(self, row: int, regret: Fraction, own: Prices) -> Deviation:
        device, profile = self.case.devices[row], self.schedule[row]
        response = self.response(device, profile, own)
        if response.saving != regret:
            raise AssertionError(f"the twin and the definition disagree on {device.id!r}")
        return Deviation(row, device.id, regret, profile, response.profile)

    def _unforgiven(self, own: Regrets, others: Sequence[Prices], tolerance: Fraction) -> Mask:
        """The bounds settle nearly every load. The definition settles those that are left."""
        surely = perhaps = own.positive
        for prices in (*others, own.prices):
            at = (
                own if prices is own.prices else Regrets(self.case, self._surveyed, prices, perhaps)
            )
            also, perhaps = at.unforgiven(tolerance, perhaps)
            surely = surely & also
        failing: Mask = surely.copy()
        for row in np.flatnonzero(perhaps & ~surely).tolist():
            device, profile = self.case.devices[row], self.schedule[row]
            regret = self.response(device, profile, own.prices).saving
            failing[row] = not self.content(
                device, profile, regret, own.prices, others, tolerance, None
            )
        return failing

    def _regrets(self, own: Prices) -> tuple[Regrets, dict[int, Fraction]]:
        """Those of the covered loads, and those of the rest by their place among the rest."""
        if self._own is None or self._own[0].prices is not own:
            rest = self._rest.regrets(own, range(len(self._others)))
            self._own = Regrets(self.case, self._surveyed, own, self._covered), rest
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
    def _rest(self) -> DeviceAudit:
        return self._plain(self._others.tolist())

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

    @cached_property
    def _unit_drift(self) -> dict[str, Profile]:
        loads = self._by_bus((sheet.bus, found.drift) for sheet, found in self._surveyed)
        return {bus: _sum(row, loads[bus]) for bus, row in self._rest.drift(ONE).items()}

    def _plain(self, rows: Sequence[int]) -> DeviceAudit:
        case = replace(self.case, devices=[self.case.devices[row] for row in rows])
        return DeviceAudit(case, [self.schedule[row] for row in rows])

    def _by_bus(self, parts: Iterable[tuple[str, Column]]) -> dict[str, Profile]:
        """The sums of the sheets' parts, each of which has one entry for each period."""
        nothing = Column.full(len(self.case.periods), ZERO)
        sums = dict.fromkeys(self.case.inflexible, nothing)
        for bus, column in parts:
            sums[bus] += column
        return {bus: tuple(sums[bus][t] for t in self.case.periods) for bus in sums}


def _sum(*profiles: Profile) -> Profile:
    return totals(profiles)
