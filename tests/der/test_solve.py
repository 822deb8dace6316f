"""Enclosures of equilibria, against published values, hand calculations and direct search."""

from dataclasses import replace
from fractions import Fraction as F

import pytest
from hypothesis import given

from proofs.games import games, printed_levels, solved_games, table_case
from refimpl.der.interval import enclosure
from refimpl.der.solve import solve_game
from refimpl.support.errors import InputError
from tests.der.helpers import game_of, inside, maximise, number, own_payoff, precise

EQUILIBRIA = {
    1: "0 0 0 0 0 0",
    2: "0 0 0 0 0.185234840418 0",
    3: "0.1 0.2 0.315761423147 0.2 1 0.266957615056",
    4: "0.1 0.651074897460 0.348607379985 0.464505438618 0.898980294755 0.785165282955",
}


@pytest.mark.parametrize("case", EQUILIBRIA)
def test_table_one_has_these_equilibria(case):
    result = solve_game(table_case(case))
    for level, text in zip(result.levels.values(), EQUILIBRIA[case].split(), strict=True):
        if len(text) <= 3:
            assert level == enclosure(F(text))
        else:
            assert 0 < level.width <= F(1, 10**30)
            assert round(level.lower, 12) == round(level.upper, 12) == F(text)
    assert result.unique
    assert result.verdict == ("equilibrium" if case == 1 else "approximate-equilibrium")


@pytest.mark.parametrize("case", EQUILIBRIA)
def test_with_one_price_the_printed_rows_come_out(case):
    levels = solve_game(table_case(case).with_one_price()).schedule
    assert max(abs(a - b) for a, b in zip(levels, printed_levels(case), strict=True)) < F(1, 1000)


def test_any_width_can_be_asked_for():
    level = solve_game(table_case(2), F(1, 10**300)).levels["5"]

    def first_order_condition(x):
        return F("0.8216") / (1 + x) + F("0.1162") - F("0.8") * (x / 6 + 1 + (x - F("0.3")) / 6)

    assert first_order_condition(level.lower) > 0 > first_order_condition(level.upper)
    assert level.width <= F(1, 10**300)


def test_a_coarse_width_still_gives_levels_that_pass():
    assert solve_game(table_case(4), F(1, 2)).verdict.holds
    with pytest.raises(InputError, match="width must be above 0"):
        solve_game(table_case(4), F(0))


@given(games(flat_prices=True))
def test_no_payoff_can_be_raised_by_direct_search(game):
    result = solve_game(game)
    for index, (player, level) in enumerate(zip(game.devices, result.schedule, strict=True)):
        payoff = own_payoff(game, result.schedule, index)
        best = maximise(payoff)
        assert payoff(best) - payoff(number(level)) < 1e-50
        assert level in result.levels[player.id]
        if game.consume_price.slope and game.provide_price.slope:
            assert inside(best, result.levels[player.id], error=1e-23)


@given(solved_games())
def test_rational_equilibria_come_out_exactly_also_at_the_edge_of_a_kink(instance):
    game, levels = instance
    result = solve_game(game)
    assert list(result.levels.values()) == list(map(enclosure, levels))
    assert result.verdict == "equilibrium"


def test_a_level_at_the_edge_of_its_kink_is_exact_beside_a_long_fraction():
    # The second player wants 1 - x/2 - 1/4 - x/2 + tiny = 0. At that mean, the first just stays.
    tiny = F(1, 3**90)
    other = F(3, 4) + tiny
    result = solve_game(game_of((0, 0, other / 2 + F(1, 4)), (0, 0, 1 + tiny)))
    assert result.levels == {"1": enclosure(0), "2": enclosure(other)}


def test_the_aggregators_offer_and_bid():
    offer = solve_game(table_case(1)).trade
    assert (offer.kind, offer.energy, offer.provide_price) == (
        "offer",
        enclosure(F("-1.1")),
        enclosure(F("0.8")),
    )
    bid = solve_game(game_of((0, 0, 1), (0, 0, 1))).trade
    assert (bid.kind, bid.energy, bid.consume_price) == ("bid", enclosure(1), enclosure(F(3, 4)))
    assert solve_game(game_of(("1/2", 0, "0.6"))).trade.kind == "none"


def test_uniqueness_is_not_claimed_for_an_indifferent_player():
    flat = {"consume": (0, 1), "provide": (0, "1/2")}
    assert not solve_game(game_of(("1/2", 0, 1), **flat)).unique
    assert not solve_game(game_of(("1/2", 0, "1/2"), **flat)).unique
    assert solve_game(game_of(("1/2", 0, "3/4"), (1, 0, 1), (0, 1, "1/3"), **flat)).unique


def test_a_count_stands_for_that_many_players():
    game = game_of(("0.1", 1, "0.2"), ("0.9", "1/2", 0))
    first, second = game.devices
    counted = solve_game(replace(game, devices=(replace(first, count=3), second)))
    copies = tuple(replace(first, id=name) for name in "abc")
    listed = solve_game(replace(game, devices=(*copies, second)))
    assert abs(counted.schedule[0] - listed.schedule[0]) < 1e-30
    assert abs(counted.social_cost - listed.social_cost) < 1e-18


def test_one_player_has_a_square_root_for_its_level():
    # 1/(1 + x) = 2x + 1/4, so 8x^2 + 9x - 3 = 0.
    level = solve_game(game_of((0, 1, 0))).levels["1"]
    assert inside((precise.sqrt(177) - 9) / 16, level)
