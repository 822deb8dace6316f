"""From what the clocks showed to instants, through the hours that are skipped and repeated."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, tzinfo
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Any

from refimpl.files.tables.zones import occurrences

DAY = timedelta(days=1)
_LONGEST = 10**18


HOUR = timedelta(hours=1)
USUAL_STEPS = [timedelta(minutes=minutes) for minutes in (60, 30, 15, 10, 5)]


def duration(hours: Fraction) -> timedelta:
    """A length of time, to the microsecond."""
    return timedelta(microseconds=min(max(1, round(hours * 3_600_000_000)), _LONGEST))


def hours_in(length: timedelta) -> Fraction:
    """A length of time in hours."""
    return Fraction(length // timedelta(microseconds=1), 3_600_000_000)


def in_utc(moment: datetime, zone: tzinfo) -> datetime:
    """The instant, on which arithmetic is safe. A time that has no zone is in `zone`."""
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC)


@dataclass(frozen=True)
class Placed:
    """The instant of each row, in UTC.

    The times of the rows `skipped` do not exist. The rows `by_order` lie in the repeated hour and
    were told apart by their order, and nothing tells the rows `doubtful` apart.
    """

    instants: list[datetime]
    skipped: frozenset[int] = frozenset()
    by_order: frozenset[int] = frozenset()
    doubtful: frozenset[int] = frozenset()


def place(walls: Sequence[datetime], zone: tzinfo, repeats: Collection[int] = ()) -> Placed:
    """When each time was. `repeats` are the rows that the file marks as the repeated hour."""
    options = [[w.astimezone(UTC)] if w.tzinfo else occurrences(w, zone) for w in walls]
    instants = [(found or [in_utc(w, zone)])[0] for w, found in zip(walls, options, strict=True)]
    skipped = frozenset(row for row, found in enumerate(options) if not found)
    twice = [row for row, found in enumerate(options) if len(found) == 2]
    if repeats and set(repeats) <= set(twice):
        for row in repeats:
            instants[row] = options[row][1]
        return Placed(instants, skipped)
    if not twice:
        return Placed(instants, skipped)
    as_written = [instant for row, instant in enumerate(instants) if row not in skipped]
    sure = [found[0] for found in options if len(found) == 1]
    ends = sure if len(set(sure)) > 1 else as_written
    rows_of = defaultdict(list)
    for row in reversed(twice) if ends[0] > ends[-1] else twice:
        rows_of[walls[row]].append(row)
    for rows in rows_of.values():
        # A table that begins within the repeated hour has only the second pass of some times.
        late = len(rows) == 1 and bool(sure) and min(sure) > instants[rows[0]]
        for row in rows if late else rows[1:]:
            instants[row] = options[row][1]
    placed = [instant for row, instant in enumerate(instants) if row not in skipped]
    if sure and (in_order(placed) or in_order(as_written)):
        return Placed(instants, skipped, by_order=frozenset(twice))
    return Placed(instants, skipped, doubtful=frozenset(twice))


def in_order(instants: list[Any]) -> bool:
    """Whether the instants never fall, or never rise."""
    return sorted(instants) in (instants, instants[::-1])


def end_after(begin: datetime, wall: datetime, end: datetime, zone: tzinfo) -> datetime | None:
    """The instant at which a row ends that begins at `begin`, when the clocks show `wall`.

    Around a clock change, some files write the end as the clocks then show it, and others as if
    they had not changed. The earlier reading is the right one in both.
    """
    if end.tzinfo:
        return end.astimezone(UTC) if end > begin else None
    options = occurrences(end, zone)
    if not wall.tzinfo and (not options or len(occurrences(wall, zone)) == 2):
        options.append(begin + (end - wall))
    return min((option for option in options if option > begin), default=None)


def usual_step(
    instants: Collection[datetime] | Collection[timedelta], default: timedelta
) -> timedelta:
    """The most frequent gap between times that follow each other."""
    ordered: list[Any] = sorted(set(instants))
    gaps: Counter[timedelta] = Counter(b - a for a, b in pairwise(ordered))
    return max(gaps, key=lambda gap: (gaps[gap], -gap), default=default)


def lengths(instants: Sequence[datetime], default: timedelta, ending: bool) -> list[timedelta]:
    """How long each row lasts, where only its start is given, or only its end.

    It is the usual gap, so that a missing row shows. The exception is a table that changes from one
    usual step to another and keeps to it, as when a market goes from hours to quarter-hours.
    """
    ordered = sorted(set(instants))
    gaps = [b - a for a, b in pairwise(ordered)]
    runs = [(gap, len(list(run))) for gap, run in groupby(gaps)]
    if len(runs) > 1 and len(dict(runs)) == len(runs):
        own = dict(zip(ordered, [gaps[0], *gaps] if ending else [*gaps, gaps[-1]], strict=True))
        steady = all(gap in USUAL_STEPS and count > 1 for gap, count in runs)
        if steady and all(timedelta(minutes=t.minute) % own[t] == timedelta(0) for t in own):
            return [own[instant] for instant in instants]
    return [usual_step(instants, default)] * len(instants)


def dated(
    clocks: Sequence[timedelta], local: datetime | None, ending: bool, lasting: bool, long: bool
) -> list[datetime]:
    """Times of day that have no date, on days such that they take in the case's start `local`.

    They run on down the table or up it, or else from the longest gap between them, whichever is
    shortest. `lasting` rows may be of any length, so they run down the table if they can. In a
    table that may be `long`er than a day, a time that comes round again is another day's.
    """

    def running_on(times: Sequence[timedelta]) -> list[timedelta]:
        days, found = timedelta(0), [times[0]]
        for before, clock in pairwise(times):
            days += DAY if clock < before - HOUR else timedelta(0)
            found.append(clock + days)
        return found

    def span(times: Sequence[timedelta]) -> timedelta:
        return max(times) - min(times)

    orders = [running_on(clocks), running_on(clocks[::-1])[::-1]]
    if len(set(clocks)) == len(clocks):
        ordered = sorted(clocks)
        gaps = [(b - a) % DAY for a, b in pairwise([ordered[-1], *ordered])]
        origin = ordered[gaps.index(max(gaps))]
        orders.append([clock + DAY * (clock < origin) for clock in clocks])
    downwards = lasting and orders[0] == sorted(orders[0]) and span(orders[0]) < DAY
    since = orders[0] if downwards else min(orders, key=lambda it: (-long * len(set(it)), span(it)))
    midnight = datetime.combine(local or datetime(2001, 1, 1), time())
    first, *later = sorted(set(since))
    begin = first - (later[0] - first if later else HOUR) if ending else first
    if local:
        midnight += (local - midnight - begin) // DAY * DAY
    return [midnight + clock for clock in since]


def wrapped(walls: list[datetime], start: datetime, end: datetime, lasting: bool) -> list[datetime]:
    """Move the times of one day by a day, where that brings them between `start` and `end`."""
    if end - start > DAY or max(walls) - min(walls) >= DAY:
        return walls
    if max(walls) < start <= min(walls) + DAY < end and not lasting:
        walls = [wall + DAY for wall in walls]
    holding = max((wall for wall in walls if wall <= start), default=None) if lasting else None
    options = ([wall] if wall == holding else [wall, wall + DAY, wall - DAY] for wall in walls)
    return [next((it for it in found if start <= it < end), found[0]) for found in options]
