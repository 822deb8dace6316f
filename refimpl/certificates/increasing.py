"""Evidence that a polynomial price curve increases wherever demand can be.

The derivative is a square times a `rest` with simple roots only, of which none lies inside the
range. The range is cut until, about each cut, every partial sum of its Taylor series is at least 0.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate

from refimpl.exact.number import ONE
from refimpl.exact.polynomial import Polynomial, derivative, evaluate
from refimpl.files.results.result_json import Json, exacts


def increasing_json(curve: Polynomial, low: Fraction, high: Fraction) -> Json:
    """The factors, with the lowest power first, and the cuts from `low` to `high`."""
    root, rest = _square_and_rest(derivative(curve))
    stops = [low, *(_cuts(rest, low, high) if low < high else ())]
    return {"root": exacts(root[::-1]), "rest": exacts(rest[::-1]), "stops": exacts(stops)}


def _square_and_rest(polynomial: Polynomial) -> tuple[Polynomial, Polynomial]:
    from flint import fmpq, fmpq_poly

    whole = fmpq_poly([fmpq(c.numerator, c.denominator) for c in reversed(polynomial)])
    root = fmpq_poly([1])
    for factor, power in whole.factor_squarefree()[1]:
        root *= factor ** (power // 2)

    def plain(part: fmpq_poly) -> Polynomial:
        return tuple(Fraction(int(c.p), int(c.q)) for c in reversed(part.coeffs()))

    return plain(root), plain(whole // root**2)


def _cuts(rest: Polynomial, low: Fraction, high: Fraction) -> Iterator[Fraction]:
    """The upper end of each piece, ascending."""
    ends = [high]
    while ends:
        half = (ends[-1] - low) / 2
        if _stays_up(rest, low, half) and _stays_up(rest, ends[-1], -half):
            low = ends.pop()
            yield low
        else:
            ends.append(low + half)


def _stays_up(polynomial: Polynomial, x: Fraction, width: Fraction) -> bool:
    assert evaluate(polynomial, x) >= 0, "the case's curve is increasing"
    terms, weight = [], ONE
    while polynomial:
        terms.append(evaluate(polynomial, x) * weight)
        polynomial, weight = derivative(polynomial), weight * width / len(terms)
    return min(accumulate(terms)) >= 0
