"""A condition on the graph under which the function GBD (6) cannot increase.

Let e be the error of the players' own levels and D = x'Lx. Strong monotonicity gives -mu |e|^2,
and a wrong estimate of the mean adds at most a sqrt((n-1)/n) |e| sqrt(D / lambda_2). With -D from
the consensus term, the rate is not positive once lambda_2 > (n-1) a^2 / (4 n mu).
The figures are floats: they describe a simulation and decide no verdict.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse

from refimpl.der.functions import Affine, LogLinear
from refimpl.der.game import Game

_ENUMERATED = 10
"""Up to this many players every choice of price branches is tried. Beyond it, mu is a bound."""

_MARGIN = 1e-9
"""A tie, to this share, does not count as meeting the condition."""


@dataclass(frozen=True)
class GainCondition:
    """The graph's connectivity lambda_2, and the threshold that it must exceed.

    The threshold is infinite unless the game's constant of monotonicity, mu, is positive.
    """

    connectivity: float
    monotonicity: float
    threshold: float

    @property
    def holds(self) -> bool:
        """Whether the condition is met. It is sufficient, not necessary."""
        return self.connectivity > self.threshold * (1 + _MARGIN)


def laplacian(game: Game) -> sparse.csr_array:
    """L = D - A, in floats. GBD Section II-C."""
    n = len(game.devices)
    weights = game.graph.adjacency(n)
    places = [i for i, _ in weights], [j for _, j in weights]
    adjacency = sparse.csr_array((list(map(float, weights.values())), places), shape=(n, n))
    return sparse.csr_array(sparse.diags_array(adjacency.sum(axis=1)) - adjacency)


def is_undirected(game: Game) -> bool:
    """Whether every edge has a reverse of the same weight."""
    weights = game.graph.adjacency(len(game.devices))
    return all(weights.get((j, i)) == weight for (i, j), weight in weights.items())


def gain_condition(game: Game) -> GainCondition | None:
    """The condition, for the family of GBD Section VI on an undirected graph; otherwise None."""
    prices = game.consume_price, game.provide_price
    slopes = [float(price.slope) for price in prices if isinstance(price, Affine)]
    utilities = [player.utility for player in game.devices]
    curvatures = [float(u.log) / 4 for u in utilities if isinstance(u, LogLinear)]
    n = len(utilities)
    if len(slopes) < 2 or len(curvatures) < n or not is_undirected(game):
        return None
    connectivity = float(np.linalg.eigvalsh(laplacian(game).toarray())[1]) if n > 1 else math.inf
    mu = _monotonicity(game, curvatures, *slopes)
    coupling = (n - 1) * max(slopes) ** 2 / (4 * n)
    threshold = 0.0 if not coupling else coupling / mu if mu > 0 else math.inf
    return GainCondition(connectivity, mu, threshold)


def _monotonicity(game: Game, curvatures: list[float], consume: float, provide: float) -> float:
    """The least eigenvalue, over the price branches, of minus the gradients' symmetric Jacobian."""
    n = len(curvatures)
    if n > _ENUMERATED:
        consumers = np.arange(n + 1)
        sums = consumers * consume + (n - consumers) * provide
        squares = consumers * consume**2 + (n - consumers) * provide**2
        rank_two = float(np.min(sums - np.sqrt(n * squares))) / 2
        return min(curvatures) + (min(consume, provide) + rank_two) / n
    branches = [
        [consume] * (player.initial < 1) + [provide] * (player.initial > 0)
        for player in game.devices
    ]
    slopes = np.array(list(product(*branches)))
    jacobians = np.diag(curvatures) + slopes[:, :, None] * (np.eye(n) + 1) / n
    return float(np.linalg.eigvalsh((jacobians + jacobians.transpose(0, 2, 1)) / 2).min())
