import pytest

from refimpl.files.cases.case import load_case
from tests.builders import row
from tests.files.samples import LONDON_NOON, counts, refused, saved

pytestmark = pytest.mark.usefixtures("scratch")

HOURLY = "time,ND\n" + "".join(f"2018-01-17 {11 + i}:00,{v}\n" for i, v in enumerate([9, 1, 2, 6]))


def demand_case(text, series=(), key="demand", **case):
    source = {"file": saved(text, "demand.csv"), "column": "ND", **dict(series)}
    top = {**LONDON_NOON, "market": {"slope": 1, key: source}, **case}
    return load_case({key: value for key, value in top.items() if value is not None})


def demand(*args, **kwargs):
    return demand_case(*args, **kwargs).market.demand


def settlement(*days):
    """Each period's demand is its place in the file."""
    rows = [(day, period) for day, periods in days for period in range(1, periods + 1)]
    lines = [f"{day},{period},{i}" for i, (day, period) in enumerate(rows)]
    return "\n".join(["SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND", *lines])


def test_resampling_keeps_the_energy():
    assert demand(HOURLY, periods=3) == row(1, 2, 6)
    assert demand(HOURLY, periods=4, step_hours="1/2") == row(1, 1, 2, 2)
    assert demand(HOURLY, periods=1, step_hours=3) == row(3)
    assert demand(HOURLY, periods=2, step_minutes=90) == row("4/3", "14/3")
    assert demand(HOURLY, periods=1, start="2018-01-17T11:45") == row(3)
    assert counts(demand_case(HOURLY, periods=1, step_hours=3)) == {"resampled": 1}


def test_the_table_gives_the_number_of_periods():
    assert demand(HOURLY) == row(1, 2, 6)
    assert demand(HOURLY, start=None, step_hours=2) == row(5, 4)
    with refused("covers 4 hours, but the case 3", "`start`"):
        demand(HOURLY, start=None, periods=3)


@pytest.mark.parametrize(
    ("text", "series"),
    [
        ("ND\n1,5\n2\n", {}),
        ("Demand\nND\n1.5\n2\n", {}),
        ("period,ND\n2,2\n1,1.5\n", {}),
        ("ND\n1\n2\n2\n2\n", {"step_minutes": 30}),
        ("ND\n3\n4\n", {"scale": "1/2"}),
        ("Zeit;ND\n17.01.2018 13:00;2\n17.01.2018 12:00;1,5\n", {}),
        ("Date,Time,ND\n2018-01-17,12:00,1.5\n2018-01-17,13:00,2\n", {}),
        ("Date,From,ND\n2018-01-17,12:00,1.5\n2018-01-17,13:00,2\n", {}),
        ("d,t,ND\n2018-01-17,12:00,1.5\n2018-01-17,13:00,2\n", {"time": ["d", "t"]}),
        ("d,p,ND\n2018-01-17,13,1.5\n2018-01-17,14,2\n", {"date": "d", "period": "p"}),
        ("date,hour,ND\n2018-01-17,0,7\n2018-01-17,12,1.5\n2018-01-17,13,2\n", {}),
        ("date,period,ND\n2018-01-17,12:00,1.5\n2018-01-17,13:00,2\n", {}),
        ("time,ND\n11:00,7\n12:00,1.5\n13:00,2\n", {}),
        ("time,ND\n2018-01-17 13:00,1.5\n2018-01-17 14:00,2\n", {"timezone": "Europe/Oslo"}),
        ("time,ND\n2018-01-17T04:00-08:00,1.5\n2018-01-17T13:00Z,2\n2018-01-17T14:00Z,NA\n", {}),
    ],
)
def test_ways_to_say_when(text, series):
    assert demand(text, series, periods=2) == row("1.5", 2)


def test_the_key_or_else_the_heading_names_the_unit():
    assert demand("ND\n1500\n", key="demand_kw") == row("1.5")
    assert demand("Load (GW)\n1.5\n", {"column": "load_gw"}) == row(1500)
    assert demand("Load (GW)\n1.5\n", {"column": "load_gw"}, key="demand_mw") == row("1.5")


def test_settlement_days_of_46_and_50_periods():
    spring = settlement(("24-MAR-2018", 48), ("25-MAR-2018", 46), ("26-MAR-2018", 48))
    autumn = settlement(("2018-10-27", 48), ("2018-10-28", 50), ("2018-10-29", 48))
    day = {"periods": 48, "step_hours": "1/2"}
    assert demand(spring, start="2018-03-25T12:00", **day) == row(*range(70, 118))
    assert demand(autumn, start="2018-10-28T12:00", **day) == row(*range(74, 122))
    with refused("no value for 2018-03-25 23:00", "timezone"):
        demand(spring, start="2018-03-25T12:00", timezone=None, **day)
    with refused("covers 2018-10-29 00:00, and so does row 98", "timezone"):
        demand(autumn, start="2018-10-28T12:00", timezone=None, **day)


def test_local_times_pass_through_the_repeated_hour():
    lines = [f"2018-10-28 0{hour}:00,{i}" for i, hour in enumerate([0, 1, 1, 2])]
    for ordered in (lines, lines[::-1]):
        text = "\n".join(["time,ND", *ordered])
        assert demand(text, start="2018-10-28T00:00") == row(0, 1, 2, 3)


@pytest.mark.parametrize(
    ("text", "case", "fragments"),
    [
        (HOURLY, {"periods": 4}, ["no value for 2018-01-17 15:00", "run from 2018-01-17 11:00"]),
        (HOURLY.replace("2018-01-17 13:00,2\n", ""), {}, ["no value for 2018-01-17 13:00"]),
        (HOURLY + "2018-01-17 13:00,5", {}, ["row 6", "so does row 4"]),
        (HOURLY.replace(",2\n", ",NaN\n"), {}, ["row 4, column 'ND'", "not a finite"]),
        (HOURLY.replace("13:00", "25:00"), {}, ["row 4, column 'time'", "not a date"]),
        (HOURLY.replace(":00,", ":00Z,"), {"timezone": None}, ["the case has none"]),
        (HOURLY, {"step_hours": 2}, ["whole number of periods"]),
        ("ND\n1\n2\n3\n", {"periods": 2}, ["3 rows", "2 periods"]),
        ("ND\n", {}, ["no rows"]),
    ],
)
def test_a_series_that_does_not_fill_the_horizon_once_is_refused(text, case, fragments):
    with refused("demand.csv", *fragments):
        demand(text, **case)
