"""A lossless battery."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

from refimpl.definitions.devices.load import SYSTEM
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.violation import Violation
from refimpl.exact.number import ZERO


@dataclass(frozen=True)
class Storage:
    """Holds between 0 and `capacity`, and goes from the level `initial` to the level `final`.

    ENERGY19 has `final == initial`. `discharge_power` is a magnitude.
    """

    id: str
    capacity: Fraction
    initial: Fraction
    final: Fraction
    power: Fraction
    discharge_power: Fraction
    bus: str = SYSTEM
    count: int = 1

    @property
    def rating(self) -> Fraction:
        """The size of the device, by which the tolerance is measured."""
        return max(self.power, self.discharge_power)

    def movable(self, periods: int) -> Sequence[Period]:
        """The periods in which the device has a choice."""
        return range(periods)

    def floor(self, period: Period) -> Fraction:
        """The least power in a period."""
        return -self.discharge_power

    def limit(self, period: Period) -> Fraction:
        """The most power in a period."""
        return self.power

    def can_finish(self, hours: Fraction) -> bool:
        """Whether any profile is feasible on a horizon of that length."""
        fits = 0 <= self.initial <= self.capacity and 0 <= self.final <= self.capacity
        change = self.final - self.initial
        return fits and -self.discharge_power * hours <= change <= self.power * hours

    def levels(self, profile: Profile, step: Fraction) -> Profile:
        """The stored energy at the end of each period. ENERGY19 (6)."""
        return tuple(self.initial + charged * step for charged in accumulate(profile))

    def violations(self, profile: Profile, step: Fraction) -> Iterator[Violation]:
        """Nothing exactly when the profile is feasible. ENERGY19 (7)."""
        levels = self.levels(profile, step)
        for period, (power, level) in enumerate(zip(profile, levels, strict=True)):
            excesses = {
                "power": power - self.power,
                "discharge-power": -power - self.discharge_power,
                "overfull": level - self.capacity,
                "empty": -level,
            }
            for name, excess in excesses.items():
                if excess > 0:
                    yield Violation(name, excess, period, self.id)
        if surplus := levels[-1] - self.final:
            name = "final-level-high" if surplus > 0 else "final-level-low"
            yield Violation(name, abs(surplus), len(profile) - 1, self.id)

    def reserve(self, profile: Profile, step: Fraction) -> Profile:
        """How far the power could drop for one period. ENERGY19 (11)."""
        return tuple(
            min(level / step, power + self.discharge_power)
            for power, level in zip(profile, self.levels(profile, step), strict=True)
        )

    def private_cost(self, profile: Profile, step: Fraction) -> Fraction:
        """A battery feels no discomfort. ENERGY19 (19)."""
        return ZERO
