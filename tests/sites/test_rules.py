"""Each rule of a real site, on a case whose least cost is worked out by hand."""

import json
from fractions import Fraction

import pytest

from refimpl import InputError, certify, load_case, solve
from tests.command import flexcert

CAR = {"id": "car", "energy": 3, "power": 2}
STORE = {"id": "b", "kind": "storage", "capacity": 2, "initial": 0, "power": 2, "final": "free"}


def site(price, *devices, case=None, **market):
    market = {"kind": "tariff", "price": price, **market}
    return {"market": market, "devices": list(devices), **(case or {})}


MONTHS = {"start": "2025-01-31T22:00:00"}
FALLING = {"price": 10, "tiers": [{"above": 1, "price": 1}]}

LEAST = {
    # Without the rule, 2 + 1 MWh would cost 7.
    "a minimum power": (site([1, 5, 9], CAR | {"min_on_power": "1.5"}), "1.5 + 7.5"),
    "one run": (site([1, 9, 2], CAR | {"min_on_power": 1, "uninterrupted": True}), "2 + 9"),
    "on or off": (site([1, 5, 2], CAR | {"on_off": True}), "2 + 2"),
    # It may store only the 1 MWh of sun, and then buys the other MWh at 9.
    "no charging from the grid": (
        site([1, 9], STORE | {"charge_from_grid": False}, demand=[0, 2], renewables=[1, 0]),
        "9",
    ),
    "no discharging to the grid": (
        site([1, 9], STORE | {"discharge_to_grid": False}, demand=[0, 1]),
        "1",
    ),
    "a daily limit": (
        site([1, 9, 1, 9], STORE | {"daily_discharge": 1}, case={"step_hours": 12}),
        "2 + -18",
    ),
    "a value for the last level": (site([1, 2], STORE | {"final_value": 3}), "2 + -6"),
    # It cannot buy and sell at once, so it earns the spread in only one pair of hours.
    "export above import": (site([1, 1, 1], STORE, export_price=3), "2 + -6"),
    "curtailment": (
        site([4, 4], CAR, export_price=-1, renewables=[5, 0], curtailable=True),
        "4",
    ),
    "a charge by time of day": (
        site([1, 2], CAR, demand_charges=[{"price": 5, "when": [1, 0]}]),
        "1 + 4 + 5",
    ),
    "a peak so far": (
        site([1, 2], CAR, demand_charges=[{"price": 5, "peak_so_far": "1.75"}]),
        "1.75 + 2.5 + 8.75",
    ),
    # Two of the three hours are in January, and share one peak of 1.5 MW.
    "a charge by month": (
        site([1, 1, 1], CAR, demand_charges=[{"price": 4, "per": "month"}], case=MONTHS),
        "3 + 6",
    ),
    # A peak of 1 MW costs 10 + 1 + 4 + 4 = 19.
    "a tier that falls": (site([1, 4, 4], CAR, demand_charges=[FALLING]), "11 + 2 + 4"),
    "a limit on a group": (
        site(
            [1, 2],
            CAR,
            CAR | {"id": "van"},
            limits=[{"devices": {"car": 1, "van": "1/2"}, "max": "2.5"}],
        ),
        "3.5 + 5",
    ),
}


@pytest.mark.parametrize("rule", LEAST)
def test_the_least_cost(rule):
    case, terms = LEAST[rule]
    cost, best = sum(map(Fraction, terms.split(" + "))), solve(case)
    assert (best.social_cost, tuple(best.least_cost), best.optimal) == (cost, (cost, cost), True)
    assert certify(case, best.schedule, tolerance=0).optimal


BAD = {
    r"\(car\): min_on_power \(3 MW\) is above power": site([1, 2], CAR | {"min_on_power": 3}),
    r"\(car\): needs 3 MWh, but no choice of periods": site([1, 2], CAR | {"min_on_power": 2}),
    r"\(car\): needs 3 MWh, but no uninterrupted run": site(
        [1, 2, 3], CAR | {"min_on_power": 1, "uninterrupted": True, "available": [0, 2]}
    ),
    "uninterrupted needs on_off, or a min_on_power": site([1, 2], CAR | {"uninterrupted": True}),
    "there is no device 'van'": site([1, 2], CAR, limits=[{"devices": {"van": 1}, "max": 1}]),
    "names no device": site([1, 2], CAR, limits=[{"devices": {}, "max": 1}]),
    "needs 'min', 'max' or both": site([1, 2], CAR, limits=[{"devices": {"car": 1}}]),
    "needs the case's `start`": site([1, 2], CAR, demand_charges=[{"price": 1, "per": "month"}]),
    "To let it recover": site([1, 2], STORE | {"minimum": 2, "power": 1}),
    "needs a tariff": {
        "market": {"slope": 1, "demand": [1, 2]},
        "devices": [STORE | {"charge_from_grid": False}],
    },
}


@pytest.mark.parametrize("message", BAD)
def test_a_rule_that_cannot_be_kept_is_refused(message):
    with pytest.raises(InputError, match=message):
        load_case(BAD[message])


def test_the_advice_for_a_battery_below_its_minimum_works():
    assert solve(site([1, 2], STORE | {"minimum": [0, 2], "power": 1})).social_cost == 3


def test_a_store_with_a_minimum_power_has_a_size():
    """It can only charge at 1 MW or more, which is far above the hundredth that its size asks."""
    case = load_case(site([1, 2], STORE | {"min_on_power": 1, "discharge_power": 0}))
    assert case.devices[0].reach(case.horizon, Fraction(1, 50)) == Fraction(1, 50)
    assert case.devices[0].reach(case.horizon) == 2


def test_unit_commitment_is_refused_by_name():
    with pytest.raises(InputError, match="no unit commitment"):
        load_case(site([1, 2], CAR | {"min_up_time": 2}))


def test_a_battery_that_would_end_below_its_minimum_is_told_what_to_write():
    low = {"id": "b", "kind": "storage", "capacity": 2, "initial": 0, "power": 2, "minimum": 1}
    with pytest.raises(InputError, match='Try final = "free"'):
        load_case(site([1, 2], low))
    assert solve(site([1, 2], low | {"final": "free"})).social_cost == 2 * 1 - 1 * 2


def test_the_import_that_is_shown_is_the_meter_reading(tmp_path):
    """At a negative price the site curtails its 8 MW, and imports 1 MW and the car's 2 MW."""
    limits = [{"name": "L1", "devices": {"car": 1}, "max": 2}]
    keys = {"demand": [1, 1], "renewables": [8, 0], "curtailable": True, "limits": limits}
    case, plan = tmp_path / "case.json", tmp_path / "plan.json"
    case.write_text(json.dumps(site([-3, 5], CAR, **keys)))
    plan.write_text(json.dumps({"car": [2, 1]}))
    rows = flexcert("prices", case, plan).out.splitlines()[2:]
    assert [row.split()[2] for row in rows] == ["3", "2"]
    assert 'limits: name = "L1"' in flexcert("show", case).out
