"""Every loop over devices that a verdict needs, written plainly.

Each method applies a definition to one device after another. `refimpl.fast` overrides them with
twins on arrays for large fleets. A row is a device's place in the case.
"""

import heapq
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias, TypeVar, cast

from refimpl.definitions.case import Aggregate, Case, Device, Schedule, aggregate, discomfort
from refimpl.definitions.clearing.period import Unserved
from refimpl.definitions.clearing.state import MarketState, cleared
from refimpl.definitions.equilibrium import gamma_decides, is_best_response
from refimpl.definitions.horizon import Profile
from refimpl.definitions.prices import JoinedPrices, Price, Prices, PriceVector
from refimpl.definitions.response import (
    Cheapest,
    Response,
    best_response,
    cheapest,
    has_jumps,
    supporting_prices,
)
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF, ONE, ZERO, Extended, finite, total
from refimpl.kinds.tariff import Tariff
from refimpl.support.errors import Undecided
from refimpl.support.progress import progress
from refimpl.verdict import tolerance as tol
from refimpl.verdict.result import LISTED, Deviation, Share

Rows: TypeAlias = Sequence[int]
Found = TypeVar("Found")

GAMMA_PERIODS = 100
"""Gamma tries every pair of periods, so a load with more periods than this is spared it."""


def nudge_shares(tolerance: Fraction) -> list[Fraction]:
    """To bound the least cost, a profile is made feasible by the first of these that is enough."""
    finer = (Fraction(1, 10**digits) for digits in (15, 12, 9))
    return [*(share for share in finer if share < tolerance), tolerance]


@dataclass(frozen=True)
class Violations:
    """The devices' violations: how many, whether all are tolerated, and the `LISTED` worst.

    Those of devices that are past the tolerance come first, then the larger, then the earlier.
    """

    count: int
    tolerated: bool
    worst: tuple[Violation, ...]


@dataclass(frozen=True)
class Deviations:
    """Devices that fail and can save something: how many, and the `LISTED` that save most."""

    count: int
    worst: tuple[Deviation, ...]


@dataclass(frozen=True)
class Allowance:
    """The regret that is forgiven: a share `tolerance` of the stake at the schedule's `own` prices.

    `margin` forgives that much more for each MWh of running at full size. It never passes a
    schedule, and serves to tell a clear failure from a close one.
    """

    tolerance: Fraction
    own: Prices
    margin: Fraction = ZERO


class Evaluation:
    """The figures of one schedule, found device by device."""

    def __init__(self, case: Case, schedule: Schedule) -> None:
        self.case = case
        self.schedule = schedule
        self.undecided: set[int] = set()
        """The rows for which branching left a test open."""
        self._sizes: dict[int, Fraction] = {}
        self._broken: dict[int, tuple[Violation, ...]] = {}
        self._nudged: dict[tuple[int, Fraction], Profile | None] = {}
        self._known: dict[tuple[Hashable, ...], Any] = {}
        self._subjects: dict[int, object] = {}

    def remembered(self, about: object, key: Hashable, find: Callable[[], Found]) -> Found:
        """What `find` gives, found once for each object and key."""
        if (id(about), key) not in self._known:
            self._subjects[id(about)] = about  # So that its id is not used again.
            self._known[id(about), key] = find()
        return cast(Found, self._known[id(about), key])

    @property
    def rows(self) -> range:
        """Every device's row."""
        return range(len(self.case.devices))

    def each(self, job: str, rows: Rows | None = None) -> Iterator[int]:
        """Those rows, or else all, with progress shown if they take long."""
        rows = self.rows if rows is None else rows
        with progress(job) as show:
            for done, row in enumerate(rows):
                show(f"{done:,} of {len(rows):,} devices")
                yield int(row)

    def pair(self, row: int) -> tuple[Device, Profile]:
        """One device with its profile."""
        return self.case.devices[row], self.schedule[row]

    def of(self, schedule: Schedule) -> "Evaluation":
        """An evaluation of this kind for another schedule."""
        return Evaluation(self.case, schedule)

    # One device

    def broken(self, row: int) -> tuple[Violation, ...]:
        """The limits that a device breaks."""
        if row not in self._broken:
            device, profile = self.pair(row)
            self._broken[row] = tuple(device.violations(profile, self.case.horizon))
        return self._broken[row]

    def violation_count(self, row: int) -> int:
        """How many limits a device breaks."""
        return len(self.broken(row))

    def worst_violations(self, row: int) -> list[Violation]:
        """A device's `LISTED` largest violations. Of equals, the earlier comes first."""
        return heapq.nlargest(LISTED, self.broken(row), key=lambda violation: violation.excess)

    def largest_excesses(self, row: int) -> dict[str, Fraction]:
        """A device's largest excess in each unit in which it has one."""
        largest: dict[str, Fraction] = {}
        for violation in self.broken(row):
            largest[violation.unit] = max(largest.get(violation.unit, ZERO), violation.excess)
        return largest

    def size(self, row: int) -> Fraction:
        """The size by which a device's errors are measured."""
        if row not in self._sizes:
            self._sizes[row] = tol.size(*self.pair(row), self.case.horizon)
        return self._sizes[row]

    def error(self, row: int, tolerance: Fraction) -> Fraction:
        """How far a device's power may be from a feasible one."""
        if not tolerance:
            return ZERO
        largest = ZERO if self.size(row) else self.largest_size
        return tol.allowed_error(*self.pair(row), self.size(row), largest, tolerance)

    def nudged(self, row: int, tolerance: Fraction) -> Profile | None:
        """A feasible profile within a device's error of its own, if there is one."""
        if not self.broken(row):
            return self.schedule[row]
        if (row, tolerance) not in self._nudged:
            error = self.error(row, tolerance)
            self._nudged[row, tolerance] = tol.nudged(*self.pair(row), error, self.case.horizon)
        return self._nudged[row, tolerance]

    def is_tolerated(self, row: int, tolerance: Fraction) -> bool:
        """Whether a device has a feasible profile within its error of its own."""
        return self.nudged(row, tolerance) is not None

    def response(self, row: int, own: Prices) -> Response:
        """A device's best response to the schedule's own prices. For a load, gamma decides."""
        return self.remembered(own, ("response", row), lambda: self._response(row, own))

    def _response(self, row: int, own: Prices) -> Response:
        case, (device, profile) = self.case, self.pair(row)
        prices = own[device.bus]
        by_gamma = (
            gamma_decides(case, device, prices)
            and len(device.movable(len(profile))) <= GAMMA_PERIODS
            and not self.broken(row)
        )
        if by_gamma and is_best_response(case, device, profile, prices):
            return Response(profile, ZERO)
        found = best_response(device, profile, prices, case.horizon, case.pays_reserve)
        if by_gamma and not found.saving:
            raise AssertionError(f"gamma and the best response disagree on {device.id!r}")
        return found

    def regret(self, row: int, own: Prices) -> tuple[Fraction, Fraction]:
        """Bounds on a device's regret. They are equal unless branching was stopped."""
        response = self.response(row, own)
        return response.saving, response.saving + response.doubt

    def cheapest(self, row: int, prices: Sequence[Price]) -> Cheapest:
        """A device's cheapest feasible profile at one vector of prices."""
        device, horizon = self.case.devices[row], self.case.horizon
        return self.remembered(prices, ("cheapest", row), lambda: cheapest(device, prices, horizon))

    def lowest_cost(self, row: int, prices: Sequence[Price]) -> Fraction:
        """What a device pays at least for a feasible profile, at one vector of prices."""
        return finite(self.cheapest(row, prices).lower)

    def valuation(self, bus: str, own: Prices) -> tol.Valuation:
        """The prices that measure the stakes at a bus. A tariff needs no `own` prices for that."""
        case, market = self.case, self.case.market
        if isinstance(market, Tariff):
            return self.remembered(
                market, "valuation", lambda: tol.on_tariff(market, self.aggregate, case.horizon)
            )
        return self.remembered(
            own, ("valuation", bus), lambda: tol.at_own_prices(own[bus], case.pays_reserve)
        )

    def stake(self, row: int, own: Prices) -> tol.Stake:
        """The money that a device has at stake."""
        prices = self.valuation(self.case.devices[row].bus, own)
        return self.remembered(prices, ("stake", row), lambda: self._stake(row, prices))

    def _stake(self, row: int, prices: tol.Valuation) -> tol.Stake:
        return tol.stake_of(*self.pair(row), self.size(row), self.case.horizon, prices)

    def allowed_regret(self, row: int, allowance: Allowance) -> Fraction:
        """The regret that one device is forgiven."""
        tolerance = allowance.tolerance
        allowed = self.stake(row, allowance.own).allowed(tolerance) if tolerance else ZERO
        if not allowance.margin:
            return allowed
        hours = self.case.horizon.hours(self.case.devices[row].movable(len(self.case.periods)))
        return allowed + allowance.margin * self.size(row) * hours

    def passes(self, row: int, prices: Sequence[Price], allowance: Allowance) -> bool:
        """Whether a feasible profile near a device's own is nearly a best response to `prices`."""
        answer = tol.nearly_best(
            *self.pair(row),
            self.error(row, allowance.tolerance),
            prices,
            self.case.horizon,
            self.allowed_regret(row, allowance),
            self.cheapest(row, prices),
        )
        if answer is None:
            self.undecided.add(row)
        return bool(answer)

    def passes_as_written(self, row: int, own: Prices, allowance: Allowance) -> bool:
        """Whether a device keeps its limits exactly, and its regret is forgiven."""
        feasible = not self.violation_count(row)
        return feasible and self.regret(row, own)[1] <= self.allowed_regret(row, allowance)

    def passes_at_jumps(self, row: int, own: Prices, allowance: Allowance) -> bool:
        """Whether a device has a choice of valid prices, and passes at those that suit it best."""
        case, (device, profile) = self.case, self.pair(row)
        prices = own[device.bus]
        if not (isinstance(prices, JoinedPrices) or has_jumps(prices)):
            return False
        vector = supporting_prices(device, profile, prices, case.horizon, case.pays_reserve)
        return vector is not None and self.passes(row, vector, allowance)

    # The whole fleet

    @cached_property
    def aggregate(self) -> Aggregate:
        """What the market sees of the schedule."""
        return aggregate(self.case, self.schedule)

    @cached_property
    def discomfort(self) -> Fraction:
        """The sum of the devices' own costs."""
        return discomfort(self.case, self.schedule)

    @cached_property
    def state(self) -> MarketState | list[Unserved]:
        """What the market makes of the aggregate."""
        return cleared(self.case, self.aggregate)

    @cached_property
    def social_cost(self) -> Extended:
        """The cost of supply plus the devices' own costs, or infinity if it cannot be served."""
        state = self.state
        return state.costs.total + self.discomfort if isinstance(state, MarketState) else INF

    @cached_property
    def is_convex(self) -> bool:
        """Whether no device has a choice."""
        return not any(device.choices(self.case.horizon) for device in self.case.devices)

    @cached_property
    def largest_size(self) -> Fraction:
        """The size of the largest device."""
        return max(map(self.size, self.rows), default=ZERO)

    def violations(self, tolerance: Fraction, among: Rows | None = None) -> Violations:
        """The limits of devices that the schedule breaks."""
        rank = {
            row: (not self.is_tolerated(row, tolerance), max(self.largest_excesses(row).values()))
            for row in self.each("Checking limits", among)
            if self.violation_count(row)
        }
        # The worst violations belong to the devices whose own worst is largest.
        rows = sorted(heapq.nlargest(LISTED, rank, key=rank.__getitem__))
        found = [(rank[row][0], each) for row in rows for each in self.worst_violations(row)]
        if len(rows) > 1:
            found = heapq.nlargest(LISTED, found, key=lambda pair: (pair[0], pair[1].excess))
        count = sum(map(self.violation_count, rank))
        return Violations(count, not any(far for far, _ in found), tuple(v for _, v in found))

    def drift(self, tolerance: Fraction) -> Aggregate:
        """How far errors within the tolerance can move the aggregate."""
        sizes = [self.size(row) if tolerance else ONE for row in self.rows]
        return tol.drift(self.case, self.schedule, sizes, tolerance)

    def max_regret(self, own: Prices, among: Rows | None = None) -> tuple[Fraction, Fraction]:
        """Bounds on the largest regret, which is the least epsilon of TSG17 Definition 2.

        They are equal unless branching was stopped.
        """
        regrets = [self.regret(row, own) for row in self.each("Finding regrets", among)]
        return (
            max((least for least, _ in regrets), default=ZERO),
            max((most for _, most in regrets), default=ZERO),
        )

    def above(self, own: Prices, epsilon: Fraction, among: Rows | None = None) -> Rows:
        """The devices whose regret is not shown to be at most epsilon. TSG17 (9)."""
        rows = []
        for row in self.each("Finding regrets", among):
            least, most = self.regret(row, own)
            if most > epsilon:
                rows.append(row)
                if least <= epsilon:
                    self.undecided.add(row)
        return rows

    def failing(self, vector: PriceVector, allowance: Allowance, among: Rows) -> Rows:
        """The devices that are not shown to pass at one vector of prices."""
        return [
            row
            for row in self.each("Applying the tolerance", among)
            if not self.passes(row, vector[self.case.devices[row].bus], allowance)
        ]

    def failing_at_jumps(self, own: Prices, allowance: Allowance, among: Rows) -> Rows:
        """The devices that do not pass even if each picks its vector among the valid prices."""
        return [
            row
            for row in self.each("Applying the tolerance at jumps", among)
            if not self.passes_as_written(row, own, allowance)
            and not self.passes_at_jumps(row, own, allowance)
        ]

    def deviations(self, own: Prices, among: Rows) -> Deviations:
        """What those devices could save, for those that can save anything."""
        savings = {row: saving for row in map(int, among) if (saving := self.regret(row, own)[0])}
        worst = []
        for row in heapq.nlargest(LISTED, savings, key=savings.__getitem__):
            (device, profile), response = self.pair(row), self.response(row, own)
            if response.saving != savings[row]:
                raise AssertionError(f"the twin and the definition disagree on {device.id!r}")
            worst.append(Deviation(row, device.id, response.saving, profile, response.profile))
        return Deviations(len(savings), tuple(worst))

    def least_cost(self, prices: PriceVector) -> Fraction:
        """What the fleet pays at least, if every device takes its cheapest feasible profile."""
        devices = self.case.devices
        return total(
            devices[row].count * self.lowest_cost(row, prices[devices[row].bus])
            for row in self.each("Finding least costs")
        )

    def feasible_schedule(self, tolerance: Fraction) -> Schedule | None:
        """A schedule within the devices' limits and very near this one, if there is one."""
        profiles = []
        for row in self.each("Bounding the least cost"):
            nudges = (self.nudged(row, share) for share in nudge_shares(tolerance))
            try:
                profiles.append(next(profile for profile in nudges if profile is not None))
            except (StopIteration, Undecided):
                return None
        return profiles

    def mended(self, tolerance: Fraction) -> "Evaluation | None":
        """The evaluation of the `feasible_schedule`, if there is one."""

        def find() -> Evaluation | None:
            schedule = self.feasible_schedule(tolerance)
            return None if schedule is None else self.of(schedule)

        return self.remembered(None, ("mended", tolerance), find)

    def cost_ceiling(self, tolerance: Fraction) -> Extended:
        """Some feasible schedule costs no more than this: the `feasible_schedule`, if served."""
        return near.social_cost if (near := self.mended(tolerance)) else INF

    def violation_share(self, among: Rows | None = None) -> Share | None:
        """The violation that is largest beside its device's size, or for an energy its energy."""
        shares = []
        for row in self.each("Measuring violations", among):
            device = self.case.devices[row]
            for unit, excess in self.largest_excesses(row).items():
                scale = device.energy_scale if unit == "MWh" else ZERO
                if scale := scale or self.error(row, ONE):
                    shares.append(Share(device.id, excess / scale))
        return max(shares, key=lambda share: share.value, default=None)

    def regret_share(self, own: Prices, stakes: Prices, among: Rows | None = None) -> Share | None:
        """The regret that is largest beside its device's stake. It is infinite without a stake."""
        shares = []
        for row in self.each("Measuring regrets", among):
            if saving := self.regret(row, own)[0]:
                stake = self.stake(row, stakes).total
                shares.append(Share(self.case.devices[row].id, saving / stake if stake else INF))
        return max(shares, key=lambda share: share.value, default=None)
