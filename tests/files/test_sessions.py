from datetime import UTC, datetime, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl.files.cases.case import load_case
from tests.files.samples import counts, fleet_case, refused

pytestmark = pytest.mark.usefixtures("scratch")

SPRING = {"start": "2018-03-24T12:00:00"}
AUTUMN = {"start": "2018-10-27T12:00:00"}


def sessions(*rows, case=(), **fleet):
    lines = [";".join(map(str, (*cells, 1)[:3])) for cells in rows]
    text = "\n".join(["arrival;departure;energy_kwh", *lines])
    return fleet_case(text, case, power_kw=7, **fleet)


def window(arrival, departure, **settings):
    return sessions((arrival, departure), **settings).devices[0].available


@pytest.mark.parametrize(
    ("arrival", "departure"),
    [
        ("2018-01-17 18:10", "2018-01-18 07:20"),
        ("2018-01-17T18:00:00.001", "2018-01-18T07:29:59"),
        ("2018/1/17 18:30", "2018/1/18 7:00"),
        ("17.01.2018 18:10", "18.01.2018 07.20"),
        ("17/01/18 18:10", "18/01/18 07:20"),
        ("1/17/2018 6:10 PM", "1/18/2018 7:20:00 a.m."),
        ("17-JAN-2018 18:10", "January 18th, 2018 07:20"),
        ("Wed, 17 Jan 2018 18:10:00 GMT", "2018-01-18T07:20Z"),
        ("2018-01-17T19:10+01:00", "2018-01-17 23:20 -0800"),
        ("20180117T181000", "20180118T072000"),
        (1516212600, 1516260000000),
        ("43117.7569", "43118,3056"),
        ("18:10", "07:20"),
        ("2018-01-17 18:10", "07:20"),
    ],
)
def test_a_session_has_the_periods_that_it_covers_whole(arrival, departure):
    assert window(arrival, departure) == range(13, 38)  # 18:30 to 07:00


def test_typed_times_in_spreadsheets_parquet_and_frames():
    times = pd.to_datetime(["2018-01-17 18:10", "2018-01-18 07:20"])
    frame = pd.DataFrame({"arrival": times[:1], "departure": times[1:], "energy": [0]})
    frame.to_excel("a.xlsx")
    zoned = frame.assign(arrival=times[:1].tz_localize("UTC").tz_convert("Asia/Tokyo"))
    zoned.to_parquet("a.parquet")
    for source in ({"file": "a.xlsx"}, {"file": "a.parquet"}, {"table": zoned}):
        case = fleet_case("", {"fleets": [{**source, "power": 1}]})
        assert case.devices[0].available == range(13, 38)


def test_date_and_time_in_separate_columns():
    text = "day,in,end day,out,energy\n2018-01-17T00:00:00,22:00,2018-01-18,2:00,0"
    for departure in (["end day", "out"], ["day", "out"]):
        columns = {"arrival": ["day", "in"], "departure": departure}
        assert fleet_case(text, columns=columns, power=1).devices[0].available == range(20, 28)
    assert window("2018-01-17 23:00", "2018-01-17 24:00") == range(22, 24)


def test_day_and_month_are_never_guessed():
    february = {"start": "2018-02-01T12:00:00"}
    rows = ("01/02/2018 13:00", "01/02/2018 14:00")
    with refused("row 2", "'01/02/2018 13:00'", "day_first"):
        window(*rows, case=february, unusable="drop")
    assert window(*rows, case=february, day_first=True) == range(2, 4)
    with refused("outside the horizon"):
        window(*rows, case=february, day_first=False)
    proof = ("13/02/2018 13:00", "13/02/2018 14:00")
    assert len(sessions(rows, proof, case=february, unusable="drop").devices) == 1
    with refused("month first", "day first", "day_first"):
        sessions(proof, ("02/14/2018 13:00", "02/14/2018 14:00"), fold=True, unusable="drop")


def test_the_spring_night_is_an_hour_shorter_and_the_autumn_night_longer():
    night = ("2018-03-24 23:00", "2018-03-25 03:00")
    assert sessions((*night, 21), case=SPRING).devices[0].available == range(22, 28)
    with refused("needs 28 kWh, but 7 kW from 23:00 to 03:00 gives at most 21 kWh"):
        sessions((*night, 28), case=SPRING)
    assert window("23:00", "03:00", case=SPRING) == range(22, 28)
    assert window("2018-10-27 23:00", "2018-10-28 03:00", case=AUTUMN) == range(22, 32)


def test_times_in_a_skipped_or_repeated_hour():
    with refused("skip 2018-03-25 01:30"):
        window("2018-03-25 01:30", "2018-03-25 05:00", case=SPRING)
    case = sessions(("2018-10-28 01:30", "2018-10-28 01:00"), case=AUTUMN)
    assert (case.devices[0].available, counts(case)) == (range(27, 28), {"repeated-hour": 1})


def test_a_fleet_may_keep_its_own_time_zone():
    oslo = ("2018-01-17 18:00", "2018-01-17 20:00")
    assert window(*oslo, timezone="Europe/Oslo") == range(10, 14)
    assert window(*oslo, timezone="Europe/Oslo", fold=True) == range(12, 16)
    gmt = ("2019-07-01T16:00Z", "2019-07-01T18:00Z")
    assert window(*gmt, timezone="America/Los_Angeles", fold=True) == range(42, 46)
    with refused("has a time zone, but the case has none"):
        window(*gmt, case={"timezone": None}, fold=True, unusable="drop")
    with refused("needs a `start`"):
        window(*oslo, case={"start": None})


def test_folding_keeps_the_time_of_day_and_the_true_length():
    assert window("2019-03-30 23:00", "2019-03-31 03:00", fold=True) == range(22, 28)
    assert window("2020-06-01 12:00", "2020-06-02 12:00", fold=True) == range(48)
    assert window("2020-06-01 11:00", "2020-06-01 15:00", fold=True) == range(46, 48)


def test_every_row_is_kept_or_counted():
    rows = [
        ("2018-01-17 13:00", "2018-01-17 14:00", 7),
        ("2018-01-17 13:00", "2018-01-17 14:00", 8),
        ("2018-01-17 13:05", "2018-01-17 13:55", 1),
        ("2018-01-18 11:00", "2018-01-18 15:00", 7),
        ("2018-01-18 11:00", "2018-01-18 15:00", 9),
        ("2018-01-17 10:00", "2018-01-17 13:00", 1),
        ("2018-01-18 12:00", "2018-01-18 15:00", 1),
        ("2018-01-17 15:00", "2018-01-17 14:00", 1),
        ("2018-01-17 15:00", "NA", 1),
        ("2018-01-17 15:00", "2018-01-17 18:00", ""),
        ("2018-01-17 15:00", "2018-01-17 18:00", -2),
    ]
    with refused("fleet.csv, row 3: needs 8 kWh", 'Set unusable = "clip" or "drop" to go on.'):
        sessions(*rows)
    dropped = sessions(*rows, unusable="drop")
    assert [load.id for load in dropped.devices] == ["fleet1-1", "fleet1-4", "fleet1-6"]
    assert counts(dropped) == {"dropped": 8, "cut": 2}
    assert dropped.notes[0].message == (
        "fleet.csv: 8 of 11 rows dropped: 2 needing more energy than the stay allows (first in "
        "row 3); 1 covering no whole period (row 4); 1 outside the horizon (row 8); 2 incomplete "
        "or unreadable (first in row 10); 1 with impossible values (row 12); 1 ending before the "
        "start (row 9). That leaves out 21 kWh, ~58.3% of the 36 kWh that the rows ask for."
    )
    clipped = sessions(*rows, unusable="clip")
    assert [load.energy * 1000 for load in clipped.devices] == [7, 7, 7, 7, 1]
    assert counts(clipped) == {"dropped": 6, "cut": 3, "clipped": 2}


def test_swapped_days_and_months_are_never_taken_in_silence():
    month_long = ("2018-02-03 23:00", "2018-03-03 01:00")
    backwards = ("2018-02-28 23:00", "2018-01-03 01:00")
    with refused("row 2", "swapped", "swap_day_month"):
        sessions(month_long, fold=True)
    case = sessions(month_long, backwards, fold=True, unusable="clip")
    assert (case.devices, counts(case)) == ((), {"dropped": 2, "swapped-dates": 2})
    mended = sessions(month_long, backwards, fold=True, swap_day_month=True)
    assert [load.available for load in mended.devices] == [range(22, 26)] * 2
    assert counts(sessions(month_long, fold=True, swap_day_month=False)) == {"cut": 1, "long": 1}


@given(
    st.sampled_from(["2018-03-24T12:00Z", "2018-10-27T12:00Z", "2018-06-01T00:10Z"]),
    st.sampled_from([15, 30, 60, 100]),
    st.integers(-200, 900),
    st.integers(201, 2000),
)
def test_windows_agree_with_a_look_at_each_period(start, step, arrives, stays):
    zero = datetime.fromisoformat(start).astimezone(UTC)
    ends = [zero + timedelta(minutes=minutes) for minutes in (arrives, arrives + stays)]
    arrival, departure = (end.astimezone(ZoneInfo("Europe/Oslo")).isoformat() for end in ends)
    case = load_case(
        {
            "start": start,
            "timezone": "Europe/London",
            "periods": 64,
            "step_hours": Fraction(step, 60),
            "market": {"slope": 1, "demand": 0},
            "fleets": [
                {"table": [{"arrival": arrival, "departure": departure}], "energy": 0, "power": 1}
            ],
        }
    )
    whole = [t for t in range(64) if arrives <= t * step and (t + 1) * step <= arrives + stays]
    assert list(case.devices[0].available) == whole
    assert ("cut" in counts(case)) == (arrives < 0 or arrives + stays > 64 * step)


NAMED = {"arrival": "Start", "departure": "End", "energy": "Energy"}


def log(text, case=(), columns=NAMED, **fleet):
    return fleet_case(text.replace(" | ", "\n"), case, columns=columns, power_kw=7, **fleet)


@pytest.mark.parametrize(
    "text",
    [
        "Start,Start Time Zone,End,End Time Zone,Energy | "
        "2018-01-17 10:00,PST,2018-01-17 15:00,PDT,0.001",
        "Start,End,Time Zone,Energy | 2018-01-17 19:00,2018-01-17 23:00,Europe/Berlin,0.001",
        "Start,End,timezone,Energy | 2018-01-17 13:00,2018-01-17 17:00,-05:00,0.001",
        "Start,End,TZ,Energy | 2018-01-17 13:00,2018-01-17 17:00,Eastern Standard Time,0.001",
    ],
)
def test_columns_of_zones_count(text):
    assert log(text).devices[0].available == range(12, 20)  # 18:00 to 22:00 in London


def test_a_zone_out_of_its_season_is_refused():
    text = "Start,End,Time Zone,Energy | 2018-01-17 18:00,2018-01-17 22:00,MDT,0.001"
    denver = {"timezone": "America/Denver"}
    with refused("MDT all year", 'timezone = "America/Denver"'):
        log(text, denver, unusable="drop")
    assert log(text, denver, timezone="America/Denver").devices[0].available == range(12, 20)


def test_one_cell_may_hold_both_ends():
    text = "Date,Stay,Energy | 2018-01-17,13:00-17:00,0.001 | 2018-01-17,23:00-01:00,0.001"
    columns = {"arrival": ["Date", "Stay"], "departure": ["Date", "Stay"], "energy": "Energy"}
    assert [it.available for it in log(text, columns=columns).devices] == [
        range(2, 10),
        range(22, 26),
    ]


def test_a_column_of_units_counts():
    stay = "2018-01-17 18:00,2018-01-17 22:00"
    case = log(f"Start,End,Energy,Unit | {stay},14,kWh | {stay},14,Wh")
    assert [it.energy for it in case.devices] == [Fraction(14, 1000), Fraction(14, 10**6)]


def test_columns_that_tell_something_else_are_refused():
    with refused("has only dates", "'Start time'"):
        log("Start,Start time,End,End time,Energy | 2018-01-17,18:00,2018-01-18,07:00,0.001")
    with refused("is a duration"):
        text = "Start,Duration,Energy | 2018-01-17 18:00,04:00:00,0.001"
        log(text, columns=NAMED | {"departure": "Duration"})
    with refused("is in A, which is not a power"):
        text = "Start,End,Energy,Max (A) | 2018-01-17 18:00,2018-01-17 22:00,0.001,32"
        log(text, columns=NAMED | {"power": "Max (A)"})
