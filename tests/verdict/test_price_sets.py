"""Sets of prices whose corners are known by hand."""

from fractions import Fraction as F

import pytest

from refimpl.definitions.clearing.face import Face, dot, with_cost
from refimpl.definitions.clearing.projection import contains, projection
from refimpl.definitions.prices import Price, PriceSet
from refimpl.exact.number import INF
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Constraint, Program, Variable, equation
from tests.builders import row

ONE, ZERO = F(1), F(0)
X, Y, A, B, C = ("x",), ("y",), ("a",), ("b",), ("c",)


def prices(*pairs):
    return tuple(Price(*row(*pair)) for pair in pairs)


@pytest.mark.parametrize(
    ("corners", "rays", "implied", "implied_rays"),
    [
        ([(1, 2)], [], [], []),
        ([(1, 2), (5, 4)], [], [(3, 3)], []),
        ([(-3, 1), (-2, 5), (0, -4), (2, 6), (4, -3), (5, 4), (6, 0)], [], [(0, 0), (1, 2)], []),
        ([(1, 1), (2, 2), (3, 1)], [], [(2, 1)], []),
        ([(1, 5), (2, 2), (6, 1)], [(0, 1), (1, 0)], [(7, 7)], [(2, 2)]),
        ([(1, 1), (3, 0)], [("1/2", 1), (1, "1/3")], [(4, 3)], [(3, 3)]),
        ([(2, 3), (5, 3)], [(-1, "-1/2")], [(0, 2)], [(-4, -2)]),
    ],
)
def test_a_shadow_keeps_only_the_corners_and_the_outer_rays(corners, rays, implied, implied_rays):
    points, directions = prices(*implied, *corners), prices(*implied_rays, *rays)

    def farthest(change):
        point = max(points, key=lambda price: price.charge(*change))
        return PriceSet((point,), tuple(ray for ray in directions if ray.charge(*change) > 0)[:1])

    assert projection(points[0], farthest) == PriceSet(prices(*corners), prices(*rays))


def test_whether_a_set_contains_a_price():
    wedge = PriceSet(prices((1, 1), (3, 0)), prices((1, 2), (3, 1)))
    inside, outside = (
        prices((1, 1), (2, "1/2"), (2, 3), (6, 1)),
        prices((2, "0.4"), (2, "3.1"), (6, "0.9")),
    )
    assert [contains(wedge, price) for price in inside + outside] == [True] * 4 + [False] * 3


def test_absent_weights_and_values_are_zero():
    assert dot({X: F(2), Y: F(3), A: F(5)}, {X: F(7), Y: F(11), B: F(13)}) == 47
    program = Program((Variable(X, linear=ONE), Variable(Y, linear=ONE)), ())
    assert [one.linear for one in with_cost(program, {X: F(4)}).variables] == [4, 0]


def test_the_face_where_three_constraints_meet():
    """At (1, 1), the duals meet 2a + c = 6 and 3b + c = 9, and none is negative."""
    program = Program(
        (Variable(X, linear=F(4), quadratic=ONE), Variable(Y, linear=F(9))),
        (
            Constraint(A, {X: F(2)}, lower=F(2)),
            Constraint(B, {Y: F(3)}, lower=F(3)),
            Constraint(C, {X: ONE, Y: ONE}, lower=F(2)),
        ),
    )
    face = Face(program, minimise(program))
    assert face.prices({A: ONE}, {B: ONE}) == PriceSet(prices((0, 1), (3, 3)))
    assert face.prices({A: F(2), B: F(3)}, {}) == PriceSet(prices((3, 0), (15, 0)))
    assert face.prices({A: F(2), C: ONE}, {C: ONE}) == PriceSet(prices((6, 0), (6, 6)))
    assert face.prices({A: F(2), C: ONE}, {B: F(3), C: ONE}) == PriceSet(prices((6, 9)))


def test_a_face_without_an_end():
    """Output 5 and reserve 3 fill the unit: p = 10 + m and rho = 1 + m, for any m >= 0."""
    program = Program(
        (Variable(X, ZERO, INF, F(10)), Variable(Y, ZERO, INF, ONE)),
        (
            equation(A, {X: ONE}, F(5)),
            Constraint(B, {Y: ONE}, lower=F(3)),
            Constraint(C, {X: ONE, Y: ONE}, upper=F(8)),
        ),
    )
    face = Face(program, minimise(program))
    assert face.prices({A: ONE}, {B: F(2)}) == PriceSet(prices((10, 2)), prices(("1/2", 1)))


def test_a_face_of_two_dimensions():
    """x rests on its upper bound and y on its lower, so a >= 2 and b <= 7. Also b >= 0."""
    program = Program(
        (Variable(X, ZERO, F(4), F(2)), Variable(Y, ONE, INF, F(7))),
        (equation(A, {X: ONE}, F(4)), Constraint(B, {Y: ONE}, lower=ONE)),
    )
    face = Face(program, minimise(program))
    assert face.prices({A: ONE}, {B: ONE}) == PriceSet(prices((2, 0), (2, 7)), prices((1, 0)))
