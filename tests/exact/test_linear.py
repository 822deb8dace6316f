"""Sparse elimination against FLINT's dense rank."""

from fractions import Fraction as F

from flint import fmpz_mat
from hypothesis import given
from hypothesis import strategies as st

from refimpl.exact.ratio import combination
from refimpl.fast.solvers.linear import null_space

entries = st.sampled_from([0, 0, 0, 1, -1, 2, 2**61 - 1])


@given(st.lists(st.lists(entries, min_size=5, max_size=5), min_size=1, max_size=7))
def test_the_null_space_has_the_right_size_and_solves_every_row(matrix):
    rows = [{j: F(entry, 3) for j, entry in enumerate(row)} for row in matrix]
    basis = null_space(rows, range(5))
    assert len(basis) == 5 - fmpz_mat(matrix).rank()
    assert all(sum(row[j] * x for j, x in step.items()) == 0 for step in basis for row in rows)
    assert len(null_space(basis, range(5))) == 5 - len(basis)


def test_a_denominator_that_the_prime_divides_does_no_harm():
    assert null_space([{"x": F(1, 2**61 - 1)}], ["x"]) == []


def test_a_long_denominator_is_factored_out_only_of_the_terms_that_have_it():
    long = 3**400
    terms = [(F(2), (5, 1)), (F(1, 2), (7, long)), (F(3), (1, 4)), (F(-1), (2, long))]
    assert F(*combination(terms)) == F(43, 4) + F(3, 2 * long)
