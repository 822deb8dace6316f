"""A social cost for the game, and proved bounds on its least value.

GBD defines none. As on a price curve, we take the area under the price for the net energy that
the aggregator delivers, and subtract the utility that the players gain. It is convex.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from refimpl.der.functions import Affine
from refimpl.der.game import DOWN, UP, Game, Levels
from refimpl.der.interval import DIGITS, Interval, Real, clipped, enclosure, outward
from refimpl.exact.number import ZERO

PIECES = 256
"""Into how many strips the area under a curved price is cut."""

_PLACES = 10**13
_BISECTIONS = 50


@dataclass(frozen=True)
class Welfare:
    """The social cost of some levels, and its excess over the least one.

    The gap rests on `optimum`, levels of nearly least cost, and a `price` that supports them.
    """

    cost: Interval
    gap: Interval
    optimum: tuple[Fraction, ...]
    price: Fraction


def supply_cost(game: Game, mean: Fraction) -> Real:
    """n times the integral of the price, from the initial mean to `mean`.

    The area under a convex or concave price lies between its midpoint and trapezoid sums.
    """
    start = game.initial_mean
    price = game.price(mean, start)
    pieces = 1 if isinstance(price, Affine) else PIECES
    step = (mean - start) / pieces
    strips = list(pairwise(start + k * step for k in range(pieces + 1)))
    midpoint = enclosure(sum(price.at((a + b) / 2) for a, b in strips))
    trapezoid = enclosure(sum((price.at(a) + price.at(b)) / 2 for a, b in strips))
    area = Interval(min(midpoint.lower, trapezoid.lower), max(midpoint.upper, trapezoid.upper))
    return game.size * step * area


def social_cost(game: Game, levels: Levels) -> Interval:
    """The supply cost less the utility gained. It is 0 at the initial levels."""
    cost = enclosure(supply_cost(game, game.mean(levels)))
    for player, level in zip(game.devices, levels, strict=True):
        if level != player.initial:
            cost -= player.count * (player.utility.at(level) - player.utility.at(player.initial))
    return cost


def tangent_slack(game: Game, levels: Levels, price: Fraction) -> Fraction:
    """An upper bound on how far the social cost of these levels is above the least.

    The supply cost lies above its tangents, and each utility below its own. The bound is what the
    supplier and the players could gain along those tangents if each traded at `price`. It holds
    for any price, and is small at one that supports the levels.
    """

    def rise(up: Real, down: Real, at: Fraction) -> Fraction:
        return max(ZERO, enclosure(up).upper * (1 - at), -enclosure(down).lower * at)

    mean = game.mean(levels)
    up, down = (price - game.price(mean, game.initial_mean, side).at(mean) for side in (UP, DOWN))
    slack = game.size * rise(up, down, mean)
    for player, level in zip(game.devices, levels, strict=True):
        surplus = player.utility.at(level, 1) - price
        slack += player.count * rise(surplus, surplus, level)
    return slack


def welfare(game: Game, levels: Levels) -> Welfare:
    """Enclose the social cost of feasible levels, and their social gap."""
    optimum, price = _propose_optimum(game)
    cost = social_cost(game, levels)
    excess = enclosure(0) if tuple(levels) == optimum else cost - social_cost(game, optimum)
    gap = outward(excess + Interval(ZERO, tangent_slack(game, optimum, price)), DIGITS)
    return Welfare(outward(cost, DIGITS), Interval(max(gap.lower, ZERO), gap.upper), optimum, price)


def _propose_optimum(game: Game) -> tuple[tuple[Fraction, ...], Fraction]:
    """Levels of nearly least social cost, and the price that supports them, found in floats.

    At that price the demand of players who take it as given meets the supply.
    """
    marginals = [player.utility.numeric(1) for player in game.devices]
    counts = [player.count for player in game.devices]
    consume, provide = game.consume_price.numeric(), game.provide_price.numeric()
    start = float(game.initial_mean)

    def demand(price: float) -> list[float]:
        return [_bisect(marginal, price, 0.0, 1.0)[0] for marginal in marginals]

    def supply(price: float) -> float:
        if price > consume(start):
            return _bisect(lambda mean: -consume(mean), -price, start, 1.0)[0]
        return _bisect(lambda mean: -provide(mean), -price, 0.0, start)[0]

    def shortage(price: float) -> float:
        wanted = sum(count * level for count, level in zip(counts, demand(price), strict=True))
        return wanted / game.size - supply(price)

    ends = [function(end) for function in (consume, provide, *marginals) for end in (0.0, 1.0)]
    margin = max(map(abs, ends)) or 1.0
    cheap, dear = _bisect(shortage, 0.0, min(ends) - margin, max(ends) + margin)
    mean = game.initial_mean if supply(cheap) == start else _rounded(supply(cheap))
    return _filled(game, demand(dear), demand(cheap), mean), Fraction(f"{dear:.13e}")


def _filled(
    game: Game, least: list[float], most: list[float], mean: Fraction
) -> tuple[Fraction, ...]:
    """Levels between two demands that have a given mean, raised one device after another.

    A linear utility makes demand jump at the price. Where the mean belongs exactly on the supply
    cost's kink, a level may also take up the rounding of all the others.
    """
    levels = [_rounded(level) for level in least]
    missing = game.size * (mean - game.mean(levels))
    on_kink = mean == game.initial_mean
    for index, player in enumerate(game.devices):
        level, top = levels[index], _rounded(most[index])
        play = Fraction(10 * game.size, player.count * _PLACES) if on_kink else ZERO
        levels[index] = clipped(min(max(level + missing / player.count, level - play), top + play))
        missing -= player.count * (levels[index] - level)
    return tuple(levels)


def _rounded(level: float) -> Fraction:
    return Fraction(round(level * _PLACES), _PLACES)


def _bisect(
    decreasing: Callable[[float], float], value: float, lower: float, upper: float
) -> tuple[float, float]:
    """Two close floats between which a function comes down to a value."""
    if decreasing(upper) >= value:
        return upper, upper
    if decreasing(lower) <= value:
        return lower, lower
    for _ in range(_BISECTIONS):
        middle = (lower + upper) / 2
        lower, upper = (middle, upper) if decreasing(middle) > value else (lower, middle)
    return lower, upper
