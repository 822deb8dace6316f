"""Counts the rows of a fleet table that were dropped, clipped or cut, for the case's notes."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from refimpl.definitions.case import Note
from refimpl.exact.number import ZERO, total
from refimpl.exact.text import decimal, with_unit
from refimpl.files.tables.context import Context
from refimpl.files.tables.table import Table
from refimpl.support.errors import InputError

_DROPPED = {
    "unserved": "needing more energy than the stay allows",
    "infeasible": "unable to keep their limits",
    "brief": "covering no whole period",
    "outside": "outside the horizon",
    "incomplete": "incomplete or unreadable",
    "invalid": "with impossible values",
    "backwards": "ending before the start",
    "swapped": "with day and month seemingly swapped",
    "total": "holding the total of the others",
    "skipped-hour": "at a time that the clocks skip",
}
_REMARKS = {
    "cut": "cut at the edge of the horizon",
    "clipped": "clipped to what the periods allow",
    "idle": "covering no whole period, and so never connected",
    "repeated-hour": "in the hour that the clocks repeat, taken at the first reading that fits",
    "long": "20 days or longer, taken as written",
}


class Unusable(InputError):
    """A row that makes no device. `reason` is the heading under which it is counted."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(message)
        self.reason = reason


class Tally:
    """How many rows met each fate, and the first that did."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._counts: Counter[str] = Counter()
        self._first: dict[str, int] = {}
        self._lost = {"dropped": ZERO, "clipped": ZERO}

    def lose(self, fate: str, energy: Fraction) -> None:
        """Count energy that the table asks for, and that was "dropped" or "clipped"."""
        self._lost[fate] += energy

    def add(self, fate: str, row: int) -> None:
        """Count a row under a reason for dropping it, or under a remark."""
        self._counts[fate] += 1
        self._first.setdefault(fate, row)

    def report(self, context: Context, kept: Callable[[], Fraction]) -> None:
        """Add the counts to the case's notes, also where another fleet had the same.

        `kept` gives the energy of the loads that remain.
        """
        lost = total(self._lost.values())
        asked = lost and lost + kept()
        for note in self._notes():
            if energy := self._lost.get(note.kind):
                share = f"{decimal(100 * energy / asked, 3)}% of the {with_unit(asked, 'MWh')}"
                extra = (
                    f"That leaves out {with_unit(energy, 'MWh')}, {share} that the rows ask for."
                )
                note = replace(note, message=f"{note.message} {extra}")
            context.notes.append(note)

    def _notes(self) -> Iterator[Note]:
        name, counts = self._table.name, self._counts
        rows = f"of {len(self._table.rows):,} rows"
        if not self._table.rows:
            yield Note("empty", f"{name}: has no rows under its header.", 0)
        if dropped := sum(counts[reason] for reason in _DROPPED):
            reasons = "; ".join(
                f"{counts[reason]:,} {words} ({self._example(reason)})"
                for reason, words in _DROPPED.items()
                if counts[reason]
            )
            yield Note("dropped", f"{name}: {dropped:,} {rows} dropped: {reasons}.", dropped)
        for kind, words in _REMARKS.items():
            if count := counts[kind]:
                message = f"{name}: {count:,} {rows} {words} ({self._example(kind)})."
                yield Note(kind, message, count)
        if count := counts["swapped"]:
            warning = (
                f"{name}: day and month seem to be swapped in {count:,} {rows}, so other dates up "
                "to the 12th may be wrong too. Set swap_day_month = true to exchange them all."
            )
            yield Note("swapped-dates", warning, count)

    def _example(self, fate: str) -> str:
        place = self._table.row_name(self._first[fate])
        return place if self._counts[fate] == 1 else f"first in {place}"
