from fractions import Fraction as F

from refimpl.exact.program import Constraint, Program, Variable, equation
from refimpl.fast.solvers.guess import propose

X, Y, SUM = ("x",), ("y",), ("sum",)


def test_a_proposal_has_exact_bounds_and_short_decimals():
    # The cheap x goes to its bound of 1/3. Then y gives the rest, and sets the price.
    variables = (Variable(X, F(0), F(1, 3), F(1)), Variable(Y, F(0), linear=F(21, 10)))
    point, duals = propose(Program(variables, (Constraint(SUM, {X: F(3), Y: F(1)}, F(11, 10)),)))
    assert point == {X: F(1, 3), Y: F(1, 10)}
    assert duals == {SUM: F(21, 10)}


def test_a_quadratic_program_gets_a_proposal():
    # x**2 + 3 y**2 with x + y = 4 is least at (3, 1), where both slopes are 6.
    variables = (Variable(X, quadratic=F(1)), Variable(Y, quadratic=F(3)))
    point, duals = propose(Program(variables, (equation(SUM, {X: F(1), Y: F(1)}, F(4)),)))
    assert max(abs(point[X] - 3), abs(point[Y] - 1), abs(duals[SUM] - 6)) < 1e-6


def test_an_infeasible_program_gets_no_proposal():
    assert propose(Program((Variable(X, F(0), F(1)),), (equation(SUM, {X: F(1)}, F(2)),))) is None
