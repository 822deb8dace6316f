from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl.definitions.majorization import (
    Excess,
    Majorization,
    Transfer,
    flattens,
    majorize,
    partial_sums,
    reordering,
    replay,
)


def demand(*values):
    return tuple(map(Fraction, values))


def test_ties_of_the_flat_demand_are_ordered_by_the_other():
    order = reordering(demand(5, 2, 2, 2), demand(5, 4, 0, 2))
    assert order == (2, 3, 1, 0)
    assert partial_sums(demand(5, 4, 0, 2), order) == (0, 2, 6, 11)


def test_the_chain_takes_the_largest_deficit_and_surplus_of_the_first_run():
    # The surpluses are -1, -3, 1, 2, -2, 3.
    flat, other = demand(3, 4, 5, 6, 7, 8), demand(2, 1, 6, 8, 5, 11)
    chain = (Transfer(3, 1, 2), Transfer(2, 0, 1), Transfer(5, 4, 2), Transfer(5, 1, 1))
    assert majorize(flat, other) == Majorization(flat, other, (0, 1, 2, 3, 4, 5), chain)


def test_a_run_of_surpluses_ends_at_a_zero_and_at_the_horizon():
    evidence = majorize(demand(4, 5, 6, 7), demand(0, 6, 6, 10))
    assert evidence.transfers == (Transfer(1, 0, 1), Transfer(3, 0, 3))
    evidence = majorize(demand(4, 5, 6), demand(1, 6, 8))
    assert evidence.transfers == (Transfer(2, 0, 2), Transfer(1, 0, 1))
    evidence = majorize(demand(4, 5, 6, 7), demand(0, "11/2", "13/2", 10))
    assert evidence.transfers[0] == Transfer(3, 0, 3)


@pytest.mark.parametrize(
    ("other", "failure"),
    [
        (demand(2, 2, 2), Excess((2,), 1)),
        (demand(2, 3, 1), Excess((2, 1), 1)),
        (demand(3, 2, 0), Excess((2, 1, 0), -1)),
        (demand(5, 2, 1), Excess((2, 1, 0), 2)),
    ],
)
def test_a_partial_sum_that_fails_is_the_witness(other, failure):
    assert majorize(demand(3, 2, 1), other) == failure


def test_replay_finds_what_is_wrong():
    evidence = majorize(demand(1, 1), demand(2, 0))
    assert replay(evidence) is None
    for amount in (Fraction(3, 2), 0, -1):
        wrong = replace(evidence, transfers=(Transfer(0, 1, amount),))
        assert replay(wrong) == "transfer 1 does not flatten the demand"
    short = replace(evidence, transfers=(Transfer(0, 1, Fraction(1, 4)),))
    assert replay(short) == "the transfers end at another demand"
    assert replay(majorize(demand(2, 2), demand(3, 1))) is None


@given(st.lists(st.integers(-3, 9), min_size=1, max_size=7))
def test_every_demand_is_led_to_its_mean(values):
    flat = (Fraction(sum(values), len(values)),) * len(values)
    evidence = majorize(flat, demand(*values))
    assert replay(evidence) is None
    assert len(evidence.transfers) < len(values)


def test_the_largest_surplus_gives_first_even_if_it_is_not_the_last():
    assert majorize(demand(4, 5, 6), demand(1, 7, 7)).transfers[0] == Transfer(1, 0, 2)


def test_a_transfer_is_measured_against_the_gap_between_its_periods():
    assert not flattens(demand(5, 4), Transfer(0, 1, 1))
