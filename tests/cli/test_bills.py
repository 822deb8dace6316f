"""`certify` and `solve` on a tariff: exit statuses, written files, and what is printed when."""

import time
from pathlib import Path

import pytest

from refimpl.cli import results
from refimpl.exact import branching
from refimpl.support.progress import check_time
from refimpl.verdict import certification
from tests.command import flexcert

LOAD = '[[devices]]\nid = "{}"\nenergy = 2\npower = 2\nmin_on_power = 2\n'
SITE = '[market]\nkind = "tariff"\nprice = [1, 2]\nimport_limit = [3, 9]\n'
"""The cheap hour has room for one of three loads, so the least bill is 10. Relaxed, it is 9."""


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("site.toml").write_text(SITE + "".join(map(LOAD.format, "abc")))
    Path("late.csv").write_text("device,0,1\na,0,2\nb,0,2\nc,0,2\n")


def test_the_better_schedule_passes():
    late = flexcert("certify", "site.toml", "late.csv", "--better", "best.csv")
    assert (late.status, late.out.splitlines()) == (
        1,
        [
            "Not the cheapest schedule: the bill is 12, and 10 is possible.",
            "  a: taking 2 MW in period 0 instead of in period 1 lowers the bill by 2.",
        ],
    )
    best = flexcert("certify", "site.toml", "best.csv", "--json", "--plain")
    assert (best.status, best.json["verdict"], best.json["bill"]) == (0, "feasible", "10")


@pytest.mark.parametrize(("gap", "status"), [("2", 0), ("1.9", 1), ("-1", 2)])
def test_the_status_follows_the_gap(gap, status):
    assert flexcert("certify", "site.toml", "late.csv", f"--gap={gap}").status == status


def test_the_better_schedule_never_replaces_an_input():
    before = Path("late.csv").read_text()
    outcome = flexcert("certify", "site.toml", "late.csv", "--better", "late.csv")
    assert (outcome.status, Path("late.csv").read_text()) == (2, before)


def test_solve_writes_its_best_where_the_tree_does_not_close(monkeypatch):
    # A full battery that loses half of what it takes earns 10 for each MWh that it can burn.
    Path("site.toml").write_text(
        '[market]\nkind = "tariff"\nprice = [-10, -10, -10]\n[[devices]]\nid = "b"\n'
        'kind = "storage"\ncapacity = 1\ninitial = 1\npower = 2\ncharge_efficiency = 0.5\n'
    )
    assert flexcert("solve", "site.toml", "--json", "--plain").json["least_cost"] == ["-10"] * 2
    monkeypatch.setattr(branching, "MOST_PROGRAMS", 1)
    outcome = flexcert("solve", "site.toml", "-o", "best.csv", "--json", "--plain")
    assert (outcome.status, outcome.json["optimal"]) == (3, None)
    assert outcome.json["rounded"]["least_cost"][0] < -10
    monkeypatch.setattr(branching, "MOST_PROGRAMS", 400)
    written = flexcert("certify", "site.toml", "best.csv", "--json")
    assert written.json["bill"] == outcome.json["least_cost"][1]


def stalls(*_):
    while True:
        check_time()
        time.sleep(0.01)


def test_the_answer_is_printed_before_a_long_search_for_advice_ends(monkeypatch):
    monkeypatch.setattr(certification.Improver, "try_each_alone", stalls)
    monkeypatch.setattr(certification, "ADVICE_SECONDS", 0.5)
    monkeypatch.setattr(results, "INTERIM_SECONDS", 0)
    outcome = flexcert("certify", "site.toml", "late.csv")
    assert outcome.status == 1
    assert outcome.out.startswith("Not the cheapest schedule: the bill is 12. Narrowing")
    assert outcome.out.endswith("lowers the bill by 2.\n")


def test_the_time_limit_covers_a_report(monkeypatch):
    monkeypatch.setattr("refimpl.report.page.write_report", stalls)
    outcome = flexcert("certify", "site.toml", "late.csv", "--report=r.html", "--time-limit=2")
    assert outcome.status == 3 and outcome.out.startswith("Not the cheapest")
    assert "r.html is not written" in outcome.err and not Path("r.html").exists()


def test_the_report_names_the_move_that_is_printed():
    outcome = flexcert("certify", "site.toml", "late.csv", "--report", "r.html")
    page = Path("r.html").read_text()
    assert outcome.out.splitlines()[1].strip() in page and "A cheaper profile" in page
    assert "egret" not in page


def test_a_site_with_unequal_periods_and_a_circuit_is_reported_as_it_was_written():
    Path("site.toml").write_text(
        "start = 2026-01-31T22:00:00\nstep_minutes = [30, 90, 60]\n"
        '[market]\nkind = "tariff"\nprice = [9, 1, 1]\ndemand = [3, 3, 3]\n'
        '[[devices]]\nid = "b"\nkind = "storage"\ncapacity = 2\ninitial = 1\npower = 2\n'
        "discharge_to_grid = false\ndaily_discharge = 0.5\n"
    )
    Path("plan.csv").write_text("device,0,1,2\nb,-2,0,1\n")
    outcome = flexcert("certify", "site.toml", "plan.csv", "--report", "r.html")
    assert outcome.status == 1 and Path("r.html").exists()
    assert outcome.out.startswith("Infeasible: b discharges 0.5 MWh more than it may on 31 Jan.")
    document = flexcert("certify", "site.toml", "plan.csv", "--json").json
    assert document["demand"] == {"system": ["1", "3", "4"]}
    assert flexcert("solve", "site.toml", "--devices", "costs.csv").status == 2


@pytest.mark.parametrize("other", ["--require-optimal", "--epsilon=1"])
def test_a_gap_is_refused_beside_another_question(other):
    outcome = flexcert("certify", "site.toml", "late.csv", "--gap=5", other)
    assert outcome.status == 2 and "give one of them" in outcome.err
