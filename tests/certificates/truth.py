"""Whether what a certificate is said to prove is true, decided afresh and not by its evidence."""

import json
from fractions import Fraction

from proofs.checker import proved
from refimpl.api.verdicts import judge
from refimpl.definitions import is_feasible
from refimpl.der.certify import certify_levels
from refimpl.der.game import Game, payoff
from refimpl.der.interval import clipped, enclosure
from refimpl.der.solve import solve_game
from refimpl.exact.number import INF
from refimpl.files.cases.case import load_case
from refimpl.support.errors import InputError
from refimpl.verdict.result import Verdict


def number(text):
    return {"inf": INF, "-inf": -INF}.get(text) or Fraction(text)


def _unlabelled(case):
    """The game's graph is no part of any claim, nor is a clock by which nothing is counted."""
    market = {key: value for key, value in case["market"].items() if key != "graph"}
    counted = any(key in json.dumps(case) for key in ('"daily_discharge"', '"per"'))
    labels = () if counted else ("start", "timezone")
    return {key: value for key, value in case.items() if key not in labels} | {"market": market}


def assert_true(document):
    """False if flexcert would refuse the case, of which nothing is then claimed."""
    try:
        case, claim = load_case(_unlabelled(document["case"])), document["claim"]
    except InputError:
        return False
    rows = [document["schedule"][device.id] for device in case.devices]
    settings = Fraction(claim["tolerance"]), claim["epsilon"] and Fraction(claim["epsilon"])
    if isinstance(case, Game):
        _assert_levels(claim, certify_levels(case, list(map(Fraction, rows)), *settings))
    elif not proved(document)["old_tolerance_only"]:
        _assert_schedule(claim, case, [tuple(map(Fraction, row)) for row in rows], settings)
    return True


def _assert_gap(claim, result):
    if claim["social_gap"] is None:
        assert result.social_gap is None
    elif result.social_gap:
        lower, upper = map(number, claim["social_gap"])
        assert lower <= result.social_gap[1] and result.social_gap[0] <= upper


def _assert_schedule(claim, case, schedule, settings):
    witness = claim["witness"]
    if claim["verdict"] == "infeasible":
        assert not is_feasible(case, schedule)
        return
    tolerance, epsilon = settings
    result = judge(case, schedule).result(tolerance, None if case.judged_by_cost else epsilon)
    if claim.get("optimal") is not None:
        assert result.optimal if claim["optimal"] else result.social_gap[1] > 0
    if claim["verdict"] == "feasible":
        assert result.verdict is not Verdict.INFEASIBLE
        assert number(claim["social_cost"]) == result.social_cost or result.violation_count
        _assert_gap(claim, result)
        return
    if witness:
        assert judge(case, schedule).verdict(Fraction(0)).verdict is not Verdict.EQUILIBRIUM
    else:
        assert claim["verdict"] == result.verdict
    if result.state is not None:
        assert number(claim["social_cost"]) == result.social_cost
        assert claim["max_regret"] is None or number(claim["max_regret"]) == result.max_regret
        _assert_gap(claim, result)
    if witness and result.state is not None:
        row = [device.id for device in case.devices].index(witness["device"])
        response = judge(case, schedule).judgement.evaluation.response(row, result.prices)
        assert response.saving >= number(witness["saving"]) > (epsilon or 0)
        assert claim["max_regret"] is None or number(witness["saving"]) == response.saving


def _assert_levels(claim, result):
    game, witness = result.case, claim["witness"]
    assert claim["verdict"] == result.verdict
    _assert_gap(claim, result)
    if result.verdict is Verdict.INFEASIBLE:
        worst = [v for v in result.violations if v.excess == result.witness.excess]
        named = witness["device"], witness["limit"], Fraction(witness["excess"])
        assert named in [(v.device, v.limit, v.excess) for v in worst]
        return
    close = Fraction(1, 10**13)
    for key, bounds in (("max_regret", result.regret), ("social_cost", result.welfare.cost)):
        assert bounds.lower <= Fraction(claim[key]) <= bounds.upper + close
    if witness:
        (failing,) = (d for d in result.deviations if d.device == witness["device"])
        (player,) = (p for p in game.devices if p.id == failing.device)
        mean, level = game.mean(list(map(clipped, result.schedule))), Fraction(witness["deviation"])
        moved = mean + (level - failing.current) / game.size
        gain = payoff(game, player, level, moved, 60) - payoff(
            game, player, failing.current, mean, 60
        )
        assert result.witness.saving - close <= Fraction(witness["saving"]) <= enclosure(gain).upper
    if "levels" in claim and (solved := solve_game(game)).unique:
        for name, bounds in solved.levels.items():
            lower, upper = map(Fraction, claim["levels"][name])
            assert lower <= bounds.upper and bounds.lower <= upper
