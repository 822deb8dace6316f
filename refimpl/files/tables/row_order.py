"""The rows of a table that has no times: in the order of their numbers, or else as they stand."""

from collections.abc import Sequence
from datetime import timedelta
from fractions import Fraction
from itertools import pairwise, takewhile

from refimpl.exact.text import decimal, quoted
from refimpl.files.tables.advice import Unsettled
from refimpl.files.tables.grid import INDEX_NAMES, cell_text, words
from refimpl.files.tables.request import Request, Span
from refimpl.files.tables.stamps import named_columns
from refimpl.files.tables.table import Table
from refimpl.files.tables.time_columns import (
    ELAPSED,
    NUMBERED,
    Holds,
    numbering,
    only_about_time,
    period_number,
    role_of,
)
from refimpl.files.tables.wall_clock import duration, hours_in

_COUNTERS = ("t", "k", "step", "timestep", "time_step", "minute", "minutes", "seconds")


def counter_of(table: Table, request: Request) -> int | None:
    """The column that numbers the rows: one with a name like "period", or else a frame's index."""
    keys, header = request.keys, table.plain_header
    if keys.values.get("time") is False or not table.rows:
        return None
    for key in ("time", "period"):
        if key in keys:
            return named_columns(table, keys, key)[-1]
    if request.strict and "period" in header:
        return header.index("period")
    changes = {
        column: sum(a != b for a, b in pairwise(table.peeks(column)))
        for column, heading in enumerate(table.header)
        if numbering(heading) or _about_time(table, column) or header[column] in _COUNTERS
        # A column headed "period" may instead hold labels like "peak".
        if column != request.values and any(_leads(table.peek(row, column)) for row in (0, -1))
    }
    # Of hours and the minutes within them, only the second changes in every row.
    best = max(changes, key=changes.__getitem__, default=None)
    if best is not None and (changes[best] or request.sparse or len(table.rows) == 1):
        return best
    indices = (c for c, name in enumerate(header) if name in INDEX_NAMES and c != request.values)
    return next((column for column in indices if _index_counts(table, column, request)), None)


def _about_time(table: Table, column: int) -> bool:
    """Whether a heading is only about time. Without a "tot" beside it, "van" is a vehicle."""
    vehicle = words(table.header[column]) == ["van"] and "tot" not in table.plain_header
    return only_about_time(table.header[column]) and not vehicle


def _leads(cell: object) -> bool:
    return bool(NUMBERED.match(cell_text(cell).strip().removeprefix("-")))


def _index_counts(table: Table, column: int, request: Request) -> bool:
    """Whether an index tells periods, and is not the row numbers left over from a selection."""
    numbers = [it for it in map(period_number, table.peeks(column)) if it is not None]
    if 2 * len(numbers) <= len(table.rows) or request.sparse:
        return 2 * len(numbers) > len(table.rows)
    distinct = sorted(set(numbers))
    counting = len(distinct) == len(table.rows) and (len(distinct) == 1 or _even_gap(distinct))
    return bool(counting) or (request.as_periods and len(table.rows) != request.clock.periods)


def numbers_in(table: Table, column: int) -> list[Fraction]:
    """The number of each row."""
    numbers = []
    for row, cell in enumerate(table.cells(column)):
        if (number := period_number(cell)) is None:
            cause = "is not a period number, or a date or time like 2018-01-17 18:30"
            text = table.text(row, column)
            raise table.error(f"{quoted(text)} {cause}" if text else "has no value", row, column)
        numbers.append(number)
    return numbers


def counts_periods(table: Table, column: int | None, request: Request) -> bool:
    """Whether a column has each of the case's periods once, counted from 0 or from 1."""
    if column is None or (count := len(table.rows)) != request.clock.periods:
        return False
    found = set(takewhile(lambda it: it is not None, map(period_number, table.peeks(column))))
    return found in (set(range(count)), set(range(1, count + 1)))


def hours_of_the_day(table: Table, column: int, request: Request) -> str | None:
    """Whether a column "hour" has the times at which rows "start" or "end". None if it counts."""
    if numbering(table.header[column]) is not Holds.HOUR or request.first is not None:
        return None
    numbers, clock = numbers_in(table, column), request.clock
    distinct = sorted(set(numbers))
    if distinct[0] < 0 or distinct[-1] > 24:
        return None
    gap = min((b - a for a, b in pairwise(distinct)), default=Fraction(1))
    moves = {b - a for a, b in pairwise(numbers)}
    rising, falling = ({sign * gap, sign * (gap - 24)} for sign in (1, -1))
    wraps = (moves <= rising and gap - 24 in moves) or (moves <= falling and 24 - gap in moves)
    role = "end" if 24 in numbers and 0 not in numbers else "start"
    if clock.start is None:
        return role if wraps else None
    start = clock.start.hour + Fraction(clock.start.minute, 60)
    whole_day = len(distinct) * gap == 24
    lead = distinct[0]
    if wraps or (whole_day and start):
        lead = numbers[-1] if moves <= falling else numbers[0]
    if lead == start or (lead == start + 1 and 0 not in numbers):
        return None if not (start or wraps) else "start" if lead == start else "end"
    fits = clock.periods is None or distinct[-1] <= max(
        Fraction(clock.periods), hours_in(clock.end)
    )
    if not wraps and (not start or lead <= 1) and not (whole_day and start) and fits:
        if lead <= 1 or request.sparse:
            return None
    elif wraps or (start and not whole_day and (start in numbers or request.sparse)):
        return role
    cause = f"begins with hour {decimal(lead)}, but the case at {clock.start:%H:%M}"
    raise Unsettled(f"{table.place(column=column)}: {cause}", "first")


def counted_spans(table: Table, column: int | None, request: Request) -> tuple[list[Span], bool]:
    """When each row holds, and whether numbers that begin above 1 were taken to begin period 0."""
    clock, length, count = request.clock, request.length, len(table.rows)
    for key in ("stamps", "end", "date"):
        if request.keys.values.get(key, False) is not False:
            raise request.keys.error(f"needs a column of times, but {table.name} has none", key)
    places: Sequence[Fraction | int] = range(count)
    first: Fraction | int = 0
    scale = None
    if column is not None:
        numbers = numbers_in(table, column)
        _check_ends(table, column, numbers, request.values)
        places, scale = _in_rows(table, column, numbers, request)
        length = length or (duration(scale) if scale else None)
        rows = clock.periods and (-(-clock.end // length) if length else clock.periods)
        first = _first_place(table, sorted(set(places)), rows, request)
    if length:
        begins = [length * (p - first).numerator / (p - first).denominator for p in places]
        own = request.as_periods and length < clock.length_at(timedelta(0))
        own = own or (request.as_periods and _even_gap(sorted(set(places))) != 1)
        return [(b, b + (clock.length_at(b) if own else length)) for b in begins], first > 1
    farthest = 10 * max(count, clock.periods or 0, 10**4)
    for row, place in enumerate(places):
        if place.denominator != 1 or abs(Fraction(place - first)) > farthest:
            shown = quoted(table.text(row, column or 0))
            raise table.error(f"{shown} is not the number of a period", row, column)
    short = 0 < count < (clock.periods or 0) and max(places) - min(places) < count
    if request.hold and short and not request.sparse and (count > 1 or places[0] != first):
        cause = "has fewer rows than the case has periods, and no times to say how long each holds"
        raise table.error(cause)
    return [(clock.edge(int(p - first)), clock.edge(int(p - first) + 1)) for p in places], first > 1


def _even_gap(distinct: Sequence[Fraction | int]) -> Fraction | None:
    """The gap between evenly spaced numbers. So are 0.33, 0.67 and 1, but for their rounding."""
    gaps = [b - a for a, b in pairwise(distinct)]
    if not gaps or 10 * max(gaps) >= 11 * min(gaps):
        return None
    gap = Fraction(distinct[-1] - distinct[0], len(gaps))
    return gap.limit_denominator(60) or gap


def _in_rows(
    table: Table, column: int, numbers: list[Fraction], request: Request
) -> tuple[Sequence[Fraction | int], Fraction | None]:
    """The numbers in steps of one row, and the hours in such a step if the heading tells them."""
    clock, heading, distinct = request.clock, table.header[column], sorted(set(numbers))
    hours = numbering(heading) is Holds.HOUR
    unit = Fraction(1) if hours else ELAPSED.get("".join(words(heading)[-1:]))
    gap, periods = _even_gap(distinct), clock.periods or 0
    if request.strict or (request.as_periods and gap == 1 and len(distinct) >= periods):
        return numbers, None
    rank = {number: place for place, number in enumerate(distinct)}
    ranks = [rank[number] for number in numbers]
    if not clock.even and len(distinct) == periods:
        edges = [hours_in(clock.edge(period)) for period in range(periods)]
        scales = [unit] if unit else ELAPSED.values()
        if any([number * scale for number in distinct] == edges for scale in scales):
            return ranks, None
    filling = not (request.as_periods or request.events)
    if len(distinct) < len(numbers):
        # The periods of a day start again at midnight.
        cyclic = gap and all(b == (a + 1) % len(distinct) for a, b in pairwise(ranks))
        if gap and cyclic and (filling or len(numbers) == periods):
            return range(len(numbers)), unit and gap * unit
    elif gap:
        elapsed = len(distinct) > periods and hours_in(clock.step) / gap in ELAPSED.values()
        if filling or elapsed or len(distinct) == periods or (unit and not request.sparse):
            low = round(distinct[0] / gap)
            return [low + place for place in ranks], unit and gap * unit
    if filling and len(numbers) > 1:
        cause = "repeats or leaves out a number. If it has several series, select one with `where`"
        raise Unsettled(f"{table.place(column=column)}: {cause}", "position")
    return numbers, unit if len(numbers) > 1 or not filling else None


def _first_place(
    table: Table, places: list[Fraction | int], rows: int | None, request: Request
) -> Fraction | int:
    """The number of the row that begins period 0, if that many `rows` fill the horizon."""
    low, high = places[0], places[-1]
    if request.first is not None:
        return request.first
    if rows is None or not (request.as_periods or request.hold):
        return low
    if low > 0 and high - low + 1 == len(places) == rows and (low == 1 or not request.strict):
        return low
    if low <= 0 or request.strict or rows > 2 * (request.clock.periods or 0):
        return 0
    if high >= rows:
        return 1
    cause = f"its periods run from {low} to {high}, and so may count from 0 or from 1"
    raise Unsettled(f"{table.name}: {cause}", "first")


def _check_ends(table: Table, starts: int, numbers: list[Fraction], values: int | None) -> None:
    """Refuse numbered rows of unequal length, such as "from 0 to 7" and "from 7 to 24"."""
    for column, heading in enumerate(table.header):
        if column not in (starts, values) and role_of(heading) and _about_time(table, column):
            ends = numbers_in(table, column)
            if len({(end - begin) % 24 for begin, end in zip(numbers, ends, strict=True)}) > 1:
                cause = "makes rows of different lengths. Write their times like 07:00"
                raise Unsettled(f"{table.place(column=column)}: {cause}", "position")
