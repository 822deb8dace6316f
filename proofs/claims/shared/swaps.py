"""Checks of swaps that several of the papers state in the same way."""

from fractions import Fraction

from proofs.claim import Finding, Unmet, every, expect
from proofs.claims.shared.decomposition import decomposition
from proofs.situation import Situation
from refimpl.definitions.cost import cost_change
from refimpl.definitions.equilibrium import is_wardrop
from refimpl.definitions.gamma import paying_pair
from refimpl.definitions.horizon import Profile
from refimpl.definitions.swaps.bounds import feasible_bound, swapped
from refimpl.exact.number import total
from refimpl.schemes.options import SwapScheme

REGRET = "refimpl.definitions.equilibrium:regret"
WARDROP = "refimpl.definitions.equilibrium:is_wardrop"
SUCCESSORS = "refimpl.definitions.swaps.maps:successors"
SCHEME = "refimpl.schemes.maps:device_successors"
SWAP_SIZE = "refimpl.definitions.swaps.maps:swap_size"
GAMMA = "refimpl.definitions.gamma:swap_gain"
BEST_RESPONSE = "refimpl.definitions.response:best_response"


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
    """Check that the social cost is strictly lower after a step."""
    old, new = before.cost, after.cost
    return expect(new < old, "the swap lowers the cost", before=old, after=new, to=after.profile)


def gamma_swap_lowers_cost(situation: Situation) -> Finding:
    """Check that a device moves exactly when a gamma is positive, and that the cost then falls.

    CDC17 (28) and TCNS19 (36).
    """
    options = situation.successors(SwapScheme.GAMMA)
    pair = paying_pair(situation.load, situation.profile, situation.prices)
    if pair is None and not options:
        return Unmet("no swap pays, and the device stays")
    moves = expect(bool(options) == bool(pair), "the device moves exactly when a gamma is positive")
    return every([moves, *(cost_falls(situation, after) for after in options)])


def rests_iff_no_regret(situation: Situation, scheme: SwapScheme) -> Finding:
    """Check that a scheme leaves the device where it is exactly when it has no regret."""
    rests, regret = not situation.successors(scheme), situation.regret
    return expect(rests == (regret == 0), "the device rests iff it has no regret", regret=regret)


def is_feasible_for(situation: Situation, profile: Profile) -> bool:
    """Whether a profile keeps the limits of the device that is looked at."""
    return not any(situation.device.violations(profile, situation.case.horizon))


def agrees_with_regret(situation: Situation, swap_pays: bool) -> Finding:
    """Check that a swap pays exactly when the device has a regret.

    The regret itself is checked too: the profile in `other` must not save more.
    """
    regret, rival = situation.regret, situation.other[situation.index]
    change = cost_change(
        situation.device, situation.profile, rival, situation.prices, situation.case.horizon, False
    )
    return every(
        [
            expect(-change <= regret, "no profile saves more than the best", rival=rival),
            expect(swap_pays == (regret > 0), "gamma is positive iff the regret is", regret=regret),
        ]
    )


def wardrop_means_no_regret(situation: Situation) -> Finding:
    """Check that `is_wardrop`, which asks gamma where it can, agrees with the best responses."""
    regrets = [one.regret for one in situation.each_device()]
    holds = is_wardrop(situation.case, situation.schedule) == (not any(regrets))
    return expect(holds, "it is an equilibrium iff no device has a regret", regrets=regrets)


def change_is_a_sum_of_swaps(situation: Situation) -> Finding:
    """Check that feasible swaps lead from the profile to that in `other`, each also on its own."""
    start, target = situation.profile, situation.other[situation.index]
    if start == target:
        return Unmet("the two profiles are equal")
    swaps, reached = decomposition(start, target), start
    holds = len(swaps) < len(start)
    for swap in swaps:
        pair = swap.to, swap.away
        bound = feasible_bound(situation.position, *pair)
        alone, reached = swapped(start, *pair, swap.amount), swapped(reached, *pair, swap.amount)
        holds &= 0 < swap.amount <= bound and all(
            is_feasible_for(situation, u) for u in (alone, reached)
        )
    return expect(holds and reached == target, "feasible swaps add up to the change", swaps=swaps)
