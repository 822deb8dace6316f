"""What the searches for the social optimum hand to the code that judges."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from refimpl.definitions.case import Aggregate, Case, Schedule
from refimpl.definitions.prices import PriceVector
from refimpl.exact.branching import Tree
from refimpl.exact.program import Vector


@dataclass(frozen=True)
class Optimum:
    """A schedule that is said to be of least social cost, and the prices that would show it.

    Except on a price curve, `point` and `duals` solve the supply program at `aggregate`. If some
    device is not convex no prices need support the optimum, so `doubt` is then set: branching
    proved that no schedule costs less than this one by more than that. `tree` is that proof, for
    the `social_program`, unless a pass over one battery's levels took its place. It is
    `checked` if it passed the exact test of optimality for every device's own program.
    """

    schedule: Schedule
    aggregate: Aggregate
    prices: PriceVector
    point: Vector = field(default_factory=dict)
    duals: Vector = field(default_factory=dict)
    doubt: Fraction | None = None
    tree: Tree | None = field(default=None, repr=False)
    checked: bool = False


Search: TypeAlias = Callable[[Case], Optimum | None]
"""Gives the exact optimum, or None if the market can serve no feasible schedule."""


class Searches(NamedTuple):
    """The ways to an optimum. Whatever they propose is checked before it is used.

    `in_floats` gives a float solver's answer, near some aggregate, or None if it has none.
    `is_quick` and `floats_are_quick` say whether each is worth waiting for when bounds would do.
    `inside` is such an answer that keeps a hair off the market's limits. `is_too_long` says whether
    the exact optimum's numbers would have too many digits to be of use.
    """

    exact: Search
    in_floats: Callable[[Case, Aggregate], Optimum | None]
    is_quick: Callable[[Case], bool]
    floats_are_quick: Callable[[Case], bool] = lambda _: True
    inside: Callable[[Case, Aggregate], Optimum | None] = lambda *_: None
    is_too_long: Callable[[Case], bool] = lambda _: False
