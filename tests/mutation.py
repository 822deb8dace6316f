"""Mutation testing of all that decides a verdict, with mutmut, on a copy of the tree.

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
from fnmatch import fnmatch
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PLAIN = ("definitions/**/*", "kinds/*", "verdict/*")
CHAIN = ("*chain*", "cycles", "device_evaluation", "levels", "options", "paths", "integer_vectors")
ARRAY_BOUNDS = ("feasibility", "floats", "load_bounds", "matrix_evaluation", "regrets")

# The modules of refimpl that are mutated, and the tests that must notice.
MUTATED = dict.fromkeys(PLAIN, ("tests/definitions", "tests/verdict"))
MUTATED |= {f"fast/{module}": ("tests/fast",) for module in (*CHAIN, *ARRAY_BOUNDS)}
TARGET_PERCENT = 95

# mutmut's exit codes. Whatever is not listed here counts as a survivor.
DETECTED = {1: "killed", 3: "killed", 36: "timeout"}

CONFIG = """
[mutmut]
source_paths = refimpl
only_mutate =
    {files}
also_copy =
    proofs
    cases
pytest_add_cli_args_test_selection =
    {tests}
pytest_add_cli_args =
    --deselect=tests/verdict/test_face.py
    --assert=plain
    --tb=no
    -pno:cacheprovider
    -pno:unraisableexception
    -pno:threadexception
    -pno:logging
timeout_constant = 60
use_git_change_detection = false
"""

# Added to the copy's conftest.py. A mutant that loops for ever is stopped by its CPU time, which
# does not depend on the machine's load as mutmut's own limit does. The twins are tested by
# comparing them on drawn cases, so those tests stay, with their fixed seeds and without shrinking.
HOOKS = """
import signal

from hypothesis import Phase, is_hypothesis_test

settings.register_profile("mutation", settings(), phases=[Phase.explicit, Phase.generate])
settings.load_profile("mutation")


def tests_a_twin(item):
    return item.nodeid.startswith("tests/fast")


def pytest_collection_modifyitems(items):
    items[:] = [one for one in items if tests_a_twin(one) or not is_hypothesis_test(one.function)]


def pytest_runtest_setup(item):
    if "__mutmut_" in os.environ.get("MUTANT_UNDER_TEST", ""):
        signal.signal(signal.SIGVTALRM, lambda *_: os._exit(36))
        signal.setitimer(signal.ITIMER_VIRTUAL, 20 if tests_a_twin(item) else 2)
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


def chosen(patterns):
    """The files in which the patterns can name a mutant, each with its tests."""
    modules = [pattern.rpartition(".")[0] or pattern for pattern in patterns] or ["*"]
    found = {
        path.relative_to(ROOT): tests
        for glob, tests in MUTATED.items()
        for path in sorted(ROOT.glob(f"refimpl/{glob}.py"))
    }
    names = {path: ".".join(path.with_suffix("").parts) for path in found}
    return {
        path: tests
        for path, tests in found.items()
        if any(fnmatch(names[path], m) or fnmatch(names[path], f"{m}.*") for m in modules)
    }


def prepare(work, files):
    """Copy the tree. In a folder that was used before, the survivors will be tried again."""
    for name in ("refimpl", "proofs", "cases", "tests"):
        shutil.rmtree(work / name, ignore_errors=True)
        shutil.copytree(ROOT / name, work / name, ignore=shutil.ignore_patterns("__pycache__"))
    for path in (work / file for file in files):
        path.write_text(undecorated(path.read_text()))
    with (work / "tests" / "conftest.py").open("a") as conftest:
        conftest.write(HOOKS)
    tests = sorted({folder for folders in files.values() for folder in folders})
    listed = {"files": "\n    ".join(map(str, files)), "tests": "\n    ".join(tests)}
    (work / "setup.cfg").write_text(CONFIG.format(**listed))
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
    if not (files := chosen(args.patterns)):
        parser.error("no mutated module matches those patterns")
    work = (args.work or Path(tempfile.mkdtemp(prefix="flexcert-mutants-"))).resolve()
    if work.exists() and any(work.iterdir()) and not (work / "mutants").is_dir():
        parser.error(f"{work} is neither empty nor the folder of an earlier run")
    (work / "mutants").mkdir(parents=True, exist_ok=True)
    prepare(work, files)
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
