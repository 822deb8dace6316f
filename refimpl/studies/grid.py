"""What the two network studies share: demand at each bus, and the fleet's share at each bus."""

from collections.abc import Mapping
from fractions import Fraction

from refimpl.definitions.horizon import Horizon, Profile
from refimpl.studies.demand import winter_day
from refimpl.support.errors import InputError


def day_shape(horizon: Horizon, demand: Profile | None) -> Profile:
    """Each period's share of the peak of `demand`, by default of the synthetic winter day."""
    demand = winter_day(horizon.step) if demand is None else demand
    if len(demand) != horizon.periods:
        raise InputError(f"the study needs {horizon.periods} demands, not {len(demand)}")
    if (peak := max(demand)) <= 0:
        raise InputError("the study needs a demand that is positive in some period")
    return tuple(level / peak for level in demand)


def following(shape: Profile, peak: Fraction | int) -> Profile:
    """A demand of that shape and peak, to the nearest kW."""
    return tuple(round(peak * share, 3) for share in shape)


def shared_out(size: int, scale: Fraction, peaks: Mapping[str, int]) -> tuple[dict[str, int], int]:
    """How many devices to draw at each bus, in proportion to its peak, and the `count` of each.

    A scale below 1 draws fewer and lets each stand for several, so the network's load is kept.
    """
    if scale <= 0:
        raise InputError("the scale of a study must be positive")
    drawn = max(round(size * scale), 1)
    sizes, before, whole = {}, 0, sum(peaks.values())
    for bus, peak in peaks.items():
        sizes[bus] = drawn * (before + peak) // whole - drawn * before // whole
        before += peak
    return sizes, max(round(Fraction(size, drawn)), 1)
