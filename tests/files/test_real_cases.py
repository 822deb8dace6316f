"""Tariffs, real devices and joined markets: read, checked, and written back."""

import json
import random
from dataclasses import replace
from fractions import Fraction as F

import pytest

from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.markets.network import Budget, VaryingCost
from refimpl.exact.number import INF
from refimpl.files.cases.case import load_case
from refimpl.files.cases.case_json import case_json
from refimpl.files.cases.validate import shortfall, validate_case
from refimpl.kinds.linear import LinearDevice, LinearLimit
from refimpl.kinds.load import RealLoad
from refimpl.kinds.storage import RealStorage
from refimpl.kinds.tariff import Tariff
from refimpl.support.errors import InputError

TARIFF = {"kind": "tariff", "price": [90, 20, 35]}
STORE = {"id": "s", "kind": "storage", "capacity": 4, "initial": 2, "power": 1}
CYCLIC = {"id": "s", "kind": "storage", "capacity": 4, "final": "cyclic", "power": 1}
LOAD = {"id": "l", "energy": 1, "power": 1}
LINEAR = {"id": "h", "kind": "linear", "power": 2}


def read(*devices, market=TARIFF):
    """Every case that is read must also pass as a case built in Python, and survive JSON."""
    case = load_case({"periods": 3, "market": market, "devices": list(devices)})
    validate_case(case)
    again = load_case(json.loads(json.dumps(case_json(case))))
    assert (again, again.chargers) == (case, case.chargers)
    return case


def grid(generator=(), link=(), **keys):
    return {
        "kind": "dc",
        "buses": [{"id": "a", "demand": 1}, {"id": "b"}, {"id": "c"}],
        "generators": [{"id": "G", "bus": "a", "max": 10, "cost": [5, 0], **dict(generator)}],
        "links": [{"id": "L", "from": "a", "to": "b", **dict(link)}],
        **keys,
    }


def test_a_tariff_in_any_unit():
    market = {"kind": "tariff", "price_per_kwh": ["0.09", "0.02", "-0.01"], "export_price": -10}
    market |= {"renewables_kw": [0, 3, 0], "import_limit": [5, "inf", 4], "demand_charge_per_kw": 2}
    assert read(market=market).market == Tariff(
        (90, 20, -10), (-10,) * 3, (0,) * 3, (0, F(3, 1000), 0), (5, INF, 4), INF, 2000
    )
    assert read().market.export_price == (90, 20, 35)


def test_a_price_without_a_kind_points_to_the_tariff():
    with pytest.raises(InputError, match='set kind = "tariff"'):
        read(market={"price": [1, 2, 3]})


def test_an_intercept_may_vary():
    market = read(market={"slope": 2, "intercept": [1, 5, 3], "demand": 1}).market
    assert [market.price(t, F(4)) for t in range(3)] == [9, 13, 11]
    assert not read(market={"slope": 2, "intercept": [3, 3, 3], "demand": 1}).market.surcharge


def test_every_key_of_the_real_devices():
    keys = {"minimum": [0, 1, 1], "charge_efficiency": F(9, 10), "standing_loss": [0, F(1, 9), 0]}
    keys |= {"inflow": [1, -1, 0], "spill": True, "simultaneous": True, "discharge_efficiency": 1}
    keys |= {"charge_cost": 1, "discharge_cost": 2, "level_cost": 3, "spill_cost": 4}
    keys |= {"charge_cost_quadratic": 5, "discharge_cost_quadratic": 6, "final_min": 3}
    warm = {"name": "warm", "terms": [1, F(9, 10), 0], "min": F(3, 2)}
    case = read(
        STORE | keys | {"window": [0, 1], "discharge_power": "inf", "charger": "garage"},
        LOAD | {"power": [1, F(1, 2), 1], "shortfall_cost_per_kwh": 2},
        LINEAR | {"min_power": [0, -1, 0], "constraints": [warm]},
    )
    series = {key: tuple(value) if type(value) is list else value for key, value in keys.items()}
    assert case.devices == (
        RealStorage("s", 4, 2, 1, INF, range(2), **series),
        RealLoad("l", 1, (1, F(1, 2), 1), range(3), shortfall_cost=2000),
        LinearDevice("h", 2, (0, -1, 0), (LinearLimit("warm", (1, F(9, 10), 0), F(3, 2)),)),
    )
    assert case.chargers == {"s": "garage"}


@pytest.mark.parametrize(
    ("device", "ends"),
    [
        (STORE | {"minimum": 1}, (2, 2, 2)),
        (STORE | {"minimum": 1, "final": 3}, (2, 3, 3)),
        (STORE | {"final": "free"}, (2, -INF, INF)),
        (STORE | {"final_max_kwh": 3000}, (2, -INF, 3)),
        (STORE | {"initial": 5, "final_min": 3, "final_max": 3}, (5, 3, 3)),
        (CYCLIC, (None, -INF, INF)),
    ],
)
def test_the_last_level(device, ends):
    (store,) = read(device).devices
    assert (store.initial, store.final_min, store.final_max) == ends


def test_what_the_papers_can_express_stays_theirs():
    defaults = {"minimum": 0, "charge_efficiency": [1, 1, 1], "spill": True, "simultaneous": True}
    battery = STORE | defaults | {"capacity": [4, 4, 4], "window": [0, 2], "inflow": 0}
    case = read(battery, LOAD | {"power": [0, 1, 1], "window": [1, 2]})
    assert case.devices == (Storage("s", 4, 2, 2, 1, 1), Load("l", 1, 1, range(1, 3)))


def test_ramps_budgets_and_links():
    generator = {"cost": [[5, 6, 7], 0], "ramp_up": 2, "ramp_down": [1, 3, "inf"]}
    generator |= {"initial_output": 4, "max_energy": 20, "emissions": F(1, 2)}
    link = {"efficiency": [3, 2, 3], "outputs": [{"bus": "c", "efficiency": -1}], "cost": [1, 0]}
    budget = {"id": "water", "generators": ["G"], "links": [{"id": "L", "weight": 2}], "min": 1}
    market = grid(generator, link | {"max": [1, 2, "inf"]}, emission_cap=9, budgets=[budget])
    network = read(market=market).market
    (unit,), (pump,) = network.generators, network.links
    assert (unit.minimum, unit.maximum) == ((3, 0, 0), (6, 10, 10))
    assert unit.cost == VaryingCost(0, (5, 6, 7), 0)
    assert (pump.loss_share, pump.outputs) == ((-2, -1, -2), (("c", -1),))
    assert network.budgets == (
        Budget("water", (("G", 1),), (("L", 2),), 1, INF),
        Budget("energy of G", (("G", 1),), (), -INF, 20),
        Budget("emissions", (("G", F(1, 2)),), (), -INF, 9),
    )


def test_the_first_ramp_does_not_limit_reserve():
    generator = {"ramp_up": 2, "initial_output": 4, "reserve_cost": [1, 0]}
    network = read(market=grid(generator, reserve_requirement=8)).market
    assert network.generators[0].maximum == 10
    assert network.budgets == (Budget("first ramp of G", (("G", (1, 0, 0)),), (), 0, 6),)


@pytest.mark.parametrize(
    ("device", "message"),
    [
        (STORE | {"charge_efficiency": 95}, r"devices\[0\] \(s\): charge_efficiency is 95, but"),
        (STORE | {"discharge_efficiency": [1, 0, 1]}, "is 0 in period 1, but must be above 0"),
        (STORE | {"standing_loss": 1}, "at least 0 and below 1"),
        (STORE | {"minimum": [0, 5, 0]}, r"minimum \(5\) is above capacity \(4\) in period 1"),
        (STORE | {"charge_cost_quadratic": -1}, "must not be negative"),
        (STORE | {"final": "cyclic"}, "leave out `initial`"),
        (STORE | {"final": "full"}, "not one of: free, cyclic"),
        (STORE | {"final": 1, "final_min": 0}, "keep one"),
        (STORE | {"inflow": [0, -5, 0]}, "at least 0 MWh in period 1, but .* at most -1 MWh"),
        (STORE | {"inflow": 3}, "at most 4 MWh in period 1, but .* at least 6 MWh. Set spill"),
        (STORE | {"final": 4, "charge_efficiency": "0.5"}, "end with at least 4 .* most 3.5 MWh"),
        (STORE | {"power": "inf", "simultaneous": True, "charge_efficiency": "0.5"}, "finite"),
        (CYCLIC | {"inflow": "-1.1"}, "cyclic, but .* loses more than it can regain"),
        (LOAD | {"power": [1, 0, 2], "energy": 4}, "full power in periods 0 to 2 gives at most 3"),
        (LOAD | {"shortfall_cost": -1}, "shortfall_cost is -1, but must not"),
        (LOAD | {"shortfall_cost": 1, "on_off": True}, "an ON/OFF load has one power"),
        (STORE | {"power": "inf", "charge_efficiency": "0.5"}, "needs a finite power"),
        (LOAD | {"power": "inf"}, "not a finite number"),
        (LINEAR | {"power": "inf"}, "has no bound"),
        (LINEAR | {"constraints": [{"terms": [1, 1], "min": 1}]}, "has 2 values, but needs 3"),
        (LINEAR | {"constraints": [{"terms": 1}]}, "needs 'min', 'max' or both"),
        (
            LINEAR | {"constraints": [{"terms": 1, "max": 1}, {"terms": [1, 0, 0], "min": 2}]},
            "constraint '2' within its limits on power and the constraints before it",
        ),
    ],
)
def test_a_bad_device_is_refused(device, message):
    with pytest.raises(InputError, match=message):
        read(device)


@pytest.mark.parametrize(
    ("market", "message"),
    [
        (TARIFF | {"demand_charge": -1}, "demand_charge is -1, but must not"),
        (TARIFF | {"export_limit": [1, -1, 1]}, "export_limit is -1 in period 1"),
        (grid({"cost": [[1, -1, 1], 0, 0]}), "not convex"),
        (grid({"ramp_up": -1}), "ramp_up: must not be negative"),
        (grid({"initial_output": 20, "ramp_down": 1}), "no ramp reaches them"),
        (grid(emission_cap=1), "no generator has `emissions`"),
        (grid(budgets=[{"generators": ["H"], "max": 1}]), "'H' is not among"),
        (grid(link={"efficiency": 1, "loss_share": 0}), "keep one"),
    ],
)
def test_a_bad_market_is_refused(market, message):
    with pytest.raises(InputError, match=message):
        read(market=market)


def test_constraints_may_be_what_bounds_a_linear_device():
    read(LINEAR | {"power": "inf", "constraints": [{"terms": 1, "min": 1, "max": 3}]})


def test_a_reserve_market_refuses_a_real_store_by_name():
    market, store = grid(reserve_requirement=1), STORE | {"minimum": 1, "bus": "a"}
    with pytest.raises(InputError, match=r"\(s\): .*device_reserve = false"):
        read(store, market=market)
    read(store, market=market | {"device_reserve": False})


def test_floats_in_a_device_built_in_python_are_refused():
    case = read(CYCLIC)
    with pytest.raises(InputError, match=r"inflow = 0\.5 must be a Fraction"):
        validate_case(replace(case, devices=(replace(case.devices[0], inflow=0.5),)))


def test_following_the_levels_agrees_with_the_linear_program():
    draw, found = random.Random(3), []

    def series(*options):
        numbers = [option if option == INF else F(option) for option in options]
        return tuple(draw.choices(numbers, k=4)) if draw.random() < 0.3 else draw.choice(numbers)

    for _ in range(400):
        low = draw.choice([-INF, -INF, F(1), F(2), F(3)])
        store = RealStorage(
            "s",
            series(2, 3, 4),
            draw.choice([None, None, F(0), F(2), F(5)]),
            series(0, "1/3", 1, INF),
            series(0, "1/3", 1, INF),
            draw.choice([range(4), range(1, 3), (0, 3), range(0)]),
            minimum=series(0, 0, 1, 2),
            final_min=low,
            final_max=max(low, draw.choice([INF, F(1), F(3)])),
            charge_efficiency=series(1, "1/2"),
            discharge_efficiency=series(1, "2/3"),
            standing_loss=series(0, 0, "1/3"),
            inflow=series(0, 0, "1/3", "-1/3", 1, -1),
            spill=draw.random() < 0.3,
        )
        horizon = Horizon(4, draw.choice([F(1), F(1, 2)]))
        found.append(store.has_feasible_profile(horizon))
        assert (shortfall(store, horizon) is None) == found[-1], store
    assert 100 < sum(found) < 300
