"""The definitions of the aggregator's game, for a whole vector of levels.

A game is what `load_case` returns for the kind der-game, and a device is one of its `devices`.
`levels` has one number for each device, in the game's order. A payoff has logarithms in it, so each
figure is an `Interval`, whose `lower` and `upper` are proved bounds. More `digits` narrow it.
"""

from fractions import Fraction

from refimpl.der.assumption import require_concave
from refimpl.der.game import Game, Levels, Player
from refimpl.der.game import payoff as payoff_at
from refimpl.der.interval import DIGITS, Interval, enclosure
from refimpl.der.response import BestResponse, is_content
from refimpl.der.response import best_response as best_response_at
from refimpl.der.welfare import social_cost as cost_of
from refimpl.exact.text import decimal, quoted, rational
from refimpl.support.errors import InputError


def payoff(game: Game, levels: Levels, device: Player, digits: int = DIGITS) -> Interval:
    """A player's utility less what it pays for the energy that it takes.

    f = U(x) - (x - x0) * P(mean level), where P is P_c if x > x0 and P_p otherwise.  GBD (2).
    """
    level, mean = _level_and_mean(game, levels, device)
    return enclosure(payoff_at(game, device, level, mean, digits))


def best_response(game: Game, levels: Levels, device: Player, digits: int = DIGITS) -> Interval:
    """A level that gives a player the greatest payoff while all the others keep theirs.

    arg max of the payoff over x in [0, 1], where the mean moves with x.  GBD Section II-D.
    """
    return _response(game, levels, device, digits).level


def regret(game: Game, levels: Levels, device: Player, digits: int = DIGITS) -> Interval:
    """How much a player could gain by changing its level alone.

    The payoff at its best response, less the payoff at its level.
    """
    return _response(game, levels, device, digits).regret


def is_nash(game: Game, levels: Levels) -> bool:
    """Whether the levels are feasible, and no player can gain by changing its level alone.

    Each payoff is concave (GBD Proposition 4.2), so it is enough that no small move pays.
    GBD Section II-D. The test is exact: for a tolerance, use `refimpl.certify`.
    """
    levels = _exact(game, levels)
    require_concave(game)
    mean = game.mean(levels)
    return all(0 <= level <= 1 for level in levels) and all(
        is_content(game, player, level, mean)
        for player, level in zip(game.devices, levels, strict=True)
    )


def social_cost(game: Game, levels: Levels) -> Interval:
    """The cost of supplying the players' net change of level, less the utility that they gain.

    n * (integral of P from the initial mean to the mean) - sum of (U(x) - U(x0)). GBD defines no
    social cost, so this one is ours.
    """
    return cost_of(game, _feasible(game, levels))


def _response(game: Game, levels: Levels, device: Player, digits: int) -> BestResponse:
    level, mean = _level_and_mean(game, levels, device)
    require_concave(game)
    if is_content(game, device, level, mean):
        return BestResponse(enclosure(level), enclosure(0))
    return best_response_at(game, device, level, mean, digits)


def _level_and_mean(game: Game, levels: Levels, device: Player) -> tuple[Fraction, Fraction]:
    levels = _feasible(game, levels)
    if device not in game.devices:
        raise InputError(f"{quoted(device)} is not one of the game's `devices`")
    return levels[game.devices.index(device)], game.mean(levels)


def _feasible(game: Game, levels: Levels) -> Levels:
    levels = _exact(game, levels)
    for player, level in zip(game.devices, levels, strict=True):
        if not 0 <= level <= 1:
            raise InputError(
                f"the level of device {quoted(player.id)} must be from 0 to 1, not {decimal(level)}"
            )
    return levels


def _exact(game: Game, levels: Levels) -> Levels:
    if not isinstance(game, Game):
        raise InputError("this definition is about a loaded case of the kind der-game")
    if len(levels) != len(game.devices):
        raise InputError(f"the game has {len(game.devices)} devices, but {len(levels)} levels")
    return [rational(level) for level in levels]
