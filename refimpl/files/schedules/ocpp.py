"""A charging profile of OCPP 1.6 as a schedule. Each limit is taken as the power that is drawn."""

import re
from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from itertools import count
from typing import Any

from refimpl.definitions.horizon import Profile
from refimpl.exact.text import quoted
from refimpl.files.schedules.devices import (
    Series,
    device_profiles,
    note_unused,
    places_in,
    required_terms,
)
from refimpl.files.schedules.options import Reading
from refimpl.files.schedules.placement import Placement
from refimpl.files.tables.grid import cell_text, columns_grid
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import POWER, Dimension, Unit
from refimpl.files.tables.wall_clock import DAY, duration, in_utc

_WATT = Unit("W", Dimension.POWER, POWER["w"])
_PHASES = 3
"""How many phases a limit is for, by the standard, if it does not say."""

_DEEPEST, _HEAD = 6, 4
"""How deep a profile may lie, and how far into a list: the payload is a message's fourth item."""

_REPEATS = {"Daily": DAY, "Weekly": 7 * DAY}


def charging_profiles(
    document: object, above: ChainMap[str, object] | None = None, depth: int = 0
) -> list[dict[str, object]]:
    """Each charging schedule in a document, with the fields of the messages that hold it.

    Keys may be in snake case, as Python's library has them. One that is no field names a device.
    """
    if depth > _DEEPEST or not isinstance(document, Mapping | list):
        return []
    if isinstance(document, list):
        if not any(charging_profiles(item, above, depth + 1) for item in document[:_HEAD]):
            return []
        return [it for item in document for it in charging_profiles(item, above, depth + 1)]
    fields = {key: it for key, it in _camel(document).items() if it is not None}
    if "chargingSchedulePeriod" in fields:
        return [{**(above or {}), **fields}]
    found = []
    for key, value in document.items():
        outer = above.new_child(fields) if above else ChainMap(fields, {"name": key})
        found += charging_profiles(value, outer, depth + 1)
    return found


def _camel(fields: Mapping[Any, object]) -> dict[str, object]:
    return {re.sub("_(.)", lambda m: m[1].upper(), str(key)): it for key, it in fields.items()}


def ocpp_profiles(found: list[dict[str, object]], reading: Reading) -> list[Profile]:
    """The profiles in MW. Each goes to the device that its key or its `connectorId` names."""
    if reading.options.unit is not None and reading.options.given_unit.symbol not in ("A", "W"):
        raise reading.error("is an OCPP charging profile, which names its unit; leave out --unit")
    names = [
        cell_text(it["name"] if it.get("name") in reading.names else it.get("connectorId", ""))
        for it in found
    ]
    if len(found) == len(reading.ids) == 1 and reading.by_id_alone:
        names = list(reading.ids)
    if len(set(names)) < len(names):
        cause = "has several charging profiles for one connector"
        raise reading.error(f"{cause}. Give their composite, as GetCompositeSchedule returns it.")
    terms = required_terms(names, reading, "connector")
    reading.units.add("W")
    reading.note("schedule-ocpp", "took the limits of its charging profile as the power drawn")

    def read(place: int, _: Unit) -> Profile:
        own = [n for n, its in enumerate(terms) if place in places_in([its])]
        case = replace(reading.case, devices=[reading.case.devices[n] for n in own])
        options = replace(reading.options, hold=True, first_period=None)
        alone = Reading(reading.name, case, options, reading.notes)
        rows = list(_limits(Section(found[place], reading.name), alone))
        if not rows:
            raise reading.error("its charging profile sets no limit in the case's periods")
        grid = columns_grid(("start", "end", "power"), list(zip(*rows, strict=True)))
        table = reading.table(grid)
        placement = Placement(table, alone, alone.request(values=2))
        return placement.profile(table, lambda row: (row, 2), _WATT)

    unused = [name for place, name in enumerate(names) if place not in places_in(terms)]
    note_unused(unused, unused, reading, "connector")
    return device_profiles(Series(names, read, "connector"), terms, reading)


def _limits(profile: Section, reading: Reading) -> Iterator[tuple[datetime, datetime, Fraction]]:
    """When each limit begins and ends, and its power in W."""
    horizon, amperes = reading.case.horizon, profile.choice("chargingRateUnit", ("A", "W")) == "A"
    if amperes and reading.options.volts is None:
        raise reading.error("is in amperes. Pass the voltage of one phase, such as --volts 230.")
    volts = profile.to_number(reading.options.volts, "--volts") if amperes else 1
    listed = profile.sections("chargingSchedulePeriod")
    periods = [Section(_camel(it.values), it.place) for it in listed]
    begins = [_seconds(period, "startPeriod") for period in periods]
    if not begins or begins != sorted(set(begins)):
        raise profile.error("must rise by `startPeriod`", "chargingSchedulePeriod")
    watts = [
        it.number("limit") * (volts * it.whole("numberPhases", _PHASES, 1) if amperes else 1)
        for it in periods
    ]
    named = next((key for key in ("startSchedule", "scheduleStart") if key in profile), None)
    if profile.values.get("chargingProfileKind") == "Relative":
        named = None
    clock = reading.request().clock
    first = horizon.start or (_time(profile, named) if named else datetime(2001, 1, 1, tzinfo=UTC))
    if not first.tzinfo:
        reading.note("schedule-time", "the case has no time zone, so its start was taken as UTC")
    first, shown = in_utc(first, UTC), UTC if first.tzinfo else None
    last = first + clock.end
    if named:
        origin = _time(profile, named)
    else:
        usable = (t for device in reading.case.devices for t in device.movable(horizon.periods))
        origin = first + clock.edge(arrival := min(usable, default=0))
        reading.note("schedule-time", f"its profile has no start, so it begins in period {arrival}")
    repeat = None
    if profile.values.get("chargingProfileKind") == "Recurring":
        repeat = _REPEATS[profile.choice("recurrencyKind", _REPEATS)]
        origin += (first - origin) // repeat * repeat
    lasting = _seconds(profile, "duration") if "duration" in profile else last - origin
    lasting = min(lasting, repeat or lasting)
    earliest = max(first, _time(profile, "validFrom")) if "validFrom" in profile else first
    latest = min(last, _time(profile, "validTo")) if "validTo" in profile else last
    for turn in count():
        zero = origin + turn * (repeat or DAY)
        if zero >= last or (turn and not repeat):
            return
        for begin, end, power in zip(begins, [*begins[1:], lasting], watts, strict=True):
            span = max(zero + begin, earliest), min(zero + min(end, lasting), latest)
            if span[0] < span[1]:
                yield span[0].replace(tzinfo=shown), span[1].replace(tzinfo=shown), power


def _seconds(section: Section, key: str) -> timedelta:
    return duration(Fraction(seconds, 3600)) if (seconds := section.whole(key)) else timedelta(0)


def _time(section: Section, key: str) -> datetime:
    """A time, which the standard wants in UTC if it has no offset."""
    try:
        return in_utc(datetime.fromisoformat(str(section.get(key))), UTC)
    except (ValueError, OverflowError):
        cause = f"{quoted(section.get(key))} is not a time like 2026-01-14T22:00:00Z"
        raise section.error(cause, key) from None
