"""Where each value of a device comes from: a column of the table, or a key of the fleet."""

from collections.abc import Collection
from dataclasses import fields
from fractions import Fraction

from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Limit
from refimpl.exact.number import ONE
from refimpl.exact.text import quoted
from refimpl.files.cases.records import read_field, units_of
from refimpl.files.tables.context import Context, infinity
from refimpl.files.tables.conversion import unit_around, unit_in_cell
from refimpl.files.tables.grid import blank, listing, words
from refimpl.files.tables.reading import SOURCE_KEYS, open_table
from refimpl.files.tables.section import Section, is_list
from refimpl.files.tables.stamps import named_columns
from refimpl.files.tables.units import PLAIN, Unit, dimension_of, find, spellings, unit_of
from refimpl.files.tables.zones import zone_columns
from refimpl.kinds.fields import Measure
from refimpl.kinds.registry import KINDS

_ALL = [field for kind in KINDS.values() for field in kind.fields]

UNITS = {field.name: units_of(field) for field in _ALL if field.is_number}
"""The amounts of every kind of device."""

FLAGS = tuple(field.name for field in _ALL if field.measure is Measure.FLAG)
LISTS = tuple(field.name for field in _ALL if not isinstance(field.measure, Measure))
"""The fields that hold records. A key of the fleet gives those, and no column."""

_PAPERS = {field.name for kind in (Load, Storage) for field in fields(kind)}
BEYOND_THE_PAPERS = tuple(field for field in (*UNITS, *FLAGS) if field not in _PAPERS)
"""The fields that neither the papers' load nor their battery has."""

_WORDS = ("kind", "bus", "count", "charger", *FLAGS)
_ANYWHERE = UNITS | dict.fromkeys(_WORDS, PLAIN)
_COLUMNS_ONLY = ("id", "first", "last", "available", "arrival", "departure", "timezone")
_FIELDS = _ANYWHERE | dict.fromkeys(_COLUMNS_ONLY, PLAIN)
_ID_NAMES = ("id", "device")
_SHARES = [f.name for f in _ALL if f.measure is Measure.SHARE]
_TIMES = ("arrival", "departure")
_UNIT_WORDS = {"unit", "units", "uom", "einheit"}

FIELD_KEYS = [key for field, units in _FIELDS.items() for key in spellings(field, units)]
FLEET_KEYS = (
    *SOURCE_KEYS,
    *("columns", "unusable", "fold", "prefix", "window", "available"),
    *("partial_periods", *LISTS),
    *(key for field, units in _ANYWHERE.items() for key in spellings(field, units)),
)

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class FleetTable:
    """The table of one `[[fleets]]` section. A column wins over a key, where it has a value."""

    def __init__(self, section: Section, context: Context) -> None:
        self.section, self._context = section, context
        self._named = section.section("columns") if "columns" in section else Section({}, "")
        self._named.allow(FIELD_KEYS)
        self.table = open_table(section, context, [*self._headings(), *FIELD_KEYS])
        self.columns: dict[str, list[int]] = {}
        self._factors: dict[str, Fraction] = {}
        self._without_unit: set[str] = set()
        self._units_read: set[int] = set()
        for field, units in _FIELDS.items():
            if found := find(self._named, field, units):
                self._take_named(field, *found)
        for field, units in _FIELDS.items():
            if not find(self._named, field, units):
                self._take_by_heading(field)
        zones = zone_columns(self.table) if "arrival" in self.columns else []
        if zones and "timezone" not in self._named:
            self.columns.setdefault("timezone", zones)
        header = self.table.header
        self.unit_columns = [c for c in sorted(self._unused()) if _UNIT_WORDS & {*words(header[c])}]
        """The columns that may name the unit of each row's amounts."""
        self._amounts: dict[tuple[str, str, str], Limit | str] = {}
        self._keys = {field for field, units in _ANYWHERE.items() if find(section, field, units)}
        self._defaults: dict[tuple[str, str], Limit | str] = {}

    def _headings(self) -> list[str]:
        values = self._named.values.values()
        lists = (value if isinstance(value, list | tuple) else [value] for value in values)
        return [name for names in lists for name in names if isinstance(name, str)]

    def _take_named(self, field: str, key: str, factor: Fraction) -> None:
        if self._named.get(key) is False:
            return
        if field in _TIMES:
            self.columns[field] = named_columns(self.table, self._named, key)
            return
        column = self.table.column(self._named.text(key))
        unit, wanted = unit_of(self.table.header[column]), dimension_of(_FIELDS[field])
        if key == field:
            factor = self._heading_factor(field, column)
        elif unit and (unit.factor, unit.dimension) != (factor, wanted):
            self._note(column, f"was taken as the key {key!r} says, not in {unit.symbol}.")
        self.columns[field], self._factors[field] = [column], factor

    def _take_by_heading(self, field: str) -> None:
        for name in _ID_NAMES if field == "id" else (field,):
            if found := self.table.find_amount(name, _FIELDS[field], self._unused()):
                column, factor = found
                if self.table.plain_header[column] == name:
                    factor = self._heading_factor(field, column)
                self.columns[field], self._factors[field] = [column], factor
                return

    def _heading_factor(self, field: str, column: int) -> Fraction:
        """The factor of the unit that a heading or the title names, where the case names none."""
        table, units = self.table, _FIELDS[field]
        unit, wanted = unit_of(table.header[column]), dimension_of(units)
        if unit and unit.symbol == "%" and field in _SHARES:
            self._note(column, "was taken to be in %.")
            return ONE / 100
        if wanted is None:
            return ONE
        if not (unit := unit or unit_around(table, column, lambda it: it.dimension == wanted)):
            self._without_unit.add(field)
            return ONE
        if unit.dimension != wanted:
            advice = f"If the heading is wrong, name the column as {field}_{list(units)[1]}."
            cause = f"is in {unit.symbol}, which is not {wanted.value}"
            raise table.error(f"{cause}. {advice}", column=column)
        if unit.factor != 1:
            self._note(column, f"was taken to be in {unit.symbol}.")
        return unit.factor

    def _note(self, column: int, message: str) -> None:
        heading = quoted(self.table.header[column])
        self._context.note("unit", f"{self.table.name}: the column {heading} {message}")

    def _unused(self) -> set[int]:
        used = {column for columns in self.columns.values() for column in columns}
        return set(range(len(self.table.header))) - used - self._units_read

    def keep_to(self, usable: Collection[str]) -> None:
        """Leave unused any column beyond the papers that none of the table's kinds can have."""
        for field in (field for field in BEYOND_THE_PAPERS if field not in usable):
            if field in self._keys or find(self._named, field, _FIELDS[field]):
                raise self.section.error("applies to no kind of device in this table", field)
            self.columns.pop(field, None)

    def unused_headings(self) -> list[str]:
        """The named columns that give no value."""
        header = self.table.header
        return [header[column] for column in sorted(self._unused()) if header[column]]

    def note_unused(self, context: Context) -> None:
        """Note the unused columns if the fleet names none, since one may be misspelt."""
        if "columns" not in self.section and (unused := self.unused_headings()):
            listed = listing(map(quoted, unused), 24)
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
        return field in self.columns or field in self._keys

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

    def written(self, row: int, field: str) -> bool:
        """Whether the row has a value of its own for the field."""
        return self._source(row, field, True) is not None

    def default(self, kind: str, field: str) -> Limit | str | None:
        """The amount that the fleet's key gives to the rows that have none."""
        if field in self._keys and (kind, field) not in self._defaults:
            self._defaults[kind, field] = self._read(self.section, kind, field)
        return self._defaults.get((kind, field))

    def _read(self, section: Section, kind: str, field: str) -> Limit | str:
        amount: Limit | str = read_field(section, KINDS[kind].by_name[field], self._context)
        return amount

    def amount(self, row: int, kind: str, field: str, needed: bool = False) -> Limit | str | None:
        """A row's amount, in MW or MWh, or else the fleet's. A cell that is a list is a series."""
        fallback = self.default(kind, field)
        column = self._source(row, field, fallback is not None or not needed)
        if column is None:
            if needed and fallback is None:
                raise self.table.error(f"has no {field}", row)
            return fallback
        cell = self.table.cell(row, column)
        if not isinstance(cell, str) or self.unit_columns:
            return self._in_cell(row, column, kind, field)
        if (known := self._amounts.get((kind, field, cell))) is None:
            known = self._amounts[kind, field, cell] = self._in_cell(row, column, kind, field)
        return known

    def _in_cell(self, row: int, column: int, kind: str, field: str) -> Limit | str:
        cell, factor = self.table.cell(row, column), self._factors[field]
        if is_list(cell):
            listed = Section({field: cell}, self.table.place(row))
            series = self._read(listed, kind, field)
            return tuple(it * factor for it in series) if isinstance(series, tuple) else series
        key = KINDS[kind].by_name[field]
        if key.words and (word := self.table.text(row, column).lower()) in key.words:
            return word
        if key.unlimited and (unlimited := infinity(cell)):
            return unlimited
        value, unit = self.table.measure(row, column)
        if unit is None and self.unit_columns and field in self._without_unit:
            unit = self._unit_beside(row, column, field)
        if unit is None:
            return value if factor == 1 else value * factor
        if unit.symbol == "%" and field in _SHARES:
            return value / 100
        if unit.dimension != (wanted := dimension_of(UNITS[field])):
            right = wanted.value if wanted else "a plain number"
            raise self.table.error(f"is in {unit.symbol}, but {right} is needed", row, column)
        return value * unit.factor

    def _unit_beside(self, row: int, column: int, field: str) -> Unit | None:
        """The fitting unit in a column of units. Those to the right of the amount come first."""
        for place in sorted(self.unit_columns, key=lambda place: place < column):
            unit = unit_in_cell(self.table.cell(row, place))
            if unit and unit.dimension == dimension_of(UNITS[field]):
                self._note(column, f"was read in the units of {quoted(self.table.header[place])}.")
                self._units_read.add(place)
                return unit
        return None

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
