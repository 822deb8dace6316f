"""The game GBD (3): its players, their payoffs and their generalised gradients."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Self, TypeAlias

from refimpl.definitions.case import Note
from refimpl.der.functions import Function
from refimpl.der.graph import Graph
from refimpl.der.interval import DIGITS, Interval, Real, enclosure
from refimpl.exact.number import total
from refimpl.exact.text import decimal, quoted, rational
from refimpl.support.display import Shown
from refimpl.support.errors import InputError

Levels: TypeAlias = Sequence[Fraction]
"""One energy level for each device, in the order of the game."""

UP, DOWN = 1, -1

MAX_COUNT = 10**12


@dataclass(frozen=True)
class Player:
    """A device with a level from 0 to 1. It stands for `count` players that share one level."""

    id: str
    initial: Fraction
    utility: Function
    count: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "initial", rational(self.initial))
        if not 0 <= self.initial <= 1:
            raise InputError(f"the initial level must be from 0 to 1, not {decimal(self.initial)}")
        if not 1 <= self.count <= MAX_COUNT:
            raise InputError(f"count must be from 1 to {MAX_COUNT:,}")


@dataclass(frozen=True)
class Game(Shown):
    """The players, and the aggregator's two prices as functions of the mean level.

    G = (the players, [0, 1]^n, their payoffs f_1, ..., f_n).  GBD (3).
    """

    consume_price: Function
    provide_price: Function
    devices: tuple[Player, ...]
    graph: Graph = field(default_factory=Graph)
    notes: tuple[Note, ...] = field(default=(), compare=False)
    sources: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        if not self.devices:
            raise InputError("the game needs at least one device")
        ((name, times),) = Counter(player.id for player in self.devices).most_common(1)
        if times > 1:
            raise InputError(f"duplicate id: {times} devices are called {quoted(name)}")

    @cached_property
    def size(self) -> int:
        """The number of players, n."""
        return sum(player.count for player in self.devices)

    @cached_property
    def initial_mean(self) -> Fraction:
        """The mean level before anyone trades."""
        return self.mean([player.initial for player in self.devices])

    def mean(self, levels: Levels) -> Fraction:
        """The mean level, on which the prices depend."""
        weighted = (p.count * level for p, level in zip(self.devices, levels, strict=True))
        return total(weighted) / self.size

    def price(self, level: Fraction, initial: Fraction, side: int = DOWN) -> Function:
        """The price that a player meets: P_c above its initial level, and P_p below. GBD (2).

        At the initial level itself, `side` says which way the player is about to move.
        """
        consumes = level > initial or (level == initial and side == UP)
        return self.consume_price if consumes else self.provide_price

    def with_one_price(self) -> Self:
        """The variant with P_c on both branches, whose equilibria GBD Table I prints."""
        return replace(self, provide_price=self.consume_price)


def payoff(
    game: Game, player: Player, level: Fraction, mean: Fraction, digits: int = DIGITS
) -> Real:
    """A player's utility less its payment. The mean includes the player's own level.

    U(x) - (x - x0) * P(mean).  GBD (2).
    """
    price = game.price(level, player.initial).at(mean, 0, digits)
    return player.utility.at(level, 0, digits) - (level - player.initial) * price


def marginal_payoff(
    game: Game, player: Player, level: Fraction, mean: Real, side: int, digits: int = DIGITS
) -> Real:
    """The derivative of the payoff in the player's own level, from above (UP) or below (DOWN).

    df/dx = U'(x) - P(mean) - (x - x0) * P'(mean) / n, for the payoff f of GBD (2). The last term
    is the player's anticipation that its own move shifts the mean. Under Assumption 4.1 the whole
    does not rise with x or the mean.
    """
    price = game.price(level, player.initial, side)
    anticipation = (level - player.initial) / game.size * price.at(mean, 1, digits)
    return player.utility.at(level, 1, digits) - price.at(mean, 0, digits) - anticipation


def generalised_gradient(
    game: Game, player: Player, level: Fraction, mean: Fraction, digits: int = DIGITS
) -> Interval:
    """Every slope between the payoff's left and right derivatives. GBD Section II-A.

    It is a single number, except at the initial level, where the price changes from P_p to P_c.
    """
    up, down = (
        enclosure(marginal_payoff(game, player, level, mean, side, digits)) for side in (UP, DOWN)
    )
    return Interval(min(up.lower, down.lower), max(up.upper, down.upper))
