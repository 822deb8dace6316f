"""TSG17 Algorithm 2, its epsilon and its personal prices."""

from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from refimpl.api.schemes import run
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.one_shot import (
    device_epsilon,
    markup_threshold,
    personal_prices,
    rival_swap,
)
from refimpl.definitions.prices import Price
from refimpl.definitions.response import cheapest_profile
from refimpl.definitions.swaps.maps import full_swap_size, position_and_broadcast
from refimpl.oracle.strategies import cases
from tests.builders import curve_case, device, load, row


def chosen(owner, signal, step):
    """What the device picks, breaking ties for the earlier period and then for the later."""
    nudge = min((abs(a - b) for a in signal for b in signal if a != b), default=1) / Fraction(100)
    latest = [Price(price - nudge * t) for t, price in enumerate(signal)]
    return {
        cheapest_profile(owner, prices, Horizon(len(prices), step))
        for prices in ([*map(Price, signal)], latest)
    }


@given(cases(counts=True, on_off=True, max_periods=6, max_devices=5))
def test_it_ends_on_off_within_its_epsilon_and_the_signals_induce_it(case):
    done = run(case, "one-shot", start="time-greedy")
    assert done.stopped in ("equilibrium", "no-swap")
    assert done.one_shot.on_off and done.one_shot.induced
    assert done.result.max_regret <= done.one_shot.epsilon
    for index, (owner, profile) in enumerate(zip(case.devices, done.result.schedule, strict=True)):
        assert sum(0 < power < owner.power for power in profile) <= 1
        assert chosen(owner, done.one_shot.signal(index), case.step) == {profile}


@given(cases("dc", reserve=True, linear_costs=True, max_periods=3))
def test_personal_prices_work_on_a_network(case):
    done = run(case, "one-shot")
    assert done.one_shot.epsilon is None
    for index, (owner, profile) in enumerate(zip(case.devices, done.result.schedule, strict=True)):
        assert chosen(owner, done.one_shot.signal(index), case.step) == {profile}


def test_a_pair_that_fails_the_size_test_does_not_end_the_run():
    # TSG17 Algorithm 2 may find the pair (1, 2) and stop, with a regret of 23/2 against 2.
    case, start = curve_case([0, 10, "21/2"], device("a", 1, 1)), row(0, 0, 1)
    assert full_swap_size(*position_and_broadcast(case, [start], 0), 1, 2) == 0
    early = run(case, "one-shot", start=[start], rounds=0)
    assert (early.result.max_regret, early.one_shot.epsilon) == (Fraction(23, 2), 2)
    done = run(case, "one-shot", start=[start], rule="last")
    assert (done.stopped, done.result.schedule) == ("equilibrium", (row(1, 0, 0),))


def test_not_every_lambda_above_one_induces_the_schedule():
    # TSG17 (17). The prices are 10 and 23/2, so the empty period needs 10 * lambda > 23/2.
    case = curve_case([10, "21/2"], device("a", 1, 1))
    runs = [run(case, "one-shot", start=[[0, 1]], markup=m) for m in ("1.1", "23/20", "1.151")]
    assert [done.one_shot.induced for done in runs] == [False, False, True]
    assert runs[0].one_shot.threshold == Fraction(23, 20)
    assert runs[0].one_shot.signal(0) == row(11, "23/2")
    assert runs[0].one_shot.exception == "a loses nothing by moving from period 1 to 0"


def test_the_part_filled_period_is_priced_between_the_full_and_the_empty():
    signal = personal_prices(load("3/2", 1, range(3)), row("1/2", 1, 0), row(4, 5, 5), Fraction(2))
    assert signal == row("15/2", 5, 10)


@given(st.lists(st.integers(-3, 3), min_size=4, max_size=4), st.permutations(row(1, 1, "1/2", 0)))
def test_the_threshold_is_exact_also_at_prices_that_are_not_positive(prices, profile):
    owner, prices, profile = load("5/2", 1, range(4)), row(*prices), tuple(profile)
    threshold = markup_threshold(owner, profile, prices)
    above = personal_prices(owner, profile, prices, threshold + Fraction(1, 10**9))
    assert rival_swap(owner, profile, above) is None
    assert chosen(owner, above, Fraction(1)) == {profile}
    if threshold > 1:
        at = personal_prices(owner, profile, prices, threshold)
        assert rival_swap(owner, profile, at) is not None
        assert chosen(owner, at, Fraction(1)) != {profile}


def test_epsilon_takes_the_count_into_account():
    # Demand (3, 0): the three cannot move together, and (11) gives (3 - (3 - 6)) * 1.
    done = run(curve_case([0, 0], device("a", 1, 1, count=3)), "one-shot")
    assert (done.result.max_regret, done.one_shot.epsilon) == (3, 6)


def test_epsilon_keeps_to_where_the_curve_rises():
    # As printed, (11) would give 1^2 - (-1)^2 = 0, and the regret is 1.
    curve = curve_case([0, 0], device("a", 1, 1), coefficients=[1, 0, 0]).market.curve
    assert device_epsilon(curve, load(1, 1, range(2)), row(1, 0), row(1, 0)) == 1


def test_a_profile_that_is_not_on_off_has_no_signal():
    done = run(curve_case([0, 0], device("a", 1, 1)), "one-shot", start="flat")
    assert (done.one_shot.on_off, done.one_shot.induced) == (False, False)
    assert done.one_shot.signal(0) is None
