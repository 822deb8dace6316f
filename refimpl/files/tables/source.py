"""The table that a part of a case points to."""

from collections.abc import Collection
from fractions import Fraction

from refimpl.exact.number import ONE
from refimpl.exact.text import quoted
from refimpl.files.tables.context import Context
from refimpl.files.tables.document import encoding_notes
from refimpl.files.tables.section import Section
from refimpl.files.tables.table import SETTINGS, Table, read_settings, read_table
from refimpl.files.tables.times import TIME_SETTINGS
from refimpl.files.tables.units import Units, unit_in

SOURCE_KEYS = ("file", "table", *SETTINGS, *TIME_SETTINGS)


def open_table(section: Section, context: Context, expected: Collection[str]) -> Table:
    """The table in the section's `file`, or its `table` of records or data frame."""
    settings = read_settings(section)
    if "table" in section:
        if "file" in section:
            raise section.error("has both 'file' and 'table'; keep one")
        if isinstance(section.get("table"), str):
            raise section.error("holds the rows themselves; name a file with 'file'", "table")
        return read_table(section.get("table"), expected, settings, section.place)
    path = context.path(section, "file")
    # The buses of a network often take their demand from columns of one file.
    table = context.tables.get((path, settings))
    if table is None or section.values.get("column") not in table.header:
        table = context.tables[path, settings] = read_table(path, expected, settings)
    for note in () if settings.encoding else encoding_notes(table.name, table.grid.encoding):
        context.note(note.kind, note.message)
    return table


def heading_factor(table: Table, column: int, units: Units, context: Context) -> Fraction:
    """The factor of the unit that a heading names, for use where the case names none."""
    heading = table.header[column]
    unit = unit_in(heading, units)
    if unit is None or units[unit] == 1:
        return ONE
    symbol = unit.replace("w", "W").replace("g", "G")
    context.note("unit", f"{table.name}: the column {quoted(heading)} was taken to be in {symbol}.")
    return units[unit]
