"""Time zones as cases and tables name them: in keys, headings, titles and columns of their own.

A heading may be like "HourUTC", "MTU (CET/CEST)", "UTC+1" or "EDT".
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from importlib.util import find_spec
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo, available_timezones

from refimpl.exact.text import quoted
from refimpl.files.tables.advice import Unsettled
from refimpl.files.tables.grid import cell_text, words
from refimpl.files.tables.section import Section
from refimpl.support.errors import InputError

if TYPE_CHECKING:
    from refimpl.files.tables.table import Table

_HOURS_AHEAD = (
    {"bst": 1, "wet": 0, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3}
    | {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
    | {"awst": 8, "acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
    | {"jst": 9, "kst": 9, "sgt": 8}
)
ABBREVIATIONS: dict[str, tzinfo] = {"utc": UTC, "gmt": UTC} | {
    name: timezone(timedelta(hours=hours), name.upper()) for name, hours in _HOURS_AHEAD.items()
}
"""The abbreviations that stand for one offset from UTC, in lower case."""

_REGIONS = {
    # European markets write "CET" above a column that keeps summer time too.
    "Europe/Brussels": ("cet", "mez", "central european"),
    "Europe/Helsinki": ("eet", "eastern european"),
    "Europe/Lisbon": ("wet",),
    "Europe/London": ("gmt bst", "bst gmt"),
    "America/New_York": ("ept", "est edt", "edt est", "eastern time", "time eastern", "time et"),
    "America/Chicago": ("cpt", "cst cdt", "cdt cst", "central time", "time central", "time ct"),
    "America/Denver": ("mpt", "mst mdt", "mdt mst", "mountain time", "time mountain", "time mt"),
    "America/Los_Angeles": ("ppt", "pst pdt", "pdt pst", "pacific time", "time pacific", "time pt"),
    "Australia/Brisbane": ("nem time",),
    "UTC": ("time z", "zulu", "universal time"),
    "Australia/Sydney": ("aest aedt",),
}
_COUNTRIES = {"Europe/London": ("uk",), "Europe/Copenhagen": ("dk",)}
_OFFSET = re.compile(r"(?:utc|gmt)\s*([+-])\s*(0?\d|1[0-4])(?::?([0-5]\d))?(?!\d)", re.IGNORECASE)
_SPELLED_OUT = re.compile(
    r"(?:(?:australian )?(?:eastern|central|mountain|pacific) (?:standard|daylight|prevailing)"
    r"|greenwich mean|british summer) time",
    re.IGNORECASE,
)
_IANA = re.compile(
    r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Etc)/[\w/+-]+"
)


_TIME_OF_EXPORT = re.compile(r"\d:\d\d\s*(?:[ap]m\s*)?\(?[a-z]{3,4}\b(?!/)(?:[+-][\d:]+)?", re.I)
_ZONE_HEADING = re.compile(r"time_?zone|(?<![a-z])tz|zeitzone|tijdzone|(?:utc|tz)_?offset")
_ONLY_ZONES = ("UTC", "GMT", "CET", "CEST", "MEZ", "MESZ")
"""These name a time zone under any heading, whereas "WEST" may be a place."""

_OFTEN_LOCAL = ("EST", "CST", "MST", "PST", "EDT", "CDT", "MDT", "PDT", "BST", "CEST", "NZST")
"""Each names one offset, but people also write it for a clock that changes with the seasons."""


def zone_named(name: str) -> tzinfo:
    """A time zone of the IANA database."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        cause = f'{quoted(name)} is not a time zone; write it like "Europe/London" or "UTC"'
        if find_spec("tzdata") is None and not available_timezones():
            cause = "time zones need tzdata, which is not installed. Run `pip install tzdata`"
        raise InputError(cause) from None


def read_zone(section: Section) -> tzinfo | None:
    """The section's `timezone`, if it has one."""
    if "timezone" not in section:
        return None
    name = section.text("timezone")
    try:
        return zone_named(name)
    except InputError as error:
        raise section.error(str(error), "timezone") from None


def occurrences(wall: datetime, zone: tzinfo) -> list[datetime]:
    """When the clocks show a time, in UTC: never or twice at a clock change, otherwise once."""
    first, second = (wall.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if first == second:
        return [first]
    return [first, second] if first < second else []


def zone_in(heading: str, countries: bool = True) -> tzinfo | None:
    """The time zone that a heading names, if it is known. `countries` name one, as in "HourDK"."""
    if offset := _OFFSET.search(heading.replace("\u2212", "-")):
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(ahead if offset[1] == "+" else -ahead)
    if named := _IANA.search(heading):
        try:
            return zone_named(named[0])
        except InputError:
            return None
    parts = words(heading := _SPELLED_OUT.sub(_initials, heading))
    for region, spellings in (*_REGIONS.items(), *(_COUNTRIES.items() if countries else ())):
        if any(f" {spelling} " in f" {' '.join(parts)} " for spelling in spellings):
            return zone_named(region)
    for part in parts:
        # "West" is a place and "est" an estimate, unless they are written as abbreviations.
        if part in ABBREVIATIONS and (part not in ("west", "est") or part.upper() in heading):
            return ABBREVIATIONS[part]
        if part.endswith(("utc", "gmt")):
            return UTC
    return None


def _initials(name: re.Match[str]) -> str:
    return "".join(word[0] for word in name[0].upper().split())


def unknown_zone_in(heading: str) -> str | None:
    """What looks like the name of a zone in a heading for which `zone_in` finds none."""
    found = _IANA.search(heading) or re.search(r"(?<=[(\[])[A-Z]{1,3}T(?=[)\]/])", heading)
    return found[0] if found and found[0] not in ("LT", "DST") else None


def zone_names(zone: tzinfo, year: int) -> set[str | None]:
    """What the clocks of a zone are called in January and in July, such as EST and EDT."""
    return {zone.tzname(datetime(year, month, 15)) for month in (1, 7)}


def zones_in_titles(table: Table) -> list[tzinfo]:
    """The different time zones that the titles name, but for that of "exported at 09:30 UTC"."""
    titles = (_TIME_OF_EXPORT.sub("", title) for title in table.grid.titles)
    clauses = (clause for title in titles for clause in re.split("[,;]", title))
    zones = (zone_in(clause, countries=False) for clause in clauses)
    return list({str(zone): zone for zone in zones if zone}.values())


def zone_columns(table: Table) -> list[int]:
    """The columns that give each row's time zone, by their heading or by what they hold."""

    def has_zones(heading: str, first: str) -> bool:
        if _ZONE_HEADING.fullmatch(heading):
            return bool(first)
        return first in _ONLY_ZONES or bool(_ZONE_HEADING.search(heading) and _zone(first))

    headings = enumerate(table.plain_header if table.rows else ())
    return [c for c, heading in headings if has_zones(heading, cell_text(table.peek(0, c)).strip())]


def zone_column_of(times: int, columns: Sequence[int]) -> int:
    """Which of the columns of zones goes with a column of times: the next, or else the last."""
    return next((column for column in columns if column > times), columns[-1])


def zone_in_cell(table: Table, row: int, column: int) -> tzinfo:
    """The zone in a cell such as "Europe/Paris", "PDT" or "+01:00"."""
    text = table.text(row, column)
    if not (zone := _zone(text)):
        advice = 'Write it like "Europe/London" or "+01:00", or name one `timezone` beside `file`.'
        raise table.error(f"{quoted(text)} is not a time zone. {advice}", row, column)
    return zone


@lru_cache(maxsize=1024)
def _zone(text: str) -> tzinfo | None:
    try:
        return zone_named(text)
    except InputError:
        return None if text[:1].isdigit() else zone_in(re.sub(r"^(?=[+-])", "UTC", text))


def check_season(
    place: str, named: tzinfo | None, own: tzinfo | None, instants: Iterable[datetime]
) -> None:
    """Refuse times that are `named` "EST" in July, if that may mean the case's `own` clock."""
    if not own or not named or str(named) not in _OFTEN_LOCAL:
        return
    for instant in instants:
        offset = instant.astimezone(named).utcoffset() or timedelta(0)
        differs = instant.astimezone(own).utcoffset() != offset
        if differs and str(named) in zone_names(own, instant.year):
            fixed = f"Etc/GMT{-offset // timedelta(hours=1):+}"
            advice = f'Beside `file`, set timezone = "{fixed}" or timezone = "{own}".'
            raise Unsettled(f"{place} may be in {named} all year, or in {own}", "timezone", advice)
