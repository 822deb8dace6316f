"""The text around a table's data: titles that name a unit, and closing remarks."""

import re
from dataclasses import replace

from refimpl.files.tables.grid import FaultyCell, blank, cell_text, listing, words
from refimpl.files.tables.stamps import parse_range, parse_stamp
from refimpl.files.tables.symbols import Unit, bare_unit
from refimpl.files.tables.table import Settings, Table
from refimpl.files.tables.time_columns import NUMBERED, Holds, time_column

_SUMMARY = re.compile("totals?|sum|summe|min|max|minimum|maximum|average|avg|mean|peak|base(load)?")
_NUMBER = re.compile(r"[-+]?[\d.,' ]*\d(?:[eE][-+]?\d+)?")


def units_in_titles(table: Table) -> list[Unit]:
    """The different units that the titles name. A rating such as "7 kW" names none."""
    units = {}
    for title in table.grid.titles:
        text = re.sub(r"\s*/\s*|\s+per\s+", "/", title)
        for number, word in re.findall(r"(\d\s*)?([^\s\d,;:=()\[\]\"]+)", text):
            # A lone W is a unit only where it fills a cell.
            clear = len(word) > 1 or (word == "W" and word in title.split(", "))
            if clear and not number and (unit := bare_unit(word.rstrip("."))):
                units[unit.dimension, unit.factor] = unit
    return list(units.values())


def without_remarks(table: Table, settings: Settings) -> Table:
    """A table of times without the rows at its top and its foot that are plainly not data.

    Such a row tells no time. It also has no number, or is a summary, or leaves most cells empty.
    """
    found = (time_column(table, index) for index in range(len(table.header)))
    times = [column for column in found if column and column.holds != Holds.UNREADABLE]

    def is_remark(row: int) -> bool:
        for column in times:
            cell = table.peek(row, column.index)
            counts = column.holds in (Holds.HOUR, Holds.PERIOD)
            if counts and NUMBERED.fullmatch(cell_text(cell).strip()):
                return False
            if parse_stamp(cell) or parse_range(cell) or isinstance(cell, FaultyCell):
                return False
        texts = [cell_text(cell).strip() for cell in table.rows[row] if not blank(cell)]
        return (
            not any(map(_NUMBER.fullmatch, texts))
            or any(map(_SUMMARY.fullmatch, words(texts[0])))
            or 2 * len(texts) < len(table.header)
        )

    first, end = 0, len(table.rows)
    while times and first < end and is_remark(first):
        first += 1
    while times and first < end and is_remark(end - 1):
        end -= 1
    if first == end or end - first == len(table.rows):
        return table
    grid = table.grid
    left = [*grid.numbers[:first], *grid.numbers[end:]]
    listed = listing(map(str, left), 6)
    note = "remarks", f"what tells no time was left out as a remark ({grid.row_word} {listed})."
    above = (", ".join(map(cell_text, row)) for row in grid.rows[:first])
    grid = replace(grid, titles=(*grid.titles, *above), notes=(*grid.notes, note))
    grid = replace(grid, rows=grid.rows[first:end], numbers=grid.numbers[first:end])
    return Table(table.name, grid, settings)
