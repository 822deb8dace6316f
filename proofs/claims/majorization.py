"""CDC17 Theorem 2 and the steps of Appendix III."""

from collections.abc import Callable
from functools import wraps
from itertools import accumulate, pairwise

from proofs.claim import Counterexample, Finding, Unmet, every, expect
from proofs.claims.lyapunov import convex_sums
from proofs.situation import ONE_BUS, Situation
from refimpl.definitions.majorization import (
    Excess,
    excess,
    majorize,
    partial_sums,
    reordering,
    replay,
    transferred,
)
from refimpl.definitions.markets.state import social_cost
from refimpl.exact.number import total

MODULE = "refimpl.definitions.majorization"
GIVEN = "The schedule is an equilibrium, and the other one is feasible."


def at_equilibrium(
    check: Callable[[Situation, Situation], Finding],
) -> Callable[[Situation], Finding]:
    """A checker of an equilibrium against another schedule."""

    @wraps(check)
    def checker(situation: Situation) -> Finding:
        if any(one.regret for one in situation.each_device()):
            return Unmet("the schedule is no equilibrium")
        return check(situation, situation.at(situation.other))

    return checker


def reordering_sorts(situation: Situation) -> Finding:
    """CDC17 (39)-(41)."""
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
    """CDC17 (45) where the sorted demand steps up, and (43) everywhere."""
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
    """CDC17 (55)-(60), replayed."""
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
    """CDC17 (24), for the market's own cost and for three other convex functions."""
    least, rival = (
        [social_cost(u.case, u.schedule), *convex_sums(u.demand)] for u in (best, other)
    )
    holds = all(a <= b for a, b in zip(least, rival, strict=True))
    return expect(holds, "the equilibrium costs no more", equilibrium=least, other=rival)


CLAIMS = [
    ONE_BUS.claim(
        "CDC17.theorem-2",
        "An equilibrium minimises the sum of every strictly convex function of demand.",
        equilibrium_is_optimal,
        (
            "refimpl.definitions.response:best_response",
            "refimpl.definitions.markets.state:social_cost",
        ),
        given=GIVEN,
        settled=True,
    ),
    ONE_BUS.claim(
        "CDC17.appendix-3.reordering",
        "The periods can be ordered by rising demand of one schedule, and within its ties by "
        "rising demand of another: (39)-(41).",
        reordering_sorts,
        (f"{MODULE}:reordering",),
        settled=True,
    ),
    ONE_BUS.claim(
        "CDC17.appendix-3.partial-sums",
        "In that order, no feasible schedule has a larger partial sum of demand than an "
        "equilibrium: (43), by way of (45).",
        partial_sums_are_largest,
        (f"{MODULE}:partial_sums", f"{MODULE}:excess"),
        given=GIVEN,
        settled=True,
    ),
    ONE_BUS.claim(
        "CDC17.appendix-3.transfers",
        "The transfers (58)-(59) lead from any feasible demand to that of an equilibrium, and "
        "each one lowers every convex sum: (60).",
        transfers_lead_to_it,
        (f"{MODULE}:majorize", f"{MODULE}:replay"),
        given=f"{GIVEN} Their demands differ.",
        settled=True,
    ),
]
