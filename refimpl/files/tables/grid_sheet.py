"""Spreadsheets: xlsx, xlsb, xls and ods.

The library gives an error, or a formula without a value, as an empty cell. So each format is
searched for those here.
"""

import io
import re
import struct
import zlib
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import product
from typing import TypeAlias
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineWorkbook

from refimpl.exact.text import quoted
from refimpl.files.tables.document import Written
from refimpl.files.tables.grid import FaultyCell, Grid, find_header, plain, under_header
from refimpl.files.tables.limits import MAX_SHEET_BYTES, MAX_SHEET_CELLS
from refimpl.support.errors import InputError

_DAY_ONE = (date(1900, 1, 1), datetime(1900, 1, 1))
"""The time 24:00 is stored as 1, which as a date is this."""

_LAST_CELL = re.compile(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"')


Fault: TypeAlias = tuple[int, int, str]
"""A row and a column, counted from 0, and what is wrong there."""

_UNCOMPUTED = "has a formula but no stored value. Open the file in a spreadsheet, and save it."
_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_MAY_BE_FAULTY = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[ >/]""")


def sheet_grid(data: bytes, name: str, expected: Collection[str], sheet: str | None) -> Grid:
    """The cells of the named sheet, or of the one that has the expected columns."""
    try:
        if data.startswith(b"PK"):
            _check_size(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [t for t in book.sheet_names if sheet is None or plain(t) == plain(sheet)]
        sheets = {t: book.get_sheet_by_name(t).to_python(skip_empty_area=False) for t in titles}
    except (CalamineError, BadZipFile, zlib.error, OSError, RuntimeError, EOFError) as error:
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
    except (LookupError, ValueError, ElementTree.ParseError, struct.error, BadZipFile) as error:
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
    with ZipFile(io.BytesIO(data)) as archive:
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


def faults_of(data: bytes, sheet: int) -> Iterator[Fault]:
    """The faulty cells of a workbook's sheet, whose number counts from 0."""
    if not data.startswith(b"PK"):
        yield from _xls_faults(_workbook_stream(data), sheet)
        return
    with ZipFile(io.BytesIO(data)) as archive:
        parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

        def read(name: str) -> bytes:
            return archive.read(parts[name.lower()])

        if "content.xml" in parts:
            yield from _ods_faults(read("content.xml"), sheet)
            return
        book = "workbook.xml" if "xl/workbook.xml" in parts else "workbook.bin"
        links = ElementTree.fromstring(read(f"xl/_rels/{book}.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        workbook = read(f"xl/{book}")
        ids = _xlsx_sheets(workbook) if book.endswith("xml") else _xlsb_sheets(workbook)
        cells = read("xl/" + targets[ids[sheet]].lstrip("/").removeprefix("xl/"))
    if book.endswith("bin"):
        yield from _xlsb_faults(cells)
    elif _MAY_BE_FAULTY.search(cells):
        yield from _xlsx_faults(cells, bool(re.search(rb'fullCalcOnLoad="(1|true)"', workbook)))


def cell_name(row: int, column: int) -> str:
    """A cell's name as a spreadsheet shows it, such as "C7"."""
    letters, left = "", column + 1
    while left:
        left, letter = divmod(left - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


def column_number(letters: str) -> int:
    """The number of a column such as "AB", counted from 1."""
    return sum(26**i * (ord(letter) - ord("A") + 1) for i, letter in enumerate(letters[::-1]))


def _error(shown: str | int | None) -> str:
    return f"holds the error {_CODES.get(shown, '#N/A') if isinstance(shown, int) else shown}"


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _xlsx_sheets(workbook: bytes) -> list[str]:
    sheets = ElementTree.fromstring(workbook).iterfind("{*}sheets/{*}sheet")
    return [_attributes(sheet)["id"] for sheet in sheets]


def _xlsx_faults(cells: bytes, stale: bool) -> Iterator[Fault]:
    """A program that cannot compute formulas stores nothing, or 0 and a request to recompute."""
    row = 0
    for _, element in ElementTree.iterparse(io.BytesIO(cells)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r", row + 1)), 0
        for cell in element:
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_number(letters) if letters else column + 1
            value, kind = cell.findtext("{*}v"), cell.get("t")
            if kind == "e":
                yield row - 1, column - 1, _error(value or "#N/A")
            elif cell.find("{*}f") is not None and kind != "inlineStr":
                empty = value is None or (not value and kind != "str")
                if empty or (stale and value == "0"):
                    yield row - 1, column - 1, _UNCOMPUTED
        element.clear()


def _ods_faults(content: bytes, sheet: int) -> Iterator[Fault]:
    if b"formula" not in content and b'"error"' not in content:
        return
    table = ElementTree.fromstring(content).findall("{*}body/{*}spreadsheet/{*}table")[sheet]
    row = 0
    for element in table.iterfind(".//{*}table-row"):
        height, column = int(_attributes(element).get("number-rows-repeated", 1)), 0
        for cell in element:
            given, text = _attributes(cell), "".join(cell.itertext()).strip()
            width = int(given.get("number-columns-repeated", 1))
            cause = None
            if "error" in cell.attrib.values() or ("formula" in given and text.startswith("#")):
                cause = _error(text)
            elif "formula" in given and "value-type" not in given and not len(cell):
                cause = _UNCOMPUTED
            if cause:
                places = product(range(row, row + height), range(column, column + width))
                yield from ((*place, cause) for place in places)
            column += width
        row += height


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record begins with its kind and its size, both in groups of seven bits."""
    at = 0
    while at < len(data):
        head = [0, 0]
        for field in (0, 1):
            for shift in range(0, 28, 7):
                head[field] |= (data[at] & 127) << shift
                at += 1
                if data[at - 1] < 128:
                    break
        yield head[0], data[at : at + head[1]]
        at += head[1]


def _xlsb_sheets(workbook: bytes) -> list[str]:
    sheets = (body for kind, body in _xlsb_records(workbook) if kind == 156)  # BrtBundleSh
    return [
        body[12:][: 2 * struct.unpack_from("<I", body, 8)[0]].decode("utf-16-le") for body in sheets
    ]


def _xlsb_faults(cells: bytes) -> Iterator[Fault]:
    row = 0
    for kind, body in _xlsb_records(cells):
        if kind == 0:  # BrtRowHdr
            (row,) = struct.unpack_from("<I", body)
        elif kind in (3, 11):  # BrtCellError, BrtFmlaError
            yield row, struct.unpack_from("<I", body)[0], _error(body[8])


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records from `at` to the matching end. A chart inside a sheet has an end of its own."""
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == 0x809) - (kind == 0x0A)
        if depth <= 0:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _xls_faults(stream: bytes, sheet: int) -> Iterator[Fault]:
    starts = [body for kind, body in _xls_records(stream, 0) if kind == 0x85]  # BOUNDSHEET
    for kind, body in _xls_records(stream, struct.unpack_from("<I", starts[sheet])[0]):
        constant = kind == 0x205 and body[7] == 1  # BOOLERR
        computed = kind == 0x06 and body[6] == 2 and body[12:14] == b"\xff\xff"  # FORMULA
        if constant or computed:
            row, column = struct.unpack_from("<HH", body)
            yield row, column, _error(body[6 if constant else 8])


def _workbook_stream(data: bytes) -> bytes:
    """An xls file is a small file system, in which a table links each sector to the next."""
    size = 1 << struct.unpack_from("<H", data, 30)[0]
    directory, _, _, small_links, _, more = struct.unpack_from("<iiiiii", data, 48)
    body = data[size:]

    def numbers(raw: bytes) -> list[int]:
        return [number for (number,) in struct.iter_unpack("<i", raw)]

    def chain(space: bytes, width: int, links: list[int], at: int) -> bytes:
        pieces: list[bytes] = []
        while at >= 0 and len(pieces) <= len(space) // width:
            pieces.append(space[at * width : (at + 1) * width])
            at = links[at]
        return b"".join(pieces)

    sectors = numbers(data[76:512])
    while more >= 0 and len(sectors) < len(data):
        *listed, more = numbers(body[more * size : (more + 1) * size])
        sectors += listed
    links = numbers(b"".join(body[at * size : (at + 1) * size] for at in sectors if at >= 0))
    entries = list(struct.iter_unpack("<64s52xiI4x", chain(body, size, links, directory)))
    for name, first, length in entries:
        if name.decode("utf-16-le", "replace").split("\0")[0].lower() in ("workbook", "book"):
            if length >= 4096:
                return chain(body, size, links, first)
            space = chain(body, size, links, entries[0][1])
            return chain(space, 64, numbers(chain(body, size, links, small_links)), first)
    raise LookupError("it has no workbook")
