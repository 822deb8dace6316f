"""Prices where the cost of supply may have a kink: sets of (energy, reserve) pairs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple, TypeAlias, overload

from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.exact.programs import Blocks
from refimpl.exact.text import interval, readable


class Price(NamedTuple):
    """The price of energy p and that of reserve rho, both per MWh. ENERGY19 (3)."""

    energy: Fraction
    reserve: Fraction = ZERO

    def __repr__(self) -> str:
        return f"Price(energy={readable(self.energy)}, reserve={readable(self.reserve)})"

    def charge(self, power: Fraction, reserve: Fraction) -> Fraction:
        """The bill per hour for taking `power` and offering `reserve`."""
        bill = self.energy * power
        return bill - self.reserve * reserve if reserve else bill


@dataclass(frozen=True)
class PriceSet:
    """Every valid price at one bus in one period: mixtures of `points` plus multiples of `rays`.

    It is the subdifferential of the period's cost, seen from that bus. Where the cost is smooth
    it is one point.
    """

    points: tuple[Price, ...]
    rays: tuple[Price, ...] = ()

    def __str__(self) -> str:
        return interval(self.lower, self.upper)

    def __repr__(self) -> str:
        names = ["lower", "upper"]
        if any(price.reserve for price in (*self.points, *self.rays)):
            names += ["reserve_lower", "reserve_upper"]
        return f"PriceSet({', '.join(f'{n}={readable(getattr(self, n))}' for n in names)})"

    def charge(self, power: Fraction, reserve: Fraction = ZERO) -> Extended:
        """What a change of power and reserve costs per hour, at the worst of the prices.

        The maximum is joint: separate bounds on the two prices would overstate it.
        """
        if any(ray.charge(power, reserve) > 0 for ray in self.rays):
            return INF
        return max(point.charge(power, reserve) for point in self.points)

    @cached_property
    def lower(self) -> Extended:
        """What one MWh less saves: lower = the left derivative of phi in D. TCNS19 (4a)."""
        endless = any(ray.energy < 0 for ray in self.rays)
        return -INF if endless else min(point.energy for point in self.points)

    @cached_property
    def upper(self) -> Extended:
        """What one MWh more costs: upper = the right derivative of phi in D. TCNS19 (4b)."""
        endless = any(ray.energy > 0 for ray in self.rays)
        return INF if endless else max(point.energy for point in self.points)

    @cached_property
    def reserve_lower(self) -> Extended:
        """What one more MW of reserve earns per hour. ENERGY19 (3b)."""
        return -self.charge(ZERO, ONE)

    @cached_property
    def reserve_upper(self) -> Extended:
        """What one MW less of reserve loses per hour. ENERGY19 (3b)."""
        return self.charge(ZERO, -ONE)

    @cached_property
    def net_lower(self) -> Extended:
        """The least p - rho: what a vehicle saves by one MWh less, and less reserve with it."""
        return -self.charge(-ONE, -ONE)

    @cached_property
    def net_upper(self) -> Extended:
        """The largest p - rho: what a vehicle pays for one MWh more, which it also offers."""
        return self.charge(ONE, ONE)


def single(energy: Fraction, reserve: Fraction = ZERO) -> PriceSet:
    """The set of one price."""
    return PriceSet((Price(energy, reserve),))


def between(lower: Extended, upper: Extended) -> PriceSet:
    """The double price [lower, upper], without reserve."""
    if lower is upper and isinstance(lower, Fraction):
        return single(lower)
    ends = sorted({end for end in (lower, upper) if isinstance(end, Fraction)}) or [ZERO]
    rays = [Price(-ONE)] * (lower == -INF) + [Price(ONE)] * (upper == INF)
    return PriceSet(tuple(Price(end) for end in ends), tuple(rays))


BusPrices: TypeAlias = Sequence[PriceSet]
"""The prices at one bus, by period: all that a device is told."""

Prices: TypeAlias = Mapping[str, BusPrices]
"""The prices at every bus."""

PriceVector: TypeAlias = Mapping[str, tuple[Price, ...]]
"""One price for each bus and period. The reserve price is the same at every bus."""


def as_sets(prices: PriceVector) -> dict[str, BusPrices]:
    """A price vector as sets of one price each."""
    return {bus: tuple(PriceSet((price,)) for price in row) for bus, row in prices.items()}


class JoinedPrices(Sequence[PriceSet]):
    """The prices at one bus of a market whose periods are joined.

    Each period's set holds the prices of all valid vectors, but not every choice from those sets
    is a valid vector. So a deviation is charged by `derivative`, the supply side's tangent
    program. `vector` is one valid vector. If it is known which periods' prices depend on each
    other, they are `tied`: any choice from the sets of the others and of one of those is valid.
    """

    def __init__(
        self,
        vector: Sequence[Price],
        in_period: Callable[[int], PriceSet],
        derivative: Callable[[], Blocks],
        tied: frozenset[int] | None = None,
    ) -> None:
        self.vector, self.derivative, self._in_period = vector, derivative, cache(in_period)
        self.tied = tied

    def __len__(self) -> int:
        return len(self.vector)

    @overload
    def __getitem__(self, index: int) -> PriceSet: ...
    @overload
    def __getitem__(self, index: slice) -> BusPrices: ...
    def __getitem__(self, index: int | slice) -> PriceSet | BusPrices:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return tuple(map(self._in_period, chosen))
        return self._in_period(chosen)
