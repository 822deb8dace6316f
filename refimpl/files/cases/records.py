"""Reading and writing any record by its table of fields."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from refimpl.exact.number import ZERO
from refimpl.exact.text import exact
from refimpl.files.tables.context import Context
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import (
    ENERGY,
    PLAIN,
    POWER,
    PRICE,
    PRICE_PER_POWER,
    Units,
    find,
    quantity,
    spellings,
)
from refimpl.files.tables.varying import limit_json, read_bound, read_limit, read_varying
from refimpl.kinds.fields import Conflict, Field, Measure, Shape, Table

_UNITS: Mapping[object, Units] = {
    Measure.POWER: POWER,
    Measure.ENERGY: ENERGY,
    Measure.PRICE: PRICE,
    Measure.PRICE_PER_POWER: PRICE_PER_POWER,
}


def units_of(field: Field) -> Units:
    """The units that a field's key may name."""
    return _UNITS.get(field.measure, PLAIN)


@cache
def keys_of(table: Table) -> dict[str, Field]:
    """Every way to write a key of a table, with its field."""
    return {key: field for field in table.fields for key in spellings(field.name, units_of(field))}


def read_fields(section: Section, table: Table, context: Context) -> dict[str, Any]:
    """The values that a section gives or must give, by field, in MW and MWh."""
    keys = keys_of(table)
    # None says that a key without a default has no value, as `case_data` writes it.
    written = {
        keys[key].name
        for key, value in section.values.items()
        if key in keys and (value is not None or table.defaults.get(keys[key].name) is not None)
    }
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
        if value is not None and (
            field.shown or field.required or value != table.defaults.get(name)
        ):
            written[name] = _value_json(field, value)
    return written


def _value_json(field: Field, value: Any) -> object:
    if isinstance(field.measure, Table):
        return [record_json(field.measure, record) for record in value]
    if field.measure is Measure.WEIGHTS:
        return {name: exact(weight) for name, weight in value}
    return value if isinstance(value, bool | str) else limit_json(value)
