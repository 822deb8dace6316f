"""The README's first command, on a copy that is installed outside the checkout."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FIRST, SECOND = re.findall(r"```sh\n(.*)\n```", (ROOT / "README.md").read_text(encoding="utf-8"))


def call(*words, **options):
    done = subprocess.run(words, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def as_wheel(source):
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", source)
    return next((source / "dist").glob("*.whl"))


def as_git_url(source):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for words in (["init"], ["add", "."], [*identity, "commit", "-m", "All"]):
        call("git", *words, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("packed", [as_wheel, as_git_url])
def test_an_installed_copy_runs_the_readmes_example(packed, tmp_path):
    source, site, work = tmp_path / "source", tmp_path / "site", tmp_path / "work"
    for name in ("refimpl", "proofs", "cases", "docs/lessons"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    offline = "--no-deps", "--no-index", "--no-build-isolation"
    call(sys.executable, "-m", "pip", "install", *offline, "--target", site, packed(source))
    work.mkdir()
    there = {"cwd": work, "env": {**os.environ, "PYTHONPATH": str(site)}}
    where = "from refimpl.files.examples import FOLDER; print(FOLDER)"
    assert Path(call(sys.executable, "-c", where, **there).strip()).is_relative_to(site)

    (folder := tmp_path / "example").mkdir()
    steps = FIRST.replace("$d", folder.as_posix()).split(" && ")
    jobs = [shlex.split(step)[1:] for step in steps if step.startswith(".venv/bin/flexcert")]
    jobs += [["conform", "--list"], ["example", "lessons", folder], ["lab", folder / "lab"]]
    printed = [call(site / "bin" / "flexcert", *job, **there) for job in jobs]
    assert printed[2].startswith("The cheapest schedule") and (folder / "best.csv").is_file()
    assert len(list(folder.glob("*.ipynb"))) == 5 and (folder / "lab" / "index.html").is_file()
    assert list(work.iterdir()) == []


def test_ci_runs_the_readmes_test_command():
    script = (ROOT / ".ci" / "run").read_text()
    assert [part for part in SECOND.split(" && ") if part not in script] == []
