import csv
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import load_workbook

from refimpl.files.cases.case import load_case
from refimpl.files.schedules.schedule import load_schedule, write_schedule
from tests.builders import curve_case, device, row
from tests.files.samples import refused, saved

pytestmark = pytest.mark.usefixtures("scratch")

FORMATS = ["csv", "tsv", "xlsx", "parquet", "json"]
NAMES = ["=1+1", "'=1+1", "'x", " a ", "a", "007", "7", "NA", "<img src=x onerror=alert(1)>"]
NAMES += ["@x", "-1", " =x", "a;=1", 'say "x", or\r\ny', "_x0041_", "\x01", "device", "#", "1,234"]
ROWS = [[0.5, 0, 1.25], [0, -2, 0]]
WANTED = (row("1/2", 0, "5/4"), row(0, -2, 0))


def named(*ids):
    return curve_case([0, 0, 0], *(device(name, 1, 1) for name in ids))


CASE = named("a", "b")


@pytest.mark.parametrize(
    "text",
    [
        "device,0,1,2\na,1/2,0,1.25\nb,0,-2,0\n",
        "Plan\n\n Device ;2;0;1\n b ;0;0;-2\n\na;1,25;0,5;0\n",
        "device,0.00E+00,1.0,2\na,0.5,0,1.25\nb,0,-2,0\n",
        ",0,1,2\na,0.5,0,1.25\nb,0,-2,0\n",
        ",id,0,1,2,note\n0,a,0.5,0,1.25,x\n1,b,0,-2,0,y\n",
        "device,period,power\nb,1,-2\na,2,1.25\na,0,5e-1\n",
        "Period,Power (kW),Device\n1,-2000,b\n2.0,1250,a\n0,500,a\n",
        '{"b": [0, -2, 0], "a": ["1/2", 0, 1.25]}',
        "[[0.5, 0, 1.25], [0, -2, 0]]",
        '{"device": ["a", "b"], "0": [0.5, 0], "1": [0, -2], "2": [1.25, 0]}',
    ],
)
def test_files_in_every_shape(text):
    assert load_schedule(saved(text), CASE) == WANTED


@pytest.mark.parametrize(
    "source",
    [
        ROWS,
        WANTED,
        np.array(ROWS, dtype=np.float32),
        {"b": np.array(ROWS[1]), "a": ["0.5", Fraction(0), "5/4"]},
        pd.DataFrame(ROWS),
        pd.DataFrame(ROWS[::-1], index=["b", "a"]),
        pd.DataFrame({"b": ROWS[1], "a": ROWS[0]}),
        pd.DataFrame(ROWS).assign(device=["a", "b"]),
        pd.DataFrame({"device": list("aab"), "period": [0, 2, 1], "power": [0.5, 1.25, -2]}),
    ],
)
def test_python_objects_in_every_shape(source):
    assert load_schedule(source, CASE) == WANTED


def test_an_array_file_and_the_opposite_sign():
    np.save("plan.npy", -np.array(ROWS))
    assert load_schedule("plan.npy", CASE, discharge_positive=True) == WANTED
    np.save("objects.npy", np.array([{}], dtype=object))
    with refused("objects.npy", "not a .npy array of numbers"):
        load_schedule("objects.npy", CASE)


def test_a_frames_numeric_index_names_devices_with_those_ids():
    assert load_schedule(pd.DataFrame(ROWS), named("1", "0")) == WANTED[::-1]


@pytest.mark.parametrize(
    ("text", "fragments"),
    [
        ("device,0,1,2\na,0,0,0", ["missing the device 'b'"]),
        ("device,0,1,2\na,0,0,0\nb,0,0,0\nc,0,0,0", ["row 4", "no device 'c'"]),
        ("device,0,1,2\na,0,0,0\nb,0,0,0\na,0,0,0", ["row 4", "duplicate device 'a'", "row 2"]),
        ("device,0,1\na,0,0\nb,0,0", ["no column for period 2"]),
        ("device,0,1,2,3\na,0,0,0,0\nb,0,0,0,0", ["has a column for period 3"]),
        ("device,0,1,2,2\na,0,0,0,0\nb,0,0,0,0", ["more than one column for period 2"]),
        ("device,0,1,2,\na,0,0,0,1\nb,0,0,0,", ["column 5", "no heading"]),
        ("device,0,1,2\na,0,0,0\nb,0,0", ["row 3, column '2'", "no value"]),
        ("device,0,1,2\na,0,0,0\nb,0,0,0,1", ["row 3", "5 cells"]),
        ("device,0,1,2\na,0,nan,0\nb,0,0,0", ["row 2, column '1'", "not a finite number"]),
        ("device;0;1;2\na;0;1,234;0\nb;0;0;0", ["row 2", "--decimal"]),
        ("device,period,power\na,3,1", ["row 2", "period 3", "0 to 2"]),
        ("device,period,power\na,0,1\na,0,1", ["row 3", "duplicate period 0"]),
        ("0.5,0\n0,1", ["shape (2, 2)", "needs (2, 3)"]),
        ('{"a": [0, 0, 0], "b": [0, 0]}', ["device 'b'", "has 2 values, but needs 3"]),
        ('{"a": [0, 0, 0]}', ["missing the device 'b'"]),
        ('{"a": [0, 0, 0], "b": [0, 0, 0], "c": []}', ["no device 'c'"]),
        ("[[0, 0, 0]]", ["1 profiles", "2 devices"]),
    ],
)
def test_a_faulty_schedule_is_refused_with_its_place(text, fragments):
    with refused("plan.csv", *fragments):
        load_schedule(saved(text, "plan.csv"), CASE)


@pytest.mark.parametrize(
    ("source", "fragment"),
    [
        (np.zeros((3, 3)), "needs (2, 3)"),
        (np.full((2, 3), np.inf), "not a finite number"),
        (pd.DataFrame([[0, 0, np.nan], [0, 0, 0]]), "column '2': has no value"),
        (None, "not a table"),
    ],
)
def test_a_faulty_object_is_refused(source, fragment):
    with refused(fragment):
        load_schedule(source, CASE)


@pytest.mark.parametrize("suffix", FORMATS)
def test_awkward_names_and_numbers_read_back_exactly(suffix):
    case = named(*NAMES)
    awkward = (Fraction(0.1), Fraction(-9, 1250), Fraction(10**5000 + 1, 3**9000))
    schedule = tuple((Fraction(i, 3), Fraction(1234, 1000), awkward[i % 3]) for i in range(19))
    write_schedule(f"plan.{suffix}", case, schedule)
    assert load_schedule(f"plan.{suffix}", case) == schedule
    write_schedule(f"none.{suffix}", named(), ())
    assert load_schedule(f"none.{suffix}", named()) == ()


@given(
    st.lists(st.text(min_size=1).filter(str.strip), min_size=1, max_size=4, unique=True),
    st.sampled_from(FORMATS),
    st.data(),
)
def test_any_schedule_reads_back_exactly(ids, suffix, data):
    number = st.fractions() | st.decimals(allow_nan=False, allow_infinity=False).map(Fraction)
    schedule = tuple(data.draw(st.tuples(number, number, number)) for _ in ids)
    with tempfile.TemporaryDirectory() as folder:
        write_schedule(path := Path(folder, f"plan.{suffix}"), named(*ids), schedule)
        assert load_schedule(path, named(*ids)) == schedule


def test_no_name_becomes_a_formula():
    for name in ("plan.csv", "plan.xlsx"):
        write_schedule(name, named(*NAMES), [row(0, 0, 0)] * len(NAMES))
    for separator in ",;":
        with open("plan.csv", newline="") as file:
            cells = [cell for line in csv.reader(file, delimiter=separator) for cell in line]
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)
    names = [line[0] for line in load_workbook("plan.xlsx").active.iter_rows(min_row=2)]
    assert {cell.data_type for cell in names} == {"s"}
    assert [cell.value for cell in names[:9]] == NAMES[:9]


def test_names_that_another_program_wrote_unguarded():
    text = "device,0,1,2\n'=1,0,-2,0\n=1,0.5,0,1.25\n"
    assert load_schedule(saved(text), named("=1", "'=1")) == WANTED


def test_decimals_round_for_spreadsheets():
    schedule = (row("1/3", "-2/3", 1), row("9/1250", "-1/3000", 0))
    write_schedule("plan.csv", CASE, schedule)
    assert Path("plan.csv").read_text() == "device,0,1,2\na,1/3,-2/3,1\nb,0.0072,-1/3000,0\n"
    write_schedule("plan.csv", CASE, schedule, decimals=3)
    assert Path("plan.csv").read_text() == "device,0,1,2\na,0.333,-0.667,1\nb,0.007,0,0\n"
    write_schedule("plan.xlsx", CASE, schedule, decimals=3)
    assert list(load_workbook("plan.xlsx").active.values)[1] == ("a", 0.333, -0.667, 1)
    write_schedule("plan.parquet", CASE, schedule, decimals=3)
    assert pd.read_parquet("plan.parquet")["0"].tolist() == [0.333, 0.007]


def test_a_schedule_never_replaces_an_input_or_leaves_half_a_file():
    saved("id,energy,power\na,1,1\nb,1,1\n", "fleet.csv")
    market = {"slope": 1, "demand": [0, 0, 0]}
    case = load_case({"market": market, "fleets": [{"file": "fleet.csv"}]})
    with refused("is an input"):
        write_schedule("fleet.csv", case, WANTED)
    with refused("too large for a spreadsheet"):
        write_schedule("plan.xlsx", named("x" * 40_000), WANTED[:1])
    with refused("cannot write .xls"):
        write_schedule("plan.xls", case, WANTED)
    assert [path.name for path in Path().iterdir()] == ["fleet.csv"]


def test_a_name_that_looks_like_a_decimal_comma_casts_no_doubt_on_numbers():
    write_schedule("plan.csv", named("1,5"), [row("1.234", 0, 0)])
    assert load_schedule("plan.csv", named("1,5")) == (row("1.234", 0, 0),)
