"""TCNS19 Sections III and IV: the equilibrium on a network, and where the map F leads."""

from typing import Any

from proofs.claim import Claim, Finding, Grade, Unmet, every, expect
from proofs.claims.shared import needs
from proofs.claims.shared.closed_graph import MAP_CODE, RAYS, limits_of_successors_are_successors
from proofs.claims.shared.costs import (
    GAP_CODE,
    SINGLE_PRICES,
    at_equilibrium,
    regrets_bound_the_gap,
)
from proofs.claims.shared.endless import limit_is_equilibrium, rounds_of
from proofs.claims.shared.families import NETWORK, STRICT_NETWORK
from proofs.claims.shared.swaps import (
    GAMMA,
    REGRET,
    SUCCESSORS,
    WARDROP,
    agrees_with_regret,
    gamma_swap_lowers_cost,
    rests_iff_no_regret,
    wardrop_means_no_regret,
)
from proofs.situation import Situation
from proofs.witnesses import HALF, loads_on, network_w_ac
from refimpl.definitions.clearing.state import social_cost
from refimpl.definitions.gamma import gamma
from refimpl.schemes.options import SwapScheme


def price_gamma_decides(situation: Situation) -> Finding:
    """Check that the gamma test TCNS19 (13) agrees with the definition (10), for every device."""

    def agrees(one: Situation) -> Finding:
        pays = any(gamma(one.case, one.schedule, one.load, *pair) > 0 for pair in one.pairs())
        return agrees_with_regret(one, pays)

    return every([*map(agrees, situation.each_device()), wardrop_means_no_regret(situation)])


def closed_where_prices_are_single(situation: Situation) -> Finding:
    """Check that the graph of F_j is closed at a schedule where the device's prices do not jump."""
    if not situation.smooth:
        return Unmet("a price jumps at the schedule")
    return limits_of_successors_are_successors(situation)


def network_swaps_reach_equilibrium(ends: Situation) -> Finding:
    """Check TCNS19 Theorem 1 on a run with no choice, which halves its remaining way each round."""
    return limit_is_equilibrium(ends, HALF, rounds_of(SwapScheme.GAMMA, 1), forced=True)


def network_swaps_stop_only_at_equilibrium(situation: Situation) -> Finding:
    """Check that the fixed points of F are the equilibria."""
    return every(rests_iff_no_regret(one, SwapScheme.GAMMA) for one in situation.each_device())


def _run_that_jams() -> list[Situation]:
    network = network_w_ac("2 0 8", "0 0 0")
    limit, start, windows = ["1 1 1/2", "0 1 3/2"], ["0 2 1/2", "0 1/2 2"], [(0, 1, 2), (1, 2)]
    return [loads_on(network, 2, *limit, available=windows, other=start)]


@at_equilibrium
def every_equilibrium_is_optimal(equilibrium: Situation, other: Situation) -> Finding:
    """Check TCNS19 Theorem 2 without its condition that the cost be differentiable."""
    cost, rival = (social_cost(one.case, one.schedule) for one in (equilibrium, other))
    return expect(cost <= rival, "the equilibrium costs no more", cost=cost, rival=rival)


def _stuck() -> list[Situation]:
    network, windows = network_w_ac("8 0 3", "0 1 0"), [(0, 1), (1, 2)]
    return [loads_on(network, 1, "1 0 0", "0 1 0", available=windows, other=["0 1 0", "0 0 1"])]


CLAIMS: list[Claim[Any]] = [
    NETWORK.claim(
        "TCNS19.proposition-3",
        "At double prices, a load can save nothing exactly when no gamma of (12) is positive. So "
        "(13) characterises the variational Wardrop equilibria.",
        price_gamma_decides,
        (
            "refimpl.definitions.gamma:gamma",
            GAMMA,
            WARDROP,
            REGRET,
            "refimpl.definitions.equilibrium:double_prices",
        ),
        settled=True,
        needs=(needs.CAN_SAVE, needs.CANNOT_SAVE, needs.PRICE_JUMP),
    ),
    NETWORK.claim(
        "TCNS19.proposition-4",
        "Every successor under F_j that differs from the schedule has a strictly lower generation "
        "cost, and there is one exactly when a gamma is positive. So the cost has a limit.",
        gamma_swap_lowers_cost,
        (SUCCESSORS,),
        given="A swap pays, or the device moves. Its size is that of TCNS19.equation-5.corrected.",
        needs=(needs.SWAP_ENDED_BY_PRICES, needs.SWAP_ENDED_BY_JUMP, needs.LINEAR_COST),
    ),
    STRICT_NETWORK.refuted(
        "TCNS19.theorem-1",
        "Every solution tends to the set of variational Wardrop equilibria.",
        network_swaps_reach_equilibrium,
        (SUCCESSORS,),
        _run_that_jams,
        "TCNS19.theorem-1.corrected",
        grade=Grade.FALSE,
    ),
    NETWORK.claim(
        "TCNS19.theorem-1.corrected",
        "Algorithm 1 stops at a schedule exactly when that is a variational Wardrop equilibrium.",
        network_swaps_stop_only_at_equilibrium,
        (SUCCESSORS,),
        scope="It need not stop. Coq also proves that a limit at which no price jumps is an "
        "equilibrium, and the printed theorem if no price jumps at any feasible schedule.",
        settled=True,
        needs=(needs.CAN_SAVE, needs.CANNOT_SAVE, needs.PRICE_JUMP),
    ),
    STRICT_NETWORK.refuted(
        "TCNS19.appendix-E.closed-graph",
        "The graph of F_j is closed.",
        limits_of_successors_are_successors,
        MAP_CODE,
        lambda: [loads_on(network_w_ac("0 0 4", "0 0 0"), 4, "0 2 1", other=["0 3 0"])],
        "TCNS19.appendix-E.corrected",
        grade=Grade.GAP,
    ),
    STRICT_NETWORK.claim(
        "TCNS19.appendix-E.corrected",
        "The graph of F_j is closed at a schedule where the device's prices do not jump.",
        closed_where_prices_are_single,
        MAP_CODE,
        given="The lower and upper price agree in the device's periods.",
        scope=f"{RAYS} Only the devices at one bus move along a ray.",
        needs=(needs.TIED_SWAPS,),
    ),
    NETWORK.claim(
        "TCNS19.theorem-2",
        "An equilibrium at which the cost is differentiable has the least generation cost. More "
        "generally, no schedule saves more than the sum of the devices' regrets.",
        regrets_bound_the_gap,
        GAP_CODE,
        given=SINGLE_PRICES,
        settled=True,
        needs=(needs.EQUILIBRIUM, needs.CAN_SAVE, needs.CONGESTION),
    ),
    STRICT_NETWORK.refuted(
        "TCNS19.abstract",
        "Every variational Wardrop equilibrium has the least generation cost, on any network.",
        every_equilibrium_is_optimal,
        (WARDROP, "refimpl.definitions.clearing.state:social_cost"),
        _stuck,
        "TCNS19.theorem-2",
        grade=Grade.GAP,
    ),
]
