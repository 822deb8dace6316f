"""The data of a network market. `opf.py` turns it into an optimal power flow.

Power is in MW and MVAr, angles are in radians, and impedances and voltages are per unit.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Literal, TypeAlias

from refimpl.definitions.horizon import Limit, Period, Profile, Series, at, values
from refimpl.definitions.markets.circle import DODECAGON, Polygon
from refimpl.definitions.markets.market import Market
from refimpl.exact.number import INF, ONE, ZERO, Extended


@dataclass(frozen=True)
class QuadraticCost:
    """`quadratic * g**2 + linear * g + constant` per hour."""

    quadratic: Fraction = ZERO
    linear: Fraction = ZERO
    constant: Fraction = ZERO

    def at(self, power: Fraction) -> Fraction:
        """The cost per hour."""
        return (self.quadratic * power + self.linear) * power + self.constant


@dataclass(frozen=True)
class PiecewiseCost:
    """Convex and straight between its (MW, cost per hour) points. The outer pieces go on."""

    points: tuple[tuple[Fraction, Fraction], ...]

    @property
    def pieces(self) -> list[tuple[Fraction, Fraction]]:
        """The slope and intercept of each piece."""
        return [
            ((y1 - y0) / (x1 - x0), (y0 * x1 - y1 * x0) / (x1 - x0))
            for (x0, y0), (x1, y1) in pairwise(self.points)
        ]

    def at(self, power: Fraction) -> Fraction:
        """The cost per hour."""
        return max(slope * power + intercept for slope, intercept in self.pieces)


Cost: TypeAlias = QuadraticCost | PiecewiseCost


@dataclass(frozen=True)
class VaryingCost:
    """A quadratic cost whose coefficients are series."""

    quadratic: Series = ZERO
    linear: Series = ZERO
    constant: Series = ZERO


def cost_at(cost: Cost | VaryingCost, period: Period) -> Cost:
    """A cost as it is in one period."""
    if not isinstance(cost, VaryingCost):
        return cost
    return QuadraticCost(
        *(at(part, period) for part in (cost.quadratic, cost.linear, cost.constant))
    )


@dataclass(frozen=True)
class Bus:
    """A node, with its inflexible demand. `reactive_demand` is empty where there is none.

    At a voltage of 1, its shunt takes `conductance` MW and gives `susceptance` MVAr. The latter
    includes the charging of its lines, as in TCNS19 (2d).
    """

    id: str
    demand: Profile
    reactive_demand: Profile = ()
    conductance: Fraction = ZERO
    susceptance: Fraction = ZERO
    min_voltage: Fraction = Fraction(9, 10)
    max_voltage: Fraction = Fraction(11, 10)
    min_angle: Extended = -INF
    max_angle: Extended = INF


@dataclass(frozen=True)
class Loss:
    """What each end of a line loses, P^L or Q^L of TCNS19 (2a)-(2b).

    It is `angle` times the angle across the line, plus `voltage` times the drop in squared
    voltage, plus `constant`.
    """

    angle: Fraction = ZERO
    voltage: Fraction = ZERO
    constant: Fraction = ZERO


@dataclass(frozen=True)
class Line:
    """A branch. Flow counts as positive from `source` to `target`.

    An ideal transformer at the source divides the voltage by `tap` and delays it by `shift`.
    `min_angle` and `max_angle` bound the source's angle minus the target's.
    """

    id: str
    source: str
    target: str
    reactance: Fraction
    limit: Extended = INF
    resistance: Fraction = ZERO
    tap: Fraction = ONE
    shift: Fraction = ZERO
    min_angle: Extended = -INF
    max_angle: Extended = INF
    loss: Loss = Loss()
    reactive_loss: Loss = Loss()


@dataclass(frozen=True)
class Link:
    """A controllable flow. Of P sent, `(1 - loss_share) * P - fixed_loss` arrives at the target.

    Each of the further `outputs`, a bus and an efficiency, gets that share of P. A share may be
    above 1, as a heat pump's is, or negative, for a further input. The cost is that of P, and the
    ramps limit how far P changes from the period before, in MW.
    """

    id: str
    source: str
    target: str
    minimum: Limit
    maximum: Limit
    fixed_loss: Fraction = ZERO
    loss_share: Series = ZERO
    outputs: tuple[tuple[str, Series], ...] = ()
    cost: Cost | VaryingCost = QuadraticCost()
    ramp_up: Limit = INF
    ramp_down: Limit = INF


@dataclass(frozen=True)
class Generator:
    """A unit. Without a `reserve_cost` it offers no reserve.

    The ramps limit how far its output changes from the period before, in MW.
    """

    id: str
    bus: str
    minimum: Limit
    maximum: Limit
    cost: Cost | VaryingCost
    reserve_cost: Cost | None = None
    min_reactive: Extended = -INF
    max_reactive: Extended = INF
    ramp_up: Limit = INF
    ramp_down: Limit = INF

    def limits(self, period: Period) -> tuple[Extended, Extended]:
        """The least and the most output in a period."""
        return at(self.minimum, period), at(self.maximum, period)

    def cost_at(self, period: Period) -> Cost:
        """The cost of its output in a period."""
        return cost_at(self.cost, period)


@dataclass(frozen=True)
class Budget:
    """A limit on the energy of some generators and links over the horizon, each with a weight.

    `minimum <= sum over periods of step * weight * power <= maximum`. With weights in tonnes for
    each MWh, it is a cap on emissions.
    """

    id: str
    generators: tuple[tuple[str, Series], ...] = ()
    links: tuple[tuple[str, Series], ...] = ()
    minimum: Extended = -INF
    maximum: Extended = INF


@dataclass(frozen=True)
class Network(Market):
    """A market cleared by optimal power flow. `reserve_requirement` is empty without reserve.

    With `device_reserve` off, generators alone meet the requirement, as in ENERGY19's
    no-flexibility scenario. A `dc` market has no use for reactive power, voltages, resistances,
    losses on lines or the polygon.
    """

    kind: Literal["dc", "linear-ac"]
    buses: tuple[Bus, ...]
    lines: tuple[Line, ...]
    generators: tuple[Generator, ...]
    reserve_requirement: Profile = ()
    device_reserve: bool = True
    links: tuple[Link, ...] = ()
    base_mva: Fraction = Fraction(100)
    polygon: Polygon = DODECAGON
    budgets: tuple[Budget, ...] = ()

    @property
    def inflexible(self) -> dict[str, Profile]:
        """The inflexible demand d at each bus."""
        return {bus.id: bus.demand for bus in self.buses}

    @property
    def pays_reserve(self) -> bool:
        """Whether there is a reserve requirement that the devices may help to meet."""
        return bool(self.reserve_requirement) and self.device_reserve

    @cached_property
    def joined(self) -> bool:
        """Whether a ramp limit or a budget joins the periods, so that they must clear together."""
        parts: tuple[Generator | Link, ...] = (*self.generators, *self.links)
        ramps = (ramp for part in parts for ramp in (part.ramp_up, part.ramp_down))
        return bool(self.budgets) or any(limit != INF for ramp in ramps for limit in values(ramp))

    @cached_property
    def islands(self) -> tuple[tuple[Bus, ...], ...]:
        """The groups of buses that lines join, in the order of the buses."""
        group = {bus.id: {bus.id} for bus in self.buses}
        for line in self.lines:
            small, large = sorted((group[line.source], group[line.target]), key=len)
            if small is not large:
                large |= small
                group.update(dict.fromkeys(small, large))
        members: dict[int, list[Bus]] = {}
        for bus in self.buses:
            members.setdefault(id(group[bus.id]), []).append(bus)
        return tuple(map(tuple, members.values()))

    @cached_property
    def references(self) -> Mapping[str, str]:
        """For each bus, the first of its island with a fixed angle, or else the island's first."""
        references = {}
        for island in self.islands:
            reference = next((bus for bus in island if bus.min_angle == bus.max_angle), island[0])
            references.update({bus.id: reference.id for bus in island})
        return references

    def conditions(self, period: Period) -> tuple[object, ...]:
        """All that varies by period but demand and reserve. Equal conditions clear alike."""
        return tuple(series[period] for series in self._varying)

    @cached_property
    def _varying(self) -> list[tuple[Extended, ...]]:
        series: list[Limit] = [bus.reactive_demand for bus in self.buses]
        parts: tuple[Generator | Link, ...] = (*self.generators, *self.links)
        for part in parts:
            series += [part.minimum, part.maximum]
            if isinstance(cost := part.cost, VaryingCost):
                series += [cost.quadratic, cost.linear, cost.constant]
        for link in self.links:
            series += [link.loss_share, *(share for _, share in link.outputs)]
        return [each for each in series if isinstance(each, tuple) and each]
