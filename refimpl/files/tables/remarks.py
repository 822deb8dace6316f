"""The text around a table's data: titles that name a unit, and closing remarks."""

import re
from collections.abc import Collection
from dataclasses import replace
from functools import cache

from refimpl.files.tables.grid import FaultyCell, blank, cell_text, listing, words
from refimpl.files.tables.stamps import parse_range, parse_stamp
from refimpl.files.tables.table import Table
from refimpl.files.tables.time_columns import NUMBERED, Holds, TimeColumn, time_column
from refimpl.files.tables.units import Unit, bare_unit

_SUMMARY = re.compile("totals?|sum|summe|min|max|minimum|maximum|average|avg|mean|peak|base(load)?")
_TOTAL = re.compile(r"(?i)(?:grand )?(?:totals?|totaal|totale|sum|summe|gesamt)\b.{0,20}")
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


def without_remarks(table: Table, names: Collection[str] = ()) -> Table:
    """A table without the rows at its top and its foot that are plainly not data.

    Such a row tells no time, and has none of the `names`. It is a summary or, in a table of times,
    it has no number or leaves most cells empty.
    """

    @cache
    def times() -> list[TimeColumn]:
        others = (index for index, heading in enumerate(table.header) if heading not in names)
        found = (time_column(table, index) for index in others)
        return [column for column in found if column and column.holds != Holds.UNREADABLE]

    def tells_time(row: int, column: TimeColumn) -> bool:
        cell, counts = table.peek(row, column.index), column.holds in (Holds.HOUR, Holds.PERIOD)
        numbered = counts and NUMBERED.fullmatch(cell_text(cell).strip())
        return bool(numbered or parse_stamp(cell) or parse_range(cell) or type(cell) is FaultyCell)

    def is_remark(row: int) -> bool:
        texts = [cell_text(cell).strip() for cell in table.rows[row] if not blank(cell)] or [""]
        summary = any(map(_SUMMARY.fullmatch, words(texts[0])))
        sparse = not any(map(_NUMBER.fullmatch, texts)) or 2 * len(texts) < len(table.header)
        if not (summary or sparse) or any(text in names for text in texts if not text.isdigit()):
            return False
        if not times():
            return row == len(table.rows) - 1 and bool(_TOTAL.fullmatch(texts[0]))
        return not any(tells_time(row, column) for column in times())

    first, end = 0, len(table.rows)
    while first < end and is_remark(first):
        first += 1
    while first < end and is_remark(end - 1):
        end -= 1
    if first == end or end - first == len(table.rows):
        return table
    grid, kept = table.grid, table.part(range(first, end))
    listed = listing(map(str, [*grid.numbers[:first], *grid.numbers[end:]]), 6)
    what = "passed over a total or a remark, which tells no time"
    note = ("remarks", f"{what} ({grid.row_word} {listed}).")
    above = (", ".join(map(cell_text, row)) for row in grid.rows[:first])
    kept.grid = replace(kept.grid, titles=(*grid.titles, *above), notes=(*grid.notes, note))
    return kept
