"""Every claim has its recorded status, and loses it when a definition is broken."""

import pytest
from hypothesis import settings

from proofs import registry
from proofs.claim import Counterexample, Status
from proofs.run import run
from tests.proofs.breaking import faults

CLAIMS = registry.claims()
FAULTS = faults()


@pytest.mark.parametrize("claim", CLAIMS.values(), ids=list(CLAIMS))
def test_claim_has_its_recorded_status(claim):
    report = run(claim, examples=max(4, claim.examples * settings().max_examples // 160))
    assert report.as_recorded, (report.finding, report.instance)
    assert report.examples > 0


@pytest.mark.parametrize("claim", CLAIMS.values(), ids=list(CLAIMS))
def test_claim_is_complete(claim):
    assert claim.statement and claim.hypotheses and claim.code
    if claim.status is Status.REFUTED:
        assert CLAIMS[claim.corrected].status is not Status.REFUTED
    else:
        assert any(claim.id in fault.caught_by for fault in FAULTS), "no fault tries this checker"
    assert claim.status is not Status.PROVED or claim.scope
    assert claim.status is not Status.TESTED or claim.random


@pytest.mark.parametrize(
    ("fault", "key"),
    [pytest.param(f, key, id=f"{key}-{f.name}") for f in FAULTS for key in f.caught_by],
)
def test_checker_catches_a_broken_definition(fault, key, monkeypatch):
    fault.install(monkeypatch)
    report = run(CLAIMS[key], examples=2000, shrink=False)
    assert isinstance(report.finding, Counterexample)
    assert not report.as_recorded
