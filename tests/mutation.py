"""Mutation testing of the definitions and verdicts, with mutmut, on a copy of the tree.

python -m tests.mutation [--work FOLDER] [--jobs N] [PATTERN ...]
"""

import argparse
import ast
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MUTATED = ("refimpl/definitions", "refimpl/verdict")
TARGET_PERCENT = 95

# mutmut's exit codes. Whatever is not listed here counts as a survivor.
DETECTED = {1: "killed", 3: "killed", 36: "timeout"}

CONFIG = f"""
[mutmut]
source_paths = refimpl
only_mutate =
    {MUTATED[0]}/*
    {MUTATED[1]}/*
also_copy =
    proofs
    cases
pytest_add_cli_args_test_selection =
    tests/definitions
    tests/verdict
pytest_add_cli_args =
    --deselect=tests/verdict/test_face.py
    --assert=plain
    --tb=no
    -pno:cacheprovider
    -pno:unraisableexception
    -pno:threadexception
    -pno:logging
timeout_constant = 10
use_git_change_detection = false
"""

# Added to the copy's conftest.py. A mutant that loops for ever is stopped by its CPU time, which
# does not depend on the machine's load as mutmut's own limit does.
HOOKS = """
import signal

from hypothesis import is_hypothesis_test


def pytest_collection_modifyitems(items):
    items[:] = [item for item in items if not is_hypothesis_test(item.function)]


def pytest_runtest_setup():
    if "__mutmut_" in os.environ.get("MUTANT_UNDER_TEST", ""):
        signal.signal(signal.SIGVTALRM, lambda *_: os._exit(36))
        signal.setitimer(signal.ITIMER_VIRTUAL, 2)
"""


def undecorated(source):
    """The same module with `f = decorator(f)` for each decorator, since mutmut skips those."""
    lines = source.splitlines()
    functions = [n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.FunctionDef)]
    for function in sorted(functions, key=lambda node: -node.lineno):
        if not function.decorator_list:
            continue
        value = function.name
        for decorator in reversed(function.decorator_list):
            value = f"{ast.unparse(decorator)}({value})"
        lines.insert(function.end_lineno, f"{' ' * function.col_offset}{function.name} = {value}")
        del lines[function.decorator_list[0].lineno - 1 : function.lineno - 1]
    return "\n".join(lines) + "\n"


def prepare(work):
    """Copy the tree. In a folder that was used before, the survivors will be tried again."""
    for name in ("refimpl", "proofs", "cases", "tests"):
        shutil.rmtree(work / name, ignore_errors=True)
        shutil.copytree(ROOT / name, work / name, ignore=shutil.ignore_patterns("__pycache__"))
    for path in (path for folder in MUTATED for path in (work / folder).rglob("*.py")):
        path.write_text(undecorated(path.read_text()))
    with (work / "tests" / "conftest.py").open("a") as conftest:
        conftest.write(HOOKS)
    (work / "setup.cfg").write_text(CONFIG)
    (work / "mutants" / "mutmut-stats.json").unlink(missing_ok=True)
    shutil.rmtree(work / "mutants" / "tests", ignore_errors=True)
    for path in (work / "mutants").rglob("*.py.meta"):
        record = json.loads(path.read_text())
        codes = record["exit_code_by_key"]
        codes.update({name: None for name, code in codes.items() if code not in DETECTED})
        path.write_text(json.dumps(record))


def outcomes(work):
    """What became of each mutant that was tried."""
    return {
        name: DETECTED.get(code, "survived")
        for path in sorted((work / "mutants").rglob("*.py.meta"))
        for name, code in json.loads(path.read_text())["exit_code_by_key"].items()
        if code is not None
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("patterns", nargs="*", help='only these: "refimpl.definitions.gamma.*"')
    parser.add_argument("--work", type=Path, help="a folder of an earlier run, to go on with it")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    args = parser.parse_args()
    work = (args.work or Path(tempfile.mkdtemp(prefix="flexcert-mutants-"))).resolve()
    if work.exists() and any(work.iterdir()) and not (work / "mutants").is_dir():
        parser.error(f"{work} is neither empty nor the folder of an earlier run")
    (work / "mutants").mkdir(parents=True, exist_ok=True)
    prepare(work)
    command = [sys.executable, "-m", "mutmut", "run", f"--max-children={args.jobs}"]
    # pytest starts once for each mutant, and its plugins would take longer than most tests.
    lean = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([*command, *args.patterns], cwd=work, env=lean, check=True)
    results = outcomes(work)
    for name, outcome in results.items():
        if outcome != "killed":
            print(outcome, name)
    counts = Counter(results.values())
    percent = 100 * (1 - counts["survived"] / len(results))
    print(f"{len(results)} mutants: {dict(counts)}. {percent:.1f}% are detected.")
    print(f"To see one: cd {work} && mutmut show NAME")
    return int(percent < TARGET_PERCENT)


if __name__ == "__main__":
    sys.exit(main())
