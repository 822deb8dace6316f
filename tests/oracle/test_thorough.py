"""The thorough cases: their sizes, what a solver may leave out, and the bugs that they catch."""

import re
from fractions import Fraction

import pytest
from hypothesis import find, settings

import refimpl
from refimpl.oracle import assert_equilibrium, assert_optimal, cases, check_solver
from refimpl.oracle.strategies import FAMILIES
from refimpl.oracle.synthetic.options import FEATURES
from tests.oracle.needs import needs
from tests.oracle.planted import BUGS, SOLVERS, planted


def drawn(number, *market, **options):
    strategy = cases(*market, **options)
    return [FAMILIES[strategy].first(f"0 {seed}").case for seed in range(number)]


def all_needs(number, *market, **options):
    return {need for case in drawn(number, *market, **options) for need in needs(case)}


def test_they_reach_weeks_dozens_of_devices_and_kw_beside_gw():
    found = drawn(100, thorough=True)
    assert max(len(case.periods) * case.step for case in found) == 168
    assert max(len(case.devices) for case in found) >= 48
    assert any(
        min(load.power for load in case.devices) < Fraction(1, 50) < 1000 < max(case.market.demand)
        for case in found
    )
    assert any(float(load.power) != load.power for case in found for load in case.devices)


def test_they_change_only_sizes_and_numbers():
    plain = {"load", "several_devices", "count", "available", "gaps"}
    assert all_needs(30, thorough=True) == plain | {"points", "coefficients"}
    assert all_needs(20, "tariff", thorough=True, max_periods=24) - plain == {
        *("export_price", "renewables", "negative_prices")
    }


def test_a_solver_says_what_it_covers():
    options = {"real_devices": True, "site_rules": True, "discomfort": True, "counts": True}
    options |= {"max_periods": 6}
    usual = all_needs(60, "tariff", **options)
    assert set(FEATURES) - usual == {"points", "coefficients", "quadratic"}
    assert not all_needs(20, "tariff", without=FEATURES, **options) & set(FEATURES)
    one = {"kinds": ["storage"], "max_devices": 1, "negative_prices": False}
    lacking = {"load", "linear", "several_devices", "negative_prices"}
    assert lacking <= usual and not lacking & all_needs(20, "tariff", **options, **one)


@pytest.mark.parametrize("thorough", [False, True])
def test_only_accepted_cases_are_tried_and_as_many_as_were_asked_for(thorough, tmp_path):
    tried = []

    def solver(case):
        tried.append(len(case.devices))
        return refimpl.solve(case).schedule

    pairs = cases(thorough=thorough, max_periods=4, accept=lambda case: len(case.devices) == 2)
    check_solver(solver, pairs, examples=8, folder=tmp_path)
    assert tried == [2] * 8


def test_accepting_no_case_is_an_error_and_no_pass():
    none = cases(thorough=True, max_periods=2, max_devices=1, accept=lambda case: False)
    with pytest.raises(refimpl.InputError, match="`accept` took none"):
        check_solver(refimpl.solve, none, examples=1)


@pytest.mark.parametrize("options", [{"kinds": ["car"]}, {"without": ["losses"]}])
def test_an_unknown_word_is_refused_with_the_known_ones(options):
    with pytest.raises(refimpl.InputError, match="choose from"):
        cases(**options)


def test_hypothesis_shrinks_them_too():
    quick = settings(database=None, derandomize=True, max_examples=200)
    found = find(cases(thorough=True), lambda case: len(case.periods) > 8, settings=quick)
    assert len(found.periods) <= 12 and len(found.devices) <= 2


@pytest.mark.parametrize("name", SOLVERS)
def test_an_honest_solver_passes(name, tmp_path):
    solver = SOLVERS[name]
    options = {"examples": 4, "seed": 1, "require_optimal": solver.require_optimal}
    check_solver(solver.module.solve, solver.cases(thorough=True), folder=tmp_path, **options)
    assert not list(tmp_path.iterdir())


def test_every_bug_can_be_planted():
    assert len([planted(name, bug) for name, bugs in BUGS.items() for bug in bugs]) >= 40


@pytest.mark.parametrize(
    ("name", "bug", "hint", "cells"),
    [
        ("swaps", "50 rounds at most", "a cap on rounds", 200),
        ("swaps", "only 8 periods", "", 20),
        ("swaps", "stops at a gap of 1e-6 MW", "a stopping threshold", 40),
        ("battery", "charge wear on the wrong side", "`charge_cost` were paid on the energy in", 4),
    ],
)
def test_a_bug_that_small_cases_miss_is_caught_and_shrunk(name, bug, hint, cells, tmp_path):
    solver, solve = SOLVERS[name], planted(name, bug)
    with pytest.raises(AssertionError, match=hint + "(?s:.*)smallest failing case"):
        optimal = solver.require_optimal
        check_solver(solve, solver.cases(thorough=True), require_optimal=optimal, folder=tmp_path)
    (path,) = tmp_path.iterdir()
    case = refimpl.load_case(path)
    assert len(case.devices) * len(case.periods) <= cells
    assert not refimpl.certify(case, solve(case), require_optimal=optimal).holds


# Two loads of 1 MWh in half-hours. The right profile is (0, 1, 1, 0).
LOAD = {"id": "a", "energy": 1, "power": 4, "window": [1, 2], "count": 3}
CASE = {"step_hours": "1/2", "market": {"slope": 1, "demand": [0, 1, 1, 0]}, "devices": [LOAD]}


def hints(profile, **options):
    with pytest.raises(AssertionError) as failure:
        assert_equilibrium(CASE, [profile], **options)
    return re.findall("Hint: (.*)", str(failure.value))


@pytest.mark.parametrize(
    ("profile", "words"),
    [
        ([0, 0.5, 0.5, 0], "times the step"),
        ([0, 3, 3, 0], "times its count"),
        ([0, 1 / 3, 1 / 3, 0], "divided by its count"),
        ([1, 1, 0, 0], "one period before"),
        ([0, 0, 1, 1], "one period after"),
        ([0, 2, 0, 0], "last period were left out"),
    ],
)
def test_a_failure_says_what_it_looks_like(profile, words):
    (hint,) = hints(profile)
    assert words in hint


def test_the_tolerance_that_a_hint_names_passes():
    profile = [0, 1.0001, 0.9999, 0]
    (hint,) = hints(profile)
    assert_equilibrium(CASE, [profile], tolerance=re.search(r"tolerance=(\S+) ", hint)[1])


def test_there_is_no_hint_without_evidence():
    assert hints([0, 1.7, 0.9, 0]) == hints([0, 1.6, 0.4, 0]) == []


def test_a_site_without_marginal_prices_is_asserted_by_its_cost():
    load = {"id": "a", "energy": 1, "power": 1, "min_on_power": 1}
    case = {"market": {"kind": "tariff", "price": [10, 30]}, "devices": [load]}
    assert_optimal(case, [[0, 1]], gap=20)
    with pytest.raises(AssertionError, match="Not within 19 "):
        assert_optimal(case, [[0, 1]], gap=19)
