"""Devices that a case lists one by one."""

from collections.abc import Iterable, Sequence

from refimpl.definitions.case import Device
from refimpl.definitions.horizon import Period
from refimpl.files.cases.records import built, keys_of, read_fields
from refimpl.files.tables.context import Context
from refimpl.files.tables.section import Section
from refimpl.kinds.registry import KINDS

COMMON_KEYS = ("id", "kind", "bus", "count", "charger")
WINDOW_KEYS = ("window", "available")


def read_device(section: Section, context: Context, buses: Sequence[str]) -> Device:
    """A device of any kind. It need not name its bus where there is only one."""
    kind = KINDS[section.choice("kind", KINDS, "load")]
    section.allow(dict.fromkeys((*COMMON_KEYS, *WINDOW_KEYS * kind.has_window, *keys_of(kind))))
    given = {
        "id": section.text("id"),
        "bus": section.text("bus", buses[0] if len(buses) == 1 else None),
        "count": section.whole("count", 1, least=1),
        **read_fields(section, kind, context),
    }
    if kind.has_window:
        given["available"] = read_available(section, context.periods)
    device: Device = built(section, kind, given, context)
    return device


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
