"""Each study at a small scale, against figures that are worked out another way."""

import base64
import re
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest

import refimpl
from refimpl.definitions.horizon import Horizon
from refimpl.studies import cdc17, energy19, energy19_case
from refimpl.studies.experiment import Experiment
from refimpl.studies.national import SWAPS_A_VISIT
from refimpl.studies.population import cdc17_case, tsg17_case
from refimpl.verdict.accounts import accounts
from tests.command import flexcert


def study(*words):
    outcome = flexcert("study", *words, "--json")
    assert outcome.status == 0, outcome.err
    return outcome.json


def column(table, name="ours"):
    return {row["name"]: row[name] for row in table}


def verdicts(found):
    return column(found["results"], "verdict")


def greedy(case, order):
    """The mean bill, the generation cost and the mean finish if every vehicle fills in `order`."""
    demand = np.array(case.market.demand, dtype=float)
    powers = np.zeros((len(case.devices), 96))
    for row, load in zip(powers, case.devices, strict=True):
        left = float(4 * load.energy)
        for t in sorted(load.available, key=order):
            row[t] = min(float(load.power), left)
            left -= row[t]
    demand += powers.sum(axis=0)
    slope = 0.0015 * 2_000_000 / len(powers)
    ends = [(np.flatnonzero(row > 1e-12)[-1] + 1) / 4 for row in powers]
    return (powers @ demand).mean() * slope / 4, slope * (demand**2).sum() / 8, np.mean(ends)


def test_cdc17_has_the_savings_of_a_float_calculation():
    found, case = study("cdc17", "--scale", "1/100000", "--seed", 3), cdc17_case(20, seed=3)
    ours = {name: float(F(value)) for name, value in column(found["figures"]).items()}
    early = greedy(case, lambda t: t)[0]
    cheap = greedy(case, case.market.demand.__getitem__)[0]
    best = float(sum(one.cost.total for one in accounts(refimpl.solve(case)))) / 20
    assert ours["saving_time_greedy"] == pytest.approx(1 - best / early, abs=1e-3)
    assert ours["saving_price_greedy"] == pytest.approx(1 - best / cheap, abs=1e-3)
    assert column(found["figures"], "paper")["saving_time_greedy"] == "27%"
    *failing, last, solved = verdicts(found).values()
    assert (set(failing), last, solved) == (
        {"not-equilibrium"},
        "approximate-equilibrium",
        "equilibrium",
    )
    assert len(found["passes"]) == ours["passes"] == len(failing) - 1


def test_passes_that_are_certified_one_by_one_are_those_of_one_run():
    case = cdc17_case(10)
    passes = list(cdc17.passes(Experiment(case), 2))
    run = refimpl.run(case, "gamma-swap", rounds=2, swaps=SWAPS_A_VISIT)
    assert tuple(each.outcome.figures.social_cost for each in passes) == run.costs[1:]
    assert sum(each.swaps for each in passes) == run.swaps


def test_a_run_that_is_cut_short_claims_no_equilibrium():
    found = study("cdc17", "--scale", "1e-5", "--rounds", 1)
    assert column(found["figures"])["passes"] is None
    assert verdicts(found)["gamma-swap, pass 1"] == "not-equilibrium"


def test_a_scheme_that_fails_to_settle_fails_the_study(monkeypatch):
    monkeypatch.setattr(cdc17, "MOST_PASSES", 1)
    outcome = flexcert("study", "cdc17", "--scale", "1e-5", "--json")
    assert (outcome.status, outcome.json["holds"]) == (1, False)


def test_tsg17_has_table_one_and_the_epsilon_of_its_theorem():
    found, case = study("tsg17", "--scale", "0.00005"), tsg17_case(100)
    ours = column(found["figures"])
    bill, generation, finish = greedy(case, lambda t: t)
    assert float(F(ours["mean_cost_time_greedy"])) == pytest.approx(bill)
    assert float(F(ours["generation_cost_time_greedy"])) == pytest.approx(20_000 * generation)
    assert float(F(ours["mean_finish_hours_time_greedy"])) == pytest.approx(finish)
    differential = 30 * 2 * F(12, 1000)
    assert F(ours["price_differential"]) == differential
    assert F(ours["epsilon"]) == differential * max(load.energy for load in case.devices)
    assert F(ours["least_epsilon"]) <= F(ours["epsilon"])
    assert ours["induced"] == "yes"
    assert column(found["results"], "epsilon")["one-shot"] == ours["epsilon"]


def test_the_seed_decides_the_output():
    first, again, other = (
        flexcert("study", "tsg17", "--scale", "1e-5", "--seed", seed).out for seed in (1, 1, 2)
    )
    assert first == again != other.replace("seed 2", "seed 1")


@pytest.mark.parametrize("scale", [F(1, 2000), F(1, 500)], ids=["by devices", "by layers"])
def test_table_1_of_energy19_is_the_mean_of_the_devices_accounts(scale):
    case = energy19_case.build(scale=scale, horizon=Horizon(12, F(2)))
    case = replace(case, devices=tuple(case.devices))
    result = refimpl.solve(case)
    table = energy19.daily_costs(result)
    for name, prefix in (("vehicle", "ev"), ("battery", "battery")):
        costs = [one.cost for one in accounts(result) if one.device.startswith(prefix)]
        assert table[f"{name}_total"] == sum(cost.total for cost in costs) / len(costs)
        assert table[f"{name}_reserve"] == -sum(c.reserve_revenue for c in costs) / len(costs) < 0


def test_energy19_sets_both_halves_of_table_1_beside_the_papers(tmp_path):
    found = study("energy19", "--scale", "0.0003", "--rounds", 1, "--report", tmp_path / "e.html")
    before, after = (column(found["costs"], name) for name in ("no_flexibility", "equilibrium"))
    assert before["battery_total"] == before["vehicle_reserve"] == "0"
    assert F(after["generation_total"]) < F(before["generation_total"])
    assert column(found["costs"], "equilibrium_paper")["battery_total"] == "-0.96"
    cost = {name: F(value) for name, value in column(found["results"], "social_cost").items()}
    assert cost["solve"] <= cost["reserve-swap, round 1"] < cost["no-flexibility"]
    assert (tmp_path / "e.html").read_text().count("<img") == 4


def test_tcns19_flattens_prices_and_a_wrong_forecast_costs_more(tmp_path):
    options = ["--scale", "0.0002", "--sigma", 20, "--store", tmp_path / "draws"]
    found = study("tcns19", *options, "--report", tmp_path / "t.html")
    ours, greedy = (column(found["figures"], name) for name in ("ours", "price_greedy"))
    assert verdicts(found) == {"solve": "equilibrium", "price-greedy": "not-equilibrium"}
    assert F(ours["night_spread"]) < F(greedy["night_spread"]) and ours["full_lines"] > 0
    known, mistaken = found["forecast_errors"]
    assert abs(F(known["generation_cost"]) - F(ours["generation_cost"])) < F(1, 1000)
    assert abs(F(known["mean_device_cost"]) - F(ours["mean_cost"])) < F(1, 10**6)
    assert F(mistaken["generation_cost"]) > F(known["generation_cost"])
    assert len(list((tmp_path / "draws").iterdir())) == 2
    assert (tmp_path / "t.html").read_text().count("<img") == 4


def test_gbd_finds_the_printed_levels_only_with_one_price(tmp_path):
    found = study("gbd", "--scale", "0.001", "--report", tmp_path / "g.html")
    for row in found["levels"]:
        assert abs(F(row["one_price"]) - F(row["paper"])) < F(2, 10**4)
    fifth = next(row for row in found["levels"] if (row["case"], row["device"]) == (2, "5"))
    # Its first-order condition, with the five others at 0 and the price for providing.
    x = float(F(fifth["ours"]))
    assert 0.8216 / (1 + x) + 0.1162 == pytest.approx(0.8 * x / 6 + 0.8 + (x - 0.3) * 0.8 / 6)
    printed = [verdicts(found)[f"case {number}, as printed"] for number in (1, 2, 3, 4)]
    assert printed == ["equilibrium"] + ["not-equilibrium"] * 3
    assert all(F(row["sought"]) < F(1, 10**9) for row in found["distances"])


@pytest.mark.parametrize("name, curve", [("cdc17", "pass 1"), ("tsg17", "Personal price")])
def test_a_report_has_the_tables_and_the_plots(name, curve, tmp_path):
    outcome = flexcert("study", name, "--scale", "1e-5", "--report", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert all(word in outcome.out and word in page for word in ("Beside the paper", "Assumed"))
    plots = [base64.b64decode(data).decode() for data in re.findall(r'base64,([^"]+)', page)]
    assert any(curve in plot for plot in plots)


@pytest.mark.parametrize(
    "words, cause",
    [
        ("cdc18", "invalid choice"),
        ("cdc17 --scale 0", "scale must be above 0"),
        ("cdc17 --scale 1e9", "at most 10"),
        ("cdc17 --scale half", "not a finite number"),
        ("cdc17 --seed -1", "seed must be"),
        ("cdc17 --rounds 0", "rounds must be 1 or more"),
        ("cdc17 --draws 3", "--draws has no meaning"),
        ("cdc17 --day 2018-01-17", "none is named"),
        ("cdc17 --demand absent.csv", "absent.csv"),
        ("cdc17 --report absent/r.html", "does not exist"),
        ("gbd --demand d.csv", "--demand has no meaning"),
        ("tcns19 --periods 7", "12, 24, 48 or 96"),
        ("tcns19 --draws -1", "draws must be 0 or more"),
        ("tcns19 --jobs 0", "jobs must be 1 or more"),
    ],
)
def test_unusable_options_are_refused_before_any_work(words, cause):
    outcome = flexcert("study", *words.split())
    assert outcome.status == 2 and cause in outcome.err
