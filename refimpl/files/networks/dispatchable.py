"""Reading and checking one generator or link: its limits, its ramps and its cost."""

from collections.abc import Collection, Mapping
from itertools import pairwise

from refimpl.definitions.horizon import Limit, Series, at, values
from refimpl.definitions.markets.network import (
    Cost,
    Generator,
    Link,
    PiecewiseCost,
    QuadraticCost,
    VaryingCost,
)
from refimpl.exact.number import INF, ZERO
from refimpl.exact.text import decimal
from refimpl.files.networks.parts import check_order, keys_of, known_bus, read_bounds, read_ends
from refimpl.files.tables.context import Context
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import PLAIN, POWER, PRICE, quantity
from refimpl.files.tables.varying import read_limit, read_varying, varies

_POWERS = "min max ramp_up ramp_down initial_output"
_FORM = "must be [c2, c1, c0] for c2*g^2 + c1*g + c0, or [c1, c0]"
_CONCAVE = "is not convex: the coefficient of g^2 is negative"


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
