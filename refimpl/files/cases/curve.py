"""The market table of a single-bus case."""

from fractions import Fraction

from refimpl.definitions.markets.curve import (
    Curve,
    CurveMarket,
    PiecewiseLinearCurve,
    PolynomialCurve,
)
from refimpl.exact.number import ZERO
from refimpl.files.tables.context import Context, read_varying
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import POWER, PRICE, find, spellings

_FORMS = ("slope", "points", "coefficients")
_SERIES = (("intercept", PRICE), ("demand", POWER), ("renewables", POWER))
_KEYS = ("kind", *_FORMS, *(key for series in _SERIES for key in spellings(*series)))


def read_curve_market(section: Section, context: Context) -> CurveMarket:
    """A price curve, with the inflexible demand and the renewables that it sees."""
    section.allow(_KEYS)
    if sum(form in section for form in _FORMS) != 1:
        raise section.error("needs exactly one of 'slope', 'points' and 'coefficients'")
    intercept = read_varying(section, "intercept", PRICE, context, ZERO)
    if isinstance(intercept, tuple) and len(set(intercept)) == 1:
        intercept = intercept[0]
    constant, surcharge = (ZERO, intercept) if isinstance(intercept, tuple) else (intercept, ())
    curve = _read_curve(section, constant)
    demand = context.series(section, "demand")
    generates = find(section, "renewables", POWER)
    renewables = context.series(section, "renewables") if generates else ()
    return CurveMarket(curve, demand, renewables, surcharge)


def _read_curve(section: Section, intercept: Fraction) -> Curve:
    if "slope" in section:
        return PolynomialCurve((section.number("slope"), intercept))
    if found := find(section, "intercept", PRICE):
        raise section.error("goes only with 'slope'", found[0])
    if "coefficients" in section:
        return PolynomialCurve(section.numbers("coefficients"))
    pairs = section.to_list(section.get("points"), "points")
    points = (section.to_numbers(pair, f"points[{i}]", 2) for i, pair in enumerate(pairs))
    return PiecewiseLinearCurve(tuple((demand, price) for demand, price in points))
