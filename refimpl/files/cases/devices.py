"""Devices that a case lists one by one."""

from collections.abc import Iterable, Sequence

from refimpl.definitions.case import Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Period
from refimpl.exact.number import ZERO
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import ENERGY, POWER, quantity, spellings

KINDS = ("load", "storage")

_COMMON = ("id", "kind", "bus", "count", *spellings("power", POWER))
_LOAD_KEYS = (*_COMMON, *spellings("energy", ENERGY), "window", "available", "discomfort", "on_off")
_STORAGE_KEYS = (
    *_COMMON,
    *(key for name in ("capacity", "initial", "final") for key in spellings(name, ENERGY)),
    *spellings("discharge_power", POWER),
)


def read_device(section: Section, periods: int, buses: Sequence[str]) -> Device:
    """A load or a battery. It need not name its bus where there is only one."""
    is_load = section.choice("kind", KINDS, "load") == "load"
    section.allow(_LOAD_KEYS if is_load else _STORAGE_KEYS)
    name = section.text("id")
    bus = section.text("bus", buses[0] if len(buses) == 1 else None)
    count = section.whole("count", 1, least=1)
    power = quantity(section, "power", POWER)
    if is_load:
        energy = quantity(section, "energy", ENERGY)
        available = read_available(section, periods)
        discomfort = section.number("discomfort", ZERO)
        return Load(name, energy, power, available, bus, count, discomfort, section.flag("on_off"))
    capacity = quantity(section, "capacity", ENERGY)
    initial = quantity(section, "initial", ENERGY)
    final = quantity(section, "final", ENERGY, initial)
    discharge_power = quantity(section, "discharge_power", POWER, power)
    return Storage(name, capacity, initial, final, power, discharge_power, bus, count)


def read_available(section: Section, periods: int) -> Sequence[Period]:
    """The periods of `window` or `available`, or else all."""
    if "window" in section and "available" in section:
        raise section.error("has both 'window' and 'available'; keep one")
    if "window" in section:
        first, last = _read_periods(section, "window", periods, 2)
        if first > last:
            raise section.error(f"ends in period {last}, before it begins in {first}", "window")
        return range(first, last + 1)
    if "available" in section:
        listed = _read_periods(section, "available", periods)
        if len(set(listed)) < len(listed):
            raise section.error("names a period twice", "available")
        return period_set(listed)
    return range(periods)


def period_set(periods: Iterable[Period]) -> Sequence[Period]:
    """The one form of a set of periods: a range if it has no gap, else an ascending tuple."""
    ordered = sorted(set(periods))
    if not ordered:
        return range(0)
    span = range(ordered[0], ordered[-1] + 1)
    return span if len(span) == len(ordered) else tuple(ordered)


def _read_periods(
    section: Section, key: str, periods: int, length: int | None = None
) -> list[Period]:
    value = section.get(key)
    listed = section.to_numbers(list(value) if isinstance(value, set) else value, key, length)
    if any(period.denominator != 1 or not 0 <= period < periods for period in listed):
        raise section.error(f"periods are whole numbers from 0 to {periods - 1}", key)
    return [int(period) for period in listed]
