"""A result of either kind of game, in words."""

from refimpl.der.result import GameResult
from refimpl.report.game_text import describe_game
from refimpl.report.text import describe_result
from refimpl.verdict.result import Result


def describe(result: Result | GameResult) -> str:
    """The verdict on the first line, then its reasons and figures."""
    return describe_result(result) if isinstance(result, Result) else describe_game(result)
