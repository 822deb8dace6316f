"""`refimpl.case_data`, and what goes wrong when floats meet exact numbers."""

import json
from fractions import Fraction
from math import inf

import numpy as np
import pytest

import refimpl
from refimpl.definitions import is_epsilon_nash
from refimpl.files.examples import FOLDER
from refimpl.kinds.registry import KINDS
from refimpl.oracle import cases
from refimpl.oracle.strategies import FAMILIES

TARIFF = {"kind": "tariff", "price_per_kwh": ["0.1", "0.3"]}


def devices(*listed, market=TARIFF):
    return refimpl.case_data({"market": market, "devices": list(listed)})["devices"]


def test_a_load_has_its_series_as_lists_in_mw():
    load = {"id": "7", "energy_kwh": 2, "power_kw": 7, "window": [1, 1]}
    data = refimpl.case_data({"step_minutes": 30, "market": TARIFF, "devices": [load]})
    assert data["step_hours"] == [0.5, 0.5]
    market, (load,) = data["market"], data["devices"]
    assert market["price"] == market["export_price"] == [100, 300]
    assert (market["demand"], market["import_limit"]) == ([0, 0], [inf, inf])
    assert (load["id"], load["kind"], load["count"], load["available"]) == ("7", "load", 1, [1])
    assert (load["energy"], load["power"], load["shortfall_cost"]) == (0.002, [0.007] * 2, None)
    assert {type(number) for number in (load["energy"], *market["demand"])} == {float}


@pytest.mark.parametrize(
    ("keys", "ends"),
    [
        ({"initial": 1}, (1, 1, 1, 1)),
        ({"initial": 1, "final": 2, "charge_efficiency": "0.9"}, (1, 2, 2, 2)),
        ({"initial": 1, "final_min": 2}, (1, "free", 2, inf)),
        ({"final": "cyclic"}, (None, "cyclic", -inf, inf)),
    ],
)
def test_every_store_has_all_keys_and_both_forms_of_its_last_level(keys, ends):
    (store,) = devices({"id": "b", "kind": "storage", "capacity": 4, "power": 2, **keys})
    assert store.keys() >= KINDS["storage"].by_name.keys()
    assert tuple(store[key] for key in ("initial", "final", "final_min", "final_max")) == ends
    assert store["discharge_power"] == [2, 2] and store["discharge_efficiency"] == [1, 1]
    assert devices(store) == [store]


def test_a_weight_is_a_number_whatever_its_device_is_called():
    market = TARIFF | {"limits": [{"devices": {"bus": "1/4"}, "max_kw": 5}]}
    case = {"market": market, "devices": [{"id": "bus", "energy": 0, "power": 1}]}
    data = refimpl.case_data(case)
    limit = {"name": "1", "devices": {"bus": 0.25}, "max": [0.005] * 2, "min": [-inf] * 2}
    assert data["market"]["limits"] == [limit] and data["devices"][0]["bus"] == "system"


def test_a_network_has_its_parts_with_their_defaults():
    market = {
        "kind": "dc",
        "buses": [{"id": "1"}, {"id": "2", "demand": [3, 4]}],
        "lines": [{"from": "1", "to": "2", "reactance": "0.1"}],
        "links": [{"from": "2", "to": "1", "max": 1, "loss_share": "0.07"}],
        "generators": [{"bus": "1", "cost": [10, 0], "max_energy": 9}],
    }
    data = refimpl.case_data({"market": market})
    (line,), (link,), (unit,) = (data["market"][key] for key in ("lines", "links", "generators"))
    assert (line["from"], line["reactance"], line["limit"], line["tap"]) == ("1", 0.1, inf, 1)
    assert link["efficiency"] == pytest.approx([0.93, 0.93])
    assert unit["cost"] == [[0, 0], [10, 10], [0, 0]] and unit["max"] == [inf, inf]
    assert data["market"]["budgets"][0]["generators"] == [{"id": "G1", "weight": [1, 1]}]
    assert refimpl.solve(data).social_cost == 70


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.toml")), ids=lambda path: path.stem)
def test_the_shipped_cases_are_plain_data_that_loads_again(path):
    data = refimpl.case_data(path)
    assert refimpl.case_data(json.loads(json.dumps(data))) == data


@pytest.mark.parametrize("market", ["price-curve", "tariff", "dc", "linear-ac"])
def test_drawn_cases_load_again_from_their_floats(market):
    strategy = cases(market, real_devices=True, thorough=True, max_periods=12, max_devices=4)
    for seed in range(8):
        data = refimpl.case_data(FAMILIES[strategy].first(str(seed)).case)
        assert len(refimpl.load_case(data).devices) == len(data["devices"])


def test_a_load_that_needs_all_its_periods_still_fits_in_floats():
    market = {"kind": "tariff", "price": [1, 2, 3]}
    (load,) = devices({"id": "a", "energy": "2.1", "power": "0.7"}, market=market)
    assert Fraction(2.1) > 3 * Fraction(0.7) >= Fraction(load["energy"]) > 2.1 - 1e-15


@pytest.mark.parametrize("power", [0.7, np.full(3, 0.7)])
def test_a_refusal_that_a_binary_float_causes_says_so(power):
    def case(energy, power):
        load = {"id": "a", "energy": energy, "power": power}
        return {"market": {"slope": 1, "demand": [0, 0, 0]}, "devices": [load]}

    with pytest.raises(refimpl.InputError, match=r'(?s)binary value.*like "2\.1"'):
        refimpl.load_case(case(2.1, power))
    refimpl.load_case(case("2.1", "0.7"))
    with pytest.raises(refimpl.InputError) as refusal:
        refimpl.load_case(case(2.2, power))
    assert "binary" not in str(refusal.value)


def test_epsilon_may_be_text_like_every_other_number():
    load = {"id": "a", "energy": 1, "power": 1}
    case = refimpl.load_case({"market": {"slope": "0.3", "demand": [0, 0]}, "devices": [load]})
    answers = [is_epsilon_nash(case, [[1, 0]], most) for most in ("0.3", 0.3, "3/10", inf, "0.29")]
    assert answers == [True, True, True, True, False]
