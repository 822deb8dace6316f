"""A player's best response, and its regret."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from refimpl.der.game import DOWN, UP, Game, Player, marginal_payoff, payoff
from refimpl.der.interval import DIGITS, Interval, clipped, enclosure, outward, signed
from refimpl.der.roots import crossing, simplest
from refimpl.exact.number import ONE, ZERO


@dataclass(frozen=True)
class BestResponse:
    """Enclosures of a best level, and of what the player gains by it.

    Moving to `level.lower` gains at least `regret.lower`, where that is positive.
    """

    level: Interval
    regret: Interval


def gains(game: Game, player: Player, level: Fraction, mean: Fraction, side: int) -> bool:
    """Whether a small move to one side is possible and pays."""
    if level == (ONE if side == UP else ZERO):
        return False
    return side * signed(partial(marginal_payoff, game, player, level, mean, side)) > 0


def is_content(
    game: Game, player: Player, level: Fraction, mean: Fraction, tolerance: Fraction = ZERO
) -> bool:
    """Whether the player has no reason to move, up to a tolerance on the levels.

    With its level and the mean both higher by the tolerance, going up must not pay. With both lower
    by it, going down must not pay. The payoff is concave, so at a tolerance of 0 this is the Nash
    condition of GBD Section II-D.
    """
    return not any(
        gains(
            game, player, clipped(level + side * tolerance), clipped(mean + side * tolerance), side
        )
        for side in (UP, DOWN)
    )


def response_to_mean(game: Game, player: Player, mean: Fraction, digits: int) -> Interval:
    """A level at which the player is content, if the mean of all levels is held at `mean`."""
    return _resting_level(game, player, lambda level: mean, digits)


def best_response(
    game: Game, player: Player, level: Fraction, mean: Fraction, digits: int = DIGITS
) -> BestResponse:
    """The player's best level while all others keep theirs, and its regret."""

    def mean_at(other: Fraction) -> Fraction:
        return mean + (other - level) / game.size

    best = _resting_level(game, player, mean_at, digits)
    guess = simplest(best)
    if enclosure(marginal_payoff(game, player, guess, mean_at(guess), UP)) == enclosure(0):
        best = enclosure(guess)
    target, fine = best.lower, 2 * digits
    saving = enclosure(
        payoff(game, player, target, mean_at(target), fine)
        - payoff(game, player, level, mean, fine)
    )
    # The payoff is concave, so it stays below its tangent at the lower end.
    slope = enclosure(marginal_payoff(game, player, target, mean_at(target), UP, fine))
    regret = outward(saving + Interval(ZERO, max(slope.upper, ZERO) * best.width), fine)
    return BestResponse(best, Interval(max(regret.lower, ZERO), regret.upper))


def _resting_level(
    game: Game, player: Player, mean_at: Callable[[Fraction], Fraction], digits: int
) -> Interval:
    """The level at which the marginal payoff changes sign, if `mean_at` gives the mean at each.

    The initial level, 0 and 1 are found exactly.
    """

    def marginal(side: int, level: Fraction) -> Fraction:
        return signed(partial(marginal_payoff, game, player, level, mean_at(level), side), digits)

    if gains(game, player, player.initial, mean_at(player.initial), UP):
        return crossing(partial(marginal, UP), player.initial, ONE, digits)
    if gains(game, player, player.initial, mean_at(player.initial), DOWN):
        return crossing(partial(marginal, DOWN), ZERO, player.initial, digits)
    return enclosure(player.initial)
