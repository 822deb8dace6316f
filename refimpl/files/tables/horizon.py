"""The keys of a case that fix time: the step, the start and the time zone."""

from datetime import UTC, date, datetime, time, tzinfo
from importlib.util import find_spec
from zoneinfo import ZoneInfo, available_timezones

from refimpl.definitions.horizon import Series
from refimpl.exact.number import ONE
from refimpl.exact.text import quoted
from refimpl.files.tables.section import Section, is_list
from refimpl.support.errors import InputError

STEP_KEYS = {"step_hours": ONE, "step_minutes": ONE / 60, "step_seconds": ONE / 3600}


def read_step(section: Section) -> Series | None:
    """The length of a period in hours, or of each period, if the section gives that."""
    given = [key for key in STEP_KEYS if key in section]
    if not given:
        return None
    if len(given) > 1:
        raise section.error(f"has both {given[0]!r} and {given[1]!r}; keep one")
    key, listed = given[0], is_list(section.get(given[0]))
    steps = section.numbers(key) if listed else (section.number(key),)
    if not steps:
        raise section.error("has no values", key)
    if min(steps) <= 0:
        raise section.error(
            "must be above 0", f"{key}[{steps.index(min(steps))}]" if listed else key
        )
    hours = tuple(step * STEP_KEYS[key] for step in steps)
    return hours if listed else hours[0]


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


def read_start(section: Section) -> datetime | None:
    """When period 0 begins, on the clock of the case's time zone."""
    zone = read_zone(section)
    if "start" not in section:
        return None
    start = _as_datetime(section)
    if not 1 < start.year < 9999:
        raise section.error("must lie in the years 2 to 9998", "start")
    if zone is None:
        return start
    instants = [start] if start.tzinfo else occurrences(start, zone)
    if not instants:
        raise section.error(f"the clocks in {zone} skip {start}", "start")
    if len(instants) > 1:
        example = instants[0].astimezone(zone).isoformat()
        raise section.error(f"the clocks in {zone} show {start} twice; write {example}", "start")
    return instants[0].astimezone(zone)


def _as_datetime(section: Section) -> datetime:
    value = section.get("start")
    if isinstance(value, datetime) and value == value:  # pandas' missing time equals nothing
        return datetime.combine(value.date(), value.timetz())
    if type(value) is date:
        return datetime.combine(value, time())
    try:
        return datetime.fromisoformat(str(value).strip())
    except ValueError:
        cause = f"{quoted(value)} is not a date and time like 2018-01-17T12:00:00"
        raise section.error(cause, "start") from None
