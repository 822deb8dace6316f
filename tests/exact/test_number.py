from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import pytest

from refimpl.exact.number import INF, finite, positive_part
from refimpl.exact.text import decimal, exact, rational
from refimpl.support.errors import InputError


def test_infinity_is_ordered_among_the_rationals():
    assert sorted([INF, F(10**30), -INF, F(-1, 3)]) == [-INF, F(-1, 3), F(10**30), INF]
    assert INF >= INF and INF <= INF and not INF > INF and not -INF < -INF


def test_zero_times_infinity_is_zero():
    assert (F(0) * INF, INF * F(-2), F(3) - INF, -INF - INF) == (0, -INF, -INF, -INF)
    assert positive_part(-INF) == 0


def test_what_has_no_value_is_an_error():
    with pytest.raises(ArithmeticError):
        INF - INF
    with pytest.raises(ArithmeticError):
        finite(INF)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("0.1", F(1, 10)),
        (" -7 / 2", F(-7, 2)),
        ("-3.2e-20", F(-32, 10**21)),
        (Decimal("2.50"), F(5, 2)),
        (0.1, F(3602879701896397, 2**55)),
        (np.float32(0.1), F(13421773, 2**27)),
        (np.int64(2**62), F(2**62)),
    ],
)
def test_a_number_means_what_is_written_and_a_float_its_binary_value(value, expected):
    assert rational(value) == expected


@pytest.mark.parametrize(
    "value",
    ["nan", "inf", "1/0", "", "1_0", "1e999999999", "9" * 100_001, True, None, np.nan, np.inf],
    ids=lambda value: str(value)[:12],
)
def test_what_is_no_usable_number_is_refused(value):
    with pytest.raises(InputError):
        rational(value)


def test_numbers_past_pythons_digit_limit_go_to_text_and_back():
    assert exact(F(10**5000, 3)) == "1" + "0" * 5000 + "/3"
    assert rational("1" + "0" * 5000 + "/3") == F(10**5000, 3)


def test_decimals_are_marked_where_rounded():
    values = [F(36, 5), F(1, 3), F(12345678), F(-32, 10**21), F(0), F(10**7) + F(1, 3), INF]
    expected = ["7.2", "~0.333333", "12,345,678", "-3.2e-20", "0", "~10,000,000", "inf"]
    assert [decimal(value) for value in values] == expected
