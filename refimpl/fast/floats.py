"""Binary floats at their exact values, and float estimates whose error is bounded.

An estimate never decides by itself. It is built from numbers that are not negative, by sums,
products and minima alone, so its relative error follows from its number of `roundings`.
`enclosure` turns that into bounds, and what the bounds leave open is worked out exactly.
"""

from collections.abc import Iterator
from fractions import Fraction
from math import frexp, ldexp, nan
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from refimpl.fast.integers import Column, Mask, holding, magnitude
from refimpl.fast.roundings import margin

Floats: TypeAlias = NDArray[np.float64]

LARGEST = 2**300
"""No factor of an estimate is larger, and a term has at most three, so none overflows."""

_SMALLEST = Fraction(1, 2**1000)
"""No factor is rounded from less, so only products underflow."""

_UNDERFLOW = 2.0**-400
"""Over 2**70 underflows of 2**-1074, each multiplied by two factors of `LARGEST`."""


def exactly(values: Floats) -> Column:
    """The exact values of finite floats."""
    fractions, tops = np.frexp(values)
    whole = (fractions * 2.0**53).astype(np.int64)
    zeros = np.maximum(np.frexp((whole & -whole).astype(np.float64))[1] - 1, 0)
    exponents, present = tops - 53 + zeros, whole != 0
    least = int(exponents.min(initial=0, where=present))
    odd = holding(1 << int(tops.max(initial=least, where=present)) - least, whole >> zeros)
    return Column(odd << ((exponents - least) * present).astype(odd.dtype), 1 << -least)


def slices(values: Floats, terms: int) -> Iterator[Floats]:
    """Arrays that add up to `values` exactly, in each of which `terms` entries sum exactly.

    Adding and taking away a power of two, sigma, rounds to a multiple of sigma / 2**53, and the
    rest is exact. Sigma is over twice `terms` times any entry, so each partial sum is such a
    multiple below sigma, and is a float. This is ExtractVector of Rump, Ogita and Oishi (2008).
    """
    while largest := max(values.max(), -values.min()):
        sigma = ldexp(1.0, frexp(largest)[1] + terms.bit_length() + 1)
        leading = values + sigma
        leading -= sigma
        yield leading
        values = values - leading


def rounded(value: Fraction) -> float:
    """The nearest float, or NaN if it is extreme. NaN spreads, and settles no comparison."""
    return float(value) if not value or _SMALLEST <= abs(value) <= LARGEST else nan


def estimate(column: Column) -> Floats:
    """The values, each as a `roundings.RATIO`."""
    if max(magnitude(column.numerators), column.denominator) <= LARGEST:
        return column.numerators.astype(np.float64) / float(column.denominator)
    return np.array([rounded(column[row]) for row in range(len(column.numerators))])


def floor(column: Column) -> tuple[Floats, Column]:
    """The largest floats that are not above the values, and what is left over."""
    nearest = (column.numerators.astype(object) / column.denominator).astype(np.float64)
    too_high = (column - exactly(nearest)).numerators < 0
    below = np.where(too_high, np.nextafter(nearest, -np.inf), nearest)
    return below, column - exactly(below)


def enclosure(estimates: Floats, roundings: int) -> tuple[Floats, Floats]:
    """Lower and upper bounds on the true values. They are 0 and infinity where there is NaN."""
    with np.errstate(all="ignore"):
        width = estimates * margin(roundings) + _UNDERFLOW
        return np.fmax(estimates - width, 0), np.fmin(estimates + width, np.inf)


def leading(low: Floats, high: Floats, among: Mask, wanted: int) -> Mask:
    """The rows that may hold the `wanted` largest values, given bounds on each value."""
    if np.count_nonzero(among) <= wanted:
        return among
    possible: Mask = among & (high >= np.partition(low[among], -wanted)[-wanted])
    return possible
