"""The rows of a table that has no times: in the order of their numbers, or else as they stand."""

from datetime import UTC, datetime, timedelta
from fractions import Fraction
from itertools import pairwise

from refimpl.exact.text import quoted
from refimpl.files.tables.grid import cell_text, words
from refimpl.files.tables.horizon import read_step
from refimpl.files.tables.section import Section
from refimpl.files.tables.table import Table
from refimpl.files.tables.time_columns import (
    ELAPSED,
    NUMBERED,
    Holds,
    numbering,
    only_about_time,
    role_of,
)
from refimpl.files.tables.time_layout import BY_POSITION
from refimpl.files.tables.timeline import Timeline
from refimpl.files.tables.times import duration, named_columns

ORIGIN = datetime(2001, 1, 1, tzinfo=UTC)
"""Where such rows begin. It stands for the start of period 0."""

_COUNTERS = ("t", "step", "timestep", "time_step", "minute", "minutes")


def rows_in_order(
    table: Table, section: Section, start: datetime | None, step: timedelta, values: int
) -> Timeline:
    """The rows one after another from `ORIGIN`. `start` and `step` are the case's."""
    places, source = list(range(len(table.rows))), "the order of the rows"
    hours = read_step(section)
    for key in ("stamps", "end", "date"):
        if section.values.get(key, False) is not False:
            raise section.error(f"needs a column of times, but {table.name} has none", key)
    column = _counter(table, section, values)
    if column is not None:
        numbers = [_number(table, row, column) for row in places]
        in_hours = numbering(table.header[column]) == Holds.HOUR
        places, gap = _places(table, column, numbers, in_hours)
        source = f"the numbers in {quoted(table.header[column])}"
        _check_ends(table, column, numbers, values)
        unit = ELAPSED.get("".join(words(table.header[column])[-1:]))
        if unit and gap and not in_hours:
            hours = hours or gap * unit
        if in_hours and gap:
            hours = hours or gap
            _check_first_hour(table, column, numbers, numbers[places.index(0)], start)
    length = duration(hours) if hours else step
    begins = [ORIGIN + place * length for place in places]
    return Timeline(begins, [begin + length for begin in begins], length, source=source)


def _counter(table: Table, section: Section, values: int) -> int | None:
    """The column that numbers the rows. One headed "period" may instead hold labels like "peak"."""
    if section.values.get("time") is False:
        return None
    for key in ("time", "period"):
        if key in section:
            return named_columns(table, section, key)[-1]
    columns = [
        column
        for column, heading in enumerate(table.header)
        if numbering(heading) or only_about_time(heading) or table.plain_header[column] in _COUNTERS
        if column != values and _changes(table, column)
        if any(NUMBERED.match(cell_text(table.peek(row, column)).strip()) for row in (0, -1))
    ]
    # Of hours and the minutes within them, only the second changes in every row.
    return max(columns, key=lambda column: _changes(table, column), default=None)


def _check_ends(table: Table, starts: int, numbers: list[Fraction], values: int) -> None:
    """Refuse numbered rows of unequal length, such as "from 0 to 7" and "from 7 to 24"."""
    for column, heading in enumerate(table.header):
        if column not in (starts, values) and role_of(heading) and only_about_time(heading):
            spans = {(_number(table, row, column) - n) % 24 for row, n in enumerate(numbers)}
            if len(spans) > 1:
                cause = "makes rows of different lengths. Write their times like 07:00."
                raise table.error(f"{cause} {BY_POSITION}", column=column)


def _changes(table: Table, column: int) -> int:
    return sum(a != b for a, b in pairwise(table.peeks(column)))


def _number(table: Table, row: int, column: int) -> Fraction:
    found = NUMBERED.fullmatch(table.text(row, column)[:50])
    return Fraction(found[1]) if found else table.number(row, column)


def _places(
    table: Table, column: int, numbers: list[Fraction], in_hours: bool
) -> tuple[list[int], Fraction | None]:
    """The place of each row, and the gap between their numbers."""
    ordered = sorted(set(numbers))
    gaps = [b - a for a, b in pairwise(ordered)]
    as_they_stand = list(range(len(numbers)))
    if not gaps and len(numbers) == 1:
        return as_they_stand, None
    rank = {number: place for place, number in enumerate(ordered)}
    ranks = [rank[number] for number in numbers]
    # Numbers such as 0.33, 0.67 and 1 are evenly spaced, but for their rounding.
    even = bool(gaps) and 10 * max(gaps) < 11 * min(gaps)
    gap = ((ordered[-1] - ordered[0]) / len(gaps)).limit_denominator(60) if gaps else None
    if even and len(ordered) == len(numbers) and not (in_hours and len(numbers) * max(gaps) == 24):
        return ranks, gap
    # Hours and the periods of a day start again at midnight.
    if even and all(b == (a + 1) % len(ordered) for a, b in pairwise(ranks)):
        return as_they_stand, gap
    if even and len(ordered) == len(numbers):
        return ranks, gap
    if in_hours and all((b - a) % 24 == 1 for a, b in pairwise(numbers)):
        return as_they_stand, Fraction(1)
    cause = "repeats or leaves out a number. If it has several series, select one with `where`."
    raise table.error(f"{cause} {BY_POSITION}", column=column)


def _check_first_hour(
    table: Table, column: int, numbers: list[Fraction], first: Fraction, start: datetime | None
) -> None:
    """Hours may count from the case's start, or be hours of the day. Refuse if it matters."""
    if start is None or max(numbers) > 24 or (first <= 1 and max(numbers) < 23):
        return
    bases = [0] if 0 in numbers else [1] if 24 in numbers else [0, 1]
    if not any(first - base == start.hour + Fraction(start.minute, 60) for base in bases):
        cause = f"begins with hour {first}, but the case at {start:%H:%M}."
        advice = 'For hours of the day, set stamps = "start" or stamps = "end".'
        raise table.error(f"{cause} {advice} {BY_POSITION}", column=column)
