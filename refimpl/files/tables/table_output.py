"""Writing a table in the format that the file's suffix names. Text never becomes a formula."""

import json
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import TypeAlias

from refimpl.exact.text import exact
from refimpl.files.tables.grid import needing
from refimpl.files.tables.names import guarded
from refimpl.files.tables.output import replacing
from refimpl.support.errors import InputError

Cell: TypeAlias = str | int | Fraction
Rows: TypeAlias = Iterable[Sequence[Cell]]

MAX_DECIMALS = 1_000

_SHORT_PLACES = 24
_SHEET_ROWS, _SHEET_COLUMNS, _SHEET_TEXT, _SHEET_DIGITS = 1_048_576, 16_384, 32_767, 15
_NEEDS_QUOTES = re.compile(r'[,;|"\t\r\n]|^\s|\s$')
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_NOT_WRITTEN = (".xls", ".xlsb", ".xlsm", ".ods", ".npy", ".npz", ".mat", ".nc", ".gz", ".zip")
_LIBRARIES = {".parquet": "pyarrow", ".xlsx": "openpyxl"}
_TOO_LARGE = "the table is too large for a spreadsheet; write .csv or .parquet"


def write_table(
    path: str | Path,
    header: Sequence[str],
    rows: Rows,
    *,
    decimals: int | None = None,
    inputs: Iterable[str | Path | None] = (),
) -> None:
    """Write xlsx, Parquet, JSON records or, for any other suffix, CSV.

    Numbers are exact, or else rounded to `decimals` places.
    """
    check_table(path)
    if decimals is not None and not 0 <= decimals <= MAX_DECIMALS:
        raise InputError(f"decimals must be from 0 to {MAX_DECIMALS:,}")
    writers = {".json": _write_json, ".parquet": _write_parquet, ".xlsx": _write_xlsx}
    with replacing(path, inputs) as scratch:
        try:
            writers.get(Path(path).suffix.lower(), _write_csv)(scratch, header, rows, decimals)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def check_table(path: str | Path, rows: int = 0, columns: int = 0) -> None:
    """Refuse a name whose format cannot be written here, or cannot hold a table of that size."""
    suffix = Path(path).suffix.lower()
    if suffix in _NOT_WRITTEN:
        raise InputError(f"{path}: cannot write {suffix}; use .csv, .xlsx, .parquet or .json")
    if library := _LIBRARIES.get(suffix):
        with needing(library, path):
            import_module(library)
    if suffix == ".xlsx" and (rows >= _SHEET_ROWS or columns > _SHEET_COLUMNS):
        raise InputError(f"{path}: {_TOO_LARGE}")


def number_text(value: Fraction | int, decimals: int | None = None) -> str:
    """A decimal if a short one is exact or `decimals` asks for one, and otherwise a ratio."""
    return ratio_text(value.numerator, value.denominator, decimals)


def ratio_text(above: int, below: int, decimals: int | None = None) -> str:
    """`number_text` of a ratio that need not be in lowest terms. A half rounds to even."""
    places = _SHORT_PLACES if decimals is None else decimals
    scaled, rest = divmod(abs(above) * 10**places, below)
    if rest and decimals is None:
        return exact(Fraction(above, below))
    if 2 * rest + scaled % 2 > below:
        scaled += 1
    digits = str(Decimal(scaled)).zfill(places + 1)
    point = len(digits) - places
    text = f"{digits[:point]}.{digits[point:]}".rstrip("0").removesuffix(".")
    return "-" + text if above < 0 and scaled else text


def csv_text(name: str) -> str:
    """Text as a cell of a CSV file, quoted wherever any usual separator would split it."""
    name = guarded(name)
    return '"' + name.replace('"', '""') + '"' if _NEEDS_QUOTES.search(name) else name


def _write_csv(path: Path, header: Sequence[str], rows: Rows, decimals: int | None) -> None:
    separator = "\t" if path.suffix.lower() == ".tsv" else ","
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(separator.join(map(csv_text, header)) + "\n")
        for row in rows:
            cells = (csv_text(c) if isinstance(c, str) else number_text(c, decimals) for c in row)
            file.write(separator.join(cells) + "\n")


def _write_json(path: Path, header: Sequence[str], rows: Rows, decimals: int | None) -> None:
    def value(cell: Cell) -> str | int:
        if not isinstance(cell, Fraction):
            return cell
        return exact(cell) if decimals is None else number_text(cell, decimals)

    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("[")
        for index, row in enumerate(rows):
            record = dict(zip(header, map(value, row), strict=True))
            file.write((",\n" if index else "\n") + json.dumps(record))
        file.write("\n]\n")


def _write_parquet(path: Path, header: Sequence[str], rows: Rows, decimals: int | None) -> None:
    """No Parquet type holds a third, so exact numbers are text. Rounded ones are floats."""
    import pyarrow
    import pyarrow.parquet

    def value(cell: Cell) -> str | int | float:
        if not isinstance(cell, Fraction):
            return cell
        return number_text(cell) if decimals is None else float(number_text(cell, decimals))

    cells = [list(map(value, row)) for row in rows]
    columns = {name: [row[place] for row in cells] for place, name in enumerate(header)}
    pyarrow.parquet.write_table(pyarrow.table(columns), path)


def _write_xlsx(path: Path, header: Sequence[str], rows: Rows, decimals: int | None) -> None:
    """A number is a numeric cell if a spreadsheet keeps all its digits, and otherwise text."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def value(cell: Cell) -> str | float:
        if isinstance(cell, str):
            # The format has its own escape for the characters that XML lacks.
            return _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", cell)
        text = number_text(cell, decimals)
        text = text if len(text) <= _SHEET_TEXT else number_text(cell, MAX_DECIMALS)
        short = len(text.replace(".", "").lstrip("-0")) <= _SHEET_DIGITS and len(text) < 99
        return float(text) if short and "/" not in text else text

    def text_cell(text: str) -> object:
        cell = WriteOnlyCell(sheet, text)
        cell.data_type = "s"
        cell.quotePrefix = guarded(text) != text
        return cell

    values = [list(map(value, row)) for row in (header, *islice(rows, _SHEET_ROWS))]
    too_long = any(isinstance(v, str) and len(v) > _SHEET_TEXT for row in values for v in row)
    if too_long or len(values) > _SHEET_ROWS or len(header) > _SHEET_COLUMNS:
        raise InputError(_TOO_LARGE)
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in values:
        sheet.append([text_cell(v) if isinstance(v, str) else v for v in row])
    book.save(path)
