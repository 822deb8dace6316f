"""A run gives a claim only the status that it has earned."""

from dataclasses import replace

import pytest
from hypothesis import strategies as st

from proofs.claim import Claim, Counterexample, Evidence, Need, Status, Unmet, every, expect
from proofs.run import run
from refimpl.support.errors import Undecided


def small(number):
    return Unmet("it is negative") if number < 0 else expect(number < 50, "it is small")


def claim(status=Status.TESTED, low=0, high=49, stored=()):
    random = (lambda: st.integers(low, high)) if status is Status.TESTED else None
    return Claim("CDC17.small", "", "", status, small, (), lambda: stored, random)


def test_only_instances_that_meet_the_hypotheses_count():
    report = run(claim(low=-49), examples=20)
    assert (report.status, report.examples) == (Status.TESTED, 20)
    assert report.unmet > 0


@pytest.mark.parametrize("high", [-1, 3])
def test_too_few_examples_leave_a_claim_open(high):
    report = run(claim(low=-30, high=high), examples=20)
    assert (report.status, report.examples, report.as_recorded) == (Status.OPEN, high + 1, False)


def test_a_situation_that_the_first_examples_lack_is_sought():
    seen = []
    needy = replace(
        claim(), check=lambda n: seen.append(n) or small(n), needs=(Need("37", lambda n: n == 37),)
    )
    report = run(needy, examples=1)
    assert (report.status, report.missed, seen) == (Status.TESTED, (), [0, 37])


@pytest.mark.parametrize("recorded", [Status.TESTED, Status.OPEN])
def test_a_claim_fails_without_a_situation_that_it_needs(recorded):
    needs = Need("an even number", lambda n: n % 2 == 0), Need("a negative one", lambda n: n < 0)
    report = run(replace(claim(low=-9), status=recorded, needs=needs), examples=20)
    assert (report.status, report.missed) == (Status.OPEN, ("a negative one",))
    assert not report.as_recorded


def test_a_counterexample_is_shrunk():
    report = run(claim(high=10**6))
    assert (report.status, report.instance) == (Status.REFUTED, 50)
    assert report.finding == Counterexample("it is false that it is small")


def test_the_seed_decides_the_instances():
    seen = [run(claim(), seed=seed, examples=5).instance for seed in (1, 1, 2, 3, 4)]
    assert seen[0] == seen[1] and len(set(seen)) > 1


@pytest.mark.parametrize(
    ("recorded", "stored", "found"),
    [
        (Status.REFUTED, (50, 60), Status.REFUTED),
        (Status.REFUTED, (50, 6), Status.OPEN),
        (Status.REFUTED, (), Status.OPEN),
        (Status.PROVED, (1, 2), Status.PROVED),
        (Status.PROVED, (1, -2), Status.OPEN),
        (Status.PROVED, (1, 50), Status.REFUTED),
        (Status.PROVED, (), Status.OPEN),
    ],
)
def test_every_stored_instance_must_do_its_part(recorded, stored, found):
    assert run(claim(recorded, stored=stored)).status is found


def test_an_undecided_instance_proves_nothing():
    def gives_up(number):
        raise Undecided("too hard")

    report = run(replace(claim(Status.PROVED, stored=(1,)), check=gives_up))
    assert (report.status, report.finding) == (Status.OPEN, Unmet("undecided: too hard"))


def test_findings_combine():
    good, bad, void = Evidence("good"), Counterexample("bad"), Unmet("void")
    assert (every([void, good, void]), every([good, bad, good]), every([void])) == (good, bad, void)
    assert isinstance(every([]), Unmet)
