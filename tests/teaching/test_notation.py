"""CDC17's numbered quantities against hand calculations, on numbers and on symbols."""

from fractions import Fraction as F

import pytest
import sympy
from sympy.abc import x, y

import refimpl
from refimpl import definitions as d
from tests.teaching.cases import curve, lesson, load

# Half-hour periods at the price 10 D + 5. With this schedule D = (7, 2, 3), and p = (75, 25, 35).
CASE = curve([3, 1, 2], load("a", 2, 3), load("b", 1, 1), step_hours="1/2", slope=10, intercept=5)
A, B = CASE.devices
U = [[3, 0, 1], [1, 1, 0]]


def test_demand_and_bills():
    assert d.aggregate_demand(CASE, U) == {"system": (7, 2, 3)}
    assert d.energy_cost(CASE, U, A) == (75 * 3 + 35) / F(2)
    assert d.energy_cost(CASE, U, A, prices=[1, "1/2", 2]) == F(5, 2)
    assert d.best_profile(CASE, U, A) == (0, 3, 1)


def test_gamma_by_demand_and_by_price():
    assert d.demand_gamma(CASE, U, A, 1, 0) == (7 - 2) * 3 * 3
    assert d.gamma(CASE, U, A, 1, 0) == (75 - 25) * 3 * 3


def test_swaps():
    assert (d.swap_pairs(CASE, U, A), d.swap_pairs(CASE, U, B)) == ([(1, 0)], [(2, 0)])
    assert [d.swap_amount(CASE, U, A, *pair) for pair in ((1, 0), (2, 0), (0, 2))] == [2.5, 2, 0]
    first = d.after_swap(CASE, U, A, 1, 0)
    assert first == ((F(1, 2), F(5, 2), 1), (1, 1, 0))
    # Now D = (9/2, 9/2, 3), so b moves 3/4 to period 2, from either of the others.
    ends = [(first[0], (F(1, 4), 1, F(3, 4))), (first[0], (1, F(1, 4), F(3, 4)))]
    assert d.round_successors(CASE, U) == ends
    assert d.is_trajectory(CASE, [U, ends[1]]) and not d.is_trajectory(CASE, [U, first])


def test_any_convex_sum_and_the_chain():
    assert d.lyapunov(CASE, U, lambda level: level**3) == 343 + 8 + 27
    assert d.running_sums([7, 2, 3], [5, 3, 4]) == (2, 5, 12)
    chain = d.transfers([7, 2, 3], [5, 3, 4])
    assert [(move.away, move.to, move.amount) for move in chain] == [(0, 1, 1), (0, 2, 1)]


@pytest.mark.parametrize(
    "ask, message",
    [
        (lambda: d.transfers([5, 3, 4], [7, 2, 3]), "no such chain"),
        (lambda: d.running_sums([1], [1, 2]), "cannot compare"),
        (lambda: d.swap_amount(CASE, U, A, 3, 0), "from 0 to 2"),
        (lambda: d.energy_cost(CASE, U, A, [1]), "give 3 prices"),
        (lambda: d.is_wardrop(CASE, [[x, 0, 1], [1, 1, 0]]), "x is not a number"),
        (lambda: d.social_cost(lesson(4), [[x, 0, 0], [0, 1, 0]]), "need a price curve"),
        (
            lambda: d.social_cost(curve([0], load("a", 1, 1, discomfort=1)), [[x]]),
            "must be numbers",
        ),
    ],
)
def test_what_has_no_answer_is_refused(ask, message):
    with pytest.raises(refimpl.InputError, match=message):
        ask()


def test_a_bill_at_a_jump_needs_prices():
    case = lesson(4)
    with pytest.raises(refimpl.InputError, match="period 1 has two prices"):
        d.energy_cost(case, [[1, 0, 0], [0, 1, 0]], case.devices[1])


def test_symbols_in_a_profile():
    u = [[x, y, 1], [1, 1, 0]]
    by_hand = 10 * ((4 + x) - (2 + y)) * (3 - y) * x
    assert sympy.expand(d.gamma(CASE, u, A, 1, 0) - by_hand) == 0
    cost = sum(5 * level**2 + 5 * level for level in (4 + x, 2 + y, sympy.S(3))) / 2
    assert d.social_cost(CASE, u) == sympy.expand(cost)


def test_a_student_finds_the_equilibrium_by_calculus():
    assert sympy.solve(d.social_cost(lesson(1), [[0, x, 1 - x]]).diff(x)) == [sympy.Rational(2, 3)]


@pytest.mark.parametrize(
    "market", [{"coefficients": [1, 0, 2, 1]}, {"points": [[1, 1], [2, 3], [3, 4], [5, 10]]}]
)
@pytest.mark.parametrize("value", [F(-1), F(0), F(1, 3), F(1, 2), F(1), F(2)])
def test_a_formula_gives_the_numbers_on_a_bent_curve(market, value):
    case = lesson(1, **market)
    for quantity in (d.social_cost, lambda *args: d.gamma(*args, case.devices[0], 2, 1)):
        formula = quantity(case, [[0, x, 1 - x]])
        assert formula.subs(x, value) == quantity(case, [[0, value, 1 - value]])


def test_a_sympy_rational_is_a_number_everywhere():
    third, one = sympy.Rational(1, 3), sympy.S.One
    case = curve([3 * one, one, 2], load("ev", one, one, count=3), step_hours=one, slope=third)
    schedule = [[sympy.S.Zero, 2 * third, third]]
    assert d.is_wardrop(case, schedule) and type(d.social_cost(case, schedule)) is F
    for form in (schedule, {"ev": schedule[0]}):
        result = refimpl.certify(case, form, tolerance=third / 1000)
        assert result.verdict == "equilibrium" and result.social_cost == F(9, 2)


def test_a_schedule_as_a_student_may_write_it():
    case = lesson(1)
    (ev,) = case.devices
    for schedule in ({"ev": [0, 1, 0]}, sympy.Matrix([[0, 1, 0]])):
        assert d.gamma(case, schedule, ev, 2, 1) == d.regret(case, schedule, ev) == 2
    assert d.social_cost(case, sympy.Matrix([[0, x, 1 - x]])).subs(x, 1) == F(29, 2)
    for slip in ([0, 1, 0], ["010"], {"car": [0, 1, 0]}):
        with pytest.raises(refimpl.InputError, match="a list for each device"):
            d.social_cost(case, slip)
    with pytest.raises(refimpl.InputError, match="load_case"):
        d.social_cost("valley.toml", [[0, 1, 0]])


def test_an_irrational_power_has_a_cost_but_no_verdict():
    """With r² = 1/2, V = (r² + (1 - r)²) / 2 = 1 - r."""
    r = sympy.sqrt(2) / 2
    assert d.social_cost(lesson(2), [[r, 1 - r, 0]]) == 1 - r
    with pytest.raises(refimpl.InputError, match="is not a rational number"):
        d.is_wardrop(lesson(2), [[r, 1 - r, 0]])
