"""Any change of a device's profile as a sum of feasible swaps.

TSG17 (22)-(24), CDC17 (9)-(11), TCNS19 (29)-(31) and ENERGY19 (B.3)-(B.5) assume such a sum.
"""

from refimpl.definitions.horizon import Profile
from refimpl.definitions.swaps.bounds import Swap, swapped


def decomposition(profile: Profile, target: Profile) -> list[Swap]:
    """Swaps that lead from one profile to another of the same total.

    target = profile + the sum of the swaps, each of 0 < Delta <= min(P - u[to], u[away]).
    CDC17 (9) to (11), TSG17 (22) to (24).

    Each joins the earliest period that must still gain to the earliest that must still lose. So
    it moves every power, and every stored level, towards the target's and never past it. That
    makes it feasible both in its turn and on its own.
    """
    swaps = []
    while profile != target:
        to = next(t for t, power in enumerate(profile) if power < target[t])
        away = next(t for t, power in enumerate(profile) if power > target[t])
        amount = min(target[to] - profile[to], profile[away] - target[away])
        swaps.append(Swap(to, away, amount))
        profile = swapped(profile, to, away, amount)
    return swaps
