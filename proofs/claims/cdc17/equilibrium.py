"""CDC17 Section III: a schedule is an equilibrium exactly when no gamma is positive."""

from fractions import Fraction
from itertools import permutations
from typing import Any

from proofs.claim import Claim, Finding, Status, every
from proofs.claims.shared import needs
from proofs.claims.shared.families import ONE_BUS
from proofs.claims.shared.identities import SWAPPED, identity
from proofs.claims.shared.situation import Situation
from proofs.claims.shared.swaps import (
    BEST_RESPONSE,
    GAMMA,
    agrees_with_regret,
    change_is_a_sum_of_swaps,
)
from refimpl.definitions.cost import device_cost
from refimpl.definitions.devices.load import Load
from refimpl.definitions.prices import Price
from refimpl.definitions.swaps.bounds import swapped
from refimpl.definitions.swaps.maps import pair_gamma


def demand_gamma_decides(situation: Situation) -> Finding:
    """CDC17 (8) against (5)."""
    told = situation.position, situation.broadcast
    pays = any(pair_gamma(*told, *pair) > 0 for pair in situation.pairs())
    return agrees_with_regret(situation, pays)


def swap_costs_the_price_gap(periods: int) -> Finding:
    """CDC17 (12) for one swap. The profile is symbolic too, so it holds for a sum of swaps."""
    import sympy

    profile, prices = sympy.symbols(f"u0:{periods}"), sympy.symbols(f"p0:{periods}")
    amount, step = sympy.symbols("Delta dt")
    load = Load("any", Fraction(0), Fraction(0), range(periods))

    def bill(powers: tuple[Any, ...]) -> Any:
        return device_cost(load, powers, [Price(p) for p in prices], step).total

    return every(
        identity(
            bill(swapped(profile, to, away, amount)) - bill(profile),
            (prices[to] - prices[away]) * amount * step,
            "a swap costs the price gap times its energy",
        )
        for to, away in permutations(range(periods), 2)
    )


CLAIMS: list[Claim[Any]] = [
    ONE_BUS.claim(
        "CDC17.proposition-1",
        "A load's profile is a best response exactly when no gamma of (7) is positive. So (8) "
        "characterises the Wardrop equilibria.",
        demand_gamma_decides,
        ("refimpl.definitions.swaps.maps:pair_gamma", GAMMA, BEST_RESPONSE),
        settled=True,
        needs=(needs.CAN_SAVE, needs.CONTENT),
    ),
    ONE_BUS.claim(
        "CDC17.equations-9-11",
        "Any change of a load's profile is a sum of fewer than T swaps, each feasible from the "
        "start. This is also TSG17 (22)-(24) and TCNS19 (29)-(31).",
        change_is_a_sum_of_swaps,
        (
            "proofs.claims.shared.decomposition:decomposition",
            "refimpl.definitions.swaps.bounds:power_bound",
        ),
        given="The two profiles differ.",
        needs=(needs.SEVERAL_SWAPS,),
    ),
    Claim(
        "CDC17.equation-12",
        "At fixed prices, a sum of swaps changes a bill by the sum of their price gaps times "
        "their energies. This is also TSG17 (25), and TCNS19 (32) at single prices.",
        "The device is a load.",
        Status.PROVED,
        swap_costs_the_price_gap,
        ("refimpl.definitions.cost:device_cost", SWAPPED),
        stored=lambda: range(2, 5),
        sizes="2 to 4 periods, every ordered pair of them and all values",
    ),
]
