"""GBD Lemma 5.1 and Appendix B: where the dynamics (4) come to rest."""

from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

from proofs.claim import Claim, Erratum, Finding, Grade, Need, Row, Status, expect
from proofs.games import solved_games, table_case, tenths
from refimpl.der.certify import passes
from refimpl.der.dynamics import State, free_velocities, is_at_rest, laplacian_times
from refimpl.der.game import Game
from refimpl.exact.number import ONE, ZERO


def agreeing(levels: list[Fraction]) -> State:
    """The state in which every player estimates these levels, with z = 0."""
    return State([levels] * len(levels), [[ZERO] * len(levels)] * len(levels))


def lemma_5_1(instance: tuple[Game, list[Fraction], State]) -> Finding:
    """Check that the equilibrium is a rest point, and that no state with other estimates is."""
    game, equilibrium, state = instance
    if not is_at_rest(game, agreeing(equilibrium)):
        return expect(False, "the equilibrium is a rest point", equilibrium=equilibrium)
    on_it = all(list(estimate) == equilibrium for estimate in state.estimates)
    return expect(on_it or not is_at_rest(game, state), "only the equilibrium is a rest point")


@st.composite
def near_rest(draw: st.DrawFn) -> tuple[Game, list[Fraction], State]:
    """States that miss being at rest narrowly: one level is wrong, in one estimate or in all."""
    game, equilibrium = draw(solved_games(most=3))
    n = game.size
    wrong = list(equilibrium)
    wrong[draw(st.integers(0, n - 1))] = draw(tenths())
    estimates = [wrong, *[draw(st.sampled_from([wrong, equilibrium]))] * (n - 1)]
    # With z = -x the consensus terms of dx/dt cancel, so only dz/dt shows a disagreement.
    cancelling = [[-level for level in estimate] for estimate in estimates]
    rows = st.lists(tenths(-2, 2), min_size=n, max_size=n)
    multipliers = draw(st.just(cancelling) | st.lists(rows, min_size=n, max_size=n))
    return game, equilibrium, State(estimates, multipliers)


def rest_under_the_printed_projection(instance: tuple[Game, list[Fraction]]) -> Finding:
    """Check that a rest point under the printed projection (12) is an equilibrium.

    That projection gives the velocity 0 wherever every velocity of the field points out of the set.
    """
    game, levels = instance
    state = agreeing(levels)
    leaves = any(
        (level == 0 and velocity.upper < 0) or (level == 1 and velocity.lower > 0)
        for row in free_velocities(game, state)
        for level, velocity in zip(levels, row, strict=True)
    )
    rests = leaves and not any(map(any, laplacian_times(game, state.estimates)))
    holds = not rests or passes(game, levels, ZERO)
    return expect(holds, "the rest point is an equilibrium", levels=levels)


CLAIMS: list[Claim[Any]] = [
    Claim(
        id="GBD.lemma-5.1",
        statement=(
            "The dynamics (4) have a rest point, and at every rest point each estimate is the "
            "Nash equilibrium."
        ),
        hypotheses=(
            "A connected undirected graph, one equilibrium, and projection on the tangent cone."
        ),
        status=Status.TESTED,
        check=lemma_5_1,
        code=("refimpl.der.dynamics:is_at_rest", "refimpl.der.dynamics:on_tangent_cone"),
        stored=lambda: [(table_case(1), [ZERO] * 6, agreeing([ONE] * 6))],
        random=near_rest,
        examples=80,
        needs=(
            Need("an equilibrium inside [0, 1]", lambda one: any(0 < x < 1 for x in one[1])),
            Need("an equilibrium on a bound", lambda one: any(x in (0, 1) for x in one[1])),
            Need("estimates that disagree", lambda one: one[2].estimates[0] != one[2].estimates[1]),
        ),
        scope="The games have rational equilibria, so that rest is decided exactly.",
    ),
    Claim(
        id="GBD.equation-12",
        statement="With the projection (12), every rest point of (4) is a Nash equilibrium.",
        hypotheses="A connected undirected graph.",
        status=Status.REFUTED,
        check=rest_under_the_printed_projection,
        code=("refimpl.der.dynamics:free_velocities",),
        stored=lambda: [(table_case(2), [ZERO] * 6)],
        corrected="GBD.lemma-5.1",
        grade=Grade.SLIP,
    ),
]

ROWS = [
    Row(
        "GBD Section II-C",
        "Weighted graphs and the Laplacian",
        ("refimpl.der.graph:Graph", "refimpl.der.dynamics:laplacian_times"),
        ("tests/der/test_seeking.py",),
    ),
    Row(
        "GBD (1), (4)",
        "The Nash-seeking dynamics, as a set-valued field",
        ("refimpl.der.dynamics:velocities",),
        ("tests/der/test_seeking.py::test_a_step_follows_the_exact_field", "GBD.theorem-5.2"),
    ),
    Row(
        "GBD Remark 5.4",
        "The dynamics in discrete time",
        ("refimpl.der.seeking:nash_seeking",),
        ("tests/der/test_seeking.py::test_a_step_follows_the_exact_field",),
    ),
    Row("GBD (5)", "Rest points", ("refimpl.der.dynamics:is_at_rest",), ("GBD.lemma-5.1",)),
    Row(
        "GBD (12)",
        "Projection, for which we take the tangent cone. That solutions exist (Lemma 2.3 and "
        "Proposition A.3) is a result of analysis, which no run can check",
        ("refimpl.der.dynamics:on_tangent_cone",),
        ("GBD.equation-12", "GBD.lemma-5.1"),
        steps="(9)-(11)",
    ),
]

ERRATA = [
    Erratum(
        where="GBD (12)",
        problem=(
            "Where the field points out of the set, the projection sets all of it to zero, "
            "which creates rest points that are not equilibria. The paper's proofs and "
            "simulations do not use it in that sense."
        ),
        witness=(
            "In Case 2 at x = z = 0, five players push against the bound 0. That also stops the "
            "fifth player, who would gain by rising."
        ),
        correction="Project on the tangent cone: remove only the components that point out.",
        survives="Lemma 5.1, whose proof already uses the projection in that sense.",
        checks=("GBD.equation-12",),
    ),
]
