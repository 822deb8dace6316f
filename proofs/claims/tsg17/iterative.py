"""TSG17 Section III: Algorithm 1, in which a device may swap between any two periods that pay."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from typing import Any

from proofs.claim import Claim, Finding, Grade, Status, every, expect
from proofs.claims.shared import needs
from proofs.claims.shared.endless import limit_is_equilibrium, rounds_of
from proofs.claims.shared.families import ONE_BUS
from proofs.claims.shared.identities import CURVE_COST, SWAPPED, fall_in_cost, identity
from proofs.claims.shared.swaps import (
    SCHEME,
    SWAP_SIZE,
    convex_sums,
    cost_falls,
    moved_power,
    rests_iff_no_regret,
)
from proofs.situation import Situation
from proofs.witnesses import loads_on, one_bus
from refimpl.definitions.horizon import Profile
from refimpl.definitions.markets.curve import PolynomialCurve
from refimpl.exact.number import total
from refimpl.schemes.options import SwapScheme

QUARTER = Fraction(1, 4)


def flattening_lowers_every_sum(situation: Situation) -> Finding:
    """Check that each swap of Algorithm 1 meets TSG17 (7), and lowers convex sums (Lemma 1)."""

    def findings() -> Iterator[Finding]:
        old = situation.demand
        for after in situation.successors(SwapScheme.FREE):
            new = after.demand
            low, high = sorted(
                (t for t in situation.case.periods if old[t] != new[t]), key=old.__getitem__
            )
            flatter = old[low] < new[low] <= new[high] < old[high] and total(old) == total(new)
            yield expect(flatter, "the swap meets (7)", before=old, after=new)
            lower = all(b < a for a, b in zip(convex_sums(old), convex_sums(new), strict=True))
            yield expect(lower, "every convex sum falls", before=old, after=new)

    return every(findings())


def fall_on_an_affine_curve(_: None) -> Finding:
    """Check the fall in cost for a swap that leaves a gap `rest` >= 0, as TSG17 (7a) asks."""
    import sympy

    a, b, low, amount, rest = sympy.symbols("a b D1 Delta rest")
    fall = fall_in_cost(PolynomialCurve((a, b)), (low, low + 2 * amount + rest), amount)
    claimed = a * amount * (amount + rest)
    return identity(fall, claimed, "the fall is a*Delta*(Delta + rest)", "The fall in cost")


def swaps_are_summable(situation: Situation) -> Finding:
    """Check that each swap lowers the spread of demand by twice the power that it moves.

    The spread is the sum of the gaps between all pairs of periods. It cannot fall below 0, so the
    swaps have a finite sum, and that is TSG17 Theorem 1.
    """

    def spread(demand: Profile) -> Fraction:
        return total(abs(a - b) for a, b in combinations(demand, 2))

    def findings() -> Iterator[Finding]:
        for after in situation.successors(SwapScheme.FREE):
            fall, moved = (
                spread(situation.demand) - spread(after.demand),
                moved_power(situation, after),
            )
            yield cost_falls(situation, after)
            yield expect(
                fall >= 2 * moved, "the spread falls by twice the swap", fall=fall, swap=moved
            )

    return every(findings())


def free_swaps_reach_equilibrium(ends: Situation) -> Finding:
    """Check TSG17 Theorem 2 on a run that goes 3/4 of its remaining way in every two rounds."""
    return limit_is_equilibrium(ends, QUARTER, rounds_of(SwapScheme.FREE, 2))


def free_swaps_stop_only_at_equilibrium(situation: Situation) -> Finding:
    """Check that a device has no swap exactly when it has no regret. TSG17 Appendix B."""
    return rests_iff_no_regret(situation, SwapScheme.FREE)


CLAIMS: list[Claim[Any]] = [
    ONE_BUS.claim(
        "TSG17.lemma-1",
        "A swap that narrows the gap between two periods, without reversing it, lowers the sum "
        "of any strictly convex function of demand. Every swap of Algorithm 1 is of this kind.",
        flattening_lowers_every_sum,
        (SCHEME, SWAP_SIZE),
        given="A swap is possible.",
        scope="Three convex functions are tried. CDC17.equation-30 has the fall in closed form.",
        needs=(needs.SWAP_ENDED_BY_PRICES, needs.SWAP_ENDED_BY_LIMIT),
    ),
    Claim(
        "TSG17.lemma-1.size",
        "A swap of Delta that leaves the gap `rest` lowers the cost per hour by "
        "a*Delta*(Delta + rest), which is at least a*Delta^2.",
        "The price curve is a*D + b.",
        Status.PROVED,
        fall_on_an_affine_curve,
        (CURVE_COST, SWAPPED),
        stored=lambda: [None],
        sizes="any horizon and all values",
        scope="SymPy treats the two periods of the swap, and no other period changes.",
    ),
    ONE_BUS.claim(
        "TSG17.theorem-1",
        "Algorithm 1 converges. Whichever pair is chosen, the cost falls, and the sum of the "
        "gaps between all pairs of periods falls by at least twice the power moved.",
        swaps_are_summable,
        ("refimpl.definitions.swaps.maps:paying_pairs", SCHEME, SWAP_SIZE),
        given="A swap is possible.",
        scope="One step is tested, and Coq proves that the schedule has a limit. That limit need "
        "not be an equilibrium.",
        needs=(needs.SWAP_ENDED_BY_PRICES, needs.SWAP_ENDED_BY_LIMIT),
    ),
    ONE_BUS.refuted(
        "TSG17.theorem-2",
        "The limit of Algorithm 1, which Theorem 1 gives, is a Nash equilibrium, whichever pairs "
        "are chosen.",
        free_swaps_reach_equilibrium,
        (
            SCHEME,
            SWAP_SIZE,
        ),
        lambda: [loads_on(one_bus("0 0 0 0"), 4, "1/3 1/3 1/3 0", other=["1 0 0 0"])],
        "TSG17.theorem-2.corrected",
        grade=Grade.GAP,
    ),
    ONE_BUS.claim(
        "TSG17.theorem-2.corrected",
        "Algorithm 1 stops at a schedule exactly when that is a Nash equilibrium.",
        free_swaps_stop_only_at_equilibrium,
        ("refimpl.definitions.swaps.maps:paying_pairs", SCHEME, SWAP_SIZE),
        scope="It need not stop. With pairs chosen by gamma, CDC17.theorem-1 covers the limit.",
        settled=True,
        needs=(needs.CAN_SAVE, needs.CANNOT_SAVE),
    ),
]
