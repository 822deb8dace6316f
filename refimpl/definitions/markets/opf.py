"""The optimal power flow of one period, as a list of named variables and constraints.

`dc` is ENERGY19 (1)-(2) and `linear-ac` is TCNS19 (1)-(2). Either may have reserve.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import chain

from refimpl.definitions.horizon import Period, at
from refimpl.definitions.markets.network import (
    Cost,
    Generator,
    Line,
    Loss,
    Network,
    QuadraticCost,
    cost_at,
)
from refimpl.exact.number import INF, ONE, ZERO
from refimpl.exact.program import Constraint, Name, Program, Variable, equation
from refimpl.exact.programs import Parts, program_of

RESERVE: Name = ("reserve",)

_MINUS = -ONE


def opf(
    network: Network, period: Period, demand: Mapping[str, Fraction], reserve: Fraction
) -> Program:
    """The least cost per hour of serving `demand` when the devices offer `reserve`.

    phi = min of the sum of f(G) + f_R(R0) over the generators.  TCNS19 and ENERGY19 (1).
    The dual of `("balance", bus)` is the energy price, and that of `RESERVE` the reserve price.
    """
    grid = _grid(_Same(network))
    parts = chain(
        generation(network, period),
        reserve_requirement(network, period, reserve),
        links(network, period),
        balance(network, period, demand),
        reactive_balance(network, period) if network.kind != "dc" else (),
    )
    own = program_of(parts)
    return Program(own.variables + grid.variables, own.constraints + grid.constraints, own.constant)


@dataclass(frozen=True)
class _Same:
    """A network that counts by identity, since hashing one takes longer than building its rows."""

    network: Network

    def __hash__(self) -> int:
        return id(self.network)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and self.network is other.network


@lru_cache(maxsize=4)
def _grid(same: _Same) -> Program:
    """The variables and rows of the lines, which are the same in every period."""
    network = same.network
    if network.kind == "dc":
        return program_of(chain(angles(network), dc_flows(network)))
    parts = angles(network), voltages(network), ac_flows(network), apparent_power(network)
    return program_of(chain(*parts))


def reserve_cost(network: Network, unit: Generator) -> Cost | None:
    """The cost of a unit's reserve, if it offers any and the market wants any."""
    return unit.reserve_cost if network.reserve_requirement else None


def generation(network: Network, period: Period) -> Parts:
    """Each generator's output and reserve, with their limits and costs.

    least <= G <= most.  TCNS19 (2e), ENERGY19 (2c).
    0 <= R0 <= most - G.  ENERGY19 (2d), with reserve that cannot be negative.
    """
    for unit in network.generators:
        least, most = unit.limits(period)
        output, held = ("output", unit.id), ("held", unit.id)
        if (cost := reserve_cost(network, unit)) is None:
            yield from _priced(Variable(output, least, most), unit.cost_at(period))
            continue
        yield from _priced(Variable(output, least), unit.cost_at(period))
        yield from _priced(Variable(held, ZERO), cost)
        if most != INF:
            yield Constraint(("headroom", unit.id), {output: ONE, held: ONE}, upper=most)


def _priced(power: Variable, cost: Cost) -> Parts:
    """The variable with its cost. A piecewise cost is a second variable above every piece."""
    if isinstance(cost, QuadraticCost):
        yield Variable(power.name, power.lower, power.upper, cost.linear, cost.quadratic)
        if cost.constant:
            yield cost.constant
        return
    paid = ("cost", *power.name)
    yield power
    yield Variable(paid, linear=ONE)
    for piece, (slope, intercept) in enumerate(cost.pieces):
        terms = _nonzero({paid: ONE, power.name: -slope})
        yield Constraint(("piece", *power.name, piece), terms, lower=intercept)


def reserve_requirement(network: Network, period: Period, reserve: Fraction) -> Parts:
    """The generators hold the reserve that the devices do not offer.

    sum of R0 + the devices' R >= the requirement.  ENERGY19 (2e).
    """
    if network.reserve_requirement:
        offering = (unit for unit in network.generators if unit.reserve_cost is not None)
        held: dict[Name, Fraction] = {("held", unit.id): ONE for unit in offering}
        yield Constraint(RESERVE, held, lower=network.reserve_requirement[period] - reserve)


def angles(network: Network) -> Parts:
    """Each bus's voltage angle, with limits on it and across each line.

    min_angle <= theta <= max_angle.  TCNS19 (2h).
    Where an island bounds no angle, only differences matter, so its first is set to 0.
    """
    for island in network.islands:
        floating = all(bus.min_angle == -INF and bus.max_angle == INF for bus in island)
        for bus in island:
            if floating and bus is island[0]:
                yield Variable(("angle", bus.id), ZERO, ZERO)
            else:
                yield Variable(("angle", bus.id), bus.min_angle, bus.max_angle)
    for line in network.lines:
        if line.min_angle != -INF or line.max_angle != INF:
            across: dict[Name, Fraction] = {
                ("angle", line.source): ONE,
                ("angle", line.target): -ONE,
            }
            yield Constraint(("angle-difference", line.id), across, line.min_angle, line.max_angle)


def links(network: Network, period: Period) -> Parts:
    """The power sent into each link, and its cost."""
    for link in network.links:
        sent = Variable(("link", link.id), at(link.minimum, period), at(link.maximum, period))
        yield from _priced(sent, cost_at(link.cost, period))


def balance(network: Network, period: Period, demand: Mapping[str, Fraction]) -> Parts:
    """At each bus, what is generated and what flows in meet the demand.

    G - D = the flows that leave the bus + its shunt's conductance * v^2.
    ENERGY19 (2a), with v = 1. TCNS19 (2c), with a flow for each end of a line so that losses count.
    """
    supply: dict[str, dict[Name, Fraction]] = {bus.id: {} for bus in network.buses}
    taken = dict(demand)
    for unit in network.generators:
        supply[unit.bus]["output", unit.id] = ONE
    for line in network.lines:
        supply[line.source]["flow", line.id] = _MINUS
        if network.kind == "dc":
            supply[line.target]["flow", line.id] = ONE
        else:
            supply[line.target]["back-flow", line.id] = _MINUS
    for link in network.links:
        ends = (link.source, -ONE), (link.target, 1 - at(link.loss_share, period))
        for end, share in (*ends, *link.outputs):
            supply[end]["link", link.id] = supply[end].get(("link", link.id), ZERO) + at(
                share, period
            )
        taken[link.target] += link.fixed_loss
    for bus in network.buses:
        if network.kind != "dc":
            supply[bus.id]["squared-voltage", bus.id] = -bus.conductance
        elif bus.conductance:
            taken[bus.id] += bus.conductance
        yield equation(("balance", bus.id), _nonzero(supply[bus.id]), taken[bus.id])


def dc_flows(network: Network) -> Parts:
    """Each line's flow is the angle across it over its reactance, and keeps its limit.

    F = (theta[source] - theta[target]) / X, and |F| <= limit.
    ENERGY19 (2b), with MATPOWER's taps and phase shifts.
    """
    for line in network.lines:
        yield Variable(("flow", line.id), -line.limit, line.limit)
        terms: dict[Name, Fraction] = {
            ("flow", line.id): line.reactance * line.tap / network.base_mva,
            ("angle", line.source): -ONE,
            ("angle", line.target): ONE,
        }
        yield equation(("law", "flow", line.id), terms, -line.shift)


def voltages(network: Network) -> Parts:
    """At each bus, min_voltage^2 <= v^2 <= max_voltage^2. TCNS19 (2g)."""
    for bus in network.buses:
        yield Variable(("squared-voltage", bus.id), bus.min_voltage**2, bus.max_voltage**2)


def reactive_balance(network: Network, period: Period) -> Parts:
    """Reactive power balances at each bus, within the generators' limits.

    GQ - DQ = the flows Q that leave the bus - its shunt's susceptance * v^2.  TCNS19 (2d).
    min_reactive <= GQ <= max_reactive.  TCNS19 (2f).
    """
    supply: dict[str, dict[Name, Fraction]] = {
        bus.id: {("squared-voltage", bus.id): bus.susceptance} for bus in network.buses
    }
    for unit in network.generators:
        yield Variable(("reactive-output", unit.id), unit.min_reactive, unit.max_reactive)
        supply[unit.bus]["reactive-output", unit.id] = ONE
    for line in network.lines:
        supply[line.source]["reactive-flow", line.id] = _MINUS
        supply[line.target]["reactive-back-flow", line.id] = _MINUS
    for bus in network.buses:
        taken = bus.reactive_demand[period] if bus.reactive_demand else ZERO
        yield equation(("reactive-balance", bus.id), _nonzero(supply[bus.id]), taken)


def admittance(line: Line, base_mva: Fraction) -> tuple[Fraction, Fraction]:
    """The series conductance g and susceptance b, in MW and MVAr at a voltage of 1."""
    scale = base_mva / (line.resistance**2 + line.reactance**2)
    return line.resistance * scale, -line.reactance * scale


def ac_flows(network: Network) -> Parts:
    """The active and reactive power that enter a line at each end.

    P = g * drop / 2 - b * angle + loss, and Q = -b * drop / 2 - g * angle + reactive loss, where
    `drop` and `angle` are the differences of v^2 and of theta along the line.  TCNS19 (2a), (2b).
    """
    for line in network.lines:
        g, b = admittance(line, network.base_mva)
        yield from _flow("flow", line, -b, g / 2, line.loss)
        yield from _flow("back-flow", line, b, -g / 2, line.loss)
        yield from _flow("reactive-flow", line, -g, -b / 2, line.reactive_loss)
        yield from _flow("reactive-back-flow", line, g, b / 2, line.reactive_loss)


def _flow(kind: str, line: Line, per_angle: Fraction, per_drop: Fraction, loss: Loss) -> Parts:
    """A flow that is linear in the angle across a line and in its drop in squared voltage."""
    per_angle, per_drop = per_angle + loss.angle, per_drop + loss.voltage
    terms: dict[Name, Fraction] = {
        (kind, line.id): ONE,
        ("angle", line.source): -per_angle,
        ("angle", line.target): per_angle,
        ("squared-voltage", line.source): -per_drop / line.tap**2,
        ("squared-voltage", line.target): per_drop,
    }
    yield Variable((kind, line.id))
    yield equation(("law", kind, line.id), _nonzero(terms), loss.constant - per_angle * line.shift)


def apparent_power(network: Network) -> Parts:
    """At both ends of a line, (P, Q) lies inside every side of the polygon.

    (y1 - y0) * P - (x1 - x0) * Q <= (x0 * y1 - y0 * x1) * limit, for the side from the corner
    (x0, y0) to the corner (x1, y1) on the unit circle.  TCNS19 (2i).
    """
    corners = network.polygon
    sides = [
        ((y1 - y0) / (x0 * y1 - y0 * x1), (x0 - x1) / (x0 * y1 - y0 * x1))
        for (x0, y0), (x1, y1) in zip(corners, corners[1:] + corners[:1], strict=True)
    ]
    for line in (line for line in network.lines if line.limit != INF):
        for side, (active, reactive) in enumerate(sides):
            for end in ("flow", "back-flow"):
                terms = _nonzero({(end, line.id): active, (f"reactive-{end}", line.id): reactive})
                yield Constraint(("polygon", end, line.id, side), terms, upper=line.limit)


def _nonzero(terms: Mapping[Name, Fraction]) -> dict[Name, Fraction]:
    return {name: weight for name, weight in terms.items() if weight}
