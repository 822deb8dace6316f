"""Reading the `[market]` table of a `dc` or `linear-ac` case."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Literal

from refimpl.definitions.markets.circle import DODECAGON, Polygon, regular_polygon
from refimpl.definitions.markets.losses import Voltage, with_losses
from refimpl.definitions.markets.network import Loss, Network
from refimpl.exact.number import ONE, ZERO
from refimpl.files.networks.assembly import TABLE_KEYS, Tables, assemble
from refimpl.files.networks.budgets import with_budgets
from refimpl.files.networks.parts import ANGLE, optional_series, positive, read_cost
from refimpl.files.tables.context import Context
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import POWER, quantity, spellings

MAX_SIDES = 360

_SHARED = (
    "kind",
    *spellings("reserve_requirement", POWER),
    *("device_reserve", "reserve_cost", "sides", "polygon", "losses"),
    *("budgets", "emission_cap"),
)
_FROM_MATPOWER = ("matpower", "load_shape", "convention")


def read_network(section: Section, context: Context, tables: Tables | None = None) -> Network:
    """The network that the section writes out, or that has the `tables` of a MATPOWER file."""
    section.allow((*_SHARED, *TABLE_KEYS, *_FROM_MATPOWER))
    kind: Literal["dc", "linear-ac"] = "dc" if section.text("kind") == "dc" else "linear-ac"
    tables = tables or _own(section)
    network = replace(
        assemble(kind, tables, context),
        reserve_requirement=optional_series(section, "reserve_requirement", context, POWER),
        device_reserve=section.flag("device_reserve", True),
        polygon=_polygon(section),
    )
    if any(requirement < 0 for requirement in network.reserve_requirement):
        raise section.error("must not be negative", "reserve_requirement")
    if "reserve_cost" in section:
        cost = read_cost(section, "reserve_cost")
        units = (replace(u, reserve_cost=u.reserve_cost or cost) for u in network.generators)
        network = replace(network, generators=tuple(units))
    network = with_budgets(network, section, tables, context)
    if "losses" in section:
        network = with_losses(network, _operating_point(section, network, tables, context))
    return network


def _own(section: Section) -> Tables:
    for key in (key for key in _FROM_MATPOWER if key in section):
        raise section.error("applies only to a network from a `matpower` file", key)
    if not section.sections("buses"):
        raise section.error("needs [[market.buses]], or a `matpower` file")
    parts = (section.sections(key) for key in ("buses", "lines", "generators", "links"))
    buses, lines, generators, links = parts
    return Tables(buses, lines, generators, links, positive(section, "base_mva", Network.base_mva))


def _polygon(section: Section) -> Polygon:
    """The polygon of TCNS19 (2i), by its number of `sides` or by its corners."""
    if "polygon" not in section:
        if (sides := section.whole("sides", len(DODECAGON), least=3)) > MAX_SIDES:
            raise section.error(f"is above the limit of {MAX_SIDES}", "sides")
        return regular_polygon(sides)
    if "sides" in section:
        raise section.error("has both 'sides' and 'polygon'; keep one")
    rows = section.to_list(section.get("polygon"), "polygon")
    pairs = (section.to_numbers(row, f"polygon[{i}]", 2) for i, row in enumerate(rows))
    corners = tuple((x, y) for x, y in pairs)
    regular = regular_polygon(min(max(len(corners), 3), MAX_SIDES))
    if corners == tuple((Fraction(float(x)), Fraction(float(y))) for x, y in regular):
        return regular  # As `case_data` gives it. Floats do not lie on the circle.
    edges = list(zip(corners, corners[1:] + corners[:1], strict=True))
    on_circle = all(x * x + y * y == 1 for x, y in corners)
    anticlockwise = all(x0 * y1 > y0 * x1 for (x0, y0), (x1, y1) in edges)
    laps = sum(y0 < 0 <= y1 for (_, y0), (_, y1) in edges)
    if not (on_circle and anticlockwise and laps == 1):
        cause = "must be points of the unit circle that go once around its centre, anticlockwise"
        raise section.error(cause, "polygon")
    return corners


def _operating_point(
    section: Section, network: Network, tables: Tables, context: Context
) -> dict[str, Voltage]:
    """The point at which `losses` asks for tangents: "stated", or `{ dc_period = N }`."""
    if network.kind == "dc":
        raise section.error('a "dc" market has no losses on lines; use "linear-ac"', "losses")
    if any(line.loss != Loss() or line.reactive_loss != Loss() for line in network.lines):
        raise section.error("would replace the loss terms that the lines give", "losses")
    if isinstance(section.get("losses"), Mapping):
        return _dc_point(section.section("losses"), network, context.periods)
    section.choice("losses", ["stated"])
    point = {
        bus.text("id"): Voltage(
            positive(bus, "operating_voltage", ONE), quantity(bus, "operating_angle", ANGLE, ZERO)
        )
        for bus in tables.buses
    }
    if len(set(point.values())) == 1:
        message = "The stated voltages are all equal, so lines without a transformer lose nothing."
        context.note("flat-operating-point", message)
    return point


def _dc_point(section: Section, network: Network, periods: int) -> dict[str, Voltage]:
    """Voltages of 1, and the angles of a period's DC optimal power flow to six decimals."""
    from refimpl.definitions.clearing.period import Unserved, clear

    section.allow(["dc_period"])
    if (period := section.whole("dc_period")) >= periods:
        raise section.error(f"lies past the last period, {periods - 1}", "dc_period")
    demand = {bus.id: bus.demand[period] for bus in network.buses}
    cleared = clear(replace(network, kind="dc", reserve_requirement=()), period, demand)
    if isinstance(cleared, Unserved):
        raise section.error("the DC power flow cannot serve this period's demand", "dc_period")
    angles = {bus: cleared.solution.point["angle", bus] for bus in demand}
    return {bus: Voltage(ONE, Fraction(round(angle, 6))) for bus, angle in angles.items()}
