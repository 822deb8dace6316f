"""GBD Section V and Remark 5.3: games and graphs on which the dynamics (4) are unstable.

Near an equilibrium inside [0, 1], with quadratic payoffs, the dynamics are linear. So the roots of
one rational polynomial decide.
"""

from collections.abc import Callable
from fractions import Fraction
from itertools import chain
from typing import Any

from proofs.claim import Claim, Erratum, Finding, Grade, Status, Unmet, expect
from proofs.claims.gbd.convergence import weak_edge
from proofs.claims.gbd.rest import agreeing
from proofs.games import alike
from refimpl.der.dynamics import Matrix, State, is_at_rest, laplacian_times, velocities
from refimpl.der.functions import Affine, LogLinear
from refimpl.der.game import Game
from refimpl.der.graph import Graph
from refimpl.exact.number import ONE, ZERO, total

HALF = Fraction(1, 2)

GROWTH = Fraction(1, 100)
"""A root counts as unstable if its real part is at least this."""


def grows(game: Game, field: Callable[[State], Matrix]) -> bool:
    """Whether a linear field of dx/dt, at rest where all is 1/2, has an unstable root."""
    import sympy

    n, nudge = game.size, Fraction(1, 10)
    rows = []
    for moved in range(2 * n * n):
        flat = [HALF + nudge * (index == moved) for index in range(2 * n * n)]
        parts = [flat[start : start + n] for start in range(0, len(flat), n)]
        state = State(parts[:n], parts[n:])
        change = chain(*field(state), *laplacian_times(game, state.estimates))
        rows.append([rate / nudge for rate in change])
    shifted = sympy.Matrix(rows) - GROWTH * sympy.eye(len(rows))
    return not is_hurwitz([Fraction(str(c)) for c in shifted.charpoly().all_coeffs()])


def is_hurwitz(coefficients: list[Fraction]) -> bool:
    """Routh's test of a monic polynomial: whether every root has a negative real part."""
    upper, lower = coefficients[0::2], coefficients[1::2]
    while lower:
        if lower[0] <= 0:
            return False
        ratio, padded = upper[0] / lower[0], [*lower[1:], ZERO]
        upper, lower = lower, [a - ratio * b for a, b in zip(upper[1:], padded, strict=False)]
    return True


def directed_cycle() -> Game:
    """Four identical players, each of whom hears only the one before it."""
    prices = Affine(ONE, Fraction(3, 8)), Affine(ONE, ZERO)
    return alike(4, LogLinear(ZERO, ONE), ZERO, *prices, Graph("ring", directed=True))


def remark_5_3(game: Game) -> Finding:
    """Check that the equilibrium of the game on this graph is unstable."""
    if not is_at_rest(game, agreeing([HALF] * game.size)):
        return Unmet("the levels 1/2 are not the equilibrium")

    def field(state: State) -> Matrix:
        return [[velocity.lower for velocity in row] for row in velocities(game, state)]

    return expect(grows(game, field), "a root has a real part of 1/100 or more")


def any_concave_game(gradients: Matrix) -> Finding:
    """Check that two players on one edge are stable, if their gradients are linear in x - 1/2."""
    network = weak_edge(ONE)[0]

    def field(state: State) -> Matrix:
        pull, push = (laplacian_times(network, m) for m in (state.estimates, state.multipliers))
        rates = [[-pull[i][k] - push[i][k] for k in (0, 1)] for i in (0, 1)]
        for i, estimate in enumerate(state.estimates):
            rates[i][i] += total(
                g * (x - HALF) for g, x in zip(gradients[i], estimate, strict=True)
            )
        return rates

    return expect(not grows(network, field), "the equilibrium is stable")


CLAIMS: list[Claim[Any]] = [
    Claim(
        id="GBD.remark-5.3",
        statement="On some weight-balanced, strongly connected digraph the dynamics are unstable.",
        hypotheses="U = x, initial levels 0, P_c = m + 3/8, and a directed cycle of unit weights.",
        status=Status.PROVED,
        check=remark_5_3,
        code=("refimpl.der.dynamics:velocities",),
        stored=lambda: [directed_cycle()],
        sizes="one example of four players",
        scope="The linearisation fails Routh's test, in exact arithmetic.",
    ),
    Claim(
        id="GBD.section-V",
        statement=(
            "The convergence extends to other concave games with a unique equilibrium, with no "
            "further hypothesis."
        ),
        hypotheses="Compact convex strategy sets, no shared constraints, an undirected graph.",
        status=Status.REFUTED,
        check=any_concave_game,
        code=("refimpl.der.dynamics:laplacian_times",),
        stored=lambda: [[[-ONE, -3 * ONE], [3 * ONE, -ONE]]],
        corrected="GBD.theorem-5.2",
        grade=Grade.GAP,
    ),
]

ERRATA = [
    Erratum(
        where="GBD Section V",
        problem=(
            "An aside says that the results extend to other concave games with a unique "
            "equilibrium. It does not say to which, and the conditions that it names are not "
            "enough."
        ),
        witness=(
            "With y = x - 1/2, take the payoffs -y₁²/2 - 3y₁y₂ and -y₂²/2 + 3y₁y₂ and one edge of "
            "weight 1. The game is diagonally strictly concave, yet its equilibrium is unstable."
        ),
        correction="Keep to games of the form (2).",
        survives="Everything that the paper says of the aggregator's game itself.",
        checks=("GBD.section-V",),
    ),
]
