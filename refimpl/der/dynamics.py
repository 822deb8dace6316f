"""The Nash-seeking dynamics GBD (4) as a set-valued field, in exact arithmetic."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from refimpl.der.game import Game, generalised_gradient
from refimpl.der.interval import Interval, Real, enclosure
from refimpl.exact.number import ZERO, total

Matrix: TypeAlias = Sequence[Sequence[Fraction]]
Velocities: TypeAlias = list[list[Interval]]


@dataclass(frozen=True)
class State:
    """Row i of `estimates` is x^i, player i's guess of every level. `multipliers` is z."""

    estimates: Matrix
    multipliers: Matrix


def laplacian_times(game: Game, rows: Matrix) -> list[list[Fraction]]:
    """How far each player's row lies above its neighbours', (L kron I) x. GBD Section II-C."""
    product = [[ZERO] * len(row) for row in rows]
    for (i, j), weight in game.graph.adjacency(len(rows)).items():
        for k, (own, heard) in enumerate(zip(rows[i], rows[j], strict=True)):
            product[i][k] += weight * (own - heard)
    return product


def free_velocities(game: Game, state: State) -> Velocities:
    """The set of velocities of each estimate before projection, -Lx - Lz + D_x. GBD (4)."""
    pull, push = laplacian_times(game, state.estimates), laplacian_times(game, state.multipliers)
    velocities = [
        [enclosure(-a - b) for a, b in zip(*rows, strict=True)]
        for rows in zip(pull, push, strict=True)
    ]
    for i, (player, estimate) in enumerate(zip(game.devices, state.estimates, strict=True)):
        mean = total(estimate) / len(estimate)
        velocities[i][i] += generalised_gradient(game, player, estimate[i], mean)
    return velocities


def on_tangent_cone(velocity: Interval, level: Fraction) -> Interval:
    """Remove the part of one velocity that would leave [0, 1].

    Pi(v) = max(v, 0) at the level 0, min(v, 0) at 1, and v between. This replaces GBD (12).
    """
    if level == 0:
        return Interval(max(velocity.lower, ZERO), max(velocity.upper, ZERO))
    if level == 1:
        return Interval(min(velocity.lower, ZERO), min(velocity.upper, ZERO))
    return velocity


def velocities(game: Game, state: State) -> Velocities:
    """The set of velocities dx/dt of each estimate.

    dx/dt is in Pi(-Lx - Lz + D_x), while dz/dt = Lx.  GBD (4), an inclusion of the form (1) that is
    projected as in (11).
    """
    return [
        [on_tangent_cone(velocity, level) for velocity, level in zip(*rows, strict=True)]
        for rows in zip(free_velocities(game, state), state.estimates, strict=True)
    ]


def is_at_rest(game: Game, state: State) -> bool:
    """Whether zero is among the velocities of x and z. GBD Section II-B.

    Lx = 0, and -Lz + s_x = beta for some s_x in D_x and some beta that the projection removes.
    GBD (5).
    """
    agreed = not any(map(any, laplacian_times(game, state.estimates)))
    return agreed and all(0 in velocity for row in velocities(game, state) for velocity in row)


def lie_derivative(game: Game, state: State, equilibrium: Sequence[Real]) -> Interval:
    """Every rate of change of the function GBD (6).

    xi = (x - x*)' v + (z - z*)' Lx, for each velocity v of x.  GBD (7).
    With the tangent cone z* = 0 is a rest point, since each level's own bound takes its gradient.
    """
    rate = enclosure(0)
    for estimate, row in zip(state.estimates, velocities(game, state), strict=True):
        for level, target, velocity in zip(estimate, equilibrium, row, strict=True):
            rate += (level - target) * velocity
    for rows in zip(state.multipliers, laplacian_times(game, state.estimates), strict=True):
        rate += total(multiplier * velocity for multiplier, velocity in zip(*rows, strict=True))
    return rate
