"""What a small swap does to a device's power, reserve and discomfort.

ENERGY19 (18) and (20) are gradients, which do not exist at the kinks of reserve and discomfort.
These are the one-sided derivatives, which do.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from refimpl.definitions.case import Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.prices import BusPrices
from refimpl.exact.number import INF, ZERO, Extended


class Leg(NamedTuple):
    """How power and reserve change in one period, for each MW swapped: by -1, 0 or 1."""

    period: Period
    power: int
    reserve: int

    def charge(self, prices: BusPrices) -> Extended:
        """What that change costs per hour."""
        return prices[self.period].charge(Fraction(self.power), Fraction(self.reserve))


@dataclass(frozen=True)
class Direction:
    """The effect of each MW of a swap. `discomfort` is per hour, as prices are.

    `kinks` are the amounts at which one of the device's own terms would change its rate.
    """

    legs: tuple[Leg, ...]
    discomfort: Fraction = ZERO
    kinks: tuple[Fraction, ...] = field(default=(), repr=False)

    @property
    def kink(self) -> Extended:
        """The amount up to which the effect stays the same."""
        return min(self.kinks) if self.kinks else INF

    def slope(self, prices: BusPrices) -> Extended:
        """The rate at which the device's cost per hour grows. Right side of ENERGY19 (29a)."""
        return self.rate(lambda leg: leg.charge(prices))

    def rate(self, charge: Callable[[Leg], Extended]) -> Extended:
        """The slope, given what each leg costs."""
        rate: Extended = self.discomfort
        for leg in self.legs:
            rate += charge(leg)
        return rate


def least_of_two(gap: Fraction, first: int, second: int) -> tuple[int, tuple[Fraction, ...]]:
    """The rate of min(f, g), and its kink if one lies ahead. `gap` is f - g.

    The rates of f and g differ by 1 at most, so the kink is as far away as the gap is wide.
    """
    if gap.numerator == 0:
        return min(first, second), ()
    lower, upper = (first, second) if gap.numerator < 0 else (second, first)
    return lower, (abs(gap),) if lower > upper else ()


@dataclass(frozen=True)
class Position:
    """A device at a profile: all that it knows without a broadcast."""

    device: Device
    profile: Profile
    step: Fraction
    pays_reserve: bool = False

    def direction(self, to: Period, away: Period) -> Direction:
        """The direction of the swap from `away` to `to`, which are different periods."""
        if isinstance(self.device, Storage) and self.pays_reserve:
            return self._with_stored_reserve(to, away)
        reserve = int(self.pays_reserve)
        legs = (Leg(to, 1, reserve), Leg(away, -1, -reserve))
        if isinstance(self.device, Load) and self.device.discomfort:
            return self._with_discomfort(self.device, legs, to, away)
        return Direction(legs)

    def _with_stored_reserve(self, to: Period, away: Period) -> Direction:
        """The derivative of ENERGY19 (11). The level changes until the later period's end."""
        legs: list[Leg] = []
        kinks: tuple[Fraction, ...] = ()
        for period in range(min(to, away), max(to, away) + 1):
            power = (period == to) - (period == away)
            level = (period >= to) - (period >= away)
            reserve, kink = least_of_two(self._reserve_gaps[period], level, power)
            kinks += kink
            if power or reserve:
                legs.append(Leg(period, power, reserve))
        return Direction(tuple(legs), ZERO, kinks)

    def _with_discomfort(
        self, load: Load, legs: tuple[Leg, ...], to: Period, away: Period
    ) -> Direction:
        """The derivative of ENERGY19 (16). A period's missed energy is -min(spare, 0)."""
        changes = self._spare_changes[to < away]
        missed = 0
        kinks: tuple[Fraction, ...] = ()
        for period in range(min(to, away) + 1, max(to, away) + 1):
            change, kink = changes.get(period, (0, ()))
            missed -= change
            kinks += kink
        return Direction(legs, load.discomfort * missed if missed else ZERO, kinks)

    @cached_property
    def levels(self) -> Profile:
        """A battery's level after each period. A load has none."""
        device = self.device
        return device.levels(self.profile, self.step) if isinstance(device, Storage) else ()

    @cached_property
    def _reserve_gaps(self) -> Profile:
        """The first term of ENERGY19 (11) less the second."""
        return tuple(
            level / self.step - (power - self.device.floor(period))
            for period, (power, level) in enumerate(zip(self.profile, self.levels, strict=True))
        )

    @cached_property
    def _spare_changes(self) -> dict[bool, dict[Period, tuple[int, tuple[Fraction, ...]]]]:
        """How min(spare, 0) changes, by whether power moves to the earlier period.

        The spare power of a period is minus the bracket of ENERGY19 (17), over Delta t.
        """
        assert isinstance(self.device, Load)
        load, periods = self.device, self.device.available
        lacking = accumulate((-self.profile[t] for t in periods), initial=load.energy / self.step)
        spare = {
            period: (len(periods) - earlier - 1) * load.power - lack
            for earlier, (period, lack) in enumerate(zip(periods, lacking, strict=False))
        }
        return {
            sooner: {t: least_of_two(gap, 1 if sooner else -1, 0) for t, gap in spare.items()}
            for sooner in (True, False)
        }
