"""`flexcert run`: run a coordination scheme, and certify where it stops."""

import argparse
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from refimpl.cli.common import (
    FAILS,
    HOLDS,
    INTERRUPTED,
    add_result_options,
    add_table_options,
    amount,
    print_notes,
    table_options,
)
from refimpl.definitions.case import Case, Note
from refimpl.schemes.options import ORDERS, RULES, SCHEMES, STARTS
from refimpl.support.errors import InputError

if TYPE_CHECKING:
    from refimpl.der.game import Game
    from refimpl.schemes.runner import Run

_OPTIONS = "start rounds epsilon grid swaps order group rule seed markup split"


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments."""
    add = parser.add_argument
    schemes = (*SCHEMES, "nash-seeking")
    add("case", metavar="CASE", help="a TOML or JSON case")
    add("--scheme", required=True, choices=schemes, metavar="NAME", help=", ".join(schemes))
    add("--start", metavar="SCHEDULE", help=f"a table, or one of {', '.join(STARTS)}")
    add("--rounds", type=int, metavar="N", help="stop after N rounds")
    add("--epsilon", type=amount, metavar="X", help="stop when no device can save more than X")
    add("--tolerance", type=amount, default="1e-6", metavar="X", help="of the verdict")
    add("--grid", type=amount, metavar="MW", help="round swaps down to this; 0 never rounds")
    add("--swaps", type=int, metavar="N", help="at most N swaps in each visit; default 1")
    add("--order", choices=ORDERS, help="the order of the devices in a round")
    add("--group", type=int, metavar="N", help="N devices at a time answer one broadcast")
    add("--rule", choices=RULES, help="which of the allowed pairs a device takes")
    add("--seed", type=int, metavar="N", help="for a random order or rule; default 0")
    add("--split", action="store_true", default=None, help="give each device of a count its row")
    add("--markup", type=amount, metavar="X", help="one-shot: lambda of the personal prices")
    add("--signals", metavar="TABLE", help="one-shot: write the personal prices")
    add("--trace", metavar="FILE.jsonl", help="write every step")
    add("--write-case", metavar="FILE.json", help="write the case as run: split, or inflexible")
    add_table_options(parser)
    add_result_options(parser, schedule=True)


def execute(args: argparse.Namespace) -> int:
    """A run that ends has done its job, whatever the verdict, unless the result is infeasible."""
    from refimpl.cli.results import prepare
    from refimpl.files.cases.case import load_case

    case = load_case(args.case)
    start_file = None if args.start in STARTS else args.start
    prepare(args, case, [start_file], [args.trace, args.signals, args.write_case])
    if args.signals and args.scheme != "one-shot":
        raise InputError("--signals: only the scheme one-shot has personal prices")
    given = {name: getattr(args, name) for name in _OPTIONS.split()}
    options = {name: value for name, value in given.items() if value is not None}
    if not isinstance(case, Case):
        return _seek(args, case, options)
    if start_file and Path(start_file).exists():
        from refimpl.files.schedules.schedule import load_schedule

        options["start"] = load_schedule(start_file, case, **table_options(args))
    return _coordinate(args, case, options)


def _coordinate(args: argparse.Namespace, case: Case, options: dict[str, Any]) -> int:
    from refimpl.api.schemes import certified, play, steps
    from refimpl.cli.results import finish
    from refimpl.files.results.run_json import run_json
    from refimpl.files.schedules.schedule import write_schedule
    from refimpl.report.run_text import describe_run
    from refimpl.verdict.result import Verdict

    coordination, interrupted = steps(case, args.scheme, **options), False
    try:
        play(coordination, args.trace)
    except KeyboardInterrupt:
        interrupted = True
    if interrupted and not args.output:
        print_notes([Note("interrupted", "the run was interrupted; -o would save its schedule")])
    # Written before the verdict, which can take long enough to be interrupted in its turn.
    if args.output:
        write_schedule(
            args.output, coordination.case, coordination.schedule, decimals=args.decimals
        )
        args.output = None
    if args.write_case:
        _write_case(args.write_case, coordination.case)
    run = certified(coordination, args.tolerance)
    if args.signals:
        _write_signals(args, run)
    finish(args, run.result, run_json(run), list(describe_run(run)), subject=run)
    if interrupted:
        return INTERRUPTED
    return FAILS if run.result.verdict is Verdict.INFEASIBLE else HOLDS


def _write_case(path: str, case: Case) -> None:
    from refimpl.files.cases.case_json import case_json
    from refimpl.files.tables.output import write_text

    write_text(path, json.dumps(case_json(case), indent=1) + "\n")


def _write_signals(args: argparse.Namespace, run: "Run") -> None:
    from refimpl.files.tables.table_output import Cell, write_table

    case, one_shot = run.result.case, run.one_shot
    if one_shot is None:
        print_notes([Note("skipped", f"{args.signals} is not written: there are no prices")])
        return
    signals = ((device.id, one_shot.signal(j)) for j, device in enumerate(case.devices))
    rows: Iterable[Sequence[Cell]] = ([name, *signal] for name, signal in signals if signal)
    write_table(args.signals, ["device", *map(str, case.periods)], rows, decimals=args.decimals)


def _seek(args: argparse.Namespace, game: "Game", options: dict[str, Any]) -> int:
    from refimpl.api.schemes import run
    from refimpl.cli.results import finish
    from refimpl.der.run import SeekingRun
    from refimpl.files.results.run_json import seeking_json
    from refimpl.report.seeking_text import describe_seeking

    if args.write_case:
        raise InputError("--write-case does not apply to the aggregator's game")
    done = run(game, args.scheme, tolerance=args.tolerance, trace=args.trace, **options)
    assert isinstance(done, SeekingRun)
    finish(args, done.result, seeking_json(done), [describe_seeking(done)], subject=done)
    return HOLDS
