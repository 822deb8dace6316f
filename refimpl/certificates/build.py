"""A result as a certificate of format 3."""

import json
from collections.abc import Iterable
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

from refimpl.certificates.game import game_evidence
from refimpl.certificates.infeasible import infeasible_evidence
from refimpl.certificates.schedules import schedule_proof
from refimpl.certificates.subject import case_document, schedule_document
from refimpl.certificates.vectors import Unproved
from refimpl.definitions.case import Note
from refimpl.definitions.horizon import Horizon
from refimpl.der.result import GameResult
from refimpl.exact.optimise import without_collection
from refimpl.files.results.game_result import game_claim_json
from refimpl.files.results.result_json import Json, claim_json
from refimpl.files.tables.output import write_text
from refimpl.support.errors import Undecided
from refimpl.verdict.evaluation import Evaluation
from refimpl.verdict.result import Result, Verdict

FORMAT = 3


def certificate(result: Result | GameResult) -> Json:
    """The self-contained document that proves what `certify` or `solve` found.

    Where a proof is too large to write, its `claim` says less than the result. It raises
    `Undecided` if not even that the schedule is feasible can be shown.
    """
    return _built(result)[0]


@without_collection()
def _built(result: Result | GameResult) -> tuple[Json, list[str]]:
    """The certificate, and what of the result it does not prove."""
    document: Json = {
        "format": FORMAT,
        "case": case_document(result.case),
        "schedule": schedule_document(result.case, result.schedule),
    }
    if isinstance(result, GameResult):
        return document | {"claim": game_claim_json(result), "evidence": game_evidence(result)}, []
    if changes := _clock_changes(result.case.horizon):
        document["clock_changes"] = changes
    evaluation = result.evaluation or Evaluation(result.case, result.schedule)
    omitted: list[str] = []
    try:
        if result.verdict is Verdict.INFEASIBLE:
            claim = claim_json(result) | {"optimal": None}
            evidence = infeasible_evidence(result, evaluation)
        else:
            claim, evidence, omitted = schedule_proof(result, evaluation)
    except Unproved as error:
        why = f"the verdict is {result.verdict}, but it has no certificate: {error}"
        raise Undecided(why) from None
    return document | {"claim": claim, "evidence": evidence}, omitted


def _clock_changes(horizon: Horizon) -> list[list[int]]:
    """The periods at which the local clock jumps, each with the seconds that it is then ahead.

    With them, a checker that has no database of time zones can find the days and the months.
    """
    if horizon.start is None or horizon.start.tzinfo is None:
        return []
    clocks = (horizon.clock(t) for t in range(horizon.periods))
    offsets = [clock.utcoffset() or timedelta() for clock in (horizon.start, *clocks) if clock]
    return [
        [t, (now - offsets[0]) // timedelta(seconds=1)]
        for t, (before, now) in enumerate(pairwise(offsets))
        if now != before
    ]


def write_certificate(
    path: str | Path, result: Result | GameResult, inputs: Iterable[str | Path | None] = ()
) -> list[Note]:
    """Write the certificate, one line for each of its parts. Equal results give equal bytes.

    The notes say what of the result it does not prove.
    """
    document, omitted = _built(result)
    parts = (f'"{key}":{json.dumps(part, separators=(",", ":"))}' for key, part in document.items())
    write_text(path, "{" + ",\n".join(parts) + "}\n", [*result.case.sources, *inputs])
    return [Note("skipped", f"{path} does not prove {what}") for what in omitted]
