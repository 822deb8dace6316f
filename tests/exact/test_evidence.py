"""The checks accept hand-made evidence, and refuse it once any part is wrong."""

from dataclasses import replace
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl.exact.evidence import dual_bound, flaw
from refimpl.exact.number import INF
from refimpl.exact.program import Constraint, Infeasible, Optimal, Program, Unbounded, Variable
from refimpl.exact.ratio import sum_of_products

X, Y, ROW = ("x",), ("y",), ("row",)

# x**2 + 4y + 1 with x + y >= 3: x rises until 2x = 4, so x = 2, y = 1 and the cost is 9.
MARKET = Program(
    (Variable(X, quadratic=F(1)), Variable(Y, F(0), F(5), linear=F(4))),
    (Constraint(ROW, {X: F(1), Y: F(1)}, lower=F(3)),),
    F(1),
)
BEST = Optimal(F(9), {X: F(2), Y: F(1)}, {ROW: F(4)})
TINY = F(1, 10**40)


def test_the_minimum_is_accepted():
    assert flaw(MARKET, BEST) is None


@pytest.mark.parametrize(
    "change, reason",
    [
        ({"point": {X: F(2), Y: 1 - TINY}}, "breaks ('row',)"),
        ({"point": {X: F(4), Y: F(-1)}}, "breaks ('y',)"),
        ({"point": {X: F(0), Y: F(6)}}, "breaks ('y',)"),
        ({"value": 9 - TINY}, "not the cost"),
        ({"point": {X: F(1), Y: F(2)}, "value": F(10)}, "duals"),
        ({"duals": {ROW: 4 + TINY}}, "duals"),
        ({"duals": {ROW: F(-4)}}, "duals"),
    ],
)
def test_a_wrong_minimum_is_refused(change, reason):
    assert reason in flaw(MARKET, replace(BEST, **change))


@pytest.mark.parametrize("dual, bound", [(0, 1), (2, 6), (4, 9), (6, 0), (-1, -INF)])
def test_any_dual_bounds_the_cost(dual, bound):
    # 1 + 3d - d**2/4 + 5 * min(0, 4 - d)
    assert dual_bound(MARKET, {ROW: F(dual)}) == bound


@pytest.mark.parametrize(
    "need, weight, holds", [(3, 1, True), (2, 1, False), (3, -1, False), (3, 0, False)]
)
def test_a_farkas_ray_must_ask_for_more_than_there_is(need, weight, holds):
    variable = Variable(X, F(0), F(2), linear=F(100))
    program = Program((variable,), (Constraint(ROW, {X: F(1)}, lower=F(need)),), F(7))
    assert (flaw(program, Infeasible({ROW: F(weight)})) is None) == holds


@pytest.mark.parametrize(
    "point, ray, reason",
    [
        ((0, 0), (1, 1), None),
        ((1, 0), (1, 1), "breaks"),
        ((0, 0), (1, 0), "meets a bound of ('row',)"),
        ((0, 0), (-1, 0), "meets a bound of ('x',)"),
        ((0, 0), (0, 1), "does not fall"),
    ],
)
def test_an_unbounded_ray_must_be_feasible_and_fall(point, ray, reason):
    variables = (Variable(X, F(0), linear=F(-1)), Variable(Y))
    program = Program(variables, (Constraint(ROW, {X: F(1), Y: F(-1)}, upper=F(0)),))
    found = flaw(program, Unbounded(*({X: F(x), Y: F(y)} for x, y in (point, ray))))
    assert found is None if reason is None else reason in found


def test_a_ray_along_a_quadratic_cost_is_refused():
    program = Program((Variable(X, linear=F(-1), quadratic=F(1)),), ())
    assert "curves" in flaw(program, Unbounded({X: F(0)}, {X: F(1)}))


@given(st.lists(st.tuples(st.fractions(), st.fractions()), max_size=12), st.integers(1, 6))
def test_unreduced_sums_equal_plain_ones(pairs, copies):
    assert sum_of_products(pairs * copies) == copies * sum(a * b for a, b in pairs)
