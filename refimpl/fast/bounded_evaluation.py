"""Bounds before optima: the figures of one device in a large case, where no chain gives them.

That is so for a device that is a general program, and at prices of thousands of digits. The first
gets bounds from a float solver, and the second from prices that are rounded. A device goes on to
exact optima only if its bounds leave a question open, so every test has its exact answer.
"""

from collections import ChainMap
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from heapq import nlargest
from operator import mul
from typing import TYPE_CHECKING

from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.cost import device_cost
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Profile
from refimpl.definitions.prices import BusPrices, JoinedPrices, Price, Prices, PriceSet
from refimpl.definitions.response import Cheapest, Response, has_jumps
from refimpl.exact.branching import Leaf
from refimpl.exact.number import INF, ZERO, Extended, finite, positive_part
from refimpl.fast.device_evaluation import DeviceEvaluation, chain_of
from refimpl.fast.integer_vectors import IntegerVector, share_a_denominator
from refimpl.fast.lazy import LazyVector
from refimpl.fast.paths import Unsuited
from refimpl.fast.storage_chain import is_curved
from refimpl.kinds.linear import LinearDevice
from refimpl.kinds.storage import RealStorage
from refimpl.verdict import tolerance as tol
from refimpl.verdict.evaluation import Allowance, Deviations, Rows
from refimpl.verdict.result import LISTED, Share

if TYPE_CHECKING:
    from refimpl.fast.device_programs import DeviceProgram

EXACT_CELLS = 400
"""Up to this many powers, every figure is exact."""

GRID = 10**30
"""A long price is rounded down to a multiple of one over this."""

_CLOSE = Fraction(1, 10**9)
"""Bounds on a cost are kept if they differ by at most this share of what is bought and sold."""


class BoundedEvaluation(DeviceEvaluation):
    """Gives the verdicts of `Evaluation`. Regrets and least costs may be close bounds."""

    def __init__(self, case: Case, schedule: Schedule) -> None:
        super().__init__(case, schedule)
        self._exactly: set[int] = set()
        """The rows whose bounds left a question open."""
        self._is_dearer = False
        """Whether the schedule has been seen not to be the cheapest at some prices."""

    @cached_property
    def _is_large(self) -> bool:
        case = self.case
        return len(case.devices) * len(case.periods) > EXACT_CELLS and not case.pays_reserve

    def _takes_bounds(self, row: int) -> bool:
        if not self._is_large or row in self._exactly:
            return False
        return isinstance(self.case.devices[row], LinearDevice | RealStorage | Storage)

    def _program(self, row: int) -> "DeviceProgram | None":
        """The program of a device whose cost is no chain, if it takes bounds."""
        device = self.case.devices[row] if self._takes_bounds(row) else None
        if not (isinstance(device, LinearDevice) or is_curved(device)):
            return None
        from refimpl.fast.device_programs import device_program

        return device_program(self.case.devices[row], self.case.horizon)

    # Feasible profiles

    def _mended(self, row: int, profile: IntegerVector, error: Fraction) -> IntegerVector | None:
        """A feasible profile within an error of another, if one is soon found."""
        device = self.case.devices[row]
        if isinstance(device, LinearDevice):
            found = (program := self._program(row)) and program.mended(profile)
            return found if found and _distance(found, profile) <= error else None
        with suppress(Unsuited):
            chain = chain_of(device, profile, self.case.horizon, error.denominator)
            return chain.nudged(error) if chain.violation_count else profile
        return None

    def soon_nudged(self, row: int, tolerance: Fraction) -> IntegerVector | None:
        """A feasible profile within a device's error of its own, and mostly far nearer."""

        def find() -> IntegerVector | None:
            if not self.violation_count(row):
                return self.whole(row)
            error = self.error(row, tolerance)
            with suppress(Unsuited):
                return self.chain(row, error).nudged(error)
            return self._mended(row, self.whole(row), error)

        return self.remembered(None, ("nudged", row, tolerance), find)

    def nudged(self, row: int, tolerance: Fraction) -> Profile | None:
        found = self.soon_nudged(row, tolerance) if self._takes_bounds(row) else None
        return found.fractions() if found else super().nudged(row, tolerance)

    def size(self, row: int) -> Fraction:
        device, horizon = self.case.devices[row], self.case.horizon
        if row not in self._sizes and isinstance(device, LinearDevice):
            program, own = self._program(row), self.whole(row)
            largest = tol.largest_size(device, (_peak(own),), horizon)
            if program and self.violation_count(row):
                own = program.mended(own) or IntegerVector([0], 1)
            if program and _peak(own) * tol.overrating(horizon.periods) >= largest:
                self._sizes[row] = largest
        return super().size(row)

    # Costs from a float solver

    def _rates(self, prices: Sequence[Price]) -> IntegerVector:
        """What a MW costs in each period."""
        step = self.case.step
        return self.remembered(
            prices, "per MW", lambda: IntegerVector.of(step * p.energy for p in prices)
        )

    def _paid(self, row: int, profile: IntegerVector, prices: Sequence[Price]) -> Fraction:
        """What a device that has a `_program` pays for a profile, with its own cost."""
        device, (rates, per) = self.case.devices[row], self._rates(prices)
        bill = Fraction(sum(map(mul, rates, profile.numerators)), per * profile.denominator)
        if isinstance(device, LinearDevice):
            return bill
        return bill + chain_of(device, profile, self.case.horizon).private_cost()

    def _own_cost(self, row: int, prices: Sequence[Price]) -> Fraction:
        key = "own cost", row
        return self.remembered(prices, key, lambda: self._paid(row, self.whole(row), prices))

    def _close_bounds(self, row: int, prices: Sequence[Price]) -> Cheapest | None:
        """Close bounds on a device's least cost, if it has a `_program` and they are found."""
        if not self._takes_bounds(row) or self._rounded(prices) is not prices:
            return None
        return self.remembered(prices, ("bounds", row), lambda: self._find_bounds(row, prices))

    def _find_bounds(self, row: int, prices: Sequence[Price]) -> Cheapest | None:
        if (program := self._program(row)) is None:
            return None
        from refimpl.fast.device_programs import named_multipliers

        with suppress(Unsuited, OverflowError):
            self._own_cost(row, prices)
            rates, per = self._rates(prices)
            if (found := program.floor(IntegerVector(rates, per))) is None:
                return None
            (lower, multipliers, in_floats), size = found, self.size(row)
            if (best := self._mended(row, in_floats, size / 10**6)) is None:
                return None
            cost = self._paid(row, best, prices)
            if cost - lower <= _CLOSE * (abs(cost) + size * Fraction(sum(map(abs, rates)), per)):
                question = self.case.devices[row], prices, self.case.horizon
                proof = LazyVector(partial(named_multipliers, *question, multipliers))
                return Cheapest(best.fractions(), cost, lower, Leaf(proof))
        return None

    def cheapest(self, row: int, prices: Sequence[Price]) -> Cheapest:
        bounded = self._program(row) and self._close_bounds(row, self._shared_vector(prices))
        return bounded or super().cheapest(row, prices)

    def _bounded_response(self, row: int, own: Prices) -> Response | None:
        if not self._program(row):
            return None
        valid = own[self.case.devices[row].bus]
        prices = self.remembered(valid, "only", lambda: self._only_vector(valid))
        if prices is None or (best := self._close_bounds(row, prices)) is None or not best.profile:
            return None
        cost = self._own_cost(row, prices)
        least, most = positive_part(cost - best.cost), positive_part(cost - best.lower)
        return Response(best.profile if least else self.schedule[row], least, most - least)

    def _only_vector(self, valid: BusPrices) -> Sequence[Price] | None:
        if isinstance(valid, JoinedPrices) or has_jumps(valid):
            return None
        return self._shared_vector(tuple(Price(price.points[0].energy) for price in valid))

    def _shared_vector(self, prices: Sequence[Price]) -> Sequence[Price]:
        """One object for equal vectors, so that what is found at them is found once."""

        def find() -> Sequence[Price]:
            key = "vector", *(price.energy.as_integer_ratio() for price in prices)
            return self.remembered(None, key, lambda: prices)

        return self.remembered(prices, "shared", find)

    # Prices that are rounded

    def _rounded(self, prices: Sequence[Price]) -> Sequence[Price]:
        """The vector on the `GRID` if it is long, or else the vector itself."""

        def find() -> Sequence[Price]:
            return prices if share_a_denominator(prices) else tuple(map(_on_grid, prices))

        return self.remembered(prices, "rounded", find)

    def _rounded_sets(self, row: int, own: Prices) -> Prices:
        """The valid prices on the `GRID`, if they are long at a device that takes bounds."""
        bus = self.case.devices[row].bus

        def find() -> Prices:
            valid = own.get(bus, ())
            if isinstance(valid, JoinedPrices):
                return own
            if share_a_denominator([point for price in valid for point in price.points]):
                return own
            return {bus: [PriceSet(tuple(map(_on_grid, p.points)), p.rays) for p in valid]}

        return self.remembered(own, ("rounded", bus), find) if self._takes_bounds(row) else own

    def _doubt(self, row: int) -> Extended:
        """The most by which rounding the prices changes a cost, a regret or a stake."""
        device, horizon = self.case.devices[row], self.case.horizon
        most = device.rating
        if most == INF:
            most = max(max(-low, high) for _, low, high in device.power_ranges(horizon))
        power = most + _peak(self.whole(row)) + self.size(row)
        return power * (2 * horizon.hours(self.case.periods) / GRID)

    # The figures

    def response(self, row: int, own: Prices) -> Response:
        return self._bounded_response(row, own) or super().response(row, own)

    def regret(self, row: int, own: Prices) -> tuple[Fraction, Fraction]:
        if (short := self._rounded_sets(row, own)) is not own:
            if isinstance(doubt := self._doubt(row), Fraction):
                least, most = self.regret(row, short)
                return positive_part(least - doubt), most + doubt
        elif found := self._bounded_response(row, own):
            return found.saving, found.saving + found.doubt
        return super().regret(row, own)

    def _is_bounded(self, row: int, prices: Sequence[Price]) -> bool:
        """Whether a device's figures at that vector may be bounds."""
        if not self._takes_bounds(row):
            return False
        return self._rounded(prices) is not prices or self._program(row) is not None

    def lowest_cost(self, row: int, prices: Sequence[Price]) -> Fraction:
        """It is exact for as long as every device may be at its cheapest."""
        if not self._is_bounded(row, prices):
            return super().lowest_cost(row, prices)
        short = self._shared_vector(self._rounded(prices))
        doubt = ZERO if self._rounded(prices) is prices else self._doubt(row)
        found = self._close_bounds(row, short)
        if not found:
            exact = super().lowest_cost(row, short)
            found = Cheapest(None, exact, exact)
        if not self._is_dearer:
            own = device_cost(*self.pair(row), short, self.case.horizon).total
            self._is_dearer = self._is_broken or own - found.cost > doubt
        if self._is_dearer and doubt != INF:
            return finite(found.lower - doubt)
        self._exactly.add(row)
        exact = super().lowest_cost(row, prices)
        self._is_dearer |= device_cost(*self.pair(row), prices, self.case.horizon).total != exact
        return exact

    @cached_property
    def _is_broken(self) -> bool:
        """Whether some device that takes bounds breaks a limit."""
        return any(self.violation_count(row) for row in self.rows if self._takes_bounds(row))

    def max_regret(self, own: Prices, among: Rows | None = None) -> tuple[Fraction, Fraction]:
        """It is exact if it may be 0 for a feasible schedule."""
        least, most = super().max_regret(own, among)
        if least or not most or not self._is_large or self._is_broken:
            return least, most
        for row in self.each("Finding regrets", among):
            self._exactly.add(row)
            if self.regret(row, own)[0]:
                break
        return super().max_regret(own, among)

    def above(self, own: Prices, epsilon: Fraction, among: Rows | None = None) -> Rows:
        self._settle_around(own, epsilon, among)
        return super().above(own, epsilon, among)

    def _settle_around(self, own: Prices, level: Fraction, among: Rows | None) -> None:
        """Give up the bounds of the regrets that may or may not be above a level."""
        for row in self.each("Finding regrets", among) if self._is_large else ():
            least, most = self.regret(row, own)
            if least <= level < most:
                self._exactly.add(row)

    def deviations(self, own: Prices, among: Rows) -> Deviations:
        self._settle_around(own, ZERO, among)
        long = [row for row in map(int, among) if self._rounded_sets(row, own) is not own]
        listed = nlargest(LISTED, long, key=lambda row: self.regret(row, own)[0])
        before, self._exactly = self._exactly, self._exactly.union(listed)
        found = super().deviations(own, among)
        self._exactly = before
        return found

    def regret_share(self, own: Prices, stakes: Prices, among: Rows | None = None) -> Share | None:
        """A share is only read by people, so long prices are rounded for its stake."""
        rows = self.rows if among is None else among
        short = (self._rounded_sets(row, stakes) for row in map(int, rows))
        rounded = {bus: each[bus] for each in short if each is not stakes for bus in each}
        if rounded:
            stakes = ChainMap(rounded, stakes)  # type: ignore[arg-type]
        return super().regret_share(own, stakes, among)

    # The tolerance

    def passes(self, row: int, prices: Sequence[Price], allowance: Allowance) -> bool:
        if self._is_bounded(row, prices):
            long = self._rounded(prices) is not prices
            test = self._passes_when_rounded if long else self._passes_by_bounds
            if (answer := test(row, prices, allowance)) is not None:
                return answer
            self._exactly.add(row)
        return super().passes(row, prices, allowance)

    def _passes_by_bounds(
        self, row: int, prices: Sequence[Price], allowance: Allowance
    ) -> bool | None:
        """Yes if the nudge that is soon found will do, and no if no nudge could make up for it."""
        if (best := self._close_bounds(row, prices := self._shared_vector(prices))) is None:
            return None
        allowed, tolerance = self.allowed_regret(row, allowance), allowance.tolerance
        if isinstance(self.case.devices[row], LinearDevice):
            rates, per = self._rates(prices)
            steepness: Fraction | None = Fraction(sum(map(abs, rates)), per)
        else:
            steepness = self.chain(row).steepness(self.rates(prices))
        regret = self._own_cost(row, prices) - best.cost
        if steepness is not None and regret > allowed + self.error(row, tolerance) * steepness:
            return False
        near = self.soon_nudged(row, tolerance)
        return True if near and self._paid(row, near, prices) - best.lower <= allowed else None

    def _widened(self, row: int, allowance: Allowance, sign: int) -> Allowance | None:
        """An allowance at rounded prices that is surely larger, or with `sign` -1 smaller."""
        periods = self.case.devices[row].movable(len(self.case.periods))
        energy, doubt = self.size(row) * self.case.horizon.hours(periods), self._doubt(row)
        if not energy or doubt == INF:
            return None
        margin = allowance.margin + sign * (1 + 2 * allowance.tolerance) * finite(doubt) / energy
        return replace(allowance, own=self._rounded_sets(row, allowance.own), margin=margin)

    def _passes_when_rounded(
        self, row: int, prices: Sequence[Price], allowance: Allowance
    ) -> bool | None:
        smaller, larger = (self._widened(row, allowance, sign) for sign in (-1, 1))
        if not (smaller and larger):
            return None
        if not self.passes(row, self._rounded(prices), larger):
            return False
        return self.passes(row, self._rounded(prices), smaller) or None

    def passes_as_written(self, row: int, own: Prices, allowance: Allowance) -> bool:
        if self._takes_bounds(row) and not self.violation_count(row):
            least, most = self.regret(row, own)
            larger = self._widened(row, allowance, 1) if least < most else None
            if larger and least > self.allowed_regret(row, larger):
                return False
            if least < most and most > self.allowed_regret(row, allowance):
                self._exactly.add(row)
        return super().passes_as_written(row, own, allowance)

    def passes_at_jumps(self, row: int, own: Prices, allowance: Allowance) -> bool:
        short = self._rounded_sets(row, own)
        if short is not own and (larger := self._widened(row, allowance, 1)):
            error, allowed = self.error(row, larger.tolerance), self.allowed_regret(row, larger)
            with suppress(Unsuited):
                if self._clearly_fails(row, self._worst_rates(row, short), error, allowed):
                    return False
        return super().passes_at_jumps(row, own, allowance)


def _on_grid(price: Price) -> Price:
    above, below = price.energy.as_integer_ratio()
    return Price(Fraction(above * GRID // below, GRID))


def _peak(profile: IntegerVector) -> Fraction:
    return Fraction(max(map(abs, profile.numerators)), profile.denominator)


def _distance(a: IntegerVector, b: IntegerVector) -> Fraction:
    """The largest difference between two profiles."""
    pairs = zip(a.numerators, b.numerators, strict=True)
    most = max(abs(x * b.denominator - y * a.denominator) for x, y in pairs)
    return Fraction(most, a.denominator * b.denominator)
