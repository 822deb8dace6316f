from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from proofs.claims.shared.infinitesimal import Germ, Infinitesimal, at
from proofs.claims.shared.rays import one_piece
from proofs.witnesses import network_w
from refimpl.definitions.clearing.period import clear
from refimpl.exact.number import INF


def test_e_is_above_zero_and_below_every_positive_number():
    symbol = Infinitesimal()
    e = symbol.line(F(0), F(1))
    assert 0 < e * e < e < F(1, 10**30) < INF
    assert -INF < e <= e and e != 0 and e - INF == -INF
    assert symbol.radius == F(1, 10**30)


def test_arithmetic_and_its_text():
    e = Infinitesimal().line(F(0), F(1))
    value = (3 - e) * (1 + 2 * e) / 2
    assert value.terms == (F(3, 2), F(5, 2), -1)
    assert repr(value) == "3/2 + 5/2*e - 1*e^2"
    assert (at(value), at(value, F(3)), at(F(7), F(3))) == (F(3, 2), 0, 7)


@given(st.lists(st.integers(-9, 9).map(F), min_size=1, max_size=5), st.integers(1, 99))
def test_the_sign_holds_for_every_real_e_below_the_radius(terms, percent):
    symbol = Infinitesimal()
    sign = Germ(symbol, tuple(terms)).sign()
    value = sum(term * (symbol.radius * percent / 100) ** k for k, term in enumerate(terms))
    assert sign == (value > 0) - (value < 0)


@pytest.mark.parametrize(
    ("low", "high", "affine"), [(1, 2, True), (2, 5, True), (1, 3, False), ("1.99", "2.01", False)]
)
def test_a_piece_of_the_price_ends_at_the_jump_of_network_w(low, high, affine):
    network = network_w("0", "0")
    ends = [clear(network, 0, {"1": F(0), "2": F(demand)}) for demand in (low, high)]
    assert one_piece(*ends) == affine
