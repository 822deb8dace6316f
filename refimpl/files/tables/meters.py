"""A meter's running total of energy: recognising one, and the energy between its readings."""

import re
from dataclasses import replace
from datetime import UTC, time, timedelta
from fractions import Fraction
from itertools import pairwise

from refimpl.exact.number import ZERO
from refimpl.files.tables.advice import Remark
from refimpl.files.tables.conversion import Conversion
from refimpl.files.tables.grid import cell_text, listing
from refimpl.files.tables.rows import Rows
from refimpl.files.tables.units import Dimension
from refimpl.files.tables.wall_clock import hours_in
from refimpl.support.errors import InputError

_HEADING = re.compile("(?i)(?<![a-z])(?:ac)?cumul|kumul|meter[ _]?(?:reading|stand)|zählerstand")
_HEADING_OF_ENERGY = re.compile("(?i)today|lifetime|counter|running")

_MANY_ROWS, _RISES_PER_RUN = 12, 6
"""Without such a heading, a column needs that many rows, and that many rises to each reset."""

_RESET = Fraction(1, 2)
"""A total that falls below this share of itself was reset. A smaller fall is a fault."""

_FAR_ABOVE = 100
"""A total that has run for long is at least this many times what it gains in one row."""


def refuse_running_total(rows: Rows, conversion: Conversion) -> None:
    """Refuse a column that only rises, but for resets, until the user says what it is."""
    table, column = rows.table, rows.request.values or 0
    heading, stated = table.header[column], "unit" in rows.request.keys
    headed = bool(_HEADING.search(heading)) and not stated
    numbers: list[Fraction] = []
    for row in rows.held():
        try:
            number, unit = table.measure(row, column)[0], conversion.written(row)
        except InputError:
            continue
        is_energy = unit is not None and unit.dimension == Dimension.ENERGY
        if not (headed or is_energy) or number < 0 or (numbers and _falls(numbers[-1], number)):
            return
        numbers.append(number)
    rises = [b - a for a, b in pairwise(numbers) if b > a]
    resets = sum(b < a for a, b in pairwise(numbers))
    if len(numbers) < 3 or not rises:
        return
    headed = headed or (bool(_HEADING_OF_ENERGY.search(heading)) and not stated)
    long = len(numbers) >= _MANY_ROWS and len(rises) >= _RISES_PER_RUN * max(resets, 1)
    high = len(rises) > 1 and min(numbers) > _FAR_ABOVE * max(rises)
    if long or high or (headed and len(rises) > resets):
        advice = "If it is, set cumulative = true. If it is not, set cumulative = false."
        raise table.error(f"seems to be a meter's running total. {advice}", column=column)


def _falls(before: Fraction, after: Fraction) -> bool:
    return _RESET * before <= after < before


def between_readings(rows: Rows, conversion: Conversion) -> tuple[Rows, dict[int, Fraction]]:
    """Rows that last from each reading to the next, and the energy of those within the horizon.

    A row that covers a time has the total at its end. One without a number is passed over.
    """
    table, column = rows.table, rows.request.values or 0
    side = rows.marks != "start"
    read = [row for row in rows.held() if any(map(str.isdigit, cell_text(table.peek(row, column))))]
    if len(read) < 2:
        raise table.error("needs two readings or more, as a running total", column=column)
    notes, times = list(rows.notes), {row: rows.spans[row][side] for row in read}
    if not rows.dated:
        times = {row: elapsed - times[read[0]] for row, elapsed in times.items()}
    if unread := len(rows.spans) - len(read):
        notes.append(Remark("no-reading", f"passed over {unread:,} rows that have no reading."))
    before = {later: row for row, later in pairwise(read)}
    between = replace(rows, spans={row: (times[before[row]], times[row]) for row in before})

    def rise(row: int) -> Fraction:
        return conversion.energy(row) - conversion.energy(before[row])

    def hours(row: int) -> Fraction:
        return hours_in(times[row] - times[before[row]])

    energies, resets = {}, []
    for row in between.inside():
        if not hours(row):
            raise table.error(f"has the time of {table.row_name(before[row])}", row)
        total, earlier = (table.measure(it, column)[0] for it in (row, before[row]))
        if _falls(earlier, total):
            cause = f"is less than the total in {table.row_name(before[row])}, but not reset"
            raise table.error(cause, row, column)
        energies[row] = rise(row)
        if total < earlier:
            place = read.index(row)
            beside = [it for it in (before[row], *read[place + 1 : place + 2]) if it in before]
            powers = [rise(it) / hours(it) for it in beside if hours(it) and rise(it) >= 0]
            leaps = len(powers) == 2 and powers[1] > _FAR_ABOVE * powers[0]
            if leaps and rise(beside[1]) >= -rise(row):
                raise table.error("drops out, and the total then goes on. Empty it.", row, column)
            # What was used before the reset is lost, unless the reset came just after a reading.
            energies[row] = conversion.energy(row)
            if not total or _passes_midnight(rows, times[before[row]], times[row]):
                usual = sum(powers, ZERO) / max(len(powers), 1) * hours(row)
                energies[row] = max(energies[row], usual, key=abs)
            resets.append(between.when(times[before[row]]))
    if resets:
        message = (
            f"the meter was reset after its reading at {listing(resets, 3)}. The energy until the "
            "next reading is not known. It was taken to be the new total or, if that is 0 or a "
            "day ends in between, to follow the mean power just before and after."
        )
        notes.append(Remark("meter-reset", message))
    return replace(between, notes=tuple(notes)), energies


def _passes_midnight(rows: Rows, begin: timedelta, end: timedelta) -> bool:
    if rows.origin is None:
        return False
    first, last = ((rows.origin + it).astimezone(rows.request.zone or UTC) for it in (begin, end))
    return first.date() != last.date() and first.time() != time()
