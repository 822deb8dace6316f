"""Hypothesis draws of the devices that go beyond the papers, and of their feasible profiles."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

from refimpl.definitions.case import Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.horizon import Horizon, Profile, Series
from refimpl.definitions.prices import Price
from refimpl.definitions.response import cheapest_profile
from refimpl.exact.number import INF, ZERO, total
from refimpl.kinds.linear import LinearDevice, LinearLimit
from refimpl.kinds.load import RealLoad
from refimpl.kinds.storage import RealStorage

Pick = Callable[[Sequence[Any]], Any]
"""Chooses one of some options. The first is the plainest."""

_STORAGE_KEYS = {
    "charge_efficiency": "1 4/5 1/2",
    "discharge_efficiency": "1 4/5 1/2",
    "standing_loss": "0 0 1/10",
    "minimum": "0 0 1/2",
    "inflow": "0 0 1/2 -1/4",
    "charge_cost": "0 0 1",
    "discharge_cost": "0 0 2",
}


def grid(values: str) -> st.SearchStrategy[Fraction]:
    """A strategy for one of the numbers that a text lists. It shrinks towards the first."""
    return st.sampled_from([Fraction(value) for value in values.split()])


def _series(draw: st.DrawFn, values: str, horizon: Horizon) -> Series:
    if draw(st.integers(0, 2)) < 2:
        return draw(grid(values))
    return tuple(draw(grid(values)) for _ in range(horizon.periods))


def real_load(draw: st.DrawFn, load: Load, horizon: Horizon) -> RealLoad:
    """Give a load a power limit that varies, and perhaps a price on energy not delivered."""
    limits = tuple(load.power * draw(grid("1 1/2 2 0")) for _ in range(horizon.periods))
    cost = draw(st.none() | grid("100 5 20"))
    most = horizon.step * total(limits[t] for t in load.available)
    energy = min(load.energy, most) if cost is None else load.energy
    felt = load.discomfort if cost is None else ZERO
    return RealLoad(load.id, energy, limits, load.available, load.bus, load.count, felt, cost)


def real_storage(
    draw: st.DrawFn, name: str, bus: str, count: int, horizon: Horizon, simultaneous: bool
) -> RealStorage:
    """Draw a battery with losses, inflow, costs, a window and any rule for its last level."""
    keys: dict[str, Any] = {k: _series(draw, v, horizon) for k, v in _STORAGE_KEYS.items()}
    keys |= {"spill": draw(st.booleans()), "simultaneous": simultaneous}
    initial = draw(grid("1 2 1/2"))
    first, last = draw(st.integers(0, 1)), horizon.periods - draw(st.integers(0, 1))
    limits = _series(draw, "1 2 1/2", horizon), _series(draw, "1 2 1/2", horizon)
    window = tuple(range(min(first, last - 1), last))
    capacity = _series(draw, "2 3 4", horizon)
    free = RealStorage(name, capacity, initial, *limits, window, bus, count, **keys)
    endings = [
        replace(free, final_min=initial, final_max=initial),
        replace(free, final_min=initial),
        replace(free, initial=None),
        free,
    ]
    # What cannot keep its limits is eased until it can. The last of these may always stay idle.
    relaxed = (draw(st.sampled_from(endings)), free, replace(free, inflow=ZERO, minimum=ZERO))
    return next(device for device in relaxed if device.has_feasible_profile(horizon))


def linear_device(
    draw: st.DrawFn, name: str, bus: str, count: int, horizon: Horizon
) -> LinearDevice:
    """Draw a polytope of profiles, with constraints that one constant profile is sure to keep."""
    lowest, inside = draw(grid("0 -1")), draw(grid("1/2 1 0"))
    limits = []
    for number in range(draw(st.integers(1, 2))):
        terms = tuple(draw(grid("1 0 1/2 -1")) for _ in range(horizon.periods))
        level = inside * total(terms)
        upper = level + draw(grid("0 1")) if draw(st.booleans()) else INF
        limits.append(LinearLimit(f"limit-{number}", terms, level, upper))
    return LinearDevice(name, _series(draw, "1 2", horizon), lowest, tuple(limits), bus, count)


def mixed_profile(pick: Pick, device: Device, horizon: Horizon) -> Profile:
    """A feasible profile of any device: its cheapest at random prices, or the mean of two such."""

    def corner() -> Profile:
        prices = [Price(Fraction(pick((0, 10, -10, 200, -200)))) for _ in range(horizon.periods)]
        return cheapest_profile(device, prices, horizon)

    first = corner()
    if not pick((False, True)):
        return first
    mean = tuple((a + b) / 2 for a, b in zip(first, corner(), strict=True))
    # The feasible set of a lossy battery need not be convex.
    return first if any(device.violations(mean, horizon)) else mean
