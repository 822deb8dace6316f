import json
from pathlib import Path

import pytest

from proofs import registry
from proofs.coq import audit
from proofs.coq.theorems import NAMED, THEOREMS
from refimpl import certify
from tests.command import flexcert
from tests.proofs.breaking import faults

CASES = Path(__file__).resolve().parents[2] / "cases"


def test_the_json_has_each_claims_status_and_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = flexcert("prove", "tsg17.theorem-3", "CDC17.equation-12", "--examples", 7, "--json")
    assert outcome.status == 0
    assert [(c["id"], c["status"], c["examples"]) for c in outcome.json["claims"]] == [
        ("TSG17.theorem-3", "refuted", 1),
        ("TSG17.theorem-3.corrected", "tested", 7),
        ("CDC17.equation-12", "proved", 3),
    ]
    assert list(tmp_path.iterdir()) == []


def test_a_counterexample_can_be_certified_as_it_is_printed():
    (claim, _) = flexcert("prove", "TCNS19.theorem-1", "--examples", 1, "--json").json["claims"]
    instance = claim["counterexample"]["instance"]
    assert certify(instance["case"], instance["schedule"]).max_regret * 2 == 7


def test_a_claim_that_is_named_is_shown_in_full():
    shown = flexcert("prove", "TCNS19.abstract").out
    assert "cost = 47" in shown and "rival = 42" in shown and "see TCNS19.theorem-2" in shown


def test_the_list_runs_nothing_and_has_every_claim():
    listed = flexcert("prove", "--list", "--json").json["claims"]
    assert [(c["id"], c["examples"]) for c in listed] == [(key, 0) for key in registry.claims()]
    assert "refuted  TCNS19.theorem-1" in flexcert("prove", "TCNS19", "--list").out


def test_refuted_claims_are_graded_and_proved_ones_give_their_sizes():
    keys = "TCNS19.abstract", "TCNS19.proposition-1", "ENERGY19.equation-17", "CDC17.equation-12"
    claims = flexcert("prove", *keys, "--examples", 1, "--json").json["claims"]
    grades = {claim["id"]: claim["grade"] for claim in claims}
    assert [grades[key] for key in keys] == ["gap", "false", "slip", None]
    shown = flexcert("prove", *keys, "--examples", 1).out
    assert "1 proved, 2 tested, 3 refuted (1 false, 1 gap, 1 slip)" in shown
    assert "for 2 to 4 periods" in shown


def test_a_claim_names_its_theorem_in_coq():
    listed = flexcert("prove", "CDC17.proposition-1", "GBD.lemma-A.1", "--list", "--json").json
    assert [claim["coq"] for claim in listed["claims"]] == ["CDC17_proposition_1", None]
    assert set(THEOREMS) <= set(registry.claims())


def test_without_coq_the_theorems_are_undecided(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    outcome = flexcert("prove", "TCNS19.abstract", "--coq")
    assert outcome.status == 3 and "Coq" in outcome.err + outcome.out


def test_a_theorem_that_coq_did_not_check_is_not_reported_as_checked(monkeypatch):
    accepted = [audit.Checked(name, "Theorems.v", ()) for name in NAMED]
    monkeypatch.setattr(audit, "check", lambda: accepted)
    outcome = flexcert("prove", "TCNS19.abstract", "--coq", "--json")
    assert (outcome.status, outcome.json["coq_checked"]) == (0, {THEOREMS["TCNS19.abstract"]: []})
    assert "gradient assumes no axiom." in flexcert("prove", "TCNS19.abstract", "--coq").out
    listed = flexcert("prove", "GBD.theorem-5.2.corrected", "--coq", "--json", "--examples", "4")
    assert [*listed.json["coq_checked"]] == [
        "GBD_theorem_5_2_lyapunov",
        "GBD_theorem_5_2_corrected",
    ]
    accepted.pop()
    assert flexcert("prove", "TCNS19.abstract", "--coq").status == 3


def test_a_broken_definition_gives_status_1_and_a_small_counterexample(monkeypatch):
    next(f for f in faults() if f.name == "a swap of the whole difference").install(monkeypatch)
    outcome = flexcert("prove", "CDC17.proposition-2", "--seed", 3, "--json")
    (claim,) = outcome.json["claims"]
    assert (outcome.status, claim["status"], claim["recorded"]) == (1, "refuted", "tested")
    case = claim["counterexample"]["instance"]["case"]
    assert len(case["devices"]) == 1 and case["periods"] <= 3


def test_the_claims_that_apply_to_a_users_case_and_schedule():
    words = "--case", CASES / "network-w.toml", "--schedule", CASES / "network-w.stuck.csv"
    outcome = flexcert("prove", *words, "--examples", 3, "--json")
    checked = {claim["id"] for claim in outcome.json["claims"]}
    assert outcome.status == 0 and "TCNS19.proposition-3" in checked
    assert outcome.json["skipped"]["TCNS19.theorem-2"] == "a price jumps at the schedule"
    assert not any(key.startswith(("CDC17", "GBD")) for key in checked)
    assert flexcert("prove", "CDC17", *words).status == 3


def test_a_game_gets_its_own_papers_claims():
    outcome = flexcert("prove", "--case", CASES / "gbd-2.toml", "--examples", 2, "--json")
    assert {claim["id"].split(".")[0] for claim in outcome.json["claims"]} == {"GBD"}


def test_a_large_case_is_checked_on_excerpts(tmp_path):
    market = {
        "kind": "price-curve",
        "slope": 1,
        "intercept": 0,
        "demand": [t % 7 for t in range(48)],
    }
    devices = [{"id": f"ev{k}", "energy": 3, "power": 1, "window": [k, k + 9]} for k in range(30)]
    path = tmp_path / "large.json"
    path.write_text(
        json.dumps({"format": 1, "step_hours": 1, "market": market, "devices": devices})
    )
    outcome = flexcert("prove", "CDC17.proposition-2", "--case", path)
    assert outcome.status == 0 and "excerpts" in outcome.out


def test_a_case_beyond_the_papers_is_undecided_and_says_why():
    outcome = flexcert("prove", "--case", CASES / "home.toml")
    assert outcome.status == 3 and "does not cover a tariff" in outcome.err


def test_periods_of_unequal_length_are_beyond_the_papers(tmp_path):
    (tmp_path / "uneven.toml").write_text(
        'format = 1\nstep_hours = [1, 2]\n[market]\nkind = "price-curve"\nslope = 1\n'
        'intercept = 0\ndemand = [0, 1]\n[[devices]]\nid = "a"\nenergy = 1\npower = 1\n'
    )
    outcome = flexcert("prove", "--case", tmp_path / "uneven.toml")
    assert outcome.status == 3
    assert "uneven.toml: prove does not cover periods of unequal length" in outcome.err


def test_an_infeasible_schedule_is_refused(tmp_path):
    (tmp_path / "short.csv").write_text("device,0,1,2\nA,0.5,0,0\nB,0,1,0\n")
    outcome = flexcert(
        "prove", "--case", CASES / "network-w.toml", "--schedule", tmp_path / "short.csv"
    )
    assert outcome.status == 2 and "short.csv" in outcome.err and "energy-shortfall" in outcome.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["CDC17.theorem2"], "Did you mean CDC17.theorem-2"),
        (["--coq", "--list"], "does not go with"),
        (["--examples", 0], "at least 1"),
        (["--schedule", "x.csv"], "needs --case"),
        (["--case", "absent.toml"], "absent.toml"),
    ],
)
def test_unusable_input(words, cause):
    outcome = flexcert("prove", *words)
    assert outcome.status == 2 and cause in outcome.err
