"""The swap and its bounds under the names that `proofs` imports."""

from fractions import Fraction

from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.scope import PaperDevice
from refimpl.definitions.swaps.bounds import Swap, energy_bound, swapped
from refimpl.definitions.swaps.bounds import power_bound as power_room
from refimpl.definitions.swaps.position import Position

__all__ = ["Swap", "energy_room", "power_room", "swapped"]


def energy_room(
    device: PaperDevice, profile: Profile, step: Fraction, to: Period, away: Period
) -> Fraction:
    """The bound c of ENERGY19 (28)."""
    return energy_bound(Position(device, profile, step), to, away)
