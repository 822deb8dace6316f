"""The table that a part of a case points to."""

from collections.abc import Collection
from fractions import Fraction

from refimpl.exact.number import ONE
from refimpl.exact.text import quoted
from refimpl.files.tables.document import encoding_notes
from refimpl.files.tables.reading import Reading
from refimpl.files.tables.section import Section
from refimpl.files.tables.symbols import unit_of
from refimpl.files.tables.table import SETTINGS, Table, read_settings, read_table
from refimpl.files.tables.times import TIME_SETTINGS
from refimpl.files.tables.units import Units, dimension_of

SOURCE_KEYS = ("file", "table", *SETTINGS, *TIME_SETTINGS)


def open_table(section: Section, reading: Reading, expected: Collection[str]) -> Table:
    """The table in the section's `file`, or its `table` of records or data frame."""
    settings = read_settings(section)
    if "table" in section:
        if "file" in section:
            raise section.error("has both 'file' and 'table'; keep one")
        if isinstance(section.get("table"), str):
            raise section.error("holds the rows themselves; name a file with 'file'", "table")
        table = read_table(section.get("table"), expected, settings, section.place)
    else:
        key = reading.path(section, "file"), settings
        # The buses of a network often take their demand from columns of one file.
        if (
            key not in reading.tables
            or section.values.get("column") not in reading.tables[key].header
        ):
            reading.tables[key] = read_table(key[0], expected, settings)
        table = reading.tables[key]
    for note in () if settings.encoding else encoding_notes(table.name, table.grid.encoding):
        reading.note(note.kind, note.message)
    for kind, message in table.grid.notes:
        reading.note(kind, f"{table.name}: {message}")
    return table


def heading_factor(table: Table, column: int, units: Units, reading: Reading) -> Fraction:
    """The factor of the unit that a heading names, for use where the case names none."""
    heading, wanted = table.header[column], dimension_of(units)
    unit = unit_of(heading)
    if unit is None or wanted is None:
        return ONE
    if unit.dimension != wanted:
        advice = f"If the heading is wrong, end the key in its unit, such as _{list(units)[1]}."
        raise table.error(
            f"is in {unit.symbol}, which is not {wanted.value}. {advice}", column=column
        )
    if unit.factor != 1:
        message = f"the column {quoted(heading)} was taken to be in {unit.symbol}."
        reading.note("unit", f"{table.name}: {message}")
    return unit.factor
