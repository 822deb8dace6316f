"""The dynamics GBD (4) in discrete time, in floats. Where a run ends is certified exactly."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from refimpl.der.assumption import require_concave
from refimpl.der.functions import Function
from refimpl.der.gain import laplacian
from refimpl.der.game import Game
from refimpl.exact.text import quoted
from refimpl.support.errors import InputError

Floats: TypeAlias = NDArray[np.float64]

MAX_PLAYERS = 3_000
"""Every player estimates every level, so a state has n^2 numbers."""

_NAMED = 8


@dataclass(frozen=True)
class Step:
    """The state after a round. Row i of `estimates` is x^i, and row i of `multipliers` is z^i."""

    round: int
    estimates: Floats = field(repr=False)
    multipliers: Floats = field(repr=False)

    @property
    def levels(self) -> Floats:
        """Each player's own level."""
        return self.estimates.diagonal()

    @property
    def disagreement(self) -> float:
        """The largest difference between two players' estimates of one level."""
        return float(np.ptp(self.estimates, axis=0).max())

    def lyapunov(self, equilibrium: Floats) -> float:
        """Half the squared distance from the rest point with z* = 0.

        V = |x - x*|^2 / 2 + |z - z*|^2 / 2.  GBD (6).
        """
        return float(np.sum((self.estimates - equilibrium) ** 2) + np.sum(self.multipliers**2)) / 2


def step_size(game: Game) -> float:
    """The length h of a round in the time of GBD (4), chosen so that the rounds stay stable.

    h = 1 / (2 * largest degree + a bound on how fast a marginal payoff changes). For the family of
    GBD Section VI that bound is max u^1 + a (n + 1) / n.
    """

    def largest(function: Function, order: int) -> float:
        values = map(function.numeric(order), (k / 16 for k in range(17)))
        return max(map(abs, values))

    n = len(game.devices)
    utility = max(largest(player.utility, 2) for player in game.devices)
    price = max(
        largest(price, 1) * (n + 1) / n + largest(price, 2)
        for price in (game.consume_price, game.provide_price)
    )
    return 1 / (2 * float(laplacian(game).diagonal().max()) + utility + price or 1)


def nash_seeking(game: Game, start: ArrayLike | None = None) -> Iterator[Step]:
    """The first state, and then the state after each round, without end.

    `start` holds the first estimates. By default a player guesses its own initial level for all.
    """
    require_concave(game)
    _require_network(game)
    n = len(game.devices)
    if start is None:
        start = [[float(player.initial)] * n for player in game.devices]
    estimates = np.array(start, dtype=np.float64)
    if estimates.shape != (n, n) or not np.all((estimates >= 0) & (estimates <= 1)):
        raise InputError(f"the first estimates must be {n} rows of {n} levels from 0 to 1")
    return _steps(game, estimates)


def _steps(game: Game, x: Floats) -> Iterator[Step]:
    """The states of GBD (4) in steps of `step_size`, from the estimates x.

    The smooth part of a payoff is followed by Euler's method. The kink at the initial level is
    taken implicitly, so a level that belongs there lands on it and does not jump back and forth.
    """
    n, h = len(game.devices), step_size(game)
    exchange = h * laplacian(game)
    players = [(float(player.initial), player.utility.numeric(1)) for player in game.devices]
    consume, consume_slope = (game.consume_price.numeric(order) for order in (0, 1))
    provide, provide_slope = (game.provide_price.numeric(order) for order in (0, 1))
    z = np.zeros_like(x)
    for number in count():
        yield Step(number, x, z)
        moved = x - exchange @ (x + z)
        views = zip(players, x.diagonal().tolist(), (x.sum(axis=1) / n).tolist(), strict=True)
        for i, ((initial, marginal_utility), level, mean) in enumerate(views):
            slope = consume_slope(mean) if level > initial else provide_slope(mean)
            free = moved[i, i] + h * (marginal_utility(level) - (level - initial) * slope / n)
            moved[i, i] = min(max(initial, free - h * consume(mean)), free - h * provide(mean))
        x = moved.clip(0, 1)
        z = z + exchange @ x


def _require_network(game: Game) -> None:
    place = f"{game.sources[0]}, " if game.sources else ""
    for player in game.devices:
        if player.count != 1:
            raise InputError(
                f"{place}device {quoted(player.id)}: has a count of {player.count:,}, but Nash "
                "seeking needs each player as a node of the graph; list them one by one"
            )
    if game.size > MAX_PLAYERS:
        raise InputError(
            f"{place}devices: Nash seeking keeps n^2 estimates, and is limited to "
            f"{MAX_PLAYERS:,} players; `solve` has no such limit"
        )
    groups = game.graph.components(game.size)
    if len(groups) > 1:
        named = [_listed([quoted(game.devices[i].id) for i in group]) for group in groups]
        raise InputError(
            f"{place}market, graph: is not connected, so the players cannot agree. "
            f"Its {len(groups):,} components are {_listed([f'[{group}]' for group in named])}"
        )


def _listed(names: list[str]) -> str:
    rest = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + rest
