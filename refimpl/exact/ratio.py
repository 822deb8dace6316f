"""Fractions that are not reduced to lowest terms until somebody reads them.

The flows and prices of a large network share a denominator of thousands of bits. Reducing one of
them costs a hundred times more than adding two, and a comparison needs no reducing at all.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import Generic, TypeAlias, TypeVar, cast

from refimpl.exact.number import ZERO, Extended, Infinity
from refimpl.support.speed import fast

Ratio: TypeAlias = tuple[int, int]
"""A numerator and a positive denominator."""

Key = TypeVar("Key", bound=Hashable)

_RUN = 16

_LONG = 2**512
"""Above this size a denominator is worth keeping apart from the factors' short ones."""

_VERY_LONG = 2**4096
"""Above this size FLINT is faster than Python."""


def reduced(ratio: Ratio) -> Fraction:
    """The ratio as a fraction in lowest terms."""
    if ratio[1] < _VERY_LONG or not (twin := fast("solvers.long")):
        return Fraction(*ratio)
    return cast(Fraction, twin.quotient(*ratio))


class Unreduced(Mapping[Key, Fraction], Generic[Key]):
    """A mapping to fractions that reduces each of its `ratios` when it is first read."""

    def __init__(self, ratios: Mapping[Key, Ratio]) -> None:
        self.ratios = ratios
        self._reduced: dict[Ratio, Fraction] = {}

    def __getitem__(self, key: Key) -> Fraction:
        ratio = self.ratios[key]
        if (value := self._reduced.get(ratio)) is None:
            value = self._reduced[ratio] = reduced(ratio)
        return value

    def __contains__(self, key: object) -> bool:
        return key in self.ratios

    def __iter__(self) -> Iterator[Key]:
        return iter(self.ratios)

    def __len__(self) -> int:
        return len(self.ratios)

    def __repr__(self) -> str:
        return repr(dict(self))


def ratios_of(vector: Mapping[Key, Fraction]) -> Mapping[Key, Ratio]:
    """The entries of a vector as ratios, without reducing any that are not yet reduced."""
    if isinstance(vector, Unreduced):
        return vector.ratios
    return {key: value.as_integer_ratio() for key, value in vector.items()}


def unreduced(vector: Mapping[Key, Fraction]) -> Unreduced[Key]:
    """A vector as ratios, whose entries can be picked and renamed without being reduced."""
    return vector if isinstance(vector, Unreduced) else Unreduced(ratios_of(vector))


def scaled(ratios: Mapping[Key, Ratio], factor: Fraction) -> Mapping[Key, Ratio]:
    """Each ratio times a factor."""
    if factor == 1:
        return ratios
    above, below = factor.as_integer_ratio()
    return {key: (top * above, bottom * below) for key, (top, bottom) in ratios.items()}


def over_one_denominator(values: Sequence[Fraction]) -> tuple[list[int], int]:
    """The numerators over the least common denominator, and that denominator.

    Programs use a few objects over and over, so each is converted once.
    """
    ids = list(map(id, values))
    distinct = dict(zip(ids, values, strict=True))
    ratios = [value.as_integer_ratio() for value in distinct.values()]
    common = lcm(*{below for _, below in ratios})
    whole = dict(zip(distinct, [above * (common // below) for above, below in ratios], strict=True))
    return list(map(whole.__getitem__, ids)), common


def times(a: Fraction, b: Fraction) -> Ratio:
    """The product a * b."""
    return a.numerator * b.numerator, a.denominator * b.denominator


def added(ratios: Sequence[Ratio]) -> Ratio:
    """The sum. A long list is added by halves, because neighbours tend to share denominators."""
    if len(ratios) > _RUN:
        half = len(ratios) // 2
        ratios = added(ratios[:half]), added(ratios[half:])
    numerator, denominator = 0, 1
    for top, bottom in ratios:
        if bottom == denominator:
            numerator += top
        elif not numerator:
            numerator, denominator = top, bottom
        elif top:
            shared = gcd(denominator, bottom)
            bottom //= shared
            numerator = numerator * bottom + top * (denominator // shared)
            denominator *= bottom
    return numerator, denominator


def combination(pairs: Iterable[tuple[Fraction, Ratio]]) -> Ratio:
    """The sum of `factor * ratio`. A long denominator that the ratios share is factored out."""
    common, shared, others = 0, [], []
    for factor, (top, bottom) in pairs:
        if top:
            numerator, denominator = factor.as_integer_ratio()
            if not common and bottom > _LONG:
                common = bottom
            if bottom == common:
                shared.append((numerator * top, denominator))
            else:
                others.append((numerator * top, denominator * bottom))
    if not common:
        return added(others)
    top, bottom = added(shared)
    if not others:
        return top, bottom * common
    rest, below = added(others)
    if below > _LONG:
        return added([(top, bottom * common), (rest, below)])
    return top * below + rest * bottom * common, bottom * below * common


def compared(ratio: Ratio, bound: Extended) -> int:
    """A number with the sign of `ratio - bound`."""
    if isinstance(bound, Infinity):
        return -bound.sign
    top, bottom = bound.as_integer_ratio()
    return ratio[0] * bottom - top * ratio[1]


def inner_product(pairs: Iterable[tuple[Ratio, Ratio]]) -> Fraction:
    """The sum of `a * b`. Terms that share a long denominator are added before any is reduced."""
    groups: dict[int, list[Ratio]] = {}
    for (a, short), (b, long) in pairs:
        if a and b:
            if short > long:
                short, long = long, short
            if long < _LONG:
                short, long = short * long, 1
            groups.setdefault(long, []).append((a * b, short))
    sums = [(added(terms), long) for long, terms in groups.items()]
    parts = [reduced((top, bottom * long)) for (top, bottom), long in sums]
    while len(parts) > 1:
        odd = parts[-1:] * (len(parts) % 2)
        parts = [a + b for a, b in zip(parts[::2], parts[1::2], strict=False)] + odd
    return parts[0] if parts else ZERO


def sum_of_products(pairs: Iterable[tuple[Fraction, Fraction]]) -> Fraction:
    """The sum of `a * b`."""
    return inner_product((a.as_integer_ratio(), b.as_integer_ratio()) for a, b in pairs)
