"""How `solve` grows with the number of players: python -m tests.benchmarks.der_game"""

import random
from fractions import Fraction
from functools import partial

from refimpl.der.functions import Affine, LogLinear
from refimpl.der.game import Game, Player
from refimpl.der.solve import solve_game
from tests.benchmarks.timing import timed


def synthetic_game(size):
    """The prices of GBD's Case 4, and random players with four decimals as in its Table I."""
    draw = random.Random(size)

    def share(most):
        return Fraction(draw.randint(1, most), 10_000)

    players = tuple(
        Player(str(number), share(5_000), LogLinear(share(10_000), share(2_000)))
        for number in range(size)
    )
    return Game(Affine("0.7", "0.1"), Affine("0.1", "0.1"), players)


def main():
    solve_game(synthetic_game(5))
    seconds = {}
    for size in (100, 300, 1000):
        result, seconds[size] = timed(partial(solve_game, synthetic_game(size)), repeats=2)
        assert result.verdict.holds
        assert max(level.width for level in result.levels.values()) <= Fraction(1, 10**30)
        print(
            f"{size:5} players: {seconds[size]:6.2f} s, {1000 * seconds[size] / size:.1f} ms each"
        )
    print(f"10 times the players take {seconds[1000] / seconds[100]:.1f} times as long")


if __name__ == "__main__":
    main()
