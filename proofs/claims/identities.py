"""Identities that SymPy proves for all values, by running the real definitions on symbols."""

from fractions import Fraction
from itertools import permutations
from typing import Any

from proofs.claim import Claim, Finding, Status, every, expect
from refimpl.definitions.cost import device_cost
from refimpl.definitions.devices.load import Load
from refimpl.definitions.markets.curve import PolynomialCurve
from refimpl.definitions.markets.network import QuadraticCost
from refimpl.definitions.prices import Price
from refimpl.schemes.swap import swapped

SWAPPED = "refimpl.schemes.swap:swapped"
CURVE_COST = "refimpl.definitions.markets.curve:PolynomialCurve.cost"


def _identity(derived: Any, claimed: Any, conclusion: str) -> Finding:
    import sympy

    return expect(sympy.expand(derived - claimed) == 0, conclusion, derived=sympy.factor(derived))


def _fall(curve: PolynomialCurve, demand: tuple[Any, Any], amount: Any) -> Any:
    """How much less two periods cost once the second has passed an amount to the first."""
    after = swapped(demand, 0, 1, amount)
    return sum(map(curve.cost, demand)) - sum(map(curve.cost, after))


def fall_is_an_integral(degree: int) -> Finding:
    """CDC17 (30), for a price curve of that degree with symbolic coefficients."""
    import sympy

    low, high, amount, x = sympy.symbols("D1 D2 Delta x")
    curve = PolynomialCurve(sympy.symbols(f"c0:{degree + 1}"))
    gap = sympy.Poly(curve.price(high - x) - curve.price(low + x), x)
    integral = gap.integrate().as_expr().subs(x, amount)
    fall = sympy.expand(_fall(curve, (low, high), amount) - integral)
    return expect(fall == 0, "the fall is the integral of the price gap", degree=degree)


def fall_on_an_affine_curve(_: None) -> Finding:
    """A swap that TSG17 (7a) allows leaves a gap `rest` >= 0 between the two periods."""
    import sympy

    a, b, low, amount, rest = sympy.symbols("a b D1 Delta rest")
    fall = _fall(PolynomialCurve((a, b)), (low, low + 2 * amount + rest), amount)
    return _identity(fall, a * amount * (amount + rest), "the fall is a*Delta*(Delta + rest)")


def swap_costs_the_price_gap(periods: int) -> Finding:
    """CDC17 (12) for one swap. The profile is symbolic too, so it holds for a sum of swaps."""
    import sympy

    profile, prices = sympy.symbols(f"u0:{periods}"), sympy.symbols(f"p0:{periods}")
    amount, step = sympy.symbols("Delta dt")
    load = Load("any", Fraction(0), Fraction(0), range(periods))

    def bill(powers: tuple[Any, ...]) -> Any:
        return device_cost(load, powers, [Price(p) for p in prices], step).total

    return every(
        _identity(
            bill(swapped(profile, to, away, amount)) - bill(profile),
            (prices[to] - prices[away]) * amount * step,
            "a swap costs the price gap times its energy",
        )
        for to, away in permutations(range(periods), 2)
    )


def global_cost_follows_the_devices(_: None) -> Finding:
    """ENERGY19 (A.5) with its second-order term, for a vehicle and one unit inside its limits."""
    import sympy

    g2, g1, r2, r1, needed, amount = sympy.symbols("g2 g1 r2 r1 needed Delta")
    inflexible, profile = sympy.symbols("d0:2"), sympy.symbols("u0:2")
    vehicle = Load("any", Fraction(0), Fraction(0), range(2))
    demand, reserve = sympy.symbols("D R")
    phi = QuadraticCost(g2, g1).at(demand) + QuadraticCost(r2, r1).at(needed - reserve)

    def by_period(expression: Any, powers: tuple[Any, ...]) -> list[Any]:
        columns = zip(inflexible, powers, vehicle.reserve(powers, Fraction(1)), strict=True)
        return [expression.subs({demand: d + u, reserve: r}) for d, u, r in columns]

    energy, held = (
        by_period(sympy.diff(phi, demand), profile),
        by_period(-sympy.diff(phi, reserve), profile),
    )
    prices = [Price(*pair) for pair in zip(energy, held, strict=True)]
    after = swapped(profile, 0, 1, amount)
    own, new = (device_cost(vehicle, u, prices, Fraction(1)).total for u in (profile, after))
    change = sum(by_period(phi, after)) - sum(by_period(phi, profile))
    conclusion = "the global cost changes by the vehicle's own change plus 2*(g2 + r2)*Delta^2"
    return _identity(change - (new - own), 2 * (g2 + r2) * amount**2, conclusion)


CLAIMS: list[Claim[Any]] = [
    Claim(
        "TSG17.lemma-1.size",
        "A swap of Delta that leaves the gap `rest` lowers the cost per hour by "
        "a*Delta*(Delta + rest), which is at least a*Delta^2.",
        "The price curve is a*D + b.",
        Status.PROVED,
        fall_on_an_affine_curve,
        (CURVE_COST, SWAPPED),
        stored=lambda: [None],
        scope="All values, and any horizon: no other period changes.",
    ),
    Claim(
        "CDC17.equation-30",
        "A swap lowers the cost by the integral of the price gap over the power moved.",
        "The price curve is a polynomial.",
        Status.PROVED,
        fall_is_an_integral,
        (CURVE_COST, SWAPPED),
        stored=lambda: range(1, 6),
        scope="All values, for degrees 1 to 5 and any horizon.",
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
        scope="All values, for 2 to 4 periods and every ordered pair of them.",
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
        scope="All values, and any horizon: no other period changes.",
    ),
]
