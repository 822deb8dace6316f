"""`flexcert verify`: check a certificate, and that it is about the given files."""

import argparse
import json
from pathlib import Path
from typing import Any

from refimpl.cli.common import (
    FAILS,
    HOLDS,
    add_table_options,
    print_json,
    print_notes,
    print_text,
    table_options,
)
from refimpl.exact.text import quoted
from refimpl.support.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments."""
    add = parser.add_argument
    add("certificate", metavar="CERTIFICATE", help="a file written with --certificate")
    add("given_case", metavar="CASE", nargs="?", help="confirm that it is about this case")
    add("given_schedule", metavar="SCHEDULE", nargs="?", help="and about this schedule")
    add("--case", metavar="CASE", help="the same as CASE")
    add("--schedule", metavar="SCHEDULE", help="the same as SCHEDULE; needs no case")
    add_table_options(parser)


def execute(args: argparse.Namespace) -> int:
    """Exit with 0 if the certificate is valid, whatever verdict it proves."""
    from proofs import checker

    if (args.case and args.given_case) or (args.schedule and args.given_schedule):
        raise InputError("give the case and the schedule once each, by position or by flag")
    case = args.given_case if args.case is None else args.case
    schedule = args.given_schedule if args.schedule is None else args.schedule
    try:
        data = Path(args.certificate).read_bytes()
        reason = checker.flaw(data)
    except OSError as error:
        raise InputError(f"{args.certificate}: cannot be read: {error.strerror}") from None
    except checker.Unreadable as error:
        raise InputError(f"{args.certificate}: {error}. The certificate comes first.") from None
    document = None if reason else json.loads(data)
    if document and (case, schedule) != (None, None):
        reason = _mismatch(document, case, schedule, args)
    claim = document["claim"] if document and not reason else None
    if args.json:
        print_json({"valid": reason is None, "reason": reason, "claim": claim})
    elif claim:
        files = " and ".join(name for name in (case, schedule) if name)
        print_text(f"Valid: {_summary(claim)}." + (f"\n  It is about {files}." if files else ""))
    else:
        print_text(f"Invalid: {reason}.")
    return FAILS if reason else HOLDS


def _summary(claim: dict[str, Any]) -> str:
    """A verdict means little without the tolerance and epsilon at which it holds."""
    epsilon = "" if claim["epsilon"] is None else f" and epsilon {claim['epsilon']}"
    return f"it proves the verdict {claim['verdict']}, at tolerance {claim['tolerance']}{epsilon}"


def _mismatch(
    document: dict[str, Any], case_file: str | None, table: str | None, args: argparse.Namespace
) -> str | None:
    """Where the certificate's case or schedule differs from the files', if anywhere."""
    from refimpl.certificates.subject import case_document, schedule_document
    from refimpl.der.game import Game
    from refimpl.files.cases.case import load_case
    from refimpl.files.schedules.levels import load_levels
    from refimpl.files.schedules.schedule import load_schedule

    def rows(source: Any, **options: Any) -> object:
        if not isinstance(case, Game):
            return schedule_document(case, load_schedule(source, case, **options))
        return schedule_document(case, load_levels(source, case, **options))

    # Two spellings of one thing are told equal by reading both, which the usual one can skip.
    case = load_case(document["case"] if case_file is None else case_file)
    print_notes(case.notes)
    if case_file is not None and (given := case_document(case)) != document["case"]:
        own = case_document(load_case(document["case"]))
        if own != given:
            place = _difference(own, given)
            return f"its case is not that of {case_file}: they differ at case{place}"
    if table is None or (named := rows(table, **table_options(args))) == document["schedule"]:
        return None
    if (written := rows(document["schedule"])) == named:
        return None
    place = _difference(written, named)
    return f"its schedule is not that of {table}: they differ at schedule{place}"


def _difference(ours: object, theirs: object) -> str:
    """The path to the first place where two unequal documents differ."""
    if isinstance(ours, list) and isinstance(theirs, list) and len(ours) == len(theirs):
        ours, theirs = dict(enumerate(ours)), dict(enumerate(theirs))
    if isinstance(ours, dict) and isinstance(theirs, dict):
        for key in ours | theirs:
            if ours.get(key) != theirs.get(key):
                return f"[{quoted(key)}]{_difference(ours.get(key), theirs.get(key))}"
    return ""
