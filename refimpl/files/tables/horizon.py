"""The keys of a case that fix time: the step, the start and the time zone."""

from datetime import UTC, date, datetime, time, tzinfo
from fractions import Fraction
from zoneinfo import ZoneInfo

from refimpl.exact.number import ONE
from refimpl.exact.text import quoted
from refimpl.files.tables.section import Section
from refimpl.support.errors import InputError

STEP_KEYS = ("step_hours", "step_minutes")


def read_step(section: Section) -> Fraction | None:
    """The length of a period in hours, if the section gives one."""
    given = [key for key in STEP_KEYS if key in section]
    if not given:
        return None
    if len(given) > 1:
        raise section.error("has both 'step_hours' and 'step_minutes'; keep one")
    step = section.number(given[0]) * (ONE if given[0] == "step_hours" else Fraction(1, 60))
    if step <= 0:
        raise section.error("must be above 0", given[0])
    return step


def zone_named(name: str) -> tzinfo:
    """A time zone of the IANA database."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        cause = f'{quoted(name)} is not a time zone; write it like "Europe/London" or "UTC"'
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
