"""Reading and writing any record, such as a device, by its table of fields."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from refimpl.definitions.case import Device
from refimpl.definitions.horizon import Period
from refimpl.exact.number import ZERO
from refimpl.exact.text import exact
from refimpl.files.tables.context import Context, limit_json, read_bound, read_limit, read_varying
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import FAMILIES, PLAIN, Units, find, quantity, spellings
from refimpl.kinds.fields import Conflict, Field, Measure, Shape, Table
from refimpl.kinds.registry import KINDS

COMMON_KEYS = ("id", "kind", "bus", "count", "charger")
WINDOW_KEYS = ("window", "available")


def units_of(field: Field) -> Units:
    """The units that a field's key may name."""
    return FAMILIES.get(getattr(field.measure, "name", ""), PLAIN)


@cache
def keys_of(table: Table) -> dict[str, Field]:
    """Every way to write a key of a table, with its field."""
    return {key: field for field in table.fields for key in spellings(field.name, units_of(field))}


def read_fields(section: Section, table: Table, context: Context) -> dict[str, Any]:
    """The values that a section gives or must give, by field, in MW and MWh."""
    keys = keys_of(table)
    # None says that a key without a default has no value, as `case_data` writes it.
    given = ((keys[key].name, value) for key, value in section.values.items() if key in keys)
    written = {name for name, it in given if it is not None or table.defaults.get(name) is not None}
    wanted = (field for field in table.fields if field.required or field.name in written)
    return {field.name: read_field(section, field, context) for field in wanted}


def built(section: Section, table: Table, given: dict[str, Any], context: Context) -> Any:
    """The record with those values. If they do not go together, the error names the section."""
    try:
        return table.build(given, context.horizon)
    except Conflict as conflict:
        raise section.error(str(conflict)) from None


def read_field(section: Section, field: Field, context: Context) -> Any:
    """The value of one key."""
    name, measure, units = field.name, field.measure, units_of(field)
    if isinstance(measure, Table):
        parts = enumerate(section.sections(name), 1)
        return tuple(_read_entry(part, number, measure, context) for number, part in parts)
    if measure is Measure.FLAG:
        return section.flag(name)
    if measure is Measure.TEXT:
        return section.choice(name, field.words) if field.words else section.text(name)
    if measure is Measure.WEIGHTS:
        weights = section.section(name)
        return tuple((str(key), weights.number(key, ZERO)) for key in weights.values)
    if field.words and (found := find(section, name, units)):
        word = section.get(found[0])
        if isinstance(word, str) and word.isalpha():
            return section.choice(found[0], field.words)
    if field.shape is Shape.PROFILE:
        return context.series(section, name, units)
    if field.shape is Shape.SERIES:
        return (read_limit if field.unlimited else read_varying)(section, name, units, context)
    return (read_bound if field.unlimited else quantity)(section, name, units, None)


def _read_entry(section: Section, number: int, table: Table, context: Context) -> Any:
    """One of a list of records. If it may have a name and has none, it gets its number, from 1."""
    section.allow(keys_of(table))
    given = {"name": str(number)} if "name" in table.by_name else {}
    return built(section, table, given | read_fields(section, table, context), context)


def record_json(table: Table, record: object) -> dict[str, object]:
    """A record as a case holds it, in exact strings, without most of its defaults."""
    written = {}
    for name, value in table.values(record).items():
        field = table.by_name[name]
        wanted = field.shown or field.required or value != table.defaults.get(name)
        if value is not None and wanted:
            written[name] = _value_json(field, value)
    return written


def _value_json(field: Field, value: Any) -> object:
    if isinstance(field.measure, Table):
        return [record_json(field.measure, record) for record in value]
    if field.measure is Measure.WEIGHTS:
        return {name: exact(weight) for name, weight in value}
    return value if isinstance(value, bool | str) else limit_json(value)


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
