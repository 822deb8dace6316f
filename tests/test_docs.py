"""Runs the code blocks of the README and the manual, each page in an empty folder.

A block with `title="NAME"` is written to that file. `python` blocks share their names. In a
`console` block each command must print the lines below it, where `...` stands for anything.
`sh` blocks install, test or benchmark the project: `.ci/run` and `test_packaging` run the first
two kinds, and the modules that the others name must import.
"""

import doctest
import importlib
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.command import flexcert

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def output_of(command):
    words = shlex.split(command)
    if words[0] == "flexcert" and not {"|", ">", "&&"} & set(words):
        outcome = flexcert(*words[1:])
        return outcome.err + outcome.out
    if "node" in words and not shutil.which("node"):
        pytest.skip("Node.js is not installed")
    done = subprocess.run(command, shell=True, capture_output=True, text=True, timeout=300)
    return done.stderr + done.stdout


def run_console(text):
    for entry in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, _, expected = entry.partition("\n")
        printed = output_of(command)
        assert not re.search("^(Traceback|usage:)", printed, re.MULTILINE), printed
        if expected.strip():
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert doctest.OutputChecker().check_output(expected, printed, flags), printed
        else:
            assert not printed.startswith("Error"), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_block_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {"__name__": "page"}
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, str(page), "exec"), names)
        elif language == "console":
            run_console(text)
        elif language in ("toml", "json"):
            assert (tomllib if language == "toml" else json).loads(text)
        elif language == "sh":
            for module in re.findall(r"-m ((?:tests|proofs)[\w.]+)", text):
                assert importlib.import_module(module)
        else:
            assert language == "text", f"a {language!r} block cannot be run"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_to_a_file(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", re.sub("`[^`]*`", "", prose))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []
