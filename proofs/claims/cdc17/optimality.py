"""CDC17 Theorem 2 and Appendix III: an equilibrium has the flattest demand."""

from itertools import accumulate, combinations, pairwise
from typing import Any

from proofs.claim import Claim, Counterexample, Finding, Need, Unmet, every, expect
from proofs.claims.shared import needs
from proofs.claims.shared.costs import at_equilibrium
from proofs.claims.shared.families import ONE_BUS
from proofs.claims.shared.swaps import WARDROP, convex_sums
from proofs.situation import Situation
from refimpl.definitions.clearing.state import social_cost
from refimpl.definitions.majorization import (
    Excess,
    excess,
    majorize,
    majorizes,
    partial_sums,
    reordering,
    replay,
    transferred,
)
from refimpl.exact.number import total

MODULE = "refimpl.definitions.majorization"
GIVEN = "The schedule is an equilibrium, and the other one is feasible."


def reordering_sorts(situation: Situation) -> Finding:
    """Check that the order of the periods has the properties CDC17 (39) to (41)."""
    flat, other = situation.demand, situation.at(situation.other).demand
    order = reordering(flat, other)
    rising = all(
        flat[s] < flat[t] or (flat[s] == flat[t] and other[s] <= other[t])
        for s, t in pairwise(order)
    )
    bijective = sorted(order) == list(situation.case.periods)
    return expect(bijective and rising, "the order is a bijection that meets (41)", order=order)


@at_equilibrium
def partial_sums_are_largest(best: Situation, other: Situation) -> Finding:
    """Check CDC17 (45) wherever the sorted demand steps up, and (43) everywhere."""
    flat, step = best.demand, best.case.step
    order = reordering(flat, other.demand)
    steps = [order[:k] for k in range(1, len(order)) if flat[order[k - 1]] < flat[order[k]]]
    filled = all(
        step * total(one.profile[t] for t in low)
        == min(one.load.energy, step * total(map(one.load.limit, low)))
        for one in best.each_device()
        for low in steps
    )
    sums = {"equilibrium": partial_sums(flat, order), "other": partial_sums(other.demand, order)}
    return every(
        [
            expect(filled, "each load fills the periods of low demand as far as it can"),
            expect(excess(flat, other.demand) is None, "no partial sum is larger", **sums),
        ]
    )


@at_equilibrium
def transfers_lead_to_it(best: Situation, other: Situation) -> Finding:
    """Check that the transfers CDC17 (55) to (60) lead to the equilibrium's demand."""
    evidence = majorize(best.demand, other.demand)
    if isinstance(evidence, Excess):
        return Counterexample("a partial sum rules the chain out", {"excess": evidence})
    if not evidence.transfers:
        return Unmet("the two demands are equal")
    chain = list(accumulate(evidence.transfers, transferred, initial=other.demand))
    falling = all(
        b < a for pair in pairwise(chain) for a, b in zip(*map(convex_sums, pair), strict=True)
    )
    holds = replay(evidence) is None and falling and len(chain) <= len(best.demand)
    return expect(holds, "fewer than T flattening transfers lead to it", chain=chain)


@at_equilibrium
def equilibrium_is_optimal(best: Situation, other: Situation) -> Finding:
    """Check CDC17 (24) for the market's own cost, and for three other convex functions."""
    least, rival = (
        [social_cost(u.case, u.schedule), *convex_sums(u.demand)] for u in (best, other)
    )
    holds = all(a <= b for a, b in zip(least, rival, strict=True))
    # The flattest demand is unique, so a different one that is as flat would refute the theorem.
    flatter = majorizes(other.demand, best.demand)
    unique = other.demand == best.demand or not majorizes(best.demand, other.demand)
    return every(
        [
            expect(
                flatter and unique, "the equilibrium's demand is the flatter", other=other.demand
            ),
            expect(holds, "the equilibrium costs no more", equilibrium=least, other=rival),
        ]
    )


def _tie_to_break(one: Situation) -> bool:
    flat, other = one.demand, one.at(one.other).demand
    pairs = combinations(one.case.periods, 2)
    return any(flat[s] == flat[t] and other[s] > other[t] for s, t in pairs)


def _several_transfers(one: Situation) -> bool:
    return sum(a != b for a, b in zip(one.demand, one.at(one.other).demand, strict=True)) > 2


TIE_TO_BREAK = Need("a tie of demand that the second schedule reorders", _tie_to_break)
SEVERAL_TRANSFERS = Need("two demands that differ in three periods or more", _several_transfers)

CLAIMS: list[Claim[Any]] = [
    ONE_BUS.claim(
        "CDC17.theorem-2",
        "An equilibrium minimises the sum of every strictly convex function of demand.",
        equilibrium_is_optimal,
        (
            WARDROP,
            f"{MODULE}:majorizes",
            "refimpl.definitions.clearing.state:social_cost",
        ),
        given=GIVEN,
        settled=True,
        needs=(needs.OTHER_DEMAND,),
    ),
    ONE_BUS.claim(
        "CDC17.appendix-3.reordering",
        "The periods can be ordered by rising demand of one schedule, and within its ties by "
        "rising demand of another: (39)-(41).",
        reordering_sorts,
        (f"{MODULE}:reordering",),
        settled=True,
        needs=(TIE_TO_BREAK,),
    ),
    ONE_BUS.claim(
        "CDC17.appendix-3.partial-sums",
        "In that order, no feasible schedule has a larger partial sum of demand than an "
        "equilibrium: (43), by way of (45).",
        partial_sums_are_largest,
        (f"{MODULE}:partial_sums", f"{MODULE}:excess"),
        given=GIVEN,
        settled=True,
        needs=(needs.OTHER_DEMAND, TIE_TO_BREAK),
    ),
    ONE_BUS.claim(
        "CDC17.appendix-3.transfers",
        "The transfers (58)-(59) lead from any feasible demand to that of an equilibrium, and "
        "each one lowers every convex sum: (60).",
        transfers_lead_to_it,
        (f"{MODULE}:majorize", f"{MODULE}:replay"),
        given=f"{GIVEN} Their demands differ.",
        settled=True,
        needs=(SEVERAL_TRANSFERS,),
    ),
]
