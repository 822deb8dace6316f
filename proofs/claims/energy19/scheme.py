"""ENERGY19 Section 5 and Appendices A and B: swaps that count reserve, and where they lead."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from proofs.claim import Claim, Finding, Grade, Status, Unmet, every, expect
from proofs.claims.shared import needs
from proofs.claims.shared.costs import GAP_CODE, SINGLE_PRICES, regrets_bound_the_gap
from proofs.claims.shared.endless import limit_is_equilibrium
from proofs.claims.shared.families import RESERVE
from proofs.claims.shared.identities import identity
from proofs.claims.shared.infinitesimal import Infinitesimal
from proofs.claims.shared.rays import after_swap
from proofs.claims.shared.swaps import (
    SCHEME,
    SWAP_SIZE,
    WARDROP,
    change_is_a_sum_of_swaps,
    cost_falls,
    is_feasible_for,
    rests_iff_no_regret,
    wardrop_means_no_regret,
)
from proofs.situation import Situation
from proofs.witnesses import HALF, loads_on, one_bus
from refimpl.definitions.case import Schedule
from refimpl.definitions.cost import cost_change, device_cost
from refimpl.definitions.devices.load import Load
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.markets.network import QuadraticCost
from refimpl.definitions.prices import Price
from refimpl.definitions.swaps.bounds import feasible_bound, swapped
from refimpl.definitions.swaps.maps import swap_size
from refimpl.schemes.options import SwapScheme


def bounds_are_tight(situation: Situation) -> Finding:
    """Check that ENERGY19 (26) to (28) give the largest swap within the limits (4) and (7)."""
    device, profile = situation.device, situation.profile

    def findings() -> Iterator[Finding]:
        for pair in situation.pairs():
            bound = feasible_bound(situation.position, *pair)
            fits, overshoots = (
                is_feasible_for(situation, swapped(profile, *pair, amount))
                for amount in (bound, bound + device.rating / 1000)
            )
            yield expect(
                fits and not overshoots,
                "the bound is the largest feasible swap",
                pair=pair,
                bound=bound,
            )

    return every(findings())


def small_swaps_pay_both(situation: Situation) -> Finding:
    """Check ENERGY19 (29) for every pair of periods, at the whole of delta and at a third of it."""
    case, profile = situation.case, situation.profile
    position, broadcast = situation.position, situation.broadcast

    def findings(to: int, away: int) -> Iterator[Finding]:
        if feasible_bound(position, to, away) == 0:
            return
        delta = swap_size(position, broadcast, to, away)
        slope = position.direction(to, away).slope(situation.prices)
        figures = {"to": to, "away": away, "slope": slope, "delta": delta}
        yield expect((delta == 0) == (slope >= 0), "d is 0 exactly when nothing pays", **figures)
        for amount in (delta, delta / 3) if delta else ():
            after = after_swap(situation, to, away, amount)
            change = cost_change(
                situation.device,
                profile,
                after.profile,
                situation.prices,
                case.horizon,
                case.pays_reserve,
            )
            linear = change == slope * amount * case.step
            yield expect(linear, "the device's cost is linear up to d", change=change, **figures)
            yield cost_falls(situation, after)

    pairs = situation.pairs()
    return every(finding for pair in pairs for finding in findings(*pair))


def global_cost_follows_the_devices(_: None) -> Finding:
    """Check ENERGY19 (A.5) with its second-order term, for a vehicle and one generator."""
    import sympy

    g2, g1, r2, r1, needed, amount = sympy.symbols("g2 g1 r2 r1 needed Delta")
    inflexible, profile = sympy.symbols("d0:2"), sympy.symbols("u0:2")
    vehicle = Load("any", Fraction(0), Fraction(0), range(2))
    demand, reserve = sympy.symbols("D R")
    horizon = Horizon(2, Fraction(1))
    phi = QuadraticCost(g2, g1).at(demand) + QuadraticCost(r2, r1).at(needed - reserve)

    def by_period(expression: Any, powers: tuple[Any, ...]) -> list[Any]:
        columns = zip(inflexible, powers, vehicle.reserve(powers, horizon), strict=True)
        return [expression.subs({demand: d + u, reserve: r}) for d, u, r in columns]

    energy, held = (
        by_period(sympy.diff(phi, demand), profile),
        by_period(-sympy.diff(phi, reserve), profile),
    )
    prices = [Price(*pair) for pair in zip(energy, held, strict=True)]
    after = swapped(profile, 0, 1, amount)
    own, new = (device_cost(vehicle, u, prices, horizon).total for u in (profile, after))
    change = sum(by_period(phi, after)) - sum(by_period(phi, profile))
    conclusion = "the global cost changes by the vehicle's own change plus 2*(g2 + r2)*Delta^2"
    what = "The change in the global cost less that in the vehicle's"
    return identity(change - (new - own), 2 * (g2 + r2) * amount**2, conclusion, what)


def any_d_reaches_equilibrium(ends: Situation) -> Finding:
    """Check ENERGY19 Theorem 1 with a d that goes half of the way to `ends.schedule`.

    Lemma 1 holds for every positive d below one for which it holds, as it does for the swap that
    levels the demand. So the step is allowed where it is positive and no larger than that swap.
    """

    def step(now: Situation, _: Infinitesimal | None) -> list[Schedule]:
        sizes = {pair: swap_size(now.position, now.broadcast, *pair) for pair in now.pairs()}
        shorter = {(to, away): (ends.profile[to] - now.profile[to]) / 2 for to, away in sizes}
        allowed = [pair for pair, size in sizes.items() if 0 < shorter[pair] <= size]
        return [after_swap(now, *pair, shorter[pair]).schedule for pair in allowed]

    return limit_is_equilibrium(ends, HALF, step, forced=True)


def reserve_swaps_stop_only_at_equilibrium(situation: Situation) -> Finding:
    """Check that swaps lower the cost, (B.1), and stop only at a best response, (B.7) to (B.9)."""
    if not situation.smooth:
        return Unmet("a price jumps at the schedule")
    falls = (cost_falls(situation, after) for after in situation.successors(SwapScheme.RESERVE))
    rests = rests_iff_no_regret(situation, SwapScheme.RESERVE)
    return every([*falls, wardrop_means_no_regret(situation), rests])


def reserve_run_descends(situation: Situation) -> Finding:
    """Check that the global cost falls at each swap of two rounds. That shows no limit."""
    return every(cost_falls(*turn) for turn in situation.turns(SwapScheme.RESERVE, 2))


CLAIMS: list[Claim[Any]] = [
    RESERVE.claim(
        "ENERGY19.equations-26-28",
        "The least of a, b and c is the largest feasible swap between two periods.",
        bounds_are_tight,
        (
            "refimpl.definitions.swaps.bounds:power_bound",
            "refimpl.definitions.swaps.bounds:energy_bound",
        ),
        given="The device has two periods.",
        needs=(needs.ENERGY_BOUND, needs.VEHICLE),
    ),
    RESERVE.claim(
        "ENERGY19.lemma-1",
        "With one-sided derivatives, as in Appendix A: d is 0 exactly when the swap does not pay. "
        "Up to d the device's cost changes linearly, and the global cost falls.",
        small_swaps_pay_both,
        (
            SWAP_SIZE,
            "refimpl.definitions.swaps.maps:paying_bound",
            "refimpl.definitions.swaps.position:Direction.slope",
        ),
        given="A swap is feasible. Assumption 1 is not needed.",
        needs=(needs.BATTERY, needs.DISCOMFORT, needs.RESERVE_PRICE, needs.CAN_SAVE),
    ),
    Claim(
        "ENERGY19.equation-A5",
        "A vehicle's swap of Delta changes the global cost per hour by the change of its own "
        "cost, plus 2*(g2 + r2)*Delta^2. So the two have the same derivative, and the best swap "
        "gains half of what the vehicle expects.",
        "One unit inside its limits, with quadratic coefficients g2 for energy and r2 for "
        "reserve. Without reserve this is the fall in TCNS19 Proposition 4.",
        Status.PROVED,
        global_cost_follows_the_devices,
        (
            "refimpl.definitions.cost:device_cost",
            "refimpl.definitions.markets.network:QuadraticCost.at",
        ),
        stored=lambda: [None],
        sizes="any horizon and all values",
        scope="SymPy treats the two periods of the swap, and no other period changes.",
    ),
    RESERVE.claim(
        "ENERGY19.equations-B3-B5",
        "Any change of a vehicle's or a battery's profile is a sum of swaps, each feasible both "
        "on its own and after the earlier ones.",
        change_is_a_sum_of_swaps,
        (
            "proofs.claims.shared.decomposition:decomposition",
            "refimpl.definitions.swaps.bounds:energy_bound",
        ),
        given="The two profiles differ.",
        needs=(needs.BATTERY, needs.SEVERAL_SWAPS),
    ),
    RESERVE.refuted(
        "ENERGY19.theorem-1",
        "Under Assumption 1, Algorithm 1 tends to an equilibrium, for any d that meets Lemma 1. "
        "The witness uses a d that was built to stall.",
        any_d_reaches_equilibrium,
        ("refimpl.definitions.swaps.maps:swap_size",),
        lambda: [loads_on(one_bus("0 0"), 1, "3/4 1/4", other=["1 0"])],
        "ENERGY19.theorem-1.corrected",
        grade=Grade.GAP,
    ),
    RESERVE.claim(
        "ENERGY19.theorem-1.corrected",
        "Every swap that Algorithm 1 may choose lowers the global cost, and a device has no such "
        "swap exactly when its profile is a best response.",
        reserve_swaps_stop_only_at_equilibrium,
        (SCHEME, SWAP_SIZE, WARDROP, "refimpl.definitions.response:best_response"),
        given="The device's prices are single, as under Assumption 1.",
        settled=True,
        needs=(needs.CAN_SAVE, needs.CANNOT_SAVE, needs.BATTERY, needs.DISCOMFORT),
    ),
    RESERVE.claim(
        "ENERGY19.theorem-1.limit",
        "Under Assumption 1, and with d the swap of least global cost up to the device's next "
        "kink, Algorithm 1 tends to an equilibrium.",
        reserve_run_descends,
        (
            SCHEME,
            SWAP_SIZE,
        ),
        given="A swap pays.",
        scope="We know no proof and no counterexample. The checker shows only that the cost "
        "falls over two rounds. Certify the schedule at which a run ends.",
        status=Status.OPEN,
        needs=(needs.BATTERY, needs.DISCOMFORT),
    ),
    RESERVE.claim(
        "ENERGY19.theorem-2",
        "An equilibrium has the least global cost. More generally, no schedule saves more than "
        "the sum of the devices' regrets.",
        regrets_bound_the_gap,
        GAP_CODE,
        given=f"{SINGLE_PRICES} Assumption 1 implies it.",
        settled=True,
        needs=(needs.EQUILIBRIUM, needs.CAN_SAVE, needs.RESERVE_PRICE),
    ),
]
