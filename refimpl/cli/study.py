"""`flexcert study`: repeat one of the papers' studies."""

import argparse
import importlib
from datetime import date

from refimpl.cli.common import FAILS, HOLDS, amount, print_json, print_notes, print_text
from refimpl.studies.settings import DemandFile, Settings
from refimpl.support.errors import InputError

_READING = ("decimal", "encoding", "sheet")
_OF_DEMAND = ("column", "day", "timezone", *_READING)
_OF_DRAWS = ("draws", "sigma", "jobs", "dask", "store")

STUDIES = {
    "cdc17": ("demand",),
    "tsg17": ("demand",),
    "tcns19": ("demand", "periods", *_OF_DRAWS),
    "energy19": ("demand", "periods"),
    "gbd": (),
}
"""Each study is a module of `refimpl.studies`. These are the options that not all of them take."""


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments."""
    add = parser.add_argument
    add("name", metavar="NAME", type=str.lower, choices=STUDIES, help=", ".join(STUDIES))
    add("--scale", type=amount, default="1", metavar="X", help="a share of the size, as 0.001")
    add("--seed", type=int, default=0, metavar="N", help="of the fleet and the forecast errors")
    add("--rounds", type=int, metavar="N", help="run the paper's scheme for at most N rounds")
    add("--periods", type=int, metavar="N", help="in a network's day: 12, 24, 48 or 96")
    add("--report", metavar="FILE.html", help="write a report with plots")
    add = parser.add_argument_group("real demand").add_argument
    add("--demand", metavar="FILE", help="a table of demand, in place of the synthetic day")
    add("--column", metavar="NAME", help="its column (default: ND, demand or load)")
    add("--day", type=_day, metavar="YYYY-MM-DD", help="start at its noon (default: the peak day)")
    add("--timezone", metavar="ZONE", help="the zone of its times, such as Europe/Berlin")
    add("--decimal", choices=[".", ","], metavar="MARK", help="its decimal mark")
    add("--encoding", help="its text encoding")
    add("--sheet", help="its sheet in a workbook")
    add = parser.add_argument_group("the forecast errors of tcns19").add_argument
    add("--draws", type=int, metavar="N", help="for each sigma (default: 50 times the scale)")
    add("--sigma", type=amount, action="append", metavar="MW", help="may be repeated")
    add("--jobs", type=int, metavar="N", help="local processes (default: one for each core)")
    add("--dask", metavar="ADDRESS", help="use this Dask scheduler, as tcp://HOST:PORT")
    add("--store", metavar="FOLDER", help=f"of finished draws (default: {Settings.store})")


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text} is not a date like 2018-01-17") from None


def execute(args: argparse.Namespace) -> int:
    """Print the findings. The status is 1 only if a schedule that should pass does not."""
    from refimpl.files.tables.output import check_outputs
    from refimpl.studies.output import describe_findings, findings_json, findings_page

    settings = _settings(args)
    check_outputs([args.report], [args.demand])
    findings = importlib.import_module(f"refimpl.studies.{args.name}").study(settings)
    print_notes(findings.notes)
    if args.report:
        from refimpl.report.page import write_report

        write_report(args.report, findings_page(findings))
    if args.json:
        print_json(findings_json(findings))
    else:
        print_text(describe_findings(findings))
    return HOLDS if findings.holds else FAILS


def _settings(args: argparse.Namespace) -> Settings:
    given = {name: value for name, value in vars(args).items() if value is not None}
    for name in STUDIES["tcns19"]:
        if name in given and name not in STUDIES[args.name]:
            raise InputError(f"--{name} has no meaning for the study {args.name}")
    demand = None
    if args.demand is not None:
        reading = {name: given[name] for name in _READING if name in given}
        demand = DemandFile(args.demand, args.column, args.day, args.timezone, reading)
    elif stray := [name for name in _OF_DEMAND if name in given]:
        raise InputError(f"--{stray[0]} describes the file of --demand, and none is named")
    plain = ("scale", "seed", "periods", "rounds", "draws", "jobs", "dask", "store")
    return Settings(
        demand=demand,
        sigmas=args.sigma and tuple(sorted(set(args.sigma))),
        **{name: given[name] for name in plain if name in given},
    )
