"""Mistakes that a very large number, a zero or a speck of power might hide. Worked by hand."""

from fractions import Fraction as F

import pytest

from refimpl import certify, describe

SPIKE = 10**9
KW7 = F(7, 1000)
RULES = pytest.mark.parametrize("rule", [{}, {"min_on_power_kw": 2}], ids=["convex", "on/off"])


def site(price, *devices, **tariff):
    return {"market": {"kind": "tariff", "price": price, **tariff}, "devices": list(devices)}


def car(**keys):
    return {"id": "car", "energy_kwh": 7, "power_kw": 7, **keys}


def assert_too_dear(result, saving):
    assert result.optimal is False and not result.holds
    assert float(result.improvement.saving) == pytest.approx(saving, rel=1e-3)
    assert describe(result).startswith("Not the cheapest")


@RULES
@pytest.mark.parametrize("dust", [0, F(1, 10**14)])
def test_dust_in_barred_hours_raises_no_stake(rule, dust):
    case = site([SPIKE] * 6 + [300, 50], car(**rule))
    assert_too_dear(certify(case, [[dust] * 6 + [KW7, 0]]), 7 * 0.25)


@RULES
def test_a_speck_given_back_in_barred_hours_does_not_pay_for_a_mistake(rule):
    # As written the bill is 2.1 - 6 * 4, far below the least of 0.35.
    case = site([SPIKE] * 6 + [300, 50], car(**rule))
    plan = [[-F(4, 10**9)] * 6 + [KW7, 0]]
    for asked in ({}, {"require_optimal": True}, {"gap": "0.01"}):
        result = certify(case, plan, **asked)
        assert not result.holds and not result.optimal
        assert not describe(result).startswith("The cheapest")


@RULES
def test_solar_power_in_a_barred_hour_raises_no_stake(rule):
    solar = {"renewables_kw": [7, 0, 0], "export_price": 0}
    case = site([SPIKE, 300, 50], car(energy_kwh=14, **rule), **solar)
    assert_too_dear(certify(case, [[KW7, KW7, 0]]), 7 * 0.25)


@RULES
def test_a_smelter_does_not_hide_a_car(rule):
    smelter = {"id": "smelter", "energy": 1000, "power": 1000}
    result = certify(site([60, 50], car(**rule), smelter), [[KW7, 0], [0, 1000]])
    assert_too_dear(result, 0.07)
    assert result.improvement.profiles == {"car": (0, KW7)}


@RULES
def test_a_shortfall_cost_does_not_hide_an_idle_car(rule):
    assert_too_dear(certify(site([60, 50], car(shortfall_cost=SPIKE, **rule)), [[0, 0]]), 7e6)


@RULES
def test_a_long_horizon_does_not_hide_one_misplaced_hour(rule):
    case = site([60, 50] + [70] * 700, car(power_kw=SPIKE, **rule))
    assert_too_dear(certify(case, [[KW7] + [0] * 701]), 0.07)


def test_a_huge_rating_forgives_neither_a_limit_nor_money():
    warm = {"name": "warm", "terms": [1, "0.9", 0], "min": "1.5"}
    pump = {"id": "pump", "kind": "linear", "power": 10**6, "constraints": [warm]}
    case = site([100, 300, 200], pump)
    idle = certify(case, [[0, 0, 0]])
    assert (idle.verdict, idle.bill, idle.least_cost) == ("infeasible", 0, (150, 150))
    assert_too_dear(certify(case, [["1.5", "0.9", "0.9"]]), 450)


def test_a_wide_tolerance_forgives_noise_and_not_money():
    # A nudge of 3% of its power in every hour would shift all of its energy to the cheap ones.
    case = site([300] * 4 + [50] * 40, car())
    plan = [[KW7 / 40] * 4 + [KW7 * F(9, 400)] * 40]
    assert certify(case, plan, tolerance="0.03", require_optimal=True).optimal is False
    noisy = [[0] * 4 + [KW7 / 40 * F("0.999")] * 40]
    assert certify(case, noisy, tolerance="0.03", require_optimal=True).holds


def test_a_limit_that_only_a_neighbours_nudge_mends_earns_a_warning():
    # The smelter's nudge is 1 kW, and the site exports 0.5 kW too much.
    smelter = {"id": "smelter", "energy": 1000, "power": 1000}
    case = site([50, 60], smelter, renewables_kw=[0, 3], export_limit_kw="2.5")
    result = certify(case, [[1000, 0]])
    assert result.holds
    assert "Warning: At period 1, the site breaks the export limit by 0.5 kW" in describe(result)


@pytest.mark.parametrize(
    ("rule", "speck", "prices", "least"),
    [
        # Any discharge would bar the export of 4 kW at 100, so the site would curtail it.
        ("discharge_to_grid", -1, {"price": [100, 100]}, F("-0.4")),
        # Any charging would bar the import of 1 kW at -100, for which the site curtails.
        ("charge_from_grid", 1, {"price": [-100, 0], "export_price": [-100, 0]}, F("-0.1")),
    ],
)
def test_a_speck_that_makes_the_bill_jump_fails_no_optimum(rule, speck, prices, least):
    store = {"id": "b", "kind": "storage", "capacity_kwh": 10, "initial_kwh": 5, "power_kw": 5}
    store |= {rule: False, "charge_cost": 500}
    market = {"kind": "tariff", "curtailable": True, "renewables_kw": [5, 0], "demand_kw": [1, 0]}
    case = {"market": market | prices, "devices": [store]}
    plan = [[speck * F(1, 10**10), -speck * F(1, 10**10)]]
    result = certify(case, plan)
    assert result.holds and result.least_cost == (least, least)
    assert float(result.bill) == pytest.approx(float(least))
    assert certify(case, plan, tolerance=0).bill > least / 2
    assert certify(case, plan, gap="0.001").holds


@RULES
def test_a_speck_past_a_limit_on_export_does_not_sell_the_curtailed_power(rule):
    solar = {"renewables_kw": [8, 8], "export_price": 100, "export_limit": 0, "curtailable": True}
    case = site([300, 300], car(**rule), **solar)
    result = certify(case, [[-F(1, 10**12), KW7]])
    assert result.holds and abs(result.bill) < 1e-9 and abs(result.social_cost) < 1e-9
