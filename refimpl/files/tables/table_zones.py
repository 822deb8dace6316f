"""The time zones that a table names outside its times: in a title, or in columns of their own."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta, tzinfo
from functools import lru_cache

from refimpl.exact.text import quoted
from refimpl.files.tables.advice import Unsettled
from refimpl.files.tables.grid import cell_text
from refimpl.files.tables.horizon import zone_named
from refimpl.files.tables.table import Table
from refimpl.files.tables.zones import zone_in, zone_names
from refimpl.support.errors import InputError

_TIME_OF_EXPORT = re.compile(r"\d:\d\d\s*(?:[ap]m\s*)?\(?[a-z]{3,4}\b(?!/)(?:[+-][\d:]+)?", re.I)
_ZONE_HEADING = re.compile(r"time_?zone|(?<![a-z])tz|zeitzone|tijdzone|(?:utc|tz)_?offset")
_ONLY_ZONES = ("UTC", "GMT", "CET", "CEST", "MEZ", "MESZ")
"""These name a time zone under any heading, whereas "WEST" may be a place."""

_OFTEN_LOCAL = ("EST", "CST", "MST", "PST", "EDT", "CDT", "MDT", "PDT", "BST", "CEST", "NZST")
"""Each names one offset, but people also write it for a clock that changes with the seasons."""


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

    return [
        column
        for column, heading in enumerate(table.plain_header if table.rows else ())
        if has_zones(heading, cell_text(table.peek(0, column)).strip())
    ]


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
        if instant.astimezone(own).utcoffset() != offset and str(named) in zone_names(
            own, instant.year
        ):
            fixed = f"Etc/GMT{-offset // timedelta(hours=1):+}"
            advice = f'Beside `file`, set timezone = "{fixed}" or timezone = "{own}".'
            raise Unsettled(f"{place} may be in {named} all year, or in {own}", "timezone", advice)
