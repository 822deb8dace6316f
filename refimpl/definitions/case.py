"""A case, a schedule for it, and what the schedule adds up to."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from refimpl.definitions.devices.player import Player
from refimpl.definitions.horizon import Horizon, Profile
from refimpl.definitions.markets.market import Aggregate as Aggregate
from refimpl.definitions.markets.market import Market as Market
from refimpl.exact.number import ZERO, total
from refimpl.exact.text import rational
from refimpl.support.display import Shown
from refimpl.support.errors import InputError

Device: TypeAlias = Player

Schedule: TypeAlias = Sequence[Profile]
"""One profile for each device, in the order of the case."""


@dataclass(frozen=True)
class Note:
    """Something that reading did to the input, such as dropping rows, and to how many."""

    kind: str
    message: str
    count: int = 1


@dataclass(frozen=True)
class Case(Shown):
    """A market and the devices that play in it.

    `sources` are the files that it came from. `chargers` names, for some devices' ids, the column
    of a schedule that they share. Prices are held per MWh, and shown per `price_unit`.
    """

    horizon: Horizon
    market: Market
    devices: Sequence[Device]
    notes: tuple[Note, ...] = field(default=(), compare=False)
    sources: tuple[str, ...] = field(default=(), compare=False)
    chargers: Mapping[str, str] = field(default_factory=dict, compare=False)
    price_unit: str = field(default="MWh", compare=False)

    @property
    def step(self) -> Fraction:
        """Delta t, in hours. It is refused if the periods differ in length."""
        return self.horizon.step

    @property
    def periods(self) -> range:
        """Every period."""
        return range(self.horizon.periods)

    @property
    def inflexible(self) -> dict[str, Profile]:
        """The inflexible demand d at each bus."""
        return self.market.inflexible

    @property
    def pays_reserve(self) -> bool:
        """Whether the devices' reserve counts, and earns the reserve price."""
        return self.market.pays_reserve

    @cached_property
    def judged_by_cost(self) -> bool:
        """Whether it is a site with an on/off rule, which has no useful marginal prices."""
        # A fleet by columns holds only the papers' devices, and on a tariff none is ON/OFF.
        listed = self.devices if isinstance(self.devices, list | tuple) else ()
        switches = (device.switches(self.horizon) for device in listed)
        return self.market.one_payer and (not self.market.convex or any(switches))


def profiles(case: Case, schedule: Schedule) -> list[Profile]:
    """A schedule's profiles as tuples of fractions, once it is seen to fit the case."""
    return [tuple(map(rational, profile)) for profile in fitting_rows(case, schedule)]


def fitting_rows(case: Case, schedule: Any) -> Schedule:
    """A row of powers for each device, from a sequence, a mapping by id or a SymPy matrix."""
    if not isinstance(case, Case):
        raise InputError("the definitions take the case that `load_case` returns")
    if isinstance(schedule, Mapping) and set(schedule) == {device.id for device in case.devices}:
        schedule = [schedule[device.id] for device in case.devices]
    rows: Schedule = schedule.tolist() if hasattr(schedule, "free_symbols") else schedule
    devices, periods = len(case.devices), len(case.periods)
    lengths = [
        len(row) if isinstance(row, Sized) and not isinstance(row, str) else 0 for row in rows
    ]
    if lengths != [periods] * devices:
        raise InputError(
            f"the schedule must have {devices} profiles of {periods} powers each: "
            "a list for each device, within one list"
        )
    return rows


def row_of(case: Case, device: Device) -> int:
    """The place of a device among the case's devices, and so of its profile in a schedule."""
    try:
        return case.devices.index(device)
    except ValueError:
        raise InputError(f"{device!r:.60} is not one of the case's `devices`") from None


def aggregate(case: Case, schedule: Schedule) -> Aggregate:
    """The demand at each bus, and the reserve that the devices offer.

    D_t = d_t + sum of count * u_t, and R_t = sum of count * r_t.  TSG17 (3), (6) and (10),
    CDC17 (3) and (6), TCNS19 (8), ENERGY19 (12) and (13).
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
