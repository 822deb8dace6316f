"""A result of the aggregator's game in words. A "~" marks a rounded figure."""

from collections.abc import Iterator

from refimpl.der.interval import Interval
from refimpl.der.result import GameResult, LevelViolation, Trade
from refimpl.exact.text import decimal
from refimpl.report.text import SHOWN
from refimpl.report.units import counted
from refimpl.verdict.result import LISTED, Verdict


def describe_game(result: GameResult) -> str:
    """The verdict with its reasons, or the equilibrium's levels; then the figures."""
    if result.levels is None:
        lines = [game_headline(result), *(f"  {line}" for line in game_reasons(result))]
    else:
        lines = list(_solution(result))
    return "\n".join([*lines, *game_figures(result)])


def game_headline(result: GameResult) -> str:
    """The verdict in one sentence."""
    devices = counted(len(result.case.devices), "device")
    if result.verdict is Verdict.INFEASIBLE:
        return f"Infeasible: {counted(len(result.violations), 'level')} outside 0 to 1."
    if result.verdict is Verdict.EQUILIBRIUM:
        return f"Equilibrium, exactly: no device can raise its payoff ({devices} checked)."
    failing = f"{len(result.deviations):,} of {devices}"
    if result.epsilon is not None:
        epsilon = decimal(result.epsilon)
        if result.verdict.holds:
            return f"Approximate equilibrium: no device can gain more than epsilon = {epsilon}."
        return f"Not an epsilon-Nash equilibrium: {failing} can gain more than {epsilon}."
    if result.verdict.holds:
        return f"Approximate equilibrium: within the tolerance of {decimal(result.tolerance)}."
    return f"Not an equilibrium: {failing} can gain by moving."


def game_reasons(result: GameResult) -> Iterator[str]:
    """The worst deviations and violations."""
    for move in result.deviations[:SHOWN]:
        yield (
            f"Device {move.device} gains {decimal(move.saving, 4)} by moving "
            f"from level {decimal(move.current)} to {decimal(move.level)}."
        )
    yield from map(_violation, result.violations[:SHOWN])


def game_figures(result: GameResult) -> Iterator[str]:
    """The aggregator's trade, the largest regret, the social cost and any advice."""
    if result.trade:
        yield _trade(result.trade)
    if result.max_regret and result.levels is None:
        yield f"Largest regret (the least epsilon): at most {decimal(result.max_regret, 4)}."
    if result.welfare:
        lower, upper = (decimal(bound) for bound in result.social_gap or ())
        yield f"Social cost: {_figure(result.welfare.cost)}."
        gap = lower if lower == upper else f"between {lower} and {upper}"
        yield f"Social gap (cost less the least feasible cost): {gap}."
    if result.passing_tolerance is not None:
        yield f"It would pass with --tolerance {decimal(result.passing_tolerance)}."


def _solution(result: GameResult) -> Iterator[str]:
    assert result.levels is not None
    width = max(level.width for level in result.levels.values())
    how = f"each level enclosed to {decimal(width, 2)}" if width else "exactly"
    yield f"Nash equilibrium, {how}. Uniqueness is {'' if result.unique else 'not '}proved."
    for player in result.case.devices[:LISTED]:
        level = result.levels[player.id]
        move = level - player.initial
        action = "consumes" if move.lower > 0 else "provides" if move.upper < 0 else "stays"
        yield f"  Device {player.id}: {decimal(player.initial)} -> {_figure(level, 12)} ({action})"
    if (rest := len(result.levels) - LISTED) > 0:
        yield f"  ... and {counted(rest, 'more device')}; -o or --json gives them all."


def _violation(violation: LevelViolation) -> str:
    side = "below 0" if violation.limit == "empty" else "above 1"
    return f"Device {violation.device} is {side} by {decimal(violation.excess)}."


def _trade(trade: Trade) -> str:
    if trade.kind == "bid":
        return (
            f"The aggregator bids to buy {_figure(trade.energy)} units of energy; "
            f"the price of consuming is {_figure(trade.consume_price)}."
        )
    if trade.kind == "offer":
        return (
            f"The aggregator offers to sell {_figure(-trade.energy)} units of energy; "
            f"the price of providing is {_figure(trade.provide_price)}."
        )
    within = f", to within {decimal(trade.energy.width, 2)}" if trade.energy.width else ""
    return f"The aggregator has nothing to buy or sell{within}."


def _figure(bounds: Interval, figures: int = 6) -> str:
    text = decimal(bounds.middle, figures)
    return f"~{text.lstrip('~')}" if bounds.width else text
