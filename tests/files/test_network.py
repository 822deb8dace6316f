"""The `[market]` table of a network."""

from fractions import Fraction as F

import pytest

from refimpl import InputError, load_case
from refimpl.definitions.markets.circle import PI
from refimpl.definitions.markets.network import QuadraticCost
from refimpl.exact.number import INF
from refimpl.files.cases.case_json import case_json


def read(bus=(), line=(), unit=(), **market):
    tables = {
        "kind": "linear-ac",
        "buses": [{"id": 1}, {"id": "2", "demand": [1, 2], **dict(bus)}],
        "lines": [{"from": "1", "to": 2, "reactance": 1, **dict(line)}],
        "generators": [{"bus": 1, "cost": [0, 1, 0], **dict(unit)}],
    }
    return load_case({"market": tables | market})


def test_defaults():
    network = read().market
    (line,), (unit,) = network.lines, network.generators
    assert network.buses[0].demand == (0, 0)
    assert (line.id, line.limit, unit.id, unit.limits(1)) == ("1-2", INF, "G1", (0, INF))
    assert (unit.reserve_cost, network.reserve_requirement) == (None, ())


def test_units_and_series():
    network = read(
        line={"limit_kw": 500, "shift_degrees": 90},
        unit={"max_gw": [1, 2]},
        reserve_requirement=3,
        reserve_cost=[2, 0],
    ).market
    assert (network.lines[0].limit, network.lines[0].shift) == (F(1, 2), PI / 2)
    assert network.generators[0].maximum == (1000, 2000)
    assert network.generators[0].reserve_cost == QuadraticCost(0, 2, 0)
    assert network.reserve_requirement == (3, 3)


def test_default_ids_avoid_the_given_ones():
    units = [{"bus": 1, "cost": [1, 0]}, {"id": "G1", "bus": 1, "cost": [1, 0]}]
    assert [unit.id for unit in read(generators=units).market.generators] == ["G1#2", "G1"]


def test_every_field_survives_json():
    case = read(
        bus={"reactive_demand": 1, "conductance": 2, "min_angle": -1, "operating_angle": "0.1"},
        line={"resistance": 1, "charging": 1, "tap": 2, "shift": 1, "max_angle": 1, "limit": 9},
        unit={"min": [0, 1], "max_reactive": 4, "reserve_cost": {"points": [[0, 0], [1, 1]]}},
        links=[{"from": 1, "to": 2, "min": "-inf", "loss_share": "0.1", "fixed_loss": 1}],
        reserve_requirement=[1, 2],
        device_reserve=False,
        sides=5,
        base_mva=10,
        losses="stated",
    )
    assert load_case(case_json(case)) == case


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"bus": {"id": 1}}, r"buses\[1\], id: '1' is used twice"),
        ({"bus": {"min_voltage": 2}}, "min_voltage and max_voltage"),
        ({"bus": {"reactive_demand": [1]}}, "has 1 values, but needs 2"),
        ({"line": {"to": 3}}, r"lines\[0\], to: there is no bus '3'"),
        ({"line": {"to": 1}}, "to itself"),
        ({"line": {"reactance": 0}}, "reactance: is 0"),
        ({"line": {"limit": -1}}, "limit: must not be negative"),
        ({"line": {"limt": 1}}, "Did you mean 'limit'"),
        ({"line": {"tap": 0}}, "tap: must be above 0"),
        ({"line": {"loss": [1, 0, 0]}, "kind": "dc"}, "no losses"),
        ({"line": {"loss": [1, 0, 0]}, "losses": "stated"}, "would replace"),
        ({"unit": {"cost": [-1, 0, 0]}}, "cost: is not convex"),
        ({"unit": {"cost": [1, 0, 0, 0]}}, "must be .c2, c1, c0."),
        ({"unit": {"cost": {"points": [[0, 0], [1, 2], [2, 3]]}}}, "from 2 to 1 at 1 MW"),
        ({"unit": {"cost": {"points": [[1, 0], [1, 2]]}}}, "strictly rising"),
        ({"unit": {"min": 2, "max": [2, 1]}}, "in period 1: no value lies between 2 and 1"),
        ({"unit": {"min": "inf"}}, "no value lies between"),
        ({"unit": {"max": "nan"}}, "not a finite number"),
        ({"links": [{"from": 1, "to": 2, "loss_share": 1}]}, "loss_share"),
        ({"buses": []}, "needs"),
        ({"reserve_requirement": -1}, "must not be negative"),
        ({"sides": 2}, "3 or more"),
        ({"polygon": [[1, 0], [0, -1], [-1, 0], [0, 1]]}, "anticlockwise"),
        ({"polygon": [[1, 0], [0, 1], [-1, 0], [0, -1]] * 2}, "once around"),
        ({"losses": {"dc_period": 2}}, "past the last period"),
        ({"load_shape": [1, 1]}, "only to a network from a `matpower` file"),
        ({"matpower": "case.m"}, "cannot stand beside"),
    ],
)
def test_bad_networks_are_refused_at_their_place(keys, cause):
    with pytest.raises(InputError, match=cause):
        read(**keys)
