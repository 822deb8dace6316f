"""Series, schedules and sessions on periods of 10, 20, 30 and 60 minutes."""

import pytest

import refimpl
from refimpl import load_case, load_schedule, write_schedule
from refimpl.schemes.options import SCHEMES
from tests.builders import row
from tests.command import flexcert
from tests.files.samples import fleet_case, refused, saved

pytestmark = pytest.mark.usefixtures("scratch")

UNEQUAL = {"start": "2018-01-17T12:00:00", "step_minutes": [10, 20, 30, 60]}
CAR = {"id": "car", "energy": 1, "power": 6}


def site(**market):
    return load_case(
        UNEQUAL | {"market": {"kind": "tariff", "price": 1} | market, "devices": [CAR]}
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time,MW\n12:00,1\n12:10,2\n12:30,3\n13:00,4", (1, 2, 3, 4)),
        ("MW\n1\n2\n3\n4", (1, 2, 3, 4)),
        ("end_time,MWh\n12:10,1\n12:30,1\n13:00,1\n14:00,1", (6, 3, 2, 1)),
        ("time,MW\n12:00,1\n13:00,5", (1, 1, 1, 5)),
        ("time,MW\n12:00,2\n12:20,4\n12:40,1\n13:00,3\n13:20,0\n13:40,0", (2, 3, 2, 1)),
    ],
)
def test_a_series_is_averaged_over_each_period(text, expected):
    column = text.split()[0].split(",")[-1]
    assert site(demand={"file": saved(text), "column": column}).market.demand == expected


@pytest.mark.parametrize("source", [[[1, 1, 1, 1]], {"car": [1, 1, 1, 1]}, "table.csv"])
def test_an_energy_is_divided_by_its_own_period(source):
    saved("time,car\n13:00,1\n12:00,1\n12:30,1\n12:10,1")
    assert load_schedule(source, site(), unit="MWh") == (row(6, 3, 2, 1),)


def test_an_hourly_plan_needs_hold_and_reads_back():
    case, plan = site(), saved("time,car\n12:00,1\n13:00,0")
    with refused("period 1", "--hold"):
        load_schedule(plan, case)
    write_schedule("out.csv", case, load_schedule(plan, case, hold=True))
    assert load_schedule("out.csv", case) == (row(1, 1, 1, 0),)


def test_a_session_has_its_whole_periods_or_its_share_of_each():
    text = "arrival,departure,energy,power\n2018-01-17 12:05,2018-01-17 13:15,1,4"
    keys = UNEQUAL | {"periods": None, "step_hours": None}
    assert list(fleet_case(text, keys).devices[0].available) == [1, 2]
    assert fleet_case(text, keys, partial_periods=True).devices[0].power == (2, 4, 4, 1)


def test_show_gives_the_range_of_lengths():
    saved('step_seconds = [600, 3600]\n[market]\nkind = "tariff"\nprice = 1\ndemand = 6', "c.toml")
    out = flexcert("show", "c.toml").out
    assert "2 periods of 10 min to 1 h" in out
    assert "7 MWh in all" in out


CURVE = {"market": {"slope": 1, "demand": 1}}
UNCOVERED = {
    "periods of unequal length": UNEQUAL | CURVE | {"devices": [CAR]},
    "on/off rule": CURVE | {"periods": 2, "devices": [CAR | {"min_on_power": 1}]},
    "on/off": CURVE | {"periods": 2, "devices": [CAR | {"on_off": True, "uninterrupted": True}]},
}


@pytest.mark.parametrize("cause", UNCOVERED)
def test_the_papers_schemes_refuse_by_name_what_they_do_not_cover(cause):
    case = UNCOVERED[cause]
    for scheme in set(SCHEMES) - {"nash-seeking", "price-greedy"}:
        with refused(scheme, cause):
            refimpl.run(case, scheme)
    with refused(cause):
        refimpl.replay(case, [])
    with refused(cause):
        refimpl.compare(case, ["gamma-swap"])


@pytest.mark.parametrize("scheme", ["time-greedy", "no-flexibility"])
def test_the_baselines_keep_a_load_on_or_off_on_any_tariff(scheme):
    market = {"kind": "tariff", "price": [1, 2], "export_price": 3}
    done = refimpl.run({"market": market, "devices": [CAR | {"on_off": True}]}, scheme)
    assert tuple(done.result.schedule) == (row(1, 0),)
    assert "price-greedy does not" in str(refimpl.compare(done.result.case).notes)
