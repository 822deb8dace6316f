"""A load beyond the papers: its power limit varies, or it may take less than its energy."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from refimpl.definitions.devices.load import Charging
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.horizon import Horizon, Period, Profile, Series, at
from refimpl.definitions.violation import Violation
from refimpl.exact.number import ZERO, positive_part


@dataclass(frozen=True)
class RealLoad(Charging):
    """Wants `energy` at no more than `power`, a series, in the `available` periods (ascending).

    With a `shortfall_cost` it may take less, and pays that for each MWh that it lacks.
    """

    id: str
    energy: Fraction
    power: Series
    available: Sequence[Period]
    bus: str = SYSTEM
    count: int = 1
    discomfort: Fraction = ZERO
    shortfall_cost: Fraction | None = None

    on_off: bool = False

    @property
    def rating(self) -> Fraction:
        """The largest of its limits on power."""
        return max((at(self.power, t) for t in self.available), default=ZERO)

    def violations(self, profile: Profile, horizon: Horizon) -> Iterator[Violation]:
        """The limits that a profile breaks. A shortfall that has a price is none."""
        for violation in super().violations(profile, horizon):
            if self.shortfall_cost is None or violation.limit != "energy-shortfall":
                yield violation

    def private_cost(self, profile: Profile, horizon: Horizon) -> Fraction:
        """Its discomfort, plus the price of the energy that it lacks."""
        shortfall = positive_part(self.energy - horizon.integral(profile))
        return super().private_cost(profile, horizon) + (self.shortfall_cost or ZERO) * shortfall
