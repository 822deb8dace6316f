"""The market table of a single-bus case."""

from refimpl.definitions.markets.curve import (
    Curve,
    CurveMarket,
    PiecewiseLinearCurve,
    PolynomialCurve,
)
from refimpl.exact.number import ZERO
from refimpl.files.tables.context import Context
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import POWER, find, spellings

_FORMS = ("slope", "points", "coefficients")
_KEYS = ("kind", *_FORMS, "intercept", *spellings("demand", POWER), *spellings("renewables", POWER))


def read_curve_market(section: Section, context: Context) -> CurveMarket:
    """A price curve, with the inflexible demand and the renewables that it sees."""
    section.allow(_KEYS)
    curve = _read_curve(section)
    demand = context.series(section, "demand")
    if not find(section, "renewables", POWER):
        return CurveMarket(curve, demand)
    return CurveMarket(curve, demand, context.series(section, "renewables"))


def _read_curve(section: Section) -> Curve:
    if sum(form in section for form in _FORMS) != 1:
        raise section.error("needs exactly one of 'slope', 'points' and 'coefficients'")
    if "slope" in section:
        return PolynomialCurve((section.number("slope"), section.number("intercept", ZERO)))
    if "intercept" in section:
        raise section.error("goes only with 'slope'", "intercept")
    if "coefficients" in section:
        return PolynomialCurve(section.numbers("coefficients"))
    pairs = section.to_list(section.get("points"), "points")
    points = (section.to_numbers(pair, f"points[{i}]", 2) for i, pair in enumerate(pairs))
    return PiecewiseLinearCurve(tuple((demand, price) for demand, price in points))
