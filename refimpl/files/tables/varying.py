"""Values that may vary by period, and limits that may be infinite, to and from a case."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TypeAlias

from refimpl.definitions.horizon import Limit, Series
from refimpl.exact.number import INF, Extended, Infinity
from refimpl.exact.text import exact
from refimpl.files.tables.context import Context
from refimpl.files.tables.section import Section, is_list
from refimpl.files.tables.units import Units, find, quantity

Write: TypeAlias = Callable[[Extended], object]

_INFINITIES = {"inf": INF, "infinity": INF, "-inf": -INF, "-infinity": -INF}


def infinity(value: object) -> Infinity | None:
    """The infinity that a value spells, if it spells one."""
    if isinstance(value, Fraction | int | list | tuple | Mapping):
        return None
    return _INFINITIES.get(str(value).strip().lower().removeprefix("+"))


def varies(value: object) -> bool:
    """Whether a value of a case is a list or a column of a table, and not one number."""
    return isinstance(value, Mapping) or is_list(value)


def read_bound(section: Section, key: str, units: Units, default: Extended | None) -> Extended:
    """One number, which may be infinite. Without a default, the key must be there."""
    if found := find(section, key, units):
        return infinity(section.get(found[0])) or quantity(section, key, units)
    return quantity(section, key, units) if default is None else default


def read_varying(
    section: Section, key: str, units: Units, context: Context, default: Fraction | None = None
) -> Series:
    """A series, which stays one number if it is written as one."""
    found = find(section, key, units)
    value = section.get(found[0]) if found else None
    if varies(value):
        return context.series(section, key, units)
    if isinstance(value, str):
        # The reader of series has advice for a file's name in the place of a number.
        return context.series(section, key, units)[0]
    return quantity(section, key, units, default)


def read_limit(
    section: Section, key: str, units: Units, context: Context, default: Extended | None = None
) -> Limit:
    """A series whose values may be infinite."""
    if not (found := find(section, key, units)):
        return read_bound(section, key, units, default)
    written, value = found[0], section.get(found[0])
    if not varies(value):
        return infinity(value) or read_varying(section, key, units, context)
    items = section.to_list(value, written) if is_list(value) else []
    if not any(ends := [infinity(item) for item in items]):
        return context.series(section, key, units)
    finite = [0 if end else item for end, item in zip(ends, items, strict=True)]
    numbers = context.series(Section({written: finite}, section.place), key, units)
    return tuple(end or number for end, number in zip(ends, numbers, strict=True))


def limit_json(limit: Limit, write: Write = exact) -> object:
    """A series as a case holds it: one exact string, or a list of them."""
    return [write(value) for value in limit] if isinstance(limit, tuple) else write(limit)
