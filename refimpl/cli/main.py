"""The entry point: parses the command line and turns errors into exit statuses.

A subcommand is a module with `configure(parser)` and `execute(args) -> int`. Only the one that
is asked for is imported, so `--help` loads no heavy library.
"""

import argparse
import importlib
import os
import sys
import traceback
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from typing import TextIO, cast

from refimpl.cli.common import INTERRUPTED, UNDECIDED, UNUSABLE, print_json
from refimpl.cli.streams import Guarded
from refimpl.report.units import printable
from refimpl.support.errors import InputError, Undecided
from refimpl.support.libraries import missing_library

FAULT = 4

COMMANDS = {
    "certify": "say whether a schedule is an equilibrium, and if not, who can gain what",
    "solve": "find an exact equilibrium and certify it",
    "prices": "give the lower and upper price at each bus and period",
    "show": "print a case as it was understood, or write it as one file",
    "run": "run one of the papers' coordination schemes",
    "compare": "tabulate schemes side by side",
    "replay": "check a trace of swaps from another implementation",
    "verify": "check a certificate",
    "prove": "run the checkers of the papers' claims",
    "conform": "test a program against the conformance vectors",
    "study": "repeat one of the papers' studies",
    "example": "list the shipped cases, or copy out one of them or the lessons",
    "lab": "write the browser lab, a static site for a class",
}


def build_parser(commands: Sequence[str] = tuple(COMMANDS)) -> argparse.ArgumentParser:
    """The parser, with the arguments of the given subcommands filled in."""
    parser = argparse.ArgumentParser(
        prog="flexcert",
        description="Exact equilibria of flexible electricity demand.",
        epilog="Exit status: 0 it holds, 1 it does not, 2 unusable input, 3 undecided, "
        "4 a fault of flexcert's own.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    subparsers = parser.add_subparsers(dest="subcommand", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(
            name,
            help=summary,
            description=summary[0].upper() + summary[1:] + ".",
            allow_abbrev=False,
        )
        if name in commands:
            module = importlib.import_module(f"refimpl.cli.{name}")
            module.configure(subparser)
            subparser.add_argument("--json", action="store_true", help="print one JSON document")
            subparser.set_defaults(execute=module.execute)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    out, err = Guarded(sys.stdout), Guarded(sys.stderr)
    with redirect_stdout(cast(TextIO, out)), redirect_stderr(cast(TextIO, err)):
        try:
            status = UNUSABLE if out.failure else _run(list(sys.argv[1:] if argv is None else argv))
        finally:
            out.flush()
        # A reader that stops early, such as `head`, has had what it wanted.
        if out.failure and not isinstance(out.failure, BrokenPipeError):
            cause = out.failure.strerror or out.failure
            print(f"Error: the standard output cannot be written: {cause}", file=sys.stderr)
            status = UNUSABLE
        err.flush()
    return status


def _run(words: list[str]) -> int:
    parser = build_parser(words[:1])
    args = parser.parse_args(words)
    if args.version:
        from importlib.metadata import version

        print("flexcert", version("flexcert"))
        return 0
    if args.subcommand is None:
        parser.print_help(sys.stderr)
        return UNUSABLE
    try:
        return int(args.execute(args))
    except InputError as error:
        return _stop(args, "error", str(error), UNUSABLE)
    except Undecided as error:
        return _stop(args, "undecided", str(error), UNDECIDED)
    except MemoryError:
        return _stop(args, "undecided", "the machine ran out of memory", UNDECIDED)
    except KeyboardInterrupt:
        return _stop(args, "undecided", "interrupted", INTERRUPTED)
    except Exception as error:  # A fault of our own must not look like a verdict.
        if advice := missing_library(error):
            return _stop(args, "error", advice, UNUSABLE)
        if os.environ.get("FLEXCERT_TRACEBACK"):
            traceback.print_exc()
        message = (
            f"flexcert itself failed ({type(error).__name__}: {error!s:.200}). This is no verdict. "
            "Please report it; FLEXCERT_TRACEBACK=1 shows where it happened."
        )
        return _stop(args, "fault", message, FAULT)


def _stop(args: argparse.Namespace, kind: str, message: str, status: int) -> int:
    print(f"{kind.capitalize()}: {printable(message)}", file=sys.stderr)
    if args.json:
        print_json({kind: message})
    return status
