"""A case, a schedule for it, and what the schedule adds up to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeAlias

from refimpl.definitions.devices.load import SYSTEM, Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon, Period, Profile
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.markets.network import Network
from refimpl.exact.number import ZERO, total
from refimpl.kinds.linear import LinearDevice
from refimpl.kinds.load import RealLoad
from refimpl.kinds.storage import RealStorage
from refimpl.kinds.tariff import Tariff
from refimpl.support.errors import InputError

Device: TypeAlias = Load | Storage | RealLoad | RealStorage | LinearDevice
Market: TypeAlias = CurveMarket | Tariff | Network

Schedule: TypeAlias = Sequence[Profile]
"""One profile for each device, in the order of the case."""


@dataclass(frozen=True)
class Note:
    """Something that reading did to the input, such as dropping rows, and to how many."""

    kind: str
    message: str
    count: int = 1


@dataclass(frozen=True)
class Case:
    """A market and the devices that play in it.

    `sources` are the files that it came from. `chargers` names, for some devices' ids, the column
    of a schedule that they share.
    """

    horizon: Horizon
    market: Market
    devices: Sequence[Device]
    notes: tuple[Note, ...] = field(default=(), compare=False)
    sources: tuple[str, ...] = field(default=(), compare=False)
    chargers: Mapping[str, str] = field(default_factory=dict, compare=False)

    @property
    def step(self) -> Fraction:
        """Delta t, in hours."""
        return self.horizon.step

    @property
    def periods(self) -> range:
        """Every period."""
        return range(self.horizon.periods)

    @property
    def inflexible(self) -> dict[str, Profile]:
        """The inflexible demand d at each bus."""
        if not isinstance(self.market, Network):
            return {SYSTEM: self.market.demand}
        return {bus.id: bus.demand for bus in self.market.buses}

    @property
    def pays_reserve(self) -> bool:
        """Whether the devices' reserve counts, and earns the reserve price."""
        market = self.market
        return (
            isinstance(market, Network)
            and bool(market.reserve_requirement)
            and market.device_reserve
        )


def profiles(case: Case, schedule: Schedule) -> list[Profile]:
    """A schedule's profiles as tuples of fractions, once it is seen to fit the case."""
    shape = len(case.devices), len(case.periods)
    if len(schedule) != shape[0] or any(len(profile) != shape[1] for profile in schedule):
        raise InputError(f"the schedule must have {shape[0]} profiles of {shape[1]} powers each")
    return [tuple(map(Fraction, profile)) for profile in schedule]


def row_of(case: Case, device: Device) -> int:
    """The place of a device among the case's devices, and so of its profile in a schedule."""
    try:
        return case.devices.index(device)
    except ValueError:
        raise InputError(f"{device!r:.60} is not one of the case's `devices`") from None


@dataclass(frozen=True)
class Aggregate:
    """All that the market sees: demand at each bus, and the devices' reserve over all buses."""

    demand: Mapping[str, Profile]
    reserve: Profile

    def at(self, period: Period) -> dict[str, Fraction]:
        """The demand at each bus in one period."""
        return {bus: demand[period] for bus, demand in self.demand.items()}


def aggregate(case: Case, schedule: Schedule) -> Aggregate:
    """The demand at each bus, D_t = d_t + sum of count * u_t, and likewise the reserve.

    TSG17 (3), CDC17 (3), TCNS19 (8), ENERGY19 (12) and (13).
    """
    demand = {bus: list(inflexible) for bus, inflexible in case.inflexible.items()}
    reserve = [ZERO for _ in case.periods]
    for device, profile in zip(case.devices, schedule, strict=True):
        _add(demand[device.bus], device.count, profile)
        if case.pays_reserve:
            _add(reserve, device.count, device.reserve(profile, case.horizon))
    return Aggregate({bus: tuple(row) for bus, row in demand.items()}, tuple(reserve))


def _add(sums: list[Fraction], count: int, profile: Profile) -> None:
    for period, power in enumerate(profile):
        if power:
            sums[period] += count * power


def discomfort(case: Case, schedule: Schedule) -> Fraction:
    """The sum of the devices' own costs: the second term of the global cost, ENERGY19 (22)."""
    return total(
        device.count * device.private_cost(profile, case.horizon)
        for device, profile in zip(case.devices, schedule, strict=True)
    )
