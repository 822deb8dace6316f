"""Giving out a result, for `certify`, `solve` and `run`."""

import argparse
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path

from refimpl.api.verdicts import judge
from refimpl.cli.common import FAILS, HOLDS, UNDECIDED, print_json, print_notes, print_text
from refimpl.definitions.case import Case, Note, Schedule
from refimpl.der.game import Game
from refimpl.der.result import GameResult
from refimpl.files.results.game_result import game_result_json
from refimpl.files.results.result_json import account_fields, accounts_json, result_json
from refimpl.files.schedules.schedule import rounded_schedule, write_profiles
from refimpl.files.tables.output import check_outputs
from refimpl.files.tables.table_output import write_table
from refimpl.report.text import describe_market_power
from refimpl.report.words import describe
from refimpl.support.errors import InputError, Undecided
from refimpl.verdict.accounts import accounts, affine_slope
from refimpl.verdict.result import DEFAULT_TOLERANCE, Result

ACCOUNTS_IN_JSON = 1000
"""For more devices than this, their figures are given only on request."""


def prepare(
    args: argparse.Namespace,
    case: Case | Game,
    inputs: Iterable[str | Path | None] = (),
    outputs: Iterable[str | Path | None] = (),
) -> None:
    """Before the work starts: show what reading did, and refuse outputs that cannot be given."""
    print_notes(case.notes)
    own = [args.output, args.devices, args.certificate, args.report]
    check_outputs([*own, *outputs], [*case.sources, *inputs])
    if isinstance(case, Game):
        if args.devices or args.market_power:
            raise InputError("--devices and --market-power do not apply to the aggregator's game")
    elif args.market_power:
        affine_slope(case)


def finish(
    args: argparse.Namespace,
    result: Result | GameResult,
    fields: Mapping[str, object] | None = None,
    lines: Sequence[str] = (),
    subject: object = None,
) -> int:
    """Write the files, print the result with further JSON `fields` or `lines`, give the status.

    A report is about `subject`, if that is more than the result.
    """
    document, text = {**(fields or {})}, [describe(result), *lines]
    if isinstance(result, Result):
        _add_accounts(args, result, document, text)
    if args.output:
        _write_schedule(args, result)
    if args.certificate:
        from refimpl.certificates.build import write_certificate

        write_certificate(args.certificate, result, ())
    if args.report:
        from refimpl.report.page import write_report

        write_report(args.report, subject or result)
    if args.json:
        own = result_json(result) if isinstance(result, Result) else game_result_json(result)
        print_json(own | document)
    else:
        print_text("\n".join(text))
    if isinstance(result, Result) and result.verdict.holds and not result.holds:
        return UNDECIDED if result.optimal is None else FAILS
    return HOLDS if result.verdict.holds else FAILS


def _write_schedule(args: argparse.Namespace, result: Result | GameResult) -> None:
    if isinstance(result, Result):
        schedule = result.schedule
        if args.decimals is not None:
            schedule = rounded_schedule(result.case, schedule, args.decimals)
        write_profiles(args.output, result.case, schedule, args.decimals)
        if args.decimals is not None and result.verdict.holds:
            print_notes(_rounding_notes(args, result, schedule))
    else:
        from refimpl.files.schedules.levels import write_levels

        write_levels(args.output, result.case, result.schedule, decimals=args.decimals)


def _rounding_notes(args: argparse.Namespace, result: Result, rounded: Schedule) -> list[Note]:
    """A warning if the schedule, as it was rounded for the file, would not pass `certify`."""
    try:
        verdict = judge(result.case, rounded, result.optimum).verdict(DEFAULT_TOLERANCE).verdict
    except Undecided:
        return [Note("rounding", f"Whether {args.output} still passes `certify` is undecided.")]
    message = (
        f"Rounded to {args.decimals} decimals, {args.output} will not pass `certify` at the "
        f"default tolerance: it is {verdict}. Give more --decimals, or none at all."
    )
    return [] if verdict.holds else [Note("rounding", message)]


def _add_accounts(
    args: argparse.Namespace, result: Result, document: dict[str, object], text: list[str]
) -> None:
    few = len(result.case.devices) <= ACCOUNTS_IN_JSON
    document["devices"] = None
    if result.prices is None:
        if args.devices:
            print_notes([Note("skipped", f"{args.devices} is not written: there are no prices")])
    elif args.devices or args.market_power or (args.json and few):
        rows = list(accounts(result, market_power=args.market_power))
        if few or args.market_power:
            document["devices"] = accounts_json(rows)
        if args.market_power:
            text.append(describe_market_power(rows))
        if args.devices:
            header = ["device", "count", *(account_fields(rows[0]) if rows else ())]
            table: list[list[str | int | Fraction]] = [
                [row.device, row.count, *account_fields(row).values()] for row in rows
            ]
            write_table(args.devices, header, table, decimals=args.decimals)
