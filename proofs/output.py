"""Reports of `flexcert prove`, as JSON and for people."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from fractions import Fraction
from typing import Any

from proofs.claim import Claim, Counterexample, Evidence, Grade, Status
from proofs.coq.theorems import FOR_CLAIM, THEOREMS
from proofs.registry import main_theorems
from proofs.run import Report
from refimpl.definitions.case import Case
from refimpl.der.game import Game
from refimpl.exact.number import Infinity
from refimpl.exact.text import exact
from refimpl.files.cases.case_json import case_json
from refimpl.files.cases.game import game_json


def plain(value: object) -> Any:
    """An instance or a figure as JSON. A case takes the form that `flexcert` reads."""
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, Fraction | Infinity):
        return exact(value)
    if isinstance(value, Case):
        return case_json(value)
    if isinstance(value, Game):
        return game_json(value)
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, Sequence):
        return [plain(item) for item in value]
    return str(value)


def scope_of(claim: Claim[Any]) -> str:
    """For which sizes a claim is proved, and what its check does not show."""
    return f"Proved for {claim.sizes}. {claim.scope}".strip() if claim.sizes else claim.scope


def counts(outcomes: Iterable[tuple[Status, Grade | None]]) -> str:
    """How many claims have each status, and how many of the refuted ones each grade."""
    pairs = list(outcomes)
    statuses = Counter(status for status, _ in pairs)
    grades = Counter(grade for status, grade in pairs if status is Status.REFUTED)
    graded = ", ".join(
        f"{grades[grade]} {grade}{'s' * (grades[grade] > 1 and grade is not Grade.FALSE)}"
        for grade in Grade
        if grades[grade]
    )
    return ", ".join(
        f"{statuses[status]} {status}" + f" ({graded})" * bool(graded and status is Status.REFUTED)
        for status in Status
        if statuses[status]
    )


def listed(claim: Claim[Any]) -> str:
    """A claim's recorded status, with its grade or its sizes, and its statement."""
    remark = f"for {claim.sizes}" if claim.sizes else claim.grade or ""
    return f"{claim.status.value:<8} {claim.id:<36} {remark}".rstrip() + f"\n    {claim.statement}"


def claim_json(claim: Claim[Any]) -> dict[str, object]:
    """What is on record of a claim."""
    return {
        "id": claim.id,
        "status": claim.status.value,
        "statement": claim.statement,
        "hypotheses": claim.hypotheses,
        "scope": scope_of(claim),
        "corrected": claim.corrected,
        "grade": claim.grade and claim.grade.value,
        "coq": THEOREMS.get(claim.id),
        "needs": [need.name for need in claim.needs],
    }


def report_json(report: Report) -> dict[str, object]:
    """A claim with the status that this run found."""
    finding = report.finding
    counterexample = None
    # A note's example is a counterexample too, to another reading than ours.
    if isinstance(finding, Counterexample) or (
        isinstance(finding, Evidence) and report.claim.is_note
    ):
        counterexample = {"figures": plain(finding.figures), "instance": plain(report.instance)}
    return {
        **claim_json(report.claim),
        "status": report.status.value,
        "recorded": report.claim.status.value,
        "examples": report.examples,
        "unmet": report.unmet,
        "missed": list(report.missed),
        "reason": finding.reason,
        "counterexample": counterexample,
    }


def summary_line(report: Report) -> str:
    """One line with the status that a run found, and what that rests on."""
    claim, count = report.claim, report.examples
    if report.status is Status.REFUTED:
        basis = "by the counterexample below"
        if claim.corrected:
            basis = f"{claim.grade}; see {claim.corrected}"
    elif report.status is Status.PROVED:
        basis = f"for {claim.sizes}"
    elif report.missed:
        basis = f"no instance had {'; '.join(report.missed)}"
    else:
        basis = f"{count:,} {'instance' if count == 1 else 'instances'}"
        basis += ", of a weaker statement" * (claim.status is Status.OPEN)
    if claim.id in THEOREMS:
        basis += f"; {'witness' if claim.status is Status.REFUTED else 'theorem'} also in Coq"
    return f"{report.status.value:<8} {claim.id:<36} {basis}"


def coq_lines(theorems: Mapping[str, Sequence[str]]) -> list[str]:
    """Each of the theorems that Coq accepted, with the axioms on which it rests."""
    lines = [f"Coq accepted every theorem. {len(theorems)} of them are listed here."]
    for name, axioms in theorems.items():
        lines.append(f"  {name} assumes {', '.join(axioms) or 'no axiom'}.")
    return lines


def main_theorems_line() -> str:
    """How many of the papers' main theorems are proved, corrected, refuted and open."""
    found = {outcome: len(keys) for outcome, keys in main_theorems().items()}
    tally = ", ".join(f"{count} {outcome}" for outcome, count in found.items())
    return f"The papers' {sum(found.values())} main theorems in Coq: {tally}."


def details(report: Report) -> list[str]:
    """The statement, and the finding with its figures. A counterexample comes with its instance."""
    claim, finding = report.claim, report.finding
    lines = [f"Claim: {claim.statement}", f"Hypotheses: {claim.hypotheses}"]
    lines += [f"Scope: {scope_of(claim)}"] * bool(scope_of(claim))
    lines += [f"Needs: {'; '.join(need.name for need in claim.needs)}."] * bool(claim.needs)
    lines += [f"Coq: {', '.join(FOR_CLAIM.get(claim.id, ()))}"] * (claim.id in THEOREMS)
    lines.append(f"Found: {finding.reason.rstrip('.')}.")
    if isinstance(finding, Counterexample):
        instance = plain(report.instance)
        parts = instance if isinstance(instance, dict) else {"instance": instance}
        for name, value in plain(finding.figures).items():
            lines.append(f"  {name} = {json.dumps(value).replace(chr(34), '')}")
        lines.append("On:")
        lines += [f"  {name} = {json.dumps(value)}" for name, value in parts.items()]
    return [f"    {line}" for line in lines]
