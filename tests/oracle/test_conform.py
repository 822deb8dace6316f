import json
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.command import flexcert

ROOT = Path(__file__).resolve().parents[2]
ONE = ("--only", "solve-price-curve-ties-1")
OURS = (sys.executable, "-m", "refimpl")


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def conform(*words):
    return flexcert("conform", "--json", *words)


def python(code):
    return "--", sys.executable, "-I", "-S", "-c", code, "{case}", "{schedule}"


def test_the_cvxpy_program_passes_as_a_command():
    program = sys.executable, ROOT / "tests/oracle/float_program.py"
    assert conform(*ONE, "--", *program, "solve", "{case}", "{schedule}").json["passed"] == 1


@pytest.mark.parametrize(
    ("task", "name", "words"),
    [
        ("prices", "prices-dc-infinite-price-1", ["prices", "{case}", "--json"]),
        ("certify", "certify-dc-line-limit-1", ["certify", "{case}", "{schedule}", "--json"]),
        ("solve", "solve-dc-weak-network", ["solve", "{case}", "-o", "{schedule}"]),
    ],
)
def test_flexcert_itself_conforms(task, name, words):
    outcome = conform("--task", task, "--only", name, "--", *OURS, *words)
    assert outcome.json == {"passed": 1, "failed": 0, "failures": []}


def test_an_answer_may_go_to_a_file():
    code = "import sys; open(sys.argv[1], 'w').write('{\"verdict\": \"maybe\"}')"
    chosen = "--task", "certify", "--only", "certify-dc-line-limit-1"
    outcome = conform(*chosen, "--", sys.executable, "-c", code, "{result}")
    assert "not 'maybe'" in outcome.json["failures"][0]["reason"]


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("raise RuntimeError('\\x1bboom')", "status 1. RuntimeError"),
        ("pass", "wrote no answer"),
        ("import sys; open(sys.argv[2], 'w').write('device,0\\nz,nan')", "schedule.csv"),
    ],
)
def test_a_crash_or_bad_output_is_a_failure_whose_case_is_kept(code, reason):
    outcome = conform(*ONE, "--junit", "out.xml", *python(code))
    (failure,) = outcome.json["failures"]
    assert outcome.status == 1 and reason in failure["reason"]
    assert json.loads(Path(failure["kept"], "case.json").read_text())["format"] == 1
    suite = ElementTree.parse("out.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("1", "1")
    assert conform(*ONE, *python(code)).json["failures"][0]["kept"] != failure["kept"]


def test_a_time_out_is_a_failure():
    outcome = conform(*ONE, "--timeout", "0.2", *python("import time; time.sleep(60)"))
    assert outcome.status == 1 and "time limit" in outcome.json["failures"][0]["reason"]


def test_no_shell_reads_the_command():
    conform(*ONE, *python("pass"), "; touch made", "$(touch made)")
    assert not Path("made").exists()


def test_selecting_no_vector_is_a_failure():
    outcome = conform("--market", "none-such", *python("pass"))
    assert (outcome.status, outcome.json["passed"]) == (1, 0)


def test_a_program_that_cannot_start_is_unusable_input():
    outcome = conform(*ONE, "--", "./absent", "{case}")
    assert outcome.status == 2 and "./absent: cannot be started" in outcome.err


def test_skip_may_be_repeated():
    chosen = "--list", "--only", "ties", "--skip", "solve-price-curve-ties-1", "--skip", "count"
    listed = conform(*chosen).json["vectors"]
    assert listed and not any("count" in v["needs"] or v["id"].endswith("1") for v in listed)
    assert conform("--list", "--skip", "none-such").status == 2


@pytest.mark.skipif(not shutil.which("node"), reason="Node.js is not installed")
def test_the_manuals_javascript_passes_a_slow_and_a_long_vector():
    chosen = [
        f"--only=solve-price-curve-thorough-{v}" for v in ("50-rounds-at-most", "only-8-periods")
    ]
    program = "node", ROOT / "tests/oracle/solvers/solver.js"
    assert conform(*ONE, *chosen, "--", *program, "{case}", "{schedule}").json["passed"] == 3
