"""Choosing a study's day from a table of demand."""

import csv
from datetime import date, datetime, timedelta
from fractions import Fraction as F

import pytest

from refimpl.studies.day import study_day
from refimpl.studies.settings import DemandFile
from refimpl.support.errors import InputError
from tests.command import flexcert


def hourly(path, values, heading="demand"):
    times = (datetime(2024, 1, 1) + timedelta(hours=k) for k in range(len(values)))
    rows = (f"{time:%Y-%m-%d %H:%M},{value}\n" for time, value in zip(times, values, strict=True))
    path.write_text(f"time,{heading}\n{''.join(rows)}")
    return str(path)


def test_the_default_is_the_whole_day_with_the_highest_demand(tmp_path):
    values = [100 + k for k in range(96)]
    values[3], values[50] = 900, 800
    day = study_day(DemandFile(hourly(tmp_path / "d.csv", values)), 24)
    assert (day.facts["day"], day.demand) == ("2024-01-02", tuple(values[36:60]))


def test_a_day_and_a_unit_are_honoured(tmp_path):
    path = hourly(tmp_path / "d.csv", range(1, 97), "load_gw")
    day = study_day(DemandFile(path, day=date(2024, 1, 1)), 12)
    assert day.demand == tuple(range(13_500, 37_000, 2000))


def test_a_file_of_one_day_is_turned_to_begin_at_noon(tmp_path):
    turned = (*range(13, 25), *range(1, 13))
    assert study_day(DemandFile(hourly(tmp_path / "d.csv", range(1, 25))), 24).demand == turned
    (tmp_path / "bare.csv").write_text("Last\n" + "\n".join(map(str, range(1, 25))))
    assert study_day(DemandFile(str(tmp_path / "bare.csv")), 96).demand[::4] == turned


@pytest.mark.parametrize(
    "values, heading, choice, cause",
    [
        ([1] * 30, "demand", {}, "no whole day"),
        ([0] * 48, "demand", {}, "above 0"),
        ([1] * 48, "demand", {"day": date(2025, 1, 1)}, "Its rows run from 2024-01-01"),
        ([1] * 48, "demand", {"day": date(9999, 12, 31)}, "years 2 to 9998"),
        ([1] * 48, "demand", {"column": "demnd"}, "Did you mean 'demand'"),
        ([1] * 48, "demand", {"timezone": "Mars"}, "not a time zone"),
        (["1,2"] * 48, "north,south", {}, "--column"),
        ([], "demand", {}, "no rows"),
    ],
)
def test_an_unusable_file_is_refused(values, heading, choice, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        study_day(DemandFile(hourly(tmp_path / "d.csv", values, heading), **choice), 24)


def test_a_report_never_replaces_the_demand(tmp_path):
    path = hourly(tmp_path / "d.csv", [1] * 48)
    outcome = flexcert("study", "tsg17", "--scale", "1e-5", "--demand", path, "--report", path)
    assert outcome.status == 2 and "is an input" in outcome.err


def national_demand(path):
    with path.open(newline="") as stream:
        return [(row["SETTLEMENT_PERIOD"], int(row["ND"])) for row in csv.DictReader(stream)]


@pytest.mark.parametrize("name", ["demanddata_2018_jan-jun.csv", "demanddata_2025_mar-oct.csv"])
def test_real_demand_needs_no_settings(name, real_data):
    path = real_data / "demand" / name
    rows = national_demand(path)
    peak = max(range(len(rows)), key=lambda k: rows[k][1])
    noon = max(k for k in range(peak + 1) if rows[k][0] == "25")
    levels = [level for _, level in rows[noon : noon + 48]]
    assert list(study_day(DemandFile(str(path)), 48).demand) == levels
    found = flexcert("study", "tsg17", "--scale", "1e-5", "--demand", path, "--json").json
    assert found["holds"] and found["demand"]["column"] == "ND"
    unloaded = F(3, 2000) * sum(level**2 for level in levels) / 4
    assert unloaded < F(found["figures"][0]["ours"]) < unloaded * F(12, 10)


def test_a_day_across_a_clock_change_has_24_hours(real_data):
    path = real_data / "demand" / "demanddata_2025_mar-oct.csv"
    noon = 28 * 48 + 24
    levels = tuple(level for _, level in national_demand(path)[noon : noon + 48])
    assert study_day(DemandFile(str(path), day=date(2025, 3, 29)), 48).demand == levels
