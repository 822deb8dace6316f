"""Giving out a result, for `certify`, `solve` and `run`."""

import argparse
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from pathlib import Path

from refimpl.api.verdicts import judge, no_better
from refimpl.cli.common import FAILS, HOLDS, UNDECIDED, print_json, print_notes, print_text
from refimpl.definitions.case import Case, Note, Schedule
from refimpl.der.game import Game
from refimpl.der.result import GameResult
from refimpl.files.results.game_result import game_result_json
from refimpl.files.results.result_json import account_fields, accounts_json, result_json
from refimpl.files.schedules.schedule import rounded_schedule, write_schedule
from refimpl.files.tables.output import check_outputs
from refimpl.files.tables.table_output import check_table, write_table
from refimpl.report.text import describe_market_power, first_words, interim_words
from refimpl.report.units import printable
from refimpl.report.words import describe
from refimpl.support.errors import InputError, OutOfTime, Undecided
from refimpl.support.progress import check_time, time_limit
from refimpl.verdict.accounts import accounts, affine_slope
from refimpl.verdict.advice import passes
from refimpl.verdict.certification import Question
from refimpl.verdict.result import Result, Verdict

ACCOUNTS_IN_JSON = 1000
"""For more devices than this, their figures are given only on request."""

INTERIM_SECONDS = 2
"""If the search for the least bill and a move takes longer, the answer is printed without them."""


def prepare(
    args: argparse.Namespace,
    case: Case | Game,
    inputs: Iterable[str | Path | None] = (),
    outputs: Iterable[str | Path | None] = (),
) -> None:
    """Before the work starts: show what reading did, and refuse outputs that cannot be given."""
    print_notes(case.notes)
    better = getattr(args, "better", None)
    own = [args.output, better, args.devices, args.certificate, args.report]
    check_outputs([*own, *outputs], [*case.sources, *inputs])
    for table in filter(None, (args.output, better, args.devices)):
        wide = 0 if isinstance(case, Game) or table == args.devices else len(case.periods)
        check_table(table, len(case.devices), 1 + max(wide, 1))
    if isinstance(case, Game):
        if args.devices or args.market_power:
            raise InputError("--devices and --market-power do not apply to the aggregator's game")
        if better:
            raise InputError("--better does not apply to the aggregator's game; use `solve`")
        return
    if args.devices and case.judged_by_cost:
        raise InputError(
            "--devices splits costs at marginal prices, and a site with on/off rules has none"
        )
    if args.market_power:
        affine_slope(case)


class Printer:
    """Prints the lines of a result, each once. The first may come before the rest is known."""

    def __init__(self, args: argparse.Namespace, notes_shown: int = 0) -> None:
        self._quiet, self._notes_shown = args.json, notes_shown
        self._shown: list[str] = []
        self._interim: threading.Timer | None = None

    def notes(self, result: Result | GameResult) -> None:
        """Show the notes that have been added to the result's case."""
        print_notes(result.case.notes[self._notes_shown :])
        self._notes_shown = len(result.case.notes)

    def known(self, result: Result) -> None:
        """Show what is settled. A sentence that still lacks a figure is held back for a moment."""
        self.notes(result)
        if self._quiet:
            return
        self.lines(first_words(result) or self._shown)
        if words := interim_words(result):
            self._interim = threading.Timer(INTERIM_SECONDS, _print_now, [words])
            self._interim.daemon = True
            self._interim.start()

    def cancel(self) -> None:
        """Drop the sentence that is held back, if it has not been shown yet."""
        if self._interim:
            self._interim.cancel()
            self._interim.join()

    def lines(self, lines: Sequence[str]) -> None:
        """Show these lines, but for those at their head that have been shown."""
        self.cancel()
        shown = len(self._shown) if self._shown == lines[: len(self._shown)] else 0
        if lines[shown:]:
            _print_now("\n".join(lines[shown:]))
        self._shown = list(lines)


def _print_now(text: str) -> None:
    if sys.stderr.isatty() and sys.stdout.isatty():
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)  # Clear any line of progress.
    print_text(text)
    sys.stdout.flush()


def finish(
    args: argparse.Namespace,
    result: Result | GameResult,
    fields: Mapping[str, object] | None = None,
    lines: Sequence[str] = (),
    subject: object = None,
    printer: Printer | None = None,
) -> int:
    """Print the result with further JSON `fields` or `lines`, write the files, give the status.

    The text comes before the certificate and the report, which may take long. If either cannot be
    made in time the status is 3. A report is about `subject`, if that is more than the result.
    """
    document, text = {**(fields or {})}, [*describe(result).split("\n"), *lines]
    # A schedule that has been found is written, however late it is.
    with time_limit(None):
        if args.output:
            _write_schedule(args, result)
        if isinstance(result, Result) and getattr(args, "better", None):
            _write_better(args, result)
    printer, unfinished = printer or Printer(args), []
    if not args.json:
        printer.lines(text)
    jobs: list[Callable[[], None]] = []
    if isinstance(result, Result):
        jobs.append(partial(_add_accounts, args, result, document, text))
    if args.certificate:
        jobs.append(partial(_write_certificate, args.certificate, result))
    if args.report:
        jobs.append(partial(_write_report, args.report, subject or result))
    for job in jobs:
        try:
            job()
        except Undecided as error:
            unfinished.append(str(error))
            print(f"Undecided: {printable(str(error))}", file=sys.stderr)
    if args.json:
        own = result_json(result) if isinstance(result, Result) else game_result_json(result)
        print_json(own | document | ({"undecided": "; ".join(unfinished)} if unfinished else {}))
    else:
        printer.lines(text)
    answer = result.answer if isinstance(result, Result) else result.verdict.holds
    if unfinished or answer is None:
        return UNDECIDED
    return HOLDS if answer else FAILS


def _write_certificate(path: str, result: Result | GameResult) -> None:
    from refimpl.certificates.build import write_certificate

    if isinstance(result, Result) and result.storage_alone:
        why = (
            "a certificate covers only the storage, and the export fails by its generation or flows"
        )
        print_notes([Note("skipped", f"{path} is not written: {why}")])
        return
    with _in_time(path):
        print_notes(write_certificate(path, result, ()) or ())


def _write_report(path: str, subject: object) -> None:
    with _in_time(path):
        from refimpl.report.page import write_report

        write_report(path, subject)


@contextmanager
def _in_time(path: str) -> Iterator[None]:
    """Name the file that the time limit has left unwritten."""
    try:
        check_time()
        yield
    except OutOfTime as error:
        raise OutOfTime(f"{path} is not written: {error}") from None


def _write_better(args: argparse.Namespace, result: Result) -> None:
    if (schedule := result.better) is None:
        print_notes([no_better(args.better)])
    else:
        _write_profiles(args.better, args.decimals, result, schedule)


def _write_schedule(args: argparse.Namespace, result: Result | GameResult) -> None:
    if isinstance(result, Result):
        _write_profiles(args.output, args.decimals, result, result.schedule, warn=result.holds)
    else:
        from refimpl.files.schedules.levels import write_levels

        write_levels(args.output, result.case, result.schedule, decimals=args.decimals)


def _write_profiles(
    path: str, decimals: int | None, result: Result, schedule: Schedule, warn: bool = True
) -> None:
    if decimals is not None:
        schedule = rounded_schedule(result.case, schedule, decimals)
    write_schedule(path, result.case, schedule, decimals=decimals)
    if decimals is not None and warn:
        print_notes(_rounding_notes(path, decimals, result, schedule))


def _rounding_notes(path: str, decimals: int, result: Result, rounded: Schedule) -> list[Note]:
    """A warning if the schedule, as it was rounded for the file, would not pass `certify`."""
    inquiry = judge(result.case, rounded, result.optimum).inquiry
    try:
        if passes(inquiry, Question()):
            return []
        verdict = inquiry.verdict(Question()).verdict
    except Undecided:
        return [Note("rounding", f"Whether {path} still passes `certify` is undecided.")]
    fault = "not shown to be the cheapest" if verdict is Verdict.FEASIBLE else verdict
    message = (
        f"Rounded to {decimals} decimals, {path} will not pass `certify` at the default "
        f"tolerance: it is {fault}. Give more --decimals, or none at all."
    )
    return [Note("rounding", message)]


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
