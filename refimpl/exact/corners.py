"""The corners of a program's feasible set, exactly, by the double description method."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import gcd, lcm
from typing import TypeAlias

from refimpl.exact.elimination import null_space
from refimpl.exact.number import ONE, ZERO, Infinity
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Constraint, Infeasible, Program, Variable, Vector, equation

Point: TypeAlias = tuple[Fraction, ...]
Ray: TypeAlias = tuple[int, ...]


def corners(program: Program) -> list[Vector]:
    """Every vertex of the feasible set. Their number can grow exponentially with the variables.

    The point x is written as the ray of (1, x), so that each bound is a half-space through 0. If
    the set contains whole lines, the answer has one point of each of its smallest faces.
    """
    names = [variable.name for variable in program.variables]
    rays = _extreme_rays(list(_half_spaces(program)), len(names) + 1)
    return [
        {name: Fraction(x, scale) for name, x in zip(names, point, strict=True)}
        for scale, *point in rays
        if scale > 0
    ]


def _half_spaces(program: Program) -> Iterator[Ray]:
    """A vector h for each bound, which holds where h . (1, x) >= 0. Equations come first."""
    yield (1, *(0 for _ in program.variables))
    bounds = (Constraint(v.name, {v.name: ONE}, v.lower, v.upper) for v in program.variables)
    for row in sorted((*bounds, *program.constraints), key=lambda row: row.lower != row.upper):
        terms = [row.terms.get(variable.name, ZERO) for variable in program.variables]
        for sign, bound in ((1, row.lower), (-1, row.upper)):
            if not isinstance(bound, Infinity):
                scale = sign * lcm(*(x.denominator for x in (bound, *terms)))
                yield tuple(int(x * scale) for x in (-bound, *terms))


def _extreme_rays(half_spaces: Sequence[Ray], dimension: int) -> list[Ray]:
    """The edges of the cone that the half-spaces leave, cutting the whole space by one at a time.

    The cone is kept as its `lines` and its `rays`. Each ray has a bit for every half-space so far
    on whose boundary it lies.
    """
    lines = [tuple(int(i == j) for j in range(dimension)) for i in range(dimension)]
    rays: dict[Ray, int] = {}
    for number, normal in enumerate(half_spaces):
        bit = 1 << number
        if cut := next((line for line in lines if _dot(normal, line)), None):
            lines.remove(cut)
            inward = cut if _dot(normal, cut) > 0 else tuple(-x for x in cut)
            lines = [_on_boundary(normal, inward, line) for line in lines]
            rays = {_on_boundary(normal, inward, ray): tight | bit for ray, tight in rays.items()}
            rays[inward] = bit - 1
        else:
            rays = _cut(rays, normal, bit)
    return list(rays)


def _cut(rays: dict[Ray, int], normal: Ray, bit: int) -> dict[Ray, int]:
    """The rays inside a half-space, and one more wherever it parts two neighbouring rays.

    Two rays are neighbours if no third lies on every boundary that they share.
    """
    side = {ray: _dot(normal, ray) for ray in rays}
    kept = {ray: tight | bit * (side[ray] == 0) for ray, tight in rays.items() if side[ray] >= 0}
    inside, outside = ([ray for ray in rays if sign * side[ray] > 0] for sign in (1, -1))
    for first, second in product(inside, outside):
        shared = rays[first] & rays[second]
        sharing = (tight for tight in rays.values() if tight & shared == shared)
        if not any(count == 2 for count, _ in enumerate(sharing)):
            kept[_on_boundary(normal, first, second)] = shared | bit
    return kept


def _on_boundary(normal: Ray, inward: Ray, other: Ray) -> Ray:
    """The ray that results when `other` is moved along `inward` onto a half-space's boundary."""
    a, b = _dot(normal, inward), _dot(normal, other)
    ray = [a * y - b * x for x, y in zip(inward, other, strict=True)]
    divisor = gcd(*ray)
    return tuple(x // divisor for x in ray)


def _dot(first: Ray, second: Ray) -> int:
    return sum(x * y for x, y in zip(first, second, strict=True))


def projected_corners(points: Sequence[Vector], shadows: Sequence[Point]) -> list[Point]:
    """The corners among `shadows`, which are some of the coordinates of the corners `points`.

    If dropping the other coordinates loses no dimension, all remain corners. Otherwise a linear
    program asks of each whether it is a mixture of the rest.
    """
    distinct = sorted(set(shadows))
    if _dimension([tuple(point.values()) for point in points]) == _dimension(distinct):
        return distinct
    for point in list(distinct):
        others = [other for other in distinct if other != point]
        if others and _is_mixture(point, others):
            distinct = others
    return distinct


def _dimension(points: Sequence[Point]) -> int:
    """The dimension of the least flat that contains the points."""
    if not points:
        return -1
    rows = [dict(enumerate((ONE, *point))) for point in points]
    return len(points[0]) - len(null_space(rows, list(rows[0])))


def _is_mixture(point: Point, others: Sequence[Point]) -> bool:
    weights = tuple(Variable(("weight", k), lower=ZERO) for k in range(len(others)))
    rows = tuple(
        equation(("coordinate", t), {w.name: x for w, x in zip(weights, xs, strict=True) if x}, x0)
        for t, (x0, *xs) in enumerate(zip(*((ONE, *p) for p in (point, *others)), strict=True))
    )
    return not isinstance(minimise(Program(weights, rows)), Infeasible)
