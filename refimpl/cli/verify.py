"""`flexcert verify`: check a certificate, and that it is about the given files."""

import argparse
import json
from collections.abc import Iterator
from fractions import Fraction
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
from refimpl.exact.text import decimal, exact, quoted
from refimpl.support.errors import InputError, Undecided
from refimpl.verdict.result import Verdict

OPTIMAL = "optimal"


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments."""
    add = parser.add_argument
    add("certificate", metavar="CERTIFICATE", help="a file written with --certificate")
    add("given_case", metavar="CASE", nargs="?", help="confirm that it is about this case")
    add("given_schedule", metavar="SCHEDULE", nargs="?", help="and about this schedule")
    add("--case", metavar="CASE", help="the same as CASE")
    add("--schedule", metavar="SCHEDULE", help="the same as SCHEDULE; needs no case")
    add(
        "--require",
        metavar="VERDICT",
        choices=[*(verdict.value for verdict in Verdict), OPTIMAL],
        help="exit with 1 unless it proves this: %(choices)s",
    )
    add("--max-tolerance", metavar="X", help="exit with 1 if it needs a larger tolerance")
    add("--coq", action="store_true", help="also check it with the program extracted from Coq")
    add_table_options(parser)


def execute(args: argparse.Namespace) -> int:
    """Exit with 0 if the certificate is valid and proves what is required, by default anything."""
    from proofs import checker
    from refimpl.api.verdicts import setting

    if (args.case and args.given_case) or (args.schedule and args.given_schedule):
        raise InputError("give the case and the schedule once each, by position or by flag")
    case = args.given_case if args.case is None else args.case
    schedule = args.given_schedule if args.schedule is None else args.schedule
    most = None if args.max_tolerance is None else setting(args.max_tolerance, "--max-tolerance")
    try:
        data = Path(args.certificate).read_bytes()
        reason = checker.flaw(data)
    except OSError as error:
        raise InputError(f"{args.certificate}: cannot be read: {error.strerror}") from None
    except checker.Unreadable as error:
        raise InputError(f"{args.certificate}: {error}. The certificate comes first.") from None
    document = {} if reason else json.loads(data)
    if not reason and schedule is None and _holds_a_dispatch(case):
        schedule = case
    if not reason and (case, schedule) != (None, None):
        reason = _mismatch(document, case, schedule, args)
    proved = {} if reason else checker.proved(document)
    if not reason and args.coq:
        reason = _coq_objection(data, proved)
    if reason:
        answer = {"valid": False, "reason": reason, "claim": None, "proved": None}
        unmet: str | None = reason
        lines = [f"Invalid: {reason}."]
    else:
        unmet = _unmet(proved, _verdicts(document), args.require, most)
        answer = {"valid": True, "reason": unmet, "claim": document["claim"], "proved": proved}
        lines = [*_summary(proved, unmet), *_cost(proved, document), *_subject(case, schedule)]
        lines += ["The checker that is proved in Coq accepts it too."] * args.coq
    if args.json:
        print_json(answer | {"meets_requirements": unmet is None})
    else:
        print_text("\n  ".join(lines))
    return FAILS if unmet else HOLDS


def _holds_a_dispatch(case_file: str | None) -> bool:
    """Whether the case is a solved PyPSA export, which is the schedule too."""
    from refimpl.api.verdicts import is_pypsa_export

    if case_file is None or not is_pypsa_export(case_file):
        return False
    from refimpl.files.pypsa.export import Export

    return Export(Path(case_file)).is_solved


def _subject(case_file: str | None, table: str | None) -> Iterator[str]:
    """What the certificate was compared with."""
    from refimpl.api.verdicts import is_pypsa_export

    if table is None:
        yield from [f"It is about {case_file}. Its schedule was not compared."] * bool(case_file)
    elif is_pypsa_export(table):
        network = f"the network in {case_file} and " if case_file else ""
        place = "it" if table == case_file else table
        yield f"It is about {network}the dispatch of the storage in {place}."
        yield "It says nothing of the export's generation and flows, which `certify` judges."
    else:
        yield f"It is about {case_file} and {table}." if case_file else f"It is about {table}."


def _coq_objection(data: bytes, proved: dict[str, Any]) -> str | None:
    """Why the checker that is extracted from Coq rejects a certificate, if it does."""
    from proofs.coq.verified import check

    status, reason = check(data, proved=proved)
    if status in ("missing", "not-covered"):
        raise Undecided(f"the plain checker accepts it, but Coq could not check it: {reason}")
    return None if status == "accepted" else f"the checker from Coq rejects it: {reason}"


def _unmet(
    proved: dict[str, Any], verdicts: list[Verdict], required: str | None, most: Fraction | None
) -> str | None:
    """How what is proved falls short of `--require` and `--max-tolerance`, if it does."""
    from proofs.checker import number

    verdict = proved["verdict"]
    if required == OPTIMAL and not proved["optimal"]:
        return "it does not prove that the schedule is optimal"
    if required not in (None, OPTIMAL, *verdicts):
        return f"it does not prove the verdict {required}"
    if proved["old_tolerance_only"] and (required or most is not None):
        return "a pass under the old tolerance meets no requirement"
    if most is None:
        return None
    if required != OPTIMAL and verdict == Verdict.APPROXIMATE and proved["epsilon"] is not None:
        return "it passes by an epsilon, which no tolerance bounds"
    tolerances = [proved["tolerance"]] * (required != OPTIMAL)
    tolerances += [proved["optimal_tolerance"] or "0"] * (required in (None, OPTIMAL))
    return f"its tolerance is above {exact(most)}" if max(map(number, tolerances)) > most else None


def _verdicts(document: dict[str, Any]) -> list[Verdict]:
    """The verdict of a valid certificate, and the weaker ones that follow from it."""
    from proofs.checker import is_nudged

    verdict = Verdict(document["claim"]["verdict"])
    exactly_feasible = verdict is not Verdict.INFEASIBLE and not is_nudged(document)
    return [verdict, *[Verdict.APPROXIMATE] * verdict.holds, *[Verdict.FEASIBLE] * exactly_feasible]


def _summary(proved: dict[str, Any], unmet: str | None) -> Iterator[str]:
    """What is proved, and what is not. A verdict means little without its tolerance."""
    epsilon = "" if proved["epsilon"] is None else f" and epsilon {proved['epsilon']}"
    what = f"proves the verdict {proved['verdict']}, at tolerance {proved['tolerance']}{epsilon}."
    yield from [f"Not enough: {unmet}.", f"It {what}"] if unmet else [f"Valid: it {what}"]
    if proved["old_tolerance_only"]:
        yield (
            "That holds under the old tolerance only, of an earlier format, which forgave more. "
            "Certify the schedule again to apply today's."
        )
    if proved["verdict"] == Verdict.NOT_EQUILIBRIUM and proved["tolerance"] != "0":
        yield "It takes the schedule for feasible only within that tolerance."
    if witness := proved["witness"]:
        who = "The market" if witness["device"] is None else f"Device {quoted(witness['device'])}"
        if "saving" in witness:
            fact = f"can save {_figure(witness['saving'])} at the schedule's prices"
        else:
            excess = f"{_figure(witness['excess'])} {witness.get('unit', '')}".strip()
            fact = f"breaks its limit {quoted(witness['limit'])} by {excess}"
        yield f"{who} {fact}. Whether a tolerance would forgive that is not proved."
    elif proved["verdict"] == Verdict.INFEASIBLE:
        yield "Some limit must break. Which, by how much and past what tolerance is not proved."


def _cost(proved: dict[str, Any], document: dict[str, Any]) -> Iterator[str]:
    """What is proved of the schedule's cost beside the least."""
    from proofs.checker import number

    gap, tolerance = document["claim"]["social_gap"], proved["optimal_tolerance"]
    if tolerance == "0":
        yield "It is optimal, at tolerance 0: no feasible schedule costs less."
    elif proved["optimal"]:
        yield f"It is optimal within the tolerance {tolerance}."
    elif gap and document["case"]["market"]["kind"] != "der-game":
        lower, upper = (_figure(end) if "inf" not in end else None for end in gap)
        lower = lower if lower and number(gap[0]) > 0 else None
        if lower and upper:
            amount = lower if lower == upper else f"from {lower} to {upper}"
            yield f"It costs {amount} more than the least."
        elif lower:
            yield f"It costs at least {lower} more than the least."
        elif upper and number(gap[1]) > 0:
            yield f"It costs at most {upper} more than the least."


def _figure(text: str) -> str:
    from proofs.checker import number

    return decimal(number(text))


def _mismatch(
    document: dict[str, Any], case_file: str | None, table: str | None, args: argparse.Namespace
) -> str | None:
    """Where the certificate's case or schedule differs from the files', if anywhere."""
    from proofs.checker import flaw
    from refimpl.certificates.subject import case_document, schedule_document
    from refimpl.der.game import Game
    from refimpl.files.cases.case import load_case
    from refimpl.files.schedules.levels import load_levels
    from refimpl.files.schedules.schedule import read_schedule

    def rows(source: Any, **options: Any) -> object:
        if isinstance(case, Game):
            return schedule_document(case, load_levels(source, case, **options))
        schedule, notes = read_schedule(source, case, **options)
        print_notes(notes)
        return schedule_document(case, schedule)

    # Two spellings of one thing are told equal by reading both, which the usual one can skip.
    case = load_case(document["case"] if case_file is None else case_file)
    print_notes(case.notes)
    if case_file is not None and (given := case_document(case)) != document["case"]:
        own = case_document(load_case(document["case"]))
        if own != given:
            place = _difference(own, given)
            return f"its case is not that of {case_file}: they differ at case{place}"
        # The checker might read the other spelling otherwise, so the claim must hold for this one.
        if reason := flaw(json.dumps(document | {"case": given}).encode()):
            return f"with the case of {case_file}, {reason}"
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
