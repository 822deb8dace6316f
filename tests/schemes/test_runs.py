"""Whole runs: trajectories, stopping, variants and starts."""

from fractions import Fraction
from itertools import islice, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refimpl.api.schemes import certified, run, steps
from refimpl.api.verdicts import solve
from refimpl.definitions.clearing.state import social_cost
from refimpl.exact.number import INF
from refimpl.oracle.strategies import cases, scheduled_cases
from refimpl.schemes.options import SwapScheme
from refimpl.schemes.runner import Messages
from refimpl.support.errors import InputError
from tests.builders import curve_case, device, network_case, network_w, row, unit

THIRDS = curve_case([0, 0, 0], device("a", 1, 1))
PAIR = curve_case([0, 0], device("a", 1, 1), device("b", 1, 1))
EVERYTHING = {"storage": True, "discomfort": True, "counts": True}
FEWER = settings(max_examples=settings().max_examples // 4)


def test_gamma_swap_gives_the_dyadic_iterates():
    # The greatest gamma is 1, 1/4, 3/32 and 15/512; each swap levels its two periods.
    profiles = [step.profile for step in islice(steps(THIRDS, "gamma-swap"), 4)]
    assert profiles == [
        row("1/2", "1/2", 0),
        row("1/4", "1/2", "1/4"),
        row("3/8", "3/8", "1/4"),
        row("5/16", "3/8", "5/16"),
    ]
    done = run(THIRDS, "gamma-swap", rounds=3)
    assert done.costs == row("1/2", "1/4", "3/16", "11/64")
    assert (done.stopped, done.result.verdict) == ("round-limit", "not-equilibrium")


@pytest.mark.parametrize(
    ("options", "stopped"),
    [
        ({}, "grid-limit"),
        ({"grid": 0, "rounds": 300}, "round-limit"),
        ({"grid": "1/64"}, "grid-limit"),
        ({"epsilon": "1e-9"}, "regret-target"),
    ],
)
def test_gamma_swap_never_claims_a_third(options, stopped):
    done = run(THIRDS, "gamma-swap", **options)
    assert done.stopped == stopped
    assert done.result.verdict != "equilibrium"
    assert done.result.max_regret > 0
    assert done.costs[-1] > Fraction(1, 6)
    assert Fraction(1, 3) not in done.result.schedule[0]


def test_the_regret_target_stops_at_the_first_round_that_meets_it():
    # The regrets are 1, 1/2, 1/8 and 3/32.
    done = run(THIRDS, "gamma-swap", epsilon="1/8")
    assert (done.rounds, done.result.max_regret) == (2, Fraction(1, 8))


def test_denominators_stay_bounded():
    case = curve_case([0, 1, 0, 0, 0], device("a", 3, 9, count=7), device("b", 1, 5, count=11))
    done = run(case, "gamma-swap")
    assert (done.stopped, done.grid) == ("grid-limit", Fraction(1, 10**7))
    assert max(u.denominator for profile in done.result.schedule for u in profile) < 2**160
    assert done.result.verdict == "approximate-equilibrium"


@pytest.mark.parametrize("scheme", SwapScheme)
@pytest.mark.parametrize(
    "instances",
    [
        scheduled_cases(on_off=True, **EVERYTHING),
        scheduled_cases("dc", linear_costs=True, max_periods=3),
        scheduled_cases("dc", reserve=True, max_periods=3, **EVERYTHING),
        scheduled_cases("linear-ac", max_periods=2, max_devices=2),
    ],
    ids=["price-curve", "dc", "reserve", "linear-ac"],
)
@FEWER
@given(st.data())
def test_every_swap_stays_feasible_and_lowers_the_social_cost(scheme, instances, data):
    case, start = data.draw(instances)
    grid = None if scheme == "one-shot" else data.draw(st.sampled_from([None, "1/8"]))
    running = steps(case, scheme, start=start, rounds=2, grid=grid)
    cost = social_cost(case, start)
    for step in running:
        assert not list(case.devices[step.index].violations(step.profile, case.horizon))
        assert social_cost(case, running.schedule) == step.cost < cost
        cost = step.cost
    assert running.costs[-1] == cost
    assert all(before >= after for before, after in pairwise(running.costs))


@given(
    cases(storage=True, counts=True) | cases(**EVERYTHING).filter(lambda c: c.market.curve.slope)
)
def test_on_one_bus_gamma_swap_comes_close_to_the_optimum(case):
    done, least = run(case, "gamma-swap"), solve(case).social_cost
    assert 0 <= done.costs[-1] - least <= max(abs(least), 1) * Fraction(1, 10**10)
    assert done.result.verdict.holds


def test_a_free_choice_of_pair_need_not_lead_to_equilibrium():
    # TSG17 Theorem 2. The rule keeps to three periods, whose demands never become equal.
    case = curve_case([0, 0, 0, 0], device("a", 1, 4))

    def rule(load, pairs):
        return next(pair for pair in pairs if 3 not in pair)

    done = run(case, "free-swap", rule=rule, rounds=60, grid=0)
    assert done.swaps == 60
    assert all(abs(u - Fraction(1, 3)) < Fraction(1, 10**9) for u in done.result.schedule[0][:3])
    assert done.result.max_regret > Fraction(1, 3)
    assert run(case, "gamma-swap").result.schedule[0] == row(*["1/4"] * 4)


def test_a_rule_chooses_among_the_ties_and_only_among_them():
    assert next(steps(THIRDS, "gamma-swap", rule="last")).profile == row("1/2", 0, "1/2")
    with pytest.raises(InputError, match="not among"):
        next(steps(THIRDS, "gamma-swap", rule=lambda load, pairs: (0, 1)))


def test_several_swaps_in_a_visit():
    done = run(THIRDS, "gamma-swap", swaps=3, rounds=1)
    assert done.costs == row("1/2", "11/64")
    assert done.messages == Messages(4, 4)


def test_the_order_decides_who_moves():
    for order, mover in (("case", "a"), ("reverse", "b"), ([1, 0], "b")):
        assert [step.device for step in steps(PAIR, "gamma-swap", order=order)] == [mover]
    movers = {next(steps(PAIR, "gamma-swap", order="random", seed=s)).device for s in range(20)}
    assert movers == {"a", "b"}


def test_a_group_overshoots_and_cycles():
    done = run(PAIR, "gamma-swap", group=2)
    assert (done.stopped, done.costs) == ("cycle", row(2, 2, 2))


def test_best_response_cycles_where_no_vertex_is_an_equilibrium():
    done = run(curve_case([0, 0], device("a", 1, 1)), "best-response")
    assert (done.stopped, done.rounds, done.result.max_regret) == ("cycle", 2, 1)
    assert run(PAIR, "best-response").stopped == "equilibrium"


def test_a_step_that_the_network_cannot_serve_ends_the_run():
    units = [{"bus": "1", "min": 0, "max": [1, 100], "cost": [1, 0, 0]}]
    case = network_case({"1": [0, 9]}, units, device("a", 2, 2, bus="1"))
    done = run(case, "best-response", start=[[0, 2]])
    assert (done.stopped, done.result.schedule) == ("unserved", (row(0, 2),))


def test_the_receding_horizon_cannot_foresee_an_arrival():
    # Alone, a prefers period 1. When b arrives and needs it too, period 0 is gone.
    case = curve_case([1, 0], device("a", 1, 1), device("b", 4, 4, window=[1, 1]))
    assert run(case, "receding-horizon").result.schedule == (row(0, 1), row(0, 4))
    assert run(case, "one-shot").result.schedule == (row(1, 0), row(0, 4))


def test_the_receding_horizon_plans_again_for_the_periods_to_come():
    case = curve_case([3, 0, 1], device("a", 1, 1), device("b", 4, 4, window=[1, 1]))
    done = run(case, "receding-horizon")
    assert (done.stopped, done.costs) == ("complete", row("35/2", "35/2", "29/2", "29/2"))
    assert done.result.schedule[0] == row(0, 0, 1)


def test_split_rows_move_apart():
    case = curve_case([0, 0], device("a", 1, 1, count=2), device("b", 0, 1))
    assert run(case, "one-shot").swaps == 0
    done = run(case, "one-shot", split=True, start=[[1, 0], [0, 0]])
    assert [one.id for one in done.result.case.devices] == ["a#1", "a#2", "b"]
    assert done.result.schedule == (row(0, 1), row(1, 0), row(0, 0))


def test_splitting_never_repeats_an_id():
    case = curve_case([0, 0], device("a", 1, 1, count=2), device("a#2", 1, 1))
    with pytest.raises(InputError, match="repeat the id 'a#2'"):
        run(case, "one-shot", split=True)


@pytest.mark.parametrize("scheme", SwapScheme)
def test_a_start_that_the_network_cannot_serve_is_mended(scheme):
    case = network_case({"1": [3, 0]}, [unit(3, 0, 1)], device("a", 2, 2, bus="1"))
    done = run(case, scheme, start=[[2, 0]])
    assert "cannot serve the starting schedule" in done.remark
    assert (done.stopped, done.result.schedule) == ("equilibrium", (row(0, 2),))


def test_a_case_that_no_schedule_serves_is_infeasible():
    case = network_case({"1": [3, 3]}, [unit(3, 0, 1)], device("a", 2, 2, bus="1"))
    done = run(case, "gamma-swap")
    assert (done.stopped, done.costs, done.result.verdict) == ("unserved", (INF,), "infeasible")


def test_a_run_can_rest_at_an_equilibrium_that_is_not_optimal():
    devices = device("A", 1, 1, window=[0, 1]), device("B", 1, 1, window=[1, 2])
    done = run(network_w([8, 0, 3], [0, 1, 0], *devices), "gamma-swap", start="time-greedy")
    assert (done.stopped, done.costs[-1], done.result.social_gap) == ("equilibrium", 47, (5, 5))


def test_an_abandoned_run_keeps_its_schedule():
    running = steps(THIRDS, "gamma-swap")
    next(running)
    done = certified(running)
    assert (done.stopped, done.costs) == ("interrupted", row("1/2", "1/4"))


@pytest.mark.parametrize(
    ("scheme", "options", "message"),
    [
        ("gama-swap", {}, "unknown scheme"),
        ("gamma-swap", {"rounds": -1}, "rounds must be"),
        ("gamma-swap", {"swaps": 0}, "swaps must be"),
        ("gamma-swap", {"grid": -1}, "grid: must not be negative"),
        ("gamma-swap", {"order": [0, 0]}, "each index"),
        ("gamma-swap", {"markup": 2}, "no meaning"),
        ("gamma-swap", {"start": [[1, 1, 0]]}, "a breaks the limit energy-surplus by 1 MWh"),
        ("one-shot", {"markup": 1}, "above 1"),
        ("time-greedy", {"swaps": 2}, "no meaning"),
        ("nash-seeking", {}, "der-game"),
    ],
)
def test_unusable_options_are_refused(scheme, options, message):
    with pytest.raises(InputError, match=message):
        run(THIRDS, scheme, **options)
