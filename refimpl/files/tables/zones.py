"""Time zones as tables name them: "HourUTC", "MTU (CET/CEST)", "UTC+1", "EDT"."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from refimpl.files.tables.grid import words
from refimpl.files.tables.horizon import zone_named
from refimpl.support.errors import InputError

_HOURS_AHEAD = {
    "bst": 1,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "cest": 2,
    "mez": 1,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "est": -5,
    "edt": -4,
    "cst": -6,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "awst": 8,
    "acst": 9.5,
    "acdt": 10.5,
    "aest": 10,
    "aedt": 11,
    "jst": 9,
    "kst": 9,
    "sgt": 8,
    "nzst": 12,
    "nzdt": 13,
}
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
