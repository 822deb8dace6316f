"""`flexcert replay`: check a trace from another implementation."""

import argparse

from refimpl.cli.common import FAILS, HOLDS, amount, print_json, print_notes, print_text
from refimpl.schemes.options import REPLAYABLE, STARTS


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments."""
    add = parser.add_argument
    add("case", metavar="CASE", help="a TOML or JSON case")
    add("trace", metavar="TRACE", help="the steps, as JSON Lines")
    add("--scheme", choices=REPLAYABLE, help="default: the trace's own, or else gamma-swap")
    add("--start", metavar="SCHEDULE", help=f"a table, or one of {', '.join(STARTS)}")
    add("--tolerance", type=amount, default="1e-6", metavar="X", help="default 1e-6; 0 is strict")
    add("--in-turn", action="store_true", help="also require the devices to move in their order")


def execute(args: argparse.Namespace) -> int:
    """Exit with 1 if a step is not allowed."""
    from refimpl.api.schemes import replay
    from refimpl.files.cases.case import load_case
    from refimpl.files.results.result_json import notes_json
    from refimpl.files.results.run_json import replay_json
    from refimpl.report.run_text import describe_replay

    case = load_case(args.case)
    print_notes(case.notes)
    settings = {name: getattr(args, name) for name in ("scheme", "start", "tolerance", "in_turn")}
    checked = replay(case, args.trace, **settings)
    if args.json:
        print_json(replay_json(checked) | {"notes": notes_json(case.notes)})
    else:
        print_text(describe_replay(checked))
    return HOLDS if checked.valid else FAILS
