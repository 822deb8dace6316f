"""Where each value of a device comes from: a column of the table, or a key of the fleet."""

from fractions import Fraction

from refimpl.exact.text import quoted
from refimpl.files.tables.context import Context
from refimpl.files.tables.grid import blank
from refimpl.files.tables.section import Section
from refimpl.files.tables.source import SOURCE_KEYS, heading_factor, open_table
from refimpl.files.tables.times import named_columns
from refimpl.files.tables.units import ENERGY, PLAIN, POWER, Units, find, quantity, spellings

AMOUNTS: dict[str, Units] = {
    "energy": ENERGY,
    "power": POWER,
    "capacity": ENERGY,
    "initial": ENERGY,
    "final": ENERGY,
    "discharge_power": POWER,
    "discomfort": PLAIN,
}
_ANYWHERE = AMOUNTS | dict.fromkeys(("kind", "bus", "count", "on_off"), PLAIN)
_COLUMNS_ONLY = ("id", "first", "last", "available", "arrival", "departure", "timezone")
_FIELDS = _ANYWHERE | dict.fromkeys(_COLUMNS_ONLY, PLAIN)
_ID_NAMES = ("id", "device")
_TIMES = ("arrival", "departure")

FIELD_KEYS = [key for field, units in _FIELDS.items() for key in spellings(field, units)]
FLEET_KEYS = (
    *SOURCE_KEYS,
    *("columns", "unusable", "fold", "prefix", "window", "available"),
    *(key for field, units in _ANYWHERE.items() for key in spellings(field, units)),
)

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class FleetTable:
    """The table of one `[[fleets]]` section. A column wins over a key, where it has a value."""

    def __init__(self, section: Section, context: Context) -> None:
        self.section = section
        self._named = section.section("columns") if "columns" in section else Section({}, "")
        self._named.allow(FIELD_KEYS)
        self.table = open_table(section, context, [*self._headings(), *FIELD_KEYS])
        self.columns: dict[str, list[int]] = {}
        self._factors: dict[str, Fraction] = {}
        for field, units in _FIELDS.items():
            if found := find(self._named, field, units):
                self._take_named(field, *found, context)
        for field, units in _FIELDS.items():
            if not find(self._named, field, units):
                self._take_by_heading(field)
        self._amounts = {
            field: quantity(section, field, units)
            for field, units in AMOUNTS.items()
            if find(section, field, units)
        }

    def _headings(self) -> list[str]:
        values = self._named.values.values()
        lists = (value if isinstance(value, list | tuple) else [value] for value in values)
        return [name for names in lists for name in names if isinstance(name, str)]

    def _take_named(self, field: str, key: str, factor: Fraction, context: Context) -> None:
        if self._named.get(key) is False:
            return
        if field in _TIMES:
            self.columns[field] = named_columns(self.table, self._named, key)
            return
        column = self.table.column(self._named.text(key))
        if key == field:
            factor = heading_factor(self.table, column, _FIELDS[field], context)
        self.columns[field], self._factors[field] = [column], factor

    def _take_by_heading(self, field: str) -> None:
        for name in _ID_NAMES if field == "id" else (field,):
            if found := self.table.find_amount(name, _FIELDS[field], self._unused()):
                self.columns[field], self._factors[field] = [found[0]], found[1]
                return

    def _unused(self) -> set[int]:
        used = {column for columns in self.columns.values() for column in columns}
        return set(range(len(self.table.header))) - used

    def unused_headings(self) -> list[str]:
        """The named columns that give no value."""
        header = self.table.header
        return [header[column] for column in sorted(self._unused()) if header[column]]

    def note_unused(self, context: Context) -> None:
        """Whoever names no columns may expect all to count, and may have misspelt one."""
        if "columns" not in self.section and (unused := self.unused_headings()):
            listed = ", ".join(map(quoted, unused[:24]))
            message = f"{self.table.name}: these columns are not used: {listed}."
            context.note("unused-columns", message, len(unused))

    def factor(self, field: str) -> Fraction:
        """What one unit of a field's column is in MW or MWh."""
        return self._factors[field]

    def names(self, field: str) -> bool:
        """Whether the fleet's `columns` names a column for the field."""
        return field in self._named and field in self.columns

    def column(self, field: str) -> int | None:
        """The column of a field, if it has one."""
        return self.columns[field][0] if field in self.columns else None

    def has(self, field: str) -> bool:
        """Whether a column or a key gives the field."""
        return field in self.columns or field in self._amounts

    def require(self, field: str) -> None:
        """Refuse a table in which no row could have a value for the field."""
        if not self.has(field):
            cause = f"has no column {field!r}. {self.table.advice(field)} Name it in `columns`"
            otherwise = ", or give the fleet one value for all rows." if field in _ANYWHERE else "."
            raise self.table.error(cause + otherwise)

    def _source(self, row: int, field: str, optional: bool) -> int | None:
        """The column to read, or None where the fleet's key or a default stands in."""
        column = self.column(field)
        if column is None or (optional and blank(self.table.cell(row, column))):
            return None
        return column

    def amount(self, row: int, field: str, default: Fraction | None = None) -> Fraction:
        """A quantity, in MW or MWh."""
        fallback = self._amounts.get(field, default)
        column = self._source(row, field, fallback is not None)
        if column is not None:
            value, factor = self.table.number(row, column), self._factors[field]
            return value if factor == 1 else value * factor
        if fallback is None:
            raise self.table.error(f"has no {field}", row)
        return fallback

    def count(self, row: int, default: int) -> int:
        """How many devices the row stands for."""
        column = self._source(row, "count", "count" in self.section)
        return default if column is None else self.table.whole(row, column)

    def text(self, row: int, field: str, default: str | None) -> str:
        """A name."""
        column = self._source(row, field, default is not None)
        text = default if column is None else self.table.text(row, column)
        if not text:
            raise self.table.error("has no value", row, column)
        return text

    def flag(self, row: int, field: str, default: bool) -> bool:
        """True or false."""
        word = self.text(row, field, str(default)).lower()
        if word not in _FLAGS:
            raise self.table.error(f"{quoted(word)} is not true or false", row, self.column(field))
        return _FLAGS[word]
