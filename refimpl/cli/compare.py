"""`flexcert compare`: tabulate schemes side by side."""

import argparse

from refimpl.cli.common import HOLDS, amount, print_json, print_notes, print_text


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments."""
    add = parser.add_argument
    add("case", metavar="CASE", help="a TOML or JSON case")
    add("--scheme", action="append", metavar="NAME", help="a scheme or `optimum`; may be repeated")
    add("--rounds", type=int, metavar="N", help="stop each scheme after N rounds")
    add("--tolerance", type=amount, default="1e-6", metavar="X", help="of the verdicts")
    add("--split", action="store_true", help="give each device of a count its row")
    add("--report", metavar="FILE.html", help="write a report with plots")


def execute(args: argparse.Namespace) -> int:
    """Print the table. Its verdicts do not change the exit status."""
    from refimpl.api.schemes import COMPARED, compare
    from refimpl.files.cases.case import load_case
    from refimpl.files.results.result_json import notes_json
    from refimpl.files.results.run_json import comparison_json
    from refimpl.files.tables.output import check_outputs
    from refimpl.report.run_text import describe_comparison

    case = load_case(args.case)
    print_notes(case.notes)
    check_outputs([args.report], case.sources)
    schemes = args.scheme or COMPARED
    table = compare(case, schemes, rounds=args.rounds, tolerance=args.tolerance, split=args.split)
    if args.report:
        from refimpl.report.page import write_report

        write_report(args.report, table)
    if args.json:
        print_json(comparison_json(table) | {"notes": notes_json(case.notes)})
    else:
        print_text(describe_comparison(table))
    return HOLDS
