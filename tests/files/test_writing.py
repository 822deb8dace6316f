"""Writing does not fail after the work is done."""

import errno
import io
import os
import subprocess
import sys
from contextlib import redirect_stdout
from fractions import Fraction as F
from pathlib import Path

import pytest

import refimpl
from refimpl.cli.main import main
from refimpl.files.examples import FOLDER
from refimpl.files.schedules import schedule as schedules
from tests.command import flexcert
from tests.files.samples import saved

pytestmark = pytest.mark.usefixtures("scratch")

HOME = FOLDER / "home.toml"
BATTERY = {"kind": "storage", "capacity": 2, "initial": 1, "power": 1}
KINDS = {
    "load": {"energy": 1, "power": 1},
    "on/off load": {"energy": 1, "power": 1, "on_off": True},
    "load with a minimum": {"energy": 1, "power": 1, "min_on_power": "0.2"},
    "load with a shortfall": {"energy": 1, "power": [1, 2, 1], "shortfall_cost": 9},
    "battery": BATTERY,
    "lossy battery": BATTERY | {"charge_efficiency": "0.9", "final": "free"},
    "linear": {"kind": "linear", "power": 1, "constraints": [{"terms": 1, "min": 1}]},
}


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_written_on_both_sides_of_the_threshold(kind, large, monkeypatch):
    monkeypatch.setattr(schedules, "_LARGE_CELLS", 6 - large)
    devices = [{"id": name, **KINDS[kind]} for name in ("=a", "b,c")]
    case = refimpl.load_case({"market": {"slope": 1, "demand": [1, "1/3", 2]}, "devices": devices})
    exact = list(refimpl.solve(case).schedule)
    for suffix in ("csv", "tsv", "parquet", "json", "xlsx"):
        refimpl.write_schedule(f"plan.{suffix}", case, exact)
        assert list(refimpl.load_schedule(f"plan.{suffix}", case)) == exact
        refimpl.write_schedule(f"plan.{suffix}", case, exact, decimals=3)
        rounded = refimpl.load_schedule(f"plan.{suffix}", case)
        pairs = (
            pair for two in zip(exact, rounded, strict=True) for pair in zip(*two, strict=True)
        )
        assert max(abs(u - v) for u, v in pairs) < F(3, 1000)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_many_lossy_batteries_are_written_by_columns(suffix):
    devices = [{"id": f"b{n}", **KINDS["lossy battery"]} for n in range(209)]
    case = refimpl.load_case({"market": {"slope": 1, "demand": [0] * 96}, "devices": devices})
    exact = [(F(n, 999), F(-1, 7), *[F(0)] * 94) for n in range(209)]
    refimpl.write_schedule(f"plan.{suffix}", case, exact)
    assert list(refimpl.load_schedule(f"plan.{suffix}", case)) == exact


def test_a_number_too_long_for_a_spreadsheets_cell_is_cut_there():
    case = refimpl.load_case(
        {"market": {"slope": 1, "demand": [0]}, "devices": [{"id": "b", **BATTERY}]}
    )
    long = F(3**40_000 + 1, 3**40_001)
    refimpl.write_schedule("plan.xlsx", case, [(long,)])
    assert abs(refimpl.load_schedule("plan.xlsx", case)[0][0] - long) < F(1, 10**999)


@pytest.mark.parametrize(
    ("option", "name", "fragment"),
    [
        ("-o", "nowhere/plan.csv", "does not exist"),
        ("-o", "x" * 300 + ".csv", "cannot be written"),
        ("-o", "plan.ods", "cannot write .ods"),
        ("--devices", "devices.npy", "cannot write .npy"),
        ("--certificate", "loop", "circle"),
    ],
    ids=lambda text: text[:20],
)
def test_an_output_that_cannot_be_written_is_refused_before_solving(
    option, name, fragment, monkeypatch
):
    Path("loop").symlink_to("loop")
    monkeypatch.setattr("refimpl.api.verdicts.solve", lambda *_, **__: pytest.fail("it was solved"))
    done = flexcert("solve", HOME, option, name)
    assert (done.status, done.out) == (2, "")
    assert fragment in done.err
    assert os.listdir() == ["loop"]


@pytest.mark.parametrize("name", ["plan.csv", "plan.parquet", "plan.xlsx"])
def test_a_replaced_file_keeps_its_mode(name):
    Path(saved("old", name)).chmod(0o640)
    assert flexcert("solve", HOME, "-o", name).status == 0
    assert (os.listdir(), Path(name).stat().st_mode & 0o777) == ([name], 0o640)


class Failing(io.StringIO):
    def __init__(self, number):
        super().__init__()
        self.number = number

    def write(self, _):
        raise OSError(self.number, os.strerror(self.number))


@pytest.mark.parametrize(("number", "status", "lines"), [(errno.ENOSPC, 2, 1), (errno.EPIPE, 1, 0)])
def test_a_full_output_is_an_error_and_a_closed_pipe_is_none(number, status, lines, capsys):
    case = '[market]\nslope = 1\ndemand = 0\n[[devices]]\nid = "a"\nenergy = 1\npower = 1'
    with redirect_stdout(Failing(number)):
        assert main(["certify", saved(case, "case.toml"), saved("a\n0")]) == status
    assert len(capsys.readouterr().err.splitlines()) == lines


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs a device that is always full")
@pytest.mark.parametrize("redirection", [">/dev/full", ">&-"])
def test_the_status_survives_pythons_last_flush(redirection):
    words = ["sh", "-c", f'"$0" -m refimpl show "$1" {redirection}', sys.executable, HOME]
    env = os.environ | {"PYTHONPATH": str(Path(refimpl.__file__).parents[1])}
    done = subprocess.run(words, capture_output=True, text=True, env=env, check=False)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "standard output cannot be written" in done.stderr
