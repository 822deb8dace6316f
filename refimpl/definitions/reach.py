"""The demands that can occur, which is where a price curve must be increasing."""

from fractions import Fraction

from refimpl.definitions.case import Case
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.exact.number import finite


def reach(case: Case, market: CurveMarket) -> tuple[Fraction, Fraction]:
    """Bounds on the net demand, over all periods and feasible schedules."""
    lows = [market.net(period, market.demand[period]) for period in case.periods]
    highs = list(lows)
    for device in case.devices:
        for period, least, most in device.power_ranges(case.horizon):
            lows[period] += device.count * finite(least)
            highs[period] += device.count * finite(most)
    return min(lows), max(highs)
