"""Reading and checking one bus, line, generator or link."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cache
from itertools import pairwise

from refimpl.definitions.horizon import Limit, Profile, Series, at, values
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
    VaryingCost,
)
from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.exact.text import decimal, quoted
from refimpl.files.tables.context import Context, read_bound, read_limit, read_varying, varies
from refimpl.files.tables.grid import listing
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import ENERGY, PLAIN, POWER, PRICE, Units, find, quantity, spellings

ANGLE: Units = {"degrees": radians(ONE)}


_POWERS = "min max ramp_up ramp_down initial_output"
_FORM = "must be [c2, c1, c0] for c2*g^2 + c1*g + c0, or [c1, c0]"
_CONCAVE = "is not convex: the coefficient of g^2 is negative"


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
        shown = listing(map(quoted, buses), 8)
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
    plain = "id reactive_demand conductance susceptance min_voltage max_voltage operating_voltage"
    section.allow(keys_of(plain, "demand", angles="min_angle max_angle operating_angle"))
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
    plain = "id from to reactance resistance charging tap loss reactive_loss"
    section.allow(keys_of(plain, "limit", angles="shift min_angle max_angle"))
    ends = read_ends(section, buses)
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
    angles = read_bounds(section, "angle", ANGLE)
    return Line(name, *ends, reactance, limit, resistance, tap, shift, *angles, loss, reactive_loss)


def read_generator(
    section: Section, name: str, buses: Collection[str], context: Context
) -> Generator:
    """One of `[[market.generators]]`. Its energy and its emissions are left to the budgets."""
    plain = "id bus cost reserve_cost min_reactive max_reactive emissions"
    section.allow(keys_of(plain, _POWERS, energies="min_energy max_energy"))
    offers_reserve = section.values.get("reserve_cost") is not None
    return Generator(
        name,
        known_bus(section, "bus", buses),
        *_limits(section, context),
        _varying_cost(section, context),
        read_cost(section, "reserve_cost") if offers_reserve else None,
        *read_bounds(section, "reactive", PLAIN),
        _ramp(section, "ramp_up", context),
        _ramp(section, "ramp_down", context),
    )


def read_link(section: Section, name: str, buses: Collection[str], context: Context) -> Link:
    """One of `[[market.links]]`."""
    section.allow(keys_of("id from to loss_share efficiency outputs cost", f"{_POWERS} fixed_loss"))
    outputs = []
    for output in section.sections("outputs"):
        output.allow(["bus", "efficiency"])
        share = read_varying(output, "efficiency", PLAIN, context)
        outputs.append((known_bus(output, "bus", buses), share))
    return Link(
        name,
        *read_ends(section, buses),
        *_limits(section, context),
        quantity(section, "fixed_loss", POWER, ZERO),
        _loss_share(section, context),
        tuple(outputs),
        _varying_cost(section, context) if "cost" in section else QuadraticCost(),
        _ramp(section, "ramp_up", context),
        _ramp(section, "ramp_down", context),
    )


def _loss_share(section: Section, context: Context) -> Series:
    if "efficiency" not in section:
        if not 0 <= (share := section.number("loss_share", ZERO)) < 1:
            raise section.error("must be at least 0 and below 1", "loss_share")
        return share
    if "loss_share" in section:
        raise section.error("has both 'efficiency' and 'loss_share'; keep one")
    return complement(read_varying(section, "efficiency", PLAIN, context))


def complement(shares: Series) -> Series:
    """The share lost at an efficiency, or the efficiency at a share lost."""
    return tuple(1 - share for share in shares) if isinstance(shares, tuple) else 1 - shares


def _limits(section: Section, context: Context) -> tuple[Limit, Limit]:
    low = read_limit(section, "min", POWER, context, ZERO)
    high = read_limit(section, "max", POWER, context, INF)
    vary = isinstance(low, tuple) or isinstance(high, tuple)
    for t in range(context.periods if vary else 1):
        check_order(section, "min and max" + f" in period {t}" * vary, at(low, t), at(high, t))
    return low, high


def _ramp(section: Section, key: str, context: Context) -> Limit:
    ramp = read_limit(section, key, POWER, context, INF)
    if min(values(ramp)) < 0:
        raise section.error("must not be negative; leave it out for no limit", key)
    return ramp


def _varying_cost(section: Section, context: Context) -> Cost | VaryingCost:
    """A `cost` of which any coefficient may be a series."""
    written = section.get("cost")
    if isinstance(written, Mapping) or not any(map(varies, section.to_list(written, "cost"))):
        return read_cost(section, "cost")
    terms = {f"cost[{i}]": term for i, term in enumerate(section.to_list(written, "cost"))}
    if len(terms) not in (2, 3):
        raise section.error(_FORM, "cost")
    listed, families = Section(terms, section.place), (PLAIN, PRICE, PLAIN)[-len(terms) :]
    series = (read_varying(listed, *pair, context) for pair in zip(terms, families, strict=True))
    cost = VaryingCost(*(ZERO, *series)[-3:])
    if min(values(cost.quadratic)) < 0:
        raise section.error(_CONCAVE, "cost")
    return cost


def read_cost(section: Section, key: str) -> Cost:
    """`[c2, c1, c0]`, `[c1, c0]`, or `{ points = [[MW, cost per hour], ...] }`."""
    if not isinstance(section.get(key), Mapping):
        coefficients = section.numbers(key)
        if len(coefficients) not in (2, 3):
            raise section.error(_FORM, key)
        cost = QuadraticCost(*(ZERO, *coefficients)[-3:])
        if cost.quadratic < 0:
            raise section.error(_CONCAVE, key)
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
