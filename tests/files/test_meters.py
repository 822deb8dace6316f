"""Running totals, values that hold, prices with fees, and charging profiles. All are synthetic."""

import json
from fractions import Fraction as F

import pytest

from refimpl import load_case, load_schedule
from refimpl.files.schedules.schedule import read_schedule
from tests.builders import row
from tests.files.samples import counts, refused, saved

pytestmark = pytest.mark.usefixtures("scratch")

EVENING = {"start": "2025-05-06T22:00:00", "timezone": "Europe/Oslo", "periods": 4}
CAR = {"id": "car", "energy_kwh": 1, "power_kw": 22}


def site(case=(), **market):
    keys = {"market": {"kind": "tariff", "price": 1} | market, "devices": [CAR]}
    return load_case(EVENING | keys | dict(case))


def log(heading, *rows):
    """Rows like "22:30,4", which lie on 6 May from noon on and otherwise on 7 May."""
    dated = (f"2025-05-0{6 if text >= '12' else 7} {text}\n" for text in rows)
    return {"file": saved(f"time,{heading}\n" + "".join(dated)), "column": heading}


def kilowatts(profile):
    return tuple(1000 * power for power in profile)


def test_a_running_total_is_refused_until_the_case_says_what_it_is():
    meter = log(
        "Import (kWh)", "22:00,9000", "23:00,9002", "00:00,9003", "01:00,9003", "02:00,9007"
    )
    with refused("table.csv", "'Import (kWh)'", "cumulative = true", "cumulative = false"):
        site(demand=meter)
    assert kilowatts(site(demand=meter | {"cumulative": True}).market.demand) == (2, 1, 0, 4)
    assert kilowatts(site(demand=meter | {"cumulative": False}).market.demand)[:2] == (9000, 9002)


def test_readings_at_any_times_are_spread_evenly_between_them():
    meter = log("kWh", "21:30,10", "22:30,12", "23:00,unavailable", "00:30,20", "02:00,23")
    case = site(demand=meter | {"cumulative": True})
    assert kilowatts(case.market.demand) == (3, 4, 3, 2)
    assert "no-reading" in counts(case)


def test_the_hour_across_a_reset_is_estimated_and_noted():
    meter = log("today_kwh", "22:00,20", "23:00,22", "00:00,0", "01:00,4", "02:00,5")
    case = site(demand=meter | {"cumulative": True})
    assert kilowatts(case.market.demand) == (2, 3, 4, 1)
    assert "meter-reset" in counts(case)


@pytest.mark.parametrize(
    ("third", "fragment"), [("8990", "is less than the total in row 3"), ("0", "drops out")]
)
def test_a_total_that_falls_without_a_reset_is_refused(third, fragment):
    meter = log("kWh", "22:00,9000", "23:00,9002", f"00:00,{third}", "01:00,9005", "02:00,9007")
    with refused("row 4", fragment):
        site(demand=meter | {"cumulative": True})


def test_a_value_holds_until_the_next_row():
    changes = log("Power (W)", "19:07,400", "22:45,2000", "00:30,0", "01:00,600")
    with refused("hold = true"):
        site(demand=changes)
    assert kilowatts(site(demand=changes | {"hold": True}).market.demand) == row("0.8", 2, 1, "0.6")
    with refused("has no value for 2025-05-06 22:00"):
        site(demand=log("Power (W)", "22:45,2000", "00:30,0") | {"hold": True})


def test_a_fee_is_added_after_the_scale_in_the_unit_of_the_key():
    spot = log("EUR/MWh", "22:00,40", "23:00,-8", "00:00,0", "01:00,100") | {"scale": "1.25"}
    assert site(price=spot | {"add": 90}).market.price == (140, 80, 90, 215)
    by_kwh = log("spot", "22:00,0.04", "23:00,0", "00:00,0", "01:00,0.1")
    fees = {"add": ["0.01", "0.01", "0.02", "0.02"]}
    market = {"kind": "tariff", "price_per_kwh": by_kwh | fees}
    assert site({"market": market}).market.price == (50, 10, 20, 120)


def test_a_price_per_mwh_may_have_a_fee_per_kwh():
    spot = log("EUR/MWh", "22:00,40", "23:00,-8", "00:00,0", "01:00,100") | {"add": "0.09"}
    with refused('set unit = "EUR/MWh"'):
        site({"market": {"kind": "tariff", "price_per_kwh": spot}})
    case = site({"market": {"kind": "tariff", "price_per_kwh": spot | {"unit": "EUR/MWh"}}})
    assert case.market.price == (130, 82, 90, 190)


@pytest.mark.parametrize("bad", ["2025-05-06 2O:00,1", "2025-05-06 20:00,n/a", ",1"])
def test_a_bad_row_stops_the_job_only_inside_the_horizon(bad):
    good = [f"2025-05-0{6 + hour // 24} {hour % 24:02}:00,{hour}" for hour in range(18, 28)]
    table = {"file": "table.csv", "column": "price"}
    saved("\n".join(["time,price", *good[:2], bad, *good[3:]]))
    assert site(price=table).market.price == (22, 23, 24, 25)
    saved("\n".join(["time,price", *good[:5], bad.replace("20:", "23:"), *good[6:]]))
    with refused("table.csv, row 7"):
        site(price=table)


def test_a_plan_on_a_coarser_step_needs_hold():
    case = site({"step_minutes": 30})
    plan = log("car (kW)", "22:00,3", "23:00,5")["file"]
    with refused("60 minutes apart", "--hold"):
        load_schedule(plan, case)
    assert kilowatts(load_schedule(plan, case, hold=True)[0]) == (3, 3, 5, 5)
    energies = log("car (kWh)", "22:00,3", "23:00,5")["file"]
    assert kilowatts(load_schedule(energies, case, hold=True)[0]) == (3, 3, 5, 5)


def test_a_closing_total_is_passed_over_with_a_note():
    schedule, notes = read_schedule(saved("period,car\n0,1\n1,2\n2,3\n3,4\nTotal,10\n"), site())
    assert schedule == (row(1, 2, 3, 4),)
    assert "row 6" in notes[0].message


def profile(periods, unit="A", kind="Absolute", **more):
    listed = [
        dict(zip(("startPeriod", "limit", "numberPhases"), it, strict=False)) for it in periods
    ]
    schedule = {"chargingRateUnit": unit, "chargingSchedulePeriod": listed}
    schedule |= {"startSchedule": "2025-05-06T20:00:00Z"} | more.pop("schedule", {})
    fields = {"chargingProfileKind": kind, "chargingSchedule": schedule, **more}
    return [2, "7", "SetChargingProfile", {"connectorId": 1, "csChargingProfiles": fields}]


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (profile([(0, 10), (3600, 10, 1), (9000, 0)]), ("6.9", "2.3", "1.15", 0)),
        (profile([(0, 4000), (7200, 1000)], "W"), (4, 4, 1, 1)),
        (
            profile(
                [(0, 0), (3600, 2000), (10800, 0)],
                "W",
                "Recurring",
                recurrencyKind="Daily",
                schedule={"startSchedule": "2024-01-01T20:00:00Z"},
            ),
            (0, 2, 2, 0),
        ),
    ],
)
def test_a_charging_profile_of_ocpp(message, expected):
    [powers] = load_schedule(saved(json.dumps(message), "p.json"), site(), volts=230)
    assert kilowatts(powers) == tuple(map(F, expected))


def test_a_charging_profile_that_leaves_something_open_is_refused():
    with refused("--volts 230"):
        load_schedule(profile([(0, 10)]), site())
    with refused("no value for 2025-05-07 00:00"):
        load_schedule(profile([(0, 10)], "W", schedule={"duration": 7200}), site())


@pytest.mark.parametrize("hold", [False, True])
@pytest.mark.parametrize("text", ["time,car\n", "car\n", "period,car\n", ",t1\ncar,1\n"])
def test_a_plan_with_too_few_rows_is_refused(text, hold):
    with refused("table.csv"):
        load_schedule(saved(text), site(), hold=hold)


@pytest.mark.parametrize(("periods", "rows"), [(28, 28), (24, 25)])
def test_times_of_day_may_come_round_again(periods, rows):
    plan = {"time": [f"{(22 + n) % 24}:00" for n in range(rows)], "car": list(range(rows))}
    case = site({"periods": periods}, price={"table": plan, "column": "car"})
    assert load_schedule(plan, case)[0] == case.market.price == tuple(range(periods))
