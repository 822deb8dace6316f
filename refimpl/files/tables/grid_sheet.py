"""Spreadsheets: xlsx, and also xls and ods."""

import io
import re
import zipfile
import zlib
from collections.abc import Collection
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from struct import error as StructError
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError, CalamineWorkbook

from refimpl.exact.text import quoted
from refimpl.files.tables.document import Written
from refimpl.files.tables.grid import FaultyCell, Grid, find_header, plain, under_header
from refimpl.files.tables.limits import MAX_SHEET_BYTES, MAX_SHEET_CELLS
from refimpl.files.tables.sheet_faults import cell_name, column_number, faults_of
from refimpl.support.errors import InputError

_DAY_ONE = (date(1900, 1, 1), datetime(1900, 1, 1))
"""The time 24:00 is stored as 1, which as a date is this."""

_LAST_CELL = re.compile(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"')


def sheet_grid(data: bytes, name: str, expected: Collection[str], sheet: str | None) -> Grid:
    """The cells of the named sheet, or of the one that has the expected columns."""
    try:
        if data.startswith(b"PK"):
            _check_size(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [t for t in book.sheet_names if sheet is None or plain(t) == plain(sheet)]
        sheets = {t: book.get_sheet_by_name(t).to_python(skip_empty_area=False) for t in titles}
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        RuntimeError,
        EOFError,
    ) as error:
        raise InputError(f"{name}: cannot be read as a spreadsheet: {error}") from None
    if not sheets:
        known = ", ".join(map(quoted, book.sheet_names))
        raise InputError(f"{name}: has no sheet {quoted(sheet)}. Its sheets: {known}.")
    headers = {title: find_header(rows, expected) for title, rows in sheets.items()}
    most = max(matches for _, matches in headers.values())
    best = [title for title, (_, matches) in headers.items() if matches == most]
    if most and len(best) > 1:
        listed = ", ".join(map(quoted, best))
        raise InputError(f"{name}: the sheets {listed} all fit. Name one with the setting `sheet`.")
    title = max(best, key=lambda title: len(sheets[title]))
    rows = [[_as_typed(cell) for cell in row] for row in sheets[title]]
    drifted = sum(_drift(cell) != 0 for row in sheets[title] for cell in row)
    try:
        for row, column, cause in faults_of(data, book.sheet_names.index(title)):
            if (row + 1) * (column + 1) > MAX_SHEET_CELLS:
                raise IndexError("a cell lies too far out")
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [None] * (column + 1 - len(rows[row]))
            place = f"the cell {cell_name(row, column)} of the sheet {quoted(title)}"
            rows[row][column] = FaultyCell(f"{place} {cause}")
    except (LookupError, ValueError, ParseError, StructError, zipfile.BadZipFile) as error:
        raise InputError(f"{name}: cannot be read as a spreadsheet: {error}") from None
    grid = under_header(rows, range(1, len(rows) + 1), headers[title][0])
    note = ("times-rounded", f"{drifted:,} of its times were rounded to the second.")
    return replace(grid, notes=(note,)) if drifted else grid


def _drift(cell: object) -> int:
    """By how many microseconds a time lies past the nearest second."""
    if isinstance(cell, datetime | time):
        return (cell.microsecond + 500_000) % 10**6 - 500_000
    return (cell.microseconds + 500_000) % 10**6 - 500_000 if isinstance(cell, timedelta) else 0


def _as_typed(cell: object) -> object:
    """A spreadsheet shows 0.1 where 0.1 was typed, and so that is what the cell means.

    Its times are binary fractions of a day, which drift by milliseconds, so they are rounded.
    """
    if cell in _DAY_ONE:
        return timedelta(days=1)
    if drift := timedelta(microseconds=_drift(cell)):
        if isinstance(cell, time):
            return datetime.combine(date.min, cell) - datetime.min - drift
        if isinstance(cell, timedelta) or (isinstance(cell, datetime) and cell.year < 9999):
            return cell - drift
    return Written(repr(cell).removesuffix(".0")) if isinstance(cell, float) else cell


def _check_size(data: bytes, name: str) -> None:
    """Refuse a huge workbook. One cell in a far corner makes the reader fill in all between."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_SHEET_BYTES:
            limit = MAX_SHEET_BYTES // 2**30
            raise InputError(f"{name}: unpacks to more than the limit of {limit} GiB")
        for part in archive.namelist():
            if "worksheets/" in part and _span(archive.open(part).read(4096)) > MAX_SHEET_CELLS:
                cause = f"a sheet spans more than the limit of {MAX_SHEET_CELLS:,} cells"
                raise InputError(f"{name}: {cause}")


def _span(sheet: bytes) -> int:
    """How many cells a sheet says that it spans."""
    last = _LAST_CELL.search(sheet)
    return column_number(last[1].decode()) * int(last[2]) if last else 0
