"""Fleet tables with real devices, chargers, numbered sessions and parts of periods."""

from fractions import Fraction as F

import pytest

from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.exact.number import INF
from refimpl.files.cases.case import load_case
from refimpl.kinds.linear import LinearDevice, LinearLimit
from refimpl.kinds.load import RealLoad
from refimpl.kinds.storage import RealStorage
from tests.files.samples import counts, fleet_case, refused

pytestmark = pytest.mark.usefixtures("scratch")

FOUR = {"periods": 4, "step_hours": 1}
NO_CLOCK = FOUR | {"start": None, "timezone": None}


def test_several_kinds_in_one_table():
    text = """id,kind,energy,power,capacity,initial,final,final_min,charge_efficiency,spill,\
shortfall_cost_per_kwh,min_power,first,last,charger
plain,load,1,2,,,,,,,,,0,3,
visit,load,9,2,,,,,1,no,0.5,,1,2,A
battery,storage,,1,4,2,,,1,,,,,,
car,storage,,1,4,2,,3,0.9,,,,0,2,B
tank,storage,,inf,4,,Cyclic,,,yes,,,,,
pump,linear,,2,,,,,,,,-1,,,"""
    case = fleet_case(text, FOUR, constraints=[{"terms": 1, "min": 3}])
    assert case.devices == (
        Load("plain", 1, 2, range(4)),
        RealLoad("visit", 9, 2, range(1, 3), shortfall_cost=500),
        Storage("battery", 4, 2, 2, 1, 1),
        RealStorage("car", 4, 2, 1, 1, range(3), final_min=3, charge_efficiency=F(9, 10)),
        RealStorage("tank", 4, None, INF, INF, range(4), spill=True),
        LinearDevice("pump", 2, -1, (LinearLimit("1", (1,) * 4, 3),)),
    )
    assert (case.chargers, case.notes) == ({"visit": "A", "car": "B"}, ())


def test_a_row_wins_over_the_fleets_keys_which_may_be_series():
    text = "id,capacity,final,final_min\na,4,,\nb,4,cyclic,\nc,4,,3"
    a, b, c = fleet_case(text, FOUR, initial=2, final=1, power=[1, 0, 1, 1]).devices
    assert [(s.initial, s.final_min, s.final_max) for s in (a, b, c)] == [
        (2, 1, 1),
        (None, -INF, INF),
        (2, 3, INF),
    ]
    assert a.power == a.discharge_power == (1, 0, 1, 1)


def test_a_cell_of_a_record_may_be_a_series():
    fleet = {"table": [{"id": "a", "energy_kwh": 1, "power_kw": [1, 2]}]}
    case = load_case({"market": {"kind": "tariff", "price": [1, 2]}, "fleets": [fleet]})
    assert case.devices[0].power == (F(1, 1000), F(2, 1000))


def test_a_value_for_another_kind_is_never_passed_over_in_silence():
    loads = "id,energy,power,first,last,standing_loss\na,1,1,0,3,0.1"
    assert counts(fleet_case(loads, FOUR)) == {"unused-columns": 1}
    with refused("charge_efficiency: applies to no kind"):
        fleet_case(loads, FOUR, charge_efficiency="0.9")
    with refused("row 2 (a): standing_loss does not apply to the kind 'load'"):
        text = "id,kind,standing_loss\na,load,0.1\nb,storage,0.1"
        fleet_case(text, FOUR, energy=1, power=1, capacity=1, initial=0)


def test_a_bad_store_is_named_by_its_row_or_counted():
    text = "id,charge_efficiency,final\na,0.5,2\nb,95,0\nc,0.5,3"
    keys = {"capacity": 4, "initial": 0, "power": 1}
    with refused("row 3 (b): charge_efficiency is 95"):
        fleet_case(text, FOUR, **keys)
    case = fleet_case(text, FOUR, unusable="drop", **keys)
    assert [store.id for store in case.devices] == ["a"]
    assert "1 unable to keep their limits (row 4)" in case.notes[0].message


def test_sessions_by_period_number_leave_before_their_departure():
    text = "id,station,arrival,departure,kwh\na,X,0,2,1\nb,X,2,4,1\nc,Y,3,6,1"
    keys = {"columns": {"energy_kwh": "kwh", "charger": "station"}, "power": 1}
    case = fleet_case(text, NO_CLOCK, **keys)
    assert [load.available for load in case.devices] == [range(2), range(2, 4), range(3, 4)]
    assert (case.chargers, counts(case)) == ({"a": "X", "b": "X", "c": "Y"}, {"cut": 1})
    assert counts(fleet_case(text, FOUR, **keys)) == {"period-numbers": 1, "cut": 1}
    with refused("row 5 (d): ends in period 1, before it starts in 2"):
        fleet_case(text + "\nd,Y,2,1,1", NO_CLOCK, **keys)


def test_caltechs_sessions_are_read_as_they_are(real_data):
    fleet = {"file": real_data / "schedules/acnsim/sessions.csv", "power_kw": "6.656"}
    fleet["columns"] = {"energy_kwh": "kwh", "charger": "station"}
    market = {"kind": "tariff", "price": 1}
    case = load_case({"periods": 518, "step_minutes": 5, "market": market, "fleets": [fleet]})
    assert (len(case.chargers), case.notes) == (26, ())
    assert sum(load.energy for load in case.devices) == F("0.280284")


SESSIONS = "arrival,departure,energy_kwh\n12:45,14:30,10\n13:10,13:40,2\n12:00,14:00,8"


def test_the_notes_say_how_much_energy_was_left_out():
    with refused("not available for any whole period. With partial_periods = true"):
        fleet_case(SESSIONS.replace(",10", ",1"), FOUR, power_kw=6)
    dropped, clipped = fleet_case(SESSIONS, FOUR, power_kw=6, unusable="clip").notes
    assert dropped.message.endswith(
        "1 covering no whole period (row 3). That leaves out 2 kWh, 10% of the 20 kWh that the "
        "rows ask for."
    )
    assert "leaves out 4 kWh, 20% of the 20 kWh" in clipped.message


def test_a_session_may_use_its_share_of_the_first_and_last_period():
    case = fleet_case(SESSIONS, FOUR, power_kw=6, partial_periods=True)
    limits = [[load.limit(t) * 1000 for t in range(4)] for load in case.devices]
    assert limits == [[F(3, 2), 6, 3, 0], [0, 3, 0, 0], [6, 6, 0, 0]]
    assert [type(load) for load in case.devices] == [RealLoad, Load, Load]
    assert not case.notes


def test_a_car_that_can_discharge_may_be_a_session():
    text = "arrival,departure,capacity,initial,final_min\n12:30,15:00,4,1,3"
    (car,) = fleet_case(text, FOUR, power=2, discharge_power=1, partial_periods=True).devices
    assert (car.available, car.power[:3], car.discharge_power[0]) == (range(3), (1, 2, 2), F(1, 2))


def test_a_large_table_of_real_devices_is_not_taken_for_the_papers():
    rows = "".join(f"battery-number-{n},4,2,1,0,{2 + n % 2}\n" for n in range(2100))
    case = fleet_case("id,capacity,initial,power,first,last\n" + rows, FOUR)
    assert [type(device) for device in case.devices[:2]] == [RealStorage, Storage]


def test_units_count_in_cells_headings_and_titles():
    text = """Capacities in kWh
id,capacity,initial,power,charge_efficiency,standing_loss (%)
a,10,0.005 MWh,7 kW,95%,0.1"""
    (store,) = fleet_case(text, FOUR).devices
    assert (store.capacity, store.initial, store.power) == (F(1, 100), F(1, 200), F(7, 1000))
    assert (store.charge_efficiency, store.standing_loss) == (F(19, 20), F(1, 1000))


@pytest.mark.parametrize(
    ("text", "fragment"),
    [
        ("id,capacity,initial (%),power\na,100,50,1", "is in %, which is not an energy"),
        ("id,capacity,initial,power\na,100,50%,1", "row 2, column 'initial': is in %"),
        ("id,capacity,initial,power\na,100,50,1 kWh", "but a power is needed"),
    ],
)
def test_a_unit_that_does_not_fit_its_field_is_refused(text, fragment):
    with refused(fragment):
        fleet_case(text, FOUR)


def test_a_row_of_units_may_repeat_the_headings():
    case = fleet_case("id,energy_kwh,power\n,kWh,kW\na,7,2", FOUR)
    assert case.devices == (Load("a", F(7, 1000), F(2, 1000), range(4)),)


@pytest.mark.parametrize("fold", [False, True])
def test_sessions_are_read_in_the_zone_of_their_headings(fold):
    text = "id,in (UTC),out (UTC),energy\na,2024-07-10 11:00,2024-07-10 13:00,1"
    noon = FOUR | {"start": "2024-07-10T12:00", "timezone": "Europe/Berlin"}
    columns = {"arrival": "in (UTC)", "departure": "out (UTC)"}
    case = fleet_case(text, noon, columns=columns, power=1, fold=fold)
    assert (case.devices[0].available, counts(case)) == (range(1, 3), {"timezone": 1})


RULES = (
    "id,kind,first,last,energy_kwh,capacity_kwh,initial_kwh,power_kw,Min on power (W),"
    "uninterrupted,on_off,charge_from_grid,discharge_to_grid,daily_discharge_kwh,final_value_per_kwh\n"
    "car,load,0,47,6,,,11,4140,yes,,,,,\n"
    "pump,load,0,47,3,,,2,,TRUE,TRUE,,,,\n"
    "home,storage,,,,10,5,4,1380,,,no,false,8,0.2\n"
)


@pytest.mark.parametrize("padding", [0, 60_000])
def test_the_rules_of_sites_mean_in_a_table_what_they_mean_in_a_list(padding):
    car = {"id": "car", "energy_kwh": 6, "power_kw": 11, "min_on_power_kw": "4.14"}
    pump = {"id": "pump", "energy_kwh": 3, "power_kw": 2, "on_off": True}
    home = {"id": "home", "kind": "storage", "capacity_kwh": 10, "initial_kwh": 5, "power_kw": 4}
    home |= {"min_on_power_kw": "1.38", "charge_from_grid": False, "discharge_to_grid": False}
    home |= {"daily_discharge_kwh": 8, "final_value_per_kwh": "0.2"}
    devices = [car | {"uninterrupted": True}, pump | {"uninterrupted": True}, home]
    site = {"market": {"kind": "tariff", "price": 1}}
    listed = fleet_case("", site | {"devices": devices, "fleets": None})
    table = fleet_case(RULES + "\n" * padding, site)
    assert (table.devices, table.market) == (listed.devices, listed.market)
    assert table.devices[0].min_on_power == F("0.00414")


def test_a_rule_may_be_a_key_of_the_fleet_and_is_checked_by_row():
    text = "id,energy_kwh,power_kw\na,6,11\nb,6,3\n"
    assert fleet_case(text, min_on_power_kw=3).devices[1].min_on_power == F(3, 1000)
    with refused("row 3 (b)", "min_on_power (4 kW) is above power (3 kW)"):
        fleet_case(text, min_on_power_kw=4)
    with refused("row 2 (a)", "uninterrupted needs"):
        fleet_case(text, uninterrupted=True)
