"""The data of a network market. `refimpl.model.opf` turns it into an optimal power flow."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

from refimpl.exact.number import INF, ZERO, Extended
from refimpl.model.horizon import Profile


@dataclass(frozen=True)
class QuadraticCost:
    """`quadratic * g**2 + linear * g + constant` per hour."""

    quadratic: Fraction = ZERO
    linear: Fraction = ZERO
    constant: Fraction = ZERO


@dataclass(frozen=True)
class PiecewiseCost:
    """Convex and straight between its (MW, cost per hour) points."""

    points: tuple[tuple[Fraction, Fraction], ...]


Cost: TypeAlias = QuadraticCost | PiecewiseCost


@dataclass(frozen=True)
class Bus:
    """A node, with its inflexible demand."""

    id: str
    demand: Profile


@dataclass(frozen=True)
class Line:
    """A branch. Flow counts as positive from `source` to `target`."""

    id: str
    source: str
    target: str
    reactance: Fraction
    limit: Extended = INF


@dataclass(frozen=True)
class Generator:
    """A unit. Without a `reserve_cost` it offers no reserve."""

    id: str
    bus: str
    minimum: Extended
    maximum: Extended
    cost: Cost
    reserve_cost: Cost | None = None


@dataclass(frozen=True)
class Network:
    """A market cleared by optimal power flow. `reserve_requirement` is empty without reserve.

    With `device_reserve` off, generators alone meet the requirement, as in ENERGY19's
    no-flexibility scenario.
    """

    kind: Literal["dc", "linear-ac"]
    buses: tuple[Bus, ...]
    lines: tuple[Line, ...]
    generators: tuple[Generator, ...]
    reserve_requirement: Profile = ()
    device_reserve: bool = True
