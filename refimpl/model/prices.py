"""Prices where the cost of supply may have a kink: sets of (energy, reserve) pairs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from refimpl.exact.number import INF, ONE, ZERO, Extended


class Price(NamedTuple):
    """p and rho of ENERGY19 (3), per MWh."""

    energy: Fraction
    reserve: Fraction = ZERO

    def charge(self, power: Fraction, reserve: Fraction) -> Fraction:
        """The bill per hour for taking `power` and offering `reserve`."""
        return self.energy * power - self.reserve * reserve


@dataclass(frozen=True)
class PriceSet:
    """Every valid price at one bus in one period: mixtures of `points` plus multiples of `rays`.

    It is the subdifferential of the period's cost, seen from that bus. Where the cost is smooth
    it is one point.
    """

    points: tuple[Price, ...]
    rays: tuple[Price, ...] = ()

    def charge(self, power: Fraction, reserve: Fraction = ZERO) -> Extended:
        """What a change of power and reserve costs per hour, at the worst of the prices.

        The maximum is joint: separate bounds on the two prices would overstate it.
        """
        if any(ray.charge(power, reserve) > 0 for ray in self.rays):
            return INF
        return max(point.charge(power, reserve) for point in self.points)

    @property
    def lower(self) -> Extended:
        """What one MWh less saves. TCNS19 (4a)."""
        return -self.charge(-ONE)

    @property
    def upper(self) -> Extended:
        """What one MWh more costs. TCNS19 (4b)."""
        return self.charge(ONE)

    @property
    def reserve_lower(self) -> Extended:
        """What one more MW of reserve earns per hour. ENERGY19 (3b)."""
        return -self.charge(ZERO, ONE)

    @property
    def reserve_upper(self) -> Extended:
        """What one MW less of reserve loses per hour. ENERGY19 (3b)."""
        return self.charge(ZERO, -ONE)

    def without_reserve(self) -> "PriceSet":
        """The prices as seen by a device whose reserve is not paid."""
        return between(self.lower, self.upper)


def single(energy: Fraction, reserve: Fraction = ZERO) -> PriceSet:
    """The set of one price."""
    return PriceSet((Price(energy, reserve),))


def between(lower: Extended, upper: Extended) -> PriceSet:
    """The double price [lower, upper], without reserve."""
    ends = sorted({end for end in (lower, upper) if isinstance(end, Fraction)}) or [ZERO]
    rays = [Price(-ONE)] * (lower == -INF) + [Price(ONE)] * (upper == INF)
    return PriceSet(tuple(Price(end) for end in ends), tuple(rays))


BusPrices: TypeAlias = Sequence[PriceSet]
"""The prices at one bus, by period: all that a device is told."""

PriceVector: TypeAlias = Mapping[str, tuple[Price, ...]]
"""One price for each bus and period. The reserve price is the same at every bus."""
