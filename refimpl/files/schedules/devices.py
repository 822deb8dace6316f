"""From the named series of a schedule to a profile for each device: columns, units and chargers."""

import difflib
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeAlias, TypeVar
from unicodedata import normalize

from refimpl.definitions.horizon import Profile, values
from refimpl.exact.number import ZERO
from refimpl.exact.text import quoted
from refimpl.files.schedules.options import Reading, counted, listed, megawatts
from refimpl.files.tables.grid import listing, plain
from refimpl.files.tables.names import guarded
from refimpl.files.tables.units import Dimension, Unit, unit_of

Key = TypeVar("Key")

_AMPERES = re.compile(r"[(\[]A[)\]]$|(?:^|[ _(\[])(?i:amps|amperes?)[)\]]?$")
_UNIT = re.compile(
    rf"(?<=[\W_])(?i:(?:power[ _(\[]*)?(?:in[ _])?[kmg]?wh?[\])\s]*|power)$|{_AMPERES.pattern}"
)
_DIGITS = re.compile(r"\d+")
_RATING = re.compile(r"\d ?[kmg]?wh?(?![a-z])", re.IGNORECASE)
"""Such as the 7 kW in "charger 7 kW", which does not say what unit the cells are in."""


class Names:
    """Finds a name among headings: as it is, or else whatever its letter case and spacing."""

    def __init__(self, headings: Sequence[str], reading: Reading) -> None:
        self.headings, self._reading = headings, reading
        self._exact = _places(headings)
        # An apostrophe guards a name against formulas, unless the ids themselves have it.
        self._guarded = not {h for h in headings if h.startswith("'")} <= {*reading.ids}

    def find(self, name: str) -> list[int]:
        """Give the places of the best matches. As a last resort, "car (kW)" is "car"."""
        if exact := (self._guarded and self._exact.get(guarded(name))) or self._exact.get(name):
            return exact
        stripped, simple, without_unit = self._loosely
        if name.strip() in stripped or not plain(name) or name.strip().startswith("-"):
            return stripped.get(name.strip(), [])
        return simple.get(plain(name)) or without_unit.get(plain(name), [])

    @cached_property
    def _loosely(self) -> list[dict[str | None, list[int]]]:
        """The places by three looser spellings. A heading that is an id matches no other name."""
        taken = {*self._reading.ids, *map(guarded, self._reading.ids)}
        free = [None if heading in taken else heading for heading in self.headings]
        return [
            _places(it and spelt(it) for it in free) for spelt in (str.strip, plain, _less_unit)
        ]


def _places(keys: Iterable[Key]) -> dict[Key, list[int]]:
    """Where each of the keys stands."""
    places: dict[Key, list[int]] = {}
    for place, key in enumerate(keys):
        places.setdefault(key, []).append(place)
    return places


def _less_unit(heading: str) -> str:
    return plain(_UNIT.sub("", normalize("NFKC", heading)).rstrip("_"))


class Term(NamedTuple):
    """A column or row of a device's power: its index, its sign, and whether it names a unit."""

    place: int
    sign: int
    has_unit: bool


Terms: TypeAlias = tuple[Term, ...]


def places_in(terms: Iterable[Terms]) -> set[int]:
    """The series that some device uses."""
    return {term.place for own in terms for term in own}


@dataclass(frozen=True)
class Series:
    """The named columns or rows of a schedule. `read` gives the power of one in MW, given its unit.

    `beside` gives a text other than its name that may name its unit.
    """

    names: Sequence[str]
    read: Callable[[int, Unit], Profile]
    noun: str
    beside: Callable[[int], str] = lambda _: ""


def names_unit(text: str) -> bool:
    """Whether a heading or a cell says what unit some numbers are in."""
    return bool(text and (unit_of(_RATING.sub("", text)) or _AMPERES.search(text)))


def unit_under(heading: str, reading: Reading) -> Unit:
    """The unit of the numbers under a heading that may name it."""
    options = reading.options
    given, unit = options.given_unit, unit_of(_RATING.sub("", heading))
    if options.unit is None and _AMPERES.search(heading):
        raise reading.error(f"{quoted(heading)} is in amperes. Pass --unit A and --volts.")
    if unit is None or (options.unit is not None and unit.dimension is Dimension.OTHER):
        return given
    if unit.dimension not in (Dimension.POWER, Dimension.ENERGY):
        raise reading.error(f"{quoted(heading)} is in {unit.symbol}, which is no power or energy")
    steps = values(reading.case.horizon.step_hours)
    if options.unit and any(megawatts(unit, step) != megawatts(given, step) for step in steps):
        cause = f"is in {unit.symbol} by its name, but --unit says {options.unit}"
        raise reading.error(f"{quoted(heading)} {cause}")
    reading.units.add(unit.symbol)
    return unit


def terms_of(names: Sequence[str], reading: Reading, noun: str) -> Iterator[Terms]:
    """For each device, the series that its power is the sum of. It may have none."""
    index, columns, discharges = Names(names, reading), reading.columns, reading.discharge_columns
    sign = -1 if reading.options.discharge_positive else 1

    def one(name: str, places: list[int], sign: int, *, given: bool) -> list[Term]:
        if len(places) > 1:
            both = listed([names[place] for place in places])
            cause = f"has more than one {noun} for {quoted(name)}: {both}"
            raise reading.error(f"{cause}. Name one with --column ID=HEADING.")
        if given and not places:
            raise reading.error(f"has no {noun} {quoted(name)}. {_advice(name, names, noun)}")
        return [Term(at, sign, given or names[at] != name) for at in places]

    def named(headings: list[str], sign: int) -> list[Term]:
        return [term for h in headings for term in one(h, index.find(h), sign, given=True)]

    def under(name: str) -> list[Term]:
        less = named(discharges.get(name, []), -1)
        if name in columns:
            more = named(columns[name], sign)
            if both := {term.place for term in more} & {term.place for term in less}:
                cause = f"{quoted(names[min(both)])} is given as both charge and discharge"
                raise reading.error(f"{cause} of {quoted(name)}")
            return more + less
        own = [at for at in index.find(name) if at not in {term.place for term in less}]
        return one(name, own, sign, given=False) + less

    chargers = reading.case.chargers
    for name in reading.ids:
        yield tuple(under(name) or (under(chargers[name]) if name in chargers else ()))


def device_profiles(series: Series, terms: list[Terms], reading: Reading) -> list[Profile]:
    """The profiles in MW. Devices that have the same series share it, as sessions do a charger."""
    sharing, chargers = _places(terms), reading.case.chargers
    _check_apart(sharing, series, reading)
    at_charger = _places(map(chargers.get, reading.ids if chargers else ()))
    profiles = [(ZERO,) * reading.shape[1]] * len(terms)
    for own, devices in sharing.items():
        if not own:
            continue
        first = reading.ids[devices[0]]
        power = _sum(own, series, first, reading)
        if len(devices) == 1 and first not in chargers:
            profiles[devices[0]] = power
            continue
        # A session that has a series of its own still takes up its time at the charger.
        mates = at_charger.get(chargers.get(first, ""), [])
        by_id = len(devices) == 1 and (first in reading.columns or _own(first, own, series))
        present = devices if by_id else sorted({*devices, *mates})
        shares = _shares(power, present, series.names[own[0].place], reading)
        for device in devices:
            profiles[device] = shares[device]
        for device in set(present) - set(devices):
            stray = _outside(shares[device], device, reading)
            profiles[devices[0]] = tuple(map(Fraction.__add__, profiles[devices[0]], stray))
    return profiles


def _own(name: str, terms: Terms, series: Series) -> bool:
    heading = series.names[terms[0].place]
    return plain(name) in (plain(heading), _less_unit(heading))


def _outside(profile: Profile, device: int, reading: Reading) -> Profile:
    own = set(reading.case.devices[device].movable(len(profile)))
    return tuple(ZERO if period in own else power for period, power in enumerate(profile))


def required_terms(names: Sequence[str], reading: Reading, noun: str) -> list[Terms]:
    """The terms of each device. A schedule that has nothing for some device is refused."""
    terms = list(terms_of(names, reading, noun))
    absent = [name for name, own in zip(reading.ids, terms, strict=True) if not own]
    if not absent:
        return terms
    wanted = reading.case.chargers.get(absent[0], absent[0])
    used = places_in(terms)
    free = [name for place, name in enumerate(names) if place not in used and name]
    cause = f"{missing_devices(absent)}: it has no {noun} {quoted(wanted)}."
    if free:
        cause += f" {_advice(wanted, free, 'other ' + noun)} Name one with --column ID=HEADING."
    raise reading.error(cause)


def missing_devices(absent: Sequence[str]) -> str:
    """The message for devices that a schedule leaves out."""
    return f"is missing the {'device' if len(absent) == 1 else 'devices'} {listed(absent)}"


def note_unused(names: Sequence[str], busy: Sequence[str], reading: Reading, noun: str) -> None:
    """Say which series belong to no device. Those in `busy` are not all 0.

    The likeliest to be devices that the case forgot come first: "load2", if it has a "load1".
    """
    if not names:
        return
    stems = {_DIGITS.sub("", name) for name in reading.names[:1000]} if busy[1:] else set()
    busy = sorted(busy, key=lambda name: _DIGITS.sub("", name) not in stems)
    idle = len(names) - len(busy)
    parts = [listed(busy)] if busy else []
    if idle:
        in_use = set(busy)
        quiet = [name for name in names if name not in in_use]
        parts.append(f"{listed(quiet)}, with nothing but 0")
    message = f"passed over {counted(len(names), noun)} of no device: {'; '.join(parts)}"
    reading.note("schedule-unused", message, len(names))


def _advice(name: str, names: Sequence[str], noun: str) -> str:
    if near := difflib.get_close_matches(name[:200], names[:10_000], n=1, cutoff=0.8):
        return f"Did you mean {quoted(near[0])}?"
    return f"Its {noun}s: {listing(map(quoted, names), 24).removesuffix('.')}."


def _check_apart(sharing: dict[Terms, list[int]], series: Series, reading: Reading) -> None:
    """Refuse a column that would count twice. Devices may share all their columns, but not some."""
    user: dict[int, int] = {}
    for own, devices in sharing.items():
        for term in own:
            if user.setdefault(term.place, devices[0]) != devices[0]:
                both = listed([reading.ids[user[term.place]], reading.ids[devices[0]]])
                name = quoted(series.names[term.place])
                raise reading.error(f"the {series.noun} {name} would count twice, for {both}")


def _sum(terms: Terms, series: Series, device: str, reading: Reading) -> Profile:
    parts = []
    for place, sign, has_unit in terms:
        name, beside = series.names[place], series.beside(place)
        by_name = has_unit and plain(name) != plain(device) and not names_unit(beside)
        unit = unit_under(name if by_name else beside, reading)
        if by_name and reading.options.unit is None and unit.symbol != "MW":
            reading.note("schedule-unit", f"read {quoted(name)} in the unit that it names")
        power = series.read(place, unit)
        parts.append(power if sign > 0 else tuple(-value for value in power))
    if len(parts) == 1:
        return parts[0]
    periods = list(zip(*parts, strict=True))
    for term, part in zip(terms, parts, strict=True):
        given = device in reading.discharge_columns and not reading.options.discharge_positive
        if given and term.sign < 0 and min(part) >= 0 < max(part):
            name = quoted(series.names[term.place])
            cause = f"{name} is never above 0, so subtracting it charges {quoted(device)}"
            advice = "If it has discharge as negative, name it with a second --column"
            reading.note("schedule-sign", f"{cause}. {advice}.")
    if len(reading.columns.get(device, ())) > 1:
        reading.note("schedule-sum", f"added up {listed(reading.columns[device])}")
    if both := sum(min(powers) < 0 < max(powers) for powers in periods):
        cause = f"{quoted(device)} both charges and discharges in {counted(both, 'period')}"
        reading.note("schedule-net", f"{cause}; only the net power is certified", both)
    return tuple(sum(powers, ZERO) for powers in periods)


def _shares(power: Profile, devices: list[int], name: str, reading: Reading) -> dict[int, Profile]:
    """Each session's part of a charger's power.

    Power outside every session goes to the nearest one, whose limits it then breaks.
    """
    count, owner = len(power), dict[int, int]()
    for device in devices:
        for period in reading.case.devices[device].movable(count):
            if owner.setdefault(period, device) != device:
                both = f"{quoted(reading.ids[owner[period]])} and {quoted(reading.ids[device])}"
                clock = reading.case.horizon.clock(period)
                when = f"period {period}" + (f" ({clock:%Y-%m-%d %H:%M})" if clock else "")
                cause = f"{both} overlap at {quoted(name)} in {when}, so its power cannot be shared"
                raise reading.error(f"{cause} out. Mend their times, or give each its own column.")
    taken = sorted(owner)
    shares = {device: [ZERO] * count for device in devices}
    for period, value in enumerate(power):
        if value:
            after = bisect_left(taken, period)
            near = [(abs(t - period), owner[t]) for t in taken[max(after - 1, 0) : after + 1]]
            shares[min(near)[1] if near else devices[0]][period] = value
    return {device: tuple(share) for device, share in shares.items()}
