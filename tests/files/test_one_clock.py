"""In any container, labels give the known values or a refusal, alike for prices and schedules."""

import os
import random
from datetime import datetime

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest
import xarray as xr

from refimpl import InputError, load_case, load_schedule
from refimpl.files.schedules import schedule as schedules
from tests.files.containers import TABLES, draw, labelled, long

SEEDS = int(os.environ.get("FLEXCERT_LAYOUTS", 150))


def outcome(read):
    try:
        return read()
    except InputError as error:
        return error


def as_price(drawn, source):
    case = load_case(drawn.case | {"market": {"kind": "tariff", "price": source}})
    return list(case.market.price)


def as_schedule(drawn, source):
    case = load_case(drawn.case | {"market": {"kind": "tariff", "price": 1}})
    return dict(zip(drawn.expected, map(list, load_schedule(source, case)), strict=True))


def is_read(found, expected, drawn, *about):
    """Whether the values were read. They are never wrong, and a plain table is never refused."""
    if isinstance(found, InputError):
        assert not drawn.plain, (*about, drawn.about, str(found))
    else:
        assert found == expected, (*about, drawn.about)
    return not isinstance(found, InputError)


def check(seed, folder, monkeypatch):
    rng = random.Random(seed)
    drawn, kind = draw(rng), rng.choice(list(TABLES))
    monkeypatch.setattr(schedules, "_LARGE_CELLS", rng.choice([0, 10**9]))
    device, headings = rng.choice(list(drawn.values)), list(drawn.labels)
    source = TABLES[kind](drawn.labels | drawn.values, headings, folder / "down")
    series = {"file" if isinstance(source, os.PathLike) else "table": source, "column": device}
    price, plan = (
        outcome(lambda: as_price(drawn, series)),
        outcome(lambda: as_schedule(drawn, source)),
    )
    read = is_read(plan, drawn.expected, drawn, seed, kind, "schedule")
    assert is_read(price, drawn.expected[device], drawn, seed, kind, "price") == read, seed
    others = {"long": TABLES[kind](long(drawn, rng), headings, folder / "long")}
    if len(headings) == 1:
        others |= labelled(drawn, folder)
        index = pd.Index(drawn.labels[headings[0]], name=headings[0])
        price = outcome(lambda: as_price(drawn, pd.Series(drawn.values[device], index)))
        assert is_read(price, drawn.expected[device], drawn, seed, "pandas series") == read, seed
    if len(drawn.values[device]) < len(drawn.expected[device]):
        del others["long"]  # There, a row that is left out means no power.
    for name, other in others.items():
        is_read(
            outcome(lambda it=other: as_schedule(drawn, it)),
            drawn.expected,
            drawn,
            seed,
            kind,
            name,
        )
    return read


@pytest.mark.parametrize("batch", range(3))
def test_labels_give_the_known_values_or_a_refusal(batch, tmp_path, monkeypatch):
    read = [check(seed, tmp_path, monkeypatch) for seed in range(batch, SEEDS, 3)]
    assert 0.6 < sum(read) / len(read) < 1


EVENING = {"start": "2025-05-06T22:00:00", "timezone": "Europe/Oslo", "periods": 3}
HOURS = pd.date_range("2025-05-06 22:00", periods=3, freq="h")


def site(price=1, ids=("car",), **more):
    devices = [{"id": it, "energy": 0, "power": 9} for it in ids]
    market = {"kind": "tariff", "price": price}
    return load_case(EVENING | {"market": market, "devices": devices} | more)


def test_labels_that_parquet_keeps_only_in_its_metadata(tmp_path):
    path = tmp_path / "plan.parquet"
    pd.DataFrame([[1, 2, 3], [4, 5, 6]], pd.RangeIndex(8, 6, -1), ["0", "1", "2"]).to_parquet(path)
    assert load_schedule(path, site(ids=("7", "8"))) == ((4, 5, 6), (1, 2, 3))
    for index in (HOURS.to_period(), pd.IntervalIndex.from_arrays(HOURS, HOURS.shift(1))):
        pd.DataFrame({"car": [1, 2, 3]}, index)[::-1].to_parquet(path)
        assert load_schedule(path, site()) == ((1, 2, 3),)
    pd.DataFrame({"0": [1, 2, 3], "1": [4, 5, 6], "2": [7, 8, 9], "time": HOURS}).to_parquet(path)
    assert load_schedule(path, site(ids="012"))[0] == (1, 2, 3)


def test_sparks_times_are_in_utc(tmp_path):
    times = pa.array([datetime(2025, 5, 6, hour) for hour in range(19, 24)])
    table, path = pa.table({"time": times, "car": range(19, 24)}), tmp_path / "spark.parquet"
    pyarrow.parquet.write_table(table, path, use_deprecated_int96_timestamps=True)
    case = site({"file": path, "column": "car"})
    assert case.market.price == load_schedule(path, case)[0] == (20, 21, 22)


def test_an_array_of_xarray_goes_by_its_coordinates():
    array = xr.DataArray([[3, 2, 1]], {"time": HOURS[::-1]}, ("device", "time"))
    assert load_schedule(array, site()) == ((1, 2, 3),)
    assert site(array[0]).market.price == (1, 2, 3)
    assert site(pl.Series([1, 2, 3])).market.price == (1, 2, 3)


def test_a_letter_tells_the_repeated_hours_apart_in_any_order():
    times = [f"2025-10-26 {hour}:00" for hour in ("02B", "01", "02A")]
    table, night = {"time": times, "car": [3, 1, 2]}, {"start": "2025-10-26T01:00:00"}
    case = site({"table": table, "column": "car"}, **night)
    assert case.market.price == load_schedule(table, case)[0] == (1, 2, 3)


def test_times_with_offsets_that_run_to_midnight_need_the_key():
    ends = pd.date_range("2025-05-06 00:30", periods=48, freq="30min", tz="Europe/Oslo")
    series = {"table": {"time": [it.isoformat() for it in ends], "p": range(48)}, "column": "p"}
    with pytest.raises(InputError, match="stamps"):
        site(series, step_minutes=30)
    assert site(series | {"stamps": "end"}, step_minutes=30).market.price == (44, 45, 46)
