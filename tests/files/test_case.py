import json
from dataclasses import replace
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.files.cases.case import load_case
from refimpl.files.cases.case_json import case_json
from refimpl.files.cases.validate import validate_case
from refimpl.files.tables.limits import MAX_DEVICES, MAX_DOCUMENT_BYTES, MAX_PERIODS
from refimpl.oracle.strategies import cases
from tests.builders import curve_case, device, network_w, row
from tests.files.samples import refused, saved

pytestmark = pytest.mark.usefixtures("scratch")

TOML = """\
format = 1
step_hours = 0.5

[market]
kind = "price-curve"
slope = 0.1
intercept = 1_0.0
demand = [3, "1/3", 2e-1]

[[devices]]
id = "Søren"
energy_kwh = 7.2
power = 1
window = [1, 2]
count = 2
"""
JSON = """{"format": 1, "step_hours": 0.5,
 "market": {"kind": "price-curve", "slope": 0.1, "intercept": "10", "demand": [3, "1/3", 0.2]},
 "devices": [{"id": "Søren", "energy_wh": 7200, "power_kw": 1e3, "available": [2, 1], "count": 2}]}
"""


def battery(**more):
    return {"id": "b", "kind": "storage", "capacity": 4, "initial": 1, "power": 1, **more}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(("text", "name"), [(TOML, "a.toml"), (JSON, "a.json"), (JSON, "a.txt")])
def test_numbers_in_text_mean_what_is_written(text, name, encoding):
    case = load_case(saved(text.replace("\n", "\r\n").encode(encoding), name))
    assert case.market.curve.coefficients == row("1/10", 10)
    assert case.market.demand == row(3, "1/3", "1/5")
    assert case.devices == (Load("Søren", Fraction(9, 1250), Fraction(1), range(1, 3), count=2),)
    assert (case.step, case.sources) == (Fraction(1, 2), (name,))
    assert [note.kind for note in case.notes] == ["encoding"] * (encoding == "cp1252")


@pytest.mark.parametrize("kind", [list, np.array, pd.Series, pd.DataFrame])
def test_a_binary_float_means_its_binary_value(kind):
    demand = curve_case(kind([0.1, 2.0])).market.demand
    assert demand == (Fraction(3602879701896397, 2**55), 2)


def test_devices_may_be_a_data_frame():
    frame = pd.DataFrame({"id": [7], "energy": [1.5], "power": [1], "first": [0], "last": [1]})
    case = load_case({"market": {"slope": 1, "demand": [0, 0, 0]}, "devices": frame})
    assert case.devices == (Load("7", *row("3/2", 1), range(2)),)


def test_storage_takes_its_defaults_from_its_own_keys():
    assert curve_case([0, 0], battery()).devices == (Storage("b", *row(4, 1, 1, 1, 1)),)
    other = battery(final_kwh=500, discharge_power_kw=250)
    assert curve_case([0, 0], other).devices == (Storage("b", *row(4, 1, "1/2", 1, "1/4")),)


def test_one_number_serves_every_period():
    case = load_case({"market": {"slope": 1, "demand_gw": 2, "renewables": [1, 2, 3]}})
    assert (case.market.demand, case.devices) == (row(2000, 2000, 2000), ())
    assert case.market.price(2, Fraction(2000)) == 1997


def test_paths_are_relative_to_the_case():
    Path("day").mkdir()
    saved("d\n4\n5\n", "day/d.csv")
    text = '[market]\nslope = 1\ndemand = { file = "d.csv", column = "d" }'
    case = load_case(saved(text, "day/case.toml"))
    assert case.market.demand == row(4, 5)
    assert case.sources == ("day/case.toml", str(Path("day/d.csv")))


@pytest.mark.parametrize(
    ("old", "new", "fragments"),
    [
        ("format = 1", "format = 2", ["format", "newer", "upgrade"]),
        ("power =", "powr =", ["devices[0]", "unknown key 'powr'", "'power'"]),
        ("step_hours", "step_hour", ["unknown key 'step_hour'"]),
        ("step_hours = 0.5", "step_hours = 0", ["step_hours", "above 0"]),
        ("format = 1", "periods = 4", ["demand", "has 3 values, but needs 4"]),
        ("format = 1", f"periods = {MAX_PERIODS + 1}", ["limit"]),
        ("format = 1", 'timezone = "Mars/Base"', ["timezone", "not a time zone"]),
        ("format = 1", 'timezone = "Europe"', ["timezone", "not a time zone"]),
        ("format = 1", 'start = "soon"', ["start", "not a date"]),
        ("format = 1", "format = ", ["not valid TOML", "line 1"]),
        ("2e-1", "nan", ["demand[2]", "not a finite number"]),
        ("2e-1", "1e999999999", ["demand[2]", "limit"]),
        ("2e-1", "1e99999999999999999999999", ["limit"]),
        ("2e-1", "9" * 5000, ["limit", "quotes"]),
        ("format = 1", "format = 0x" + "f" * 5000, ["limit"]),
        ("2e-1", "true", ["demand[2]", "not a number"]),
        ("2e-1", "[" * 150 + "]" * 150, ["nested deeper"]),
        ("2e-1", "[" * 9000 + "]" * 9000, ["nested deeper"]),
        ("format = 1", "a." * 9000 + "a = 1", ["nested deeper"]),
        ("slope = 0.1", "slope = 0", ["strictly increasing"]),
        ("slope = 0.1", "slope = 1\npoints = []", ["exactly one of"]),
        ("[1, 2]", "[1, 3]", ["window", "from 0 to 2"]),
        ("[1, 2]", "[2, 1]", ["window", "before it begins"]),
        ("[1, 2]", "[0.5, 2]", ["window", "whole numbers"]),
        ("window = [1, 2]", "available = [1, 1]", ["available", "twice"]),
        ("count = 2", "available = [1]", ["both 'window' and 'available'"]),
        ("count = 2", "count = 0", ["count", "1 or more"]),
        ("count = 2", "count = 1e101", ["count", "1e+100"]),
        ("count = 2", "energy = 1", ["both 'energy' and 'energy_kwh'"]),
        ("count = 2", 'bus = "2"', ["no bus '2'", "'system'"]),
        ("count = 2", "on_off = true\ndiscomfort = 1", ["ON/OFF", "discomfort"]),
        ("count = 2", '[[devices]]\nid = "Søren"\nenergy = 0\npower = 1', ["[1]", "duplicate id"]),
        ("7.2", "-1", ["(Søren)", "energy is -0.001"]),
        ("power = 1", "power = 0", ["needs 7.2 kWh, but 0 MW", "gives at most 0 MWh"]),
        ("power = 1", "power_kw = 7", ["needs 7.2 kWh, but 7 kW in periods 1 to 2", "most 7 kWh"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_faulty_case_is_refused_with_its_place(old, new, fragments):
    with refused("day.toml", *fragments):
        load_case(saved(TOML.replace(old, new), "day.toml"))


@pytest.mark.parametrize(
    ("text", "fragment"),
    [
        ("[1]", "a table of keys"),
        ("{", "line 1, column 2"),
        ('{"format": 1, "format": 1}', "given twice"),
        (JSON.replace("0.2]", "NaN]"), "not a finite number"),
        (JSON.replace("ø", "\\ud800"), "not valid Unicode"),
        ("[" * 100_000, "nested deeper"),
    ],
    ids=lambda value: value[:20],
)
def test_faulty_json_is_refused(text, fragment):
    with refused("day.json", fragment):
        load_case(saved(text, "day.json"))


def test_a_file_that_is_absent_or_too_large_is_refused_unread():
    with refused("none.toml", "cannot be read"):
        load_case("none.toml")
    with open("huge.toml", "wb") as file:
        file.truncate(MAX_DOCUMENT_BYTES + 1)
    with refused("huge.toml", "limit of 1 GiB"):
        load_case("huge.toml")


def test_the_limits_leave_room_for_the_papers_and_for_a_year():
    assert MAX_DEVICES > 2_000_000
    assert len(curve_case([1] * 366 * 48).periods) == 17_568


def test_a_battery_must_fit_and_reach_its_final_level():
    with refused("initial level of 5 MWh exceeds the capacity"):
        curve_case([0, 0], battery(initial=5))
    with refused("must gain 3 MWh, but 1 MW for 2 h gives at most 2 MWh"):
        curve_case([0, 0], battery(final=4))


def test_an_on_off_load_keeps_its_rule_on_a_network():
    case = network_w([0, 0], [0, 0], device("a", 1, 1, on_off=True))
    halves = (Fraction(1, 2),) * 2
    assert {it.limit for it in case.devices[0].violations(halves, case.horizon)} == {"on-off"}


@pytest.mark.parametrize("power", [0, [0, 0]])
def test_a_load_without_power_is_refused_only_if_it_needs_energy(power):
    assert curve_case([0, 0], device("a", 0, power)).devices[0].rating == 0
    with refused("needs 1 MWh", "at most 0 MWh"):
        curve_case([0, 0], device("a", 1, power))


def test_a_curve_must_increase_wherever_the_devices_can_take_demand():
    hill = {"coefficients": [-1, 10, 0]}  # rises up to a demand of 5
    assert curve_case([3, 0], device("a", 2, 9), **hill).market.curve.price(Fraction(5)) == 25
    with refused("strictly increasing from 0 to 7 MW"):
        curve_case([3, 0], device("a", 2, 9, count=2), **hill)
    with refused("strictly increasing from -1 to 1 MW"):
        curve_case([0, 0], battery(), coefficients=[1, 0, 0])
    with refused("strictly increasing from -1 to 3 MW"):
        curve_case([3, 0], coefficients=[1, 0, 0], renewables=[0, 1])
    with refused("strictly increasing in both"):
        curve_case([0], points=[[0, 1], [1, 1]])
    with refused("degree"):
        curve_case([0], coefficients=[1] * 22)


def test_a_start_at_a_clock_change_must_be_one_instant():
    def start(text):
        market = {"slope": 1, "demand": 0}
        return load_case({"start": text, "timezone": "Europe/London", "market": market})

    with refused("skip"):
        start("2018-03-25T01:30:00")
    with refused("twice", "2018-10-28T01:30:00+01:00"):
        start("2018-10-28T01:30:00")
    second = load_case(case_json(start("2018-10-28T01:30:00+00:00")))
    assert second.horizon.start.astimezone(UTC) == datetime(2018, 10, 28, 1, 30, tzinfo=UTC)


@pytest.mark.parametrize(
    ("change", "fragment"),
    [
        ({"energy": 0.5}, "must be a Fraction"),
        ({"available": (1, 0)}, "must ascend"),
        ({"available": range(3)}, "at most 1"),
        ({"energy": Fraction(3)}, "gives at most 2 MWh"),
        ({"id": " "}, "not blank"),
    ],
)
def test_a_case_built_in_python_is_checked_too(change, fragment):
    case = curve_case([0, 0], device("a", 1, 1))
    with refused("devices[0]", fragment):
        validate_case(replace(case, devices=[replace(case.devices[0], **change)]))


def test_a_network_built_in_python_is_checked_too():
    case = network_w([0], [0])
    validate_case(case)
    lines = (replace(case.market.lines[0], target="9"),)
    with refused("lines[0]", "'9'"):
        validate_case(replace(case, market=replace(case.market, lines=lines)))


def test_the_json_of_a_plain_case_has_no_defaults():
    assert case_json(load_case(saved(TOML, "day.toml"))) == {
        "format": 1,
        "periods": 3,
        "step_hours": "1/2",
        "market": {
            "kind": "price-curve",
            "slope": "1/10",
            "intercept": "10",
            "demand": ["3", "1/3", "1/5"],
        },
        "devices": [
            {"id": "Søren", "energy": "9/1250", "power": "1", "window": [1, 2], "count": 2}
        ],
    }


def test_every_key_survives_the_json():
    devices = [
        device("a", 1, 1, available=[0, 2], discomfort=3),
        device("c", 1, 1, on_off=True),
        device("d", 0, 1, available=[]),
        battery(final=2, discharge_power=3, count=5),
    ]
    for curve in ({"points": [[0, 0], [1, 3]]}, {"coefficients": [1, 0, 1, 0], "renewables": 1}):
        case = curve_case([0, 1, 2], *devices, **curve)
        assert load_case(json.loads(json.dumps(case_json(case)))) == case


@given(
    cases(storage=True, discomfort=True, on_off=True, counts=True)
    | cases("dc", storage=True, reserve=True)
    | cases("linear-ac")
)
def test_any_case_reads_back_equal(case):
    validate_case(case)
    back = load_case(json.loads(json.dumps(case_json(case))))
    assert (back.horizon, back.market) == (case.horizon, case.market)
    for read, written in zip(back.devices, case.devices, strict=True):
        if isinstance(written, Load):
            assert list(read.available) == list(written.available)
            written = replace(written, available=read.available)
        assert read == written
