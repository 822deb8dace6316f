"""Where a decreasing function crosses zero."""

import math
from collections.abc import Callable
from fractions import Fraction

from refimpl.der.interval import Interval, enclosure


def crossing(
    function: Callable[[Fraction], Fraction], lower: Fraction, upper: Fraction, digits: int
) -> Interval:
    """Enclose, to 10^-digits, where a nonincreasing function changes sign between two ends.

    If the sign does not change, the answer is the end at which the function is nearer to 0. The
    enclosure rests on signs alone. The values only choose the next point to try, by the Illinois
    variant of false position, and a bisection takes over when four steps fail to halve the range.
    """
    if (above := function(lower)) <= 0:
        return enclosure(lower)
    if (below := function(upper)) >= 0:
        return enclosure(upper)
    scale = 10 ** (digits + 1)
    step = Fraction(1, scale)
    widths, last = [upper - lower], 0
    while widths[-1] > 10 * step:
        slow = len(widths) > 4 and 2 * widths[-1] > widths[-5]
        share = Fraction(1, 2) if slow else above / (above - below)
        point = Fraction(round((lower + share * widths[-1]) * scale), scale)
        point = min(max(point, lower + step), upper - step)
        value = function(point)
        if value == 0:
            return enclosure(point)
        if value > 0:
            lower, above, below, last = point, value, below / 2 if last > 0 else below, 1
        else:
            upper, below, above, last = point, value, above / 2 if last < 0 else above, -1
        widths.append(upper - lower)
    return Interval(lower, upper)


def simplest(bounds: Interval) -> Fraction:
    """The fraction of least denominator in an interval of nonnegative numbers."""
    if not bounds.width:
        return bounds.lower
    (a, b), (c, d) = bounds.lower.as_integer_ratio(), bounds.upper.as_integer_ratio()
    numerator, denominator, earlier_numerator, earlier_denominator = 1, 0, 0, 1
    while True:
        whole, rest = divmod(a, b)
        ends = rest == 0 or (whole + 1) * d <= c
        if ends and rest:
            whole += 1
        numerator, earlier_numerator = whole * numerator + earlier_numerator, numerator
        denominator, earlier_denominator = whole * denominator + earlier_denominator, denominator
        if ends:
            return Fraction(numerator, denominator)
        a, b, c, d = d, c - whole * d, b, rest


def digits_for(width: Fraction) -> int:
    """A number of decimal places whose last one is worth `width` or less."""
    return max(0, math.ceil(math.log10(width.denominator) - math.log10(width.numerator))) + 1
