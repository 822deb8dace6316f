"""GBD Section IV and Appendix A: each payoff is concave, so an equilibrium exists."""

from fractions import Fraction
from types import SimpleNamespace
from typing import Any

from hypothesis import strategies as st

from proofs.claim import Claim, Finding, Need, Row, Status, Unmet, every, expect, worked
from proofs.games import Formula, games, own_game, solved_games, symbolic_game, tenths
from refimpl.der import definitions
from refimpl.der.assumption import STRICT, check_assumption
from refimpl.der.game import DOWN, UP, Game, Player, marginal_payoff, payoff
from refimpl.der.interval import Interval, clipped, enclosure
from refimpl.der.solve import WIDEST, solve_game

PAYOFF = ("refimpl.der.game:payoff", "refimpl.der.game:marginal_payoff")
DEFINITIONS = tuple(
    f"refimpl.der.definitions:{name}" for name in ("is_nash", "best_response", "regret", "payoff")
)


def branch(side: int, with_utility: bool) -> tuple[Any, Any, Any]:
    """The payoff's first two derivatives at a distance d to one side of the initial level.

    They depend only on the value, slope and curvature that the price and the utility have there,
    so quadratics with symbols of the assumed signs stand for every such function.
    The third result is what `marginal_payoff` gives for the first.
    """
    import sympy

    n, d, e = sympy.symbols("n d e", positive=True)
    p0, p1, p2, u1, u2 = sympy.symbols("p0 p1 p2 u1 u2", nonnegative=True)
    t, initial, mean = sympy.symbols("t x0 m", real=True)
    price = Formula(t, p0 + p1 * (t - mean) + side * p2 * (t - mean) ** 2 / 2)
    other = Formula(t, sympy.Function("other")(t))
    game = symbolic_game(n, *((price, other) if side == UP else (other, price)))
    offset = t - initial - side * d
    utility = Formula(t, int(with_utility) * (u1 * offset - u2 * offset**2 / 2))
    player: Any = SimpleNamespace(initial=initial, utility=utility)
    value: Any = payoff(game, player, initial + side * e, mean + side * (e - d) / n)
    first, second = (sympy.expand(side**k * value.diff(e, k).subs(e, d)) for k in (1, 2))
    return first, second, marginal_payoff(game, player, initial + side * d, mean, side)


def lemma_a1(side: int) -> Finding:
    """Check that the payment for consuming makes the payoff fall, and ever faster."""
    first, second, _ = branch(side, with_utility=False)
    holds = bool(first.is_nonpositive and second.is_nonpositive)
    finding = expect(holds, "neither derivative is positive", first=str(first), second=str(second))
    return worked(finding, {"The first derivative": first, "The second derivative": second})


def lemma_a2(side: int) -> Finding:
    """Check that the reward for providing is concave."""
    _, second, _ = branch(side, with_utility=False)
    holds = bool(second.is_nonpositive)
    finding = expect(holds, "the second derivative is not positive", second=str(second))
    return worked(finding, {"The second derivative": second})


def proposition_4_2(part: str) -> Finding:
    """Check that both branches of the payoff are concave, and so is the kink between them."""
    import sympy

    if part != "kink":
        first, second, marginal = branch(UP if part == "consuming" else DOWN, with_utility=True)
        holds = bool(second.is_nonpositive) and sympy.expand(first - marginal) == 0
        conclusion = "the marginal payoff is the derivative, and falls"
        algebra = {f"The payoff's slope when {part}": first, "Its second derivative": second}
        return worked(expect(holds, conclusion, second=str(second)), algebra)
    t, initial, mean = sympy.symbols("t x0 m", real=True)
    consume, provide, utility = (Formula(t, sympy.Function(f)(t)) for f in ("P_c", "P_p", "U"))
    game = symbolic_game(sympy.Symbol("n", positive=True), consume, provide)
    player: Any = SimpleNamespace(initial=initial, utility=utility)
    down, up = (marginal_payoff(game, player, initial, mean, side) for side in (DOWN, UP))
    drop = sympy.expand(down - up)
    holds = drop == consume.at(mean) - provide.at(mean)
    finding = expect(holds, "the derivative drops by P_c - P_p at the kink", drop=str(drop))
    return worked(finding, {"The slope below the kink": down, "Above it": up, "The drop": drop})


def assumption_is_met(game: Game) -> bool:
    """Whether Assumption 4.1 is shown, with P_c >= P_p for its last clause."""
    return all(f.status == "shown" for f in check_assumption(game) if f.clause != STRICT)


def payoff_after(
    game: Game, player: Player, level: Fraction, mean: Fraction, other: Fraction
) -> Interval:
    """The payoff of a player that alone moves from `level` to `other`."""
    return enclosure(payoff(game, player, other, mean + (other - level) / game.size))


def chord(instance: tuple[Game, list[Fraction], Fraction]) -> Finding:
    """Check that the payoff halfway between two levels is at least the mean of the two payoffs."""
    game, levels, other = instance
    if not assumption_is_met(game):
        return Unmet("Assumption 4.1 is not shown")
    mean = game.mean(levels)

    def holds(player: Player, level: Fraction) -> bool:
        points = level, (level + other) / 2, other
        start, middle, end = (payoff_after(game, player, level, mean, x) for x in points)
        return (2 * middle - start - end).upper >= 0

    return every(
        expect(holds(player, level), "the payoff is not below its chord", device=player.id)
        for player, level in zip(game.devices, levels, strict=True)
    )


def chords(game: Game) -> st.SearchStrategy[tuple[Game, list[Fraction], Fraction]]:
    """Levels for a game, and one more level to move to."""
    size = len(game.devices)
    return st.tuples(st.just(game), st.lists(tenths(), min_size=size, max_size=size), tenths())


def _crosses_the_kink(instance: tuple[Game, list[Fraction], Fraction]) -> bool:
    game, levels, other = instance
    rows = zip(game.devices, levels, strict=True)
    return any((level - player.initial) * (other - player.initial) < 0 for player, level in rows)


def _first_player_crosses_the_kink(instance: tuple[Game, list[Fraction], Fraction]) -> bool:
    game, levels, other = instance
    return min(levels[0], other) < game.devices[0].initial < max(levels[0], other)


def nash_means_no_gain(instance: tuple[Game, list[Fraction], Fraction]) -> Finding:
    """Check the definitions at a known equilibrium, and after its first player moves to `other`."""
    game, equilibrium, other = instance
    player, moved = game.devices[0], [other, *equilibrium[1:]]

    def gain(level: Fraction) -> Interval:
        after = definitions.payoff(game, [level, *moved[1:]], player)
        return after - definitions.payoff(game, moved, player)

    best = definitions.best_response(game, moved, player)
    regret = definitions.regret(game, moved, player)
    return every(
        [
            expect(definitions.is_nash(game, equilibrium), "the equilibrium is one"),
            expect(
                equilibrium[0] in best and 0 in regret - gain(equilibrium[0]),
                "the best response is to move back, and the regret is what that gains",
                best=best,
                regret=regret,
            ),
            expect(
                definitions.is_nash(game, moved) == (other == equilibrium[0]),
                "the move ends the equilibrium",
            ),
        ]
    )


def theorem_4_3(game: Game) -> Finding:
    """Check that `solve` finds an equilibrium, by trying deviations on the payoffs alone."""
    if not assumption_is_met(game):
        return Unmet("Assumption 4.1 is not shown")
    result = solve_game(game, WIDEST)
    mean = game.mean(result.schedule)
    moves = [sign * Fraction(1, 10**k) for k in (0, 1, 3, 6) for sign in (UP, DOWN)]

    def gain(player: Player, level: Fraction) -> Fraction:
        stay = payoff_after(game, player, level, mean, level)
        others = {player.initial, *(clipped(level + move) for move in moves)}
        return max((payoff_after(game, player, level, mean, x) - stay).lower for x in others)

    gained = max(map(gain, game.devices, result.schedule))
    holds = result.verdict.holds and gained <= (result.max_regret or 0)
    return expect(holds, "no deviation gains more than the proved regret", levels=result.schedule)


CLAIMS: list[Claim[Any]] = [
    Claim(
        id="GBD.lemma-A.1",
        statement="Above x0, -(x - x0) f(x) is nonincreasing and concave.",
        hypotheses="f is nonnegative, nondecreasing, convex and twice differentiable.",
        status=Status.PROVED,
        check=lemma_a1,
        code=PAYOFF[:1],
        stored=lambda: [UP],
        sizes="every number of players and every such f",
        scope="The lemma itself is the case of one player.",
    ),
    Claim(
        id="GBD.lemma-A.2",
        statement="Below x0, -(x - x0) f(x) is concave.",
        hypotheses="f is nondecreasing, concave and twice differentiable.",
        status=Status.PROVED,
        check=lemma_a2,
        code=PAYOFF[:1],
        stored=lambda: [DOWN],
        sizes="every number of players and every such f",
        scope="The lemma itself is the case of one player.",
    ),
    Claim(
        id="GBD.proposition-4.2",
        statement="A player's payoff is concave in its own level.",
        hypotheses="Assumption 4.1, of whose last clause only P_c >= P_p is used.",
        status=Status.PROVED,
        check=proposition_4_2,
        code=PAYOFF,
        stored=lambda: ["consuming", "providing", "kink"],
        sizes="every number of players and all twice differentiable functions",
        scope="Any other concave utility only adds a concave term.",
    ),
    Claim(
        id="GBD.proposition-4.2.chords",
        statement="A player's payoff lies on or above its chords, also across the kink.",
        hypotheses="Assumption 4.1 with P_c >= P_p.",
        status=Status.TESTED,
        check=chord,
        code=PAYOFF[:1],
        random=lambda: games().flatmap(chords),
        own=lambda case, levels: chords(case) if isinstance(case, Game) else None,
        examples=60,
        needs=(Need("a chord across the kink", _crosses_the_kink),),
    ),
    Claim(
        id="GBD.section-II-D",
        statement="At a Nash equilibrium each level is the player's best response. A player that "
        "moves away has a regret, which is the payoff that it lost.",
        hypotheses="The family of Section VI, with rising prices and a known rational equilibrium.",
        status=Status.TESTED,
        check=nash_means_no_gain,
        code=DEFINITIONS,
        random=lambda: st.builds(lambda known, x: (*known, x), solved_games(most=3), tenths()),
        examples=30,
        needs=(Need("a move across the kink", _first_player_crosses_the_kink),),
    ),
    Claim(
        id="GBD.theorem-4.3",
        statement="The game has a Nash equilibrium.",
        hypotheses="Assumption 4.1 with P_c >= P_p.",
        status=Status.TESTED,
        check=theorem_4_3,
        code=("refimpl.der.solve:solve_game",),
        random=lambda: games(flat_prices=True),
        own=own_game,
        examples=50,
        needs=(
            Need("several players", lambda game: game.size > 1),
            Need("a constant price", lambda game: game.provide_price.at(1, 1) == 0),
        ),
        scope="Each instance gets a proved enclosure of an equilibrium.",
    ),
]

ROWS = [
    Row(
        "GBD (2)",
        "The payoff, with its kink",
        (DEFINITIONS[3], PAYOFF[1]),
        ("GBD.proposition-4.2", "GBD.section-II-D"),
    ),
    Row(
        "GBD (3)",
        "The game",
        ("refimpl.der.game:Game",),
        ("GBD.theorem-4.3", "tests/der/test_solve.py"),
    ),
    Row(
        "GBD Section II-A",
        "The generalised gradient. Lemmas 2.1 and 2.2 are quoted from the literature",
        ("refimpl.der.game:generalised_gradient",),
        ("tests/der/test_game.py",),
    ),
    Row(
        "GBD Section II-D",
        "Nash equilibrium, best response and regret",
        DEFINITIONS[:3],
        ("GBD.section-II-D",),
    ),
    Row(
        "GBD Section III-B",
        "The aggregator's offer or bid",
        ("refimpl.der.certify:trade",),
        ("tests/der/test_solve.py::test_the_aggregators_offer_and_bid",),
    ),
    Row(
        "GBD Assumption 4.1",
        "The shapes of utilities and prices",
        ("refimpl.der.assumption:check_assumption",),
        ("tests/der/test_assumption.py",),
    ),
]
