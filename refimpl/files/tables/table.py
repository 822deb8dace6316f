"""The one way in for tables: CSV, spreadsheets, Parquet, JSON and data frames.

`read_table` finds the format, the header, a row of units and the selected rows. For a large table,
`columns` fetches the cells faster, under the header that `read_head` finds by the same steps.
"""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path

from refimpl.exact.text import quoted, rational
from refimpl.files.tables.document import decode, detect_encoding, read_bytes
from refimpl.files.tables.grid import FaultyCell, Grid, blank, cell_text, listing, needing, plain
from refimpl.files.tables.grid_arrays import ARRAY_SUFFIXES, array_grid
from refimpl.files.tables.grid_csv import csv_grid
from refimpl.files.tables.grid_records import object_grid, parquet_grid, parse_json_or_lines
from refimpl.files.tables.limits import MAX_TABLE_BYTES
from refimpl.files.tables.numerals import OTHER, Marks, ambiguity, doubtful_mark, marks_in, numeral
from refimpl.files.tables.section import Section
from refimpl.files.tables.selection import Where, headed, read_where, selected, with_units
from refimpl.files.tables.units import Unit, Units, spellings, split_unit
from refimpl.support.errors import InputError

_TEXT_SETTINGS = ("encoding", "separator", "decimal", "sheet")
_LIST_SETTINGS = ("records", "header")
SETTINGS = (*_TEXT_SETTINGS, *_LIST_SETTINGS, "where")

_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")


@dataclass(frozen=True)
class Settings:
    """What a user may say about a table. Whatever is left out is found from the file."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    records: tuple[str, ...] = ()
    header: tuple[str, ...] = ()
    where: Where = ()


def read_settings(section: Section) -> Settings:
    """The settings among the keys of a section."""
    texts = {key: section.text(key) for key in _TEXT_SETTINGS if key in section}
    records, header = (section.texts(key) if key in section else () for key in _LIST_SETTINGS)
    settings = Settings(**texts, records=records, header=header, where=read_where(section))
    if settings.decimal not in (None, *OTHER):
        raise section.error('must be "." or ","', "decimal")
    if settings.separator is not None and not re.fullmatch(r'[^"\r\n\0]', settings.separator):
        raise section.error("must be one character", "separator")
    return settings


class RowError(InputError):
    """An error that lies in some `rows` of a table, and not in the others."""

    rows: Sequence[int] = ()


class Table:
    """Rows and columns, both counted from 0, whose errors name the place as a user sees it."""

    def __init__(self, name: str, grid: Grid, settings: Settings) -> None:
        self.name = name
        self.grid = grid
        self.header = grid.header
        self.rows = grid.rows
        self._settings, self._decimal = settings, settings.decimal
        self._marks: dict[int, Marks] = {}
        self._known: dict[str, Fraction] = {}
        width = len(self.header)
        for row, cells in enumerate(self.rows):
            if len(cells) > width and not all(map(blank, cells[width:])):
                raise self.error(f"has {len(cells)} cells, but the header has {width}", row)

    def row_name(self, row: int) -> str:
        """Such as "row 18", or "record 17" where the file has no header line."""
        return f"{self.grid.row_word} {self.grid.numbers[row]}"

    def place(self, row: int | None = None, column: int | None = None) -> str:
        """Such as "fleet.csv, row 18, column 'energy'"."""
        parts = [self.name]
        if row is not None:
            parts.append(self.row_name(row))
        if column is not None and self.grid.row_word != "column":
            parts.append(f"column {quoted(self.header[column])}")
        return ", ".join(parts)

    def error(self, cause: str, row: int | None = None, column: int | None = None) -> InputError:
        """An error in the table, or at a place in it."""
        error = RowError(f"{self.place(row, column)}: {cause}")
        error.rows = () if row is None else (row,)
        return error

    def part(self, rows: Sequence[int], columns: Sequence[int] | None = None) -> Table:
        """The table of some rows, which keep their numbers, and perhaps of only some columns."""
        cells, numbers = [self.rows[row] for row in rows], [self.grid.numbers[row] for row in rows]
        grid = replace(self.grid, rows=cells, numbers=numbers)
        if columns is not None:
            cells = [[self.peek(row, column) for column in columns] for row in rows]
            grid = replace(grid, header=tuple(self.header[c] for c in columns), rows=cells, bare=())
        return Table(self.name, grid, self._settings)

    @cached_property
    def plain_header(self) -> list[str]:
        """The headings without letter case and punctuation."""
        return [plain(heading) for heading in self.header]

    def find(self, *names: str) -> int | None:
        """The column that has the first of these names, whatever its letter case and spacing."""
        for name in names:
            for headings, wanted in ((self.header, name), (self.plain_header, plain(name))):
                if headings.count(wanted) > 1:
                    raise self.error(f"has more than one column {quoted(name)}")
                if wanted in headings:
                    return headings.index(wanted)
        return None

    def find_amount(
        self, name: str, units: Units, among: Container[int] | None = None
    ) -> tuple[int, Fraction] | None:
        """The column with that name in any unit, and the unit's factor."""
        spelt = ((self.find(it), factor) for it, factor in spellings(name, units).items())
        found = [(c, by) for c, by in spelt if c is not None and (among is None or c in among)]
        if len(found) > 1:
            both = " and ".join(quoted(self.header[column]) for column, _ in found[:2])
            raise self.error(f"has two columns for {name}, {both}; keep or name only one")
        return found[0] if found else None

    def column(self, name: str) -> int:
        """A column that must be there."""
        found = self.find(name)
        if found is None and (bare := list(map(plain, self.grid.bare))).count(plain(name)) == 1:
            return bare.index(plain(name))
        if found is None:
            raise self.error(f"has no column {quoted(name)}. {self.advice(name)}")
        return found

    def advice(self, name: str = "") -> str:
        """What to tell a user who looks for a column in vain."""
        if near := difflib.get_close_matches(plain(name), self.plain_header, n=1, cutoff=0.75):
            return f"Did you mean {quoted(self.header[self.plain_header.index(near[0])])}?"
        listed = listing(map(quoted, self.header), 24).removesuffix(".")
        return f"Its columns: {listed}." if any(self.header) else "It is empty."

    def cell(self, row: int, column: int) -> object:
        """What a cell holds. A row that ends early has None, and a faulty cell is an error."""
        cells = self.rows[row]
        cell = cells[column] if column < len(cells) else None
        if type(cell) is FaultyCell:
            raise self.error(cell.cause, row, column)
        return cell

    def peek(self, row: int, column: int) -> object:
        """What a cell holds, even if it is faulty. This is for values that may not be needed."""
        cells = self.rows[row]
        return cells[column] if column < len(cells) else None

    def cells(self, column: int) -> Iterable[object]:
        """What a column holds."""
        return (self.cell(row, column) for row in range(len(self.rows)))

    def peeks(self, column: int) -> Iterator[object]:
        """What a column holds, even where it is faulty."""
        return (cells[column] if column < len(cells) else None for cells in self.rows)

    def text(self, row: int, column: int) -> str:
        """A cell as a name, without the spaces around it."""
        return cell_text(self.cell(row, column)).strip()

    def number(self, row: int, column: int) -> Fraction:
        """A cell as an exact number."""
        cell = self.cell(row, column)
        if isinstance(cell, str) and cell in self._known:
            return self._known[cell]
        if blank(cell):
            raise self.error("has no value", row, column)
        return self._exact(cell, row, column)

    def measure(self, row: int, column: int) -> tuple[Fraction, Unit | None]:
        """A cell as an exact number, and the unit if it is written there, as in "7 kW"."""
        cell = self.cell(row, column)
        if isinstance(cell, str) and cell not in self._known:
            digits, unit = split_unit(cell)
            if unit:
                return self._exact(digits, row, column), unit
        return self.number(row, column), None

    def whole(self, row: int, column: int) -> int:
        """A cell as a whole number."""
        cell = self.peek(row, column)
        if isinstance(cell, str) and len(cell) < 10 and cell.isascii() and cell.isdigit():
            return int(cell)
        value = self.number(row, column)
        if value.denominator != 1:
            raise self.error(f"{quoted(self.cell(row, column))} is not a whole number", row, column)
        return value.numerator

    def _exact(self, cell: object, row: int, column: int) -> Fraction:
        try:
            return self._numeral(cell, column) if isinstance(cell, str) else rational(cell)
        except InputError as error:
            raise type(error)(f"{self.place(row, column)}: {error}") from None

    def _numeral(self, text: str, column: int) -> Fraction:
        if self._decimal is None and (mark := doubtful_mark(text)):
            return numeral(text, self._decimal_mark(text, mark, column))
        value = self._known[text] = numeral(text, self._decimal)
        return value

    def _decimal_mark(self, text: str, mark: str, column: int) -> str:
        """Settle a number like 1,234 by its column, or else by the whole table.

        To take the mark for one between thousands multiplies by 1,000, so that needs a cell in
        the same column that plainly has one.
        """
        own = self._marks_in(column)
        if own.decimal == own.grouped == {OTHER[mark]}:
            return OTHER[mark]
        if mark == "." and not own.decimal and self.grid.separator in (",", None):
            return mark
        proved = own.decimal or self._table_marks
        if proved == {mark} or (mark == "." and not proved and self.grid.separator != ";"):
            return mark
        raise ambiguity(text, mark)

    def _marks_in(self, column: int) -> Marks:
        if column not in self._marks:
            self._marks[column] = marks_in(self.peeks(column))
        return self._marks[column]

    @cached_property
    def _table_marks(self) -> frozenset[str]:
        return frozenset().union(*(self._marks_in(c).decimal for c in range(len(self.header))))


def read_table(
    source: object,
    expected: Collection[str] = (),
    settings: Settings | None = None,
    name: str = "table",
) -> Table:
    """The table in a file or a Python object. `expected` are names that its header may have."""
    settings = settings or Settings()
    expected = () if settings.header else expected
    if isinstance(source, str | os.PathLike):
        return table_of(read_content(Path(source), expected, settings), expected, settings, source)
    return table_of(source, expected, settings, name)


def table_of(content: object, expected: Collection[str], settings: Settings, name: object) -> Table:
    """The table in what `read_content` returned, or in a Python object."""
    if not isinstance(content, Grid):
        content = object_grid(content, str(name), expected, settings.records)
    if settings.header:
        content = headed(content, settings.header, str(name))
    table = Table(str(name), with_units(content), settings)
    if not settings.where:
        return table
    wanted = {table.column(heading): values for heading, values in settings.where}
    return Table(table.name, selected(table.grid, wanted, table.name), settings)


def read_head(path: Path, settings: Settings, size: int) -> Table:
    """The table in the first lines of a text file, read as `read_table` would read them."""
    with path.open("rb") as file:
        lines = [file.readline(size) for _ in range(3)]
    return table_of(_content(b"".join(lines), path, (), settings), (), settings, path)


def read_content(path: Path, expected: Collection[str], settings: Settings) -> object:
    """The `Grid` of a file, or its JSON document. But for arrays, its bytes tell its format."""
    if path.suffix.lower() in ARRAY_SUFFIXES:
        return array_grid(path, expected)
    return _content(read_bytes(path, MAX_TABLE_BYTES), path, expected, settings)


def _content(data: bytes, path: Path, expected: Collection[str], settings: Settings) -> object:
    name = str(path)
    if data.startswith(b"PAR1"):
        return parquet_grid(data, name)
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        with needing("python-calamine", name):
            from refimpl.files.tables.grid_sheet import sheet_grid

        return sheet_grid(data, name, expected, settings.sheet)
    encoding = settings.encoding or detect_encoding(data)
    text = decode(data, name, encoding)
    if path.suffix.lower() in _JSON_SUFFIXES or re.match(r'\s*(\{\s*"|\[\s*[\[\]{])', text):
        return parse_json_or_lines(text, name)
    return replace(csv_grid(text, name, expected, settings.separator), encoding=encoding)
