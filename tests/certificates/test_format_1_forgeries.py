"""Lies in format 1 and about the game, each with one check alone in its way."""

from dataclasses import replace
from fractions import Fraction

import pytest
from mpmath import log, mpf, workdps

from proofs.checker_game import Game
from refimpl.api.verdicts import certify
from refimpl.certificates.build import certificate
from tests.certificates.documents import DROP, KEPT, at, forged, kept, objection


def copy_of(*path):
    return lambda document: at(document, path)


PASSES = {"claim.verdict": "approximate-equilibrium", "claim.witness": None}
UNIT, LINE = "case.market.generators.0", "case.market.lines.0"
NEARBY, PERIOD = "evidence.nearby.optimum", "evidence.periods.0"
THROUGH_THE_FULL_LINE = {
    "bus": "2",
    "power": "1",
    "reserve": "0",
    "direction": {"output/G1": "1", "angle/2": "-1/1000", "flow/1-2": "1"},
}

FORGERIES = {
    "affine.certified": [
        ("'a' is not shown to pass", PASSES | {"evidence.nearby": DROP}),
        ("'a' is not shown to pass", PASSES | {"claim.epsilon": "399/100"}),
        ("within the tolerance", {"claim.tolerance": "1/2"}),
        ("within the tolerance", {"claim.epsilon": "4"}),
        ("passes nearby", {"claim.tolerance": "3/10"}),
        ("'nearby' is missing", {"evidence.nearby": DROP}),
        ("not the proved bound", {"claim.max_regret": "2"}),
        ("no deviation saves", {"claim.max_regret": "5", "evidence.regrets.a.potentials": ["22"]}),
        (
            "not its regret",
            {"claim.witness.deviation": ["1/2", "1/2", "0"], "claim.witness.saving": "2"},
        ),
        ("not feasible", {"claim.witness.deviation": ["0", "0", "1"]}),
        ("not feasible", {"claim.witness.deviation": ["-1", "2", "0"]}),
        ("not feasible", {"claim.witness.deviation": ["0", "0", "0"]}),
        ("too many potentials", {"evidence.regrets.a.potentials": ["12", "12", "12"]}),
        ("rival schedule breaks", {"evidence.optimum.schedule.a": ["0", "0", "0"]}),
        ("social_gap is not proved", {"claim.social_gap": ["0", "5"]}),
        ("social_gap is not proved", {"claim.social_gap": ["6", "inf"]}),
        ("social_cost", {"claim.social_cost": "53"}),
        ("price falls", {"case.market.slope": "-2"}),
        ("wrong about feasibility", {"schedule.a.0": "2"}),
        ("id is used twice", {"case.devices.1.id": "a"}),
        ("do not ascend", {"case.devices.1.available": [2, 0]}),
        ("no feasible profile", {"case.devices.0.energy": "2"}),
        ("more than it can", {"case.devices.2.initial": "2"}),
        ("cannot be ON/OFF", {"case.devices.1.on_off": True}),
        ("discomfort is negative", {"case.devices.1.discomfort": "-1"}),
        ("no known kind", {"case.devices.0.kind": "heat-pump"}),
        ("has no power", {"case.devices.0.power": "0"}),
        ("market is unknown", {"case.market.kind": "auction"}),
        ("epsilon is negative", {"claim.epsilon": "-1"}),
    ],
    "affine.solved": [
        ("must be equilibrium", {"claim.verdict": "approximate-equilibrium"}),
        ("has a witness", {"claim.witness": {}}),
    ],
    "piecewise.certified": [
        ("wrong about feasibility", {"claim.tolerance": "1/5"}),
        ("not the worst", {"claim.witness.period": 0}),
        ("not the worst", {"schedule.a.0": "-1"}),
        ("no figures", {"claim.max_regret": "0"}),
        ("price falls", {"case.market.points.2.1": "2"}),
    ],
    "polynomial.certified": [
        ("must be approximate", {"claim.verdict": "equilibrium"}),
        ("not shown to pass", {"claim.tolerance": "1/1000000000"}),
        ("not the derivative's", {"case.market.coefficients.2": "2"}),
        (
            "not shown to increase",
            {
                "case.market.coefficients.2": "2",
                "evidence.increasing.root": ["1"],
                "evidence.increasing.rest": ["2", "-6", "3"],
            },
        ),
        ("degree must be", {"case.market.coefficients": ["1"] * 22}),
        ("too long", {"evidence.increasing.root": ["0"] * 11}),
        (
            "a power has over",
            {
                "case.market.coefficients": ["3", "0", *["0"] * 19],
                "evidence.increasing.root": ["1"],
                "evidence.increasing.rest": [*["0"] * 19, "60"],
                "evidence.increasing.stops": ["0", "9" * 20_000],
            },
        ),
        ("stops miss", {"evidence.increasing.stops": ["1/2", "2"]}),
        ("tangent is not below", {"evidence.optimum.periods.0.multipliers.tangent": "-9"}),
    ],
    "dc.certified": [
        ("not convex", {f"{UNIT}.cost.0": "-1/2"}),
        ("not convex", {"case.market.generators.1.cost.points.2.1": "19"}),
        ("allows nothing", {f"{UNIT}.min": "101"}),
        ("makes no sense", {f"{LINE}.reactance": "0"}),
        ("base_mva above 0", {"case.market.base_mva": "0"}),
        ("allows nothing", {"case.market.buses.0.min_voltage": "2"}),
        ("side is at no bus", {f"{PERIOD}.sides.0.bus": "3"}),
        ("to itself", {f"{LINE}.to": "1"}),
        ("polygon", {"case.market.polygon.0": ["2", "0"]}),
        ("no bus of the market", {"case.devices.0.bus": "3"}),
        ("breaks 'flow/1-2'", {f"{LINE}.limit": "3/2"}),
        (
            "not at its least cost",
            {f"{PERIOD}.multipliers": [{"piece/output/G2/0": "1", "output/G2": "10"}]},
        ),
        ("not at its least cost", {f"{PERIOD}.multipliers": []}),
        ("give no bound", {f"{PERIOD}.multipliers.0.balance/2": "10"}),
        ("no side bounds", {f"{PERIOD}.sides": []}),
        ("side of period 0 breaks 'flow/1-2'", {f"{PERIOD}.sides": [THROUGH_THE_FULL_LINE]}),
        ("not those of the optimum", {"claim.tolerance": "1/1000"}),
        ("not those of the optimum", {f"{NEARBY}.periods.0.dispatch": None}),
        (
            "not within the drift",
            {f"{NEARBY}.schedule": copy_of("evidence", "optimum", "schedule")},
        ),
        ("give no bound", {"evidence.nearby.unserved": copy_of("evidence", "nearby", "optimum")}),
    ],
    "reserve.certified": [
        ("reserve price is negative", {f"{NEARBY}.periods.0.edges.reserve": "-5"}),
        ("requirement is negative", {"case.market.reserve_requirement.0": "-1"}),
        ("whole number", {"evidence.regrets.battery.choices": [-1, 0, 0]}),
        (
            "not feasible",
            {"evidence.largest": {"device": "battery", "deviation": ["-1", "-1/2", "3/2"]}},
        ),
    ],
    "linear-ac.certified": [
        ("may serve a load within the drift", {"claim.tolerance": "1"}),
        ("link '1-2' makes no sense", {"case.market.links.0.loss_share": "1"}),
        ("does not show", {"evidence.ray": {}}),
        ("could give way by less", {"evidence.multipliers": {}}),
        ("weighs too much", {"evidence.multipliers.link/1-2": "-3"}),
        ("eased dispatch breaks", {"evidence.dispatch.angle/2": "0"}),
        ("not the worst", {"claim.witness.limit": "limit of line 1-2"}),
    ],
    "der-game.certified": [
        ("not shown to pass", PASSES),
        ("within the tolerance", {"claim.tolerance": "1/2"}),
        ("within the tolerance", {"claim.epsilon": "1"}),
        ("max_regret is not a close", {"claim.max_regret": "1"}),
        ("max_regret is not a close", {"claim.max_regret": "1/16"}),
        ("social_cost is not a close", {"claim.social_cost": "-1"}),
        ("not a close lower bound", {"claim.witness.saving": "1/16"}),
        ("not a close lower bound", {"claim.witness.deviation": "1/2"}),
        ("not from 0 to 1", {"claim.witness.deviation": "2"}),
        ("not from 0 to 1", {"evidence.brackets.a.1": "2"}),
        ("not from 0 to 1", {"evidence.optimum.a": "2"}),
        ("loose edge", {"case.market.graph.edges.0.to": "c"}),
        ("graph makes no sense", {"case.market.graph.gain": "0"}),
        ("not between its two", {"evidence.brackets.b": ["1/2", "1/2"]}),
        ("social_gap is not proved", {"claim.social_gap": ["0", "0"]}),
        ("no concave game", {"case.devices.0.utility.log": "-1/100"}),
        ("no concave game", {"case.market.provide_price.1": "1"}),
        ("wrong about feasibility", {"schedule.a": "-1/10"}),
    ],
    "der-game.solved": [
        ("must be approximate", {"claim.verdict": "equilibrium"}),
        (
            "not enclosed",
            {
                "claim.levels.a.0": copy_of("schedule", "a"),
                "claim.levels.a.1": copy_of("schedule", "a"),
            },
        ),
        ("not enclosed", {"evidence.radius": "0"}),
        ("no figures", {"schedule.a": "2"}),
    ],
}


@pytest.mark.parametrize(
    ("name", "reason", "edits"), [(name, *row) for name, rows in FORGERIES.items() for row in rows]
)
def test_a_forgery_is_refused_for_its_own_reason(name, reason, edits):
    assert reason in objection(forged(kept(name), edits))


def test_a_player_that_fails_but_is_not_the_worst_is_no_witness():
    result = certify(KEPT / "der-game.toml", KEPT / "der-game.csv")
    lie = certificate(replace(result, deviations=result.deviations[1:]))
    assert f"{result.witness.device!r} is not shown to pass" in objection(lie)


def test_neither_the_gap_nor_the_nearby_prices_can_be_denied_without_a_ray():
    empty = {"dispatch": None, "multipliers": {}}
    regrets = {name: {"potentials": ["0"]} for name in "ab"}
    ray = {"schedule": None, "periods": [empty] * 3, "regrets": regrets}
    document = kept("dc.certified")
    no_gap = {"claim.social_gap": None, "evidence.optimum": DROP, "evidence.unserved": ray}
    assert "may be served" in objection(forged(document, no_gap))
    nothing_near = {"unserved": ray | {"periods": [empty | {"edges": {}}] * 3}}
    assert "may exist" in objection(forged(document, {"evidence.nearby": nothing_near}))


@pytest.mark.parametrize("digits", [1, 3, 50])
def test_the_logarithms_bounds_hold_what_mpmath_finds(digits):
    case = forged(kept("der-game.solved"), {"case.devices.0.utility.linear": "0"})["case"]
    game, levels = Game(case, digits), [Fraction(k, 7) for k in range(8)]
    with workdps(120):
        for x in levels:
            for y in levels:
                ends = (mpf(end.numerator) / end.denominator for end in game.utility("a", x, y))
                low, high = ends
                ratio = (1 + y) / (1 + x)
                assert low <= log(mpf(ratio.numerator) / ratio.denominator) <= high
                assert high - low < 1000 * mpf(10) ** -digits
