from datetime import datetime
from fractions import Fraction as F
from zoneinfo import ZoneInfo

from refimpl.definitions.horizon import Horizon
from refimpl.definitions.markets.curve import CurveMarket, PiecewiseLinearCurve, PolynomialCurve
from tests.builders import row

BENT = PiecewiseLinearCurve((row(0, 1), row(2, 3), row(3, 7)))


def test_a_piecewise_linear_curve_goes_on_past_its_points():
    assert [BENT.price(F(d)) for d in (-1, 1, 2, 4)] == [0, 2, 3, 11]
    assert [BENT.cost(F(d)) for d in (-1, 0, 1, 4)] == [F(-1, 2), 0, F(3, 2), 18]


def test_a_polynomial_curves_cost_is_the_integral_of_its_price():
    curve = PolynomialCurve(row(3, 2, 1))
    assert (curve.price(F(2)), curve.cost(F(2))) == (17, 14)


def test_only_affine_curves_have_a_slope():
    straight = PiecewiseLinearCurve((row(1, 1), row(2, 3), row(4, 7)))
    curves = [BENT, straight, PolynomialCurve(row(0, 5, 1)), PolynomialCurve(row(1, 5, 1))]
    assert [curve.slope for curve in curves] == [None, 2, 5, None]


def test_a_flat_piece_is_not_strictly_increasing():
    assert BENT.increasing(F(0), F(9))
    assert not PiecewiseLinearCurve((row(0, 1), row(2, 1))).increasing(F(0), F(1))


def test_renewables_offset_the_demand():
    market = CurveMarket(PolynomialCurve(row(2, 10)), row(5, 5), renewables=row(0, 3))
    assert [(market.price(t, F(5)), market.cost(t, F(5))) for t in (0, 1)] == [(20, 75), (14, 24)]


def test_periods_keep_their_length_over_a_clock_change():
    horizon = Horizon(6, F(1, 2), datetime(2018, 3, 25, tzinfo=ZoneInfo("Europe/London")))
    assert [f"{horizon.clock(t):%H:%M}" for t in range(3)] == ["00:00", "00:30", "02:00"]
