"""Every result has a certificate that verifies. That holds the verdicts against the checker."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from proofs import checker
from refimpl.api.verdicts import certify, judge, solve
from refimpl.certificates.build import certificate, write_certificate
from refimpl.cli.main import main
from refimpl.definitions.response import earliest_profile
from refimpl.files.cases.case import load_case
from refimpl.files.results.result_json import claim_json
from refimpl.support.errors import InputError, OutOfTime
from refimpl.support.progress import time_limit
from tests.certificates.documents import DROP, KEPT, KEPT_3, altered, kept, objection
from tests.certificates.samples import EVERY_KIND, RULED, results, ruled_results, seeded_results
from tests.random_cases import MARKETS

CASES = Path(__file__).parents[2] / "cases"


@pytest.mark.parametrize("kind", EVERY_KIND)
@settings(max_examples=settings().max_examples // 3)
@given(data=st.data())
def test_every_verdict_on_the_papers_devices_verifies(kind, data):
    assert objection(certificate(data.draw(results(kind)))) is None


def assert_proved_in_full(result):
    """A certificate may claim a narrower tolerance, if that is what makes the schedule optimal."""
    document = certificate(result)
    claim, tolerance = document["claim"], Fraction(document["claim"]["tolerance"])
    assert objection(document) is None
    assert tolerance in (result.tolerance, result.grounds and result.grounds.tolerance)
    assert claim_json(replace(result, tolerance=tolerance)).items() <= claim.items()
    assert bool(checker.proved(document)["optimal"]) == bool(result.optimal)


@pytest.mark.parametrize("kind", RULED)
def test_every_verdict_with_on_off_rules_verifies_with_all_its_figures(kind):
    answers = set()
    for seed in range(3):
        for result in ruled_results(kind, seed):
            assert_proved_in_full(result)
            answers.add(result.optimal)
    assert answers == {True, False, None}


@pytest.mark.parametrize("market", MARKETS)
def test_every_verdict_on_every_device_verifies_with_all_its_figures(market):
    verdicts = set()
    for seed in range(1, 7):
        for result in seeded_results(market, seed):
            assert_proved_in_full(result)
            verdicts.add(result.verdict)
    assert len(verdicts) == 4


LOSSY = {"id": "b", "kind": "storage", "capacity": 1, "initial": 1, "power": 1, "final": "free"}
LOSSY |= {"charge_efficiency": "1/2"}


def test_a_lossy_battery_at_positive_prices_needs_no_branching():
    case = {"market": {"kind": "tariff", "price": [9, 1, 9]}, "devices": [LOSSY]}
    document = certificate(certify(case, [[-1, 0, 0]]))
    assert document["claim"]["witness"]["saving"] == "7/2"  # It buys 1 at 1, and sells 1/2 at 9.
    assert objection(document) is None


def test_a_gap_that_needed_branching_is_claimed_in_full():
    """The schedule's price is 1. The optimum's is -2, at which the battery would overlap.

    Moving the dump's 3 MW to period 1 takes the cost from -7.5 - 196 to -6 - 482.5.
    """
    pump = {"id": "a", "kind": "linear", "power": 2, "min_power": 2}
    dump = {"id": "c", "energy": 3, "power": 3}
    market = {"slope": 1, "intercept": [-4, -99], "demand": [0, 0]}
    devices = [LOSSY | {"window": [0, 0]}, pump, dump]
    result = certify({"market": market, "devices": devices}, [[0, 0], [2, 2], [3, 0]])
    document = certificate(result)
    assert document["claim"]["social_gap"] == ["285", "285"] and objection(document) is None


@pytest.mark.parametrize(
    ("profile", "limit", "excess"),
    [([2, 0, "3/2"], "interrupted", "3/2"), ([2, "5/4", "1/4"], "min-on-power", "1/4")],
)
def test_the_witnesses_against_an_uninterrupted_load(profile, limit, excess):
    washer = {"id": "a", "energy": "7/2", "power": 2, "min_on_power": 1, "uninterrupted": True}
    case = {"market": {"kind": "tariff", "price": [1, 1, 1]}, "devices": [washer]}
    document = certificate(certify(case, [profile]))
    assert {"limit": limit, "excess": excess}.items() <= document["claim"]["witness"].items()
    assert objection(document) is None


@pytest.mark.parametrize("seed", range(3))
def test_each_day_of_negative_prices_gets_a_tree_of_its_own(seed):
    random = Random(seed)
    prices = [random.randint(1, 9) - 12 * (t % 12 in (5, 6)) for t in range(48)]
    case = {"step_hours": 2, "market": {"kind": "tariff", "price": prices}, "devices": [LOSSY]}
    result = solve(case)
    assert_proved_in_full(result)
    assert (
        len(certificate(result)["evidence"]["devices"]["b"]["regret"]["multipliers"]["parts"]) == 4
    )


def written(name, tmp_path, capsys, *command):
    """The certificate that a command writes for a kept case, its status, and its notes."""
    path, files = tmp_path / "proof.json", [KEPT_3 / f"{name}.toml", KEPT_3 / f"{name}.csv"]
    files = files[: 1 + (command[0] == "certify")]
    status = main([*command, *map(str, files), "--certificate", str(path)])
    return path.exists() and json.loads(path.read_bytes()), status, capsys.readouterr().err


def test_a_tree_too_large_to_write_leaves_the_bound_of_its_root(tmp_path, capsys, monkeypatch):
    """Without its minimum power the car would pay 2 * 1 + 1 * 2, which is 1/2 less."""
    monkeypatch.setattr("refimpl.certificates.vectors.MOST_MULTIPLIERS", 1)
    document, status, notes = written("minimum", tmp_path, capsys, "solve")
    assert (status, objection(document)) == (0, None)
    assert (document["claim"]["optimal"], document["claim"]["social_gap"]) == (None, ["0", "1/2"])
    assert "does not prove that the schedule is optimal" in notes and "too large to write" in notes


def test_a_verdict_too_large_to_prove_leaves_that_it_is_feasible(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("refimpl.certificates.vectors.MOST_MULTIPLIERS", 1)
    document, status, notes = written("one-way", tmp_path, capsys, "certify")
    assert (status, objection(document), document["claim"]["verdict"]) == (0, None, "feasible")
    assert "does not prove the verdict equilibrium" in notes


def test_the_time_limit_covers_the_certificate():
    result = solve(KEPT_3 / "minimum.toml")
    with time_limit(0), pytest.raises(OutOfTime):
        certificate(result)


@pytest.mark.parametrize("name", ["minimum", "one-way", "on-off"])
def test_the_verdicts_own_trees_are_written_and_not_found_again(name, monkeypatch):
    result = certify(KEPT_3 / f"{name}.toml", KEPT_3 / f"{name}.csv")
    monkeypatch.setattr("refimpl.exact.branching.Search.run", None)
    assert objection(certificate(result)) is None


def shipped():
    for case in sorted(CASES.glob("*.toml")):
        yield pytest.param(["solve", str(case)], id=case.stem)
        for table in sorted(CASES.glob(f"{case.stem}.*.csv")):
            if table.name not in case.read_text():
                yield pytest.param(["certify", str(case), str(table)], id=table.stem)


@pytest.mark.parametrize("command", list(shipped()))
def test_a_shipped_case_verifies_with_the_checker_copied_out(command, tmp_path, capsys):
    path = tmp_path / "certificate.json"
    assert main([*command, "--certificate", str(path), "--json"]) in (0, 1)
    printed, claim = json.loads(capsys.readouterr().out), json.loads(path.read_bytes())["claim"]
    assert claim == {key: printed[key] for key in claim}
    shutil.copy(checker.__file__, tmp_path)
    if "der-game" in path.read_text():
        shutil.copy(Path(checker.__file__).with_name("checker_game.py"), tmp_path)
    alone = [sys.executable, "-I", "-S", "checker.py", path.name]
    run = subprocess.run(alone, cwd=tmp_path, capture_output=True, check=False)
    assert (run.returncode, json.loads(run.stdout)["proved"]["verdict"]) == (0, claim["verdict"])


def test_the_same_input_gives_the_same_bytes_in_another_process(tmp_path):
    inputs = [str(KEPT / "reserve.toml"), str(KEPT / "reserve.csv")]
    write_certificate(tmp_path / "here.json", certify(*inputs))
    command = [sys.executable, "-m", "refimpl", "certify", *inputs, "--certificate", "there.json"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": "7"}, check=False)
    assert (tmp_path / "here.json").read_bytes() == (tmp_path / "there.json").read_bytes()


def test_a_certificate_never_replaces_its_case(tmp_path):
    case = Path(shutil.copy(KEPT / "dc.toml", tmp_path))
    with pytest.raises(InputError, match="is an input"):
        write_certificate(case, solve(case))


def test_a_verdict_without_its_gap_claims_none():
    result = certify(KEPT / "dc.toml", KEPT / "dc.csv")
    document = certificate(judge(result.case, result.schedule).verdict(Fraction(0)))
    assert document["claim"]["social_gap"] == ["-inf", "inf"] and objection(document) is None


def one_bus(most, devices, demand=(0, 0), **market):
    """One unit of cost g**2 / 2 with that maximum."""
    unit = {"bus": "1", "min": 0, "max": most, "cost": ["1/2", 0, 0]}
    tables = {"buses": [{"id": "1", "demand": list(demand)}], "generators": [unit]}
    return load_case({"market": {"kind": "dc", **tables, **market}, "devices": devices})


LOAD = {"id": "a", "energy": 2, "power": 2}


def test_a_load_just_past_a_limit_is_priced_at_the_limit():
    document = certificate(certify(one_bus([1, 9], [LOAD], (0, 1)), [["1.000001", "0.999999"]]))
    assert document["evidence"]["clearings"][0][0]["shift"] == {"balance/1/0": "-1/1000000"}
    assert objection(document) is None


@pytest.mark.parametrize("row", [["1", "1"], ["1.000001", "0.999999"]])
def test_a_network_that_can_serve_no_schedule_but_within_the_drift(row):
    document = certificate(certify(one_bus("0.9999999", [LOAD]), [row]))
    assert document["claim"]["social_gap"] is None and objection(document) is None


def test_a_failing_device_where_no_nearby_schedule_can_be_served():
    stuck = {"id": "stuck", "energy": 1, "power": 1, "window": [2, 2]}
    case = one_bus([9, 9, "0.9999999"], [LOAD | {"window": [0, 1]}, stuck], (5, 0, 0))
    document = certificate(certify(case, [[2, 0, 0], [0, 0, 1]]))
    assert document["claim"]["witness"]["saving"] == "14"
    assert objection(document) is None


def test_an_infinite_price_is_shown_by_a_finite_one_that_is_high_enough():
    document = certificate(certify(one_bus([1, 9], [LOAD], (1, 5)), [[0, 2]], epsilon=0))
    assert document["claim"]["verdict"] == "equilibrium" and objection(document) is None


def test_a_device_that_infinite_prices_keep_from_its_energy():
    """It lacks a hair, and the unit has no more. So it can save nothing, and passes by epsilon."""
    case = one_bus(["0.9999999", 9], [LOAD | {"energy": 1, "power": [1, 0]}])
    document = certificate(certify(case, [["0.9999999", 0]], epsilon=0))
    assert document["claim"]["max_regret"] == "0" and objection(document) is None


def test_a_device_that_can_reach_little_or_nothing():
    small = {"id": "small", "kind": "storage", "capacity": "1/1000", "initial": 0, "power": 1}
    devices = [small, small | {"id": "empty", "capacity": 0}]
    case = {"market": {"kind": "tariff", "price": [5, 5]}, "devices": devices}
    document = certificate(certify(case, [["-1e-7", "1e-7"], ["1e-7", 0]]))
    assert document["claim"]["verdict"] == "approximate-equilibrium"
    assert objection(document) is None
    for name, key in ("small", "reach"), ("empty", "limits"):
        assert "not near" in objection(altered(document, ("evidence", "devices", name, key), DROP))


def test_a_curve_that_is_flat_at_an_irrational_demand_gets_no_upper_gap():
    """Its slope is (D**2 - 2)**2."""
    market = {"coefficients": ["1/5", 0, "-4/3", 0, 4, 0], "demand": [0, 1]}
    document = certificate(certify({"market": market, "devices": [LOAD]}, [[0, 2]]))
    assert document["claim"]["social_gap"][1] == "inf" and objection(document) is None


def test_a_link_with_two_outputs_a_ramp_and_a_budget():
    """Gas becomes power and heat. Each optional row binds, so a checker without it would object."""
    heat = [{"bus": "heat", "efficiency": [1, 2, 1]}]
    link = {"id": "chp", "from": "gas", "to": "a/b", "min": 0, "max": 9, "efficiency": "3/2"}
    demands = {"gas": [0, 0, 0], "a/b": [1, 9, 9], "heat": [9, 9, 9]}
    market = {
        "kind": "dc",
        "buses": [{"id": bus, "demand": row} for bus, row in demands.items()],
        "links": [link | {"outputs": heat, "ramp_up": 1, "cost": [1, [0, 1, 2], 0]}],
        "generators": [
            {"bus": b, "max": 99, "cost": [0, 1 if b == "gas" else 50, 0]} for b in demands
        ],
        "budgets": [{"id": "fuel", "links": [{"id": "chp", "weight": [1, 1, 2]}], "max": 8}],
    }
    case = load_case({"market": market, "devices": [LOAD | {"bus": "a/b"}]})
    document = certificate(solve(case))
    multipliers = document["evidence"]["clearings"][0][0]["multipliers"]
    assert {"budget/fuel", "link-ramp/chp/1"} <= multipliers.keys()
    assert objection(document) is objection(certificate(certify(case, [[0, 0, 2]]))) is None


def test_numbers_past_pythons_limit_of_digits():
    third = Fraction(10**4400 // 3, 10**4400)
    case = {"market": {"slope": 1, "demand": [0, 0]}, "devices": [LOAD]}
    document = certificate(certify(case, [[third, 2 - third]]))
    assert len(document["claim"]["social_cost"]) > 8800 and objection(document) is None


def test_a_regret_that_takes_hundreds_of_digits_to_tell_from_zero():
    game = KEPT / "der-game.toml"
    result = certify(game, solve(game, width="1e-150").schedule, tolerance=0)
    assert 0 < result.witness.saving < Fraction(1, 10**290)
    assert objection(certificate(result)) is None


def test_a_case_without_devices_and_a_load_without_periods():
    idle = {"id": "a/b", "energy": 0, "power": 1, "available": []}
    for devices in ([], [idle]):
        assert objection(certificate(solve(one_bus(1, devices)))) is None


@pytest.mark.parametrize(
    "shares", [(1, 0), (Fraction(999_999_999, 10**9), Fraction(1, 10**9)), (0, 1)]
)
def test_a_fleet_that_is_large_enough_to_be_solved_in_layers(shares):
    """The schedule mixes the optimum with charging at once."""
    devices = [
        {"id": j, "energy": f"{1 + j % 7}/400", "power": "1/40", "discomfort": j % 2}
        if j % 5
        else {
            "id": j,
            "kind": "storage",
            "capacity": "1/50",
            "initial": f"{j % 3}/150",
            "power": "1/50",
        }
        for j in range(60)
    ]
    case = load_case(kept("reserve.solved")["case"] | {"devices": devices})
    rows = zip(
        solve(case).schedule,
        (earliest_profile(d, 3, case.horizon) for d in case.devices),
        strict=True,
    )
    mixed = [[shares[0] * a + shares[1] * b for a, b in zip(*row, strict=True)] for row in rows]
    result = certify(case, mixed)
    assert result.verdict.holds == bool(shares[0])
    assert objection(certificate(result)) is None
