"""What was inferred about a table's times, the questions that they leave open, and the answers."""

from typing import NamedTuple

from refimpl.files.tables.numerals import Ambiguous

ADVICE = {
    "stamps": (
        'Set stamps = "end" or stamps = "start" to say which end of its row a time marks.',
        "Pass --first-period 1 if times mark the ends of periods, or --first-period 0 if they "
        "mark the beginnings.",
    ),
    "first": (
        'For hours of the day, set stamps = "start" or stamps = "end".',
        "Write times of day like 18:00, or pass --first-period 0 or 1 if the numbers count "
        "periods from 0 or from 1.",
    ),
    "position": (
        "With time = false, the rows are read in the order in which they stand.",
        "Without that column, the rows are read in the order in which they stand.",
    ),
    "time": (
        "Name the column of starts with `time`, and any column of ends with `end`.",
        "Keep only one of them.",
    ),
    "timezone": (
        'Beside `file`, name the zone of its times, like timezone = "UTC".',
        "Write each time with its offset from UTC, like 2018-01-17 18:30+01:00.",
    ),
    "day_first": ("Set day_first = true or false.", "Write dates like 2018-01-17."),
    "step": ("Give the rows' length with `step_minutes`.", "Write times like 18:30."),
    "hold": (
        "If a value holds until the next row, set hold = true.",
        "If each row holds until the next, pass --hold.",
    ),
}
"""How the user settles each open question: for a series in a case, and for a schedule."""


class Unsettled(Ambiguous):
    """A table leaves a question open. `question` is its key in `ADVICE`."""

    def __init__(self, cause: str, question: str, advice: str | None = None) -> None:
        super().__init__(cause, question, advice)
        self.cause, self.question, self._advice = cause, question, advice or ADVICE[question][0]

    def __str__(self) -> str:
        return f"{self.cause}. {self._advice}"


class Remark(NamedTuple):
    """What was inferred about a table's times. `question` is its key in `ADVICE`, if any."""

    kind: str
    message: str
    question: str | None = None
