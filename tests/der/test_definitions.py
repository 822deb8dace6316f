"""The public definitions of the aggregator's game, against a hand calculation and a search."""

from fractions import Fraction

import pytest

from refimpl import InputError, der
from tests.der.helpers import game_of, inside, maximise, number, own_payoff

HALF = Fraction(1, 2)


def test_two_players_with_linear_utilities():
    # Each has the payoff x - x * ((x + y) / 2 + 1/4), which is greatest at x = 3/4 - y/2.
    game = game_of((0, 0, 1), (0, 0, 1))
    first = game.devices[0]
    assert Fraction(1, 4) in der.payoff(game, [1, 0], first)
    assert Fraction(3, 4) in der.best_response(game, [1, 0], first)
    assert Fraction(1, 32) in der.regret(game, [1, 0], first)
    assert der.regret(game, [HALF, HALF], first).upper == 0
    assert der.is_nash(game, [HALF, HALF])
    assert not der.is_nash(game, [1, 0])
    assert not der.is_nash(game, [2, 0])
    # Supply costs 2 * (1/8 + 1/8), and the players gain 1.
    assert -HALF in der.social_cost(game, [HALF, HALF])


@pytest.mark.parametrize("index", [0, 1])
def test_the_best_response_is_that_of_a_golden_section_search(index):
    game, levels = game_of(("0.1", 1, "0.2"), ("0.9", "0.3", 0)), [HALF, Fraction(4, 5)]
    player, payoff = game.devices[index], own_payoff(game, levels, index)
    best, now = maximise(payoff), payoff(number(levels[index]))
    assert inside(now, der.payoff(game, levels, player))
    assert inside(best, der.best_response(game, levels, player), 1e-24)
    assert inside(payoff(best) - now, der.regret(game, levels, player))


def test_unusable_arguments_are_named():
    game = game_of((0, 0, 1), (0, 0, 1))
    with pytest.raises(InputError, match="2 devices, but 1 levels"):
        der.is_nash(game, [0])
    with pytest.raises(InputError, match="from 0 to 1, not 2"):
        der.payoff(game, [0, 2], game.devices[0])
    with pytest.raises(InputError, match="not one of the game's"):
        der.regret(game, [0, 0], "1")
