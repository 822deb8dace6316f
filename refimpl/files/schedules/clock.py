"""Matching the dates and times in a schedule to the clock of its case."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta
from fractions import Fraction
from itertools import pairwise

from refimpl.exact.text import quoted
from refimpl.files.schedules.options import Reading
from refimpl.files.schedules.periods import (
    Labels,
    Placement,
    check,
    length_name,
    noted,
    period_number,
    place_numbers,
    unreadable,
)
from refimpl.files.tables.grid import cell_text
from refimpl.files.tables.stamps import OpenDate, Stamp, parse_range, parse_stamp
from refimpl.files.tables.time_columns import Holds, numbering
from refimpl.files.tables.times import DAY, duration
from refimpl.support.errors import InputError

_DOTTED_TIME = re.compile(r"[012]\d\.[0-5]\d")
_LEAST_STAMP = 20_000
_NO_DATE = datetime(1000, 1, 1)


@dataclass(frozen=True)
class Split:
    """A label in two cells: a date, and a time of day or the time gone by since midnight."""

    day: object
    within: object

    def __str__(self) -> str:
        return f"{cell_text(self.day)} {cell_text(self.within)}"


def stamp_in(cell: object) -> Stamp | None:
    """The date or time in a label. An interval such as 08:00-08:30 stands for its beginning."""
    if isinstance(cell, Split):
        elapsed = Stamp(None, cell.within) if isinstance(cell.within, timedelta) else None
        day, within = parse_stamp(cell.day), elapsed or stamp_in(cell.within)
        return replace(within, day=day.day) if day and day.day and within else None
    stamp = parse_stamp(cell)
    if (stamp and stamp.day) or ":" not in str(cell):
        return stamp
    return ends[0] if (ends := parse_range(cell)) else stamp


def place(labels: Labels, reading: Reading) -> Placement:
    """Give the period of each label, which is a number or a time, and note how it was found."""
    if (numbers := _numbers(labels)) is None:
        stamps, start = _stamps(labels), reading.case.horizon.start
        if start and start.tzinfo and labels.zone not in (None, start.tzinfo):
            stamps = [replace(stamp, zone=stamp.zone or labels.zone) for stamp in stamps]
        placement = _place_stamps(stamps, labels, reading)
        if labels.shift(reading) and reading.options.first_period is None:
            placement.remarks.append(f"took {quoted(labels.heading)} as the ends of periods")
    elif _are_clock_hours(numbers, labels, reading):
        stamps = [Stamp(None, timedelta(hours=float(number))) for number in numbers]
        placement = _place_stamps(stamps, labels, reading)
    else:
        placement = check(place_numbers(numbers, labels, reading), labels, reading)
    return noted(placement, labels, reading)


def _place_stamps(stamps: list[Stamp], labels: Labels, reading: Reading) -> Placement:
    """The period of each time. Of two orders of day and month, the one that fits is taken."""
    doubtful = any(isinstance(stamp.day, OpenDate) and not stamp.day.dotted for stamp in stamps)
    fits, errors = [], []
    for day_first in (True, False) if doubtful else (True,):
        try:
            moments = _moments(stamps, day_first, labels, reading)
        except InputError as error:
            errors.append(error)
            continue
        try:
            fits.append(check(_place_moments(moments, labels, reading), labels, reading))
        except InputError as error:
            errors.insert(0, error)
    if not fits:
        raise errors[0]
    inside = [
        {n: t for n, t in enumerate(fit.periods) if t in reading.case.periods} for fit in fits
    ]
    if inside[0] != inside[-1] and len(inside[0]) == len(inside[-1]):
        cause = "its dates fit the case with the day first and with the month first"
        raise reading.error(f"{cause}. Write them like 2018-01-17.")
    return fits[0] if len(inside[0]) >= len(inside[-1]) else fits[-1]


def _numbers(labels: Labels) -> list[Fraction] | None:
    """The labels as numbers, unless they are times. Large numbers are dates or Unix times."""
    known = {cell: period_number(cell) for cell in dict.fromkeys(labels.cells)}
    numbers = {cell: number for cell, number in known.items() if number is not None}
    if len(numbers) < len(known):
        if 2 * len(numbers) > len(known) and min(numbers.values()) < _LEAST_STAMP:
            odd = next(index for index, cell in enumerate(labels.cells) if cell not in numbers)
            raise unreadable(labels, odd)
        return None
    if known and not labels.strict:
        dotted = all(isinstance(cell, str) and _DOTTED_TIME.fullmatch(cell) for cell in known)
        if dotted or min(numbers.values()) >= _LEAST_STAMP:
            return None
    return [numbers[cell] for cell in labels.cells]


def _are_clock_hours(numbers: list[Fraction], labels: Labels, reading: Reading) -> bool:
    """Whether a column "hour" tells the time of day, where that differs from counting periods."""
    counting = reading.options.first_period is not None or labels.shift(reading)
    if counting or numbering(labels.heading) is not Holds.HOUR:
        return False
    if not numbers or not 0 <= min(numbers) <= max(numbers) <= 24:
        return False
    start = reading.case.horizon.start
    if start is None or start.time() == time():
        past_midnight = any(a - b == 24 - reading.case.step for a, b in pairwise(numbers))
        return past_midnight and (numbers[0] > 1 or len(set(numbers)) < reading.shape[1])
    if timedelta(hours=float(numbers[0])) == _time_of_day(start):
        return True
    if min(numbers) <= 1 and len(set(numbers)) == 24 / reading.case.step:
        raise reading.error(
            f"its hours may be times of day, or count from the case's start at {start:%H:%M}. "
            "Write times of day like 18:00, or pass --first-period 0 or 1 if they count."
        )
    return min(numbers) > 1


def _stamps(labels: Labels) -> list[Stamp]:
    """The time in each label. All must have a date or none, and likewise a time zone."""
    # Python takes the two datetimes of a repeated hour for equal, so their folds are kept too.
    keys = [(cell, getattr(cell, "fold", 0)) for cell in labels.cells]
    known = {key: stamp_in(key[0]) for key in dict.fromkeys(keys)}
    stamps: list[Stamp] = []
    for index, (cell, fold) in enumerate(keys):
        if (stamp := known[cell, fold]) is None:
            raise unreadable(labels, index)
        first = stamps[0] if stamps else stamp
        for part, word in (("day", "date"), ("zone", "time zone")):
            if (getattr(stamp, part) is None) != (getattr(first, part) is None):
                both = f"{quoted(str(cell))} and {quoted(str(labels.cells[0]))}"
                raise labels.error(f"only one of {both} has a {word}", index)
        stamps.append(stamp)
    return stamps


def _moments(
    stamps: list[Stamp], day_first: bool, labels: Labels, reading: Reading
) -> list[datetime]:
    """The times, to the second. One without a date falls on the first day of the year 1000."""
    start = reading.case.horizon.start
    moments = []
    for index, stamp in enumerate(stamps):
        cell, clock = labels.cells[index], stamp.clock or timedelta(0)
        try:
            day = stamp.day.settled(day_first) if isinstance(stamp.day, OpenDate) else stamp.day
            midnight = datetime.combine(day or _NO_DATE, time(), stamp.zone)
            if isinstance(cell, Split) and isinstance(cell.within, timedelta) and start:
                midnight = _in_utc(midnight.replace(tzinfo=start.tzinfo))
            moment = midnight + timedelta(seconds=round(clock.total_seconds()))
        except (ValueError, OverflowError):
            raise labels.error(f"{quoted(str(cell))} is not a date", index) from None
        if day is None and stamp.zone and start and start.tzinfo:
            on_the_day = datetime.combine(start, moment.timetz()).astimezone(start.tzinfo)
            moment = datetime.combine(_NO_DATE, on_the_day.time())
        moments.append(moment)
    return moments


def _in_utc(moment: datetime) -> datetime:
    """Convert a time to UTC, so that adding to it gives elapsed time across a clock change."""
    return moment.astimezone(UTC) if moment.tzinfo else moment


def _time_of_day(moment: datetime) -> timedelta:
    return datetime.combine(_NO_DATE, moment.time()) - _NO_DATE


def _place_moments(moments: list[datetime], labels: Labels, reading: Reading) -> Placement:
    start, step = reading.case.horizon.start, duration(reading.case.step)
    if moments[0].year == _NO_DATE.year:
        return _place_times_of_day([_time_of_day(moment) for moment in moments], labels, reading)
    if start is None:
        return _in_order([moment - moments[0] for moment in moments], labels, reading)
    shift = labels.shift(reading)
    if any(isinstance(cell, Split) and isinstance(cell.within, timedelta) for cell in labels.cells):
        shift = 0
    remarks = []
    if moments[0].tzinfo and not start.tzinfo:
        same = [moment for moment in moments if moment.replace(tzinfo=None) == start]
        start = start.replace(tzinfo=min(same or moments).tzinfo)
        remarks.append(f"the case has no time zone, so took its start as {start.isoformat(' ')}")
    if moments[0].tzinfo or not start.tzinfo:
        since = [moment - _in_utc(start) for moment in moments]
    else:
        since = _since_start(moments, start, labels)
    return Placement([n - shift for n in _steps(since, step, labels)], True, remarks)


def _since_start(walls: list[datetime], start: datetime, labels: Labels) -> list[timedelta]:
    """Give the time from the start to each local time. One that repeats is the later one."""
    newest_first = walls[0] > walls[-1] and not labels.sparse
    turns = _repeats(walls[::-1], labels)[::-1] if newest_first else _repeats(walls, labels)
    return [
        _in_utc(wall.replace(tzinfo=start.tzinfo, fold=min(turn, 1))) - _in_utc(start)
        for wall, turn in zip(walls, turns, strict=True)
    ]


def _repeats(values: Sequence[object], labels: Labels) -> list[int]:
    """How often each value has come before, for the same device."""
    seen: Counter[object] = Counter()
    turns = []
    for key in zip(values, labels.owners or [0] * len(values), strict=True):
        turns.append(seen[key])
        seen[key] += 1
    return turns


def _steps(since: list[timedelta], step: timedelta, labels: Labels) -> list[int]:
    """How many periods each time lies after the first period's beginning."""
    gaps = {later - earlier for earlier, later in pairwise(sorted(set(since)))}
    lasting = f"the case's periods last {length_name(step)}"
    if len(gaps) == 1 and step not in gaps and not (labels.sparse and not min(gaps) % step):
        raise labels.error(f"the times are {length_name(min(gaps))} apart, but {lasting}", 1)
    for index, elapsed in enumerate(since):
        if elapsed % step:
            shown = quoted(str(labels.cells[index]))
            raise labels.error(f"no period begins at {shown}: {lasting}", index)
    return [elapsed // step for elapsed in since]


def _in_order(since: list[timedelta], labels: Labels, reading: Reading) -> Placement:
    """Place times in a case without a start. The earliest is period 0."""
    earliest, count = min(since), reading.shape[1]
    periods = _steps([gone - earliest for gone in since], duration(reading.case.step), labels)
    if max(periods) < count - 1:
        cause = f"its times span {max(periods) + 1:,} of the case's {count:,} periods"
        raise reading.error(f"{cause}, and the case has no `start` to say which")
    return Placement(periods)


def _place_times_of_day(clocks: list[timedelta], labels: Labels, reading: Reading) -> Placement:
    """Place times without dates: in order if they run on from the start, or else by the clock."""
    horizon, step = reading.case.horizon, duration(reading.case.step)
    clocks = [(clock - step * labels.shift(reading)) % DAY for clock in clocks]
    places = _repeats([None] * len(clocks), labels)
    origin = _time_of_day(horizon.start) if horizon.start else clocks[0]
    walls = [_time_of_day(now) for t in range(max(places) + 1) if (now := horizon.clock(t))]
    walls = walls or [(origin + t * step) % DAY for t in range(max(places) + 1)]
    if all(clock == walls[n] for clock, n in zip(clocks, places, strict=True)):
        if horizon.start:
            return Placement(places)
        return _in_order([n * step for n in places], labels, reading)
    if horizon.periods * step > DAY:
        raise reading.error(
            f"its times of day do not run on from the start in steps of {length_name(step)}, "
            "and the case is longer than a day. Give them dates."
        )
    if horizon.start is None:
        ordered = sorted(set(clocks))
        origin = max(zip(ordered, ordered[-1:] + ordered, strict=False), key=_gap_before)[0]
        return _in_order([(clock - origin) % DAY for clock in clocks], labels, reading)
    periods = _steps([(clock - origin) % DAY for clock in clocks], step, labels)
    late = all(p == (n + 1) % (DAY // step) for p, n in zip(periods, places, strict=True))
    if late and reading.options.first_period is None and max(places) + 1 == horizon.periods:
        raise reading.error(
            "its times begin one period after the case's start. Pass --first-period 1 if they "
            "mark the ends of periods, or --first-period 0 if they mark the beginnings."
        )
    return Placement(periods, True)


def _gap_before(pair: tuple[timedelta, timedelta]) -> timedelta:
    return (pair[0] - pair[1]) % DAY
