"""Plans that other tools wrote, against their own objectives and an independent MILP's."""

import pytest

from refimpl import certify, solve

W, KW, WH = {"unit": "W"}, {"unit": "kW"}, {"unit": "Wh"}
EMHASS = {"unit": "W", "discharge_column": "battery=P_batt"}
TRADING = {"column": "bess=charge", "discharge_column": "bess=discharge"}


def judged(folder, **options):
    (case,), (plan,) = folder.glob("case.*"), folder.glob("*.csv")
    return certify(case, plan, **options)


@pytest.mark.parametrize(
    ("folder", "options", "least"),
    [
        ("sites/emhass-on-off", W, 1.14860015),
        ("sites/emhass-uninterrupted", W, 1.26016265),
        ("sites/emhass-battery", EMHASS, -0.08705604),
        ("sites/emhass-export-above-import", EMHASS, -1.22849379),
        ("sites/evcc-009", WH, -3.481546),
        ("sites/evcc-012", WH, -5.174138),
        ("sites/evcc-017", WH, -11.304262),
        ("sites/evcc-019", WH, -2.788716),
        ("sites/trading-cycle-limit", TRADING, -936.404019),
    ],
)
def test_an_optimisers_plan_is_the_cheapest(real_data, folder, options, least):
    result = judged(real_data / folder, require_optimal=True, **options)
    assert result.holds
    assert result.rounded["least_cost"] == pytest.approx([least] * 2, abs=1e-5)


@pytest.mark.parametrize(
    ("folder", "options", "bill", "least"),
    [
        ("sam-january", {**KW, "discharge_column": "battery=batt_kw"}, 9517.414, 6272.3354),
        ("metered-home", W, 18.817699, 9.708279),
        ("metered-home", {**W, "tolerance": 0.03, "require_optimal": True}, 18.817699, 9.708279),
        ("three-phase", {}, 1.472, 1.794),
    ],
)
def test_a_plan_that_fails_has_its_bill_and_the_least(real_data, folder, options, bill, least):
    result = judged(real_data / "sites" / folder, **options)
    assert result.answer is False and result.rounded["bill"] == pytest.approx(bill)
    assert result.rounded["least_cost"] == pytest.approx([least] * 2)


def test_export_above_a_night_rate_is_solved(real_data):
    day, week = (solve(real_data / "sites" / f"night-rate-{n}/case.toml") for n in ("day", "week"))
    assert day.holds and day.rounded["least_cost"] == pytest.approx([-1.565950] * 2)
    assert week.holds and -11.3832 <= week.social_cost <= -11.2760
