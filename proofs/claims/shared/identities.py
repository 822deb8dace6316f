"""Identities that SymPy proves for all values, by running the real definitions on symbols."""

from typing import Any

from proofs.claim import Finding, expect
from refimpl.definitions.markets.curve import PolynomialCurve
from refimpl.definitions.swaps.bounds import swapped

SWAPPED = "refimpl.definitions.swaps.bounds:swapped"
CURVE_COST = "refimpl.definitions.markets.curve:PolynomialCurve.cost"


def identity(derived: Any, claimed: Any, conclusion: str) -> Finding:
    """Check that two SymPy expressions are equal for all values."""
    import sympy

    return expect(sympy.expand(derived - claimed) == 0, conclusion, derived=sympy.factor(derived))


def fall_in_cost(curve: PolynomialCurve, demand: tuple[Any, Any], amount: Any) -> Any:
    """How much less two periods cost once the second has passed an amount to the first."""
    after = swapped(demand, 0, 1, amount)
    return sum(map(curve.cost, demand)) - sum(map(curve.cost, after))
