"""A fleet by columns. To the plain definitions it is just a sequence of devices."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple, cast

import numpy as np

from refimpl.definitions.case import Device
from refimpl.definitions.devices.load import SYSTEM, Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon, Period
from refimpl.exact.number import ZERO
from refimpl.fast.integers import (
    Column,
    Indices,
    Integers,
    Mask,
    aligned,
    distinct,
    integers,
    times,
)
from refimpl.fast.lazy import Lazy


class Kind(NamedTuple):
    """All that is known of a device but its name and its size. Many devices share one."""

    bus: str
    available: Sequence[Period] = ()
    discomfort: Fraction = ZERO
    on_off: bool = False
    storage: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Numbered(Lazy[str]):
    """The names `prefix` + "0", `prefix` + "1" and so on, counted from `start`."""

    prefix: str
    length: int
    start: int = 0

    def __len__(self) -> int:
        return self.length

    def item(self, index: int) -> str:
        return f"{self.prefix}{self.start + index}"


class Chained(Lazy[str]):
    """Lists of names, one after another."""

    def __init__(self, parts: Sequence[Sequence[str]]) -> None:
        self.parts = parts
        self._starts = list(accumulate(map(len, parts), initial=0))

    def __len__(self) -> int:
        return self._starts[-1]

    def item(self, index: int) -> str:
        part = bisect_right(self._starts, index) - 1
        return self.parts[part][index - self._starts[part]]


@dataclass(frozen=True, eq=False, repr=False)
class Fleet(Lazy[Device]):
    """Device j is of `kinds[kind[j]]`, and has row j of every column.

    A battery's `energy` is its final level less its initial one. A load has 0 in the last three
    columns.
    """

    ids: Sequence[str]
    kinds: Sequence[Kind]
    kind: Indices
    counts: Integers
    energy: Column
    power: Column
    discharge_power: Column
    capacity: Column
    initial: Column

    def __len__(self) -> int:
        return len(self.kind)

    def item(self, index: int) -> Device:
        bus, available, discomfort, on_off, storage = self.kinds[self.kind[index]]
        name, count = self.ids[index], int(self.counts[index])
        energy, power = self.energy[index], self.power[index]
        if not storage:
            return Load(name, energy, power, available, bus, count, discomfort, on_off)
        capacity, initial = self.capacity[index], self.initial[index]
        discharge_power = self.discharge_power[index]
        return Storage(
            name, capacity, initial, initial + energy, power, discharge_power, bus, count
        )

    @property
    def columns(self) -> tuple[Column, ...]:
        """The quantities that grow with the size of a device, in the order of the fields."""
        return self.energy, self.power, self.discharge_power, self.capacity, self.initial

    def take(self, rows: Indices) -> "Fleet":
        """Some of the devices, named by their places among those."""
        columns = (column.take(rows) for column in self.columns)
        return Fleet(
            Numbered("", len(rows)), self.kinds, self.kind[rows], self.counts[rows], *columns
        )

    def same_but_for_ids(self, other: "Fleet") -> bool:
        """A quick test, never true wrongly. It is false if the kinds are in another order."""
        return self is other or (
            list(self.kinds) == list(other.kinds)
            and np.array_equal(self.kind, other.kind)
            and np.array_equal(self.counts, other.counts)
            and not any(
                (mine - theirs).numerators.any()
                for mine, theirs in zip(self.columns, other.columns, strict=True)
            )
        )

    def having(self, test: Callable[[Kind], bool]) -> Mask:
        """Which devices are of a kind that passes the test."""
        return np.array([test(kind) for kind in self.kinds], dtype=bool)[self.kind]

    @property
    def is_storage(self) -> Mask:
        """Which devices are batteries."""
        return self.having(lambda kind: kind.storage)

    def can_finish(self, horizon: Horizon) -> Mask:
        """The twin of `has_feasible_profile`, for every device."""
        periods = integers(
            horizon.periods if kind.storage else len(kind.available) for kind in self.kinds
        )[self.kind]
        (need, most), _ = aligned(self.energy.scaled(1 / horizon.step), self.power)
        possible: Mask = need <= times(most, periods)
        if not any(kind.storage for kind in self.kinds):
            return possible & (need >= 0)
        hours = horizon.periods * horizon.step
        possible &= (self.energy + self.discharge_power.scaled(hours)).numerators >= 0
        for level in (self.initial, self.initial + self.energy):
            fits = (level.numerators >= 0) & ((self.capacity - level).numerators >= 0)
            possible &= fits | ~self.is_storage
        return possible


def as_fleet(devices: Sequence[Device]) -> Fleet:
    """Those devices, held by columns. They must be the papers' loads and batteries."""
    if isinstance(devices, Fleet):
        return devices
    papers = cast(Sequence[Load | Storage], devices)
    numbers: dict[object, int] = {}
    kinds: list[Kind] = []
    kind = []
    for device in devices:
        key: object = device.bus
        if isinstance(device, Load):
            periods = device.available
            periods = periods if isinstance(periods, range) else tuple(periods)
            key = (device.bus, periods, device.discomfort.as_integer_ratio(), device.on_off)
        kind.append(numbers.setdefault(key, len(kinds)))
        if len(numbers) > len(kinds):
            kinds.append(_kind_of(device))

    def stored(name: str) -> Column:
        if not any(kind.storage for kind in kinds):
            return Column.full(len(devices), ZERO)
        return Column.of([getattr(device, name, ZERO) for device in devices])

    return Fleet(
        [device.id for device in devices],
        kinds,
        np.array(kind, dtype=np.intp),
        integers(device.count for device in devices),
        Column.of([d.energy if isinstance(d, Load) else d.final - d.initial for d in papers]),
        Column.of([device.power for device in papers]),
        *map(stored, ("discharge_power", "capacity", "initial")),
    )


def _kind_of(device: Device) -> Kind:
    if isinstance(device, Storage):
        return Kind(device.bus, storage=True)
    assert isinstance(device, Load)
    periods = device.available if isinstance(device.available, range) else tuple(device.available)
    return Kind(device.bus, periods, device.discomfort, device.on_off)


def loads(
    ids: Sequence[str],
    energy: Column,
    power: Column,
    first: Integers,
    last: Integers,
    *,
    buses: Sequence[str] = (SYSTEM,),
    bus: Indices | None = None,
    counts: Integers | None = None,
    discomfort: Column | None = None,
    on_off: bool = False,
) -> Fleet:
    """Loads that are available from `first` to `last`. `bus` indexes `buses`."""
    nothing = Column.full(len(ids), ZERO)
    bus = nothing.numerators if bus is None else bus
    discomfort = discomfort or nothing
    examples, kind = distinct(bus, first, last, discomfort.numerators)
    kinds = [
        Kind(buses[bus[row]], range(first[row], last[row] + 1), discomfort[row], on_off)
        for row in examples.tolist()
    ]
    counts = np.broadcast_to(1, len(ids)) if counts is None else counts
    return Fleet(ids, kinds, kind, integers(counts), energy, power, nothing, nothing, nothing)


def batteries(
    ids: Sequence[str], capacity: Column, initial: Column, power: Column, bus: str = SYSTEM
) -> Fleet:
    """Batteries that charge and discharge at one power, and end at the level they began with."""
    nothing = Column.full(len(ids), ZERO)
    kinds, ones = [Kind(bus, storage=True)], np.broadcast_to(1, len(ids))
    return Fleet(ids, kinds, nothing.numerators, ones, nothing, power, power, capacity, initial)


def joined(parts: Sequence[Sequence[Device]]) -> Fleet:
    """The devices of all the parts, in order."""
    fleets = [as_fleet(part) for part in parts if len(part)]
    if len(fleets) <= 1:
        return fleets[0] if fleets else as_fleet(())
    numbers: dict[Kind, int] = {}
    kind = []
    for fleet in fleets:
        renumbered = [numbers.setdefault(each, len(numbers)) for each in fleet.kinds]
        kind.append(np.array(renumbered, dtype=np.intp)[fleet.kind])
    return Fleet(
        Chained([fleet.ids for fleet in fleets]),
        list(numbers),
        np.concatenate(kind),
        np.concatenate([fleet.counts for fleet in fleets]),
        *map(Column.joined, zip(*(fleet.columns for fleet in fleets), strict=True)),
    )
