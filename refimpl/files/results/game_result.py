"""The aggregator's game's results as JSON. An enclosure is the list [lower, upper]."""

from refimpl.der.interval import Interval
from refimpl.der.result import GameResult, LevelDeviation, LevelViolation, Trade
from refimpl.exact.text import exact
from refimpl.files.results.result_json import Json, exacts, notes_json, optional, verdict_json


def interval_json(bounds: Interval | None) -> list[str] | None:
    """An enclosure, or null."""
    return None if bounds is None else exacts((bounds.lower, bounds.upper))


def game_claim_json(result: GameResult) -> Json:
    """What a result asserts: the part that a certificate proves."""
    claim = verdict_json(result) | {"witness": _witness_json(result.witness)}
    if result.levels is not None:
        claim["levels"] = {name: interval_json(level) for name, level in result.levels.items()}
    return claim


def game_result_json(result: GameResult) -> Json:
    """The claim, with the enclosures and the advice that go with it."""
    fields = game_claim_json(result) | {
        "max_regret_enclosure": interval_json(result.regret),
        "social_cost_enclosure": interval_json(result.welfare.cost if result.welfare else None),
        "passing_tolerance": optional(result.passing_tolerance),
        "violation_count": len(result.violations),
        "deviation_count": len(result.deviations),
        "players": {
            name: {"best_response": interval_json(best.level), "regret": interval_json(best.regret)}
            for name, best in result.responses.items()
        },
        "trade": _trade_json(result.trade) if result.trade else None,
        "notes": notes_json(result.case.notes),
    }
    return fields if result.unique is None else fields | {"unique": result.unique}


def _witness_json(witness: LevelViolation | LevelDeviation | None) -> Json | None:
    if isinstance(witness, LevelDeviation):
        return {
            "device": witness.device,
            "saving": exact(witness.saving),
            "deviation": exact(witness.level),
        }
    if witness is None:
        return None
    return {"device": witness.device, "limit": witness.limit, "excess": exact(witness.excess)}


def _trade_json(trade: Trade) -> Json:
    return {
        "kind": trade.kind,
        "energy": interval_json(trade.energy),
        "consume_price": interval_json(trade.consume_price),
        "provide_price": interval_json(trade.provide_price),
    }
