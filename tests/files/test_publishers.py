"""Small synthetic tables in the layouts of grid operators, exchanges and suppliers."""

import json
from fractions import Fraction

import pytest

from refimpl.files.tables.context import Context
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import ENERGY, PLAIN, POWER, PRICE
from tests.builders import row
from tests.files.samples import refused, saved

pytestmark = pytest.mark.usefixtures("scratch")

BERLIN, CHICAGO, LONDON = "Europe/Berlin", "America/Chicago", "Europe/London"


def read(text, start=None, zone=None, units=POWER, key="x", periods=3, minutes=60, **keys):
    """The series in the table's last column, and the kinds of its notes. Rows end at " | "."""
    header = text.split(" | ")[0]
    column = header.split(";" if ";" in header else ",")[-1]
    case = {"start": start, "timezone": zone, "periods": periods, "step_minutes": minutes}
    context = Context(Section({k: v for k, v in case.items() if v}, "case"))
    source = {"file": saved(text.replace(" | ", "\n"), "t.csv"), "column": column, **keys}
    values = context.series(Section({key: source}, "market"), "x", units)
    return values, {note.kind for note in context.notes}


LAYOUTS = {
    "ENTSO-E, spring": (
        "MTU (CET/CEST),v | 31.03.2024 01:00 - 31.03.2024 02:00,1 | "
        "31.03.2024 02:00 - 31.03.2024 03:00, | 31.03.2024 03:00 - 31.03.2024 04:00,2 | "
        "31.03.2024 04:00 - 31.03.2024 05:00,3 | 31.03.2024 05:00 - 31.03.2024 06:00,n/e",
        *("2024-03-31T00:00", LONDON),
    ),
    "ENTSO-E, autumn": (
        "MTU (CET/CEST),v | 27.10.2024 01:00 - 27.10.2024 02:00,1 | "
        "27.10.2024 02:00 - 27.10.2024 03:00,2 | 27.10.2024 02:00 - 27.10.2024 03:00,3",
        *("2024-10-27T01:00", BERLIN),
    ),
    "ENTSO-E, with the season in the cell": (
        "MTU (CET/CEST),v | 26/10/2025 01:00:00 - 26/10/2025 02:00:00 (CEST),1 | "
        "26/10/2025 02:00:00 (CEST) - 26/10/2025 02:00:00 (CET),2 | "
        "26/10/2025 02:00:00 (CET) - 26/10/2025 03:00:00,3",
        *("2025-10-26T01:00", BERLIN),
    ),
    "ENTSO-E, with a resolution": (
        "DateTime(UTC),ResolutionCode,UpdateTime(UTC),v | "
        "2024-07-01 10:00:00.000,PT60M,2024-07-02 10:11:12,1 | "
        "2024-07-01 11:00:00.000,PT30M,2024-07-02 10:11:13,1 | "
        "2024-07-01 11:30:00.000,PT30M,2024-07-02 10:11:14,3 | "
        "2024-07-01 12:00:00.000,PT60M,2024-07-02 10:11:15,3",
        *("2024-07-01T12:00", BERLIN),
    ),
    "SMARD": (
        "Date;Start;End;Grid load [MWh] | Jan 1, 2024;10:00 PM;11:00 PM;1 | "
        "Jan 1, 2024;11:00 PM;12:00 AM;2 | Jan 2, 2024;12:00 AM;12:30 AM;1 | "
        "Jan 2, 2024;12:30 AM;1:00 AM;2",
        *("2024-01-01T22:00", BERLIN),
    ),
    "AEMO, in Sydney's summer": (
        "REGION,SETTLEMENTDATE,v | NSW1,2024/01/10 01:00:00,1 | NSW1,2024/01/10 02:00:00,2 | "
        "NSW1,2024/01/10 03:00:00,3",
        *("2024-01-10T01:00", "Australia/Sydney"),
    ),
    "Energinet": (
        "HourUTC;HourDK;v | 2024-10-27 02:00;2024-10-27 03:00;3 | "
        "2024-10-27 00:00;2024-10-27 02:00;1 | 2024-10-27 01:00;2024-10-27 02:00;2",
        *("2024-10-27T02:00+02:00", "Europe/Copenhagen"),
    ),
    "Nord Pool": (
        "Delivery Start (CET);Delivery End (CET);v | 01.07.2024 00:00:00;01.07.2024 01:00:00;1 | "
        "01.07.2024 01:00:00;01.07.2024 02:00:00;2 | 01.07.2024 02:00:00;01.07.2024 03:00:00;3",
        *("2024-07-01T01:00", "Europe/Helsinki"),
    ),
    "Nord Pool, older": (
        ";Hours;v | 13-01-2020;22\xa0-\xa023;1 | 13-01-2020;23\xa0-\xa000;2 | 14-01-2020;00 - 01;3",
        *("2020-01-13T22:00", "Europe/Oslo"),
    ),
    "Octopus, with an open end": (
        "valid_from,valid_to,v | 2024-07-01T01:00:00Z,,3 | "
        "2024-07-01T00:00:00Z,2024-07-01T01:00:00Z,2 | 2024-04-01T00:00:00Z,2024-07-01T00:00:00Z,1",
        *("2024-07-01T00:00", LONDON),
    ),
    "Elexon": (
        "publishTime,startTime,settlementDate,settlementPeriod,v | "
        + " | ".join(
            f"2024-07-01T0{k + 1}:05:00Z,2024-07-01T0{k // 2}:{k % 2 * 3}0:00Z,2024-07-01,{k + 3},"
            f"{k // 2 + 1}"
            for k in (5, 4, 3, 2, 1, 0)
        ),
        *("2024-07-01T01:00", LONDON),
    ),
    "CAISO": (
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,OPR_INTERVAL,v | "
        + " | ".join(
            f"2024-01-10T1{k}:00:00-00:00,2024-01-10T1{k + 1}:00:00-00:00,2024-01-10,{k + 3},0,"
            f"{k + 1}"
            for k in (1, 2, 0)
        ),
        *("2024-01-10T02:00", "America/Los_Angeles"),
    ),
    "PJM": (
        "datetime_beginning_utc,datetime_beginning_ept,v | "
        + " | ".join(f"7/15/2024 {k + 4}:00:00 AM,7/15/2024 {k}:00:00 AM,{k}" for k in (1, 2, 3)),
        *("2024-07-15T00:00", CHICAGO),
    ),
    "ERCOT, spring": (
        "Hour Ending,v | 03/13/2022 01:00,1 | 03/13/2022 02:00,2 | 03/13/2022 04:00,3",
        *("2022-03-13T00:00", CHICAGO),
    ),
    "ERCOT, autumn": (
        "Hour Ending,v | 10/31/2022 24:00,9 | 11/06/2022 01:00,1 | 11/06/2022 02:00,2 | "
        "11/06/2022 02:00 DST,3 | 11/06/2022 03:00,9",
        *("2022-11-06T00:00", CHICAGO),
    ),
    "ERCOT, with a flag": (
        "DeliveryDate,HourEnding,DSTFlag,v | 2022-11-06,02:00,Y,3 | 2022-11-06,01:00,N,1 | "
        "2022-11-06,02:00,N,2 | 2022-11-06,03:00,N,9",
        *("2022-11-06T00:00", CHICAGO),
    ),
    "ISO New England": (
        "Date,Hr_End,v | 2022-11-06,01,1 | 2022-11-06,02,2 | 2022-11-06,02X,3 | 2022-11-06,03,9",
        *("2022-11-06T00:00", "America/New_York"),
    ),
    "NYISO": (
        "Time Stamp,Time Zone,v | 2022-11-06 01:00,EST,3 | 2022-11-06 00:00,EDT,1 | "
        "2022-11-06 01:00,EDT,2",
        *("2022-11-06T00:00", "America/New_York"),
    ),
    "EIA": (
        "Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of Hour,v | "
        + " | ".join(
            f"01/15/2024,{k},01/15/2024 {k}:00:00 AM,01/15/2024 {k + 6}:00:00 AM,{k}"
            for k in (1, 2, 3)
        ),
        *("2024-01-15T00:00", CHICAGO),
    ),
    "years, months and days": (
        "Year,Month,Day,Period,v | 2020,1,1,24,1 | 2020,1,2,1,2 | 2020,1,2,2,3",
        *("2020-01-01T23:00", None),
    ),
    "times that run to 24:00": (
        "Date,Time,v | 2024-01-10,22:00,1 | 2024-01-10,23:00,2 | 2024-01-10,24:00,3",
        *("2024-01-10T21:00", None),
    ),
    "Unix time without a heading": (
        ",v | 1704852000000,3 | 1704848400000,2 | 1704844800000,1",
        *("2024-01-10T00:00", LONDON),
    ),
    "ends that include their minute": (
        "From,To,v | 00:00,00:59,1 | 01:00,01:59,2 | 02:00,06:59,3",
        *("2024-01-10T00:00", LONDON),
    ),
    "times of day, newest first": (
        "Time,v | 01:00,3 | 00:00,2 | 23:00,1",
        "2024-01-10T23:00",
        None,
    ),
    "offsets that look like ranges": (
        "Date,Time,v | 2024-01-10,03:00-05:00,1 | 2024-01-10,04:00-05:00,2 | "
        "2024-01-10,05:00-05:00,3",
        *("2024-01-10T08:00", LONDON),
    ),
    "drift in text": (
        "t,v | 2024-01-10 00:00:00.004,1 | 2024-01-10 00:59:59.995,2 | 2024-01-10 01:59:59.99,3",
        *("2024-01-10T00:00", None),
    ),
    "a full time beside its date and hour": (
        "date,hour,timestamp,v | "
        + " | ".join(
            f"2024-01-10,{k // 2},2024-01-10 0{k // 2}:{k % 2 * 3}0,{k // 2 + 1}" for k in range(6)
        ),
        *("2024-01-10T00:00", None),
    ),
    "settlement periods beside their start": (
        "SettlementDate,SettlementPeriod,v | "
        + " | ".join(f"2024-01-10 0{k // 2}:{k % 2 * 3}0,{k + 1},{k // 2 + 1}" for k in range(6)),
        *("2024-01-10T00:00", LONDON),
    ),
    "a day that ends at its own 00:00": (
        "Date,Time,v | 2024-01-10,23:00,1 | 2024-01-10,00:00,2 | 2024-01-11,01:00,3",
        *("2024-01-10T22:00", None),
    ),
    "a column of zones for each end": (
        "Datum;von;Zeitzone von;bis;Zeitzone bis;v | 27.10.2024;01:00;CEST;02:00;CEST;1 | "
        "27.10.2024;02:00;CEST;02:00;CET;2 | 27.10.2024;02:00;CET;03:00;CET;3",
        *("2024-10-27T00:00", LONDON),
    ),
    "a letter on the repeated hour": (
        "Zeit von,Zeit bis,v | 27.10.2024 01:00:00,27.10.2024 2A:00:00,1 | "
        "27.10.2024 2A:00:00,27.10.2024 2B:00:00,2 | 27.10.2024 2B:00:00,27.10.2024 03:00:00,3",
        *("2024-10-27T01:00", BERLIN),
    ),
    "an hour after the date": (
        "Date (HE),v | 07/20/2024 01,9 | 07/20/2024 02,1 | 07/20/2024 03,2 | 07/20/2024 04,3",
        *("2024-07-20T01:00", CHICAGO),
    ),
    "dates as numbers, newest first": (
        "Data;Godzina;v | 20240720;3;3 | 20240720;2;2 | 20240720;1;1",
        *(None, None),
    ),
    "a spreadsheet's days, newest first": (
        "x,v | 45483.0833333333,3 | 45483.0416666667,2 | 45483,1",
        *(None, None),
    ),
    "French hours, and a closing remark": (
        "Date;Heure;v | 20 août 2024;05h00;1 | 20 août 2024;06h00;2 | 20 août 2024;07h00;3 | "
        "Données provisoires",
        *("2024-08-20T05:00", BERLIN),
    ),
    "German ends, and a row of totals": (
        "Endzeit;v | 20. Okt 2024 1.00;9 | 20. Okt 2024 2.00;1 | 20. Okt 2024 3.00;2 | "
        "20. Okt 2024 4.00;3 | Summe;15",
        *("2024-10-20T01:00", BERLIN),
    ),
    "NASA POWER": (
        "YEAR,MO,DY,HR,v | " + " | ".join(f"2024,7,10,{hour},{hour}" for hour in range(5)),
        *("2024-07-10T01:00", LONDON),
    ),
    "labelled hours, newest first": ("Hour,v | H03,3 | H02,2 | H01,1", None, None),
    "a zone in words": (
        "Central Time (Interval Ending),v | 2 AM,1 | 3 AM,2 | 4 AM,3",
        *("2024-07-10T02:00", "America/New_York"),
    ),
    "elapsed seconds": (
        "Time (s),v | " + " | ".join(f"{1800 * k},{k // 2 + 1}" for k in range(6)),
        None,
        None,
    ),
    "ENTSO-E, with one label all year": (
        "MTU,v | "
        + " | ".join(f"17.07.2024 0{k}:00 - 17.07.2024 0{k + 1}:00 (CET),{k}" for k in range(5)),
        *("2024-07-17T01:00", BERLIN),
    ),
    "ENTSO-E, with both seasons in the cell": (
        "MTU,v | "
        + " | ".join(
            f"27.10.2024 0{hour}:00 - 27.10.2024 0{hour + 1}:00 (CET/CEST),{k}"
            for k, hour in enumerate((0, 1, 2, 2, 3))
        ),
        *("2024-10-27T00:00", LONDON),
    ),
    "ENTSO-E's statistics": (
        "DateUTC;DateShort;TimeFrom;TimeTo;v | 17/01/2024 22:00;17/01/2024;22:00;23:00;1 | "
        "17/01/2024 23:00;17/01/2024;23:00;00:00;2 | 18/01/2024 00:00;18/01/2024;00:00;01:00;3",
        *("2024-01-17T23:00", BERLIN),
    ),
    "starts a second late": (
        "start,end,v | "
        + " | ".join(f"2024-01-17T0{k}:00:01Z,2024-01-17T0{k + 1}:00:00Z,{k}" for k in (1, 2, 3)),
        *("2024-01-17T01:00", LONDON),
    ),
    "hour 25 in the place of the repeated hour": (
        "Date,HE,v | 2022-11-06,1,1 | 2022-11-06,2,2 | 2022-11-06,25,3 | 2022-11-06,3,9",
        *("2022-11-06T00:00", CHICAGO),
    ),
    "CAISO's hour 25, sorted": (
        "OPR_DT,OPR_HR,v | 2022-11-06,1,1 | 2022-11-06,2,2 | 2022-11-06,3,9 | 2022-11-06,25,3",
        *("2022-11-06T00:00", "America/Los_Angeles"),
    ),
    "hours counted to 25": (
        "Date,Hour,v | " + " | ".join(f"2022-11-06,{k},{k}" for k in range(1, 26)),
        *("2022-11-06T00:00", CHICAGO),
    ),
    "a zone spelled out": (
        "Time (Eastern Standard Time),v | "
        + " | ".join(f"2024-07-17 0{k}:00,{k}" for k in range(5)),
        *("2024-07-17T06:00", "UTC"),
    ),
    "numbered hours, out of order": ("Hour,v | 3,3 | 1,1 | 2,2", None, None),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_publishers_layout_needs_no_key(name):
    assert read(*LAYOUTS[name])[0] == row(1, 2, 3)


def test_a_file_without_a_header_takes_the_key():
    text = "MARGINALPDBC; | " + " | ".join(f"2024;07;17;{k};{k}.5;" for k in (1, 2, 3, 4)) + " | *"
    case = {"start": "2024-07-17T00:00", "zone": "Europe/Madrid", "column": "price"}
    with refused("has no column 'price'", "header = ["):
        read(text, **case)
    header = ["year", "month", "day", "hour", "price"]
    assert read(text, **case, header=header)[0] == row("1.5", "2.5", "3.5")


def from_json(document, **keys):
    text = json.dumps(document)
    return read(text, "2024-01-17T01:00", LONDON, column="total", **keys)[0]


def prices(*hours, more=0):
    return [{"startsAt": f"2024-01-17T0{hour}:00Z", "total": hour + more} for hour in hours]


def test_records_may_lie_inside_records():
    assert from_json({"homes": [{"today": prices(1, 2, 3), "tomorrow": []}]}) == row(1, 2, 3)
    two_days = {"homes": [{"today": prices(1, 2), "tomorrow": prices(3)}]}
    with refused("'homes.today', 'homes.tomorrow'", "`records`"):
        from_json(two_days)
    assert from_json(two_days, records=["homes.today", "homes.tomorrow"]) == row(1, 2, 3)
    kinds = [{"type": name, "at": prices(1, 2, 3, more=n)} for n, name in enumerate(("a", "b"))]
    with refused('where = { "kinds.type" = "a" }'):
        from_json({"kinds": kinds})
    assert from_json({"kinds": kinds}, where={"kinds.type": "b"}) == row(2, 3, 4)


def test_rows_in_json_may_have_their_names_under_fields():
    rows = [list(price.values()) for price in prices(1, 2, 3)]
    assert from_json({"fields": [{"name": "at"}, {"name": "total"}], "data": rows}) == row(1, 2, 3)


def test_a_title_may_give_watts_a_cell_of_their_own():
    text = "Meter;Unit | 123;W | n;v | 1;1000000 | 2;2000000 | 3;3000000"
    assert read(text, column="v")[0] == row(1, 2, 3)


def test_periods_under_an_unknown_heading_are_refused_with_their_key():
    text = "date,code,v | " + " | ".join(f"2024-01-17,{k},{k}" for k in range(1, 25))
    with refused("`period`"):
        read(text, "2024-01-17T00:00")
    assert read(text, "2024-01-17T00:00", period="code")[0] == row(1, 2, 3)


def test_what_is_inferred_is_noted():
    assert read(*LAYOUTS["AEMO, in Sydney's summer"])[1] == {"timezone", "interval-ends"}
    assert read(*LAYOUTS["ENTSO-E, autumn"])[1] == {"timezone", "repeated-hour"}
    assert read(*LAYOUTS["drift in text"])[1] == {"times-rounded"}


def hours(heading, *labels, day="2024-07-10"):
    return " | ".join([heading, *(f"{day}{label},{k}" for k, label in enumerate(labels, 1))])


QUARTERS = [f" {k // 4:02}:{k % 4 * 15:02}" for k in range(1, 96)]


@pytest.mark.parametrize(
    ("text", "zone", "fragment", "keys"),
    [
        (
            "a,b,v | "
            + " | ".join(f"2024-07-10 0{k + 4}:00,2024-07-10 0{k + 5}:00,{k}" for k in (1, 2, 3)),
            *(LONDON, "tell different times", {"time": "a", "end": "b"}),
        ),
        (hours("Date,Hour,v", ",6", ",7", ",8"), LONDON, 'stamps = "end"', {"stamps": "end"}),
        (
            hours("Time,v", " 06:00", " 07:00", " 08:00"),
            LONDON,
            'stamps = "end"',
            {"stamps": "end"},
        ),
        (
            "DATE_GMT,TIME_GMT,SETTLEMENT_DATE,SETTLEMENT_PERIOD,v | "
            + " | ".join(
                f"2024-07-10,{(n - 2) // 2:02}:{n % 2 * 30:02},2024-07-10,{n},{(n - 9) // 2}"
                for n in range(11, 17)
            ),
            *(LONDON, "are those at which 'SETTLEMENT_DATE'", {"stamps": "end"}),
        ),
        (
            "Trading Date,Hour,Trading Interval,v | "
            + " | ".join(f"2024-07-10,{k},2024-07-10 0{k + 4}:00,{k}" for k in (1, 2, 3)),
            *(LONDON, "tell different times", {"time": "Trading Interval"}),
        ),
        (hours("when,v", " 5h", " 6h", " 7h"), LONDON, "time = false", {"time": False}),
        ("from,to,v | 0,7,1 | 7,14,2 | 14,24,3", LONDON, "different lengths", {"time": False}),
        ("time,v | 1300,1 | 1400,2 | 1500,3", LONDON, "seems to hold times", {"time": False}),
        ("k,v | 2024071003,1 | 2024071002,2 | 2024071001,3", LONDON, "hold times", {"time": False}),
        ("Meter reading | 1 | 2 | 3", LONDON, "running total", {"unit": "MWh"}),
        ("period,v | 1,1 | 2,2 | 4,3", LONDON, "leaves out a number", {"time": False}),
        (
            hours("Time (EST),v", " 04:00", " 05:00", " 06:00"),
            *("America/New_York", 'timezone = "Etc/GMT+5"', {"timezone": "Etc/GMT+5"}),
        ),
        (
            hours("Time (IST),v", " 09:30", " 10:30", " 11:30"),
            *(LONDON, "IST", {"timezone": "Asia/Kolkata"}),
        ),
        (
            "Time,Price area,v | "
            + " | ".join(f"0{k + 4}:00,{a},{k * (a == 'B')}" for k in (1, 2, 3) for a in "AB"),
            *(LONDON, 'where = { "Price area" = "A" }', {"where": {"price area": "B"}}),
        ),
    ],
)
def test_what_is_ambiguous_is_refused_with_the_key_that_settles_it(text, zone, fragment, keys):
    with refused("t.csv", fragment):
        read(text, "2024-07-10T05:00", zone)
    assert read(text, "2024-07-10T05:00", zone, **keys)[0] == row(1, 2, 3)


def test_a_day_from_0015_to_midnight_needs_the_key():
    text = hours("Time,v", *QUARTERS) + " | 2024-07-11 00:00,96"
    with refused('stamps = "end" or'):
        read(text, "2024-07-10T05:00", minutes=15)
    assert read(text, "2024-07-10T05:00", minutes=15, stamps="end")[0] == row(21, 22, 23)


def test_hours_of_the_day_are_not_counted_from_the_start():
    text = " | ".join(["hour,v", *(f"{hour},{hour}" for hour in range(24))])
    with refused("begins with hour 0, but the case at 12:00"):
        read(text, "2024-07-10T12:00", periods=24)
    assert read(text, "2024-07-10T12:00", stamps="start")[0] == row(12, 13, 14)


def test_a_day_of_24_hours_is_in_doubt_where_the_clocks_go_forward():
    text = hours("Date,Hour,v", *(f",{hour}" for hour in range(24)), day="2024-03-31")
    with refused("clock change"):
        read(text, "2024-03-31T12:00", BERLIN)


def test_a_title_may_name_the_unit_and_the_zone():
    rows = hours("time,v", " 04:00", " 05:00", " 06:00")

    def titled(title, start="2024-07-10T06:00"):
        return read(f"{title} | {rows}", start, BERLIN, column="v")

    assert titled("All times in UTC. Load in GW.") == (row(1000, 2000, 3000), {"timezone", "unit"})
    plain = "A 5 GW plant in the UK, exported at 09:30 UTC"
    assert titled(plain, "2024-07-10T04:00") == (row(1, 2, 3), set())
    assert titled("Hour ending", "2024-07-10T03:00") == (row(1, 2, 3), {"interval-ends"})
    with refused("the title has kW and MWh"):
        titled("Power in kW, energy in MWh")


def test_single_values_in_json_may_name_the_unit():
    text = '{"unit": "ct/kWh", "deprecated": false, "price": [1, 2, 3]}'
    assert read(text, units=PRICE, column="price")[0] == row(10, 20, 30)


def test_the_index_of_a_data_frame_in_json_tells_the_time():
    times = [1720573200000, 1720569600000, 1720566000000]
    text = f'{{"columns": ["v"], "index": {times}, "data": [[3], [2], [1]]}}'
    assert read(text, "2024-07-10T01:00", BERLIN, column="v")[0] == row(1, 2, 3)


def test_a_unit_that_is_not_known_is_noted():
    assert read("Load (MU) | 1 | 2 | 3") == (row(1, 2, 3), {"unit"})


def test_a_damaged_first_row_is_no_remark():
    with refused("row 2"):
        read("time,v | n/a,1 | 2024-07-10 01:00,2 | 2024-07-10 02:00,3 | 2024-07-10 03:00,4")


def test_a_row_for_each_day_is_not_a_series_of_hours():
    with refused("one of several times of day"):
        read("Date,00:00,01:00,02:00 | 2024-07-10,1,2,3 | 2024-07-11,4,5,6", "2024-07-10")


def test_empty_rows_may_lie_between_rows_of_a_given_length():
    text = "time,v | 05:00,1 | 05:30, | 06:00,2 | 06:30, | 07:00,3 | 07:30,"
    with refused("row 3", "has no value"):
        read(text, "2024-07-10T05:00")
    assert read(text, "2024-07-10T05:00", step_hours=1)[0] == row(1, 2, 3)


def test_a_selection_that_finds_nothing_lists_the_values():
    with refused("no row has 'C' in the column 'area'. It has: 'A', 'B'."):
        read("area,v | A,1 | B,2", where={"area": "C"})


@pytest.mark.parametrize(
    ("text", "units", "given", "expected"),
    [
        ("Price (p/kWh) | -12.5", PRICE, {}, -125),
        ("usd_per_kwh | 0.06", PRICE, {}, 60),
        ("Preis [ct/kWh] | 30", PRICE, {"key": "x_per_kwh"}, 300),
        ("Prix (c€/kWh) | 30", PRICE, {}, 300),
        ("Price [EUR/MWh] | 45", PRICE, {}, 45),
        ("NO1 Price (EUR) | 45", PRICE, {}, 45),
        ("Rate (pence) | 20", PRICE, {"key": "x_per_kwh"}, 200),
        ("Price per kWh | £0.15", PRICE, {}, 150),
        ("Price per kWh | 15p", PRICE, {}, 150),
        ("n;Pris | 1;80,5 øre/kWh", PRICE, {}, 805),
        ("n,Price | ,$/kWh | 1,0.2", PRICE, {}, 200),
        ("value_inc_vat | 21", PRICE, {"unit": "p/kWh"}, 210),
        ("MW | 33", PRICE, {"unit": "$/MWh"}, 33),
        ("Consumption (kWh) | 500", POWER, {}, 1),
        ("Consumption (kWh) | 500", POWER, {"key": "x_kw"}, 1),
        ("Consumption (kWh) | 500", POWER, {"scale": 30}, 30),
        ("GrossConsumptionMWh | 3", POWER, {}, 6),
        ("Load [MWh] | 3", POWER, {"scale": 2}, 6),
        ("Flow (MWh/h) | 3", POWER, {}, 3),
        ("Load / kW | 3000", POWER, {}, 3),
        ("P/kW | 3000", POWER, {}, 3),
        ("Load | 3000 kW", POWER, {}, 3),
        ("Load | [kW] | 3000", POWER, {}, 3),
        ("unit,value | kW,3000", POWER, {}, 3),
        ("unit,value | kW,3000", POWER, {"scale": "0.001"}, 3),
        ("value,Eenheid | 3000,kW", POWER, {"column": "value"}, 3),
        ("Read type,value | Active import (kW),3000", POWER, {}, 3),
        ("Load [kW] measured | 3000", POWER, {"scale": "0.001"}, 3),
        ("PV kWac | 3000", POWER, {}, 3),
        ("totalkwh | 500", POWER, {}, 1),
        ("n,Load | ,Power (GW) | 1,3", POWER, {}, 3000),
        ("Prix (centimes/kWh) | 30", PRICE, {}, 300),
        ("unit_rate_p_kwh | 30", PRICE, {}, 300),
        ("Wind (%) | 40", POWER, {"scale": "0.5"}, 20),
        ("Level (kWh) | 500", ENERGY, {}, Fraction(1, 2)),
        ("Shape | 50%", PLAIN, {}, Fraction(1, 2)),
    ],
)
def test_a_unit_counts_wherever_it_stands(text, units, given, expected):
    assert read(text, units=units, periods=1, minutes=30, **given)[0] == (expected,)


def test_prices_are_averaged_and_energies_are_kept():
    rows = " | 00:00,00:15,8 | 00:15,01:00,4"
    assert read("from,to,EUR/MWh" + rows, units=PRICE, periods=1)[0] == (5,)
    assert read("from,to,MWh" + rows, periods=1)[0] == (12,)


@pytest.mark.parametrize(
    ("text", "units", "given", "fragment"),
    [
        ("Price [EUR/MWh] | 1", POWER, {}, "EUR/MWh, which is not a power"),
        ("Price [EUR/MWh] | 1", POWER, {"key": "x_mw"}, "not a power"),
        ("Q (MVAr) | 1", POWER, {}, "MVAr"),
        ("Load [MW] | 1", PRICE, {}, "not a price"),
        ("gCO2/kWh | 1", PRICE, {}, "gCO2/kWh"),
        ("Charge ($/kW) | 1", PRICE, {}, "not a price per energy"),
        ("Power (kW) | 1", ENERGY, {}, "not an energy"),
        ("Rate (pence) | 1", PRICE, {}, "per what"),
        ("EUR/MWh | 1", PRICE, {"key": "x_per_kwh"}, "the key says per kWh"),
        ("Load (1000 kW) | 1", POWER, {}, "1000 kW"),
        ("Load (A) | 1", POWER, {}, "is in A"),
        ("Price (EUR/GJ) | 1", PRICE, {}, "EUR/GJ"),
        ("Load | 3 kV", POWER, {}, "row 2"),
        ("Load | 3", POWER, {"unit": "horses"}, "'horses' is not a power"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(text, units, given, fragment):
    with refused(fragment):
        read(text, units=units, periods=1, **given)
