"""The linearised AC power flow, against calculations by hand and PYPOWER's full AC model."""

import math
from dataclasses import replace
from fractions import Fraction as F

import pytest

import refimpl
from refimpl.api.pricing import prices
from refimpl.definitions.markets.circle import PI, radians, regular_polygon
from refimpl.definitions.markets.losses import Voltage, with_losses
from refimpl.definitions.markets.network import Loss
from tests.builders import device, unit
from tests.pypower_peer import pypower_case, run_opf


def two_buses(line=(), first=(), second=(), units=None, **more):
    market = {
        "kind": "linear-ac",
        "buses": [{"id": 1, **dict(first)}, {"id": 2, "demand": 100, **dict(second)}],
        "lines": [{"from": 1, "to": 2, "reactance": "0.1", **dict(line)}],
        "generators": units or [unit(500, 10), unit(500, 30, bus=2, max_reactive=0)],
    }
    return refimpl.load_case({"market": market | more})


def point(case):
    return prices(case).clearings[0].solution.point


def test_pi_and_the_corners_are_as_close_as_stated():
    assert abs(PI - F("3.14159265358979323846264338")) < F("8e-17")
    for sides in (3, 4, 7, 12, 24, 100, 359, 360):
        for corner, (x, y) in enumerate(regular_polygon(sides)):
            angle = 2 * math.pi * corner / sides
            assert x * x + y * y == 1
            assert math.hypot(x - math.cos(angle), y - math.sin(angle)) < 1e-3


def test_reactive_power_takes_room_on_a_line():
    # With four sides, |P| + |Q| <= 80, and bus 2 has no reactive power of its own.
    case = two_buses({"limit": 80}, second={"reactive_demand": 30}, sides=4)
    assert (point(case)["flow", "1-2"], point(case)["reactive-flow", "1-2"]) == (50, 30)


def test_voltage_limits_restrict_a_resistive_line():
    # With Q = 0 the squared voltage drops by 2 r P = 0.19 at the most, so P = 0.95 per unit.
    case = two_buses({"resistance": "0.1"}, first={"max_voltage": 1})
    assert point(case)["flow", "1-2"] == 95
    assert prices(case).prices["2"] == ((30, 30),)


@pytest.mark.parametrize("kind", ["dc", "linear-ac"])
def test_angle_bounds_restrict_the_flow(kind):
    fixed = {"min_angle": 0, "max_angle": 0}
    at_buses = two_buses(first=fixed, second={"min_angle": "-0.04"}, kind=kind)
    across = two_buses({"max_angle": "0.04", "shift": "0.01"}, kind=kind)
    assert (point(at_buses)["flow", "1-2"], point(across)["flow", "1-2"]) == (40, 30)


def test_shunts_and_charging_scale_with_the_squared_voltage():
    held = {"min_voltage": "0.9", "max_voltage": "0.9", "conductance": 10, "susceptance": 20}
    case = two_buses({"charging": "0.1"}, first=held, units=[unit(500, 10)])
    assert point(case)["output", "G1"] == 100 + F("8.1")
    # Bus 2 sends its charging of 5 w back, so 0.81 - w = 2 * 0.1 * (-0.05 w).
    far = F("0.81") / F("0.99")
    assert point(case)["reactive-output", "G1"] == -25 * F("0.81") - 5 * far


def test_losses_at_both_ends_are_generated_and_priced():
    # With a the angle, 1050 a + 1 enters and 950 a - 1 = 94 arrives.
    case = two_buses({"loss": [50, 0, 1]}, second={"demand": 94})
    assert point(case)["output", "G1"] == 106
    assert prices(case).prices["2"] == ((F(10 * 1050, 950),) * 2,)


def test_derived_losses_are_tangents_at_the_stated_point():
    # g = 400 MW and b = -800 MVAr; the angle is 0.1 and the voltage drops by 0.1 from 1.05.
    first = {"operating_voltage": "1.05", "operating_angle": "0.1"}
    case = two_buses({"resistance": "0.05"}, first, {"operating_voltage": "0.95"}, losses="stated")
    line = case.market.lines[0]
    assert (line.loss, line.reactive_loss) == (Loss(40, 20, -4), Loss(80, 40, -8))


def test_losses_from_the_dc_optimum_use_its_angles():
    case = two_buses({"resistance": "0.05"}, losses={"dc_period": 0})
    assert case.market.lines[0].loss == Loss(40, 0, -2)


def test_the_linearisation_is_near_the_full_ac_optimum(real_data):
    path = real_data / "pglib" / "pglib_opf_case24_ieee_rts.m"
    full = run_opf(pypower_case(path), dc=False)
    case = refimpl.load_case({"market": {"kind": "linear-ac", "matpower": str(path)}})
    voltages = {
        str(int(row[0])): Voltage(F(f"{row[7]:.5f}"), radians(F(f"{row[8]:.4f}")))
        for row in full["bus"]
    }
    lossy = replace(case, market=with_losses(case.market, voltages))
    assert full["success"]
    assert 0.95 < prices(case).cost / full["f"] < 0.98
    assert float(prices(lossy).cost) == pytest.approx(full["f"], rel=0.005)


def test_the_24_bus_system_solves_and_certifies_with_a_fleet(real_data):
    market = {
        "kind": "linear-ac",
        "matpower": str(real_data / "pglib" / "pglib_opf_case24_ieee_rts.m"),
        "load_shape": ["0.95", "0.75", "0.7"],
        "losses": {"dc_period": 0},
    }
    fleet = [device(f"ev{bus}", "0.01", "0.007", bus=bus, count=9000) for bus in (3, 8, 14, 20)]
    case = refimpl.load_case({"market": market, "devices": fleet})
    solved = refimpl.solve(case)
    checked = refimpl.certify(case, solved.schedule, tolerance=0)
    assert (checked.verdict.value, checked.social_gap) == ("equilibrium", (0, 0))
    early = refimpl.certify(case, [["0.007", "0.003", 0]] * 4)
    assert early.verdict.value == "not-equilibrium"
    assert early.social_cost > solved.social_cost
