"""The payoff and its generalised gradient, against hand calculations."""

from fractions import Fraction as F

from refimpl.der.game import generalised_gradient, payoff
from refimpl.der.interval import Interval, enclosure
from tests.der.helpers import game_of

GAME = game_of(("1/2", 0, 1), (0, 0, 1))
PLAYER = GAME.devices[0]


def test_each_branch_has_its_own_price():
    # 1 - (1/2)(1/2 + 1/4), and 1/4 + (1/4)(1/8).
    assert enclosure(payoff(GAME, PLAYER, F(1), F(1, 2))) == enclosure(F(5, 8))
    assert enclosure(payoff(GAME, PLAYER, F(1, 4), F(1, 8))) == enclosure(F(9, 32))


def test_the_gradient_counts_the_players_own_effect_on_the_price():
    # 1 - 3/4 - (1/2)(1/2).
    assert generalised_gradient(GAME, PLAYER, F(1), F(1, 2)) == enclosure(0)


def test_at_the_kink_the_gradient_spans_both_prices():
    assert generalised_gradient(GAME, PLAYER, F(1, 2), F(1, 4)) == Interval(F(1, 2), F(3, 4))
