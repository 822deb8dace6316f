"""Instances of the aggregator's game: GBD's own, small random ones, and one with symbols."""

import csv
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import combinations
from types import SimpleNamespace
from typing import Any

from hypothesis import strategies as st

from refimpl.der.functions import Affine, LogLinear
from refimpl.der.game import Game, Player
from refimpl.der.graph import SHAPES, Edge, Graph
from refimpl.exact.number import positive_part
from refimpl.files.cases.case import load_case
from refimpl.files.examples import FOLDER


def table_case(number: int) -> Game:
    """A case of GBD Table I."""
    game = load_case(FOLDER / f"gbd-{number}.toml")
    assert isinstance(game, Game)
    return game


def printed_levels(number: int) -> list[Fraction]:
    """The row x* that GBD Table I prints for a case."""
    lines = (FOLDER / f"gbd-{number}.printed.csv").read_text(encoding="utf-8").splitlines()
    return [Fraction(row["level"]) for row in csv.DictReader(lines)]


def alike(
    size: int, utility: LogLinear, initial: Fraction, consume: Affine, provide: Affine, graph: Graph
) -> Game:
    """A game of identical players."""
    players = tuple(Player(str(number + 1), initial, utility) for number in range(size))
    return Game(consume, provide, players, graph)


def tenths(least: int = 0, most: int = 10) -> st.SearchStrategy[Fraction]:
    """A coarse grid, on which ties are common."""
    return st.integers(least, most).map(lambda number: Fraction(number, 10))


@st.composite
def graphs(draw: st.DrawFn, size: int) -> Graph:
    """A connected undirected graph: a named one, or a weighted tree with further edges."""
    if draw(st.booleans()):
        return Graph(draw(st.sampled_from(SHAPES)))
    tree = {(draw(st.integers(0, node - 1)), node) for node in range(1, size)}
    pairs = [pair for pair in combinations(range(size), 2) if pair in tree or draw(st.booleans())]
    return Graph(tuple(Edge(i, j, draw(tenths(3, 20))) for i, j in pairs))


@st.composite
def games(draw: st.DrawFn, least: int = 1, most: int = 4, flat_prices: bool = False) -> Game:
    """A game of GBD Section VI with P_c >= P_p. Linear utilities and equal prices are common."""
    slopes = tenths(0 if flat_prices else 1)
    provide = Affine(draw(slopes), draw(tenths(0, 5)))
    slope = draw(slopes)
    consume = Affine(
        slope, provide.intercept + positive_part(provide.slope - slope) + draw(tenths(0, 3))
    )
    logs = st.just(Fraction(0)) | tenths()
    players = tuple(
        Player(str(number + 1), draw(tenths()), LogLinear(draw(logs), draw(tenths(0, 12))))
        for number in range(draw(st.integers(least, most)))
    )
    return Game(consume, provide, players, draw(graphs(len(players))))


@st.composite
def solved_games(draw: st.DrawFn, most: int = 4) -> tuple[Game, list[Fraction]]:
    """A game with a rational equilibrium, and that equilibrium.

    The levels come first. Each linear weight is then set so that the first-order condition, worked
    out here apart from the code under test, holds: at a corner, often with nothing to spare.
    """
    base = draw(games(2, most))
    assert isinstance(base.consume_price, Affine) and isinstance(base.provide_price, Affine)
    consume, provide = (
        Affine(price.slope, price.intercept + 2)
        for price in (base.consume_price, base.provide_price)
    )
    levels = [draw(st.just(player.initial) | tenths()) for player in base.devices]
    mean, players = base.mean(levels), []
    for player, level in zip(base.devices, levels, strict=True):
        move, log = level - player.initial, draw(tenths())
        price = consume if move > 0 or (move == 0 and draw(st.booleans())) else provide
        margin = price.slope * (mean + move / base.size) + price.intercept
        spare = draw(tenths(0, 2)) * ((level == 1) - (level == 0))
        players.append(replace(player, utility=LogLinear(log, margin + spare - log / (1 + level))))
    return Game(consume, provide, tuple(players), base.graph), levels


def own_game(case: object, levels: object) -> st.SearchStrategy[Game] | None:
    """A user's case, if it is a game."""
    return st.just(case) if isinstance(case, Game) else None


@dataclass(frozen=True)
class Formula:
    """A function that takes and gives SymPy expressions, so that definitions can run on symbols."""

    variable: Any
    formula: Any

    def at(self, x: Any, order: int = 0, digits: int = 0) -> Any:
        return self.formula.diff(self.variable, order).subs(self.variable, x)


def symbolic_game(size: Any, consume: Formula, provide: Formula) -> Any:
    """A stand-in for a `Game` whose size and prices are symbols."""
    game: Any = SimpleNamespace(size=size, consume_price=consume, provide_price=provide)
    game.price = partial(Game.price, game)
    return game
