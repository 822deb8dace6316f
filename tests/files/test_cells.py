"""Cells that a library would hand over wrongly: errors, formulas, drifting times, nanoseconds."""

import io
import struct
import subprocess
import sys
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pyarrow
import pyarrow.parquet
import pytest

from refimpl.files.tables.grid_sheet import faults_of
from refimpl.files.tables.table import read_table
from tests.files.samples import refused, saved

pytestmark = pytest.mark.usefixtures("scratch")


def workbook(*rows, change=(b"", b"")):
    """A table on the second sheet. `change` replaces text, to store what openpyxl cannot."""
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["#REF!"])
    sheet = book.create_sheet("Fleet")
    for row in (["id", "power"], *rows):
        sheet.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile("book.xlsx", "w") as new:
        for part in old.namelist():
            new.writestr(
                part,
                old.read(part)
                .replace(b"<v />", b"<v></v>")
                .replace(b"<v/>", b"<v></v>")
                .replace(*change),
            )
    return read_table("book.xlsx", ["power"])


@pytest.mark.parametrize(
    ("cell", "stored", "cause"),
    [("#DIV/0!", b"", "#DIV/0!"), ("=1+2", b"", "no stored value"), ("=1+2", b"0", "no stored")],
)
def test_a_faulty_cell_is_an_error_when_it_is_read(cell, stored, cause):
    table = workbook(["a", 7], [None, cell], change=(b"<v></v>", b"<v>%s</v>" % stored))
    assert table.number(0, 1) == 7
    with refused("book.xlsx, row 3, column 'power'", "cell B3 of the sheet 'Fleet'", cause):
        table.cell(1, 1)


def test_a_formula_gives_its_stored_value():
    assert workbook(["a", "=1+2"], change=(b"<v></v>", b"<v>3</v>")).number(0, 1) == 3


def test_a_spreadsheets_times_are_rounded_to_the_second():
    table = workbook([datetime(2024, 1, 1, 18, 0, 0, 4000), time(17, 59, 59, 995000)])
    assert (str(table.cell(0, 0)), str(table.cell(0, 1))) == ("2024-01-01 18:00:00", "18:00:00")


def test_a_spreadsheets_2400_is_the_end_of_the_day():
    table = workbook([time(12), 7], change=(b"<v>0.5</v>", b"<v>1</v>"))
    assert table.cell(0, 0) == timedelta(days=1)


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def test_errors_are_found_in_ods():
    content = """<d xmlns:c="c"><body><spreadsheet><table><table-row number-rows-repeated="2"/>
        <table-row><table-cell number-columns-repeated="2"/>
        <table-cell formula="of:=NA()" value-type="string" c:value-type="error"><p>#N/A</p>
        </table-cell></table-row></table></spreadsheet></body></d>"""
    assert list(faults_of(zipped({"content.xml": content}), 0)) == [(2, 2, "holds the error #N/A")]


def test_errors_are_found_in_xlsb():
    sheet = struct.pack("<III", 0, 1, 1) + "r".encode("utf-16-le")
    parts = {
        "xl/workbook.bin": bytes([156, 1, len(sheet)]) + sheet,
        "xl/_rels/workbook.bin.rels": '<a><b Id="r" Target="s.bin"/></a>',
        "xl/s.bin": struct.pack("<BBIBBIIB", 0, 4, 5, 3, 9, 2, 0, 7),
    }
    assert list(faults_of(zipped(parts), 0)) == [(5, 2, "holds the error #DIV/0!")]


def test_errors_are_found_in_xls():
    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    book = record(0x809) + record(0x85, struct.pack("<I", 16)) + record(0x0A)
    sheet = record(0x809) + record(0x205, struct.pack("<HHHBB", 4, 1, 0, 23, 1)) + record(0x0A)
    head = struct.pack("<8s22xH16x6i4xi", b"\xd0\xcf\x11\xe0", 9, 1, 0, 4096, -2, 0, -2, 0)
    links = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    entries = bytes(128) + struct.pack("<64s52xiI4x", "Workbook".encode("utf-16-le"), 2, 4096)
    data = head.ljust(512, b"\xff") + links.ljust(512, b"\xff") + entries.ljust(512, b"\0")
    data += (book + sheet).ljust(4096, b"\0")
    assert list(faults_of(data, 0)) == [(4, 1, "holds the error #REF!")]


def test_parquet_nanoseconds_need_no_pandas():
    times = pyarrow.array([1704067200_000000001], pyarrow.timestamp("ns", "Europe/Berlin"))
    pyarrow.parquet.write_table(pyarrow.table({"time": times}), "t.parquet")
    saved("raise ImportError", "pandas.py")
    program = (
        "from refimpl.files.tables.table import read_table\n"
        "print(read_table('t.parquet').cell(0, 0))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "2024-01-01 01:00:00+01:00\n", done.stderr
