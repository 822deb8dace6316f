"""The lab's site, and its Python side without a browser."""

import json
import subprocess
import sys
import zipfile
from fractions import Fraction as F

import pytest

import refimpl
from refimpl.files.examples import FOLDER
from refimpl.teaching.lab import site
from refimpl.teaching.lab.bridge import answer
from refimpl.teaching.lab.dragging import dragged
from refimpl.teaching.lessons import case_text
from tests.command import flexcert
from tests.teaching.browser import ROOT

VALLEY = case_text(1)
PRESETS = {preset["id"]: preset for preset in site.presets()}


def ask(case=VALLEY, start="price-greedy", **more):
    return json.loads(answer(json.dumps({"case": case, "start": start, **more})))


def test_the_site_takes_pyodide_from_its_cdn_and_replaces_only_itself(tmp_path):
    assert flexcert("lab", tmp_path).status == 0
    settings = json.loads((tmp_path / "lab.json").read_text())
    assert settings["pyodide"].startswith("https://") and not (tmp_path / "pyodide").exists()
    (tmp_path / "index.html").write_text("an earlier lab")
    assert flexcert("lab", tmp_path).status == 0
    (tmp_path / "lab.json").unlink()
    (tmp_path / "index.html").write_text("my course")
    assert flexcert("lab", tmp_path).status == 2
    assert (tmp_path / "index.html").read_text() == "my course"
    assert f"pyodide@{site.PYODIDE_VERSION}" in (ROOT / "docs" / "teaching.md").read_text()


def test_a_folder_that_is_not_pyodide_is_refused(tmp_path):
    outcome = flexcert("lab", tmp_path / "site", "--pyodide", tmp_path)
    assert outcome.status == 2 and "npm install pyodide" in outcome.err
    assert not (tmp_path / "site").exists()


def test_the_sites_code_runs_every_lesson_on_the_standard_library(tmp_path):
    flexcert("lab", tmp_path)
    gamma = "refimpl/definitions/gamma.py"
    with zipfile.ZipFile(tmp_path / "refimpl.zip") as code:
        assert code.read(gamma) == (ROOT / gamma).read_bytes()
    script = (
        "import sys; sys.path.insert(0, 'refimpl.zip')\n"
        "from refimpl.teaching.lab.bridge import answer\n"
        "for line in sys.stdin: print(answer(line))"
    )
    requests = [json.dumps({**p, "swaps": 1, "working": True}) for p in PRESETS.values()]
    done = subprocess.run(
        [sys.executable, "-I", "-S", "-c", script],
        input="\n".join(requests),
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    replies = [json.loads(line) for line in done.stdout.splitlines()]
    assert [reply.get("error") for reply in replies] == [None] * len(requests), done.stderr
    least = [reply["least"]["exact"] for reply in replies[:5]]
    assert least == ["27/2", "1/6", "155/4", "42", "47/2"]


@pytest.mark.parametrize("name", PRESETS)
def test_the_swaps_are_those_of_the_scheme(name, tmp_path):
    case, start = PRESETS[name]["case"], PRESETS[name]["start"]
    (path := tmp_path / "case.toml").write_text(case)
    steps = refimpl.steps(path, "gamma-swap", start=start, rounds=3, grid=0)
    swaps = len(list(steps))
    assert swaps and ask(case, start, swaps=swaps)["schedule"] == [
        [str(u) for u in profile] for profile in steps.schedule
    ]


def test_a_drag_keeps_the_energy_and_the_limits():
    ranges = dict.fromkeys(range(4), (F(0), F(2)))
    profile, hours = tuple(map(F, (2, 0, 1, 0))), [F(1)] * 4
    assert dragged(profile, ranges, 1, 18, hours) == (F(3, 2), F(3, 2), 0, 0)
    assert dragged(profile, ranges, 0, 0, hours) == (0, 2, 1, 0)
    assert dragged(profile, ranges, 1, 24, None) == (2, 2, 1, 0)
    # The other periods have only 1/2 to give.
    assert dragged((F(1, 2), 0, 0, 0), ranges, 1, 24, hours) == (0, F(1, 2), 0, 0)
    # 1 MW more for half an hour is 1/4 MW less for two hours.
    assert dragged(profile, ranges, 1, 12, [1, F(1, 2), 2, 1]) == (2, 1, F(3, 4), 0)


def test_an_edited_case_keeps_the_profiles_only_if_they_fit():
    mine, edit = [["1/2", "1/2", "0"]], {"case": True}
    assert ask(VALLEY.replace("slope = 1", "slope = 2"), mine, edit=edit)["schedule"] == mine
    longer = VALLEY.replace("[3, 1, 2]", "[3, 1, 2, 0]")
    assert ask(longer, mine, edit=edit)["schedule"] == [["0", "0", "0", "1"]]


def test_a_site_has_a_verdict_but_no_swaps():
    reply = ask((FOLDER / "home.toml").read_text(), working=True)
    assert reply["verdict"]["cost"] and not reply["run"]["can_swap"]
    assert "do not cover" in reply["run"]["next"]


def test_a_site_with_on_off_rules_is_judged_by_its_bill():
    site = """step_hours = 1
market = { kind = "tariff", price = [30, 10, 20] }
devices = [{ id = "car", energy = 3, power = 2, min_on_power = 1.5 }]"""
    reply = ask(site, [["1.5", "1.5", "0"]], working=True)
    assert "the bill is 60, and 45 is possible" in reply["verdict"]["headline"]
    assert "no useful marginal prices" in str(reply["working"])
    assert ask(site, "optimum")["verdict"]["tone"] == "holds"


def test_a_start_that_the_case_lacks_is_not_replaced_by_another():
    uneven = VALLEY.replace("step_hours = 1", "step_hours = [1, 0.5, 2]")
    assert "needs periods of one length" in ask(uneven, "price-greedy")["error"]
    assert ask(uneven, [["0", "1", "0"]], edit={"case": True})["verdict"]["name"] == "equilibrium"


def test_a_demand_that_cannot_be_served_has_no_prices():
    reply = ask(case_text(4), [["500", "0", "0"], ["0", "1", "0"]], swaps=3, working=True)
    assert (reply["verdict"]["name"], reply["buses"][0]["prices"]) == ("infeasible", [])


@pytest.mark.parametrize(
    "case, message",
    [
        ("", "market"),
        ("[market", "not valid TOML"),
        (VALLEY.replace("energy", "enrgy"), "enrgy"),
        (VALLEY.replace("energy = 1", "energy = 9"), "ev"),
        (VALLEY.replace("[3, 1, 2]", '{ file = "demand.csv" }'), "has no files"),
        (VALLEY.replace("[3, 1, 2]", str([1] * 25)), "too large for the lab: it has 25 periods"),
        (VALLEY + "#" * 20_000, "too large"),
        (VALLEY.partition("[[")[0], "no device"),
        ((FOLDER / "gbd-4.toml").read_text(), "aggregator's game"),
    ],
    ids=range(9),
)
def test_a_mistake_in_the_case_is_named(case, message):
    reply = ask(case)
    assert reply["about"] == "case" and message in reply["error"]


@pytest.mark.parametrize(
    "asked, message",
    [
        ({"start": [["1", "0"]]}, "1 profiles of 3 powers"),
        ({"start": {"a": 1}}, "1 profiles of 3 powers"),
        ({"start": [["1", "0", "x"]]}, "Write a power as"),
        ({"start": [["1", "0", "1" * 1001]]}, "longer than"),
        ({"start": "/etc/hostname"}, "no start called"),
        ({"swaps": 10**9}, "from 0 to 200"),
        ({"swaps": "1"}, "from 0 to 200"),
    ],
)
def test_a_mistake_in_a_link_is_named(asked, message):
    reply = ask(**asked)
    assert reply["about"] == "schedule" and message in reply["error"]


def test_the_longest_run_can_be_edited():
    schedule = ask(case_text(2), "time-greedy", swaps=200)["schedule"]
    assert "error" not in ask(case_text(2), schedule, edit={"device": 0, "period": 0, "by": 1})
