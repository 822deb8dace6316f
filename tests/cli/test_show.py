"""`flexcert show`: what was read can be seen, and written as one file."""

import pytest

from refimpl import load_case
from tests.command import flexcert

CASE = """start = 2024-07-10T02:00:00
timezone = "Europe/Copenhagen"
periods = 2
[market]
slope = 1
demand = { file = "load.csv", column = "Load (kWh)" }
[[fleets]]
file = "fleet.csv"
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "case.toml").write_text(CASE)
    (tmp_path / "fleet.csv").write_text("id,energy,power,count\na,1,2,10\nb,0.5,1,1\n")
    rows = [f"2024-07-10 0{k // 2}:{k % 2 * 3}0,{1000 * (k + 1)}\n" for k in reversed(range(6))]
    (tmp_path / "load.csv").write_text("".join(["TimeUTC,Load (kWh)\n", *rows]))


def test_the_text_gives_the_clock_the_rows_the_unit_the_totals_and_the_notes():
    status, out, _ = flexcert("show", "case.toml")
    assert status == 0
    for fragment in (
        "2 periods of 1 h, from 2024-07-10 02:00 to 2024-07-10 04:00 (Europe/Copenhagen)",
        "from 3 MW to 7 MW, 10 MWh in all",
        "load.csv, rows 4-7, column 'Load (kWh)' in kWh",
        "11 of the kind load: energy 10.5 MWh, power 21 MW",
        "Note: load.csv: the times in 'TimeUTC' were taken to be in UTC.",
    ):
        assert fragment in out


def test_the_json_has_each_value():
    (series,) = flexcert("show", "case.toml", "--json").json["series"]
    assert (series["values"], series["source"]["rows"]) == (["3", "7"], [[4, 7]])


def test_the_written_case_needs_no_other_file(tmp_path):
    case = load_case("case.toml")
    assert flexcert("show", "case.toml", "-o", "load.csv").status == 2
    assert flexcert("show", "case.toml", "-o", "whole.json").status == 0
    for name in ("load.csv", "fleet.csv"):
        (tmp_path / name).unlink()
    assert load_case("whole.json") == case
