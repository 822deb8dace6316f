"""The exact projection of a polyhedron on the plane of (energy, reserve) prices.

Start from one price, and push outwards across each edge of what is known until none gives way.
"""

from collections.abc import Callable, Collection
from fractions import Fraction
from itertools import combinations, product
from typing import TypeAlias

from refimpl.definitions.prices import Price, PriceSet
from refimpl.exact.number import INF, ONE, ZERO

Change: TypeAlias = tuple[Fraction, Fraction]
"""A change of power and reserve. It picks out the side of a price set where it costs most."""

AXES: tuple[Change, ...] = ((ONE, ZERO), (-ONE, ZERO), (ZERO, ONE), (ZERO, -ONE))


def projection(start: Price, farthest: Callable[[Change], PriceSet]) -> PriceSet:
    """The whole set, given one of its points and a part of it where any change costs most."""
    known = PriceSet((start,))
    settled: set[Change] = set()
    while unsettled := sorted(_outward(known) - settled):
        change = unsettled[0]
        settled.add(change)
        found = farthest(change)
        if found.charge(*change) > known.charge(*change):
            rays = {Price(*_scaled(*ray)) for ray in found.rays}
            known = _pruned({*known.points, *found.points}, {*known.rays, *rays})
    return known


def contains(prices: PriceSet, price: Price) -> bool:
    """Whether the set holds the price."""
    return all(price.charge(*change) <= prices.charge(*change) for change in _outward(prices))


def _outward(prices: PriceSet) -> set[Change]:
    """Changes whose charges determine the set: the normals of its edges, and the axes."""
    pairs = combinations(prices.points, 2)
    edges = [(a, Price(b.energy - a.energy, b.reserve - a.reserve)) for a, b in pairs]
    normals = {axis for axis in AXES if prices.charge(*axis) != INF}
    for (corner, along), sign in product([*edges, *product(prices.points, prices.rays)], (1, -1)):
        change = _scaled(sign * along.reserve, sign * along.energy)
        if prices.charge(*change) == corner.charge(*change):
            normals.add(change)
    return normals


def _scaled(x: Fraction, y: Fraction) -> tuple[Fraction, Fraction]:
    size = max(abs(x), abs(y))
    return x / size, y / size


def _pruned(points: Collection[Price], rays: Collection[Price]) -> PriceSet:
    """That set, without the points and rays that the others imply."""
    corners, directions = sorted(points), sorted(rays)
    for ray in sorted(rays):
        others = tuple(other for other in directions if other != ray)
        if contains(PriceSet((Price(ZERO),), others), ray):
            directions.remove(ray)
    for point in sorted(points):
        others = tuple(other for other in corners if other != point)
        if others and contains(PriceSet(others, tuple(directions)), point):
            corners.remove(point)
    return PriceSet(tuple(corners), tuple(directions))
