"""The bounds on the duals equal the limits of the cost's one-sided difference quotients."""

import random
from dataclasses import replace
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl.definitions.clearing.period import Clearing, clear
from refimpl.definitions.clearing.projection import contains, projection
from refimpl.definitions.markets.circle import regular_polygon
from refimpl.definitions.markets.network import (
    Bus,
    Generator,
    Line,
    Loss,
    Network,
    PiecewiseCost,
    QuadraticCost,
)
from refimpl.definitions.prices import Price, PriceSet
from refimpl.exact.number import INF, ZERO

STEP = F(1, 10**30)


def random_network(rng, kind, reserve):
    """A synthetic network of up to three buses, which can serve its demand."""

    def pick(*values):
        return F(rng.choice(values))

    def cost():
        if rng.random() < 0.2:
            return PiecewiseCost(((F(0), F(0)), (F(2), F(2)), (F(4), pick(4, 10))))
        return QuadraticCost(pick(0, 0, "1/2"), pick(1, 2, 5))

    names = "123"[: rng.randint(1, 3)]
    buses = [Bus(name, (pick(0, 1, 2, 3),), (pick(0, 1),), pick(0, 0, "1/2")) for name in names]
    ends = [rng.sample(names, 2) for _ in range(rng.randint(1, 3)) if len(names) > 1]
    loss = Loss(pick(0, 1)) if kind == "linear-ac" else Loss()
    lines = [
        Line(f"L{i}", *pair, pick(1, 2), pick(1, 2, 9), pick(0, 1), loss=loss)
        for i, pair in enumerate(ends)
    ]
    units = [
        Generator(f"G{i}", bus, ZERO, pick(6, 8), cost(), cost() if i != 1 else None)
        for i, bus in enumerate([*names, rng.choice(names)])
    ]
    required = (pick(0, 1, 2),) if reserve else ()
    return Network(
        kind, tuple(buses), tuple(lines), tuple(units), required, polygon=regular_polygon(4)
    )


def at(network, bus="1", power=ZERO, reserve=ZERO):
    demand = {node.id: node.demand[0] + power * (node.id == bus) for node in network.buses}
    return clear(network, 0, demand, reserve)


def on_a_jump(rng, network):
    """The network with some units made just large enough for what they do."""
    point = at(network).solution.point
    units = [
        replace(unit, maximum=point["output", unit.id] + point.get(("held", unit.id), 0))
        if rng.random() < 0.5
        else unit
        for unit in network.generators
    ]
    return replace(network, generators=tuple(units))


def slope(network, bus, power, reserve):
    """The cost is piecewise quadratic, so near 0 the quotient is a straight line in the step."""
    moved = [at(network, bus, k * STEP * power, k * STEP * reserve) for k in (1, 2, 3)]
    if not isinstance(moved[0], Clearing):
        return INF
    base = at(network).solution.value
    first, second, third = ((m.solution.value - base) / (k * STEP) for k, m in enumerate(moved, 1))
    assert third - second == second - first
    return 2 * first - second


@pytest.mark.parametrize("kind", ["dc", "linear-ac"])
@given(seed=st.integers(0, 10**9), reserve=st.booleans())
def test_dual_bounds_are_the_one_sided_derivatives(kind, seed, reserve):
    rng = random.Random(seed)
    network = on_a_jump(rng, random_network(rng, kind, reserve))
    bus = rng.choice(network.buses).id
    prices = at(network).prices(bus)
    assert prices.upper == slope(network, bus, 1, 0)
    assert prices.lower == -slope(network, bus, -1, 0)
    for _ in range(2 * reserve):
        change = F(rng.randint(-3, 3)), F(rng.choice([-2, -1, 1, 2]))
        assert prices.charge(*change) == slope(network, bus, *change)


@pytest.mark.parametrize("kind", ["dc", "linear-ac"])
def test_many_of_those_networks_sit_on_a_jump(kind):
    rng = random.Random(0)
    sets = [at(on_a_jump(rng, random_network(rng, kind, True))).prices("1") for _ in range(30)]
    assert sum(prices.lower != prices.upper for prices in sets) >= 10
    assert sum(prices.reserve_lower != prices.reserve_upper for prices in sets) >= 10


pairs = st.builds(Price, *[st.integers(-3, 3).map(F)] * 2)


@given(st.lists(pairs, min_size=1, max_size=7), st.lists(pairs.filter(any), max_size=3))
def test_a_shadow_recovers_any_set_from_its_farthest_parts(points, rays):
    whole = PriceSet(tuple(points), tuple(rays))

    def farthest(change):
        point = max(points, key=lambda price: price.charge(*change))
        return PriceSet((point,), tuple(ray for ray in rays if ray.charge(*change) > 0)[:1])

    found = projection(points[0], farthest)
    changes = [(F(a), F(b)) for a in range(-6, 7) for b in range(-6, 7)]
    assert [found.charge(*c) for c in changes] == [whole.charge(*c) for c in changes]
    assert all(contains(found, point) for point in points)
