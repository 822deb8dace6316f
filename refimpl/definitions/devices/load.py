"""A flexible load: an electric vehicle or an interruptible appliance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.violation import Violation
from refimpl.exact.number import ZERO, positive_part, total

SYSTEM = "system"
"""The name of the only bus of a price-curve market."""


@dataclass(frozen=True)
class Load:
    """Needs `energy` at no more than `power`, in the `available` periods (ascending).

    It stands for `count` identical devices that share one profile.
    """

    id: str
    energy: Fraction
    power: Fraction
    available: Sequence[Period]
    bus: str = SYSTEM
    count: int = 1
    discomfort: Fraction = ZERO
    on_off: bool = False

    @property
    def rating(self) -> Fraction:
        """The size of the device, by which the tolerance is measured."""
        return self.power

    def movable(self, periods: int) -> Sequence[Period]:
        """The periods in which the device has a choice."""
        return self.available

    def floor(self, period: Period) -> Fraction:
        """The least power in a period."""
        return ZERO

    def limit(self, period: Period) -> Fraction:
        """The most power in a period: P times the indicator of A in TSG17 (1)."""
        return self.power if period in self.available else ZERO

    def can_finish(self, step: Fraction) -> bool:
        """Whether any profile is feasible. TSG17 Assumption 1."""
        return 0 <= self.energy <= self.power * step * len(self.available)

    def violations(self, profile: Profile, step: Fraction) -> Iterator[Violation]:
        """Nothing exactly when the profile is feasible. TSG17 (1), CDC17 (1), TCNS19 (6)."""
        for period, power in enumerate(profile):
            if power < 0:
                yield Violation("negative-power", -power, period, self.id)
            elif power and power > self.limit(period):
                name = "power" if period in self.available else "unavailable"
                yield Violation(name, power - self.limit(period), period, self.id)
        surplus = total(profile) * step - self.energy
        if surplus:
            name = "energy-surplus" if surplus > 0 else "energy-shortfall"
            yield Violation(name, abs(surplus), max(self.available, default=0), self.id)
        if self.on_off:
            yield from self.on_off_violations(profile, step)

    def on_off_violations(self, profile: Profile, step: Fraction) -> Iterator[Violation]:
        """Nothing exactly when the profile is ON/OFF. TSG17 (13).

        Where the energy is no multiple of a full period, the remainder takes one part-filled
        period (Remark 4). So the k-th largest power must be that of filling periods in turn.
        """
        remaining = self.energy / step
        for period in sorted(self.available, key=lambda t: -profile[t]):
            wanted = min(self.power, remaining)
            remaining -= wanted
            if profile[period] != wanted:
                yield Violation("on-off", abs(profile[period] - wanted), period, self.id)

    def reserve(self, profile: Profile, step: Fraction) -> Profile:
        """A vehicle offers to stop charging. ENERGY19 (9)."""
        return profile

    def energy_lack(self, profile: Profile, step: Fraction) -> dict[Period, Fraction]:
        """What is lacking at departure if the device skips a period, then charges at full power.

        The second argument in ENERGY19 (17). It is negative where there is time to spare.
        """
        lack = {}
        charged = ZERO
        for earlier, period in enumerate(self.available):
            later = len(self.available) - earlier - 1
            lack[period] = self.energy - (charged + later * self.power * step)
            charged += profile[period] * step
        return lack

    def missed_energy(self, profile: Profile, step: Fraction) -> dict[Period, Fraction]:
        """The energy missed if reserve is called in a period.

        ENERGY19 (17), with max where min is printed.
        """
        return {t: positive_part(lack) for t, lack in self.energy_lack(profile, step).items()}

    def private_cost(self, profile: Profile, step: Fraction) -> Fraction:
        """The discomfort psi. ENERGY19 (16)."""
        if not self.discomfort:
            return ZERO
        return self.discomfort * total(self.missed_energy(profile, step).values())
