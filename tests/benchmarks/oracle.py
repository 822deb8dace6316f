"""How many planted bugs the oracle kit catches: `python -m tests.benchmarks.oracle [SOLVER ...]`.

Each honest solver must pass, and each bug is given to four tools at their defaults: the small and
the thorough cases, and the vectors without and with the tag `thorough`. Times are CPU seconds.
"""

import argparse
import tempfile
import time
from collections import Counter

from refimpl.oracle import check_solver
from refimpl.oracle.grading import fault
from tests.oracle.planted import BUGS, SOLVERS, planted

TOOLS = ("small", "thorough", "vectors", "thorough-vectors")


def fails_vector(solve, vector):
    try:
        return fault(vector, solve(vector.case)) is not None
    except Exception:
        return True


def failure(tool, solver, solve, seed):
    """What a tool says against a function, or None if it passes."""
    if tool.endswith("vectors"):
        vectors = solver.vectors(*["thorough"] * (tool != "vectors"))
        return next((vector.id for vector in vectors if fails_vector(solve, vector)), None)
    drawn = solver.cases(thorough=tool == "thorough")
    with tempfile.TemporaryDirectory() as folder:
        try:
            optimal = solver.require_optimal
            check_solver(solve, drawn, seed=seed, require_optimal=optimal, folder=folder)
        except AssertionError as error:
            return str(error)
    return None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solvers", nargs="*", default=list(SOLVERS))
    parser.add_argument("--tools", nargs="+", choices=TOOLS, default=TOOLS)
    parser.add_argument("--seed", type=int, default=0)
    args, caught, bugs = parser.parse_args(), Counter(), 0
    for name in args.solvers:
        solver = SOLVERS[name]
        for bug in (None, *BUGS[name]):
            solve, cells = planted(name, bug) if bug else solver.module.solve, []
            for tool in args.tools:
                started = time.process_time()
                said = failure(tool, solver, solve, args.seed)
                caught[tool] += bool(bug and said)
                outcome = ("caught" if said else "MISSED") if bug else ("FAILED" if said else "ok")
                hinted = ", hint" * ("Hint:" in (said or ""))
                cells.append(f"{tool} {outcome} ({time.process_time() - started:.0f} s{hinted})")
            bugs += bool(bug)
            print(f"{name}, {bug or 'honest'}: {'; '.join(cells)}", flush=True)
    for tool in args.tools:
        print(f"{tool}: {caught[tool]} of {bugs}")


if __name__ == "__main__":
    main()
