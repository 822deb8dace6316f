"""Other people's files, through the command line."""

import csv
import json
from fractions import Fraction
from pathlib import Path

import pytest

from refimpl.cli.main import main
from refimpl.files.cases.case import load_case
from tests.files.samples import counts, saved

pytestmark = pytest.mark.usefixtures("scratch")

WINTER = ("2018-01-17T12:00:00", "demanddata_2018_jan-jun.csv")
FLEETS = {
    "norway_residential.csv": (6878, '"Start_plugin"', '"End_plugout"', "El_kWh"),
    "acn_office001.json": (1481, '"connectionTime"', '"disconnectTime"', "kWhDelivered"),
    "dundee_2017-12_2018-03.csv": (
        1250,
        '["Start Date", "Start Time"]',
        '["End Date", "End Time"]',
        "Total kWh",
    ),
}
DAY = """\
format = 1
start = {start}
timezone = "Europe/London"
periods = {periods}
step_hours = 0.5

[market]
kind = "price-curve"
slope = 0.0015
intercept = 10
demand = {{ file = '{demand}', column = "ND" }}
"""
FLEET = """
[[fleets]]
file = '{file}'
columns = {{ arrival = {arrival}, departure = {departure}, energy_kwh = "{energy}" }}
power_kw = 7.2
fold = true
count = 300
unusable = "drop"
"""


def day(data, start, demand, fleet=None, periods=48, more=""):
    text = DAY.format(start=start, periods=periods, demand=data / "demand" / demand)
    if fleet:
        _, arrival, departure, energy = FLEETS[fleet]
        file = data / "ev" / fleet
        text += FLEET.format(file=file, arrival=arrival, departure=departure, energy=energy)
    return saved(text + more, "day.toml")


def run(capsys, *words):
    status = main([*words, "--json"])
    return status, json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("start", "demand", "fleet"),
    [
        *((*WINTER, fleet) for fleet in FLEETS),
        ("2025-10-25T12:00:00", "demanddata_2025_mar-oct.csv", "dundee_2017-12_2018-03.csv"),
    ],
)
def test_real_days_solve_and_the_written_schedule_certifies(
    real_data, capsys, start, demand, fleet
):
    case = day(real_data, start, demand, fleet)
    status, solved = run(capsys, "solve", case, "-o", "plan.csv")
    assert (status, solved["verdict"]) == (0, "equilibrium")
    status, checked = run(capsys, "certify", case, "plan.csv", "--tolerance", "0")
    assert (status, checked["verdict"], checked["max_regret"]) == (0, "equilibrium", "0")
    kept = len(Path("plan.csv").read_text().splitlines()) - 1
    dropped = sum(note["count"] for note in solved["notes"] if note["kind"] == "dropped")
    assert kept + dropped == FLEETS[fleet][0]
    assert kept > 0


@pytest.mark.parametrize(
    ("start", "demand", "written", "periods"),
    [
        ("2018-03-25", "demanddata_2018_jan-jun.csv", "25-MAR-2018", 46),
        ("2025-03-30", "demanddata_2025_mar-oct.csv", "2025-03-30", 46),
        ("2025-10-26", "demanddata_2025_mar-oct.csv", "2025-10-26", 50),
    ],
)
def test_clock_change_days_are_their_own_rows(real_data, start, demand, written, periods):
    with (real_data / "demand" / demand).open() as file:
        rows = list(csv.DictReader(file))
    first = next(i for i, row in enumerate(rows) if row["SETTLEMENT_DATE"] == written)
    case = load_case(day(real_data, start, demand, periods=periods + 2))
    assert list(case.market.demand) == [int(row["ND"]) for row in rows[first:][: periods + 2]]
    assert f"{case.horizon.clock(periods):%H:%M}" == "00:00"


def test_dundees_swapped_dates_are_dropped_or_mended(real_data):
    fleet = "dundee_2017-12_2018-03.csv"
    # 26 of its sessions end before they start, and 40 seem to last a month.
    assert counts(load_case(day(real_data, *WINTER, fleet)))["swapped-dates"] == 66
    mended = load_case(day(real_data, *WINTER, fleet, more="swap_day_month = true"))
    assert counts(mended).keys() == {"dropped", "cut"}
    assert "before the start" not in mended.notes[0].message


def test_caltechs_sessions_fold_by_the_clock_of_their_site(real_data):
    first = load_case(day(real_data, *WINTER, "acn_office001.json")).devices[0]
    # It arrives at 16:24 GMT, which is 09:24 in Los Angeles.
    assert (first.energy, first.available) == (Fraction("0.006146"), range(43, 48))


def test_over_the_spring_change_7_kw_give_21_kwh_and_not_28(capsys):
    text = DAY.format(start="2018-03-24T12:00:00", periods=46, demand="demand.csv")
    saved("ND\n" + "30000\n" * 46, "demand.csv")
    saved(text + '[[fleets]]\nfile = "fleet.csv"\npower_kw = 7\n', "day.toml")
    session = "id,arrival,departure,energy_kwh\nev,2018-03-24 23:00,2018-03-25 03:00,"
    saved(session + "21", "fleet.csv")
    status, solved = run(capsys, "solve", "day.toml")
    extra = [(Fraction(value) - 30000) * 1000 for value in solved["demand"]["system"]]
    assert (status, extra) == (0, [0] * 22 + [7] * 6 + [0] * 18)
    saved(session + "28", "fleet.csv")
    status, refusal = run(capsys, "solve", "day.toml")
    assert status == 2
    assert "7 kW from 23:00 to 03:00 gives at most 21 kWh" in refusal["error"]
