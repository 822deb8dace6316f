"""The twin of `Evaluation` for the sums over a fleet of chains, in whole numbers."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import starmap
from math import ceil

from refimpl.definitions.case import Aggregate, Case, Device, Schedule
from refimpl.definitions.clearing.state import MarketState, cleared
from refimpl.definitions.devices.load import SYSTEM
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Profile
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.markets.network import Network
from refimpl.definitions.prices import PriceVector
from refimpl.exact.number import INF, ZERO, Extended, finite, total
from refimpl.exact.ratio import added
from refimpl.fast.bounded_evaluation import BoundedEvaluation
from refimpl.fast.integer_vectors import (
    GRID,
    IntegerVector,
    WholeSchedule,
    has_short_multiple,
    summed,
)
from refimpl.fast.paths import Unsuited
from refimpl.fast.storage_chain import has_costs
from refimpl.kinds.storage import RealStorage
from refimpl.kinds.tariff import Tariff
from refimpl.support.errors import Undecided
from refimpl.verdict import tolerance as tol
from refimpl.verdict.evaluation import Rows, nudge_shares


class ChainEvaluation(BoundedEvaluation):
    """Gives the answers of `Evaluation`. Only its bounds on the social gap may differ."""

    @property
    def singly(self) -> Rows:
        """The devices that the sums over the fleet take one by one."""
        return self.rows

    def of(self, schedule: Schedule) -> "ChainEvaluation":
        """An evaluation of this kind for another schedule."""
        return ChainEvaluation(self.case, schedule)

    @cached_property
    def aggregate(self) -> Aggregate:
        return self.summed_singly()

    def summed_singly(self) -> Aggregate:
        """The aggregate of the inflexible demand and the devices that are taken one by one."""
        case, periods = self.case, len(self.case.periods)
        if len(self.schedule) != len(case.devices):
            raise ValueError("expected one profile for each device")
        demand = {bus: [(1, IntegerVector.of(row))] for bus, row in case.inflexible.items()}
        reserve = []
        for row in self.each("Adding up demand", self.singly):
            device = case.devices[row]
            demand[device.bus].append((device.count, self.whole(row)))
            if case.pays_reserve:
                reserve.append((device.count, self._reserve(row)))
        sums = {bus: summed(terms, periods).fractions() for bus, terms in demand.items()}
        return Aggregate(sums, summed(reserve, periods).fractions())

    def _reserve(self, row: int) -> IntegerVector:
        try:
            return self.chain(row).reserve()
        except Unsuited:
            return IntegerVector.of(
                self.case.devices[row].reserve(self.schedule[row], self.case.horizon)
            )

    @cached_property
    def discomfort(self) -> Fraction:
        return total(
            self.case.devices[row].count * self._private_cost(row) for row in map(int, self.singly)
        )

    def _private_cost(self, row: int) -> Fraction:
        device = self.case.devices[row]
        if isinstance(device, Storage) or (
            isinstance(device, RealStorage) and not has_costs(device)
        ):
            return ZERO
        try:
            return self.chain(row).private_cost()
        except Unsuited:
            return self.case.devices[row].private_cost(self.schedule[row], self.case.horizon)

    def drift(self, tolerance: Fraction) -> Aggregate:
        return self.remembered(None, ("drift", tolerance), lambda: self._drift(tolerance))

    def _drift(self, tolerance: Fraction) -> Aggregate:
        """Devices of one bus and type drift like one device of their summed size."""
        nothing = (ZERO,) * len(self.case.periods)
        if not tolerance:
            return Aggregate(dict.fromkeys(self.case.inflexible, nothing), nothing)
        alike: dict[tuple[str, type], tuple[Device, Fraction]] = {}
        rows: list[tuple[Device, Profile, Fraction]] = []
        for row, size in self.summed_sizes():
            device = self.case.devices[row]
            if size:
                key = device.bus, type(device)
                alike[key] = device, alike[key][1] + size if key in alike else size
            else:
                rows.append((device, self.schedule[row], ZERO))
        rows += [(device.changed(count=1), nothing, size) for device, size in alike.values()]
        devices, schedule, sizes = zip(*rows, strict=True) if rows else ((), (), ())
        return tol.drift(replace(self.case, devices=devices), schedule, sizes, tolerance)

    def summed_sizes(self) -> Iterable[tuple[int, Fraction]]:
        """Devices, each with the sum of count times size over those that it stands for."""
        return (
            (row, self.case.devices[row].count * self.size(row)) for row in map(int, self.singly)
        )

    def least_cost(self, prices: PriceVector) -> Fraction:
        """Efficiencies put ever new factors in the denominator, so a long sum is rounded down.

        It is then what the devices pay less their regrets, rounded up. A regret of 0 stays 0.
        """
        devices = self.case.devices
        costs = {
            row: devices[row].count * self.lowest_cost(row, prices[devices[row].bus])
            for row in self.each("Finding least costs", self.singly)
        }
        if has_short_multiple(cost.denominator for cost in costs.values()):
            return total(costs.values())
        paid, regrets = ZERO, 0
        for row, cost in costs.items():
            device, regret = devices[row], ZERO
            with suppress(Unsuited):
                regret = device.count * finite(self.saving(row, self.rates(prices[device.bus])))
            paid += cost + regret
            regrets -= -regret.numerator * GRID // regret.denominator
        return paid - Fraction(regrets, GRID)

    def feasible_profile(self, row: int, tolerance: Fraction) -> IntegerVector | None:
        """A feasible profile within a device's error of its own, and much nearer if it can be."""
        if found := self.soon_nudged(row, tolerance):
            return found
        nudges = (self.nudged(row, share) for share in nudge_shares(tolerance))
        return next((IntegerVector.of(profile) for profile in nudges if profile is not None), None)

    def feasible_schedule(self, tolerance: Fraction) -> Schedule | None:
        rows = self.feasible_profiles(tolerance)
        return None if rows is None else WholeSchedule(rows)

    def feasible_profiles(self, tolerance: Fraction) -> list[IntegerVector] | None:
        """One for each device that is taken singly, if each has one."""
        profiles = []
        for row in self.each("Bounding the least cost", self.singly):
            try:
                found = self.feasible_profile(row, tolerance)
            except Undecided:
                return None
            if found is None:
                return None
            profiles.append(found)
        return profiles

    def cost_ceiling(self, tolerance: Fraction) -> Extended:
        if isinstance(self.case.market, Network):
            return super().cost_ceiling(tolerance)
        if (schedule := self.feasible_schedule(tolerance)) is None:
            return INF
        near = self.of(schedule)
        if has_short_multiple(near.whole(row).denominator for row in self.singly):
            return _supply_cost(self.case, near.aggregate) + near.discomfort
        return near._rounded_cost()

    def _rounded_cost(self) -> Extended:
        """A bound on the social cost at one bus, from powers that are rounded down to the grid.

        The true demand is at most `width` higher, and its price at most the price there.
        """
        case = self.case
        if not (isinstance(case.market, CurveMarket) or getattr(case.market, "simple", False)):
            return INF
        profiles = map(self.whole, self.rows)
        rounded = [IntegerVector([u * GRID // below for u in row], GRID) for row, below in profiles]
        low = ChainEvaluation(case, WholeSchedule(rounded)).aggregate
        width = Fraction(sum(device.count for device in case.devices), GRID)
        demand = {SYSTEM: tuple(level + width for level in low.demand[SYSTEM])}
        if not isinstance(high := cleared(case, replace(low, demand=demand)), MarketState):
            return INF
        rise = case.step * width * total(max(price.energy, ZERO) for price in high.vector[SYSTEM])
        own = (case.devices[row].count * self._private_cost(row) * GRID for row in self.rows)
        return _supply_cost(case, low) + rise + Fraction(sum(map(ceil, own)), GRID)


def _supply_cost(case: Case, seen: Aggregate) -> Extended:
    if isinstance(curve := case.market, CurveMarket):
        costs = starmap(curve.cost, enumerate(seen.demand[SYSTEM]))
        return case.step * Fraction(*added([cost.as_integer_ratio() for cost in costs]))
    if isinstance(tariff := case.market, Tariff) and tariff.simple:
        imports = tariff.imports(seen.demand[SYSTEM])
        return (
            tariff.bill(seen, case.horizon)
            if all(starmap(tariff.serves, enumerate(imports)))
            else INF
        )
    state = cleared(case, seen)
    return state.costs.total if isinstance(state, MarketState) else INF
