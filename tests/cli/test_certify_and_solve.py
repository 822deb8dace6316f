import subprocess
import sys
from pathlib import Path

import pytest

from tests.command import flexcert

CASE = """format = 1
step_hours = 0.5
[market]
kind = "price-curve"
slope = 2
intercept = 10
demand = [3, 1, 2]
[[devices]]
id = "a"
energy = 0.5
power = 1
"""


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("day.toml").write_text(CASE)
    Path("peak.csv").write_text("device,0,1,2\na,1,0,0\n")


def test_a_negative_verdict_as_json():
    outcome = flexcert("certify", "day.toml", "peak.csv", "--json")
    expected = {
        "verdict": "not-equilibrium",
        "max_regret": "3",
        "social_cost": "91/2",
        "social_gap": ["2", "2"],
        "witness": {"device": "a", "saving": "3", "deviation": ["0", "1", "0"]},
        "demand": {"system": ["4", "1", "2"]},
    }
    assert outcome.status == 1 and {key: outcome.json[key] for key in expected} == expected
    assert outcome.json["devices"]["a"]["energy"] == "9"


def test_a_negative_verdict_in_words():
    assert flexcert("certify", "day.toml", "peak.csv").out.splitlines()[:2] == [
        "Not an equilibrium: 1 of 1 device can pay less.",
        "  a saves 3 by moving 1 MW from period 0 (18/MWh) to period 1 (12/MWh).",
    ]


def test_what_solve_writes_certifies_strictly():
    Path("day.toml").write_text(CASE.replace("[3, 1, 2]", "[0, 0, 0]"))
    solved = flexcert("solve", "day.toml", "-o", "exact.csv", "--json")
    assert (solved.status, solved.json["demand"]) == (0, {"system": ["1/3"] * 3})
    assert solved.json["supporting_prices"] == {"system": ["32/3"] * 3}
    assert flexcert("certify", "day.toml", "exact.csv", "--tolerance", "0").status == 0
    flexcert("solve", "day.toml", "-o", "rounded.csv", "--decimals", "9")
    rounded = flexcert("certify", "day.toml", "rounded.csv", "--json")
    assert rounded.json["verdict"] == "approximate-equilibrium"


@pytest.mark.parametrize(("epsilon", "status"), [("3", 0), ("2.9", 1)])
def test_epsilon(epsilon, status):
    assert flexcert("certify", "day.toml", "peak.csv", "--epsilon", epsilon).status == status


def test_majorization_evidence():
    outcome = flexcert("certify", "day.toml", "peak.csv", "--majorization", "--json")
    assert outcome.json["majorization"]["transfers"] == [{"from": 0, "to": 1, "amount": "1"}]


def test_a_table_of_devices_with_market_power():
    # Moving x to period 1 and y to period 2 has marginal costs 20 - 4(x + y), 12 + 4x and 14 + 4y.
    flexcert("certify", "day.toml", "peak.csv", "--devices", "out.csv", "--market-power")
    header, row = (line.split(",") for line in Path("out.csv").read_text().splitlines())
    assert (header[-1], row[-1]) == ("market_power_regret", "2.125")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["solve", "day.toml", "-o", "day.toml"], "is an input"),
        (["certify", "day.toml", "peak.csv", "--report", "peak.csv"], "is an input"),
        (["solve", "day.toml", "-o", "x", "--certificate", "x"], "two outputs"),
        (["solve", "day.toml", "-o", "absent/x.csv"], "does not exist"),
        (["certify", "day.toml"], "name the schedule"),
        (["certify", "peak.csv", "day.toml"], "The case comes first"),
        (["run", "day.toml", "--scheme", "gamma-swap", "--start", "greedy"], "time-greedy"),
        (["certify", "day.toml", "absent.csv"], "absent.csv"),
        (["certify", "day.toml", "peak.csv", "--tolerance=-1"], "negative"),
        (["example", "none-such"], "choose from"),
    ],
)
def test_unusable_input_changes_no_file(words, cause):
    outcome = flexcert(*words)
    assert outcome.status == 2 and cause in outcome.err
    assert Path("day.toml").read_text() == CASE and len(list(Path().iterdir())) == 2


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [("[3, 1, 2]", '"day.csv"', "{ file = "), ("[[devices]]", "[devices]", "double brackets")],
)
def test_a_slip_in_the_case_gets_advice(old, new, advice):
    Path("day.toml").write_text(CASE.replace(old, new))
    assert advice in flexcert("solve", "day.toml").err


def test_a_schedule_in_kilowatts_is_recognised():
    Path("kw.csv").write_text("device,0,1,2\na,0,1000,0\n")
    assert "pass --unit kW" in flexcert("certify", "day.toml", "kw.csv").out
    Path("kw.csv").write_text("device,0,1,2\na,0,2,0\n")
    assert "kW" not in flexcert("certify", "day.toml", "kw.csv").out


def test_an_error_is_one_json_document_too():
    assert "absent.toml" in flexcert("solve", "absent.toml", "--json").json["error"]


def test_an_example_never_replaces_a_changed_file():
    assert flexcert("example", "winter-night").status == 0
    assert flexcert("example", "winter-night").status == 0
    Path("winter-night.toml").write_text("mine")
    assert flexcert("example", "winter-night").status == 2
    assert Path("winter-night.toml").read_text() == "mine"


def test_help_loads_no_heavy_library():
    code = (
        "import sys\nfrom refimpl.cli.main import build_parser\nbuild_parser().format_help()\n"
        "print(*{name.partition('.')[0] for name in sys.modules})"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = "numpy scipy sympy mpmath pyarrow matplotlib numba flint hypothesis pulp highspy pandas"
    assert set(heavy.split()) & set(loaded.stdout.split()) == set()


def test_levels_have_no_sign_to_reverse():
    flexcert("example", "gbd-4")
    files = "gbd-4.toml", "gbd-4.printed.csv"
    flexcert("certify", *files, "--certificate", "proof.json")
    for command in (["certify"], ["verify", "proof.json"]):
        outcome = flexcert(*command, *files, "--discharge-positive")
        assert outcome.status == 2 and "no sign to reverse" in outcome.err
