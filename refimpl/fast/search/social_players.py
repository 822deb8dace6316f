"""Who has a block in the social program: each device, or for a large fleet each layer."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from refimpl.definitions.case import Aggregate, Case, Device, Schedule, aggregate
from refimpl.definitions.prices import PriceVector
from refimpl.exact.number import ZERO
from refimpl.exact.program import Vector
from refimpl.fast.choose import evaluation_for, has_papers_devices
from refimpl.fast.search.social_devices import Block, device_block
from refimpl.fast.search.social_windows import cramped, has_many_powers, shortened

FEW_DEVICES = 50
"""A larger fleet is collapsed to its layers."""


class Players:
    """The devices of a case, with a block for each."""

    wants_prices = False
    """Whether a guess of the prices would give much smaller blocks."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.units = case.devices
        self.blocks = self._blocks((device, Fraction(device.count)) for device in case.devices)

    def _blocks(self, weighted: Iterable[tuple[Device, Fraction]]) -> list[Block]:
        return [device_block(self.case, index, *pair) for index, pair in enumerate(weighted)]

    def profiles(self, point: Vector) -> Schedule:
        """One profile for each of the `units`."""
        return tuple(block.profile(point, self.case.periods) for block in self.blocks)

    def schedule(self, profiles: Schedule, prices: PriceVector | None) -> Schedule:
        """The case's schedule, given the units' profiles and the prices that they answer."""
        return profiles

    def aggregate(self, schedule: Schedule) -> Aggregate:
        """What that schedule adds up to."""
        return aggregate(self.case, schedule)

    def expect(self, prices: PriceVector) -> None:
        """Leave out of the blocks what would not be used at about these prices."""

    def free_cramped(self, profiles: Schedule, prices: PriceVector) -> bool:
        """Give back its whole window to each unit that wants it, and say if there was one."""
        return False

    def free_all(self) -> bool:
        """Give every unit its whole window, and say if any lacked it."""
        return False


class _Layers(Players):
    """A fleet, with a block for all the layers that look alike. Only this path loads NumPy."""

    def __init__(self, case: Case) -> None:
        from refimpl.fast.layers import collapse

        self.case, self.layers = case, collapse(case)
        self.units = self.layers.units
        self.wants_prices = has_many_powers(self.units)
        self.tried = shortened(self.units, case.horizon) if self.wants_prices else list(self.units)
        self._regroup()

    def expect(self, prices: PriceVector) -> None:
        self.tried = shortened(self.units, self.case.horizon, prices)
        self._regroup()

    def _regroup(self) -> None:
        places: dict[Device, int] = {}
        self.group = [places.setdefault(unit, len(places)) for unit in self.tried]
        weights = [ZERO] * len(places)
        for place, weight in zip(self.group, self.layers.weights, strict=True):
            weights[place] += weight
        self.blocks = self._blocks(zip(places, weights, strict=True))

    def _free(self, indices: Sequence[int]) -> bool:
        for index in indices:
            self.tried[index] = self.units[index]
        if indices:
            self._regroup()
        return bool(indices)

    def profiles(self, point: Vector) -> Schedule:
        shared = super().profiles(point)
        return [shared[place] for place in self.group]

    def schedule(self, profiles: Schedule, prices: PriceVector | None) -> Schedule:
        return self.layers.schedule(profiles, prices)

    def aggregate(self, schedule: Schedule) -> Aggregate:
        return evaluation_for(self.case, schedule).aggregate

    def free_cramped(self, profiles: Schedule, prices: PriceVector) -> bool:
        return self._free(cramped(self.units, self.tried, profiles, prices))

    def free_all(self) -> bool:
        return self._free([k for k, unit in enumerate(self.units) if unit is not self.tried[k]])


def players_of(case: Case) -> Players:
    """The cheaper of the two for this case."""
    return _Layers(case) if _collapses(case) else Players(case)


def units_of(case: Case) -> Sequence[Device]:
    """The devices that `players_of` would give a block, before any window is shortened."""
    if not _collapses(case):
        return case.devices
    from refimpl.fast.layers import collapse

    return collapse(case).units


def _collapses(case: Case) -> bool:
    return len(case.devices) > FEW_DEVICES and has_papers_devices(case)
