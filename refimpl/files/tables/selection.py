"""Which rows of a table are data: not a row of units, and only those that `where` selects."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

from refimpl.exact.text import quoted
from refimpl.files.tables.grid import HEAD, FaultyCell, Grid, Row, blank, cell_text, listing
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import Dimension, bare_unit, unit_of
from refimpl.files.tables.zones import zone_in
from refimpl.support.errors import InputError

Where: TypeAlias = tuple[tuple[str, tuple[str, ...]], ...]
"""Headings, each with the texts of which a selected row has one."""


def read_where(section: Section) -> Where:
    """The key `where = { zone = "DK1" }`. A list of values selects rows that have any of them."""
    if "where" not in section:
        return ()
    where = section.section("where")
    chosen = []
    for heading, value in where.values.items():
        values = value if isinstance(value, list | tuple) else [value]
        chosen.append((str(heading), tuple(map(_comparable, values))))
    return tuple(chosen)


def _comparable(cell: object) -> str:
    text = cell_text(cell).strip()
    return text.lower() if text.lower() in ("true", "false") else text


def _cell(row: Row, column: int) -> object:
    return row[column] if column < len(row) else None


def selected(grid: Grid, wanted: Mapping[int, tuple[str, ...]], name: str) -> Grid:
    """The rows that have one of the wanted texts in each of those columns."""
    kept = list(range(len(grid.rows)))
    for column, values in wanted.items():
        cells = {row: _cell(grid.rows[row], column) for row in kept}
        if faulty := next((c for c in cells.values() if isinstance(c, FaultyCell)), None):
            raise InputError(f"{name}: {faulty.cause}")
        texts = {row: _comparable(cell) for row, cell in cells.items()}
        present = dict.fromkeys(texts.values())
        if missing := [value for value in values if value not in present]:
            cause = f"no row has {quoted(missing[0])} in the column {quoted(grid.header[column])}"
            known = listing(map(quoted, present), 12)
            raise InputError(f"{name}: {cause}. It has: {known or 'nothing'}.")
        kept = [row for row in kept if texts[row] in values]
    note = ("selected", f"`where` selects {len(kept):,} of {len(grid.rows):,} rows.")
    rows, numbers = [grid.rows[row] for row in kept], [grid.numbers[row] for row in kept]
    return replace(grid, rows=rows, numbers=numbers, notes=(*grid.notes, note))


def headed(grid: Grid, header: tuple[str, ...], name: str) -> Grid:
    """The grid of a file that has no header, whose first row is therefore data."""
    if grid.row_word != "row":
        raise InputError(f"{name}: names its own columns, so leave out `header`")
    rows, numbers = [grid.header, *grid.rows], [len(grid.titles) + 1, *grid.numbers]
    return replace(grid, header=header, rows=rows, numbers=numbers)


def _in_brackets(label: str) -> str:
    """The "kW" of "[kW]" or "Power (kW)". Any other text stays as it is."""
    found = re.fullmatch(r"[^\d]*[(\[](.*)[)\]]\s*", label[:200])
    return (found[1] if found else label).strip()


def with_units(grid: Grid) -> Grid:
    """The grid with a row of units joined to its header: "Load" above "kW" is "Load (kW)"."""
    if not grid.rows or len(grid.rows[0]) > len(grid.header):
        return grid
    cells = grid.rows[0]
    if not all(blank(cell) or isinstance(cell, str) for cell in cells):
        return grid
    labels = [_in_brackets(cell_text(_cell(cells, c))) for c in range(len(grid.header))]
    if any(re.fullmatch(r"[-+\d.,:/ ]*\d[-+\d.,:/ ]*", label) for label in labels):
        return grid
    units = [bare_unit(label) for label in labels]
    # A currency alone may be data, in a column of currencies.
    named = [c for c, unit in enumerate(units) if unit and unit.dimension != Dimension.MONEY]
    below = (cell_text(_cell(row, c)).strip() for row in grid.rows[1:HEAD] for c in named)
    if not any(re.match(r"[-+]?[.,]?\d", text) for text in below):
        return grid
    header = []
    for heading, label, unit in zip(grid.header, labels, units, strict=True):
        known = unit or zone_in(label)
        if not known and re.search(r"\d", label) and not label[0].isalpha():
            return grid
        repeated = unit and unit == unit_of(heading)
        header.append(f"{heading} ({label})" if known and not repeated else heading)
    note = ("unit-row", f"{grid.row_word} {grid.numbers[0]} was taken as the columns' units.")
    grid = replace(grid, rows=grid.rows[1:], numbers=grid.numbers[1:], notes=(*grid.notes, note))
    return replace(grid, header=tuple(header), bare=grid.header)
