"""What a small swap does to a device's power, reserve and discomfort.

ENERGY19 (18) and (20) are gradients, which do not exist at the kinks of reserve and discomfort.
These are the one-sided derivatives, which do.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from refimpl.equilibrium.gamma import Pair
from refimpl.exact.number import INF, ZERO, Extended, total
from refimpl.model.case import Device
from refimpl.model.horizon import Period, Profile
from refimpl.model.load import Load
from refimpl.model.prices import BusPrices
from refimpl.model.storage import Storage


class Leg(NamedTuple):
    """How power and reserve change in one period, for each MW swapped: by -1, 0 or 1."""

    period: Period
    power: int
    reserve: int


@dataclass(frozen=True)
class Direction:
    """The effect of each MW of a swap, which stays the same up to the amount `kink`.

    `discomfort` is per hour, as prices are.
    """

    legs: tuple[Leg, ...]
    discomfort: Fraction = ZERO
    kink: Extended = INF

    def slope(self, prices: BusPrices) -> Extended:
        """The rate at which the device's cost per hour grows. Right side of ENERGY19 (29a)."""
        rate: Extended = self.discomfort
        for period, power, reserve in self.legs:
            rate += prices[period].charge(Fraction(power), Fraction(reserve))
        return rate


def least_of_two(gap: Fraction, first: int, second: int) -> tuple[int, Extended]:
    """The rate of min(f, g), and how far it holds, from `gap` = f - g and the rates of f and g."""
    if gap == 0:
        return min(first, second), INF
    lower, upper = (first, second) if gap < 0 else (second, first)
    return lower, abs(gap) / (lower - upper) if lower > upper else INF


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
            return self._with_stored_reserve((to, away))
        reserve = int(self.pays_reserve)
        legs = (Leg(to, 1, reserve), Leg(away, -1, -reserve))
        if isinstance(self.device, Load) and self.device.discomfort:
            return self._with_discomfort(self.device, legs, (to, away))
        return Direction(legs)

    def _with_stored_reserve(self, pair: Pair) -> Direction:
        """The derivative of ENERGY19 (11). The level changes until the later period's end."""
        to, away = pair
        legs, kinks = [], []
        for period in range(min(pair), max(pair) + 1):
            power = (period == to) - (period == away)
            level = (period >= to) - (period >= away)
            reserve, kink = least_of_two(self._reserve_gaps[period], level, power)
            kinks.append(kink)
            if power or reserve:
                legs.append(Leg(period, power, reserve))
        return Direction(tuple(legs), ZERO, min(kinks))

    def _with_discomfort(self, load: Load, legs: tuple[Leg, ...], pair: Pair) -> Direction:
        """The derivative of ENERGY19 (16). The missed energy is -min(spare, 0)."""
        earlier = 1 if pair[0] < pair[1] else -1
        changes = [
            least_of_two(spare, earlier, 0)
            for period, spare in self._spare_power.items()
            if min(pair) < period <= max(pair)
        ]
        rate = -sum(change for change, _ in changes)
        return Direction(legs, load.discomfort * rate, min(kink for _, kink in changes))

    @cached_property
    def _reserve_gaps(self) -> Profile:
        """The first term of ENERGY19 (11) less the second."""
        assert isinstance(self.device, Storage)
        levels = self.device.levels(self.profile, self.step)
        return tuple(
            level / self.step - (power + self.device.discharge_power)
            for power, level in zip(self.profile, levels, strict=True)
        )

    @cached_property
    def _spare_power(self) -> dict[Period, Fraction]:
        """Minus the bracket of ENERGY19 (17), over Delta t."""
        assert isinstance(self.device, Load)
        load, periods = self.device, self.device.available
        return {
            period: total(self.profile[t] for t in periods[:earlier])
            + (len(periods) - earlier - 1) * load.power
            - load.energy / self.step
            for earlier, period in enumerate(periods)
        }
