"""A seeded search for a forged tree: one that proves a schedule optimal while another is cheaper.

The forger branches until every leaf keeps all the choices, and takes the dearest leaf's schedule.
The cheaper leaves must then be got rid of. To show that the search can find a hole, it is also run
against checkers in which one has been opened.
"""

import json
from functools import cache
from itertools import islice
from typing import NamedTuple

import pytest

from proofs import checker
from refimpl import certify
from refimpl.certificates.build import certificate
from refimpl.certificates.devices import DeviceEvidence
from refimpl.certificates.floor import FloorEvidence
from refimpl.certificates.vectors import name_json
from refimpl.definitions.social import schedule_at, social_program
from refimpl.exact.branching import node_of
from refimpl.exact.choices import broken_choices, taken, with_hulls
from refimpl.exact.number import INF
from refimpl.exact.optimise import minimise
from refimpl.exact.programs import narrowed
from refimpl.exact.text import exact
from tests.certificates.documents import DROP, KEPT_3, at, forged, kept, objection, with_hole
from tests.certificates.samples import ruled_case

KINDS = ("site", "curve", "network")


class End(NamedTuple):
    """A leaf, with its least cost and the point that has it."""

    leaf: object
    cost: object
    point: object


def whole_tree(program, hulled, path=()):
    """An `End`, or the name of a choice and a tree for each of its alternatives."""
    outcome = minimise(narrowed(hulled, taken(path)))
    node, point = node_of(path, outcome), getattr(outcome, "point", None)
    if not (broken := point and broken_choices(program, point)):
        return End(node.leaf, node.bound, point)
    paths = [(*path, (broken[0], k)) for k in range(len(broken[0].alternatives))]
    return [name_json(broken[0].name), *(whole_tree(program, hulled, each) for each in paths)]


def preorder(tree):
    return [tree] if isinstance(tree, End | str) else [x for part in tree for x in preorder(part)]


def forged_trees(tree, dearest, written):
    """Trees without the cheaper leaves, each with the name of its trick."""

    def is_cheaper(node):
        return isinstance(node, End) and node.cost < dearest.cost

    def with_cheaper_as(replacement):
        nodes = ((replacement(x) if is_cheaper(x) else [written(x)]) for x in preorder(tree))
        return [x for each in nodes for x in each]

    yield "a missing branch", with_cheaper_as(lambda end: [])
    yield "a leaf used twice", with_cheaper_as(lambda end: [written(dearest)])
    yield "no bound", with_cheaper_as(lambda end: [None])
    yield "a false ray", with_cheaper_as(lambda end: [{"ray": written(end)}])
    yield "a leaf for the whole", written(dearest)
    choice, *branches = tree
    for kept_branch in (x for x in branches if not any(map(is_cheaper, preorder(x)))):
        yield "a branch for the whole", list(map(written, preorder(kept_branch)))
        for name in choice, choice + "/0", choice.replace("/", "/0", 1), {"choice": choice}:
            nodes = [name, *map(written, preorder(kept_branch))]
            yield "alternatives that do not cover", nodes


@cache
def forgeries(kind, seed):
    """Claims that a case's dearest leaf is optimal. There are none if all its leaves tie."""
    case, _ = ruled_case(kind, seed)
    program = social_program(case)
    tree = whole_tree(program, with_hulls(program))
    ends = [x for x in preorder(tree) if isinstance(x, End) and x.cost != INF]
    dearest, cheapest = (pick(ends, key=lambda end: end.cost) for pick in (max, min))
    result = certify(case, schedule_at(case, dearest.point), tolerance=0)
    if result.social_cost == cheapest.cost:
        return []
    devices = [DeviceEvidence(result.evaluation, row) for row in result.evaluation.rows]
    floors = FloorEvidence(case, result.aggregate, devices)

    def written(node):
        return node if isinstance(node, str) else floors.by_tree(node.leaf)

    honest, gap = certificate(result), exact(result.social_cost - cheapest.cost)
    whole = {"evidence.floor": list(map(written, preorder(tree))), "claim.social_gap": [gap, gap]}
    assert objection(forged(honest, whole)) is None  # So only the trick can make it invalid.
    lie = {"claim.optimal": True, "claim.social_gap": ["-inf", "0"]}
    trees = forged_trees(tree, dearest, written)
    return [(trick, forged(honest, lie | {"evidence.floor": each})) for trick, each in trees]


def accepted(module, kinds):
    """The tricks that a checker lets through, in the first three cases that allow any."""
    found = set()
    for kind in kinds:
        cases = list(islice(filter(None, (forgeries(kind, seed) for seed in range(60))), 3))
        assert len(cases) == 3
        for trick, document in (each for case in cases for each in case):
            if module.flaw(json.dumps(document).encode()) is None:
                found.add(trick)
    return found


@pytest.mark.parametrize("kind", KINDS)
def test_no_forged_tree_verifies(kind):
    assert not accepted(checker, [kind])


HOLES = {
    "a missing branch": ('need(not waiting, "a branch of a tree is missing")', ""),
    "a leaf used twice": (
        "least = min(least, bound(node, path, False))",
        "least = min(least, vars(bound).setdefault(str(node), bound(node, path, False)))",
    ),
    "alternatives that do not cover": (
        "list(branches(node, path))",
        "list(branches(node, path))[:1]",
    ),
    "no bound": ('need(crossed, "a branch without a bound may be feasible")', ""),
    "a false ray": ('bound(node["ray"], path, True) > 0', "True"),
}


@pytest.mark.parametrize("trick", HOLES)
def test_the_search_finds_each_hole_that_is_opened(trick):
    assert trick in accepted(with_hole("checker.py", *HOLES[trick]), KINDS)


OPTIMAL = {"claim.optimal": True}
PARTS = "evidence.floor.devices.battery.parts"


@pytest.mark.parametrize(
    ("name", "reason", "edits"),
    [
        ("minimum.certified", "may not be optimal", OPTIMAL),
        ("minimum.certified", "as written", OPTIMAL | {"claim.tolerance": "1/100"}),
        ("minimum.solved", "no cheaper schedule", {"claim.optimal": False}),
        ("minimum.solved", "may be higher", {"evidence.floor.0": "device/0/on/0"}),
        ("minimum.solved", "no choice", {"evidence.floor.0": "device/-1/on/1"}),
        ("minimum.solved", "too many", {"evidence.floor": lambda x: x["evidence"]["floor"] * 2}),
        ("minimum.solved", "may be higher", {"case.devices.0.min_on_power": "1"}),
        ("minimum.solved", "bill may be lower", {"evidence.bill.0.multipliers": {}}),
        ("neighbours.certified", "'lamp' alone", {"evidence.alone": {}}),
        ("neighbours.certified", "not near enough", {"claim.tolerance": "1/10000000"}),
        ("clock.solved", "not those of the time zone", {"clock_changes": []}),
        ("clock.solved", "may be higher", {"case.timezone": "Etc/GMT-1", "clock_changes": []}),
        ("clock.certified", "may be feasible", {"evidence.ray": {}}),
        ("one-way.certified", "is missing", {"evidence.devices.battery.regret.2": DROP}),
        ("days.certified", "give no bound", {f"{PARTS}.1": DROP}),
        ("days.certified", "give no bound", {PARTS: lambda x: at(x, PARTS.split(".")) * 2}),
        ("days.certified", "rate is unknown", {f"{PARTS}.0.rates.pick/side/0/1": "1"}),
        ("network.certified", "may not pass", {"evidence.sides": {}}),
    ],
)
def test_a_forgery_of_format_3_is_refused_for_its_own_reason(name, reason, edits):
    assert reason in objection(forged(kept(name, KEPT_3), edits))


def test_prices_do_not_show_an_optimum_where_the_price_may_fall():
    """At the price 1 - D**2, (1, 1) is an equilibrium. It costs 4/3, and (2, 0) costs -2/3."""
    market = {"kind": "price-curve", "demand": "0", "coefficients": ["-1", "0", "1"]}
    load = {"id": "a", "energy": "2", "power": "2"}
    claim = {"verdict": "equilibrium", "tolerance": "0", "epsilon": None, "max_regret": "0"}
    claim |= {"social_cost": "4/3", "social_gap": ["-inf", "inf"], "witness": None, "optimal": None}
    document = {
        "format": 3,
        "case": {"format": 1, "periods": 2, "step_hours": "1", "market": market, "devices": [load]},
        "schedule": {"a": ["1", "1"]},
        "claim": claim,
        "evidence": {"clearings": [[{}], [{}]], "vectors": [[0, 0]], "stops": ["0", "2"]},
    }
    assert objection(document) is None
    assert objection(forged(document, OPTIMAL)) == "the price is not shown to increase"
