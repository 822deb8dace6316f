"""Format 3 in the checker from Coq: sites, trees of choices, and what `verify` says is proved."""

import json
from fractions import Fraction
from random import Random

import pytest

from proofs.checker import proved
from refimpl import InputError, certify, solve
from refimpl.certificates.build import certificate
from tests.certificates.documents import KEPT_3, altered, forged, kept, names, objection
from tests.certificates.samples import RULED, ruled_results
from tests.certificates.test_forged_trees import KINDS, forgeries
from tests.command import flexcert
from tests.coq.agreement import assert_alike_when_altered, assert_both_accept
from tests.coq.sites import site_case

# The car takes nothing or from 2 to 4. The plan (3, 2) costs 30 + 80, and (0, 3.5) costs 140.
GARAGE = {
    "step_hours": [1, 2],
    "market": {"kind": "tariff", "price": [10, 20]},
    "devices": [{"id": "car", "energy": 7, "power": 4, "min_on_power": 2}],
}
WATTS = "--unit", "W"
BATTERY = *WATTS, "--discharge-column", "battery=P_batt"
PLANS = {
    "emhass-on-off": WATTS,
    "emhass-uninterrupted": WATTS,
    "emhass-battery": BATTERY,
    "emhass-export-above-import": BATTERY,
    **dict.fromkeys(("evcc-009", "evcc-012", "evcc-017", "evcc-019"), ("--unit", "Wh")),
}


def end_of_branch(nodes, start):
    """Where the subtree that begins there ends. Each of these choices has two alternatives."""
    if isinstance(nodes[start], str):
        return end_of_branch(nodes, end_of_branch(nodes, start + 1))
    return start + 1


def forged_trees(nodes):
    """The tree with a part cut off, called empty or called a ray, or put for the whole."""
    for start, node in enumerate(nodes):
        before, after = nodes[:start], nodes[(end := end_of_branch(nodes, start)) :]
        yield before + after
        yield [*before, None, *after]
        yield nodes[start:end]
        if isinstance(node, dict):
            yield [*before, {"ray": node}, *after]
            yield [*before, node.get("ray", node), *after]


@pytest.mark.parametrize("kind", RULED)
def test_honest_certificates_with_rules_on_every_market(answer, kind):
    for result in ruled_results(kind, 1):
        assert_both_accept(answer, certificate(result))


@pytest.mark.parametrize("seed", range(8))
def test_the_least_bills_of_sites_with_a_clock(answer, seed):
    random, best = Random(seed), None
    while best is None:
        try:
            best = solve(site_case(random))
        except InputError as error:
            assert "can serve no schedule" in str(error)
    assert_both_accept(answer, document := certificate(best))
    assert document["claim"]["optimal"]


def test_a_sum_of_parts_is_not_covered(answer):
    status, reason = answer(kept("days.certified", KEPT_3))
    assert status == "not-covered" and "sum of parts" in reason


@pytest.mark.parametrize("name", [name for name in names(KEPT_3) if name != "days.certified"])
def test_both_judge_each_altered_claim_alike(answer, name):
    assert_both_accept(answer, kept(name, KEPT_3))
    assert_alike_when_altered(answer, kept(name, KEPT_3))


@pytest.mark.parametrize("kind", KINDS)
def test_no_tree_makes_a_dearer_plan_the_cheapest(answer, kind):
    lies = next(filter(None, (forgeries(kind, seed) for seed in range(60))))
    for trick, lie in lies:
        assert answer(lie).status == "rejected", trick


def test_a_small_device_needs_its_own_tree_beside_a_large_one(answer):
    lie = forged(kept("neighbours.certified", KEPT_3), {"evidence.alone": {}})
    assert answer(lie) == ("rejected", "'lamp' alone may lower the cost by too much")


def test_a_pass_by_epsilon_needs_no_max_regret(answer):
    """At the prices 4 and 0, the load saves 4 by moving to the second period."""
    case = {
        "market": {"slope": 1, "demand": [3, 0]},
        "devices": [{"id": "a", "energy": 1, "power": 1}],
    }
    document = forged(certificate(certify(case, [[1, 0]], epsilon=4)), {"claim.max_regret": None})
    assert_both_accept(answer, document)
    lie = forged(document, {"claim.epsilon": "399/100"})
    assert objection(lie) and answer(lie).status == "rejected"


def test_a_tree_that_leaves_out_the_cheapest_branch_is_rejected(answer):
    """Both branches are feasible. (3, 0, 2) costs 90, and (3, 2, 0) costs 70."""
    case = GARAGE | {"step_hours": 1, "market": {"kind": "tariff", "price": [10, 20, 30]}}
    case["devices"] = [GARAGE["devices"][0] | {"energy": 5}]
    honest = certificate(certify(case, [[3, 0, 2]]))
    assert honest["claim"]["social_gap"] == ["20", "20"]
    optimal = {"claim.optimal": True, "claim.social_gap": ["-inf", "0"]}
    for tree in forged_trees(honest["evidence"]["floor"]):
        lie = forged(honest, optimal | {"evidence.floor": tree})
        assert objection(lie) and answer(lie).status == "rejected", tree


@pytest.mark.parametrize("plan", [[3, 2], [0, "7/2"]])
def test_both_judge_each_altered_tree_alike(answer, plan):
    original = certificate(certify(GARAGE, [plan]))
    for tree in forged_trees(original["evidence"]["floor"]):
        document = altered(original, ("evidence", "floor"), tree)
        assert answer(document).status == ("rejected" if objection(document) else "accepted"), tree


def test_optimal_by_prices_needs_a_price_that_rises(answer):
    """At the price 1 - z^2, (1, 1) is an equilibrium that costs 4/3. But (2, 0) costs -2/3."""
    market = {"kind": "price-curve", "demand": "0", "coefficients": ["-1", "0", "1"]}
    devices = [{"id": "a", "energy": "2", "power": "2"}]
    document = {
        "format": 3,
        "case": {
            "format": 1,
            "periods": 2,
            "step_hours": "1",
            "market": market,
            "devices": devices,
        },
        "schedule": {"a": ["1", "1"]},
        "claim": {"verdict": "equilibrium", "tolerance": "0", "max_regret": "0"}
        | {"social_cost": "4/3", "social_gap": ["-inf", "inf"]}
        | dict.fromkeys(["epsilon", "witness", "optimal"]),
        "evidence": {"clearings": [[{}], [{}]], "vectors": [[0, 0]], "stops": ["0", "2"]},
    }
    assert_both_accept(answer, document)
    lie = forged(document, {"claim.optimal": True})
    assert objection(lie) and answer(lie) == ("rejected", "optimal is not proved")


@pytest.mark.parametrize(
    ("plan", "overstated"),
    [
        (["3.000001", 2], {"tolerance": "0"}),
        (["3.000001", 2], {"optimal_tolerance": "0"}),
        (["3.000001", 2], {"verdict": "equilibrium"}),
        ([3, 2], {"optimal": False}),
        ([3, 2], {"epsilon": "0"}),
        ([3, 2], {"least_cost": "110"}),
        ([0, "7/2"], {"optimal": True, "optimal_tolerance": "0"}),
        ([0, "7/2"], {"optimal": True, "optimal_tolerance": "1/1000000"}),
        ([4, "3/2"], {"optimal": True}),
        ([4, "3/2"], {"witness": {"device": "car", "limit": "power", "excess": "9"}}),
    ],
)
def test_a_report_may_say_no_more_than_is_proved(answer, plan, overstated):
    document = certificate(certify(GARAGE, [plan]))
    assert answer(document, proved(document)).status == "accepted"
    assert answer(document, proved(document) | overstated).status == "rejected"


@pytest.mark.parametrize("name", PLANS)
def test_the_plans_of_real_optimisers_are_proved_optimal(answer, real_data, tmp_path, name):
    folder, path = real_data / "sites" / name, tmp_path / "certificate.json"
    files = next(folder.glob("case.*")), next(folder.glob("*.csv"))
    assert flexcert("certify", *files, *PLANS[name], "--certificate", path).status == 0
    done = flexcert("verify", path, "--coq", "--require", "optimal")
    assert done.status == 0 and "Coq accepts it" in done.out

    # A floor that is a thousandth higher is false, and so no tree can prove it.
    honest = json.loads(path.read_bytes())
    lower = Fraction(honest["claim"]["social_gap"][0]) - Fraction(1, 1000)
    lie = forged(honest, {"claim.social_gap": ["-inf", str(lower)]})
    nodes = nodes if isinstance(nodes := honest["evidence"]["floor"], list) else [nodes]
    for k in range(0, len(nodes), 1 + len(nodes) // 5):
        pruned = altered(lie, ("evidence", "floor"), [*nodes[:k], None, *nodes[k + 1 :]])
        assert answer(pruned).status == "rejected"


def test_a_witness_whose_name_two_constraints_share(answer, real_data):
    folder = real_data / "failing" / "repeated-name"
    assert_both_accept(answer, certificate(certify(folder / "case.toml", folder / "plan.csv")))
