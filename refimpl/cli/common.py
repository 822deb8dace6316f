"""What the subcommands share: exit statuses, argument types and printing."""

import argparse
import json
import sys
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from refimpl.definitions.case import Note
from refimpl.exact.text import rational
from refimpl.report.units import printable
from refimpl.support.errors import InputError

HOLDS, FAILS, UNUSABLE, UNDECIDED, INTERRUPTED = 0, 1, 2, 3, 130


def amount(text: str) -> Fraction:
    """An argument that is an exact number, 0 or more."""
    try:
        value = rational(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    if value < 0:
        raise argparse.ArgumentTypeError(f"{text} is negative")
    return value


def print_json(document: Mapping[str, object]) -> None:
    """Print the one document of `--json`."""
    print(json.dumps(document, indent=1))


def print_text(text: str) -> None:
    """Print for people. Control characters in users' names are shown, not obeyed."""
    encoding = sys.stdout.encoding or "utf-8"
    print(printable(text).encode(encoding, "backslashreplace").decode(encoding))


def print_notes(notes: Iterable[Note]) -> None:
    """Say on standard error what reading did to the input."""
    for note in notes:
        print(f"Note: {printable(note.message)}", file=sys.stderr)


def add_table_options(parser: argparse.ArgumentParser) -> None:
    """Add the options for reading a schedule."""
    add = parser.add_argument_group("reading the schedule").add_argument
    add("--unit", metavar="U", help="W, kW, MW (default), GW; Wh, kWh, MWh in each period; or A")
    add("--volts", type=amount, metavar="V", help="the voltage, with --unit A or for OCPP")
    pair: dict[str, Any] = {"action": "append", "metavar": "ID=HEADING"}
    add("--column", **pair, help="the column with that device's power, or its charging")
    add("--discharge-column", **pair, help="a column to subtract from that device's power")
    add("--discharge-positive", action="store_true", help="the schedule has the opposite sign")
    add("--rows", choices=["devices", "periods"], help="what the rows of a square matrix are")
    first = "whether periods count from 0 or 1; 1 also says that times mark the ends of periods"
    add("--first-period", type=int, choices=[0, 1], help=first)
    add("--hold", action="store_true", help="each row of the schedule holds until the next")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the schedule's decimal mark")
    add("--encoding", help="the schedule's text encoding")
    add("--sheet", help="the schedule's sheet in a workbook")
    add("--variable", metavar="NAME", help="the schedule's variable in a .mat or .npz file")


def table_options(args: argparse.Namespace) -> dict[str, Any]:
    """Those options, as the keywords of `load_schedule` and `read_schedule`."""
    names = (
        *("unit", "volts", "column", "discharge_column", "discharge_positive", "rows"),
        *("first_period", "decimal", "encoding", "sheet", "variable", "hold"),
    )
    return {name: getattr(args, name) for name in names}


def add_result_options(parser: argparse.ArgumentParser, *, schedule: bool = False) -> None:
    """The options that write a result out. With `schedule`, also `-o`."""
    add = parser.add_argument
    if schedule:
        add("-o", "--output", metavar="SCHEDULE", help="write the schedule (CSV, xlsx, Parquet)")
    else:
        parser.set_defaults(output=None)
    add("--devices", metavar="TABLE", help="write each device's costs and regret")
    add("--decimals", type=_places, metavar="N", help="round written tables, for spreadsheets")
    add("--market-power", action="store_true", help="also regrets with own effect on the price")
    add("--certificate", metavar="FILE", help="write a certificate for `flexcert verify`")
    add("--report", metavar="FILE.html", help="write a report with plots")


def _places(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 4):
        raise argparse.ArgumentTypeError(f"{text} is not a whole number from 0 to 999")
    return int(text)
