"""The audit of batteries and of loads with discomfort: device by device, with fewer searches.

At single prices, a feasible profile's regret is its cost less the device's least cost, and that is
a mixture of two layers' least costs. So a best response is sought for each layer, not each device.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, cached_property

from refimpl.definitions import tolerance as tol
from refimpl.definitions.cost import device_cost
from refimpl.definitions.prices import Price
from refimpl.exact.number import ONE, ZERO
from refimpl.fast.fleet import as_fleet
from refimpl.fast.layered import Layers
from refimpl.fast.layers import collapse
from refimpl.fast.least_cost import least_at_one_bus
from refimpl.support.progress import progress
from refimpl.verdict.evaluation import Audit, Prices


class DeviceAudit(Audit):
    """The plain audit, and the same regrets by a shorter way where there is one."""

    @cached_property
    def violation_counts(self) -> list[int]:
        """For each device."""
        step = self.case.step
        return [sum(1 for _ in device.violations(profile, step)) for device, profile in self.rows()]

    def regrets(self, prices: Prices, rows: Sequence[int]) -> dict[int, Fraction]:
        """The regrets of some of the devices."""
        regret, found = self._regret_at(prices), {}
        with progress("Finding regrets") as show:
            for row in rows:
                found[row] = regret(row)
                show(f"{len(found):,} of {len(rows):,} devices")
        return found

    def unforgiven(
        self, regrets: dict[int, Fraction], prices: Prices, tolerance: Fraction
    ) -> list[int]:
        """The devices whose regret at those prices is over their allowance."""

        def allowance(row: int) -> Fraction:
            device, profile = self.case.devices[row], self.schedule[row]
            return tol.allowance(self.case, device, profile, prices[device.bus], tolerance)

        return [row for row, regret in regrets.items() if regret and regret > allowance(row)]

    @cached_property
    def _layers(self) -> Layers | None:
        possible = as_fleet(self.case.devices).can_finish(self.case.horizon).all()
        return collapse(self.case) if possible else None

    def _regret_at(self, prices: Prices) -> Callable[[int], Fraction]:
        case, layers = self.case, self._layers

        @cache
        def single(bus: str) -> list[Price] | None:
            if any(len(each.points) > 1 or each.rays for each in prices[bus]):
                return None
            points = (each.points[0] for each in prices[bus])
            return [p if case.pays_reserve else Price(p.energy, ZERO) for p in points]

        @cache
        def least(layer: int) -> Fraction:
            assert layers is not None
            unit = layers.units[layer]
            return least_at_one_bus([(unit, ONE)], single(unit.bus) or (), case.step)

        def regret(row: int) -> Fraction:
            device, profile = case.devices[row], self.schedule[row]
            vector = single(device.bus)
            if layers is None or vector is None or self.violation_counts[row]:
                return self.response(device, profile, prices).saving
            lower, upper, denominator = layers.pairs[layers.pair[row]]
            best: Fraction = int(layers.lower_share[row]) * least(lower)
            best += int(layers.upper_share[row]) * least(upper)
            return device_cost(device, profile, vector, case.step).total - best / int(denominator)

        return regret
