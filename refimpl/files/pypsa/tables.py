"""The tables of a PyPSA export, which leaves out every column that has only its default."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from pathlib import Path

from refimpl.definitions.horizon import Horizon
from refimpl.exact.number import INF, ONE, Extended, Infinity
from refimpl.exact.text import quoted
from refimpl.files.tables.document import read_text
from refimpl.files.tables.grid_csv import csv_grid
from refimpl.files.tables.table import Settings, Table
from refimpl.support.errors import InputError

_WORDS: dict[str, Extended | None] = {
    "": None,
    "nan": None,
    "inf": INF,
    "-inf": -INF,
    "true": ONE,
    "false": Fraction(0),
}


def _value(table: Table, row: int, column: int) -> Extended | None:
    """A cell as a number, where true is 1. A blank cell is None."""
    word = table.text(row, column).lower()
    return _WORDS[word] if word in _WORDS else table.number(row, column)


def _column(table: Table, heading: str) -> int | None:
    """The column of a series with just that heading. The first holds the snapshots."""
    found = [i for i, own in enumerate(table.header) if i and own == heading]
    if len(found) > 1:
        raise table.error(f"has more than one column {quoted(heading)}")
    return found[0] if found else None


class Export:
    """A folder written by `Network.export_to_csv_folder`. Each table is read once."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._tables: dict[str, Table | None] = {}
        self._orders: dict[str, list[int]] = {}
        snapshots = self.table("snapshots")
        if snapshots is None or self.table("buses") is None:
            cause = "is a folder, but not a PyPSA export: it needs buses.csv and snapshots.csv"
            raise InputError(f"{folder}: {cause}")
        if not snapshots.rows:
            raise snapshots.error("has no snapshots")
        self.snapshots = snapshots
        self.periods = len(snapshots.rows)

    def table(self, stem: str) -> Table | None:
        """The table in STEM.csv, if there is one."""
        if stem not in self._tables:
            path = self.folder / f"{stem}.csv"
            self._tables[stem] = None
            if path.exists():
                # A blank corner could make a row of numbers look more like the header.
                text = re.sub(r'^(?:"")?(?=[,;\t])', "name", read_text(path))
                grid = csv_grid(text, str(path), ("name", "snapshot"), None)
                if not grid.header:
                    raise InputError(f"{path}: is empty")
                self._tables[stem] = Table(str(path), grid, Settings())
        return self._tables[stem]

    def order(self, table: Table) -> list[int]:
        """The row of a time series for each period. Its labels are numbers or the snapshots."""
        if table.name not in self._orders:
            rows = {table.text(row, 0): row for row in range(len(table.rows))}
            for column in (0, _column(self.snapshots, "snapshot") or 0):
                labels = [self.snapshots.text(period, column) for period in range(self.periods)]
                if len(table.rows) == len(rows) == self.periods and rows.keys() == set(labels):
                    self._orders[table.name] = [rows[label] for label in labels]
                    break
            else:
                raise table.error(f"needs one row for each of the {self.periods} snapshots")
        return self._orders[table.name]

    def horizon(self) -> Horizon:
        """The step is the snapshots' weighting. They give clock times if they lie a step apart."""
        table = self.snapshots
        if _column(table, "period") or table.header[0] == "period":
            raise table.error("has investment periods, which the model cannot express")
        weights: set[Fraction] = set()
        for heading in ("objective", "stores"):
            column = _column(table, heading) or _column(table, "weightings")
            weights |= {table.number(t, column) if column else ONE for t in range(self.periods)}
        if len(weights) > 1 or min(weights) <= 0:
            raise table.error(
                "has uneven snapshot weightings; the model needs one positive length for every"
                " period, the same in 'objective' and 'stores'"
            )
        plain = Horizon(self.periods, weights.pop())
        column = _column(table, "snapshot") or 0
        try:
            times = [datetime.fromisoformat(table.text(t, column)) for t in range(self.periods)]
            timed = Horizon(self.periods, plain.step_hours, times[0])
            return timed if times == [timed.clock(t) for t in range(self.periods)] else plain
        except (ValueError, OverflowError):
            return plain

    def components(self, kind: str) -> Iterator["Component"]:
        """Every component of a kind, active or not."""
        table = self.table(kind)
        if table:
            names = table.find("name") or 0
            for row in range(len(table.rows)):
                yield Component(self, kind, table, row, table.text(row, names))

    def check_headings(self, kind: str) -> None:
        """Refuse a series that was read and has a column for no component."""
        names = {part.name for part in self.components(kind)}
        for stem, table in self._tables.items():
            if table and stem.startswith(f"{kind}-"):
                for stray in (name for name in table.header[1:] if name and name not in names):
                    raise table.error(f"has a column {quoted(stray)}, which is not in {kind}.csv")


@dataclass(frozen=True)
class Component:
    """One row of a table such as generators.csv, with its columns in the time series."""

    export: Export
    kind: str
    table: Table
    row: int
    name: str

    @property
    def place(self) -> str:
        """Where a user finds it."""
        return f"{self.table.place(self.row)} ({quoted(self.name)})"

    def error(self, cause: str) -> InputError:
        """An error in this component."""
        return InputError(f"{self.place}: {cause}")

    def text(self, attribute: str, default: str = "") -> str:
        """An attribute that is a name."""
        column = self.table.find(attribute)
        return ("" if column is None else self.table.text(self.row, column)) or default

    def given(self, attribute: str) -> list[Extended | None]:
        """An attribute in each period, or once if it has no series. None where it is not set."""
        table = self.export.table(f"{self.kind}-{attribute}")
        if table and (column := _column(table, self.name)):
            return [_value(table, row, column) for row in self.export.order(table)]
        column = self.table.find(attribute)
        return [None if column is None else _value(self.table, self.row, column)]

    def series(self, attribute: str, default: int) -> tuple[Fraction, ...]:
        """A finite value for each period."""
        given = self.given(attribute)
        values = [Fraction(default)] if given == [None] else given
        numbers = tuple(value for value in values if isinstance(value, Fraction))
        if len(numbers) < len(values):
            where = f" in a row of {self.kind}-{attribute}.csv" if len(values) > 1 else ""
            raise self.error(f"{attribute} is blank or infinite{where}")
        return numbers * (self.export.periods // len(numbers))

    def number(self, attribute: str, default: int) -> Fraction:
        """A finite value that is the same in every period."""
        values = self.series(attribute, default)
        if values.count(values[0]) < len(values):
            raise self.error(f"{attribute} varies over time, which the model cannot express")
        return values[0]

    def limit(self, attribute: str, default: Extended) -> Extended:
        """A value that is the same in every period, and may be infinite."""
        first = self.given(attribute)[0]
        if first is None:
            return default
        return first if isinstance(first, Infinity) else self.number(attribute, 0)
