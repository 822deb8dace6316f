"""Every swap lowers a cost, whichever successor of the multi-valued map is taken."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations

from proofs.claim import Finding, Unmet, every, expect
from proofs.rays import after_swap
from proofs.situation import NETWORK, ONE_BUS, RESERVE, Situation
from refimpl.definitions.cost import cost_change
from refimpl.definitions.gamma import paying_pair
from refimpl.definitions.horizon import Profile
from refimpl.definitions.markets.state import social_cost
from refimpl.exact.number import total
from refimpl.schemes.maps import bounds, choice_of
from refimpl.schemes.options import SwapScheme

SUCCESSORS = "refimpl.schemes.maps:device_successors"


def convex_sums(demand: Profile) -> list[Fraction]:
    """V for the strictly convex functions x^2, x^4 and x^2 + 9|x - 2|."""
    return [
        total(x**2 for x in demand),
        total(x**4 for x in demand),
        total(x**2 + 9 * abs(x - 2) for x in demand),
    ]


def moved_power(before: Situation, after: Situation) -> Fraction:
    """The MW that a swap moved, over all the devices of its row."""
    changes = (v - u for u, v in zip(before.profile, after.profile, strict=True))
    return before.device.count * max(changes)


def cost_falls(before: Situation, after: Situation) -> Finding:
    """The social cost is strictly lower after a step."""
    old, new = (social_cost(one.case, one.schedule) for one in (before, after))
    return expect(new < old, "the swap lowers the cost", before=old, after=new, to=after.profile)


def flattening_lowers_every_sum(situation: Situation) -> Finding:
    """TSG17 Lemma 1, on the swaps of Algorithm 1, which must meet its (7)."""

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


def swaps_are_summable(situation: Situation) -> Finding:
    """TSG17 Theorem 1. The spread of demand pays for every swap, and it cannot fall below 0."""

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


def gamma_swap_lowers_cost(situation: Situation) -> Finding:
    """CDC17 (28) and TCNS19 (36): with a positive gamma the cost falls, and else nothing moves."""
    options = situation.successors(SwapScheme.GAMMA)
    pair = paying_pair(situation.load, situation.profile, situation.prices)
    if pair is None and not options:
        return Unmet("no swap pays, and the device stays")
    moves = expect(bool(options) == bool(pair), "the device moves exactly when a gamma is positive")
    return every([moves, *(cost_falls(situation, after) for after in options)])


def small_swaps_pay_both(situation: Situation) -> Finding:
    """ENERGY19 (29), for every pair of periods, at the whole of delta and at a third of it."""
    case, profile = situation.case, situation.profile
    position = choice_of(case, situation.schedule, situation.index).position

    def findings(to: int, away: int) -> Iterator[Finding]:
        terms = bounds(case, situation.schedule, situation.index, to, away)
        if min(terms.a, terms.b, terms.c) == 0:
            return
        slope = position.direction(to, away).slope(situation.prices)
        figures = {"to": to, "away": away, "slope": slope, "d": terms.d}
        yield expect((terms.d == 0) == (slope >= 0), "d is 0 exactly when nothing pays", **figures)
        for amount in (terms.delta, terms.delta / 3) if terms.delta else ():
            after = after_swap(situation, to, away, amount)
            change = cost_change(
                situation.device,
                profile,
                after.profile,
                situation.prices,
                case.step,
                case.pays_reserve,
            )
            linear = change == slope * amount * case.step
            yield expect(linear, "the device's cost is linear up to d", change=change, **figures)
            yield cost_falls(situation, after)

    pairs = situation.pairs()
    return every(finding for pair in pairs for finding in findings(*pair))


CLAIMS = [
    ONE_BUS.claim(
        "TSG17.lemma-1",
        "A swap that narrows the gap between two periods, without reversing it, lowers the sum "
        "of any strictly convex function of demand. Every swap of Algorithm 1 is of this kind.",
        flattening_lowers_every_sum,
        ("refimpl.schemes.one_bus:swap_size", SUCCESSORS),
        given="A swap is possible.",
        scope="Three convex functions are tried. CDC17.equation-30 has the fall in closed form.",
    ),
    ONE_BUS.claim(
        "TSG17.theorem-1",
        "Algorithm 1 converges. Whichever pair is chosen, the cost falls, and the sum of the "
        "gaps between all pairs of periods falls by at least twice the power moved.",
        swaps_are_summable,
        ("refimpl.schemes.one_bus:free_pairs", SUCCESSORS),
        given="A swap is possible.",
        scope="One step is tested. If all steps do the same, all later swaps add up to at most "
        "half of that sum, so the schedule has a limit. This does not make it an equilibrium.",
    ),
    ONE_BUS.claim(
        "CDC17.proposition-2",
        "Every successor under F_j that differs from the schedule costs strictly less, and there "
        "is one exactly when a gamma is positive. So V has a limit along every solution.",
        gamma_swap_lowers_cost,
        ("refimpl.schemes.one_bus:gamma_pairs", SUCCESSORS),
        given="A swap pays, or the device moves.",
    ),
    NETWORK.claim(
        "TCNS19.proposition-4",
        "Every successor under F_j that differs from the schedule has a strictly lower generation "
        "cost, and there is one exactly when a gamma is positive. So the cost has a limit.",
        gamma_swap_lowers_cost,
        (SUCCESSORS,),
        given="A swap pays, or the device moves.",
    ),
    RESERVE.claim(
        "ENERGY19.lemma-1",
        "With one-sided derivatives for gradients: d is 0 exactly when the swap does not pay. Up "
        "to d the device's cost changes linearly, and the global cost falls.",
        small_swaps_pay_both,
        ("refimpl.schemes.maps:bounds", "refimpl.schemes.direction:Direction.slope"),
        given="A swap is feasible. Assumption 1 is not needed.",
    ),
]
