"""A result as a certificate of format 2."""

import json
from collections.abc import Iterable
from pathlib import Path

from refimpl.certificates.game import game_evidence
from refimpl.certificates.infeasible import infeasible_evidence
from refimpl.certificates.schedules import schedule_evidence
from refimpl.certificates.subject import case_document, schedule_document
from refimpl.der.result import GameResult
from refimpl.files.results.game_result import game_claim_json
from refimpl.files.results.result_json import Json, claim_json
from refimpl.files.tables.output import write_text
from refimpl.support.errors import Undecided
from refimpl.verdict.result import Result

FORMAT = 2


def certificate(result: Result | GameResult) -> Json:
    """The self-contained document that proves what `certify` or `solve` found.

    It raises `Undecided` if a regret or the verdict needed branching, which it cannot show.
    """
    document: Json = {
        "format": FORMAT,
        "case": case_document(result.case),
        "schedule": schedule_document(result.case, result.schedule),
    }
    if isinstance(result, GameResult):
        return document | {"claim": game_claim_json(result), "evidence": game_evidence(result)}
    if result.state is None:
        evidence = infeasible_evidence(result, result.violations[0])
    else:
        try:
            result, evidence = schedule_evidence(result, result.state)
        except Undecided as error:
            raise Undecided(
                f"the verdict is {result.verdict}, but it has no certificate: {error}"
            ) from None
    return document | {"claim": claim_json(result), "evidence": evidence}


def write_certificate(
    path: str | Path, result: Result | GameResult, inputs: Iterable[str | Path | None] = ()
) -> None:
    """Write the certificate, one line for each of its parts. Equal results give equal bytes."""
    parts = (
        f'"{key}":{json.dumps(part, separators=(",", ":"))}'
        for key, part in certificate(result).items()
    )
    write_text(path, "{" + ",\n".join(parts) + "}\n", [*result.case.sources, *inputs])
