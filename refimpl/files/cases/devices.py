"""Devices that a case lists one by one."""

from collections.abc import Iterable, Sequence

from refimpl.definitions.case import Device
from refimpl.definitions.horizon import Limit, Period
from refimpl.exact.number import INF
from refimpl.files.cases.kinds import (
    AMOUNTS,
    FLAGS,
    KINDS,
    NEEDED,
    OPEN_ENDS,
    SINGLE,
    UNLIMITED,
    Conflict,
    make_device,
)
from refimpl.files.tables.context import Context
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import PLAIN, POWER, find, quantity, spellings
from refimpl.files.tables.varying import read_bound, read_limit, read_varying
from refimpl.kinds.linear import LinearLimit

_FIELDS = {
    kind: {key: field for field, units in amounts.items() for key in spellings(field, units)}
    for kind, amounts in AMOUNTS.items()
}
_KEYS = {
    kind: dict.fromkeys(
        (
            *("id", "kind", "bus", "count", "charger"),
            *(("constraints",) if kind == "linear" else ("window", "available")),
            *FLAGS[kind],
            *_FIELDS[kind],
        )
    )
    for kind in KINDS
}
_CONSTRAINT_KEYS = ("name", "terms", *spellings("min", POWER), *spellings("max", POWER))


def read_device(section: Section, context: Context, buses: Sequence[str]) -> Device:
    """A load, a store or a linear device. It need not name its bus where there is only one."""
    kind = section.choice("kind", KINDS, "load")
    section.allow(_KEYS[kind])
    given: dict[str, object] = {
        "id": section.text("id"),
        "bus": section.text("bus", buses[0] if len(buses) == 1 else None),
        "count": section.whole("count", 1, least=1),
    }
    written = (_FIELDS[kind][key] for key in section.values if key in _FIELDS[kind])
    for field in dict.fromkeys((*NEEDED[kind], *written)):
        given[field] = read_amount(section, kind, field, context)
    given |= {flag: True for flag in FLAGS[kind] if section.flag(flag)}
    if kind == "linear":
        given["constraints"] = read_constraints(section, context)
    try:
        return make_device(kind, given, read_available(section, context.periods), context.periods)
    except Conflict as conflict:
        raise section.error(str(conflict)) from None


def read_amount(section: Section, kind: str, field: str, context: Context) -> Limit | str:
    """The value of one key of a device: a number, a series, or a word for the last level."""
    units = AMOUNTS[kind][field]
    if field == "final" and (found := find(section, field, units)):
        word = section.get(found[0])
        if isinstance(word, str) and word.isalpha():
            return section.choice(found[0], OPEN_ENDS)
    if field in UNLIMITED and kind != "load":
        if field in SINGLE:
            return read_bound(section, field, units, None)
        return read_limit(section, field, units, context)
    if field in SINGLE:
        return quantity(section, field, units)
    return read_varying(section, field, units, context)


def read_constraints(section: Section, context: Context) -> tuple[LinearLimit, ...]:
    """The `constraints` of a linear device. One without a name gets its number, from 1."""
    limits = []
    for number, row in enumerate(section.sections("constraints"), 1):
        row.allow(_CONSTRAINT_KEYS)
        if not find(row, "min", POWER) and not find(row, "max", POWER):
            raise row.error("needs 'min', 'max' or both")
        ends = read_bound(row, "min", POWER, -INF), read_bound(row, "max", POWER, INF)
        terms = context.series(row, "terms", PLAIN)
        limits.append(LinearLimit(row.text("name", str(number)), terms, *ends))
    return tuple(limits)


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
