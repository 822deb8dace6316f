"""Delimited text, with any usual encoding and separator."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice

from refimpl.files.tables.grid import HEAD, Grid, blank, find_header, under_header
from refimpl.support.errors import InputError

SEPARATORS = (",", ";", "\t", "|", " ")

_END = "end"
"""An extra last line. If it does not come out as a row, an open quotation mark swallowed it."""


def csv_grid(text: str, name: str, expected: Collection[str], separator: str | None) -> Grid:
    """The cells of a text. Row numbers are those that a spreadsheet would show."""
    lines = io.StringIO(text, newline="")
    if separator is None:
        head = list(islice(lines, HEAD))
        separator = max(SEPARATORS, key=lambda candidate: _merit(head, candidate, expected))
        lines.seek(0)
    rows: list[list[str]] = []
    try:
        rows.extend(_split(chain(lines, [_END]), separator))
    except csv.Error as error:
        cause = f"{error}; is a quotation mark left open?"
        raise InputError(f"{name}, row {len(rows) + 1}: {cause}") from None
    if rows.pop() != [_END]:
        raise InputError(f"{name}, row {len(rows) + 1}: a quotation mark is never closed")
    index, _ = find_header(rows, expected)
    if rows and re.search("[\0-\b]", "".join(rows[index])):
        raise InputError(f"{name}: is not a table in CSV, xlsx, Parquet or JSON")
    return replace(under_header(rows, range(1, len(rows) + 1), index), separator=separator)


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _merit(head: list[str], separator: str, expected: Collection[str]) -> tuple[int, bool, int]:
    """A good separator shows the expected names, and gives no row more cells than the header."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(_split(head, separator))
    if not rows:
        return 0, False, 0
    index, matches = find_header(rows, expected)
    width = len(rows[index])
    regular = all(blank(cell) for row in rows[index:] for cell in row[width:])
    if separator == " ":
        # Spaces also occur in titles, headings and dates, so they must fit every row.
        regular = all(len(row) in (0, width) for row in rows[index:])
        return (matches, True, 0) if regular and matches > 1 else (-1, False, 0)
    return matches, regular, width
