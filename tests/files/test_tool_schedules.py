"""The schedules of ACN-Sim, EMHASS and energypylinear, certified from the files as they are.

The expected bills are the tools' own, or those of an independent LP or MILP.
"""

import csv
import json
from fractions import Fraction

import pytest

from tests.command import flexcert

ACN = """
step_minutes = 5
[market]
kind = "tariff"
price_per_kwh = {{ file = '{folder}/tariff.csv', column = "usd_per_kwh" }}
{market}
[[fleets]]
file = '{folder}/sessions.csv'
columns = {{ energy = "kwh", charger = "station" }}
power_kw = 6.656
{fleet}
"""
EMHASS = """
start = 2021-04-29T00:00:00+02:00
step_minutes = 30
periods = 48
[market]
kind = "tariff"
price_per_kwh = {{ file = '{file}', column = "unit_load_cost" }}
export_price_per_kwh = {{ file = '{file}', column = "unit_prod_price" }}
demand_w = {{ file = '{file}', column = "P_Load" }}
renewables_w = {{ file = '{file}', column = "P_PV" }}
import_limit_kw = 9
export_limit_kw = 9
[[devices]]
id = "P_deferrable0"
energy_kwh = 12
power_kw = 3
[[devices]]
id = "battery"
kind = "storage"
capacity_kwh = 4.5
minimum_kwh = 1.5
initial_kwh = 3
power_kw = 1
discharge_power_kw = 0.95
charge_efficiency = 0.95
discharge_efficiency = 0.95
"""
ENERGYPYLINEAR = """
[market]
kind = "tariff"
price = {{ file = '{file}', column = "site-electricity_prices" }}
export_price = {{ file = '{file}', column = "site-export_electricity_prices" }}
[[devices]]
id = "battery"
kind = "storage"
capacity = 4
initial = 0
power = 2
charge_efficiency = 0.9
{device}
"""
AMPERES = ["--unit", "A", "--volts", "208"]
TWO_COLUMNS = ["--unit", "MWh", "--column", "battery=battery-electric_charge_mwh"]
TWO_COLUMNS += ["--discharge-column", "battery=battery-electric_discharge_mwh"]


@pytest.fixture
def certified(tmp_path):
    def run(case, schedule, *flags):
        (tmp_path / "case.toml").write_text(case)
        return flexcert(
            "certify", tmp_path / "case.toml", schedule, "--require-optimal", "--json", *flags
        )

    return run


def assert_bills(outcome, bill, least):
    result = json.loads(outcome.out)
    assert outcome.status == (0 if bill == least else 1), outcome.err
    assert float(Fraction(result["social_cost"])) == pytest.approx(bill, abs=2e-6)
    for gap in result["social_gap"]:
        assert float(Fraction(gap)) == pytest.approx(bill - least, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "market", "bill", "least"),
    [
        ("tou-plan", "", 21.046991, 21.046991),
        ("uncontrolled", "", 21.964173, 21.046991),
        ("tou-demand-charge-plan", "demand_charge_per_kw = 15.51", 319.740251, 319.740251),
    ],
)
def test_acnsim(real_data, certified, name, market, bill, least):
    folder = real_data / "schedules" / "acnsim"
    case = ACN.format(folder=folder, market=market, fleet="")
    assert_bills(certified(case, folder / f"{name}.csv", *AMPERES), bill, least)


def test_acnsim_leaves_cars_short_unless_that_has_a_price(real_data, certified):
    folder = real_data / "schedules" / "acnsim"
    schedule = folder / "llf-30kW.csv"
    outcome = certified(ACN.format(folder=folder, market="", fleet=""), schedule, *AMPERES)
    assert (outcome.status, json.loads(outcome.out)["verdict"]) == (1, "infeasible")
    priced = ACN.format(folder=folder, market="", fleet="shortfall_cost = 1000")
    result = json.loads(certified(priced, schedule, *AMPERES).out)
    assert result["verdict"] == "not-equilibrium"
    cost = 21.528163 + 280.284 - 271.453
    assert float(Fraction(result["social_cost"])) == pytest.approx(cost, abs=1e-3)


def test_emhass(real_data, certified):
    file = real_data / "schedules" / "emhass" / "battery.csv"
    flags = ["--unit", "W", "--discharge-column", "battery=P_batt"]
    assert_bills(certified(EMHASS.format(file=file), file, *flags), 4.324953, 4.298559)


@pytest.mark.parametrize(("device", "least"), [("", -1026.444444), ("simultaneous = true", -1028)])
def test_energypylinear_at_negative_prices(real_data, certified, device, least):
    file = real_data / "schedules" / "energypylinear" / "negative-prices.csv"
    outcome = certified(ENERGYPYLINEAR.format(file=file, device=device), file, *TWO_COLUMNS)
    assert_bills(outcome, -1026.444444, least)


def test_energypylinear_with_export_above_import(real_data, certified):
    file = real_data / "schedules" / "energypylinear" / "export-above-import.csv"
    outcome = certified(ENERGYPYLINEAR.format(file=file, device=""), file, *TWO_COLUMNS)
    # The tool's optimum, by its own columns of what the site bought and sold.
    bill = sum(
        float(row["site-import_power_mwh"]) * float(row["site-electricity_prices"])
        - float(row["site-export_power_mwh"]) * float(row["site-export_electricity_prices"])
        for row in csv.DictReader(file.read_text().splitlines())
    )
    assert_bills(outcome, bill, bill)
