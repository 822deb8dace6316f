"""Enclosing a Nash equilibrium, through one equation in the mean level.

At a given mean each player has a response, which falls as the mean rises. An equilibrium is a mean
that its responses reproduce. Levels that pass at a tolerance r prove that such a mean lies within r
of theirs, and the responses at the two ends of that range then enclose every level.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from refimpl.der.assumption import require_concave
from refimpl.der.certify import certify_levels, passes, trade
from refimpl.der.game import DOWN, UP, Game, Levels, Player, marginal_payoff
from refimpl.der.interval import Interval, Undefined, clipped, enclosure, precisions
from refimpl.der.response import response_to_mean
from refimpl.der.result import GameResult
from refimpl.der.roots import crossing, digits_for, simplest
from refimpl.exact.number import ONE, ZERO
from refimpl.support.errors import InputError, Undecided
from refimpl.support.progress import progress

DEFAULT_WIDTH = Fraction(1, 10**30)

WIDEST = Fraction(1, 10**12)
"""Any wider request gets this, so that the levels found pass at the default tolerance."""


def solve_game(game: Game, width: Fraction = DEFAULT_WIDTH) -> GameResult:
    """Enclose each level of an equilibrium to `width`. GBD Theorem 4.3 says that one exists."""
    if width <= 0:
        raise InputError("the width must be above 0: most equilibria of this game are irrational")
    require_concave(game)
    width = min(width, WIDEST)
    found = None
    for digits in precisions(digits_for(width / game.size) + 2):
        schedule = _propose(game, digits)
        radius = Fraction(1, 10**digits)
        if not passes(game, schedule, radius):
            continue
        levels = _enclose(game, schedule, radius, digits)
        guess = [simplest(level) for level in levels]
        if _is_equilibrium(game, guess, digits):
            found = guess, ZERO, [enclosure(level) for level in guess]
            break
        if all(level.width <= width for level in levels):
            found = schedule, radius, levels
            if not any(map(_touches_a_corner, game.devices, levels)):
                break
    if found is None:
        raise Undecided(f"{digits:,} digits do not enclose the equilibrium to the width asked for")
    schedule, radius, levels = found
    mean = _around(game.mean(schedule), radius)
    return replace(
        certify_levels(game, schedule),
        levels={player.id: level for player, level in zip(game.devices, levels, strict=True)},
        unique=is_unique(game, levels, mean),
        radius=radius,
        trade=trade(game, mean, digits),
    )


def is_unique(game: Game, levels: Sequence[Interval], mean: Interval) -> bool:
    """Whether the enclosed equilibrium is proved to be the only one.

    It is if no player has a second response at its mean: with a higher mean no level could be
    higher, and with a lower mean none lower.
    """
    return all(
        _is_pinned(game, player, level, mean, side)
        for player, level in zip(game.devices, levels, strict=True)
        for side in (UP, DOWN)
    )


def _is_pinned(game: Game, player: Player, level: Interval, mean: Interval, side: int) -> bool:
    """Whether every move to one side makes the player strictly worse off, at that mean."""
    if level == enclosure(ONE if side == UP else ZERO):
        return True
    prices = [game.price(end, player.initial, side) for end in (level.lower, level.upper)]
    if all(enclosure(price.at(mean, 1)).lower > 0 for price in prices):
        return True
    start = level.lower if side == UP else level.upper
    if enclosure(side * marginal_payoff(game, player, start, mean, side)).upper < 0:
        return True
    try:
        return enclosure(player.utility.at(level, 2)).upper < 0
    except Undefined:
        return False


def _propose(game: Game, digits: int) -> list[Fraction]:
    """Levels near an equilibrium: the responses to a mean that those responses nearly reproduce.

    An error in the mean can move a response n times as far, so the mean gets that many more digits.
    """
    fine = digits + digits_for(Fraction(1, game.size)) + 1

    def responses(mean: Fraction) -> list[Fraction]:
        return [response_to_mean(game, player, mean, fine).lower for player in game.devices]

    with progress("solve") as show:

        def excess(mean: Fraction) -> Fraction:
            show(f"mean level {float(mean):.12f}")
            return game.mean(responses(mean)) - mean

        return responses(crossing(excess, ZERO, ONE, fine).lower)


def _enclose(game: Game, schedule: Levels, radius: Fraction, digits: int) -> list[Interval]:
    """For each player, the range of its responses to the means within `radius` of this one."""
    mean = _around(game.mean(schedule), radius)
    return [
        Interval(
            min(level, response_to_mean(game, player, mean.upper, digits).lower),
            max(level, response_to_mean(game, player, mean.lower, digits).upper),
        )
        for player, level in zip(game.devices, schedule, strict=True)
    ]


def _around(mean: Fraction, radius: Fraction) -> Interval:
    return Interval(clipped(mean - radius), clipped(mean + radius))


def _is_equilibrium(game: Game, levels: Levels, digits: int) -> bool:
    """Whether guessed levels are exactly an equilibrium.

    Their exact mean can have a very long denominator. So they are first tested rounded, which is
    cheap and rules out most wrong guesses.
    """
    scale = 10 ** (2 * digits)
    rounded = [Fraction(round(level * scale), scale) for level in levels]
    try:
        return passes(game, rounded, Fraction(1, scale)) and passes(game, levels, ZERO)
    except Undecided:
        return False


def _touches_a_corner(player: Player, level: Interval) -> bool:
    """Whether more digits might yet show that the level is exactly 0, 1 or the initial one."""
    return bool(level.width) and any(corner in level for corner in (ZERO, player.initial, ONE))
