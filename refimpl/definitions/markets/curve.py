"""The single-bus market, in which the price is a strictly increasing function of demand."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias

from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.markets.market import Market
from refimpl.exact import polynomial
from refimpl.exact.number import ZERO, is_symbolic


@dataclass(frozen=True)
class PolynomialCurve:
    """Coefficients with the highest power first. An affine curve has two: slope, intercept."""

    coefficients: tuple[Fraction, ...]

    def price(self, demand: Fraction) -> Fraction:
        """The price per MWh at a demand, Pi(D) of CDC17 Assumption 2."""
        return polynomial.evaluate(self.coefficients, demand)

    def cost(self, demand: Fraction) -> Fraction:
        """The generation cost per hour: the integral of the price from 0. TSG17 Section V."""
        return polynomial.evaluate(self._integral, demand)

    @cached_property
    def _integral(self) -> tuple[Fraction, ...]:
        return polynomial.integral(self.coefficients)

    def increasing(self, low: Fraction, high: Fraction) -> bool:
        """Whether the price rises strictly from `low` to `high`, as CDC17 Assumption 2 asks."""
        return polynomial.strictly_increasing(self.coefficients, low, high)

    @cached_property
    def slope(self) -> Fraction | None:
        """The slope, if the curve is affine."""
        coefficients = polynomial.trimmed(self.coefficients)
        return coefficients[0] if len(coefficients) == 2 else None


@dataclass(frozen=True)
class PiecewiseLinearCurve:
    """Straight between its (demand, price) points. The outer pieces go on for ever."""

    points: tuple[tuple[Fraction, Fraction], ...]

    def price(self, demand: Fraction) -> Fraction:
        """The price per MWh at a demand, Pi(D) of CDC17 Assumption 2."""
        if is_symbolic(demand):
            return self._by_hinges(demand, 1)
        pieces = list(pairwise(self.points))
        (x0, y0), (x1, y1) = next((p for p in pieces if demand <= p[1][0]), pieces[-1])
        return y0 + (y1 - y0) * (demand - x0) / (x1 - x0)

    def cost(self, demand: Fraction) -> Fraction:
        """The generation cost per hour: the integral of the price from 0, by trapezoids."""
        if is_symbolic(demand):
            return self._by_hinges(demand, 2) - self._by_hinges(ZERO, 2)
        low, high = sorted((ZERO, demand))
        stops = [low, *(x for x, _ in self.points if low < x < high), high]
        area = sum(
            ((b - a) * (self.price(a) + self.price(b)) / 2 for a, b in pairwise(stops)), ZERO
        )
        return area if demand >= 0 else -area

    def _by_hinges(self, demand: Fraction, n: int) -> Fraction:
        """The price (n = 1) or an antiderivative (n = 2), without comparing a symbolic demand.

        The price is its first straight line, plus each change of slope times [D - x]+ at that
        corner x, and [z]+ = (z + |z|) / 2.
        """
        slopes = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(self.points)]
        (x0, y0), corners = self.points[0], [x for x, _ in self.points[1:-1]]
        value = y0 * demand ** (n - 1) + slopes[0] * (demand - x0) ** n / n
        for x, (before, after) in zip(corners, pairwise(slopes), strict=True):
            value += (after - before) * ((demand - x + abs(demand - x)) / 2) ** n / n
        return value

    def increasing(self, low: Fraction, high: Fraction) -> bool:
        """Whether the price rises strictly at every demand, as CDC17 Assumption 2 asks."""
        rising = all(x0 < x1 and y0 < y1 for (x0, y0), (x1, y1) in pairwise(self.points))
        return rising and len(self.points) >= 2

    @property
    def slope(self) -> Fraction | None:
        """The slope, if the curve is affine."""
        slopes = {(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(self.points)}
        return slopes.pop() if len(slopes) == 1 else None


Curve: TypeAlias = PolynomialCurve | PiecewiseLinearCurve


@dataclass(frozen=True)
class CurveMarket(Market):
    """One bus with inflexible `demand`. `renewables` is empty where there are none.

    `surcharge`, if not empty, is added to the price in each period. The curve must then be affine.
    """

    curve: Curve
    demand: Profile
    renewables: Profile = ()
    surcharge: Profile = ()

    @property
    def inflexible(self) -> dict[str, Profile]:
        """The inflexible demand d at its one bus."""
        return {SYSTEM: self.demand}

    def net(self, period: Period, demand: Fraction) -> Fraction:
        """The demand that sets the price: what renewables leave. CDC17, after Assumption 2.

        A surcharge counts as the demand that would raise the price by as much.
        """
        net = demand - self.renewables[period] if self.renewables else demand
        return net + self._as_demand(period) if self.surcharge else net

    def _as_demand(self, period: Period) -> Fraction:
        slope = self.curve.slope
        assert slope, "only an affine curve has a surcharge"
        return self.surcharge[period] / slope

    def price(self, period: Period, demand: Fraction) -> Fraction:
        """The price in a period with that aggregate demand.

        p_t = Pi(D_t), with D_t net of renewables.  TSG17 Assumption 3, CDC17 Assumption 2.
        """
        return self.curve.price(self.net(period, demand))

    def cost(self, period: Period, demand: Fraction) -> Fraction:
        """The generation cost per hour in a period with that aggregate demand."""
        cost = self.curve.cost(self.net(period, demand))
        return cost - self.curve.cost(self._as_demand(period)) if self.surcharge else cost
