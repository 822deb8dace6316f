"""Linear and separable convex quadratic programs, and the three answers that one can have."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeAlias

from refimpl.exact.number import INF, ZERO, Extended

Name: TypeAlias = tuple[str | int, ...]
"""What a variable or constraint is, then which one: `("balance", "bus 2")`."""

Vector: TypeAlias = Mapping[Name, Fraction]


@dataclass(frozen=True)
class Variable:
    """An unknown x between its bounds, which costs `quadratic * x**2 + linear * x`."""

    name: Name
    lower: Extended = -INF
    upper: Extended = INF
    linear: Fraction = ZERO
    quadratic: Fraction = ZERO


@dataclass(frozen=True)
class Constraint:
    """`lower <= sum(terms[name] * x[name]) <= upper`."""

    name: Name
    terms: Vector
    lower: Extended = -INF
    upper: Extended = INF


def equation(name: Name, terms: Vector, value: Fraction) -> Constraint:
    """The constraint `sum(terms[name] * x[name]) == value`."""
    return Constraint(name, terms, value, value)


Box: TypeAlias = Mapping[Name, tuple[Extended, Extended]]
"""A lower and an upper bound for some variables."""


@dataclass(frozen=True)
class Choice:
    """The point must lie in at least one of these boxes."""

    name: Name
    alternatives: tuple[Box, ...]


@dataclass(frozen=True)
class Program:
    """Minimise `constant` plus the costs of the variables, subject to the constraints.

    `optimise.minimise` does so without the `choices`, and `branching.least` with them.
    """

    variables: tuple[Variable, ...]
    constraints: tuple[Constraint, ...]
    constant: Fraction = ZERO
    choices: tuple[Choice, ...] = ()


@dataclass(frozen=True)
class Optimal:
    """A minimum. `point` has every variable and `duals` every constraint.

    A dual is the rate at which the value grows when the constraint's bounds rise, so it is
    positive only at a lower bound and negative only at an upper one. `sides` says which variables,
    and then constraints, a solver held on which bound. It helps to solve a similar program.
    The held limits are `independent` if elimination showed that none follows from the others.
    """

    value: Fraction
    point: Vector
    duals: Vector
    sides: Mapping[int, int] | None = field(default=None, repr=False, compare=False)
    independent: bool = field(default=False, repr=False, compare=False)


@dataclass(frozen=True)
class Infeasible:
    """A Farkas ray: weights on the constraints, signed as duals, whose sum no point meets."""

    ray: Vector


@dataclass(frozen=True)
class Unbounded:
    """A feasible point, and a direction in which the cost falls for ever."""

    point: Vector
    ray: Vector


Outcome: TypeAlias = Optimal | Infeasible | Unbounded
