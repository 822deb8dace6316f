"""Reading and writing by columns gives what the general reader and writer give, or declines."""

from fractions import Fraction as F

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refimpl
from refimpl.fast import arrow
from refimpl.fast.fleet import Fleet
from refimpl.fast.matrix import BlockSchedule, MatrixSchedule
from refimpl.files.cases import fleets
from refimpl.files.cases.case import load_case
from refimpl.files.schedules import columns_output
from refimpl.files.schedules import schedule as schedules
from refimpl.files.schedules.schedule import load_schedule, write_schedule
from refimpl.files.tables import columns
from refimpl.studies.population import cdc17_case
from refimpl.support.errors import InputError

CURVE = {"slope": 1, "intercept": 0, "demand": [3, 1, 2]}
PLAIN = "id,energy,power,first,last\na,1.5,1,0,2\nb,0.1,2e-1,1,2\n"


@pytest.fixture
def both_ways(monkeypatch):
    """Runs a job with every input counted as large, then with none. An error is its message."""

    def run(job):
        outcomes = []
        for threshold in (-1, 10**18):
            for module, name in (
                (fleets, "_LARGE_ROWS"),
                (fleets, "_LARGE_BYTES"),
                (schedules, "_LARGE_CELLS"),
            ):
                monkeypatch.setattr(module, name, threshold)
            try:
                outcomes.append(job())
            except InputError as error:
                outcomes.append(str(error))
        assert outcomes[0] == outcomes[1]
        return outcomes

    return run


def saved(path, text):
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return str(path)


@given(
    st.lists(
        st.from_regex(r"-?[0-9]{1,22}(\.[0-9]{1,22})?([eE][+-]?[0-9]{1,3})?", fullmatch=True)
        | st.from_regex(r"-?[0-9]{1,25}/[1-9][0-9]{0,25}|\+?\.[0-9]|[0-9]\.", fullmatch=True)
        | st.sampled_from([str(2**63 + k) for k in (-1, 0)] + ["-0.0", "9" * 18, "0" * 30 + "1"]),
        min_size=1,
    )
)
def test_text_means_exactly_what_is_written(texts):
    above, below = arrow.ratios(pa.array(texts))
    assert list(map(F, above.tolist(), below.tolist())) == list(map(F, texts))


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (PLAIN, {}),
        (PLAIN, {"prefix": "x", "count": 3, "discomfort": "1/2"}),
        ("\ufeff" + PLAIN.replace("\n", "\r\n\r\n"), {"on_off": True}),
        (PLAIN.replace(",", "\t"), {}),
        (
            '"ID","Energy (kWh)",power_w,note\n"é 1",1.234,7200,x\n007,1/3,7200,\n',
            {"window": [0, 1]},
        ),
        (
            "El_kWh,count,available\n3,2,0 2\n4,,1\n",
            {"columns": {"energy": "El_kWh"}, "power": 1, "count": 5},
        ),
        ("energy,power\n1,\n1,2\n", {"power_kw": 500}),
        (
            "id,kind,energy,capacity,initial,final,power,discharge_power,discomfort\n"
            "a,load,1,,,,1,,2\nb,storage,,4,1,,1,,\nc,Storage,,4,1,0.5,0,3,\n",
            {},
        ),
    ],
)
def test_usual_fleets_are_read_by_columns(both_ways, tmp_path, text, keys):
    fleet = {"file": saved(tmp_path / "fleet.csv", text), **keys}
    listed = [{"id": "listed", "energy": 1, "power": 1}]
    document = {"market": CURVE, "devices": listed, "fleets": [fleet, fleet | {"prefix": "y"}]}
    fast, general = both_ways(lambda: load_case(document))
    assert isinstance(fast.devices, Fleet)
    assert (fast.notes, fast.sources) == (general.notes, general.sources)


@pytest.mark.parametrize("unusable", ["error", "clip"])
@pytest.mark.parametrize(
    "row",
    [
        *("a,1,1,0,2", ",1,1,0,2", " c,1,1,0,2", "c,,1,0,2", "c,nan,1,0,2", "c,1e9999,1,0,2"),
        *("c,-1,1,0,2", "c,0,0,0,2", "c,3.01,1,0,2", "c,1,1,2,0", "c,1,1,0,3", "c,1,1,0.5,2"),
        *('c,"1,5",1,0,2', "c,1/0,1,0,2", "c,1,1,0", "c,1,1,0,2,9", '"c,1,1,0,2', ",,,,"),
        *("c,0x1,1,0,2", "c,\u0661,1,0,2", "c,.,1,0,2", "c, 1,1,0,2"),
    ],
)
def test_unusual_rows_are_left_to_the_general_reader(both_ways, tmp_path, row, unusable):
    fleet = {"file": saved(tmp_path / "fleet.csv", f"{PLAIN}{row}\n"), "unusable": unusable}
    fast, general = both_ways(lambda: load_case({"market": CURVE, "fleets": [fleet]}))
    assert getattr(fast, "notes", None) == getattr(general, "notes", None)


@pytest.mark.parametrize(
    "text",
    [
        *(PLAIN.encode("utf-16"), (PLAIN + "é,1,1,0,2\n").encode("cp1252"), "title,,,,\n" + PLAIN),
        *(PLAIN.replace(",", ";"), "id,energy,power\n", "", "id,energy,energy,power\na,1,1,1\n"),
        *("energy,power,count\n1,1,1\n1,1,1.5\n", "energy,power,count\n1,1,0\n1,1,1\n"),
        "capacity,initial,final,power\n9,0,4,1\n9,0,3,1\n",
        "capacity,initial,power\n1,2,1\n2,1,1\n",
    ],
)
def test_unusual_tables_are_left_to_the_general_reader(both_ways, tmp_path, text):
    fleet = {"file": saved(tmp_path / "fleet.csv", text)}
    both_ways(lambda: load_case({"market": CURVE, "fleets": [fleet]}))


def test_floats_in_parquet_and_frames_keep_their_binary_values(both_ways, tmp_path):
    frame = pd.DataFrame({"id": [7, 8], "energy": [0.1, 1e-30], "power": np.float32([0.3, 2])})
    frame.to_parquet(tmp_path / "fleet.parquet")
    for fleet in ({"file": tmp_path / "fleet.parquet"}, {"table": frame.set_index("id")}):
        fast, _ = both_ways(lambda fleet=fleet: load_case({"market": CURVE, "fleets": [fleet]}))
        assert isinstance(fast.devices, Fleet)
        assert fast.devices[0].energy == F(0.1) != F(1, 10)


def two_loads(*ids):
    devices = [{"id": name, "energy": 1, "power": 1} for name in ids or ("a", "b")]
    return load_case({"market": CURVE, "devices": devices})


@pytest.mark.parametrize("negate", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        "device,0,1,2\nb,1/3,2/7,-3.2e-20\na,0.1,0,0.12345678901234567890123\n",
        ",2,0,1\na,1,0,0\nb,0,1/3,2/3\n",
        "device,period,power_kw\nb,2,0.1\na,0,1/3\n",
    ],
)
def test_usual_schedules_are_read_by_columns(both_ways, tmp_path, text, negate):
    path = saved(tmp_path / "schedule.csv", text)
    fast, _ = both_ways(lambda: load_schedule(path, two_loads(), discharge_positive=negate))
    assert isinstance(fast, BlockSchedule)


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"device,0,1,2\na,1,0,0\n{row}"
            for row in ("", "a,1,0,0", "c,1,0,0", "b,1,0,", "b,inf,0,0")
        ),
        *(
            f"device,{header}\na,1,0,0\nb,0,1,0"
            for header in ("0,1,3", "0,1,1", "0,-1,2", "0,1.0,2")
        ),
        *(f"device,period,power\na,0,1\n{row}" for row in ("a,0,1", "b,3,1", "b,-1,1", "b,1.0,1")),
    ],
)
def test_unusual_schedules_are_left_to_the_general_reader(both_ways, tmp_path, text):
    path = saved(tmp_path / "schedule.csv", text)
    both_ways(lambda: load_schedule(path, two_loads()))


def test_arrays_frames_and_their_files(both_ways, tmp_path):
    values = np.array([[0.1, 0.9, 0], [1, -3.2e-20, 0]])
    frame = pd.DataFrame(values, index=["b", "a"]).astype({2: int})
    long = pd.DataFrame({"device": ["b", "a"], "period": [2, 0], "power_kw": [0.1, 7.2]})
    np.save(tmp_path / "values.npy", np.asfortranarray(values).astype(">f4"))
    frame.rename(columns=str).rename_axis("device").reset_index().to_parquet(
        tmp_path / "wide.parquet"
    )
    usual = [values, values.astype(np.uint8), frame, pd.DataFrame(values), long]
    for source in (*usual, tmp_path / "values.npy", tmp_path / "wide.parquet"):
        fast, _ = both_ways(lambda s=source: load_schedule(s, two_loads(), discharge_positive=True))
        assert isinstance(fast, BlockSchedule)
    too_wide = frame.replace({2: {0: 2**53 + 1}})
    masked = np.ma.masked_equal(values, 1)
    for source in (values.T, values * np.nan, values > 0, masked, frame.T, too_wide):
        both_ways(lambda s=source: load_schedule(s, two_loads()))


def test_a_schedule_does_not_change_with_its_array(both_ways):
    values = np.eye(2, 3)
    fast, _ = both_ways(lambda: load_schedule(values, two_loads()))
    values[0, 0] = 5
    assert fast[0] == (1, 0, 0)


@pytest.mark.parametrize("decimals", [None, 0, 3])
@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".parquet"])
def test_writing_gives_the_same_table(both_ways, tmp_path, suffix, decimals):
    case, path = two_loads("=1+1", 'a,"é"'), tmp_path / f"schedule{suffix}"
    for schedule in (
        [(F(1, 3), F(-5, 2000), F(10**30)), (F(0), F(1, 2**90), F(25, 10**4))],
        MatrixSchedule(np.array([[0.1, -0.0, 0], [1, 2.5, -1e-9]])),
        MatrixSchedule(np.array([[10, 0, -15], [25, 1, 2**62]]), F(1, 10**4)),
    ):

        def written(schedule=schedule):
            write_schedule(path, case, schedule, decimals=decimals)
            return pd.read_parquet(path).to_dict() if suffix == ".parquet" else path.read_bytes()

        both_ways(written)


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_a_solved_fleet_certifies_again_from_many_chunks(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(columns, "_CHUNK_BYTES", 2**17)
    monkeypatch.setattr(columns, "_CHUNK_CELLS", 2**15)
    monkeypatch.setattr(columns_output, "_CELLS_AT_ONCE", 2**15)
    case, path = cdc17_case(1000), tmp_path / f"schedule{suffix}"
    solved = refimpl.solve(case)
    write_schedule(path, case, solved.schedule)
    again = refimpl.certify(case, path, tolerance=0)
    assert isinstance(again.schedule, BlockSchedule)
    assert again.verdict == "equilibrium"
    assert again.schedule == solved.schedule


@given(st.lists(st.text("aé ", max_size=12), min_size=2, max_size=6))
def test_hashes_find_the_same_duplicates_as_a_set(names):
    assert arrow.all_differ(pa.array(names)[1:]) == (len(set(names[1:])) == len(names) - 1)
