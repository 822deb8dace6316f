"""`flexcert conform`: test a program, in any language, against the shipped vectors."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from refimpl.cli.common import FAILS, HOLDS, amount, print_json, print_notes, print_text
from refimpl.definitions.case import Note
from refimpl.files.tables.output import check_outputs, write_text
from refimpl.oracle.vectors import TASKS, Vector, select
from refimpl.support.errors import InputError
from refimpl.support.progress import progress

if TYPE_CHECKING:
    from refimpl.oracle.runner import Trial

_LONGEST_WAIT = 86_400


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments."""
    add = parser.add_argument
    add("--task", choices=TASKS, default="solve", help="what the program does (default: solve)")
    add("--market", metavar="KIND", help="only vectors of this market kind")
    add("--tag", action="append", default=[], help="also vectors with this tag, or 'all'")
    add("--only", action="append", default=[], metavar="NAME", help="only this vector or mistake")
    add(
        "--skip",
        action="append",
        default=[],
        metavar="TAG_OR_NAME",
        help="not the vectors with this tag, need, id or mistake",
    )
    add("--list", action="store_true", help="list the selected vectors and run nothing")
    add("--timeout", type=amount, default=60, metavar="SECONDS", help="for a vector (default: 60)")
    add("--tolerance", type=amount, help="for the answers (default: 1e-4)")
    add("--keep", default="flexcert-failures", metavar="FOLDER", help="where failing cases go")
    add("--junit", metavar="FILE", help="also write JUnit XML")
    add("command", nargs="*", help="after --: the program, with {case}, {schedule} and {result}")


def execute(args: argparse.Namespace) -> int:
    """Run every selected vector. Selecting none is a failure."""
    vectors = select(args.task, args.market, args.tag, args.only, args.skip)
    if args.list:
        if args.json:
            print_json({"vectors": [asdict(vector) for vector in vectors]})
        else:
            print_text("\n".join(map(_listed, vectors)))
        return HOLDS if vectors else FAILS
    if not args.command:
        raise InputError("name the program: flexcert conform -- COMMAND ... {case} {schedule}")
    if not any("{case}" in word for word in args.command):
        print_notes([Note("command", "the command has no {case}, so it is not told the question")])
    check_outputs([args.junit], args.command)

    from refimpl.oracle.grading import CONFORM_TOLERANCE
    from refimpl.oracle.junit import junit_xml
    from refimpl.oracle.runner import attempt

    tolerance = CONFORM_TOLERANCE if args.tolerance is None else args.tolerance
    timeout = float(min(args.timeout, _LONGEST_WAIT))
    trials: list[Trial] = []
    with progress("conform") as show:
        for vector in vectors:
            show(f"{len(trials)} of {len(vectors)}")
            trials.append(attempt(vector, args.command, timeout, tolerance, Path(args.keep)))
    if args.junit:
        write_text(args.junit, junit_xml(args.task, trials))
    failures = [trial for trial in trials if trial.reason is not None]
    _print(args, len(trials) - len(failures), failures)
    return HOLDS if trials and not failures else FAILS


def _listed(vector: Vector) -> str:
    needs = f" [{', '.join(vector.needs)}]" if vector.needs else ""
    return f"{vector.id} ({vector.market}): {vector.description}{needs}"


def _print(args: argparse.Namespace, passed: int, failures: "list[Trial]") -> None:
    if args.json:
        listed = [
            {
                "id": f.vector.id,
                "catches": f.vector.catches,
                "reason": f.reason,
                "kept": str(f.kept),
            }
            for f in failures
        ]
        print_json({"passed": passed, "failed": len(failures), "failures": listed})
        return
    for trial in failures:
        details = f"{trial.reason}\nFiles: {trial.kept}".replace("\n", "\n  ")
        print_text(f"{trial.vector.id} (catches: {trial.vector.description})\n  {details}")
    print_text(f"{passed} passed, {len(failures)} failed.")
    if not passed and not failures:
        asked = ", ".join(name for name in (args.task, args.market, *args.only) if name)
        asked += f" without {', '.join(args.skip)}" if args.skip else ""
        print_text(f"No vector matches {asked}, which is a failure. `--list --tag all` shows them.")
