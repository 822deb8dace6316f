"""Small games, and a method that shares nothing with the code under test."""

from fractions import Fraction

import mpmath

from refimpl.files.cases.case import load_case

precise = mpmath.mp.clone()
precise.dps = 60


def document(*players, consume=(1, "1/4"), provide=(1, 0), **market):
    """A case. A player is (initial, log, linear), or (initial, a SymPy utility)."""
    devices = [
        {"id": str(number), "initial": initial, "utility": _utility(*utility)}
        for number, (initial, *utility) in enumerate(players, 1)
    ]
    prices = {"consume_price": consume, "provide_price": provide}
    return {"market": {"kind": "der-game", **prices, **market}, "devices": devices}


def _utility(first, linear=None):
    return first if linear is None else {"log": first, "linear": linear}


def game_of(*players, **market):
    return load_case(document(*players, **market))


def number(value):
    value = Fraction(value)
    return precise.mpf(value.numerator) / value.denominator


def inside(value, bounds, error=0):
    return number(bounds.lower) - error <= value <= number(bounds.upper) + error


def own_payoff(game, levels, index):
    """GBD (2) as a function of one player's level, to 60 digits."""
    player, n = game.devices[index], len(levels)
    others, start = number(sum(levels) - levels[index]), number(player.initial)
    log, linear = number(player.utility.log), number(player.utility.linear)
    consume, provide = (
        (number(price.slope), number(price.intercept))
        for price in (game.consume_price, game.provide_price)
    )

    def payoff(x):
        slope, intercept = consume if x > start else provide
        price = slope * (others + x) / n + intercept
        return log * precise.log(1 + x) + linear * x - (x - start) * price

    return payoff


def maximise(function):
    """Golden-section search on [0, 1], to 1e-25. It uses no derivative."""
    low, high, ratio = number(0), number(1), (precise.sqrt(5) - 1) / 2
    left, right = 1 - ratio, ratio
    at_left, at_right = function(left), function(right)
    for _ in range(120):
        if at_left < at_right:
            low, left, at_left = left, right, at_right
            right = low + ratio * (high - low)
            at_right = function(right)
        else:
            high, right, at_right = right, left, at_left
            left = high - ratio * (high - low)
            at_left = function(left)
    return left
