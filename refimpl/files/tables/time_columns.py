"""Which columns of a table tell the time, found by what they hold and by their headings."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Enum, auto
from fractions import Fraction
from itertools import pairwise

from refimpl.files.tables.grid import blank, cell_text, words
from refimpl.files.tables.numerals import plain_number
from refimpl.files.tables.stamps import parse_range, parse_stamp
from refimpl.files.tables.table import Table
from refimpl.files.tables.units import unit_of
from refimpl.files.tables.wall_clock import DAY, USUAL_STEPS
from refimpl.files.tables.zones import ABBREVIATIONS

_PREFIX = "h[eb]?|sp|ts|[pqtkvx]|var|hour|period|step|slot|interval|time|timestep|power"
NUMBERED = re.compile(
    rf"(?:(?:{_PREFIX})[ _=.\[(-]*)?\s*(\d+)(?:[.,]0+)?[\])]?\s*([abx*]?)", re.IGNORECASE
)
"""The number of an hour or a period. A letter after it marks the hour that the clocks repeat."""

ELAPSED = {
    **dict.fromkeys(("h", "hours"), Fraction(1)),
    **dict.fromkeys(("min", "minute", "minutes"), Fraction(1, 60)),
    **dict.fromkeys(("s", "sec", "seconds"), Fraction(1, 3600)),
    "ms": Fraction(1, 3_600_000),
}
"""The hours in each unit that a heading like "Time (s)" may name."""

_NUMBER = re.compile(r"[+-]?\d*[.,]?\d+(?:[eE][+-]?\d+)?")
_LIKE_A_TIME = re.compile(
    r"\d[:h]\d\d|\d{4}[-/.]\d\d?(?:[-/.]\d|$)|\d[-/.]\w+[-/.]\d\d|\d ?[ap]m\b"
    r"|\d{4}年|Date\(\d"
)


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_STARTS = _set("start starts starting begin begins beginning from hb von ab anfang beginn fra van")
_ENDS = _set("end ends ending ended to until till stop finish he bis ende fin til slut tot hasta")
_HOURS = _set(
    "hour hours hr he hb hourending hourbeginning stunde hora heure heures uur ora godzina hodina "
    "timme tunti"
)
_PERIODS = _set("period settlementperiod sp interval quarter ptu isp mtu periodo slot halfhour")
_QUALIFIERS = _set("delivery settlement trading opr operating of the day number no num local half")
_TIMES = _set(
    "time times timestamp datetime date day settlementdate snapshot snapshots ts unix epoch "
    "dt zeit uhrzeit zeitstempel datum tag fecha dato tid utc gmt"
)
_INCIDENTAL = re.compile(r"publi|creat|updat|modif|changed|issue|retriev|download|evaluat|^run")


class Holds(Enum):
    """What the cells of a column hold."""

    MOMENT = auto()
    DATE = auto()
    CLOCK = auto()
    HOUR = auto()
    PERIOD = auto()
    UNREADABLE = auto()


@dataclass(frozen=True)
class TimeColumn:
    """A column that tells time. `role` is "start" or "end" if its heading says so."""

    index: int
    holds: Holds
    role: str | None = None
    ranged: bool = False


def period_number(cell: object) -> Fraction | None:
    """The number in a label such as 3, "t3", "Period 3" or "0,5"."""
    found = NUMBERED.fullmatch(cell.strip()) if isinstance(cell, str) and len(cell) < 30 else None
    return Fraction(int(found[1])) if found else plain_number(cell)


def role_of(heading: str) -> str | None:
    """Whether a heading says that its times "start" or "end" their intervals."""
    parts = words(heading)
    joined = "".join(parts)
    start = not _STARTS.isdisjoint(parts) or re.search("start|begin|validfrom", joined)
    end = not _ENDS.isdisjoint(parts) or re.search(
        r"^(end|eind|slutt?|loppu)(time|date|datum|zeit|tijd|tid|aika)"
        r"|(hour|interval|period|time|date|delivery)end|validto",
        joined,
    )
    return None if bool(start) == bool(end) else "start" if start else "end"


def incidental(heading: str) -> bool:
    """Whether a heading speaks of when a row was written, and not of when it holds."""
    return any(map(_INCIDENTAL.search, words(heading)))


def names_time(heading: str) -> bool:
    """Whether a heading is about time."""
    parts = words(heading)
    joined = "".join(parts)
    about = _TIMES | _HOURS | _PERIODS | _STARTS | _ENDS
    return not about.isdisjoint(parts) or "time" in joined or joined.endswith("date")


def numbering(heading: str) -> Holds | None:
    """Whether a heading's numbers count hours or periods: "Hour Ending", but not "Sun hours"."""
    parts = set(words(heading))
    rest = parts - _QUALIFIERS - (_STARTS | _ENDS) - ABBREVIATIONS.keys() - {"ept", "cpt", "ppt"}
    if not rest <= _HOURS | _PERIODS:
        return None
    if parts & _HOURS and not parts & {"half", "quarter"}:
        return Holds.HOUR
    return Holds.PERIOD if rest else None


def time_column(table: Table, index: int, named: bool = False) -> TimeColumn | None:
    """What a column says about time, or None. If the user has `named` it, numbers count too."""
    heading = table.header[index]
    rows = range(0, len(table.rows), len(table.rows) // 10 + 1)
    cells = [cell for row in rows if not blank(cell := table.peek(row, index))]
    texts = [cell_text(cell).strip() for cell in cells]
    role, timely = role_of(heading), named or names_time(heading)

    def most(found: list[object]) -> bool:
        """Any one cell may be faulty. That is reported when it is read."""
        return bool(found) and 2 * sum(map(bool, found)) >= len(found)

    if (counts := numbering(heading)) and most([_small_number(text) for text in texts]):
        return TimeColumn(index, counts, role)
    if most([_NUMBER.fullmatch(text) for text in texts]):
        if _without_marks(heading, texts):
            return TimeColumn(index, Holds.UNREADABLE)
        # Bare numbers need a reason to be times: 25593 is a demand, and also a date.
        possible = named or (only_about_time(heading) and all(map(parse_stamp, cells)))
        if not (possible and any(map(parse_stamp, cells))) and not _like_times(table, index):
            return None
    pairs = [parse_range(text) for text in texts if timely or not re.fullmatch(r"\d+\W+\d+", text)]
    if most([*pairs]) and _holds_ranges(table, index):
        dated = any(pair[0].day for pair in pairs if pair)
        return TimeColumn(index, Holds.MOMENT if dated else Holds.CLOCK, None, ranged=True)
    stamps = [stamp for stamp in map(parse_stamp, cells) if stamp]
    if not stamps or not (timely or 2 * len(stamps) >= len(cells)):
        suspect = most([len(text) < 60 and _LIKE_A_TIME.search(text) for text in texts])
        suspect = suspect or (only_about_time(heading) and most([_has_digit(t) for t in texts]))
        return TimeColumn(index, Holds.UNREADABLE) if suspect else None
    if not any(stamp.day for stamp in stamps):
        return TimeColumn(index, Holds.CLOCK, role)
    every = (parse_stamp(cell) for cell in _distinct(table, index))
    if any(stamp.clock for stamp in stamps) or any(stamp and stamp.clock for stamp in every):
        return TimeColumn(index, Holds.MOMENT, role or ("end" if aemo(heading) else None))
    return TimeColumn(index, Holds.DATE, role)


def aemo(heading: str) -> bool:
    """Whether a column of dates with times is headed as in Australia's market, whose times end."""
    return "".join(words(heading)) == "settlementdate" or heading == "INTERVAL_DATETIME"


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text)) and not re.fullmatch(r"[A-Za-z_ ]{0,8}\d+", text)


def _small_number(text: str) -> bool:
    found = NUMBERED.fullmatch(text)
    return bool(found and len(found[1]) < 5) or bool(re.fullmatch(r"\d\d?[.,](?:[27]?5)0?", text))


def only_about_time(heading: str) -> bool:
    """Whether a heading says nothing else, like "Start time", but not "Response time"."""
    parts = set(words(heading)) - _QUALIFIERS - ABBREVIATIONS.keys() - {"stamp", "valid", *ELAPSED}
    return bool(parts) and parts <= _TIMES | _STARTS | _ENDS | _PERIODS


def _distinct(table: Table, index: int) -> list[object]:
    return list({str(cell): cell for cell in table.peeks(index) if not blank(cell)}.values())


def _without_marks(heading: str, texts: list[str]) -> bool:
    """Whether numbers seem to be times like 1830 or 2024071018, which could also be counts."""
    if all(re.fullmatch(r"(?:[01]\d|2[0-4])[0-5][05]", text) for text in texts):
        return only_about_time(heading) and ELAPSED.keys().isdisjoint(words(heading))
    hours = all(re.fullmatch(r"\d{8}(?:[01]\d|2[0-4])", t) and parse_stamp(t[:8]) for t in texts)
    return hours and not unit_of(heading) and any(int(text) % 60 for text in texts)


def _like_times(table: Table, index: int) -> bool:
    """Whether numbers are dates like 20240710, or times that lie whole minutes apart.

    The times may be Unix times, a spreadsheet's days with their fractions, or like 202407101830.
    """
    if unit_of(table.header[index]) or not parse_stamp(table.peek(0, index)):
        return False
    cells = _distinct(table, index)
    stamps = [stamp for stamp in map(parse_stamp, cells) if stamp and isinstance(stamp.day, date)]
    if len(stamps) < len(cells):
        return False
    if all(stamp.clock is None for stamp in stamps):
        return len(cells) > 1 or len(table.header) > 2
    days = [timedelta(stamp.day.toordinal()) for stamp in stamps if isinstance(stamp.day, date)]
    times = sorted(day + (s.clock or timedelta(0)) for day, s in zip(days, stamps, strict=True))
    gaps = [b - a for a, b in pairwise(times)]
    if not gaps or any(gap % timedelta(minutes=1) for gap in gaps):
        return False
    if len(cell_text(cells[0]).partition(".")[0]) > 5:
        return timedelta(0) < min(gaps) <= DAY
    return min(gaps) in USUAL_STEPS


def across_the_day(table: Table, index: int) -> bool:
    """Whether a column is one of several that are each headed by a time of day or an hour."""

    def is_clock(heading: str) -> bool:
        stamp = (parse_range(heading) or [parse_stamp(heading)])[0] if ":" in heading else None
        numbered = re.fullmatch(r"(?i)(?:h[eb]?|hour)\s*\d\d?", heading)
        return bool(numbered or (stamp and not stamp.day))

    if not is_clock(table.header[index]) or sum(map(is_clock, table.header)) < 3:
        return False
    found = (time_column(table, c) for c, name in enumerate(table.header) if not is_clock(name))
    return {column.holds for column in found if column} == {Holds.DATE}


def _holds_ranges(table: Table, index: int) -> bool:
    """Tell the range 03:00-04:00 from 03:00 at four hours behind UTC.

    An offset stays the same from row to row, while the end of a range moves with its start.
    """
    cells = _distinct(table, index)
    spans = set()
    for cell in cells:
        pair, stamp = parse_range(cell), parse_stamp(cell)
        if pair and not stamp:
            return True
        if stamp and not pair:
            return False
        if pair:
            spans.add((pair[0].clock or timedelta(0), pair[1].clock or timedelta(0)))
    begins, ends = {begin for begin, _ in spans}, {end for _, end in spans}
    lengths = {(end - begin) % DAY for begin, end in spans}
    if len(spans) > 1:
        moving = len(ends) > 2 or len(begins) == len(ends) == len(spans)
        return moving and (len(lengths) == 1 or not begins.isdisjoint(ends))
    stamp = parse_stamp(cells[0])
    if not stamp or not stamp.day:
        return True
    if timedelta(0) < min(lengths) <= timedelta(hours=1) and "T" not in str(cells[0]):
        advice = "Write a range with spaces around its dash, or an offset after seconds."
        cause = f"{cells[0]!r} may be a range, or a time with an offset from UTC. {advice}"
        raise table.error(cause, column=index)
    return False
