"""One run of the Nash-seeking dynamics, with its record and the verdict on its last state."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from refimpl.der.certify import certify_levels
from refimpl.der.gain import GainCondition, gain_condition, is_undirected
from refimpl.der.game import Game, Player
from refimpl.der.result import GameResult
from refimpl.der.seeking import Floats, Step, nash_seeking, step_size
from refimpl.der.solve import WIDEST, solve_game
from refimpl.exact.text import quoted
from refimpl.support.display import Shown
from refimpl.support.errors import InputError
from refimpl.support.progress import progress
from refimpl.verdict.result import DEFAULT_TOLERANCE

DEFAULT_ROUNDS = 50_000

DIRECTED = (
    "The graph is directed. GBD Theorem 5.2 needs an undirected one, "
    "and the dynamics may diverge (GBD Remark 5.3)."
)

_STILL = 1e-14
"""A round that moves nothing by more than this ends the run. The verdict does not rest on it."""

_KEPT_STATES, _KEPT_NUMBERS = 1_000, 10_000_000


@dataclass(frozen=True)
class SeekingRun(Shown):
    """A finished run. `costs`, `disagreement` and `lyapunov` are by round, from the start.

    `stopped` is "converged", "round-limit", or "stalled": at rest in floats, yet not passing.
    `history` holds evenly spaced states and the last one. `result` is the verdict on the players'
    own last levels. `lyapunov` is GBD (6), and `distance` the last estimates' largest error, both
    against the equilibrium that `solve` finds.
    """

    stopped: str
    result: GameResult
    step_size: float
    distance: float
    gain: GainCondition | None
    warnings: tuple[str, ...]
    costs: tuple[float, ...] = field(repr=False)
    disagreement: tuple[float, ...] = field(repr=False)
    lyapunov: tuple[float, ...] = field(repr=False)
    history: tuple[Step, ...] = field(repr=False)

    @property
    def rounds(self) -> int:
        """How many rounds were run."""
        return self.history[-1].round


def seek_equilibrium(
    game: Game,
    rounds: int | None = None,
    tolerance: Fraction = DEFAULT_TOLERANCE,
    epsilon: Fraction | None = None,
    start: ArrayLike | None = None,
) -> SeekingRun:
    """Run GBD (4) until it comes to rest or `rounds` are done, and certify where it ends."""
    limit = DEFAULT_ROUNDS if rounds is None else rounds
    if not isinstance(limit, Integral) or limit < 0:
        raise InputError(f"rounds: must be a whole number, 0 or more, not {quoted(rounds)}")
    steps = nash_seeking(game, start)
    equilibrium = np.array([float(level) for level in solve_game(game, WIDEST).schedule])
    cost = _numeric_cost(game)
    most_kept = max(2, min(_KEPT_STATES, _KEPT_NUMBERS // game.size**2))
    figures, history, stride = [], [], 1
    step, still = next(steps), False
    with progress("nash-seeking") as show:
        while True:
            figures.append((cost(step.levels), step.disagreement, step.lyapunov(equilibrium)))
            if still or step.round >= limit:
                break
            if step.round % stride == 0:
                history.append(step)
                if len(history) > most_kept:
                    history, stride = history[::2], 2 * stride
            show(f"round {step.round:,}, disagreement {figures[-1][1]:.1e}")
            earlier, step = step, next(steps)
            still = _movement(earlier, step) <= _STILL
    levels = list(map(_exact_level, game.devices, step.levels.tolist()))
    result = certify_levels(game, levels, tolerance, epsilon)
    at_rest = "converged" if result.verdict.holds or not tolerance else "stalled"
    costs, disagreement, lyapunov = zip(*figures, strict=True)
    return SeekingRun(
        stopped=at_rest if still else "round-limit",
        result=result,
        step_size=step_size(game),
        distance=float(np.abs(step.estimates - equilibrium).max()),
        gain=gain_condition(game),
        warnings=() if is_undirected(game) else (DIRECTED,),
        costs=costs,
        disagreement=disagreement,
        lyapunov=lyapunov,
        history=(*history, step),
    )


def _movement(earlier: Step, later: Step) -> float:
    changes = later.estimates - earlier.estimates, later.multipliers - earlier.multipliers
    return float(max(np.abs(change).max() for change in changes))


def _exact_level(player: Player, level: float) -> Fraction:
    """The shortest decimal that is this float; on the kink, the initial level itself."""
    return player.initial if level == float(player.initial) else Fraction(repr(level))


def _numeric_cost(game: Game) -> Callable[[Floats], float]:
    """`welfare.social_cost` in floats. Gauss-Legendre quadrature gives the area under the price."""
    utilities = [player.utility.numeric() for player in game.devices]
    initial = [float(player.initial) for player in game.devices]
    before = [utility(level) for utility, level in zip(utilities, initial, strict=True)]
    consume, provide = game.consume_price.numeric(), game.provide_price.numeric()
    nodes, weights = np.polynomial.legendre.leggauss(8)
    rule = list(zip(((nodes + 1) / 2).tolist(), (weights / 2).tolist(), strict=True))
    start = sum(initial) / game.size

    def cost(own: Floats) -> float:
        levels: list[float] = own.tolist()
        shift = sum(levels) / game.size - start
        price = consume if shift > 0 else provide
        area = shift * sum(weight * price(start + node * shift) for node, weight in rule)
        gained = sum(u(x) - u0 for u, x, u0 in zip(utilities, levels, before, strict=True))
        return float(game.size * area - gained)

    return cost
