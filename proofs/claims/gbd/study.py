"""GBD Section VI: the four cases, their printed equilibria, and uniqueness."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

from proofs.claim import Claim, Erratum, Finding, Grade, Need, Row, Status, Unmet, every, expect
from proofs.claims.gbd.payoff import assumption_is_met
from proofs.games import alike, games, own_game, printed_levels, table_case
from refimpl.der.assumption import check_assumption
from refimpl.der.certify import certify_levels
from refimpl.der.functions import Affine, LogLinear
from refimpl.der.game import UP, Game, Levels, marginal_payoff
from refimpl.der.graph import Graph
from refimpl.der.interval import DIGITS, UNIT, enclosure
from refimpl.der.response import response_to_mean
from refimpl.der.solve import WIDEST, solve_game

CASES = (1, 2, 3, 4)

PRINTED_TO = Fraction(1, 1000)
"""The tolerance that the four printed decimals of a simulation are given."""


def meets_the_assumption(number: int) -> Finding:
    """Check every clause of Assumption 4.1, as it is printed, on a case of Table I."""
    return every(
        expect(finding.status == "shown", finding.requirement, case=number, at=finding.point)
        for finding in check_assumption(table_case(number))
    )


def meets_the_weakened_assumption(number: int) -> Finding:
    """Check every clause of Assumption 4.1, with P_c >= P_p for the last, on a case of Table I."""
    return expect(assumption_is_met(table_case(number)), "every clause is shown", case=number)


def printed_row_is_an_equilibrium(number: int) -> Finding:
    """Check that the levels printed in Table I are an equilibrium, at a generous tolerance."""
    result = certify_levels(table_case(number), printed_levels(number), PRINTED_TO)
    conclusion = "the printed levels are an equilibrium of (2), to 1/1000"
    if not result.deviations:
        return expect(result.verdict.holds, conclusion, case=number)
    worst = result.deviations[0]
    return expect(False, conclusion, case=number, device=worst.device, saving=worst.saving)


def printed_row_has_one_price(number: int) -> Finding:
    """Check that the printed levels are the equilibrium of the game with P_c on both branches."""
    levels = solve_game(table_case(number).with_one_price(), WIDEST).levels or {}
    errors = [a - b for a, b in zip(levels.values(), printed_levels(number), strict=True)]
    error = max(max(-error.lower, error.upper) for error in errors)
    return expect(error < Fraction(2, 10**4), "the levels agree", case=number, error=error)


def diagonally_strictly_concave(instance: tuple[Game, Levels, Levels]) -> Finding:
    """Rosen's condition needs weights r > 0 that make sum r_i (x_i - y_i)(g_i(x) - g_i(y)) < 0.

    For two identical players the mirrored points exchange the two terms. So whatever the weights,
    one of the two pairs fails unless the terms have a negative sum.
    """
    game, first, second = instance
    terms = [
        (x - y)
        * (
            marginal_payoff(game, player, x, game.mean(first), UP)
            - marginal_payoff(game, player, y, game.mean(second), UP)
        )
        for player, x, y in zip(game.devices, first, second, strict=True)
    ]
    total = enclosure(sum(terms)).lower
    return expect(total < 0, "the gradients move against the levels", inner_product=total)


def _not_monotone() -> list[tuple[Game, Levels, Levels]]:
    utility, half = LogLinear(Fraction(1, 100), Fraction(1, 2)), Fraction(1, 2)
    consume, provide = Affine(Fraction(1), Fraction(1, 10)), Affine(Fraction(1, 100), Fraction(0))
    game = alike(2, utility, half, consume, provide, Graph())
    return [(game, [Fraction(7, 10), Fraction(2, 5)], [Fraction(3, 4), Fraction(1, 10)])]


def one_fixed_point(game: Game) -> Finding:
    """Check that responses fall as the mean rises, and that the equilibrium is proved unique."""
    prices = game.consume_price, game.provide_price
    if not assumption_is_met(game) or any(not enclosure(p.at(UNIT, 1)).lower > 0 for p in prices):
        return Unmet("the prices are not shown to rise strictly under Assumption 4.1")
    means = [Fraction(k, 4) for k in range(5)]
    rows = [[response_to_mean(game, p, mean, DIGITS) for mean in means] for p in game.devices]
    falls = all(later.lower <= earlier.upper for row in rows for earlier, later in pairwise(row))
    holds = falls and bool(solve_game(game, WIDEST).unique)
    return expect(holds, "the responses fall, and one mean reproduces itself")


CLAIMS: list[Claim[Any]] = [
    Claim(
        id="GBD.assumption-4.1",
        statement="The cases of Table I meet Assumption 4.1.",
        hypotheses="The parameters of Table I.",
        status=Status.REFUTED,
        check=meets_the_assumption,
        code=("refimpl.der.assumption:check_assumption",),
        stored=lambda: (3, 4),
        corrected="GBD.assumption-4.1.corrected",
        grade=Grade.SLIP,
    ),
    Claim(
        id="GBD.assumption-4.1.corrected",
        statement="The cases of Table I meet Assumption 4.1 with P_c >= P_p for its last clause.",
        hypotheses="The parameters of Table I.",
        status=Status.PROVED,
        check=meets_the_weakened_assumption,
        code=("refimpl.der.assumption:check_assumption",),
        stored=lambda: CASES,
        sizes="the four cases of six players, on the whole of [0, 1]",
    ),
    Claim(
        id="GBD.table-I",
        statement="The rows x* of Table I are equilibria of the game (2).",
        hypotheses="The parameters of Table I.",
        status=Status.REFUTED,
        check=printed_row_is_an_equilibrium,
        code=("refimpl.der.certify:certify_levels",),
        stored=lambda: CASES[1:],
        corrected="GBD.table-I.corrected",
        grade=Grade.FALSE,
    ),
    Claim(
        id="GBD.table-I.corrected",
        statement="The rows x* are within 0.0002 of the equilibria with P_c on both branches.",
        hypotheses="The parameters of Table I.",
        status=Status.PROVED,
        check=printed_row_has_one_price,
        code=("refimpl.der.game:Game.with_one_price",),
        stored=lambda: CASES,
        sizes="the four cases of six players",
    ),
    Claim(
        id="GBD.section-VI",
        statement="Every game of this family is diagonally strictly concave.",
        hypotheses="U = u1 ln(1 + x) + u2 x, affine prices, c1 > d1 and c2 > d2.",
        status=Status.REFUTED,
        check=diagonally_strictly_concave,
        code=("refimpl.der.game:marginal_payoff",),
        stored=_not_monotone,
        corrected="GBD.section-VI.corrected",
        grade=Grade.GAP,
    ),
    Claim(
        id="GBD.section-VI.corrected",
        statement="The equilibrium is unique, since each response falls as the mean level rises.",
        hypotheses="Assumption 4.1 with P_c >= P_p, and prices of positive slope.",
        status=Status.TESTED,
        check=one_fixed_point,
        code=("refimpl.der.response:response_to_mean", "refimpl.der.solve:is_unique"),
        random=games,
        own=own_game,
        examples=30,
        needs=(
            Need("several players", lambda game: game.size > 1),
            Need("two different prices", lambda game: game.consume_price != game.provide_price),
        ),
    ),
]

ROWS = [
    Row(
        "GBD Section VI",
        "Logarithmic utilities, affine prices and the four cases",
        ("refimpl.der.functions:LogLinear", "refimpl.der.functions:Affine"),
        ("tests/der/test_solve.py::test_table_one_has_these_equilibria",),
    ),
]

ERRATA = [
    Erratum(
        where="GBD Table I",
        problem="The levels printed for Cases 2 to 4 are not equilibria of the payoffs (2).",
        witness=(
            "In Case 2 the fifth player gains more than 0.005 by moving from the printed 0.0780 to "
            "0.1852. In Case 3 the second player, and in Case 4 the first, gain by not selling."
        ),
        correction=(
            "To six places, Case 2 has x5 = 0.185235 and the rest 0; Case 3 is (0.1, 0.2, "
            "0.315761, 0.2, 1, 0.266958); Case 4 is (0.1, 0.651075, 0.348607, 0.464505, 0.898980, "
            "0.785165)."
        ),
        survives=(
            "Case 1 is exact. All four rows agree to 0.0002 with the game that has P_c on both "
            "branches."
        ),
        checks=("GBD.table-I",),
    ),
    Erratum(
        where="GBD Assumption 4.1(iv)",
        problem="Cases 3 and 4 do not have P_c > P_p everywhere.",
        witness="At a mean level of 0 both prices are 0.1.",
        correction="Assume P_c >= P_p.",
        survives="Proposition 4.2 and Theorem 4.3, which need no more than that.",
        checks=("GBD.assumption-4.1", "GBD.proposition-4.2"),
    ),
    Erratum(
        where="GBD Section VI",
        problem="The family of the simulations is not always diagonally strictly concave.",
        witness=(
            "Take two players with U = ln(1 + x)/100 + x/2 and initial level 1/2, P_c = m + 1/10 "
            "and P_p = m/100 at mean level m. Whatever the weights, the condition fails at the "
            "points (7/10, 2/5) and (3/4, 1/10) or at their mirror images."
        ),
        correction=(
            "Argue through the mean: each response falls as it rises, so just one mean is the mean "
            "of its own responses."
        ),
        survives="The conclusion: every game of the family has exactly one equilibrium.",
        checks=("GBD.section-VI",),
    ),
]
