"""What is known while a case is read: its folder, its clock, its files and its notes."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from refimpl.definitions.case import Note
from refimpl.definitions.horizon import Profile
from refimpl.exact.number import ONE
from refimpl.exact.text import quoted
from refimpl.files.tables.horizon import read_start, read_step, read_zone
from refimpl.files.tables.request import Clock
from refimpl.files.tables.rows import Rows
from refimpl.files.tables.section import Section
from refimpl.files.tables.table import Settings, Table
from refimpl.files.tables.units import Units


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
