"""Assumption 4.1, and games with SymPy functions."""

from dataclasses import replace
from fractions import Fraction as F

import pytest
import sympy
from sympy import Rational as R
from sympy import atan, exp, log, sqrt, tanh

from proofs.games import table_case
from refimpl.der.assumption import check_assumption
from refimpl.der.certify import certify_levels
from refimpl.der.interval import enclosure
from refimpl.der.run import seek_equilibrium
from refimpl.der.solve import solve_game
from refimpl.der.symbolic import Expression
from refimpl.files.cases.game import game_json
from refimpl.support.errors import InputError, Undecided
from tests.der.helpers import game_of, inside, precise

x = sympy.Symbol("level")

SATURATING = sympy.Piecewise((4 * x - 3 * x**2, x < R(2, 3)), (R(4, 3), True))


def not_shown(game):
    return [
        (f.clause, f.requirement, f.status) for f in check_assumption(game) if f.status != "shown"
    ]


def test_the_strict_clause_fails_for_cases_three_and_four_at_zero():
    assert not not_shown(table_case(1))
    (finding,) = (f for f in check_assumption(table_case(3)) if f.status != "shown")
    assert (finding.clause, finding.status, finding.point) == ("(iv)", "refuted", 0)


@pytest.mark.parametrize(
    ("player", "prices", "message"),
    [
        ((0, -1, 2), {}, r"\(i\) needs that the utility of device '1' is concave"),
        ((0, 1, "-0.6"), {}, r"\(i\) needs .* is nondecreasing, but that fails at 1"),
        ((0, sympy.Min(x, R(1, 3))), {}, r"continuously differentiable, but that fails at ~0.333"),
        ((0, 3 * x - abs(x - R(1, 2))), {}, r"continuously differentiable, but that fails at 0.5"),
        ((0, sympy.Piecewise((x, x < 1), (0, True))), {}, r"differentiable, but that fails at 1"),
        ((0, x**2), {}, r"\(i\) needs .* is concave"),
        ((0, sqrt(x)), {}, r"\(i\) needs .* continuously differentiable, but that fails at 0"),
        ((0, log(x)), {}, r"\(i\) needs .* continuously differentiable, but that fails at 0"),
        ((0, 1, 1), {"consume": (-1, 9)}, r"\(ii\) needs that consume_price is nondecreasing"),
        ((0, 1, 1), {"consume": 2 + log(1 + x)}, r"\(ii\) needs that consume_price is convex"),
        ((0, 1, 1), {"consume": 9 + 1 / (1 - 3 * x)}, r"\(ii\) needs .* twice .* at ~0.333333"),
        ((0, 1, 1), {"provide": x**2}, r"\(iii\) needs that provide_price is concave"),
        ((0, 1, 1), {"provide": (2, 0)}, r"\(iv\) weakened needs .* fails at 1"),
        ((0, 1, 1), {"consume": x**2 + R(1, 5)}, r"\(iv\) weakened needs .* fails at 0.5"),
    ],
)
def test_the_clause_that_fails_is_named(player, prices, message):
    with pytest.raises(InputError, match=message):
        certify_levels(game_of(player, **prices), [F(0)])


@pytest.mark.parametrize(
    "utility",
    [
        sqrt(1 + x),
        1 - exp(-2 * x),
        x - x**2 / 2,
        tanh(x),
        atan(x),
        x / (1 + x),
        sympy.sin(x),
        sympy.pi * x,
        1 - 2**-x,
        2 * x - x ** R(5, 2) / 2,
        0.5 * log(1 + x),
        SATURATING,
        x - sympy.Max(x - R(1, 3), 0) ** 2 / 2,
        sympy.expand(9 * x - (x - R(1, 3)) ** 4),
    ],
    ids=str,
)
def test_usual_utilities_are_shown_to_qualify(utility):
    assert not not_shown(game_of((0, utility), consume=exp(x), provide=log(1 + x)))


def test_prices_that_touch_inside_meet_only_the_weakened_clause():
    game = game_of((0, 1, 1), consume=x + (x - R(1, 3)) ** 2, provide=x)
    assert not_shown(game) == [("(iv)", "consume_price is above provide_price", "refuted")]


@pytest.mark.parametrize(
    ("player", "consume"),
    [
        ((0, sympy.erf(x)), (1, 1)),
        ((0, sympy.Min(x**2, R(1, 2))), (1, 1)),
        ((0, sympy.Function("U")(x)), (1, 1)),
        ((0, 1, 1), exp(x - R(1, 3)) - R(2, 3) + (log(6) - log(2) - log(3))),
    ],
)
def test_what_can_be_neither_shown_nor_refuted_is_undecided(player, consume):
    with pytest.raises(Undecided, match="neither shown nor refuted"):
        solve_game(game_of(player, consume=consume))


def test_a_marginal_payoff_that_is_secretly_zero_is_undecided():
    game = game_of((0, (F(5, 4) + log(6) - log(2) - log(3)) * x))
    with pytest.raises(Undecided, match="cannot be told from zero"):
        certify_levels(game, [F(1, 2)])


def test_the_family_gives_the_same_as_an_expression():
    game = table_case(3)
    players = tuple(replace(p, utility=Expression(p.utility.of(x))) for p in game.devices)
    general = replace(game, devices=players, consume_price=Expression(game.consume_price.of(x)))
    ours, theirs = solve_game(general), solve_game(game)
    for name, level in ours.levels.items():
        assert 0 in level - theirs.levels[name]
        assert bool(level.width) == bool(theirs.levels[name].width)
    assert 0 in ours.welfare.cost - theirs.welfare.cost


def test_a_transcendental_game_against_its_first_order_condition():
    game = game_of((0, 3 * sqrt(1 + x)), (0, 3 * sqrt(1 + x)), consume=exp(x), provide=x)
    root = precise.findroot(lambda y: 1.5 / precise.sqrt(1 + y) - precise.exp(y) * (1 + y / 2), 0.2)
    result = solve_game(game)
    assert inside(root, result.levels["1"])
    assert result.unique
    cost = 2 * (precise.exp(root) - 1) - 6 * (precise.sqrt(1 + root) - 1)
    assert inside(cost, result.welfare.cost)
    run = seek_equilibrium(game, start=[[0, 1], [1, 0]])
    assert (run.stopped, run.gain) == ("converged", None)
    assert run.costs[-1] == pytest.approx(float(cost))


def test_a_rational_root_keeps_an_equilibrium_exact():
    # At x = 9/16 the marginal utility is 2/(5/4) = 8/5, which is also 2x + 19/40.
    game = game_of((0, 4 * sqrt(1 + x)), consume=(1, "19/40"))
    assert solve_game(game).levels["1"] == enclosure(F(9, 16))


def test_a_saturating_utility_on_each_of_its_pieces():
    # 4 - 6x = 2x + 1/4 on the first piece; on the flat one a full player sells until 2x = 3/2.
    assert solve_game(game_of((0, SATURATING))).levels["1"] == enclosure(F(15, 32))
    seller = game_of((1, SATURATING), provide=(1, "-1/2"))
    assert solve_game(seller).levels["1"] == enclosure(F(3, 4))


def test_text_two_variables_and_files_are_refused():
    with pytest.raises(InputError, match="not a SymPy expression"):
        Expression("x + 1")
    with pytest.raises(InputError, match=r"devices\[0\], utility: .* one variable"):
        game_of((0, x * sympy.Symbol("y")))
    with pytest.raises(InputError, match="cannot be written"):
        game_json(game_of((0, x)))
