"""The twin of `Evaluation` for large fleets of loads without discomfort, on arrays.

Arrays count, add up and bound. Every other device, and every load that the bounds leave in doubt
or that a result may list, is taken singly.
"""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import cast

import numpy as np

from refimpl.definitions.case import Aggregate, Schedule
from refimpl.definitions.devices.load import Load
from refimpl.definitions.prices import JoinedPrices, Prices, PriceVector, as_sets
from refimpl.definitions.response import has_jumps
from refimpl.exact.number import ZERO, totals
from refimpl.fast import floats, roundings
from refimpl.fast.batch import batches, windows_of
from refimpl.fast.chain_evaluation import ChainEvaluation
from refimpl.fast.feasibility import check, mended
from refimpl.fast.fleet import Fleet, as_fleet
from refimpl.fast.floats import Floats
from refimpl.fast.integers import Column, Indices, Integers, Mask, greatest, times
from refimpl.fast.layered import Layers
from refimpl.fast.layers import collapse
from refimpl.fast.least_cost import least_cost
from refimpl.fast.load_bounds import MOST_PERIODS, Bounds, LoadBounds, Settled
from refimpl.fast.matrix import Block, BlockSchedule, as_blocks
from refimpl.fast.regrets import Checked, Regrets
from refimpl.fast.threads import each
from refimpl.verdict import tolerance as tol
from refimpl.verdict.evaluation import Allowance, Deviations, Rows, Violations
from refimpl.verdict.result import LISTED, Share


class MatrixEvaluation(ChainEvaluation):
    """Gives the answers of `Evaluation`. Only its bounds on the social gap may differ."""

    @cached_property
    def fleet(self) -> Fleet:
        """The devices by columns. In a list, an empty load stands in for any other device."""
        devices = self.case.devices
        if isinstance(devices, Fleet):
            return devices
        return as_fleet(
            [d if isinstance(d, Load) else Load(d.id, ZERO, ZERO, (), d.bus) for d in devices]
        )

    @cached_property
    def singly(self) -> Rows:
        return _rows(~self._covered)

    def of(self, schedule: Schedule) -> ChainEvaluation:
        return MatrixEvaluation(self.case, schedule)

    @cached_property
    def aggregate(self) -> Aggregate:
        sums = dict.fromkeys(self.case.inflexible, Column.full(len(self.case.periods), ZERO))
        for batch, found in self._checked:
            sums[batch.bus] += found.demand
        loads = {bus: tuple(sums[bus][t] for t in self.case.periods) for bus in sums}
        rest = self.summed_singly()
        demand = {bus: totals([row, loads[bus]]) for bus, row in rest.demand.items()}
        offered = loads.values() if self.case.pays_reserve else ()
        return Aggregate(demand, totals([rest.reserve, *offered]))

    @cached_property
    def is_convex(self) -> bool:
        if isinstance(self.case.devices, Fleet):
            return not self.fleet.having(lambda kind: kind.on_off).any()
        return super().is_convex

    @cached_property
    def largest_size(self) -> Fraction:
        sizes = self._bounds.sizes
        return max(
            [
                sizes[int(sizes.numerators.argmax())],
                *(self.size(r) for r in self.each("Sizes", self.singly)),
            ]
        )

    def summed_sizes(self) -> Iterable[tuple[int, Fraction]]:
        yield from super().summed_sizes()
        sizes = self._bounds.sizes
        for batch, _ in self._checked:
            weighted = times(sizes.numerators[batch.rows], self.fleet.counts[batch.rows])
            yield int(batch.rows[0]), Fraction(sum(weighted.tolist()), sizes.denominator)

    # Limits

    def violations(self, tolerance: Fraction, among: Rows | None = None) -> Violations:
        count = sum(found.violation_count for _, found in self._checked)
        if among is not None or not count:
            return super().violations(tolerance, self.singly if among is None else among)
        far, rows = ~self._tolerated(tolerance) & self._covered, set[int]()
        low, high = floats.enclosure(self._bounds.excess_estimates.max(axis=0), roundings.RATIO)
        for group in (far, self._bounds.broken & ~far):
            if len(rows) < LISTED:
                chosen = floats.leading(low, high, group, LISTED)
                rows.update(self._largest_violators(chosen))
        listed = super().violations(tolerance, sorted([*rows, *map(int, self.singly)]))
        return replace(listed, count=listed.count + count - sum(map(self.violation_count, rows)))

    def violation_share(self, among: Rows | None = None) -> Share | None:
        if among is not None:
            return super().violation_share(among)
        bounds, energy, rows = self._bounds, self.fleet.energy, set(map(int, self.singly))
        with np.errstate(all="ignore"):
            shares = bounds.excess_estimates / [bounds.size_estimates, floats.estimate(energy)]
        low, high = floats.enclosure(shares, roundings.SHARE)
        chosen = bounds.broken & (high >= low[:, bounds.broken].max(initial=0))
        for batch, found in self._checked:
            scales = (found.power, bounds.sizes), (found.energy, energy)
            for may_lead, (excess, scale) in zip(chosen[:, batch.rows], scales, strict=True):
                here = batch.rows[may_lead]
                rows.update(_firsts(here, excess.numerators[may_lead], scale.numerators[here]))
        return super().violation_share(sorted(rows))

    def feasible_schedule(self, tolerance: Fraction) -> Schedule | None:
        if (self._covered & ~self._tolerated(tolerance)).any():
            return None
        if (profiles := self.feasible_profiles(tolerance)) is None:
            return None
        parts, on_off = (
            [batch for batch, _ in self._checked],
            self.fleet.having(lambda kind: kind.on_off),
        )
        blocks = each(
            "Bounding the least cost", lambda part: mended(part, self.case.step, on_off), parts
        )
        for row, (powers, below) in zip(self.singly, profiles, strict=True):
            blocks.append(Block(np.array([row]), np.array([powers], object), Fraction(1, below)))
        return BlockSchedule(blocks)

    def _tolerated(self, tolerance: Fraction) -> Mask:
        """The covered loads that have a feasible profile within their error."""

        def find() -> Mask:
            yes, no = self._bounds.tolerated(tolerance)
            for row in self.each("Checking limits", _rows(self._covered & ~yes & ~no)):
                yes[row] = self.is_tolerated(row, tolerance)
            return yes

        return self.remembered(None, ("tolerated", tolerance), find)

    # Regrets

    def least_cost(self, prices: PriceVector) -> Fraction:
        return least_cost(self.layers, prices) + super().least_cost(prices)

    def max_regret(self, own: Prices, among: Rows | None = None) -> tuple[Fraction, Fraction]:
        if among is not None or self._has_ties(own):
            return super().max_regret(own, among)
        largest = [regret for _, regret in self._regrets(own).largest(self._covered, 1)]
        least, most = super().max_regret(own, self.singly)
        return max([least, *largest]), max([most, *largest])

    def above(self, own: Prices, epsilon: Fraction, among: Rows | None = None) -> Rows:
        if among is not None or self._has_ties(own):
            return super().above(own, epsilon, among)
        above = self._regrets(own).above(epsilon)
        return _rows(above | self._mask(super().above(own, epsilon, self.singly)))

    def deviations(self, own: Prices, among: Rows) -> Deviations:
        if self._has_ties(own):
            return super().deviations(own, among)
        chosen, regrets = self._mask(among), self._regrets(own)
        largest = dict(regrets.largest(chosen, LISTED))
        if any(self.regret(row, own)[0] != regret for row, regret in largest.items()):
            raise AssertionError("the twins disagree on a regret")
        listed = super().deviations(own, sorted([*largest, *_rows(chosen & ~self._covered)]))
        unlisted = int(np.count_nonzero(chosen & regrets.positive)) - len(largest)
        return replace(listed, count=listed.count + unlisted)

    def regret_share(self, own: Prices, stakes: Prices, among: Rows | None = None) -> Share | None:
        if among is not None or self._has_ties(own):
            return super().regret_share(own, stakes, among)
        regrets, rows = self._regrets(own), set(map(int, self.singly))
        estimates = self._stakes(stakes).sum(axis=0)
        least, most = floats.enclosure(estimates, roundings.whole_stake(len(self.case.periods)))
        with np.errstate(all="ignore"):
            low = floats.enclosure(regrets.low / most, roundings.OF_BOUNDS)[0]
            high = floats.enclosure(regrets.high / least, roundings.OF_BOUNDS)[1]
        for here, _, which in regrets.exact(floats.leading(low, high, regrets.positive, 1)):
            sizes = self._bounds.sizes.numerators[here]
            alike = sizes, self.fleet.kind[here], estimates[here].view(np.int64)
            rows.update(_firsts(here, which, *alike))
        return super().regret_share(own, stakes, sorted(rows))

    # The tolerance

    def failing(self, vector: PriceVector, allowance: Allowance, among: Rows) -> Rows:
        chosen, tolerance = self._mask(among), allowance.tolerance
        allowed, tolerated = self._allowed(allowance), self._tolerated(tolerance)
        nothing = np.zeros_like(chosen)
        key = "settled", id(allowance.own), tolerance, allowance.margin
        known = self.remembered(vector, key, lambda: [Settled(nothing, self._covered & ~tolerated)])
        if len(known) == 1 and self._is_only_vector(vector, allowance.own):
            yes, no = self._bounds.by_regrets(self._regrets(allowance.own), tolerance, allowed)
            known.append(Settled(yes, no | known[0].no))
        known[-1] = self._bounds.by_powers(
            vector, tolerance, allowed, known[-1], chosen & self._covered
        )
        yes, no = known[-1]
        left = super().failing(vector, allowance, _rows(chosen & ~yes & ~no))
        return _rows(chosen & no | self._mask(left))

    def failing_at_jumps(self, own: Prices, allowance: Allowance, among: Rows) -> Rows:
        if self._has_ties(own) or not len(among):
            return super().failing_at_jumps(own, allowance, among)
        chosen, allowed, regrets = self._mask(among), self._allowed(allowance), self._regrets(own)
        no = self._bounds.by_regrets(regrets, allowance.tolerance, allowed).no
        choice = {bus: has_jumps(own[bus]) for bus in {batch.bus for batch, _ in self._checked}}
        fixed = self.fleet.having(lambda kind: not choice.get(kind.bus, True)) & self._covered
        no |= fixed & (self._bounds.broken | (regrets.low > allowed[1]))
        left = super().failing_at_jumps(own, allowance, _rows(chosen & ~no))
        return _rows(chosen & no | self._mask(left))

    def _has_ties(self, own: Prices) -> bool:
        """Whether the prices of some periods may depend on each other."""
        at_buses = (own[bus] for bus in {batch.bus for batch, _ in self._checked})
        return any(isinstance(p, JoinedPrices) and p.tied != frozenset() for p in at_buses)

    def _is_only_vector(self, vector: PriceVector, own: Prices) -> bool:
        """Whether the loads have no valid prices but those, so that their regrets are known."""
        if self._has_ties(own):
            return False
        buses = {batch.bus for batch, _ in self._checked}
        sets = as_sets({bus: vector[bus] for bus in buses})
        unpaid = not self.case.pays_reserve and any(p.reserve for b in buses for p in vector[b])
        return not unpaid and all(tuple(own[bus]) == sets[bus] for bus in buses)

    def _allowed(self, allowance: Allowance) -> Bounds:
        """The regret that each load is forgiven."""
        bounds, (turnovers, bases) = self._bounds, self._stakes(allowance.own)
        tolerance, margin = allowance.tolerance, allowance.margin * self.case.step
        with np.errstate(all="ignore"):
            allowed = turnovers * floats.rounded(tolerance)
            allowed += bases * floats.rounded(min(tolerance, tol.NOISE))
            allowed += bounds.lengths * floats.rounded(margin) * bounds.size_estimates
        return floats.enclosure(allowed, roundings.allowance(len(self.case.periods)))

    def _stakes(self, own: Prices) -> Floats:
        return self.remembered(
            own, "stakes", lambda: self._bounds.stakes(lambda bus: self.valuation(bus, own))
        )

    def _regrets(self, own: Prices) -> Regrets:
        return self.remembered(
            own, "regrets", lambda: Regrets(self.case, self._checked, own, self._covered)
        )

    # The covered loads

    @cached_property
    def layers(self) -> Layers:
        """The covered loads, as mixtures of unit loads."""
        fleet = self.fleet.take(np.flatnonzero(self._covered)) if len(self.singly) else self.fleet
        return collapse(replace(self.case, devices=fleet))

    @cached_property
    def _covered(self) -> Mask:
        """The loads without discomfort that need some energy and can get it."""
        fleet = self.fleet
        simple = fleet.having(
            lambda kind: not (kind.storage or kind.discomfort or len(kind.available) > MOST_PERIODS)
        )
        # The arrays take the size of a short load. A long one has it too, unless it is overrated.
        short = fleet.having(lambda kind: tol.overrating(len(kind.available)) == tol.overrating(1))
        if not short.all():
            most = fleet.energy.scaled(tol.overrating(MOST_PERIODS) / self.case.step)
            simple &= short | ((most - fleet.power).numerators >= 0)
        return simple & (fleet.energy.numerators > 0) & fleet.can_finish(self.case.horizon)

    @cached_property
    def _windows(self) -> Mask:
        return windows_of(self.fleet, len(self.case.periods))

    @cached_property
    def _checked(self) -> Checked:
        periods, on_off = len(self.case.periods), self.fleet.having(lambda kind: kind.on_off)
        blocks = as_blocks(self.schedule, periods)
        shapes = {block.values.shape[1] for block in blocks.blocks}
        if len(blocks) != len(self.fleet) or shapes - {periods}:
            raise ValueError("expected one power for each device and period")
        parts = list(batches(self.fleet, blocks, self._covered, self._windows))
        found = each("Checking limits", lambda part: check(part, self.case.step, on_off), parts)
        return list(zip(parts, found, strict=True))

    @cached_property
    def _bounds(self) -> LoadBounds:
        return LoadBounds(self.case, self.fleet, self._windows, self._checked, self._covered)

    def _largest_violators(self, chosen: Mask) -> Iterator[int]:
        """The `LISTED` loads among those whose worst violations are largest, earlier first."""
        ranked = []
        for batch, found in self._checked:
            places = np.flatnonzero(chosen[batch.rows])
            worst = greatest(found.power.take(places), found.energy.take(places))
            excesses = worst.numerators.tolist()
            for place in heapq.nlargest(LISTED, range(len(places)), key=excesses.__getitem__):
                ranked.append((worst[place], -int(batch.rows[places[place]])))
        return (-row for _, row in heapq.nlargest(LISTED, ranked))

    def _mask(self, rows: Rows) -> Mask:
        mask = np.zeros(len(self.fleet), dtype=bool)
        whole = isinstance(rows, range) and rows == self.rows
        mask[slice(None) if whole else np.asarray(rows, dtype=np.intp)] = True
        return mask


def _rows(mask: Mask) -> Rows:
    return cast(Rows, np.flatnonzero(mask))


def _firsts(rows: Indices, *keys: Integers) -> list[int]:
    """The first of the rows that have each distinct combination of the keys."""
    last_to_first = zip(*(key[::-1].tolist() for key in keys), strict=True)
    return list(dict(zip(last_to_first, rows[::-1].tolist(), strict=True)).values())
