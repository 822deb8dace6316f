"""Format 3 in the checker from Coq: sites, trees of choices, and what `verify` says is proved."""

import json
from fractions import Fraction
from random import Random

import pytest

from proofs.checker import proved
from refimpl import InputError, certify, solve
from refimpl.certificates.build import certificate
from tests.certificates.documents import alterations, altered, at, forged, objection, paths
from tests.certificates.samples import RULED, ruled_results
from tests.command import flexcert
from tests.coq.agreement import assert_both_accept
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


def called_optimal(document):
    return forged(document, {"claim.optimal": True, "claim.social_gap": ["-inf", "0"]})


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


def test_no_tree_makes_a_dearer_plan_the_cheapest(answer):
    """One branch of the honest tree is empty, and the other has the least cost, of 110."""
    honest = certificate(certify(GARAGE, [[0, "7/2"]]))
    assert_both_accept(answer, honest)
    assert honest["claim"]["social_gap"] == ["30", "30"]
    trees = [nodes := honest["evidence"]["floor"], *forged_trees(nodes)]
    assert len(trees) > 10
    for tree in trees:
        lie = altered(called_optimal(honest), ("evidence", "floor"), tree)
        assert objection(lie) and answer(lie).status == "rejected", tree


def test_a_tree_that_leaves_out_the_cheapest_branch_is_rejected(answer):
    """Both branches are feasible. (3, 0, 2) costs 90, and (3, 2, 0) costs 70."""
    case = GARAGE | {"step_hours": 1, "market": {"kind": "tariff", "price": [10, 20, 30]}}
    case["devices"] = [GARAGE["devices"][0] | {"energy": 5}]
    honest = certificate(certify(case, [[3, 0, 2]]))
    assert honest["claim"]["social_gap"] == ["20", "20"]
    nodes = honest["evidence"]["floor"]
    for tree in forged_trees(nodes):
        lie = altered(called_optimal(honest), ("evidence", "floor"), tree)
        assert objection(lie) and answer(lie).status == "rejected", tree


@pytest.mark.parametrize("plan", [[3, 2], [0, "7/2"], ["3.000001", 2], [4, "3/2"]])
def test_both_judge_each_altered_claim_and_tree_alike(answer, plan):
    original = certificate(certify(GARAGE, [plan]))
    for path in paths(original["claim"], ("claim",)):
        truths = [True, False, None] * (path[-1] == "optimal")
        verdicts = ["feasible"] * (path[-1] == "verdict")
        for value in *alterations(at(original, path)), *truths, *verdicts:
            document = altered(original, path, value)
            expected = "rejected" if objection(document) else "accepted"
            assert answer(document).status == expected, (path, value)
    for tree in forged_trees(original["evidence"].get("floor", [])):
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
