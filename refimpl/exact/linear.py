"""Sparse linear systems, solved exactly by Gaussian elimination in FLINT's number types."""

import numbers
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple, TypeAlias, TypeVar

from flint import fmpq, nmod

Number: TypeAlias = Any
"""An `fmpq`: a rational like `Fraction`, and many times faster. FLINT has no types for mypy."""

Terms: TypeAlias = dict[int, Number]
"""The coefficients of an equation that are not 0, by unknown."""

Key = TypeVar("Key", bound=Hashable)

CONSTANT = -1
"""The unknown that stands for the number 1. An equation says that its terms add up to 0."""

NOUGHT = fmpq(0)

_PRIME = 2**61 - 1


@numbers.Rational.register
class _LowestTerms(NamedTuple):
    """`Fraction` takes a rational as it is, but would look for a divisor in two integers."""

    numerator: int
    denominator: int


def to_flint(value: Fraction) -> Number:
    """The same number, as an `fmpq`."""
    return fmpq(*value.as_integer_ratio())


def to_fraction(value: Number) -> Fraction:
    """The same number, as a `Fraction`."""
    return Fraction(_LowestTerms(int(value.p), int(value.q)))  # type: ignore[call-overload, no-any-return, unused-ignore]


class Pivot(NamedTuple):
    """An equation's place in the system, the unknown it gives, and that unknown's formula."""

    equation: int
    unknown: int
    formula: Terms


def eliminate(equations: Sequence[Terms]) -> list[Pivot]:
    """Triangulate the equations, which are used up. A formula holds only later pivots' unknowns.

    To keep the system sparse, the shortest equation goes first, or the earliest of equals, and it
    gives the unknown that the fewest others hold. An equation that gets no pivot follows from the
    others, or contradicts them.
    """
    holders: dict[int, set[int]] = defaultdict(set)
    for index, terms in enumerate(equations):
        for unknown in terms:
            holders[unknown].add(index)
    queue = [(_length(terms), index) for index, terms in enumerate(equations)]
    heapify(queue)
    alone = [unknown for unknown, held in holders.items() if len(held) == 1]
    pivots = []
    while queue:
        if alone:
            # An unknown that one equation holds costs nothing to eliminate, however long that is.
            unknown = alone.pop()
            if unknown == CONSTANT or len(holders[unknown]) != 1:
                continue
            (index,) = holders[unknown]
            terms = equations[index]
        else:
            length, index = heappop(queue)
            terms = equations[index]
            if not length or length != _length(terms):
                continue
            unknown = min((j for j in terms if j != CONSTANT), key=lambda j: len(holders[j]))
        scale = -1 / terms.pop(unknown)
        formula = {j: factor * scale for j, factor in terms.items()}
        terms.clear()
        pivots.append(Pivot(index, unknown, formula))
        for other in holders.pop(unknown) - {index}:
            before = _length(equations[other])
            _substitute(unknown, formula, equations[other], other, holders)
            if (after := _length(equations[other])) not in (0, before):
                heappush(queue, (after, other))
        for j in formula:
            holders[j].discard(index)
            if len(holders[j]) == 1:
                alone.append(j)
    return pivots


def _length(terms: Terms) -> int:
    return len(terms) - (CONSTANT in terms)


def _substitute(
    unknown: int, formula: Terms, terms: Terms, index: int, holders: Mapping[int, set[int]]
) -> None:
    weight = terms.pop(unknown)
    for j, factor in formula.items():
        if j not in terms:
            terms[j] = weight * factor
            holders[j].add(index)
        elif combined := terms[j] + weight * factor:
            terms[j] = combined
        else:
            del terms[j]
            holders[j].discard(index)


def back_substitute(pivots: Sequence[Pivot], free: Mapping[int, Number]) -> Terms:
    """Every unknown's value, given those of the unknowns without a pivot. An absent one is 0."""
    values = {**free, CONSTANT: fmpq(1)}
    for _, unknown, formula in reversed(pivots):
        products = (factor * x for j, factor in formula.items() if (x := values.get(j)))
        values[unknown] = sum(products, NOUGHT)
    del values[CONSTANT]
    return values


def independent(rows: Iterable[Terms]) -> set[int]:
    """The places of rows that are certainly independent, and almost certainly span the rest.

    It works modulo a prime, where numbers do not grow. Of like rows, earlier ones are preferred.
    """
    one = nmod(1, _PRIME)
    try:
        residues = [{j: r for j, factor in row.items() if (r := one * factor)} for row in rows]
    except ZeroDivisionError:
        return set()
    return {pivot.equation for pivot in eliminate(residues)}


def null_space(
    rows: Sequence[Mapping[Key, Fraction]], unknowns: Sequence[Key]
) -> list[dict[Key, Fraction]]:
    """A basis of the solutions of `row . x = 0`, each without its zeros."""
    place = {name: j for j, name in enumerate(unknowns)}
    equations = [{place[name]: to_flint(f) for name, f in row.items() if f} for row in rows]
    if len(rows) >= len(unknowns) and len(independent(equations)) == len(unknowns):
        return []
    pivots = eliminate(equations)
    free = sorted(set(place.values()) - {pivot.unknown for pivot in pivots})
    solutions = (back_substitute(pivots, {j: fmpq(1)}) for j in free)
    return [{unknowns[j]: to_fraction(x) for j, x in step.items() if x} for step in solutions]
