"""Verdicts, regrets and the social gap."""

from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from proofs.games import games, printed_levels, solved_games, table_case, tenths
from refimpl.der.certify import certify_levels
from refimpl.der.interval import enclosure
from refimpl.der.solve import solve_game
from tests.der.helpers import game_of, inside, maximise, number, own_payoff

PAIR = game_of((0, 0, 1), (0, 0, 1))
"""Each payoff is x (3/4 - (x + y)/2), so the best response is 3/4 - y/2."""

MICRO = F(1, 10**6)


@st.composite
def games_with_levels(draw):
    game = draw(games(flat_prices=True))
    return game, [draw(st.just(player.initial) | tenths()) for player in game.devices]


@pytest.mark.parametrize(("case", "device"), [(2, "5"), (3, "2"), (4, "1")])
def test_the_printed_rows_are_not_equilibria(case, device):
    result = certify_levels(table_case(case), printed_levels(case))
    assert (result.verdict, result.witness.device) == ("not-equilibrium", device)
    assert result.passing_tolerance is None


def test_the_first_printed_row_is_exact():
    result = certify_levels(table_case(1), printed_levels(1), F(0))
    assert (result.verdict, result.max_regret, result.witness) == ("equilibrium", 0, None)


def test_a_rational_regret_is_exact():
    result = certify_levels(PAIR, [F(1, 3), F(0)])
    assert (result.witness.device, result.witness.level) == ("2", F(7, 12))
    assert result.regret == enclosure(F(49, 288))
    assert result.responses["1"].regret == enclosure(F(25, 288))


@given(games_with_levels())
def test_enclosures_hold_against_direct_search(instance):
    game, levels = instance
    result = certify_levels(game, levels, F(0))
    regrets = []
    for index, response in enumerate(result.responses.values()):
        payoff = own_payoff(game, levels, index)
        best, stay = maximise(payoff), payoff(number(levels[index]))
        regrets.append(payoff(best) - stay)
        assert inside(regrets[-1], response.regret, error=1e-24)
        assert response.regret.width < F(1, 10**30)
        assert payoff(number(response.level.lower)) > payoff(best) - 1e-38
    assert (result.verdict == "equilibrium") == (max(regrets) < 1e-24)
    if witness := result.witness:
        payoff = own_payoff(game, levels, int(witness.device) - 1)
        gain = payoff(number(witness.level)) - payoff(number(witness.current))
        assert 0 < number(witness.saving) <= gain + 1e-55
        assert number(witness.saving) > max(regrets) - 1e-24


@given(solved_games(), st.lists(st.sampled_from([-1, 0, 1]), min_size=4, max_size=4))
def test_errors_up_to_the_tolerance_pass_and_only_no_error_is_exact(instance, signs):
    game, levels = instance
    moved = [level + sign * MICRO for level, sign in zip(levels, signs, strict=False)]
    expected = "equilibrium" if moved == levels else "approximate-equilibrium"
    assert certify_levels(game, moved).verdict == expected


def test_a_common_error_passes_however_many_players_there_are():
    crowd = game_of(*[(0, 0, 1)] * 200)
    level = F(3, 4) * 200 / 201
    assert certify_levels(crowd, [level + MICRO] * 200).verdict.holds
    assert not certify_levels(crowd, [level + MICRO * F(101, 100)] * 200).verdict.holds


def test_a_failure_says_what_tolerance_would_pass():
    assert certify_levels(PAIR, [F("0.5003"), F("0.5")]).passing_tolerance == F(1, 1000)
    assert certify_levels(table_case(1), [F("-0.003")] * 6).passing_tolerance == F(1, 100)


def test_levels_outside_the_limits_are_infeasible():
    result = certify_levels(PAIR, [F("-0.1"), F("1.2")])
    assert result.verdict == "infeasible"
    assert vars(result.witness) == {"device": "2", "limit": "overfull", "excess": F(1, 5)}
    assert (result.max_regret, result.social_cost, result.social_gap) == (None, None, None)


def test_precision_rises_to_prove_a_tiny_saving():
    solved = solve_game(table_case(2), F(1, 10**100))
    result = certify_levels(table_case(2), solved.schedule, F(0))
    assert result.verdict == "not-equilibrium"
    assert 0 < result.witness.saving < F(1, 10**200)


def test_epsilon_is_compared_with_the_regret_exactly():
    levels, regret = [F(1, 3), F(0)], F(49, 288)
    assert certify_levels(PAIR, levels, epsilon=regret).verdict == "approximate-equilibrium"
    result = certify_levels(PAIR, levels, epsilon=regret - F(1, 10**70))
    assert [deviation.device for deviation in result.deviations] == ["2"]


def test_the_social_cost_and_gap_by_hand():
    # The cost at a common level x is x^2 + x/2 - 2x: -1/2 at 1/2, and least at 3/4, -9/16.
    result = certify_levels(PAIR, [F(1, 2), F(1, 2)])
    assert result.social_cost == F(-1, 2)
    assert F(1, 16) in result.welfare.gap
    assert result.welfare.gap.width < 1e-10


@settings(max_examples=settings().max_examples // 2)
@given(games_with_levels())
def test_the_social_gap_holds_against_a_float_optimiser(instance):
    game, levels = instance
    n = len(levels)
    rows = [(p.initial, p.utility.log, p.utility.linear) for p in game.devices]
    start, log, linear = np.array(rows, dtype=float).T

    def cost(point):
        """The levels, then the rise and the fall of their mean."""
        x, area = point[:n], 0
        for shift, price in ((point[n], game.consume_price), (-point[-1], game.provide_price)):
            area += shift * (
                float(price.slope) * (start.mean() + shift / 2) + float(price.intercept)
            )
        return n * area - np.sum(log * np.log((1 + x) / (1 + start)) + linear * (x - start))

    def balance(point):
        return (point[:n] - start).mean() - point[n] + point[-1]

    least = minimize(
        cost,
        [*start, 0, 0],
        bounds=[(0, 1)] * n + [(0, 1 - start.mean()), (0, start.mean())],
        constraints={"type": "eq", "fun": balance},
        tol=1e-12,
    ).fun
    shift = float(sum(levels)) / n - start.mean()
    own = cost(np.array([*map(float, levels), max(shift, 0), max(-shift, 0)]))
    result = certify_levels(game, levels)
    assert float(result.social_cost) == pytest.approx(own, abs=1e-12)
    assert [float(bound) for bound in result.social_gap] == pytest.approx(
        [own - least] * 2, abs=1e-6
    )
