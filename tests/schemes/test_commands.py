"""`flexcert run`, `compare` and `replay`."""

import json
from itertools import count
from pathlib import Path
from unittest import mock

import pytest

from refimpl.schemes import rounds
from refimpl.schemes.options import SCHEMES
from tests.command import flexcert

CASES = Path(__file__).resolve().parents[2] / "cases"

THIRDS = """
format = 1
step_hours = 1
market = { kind = "price-curve", slope = 1, intercept = 0, demand = [0, 0, 0] }
devices = [{ id = "a", energy = 1, power = 1 }]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("case.toml").write_text(THIRDS)


def run(*words, case="case.toml", scheme="gamma-swap"):
    return flexcert("run", case, "--scheme", scheme, *words)


def test_a_run_that_ends_short_of_equilibrium_has_done_its_job():
    done = run("--rounds", 2, "--json", "-o", "u.csv", "--certificate", "c.json")
    assert done.status == 0
    assert (done.json["stopped"], done.json["verdict"]) == ("round-limit", "not-equilibrium")
    assert done.json["costs"] == ["1/2", "1/4", "3/16"]
    assert flexcert("certify", "case.toml", "u.csv", "--json").json["max_regret"] == "1/8"
    assert flexcert("verify", "c.json").status == 0
    assert run("--start", "u.csv", "--rounds", 1, "--json").json["costs"] == ["3/16", "11/64"]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_scheme_runs_on_a_market_with_reserve(scheme):
    done = run("--json", case=CASES / "pjm5.toml", scheme=scheme)
    assert done.status == 0
    assert done.json["costs"][-1] == done.json["social_cost"]


def test_an_infeasible_result_fails():
    market = 'kind = "dc", buses = [{ id = "system", demand = [0, 0, 0] }], generators = [{ '
    market += 'bus = "system", min = 0, max = 0.5, cost = [1, 0, 0] }]'
    Path("weak.toml").write_text(THIRDS.replace(THIRDS.splitlines()[3], f"market = {{{market}}}"))
    done = run("--json", case="weak.toml", scheme="time-greedy")
    assert (done.status, done.json["verdict"], done.json["costs"]) == (1, "infeasible", ["inf"])
    assert run(case="weak.toml", scheme="one-shot").status == 0


def test_a_trace_replays_until_it_is_tampered_with():
    run("--rounds", 3, "--trace", "t.jsonl")
    lines = Path("t.jsonl").read_text().splitlines()
    step = {"round": 1, "device": "a", "from": 0, "to": 1, "amount": "1/2", "cost": "1/4"}
    assert json.loads(lines[2]) == step
    assert flexcert("replay", "case.toml", "t.jsonl", "--tolerance", 0).status == 0
    lines[3] = lines[3].replace('"amount": "1/4"', '"amount": "1/2"')
    Path("t.jsonl").write_text("\n".join(lines))
    failed = flexcert("replay", "case.toml", "t.jsonl")
    assert failed.status == 1
    assert "step 2 (line 4)" in failed.out


def test_ctrl_c_keeps_the_schedule_and_the_trace():
    calls = count()

    def rule(device, pairs):
        if next(calls) == 2:
            raise KeyboardInterrupt
        return pairs[0]

    with mock.patch.object(rounds, "first_pair", rule):
        done = run("--json", "-o", "u.csv", "--trace", "t.jsonl")
    assert (done.status, done.json["stopped"]) == (130, "interrupted")
    assert flexcert("certify", "case.toml", "u.csv", "--json").json["social_cost"] == "3/16"
    assert flexcert("replay", "case.toml", "t.jsonl", "--json").json["steps"] == 2


def test_a_split_run_writes_its_case_and_its_signals():
    Path("case.toml").write_text(THIRDS.replace("power = 1", "power = 1, count = 3"))
    words = ["--split", "--write-case", "split.json", "-o", "u.csv", "--signals", "p.csv"]
    done = run(*words, "--markup", 2, "--json", scheme="one-shot")
    assert done.json["one_shot"]["induced"]
    assert flexcert("certify", "split.json", "u.csv", "--tolerance", 0).status == 0
    assert Path("p.csv").read_text().split()[1:] == ["a#1,2,1,2", "a#2,2,2,1", "a#3,1,2,2"]


def test_no_output_replaces_an_input():
    assert run("--trace", "case.toml").status == 2
    assert Path("case.toml").read_text() == THIRDS


def test_the_aggregators_game_has_its_own_scheme():
    game = CASES / "gbd-1.toml"
    done = run("--json", "--rounds", 5, case=game, scheme="nash-seeking")
    assert (done.status, done.json["stopped"]) == (0, "round-limit")
    assert "nash-seeking" in run(case=game).err
    assert run("--swaps", 2, case=game, scheme="nash-seeking").status == 2


def test_compare_tabulates_the_schemes():
    rows = {r["scheme"]: r for r in flexcert("compare", "case.toml", "--json").json["schemes"]}
    assert rows["optimum"]["generation_cost"] == rows["no-flexibility"]["generation_cost"] == "1/6"
    assert (rows["time-greedy"]["peak"], rows["time-greedy"]["max_regret"]) == ("1", "1")
    table = flexcert("compare", "case.toml", "--scheme", "time-greedy").out.splitlines()
    assert table[1].split() == ["time-greedy", "0.5", "1", "1", "h", "1", "1", "not-equilibrium"]
    assert flexcert("compare", "case.toml", "--scheme", "nothing").status == 2
