"""The checker that is extracted from Coq agrees with the Python one, on truth and on lies."""

import json
import os
import shutil
import sys
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from proofs.checker import flaw
from proofs.coq import verified
from refimpl import certify, load_case, solve
from refimpl.certificates.build import certificate
from refimpl.files.examples import example_files, summaries
from tests.certificates import documents
from tests.certificates.documents import KEPT_2, alterations, altered, at, kept, objection, paths
from tests.certificates.samples import results, seeded_results
from tests.certificates.test_forgeries import FORGERIES, PASSES
from tests.certificates.test_forgery_search import failing, forgeries, idle_at_a_limit
from tests.certificates.truth import assert_true
from tests.coq.agreement import assert_alike_when_altered, assert_both_accept
from tests.random_cases import MARKETS
from tests.test_packaging import ROOT, as_wheel, call

COVERED = ("affine.certified", "joined.certified", "reserve.certified", "site.certified")
COVERED += ("site.solved", "overfull.certified", "linear-ac.certified", "polynomial.certified")


@pytest.mark.parametrize("market", MARKETS)
def test_honest_certificates_of_every_device(answer, market):
    for result in (result for seed in (1, 2) for result in seeded_results(market, seed)):
        assert_both_accept(answer, certificate(result))


@pytest.mark.parametrize("kind", ["price-curve", "dc", "reserve", "linear-ac-reserve"])
@given(data=st.data())
def test_honest_certificates_of_every_market(answer, kind, data):
    assert_both_accept(answer, certificate(data.draw(results(kind))))


@pytest.mark.parametrize("name", COVERED)
def test_both_judge_each_altered_claim_alike(answer, name):
    assert_alike_when_altered(answer, kept(name, KEPT_2))


@pytest.mark.parametrize("name", COVERED)
def test_other_alterations_part_them_only_where_the_claim_is_still_true(answer, name):
    """Coq's checker works out some evidence for itself, and then does not read the given one."""
    original, random, refused = kept(name, KEPT_2), Random(name), 0
    for part in ("case", "schedule", "evidence") * 30:
        path = random.choice([p for p in paths(original[part], (part,)) if "polygon" not in p])
        document = altered(original, path, random.choice(alterations(at(original, path))))
        status, valid = answer(document).status, objection(document) is None
        refused += status == "rejected" and not valid
        if status == "accepted" and not valid:
            assert_true(document)
        if status == "rejected" and valid:  # It is stricter about cases that flexcert refuses.
            assert part == "case", path
    assert refused > 15


@pytest.mark.parametrize("name", sorted(set(FORGERIES) & set(COVERED)))
def test_no_forgery_of_a_claim_or_a_case_is_accepted(answer, name):
    for reason, edits in FORGERIES[name]:
        if not all(place.startswith("evidence") for place in edits):
            forgery = documents.forged(kept(name, KEPT_2), edits)
            assert answer(forgery).status != "accepted", reason


def test_a_demand_that_can_be_served_is_not_proved_infeasible(answer):
    """The generator must rise by 3, and may by 1."""
    document = kept("ramp.certified", KEPT_2)
    assert answer(document) == ("accepted", None)
    for ramp, status in ("299/100", "accepted"), ("3", "rejected"):
        relaxed = documents.forged(document, {"case.market.generators.0.ramp_up": ramp})
        assert answer(relaxed).status == status


def test_a_witness_may_name_any_of_the_constraints_that_share_its_name(answer):
    """The profile keeps the first, and misses the second by 3 - (1 + 1) = 1."""
    rows = [{"name": "warm", "terms": [1, 1], **end} for end in ({"max": 5}, {"min": 3})]
    heater = {"id": "heater", "kind": "linear", "power": 4, "constraints": rows}
    case = {"market": {"kind": "tariff", "price": [1, 2]}, "devices": [heater]}
    document = certificate(certify(case, [[1, 1]]))
    assert document["claim"]["witness"]["excess"] == "1"
    assert answer(document) == ("accepted", None)
    assert answer(documents.forged(document, {"claim.witness.excess": "2"})).status == "rejected"


def test_an_extreme_valid_price_does_not_excuse_an_idle_battery(answer):
    answers = {answer(lie) for lie in forgeries(idle_at_a_limit(), Random(0), 20)}
    assert {status for status, _ in answers} == {"rejected"}
    assert ("rejected", "'idle' is not shown to pass") in answers


@pytest.mark.parametrize("market", MARKETS)
def test_no_forged_pass_is_accepted(answer, market):
    for lie in forgeries(failing(market, 0), Random(market), 4):
        assert answer(lie).status == "rejected"


@pytest.mark.parametrize("fault", ["forged-nearby-price", "huge-power-no-charge"])
def test_the_reported_false_passes_cannot_be_certified(answer, real_data, fault):
    """Each passes at a huge tolerance. That evidence must not serve at the default one."""
    folder = real_data / "faults" / fault
    files = next(folder.glob("case.*")), next(folder.glob("s.*"))
    assert answer(certificate(certify(*files))).status == "accepted"
    lax = certificate(certify(*files, tolerance=10))
    assert (lax["claim"]["verdict"], answer(lax).status) == ("approximate-equilibrium", "accepted")
    assert answer(documents.forged(lax, {"claim.tolerance": "1/1000000"})).status == "rejected"


def test_the_worked_example_passes_down_to_its_own_tolerance(answer):
    """Its powers must move by 7 W at most, and at 0.001 they may. See docs/equilibrium.md."""
    case = {
        "market": {"kind": "tariff", "price": [40, 10, 20]},
        "devices": [{"id": "car", "energy_kwh": 10, "power_kw": 7}],
    }
    good, bad = (
        certificate(certify(case, [plan], unit="kW", tolerance="0.001"))
        for plan in (["0.010", "6.998", "2.990"], ["0.050", "6.998", "2.950"])
    )
    assert answer(good) == answer(bad) == ("accepted", None)
    assert answer(documents.forged(bad, PASSES)) == ("rejected", "'car' is not shown to pass")
    assert answer(documents.forged(good, {"claim.tolerance": "1/10000"})).status == "rejected"


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (kept("affine.certified"), "format 1"),
        (kept("der-game.certified", KEPT_2), "game"),
    ],
)
def test_what_is_not_covered_is_named(answer, document, words):
    status, reason = answer(document)
    assert status == "not-covered" and words in reason


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (b'"format": 2', b'"format": 2, "format": 2', "a key is given twice"),
        (b'"format": 2', b'"format": 2.0', "expected a whole number"),
        (b'"format": 2', b'"format": 02', "it is not JSON"),
        (b'"format": 2', b'"format": 4', "the format is unknown"),
        (b'"format": 2', b'"format": ' + b"[" * 10**5, "it is nested too deeply"),
        (b'"periods"', b'"leap": 1, "periods"', "'leap' is unknown"),
        (b'"step_hours": "1/2"', b'"step_hours": "1/0"', "not an integer or a ratio"),
        (b'"step_hours": "1/2"', b'"step_hours": "0x1/2"', "not an integer or a ratio"),
        (b'"step_hours": "1/2"', b'"step_hours": "-1/2"', "step is not above 0"),
        (b'"car"', b'"\xff"', "the schedule lacks"),
    ],
)
def test_bad_text_is_rejected_with_its_cause(answer, old, new, reason):
    found = answer(json.dumps(kept("site.solved", KEPT_2)).encode().replace(old, new, 1))
    assert found.status == "rejected" and reason in found.reason


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32-be"])
def test_both_read_a_certificate_that_an_editor_saved_again(answer, encoding):
    data = json.dumps(kept("site.solved", KEPT_2)).encode(encoding)
    assert flaw(data) is None and answer(data) == ("accepted", None)
    assert answer(data[:-1]).status == "rejected"


def test_a_case_that_the_specification_would_misread_is_rejected(answer):
    """The first has the same two pieces in the other order, where 3/2 MW costs 15 and not 20."""
    cost = {"points": [[0, 0], [1, 10], [2, 30]]}
    market = {
        "kind": "dc",
        "buses": [{"id": "a"}, {"id": "b"}],
        "lines": [{"from": "a", "to": "b", "reactance": 1}],
        "generators": [{"bus": "a", "max": 9, "cost": cost, "reserve_cost": [1, 0]}],
        "reserve_requirement": 1,
        "device_reserve": False,
    }
    pump = {"id": "pump", "kind": "linear", "bus": "b", "min_power": "3/2", "power": 2}
    network = certificate(solve({"market": market, "devices": [pump]}))
    site = kept("site.solved", KEPT_2)
    assert answer(network) == answer(site) == ("accepted", None)
    concave = [["0", "-10"], ["1", "10"], ["2", "20"]]
    for document, place, value, reason in (
        (network, "generators.0.cost.points", concave, "a cost is not convex"),
        (network, "device_reserve", True, "reserve is paid, but"),
        (site, "export_price", "1000000", "prices are not shown to be valid"),
    ):
        found = answer(documents.forged(document, {f"case.market.{place}": value}))
        assert found.status == "rejected" and reason in found.reason


def test_an_id_may_hold_any_character_however_it_is_escaped(answer):
    name = 'a/"\\\n é \U0001f697'
    case = {
        "market": {"slope": 1, "demand": [1, 0]},
        "devices": [{"id": name, "energy": 1, "power": 1}],
    }
    document = certificate(solve(case))
    plain, escaped = (json.dumps(name, ensure_ascii=flag) for flag in (False, True))
    assert answer(json.dumps(document).replace(escaped, plain, 1).encode()).status == "accepted"


def test_without_coq_nothing_is_accepted(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    status, reason = verified.check((KEPT_2 / "site.solved.json").read_bytes())
    assert status == "missing" and "apt-get install coq" in reason


@pytest.mark.parametrize("name", [name for name in summaries() if not name.startswith("gbd")])
def test_the_shipped_examples(answer, name):
    case, *schedules = example_files(name)
    best = solve(load_case(case))
    rounded = [[Fraction(float(power)) for power in row] for row in best.schedule]
    for result in best, *(certify(case, schedule) for schedule in (rounded, *schedules)):
        assert answer(certificate(result)) == ("accepted", None)


def test_verify_from_an_installed_wheel(coq, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in ("refimpl", "proofs", "cases", "docs/lessons"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    offline = "--no-deps", "--no-index", "--no-compile"
    call(sys.executable, "-m", "pip", "install", *offline, "--target", site, as_wheel(source))
    there = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    where = call(sys.executable, "-c", "from proofs.coq.build import *; print(SOURCES)", **there)
    assert where.startswith(str(site))
    flexcert, case = site / "bin" / "flexcert", site / "refimpl" / "cases" / "pjm5.toml"
    call(flexcert, "solve", case, "--certificate", "best.json", **there)
    assert "Coq accepts it" in call(flexcert, "verify", "best.json", "--coq", **there)
