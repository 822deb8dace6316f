"""Whole `flexcert` commands on ordinary cases, beside a float solver that solves the same case.

    python -m tests.benchmarks.cliffs [--seed N] [SHAPE:SIZE ...]

Times are CPU seconds. The peer is CVXPY building the model and solving it, with HiGHS or, if it is
quadratic, with Clarabel, and without its imports. flexcert's time includes starting and reading.
"""

import argparse
import json
import multiprocessing
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

ROWS = {
    ("home", 30): "A home, a month",
    ("home", 365): "A home, a year",
    ("depot", 500): "A depot of 500, with a demand charge",
    ("heat_pumps", 10): "10 heat pumps",
    ("heat_pumps", 100): "100 heat pumps",
    ("worn_batteries", 20): "20 batteries with quadratic wear",
    ("worn_batteries", 200): "200 such batteries",
    ("discharging_cars", 500): "500 vehicles that discharge",
    ("network", 40): "118 buses, 40 batteries",
}
LARGER = {"home": (30, 365), "heat_pumps": (10, 100), "worn_batteries": (20, 200)}
IN_GW = ("home", 30), ("heat_pumps", 10), ("worn_batteries", 20)

COMMANDS = {
    "optimum": ["certify", "case.json", "optimum.csv"],
    "habit": ["certify", "case.json", "habit.csv"],
    "solve": ["solve", "case.json", "-o", "solved.csv"],
    "certificate": ["certify", "case.json", "optimum.csv", "--certificate", "certificate.json"],
}
MOST_SECONDS = 120


class Run(NamedTuple):
    seconds: float
    gigabytes: float
    status: int


def prepare(folder, name, size, seed, mw):
    """Write the case and two schedules. Give the solver's seconds, and the least cost it found."""
    import cvxpy as cp
    import numpy as np

    from tests.benchmarks import shapes

    shape = shapes.Shape(np.random.default_rng(seed), mw=mw)
    getattr(shapes, name)(shape, size)
    problem, started = cp.Problem(cp.Minimize(shape.cost), shape.rules), time.process_time()
    problem.solve("HIGHS" if shape.cost.is_pwl() else "CLARABEL")
    seconds = time.process_time() - started
    (folder / "case.json").write_text(json.dumps(shape.case()))
    for stem, rows in ("optimum", [x.value for x in shape.powers]), ("habit", shape.habits):
        table = zip(shape.devices, (np.vstack(rows) * shape.mw).tolist(), strict=True)
        lines = [["device", *range(shape.periods)], *([d["id"], *row] for d, row in table)]
        text = "".join(",".join(map(str, line)) + "\n" for line in lines)
        (folder / f"{stem}.csv").write_text(text)
    return seconds, problem.value * shape.mw


def run(folder, *arguments):
    """One command in a new process. It is cut off after `MOST_SECONDS`."""

    def limit():
        resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))

    settings = os.environ | {"PYTHONPATH": str(Path(__file__).resolve().parents[2])}
    settings.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, "-m", "refimpl", *arguments]
    with open(folder / "output.txt", "w") as output:
        streams = {"stdout": output, "stderr": subprocess.STDOUT}
        child = subprocess.Popen(command, cwd=folder, env=settings, preexec_fn=limit, **streams)
        _, status, used = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    return Run(used.ru_utime + used.ru_stime, used.ru_maxrss / 2**20, child.returncode)


def measure(name, size, seed, jobs=COMMANDS, mw=1e-3):
    """The solver's seconds, and each command's run. The solver has a process of its own."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(os.environ.get("FLEXCERT_KEEP") or scratch) / f"{name}-{size}"
        folder.mkdir(exist_ok=True)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            solver, least = process.submit(prepare, folder, name, size, seed, mw).result()
        runs = {}
        for job in jobs:
            runs[job] = found = run(folder, *COMMANDS[job])
            said = (folder / "output.txt").read_text()
            if found.status != (job == "habit"):
                print(f"{name}:{size}, {job}: exit status {found.status}. {said[:300]}")
            elif job == "solve":
                cost = re.search(r"(?:bill is|Social cost:) ~?([-\d,]+(?:\.\d+)?)", said)[1]
                assert abs(float(cost.replace(",", "")) / least - 1) < 1e-4, (cost, least)
    return solver, runs


def row(title, solver, runs):
    """A line of the table. A figure in bold misses its target."""
    targets = {"optimum": max(3 * solver, 1), "habit": max(3 * solver, 1)}
    targets |= {"solve": max(5 * solver, 2), "certificate": max(3 * runs["optimum"].seconds, 2)}
    cells = [title, f"{solver:.2f}"]
    for job, (seconds, _, status) in runs.items():
        beside = runs["optimum"].seconds if job == "certificate" else solver
        cell = f"{'over ' * (status < 0)}{seconds:.2f} ({seconds / beside:.1f}×)"
        cells.append(f"**{cell}**" if seconds > targets[job] else cell)
    cells.append(f"{max(each.gigabytes for each in runs.values()):.2f}")
    return f"| {' | '.join(cells)} |"


def ratios(runs, others):
    jobs = [job for job in runs if job in others]
    return ", ".join(f"{job} {runs[job].seconds / others[job].seconds:.1f}" for job in jobs)


def main(seed, chosen):
    measure("heat_pumps", 2, seed)  # This compiles the modules.
    print("| Case | Solver | `certify` its optimum | `certify` a habit | `solve` |", end="")
    print(" With a certificate | GB |\n" + "|---" * 7 + "|")
    found = {}
    for name, size in chosen or ROWS:
        solver, found[name, size] = measure(name, size, seed)
        print(row(ROWS.get((name, size), f"{name}:{size}"), solver, found[name, size]), flush=True)
    for name, (small, large) in LARGER.items() if not chosen else ():
        growth = ratios(found[name, large], found[name, small])
        print(f"{name}, {large / small:.0f} times as large, times as long: {growth}")
    for name, size in IN_GW if not chosen else ():
        _, runs = measure(name, size, seed, ("optimum", "habit", "solve"), mw=1e3)
        print(f"{name} in GW, times as long as in kW: {ratios(runs, found[name, size])}")


if __name__ == "__main__":
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("rows", nargs="*", metavar="SHAPE:SIZE")
    args = parser.parse_args()
    main(args.seed, [(text.split(":")[0], int(text.split(":")[1])) for text in args.rows])
