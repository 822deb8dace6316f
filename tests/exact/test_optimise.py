"""The exact solver: by hand, against SciPy, and with float guesses that lie."""

import random
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest
from scipy.optimize import linprog

from refimpl.exact import optimise
from refimpl.exact.evidence import activity
from refimpl.exact.number import INF
from refimpl.exact.optimise import minimise
from refimpl.exact.program import (
    Constraint,
    Infeasible,
    Optimal,
    Program,
    Unbounded,
    Variable,
    equation,
)
from refimpl.fast.solvers import guess, guided
from refimpl.fast.solvers.linear import null_space
from refimpl.support.errors import Undecided
from tests.exact.programs import random_program


@pytest.fixture
def always_guided(monkeypatch):
    monkeypatch.setattr(optimise, "SMALL", 0)


@pytest.fixture
def without_pivots(always_guided, monkeypatch):
    monkeypatch.setattr(guided, "pivot_to_outcome", lambda *_: pytest.fail("it had to pivot"))


def summary(outcome):
    return type(outcome), getattr(outcome, "value", None)


def dense(costs, rows):
    """x >= 0, and each row is its factors and then its upper bound."""
    names = [("x", j) for j in range(len(costs))]
    return Program(
        tuple(Variable(name, F(0), linear=F(c)) for name, c in zip(names, costs, strict=True)),
        tuple(
            Constraint(("row", i), dict(zip(names, map(F, row), strict=False)), upper=F(row[-1]))
            for i, row in enumerate(rows)
        ),
    )


def test_the_example_on_which_the_largest_coefficient_rule_cycles():
    # Chvatal, Linear Programming (1983), chapter 3. The maximum is 1.
    rows = [("1/2", "-11/2", "-5/2", 9, 0), ("1/2", "-3/2", "-1/2", 1, 0), (1, 0, 0, 0, 1)]
    assert minimise(dense((-10, 57, 9, 24), rows)).value == -1


def two_units(demand, quadratic):
    cheap = Variable(("cheap",), F(0), F(100), F(10), F(quadratic))
    dear = Variable(("dear",), F(0), F(100), F(30), F(quadratic))
    return Program(
        (cheap, dear), (equation(("sum",), {cheap.name: F(1), dear.name: F(1)}, demand),)
    )


def test_two_units_share_a_demand_at_equal_marginal_cost():
    # 10 + 2 * 30 = 30 + 2 * 20
    answer = minimise(two_units(F(50), 1))
    assert answer == Optimal(F(2200), {("cheap",): 30, ("dear",): 20}, {("sum",): 70})


@pytest.mark.parametrize("quadratic", [0, F(1, 100)])
@pytest.mark.parametrize("hair", [F(1, 10**7), F(1, 10**14), F(1, 10**22)])
def test_refinement_sees_what_floats_cannot(without_pivots, quadratic, hair):
    below, above = (minimise(two_units(100 + side * hair, quadratic)) for side in (-1, 1))
    assert below.duals["sum",] == 10 + 2 * quadratic * (100 - hair)
    assert above.duals["sum",] == 30 + 2 * quadratic * hair
    assert isinstance(minimise(two_units(200 + hair, quadratic)), Infeasible)


@pytest.mark.parametrize("quadratic", [0, 1])
@pytest.mark.parametrize("hair", [F(1, 10**9), F(1, 10**20)])
def test_costs_that_differ_by_a_hair_are_taken_in_order(without_pivots, quadratic, hair):
    # The 30 cheapest give 300. The next gives the last 5 less what the curved one gives.
    units = [Variable(("unit", k), F(0), F(10), 2 + k * hair) for k in range(60)]
    units.append(Variable(("curved",), F(0), F(1, 2), F(0), F(quadratic)))
    total = equation(("sum",), {unit.name: F(1) for unit in units}, F(305))
    answer = minimise(Program(tuple(units), (total,)))
    assert answer.duals["sum",] == 2 + 30 * hair
    assert [answer.point["unit", k] for k in (29, 30, 31)] == [10, F(9, 2), 0]


def test_a_factor_that_highs_would_drop_needs_no_pivots(without_pivots):
    # Two lines share 900 MW in inverse proportion to reactances of 1e-13 and 2e-13.
    flows, angle = [("flow", k) for k in (1, 2)], ("angle",)
    laws = [equation(("law", k), {("flow", k): F(k, 10**13), angle: F(-1)}, F(0)) for k in (1, 2)]
    variables = (*(Variable(name, F(0), F(700), F(name[1])) for name in flows), Variable(angle))
    rows = (*laws, equation(("sum",), dict.fromkeys(flows, F(1)), F(900)))
    assert minimise(Program(variables, rows)).value == 600 + 2 * 300


def test_numbers_beyond_floats_cost_only_time(always_guided):
    huge = F(10**400)
    assert minimise(dense((-1,), [(1, huge)])).value == -huge


def test_programs_without_variables_or_room():
    assert minimise(Program((), (), F(3))).value == 3
    assert isinstance(minimise(Program((), (Constraint(("row",), {}, F(1)),))), Infeasible)
    assert isinstance(minimise(Program((Variable(("x",), F(1), F(0)),), ())), Infeasible)


@pytest.mark.parametrize(
    "variables",
    [(Variable(("x",), quadratic=F(-1)),), (Variable(("x",)), Variable(("x",)))],
)
def test_a_malformed_program_is_refused(variables):
    with pytest.raises(ValueError, match=r"convex|share a name"):
        minimise(Program(variables, ()))


def test_an_answer_that_fails_its_check_is_never_returned(monkeypatch):
    program = two_units(F(50), 1)
    wrong = replace(minimise(program), duals={("sum",): F(69)})
    monkeypatch.setattr(optimise, "pivot_to_outcome", lambda _: wrong)
    with pytest.raises(ArithmeticError, match="failed its check"):
        minimise(program)


def by_scipy(program):
    def number(bound):
        return None if bound in (INF, -INF) else float(bound)

    rows, most = [[0.0] * len(program.variables)], [0.0]
    for row in program.constraints:
        for sign, bound in ((1, row.upper), (-1, row.lower)):
            if number(bound) is not None:
                rows.append([sign * float(row.terms.get(v.name, 0)) for v in program.variables])
                most.append(sign * float(bound))
    bounds = [(number(v.lower), number(v.upper)) for v in program.variables]
    costs = [float(v.linear) for v in program.variables]
    return linprog(costs, rows, most, bounds=bounds, options={"presolve": False})


def test_linear_programs_agree_with_scipy():
    kinds = set()
    for seed in range(150):
        program = random_program(seed, size=7)
        ours, theirs = minimise(program), by_scipy(program)
        kinds.add(type(ours))
        assert type(ours) is {0: Optimal, 2: Infeasible, 3: Unbounded}[theirs.status]
        if isinstance(ours, Optimal):
            assert float(ours.value - program.constant) == pytest.approx(theirs.fun, abs=1e-8)
    assert len(kinds) == 3


def test_a_flat_linear_program_ends_on_a_vertex():
    for seed in range(40):
        boxed = random_program(seed, solvable=True)
        boxes = (Constraint(v.name, {v.name: F(1)}, v.lower, v.upper) for v in boxed.variables)
        free = tuple(Variable(v.name) for v in boxed.variables)
        rows = (*boxed.constraints, *boxes)
        point = minimise(Program(free, rows)).point
        touched = [row.terms for row in rows if activity(row, point) in (row.lower, row.upper)]
        assert null_space(touched, list(point)) == []


@pytest.mark.parametrize("quadratic", [False, True])
def test_honest_guesses_need_no_pivots(without_pivots, quadratic):
    for seed in range(40):
        program = random_program(seed, 25, quadratic, solvable=True)
        assert minimise(program).value == minimise(program, hints=False).value


def missing(found, draw):
    return None


def one_wrong_side(found, draw):
    sides = found.sides.copy()
    sides[draw.randrange(len(sides))] = draw.choice([-1, 0, 1])
    return replace(found, sides=sides)


def nothing_binds(found, draw):
    return replace(found, sides=0 * found.sides)


def noise(found, draw):
    values, duals, sides = (
        np.array([draw.randint(-1, 1) for _ in part])
        for part in (found.values, found.duals, found.sides)
    )
    return guess.Guess(values * 1e3, duals * 1e-3, sides)


@pytest.mark.parametrize("sabotage", [missing, one_wrong_side, nothing_binds, noise])
@pytest.mark.parametrize("quadratic", [False, True])
def test_a_sabotaged_guess_costs_only_time(always_guided, monkeypatch, sabotage, quadratic):
    honest, draw = guess.guess, random.Random(0)
    monkeypatch.setattr(guess, "guess", lambda p: (found := honest(p)) and sabotage(found, draw))
    for seed in range(20):
        program = random_program(seed, 8, quadratic, solvable=seed % 2)
        assert summary(minimise(program)) == summary(minimise(program, hints=False))


def test_a_program_too_large_to_pivot_is_undecided_without_a_guess(always_guided, monkeypatch):
    monkeypatch.setattr(guess, "guess", lambda _: None)
    monkeypatch.setattr(guided, "TOO_LARGE_TO_PIVOT", 2)
    with pytest.raises(Undecided, match="2 variables"):
        minimise(two_units(F(50), 1))


@pytest.mark.parametrize("quadratic", [False, True])
def test_a_start_from_another_minimum_changes_no_value(always_guided, quadratic):
    for seed in range(12):
        first = random_program(seed, 12, quadratic, solvable=True)
        dearer = tuple(replace(x, linear=x.linear + k % 3) for k, x in enumerate(first.variables))
        second = replace(first, variables=(*dearer, Variable(("idle",), F(-1), F(1), F(-1))))
        found = minimise(second, like=minimise(first))
        assert summary(found) == summary(minimise(second, hints=False))
