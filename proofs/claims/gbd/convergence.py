"""GBD Theorem 5.2: convergence of the dynamics (4), and the function (6)."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, permutations
from types import SimpleNamespace
from typing import Any

from hypothesis import strategies as st

from proofs.claim import Claim, Erratum, Finding, Grade, Need, Row, Status, Unmet, expect, worked
from proofs.games import Formula, alike, games, own_game, solved_games, symbolic_game, tenths
from refimpl.der.dynamics import State, laplacian_times, lie_derivative
from refimpl.der.functions import Affine, LogLinear
from refimpl.der.game import UP, Game, marginal_payoff
from refimpl.der.graph import Graph
from refimpl.exact.number import ONE, ZERO
from refimpl.support.errors import InputError

Situation = tuple[Game, list[Fraction], State]

ROUNDS = 20_000


def resting_runs_are_at_the_equilibrium(game: Game) -> Finding:
    """Check that a run of the dynamics, if it comes to rest, does so at the equilibrium."""
    from refimpl.der.run import seek_equilibrium

    try:
        run = seek_equilibrium(game, ROUNDS)
    except InputError as error:
        return Unmet(str(error))
    if run.warnings:
        return Unmet("the graph is directed")
    if run.stopped == "round-limit":
        return Unmet(f"the run has not come to rest in {ROUNDS:,} rounds")
    if run.stopped == "stalled" and run.step_size * run.result.deviations[0].saving < 1e-12:
        return Unmet("the steps are too small for floats")
    holds = run.result.verdict.holds
    return expect(holds, "the run comes to rest at the equilibrium", rounds=run.rounds)


def does_not_increase(situation: Situation) -> Finding:
    """Check that the function (6) does not increase, at any velocity of the set-valued field."""
    game, equilibrium, state = situation
    rate = lie_derivative(game, state, equilibrium).upper
    return expect(rate <= 0, "the function (6) does not increase", rate=rate)


def does_not_increase_with_gain(situation: Situation) -> Finding:
    """Check that (6) does not increase once the weights just meet the gain condition."""
    from refimpl.der.gain import gain_condition

    game, equilibrium, state = situation
    condition = gain_condition(game)
    if condition is None or math.isinf(condition.threshold):
        return Unmet("no gain meets the condition")
    factor = Fraction(math.floor(1000 * condition.threshold / condition.connectivity) + 2, 1000)
    graph = replace(game.graph, gain=factor * game.graph.gain)
    return does_not_increase((replace(game, graph=graph), equilibrium, state))


def weak_edge(weight: Fraction) -> Situation:
    """Two players on one edge, at a state where (6) changes at the rate (1 - 9 weight) / 50."""
    prices = Affine(ONE, Fraction(1, 4)), Affine(ONE, ZERO)
    game = alike(2, LogLinear(ZERO, ONE), ZERO, *prices, Graph("path", gain=weight))
    estimates = [[Fraction(2, 5), Fraction(9, 10)], [Fraction(1, 10), Fraction(3, 5)]]
    return game, [Fraction(1, 2)] * 2, State(estimates, [[ZERO] * 2] * 2)


@st.composite
def situations(draw: st.DrawFn) -> Situation:
    """A random game, its equilibrium and a state. Right estimates are common, as the hard case."""
    game, equilibrium = draw(solved_games(most=3))
    near = [st.just(level) | tenths() for level in equilibrium]
    estimates = [[draw(level) for level in near] for _ in equilibrium]
    multipliers = [[draw(tenths(-5, 5)) for _ in equilibrium] for _ in equilibrium]
    return game, equilibrium, State(estimates, multipliers)


def size_of_the_rate(n: int) -> Finding:
    """Check the rate (7), with symbols for every estimate, multiplier, weight and coefficient."""
    import sympy

    t, slope, intercept = sympy.symbols("t a b", positive=True)
    price = Formula(t, slope * t + intercept)
    game = symbolic_game(n, price, price)
    weights = {
        (i, j): sympy.Symbol(f"w{min(i, j)}{max(i, j)}") for i, j in permutations(range(n), 2)
    }
    game.graph = SimpleNamespace(adjacency=lambda players: weights)
    x, z = (sympy.symarray(name, (n, n), positive=True).tolist() for name in "xz")
    rest, logs = (sympy.symarray(name, n, positive=True).tolist() for name in ("s", "u"))
    pull, push = laplacian_times(game, x), laplacian_times(game, z)
    rate = claimed = 0
    for i in range(n):
        utility = Formula(t, logs[i] * sympy.log(1 + t) + sympy.Symbol(f"v{i}") * t)
        player: Any = SimpleNamespace(initial=0, utility=utility)
        error = [level - target for level, target in zip(x[i], rest, strict=True)]
        gradient = marginal_payoff(game, player, x[i][i], sympy.Add(*x[i]) / n, UP)
        vanishing = marginal_payoff(game, player, rest[i], sympy.Add(*rest) / n, UP)
        rate += error[i] * (gradient - vanishing)
        rate += sum(z[i][k] * pull[i][k] - error[k] * (pull[i][k] + push[i][k]) for k in range(n))
        curvature = logs[i] * (1 / (1 + rest[i]) - 1 / (1 + x[i][i]))
        claimed -= error[i] * (curvature + slope * (error[i] + sum(error)) / n)
    for i, j in combinations(range(n), 2):
        claimed -= weights[i, j] * sum((a - b) ** 2 for a, b in zip(x[i], x[j], strict=True))
    difference = sympy.expand(rate - claimed)
    algebra = {
        f"The rate for {n} players": rate,
        "Claimed": claimed,
        "Their difference": difference,
    }
    return worked(expect(difference == 0, "the rate has this form", players=n), algebra)


CLAIMS: list[Claim[Any]] = [
    Claim(
        id="GBD.theorem-5.2",
        statement="Under the dynamics (4), every estimate converges to the Nash equilibrium.",
        hypotheses="A connected undirected graph, and projection on the tangent cone.",
        status=Status.OPEN,
        check=resting_runs_are_at_the_equilibrium,
        code=("refimpl.der.run:seek_equilibrium",),
        random=lambda: games(2, 4),
        own=own_game,
        examples=16,
        scope=(
            "Convergence itself is not tested: a run that has not come to rest is left out, so "
            "divergence could not fail this check. It shows only that a run in floats and "
            "discrete time, if it comes to rest, does so at a certified equilibrium. We know no "
            "counterexample, and a proof only under the condition of GBD.theorem-5.2.corrected."
        ),
        needs=(Need("three players or more", lambda game: game.size > 2),),
    ),
    Claim(
        id="GBD.theorem-5.2.lyapunov",
        statement="The function (6) does not increase along the dynamics (4).",
        hypotheses="A connected undirected graph, and a diagonally strictly concave game.",
        status=Status.REFUTED,
        check=does_not_increase,
        code=("refimpl.der.dynamics:lie_derivative",),
        stored=lambda: [weak_edge(Fraction(1, 10))],
        corrected="GBD.theorem-5.2.corrected",
        grade=Grade.GAP,
    ),
    Claim(
        id="GBD.theorem-5.2.corrected",
        statement="The function (6) does not increase, for any velocity of the set-valued field.",
        hypotheses=(
            "The family of Section VI on an undirected graph with lambda_2 > (n-1) a^2 / (4 n mu), "
            "where a is the larger price slope and mu > 0 the game's constant of monotonicity."
        ),
        status=Status.TESTED,
        check=does_not_increase_with_gain,
        code=("refimpl.der.dynamics:lie_derivative", "refimpl.der.gain:gain_condition"),
        stored=lambda: [weak_edge(ONE)],
        random=situations,
        examples=60,
        scope=(
            "Coq also proves that every solution's estimates then converge to the equilibrium. It "
            "takes any game under Assumption 4.1 whose marginal payoffs change with the mean at a "
            "rate of at most a."
        ),
        needs=(
            Need("three players", lambda one: one[0].size > 2),
            Need(
                "an estimate on a kink of the payoff",
                lambda one: any(
                    0 < player.initial == one[2].estimates[i][i] < 1
                    for i, player in enumerate(one[0].devices)
                ),
            ),
        ),
    ),
    Claim(
        id="GBD.theorem-5.2.rate",
        statement=(
            "With e^i = x^i - x*, the function (6) changes at the rate -x'Lx - sum over i of "
            "e^i_i (U_i'(x*_i) - U_i'(x^i_i) + a (e^i_i + sum of e^i) / n). The last sum has no "
            "fixed sign."
        ),
        hypotheses="The family of Section VI, inside [0, 1] and on one price branch of slope a.",
        status=Status.PROVED,
        check=size_of_the_rate,
        code=("refimpl.der.game:marginal_payoff", "refimpl.der.dynamics:laplacian_times"),
        stored=lambda: (2, 3, 4),
        sizes="2 to 4 players, every undirected graph on them and all values",
    ),
]

ROWS = [
    Row(
        "GBD (6)-(7)",
        "The candidate Lyapunov function and its set-valued Lie derivative. Theorem 2.4, which "
        "turns a decrease into convergence, is quoted from the literature",
        ("refimpl.der.seeking:Step.lyapunov", "refimpl.der.dynamics:lie_derivative"),
        ("GBD.theorem-5.2.rate", "GBD.theorem-5.2.corrected", "GBD.theorem-5.2"),
        steps="(8)",
    ),
]

ERRATA = [
    Erratum(
        where="GBD Theorem 5.2",
        problem="The function (6) can increase, so the proof does not go through.",
        witness=(
            "Take two players with U = x and initial level 0, P_c = m + 1/4 and P_p = m at mean "
            "level m, and one edge of weight w. At the estimates (2/5, 9/10) and (1/10, 3/5) the "
            "rate is (1 - 9w)/50, which is positive for w = 1/10."
        ),
        correction=(
            "It does not increase if the graph's connectivity λ₂ exceeds (n - 1)a²/(4nμ), with a "
            "the larger price slope and μ > 0 the game's constant of monotonicity. The estimates "
            "then converge to the equilibrium."
        ),
        survives=(
            "Perhaps the whole statement: we know no game of the form (2) that fails to converge "
            "on a connected undirected graph."
        ),
        checks=("GBD.theorem-5.2.lyapunov", "GBD.theorem-5.2.corrected", "GBD.theorem-5.2.rate"),
    ),
]
