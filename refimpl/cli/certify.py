"""`flexcert certify`: say whether a schedule is an equilibrium."""

import argparse
from pathlib import Path

from refimpl.cli.common import add_result_options, add_table_options, amount, table_options
from refimpl.support.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments."""
    add = parser.add_argument
    add("case", metavar="CASE", help="a TOML or JSON case, or the folder of a PyPSA export")
    add("schedule", metavar="SCHEDULE", nargs="?", help="a table; a PyPSA export has its own")
    add("--tolerance", type=amount, default="1e-6", metavar="X", help="default 1e-6; 0 is strict")
    add("--epsilon", type=amount, metavar="X", help="test for an epsilon-Nash equilibrium")
    add("--majorization", action="store_true", help="on one bus: transfers to the flattest demand")
    add_table_options(parser)
    add_result_options(parser)


def execute(args: argparse.Namespace) -> int:
    """Certify, and exit with the verdict."""
    from refimpl.api.verdicts import certify, judge
    from refimpl.cli.results import finish, prepare
    from refimpl.der.game import Game
    from refimpl.files.cases.case import load_case
    from refimpl.files.results.result_json import majorization_json
    from refimpl.files.schedules.levels import load_levels
    from refimpl.files.schedules.schedule import load_schedule
    from refimpl.report.text import describe_majorization
    from refimpl.verdict.flattening import flattening, require_one_bus

    case = load_case(args.case)
    if args.schedule is None and not Path(args.case).is_dir():
        raise InputError(f"{args.case}: name the schedule too: flexcert certify CASE SCHEDULE")
    prepare(args, case, [args.schedule])
    if args.majorization:
        require_one_bus(case)
    if isinstance(case, Game):
        levels = load_levels(args.schedule, case, **table_options(args))
        return finish(args, certify(case, levels, tolerance=args.tolerance, epsilon=args.epsilon))
    schedule = load_schedule(args.schedule or args.case, case, **table_options(args))
    result = judge(case, schedule).result(args.tolerance, args.epsilon)
    if not args.majorization:
        return finish(args, result)
    evidence = flattening(result)
    fields = {"majorization": evidence and majorization_json(evidence)}
    return finish(args, result, fields, [describe_majorization(result, evidence)])
