"""Every claim has its recorded status, runs its code, and notices a broken definition."""

import inspect
import sys
from dataclasses import replace
from functools import cache
from pkgutil import resolve_name

import pytest
from hypothesis import settings

from proofs import registry
from proofs.claim import Counterexample, Status
from proofs.games import table_case
from proofs.run import run
from refimpl import InputError, certify, definitions, der, load_case
from refimpl.definitions.prices import PriceSet
from refimpl.der.interval import enclosure
from tests.proofs.breaking import Fault, faults

CLAIMS = registry.claims()
FAULTS = faults()
ROWS_OF_CLAIMS = [row for row in registry.rows() if all(key in CLAIMS for key in row.checks)]


def code_of(reference):
    """The code object that runs when a function or a property is used."""
    found = resolve_name(reference)
    found = getattr(found, "fget", None) or getattr(found, "func", found)
    return inspect.unwrap(found).__code__


def watched(claim, references):
    """Run a claim, and tell which of the functions its checker did not call."""
    waiting = {code_of(reference): reference for reference in references}

    def notice(frame, event, argument):
        waiting.pop(frame.f_code, None)

    def check(instance):
        before = sys.gettrace()
        sys.settrace(notice if waiting else before)
        try:
            return claim.check(instance)
        finally:
            sys.settrace(before)

    examples = max(4, claim.examples * settings().max_examples // 160)
    return run(replace(claim, check=check), examples=examples), set(waiting.values())


@cache
def outcome(key):
    of_rows = [code for row in ROWS_OF_CLAIMS if key in row.checks for code in row.code]
    return watched(CLAIMS[key], [*CLAIMS[key].code, *of_rows])


@pytest.mark.parametrize("key", CLAIMS)
def test_claim_has_its_recorded_status_and_runs_the_code_listed_for_it(key):
    report, not_called = outcome(key)
    assert report.status is CLAIMS[key].status, (report.finding, report.missed, report.instance)
    assert report.examples > 0 and not report.missed
    assert not_called & set(CLAIMS[key].code) == set()


@pytest.mark.parametrize("row", ROWS_OF_CLAIMS, ids=lambda row: row.where)
def test_the_claims_of_a_row_run_its_code(row):
    assert [code for code in row.code if all(code in outcome(key)[1] for key in row.checks)] == []


def test_code_that_a_claim_does_not_run_is_noticed():
    listed = "refimpl.definitions.cost:device_cost", "refimpl.definitions.markets.opf:opf"
    assert watched(CLAIMS["CDC17.equation-12"], listed)[1] == {listed[1]}


@pytest.mark.parametrize("claim", CLAIMS.values(), ids=list(CLAIMS))
def test_claim_is_complete(claim):
    assert claim.statement and claim.hypotheses and claim.code
    if claim.status is Status.REFUTED:
        assert CLAIMS[claim.corrected].status is not Status.REFUTED
    else:
        assert any(claim.id in fault.caught_by for fault in FAULTS), "no fault tries this checker"
    assert bool(claim.grade) == (claim.status is Status.REFUTED)
    assert bool(claim.sizes) == (claim.status is Status.PROVED)
    assert bool(claim.random) == bool(claim.needs) == (claim.status in (Status.TESTED, Status.OPEN))


@pytest.mark.parametrize(
    ("fault", "key"),
    [pytest.param(f, key, id=f"{key}-{f.name}") for f in FAULTS for key in f.caught_by],
)
def test_checker_catches_a_broken_definition(fault, key, monkeypatch):
    fault.install(monkeypatch)
    report = run(CLAIMS[key], examples=400, shrink=False)
    assert isinstance(report.finding, Counterexample)
    assert not report.as_recorded


def notation_at_work():
    """Each function of the papers' notation, on one small case. They only call the definitions."""
    devices = [{"id": "a", "energy": 3, "power": 2}, {"id": "b", "energy": 1, "power": 1}]
    market = {"slope": 1, "demand": [3, 1, 0, 2]}
    case = load_case({"step_hours": "1/2", "market": market, "devices": devices})
    u, d = [[2, 2, 0, 2], [1, 0, 0, 1]], definitions
    own = case, u, case.devices[0]
    return {
        "aggregate_demand": lambda: dict(d.aggregate_demand(case, u)),
        "lyapunov": lambda: d.lyapunov(case, u, lambda x: x * x),
        "energy_cost": lambda: d.energy_cost(*own),
        "best_profile": lambda: d.best_profile(*own),
        "swap_pairs": lambda: d.swap_pairs(*own),
        "demand_gamma": lambda: d.demand_gamma(*own, 2, 0),
        "swap_amount": lambda: d.swap_amount(*own, 2, 0),
        "after_swap": lambda: d.after_swap(*own, 2, 0),
        "running_sums": lambda: d.running_sums([6, 3, 1, 4], [4, 3, 3, 4]),
        "transfers": lambda: d.transfers([6, 3, 1, 4], [4, 3, 3, 4]),
    }


@pytest.mark.parametrize("name", notation_at_work())
def test_the_notation_follows_a_definition_that_is_broken(name):
    right = notation_at_work()[name]()

    def changes(fault):
        with pytest.MonkeyPatch.context() as patch:
            fault.install(patch)
            try:
                return notation_at_work()[name]() != right
            except InputError:
                return True

    assert any(changes(fault) for fault in FAULTS if fault.caught_by)


@pytest.mark.parametrize(
    "name",
    [f"refimpl.definitions:{n}" for n in definitions.__all__ if n not in notation_at_work()]
    # GBD has no social cost, so no claim is about it. The next test breaks it.
    + [f"refimpl.der:{name}" for name in der.__all__ if name != "social_cost"],
)
def test_every_public_definition_is_among_those_that_are_broken(name):
    assert resolve_name(name) in [resolve_name(fault.target) for fault in FAULTS if fault.caught_by]


def test_the_games_public_social_cost_is_that_of_its_verdicts(monkeypatch):
    game, levels = table_case(1), [1] * 6
    fault = Fault("", "refimpl.der.welfare:social_cost", lambda real: lambda *_: enclosure(99), ())
    fault.install(monkeypatch)
    assert der.social_cost(game, levels).upper == certify(game, levels).social_cost == 99


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_default_run_notices_midpoints_in_place_of_double_prices(seed, monkeypatch):
    def midpoint_for(real):
        def price(self):
            energies = [point.energy for point in self.points]
            return real(self) if self.rays else (min(energies) + max(energies)) / 2

        return property(price)

    for name in ("lower", "upper"):
        monkeypatch.setattr(PriceSet, name, midpoint_for(getattr(PriceSet, name).func))
    assert run(CLAIMS["TCNS19.equations-3-4"], seed=seed, shrink=False).status is Status.REFUTED
