"""What is known while a case is read: its folder, its clock, its files and its notes."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from refimpl.definitions.case import Note
from refimpl.definitions.horizon import Profile
from refimpl.exact.number import ONE
from refimpl.exact.text import quoted
from refimpl.files.tables.document import encoding_notes
from refimpl.files.tables.remarks import without_remarks
from refimpl.files.tables.request import Clock, read_start, read_step
from refimpl.files.tables.rows import Rows
from refimpl.files.tables.section import Section
from refimpl.files.tables.stamps import TIME_SETTINGS
from refimpl.files.tables.table import SETTINGS, Settings, Table, read_settings, read_table
from refimpl.files.tables.units import Units
from refimpl.files.tables.zones import read_zone

SOURCE_KEYS = ("file", "table", *SETTINGS, *TIME_SETTINGS)


class Reading:
    """The state of reading one case, whose top table is `root`."""

    def __init__(self, root: Section, folder: Path = Path()) -> None:
        self.folder = folder
        steps, start = read_step(root) or ONE, read_start(root)
        self.start, self.zone = start, read_zone(root) or (start.tzinfo if start else None)
        periods = root.whole("periods", least=1) if "periods" in root else None
        if isinstance(steps, tuple):
            if periods not in (None, len(steps)):
                raise root.error(f"is {periods}, but {len(steps)} steps are listed", "periods")
            periods, steps = len(steps), steps[0] if len(set(steps)) == 1 else steps
        self.clock = Clock(steps, periods, start, self.zone)
        self.notes: list[Note] = []
        self.sources: list[str] = []
        self.tables: dict[tuple[Path, Settings], Table] = {}
        self.data_rows: dict[Table, Table] = {}
        self.placed: dict[tuple[Table, str], Rows] = {}
        self.first_times: dict[datetime, str] = {}

    def note(self, kind: str, message: str, count: int = 1) -> None:
        """Record something that reading did to the input."""
        if (note := Note(kind, message, count)) not in self.notes:
            self.notes.append(note)

    def path(self, section: Section, key: str) -> Path:
        """The file that a key names, relative to the case. It becomes one of the sources."""
        name = section.get(key)
        if not isinstance(name, str | Path):
            raise section.error(f"must be the name of a file, not {quoted(name)}", key)
        path = self.folder / name
        if str(path) not in self.sources:
            self.sources.append(str(path))
        return path


@dataclass(frozen=True)
class Origin:
    """The cells that gave a series. `rows` are numbered as a user sees them, in order of time."""

    table: str
    column: str
    rows: tuple[int, ...]
    row_word: str
    times: str
    unit: str | None


@dataclass(frozen=True)
class SeriesRead:
    """A series as it was understood. It has no `origin` if the case itself holds its numbers."""

    place: str
    units: Units
    values: Profile
    origin: Origin | None


_RECORD: ContextVar[list[SeriesRead] | None] = ContextVar("series", default=None)


@contextmanager
def recording_series() -> Iterator[list[SeriesRead]]:
    """Give a list that collects every series which is read inside the `with` block."""
    series: list[SeriesRead] = []
    token = _RECORD.set(series)
    try:
        yield series
    finally:
        _RECORD.reset(token)


def record(series: SeriesRead) -> None:
    """Add a series to the list of `recording_series`, if there is one."""
    if (recorded := _RECORD.get()) is not None:
        recorded.append(series)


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
        known = reading.tables.get(key)
        if not known or section.values.get("column") not in known.header:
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
