"""Identities that SymPy proves for all values, by running the real definitions on symbols."""

from typing import Any

from proofs.claim import Finding, expect, worked
from refimpl.definitions.markets.curve import PolynomialCurve
from refimpl.definitions.swaps.bounds import swapped

SWAPPED = "refimpl.definitions.swaps.bounds:swapped"
CURVE_COST = "refimpl.definitions.markets.curve:PolynomialCurve.cost"


def identity(derived: Any, claimed: Any, conclusion: str, what: str = "The expression") -> Finding:
    """Check that two SymPy expressions are equal for all values. `what` names the first."""
    import sympy

    difference = sympy.expand(derived - claimed)
    algebra = {
        f"{what}, from the definitions": derived,
        "Multiplied out": sympy.expand(derived),
        "Claimed": claimed,
        "Their difference": difference,
    }
    return worked(expect(difference == 0, conclusion, derived=sympy.factor(derived)), algebra)


def fall_in_cost(curve: PolynomialCurve, demand: tuple[Any, Any], amount: Any) -> Any:
    """How much less two periods cost once the second has passed an amount to the first."""
    after = swapped(demand, 0, 1, amount)
    return sum(map(curve.cost, demand)) - sum(map(curve.cost, after))
