"""Reading and checking one bus or line."""

from collections.abc import Collection
from fractions import Fraction
from functools import cache

from refimpl.definitions.horizon import Profile
from refimpl.definitions.markets.circle import radians
from refimpl.definitions.markets.network import (
    Bus,
    Line,
    Loss,
)
from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.exact.text import decimal, quoted
from refimpl.files.tables.context import Context
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import ENERGY, PLAIN, POWER, Units, find, quantity, spellings
from refimpl.files.tables.varying import read_bound

ANGLE: Units = {"degrees": radians(ONE)}


@cache
def keys_of(plain: str, powers: str = "", angles: str = "", energies: str = "") -> list[str]:
    """These keys, in every spelling that names a unit."""
    groups = ((plain, PLAIN), (powers, POWER), (angles, ANGLE), (energies, ENERGY))
    return [
        name for keys, units in groups for key in keys.split() for name in spellings(key, units)
    ]


def check_order(section: Section, keys: str, low: Extended, high: Extended) -> None:
    """Refuse two limits that leave no value between them."""
    if low > high or low == INF or high == -INF:
        raise section.error(f"no value lies between {decimal(low)} and {decimal(high)}", keys)


def read_bounds(section: Section, name: str, units: Units) -> tuple[Extended, Extended]:
    """The keys `min_NAME` and `max_NAME`, which default to no limit."""
    low = read_bound(section, f"min_{name}", units, -INF)
    high = read_bound(section, f"max_{name}", units, INF)
    check_order(section, f"min_{name} and max_{name}", low, high)
    return low, high


def positive(section: Section, key: str, default: Fraction) -> Fraction:
    """A number above 0."""
    if (value := section.number(key, default)) <= 0:
        raise section.error(f"must be above 0, not {decimal(value)}", key)
    return value


def optional_series(section: Section, key: str, context: Context, units: Units) -> Profile:
    """A value for each period, or none at all if the key is absent or its list is empty."""
    found = find(section, key, units)
    value = section.get(found[0]) if found else ()
    if isinstance(value, list | tuple) and not value:
        return ()
    return context.series(section, key, units)


def known_bus(section: Section, key: str, buses: Collection[str]) -> str:
    """The bus that a key names."""
    if (name := section.text(key)) not in buses:
        shown = ", ".join(quoted(bus) for bus in list(buses)[:8]) + ", ..." * (len(buses) > 8)
        raise section.error(f"there is no bus {quoted(name)}. The buses are {shown}.", key)
    return name


def read_ends(section: Section, buses: Collection[str]) -> tuple[str, str]:
    """The two buses that a line or a link joins."""
    source, target = known_bus(section, "from", buses), known_bus(section, "to", buses)
    if source == target:
        raise section.error(f"joins bus {quoted(source)} to itself")
    return source, target


def read_bus(section: Section, context: Context) -> Bus:
    """One of `[[market.buses]]`."""
    section.allow(
        keys_of(
            "id reactive_demand conductance susceptance min_voltage max_voltage operating_voltage",
            powers="demand",
            angles="min_angle max_angle operating_angle",
        )
    )
    low = section.number("min_voltage", Bus.min_voltage)
    high = positive(section, "max_voltage", Bus.max_voltage)
    check_order(section, "min_voltage and max_voltage", low, high)
    if low < 0:
        raise section.error("must not be negative", "min_voltage")
    return Bus(
        section.text("id"),
        context.series(section, "demand", default=ZERO),
        optional_series(section, "reactive_demand", context, PLAIN),
        section.number("conductance", ZERO),
        section.number("susceptance", ZERO),
        low,
        high,
        *read_bounds(section, "angle", ANGLE),
    )


def read_line(section: Section, name: str, buses: Collection[str], kind: str) -> Line:
    """One of `[[market.lines]]`. Its `charging` belongs to its buses."""
    section.allow(
        keys_of(
            "id from to reactance resistance charging tap loss reactive_loss",
            powers="limit",
            angles="shift min_angle max_angle",
        )
    )
    source, target = read_ends(section, buses)
    reactance, resistance = section.number("reactance"), section.number("resistance", ZERO)
    if not reactance and (kind == "dc" or not resistance):
        raise section.error("is 0, so the flow is not defined; merge the two buses", "reactance")
    if (limit := read_bound(section, "limit", POWER, INF)) < 0:
        raise section.error("must not be negative; leave it out for no limit", "limit")
    loss, reactive_loss = (
        Loss(*section.numbers(key, 3)) if key in section else Loss()
        for key in ("loss", "reactive_loss")
    )
    if kind == "dc" and loss != Loss():
        raise section.error('a "dc" market has no losses on lines; use "linear-ac"', "loss")
    tap, shift = positive(section, "tap", ONE), quantity(section, "shift", ANGLE, ZERO)
    low, high = read_bounds(section, "angle", ANGLE)
    return Line(
        name,
        source,
        target,
        reactance,
        limit,
        resistance,
        tap,
        shift,
        low,
        high,
        loss,
        reactive_loss,
    )
