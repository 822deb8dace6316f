"""Profiles and prices as whole numbers over one denominator, which need no reducing."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import lcm
from operator import add
from typing import Any, NamedTuple, TypeAlias

from refimpl.definitions.horizon import Period, Profile, Series
from refimpl.definitions.prices import BusPrices, JoinedPrices, Price
from refimpl.exact.number import INF, ZERO, Extended, finite
from refimpl.fast.lazy import Lazy

Number: TypeAlias = Any
"""A whole number, or one of FLINT's rationals."""

SPARE_BITS = 4_096
"""Each efficiency adds factors to the denominator of a sum. Past this many bits, it is rounded."""

GRID = 2**256
"""The denominator of a sum that is rounded."""


class IntegerVector(NamedTuple):
    """The values `numerators[t] / denominator`."""

    numerators: list[int]
    denominator: int

    @staticmethod
    def of(values: Iterable[Fraction | float]) -> "IntegerVector":
        """Those values, over their least common denominator."""
        ratios = [value.as_integer_ratio() for value in values]
        common = lcm(*{below for _, below in ratios})
        return IntegerVector([above * (common // below) for above, below in ratios], common)

    def fractions(self) -> Profile:
        """The values themselves."""
        return tuple(Fraction(x, self.denominator) if x else ZERO for x in self.numerators)


@dataclass(frozen=True, eq=False, repr=False)
class WholeSchedule(Lazy[Profile]):
    """A schedule that holds each profile in whole numbers."""

    rows: Sequence[IntegerVector]

    def __len__(self) -> int:
        return len(self.rows)

    def item(self, index: int) -> Profile:
        return self.rows[index].fractions()

    def whole(self, index: int) -> IntegerVector:
        """One profile as it is held."""
        return self.rows[index]


def has_short_multiple(denominators: Iterable[int], spare_bits: int | None = None) -> bool:
    """Whether their least common multiple is at most so many bits longer than the largest."""
    distinct, common = set(denominators), 1
    most = max(distinct, default=1).bit_length() + (spare_bits or SPARE_BITS)
    return all((common := lcm(common, below)).bit_length() <= most for below in distinct)


def share_a_denominator(prices: Sequence[Price]) -> bool:
    """Whether one denominator for all those prices is short enough to be quicker than fractions.

    On a large network it is not: each period's prices have thousands of digits of their own.
    """
    denominators = (part.denominator for price in prices for part in price)
    return has_short_multiple(denominators, 4 * SPARE_BITS + 50 * len(prices))


def summed(terms: Iterable[tuple[int, IntegerVector]], periods: int) -> IntegerVector:
    """The sum of count times profile. Profiles of one denominator are added first."""
    sums: dict[int, list[int]] = {}
    for count, (row, below) in terms:
        row = row if count == 1 else [count * x for x in row]
        sums[below] = list(map(add, sums[below], row)) if below in sums else row
    common, whole = lcm(*sums), [0] * periods
    for below, row in sums.items():
        factor = common // below
        whole = [before + factor * x for before, x in zip(whole, row, strict=True)]
    return IntegerVector(whole, common)


def times(value: Fraction, scale: int) -> int:
    """A value times a multiple of its denominator."""
    return value.numerator * (scale // value.denominator)


def series_times(series: Series, scale: int, periods: Sequence[Period]) -> list[int]:
    """A series in those periods, times a multiple of its denominators."""
    if isinstance(series, tuple):
        return [times(series[t], scale) for t in periods]
    return [times(series, scale)] * len(periods)


def denominator_of(*series: Series) -> int:
    """The least common denominator of some series."""
    rows = (each if isinstance(each, tuple) else (each,) for each in series)
    return lcm(*{value.denominator for row in rows for value in row})


def quotient(above: Number, below: Number) -> Number:
    """The exact ratio of two whole numbers, or of FLINT's rationals."""
    from flint import fmpq

    return fmpq(above) / below


def flint(value: Fraction) -> Number:
    """A value as a whole number or, for quick arithmetic, as one of FLINT's rationals."""
    if value.denominator == 1:
        return value.numerator
    from flint import fmpq

    return fmpq(*value.as_integer_ratio())


def rounded_down(value: Number) -> int:
    """The floor of a value, as one of Python's integers."""
    return int(value.numerator // value.denominator)


def fraction(value: Number, denominator: int) -> Fraction:
    """A value divided by a whole number."""
    if isinstance(value, int):
        return Fraction(value, denominator)
    from refimpl.fast.solvers.long import from_flint

    return from_flint(value / denominator)


@dataclass(frozen=True)
class Rates:
    """What one MWh costs in each period, and what one MW of reserve earns, over `denominator`.

    Where the price jumps, `jumps` has the lower and the upper price, with None for an infinite one,
    and `energy` has the first of those that is finite.
    """

    energy: list[int]
    reserve: list[int]
    denominator: int
    jumps: dict[Period, tuple[int | None, int | None]] = field(default_factory=dict)

    @staticmethod
    def of(prices: Sequence[Price]) -> "Rates":
        """One vector of prices."""
        both, below = IntegerVector.of(part for price in prices for part in price)
        return Rates(both[::2], both[1::2], below)

    @staticmethod
    def nothing(periods: int) -> "Rates":
        """Prices of 0."""
        return Rates([0] * periods, [0] * periods, 1)

    @cached_property
    def net(self) -> "Rates":
        """The rates that a load sees, whose reserve is its power: p - rho."""
        if not any(self.reserve):
            return self
        energy = [p - rho for p, rho in zip(self.energy, self.reserve, strict=True)]
        return Rates(energy, [0] * len(energy), self.denominator)


def worst_rates(prices: BusPrices, pays_reserve: bool, for_load: bool) -> Rates | None:
    """The valid prices at a bus, as they charge a change of power.

    There are none if any periods may be tied, if they share no short denominator, or for a battery
    if the reserve price jumps. Where known periods are tied, they may overcharge a change.
    """
    if isinstance(prices, JoinedPrices) and prices.tied is None:
        return None
    vector: list[Price] = []
    jumps: dict[Period, tuple[Extended, Extended]] = {}
    for t, valid in enumerate(prices):
        if len(valid.points) == 1 and not valid.rays:
            price = valid.points[0]
            if pays_reserve and for_load:
                price = Price(price.energy - price.reserve)
            vector.append(price if pays_reserve or not price.reserve else Price(price.energy))
            continue
        rho = ZERO
        if pays_reserve and for_load:
            jumps[t] = valid.net_lower, valid.net_upper
        elif pays_reserve and valid.reserve_lower != valid.reserve_upper:
            return None
        else:
            jumps[t] = valid.lower, valid.upper
            rho = finite(valid.reserve_lower) if pays_reserve else ZERO
        vector.append(Price(next((p for p in jumps[t] if isinstance(p, Fraction)), ZERO), rho))
    uppers = [Price(finite(upper)) for _, upper in jumps.values() if upper != INF]
    if not share_a_denominator([*vector, *uppers]):
        return None
    rates = Rates.of([*vector, *uppers])

    def whole(price: Extended) -> int | None:
        return times(price, rates.denominator) if isinstance(price, Fraction) else None

    ends = {t: (whole(lower), whole(upper)) for t, (lower, upper) in jumps.items()}
    return Rates(rates.energy[: len(vector)], rates.reserve[: len(vector)], rates.denominator, ends)
