"""`flexcert certify`: say whether a schedule is an equilibrium."""

import argparse

from refimpl.cli.common import (
    add_result_options,
    add_table_options,
    amount,
    table_options,
)
from refimpl.support.errors import InputError
from refimpl.support.progress import time_limit
from refimpl.support.speed import plain


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments."""
    add = parser.add_argument
    add("case", metavar="CASE", help="a TOML or JSON case, or a PyPSA export (.nc or a folder)")
    add("schedule", metavar="SCHEDULE", nargs="?", help="a table; a PyPSA export has its own")
    add("--tolerance", type=amount, default="1e-6", metavar="X", help="default 1e-6; 0 is strict")
    add("--epsilon", type=amount, metavar="X", help="test for an epsilon-Nash equilibrium")
    add("--require-optimal", action="store_true", help="fail unless it is also of least cost")
    add("--gap", type=amount, metavar="MONEY", help="pass if it is within this of the least cost")
    add("--better", metavar="SCHEDULE", help="write the cheapest schedule that was found")
    add("--plain", action="store_true", help="use only the plain definitions: no twin, no floats")
    add("--time-limit", type=amount, metavar="SECONDS", help="then give what is proved so far")
    add("--majorization", action="store_true", help="on one bus: transfers to the flattest demand")
    add_table_options(parser)
    add_result_options(parser)


def execute(args: argparse.Namespace) -> int:
    """Certify, and exit with the verdict."""
    from refimpl.api.verdicts import certify_source, is_pypsa_export, seconds
    from refimpl.cli.results import Printer, finish, prepare
    from refimpl.files.cases.case import load_case
    from refimpl.files.results.result_json import majorization_json
    from refimpl.report.text import describe_majorization
    from refimpl.verdict.certification import Question
    from refimpl.verdict.flattening import flattening, require_one_bus
    from refimpl.verdict.result import Result

    with time_limit(seconds(args.time_limit)), plain(args.plain):
        case = load_case(args.case)
        if args.schedule is None and not is_pypsa_export(args.case):
            raise InputError(f"{args.case}: name the schedule too: flexcert certify CASE SCHEDULE")
        prepare(args, case, [args.schedule])
        if args.majorization:
            require_one_bus(case)
        question = Question(args.tolerance, args.epsilon, args.require_optimal, args.gap)
        printer, source = Printer(args, len(case.notes)), args.schedule or args.case
        try:
            result = certify_source(case, source, table_options(args), question, printer.known)
        finally:
            printer.cancel()
        printer.notes(result)
        if not (args.majorization and isinstance(result, Result)):
            return finish(args, result, printer=printer)
        evidence = flattening(result)
        fields = {"majorization": evidence and majorization_json(evidence)}
        lines = [describe_majorization(result, evidence)]
        return finish(args, result, fields, lines, printer=printer)
