import pytest

from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from tests.builders import device, row
from tests.files.samples import counts, fleet_case, refused, saved

pytestmark = pytest.mark.usefixtures("scratch")

HEADER = "id,energy,power,first,last\n"
TWO_BUSES = {
    "market": {
        "kind": "dc",
        "buses": [{"id": "1", "demand": 0}, {"id": "2", "demand": 0}],
        "generators": [{"bus": "1", "min": 0, "max": 9, "cost": [1, 0, 0]}],
        "lines": [{"from": "1", "to": "2", "reactance": 1}],
    }
}


def test_a_plain_table_needs_no_settings():
    case = fleet_case("id,energy,power,first,last,bus,count\n007,1,2,3,4,2,5\n", TWO_BUSES)
    assert (case.devices, case.notes) == ((Load("007", *row(1, 2), range(3, 5), "2", 5),), ())
    assert fleet_case(HEADER).devices == fleet_case("[]").devices == ()


def test_a_column_wins_over_the_fleets_key_where_it_has_a_value():
    text = "id,Energy (Wh),power_kw,count,on_off\na,500,3,,yes\nb,500,,2,\n"
    assert fleet_case(text, power_kw=7, count=300, window=[1, 2]).devices == (
        Load("a", *row("0.0005", "0.003"), range(1, 3), count=300, on_off=True),
        Load("b", *row("0.0005", "0.007"), range(1, 3), count=2),
    )


def test_a_heading_names_the_unit_if_the_key_does_not():
    text = "El_kWh,power\n5,1\n"
    by_heading = fleet_case(text, columns={"energy": "El_kWh"})
    assert (by_heading.devices[0].energy * 1000, counts(by_heading)) == (5, {"unit": 1})
    assert fleet_case(text, columns={"energy_mwh": "El_kWh"}).devices[0].energy == 5


def test_storage_alone_or_among_loads():
    batteries = fleet_case("id,capacity_kwh,initial_kwh\nb,8,2\n", power_kw=5)
    assert batteries.devices == (Storage("b", *row("0.008", "0.002", "0.002", "0.005", "0.005")),)
    text = (
        "id,kind,energy,power,available,discomfort,capacity,initial,final,discharge_power\n"
        "a,,1,1,0 2 5,3,,,,\n"
        "b,Storage,,1,,,4,1,2,3\n"
    )
    assert fleet_case(text).devices == (
        Load("a", *row(1, 1), (0, 2, 5), discomfort=row(3)[0]),
        Storage("b", *row(4, 1, 2, 1, 3)),
    )
    assert (
        len(fleet_case("id,capacity,initial,power,first,last\nb,4,1,1,3,9\n").devices[0].available)
        < 48
    )


def test_the_message_for_a_device_that_cannot_finish():
    text = "id,energy_kwh,power_kw,first,last\nev-17,40,7.2,20,27\n"
    with refused(
        "fleet.csv, row 2 (ev-17): needs 40 kWh, but 7.2 kW from 22:00 to 02:00 gives at most "
        '28.8 kWh.\nSet unusable = "clip" or "drop" to go on.'
    ):
        fleet_case(text)
    assert fleet_case(text, unusable="clip").devices[0].energy == row("0.0288")[0]


def test_periods_past_the_horizon_are_clipped_only_on_request():
    text = HEADER + "a,1,1,40,50\n"
    with refused("row 2 (a)", "40 to 50", "0 to 47"):
        fleet_case(text)
    case = fleet_case(text, unusable="clip")
    assert (case.devices[0].available, counts(case)) == (range(40, 48), {"clipped": 1})


@pytest.mark.parametrize(
    ("text", "fleet", "fragments"),
    [
        (HEADER + "a,1,1,0,5\na,1,1,0,5", {}, ["row 3", "duplicate id 'a'", "row 2"]),
        (HEADER + 'a,"1,234",1,0,5', {}, ["row 2", "decimal"]),
        (HEADER + "a,1,1,0,5", {"bus": "3"}, ["row 2", "no bus '3'"]),
        (HEADER, {"colums": {}}, ["fleets[0]", "Did you mean 'columns'"]),
        (HEADER, {"columns": {"enrgy": "energy"}}, ["columns", "unknown key"]),
        (HEADER, {"columns": {"energy": "kWh"}}, ["no column 'kWh'"]),
        (HEADER, {"fold": True}, ["fold", "arrival"]),
        (HEADER, {"decimal": ";"}, ["decimal", "must be"]),
        ("id,energy,first,last\na,1,0,5", {}, ["no column 'power'"]),
        ("id,energy,power,first\na,1,1,0", {}, ["no column 'last'"]),
        ("id,energy,energy_kwh,power\na,1,1,1", {}, ["two columns for energy"]),
        ("id,energy,power,from,to\na,1,1,0,5", {}, ["when its loads are available"]),
    ],
)
def test_what_dropping_rows_must_not_hide(text, fleet, fragments):
    with refused(*fragments):
        fleet_case(text, unusable="drop", **fleet)


def test_a_network_needs_each_devices_bus():
    with refused("no column 'bus'"):
        fleet_case(HEADER + "a,1,1,0,5", TWO_BUSES)


def test_ids_are_unique_across_fleets():
    one = {"file": saved(HEADER + "a,1,1,0,5", "one.csv")}
    with refused("one.csv, row 2", "duplicate id 'a'", "prefix"):
        fleet_case("", {"fleets": [one], "devices": [device("a", 1, 1)]})
    fleets = [one, {**one, "prefix": "north-"}, {**one, "columns": {"id": False}}]
    case = fleet_case("", {"fleets": fleets})
    assert [load.id for load in case.devices] == ["a", "north-a", "fleet3-1"]


def test_guesses_and_unused_columns_are_noted():
    case = fleet_case("id,energy,power,first,last,cuont\nø,1,1,0,5,9".encode("cp1252"))
    assert counts(case) == {"encoding": 1, "unused-columns": 1}
    assert "'cuont'" in case.notes[1].message


def test_a_row_of_totals_is_no_device():
    text = HEADER + "a,1,1,0,5\nb,2,1,0,5\n"
    with refused("row 4 (Total)", "total of the rows above"):
        fleet_case(text + "Total,3,2,0,10")
    assert counts(fleet_case(text + "Total,3,2,0,10", unusable="drop")) == {"dropped": 1}
    assert len(fleet_case(text + "Total,1,2,0,10").devices) == 3


def test_a_table_used_twice_is_counted_twice():
    one = {"file": saved("energy,power\n1,1\n99,1\n", "one.csv"), "unusable": "drop"}
    case = fleet_case("", {"fleets": [one, one]})
    assert [(note.kind, note.count) for note in case.notes] == [("dropped", 1)] * 2
