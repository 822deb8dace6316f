"""`flexcert solve`: find an exact equilibrium and certify it."""

import argparse

from refimpl.cli.common import add_result_options, amount
from refimpl.support.progress import seconds_left, share_of_time, time_limit
from refimpl.support.speed import plain

SEARCH_SHARE = 0.7
"""The search takes this share of a time limit, if a certificate or a report is to follow."""


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments."""
    parser.add_argument("case", metavar="CASE", help="a TOML or JSON case")
    parser.add_argument(
        "--width", type=amount, metavar="X", help="of the enclosures in the aggregator's game"
    )
    parser.add_argument(
        "--time-limit", type=amount, metavar="SECONDS", help="then give the best so far"
    )
    parser.add_argument("--exact", action="store_true", help="however long its numbers are")
    parser.add_argument("--plain", action="store_true", help="use only the plain definitions")
    add_result_options(parser, schedule=True)


def execute(args: argparse.Namespace) -> int:
    """Solve, and exit with the verdict on the solution."""
    from refimpl.api.verdicts import seconds, solve, solved
    from refimpl.cli.results import finish, prepare
    from refimpl.definitions.case import Case
    from refimpl.files.cases.case import load_case
    from refimpl.files.results.result_json import supporting_prices_json
    from refimpl.report.text import describe_solution

    with time_limit(seconds(args.time_limit)), plain(args.plain):
        case = load_case(args.case)
        prepare(args, case)
        if not isinstance(case, Case):
            return finish(args, solve(case, width=args.width, time_limit=seconds_left()))
        with share_of_time(SEARCH_SHARE if args.certificate or args.report else 1):
            result = solved(case, args.exact)
        return finish(args, result, supporting_prices_json(result), describe_solution(result))
