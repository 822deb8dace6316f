"""The one clock: where on the horizon each row of a table lies, for series and schedules alike."""

from contextlib import suppress
from dataclasses import replace

from refimpl.exact.text import quoted
from refimpl.files.tables.advice import Remark, Unsettled
from refimpl.files.tables.grid import listing
from refimpl.files.tables.request import Request
from refimpl.files.tables.row_order import (
    counted_spans,
    counter_of,
    counts_periods,
    hours_of_the_day,
    numbers_in,
)
from refimpl.files.tables.row_times import beside_times
from refimpl.files.tables.rows import Rows
from refimpl.files.tables.stamps import Times
from refimpl.files.tables.table import RowError, Table
from refimpl.files.tables.time_columns import Holds
from refimpl.files.tables.time_layout import Layouts
from refimpl.files.tables.timeline import read_timeline
from refimpl.support.errors import InputError

_MOST_FAULTS = 25
"""How many faulty times a table may have outside the horizon. Each costs one more reading."""


def place_rows(table: Table, request: Request) -> Rows:
    """The rows by their times, or else by their numbers, or else in the order in which they stand.

    A row whose time is faulty is left out, if the rows around it lie outside the horizon.
    """
    kept = list(range(len(table.rows)))
    faults: list[tuple[InputError, list[int]]] = []
    while True:
        try:
            rows = _in_either_order(table.part(kept) if faults else table, request)
            break
        except InputError as error:
            bad = error.rows if isinstance(error, RowError) else ()
            if not (0 < len(bad) < len(kept) and request.start) or len(faults) == _MOST_FAULTS:
                raise faults[0][0] if faults else error from None
            faults.append((error, [kept[row] for row in bad]))
            kept = sorted(set(kept) - set(faults[-1][1]))
    if not faults:
        return rows
    spans = {kept[row]: span for row, span in rows.spans.items()}
    doubts = {kept[row]: doubt for row, doubt in rows.doubts.items()}
    rows = replace(rows, table=table, spans=spans, doubts=doubts)
    for fault, _ in (it for it in faults if not all(map(rows.lies_outside, it[1]))):
        raise fault
    left = listing((str(table.grid.numbers[row]) for _, bad in faults for row in bad), 6)
    cause = getattr(faults[0][0], "cause", str(faults[0][0])).removeprefix(f"{table.name}, ")
    message = f"left out {table.grid.row_word} {left}, outside the horizon ({cause.rstrip('.')})."
    return replace(rows, notes=(*rows.notes, Remark("faulty-outside", message)))


def label_columns(table: Table, request: Request) -> list[int]:
    """The columns from which `place_rows` would take the rows' times."""
    if not table.rows:
        return []
    layouts, counter = Layouts(table, request), counter_of(table, request)
    best = layouts.best() if not request.strict else layouts.numbered()
    if not best:
        return [] if counter is None else [counter]
    ends = filter(None, map(layouts.end_of, best))
    found = {column for layout in (*best, *ends) for column in layout.columns}
    if counter is not None and best[0].main.holds == Holds.DATE:
        found.add(counter)
    return sorted(found.union(beside_times(table)))


def _in_either_order(table: Table, request: Request) -> Rows:
    """Dates like 01/02/2018 have the day or the month first, whichever fits the horizon better."""
    try:
        return _placed(table, request)
    except Unsettled as error:
        if error.question != "day_first" or "day_first" in request.keys:
            raise
        doubt = error
    found = {}
    for order in ("day", "month"):
        with suppress(RowError):
            found[order] = _placed(table, request.given({"day_first": order == "day"}))
    ranked = sorted(found, key=lambda order: found[order].uncovered())
    if not ranked or (len(ranked) == 1 and found[ranked[0]].uncovered()):
        raise doubt
    order, best, other = ranked[0], found[ranked[0]], found[ranked[-1]]
    if best.uncovered() == other.uncovered() and best.inside() != other.inside():
        raise doubt
    if best.inside() == other.inside() and not (best.inside() and best.dated):
        return best
    message = f"its dates were read with the {order} first, which fits the case."
    return replace(best, notes=(*best.notes, Remark("day-first", message)))


def _placed(table: Table, request: Request) -> Rows:
    counter = counter_of(table, request)
    timed = table.rows and request.keys.values.get("time") is not False
    try:
        if timed and (rows := _timed(table, Layouts(table, request), counter, request)):
            return rows
        spans, shifted = counted_spans(table, counter, request)
    except OverflowError:
        raise table.error("its times, or the case's, run past the year 9999") from None
    notes = [Remark("numbering", "its lowest number was taken to be period 0.")] * shifted
    source = "the order of the rows"
    if counter is not None:
        source = f"the numbers in {quoted(table.header[counter])}"
    used = frozenset(() if counter is None else [counter])
    return Rows(table, request, dict(enumerate(spans)), source, used, tuple(notes))


def _timed(table: Table, layouts: Layouts, counter: int | None, request: Request) -> Rows | None:
    """The rows by their times, which may be a number within each day. None if they have none."""
    if _by_number(table, layouts, counter, request):
        return None
    best = layouts.best()
    if counter is not None and not best and (role := hours_of_the_day(table, counter, request)):
        request = request.given({"time": table.header[counter], "stamps": role})
    elif counter is not None and best and best[0].main.holds == Holds.DATE:
        days = best[0].main.index
        if counter != days and len(set(table.peeks(days))) < len(table.rows):
            request = request.given({"period": table.header[counter]})
    if request is not layouts.request:
        layouts = Layouts(table, request)
    return read_timeline(table, layouts)


def _by_number(table: Table, layouts: Layouts, counter: int | None, request: Request) -> bool:
    """Whether to go by a column that counts the case's periods, and not by the times beside it."""
    if not (request.strict or counts_periods(table, counter, request)):
        return False
    try:
        best = layouts.best()
    except Unsettled:
        return request.strict or hours_of_the_day(table, counter or 0, request) is None
    if not best or not (best[0].numbered or best[0].main.holds == Holds.DATE):
        return request.strict
    day = best[0].day or best[0].columns
    if counter is None or len(day) > 1 or not counts_periods(table, counter, request):
        return request.strict and not best[0].numbered
    if not best[0].day and best[0].numbered:
        return False
    # Numbers that run on through midnight count the case's periods, and not those of each day.
    times = Times(table, request.keys, list(day), [], logged=False)
    numbers = numbers_in(table, counter)
    days = [times.day(row, day[0]) for row in sorted(range(len(numbers)), key=numbers.__getitem__)]
    start = request.clock.start
    runs_on = days == sorted(days) and (start is None or days[0] == start.date())
    return request.strict if len(set(days)) == 1 else runs_on
