"""Reports of `flexcert prove`, as JSON and for people."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from fractions import Fraction
from typing import Any

from proofs.claim import Claim, Counterexample, Status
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


def claim_json(claim: Claim[Any]) -> dict[str, object]:
    """What is on record of a claim."""
    return {
        "id": claim.id,
        "status": claim.status.value,
        "statement": claim.statement,
        "hypotheses": claim.hypotheses,
        "scope": claim.scope,
        "corrected": claim.corrected,
    }


def report_json(report: Report) -> dict[str, object]:
    """A claim with the status that this run found."""
    finding = report.finding
    counterexample = None
    if isinstance(finding, Counterexample):
        counterexample = {"figures": plain(finding.figures), "instance": plain(report.instance)}
    return {
        **claim_json(report.claim),
        "status": report.status.value,
        "recorded": report.claim.status.value,
        "examples": report.examples,
        "unmet": report.unmet,
        "reason": finding.reason,
        "counterexample": counterexample,
    }


def summary_line(report: Report) -> str:
    """The status and what it rests on."""
    claim, count = report.claim, report.examples
    if report.status is Status.REFUTED:
        basis = f"see {claim.corrected}" if claim.corrected else "by the counterexample below"
    else:
        basis = f"{count:,} {'instance' if count == 1 else 'instances'}"
    return f"{report.status.value:<8} {claim.id:<36} {basis}"


def details(report: Report) -> list[str]:
    """The statement, and the finding with its figures. A counterexample comes with its instance."""
    claim, finding = report.claim, report.finding
    lines = [f"Claim: {claim.statement}", f"Hypotheses: {claim.hypotheses}"]
    lines += [f"Scope: {claim.scope}"] * bool(claim.scope)
    lines.append(f"Found: {finding.reason.rstrip('.')}.")
    if isinstance(finding, Counterexample):
        instance = plain(report.instance)
        parts = instance if isinstance(instance, dict) else {"instance": instance}
        for name, value in plain(finding.figures).items():
            lines.append(f"  {name} = {json.dumps(value).replace(chr(34), '')}")
        lines.append("On:")
        lines += [f"  {name} = {json.dumps(value)}" for name, value in parts.items()]
    return [f"    {line}" for line in lines]
