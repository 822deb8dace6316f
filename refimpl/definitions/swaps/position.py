"""A device at a profile, and what a small swap does to its power, reserve and discomfort.

These are the derivatives ENERGY19 (18) and (20). At the kinks of reserve and discomfort they are
one-sided, as in its Appendix A. A load of CDC17 has neither, so only its power changes.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon, Period, Profile
from refimpl.definitions.prices import BusPrices
from refimpl.definitions.scope import PaperDevice
from refimpl.exact.number import INF, ZERO, Extended


class PeriodChange(NamedTuple):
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

    changes: tuple[PeriodChange, ...]
    discomfort: Fraction = ZERO
    kinks: tuple[Fraction, ...] = field(default=(), repr=False)

    @property
    def kink(self) -> Extended:
        """The amount up to which the effect stays the same."""
        return min(self.kinks) if self.kinks else INF

    def slope(self, prices: BusPrices) -> Extended:
        """The rate at which the device's cost per hour grows.

        slope = sum of (p_t * change of u_t - rho_t * change of r_t) + change of psi, for each MW.
        It is the gradient ENERGY19 (18) or (20) along the swap, and the right side of (29a).
        """
        return self.rate(lambda change: change.charge(prices))

    def rate(self, charge: Callable[[PeriodChange], Extended]) -> Extended:
        """The slope, given a function that says what each period's change costs."""
        rate: Extended = self.discomfort
        for change in self.changes:
            rate += charge(change)
        return rate


def least_of_two(gap: Fraction, first: int, second: int) -> tuple[int, tuple[Fraction, ...]]:
    """How fast min(f, g) changes along a swap, and after how many MW it has a kink, if it has one.

    `gap` is f - g, and f and g change at the rates `first` and `second`. Those differ by 1 at most,
    so if the lower one is catching up, they meet after |gap| MW.
    """
    if gap.numerator == 0:
        return min(first, second), ()
    lower, upper = (first, second) if gap.numerator < 0 else (second, first)
    return lower, (abs(gap),) if lower > upper else ()


@dataclass(frozen=True)
class Position:
    """A device at a profile: all that it knows without a broadcast."""

    device: PaperDevice
    profile: Profile
    horizon: Horizon
    pays_reserve: bool = False
    _directions: dict[tuple[Period, Period], Direction] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    @cached_property
    def on_off(self) -> bool:
        """Whether the device must be fully on or off in each period. TSG17 (13)."""
        return isinstance(self.device, Load) and self.device.on_off

    @cached_property
    def feels_discomfort(self) -> bool:
        """Whether the device's cost has the discomfort of ENERGY19 (16)."""
        return isinstance(self.device, Load) and bool(self.device.discomfort)

    def direction(self, to: Period, away: Period) -> Direction:
        """The effect of each MW of a swap from `away` to `to`, which are different periods."""
        if (to, away) not in self._directions:
            self._directions[to, away] = self._direction(to, away)
        return self._directions[to, away]

    def _direction(self, to: Period, away: Period) -> Direction:
        if isinstance(self.device, Storage) and self.pays_reserve:
            return self._with_stored_reserve(to, away)
        reserve = int(self.pays_reserve)
        changes = (PeriodChange(to, 1, reserve), PeriodChange(away, -1, -reserve))
        if isinstance(self.device, Load) and self.device.discomfort:
            return self._with_discomfort(self.device, changes, to, away)
        return Direction(changes)

    def _with_stored_reserve(self, to: Period, away: Period) -> Direction:
        """A battery's direction when reserve is paid: the derivative of ENERGY19 (11).

        Its reserve is the lesser of what its level and its power allow. The swap changes the power
        in two periods, and the level from the earlier of them until just before the later.
        """
        changes: list[PeriodChange] = []
        kinks: tuple[Fraction, ...] = ()
        for period in range(min(to, away), max(to, away) + 1):
            power = (period == to) - (period == away)
            level = (period >= to) - (period >= away)
            reserve, kink = least_of_two(self._reserve_gaps[period], level, power)
            kinks += kink
            if power or reserve:
                changes.append(PeriodChange(period, power, reserve))
        return Direction(tuple(changes), ZERO, kinks)

    def _with_discomfort(
        self, load: Load, changes: tuple[PeriodChange, ...], to: Period, away: Period
    ) -> Direction:
        """A load's direction when it feels discomfort: the derivative of ENERGY19 (16).

        The energy that it would miss in a period is -min(spare, 0), with `spare` as below.
        """
        rates = self._spare_changes[to < away]
        missed = 0
        kinks: tuple[Fraction, ...] = ()
        for period in range(min(to, away) + 1, max(to, away) + 1):
            change, kink = rates.get(period, (0, ()))
            missed -= change
            kinks += kink
        return Direction(changes, load.discomfort * missed if missed else ZERO, kinks)

    @cached_property
    def levels(self) -> Profile:
        """A battery's level after each period. A load has none."""
        device = self.device
        return device.levels(self.profile, self.horizon) if isinstance(device, Storage) else ()

    @cached_property
    def _reserve_gaps(self) -> Profile:
        """By period, the reserve that the level allows less that which the power allows."""
        return tuple(
            level / self.horizon.step - (power - self.device.floor(period))
            for period, (power, level) in enumerate(zip(self.profile, self.levels, strict=True))
        )

    @cached_property
    def _spare_changes(self) -> dict[bool, dict[Period, tuple[int, tuple[Fraction, ...]]]]:
        """The rate and kink of min(spare, 0) in each period, for charging sooner (True) or later.

        `spare` is the power to spare if the load skips that period and then charges at full power:
        minus the bracket of ENERGY19 (17), over Delta t. Charging sooner raises it.
        """
        assert isinstance(self.device, Load)
        load, periods = self.device, self.device.available
        lacking = accumulate(
            (-self.profile[t] for t in periods), initial=load.energy / self.horizon.step
        )
        spare = {
            period: (len(periods) - earlier - 1) * load.power - lack
            for earlier, (period, lack) in enumerate(zip(periods, lacking, strict=False))
        }
        return {
            sooner: {t: least_of_two(gap, 1 if sooner else -1, 0) for t, gap in spare.items()}
            for sooner in (True, False)
        }
