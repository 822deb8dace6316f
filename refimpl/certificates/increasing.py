"""Evidence that a polynomial price curve increases over a range of demands.

The range is cut until, about each cut, no partial sum of the slope's Taylor series is negative.
"""

from fractions import Fraction
from itertools import accumulate

from refimpl.exact.number import ONE
from refimpl.exact.polynomial import Polynomial, derivative, evaluate, rational_roots

_FINEST = 2**200


def stops(curve: Polynomial, low: Fraction, high: Fraction) -> list[Fraction] | None:
    """The cuts from `low` to `high`.

    There are none if the price falls somewhere, or is flat at an irrational demand.
    """
    slope, found = derivative(curve), [low]
    ends = [high, *reversed(rational_roots(slope, low, high))]
    while ends:
        half = (ends[-1] - found[-1]) / 2
        if _stays_up(slope, found[-1], half) and _stays_up(slope, ends[-1], -half):
            found.append(ends.pop())
        elif half * _FINEST <= high - low or evaluate(slope, ends[-1]) < 0:
            return None
        else:
            ends.append(found[-1] + half)
    return found


def _stays_up(polynomial: Polynomial, x: Fraction, width: Fraction) -> bool:
    terms, weight = [], ONE
    while polynomial:
        terms.append(evaluate(polynomial, x) * weight)
        polynomial, weight = derivative(polynomial), weight * width / len(terms)
    return min(accumulate(terms)) >= 0
