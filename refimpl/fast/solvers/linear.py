"""Sparse linear systems, solved exactly by Gaussian elimination on FLINT's integers.

Equations are kept whole and divided by their common factor, which takes one greatest common divisor
for an equation where rationals would take several for each entry.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from heapq import heapify, heappop, heappush
from itertools import chain
from math import lcm
from typing import Any, TypeAlias, TypeVar

from flint import fmpq, fmpz

from refimpl.exact.ratio import Ratio, Unreduced
from refimpl.support.progress import check_time

Terms: TypeAlias = dict[int, Any]
"""An equation's coefficients that are not 0, by unknown. FLINT's numbers have no type for mypy."""

Pivots: TypeAlias = list[tuple[int, int]]
"""The equations in the order in which they were used, each with the unknown that it gives."""

Row: TypeAlias = Mapping[int, Fraction]

Key = TypeVar("Key", bound=Hashable)

_PRIME = 2**61 - 1
_ONE = fmpz(1)


def _triangulate(equations: Sequence[Terms], cancel: Callable[[int, int, int], None]) -> Pivots:
    """Change the equations so that none holds the unknown of an earlier pivot.

    `cancel(unknown, source, target)` must remove the unknown from the target equation with the help
    of the source. To keep the system sparse, the shortest equation goes first, or the earliest of
    equals, and it gives the unknown that the fewest others hold. An equation that gets no pivot
    follows from the others, or contradicts them.
    """
    holders: dict[int, set[int]] = defaultdict(set)
    for index, terms in enumerate(equations):
        for unknown in terms:
            holders[unknown].add(index)
    queue = [(len(terms), index) for index, terms in enumerate(equations) if terms]
    heapify(queue)
    alone = [unknown for unknown, held in holders.items() if len(held) == 1]
    pivots: dict[int, int] = {}
    while queue:
        if alone:
            # An unknown that one equation holds costs nothing to eliminate, however long that is.
            unknown = alone.pop()
            if len(holders[unknown]) != 1:
                continue
            (source,) = holders[unknown]
        else:
            length, source = heappop(queue)
            if source in pivots or length != len(equations[source]):
                continue
            unknown = min([(len(holders[j]), j) for j in equations[source]])[1]
            check_time()
        pivots[source] = unknown
        others = [(j, holders[j]) for j in equations[source] if j != unknown]
        for target in holders.pop(unknown):
            if target != source:
                terms = equations[target]
                before = len(terms)
                cancel(unknown, source, target)
                for j, held in others:
                    if j in terms:
                        held.add(target)
                    else:
                        held.discard(target)
                if len(terms) not in (0, before):
                    heappush(queue, (len(terms), target))
        for j, held in others:
            held.discard(source)
            if len(held) == 1:
                alone.append(j)
    return list(pivots.items())


class System:
    """The rows of equations `row . x = constant` in triangular form, for any constants."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self._equations: list[Terms] = []
        self._wholes: list[int] = []
        self._steps: list[tuple[int, int, Any, Any, Any]] = []
        for row in rows:
            ratios = [factor.as_integer_ratio() for factor in row.values()]
            self._wholes.append(whole := lcm(*[below for _, below in ratios]))
            factors = [fmpz(above * (whole // below)) for above, below in ratios]
            self._equations.append(dict(zip(row, factors, strict=True)))
        self.pivots = _triangulate(self._equations, self._cancel)

    def _cancel(self, unknown: int, source: int, target: int) -> None:
        given, terms = self._equations[source], self._equations[target]
        keep, take = given[unknown], terms.pop(unknown)
        shared = keep.gcd(take) if keep > 0 else -keep.gcd(take)
        keep, take = keep / shared, take / shared
        scaled = keep != 1
        if scaled:
            for j in terms:
                terms[j] *= keep
        for j, factor in given.items():
            if j != unknown:
                if combined := terms.get(j, 0) - take * factor:
                    terms[j] = combined
                else:
                    del terms[j]
        self._steps.append((source, target, keep, take, _divide_out(terms) if scaled else 1))

    def _eliminated(self, given: Sequence[Ratio], scale: Any) -> list[Any]:
        """The constants times a scale, after the steps that the rows went through."""
        pairs = zip(given, self._wholes, strict=True)
        constants = [top and fmpq(top * whole * scale, bottom) for (top, bottom), whole in pairs]
        for source, target, keep, take, divisor in self._steps:
            if constants[source] or (constants[target] and keep != 1):
                combined = keep * constants[target] - take * constants[source]
                constants[target] = combined if divisor == 1 else combined / divisor
        return constants

    def solution(self, given: Sequence[Ratio], free: Callable[[int], Ratio]) -> dict[int, Ratio]:
        """The values of the unknowns that have pivots, for those constants and `free` values.

        They are not reduced, and they share one denominator if that makes it little longer.
        """
        scale = _common_multiple({bottom for _, bottom in given}) or _ONE
        constants = self._eliminated(given, scale)
        values: dict[int, tuple[Any, Any]] = {}
        for index, unknown in reversed(self.pivots):
            terms = self._equations[index]
            top, bottom = fmpz(0), _ONE
            for j, factor in terms.items():
                if j != unknown:
                    if j not in values:
                        above, below = free(j)
                        values[j] = above * scale, fmpz(below)
                    above, below = values[j]
                    if above:
                        top, bottom = _sum(top, bottom, -factor * above, below)
            if constant := constants[index]:
                top, bottom = _sum(top, bottom, constant.p, constant.q)
            values[unknown] = _quotient(top, bottom, terms[unknown])
        return _ratios({unknown: values[unknown] for _, unknown in self.pivots}, scale)


class Systems:
    """The latest systems, found by their rows.

    A network is cleared at a schedule, at nearby demands and at a feasible schedule, and mostly the
    same limits bind. Elimination is then done once.
    """

    def __init__(self, most_entries: int) -> None:
        self._room = most_entries
        self._known: dict[tuple[int, ...], tuple[Sequence[Row], System]] = {}

    def known(self, rows: Sequence[Row]) -> System | None:
        """The system of those rows, if it is among the latest."""
        found = self._known.get(self._key(rows))
        return found[1] if found and found[0] == rows else None

    def of(self, rows: Sequence[Row]) -> System:
        """The system of those rows."""
        if (system := self.known(rows)) is None:
            system, key = System(rows), self._key(rows)
            self._room -= 0 if key in self._known else len(key)
            self._known[key] = rows, system
            while self._room < 0:
                del self._known[key := next(iter(self._known))]
                self._room += len(key)
        return system

    @staticmethod
    def _key(rows: Sequence[Row]) -> tuple[int, ...]:
        """The unknowns of each row in turn. Fractions are slow to hash."""
        return tuple(chain.from_iterable(rows))


def _divide_out(terms: Terms) -> Any:
    """Divide the coefficients by their greatest common divisor, and return it."""
    divisor = fmpz(0)
    for factor in terms.values():
        divisor = divisor.gcd(factor)
        if divisor == 1:
            return divisor
    for j in terms:
        terms[j] /= divisor
    return divisor or _ONE


def _sum(top: Any, bottom: Any, above: Any, below: Any) -> tuple[Any, Any]:
    """`top / bottom + above / below`, over the least common multiple of the denominators."""
    if not top:
        return above, below
    if bottom == below:
        return top + above, bottom
    shared = bottom.gcd(below)
    below /= shared
    return top * below + above * (bottom / shared), bottom * below


def _quotient(top: Any, bottom: Any, divisor: Any) -> tuple[Any, Any]:
    """`top / bottom / divisor`, over the least multiple of `bottom` that will do."""
    whole, rest = divmod(top, divisor)
    if not rest:
        return whole, bottom if whole else _ONE
    shared = divisor.gcd(rest) if divisor > 0 else -divisor.gcd(rest)
    return top / shared, bottom * (divisor / shared)


def _common_multiple(numbers: Iterable[Any]) -> Any:
    """The least common multiple, or None if it is much longer than the largest of the numbers."""
    ordered = sorted(numbers, reverse=True)
    multiple = _ONE
    for number in ordered:
        if multiple % number:
            multiple = multiple.lcm(number)
            if multiple.bit_length() > 256 + 1.5 * ordered[0].bit_length():
                return None
    return multiple


def _ratios(values: Mapping[int, tuple[Any, Any]], scale: Any) -> dict[int, Ratio]:
    """The values divided by the scale, in Python's integers."""
    # Most values share their denominator's object, and FLINT is slow to hash a long number.
    bottoms = {id(bottom): bottom for _, bottom in values.values()}
    if common := _common_multiple(bottoms.values()):
        denominator = int(common * scale)
        changes = {key: (common / bottom, denominator) for key, bottom in bottoms.items()}
    else:
        changes = {key: (_ONE, int(bottom * scale)) for key, bottom in bottoms.items()}
    ratios = {}
    for unknown, (top, bottom) in values.items():
        factor, denominator = changes[id(bottom)]
        ratios[unknown] = (int(top * factor), denominator) if top else (0, 1)
    return ratios


def _triangulate_residues(rows: Iterable[Row]) -> tuple[list[Terms], Pivots]:
    """The rows in triangular form modulo a prime, where numbers do not grow."""
    inverses = {1: 1}

    def inverse(number: int) -> int:
        if number not in inverses:
            inverses[number] = pow(number, -1, _PRIME)
        return inverses[number]

    def cancel(unknown: int, source: int, target: int) -> None:
        given, terms = equations[source], equations[target]
        take = terms[unknown] * inverse(given[unknown]) % _PRIME
        for j, factor in given.items():
            if combined := (terms.get(j, 0) - take * factor) % _PRIME:
                terms[j] = combined
            else:
                del terms[j]

    equations: list[Terms] = []
    for row in rows:
        ratios = [factor.as_integer_ratio() for factor in row.values()]
        whole = lcm(*[below for _, below in ratios])
        residues = [above * (whole // below) % _PRIME for above, below in ratios]
        equations.append({j: residue for j, residue in zip(row, residues, strict=True) if residue})
    return equations, _triangulate(equations, cancel)


def independent(rows: Iterable[Row]) -> set[int]:
    """The places of rows that are certainly independent, and almost certainly span the rest.

    Of like rows, earlier ones are preferred.
    """
    return {index for index, _ in _triangulate_residues(rows)[1]}


def null_space(
    rows: Sequence[Mapping[Key, Fraction]], unknowns: Sequence[Key]
) -> list[Mapping[Key, Fraction]]:
    """A basis of the solutions of `row . x = 0`, each without its zeros.

    Modulo a prime the rank is no higher, and it is quick to see which unknowns can move. If those
    alone give as many exact solutions as that rank allows, there are no others.
    """
    place = {name: j for j, name in enumerate(unknowns)}
    equations = [{place[name]: f for name, f in row.items() if f} for row in rows]
    residues, pivots = _triangulate_residues(equations)
    moving = set(place.values()).difference(unknown for _, unknown in pivots)
    most = len(moving)
    if not most:
        return []
    for index, unknown in reversed(pivots):
        if not moving.isdisjoint(residues[index]):
            moving.add(unknown)
    basis = _kernel(equations, moving)
    if len(basis) < most:
        basis = _kernel(equations, set(place.values()))
    return [Unreduced({unknowns[j]: x for j, x in step.items() if x[0]}) for step in basis]


def _kernel(rows: Sequence[Row], unknowns: set[int]) -> list[dict[int, Ratio]]:
    """A basis of the solutions of `row . x = 0` in which only these unknowns are not 0."""
    touched = [row for row in rows if not unknowns.isdisjoint(row)]
    kept = ({j: factor for j, factor in row.items() if j in unknowns} for row in touched)
    system = System(kept)

    def step(chosen: int) -> dict[int, Ratio]:
        others = system.solution([(0, 1)] * len(touched), lambda j: (int(j == chosen), 1))
        return {chosen: (1, 1)} | others

    return list(map(step, sorted(unknowns.difference(j for _, j in system.pivots))))
