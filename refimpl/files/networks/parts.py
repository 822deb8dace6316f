"""Reading and checking one bus, line, link or generator."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cache
from itertools import pairwise

from refimpl.definitions.horizon import Profile
from refimpl.definitions.markets.circle import radians
from refimpl.definitions.markets.network import (
    Bus,
    Cost,
    Generator,
    Line,
    Link,
    Loss,
    PiecewiseCost,
    QuadraticCost,
)
from refimpl.exact.number import INF, ONE, ZERO, Extended, Infinity
from refimpl.exact.text import decimal, quoted
from refimpl.files.tables.context import Context
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import PLAIN, POWER, Units, find, quantity, spellings

ANGLE: Units = {"degrees": radians(ONE)}

_INFINITIES = {"inf": INF, "infinity": INF, "-inf": -INF, "-infinity": -INF}


@cache
def _keys(plain: str, powers: str = "", angles: str = "") -> list[str]:
    """These keys, in every spelling that names a unit."""
    groups = ((plain, PLAIN), (powers, POWER), (angles, ANGLE))
    return [
        name for keys, units in groups for key in keys.split() for name in spellings(key, units)
    ]


def _infinity(value: object) -> Infinity | None:
    if isinstance(value, Fraction | int | list | tuple):
        return None
    return _INFINITIES.get(str(value).strip().lower().removeprefix("+"))


def _bound(section: Section, key: str, units: Units, default: Extended) -> Extended:
    """A limit, which may be infinite."""
    if not (found := find(section, key, units)):
        return default
    return _infinity(section.get(found[0])) or quantity(section, key, units)


def _check_order(section: Section, keys: str, low: Extended, high: Extended) -> None:
    if low > high or low == INF or high == -INF:
        raise section.error(f"no value lies between {decimal(low)} and {decimal(high)}", keys)


def _bounds(section: Section, name: str, units: Units) -> tuple[Extended, Extended]:
    """The keys `min_NAME` and `max_NAME`, which default to no limit."""
    low = _bound(section, f"min_{name}", units, -INF)
    high = _bound(section, f"max_{name}", units, INF)
    _check_order(section, f"min_{name} and max_{name}", low, high)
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


def _known_bus(section: Section, key: str, buses: Collection[str]) -> str:
    if (name := section.text(key)) not in buses:
        shown = ", ".join(quoted(bus) for bus in list(buses)[:8]) + ", ..." * (len(buses) > 8)
        raise section.error(f"there is no bus {quoted(name)}. The buses are {shown}.", key)
    return name


def _ends(section: Section, buses: Collection[str]) -> tuple[str, str]:
    source, target = _known_bus(section, "from", buses), _known_bus(section, "to", buses)
    if source == target:
        raise section.error(f"joins bus {quoted(source)} to itself")
    return source, target


def read_bus(section: Section, context: Context) -> Bus:
    """One of `[[market.buses]]`."""
    section.allow(
        _keys(
            "id reactive_demand conductance susceptance min_voltage max_voltage operating_voltage",
            powers="demand",
            angles="min_angle max_angle operating_angle",
        )
    )
    low = section.number("min_voltage", Bus.min_voltage)
    high = positive(section, "max_voltage", Bus.max_voltage)
    _check_order(section, "min_voltage and max_voltage", low, high)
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
        *_bounds(section, "angle", ANGLE),
    )


def read_line(section: Section, name: str, buses: Collection[str], kind: str) -> Line:
    """One of `[[market.lines]]`. Its `charging` belongs to its buses."""
    section.allow(
        _keys(
            "id from to reactance resistance charging tap loss reactive_loss",
            powers="limit",
            angles="shift min_angle max_angle",
        )
    )
    source, target = _ends(section, buses)
    reactance, resistance = section.number("reactance"), section.number("resistance", ZERO)
    if not reactance and (kind == "dc" or not resistance):
        raise section.error("is 0, so the flow is not defined; merge the two buses", "reactance")
    if (limit := _bound(section, "limit", POWER, INF)) < 0:
        raise section.error("must not be negative; leave it out for no limit", "limit")
    loss, reactive_loss = (
        Loss(*section.numbers(key, 3)) if key in section else Loss()
        for key in ("loss", "reactive_loss")
    )
    if kind == "dc" and loss != Loss():
        raise section.error('a "dc" market has no losses on lines; use "linear-ac"', "loss")
    tap, shift = positive(section, "tap", ONE), quantity(section, "shift", ANGLE, ZERO)
    low, high = _bounds(section, "angle", ANGLE)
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


def read_link(section: Section, name: str, buses: Collection[str]) -> Link:
    """One of `[[market.links]]`."""
    section.allow(_keys("id from to loss_share", powers="min max fixed_loss"))
    low, high = _bound(section, "min", POWER, ZERO), _bound(section, "max", POWER, INF)
    _check_order(section, "min and max", low, high)
    if not 0 <= (share := section.number("loss_share", ZERO)) < 1:
        raise section.error("must be at least 0 and below 1", "loss_share")
    fixed = quantity(section, "fixed_loss", POWER, ZERO)
    return Link(name, *_ends(section, buses), low, high, fixed, share)


def read_cost(section: Section, key: str) -> Cost:
    """`[c2, c1, c0]`, `[c1, c0]`, or `{ points = [[MW, cost per hour], ...] }`."""
    if not isinstance(section.get(key), Mapping):
        coefficients = section.numbers(key)
        if len(coefficients) not in (2, 3):
            raise section.error("must be [c2, c1, c0] for c2*g^2 + c1*g + c0, or [c1, c0]", key)
        cost = QuadraticCost(*(ZERO, *coefficients)[-3:])
        if cost.quadratic < 0:
            raise section.error("is not convex: the coefficient of g^2 is negative", key)
        return cost
    table = section.section(key)
    table.allow(["points"])
    rows = table.to_list(table.get("points"), "points")
    pairs = [table.to_numbers(row, f"points[{i}]", 2) for i, row in enumerate(rows)]
    if len(pairs) < 2 or any(a[0] >= b[0] for a, b in pairwise(pairs)):
        raise table.error("needs two or more points, in strictly rising order of power", "points")
    curve = PiecewiseCost(tuple((x, y) for x, y in pairs))
    for (x, _), ((before, _), (after, _)) in zip(pairs[1:], pairwise(curve.pieces), strict=False):
        if after < before:
            change = f"from {decimal(before)} to {decimal(after)} at {decimal(x)} MW"
            raise section.error(f"is not convex: its slope falls {change}", key)
    return curve


def _output_limit(
    section: Section, key: str, context: Context, default: Extended
) -> Extended | Profile:
    found = find(section, key, POWER)
    value = section.get(found[0]) if found else None
    if isinstance(value, Mapping | list | tuple | range) or getattr(value, "ndim", 0) > 0:
        return context.series(section, key)
    return _bound(section, key, POWER, default)


def read_generator(
    section: Section, name: str, buses: Collection[str], context: Context
) -> Generator:
    """One of `[[market.generators]]`."""
    section.allow(_keys("id bus cost reserve_cost min_reactive max_reactive", powers="min max"))
    unit = Generator(
        name,
        _known_bus(section, "bus", buses),
        _output_limit(section, "min", context, ZERO),
        _output_limit(section, "max", context, INF),
        read_cost(section, "cost"),
        read_cost(section, "reserve_cost") if "reserve_cost" in section else None,
        *_bounds(section, "reactive", PLAIN),
    )
    varies = isinstance(unit.minimum, tuple) or isinstance(unit.maximum, tuple)
    for period in range(context.periods if varies else 1):
        _check_order(section, "min and max" + f" in period {period}" * varies, *unit.limits(period))
    return unit
