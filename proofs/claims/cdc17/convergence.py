"""CDC17 Section IV and Appendices I and II: the map F leads to an equilibrium."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from proofs.claim import Claim, Finding, Status, Unmet, every, expect
from proofs.claims.shared import needs
from proofs.claims.shared.closed_graph import MAP_CODE, RAYS, limits_of_successors_are_successors
from proofs.claims.shared.endless import follows_closed_form, rounds_of
from proofs.claims.shared.families import ONE_BUS
from proofs.claims.shared.identities import CURVE_COST, SWAPPED, fall_in_cost, identity
from proofs.claims.shared.rays import after_swap
from proofs.claims.shared.swaps import (
    GAMMA,
    SUCCESSORS,
    SWAP_SIZE,
    gamma_swap_lowers_cost,
    moved_power,
    rests_iff_no_regret,
)
from proofs.situation import Situation
from proofs.witnesses import loads_on, one_bus
from refimpl.definitions.devices.load import SYSTEM
from refimpl.definitions.horizon import Profile
from refimpl.definitions.markets.curve import PolynomialCurve
from refimpl.definitions.swaps.maps import best_swaps, is_trajectory, pair_gamma, round_successors
from refimpl.exact.number import finite, total
from refimpl.schemes.options import SwapScheme

QUARTER = Fraction(1, 4)
ROUNDS = 4


def fall_is_an_integral(degree: int) -> Finding:
    """Check CDC17 (30) on a price curve of that degree, with symbols for its coefficients."""
    import sympy

    low, high, amount, x = sympy.symbols("D1 D2 Delta x")
    curve = PolynomialCurve(sympy.symbols(f"c0:{degree + 1}"))
    gap = sympy.Poly(curve.price(high - x) - curve.price(low + x), x)
    integral = gap.integrate().as_expr().subs(x, amount)
    fall = fall_in_cost(curve, (low, high), amount)
    what = f"The fall in cost at the price {sympy.expand(curve.price(sympy.Symbol('D')))}"
    return identity(fall, integral, "the fall is the integral of the price gap", what)


def gamma_is_square_summable(situation: Situation) -> Finding:
    """Check the bound on each swap of a run from which CDC17 Theorem 1 follows.

    Let G be the range of demand at the start, which no swap widens. The swap is one of the three
    factors of the largest gamma, and the other two are at most P and max(G, 2P).
    """

    def squares(one: Situation) -> Fraction:
        return total(level**2 for level in one.demand)

    width = max(situation.demand) - min(situation.demand)

    def findings() -> Iterator[Finding]:
        for before, after in situation.turns(SwapScheme.GAMMA, ROUNDS):
            load, told = before.load, (before.position, before.broadcast)
            largest = max(finite(pair_gamma(*told, *pair)) for pair in before.pairs())
            least = largest / (load.power * max(width, 2 * load.count * load.power))
            moved, fall = moved_power(before, after) / load.count, squares(before) - squares(after)
            holds = moved >= least and fall >= 2 * moved**2
            yield expect(holds, "the fall pays for gamma", gamma=largest, swap=moved, fall=fall)
        yield rests_iff_no_regret(situation, SwapScheme.GAMMA)

    return every(findings())


def a_run_never_stops(ends: Situation) -> Finding:
    """Check that a run goes 3/4 of its remaining way in every two rounds, and so never arrives."""
    endless = ends.other != ends.schedule and follows_closed_form(
        ends, QUARTER, rounds_of(SwapScheme.GAMMA, 2)
    )
    first = [ends.other, *round_successors(ends.case, ends.other)[:1]]
    endless &= is_trajectory(ends.case, first) and not is_trajectory(ends.case, first[::-1])
    figures = {"start": ends.other, "ratio": QUARTER, "limit": ends.schedule}
    return expect(endless, "the run has this closed form, and never stops", **figures)


def prices_need_the_slope(situation: Situation) -> Finding:
    """Check that CDC17 (16) works with prices for demands only once the slope divides them."""
    slope = situation.curve.slope
    if slope is None:
        return Unmet("the curve is not affine")
    prices = tuple(map(situation.curve.price, situation.demand))

    def reached(signal: Profile) -> list[Situation]:
        told = replace(situation.broadcast, seen=replace(situation.seen, demand={SYSTEM: signal}))
        swaps = best_swaps(situation.position, told)
        return [after_swap(situation, swap.to, swap.away, swap.amount) for swap in swaps]

    same = reached(tuple(p / slope for p in prices)) == situation.successors(SwapScheme.GAMMA)
    unchanged = [u.profile for u in reached(prices) if u.cost >= situation.cost]
    conclusion = "the divided prices give the map F_j, and the undivided ones overshoot"
    return expect(same and bool(unchanged), conclusion, undivided=unchanged)


CLAIMS: list[Claim[Any]] = [
    ONE_BUS.claim(
        "CDC17.proposition-2",
        "Every successor under F_j that differs from the schedule costs strictly less, and there "
        "is one exactly when a gamma is positive. So V has a limit along every solution.",
        gamma_swap_lowers_cost,
        (SUCCESSORS, "refimpl.definitions.swaps.maps:best_pairs", SWAP_SIZE),
        given="A swap pays, or the device moves.",
        needs=(needs.SWAP_ENDED_BY_PRICES, needs.SWAP_ENDED_BY_LIMIT, needs.TIED_SWAPS),
    ),
    Claim(
        "CDC17.equation-30",
        "A swap lowers the cost by the integral of the price gap over the power moved.",
        "The price curve is a polynomial.",
        Status.PROVED,
        fall_is_an_integral,
        (CURVE_COST, SWAPPED),
        stored=lambda: range(1, 6),
        sizes="degrees 1 to 5, any horizon and all values",
    ),
    ONE_BUS.claim(
        "CDC17.theorem-1",
        "Every solution tends to the set of Wardrop equilibria. Each swap lowers the sum of "
        "squared demands by a fixed multiple of the square of the device's largest gamma, and a "
        "device rests only without regret.",
        gamma_is_square_summable,
        (SUCCESSORS, GAMMA, SWAP_SIZE),
        scope=f"The bound is tested on {ROUNDS} rounds of a run. No finite run shows a limit. But "
        "if the bound always holds, the squares of gamma have a finite sum, so gamma tends to 0.",
        needs=(needs.CAN_SAVE, needs.CANNOT_SAVE),
    ),
    ONE_BUS.claim(
        "CDC17.appendix-2.closed-graph",
        "The graph of F_j is closed: a limit of successors is a successor of the limit.",
        limits_of_successors_are_successors,
        MAP_CODE,
        scope=RAYS,
        needs=(needs.TIED_SWAPS, needs.SWAP_ENDED_BY_PRICES),
    ),
    ONE_BUS.example(
        "CDC17.remark-2",
        "A note on our reading. The stopping criterion that Remark 2 offers can be needed: some "
        "run tends to an equilibrium without ever reaching it.",
        a_run_never_stops,
        (
            SUCCESSORS,
            "refimpl.definitions.swaps.maps:round_successors",
            "refimpl.definitions.swaps.maps:is_trajectory",
        ),
        lambda: [loads_on(one_bus("0 0 0"), 1, "1/3 1/3 1/3", other=["1 0 0"])],
        sizes="one example of one load and three periods, over every number of rounds",
    ),
    ONE_BUS.example(
        "CDC17.section-4B",
        "A note on our reading. The changes that Section IV-B calls for, when a device is told "
        "only prices, are needed. Here it is enough to divide the prices by the curve's slope.",
        prices_need_the_slope,
        ("refimpl.definitions.swaps.maps:swap_size", SUCCESSORS),
        lambda: [loads_on(one_bus("0 0", slope=2), 1, "1 0")],
        sizes="one example of one load and two periods",
    ),
]
