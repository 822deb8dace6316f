"""A seeded search for a forged failure: a witness that is false, or a tolerance that is hidden.

The forger adds names that are no variables to every point of the evidence, and claims whatever
limit such a name might seem to break. What a checker then reports as proved is judged afresh.
"""

import json
from fractions import Fraction as F
from itertools import product
from random import Random

import pytest

from proofs import checker
from refimpl import certify
from refimpl.certificates.build import certificate
from refimpl.certificates.devices import DeviceEvidence
from refimpl.certificates.infeasible import store_evidence
from refimpl.definitions import is_feasible
from refimpl.definitions.prices import Price
from refimpl.definitions.response import cheapest_profile
from refimpl.files.results.result_json import violation_json
from refimpl.kinds.storage import RealStorage
from tests.certificates.documents import altered, at, paths, with_hole
from tests.random_cases import MARKETS, random_case, random_profile

LIMITS = {
    "charge": ("power", "MW"),
    "discharge": ("discharge-power", "MW"),
    "level": ("overfull", "MWh"),
    "final": ("final-level-high", "MWh"),
    "energy": ("energy-surplus", "MWh"),
    "import": ("import limit", "MW"),
}
SPELLINGS = ("{}/0", "{}/00", "{}/+0", "{}/ 0", "{}/\u0660", "{}/x/0", "{}//0")
LARGE = "1000"


def failures(market, random, count):
    """Failing results: of wild schedules, some of them at a tolerance that forgives anything."""
    while count:
        case = random_case(random, market, convex=False)
        guess = [Price(F(random.randint(-9, 9))) for _ in case.periods]
        schedule = [
            random_profile(random, len(guess))
            if random.random() < 0.6
            else cheapest_profile(device, guess, case.horizon)
            for device in case.devices
        ]
        result = certify(case, schedule, tolerance=random.choice([0, 0, 1000]), epsilon=0)
        if not result.verdict.holds:
            count -= 1
            yield result


def with_inner_point(result):
    """Its certificate, with a point and a ray for any store that breaks a limit.

    The builder leaves those out where the levels follow from the powers. A forger need not.
    """
    document, witness = certificate(result), result.witness
    for row, store in enumerate(result.case.devices):
        broken = result.verdict == "infeasible" and witness.device == store.id
        if broken and isinstance(store, RealStorage):
            evidence = store_evidence(DeviceEvidence(result.evaluation, row), store, witness)
            document["evidence"] = {"devices": {store.id: evidence}}
    return document


def forgeries(document):
    """The document itself, and with a made-up name in each point and a witness to match."""
    yield document
    witness = document["claim"]["witness"]
    points = [path for path in paths(document) if path[-1] in ("inner", "point")]
    for path, (kind, (limit, unit)), spelling in product(points, LIMITS.items(), SPELLINGS):
        lie = altered(document, path, at(document, path) | {spelling.format(kind): LARGE})
        if "excess" in witness:
            lie["claim"]["witness"] |= {"limit": limit, "period": 0, "excess": LARGE, "unit": unit}
        else:
            lie["claim"]["witness"]["saving"] = lie["claim"]["max_regret"] = LARGE
        yield lie


def falsehood(proved, result):
    """What is false in a checker's report on a certificate about the result's schedule."""
    case, witness = result.case, proved["witness"]
    if proved["verdict"] == "not-equilibrium":
        if proved["tolerance"] == "0" and not is_feasible(case, result.schedule):
            return "tolerance"
        return "saving" if F(witness["saving"]) > result.max_regret else None
    broken = certify(case, result.schedule, tolerance=0).violations
    return "limit" if witness and witness not in map(violation_json, broken) else None


def search(module, market, count):
    """The falsehoods that a checker lets through."""
    for result in failures(market, Random(market), count):
        for document in forgeries(with_inner_point(result)):
            valid = module.flaw(json.dumps(document).encode()) is None
            if valid and (kind := falsehood(module.proved(document), result)):
                yield kind


@pytest.mark.parametrize("market", MARKETS)
def test_no_forged_failure_verifies(market):
    assert not list(search(checker, market, 3))


@pytest.mark.parametrize(
    ("kind", "sound", "unsound"),
    [
        ("limit", "point.keys() - block.variables.keys()", "()"),
        ("tolerance", 'verdict != "infeasible" and is_nudged(document)', "False"),
    ],
)
def test_the_search_finds_each_hole_of_the_released_checker(kind, sound, unsound):
    assert next(search(with_hole("checker.py", sound, unsound), "curve", 30)) == kind
