"""The core in a new virtual environment that has flexcert and no other package."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

import pytest

from refimpl.cli.main import COMMANDS
from refimpl.support.libraries import PACKAGES
from tests.command import Outcome, flexcert

ROOT = Path(__file__).resolve().parents[1]
CASES, FIXTURES = ROOT / "cases", ROOT / "tests" / "fixtures" / "format-1"
SHIPPED = ["home.timer", "network-w.stuck", "pjm5.early", "winter-night.early"]
FIGURES = [
    *("verdict", "optimal", "socially_optimal", "social_cost", "social_gap", "least_cost"),
    *("max_regret", "bill", "system_costs", "demand"),
]
NETWORK = CASES / "network-w.toml", CASES / "network-w.stuck.csv"


def call(*words, **options):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        words, capture_output=True, text=True, env=environment, timeout=300, **options
    )
    return Outcome(done.returncode, done.stdout, done.stderr)


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """Runs a program of the environment in which `pip install --no-deps` has put flexcert."""
    folder = tmp_path_factory.mktemp("bare")
    venv.create(folder / "venv", symlinks=os.name != "nt")
    programs = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    built = call(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    assert built.status == 0, built.err
    pip = sys.executable, "-m", "pip", "--python", shutil.which("python", path=programs)
    installed = call(*pip, "install", "--no-deps", "--no-index", *folder.glob("*.whl"))
    assert installed.status == 0, installed.err

    def run(program, *words):
        return call(programs / program, *map(str, words), cwd=folder)

    assert "No module named 'numpy'" in run("python", "-c", "import numpy").err
    return run


def figures(outcome, left_out=()):
    assert outcome.status in (0, 1), outcome.err
    return outcome.status, {key: outcome.json[key] for key in FIGURES if key not in left_out}


def the_shipped_cases_give_the_same_figures_on_every_road(bare, folder):
    for name in SHIPPED:
        case, certificate = CASES / f"{name.partition('.')[0]}.toml", folder / "proof.json"
        schedule, best = CASES / f"{name}.csv", folder / "best.csv"

        alone = bare("flexcert", "certify", case, schedule, "--json", "--certificate", certificate)
        for road in ([], ["--plain"]):
            assert figures(alone) == figures(flexcert("certify", case, schedule, "--json", *road))
        verified = bare("flexcert", "verify", certificate, case, schedule)
        assert verified.status == 0 and alone.json["verdict"] in verified.out

        solved = bare("flexcert", "solve", case, "--json", "-o", best)
        assert solved.json["optimal"] is True
        assert figures(solved) == figures(flexcert("certify", case, best, "--json"))
        # Two optima cost the same, but may differ in their demand.
        for road in ([], ["--plain"]):
            other = flexcert("solve", case, "--json", *road)
            assert figures(solved, ["demand"]) == figures(other, ["demand"])


def python_does_the_same_jobs(bare):
    """The price D³ is flat at 0, which a certificate must find. 2 MWh level the demand at 1."""
    script = """
import json, refimpl
from proofs import checker
case = refimpl.load_case({
    "step_hours": 1,
    "market": {"coefficients": [1, 0, 0, 0], "demand": [-1, 1]},
    "devices": [{"id": "a", "energy": 2, "power": 2}],
})
best, late = refimpl.solve(case), refimpl.certify(case, [[0, 2]])
proofs = [json.dumps(refimpl.certificate(result)).encode() for result in (best, late)]
print(repr(best.schedule), best.social_cost, late.max_regret, *map(checker.flaw, proofs))
print(case, best, refimpl.explain(case, [[0, 2]]))
refimpl.run
"""
    done = bare("python", "-c", script)
    assert done.out.startswith("((2, 0),) 1/2 56 None None\n"), done.err
    assert "this needs numpy, which is not installed" in done.err.splitlines()[-1]


def every_command_works_or_names_what_it_needs(bare):
    case, game = NETWORK[0], (CASES / "gbd-4.toml", CASES / "gbd-4.printed.csv")
    jobs = [
        (None, "show", case),
        (None, "prices", *NETWORK),
        (None, "solve", case, "--devices", "devices.csv"),
        (None, "verify", FIXTURES / "der-game.certified.json"),
        (None, "conform", "--list"),
        (None, "example", "lessons", "class"),
        (None, "lab", "site"),
        ("mpmath", "certify", *game),
        ("numpy|matplotlib", "certify", *NETWORK, "--report", "report.html"),
        ("openpyxl", "solve", case, "-o", "best.xlsx"),
        ("pulp", "prices", case, "--solver", "glpk"),
        ("numpy", "run", case, "--scheme", "gamma-swap"),
        ("numpy", "compare", case),
        ("numpy", "replay", *NETWORK),
        ("hypothesis|sympy", "prove"),
        ("numpy", "study", "cdc17"),
    ]
    assert {command for _, command, *_ in jobs} == set(COMMANDS)
    for library, *words in jobs:
        done = bare("flexcert", *words)
        assert done.status == (2 if library else 0) and "Traceback" not in done.err, done.err
        assert not library or re.search(f"`pip install ({library})`", done.err), done.err


def test_the_core_runs_with_no_library(bare, tmp_path):
    """One test, so that the environment is made once however the tests are shared out."""
    the_shipped_cases_give_the_same_figures_on_every_road(bare, tmp_path)
    python_does_the_same_jobs(bare)
    every_command_works_or_names_what_it_needs(bare)


def imported_libraries():
    names = set()
    for path in (*ROOT.glob("refimpl/**/*.py"), *ROOT.glob("proofs/**/*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module)
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names


def test_the_contract_and_the_advice_know_every_library():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    contracts = project["tool"]["importlinter"]["contracts"]
    (core,) = (contract for contract in contracts if "standard library" in contract["name"])
    libraries = imported_libraries() - {"refimpl", "proofs"}
    assert libraries <= set(core["forbidden_modules"]) and not core.get("allow_indirect_imports")
    assert libraries - {"distributed"} <= set(PACKAGES)  # Dask is an extra, with advice of its own.
    required = {re.match(r"[\w-]+", line)[0] for line in project["project"]["dependencies"]}
    assert set(PACKAGES.values()) <= required
