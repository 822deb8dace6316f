"""Every loop over devices that a verdict needs, written plainly.

`refimpl.fast` has exact twins of these methods for large fleets.
"""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from refimpl.definitions import tolerance as tol
from refimpl.definitions.case import Aggregate, Case, Device, Schedule, aggregate, discomfort
from refimpl.definitions.cost import device_cost
from refimpl.definitions.horizon import Profile
from refimpl.definitions.prices import BusPrices, PriceVector
from refimpl.definitions.response import Response, best_response, cheapest_profile
from refimpl.definitions.violation import Violation
from refimpl.exact.number import ZERO, total
from refimpl.verdict.result import LISTED, Deviation

Prices = Mapping[str, BusPrices]


@dataclass(frozen=True)
class Breaches:
    """The devices' violations: how many, whether all are tolerated, and the `LISTED` worst.

    Those past the tolerance come first, then the larger, then the earlier.
    """

    count: int
    tolerated: bool
    worst: tuple[Violation, ...]


@dataclass(frozen=True)
class Discontent:
    """The devices that fail the test: how many, and the `LISTED` of largest regret."""

    count: int
    worst: tuple[Deviation, ...]


class Audit:
    """A schedule, examined device by device."""

    def __init__(self, case: Case, schedule: Schedule) -> None:
        self.case = case
        self.schedule = schedule
        self._answered: tuple[Prices, list[Response]] | None = None

    def rows(self) -> Iterator[tuple[Device, Profile]]:
        """Each device with its profile."""
        return zip(self.case.devices, self.schedule, strict=True)

    @cached_property
    def aggregate(self) -> Aggregate:
        """What the market sees of the schedule."""
        return aggregate(self.case, self.schedule)

    @cached_property
    def discomfort(self) -> Fraction:
        """The discomfort of all devices."""
        return discomfort(self.case, self.schedule)

    @cached_property
    def longest(self) -> int:
        """The most active periods that a device has."""
        return max((len(tol.active_periods(*row)) for row in self.rows()), default=0)

    def breaches(self, tolerance: Fraction) -> Breaches:
        """The limits of devices that the schedule breaks."""
        step = self.case.step
        found = [
            (not tol.tolerated(violation, device, profile, step, tolerance), violation)
            for device, profile in self.rows()
            for violation in device.violations(profile, step)
        ]
        worst = heapq.nlargest(LISTED, found, key=lambda pair: (pair[0], pair[1].excess))
        return Breaches(len(found), not any(past for past, _ in worst), tuple(v for _, v in worst))

    def drift(self, tolerance: Fraction) -> dict[str, Profile]:
        """How far errors within the tolerance can move the demand, by bus and period."""
        drift = {bus: [ZERO for _ in self.case.periods] for bus in self.case.inflexible}
        for device, profile in self.rows():
            share = device.count * tol.slack(device, profile, tolerance)
            for period in tol.active_periods(device, profile):
                drift[device.bus][period] += share
        return {bus: tuple(row) for bus, row in drift.items()}

    def least_cost(self, prices: PriceVector) -> Fraction:
        """What the fleet pays if every device takes its cheapest feasible profile."""
        step = self.case.step
        return total(
            d.count
            * device_cost(d, cheapest_profile(d, prices[d.bus], step), prices[d.bus], step).total
            for d in self.case.devices
        )

    def max_regret(self, own: Prices) -> Fraction:
        """The largest regret, which is the least epsilon of TSG17 Definition 2."""
        return max((response.saving for response in self._responses(own)), default=ZERO)

    def discontent(
        self, own: Prices, others: Sequence[Prices], tolerance: Fraction, epsilon: Fraction | None
    ) -> Discontent:
        """The devices that are content neither at their own prices nor at any of the others."""
        failing = [
            Deviation(index, device.id, response.saving, profile, response.profile)
            for index, ((device, profile), response) in enumerate(
                zip(self.rows(), self._responses(own), strict=True)
            )
            if not self.content(device, profile, response.saving, own, others, tolerance, epsilon)
        ]
        worst = heapq.nlargest(LISTED, failing, key=lambda deviation: deviation.saving)
        return Discontent(len(failing), tuple(worst))

    def content(
        self,
        device: Device,
        profile: Profile,
        regret: Fraction,
        own: Prices,
        others: Sequence[Prices],
        tolerance: Fraction,
        epsilon: Fraction | None,
    ) -> bool:
        """Whether one device passes, given its regret at its own prices.

        With an epsilon this is TSG17 (9), and the tolerance plays no part.
        """
        if epsilon is not None:
            return regret <= epsilon

        def forgiven(saving: Fraction, prices: Prices) -> bool:
            return saving == 0 or saving <= tol.allowance(
                self.case, device, profile, prices[device.bus], tolerance
            )

        return forgiven(regret, own) or any(
            forgiven(self.response(device, profile, prices).saving, prices) for prices in others
        )

    def response(self, device: Device, profile: Profile, prices: Prices) -> Response:
        """One device's best response."""
        case = self.case
        return best_response(device, profile, prices[device.bus], case.step, case.pays_reserve)

    def _responses(self, prices: Prices) -> list[Response]:
        if self._answered is None or self._answered[0] is not prices:
            self._answered = prices, [self.response(*row, prices) for row in self.rows()]
        return self._answered[1]
