"""How many planted bugs the oracle kit catches: `python -m tests.benchmarks.oracle [SOLVER ...]`.

There are four tools, each at its defaults: the small and the thorough cases of `check_solver`, and
the vectors without and with the tag `thorough`. Each honest solver must pass them all. A bug is
then run on the same cases, and its answer is judged wherever it differs from the honest one. With
`--reports`, `check_solver` is run on each bug too, to time it with its shrinking and its hints.
"""

import argparse
import tempfile
import time
from collections import Counter

import numpy as np

import refimpl
from refimpl.oracle import check_solver
from refimpl.oracle.grading import CONFORM_TOLERANCE, fault
from tests.oracle.planted import BUGS, SOLVERS, planted

TOOLS = ("small", "thorough", "vectors", "thorough-vectors")


def check(solver, solve, thorough, seed):
    with tempfile.TemporaryDirectory() as folder:
        options = {"seed": seed, "require_optimal": solver.require_optimal, "folder": folder}
        check_solver(solve, solver.cases(thorough=thorough), **options)


def honest_answers(tool, solver, seed):
    """The cases of a tool, each with the honest answer. It raises an error if one fails."""
    answers = []

    def solve(case):
        answers.append((case, solver.module.solve(case)))
        return answers[-1][1]

    if tool.endswith("vectors"):
        for vector in solver.vectors(*["thorough"] * (tool != "vectors")):
            reason = fault(vector, solve(refimpl.load_case(vector.case)))
            assert reason is None, f"{vector.id}: {reason}"
    else:
        check(solver, solve, tool == "thorough", seed)
    return answers


def first_failure(solve, answers, **options):
    """The number of the first case on which a function crashes or is proved wrong, or None."""
    for number, (case, honest) in enumerate(answers, 1):
        try:
            answer = solve(case)
        except Exception:
            return number
        if answer is None or (not is_same(answer, honest) and is_wrong(case, answer, **options)):
            return number
    return None


def is_wrong(case, answer, **options):
    try:
        return refimpl.certify(case, answer, **options).answer is False
    except refimpl.Undecided:
        return False
    except refimpl.InputError:
        return True


def is_same(answer, honest):
    if isinstance(answer, dict):
        return all(np.array_equal(answer[name], honest[name]) for name in honest)
    return np.array_equal(answer, honest)


def report(solver, solve, seed):
    started = time.process_time()
    try:
        check(solver, solve, True, seed)
    except AssertionError as error:
        return f"reported in {time.process_time() - started:.0f} s" + ", hint" * (
            "Hint" in str(error)
        )
    return "no report"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solvers", nargs="*", default=list(SOLVERS))
    parser.add_argument("--tools", nargs="+", choices=TOOLS, default=TOOLS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--reports", action="store_true")
    args = parser.parse_args()
    for name in args.solvers:
        solver, answers, caught = SOLVERS[name], {}, Counter()
        for tool in args.tools:
            started = time.process_time()
            answers[tool] = honest_answers(tool, solver, args.seed)
            seconds = time.process_time() - started
            print(f"{name} passes {tool}: {len(answers[tool])} cases, {seconds:.0f} s", flush=True)
        for bug in BUGS[name]:
            solve, cells = planted(name, bug), []
            for tool in args.tools:
                options = {"require_optimal": solver.require_optimal}
                options |= {"tolerance": CONFORM_TOLERANCE} if tool.endswith("vectors") else {}
                number = first_failure(solve, answers[tool], **options)
                caught[tool] += number is not None
                cells.append(f"{tool} {f'at case {number}' if number else 'MISSED'}")
            cells += [report(solver, solve, args.seed)] if args.reports else []
            print(f"  {bug}: {'; '.join(cells)}", flush=True)
        print(f"{name}: of {len(BUGS[name])} bugs, {dict(caught)}", flush=True)


if __name__ == "__main__":
    main()
