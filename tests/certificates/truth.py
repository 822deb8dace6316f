"""Whether a certificate's claim is true, decided afresh by the plain judge and not by evidence."""

from fractions import Fraction

from refimpl.verdict.nearby import serving_program

from refimpl.definitions.clearing.period import clear
from refimpl.definitions.cost import cost_change
from refimpl.der.certify import certify_levels
from refimpl.der.game import Game, payoff
from refimpl.der.interval import clipped, enclosure
from refimpl.der.solve import solve_game
from refimpl.exact.number import INF
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Infeasible
from refimpl.files.cases.case import load_case
from refimpl.files.results.result_json import claim_json, violation_json
from refimpl.search.social import social_optimum
from refimpl.verdict.evaluation import Audit
from refimpl.verdict.judgement import Judge
from refimpl.verdict.optimum import Neighbourhood
from refimpl.verdict.result import Verdict


def number(text):
    return {"inf": INF, "-inf": -INF}.get(text) or Fraction(text)


def _unlabelled(case):
    """Clock times and the game's graph are no part of any claim."""
    market = {key: value for key, value in case["market"].items() if key != "graph"}
    rest = {key: value for key, value in case.items() if key not in ("start", "timezone")}
    return rest | {"market": market}


def assert_true(document):
    case, claim = load_case(_unlabelled(document["case"])), document["claim"]
    rows = [document["schedule"][device.id] for device in case.devices]
    settings = Fraction(claim["tolerance"]), claim["epsilon"] and Fraction(claim["epsilon"])
    if isinstance(case, Game):
        result = certify_levels(case, list(map(Fraction, rows)), *settings)
    else:
        schedule = [tuple(map(Fraction, row)) for row in rows]
        result = Judge(Audit(case, schedule), social_optimum).result(*settings)
    assert claim["verdict"] == result.verdict
    assert (claim["social_gap"] is None) == (result.social_gap is None)
    if result.social_gap:
        lower, upper = map(number, claim["social_gap"])
        assert lower <= result.social_gap[1] and result.social_gap[0] <= upper
    (_assert_levels if isinstance(case, Game) else _assert_schedule)(claim, result)


def _assert_schedule(claim, result):
    case, witness, found = result.case, claim["witness"], claim_json(result)
    assert (claim["max_regret"], claim["social_cost"]) == (
        found["max_regret"],
        found["social_cost"],
    )
    if result.verdict is Verdict.INFEASIBLE:
        broken = result.violations
        if witness["device"] is None:
            seen, t = result.aggregate, witness["period"]
            near = Neighbourhood(seen, Audit(case, result.schedule).drift(result.tolerance))
            assert result.witness.device is None
            assert isinstance(minimise(serving_program(case.market, near, t)), Infeasible)
            broken = clear(case.market, t, seen.at(t), seen.reserve[t]).violations
        assert witness in [violation_json(v) for v in broken if v.excess == broken[0].excess]
    elif result.verdict is Verdict.NOT_EQUILIBRIUM:
        (failing,) = (d for d in result.deviations if d.device == witness["device"])
        device, better = case.devices[failing.index], tuple(map(Fraction, witness["deviation"]))
        prices = result.prices[device.bus]
        change = cost_change(device, failing.current, better, prices, case.step, case.pays_reserve)
        assert Fraction(witness["saving"]) == -change == result.witness.saving
        assert result.violations or not list(device.violations(better, case.step))


def _assert_levels(claim, result):
    game, witness = result.case, claim["witness"]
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
