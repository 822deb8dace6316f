"""Schedules as other tools write them. Every expected profile is typed by hand."""

from dataclasses import replace
from datetime import datetime
from fractions import Fraction as F
from pathlib import Path
from zoneinfo import ZoneInfo

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.io import savemat
from scipy.sparse import csr_array

from refimpl.definitions.case import Case
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon
from refimpl.fast.matrix import BlockSchedule
from refimpl.files.cases.case import load_case
from refimpl.files.schedules import schedule as schedules
from refimpl.files.schedules.readings import other_readings, rounding_step
from refimpl.files.schedules.schedule import load_schedule, read_schedule
from tests.builders import row
from tests.files.samples import refused, saved

pytestmark = pytest.mark.usefixtures("scratch")

PARIS = ZoneInfo("Europe/Paris")
A, B = [0.5, 0, 1.25], [0, -2, 0]
WANTED = (row("1/2", 0, "5/4"), row(0, -2, 0))
BEGINS = ["2021-02-01 23:30", "2021-02-02 00:00", "2021-02-02 00:30"]
ENDS = [*BEGINS[1:], "2021-02-02 01:00"]
CELLS = ["0.5,0", "0,-2", "1.25,0"]


def case_of(*ids, periods=3, start=None, minutes=30):
    devices = [{"id": name, "energy": 0, "power": 1} for name in ids or "ab"]
    market = {"slope": 1, "demand": [0] * periods}
    case = load_case({"step_minutes": minutes, "market": market, "devices": devices})
    return replace(case, horizon=Horizon(periods, case.step, start))


PLAIN = case_of()
LATE = case_of(start=datetime(2021, 2, 1, 23, 30))
ZONED = case_of(start=datetime(2021, 2, 1, 23, 30, tzinfo=PARIS))


def down(*labels, header="time,a,b"):
    return "\n".join([header, *map(",".join, zip(labels, CELLS, strict=True))])


def across(*labels):
    return f"device,{','.join(labels)}\na,0.5,0,1.25\nb,0,-2,0"


def long(*labels):
    rows = [f"{t},{d},{u[n]}" for n, t in enumerate(labels) for d, u in (("a", A), ("b", B))]
    return "\n".join(["Time,Device,Power", *rows])


def newest_first(*labels):
    header, *rows = down(*labels).splitlines()
    return "\n".join([header, *reversed(rows)])


@pytest.mark.parametrize("case", [PLAIN, LATE, ZONED])
@pytest.mark.parametrize("shape", [down, across, long, newest_first])
@pytest.mark.parametrize(
    "labels",
    [
        "0|1|2",
        "1|2|3",
        "t0|t1|t2",
        "Period 1|Period 2|Period 3",
        "23:30|00:00|00:30",
        "11:30 PM|12:00 AM|12:30 AM",
        "23:30-00:00|00:00-00:30|00:30-01:00",
        "2021-02-01 23:30|2021-02-02|2021-02-02 00:30",
        "2021-02-01T23:30:00+01:00|2021-02-02T00:00:00+01:00|2021-02-02T00:30:00+01:00",
        "01/02/2021 23:30|02/02/2021 00:00|02/02/2021 00:30",
        "2/1/2021 23:30|2/2/2021 0:00|2/2/2021 0:30",
        "01.02.2021 23:30|01.02.2021 24:00|02.02.2021 00:30",
        "1 Feb 2021 23:30|2 Feb 2021 00:00|2 Feb 2021 00:30",
    ],
)
def test_every_shape_with_every_spelling_of_time(case, shape, labels):
    assert load_schedule(saved(shape(*labels.split("|"))), case) == WANTED


@pytest.mark.parametrize(
    "text",
    [
        down("2021-02-01 22:30Z", "2021-02-01 23:00Z", "2021-02-01 23:30Z"),
        down("2021-02-01 22:30", "2021-02-01 23:00", "2021-02-01 23:30", header="Time (UTC),a,b"),
        down("22:30", "23:00", "23:30", header="time_utc,a,b"),
        "t0,t1,t2\n0.5,0,1.25\n0,-2,0\n",
        ",t1,t2,t3\n0,0.5,0,1.25\n1,0,-2,0\n",
        '"","V1","V2"\n"1",0.5,0\n"2",0,-2\n"3",1.25,0\n',
        "Var1,Var2,Var3\n0.5,0,1.25\n0,-2,0\n",
        down("1612218600", "1612220400", "1612222200"),
        down("0", "0.5", "1", header="time_h,a,b"),
        down("0", "30", "60", header="minute,a,b"),
        down("23.5", "0", "0.5", header="hour,a,b"),
        down("0,23:30", "1,00:00", "2,00:30", header=",Uhrzeit,A,B"),
        down("1.2.2021,23:30", "2.2.2021,00:00", "2.2.2021,00:30", header="date,time,a,b"),
        down("2021-02-01,48", "2021-02-02,1", "2021-02-02,2", header="date,period,a,b"),
        down("2021-02-01,0", "2021-02-02,1", "2021-02-02,2", header="date,period,a,b"),
        "Plan\n\nt;b;a;price\n0;0;0,5;7\n1;-2;0;7\n2;0;1,25;7\n",
        "b\ta\n0\t0.5\n-2\t0\n0\t1.25\n",
        "a (kW),b_MWh\n500,0\n0,-1\n1250,0\n",
        "0.5,0,1.25\n0,-2,0\n",
        "0,5;0\n0;-2\n1,25;0\n",
        "5.0e-01 0.0e+00 1.25e+00\n0.0e+00 -2.0e+00 0.0e+00\n",
        "0,1\n0.5,0\n0,-2\n1.25,0\n",
        ",0,1,2\n0,0.5,0,1.25\n1,0,-2,0\n",
        "23:30,0.5,0\n00:00,0,-2\n00:30,1.25,0\n",
        "a,0.5,0,1.25\nb,0,-2,0\n",
        ",t0,t1,t2\nb,0,-2,0\ntotal,1,1,1\na,0.5,0,1.25\n",
        "t,name,charge_kw,discharge_kw\n0,a,500,0\n1,b,0,2000\n2,a,1250,0\n",
        "snapshot,variable,value\n23:30,a,0.5\n00:00,b,-2\n00:30,a,1.25\n00:30,price,9\n",
        '{"time": ["23:30", "00:00", "00:30"], "a": [0.5, 0, 1.25], "b": [0, -2, 0]}',
        "[[0.5, 0], [0, -2], [1.25, 0]]",
        newest_first("0", "1", "2").replace("time", "Stunde"),
        down("00:00,23:30", "00:30,00:00", "01:00,00:30", header="to,from,a,b"),
        down(*(f"2021-01-31 12:00,{t}" for t in BEGINS), header="created,valid_from,a,b"),
        newest_first(*map(" - ".join, zip(BEGINS, ENDS, strict=True))).replace("time", "MTU"),
        "t,variable,value\n0,a_kw,500\n1,b_mwh,-1\n2,a_kw,1250\n",
        "device,period,value,unit\na,0,500,kW\nb,1,-1,MWh\na,2,1250,kW\n",
        "device,period,value,unit\na,0,500,kW\nb,1,-1,MWh\na,2,1250,KW\n",
        "device,unit,0,1,2\na,kW,500,0,1250\nb,MW,0,-2,0\n",
        "t,name,charge_kw,discharge_mwh\n0,a,500,0\n1,b,0,1\n2,a,1250,0\n",
        "t,name,power\n0,a,0.5\n1,b,-2\n2,A,1.25\n",
    ],
)
def test_other_layouts(text):
    assert load_schedule(saved(text), ZONED) == WANTED


@pytest.fixture(params=["by cells", "by columns"])
def by_columns(request, monkeypatch):
    if request.param == "by columns":
        monkeypatch.setattr(schedules, "_LARGE_CELLS", 0)
    return request.param == "by columns"


def timed_frame():
    times = pd.date_range("2021-02-01 22:30", periods=3, freq="30min", tz="UTC")
    return pd.DataFrame({"b": B, "price": [7, 8, 9], "a": A}, index=times)


def test_arrays_frames_and_files_with_time_down_the_rows(by_columns):
    frame, matrix = timed_frame(), np.array([A, B]).T
    frame.to_csv("plan.csv")
    frame.iloc[::-1].to_parquet("plan.parquet")
    np.save("plan.npy", matrix)
    np.savez("plan.npz", u=matrix, prices=np.ones(3))
    savemat("plan.mat", {"result": {"u": matrix, "cost": 3.0}, "title": "a plan"})
    with h5py.File("hdf.mat", "w", userblock_size=512) as file:
        file["u"] = matrix.T
    sources = [frame, frame.iloc[[1, 2, 0]], frame.reset_index(), pa.table({"a": A, "b": B})]
    sources += [frame.set_axis([1, 2, 3]).iloc[::-1], matrix, pd.DataFrame(matrix)]
    for source in (
        *sources,
        "plan.csv",
        "plan.parquet",
        "plan.npy",
        "plan.npz",
        "plan.mat",
        "hdf.mat",
    ):
        schedule = load_schedule(source, ZONED)
        assert tuple(schedule) == WANTED
        assert isinstance(schedule, BlockSchedule) == by_columns
        halved = load_schedule(source, ZONED, unit="kWh", discharge_positive=True)
        assert tuple(halved) == (row("-0.001", 0, "-0.0025"), row(0, "0.004", 0))
    assert "'price'" in read_schedule("plan.csv", ZONED)[1][0].message


def test_large_tables_with_times_across_or_in_a_long_column(by_columns):
    frame = timed_frame().drop(columns="price")
    tall = frame.reset_index(names="time").melt("time", var_name="device", value_name="power")
    clocks, dates = (
        ("23:30", "00:00", "00:30"),
        ("2021-02-01 23:30", "2021-02-02", "2021-02-02 00:30"),
    )
    texts = [across("t0", "t1", "t2"), across("1", "2", "3"), long(*clocks), long(*dates)]
    texts.append("Device,T3,T1,T2\nb,0,0,-2\na,1.25,0.5,0")
    for source in (frame.T, tall, *(saved(text, f"{n}.csv") for n, text in enumerate(texts))):
        schedule = load_schedule(source, ZONED)
        assert tuple(schedule) == WANTED
        assert isinstance(schedule, BlockSchedule) == by_columns


@pytest.mark.parametrize("heading", ["a", "A", "0"])
def test_a_frame_of_one_column_keeps_its_header(heading):
    path = saved(f",{heading}\n0,0.5\n1,0\n2,1.25", "plan.csv")
    assert read_schedule(path, case_of("a")) == (WANTED[:1], ())
    with refused("has the shape (3, 1)" if heading == "0" else "missing the device 'b'"):
        load_schedule(path, PLAIN)


def test_what_pandas_and_matlab_write(by_columns):
    frame = timed_frame()
    frame.tz_convert(PARIS).tz_localize(None).to_excel("plan.xlsx")
    savemat("named.mat", {"a": A, "b": B, "cost": [1, 2, 3]})
    sources = [
        "plan.xlsx",
        "named.mat",
        frame.T,
        frame.stack(),
        {"a": frame["a"].iloc[::-1], "b": frame["b"]},
        pd.concat({"power": frame}, axis=1),
        frame.set_axis(pd.interval_range(frame.index[0], periods=3, freq="30min")).iloc[::-1],
        frame.to_records(index=False),
        frame.to_dict("list") | {"t": [0, 1, 2]},
    ]
    for orient in ("columns", "index", "split", "table"):
        frame.to_json(f"{orient}.json", orient=orient, date_format="iso")
        sources.append(f"{orient}.json")
    for source in sources:
        assert tuple(load_schedule(source, ZONED)) == WANTED
    for source in (frame["a"], frame["a"].rename("x"), A, np.array(A), saved("0.5\n0\n1.25")):
        assert tuple(load_schedule(source, case_of("a"))) == WANTED[:1]


def test_the_hour_that_comes_twice():
    case = case_of(periods=3, minutes=60, start=datetime(2021, 10, 31, 1, tzinfo=PARIS))
    for day in ("", "2021-10-31 "):
        labels = [day + clock for clock in ("01:00", "02:00", "02:00")]
        for shape in (down, long):
            assert load_schedule(saved(shape(*labels)), case) == WANTED
    hours = ((1, 0), (2, 0), (2, 1))
    times = [datetime(2021, 10, 31, hour, fold=fold, tzinfo=PARIS) for hour, fold in hours]
    assert load_schedule({"time": times, "a": A, "b": B}, case) == WANTED


def test_rows_outside_the_horizon():
    idle, busy = (down("0", "1", "2") + f"\n3,0,{power}" for power in (0, 1))
    schedule, notes = read_schedule(saved(idle), PLAIN)
    assert (schedule, [(n.kind, n.count) for n in notes]) == (WANTED, [("schedule-outside", 1)])
    with refused("row 5", "period 3", "--first-period 1"):
        load_schedule(saved(busy), PLAIN)
    assert (
        load_schedule(saved("t,a,b\n0,,\n" + down("1", "2", "3")[9:]), PLAIN, first_period=1)
        == WANTED
    )
    dated = (
        down("2021-02-01 23:30", "2021-02-02 00:00", "2021-02-02 00:30") + "\n2021-02-01 23:00,9,9"
    )
    schedule, notes = read_schedule(saved(dated), LATE)
    assert (schedule, notes[0].count) == (WANTED, 1)


def test_times_that_mark_the_ends_of_periods():
    for labels in (
        ("00:00", "00:30", "01:00"),
        [f"2021-02-02 {t}" for t in ("00:00", "00:30", "01:00")],
    ):
        with refused("--first-period 1"):
            load_schedule(saved(down(*labels)), LATE)
        assert load_schedule(saved(down(*labels)), LATE, first_period=1) == WANTED


@pytest.mark.parametrize("heading", ["end_time", "Interval Ending", "periodEnd"])
@pytest.mark.parametrize("labels", [ENDS, ["00:00", "00:30", "01:00"]])
def test_a_heading_may_say_that_times_are_ends(heading, labels, by_columns):
    for text in (down(*labels).replace("time", heading), long(*labels).replace("Time", heading)):
        schedule, [note] = read_schedule(saved(text), LATE)
        assert tuple(schedule) == WANTED and "as the ends of periods" in note.message


def test_times_that_overhang_the_horizon_are_not_cut_in_silence():
    path = saved(long(*ENDS))
    with refused("no row for period 0", "--first-period 1", "--first-period 0"):
        load_schedule(path, LATE)
    assert load_schedule(path, LATE, first_period=1) == WANTED
    assert load_schedule(path, LATE, first_period=0) == (row(0, "0.5", 0), row(0, 0, -2))


@pytest.mark.parametrize("ids", ["ab", "01"])
def test_long_tables_that_pandas_makes_of_an_unnamed_index(ids, by_columns):
    frame = pd.DataFrame(dict(zip(ids, (A, B), strict=True)))
    melted = frame.reset_index().melt("index")
    frame.stack().to_csv("stacked.csv")
    melted.to_csv("melted.csv")
    melted.rename(columns={"index": "t"}).to_csv("named.csv")
    for source in (frame.stack(), frame.unstack(), melted, *Path().glob("*.csv")):
        assert tuple(load_schedule(source, case_of(*ids))) == WANTED


def test_a_column_called_unit_may_hold_no_units():
    schedule, [note] = read_schedule(
        saved("device,unit,0,1,2\na,Flat 3,0.5,0,1.25\nb,Shop,0,-2,0"), PLAIN
    )
    assert tuple(schedule) == WANTED and "passed over 1 column" in note.message
    by_name = saved("unit,0,1,2\nW,0.5,0,1.25\nA,0,-2,0")
    assert load_schedule(by_name, case_of("W", "A")) == WANTED


def test_labels_count_for_more_than_order():
    frame = pd.DataFrame({"a": A, "b": B}, index=[10, 11, 12])
    assert load_schedule(frame.iloc[::-1], PLAIN) == WANTED
    assert load_schedule([frame["b"], frame["a"]], PLAIN) == WANTED
    assert load_schedule(csr_array([A, B]), PLAIN) == WANTED


def test_notes_point_to_a_forgotten_device_and_to_a_unit_in_the_title():
    text = "Plan in kW\nt,pv,grid,soc,load1,load2\n" + "".join(f"{t},1,1,1,1,1\n" for t in "012")
    title, unused = read_schedule(saved(text), case_of("load1"))[1]
    assert "pass --unit kW" in title.message
    assert "no device: 'load2', 'pv', 'grid' and 1 more" in unused.message


@pytest.mark.parametrize(
    ("text", "case", "fragments"),
    [
        ("t,a,c\n0,0,0\n1,0,0\n2,0,0", PLAIN, ["missing the device 'b'", "--column"]),
        (
            "t,a,b (kW),b_kwh\n0,0,0,0",
            PLAIN,
            ["more than one"],
        ),
        ("time,device,power\n23:30,a,1", LATE, ["missing the device 'b'"]),
        ("", PLAIN, ["is empty"]),
        ("NaN,0\n0,0\n0,0", PLAIN, ["row 1", "'NaN' is not a finite number"]),
        ("Plan,\nt,a\n0,0\n1,0\n2,0", PLAIN, ["missing the device 'b'"]),
        ("a,b\n0,0\n0,0", PLAIN, ["no row for period 2"]),
        ("a,b\n0,0\n0,0\n0,0\n1,0", PLAIN, ["row 5", "period 3"]),
        (down("0", "1", "1"), PLAIN, ["row 4", "duplicate period 1"]),
        (down("0", "1", "last"), PLAIN, ["row 4", "'last' is not a period"]),
        (down("00:00", "01:00", "02:00"), PLAIN, ["60 minutes apart", "last 30 minutes"]),
        (down("00:00", "00:30", "01:10"), PLAIN, ["row 4", "no period begins at '01:10'"]),
        (down("00:00", "00:30", "01:30"), PLAIN, ["no row for period 2"]),
        (down("12:00", "12:30", "13:00"), LATE, ["no row for period 0 (2021-02-01 23:30)"]),
        (down(*(f"2022-02-0{t}" for t in ("1 23:30", "2 00:00", "2 00:30"))), LATE, ["run from"]),
        (down("2021-02-01 23:30", "00:00", "00:30"), LATE, ["row 3", "has a date"]),
        ("t,device,power\n1,a,1\n2,b,1", PLAIN, ["from 0 or from 1", "--first-period"]),
        ("time,device,power\n2021-02-01 23:30,a,1", PLAIN, ["no `start`"]),
        ("t,device,x,y\n0,a,1,1", PLAIN, ["'x' and 'y'", "--column"]),
        (down("23:30 Uhr Mo", "0:00 Uhr Di", "0:30 Uhr Di", header="x,a,b"), PLAIN, ["'x'"]),
        ("device,t,p,unit\na,0,1,kW\nb,2,1,lots", PLAIN, ["row 3", "'lots' is not a unit"]),
        ("device,t,power_kw,unit\na,0,1,kW\nb,2,1,MW", PLAIN, ["row 3", "several units"]),
        ("device,t,p,unit\na,0,1,kW\na,1,1,W\nb,2,1,W", PLAIN, ["row 3", "several units"]),
        (",,0\n0,0,1\n0,1,2\n1,0,3\n1,1,4", case_of("0", "1", periods=2), ["both columns"]),
        ("t,a [A],b\n0,0,0\n1,0,0\n2,0,0", PLAIN, ["amperes", "--volts"]),
    ],
)
def test_a_table_that_does_not_fit_is_refused_with_the_cause(text, case, fragments, by_columns):
    with refused("plan.csv", *fragments):
        load_schedule(saved(text, "plan.csv"), case)


def test_a_square_matrix(by_columns):
    case, rows, columns = case_of(periods=2), (row(1, 2), row(3, 4)), (row(1, 3), row(2, 4))
    matrix = np.array([[1, 2], [3, 4]])
    savemat("plan.mat", {"u": matrix})
    np.save("plan.npy", matrix)
    files = ["plan.mat", saved("1,2\n3,4", "bare.csv"), saved(",0,1\n0,1,2\n1,3,4", "frame.csv")]
    for source in files:
        with refused("square", "--rows"):
            load_schedule(source, case)
    by_convention = [matrix, matrix.tolist(), pd.DataFrame(matrix), "plan.npy"]
    for source in by_convention:
        assert tuple(load_schedule(source, case)) == rows
    assert "--rows periods" in read_schedule("plan.npy", case)[1][0].message
    for source in (*files, *by_convention):
        assert tuple(load_schedule(source, case, rows="devices")) == rows
        assert tuple(load_schedule(source, case, rows="periods")) == columns


def test_variables_that_all_fit_and_files_that_are_none():
    savemat("plan.mat", {"u": [A, B], "level": np.ones((2, 3))})
    with refused("'u', 'level'", "--variable"):
        load_schedule("plan.mat", PLAIN)
    assert load_schedule("plan.mat", PLAIN, variable="u") == WANTED
    with refused("no variable 'x'", "'level' (2, 3)"):
        load_schedule("plan.mat", PLAIN, variable="x")
    for name in ("text.mat", "text.npz"):
        with refused(name, "of numbers"):
            load_schedule(saved("a,b\n" * 99, name), PLAIN)


@pytest.mark.parametrize(
    ("options", "megawatts"),
    [
        ({"unit": "W"}, "0.000008"),
        ({"unit": "kw"}, "0.008"),
        ({"unit": "GW"}, "8000"),
        ({"unit": "MWh"}, "16"),
        ({"unit": "Wh"}, "0.000016"),
        ({"unit": "A", "volts": 208}, "0.001664"),
    ],
)
def test_units(options, megawatts, by_columns):
    for source in ({"a": [8, 0, 0]}, saved("device,period,power\na,0,8")):
        assert load_schedule(source, case_of("a"), **options)[0][0] == F(megawatts)


@pytest.mark.parametrize(
    ("options", "fragment"),
    [
        ({"unit": "A"}, "--volts"),
        ({"volts": 230}, "--unit A"),
        ({"unit": "hp"}, "not one of"),
        ({"unit": "W"}, "in kW by its name"),
        ({"column": ["a"]}, "ID=HEADING"),
        ({"column": {"c": "x"}}, "no device 'c'"),
        ({"column": {"a": "pricey"}}, "Did you mean 'price'?"),
        ({"column": {"a": "b_kw"}}, "'b_kw'"),
        ({"column": {"a": "price"}, "discharge_column": {"a": "price"}}, "both charge and"),
    ],
)
def test_faulty_options(options, fragment):
    with refused(fragment):
        load_schedule(saved("a,b_kw,price\n1,1,1\n1,1,1\n1,1,1"), PLAIN, **options)


def test_charge_and_discharge_in_two_columns():
    path = saved("x=y,in,out,b\n0.5,1,1,0\n0,0,2,2\n1.25,0,0,0")
    schedule, notes = read_schedule(
        path, PLAIN, column=["a=x=y", "b=in"], discharge_column=["b=OUT"]
    )
    assert schedule == WANTED
    assert [note.kind for note in notes] == ["schedule-unused", "schedule-net"]
    assert load_schedule(path, PLAIN, column={"a": "x=y"}, discharge_column={"b": "b"}) == WANTED
    own = load_schedule(path, PLAIN, column={"a": ["x=y", "in"]}, discharge_column={"b": "out"})
    assert own == (row("1.5", 0, "1.25"), row(-1, 0, 0))
    tall = saved("device,period,up,dn\na,0,0.5,0\nb,1,0,2\na,2,1.25,0")
    assert load_schedule(tall, PLAIN, column=["a=up", "b=up"], discharge_column=["b=dn"]) == WANTED


def test_a_discharge_column_that_is_negative_gets_a_note():
    columns = {"column": {"a": "in"}, "discharge_column": {"a": "out"}}
    schedule, [note] = read_schedule(saved("in,out\n1,0\n0,-1\n0,0"), case_of("a"), **columns)
    assert schedule == (row(1, 1, 0),) and "'out' is never above 0" in note.message


def test_names_in_another_code_page():
    case, path = case_of("\u0434\u043e\u043c"), Path("plan.csv")
    path.write_bytes(f"t,{case.devices[0].id}\n0,0.5\n1,0\n2,1.25".encode("cp1251"))
    with refused("missing the device", "--encoding"):
        load_schedule(path, case)
    assert load_schedule(path, case, encoding="cp1251") == WANTED[:1]


def test_numbered_headings_are_names_if_some_device_has_one():
    with refused("missing the device 'v3'"):
        load_schedule(saved("v1,v2\n" + "\n".join(CELLS)), case_of("v2", "v3"))


def test_a_long_table_of_one_device():
    text = "time,name,kw\n23:30,a,500\n00:00,a,0\n00:30,a,1250"
    assert load_schedule(saved(text), case_of("a")) == WANTED[:1]


def sessions(*windows):
    devices = [Load(f"s{n}", F(1), F(9), window) for n, window in enumerate(windows)]
    market = case_of(periods=6).market
    chargers = {device.id: "CA-1" for device in devices}
    return Case(Horizon(6, F(1)), market, devices, chargers=chargers)


def test_sessions_share_their_chargers_column(by_columns):
    case = sessions(range(2), range(4, 6))
    frame = pd.DataFrame({"CA-1": [1, 2, 0, 0, 3, 4], "CA-2": 0})
    for source in (frame, frame.T, frame.to_dict("list"), frame.reset_index(names="t").melt("t")):
        assert load_schedule(source, case) == (row(1, 2, 0, 0, 0, 0), row(0, 0, 0, 0, 3, 4))
    stray = load_schedule({"CA-1": [1, 0, 5, 6, 0, 1]}, case)
    assert stray == (row(1, 0, 5, 0, 0, 0), row(0, 0, 0, 6, 0, 1))
    assert "unavailable" in {v.limit for v in case.devices[0].violations(stray[0], case.horizon)}
    mixed = load_schedule({"CA-1": [1, 0, 0, 6, 7, 0], "s1": [0, 0, 0, 0, 7, 0]}, case)
    assert mixed == (row(1, 0, 0, 6, 0, 0), row(0, 0, 0, 0, 7, 0))
    with refused("'s0' and 's1' overlap at 'CA-1' in period 2"):
        load_schedule(frame, sessions(range(3), range(2, 6)))
    with refused("missing the devices 's0', 's1'", "no column 'CA-1'"):
        load_schedule(frame[["CA-2"]], case)


def test_rows_may_be_absent_where_no_device_can_run():
    schedule, notes = read_schedule(saved(",CA-1\n0,1\n1,2\n2,0"), sessions(range(2)))
    assert schedule == (row(1, 2, 0, 0, 0, 0),)
    assert "3 periods in which no device may run" in notes[0].message


def first_feasible(case, schedule, **options):
    for advice, _, other in other_readings(case, schedule, **options):
        if not any(
            any(d.violations(u, case.horizon)) for d, u in zip(case.devices, other, strict=True)
        ):
            return advice
    return None


def test_advice_on_another_unit_or_sign():
    devices = [
        Load("car", F(1, 200), F(1, 100), range(3)),
        Storage("cell", F(1), F(0), F(0), F(1), F(1)),
    ]
    case = replace(PLAIN, devices=devices)
    advice = first_feasible(case, [row(10, 0, 0), row(1, -1, 0)])
    assert advice == "Infeasible as MW, but feasible as kW. If the file is in kW, pass --unit kW."
    assert "--unit kWh." in first_feasible(case, [row("0.005", 0, 0), row(0, 0, 0)], unit="kW")
    assert "pass --discharge-positive" in first_feasible(case, [row("-0.01", 0, 0), row(-1, 1, 0)])
    assert "--discharge-positive and pass --unit W" in first_feasible(
        case, [row(-10000, 0, 0), row(0, 0, 0)]
    )
    assert "--discharge-column cell=" in first_feasible(case, [row(10, 0, 0), row(-1, 1, 0)])
    swapped = [row("0.01", 0, 0), row(-1, 1, 0)]
    assert "swap --column" in first_feasible(case, swapped, discharge_column=["cell=x"])
    assert first_feasible(case, [row(7, 0, 0), row(0, 0, 0)]) is None


@pytest.mark.parametrize(
    ("numbers", "options", "step"),
    [
        (row("0.333", "1", "0.25"), {}, F(1, 1000)),
        ((F(0.333), F(0), F(2)), {}, F(1, 1000)),
        (row("0.44444444", "12.345678", 0), {}, F(1, 10**6)),
        (row("0.0016848", 0, 0), {"unit": "A", "volts": 208}, F(208, 10**7)),
        (row("1/3", 0, 0), {}, None),
        ((F(1 / 3), F(0), F(0)), {}, None),
    ],
)
def test_the_step_to_which_a_schedule_is_rounded(numbers, options, step):
    assert rounding_step(case_of("a"), [numbers], **options) == step
