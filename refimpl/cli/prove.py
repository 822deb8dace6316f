"""`flexcert prove`: run the checkers of the papers' claims."""

import argparse
from typing import TYPE_CHECKING, Any

from refimpl.cli.common import FAILS, HOLDS, UNDECIDED, print_json, print_notes, print_text
from refimpl.support.errors import InputError, Undecided
from refimpl.support.progress import progress

if TYPE_CHECKING:
    from proofs.claim import Claim
    from proofs.run import Report


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments."""
    add = parser.add_argument
    what = "a claim, which is then shown with its algebra, or a paper such as CDC17; default: all"
    add("ids", metavar="ID", nargs="*", help=what)
    add("--seed", type=int, default=0, metavar="N", help="for the random instances; default 0")
    add("--examples", type=int, metavar="N", help="random instances for each tested claim")
    add("--case", metavar="CASE", help="check the claims that apply to this case instead")
    add("--schedule", metavar="SCHEDULE", help="with --case: check them at this schedule")
    add("--list", action="store_true", help="show the claims and their recorded status only")
    add("--coq", action="store_true", help="also have Coq check the machine-checked theorems")


def execute(args: argparse.Namespace) -> int:
    """Exit with 0 if every claim has its recorded status, or holds on the user's case."""
    from proofs.run import scratch_folder

    if args.examples is not None and args.examples < 1:
        raise InputError("--examples must be at least 1")
    if args.schedule is not None and args.case is None:
        raise InputError("--schedule needs --case")
    if args.coq and (args.list or args.case is not None):
        raise InputError("--coq checks theorems, so it does not go with --list or --case")
    with scratch_folder():
        from proofs.registry import select

        claims = select(args.ids)
        if args.list:
            return _list(args, claims)
        return _on_case(args, claims) if args.case is not None else _as_recorded(args, claims)


def _checked_by_coq(claims: list["Claim[Any]"] | None) -> dict[str, list[str]]:
    """Have Coq check every theorem, and give the axioms of those for some claims, or of all."""
    from proofs.coq import audit
    from proofs.coq.theorems import FOR_CLAIM, NAMED

    with progress("Checking") as show:
        show("Coq, which takes a few minutes the first time")
        stated = [theorem for theorem in audit.check() if theorem.source.endswith("Theorems.v")]
    accepted = {theorem.name: list(theorem.assumptions) for theorem in stated}
    if absent := sorted(NAMED - set(accepted)):
        raise Undecided(f"Coq found no theorem named {', '.join(absent)}")
    if claims is None:
        return accepted
    return {name: accepted[name] for claim in claims for name in FOR_CLAIM.get(claim.id, ())}


def _list(args: argparse.Namespace, claims: list["Claim[Any]"]) -> int:
    from proofs.output import claim_json, counts, listed

    if args.json:
        print_json({"claims": [{**claim_json(claim), "examples": 0} for claim in claims]})
    else:
        summary = counts((claim.status, claim.grade) for claim in claims)
        print_text("\n".join([*map(listed, claims), f"On record: {summary}."]))
    return HOLDS


def _as_recorded(args: argparse.Namespace, claims: list["Claim[Any]"]) -> int:
    from proofs.output import coq_lines, counts, main_theorems_line
    from proofs.run import run

    theorems = _checked_by_coq(claims if args.ids else None) if args.coq else None
    reports = []
    with progress("Checking") as show:
        for number, claim in enumerate(claims, 1):
            show(f"{number} of {len(claims)}, {claim.id}")
            reports.append(run(claim, seed=args.seed, examples=args.examples))
    failed = [report.claim.id for report in reports if not report.as_recorded]
    verdict = f"Every claim has its recorded status ({len(reports)} checked, seed {args.seed})."
    if failed:
        verdict = f"Not as recorded, with seed {args.seed}: {', '.join(failed)}."
    summary = counts((report.status, report.claim.grade) for report in reports)
    closing = [f"Found: {summary}.", verdict]
    if theorems is not None:
        closing[:0] = coq_lines(theorems) + [main_theorems_line()] * (not args.ids)
    _print(args, reports, failed, closing, {"coq_checked": theorems})
    return FAILS if failed else HOLDS


def _on_case(args: argparse.Namespace, claims: list["Claim[Any]"]) -> int:
    from proofs import excerpts
    from proofs.claim import Status
    from proofs.run import run_on
    from refimpl.der.game import Game
    from refimpl.files.cases.case import load_case
    from refimpl.files.schedules.levels import load_levels
    from refimpl.files.schedules.schedule import load_schedule

    case = load_case(args.case)
    print_notes(case.notes)
    subjects: list[tuple[Any, Any]]
    if isinstance(case, Game):
        subjects = [(case, None if args.schedule is None else load_levels(args.schedule, case))]
    else:
        excerpts.require_covered(case, args.case)
        schedule = None if args.schedule is None else load_schedule(args.schedule, case)
        if schedule is not None:
            excerpts.require_feasible(case, schedule, args.schedule)
        subjects = excerpts.subjects(case, schedule, args.seed)
    reports, skipped = [], {}
    with progress("Checking") as show:
        for claim in claims:
            show(claim.id)
            report = run_on(claim, subjects, seed=args.seed, examples=args.examples)
            if report is not None and report.examples:
                reports.append(report)
            else:
                skipped[claim.id] = report.finding.reason if report else "it is not about this case"
    failed = [report.claim.id for report in reports if report.status is Status.REFUTED]
    lines = [f"Claims that apply to this case: {len(reports)} of {len(claims)}."]
    if args.ids:
        lines += [f"  {key}: {reason}" for key, reason in skipped.items()]
    if len(subjects) > 1:
        lines.append(
            f"The case is large, so they were checked on excerpts of up to {excerpts.MOST_DEVICES} "
            f"devices and {excerpts.MOST_PERIODS} periods, with the rest held fixed."
        )
    if reports:
        lines.append(
            f"These fail on it: {', '.join(failed)}." if failed else "All that apply hold."
        )
    _print(args, reports, failed, lines, {"skipped": skipped, "excerpts": len(subjects) > 1})
    return FAILS if failed else HOLDS if reports else UNDECIDED


def _print(
    args: argparse.Namespace,
    reports: list["Report"],
    failed: list[str],
    closing: list[str],
    more: dict[str, object],
) -> None:
    """A claim is shown in full, with its algebra, if it failed or was asked for by its own id."""
    from proofs.algebra import algebra, algebra_lines
    from proofs.output import details, report_json, summary_line

    shown = {key.lower() for key in (*args.ids, *failed)}
    if args.json:
        claims = [
            report_json(r) | {"algebra": algebra(r) if r.claim.id.lower() in shown else None}
            for r in reports
        ]
        print_json({"claims": claims, "failed": failed, "seed": args.seed, **more})
        return
    lines = []
    for report in reports:
        lines.append(summary_line(report))
        if report.claim.id.lower() in shown:
            lines += [*details(report), *algebra_lines(report)]
    print_text("\n".join([*lines, *closing]))
