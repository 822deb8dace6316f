"""`flexcert prices`: give the lower and upper price at each bus and period."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from refimpl.cli.common import (
    FAILS,
    HOLDS,
    add_table_options,
    print_json,
    print_notes,
    print_text,
    table_options,
)
from refimpl.support.errors import InputError

if TYPE_CHECKING:
    from refimpl.verdict.pricing import Prices


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments."""
    add = parser.add_argument
    add("case", metavar="CASE", help="a TOML, JSON or MATPOWER case, or a PyPSA export")
    add("schedule", metavar="SCHEDULE", nargs="?", help="default: the inflexible demand alone")
    add("--solver", choices=["exact", "glpk"], default="exact", help="what proposes the bounds")
    add("--export-lp", metavar="FOLDER", help="write the two LPs of each price there")
    add("--convention", choices=["matpower", "powermodels"], help="for a MATPOWER file's lines")
    add_table_options(parser)


def execute(args: argparse.Namespace) -> int:
    """Print the prices. The status is 1 if the network cannot serve the demand."""
    from refimpl.api.pricing import by_period, prices_at, with_prices
    from refimpl.files.cases.case import load_case
    from refimpl.files.results.prices_json import prices_json
    from refimpl.report.prices_text import describe_prices

    case = with_prices(load_case(_source(args)))
    result = prices_at(case, args.schedule, table_options(args))
    print_notes(result.case.notes)
    fields: dict[str, object] = {}
    lines = []
    if args.export_lp:
        by_period(result, "--export-lp")
        fields["exported"] = written = _export(Path(args.export_lp), result, args.schedule)
        lines.append(f"Wrote {written:,} LP files to {args.export_lp}.")
    if args.solver == "glpk" and by_period(result, "GLPK"):
        from refimpl.fast.search.glpk import glpk_prices

        result, tally = glpk_prices(result)
        fields["glpk"] = dict(tally)
        counts = ", ".join(f"{count:,} {outcome}" for outcome, count in tally.items())
        lines.append(f"GLPK was given {tally.total():,} LPs. In exact arithmetic: {counts}.")
    if args.json:
        print_json(prices_json(result) | fields)
    else:
        print_text("\n".join([describe_prices(result), *lines]))
    return FAILS if result.unserved else HOLDS


def _source(args: argparse.Namespace) -> str | dict[str, object]:
    if args.convention is None:
        return str(args.case)
    if Path(args.case).suffix.lower() not in (".m", ".mat"):
        raise InputError(
            f"{args.case}: --convention is for a MATPOWER file; a case has a key for it"
        )
    return {"market": {"kind": "dc", "matpower": args.case, "convention": args.convention}}


def _export(folder: Path, result: Prices, schedule: str | None) -> int:
    """Write each LP in the CPLEX LP format, and say how many there were."""
    from urllib.parse import quote

    from refimpl.fast.search.glpk import dual_bounds, in_pulp
    from refimpl.files.tables.output import replacing

    if not result.clearings and not result.unserved:
        raise InputError("--export-lp: a price curve or a tariff gives its prices without an LP")
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    written = 0
    for bound in dual_bounds(result):
        price = "".join(f"bus-{quote(str(bus), safe='')}" for bus in bound.dual[1:]) or "reserve"
        name = f"period-{bound.period}-{price}-{'lower' if bound.sign > 0 else 'upper'}.lp"
        with replacing(folder / name, [*result.case.sources, schedule]) as scratch:
            in_pulp(bound).writeLP(str(scratch))
        written += 1
    return written
