"""What a failed check of feasibility returns."""

from dataclasses import dataclass
from fractions import Fraction

from refimpl.definitions.horizon import Period

ENERGY_LIMITS = frozenset(
    {
        "energy-shortfall",
        "energy-surplus",
        "overfull",
        "empty",
        "final-level-low",
        "final-level-high",
        "daily-discharge",
    }
)


@dataclass(frozen=True)
class Violation:
    """A limit that is broken, where, and by how much. `device` is None for a network limit."""

    limit: str
    excess: Fraction
    period: Period
    device: str | None = None

    @property
    def unit(self) -> str:
        """The unit of `excess`."""
        if self.limit.startswith("constraint "):
            return ""  # A linear device's constraint is in the unit that its terms give it.
        return "MWh" if self.limit in ENERGY_LIMITS else "MW"
