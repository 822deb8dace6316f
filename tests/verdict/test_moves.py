"""Best responses of every kind of device, by hand."""

from fractions import Fraction as F

import pytest

from refimpl.definitions.gamma import paying_pair, swap_gain
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.market_power import anticipating_response
from refimpl.definitions.prices import Price, PriceSet, single
from refimpl.definitions.response import Response, best_response, cheapest_profile
from refimpl.exact.number import INF
from tests.builders import battery, double, flat, load, row

HALF = F(1, 2)


def joint(*pairs):
    return PriceSet(tuple(Price(*row(*pair)) for pair in pairs))


def test_the_first_pair_that_pays():
    vehicle, profile = load(3, 2, (0, 1, 2)), row(2, "1/4", "3/4")
    assert paying_pair(vehicle, profile, flat(1, 5, "9/2")) == (2, 1)
    assert swap_gain(vehicle, profile, flat(1, 5, "9/2"), 2, 1) == F(5, 32)
    assert paying_pair(vehicle, profile, double((1, 1), (4, 6), (3, 4))) is None


@pytest.mark.parametrize(
    ("prices", "paid", "better", "saving"),
    [
        # The dearest period empties into the two cheapest, and the next takes what room is left.
        (flat(9, 1, 7, 2), False, row(0, 3, 0, 2), 8 + 7 + 5),
        (flat(4, 4, 4, 4), False, row(2, 2, 1, 0), 0),
        # Power leaves at the lower price and arrives at the upper.
        (double((9, 20), (1, 10), (7, 30), (2, 8)), False, row(0, 2, 1, 2), 2),
        (double((9, 9), (-INF, INF), (7, 7), (8, 8)), False, row(0, 2, 3, 0), 4),
        # Net of reserve the prices are 1, 5, 7 and 6.
        ([single(*row(*p)) for p in ((9, 8), (5, 0), (7, 0), (6, 0))], True, row(3, 2, 0, 0), 6),
        ([single(*row(*p)) for p in ((9, 8), (5, 0), (7, 0), (6, 0))], False, row(0, 3, 0, 2), 8),
    ],
)
def test_a_load_without_discomfort(prices, paid, better, saving):
    response = best_response(
        load("5/2", 3, range(4)), row(2, 2, 1, 0), prices, Horizon(4, HALF), paid
    )
    assert response == Response(better, saving * HALF)


def test_of_equal_periods_the_latest_gives_first_and_a_swap_of_no_gain_is_not_made():
    response = best_response(
        load(2, 1, range(4)), row(0, 1, 1, 0), flat(1, 5, 5, 5), Horizon(4, F(1)), False
    )
    assert response == Response(row(1, 1, 0, 0), 4)


def test_a_vehicle_weighs_discomfort_against_the_price_net_of_reserve():
    # Charging late saves 2 in energy, or 1 net of reserve, but a call then costs 3.
    vehicle, prices = load(1, 1, (0, 1), discomfort=3), [single(F(6), F(1)), single(F(4))]
    assert best_response(vehicle, row(0, 1), prices, Horizon(2, F(1)), True) == Response(
        row(1, 0), 2
    )
    assert best_response(vehicle, row(0, 1), prices, Horizon(2, F(1)), False) == Response(
        row(1, 0), 1
    )
    prices = [single(F(9), F(3)), single(F(4))]
    assert best_response(vehicle, row(0, 1), prices, Horizon(2, F(1)), True) == Response(
        row(1, 0), 1
    )
    assert best_response(vehicle, row(0, 1), prices, Horizon(2, F(1)), False) == Response(
        row(0, 1), 0
    )


def test_a_battery_at_a_jump_of_the_reserve_price_pays_the_joint_worst():
    # Charging 1 MW in period 0 also offers 1 MW more there, at p - rho = 9 either way.
    storage, rest = battery(1, 0, 1), row(0, 0)
    prices = [joint((10, 1), (14, 5)), single(F(12))]
    assert best_response(storage, rest, prices, Horizon(len(rest), F(1)), True) == Response(
        row(1, -1), 3
    )
    assert best_response(storage, rest, prices, Horizon(len(rest), F(1)), False) == Response(
        rest, 0
    )
    prices = [joint((10, 0), (11, 5)), single(F(10))]
    assert best_response(storage, row(1, -1), prices, Horizon(2, F(1)), False) == Response(
        row(1, -1), 0
    )
    assert best_response(storage, rest, prices, Horizon(len(rest), F(1)), True) == Response(rest, 0)


def test_the_cheapest_profile_counts_reserve():
    prices = [Price(F(5)), Price(F(6), F(2))]
    assert cheapest_profile(load(1, 2, (0, 1)), prices, Horizon(len(prices), HALF)) == (0, 2)
    assert cheapest_profile(
        battery(1, 0, 2), [Price(F(6), F(2)), Price(F(5))], Horizon(2, HALF)
    ) == (2, -2)


def test_market_power_with_discomfort_and_a_steep_curve():
    # Moving x to period 0 adds (2 + 3)x + 3x^2 - (8 + 9)x + 3x^2, and saves 6x of discomfort.
    vehicle = load(2, 4, (0, 1), discomfort=6)
    response = anticipating_response(vehicle, row(1, 3), row(2, 8), F(3), Horizon(2, HALF))
    assert response == Response(row("5/2", "3/2"), F(27, 4))
    with pytest.raises(ValueError, match="zip"):
        anticipating_response(vehicle, row(1, 3), row(2, 8, 1), F(3), Horizon(2, HALF))


def test_the_source_is_the_period_of_the_highest_lower_price():
    prices = double((5, 30), (9, 9), (1, 1))
    response = best_response(load(2, 1, range(3)), row(1, 1, 0), prices, Horizon(3, F(1)), False)
    assert response == Response(row(1, 0, 1), 8)


def test_market_power_of_a_battery():
    # Cycling x gains 8x - 2x^2 per hour, but the battery holds only 1 MW for half an hour.
    response = anticipating_response(
        battery("1/2", 0, 9), row(0, 0), row(2, 10), F(1), Horizon(2, HALF)
    )
    assert response == Response(row(1, -1), 3)


@pytest.mark.parametrize("profile", [row(0, 0), row("1/2", "-1/2")])
def test_a_battery_stays_where_no_move_is_sure_to_earn(profile):
    prices = [joint((3, 0), (3, 5)), single(F(3))]
    assert best_response(
        battery(1, 0, 1), profile, prices, Horizon(len(profile), F(1)), True
    ) == Response(profile, 0)


def test_a_period_that_two_others_fill_stops_at_its_limit():
    response = best_response(
        load(3, 2, range(3)), row(0, 1, 2), flat(1, 9, 7), Horizon(3, F(1)), False
    )
    assert response == Response(row(2, 0, 1), 8 + 6)


def test_a_move_that_only_ties_is_not_made():
    prices, rest = [joint((3, 0), (3, 5)), single(F(3))], row(0, 0)
    assert best_response(
        battery(1, 0, 1), rest, prices, Horizon(len(rest), F(1)), True
    ) == Response(rest, 0)
