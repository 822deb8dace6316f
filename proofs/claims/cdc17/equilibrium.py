"""CDC17 Section III: a schedule is an equilibrium exactly when no gamma is positive."""

from fractions import Fraction
from itertools import permutations
from typing import Any

from proofs.claim import Claim, Finding, Status, Unmet, every, expect
from proofs.claims.shared import needs
from proofs.claims.shared.families import ONE_BUS
from proofs.claims.shared.identities import SWAPPED, identity
from proofs.claims.shared.swaps import (
    BEST_RESPONSE,
    GAMMA,
    REGRET,
    WARDROP,
    agrees_with_regret,
    change_is_a_sum_of_swaps,
    wardrop_means_no_regret,
)
from proofs.situation import Situation
from proofs.witnesses import loads_on, row
from refimpl.definitions.cost import device_cost
from refimpl.definitions.devices.load import SYSTEM, Load
from refimpl.definitions.equilibrium import is_feasible
from refimpl.definitions.gamma import gamma
from refimpl.definitions.horizon import Horizon, Profile
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.definitions.prices import Price
from refimpl.definitions.swaps.bounds import swapped
from refimpl.definitions.swaps.maps import arg_max, best_pairs, pair_gamma
from refimpl.definitions.vertices import vertices
from refimpl.exact.number import ZERO

MOST_PERIODS = 8


def demand_gamma_decides(situation: Situation) -> Finding:
    """Check that the gamma test CDC17 (8) agrees with the definition (5)."""
    told = situation.position, situation.broadcast
    pays = any(pair_gamma(*told, *pair) > 0 for pair in situation.pairs())
    return every([agrees_with_regret(situation, pays), wardrop_means_no_regret(situation)])


def best_corner_gives_the_regret(situation: Situation) -> Finding:
    """Check the regret against CDC17 (5), whose minimum is found by trying every corner."""
    case, load, prices = situation.case, situation.load, situation.state.vector[SYSTEM]
    if len(load.available) > MOST_PERIODS:
        return Unmet("the load has too many periods to list its corners")
    own = device_cost(load, situation.profile, prices, case.horizon).total
    least = min(device_cost(load, v, prices, case.horizon).total for v in vertices(case, load))
    holds = own - least == situation.regret
    return expect(holds, "the regret is the bill less the least at a corner", own=own, least=least)


def demand_and_price_rank_apart(situation: Situation) -> Finding:
    """Check that CDC17 (7) and TCNS19 (12) have the same signs, but different best pairs."""
    told, pairs = (situation.position, situation.broadcast), list(situation.pairs())
    by_price = {p: gamma(situation.case, situation.schedule, situation.load, *p) for p in pairs}
    same_signs = all((pair_gamma(*told, *pair) > 0) == (by_price[pair] > 0) for pair in pairs)
    best = {"by_demand": best_pairs(*told, pairs), "by_price": arg_max(by_price)}
    holds = same_signs and best["by_demand"] != best["by_price"]
    return expect(holds, "the two gammas have the same signs and different best pairs", **best)


def _cubic_price() -> list[Situation]:
    return [loads_on(CurveMarket(PolynomialCurve(row("1 0 0 0")), row("0 1 5/2")), 1, "0 1 1/2")]


def corners_are_extreme(situation: Situation) -> Finding:
    """Check that each corner is feasible by CDC17 (1), and that a step past it is not."""
    case, schedule, index = situation.case, situation.schedule, situation.index
    if len(situation.load.available) > MOST_PERIODS:
        return Unmet("the load has too many periods to list its corners")

    def feasible(corner: Profile, beyond: Fraction) -> bool:
        moved = tuple(v + beyond * (v - u) for u, v in zip(schedule[index], corner, strict=True))
        return is_feasible(case, [*schedule[:index], moved, *schedule[index + 1 :]])

    return every(
        expect(
            feasible(corner, ZERO) and not feasible(corner, Fraction(1, 1000)),
            "the feasible set ends at the corner",
            corner=corner,
        )
        for corner in vertices(case, situation.load)
        if corner != situation.profile
    )


def swap_costs_the_price_gap(periods: int) -> Finding:
    """Check CDC17 (12) for one swap. The profile is symbolic, so it follows for a sum of swaps."""
    import sympy

    profile, prices = sympy.symbols(f"u0:{periods}"), sympy.symbols(f"p0:{periods}")
    amount, step = sympy.symbols("Delta dt")
    load = Load("any", Fraction(0), Fraction(0), range(periods))

    def bill(powers: tuple[Any, ...]) -> Any:
        return device_cost(
            load, powers, [Price(p) for p in prices], Horizon(len(prices), step)
        ).total

    return every(
        identity(
            bill(swapped(profile, to, away, amount)) - bill(profile),
            (prices[to] - prices[away]) * amount * step,
            "a swap costs the price gap times its energy",
            f"The change in cost, for a swap from period {away} to {to}",
        )
        for to, away in permutations(range(periods), 2)
    )


CLAIMS: list[Claim[Any]] = [
    ONE_BUS.claim(
        "CDC17.equation-1",
        "The feasible set of a load has its ON/OFF profiles as corners. Each is feasible, and no "
        "line from another feasible profile goes on past it.",
        corners_are_extreme,
        ("refimpl.definitions.equilibrium:is_feasible", "refimpl.definitions.vertices:vertices"),
        given=f"The load has a choice, and at most {MOST_PERIODS} available periods.",
        needs=(needs.PART_FILLED, needs.NARROW_WINDOW),
    ),
    ONE_BUS.claim(
        "CDC17.equation-5",
        "The minimum in (5) is reached at a corner of the feasible set, and the regret is the "
        "load's bill less that minimum.",
        best_corner_gives_the_regret,
        (REGRET, BEST_RESPONSE, "refimpl.definitions.vertices:vertices"),
        given=f"The load has at most {MOST_PERIODS} available periods.",
        needs=(needs.CAN_SAVE, needs.PART_FILLED),
    ),
    ONE_BUS.claim(
        "CDC17.proposition-1",
        "A load's profile is a best response exactly when no gamma of (7) is positive. So (8) "
        "characterises the Wardrop equilibria.",
        demand_gamma_decides,
        ("refimpl.definitions.swaps.maps:pair_gamma", GAMMA, WARDROP, REGRET),
        settled=True,
        needs=(needs.CAN_SAVE, needs.CANNOT_SAVE),
    ),
    ONE_BUS.example(
        "CDC17.equation-7",
        "A note on our reading. On a bent price curve, the gamma of (7), which compares demands, "
        "and that of TCNS19 (12), which compares prices, can have different best pairs.",
        demand_and_price_rank_apart,
        ("refimpl.definitions.swaps.maps:best_pairs", "refimpl.definitions.gamma:gamma"),
        _cubic_price,
        sizes="one example of one load and three periods",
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
