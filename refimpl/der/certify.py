"""Decides whether given levels are a Nash equilibrium, exactly or within a tolerance."""

from dataclasses import replace
from fractions import Fraction

from refimpl.der.assumption import require_concave
from refimpl.der.game import Game, Levels, Player
from refimpl.der.interval import DIGITS, Real, clipped, enclosure, precisions
from refimpl.der.response import BestResponse, best_response, is_content
from refimpl.der.result import GameResult, LevelDeviation, LevelViolation, Trade
from refimpl.der.welfare import welfare
from refimpl.exact.number import ZERO
from refimpl.exact.text import quoted, rational
from refimpl.support.errors import InputError, Undecided
from refimpl.verdict.result import DEFAULT_TOLERANCE, Verdict


def certify_levels(
    game: Game,
    levels: Levels,
    tolerance: Fraction = DEFAULT_TOLERANCE,
    epsilon: Fraction | None = None,
) -> GameResult:
    """Decide whether the levels are a Nash equilibrium. GBD Section II-D.

    With `epsilon`, a player passes if its regret is at most that, and the tolerance applies to
    the limits 0 and 1 only.
    """
    if len(levels) != len(game.devices):
        raise InputError(f"the game has {len(game.devices)} devices, but {len(levels)} levels")
    require_concave(game)
    levels = [rational(level) for level in levels]
    result = GameResult(
        game, tuple(levels), Verdict.INFEASIBLE, tolerance, epsilon, _violations(game, levels)
    )
    if not result.violations or result.violations[0].excess <= tolerance:
        result = _with_verdict(result)
    if result.verdict.holds or epsilon is not None:
        return result
    larger = (t for t in (Fraction(1, 10**k) for k in range(15, 1, -1)) if t > tolerance)
    return replace(
        result, passing_tolerance=next((t for t in larger if passes(game, levels, t)), None)
    )


def passes(game: Game, levels: Levels, tolerance: Fraction) -> bool:
    """Whether every level is within its limits and every player content, to the tolerance."""
    if not all(-tolerance <= level <= 1 + tolerance for level in levels):
        return False
    inside = [clipped(level) for level in levels]
    mean = game.mean(inside)
    return all(
        is_content(game, player, level, mean, tolerance)
        for player, level in zip(game.devices, inside, strict=True)
    )


def trade(game: Game, mean: Real, digits: int = DIGITS) -> Trade:
    """What the aggregator must buy or sell when the mean level is `mean`."""
    return Trade(
        enclosure(game.size * (mean - game.initial_mean)),
        enclosure(game.consume_price.at(mean, 0, digits)),
        enclosure(game.provide_price.at(mean, 0, digits)),
    )


def _violations(game: Game, levels: Levels) -> tuple[LevelViolation, ...]:
    found = [
        LevelViolation(player.id, "empty" if level < 0 else "overfull", abs(level - clipped(level)))
        for player, level in zip(game.devices, levels, strict=True)
        if not 0 <= level <= 1
    ]
    return tuple(sorted(found, key=lambda violation: -violation.excess))


def _with_verdict(result: GameResult) -> GameResult:
    """Fill in the verdict and the figures of levels that are feasible within the tolerance."""
    game, levels = result.case, [clipped(level) for level in result.schedule]
    mean = game.mean(levels)
    exact = not result.violations
    responses, deviations = {}, []
    for player, level in zip(game.devices, levels, strict=True):
        if is_content(game, player, level, mean):
            responses[player.id] = BestResponse(enclosure(level), enclosure(0))
            continue
        exact = False
        if result.epsilon is None and is_content(game, player, level, mean, result.tolerance):
            responses[player.id] = best_response(game, player, level, mean)
            continue
        allowed = result.epsilon or ZERO
        response = responses[player.id] = _decisive_response(game, player, level, mean, allowed)
        if response.regret.lower > allowed:
            deviations.append(
                LevelDeviation(player.id, level, response.level.lower, response.regret.lower)
            )
    passing = Verdict.EQUILIBRIUM if exact else Verdict.APPROXIMATE
    return replace(
        result,
        verdict=Verdict.NOT_EQUILIBRIUM if deviations else passing,
        deviations=tuple(sorted(deviations, key=lambda deviation: -deviation.saving)),
        responses=responses,
        welfare=welfare(game, levels),
        trade=trade(game, mean),
    )


def _decisive_response(
    game: Game, player: Player, level: Fraction, mean: Fraction, allowed: Fraction
) -> BestResponse:
    """The best response, with enough digits to tell whether the regret exceeds `allowed`."""
    for digits in precisions():
        response = best_response(game, player, level, mean, digits)
        if not response.regret.lower <= allowed < response.regret.upper:
            return response
    raise Undecided(
        f"{2 * digits:,} digits do not show whether the regret of device {quoted(player.id)} "
        "is above what is allowed"
    )
