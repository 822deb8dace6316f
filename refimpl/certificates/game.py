"""The evidence for the verdict on the levels of the aggregator's game."""

from fractions import Fraction

from refimpl.der.functions import LogLinear
from refimpl.der.result import GameResult, LevelDeviation
from refimpl.exact.text import exact
from refimpl.files.results.game_result import interval_json
from refimpl.files.results.result_json import Json

_SPARE_DIGITS = 30
_MOST_DIGITS = 6000


def game_evidence(result: GameResult) -> Json:
    """Where each payoff peaks, the rival levels with their price, and the logarithms' digits."""
    evidence: Json = {"digits": _digits(result)}
    if result.welfare is None:
        return evidence
    ids = [player.id for player in result.case.devices]
    evidence["brackets"] = {name: interval_json(result.responses[name].level) for name in ids}
    evidence["optimum"] = dict(zip(ids, map(exact, result.welfare.optimum), strict=True))
    evidence["price"] = exact(result.welfare.price)
    if result.levels is not None and result.radius is not None:
        evidence["radius"] = exact(result.radius)
    return evidence


def _digits(result: GameResult) -> int:
    """Enough to resolve the margin by which each bound of the claim was rounded outwards."""
    game, witness = result.case, result.witness
    bounds = [response.regret.upper for response in result.responses.values()]
    bounds += [witness.saving] if isinstance(witness, LevelDeviation) else []
    finest = max((len(exact(bound.denominator)) for bound in bounds), default=0)
    logs = (p.count * p.utility.log for p in game.devices if isinstance(p.utility, LogLinear))
    largest = len(exact(int(sum(logs, Fraction(1)))))
    return min(max(finest, 40) + largest + _SPARE_DIGITS, _MOST_DIGITS)
