import bz2
import gzip
import io
import json
import lzma
from fractions import Fraction

import pandas as pd
import pyarrow as pa
import pytest
from openpyxl import Workbook

from refimpl.files.tables.table import Settings, read_table
from tests.builders import row
from tests.files.samples import refused, saved

pytestmark = pytest.mark.usefixtures("scratch")

CLEAN = "id,energy (kWh)\nSøren,1234.5\nb,0.1\n"
WANTED = [("Søren", Fraction(2469, 2)), ("b", Fraction(1, 10))]
RECORDS = [{"id": "Søren", "energy_kwh": 1234.5}, {"id": "b", "energy_kwh": 0.1}]


def read(source, **settings):
    table = read_table(source, ["id", "energy_kwh"], Settings(**settings))
    name, energy = table.column("id"), table.column("energy_kwh")
    return [(table.text(i, name), table.number(i, energy)) for i in range(len(table.rows))]


def numbers(*cells, separator=",", **settings):
    lines = ["id", "energy_kwh"], *(["a", f'"{cell}"'] for cell in cells)
    text = "\n".join(separator.join(line) for line in lines)
    return tuple(value for _, value in read(saved(text), **settings))


def workbook(**sheets):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for cells in rows:
            sheet.append(cells)
    book.save(data := io.BytesIO())
    return saved(data.getvalue(), "table.xlsx")


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", "\n,\n", ",,\n")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", " , ")),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\nid;energy_kwh\nSøren;1.234,5\nb;,1\n",
        "id;energy_kwh\nSøren;1\u202f234,5\nb;1E-1\n",
        'ID, Energy-KWH\n"Søren", "1,234.5"\nb,1/10',
        "id   energy_kwh\nSøren  1234.5\nb      0.1\n",
        "Fleet of January, as exported; do not edit\n\nid,every car's own\n\n" + CLEAN,
        ",,\n,id,energy_kwh\n,Søren,1234.5\n,b,0.1\n",
        json.dumps(RECORDS),
        json.dumps({"_meta": {"links": [{"to": 1}]}, "_items": RECORDS}),
        json.dumps({"result": {"records": RECORDS}}),
        "\n".join(map(json.dumps, RECORDS)),
        *(pd.DataFrame(RECORDS).to_json(orient=o) for o in ("columns", "split", "table")),
    ],
    ids=lambda content: ascii(content)[:40],
)
def test_every_spelling_gives_the_clean_result(content):
    assert read(saved(content)) == WANTED


def test_a_spreadsheet_means_what_was_typed_and_parquet_its_binary_value():
    rows = [["Fleet"], [], [None, "ID", "Energy kWh"], [None, "Søren", 1234.5], [None, "b", 0.1]]
    assert read(workbook(about=[["Read me"]], data=rows)) == WANTED
    pd.DataFrame(RECORDS).to_parquet("table.parquet")
    binary = [WANTED[0], ("b", Fraction(3602879701896397, 2**55))]
    assert read("table.parquet") == binary
    assert read(pd.DataFrame(RECORDS).set_index("id")) == binary
    assert read(pa.Table.from_pylist(RECORDS)) == binary


def test_two_sheets_or_lists_that_fit_need_a_setting():
    book = workbook(may=[["id", "energy_kwh"], [1, 2]], june=[["id", "energy_kwh"], [3, 4]])
    with refused("'may', 'june'", "`sheet`"):
        read(book)
    assert read(book, sheet="June") == [("3", 4)]
    with refused("no sheet 'july'"):
        read(book, sheet="july")
    saved(json.dumps({"old": RECORDS[:1], "new": RECORDS}))
    with refused("`records`"):
        read("table.csv")
    assert read("table.csv", records=("new",)) == WANTED


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_a_compressed_file_is_called_that(packer):
    saved(packer.compress(b"id,energy_kwh\na,1\n"))
    with refused("table.csv", "is compressed"):
        read("table.csv")


def test_a_named_encoding_is_obeyed():
    saved("id,energy_kwh\nŁódź,1\n".encode("cp1250"))
    assert read("table.csv", encoding="cp1250") == [("Łódź", 1)]
    with refused("not text in the encoding utf-8"):
        read("table.csv", encoding="utf-8")
    with refused("no encoding 'runes'"):
        read("table.csv", encoding="runes")


@pytest.mark.parametrize(
    ("cells", "separator"),
    [(["1,234", "5"], ","), (["1,234"], ";"), (["1.234"], ";"), (["1,234", "0.5"], ",")],
)
def test_a_number_with_two_readings_names_the_setting(cells, separator):
    with refused("row 2", "1.234 or 1234", 'decimal = ","', 'decimal = "."'):
        numbers(*cells, separator=separator)


def test_the_setting_or_other_cells_settle_a_number():
    assert numbers("1,234", decimal=",") == row("1.234")
    assert numbers("1,234", decimal=".") == row(1234)
    assert numbers("1.234") == row("1.234")
    assert numbers("1,234", "0,5") == row("1.234", "0.5")
    assert numbers("1,234", "1,234,567") == row(1234, 1234567)
    assert numbers("1.234", "2.000,5", separator=";") == row(1234, "2000.5")
    assert numbers("\u22121,5") == numbers("-\uff11.\uff15") == row("-1.5")
    with refused("does not fit the setting"):
        numbers("1,5", decimal=".")


@pytest.mark.parametrize(
    ("content", "fragments"),
    [
        ("", ["no column 'id'", "empty"]),
        ("id,enrgy_kwh\na,1", ["no column 'energy_kwh'", "Did you mean 'enrgy_kwh'"]),
        ("id,energy_kwh,energy_kwh\na,1,2", ["more than one column"]),
        ("id,energy_kwh\na,1\nb,1,5", ["row 3", "3 cells"]),
        ("Title\n\nid,energy_kwh\na,NaN", ["row 4, column 'energy_kwh'", "not a finite number"]),
        ("id,energy_kwh\na", ["row 2", "has no value"]),
        ("id,energy_kwh\na,1e999999999", ["row 2", "limit"]),
        ('id,energy_kwh\na,"1,2,3"', ["not a finite number"]),
        ('id,energy_kwh\n"a,1\nb,2\n', ["row 2", "never closed"]),
        ('[{"id": "a", "energy_kwh": null}]', ["record 1", "has no value"]),
        ('{"id": ["a"], "energy_kwh": []}', ["differ in length"]),
        ("id,energy_kwh\nSøren,1\nÅse".encode() + b"\xff,1", ["line 3", "utf-8", "`encoding`"]),
        (b"PAR1 cut short", ["Parquet"]),
        (b"PK\3\4 cut short", ["spreadsheet"]),
        (b"\x89PNG\1\2\3", ["not a table"]),
    ],
)
def test_a_faulty_table_is_refused_with_its_place(content, fragments):
    with refused("table.csv", *fragments):
        read(saved(content))


def test_a_stray_cell_in_the_far_corner_of_a_sheet_is_refused():
    book = Workbook()
    book.active["A1"] = book.active["XFD20000"] = "x"
    book.save("table.xlsx")
    with refused("limit"):
        read("table.xlsx")
