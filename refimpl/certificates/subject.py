"""What a certificate is about: its case and its schedule."""

from collections.abc import Sequence
from typing import Any

from refimpl.certificates.vectors import schedule_json
from refimpl.definitions.case import Case
from refimpl.der.game import Game
from refimpl.exact.text import exact
from refimpl.files.cases.case_json import case_json
from refimpl.files.cases.game import game_json
from refimpl.files.results.result_json import Json


def case_document(case: Case | Game) -> Json:
    """The case of either kind. Equal cases give equal documents."""
    return game_json(case) if isinstance(case, Game) else case_json(case)


def schedule_document(case: Case | Game, schedule: Sequence[Any]) -> Json:
    """Each device's profile, or in the aggregator's game its level, by id."""
    if isinstance(case, Game):
        return {p.id: exact(level) for p, level in zip(case.devices, schedule, strict=True)}
    return schedule_json(case, schedule)
