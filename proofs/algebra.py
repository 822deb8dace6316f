"""The algebra behind a symbolic proof, as `flexcert prove` shows it."""

from proofs.claim import Evidence
from proofs.run import Report

LONGEST = 700
"""After the first instance, the algebra stops before one with more characters than this."""


def algebra(report: Report) -> list[dict[str, str]]:
    """The named expressions of the proof's smallest instances. A proof without symbols has none."""
    if not (isinstance(report.finding, Evidence) and report.finding.algebra):
        return []
    shown: list[dict[str, str]] = []
    for instance in report.claim.stored():
        finding = report.claim.check(instance)
        if not isinstance(finding, Evidence):
            break
        steps = {words: str(expression) for words, expression in finding.algebra.items()}
        if shown and sum(map(len, steps.values())) > LONGEST:
            break
        shown.append(steps)
    return shown


def algebra_lines(report: Report) -> list[str]:
    """That algebra as indented lines, to follow a claim's details."""
    lines = []
    for steps in algebra(report):
        lines.append("    Algebra:")
        lines += [f"      {words}: {expression}" for words, expression in steps.items()]
    return lines
