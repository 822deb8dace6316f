"""The invariant checks on rules that a user could write, with public names alone."""

import ast
import subprocess
import sys
from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest

import proofs
import refimpl
from refimpl import definitions as d


def papers_round(case, schedule):
    for device in case.devices:
        schedule = d.successors(case, schedule, device)[0]
    return schedule


def papers_map(case, schedule):
    return [after for device in case.devices for after in d.successors(case, schedule, device)]


def papers_whole_round(case, schedule):
    reached = {schedule}
    for device in case.devices:
        reached = {after for before in reached for after in d.successors(case, before, device)}
    return reached


def solved(case):
    return refimpl.solve(case).schedule


def swaps_by_hand(case, schedule, number=F, share=F(1, 2), slack=0):
    """CDC17 (15)-(18) for the first load, in any kind of number."""
    rows = [[number(power) for power in profile] for profile in schedule]
    load, own = case.devices[0], rows[0]
    demand = [number(x) + sum(row[t] for row in rows) for t, x in enumerate(case.market.demand)]
    gamma = {
        (to, away): (demand[away] - demand[to]) * (number(load.power) - own[to]) * own[away]
        for to, away in product(load.available, repeat=2)
    }
    for (to, away), value in gamma.items():
        if value >= max(gamma.values()) - slack:
            gap = max(demand[away] - demand[to], 0)
            amount = min(number(load.power) - own[to], own[away], number(share) * gap)
            new = list(own)
            new[to] += amount
            new[away] -= amount
            yield [new, *rows[1:]]


def scaled(factor):
    """The papers' first swap that moves anything, made `factor` times as large where it fits."""

    def rule(case, schedule):
        for after in papers_map(case, schedule):
            far = [
                [u + factor * (v - u) for u, v in zip(*pair, strict=True)]
                for pair in zip(schedule, after, strict=True)
            ]
            if after != schedule:
                return far if d.is_feasible(case, far) else after
        return schedule

    return rule


def in_floats(rule, noise=0.0):
    return lambda *arguments: np.array(rule(*arguments), dtype=float) + noise


def stands_still(case, schedule):
    return schedule


def earliest(case):
    return [max(d.vertices(case, device)) for device in case.devices]


def five_rounds(case):
    schedule = tuple(earliest(case))
    for _ in range(5):
        schedule = papers_round(case, schedule)
    return schedule


def until_gamma_is_small(case):
    """CDC17's scheme with the usual way to stop. It may end 1e-3 MW from the equilibrium."""
    schedule = tuple(earliest(case))
    pairs = [(j, *pair) for j in case.devices for pair in product(j.available, repeat=2)]
    while max(d.gamma(case, schedule, *pair) for pair in pairs) > 1e-10:
        schedule = papers_round(case, schedule)
    return schedule


def first_load_at(share_of):
    """A rule that mixes two corners of the first load by a function of its first free power."""

    def rule(case, schedule):
        load = case.devices[0]
        low, high = min(d.vertices(case, load)), max(d.vertices(case, load))
        return [
            ([a + share * (b - a) for a, b in zip(low, high, strict=True)], *schedule[1:])
            for share in share_of(schedule[0][load.available[0]])
        ]

    return rule


TINY = F(1, 10**9)


@pytest.mark.parametrize(
    ("check", "rule", "options"),
    [
        (proofs.check_lyapunov, papers_round, {}),
        (proofs.check_lyapunov, in_floats(papers_round), {}),
        (proofs.check_lyapunov, scaled(F(3, 2)), {}),
        (proofs.check_lyapunov, in_floats(scaled(F(1, 1000))), {}),
        (proofs.check_lyapunov, in_floats(papers_round, 5e-7), {"tolerance": 1e-6}),
        (proofs.check_closed_graph, papers_map, {}),
        (proofs.check_closed_graph, papers_whole_round, {}),
        (proofs.check_closed_graph, swaps_by_hand, {}),
        (proofs.check_closed_graph, lambda *both: swaps_by_hand(*both, float), {}),
        (proofs.check_closed_graph, lambda *both: swaps_by_hand(*both, float, slack=1e-9), {}),
        (proofs.check_closed_graph, first_load_at(lambda u: [min(u / TINY, 1)]), {}),
        (proofs.check_closed_graph, first_load_at(lambda u: [float(u) ** 0.125 / 2]), {}),
        (
            proofs.check_closed_graph,
            first_load_at(lambda u: [0] * (u <= TINY) + [1] * (u >= TINY)),
            {},
        ),
        (proofs.check_majorization, solved, {}),
        (proofs.check_majorization, refimpl.solve, {}),
        (proofs.check_majorization, in_floats(solved), {}),
        (proofs.check_majorization, in_floats(until_gamma_is_small), {}),
        (proofs.check_majorization, lambda case: refimpl.run(case, "gamma-swap"), {}),
        (proofs.check_majorization, in_floats(solved, 5e-7), {"tolerance": 1e-6}),
    ],
)
def test_a_correct_rule_passes(check, rule, options):
    assert check(rule, examples=30, **options) is None


def only_one(pick, **options):
    return lambda *both: [list(swaps_by_hand(*both, **options))[pick]]


@pytest.mark.parametrize(
    ("check", "rule", "words"),
    [
        (proofs.check_lyapunov, scaled(2), "for no gain"),
        (proofs.check_lyapunov, scaled(3), "cost rises"),
        (proofs.check_lyapunov, in_floats(scaled(2)), "an error of 1e-09 MW"),
        (proofs.check_lyapunov, stands_still, "stands still"),
        (proofs.check_lyapunov, in_floats(stands_still, -1e-12), "stands still"),
        (proofs.check_lyapunov, in_floats(papers_round, 5e-7), "not feasible"),
        (proofs.check_lyapunov, lambda case, u: 1 / 0, "raised ZeroDivisionError"),
        (proofs.check_lyapunov, lambda case, u: None, "a schedule was expected"),
        (proofs.check_lyapunov, in_floats(stands_still, np.nan), "finite numbers"),
        (
            proofs.check_closed_graph,
            lambda c, u: d.successors(c, u, c.devices[0])[:1],
            "not closed",
        ),
        (proofs.check_closed_graph, lambda c, u: [papers_round(c, u)], "not closed"),
        (proofs.check_closed_graph, only_one(-1, share=F(1, 10**4)), "not closed"),
        (proofs.check_closed_graph, only_one(0, number=float), "not closed"),
        (proofs.check_closed_graph, only_one(0, number=float, slack=1e-9), "not closed"),
        (proofs.check_closed_graph, lambda c, u: set(papers_map(c, u)) - {u}, "not closed"),
        (proofs.check_majorization, earliest, "not the flattest"),
        (proofs.check_majorization, five_rounds, "not the flattest"),
        (proofs.check_majorization, in_floats(five_rounds), "not the flattest"),
    ],
)
def test_a_faulty_rule_is_caught_on_a_small_instance_that_can_be_replayed(check, rule, words):
    with pytest.raises(AssertionError, match=words) as caught:
        check(rule)
    failure = caught.value
    assert len(failure.case.devices) <= 2 and len(failure.schedule[0]) <= 4
    printed = ast.literal_eval(str(failure).rpartition("replay=")[2][:-1])
    assert printed == failure.replay
    with pytest.raises(AssertionError) as again:
        check(rule, replay=printed)
    assert str(again.value) == str(failure)


def test_the_smallest_overshoot_is_explained_and_the_papers_rule_passes_there():
    with pytest.raises(AssertionError, match=r"from \(1, 0\) to \(0, 1\), for no gain") as caught:
        proofs.check_lyapunov(scaled(2))
    assert proofs.check_lyapunov(papers_round, replay=caught.value.replay) is None


def test_a_rule_that_fails_only_once_is_still_caught():
    calls = []

    def rule(case, schedule):
        calls.append(1)
        return None if len(calls) == 5 else papers_round(case, schedule)

    with pytest.raises(AssertionError, match="a schedule was expected"):
        proofs.check_lyapunov(rule)


@pytest.mark.parametrize(
    ("check", "rule", "tolerance"),
    [
        (proofs.check_closed_graph, lambda case, schedule: [], None),
        (proofs.check_lyapunov, stands_still, 1000),
        (proofs.check_majorization, earliest, 1000),
    ],
)
def test_a_check_that_could_not_fail_does_not_pass(check, rule, tolerance):
    with pytest.raises(AssertionError, match="Nothing was checked"):
        check(rule, tolerance=tolerance, examples=10)


@pytest.mark.parametrize(
    "options", [{"tolerance": -1}, {"tolerance": "x"}, {"examples": 0}, {"replay": {}}]
)
def test_unusable_arguments(options):
    with pytest.raises(refimpl.InputError, match=next(iter(options))):
        proofs.check_lyapunov(papers_round, **options)


def test_a_replay_with_periods_of_unequal_length_is_refused():
    market = {"kind": "price-curve", "slope": 1, "intercept": 0, "demand": [0, 1]}
    case = {
        "step_hours": [1, 2],
        "market": market,
        "devices": [{"id": "a", "energy": 1, "power": 1}],
    }
    with pytest.raises(refimpl.InputError, match="one length"):
        proofs.check_lyapunov(papers_round, replay={"case": case, "schedule": [[1, 0]]})


def test_a_check_leaves_no_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    proofs.check_lyapunov(papers_round, examples=10)
    assert list(tmp_path.iterdir()) == []


def test_importing_the_package_imports_nothing_else():
    code = "import sys, proofs.checker; print({'refimpl', 'hypothesis'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
