"""The table that a part of a case points to."""

from collections.abc import Collection

from refimpl.files.tables.document import encoding_notes
from refimpl.files.tables.reading import Reading
from refimpl.files.tables.remarks import without_remarks
from refimpl.files.tables.section import Section
from refimpl.files.tables.table import SETTINGS, Table, read_settings, read_table
from refimpl.files.tables.times import TIME_SETTINGS

SOURCE_KEYS = ("file", "table", *SETTINGS, *TIME_SETTINGS)


def open_table(
    section: Section, reading: Reading, expected: Collection[str], timed: bool = False
) -> Table:
    """The table in the section's `file`, or its `table` of records or data frame.

    Of a `timed` one, whose rows each tell a time, the remarks above and below them are left out.
    """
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
    if timed and table.rows:
        if table not in reading.data_rows:
            reading.data_rows[table] = without_remarks(table)
        table = reading.data_rows[table]
    for kind, message in table.grid.notes:
        reading.note(kind, f"{table.name}: {message}")
    return table
