"""How many roundings each float estimate of the fast paths has. All their margins come from here.

A float operation multiplies its exact result by some 1 + d, with |d| <= 2**-53. A figure *has n
roundings* if it is the true one times n such factors or their inverses. So
its relative error is n * 2**-53, to first order. So for figures that are not negative,

- a product or a quotient has those of its factors, and one for each operation;
- a sum has those of its worst term, and one for each addition, in whatever order;
- a minimum, a maximum or a median has those of its worst entry.

A difference can cancel. It is counted as a sum, and its error is relative to the sum of its terms'
magnitudes. `margin` is four times the first-order bound, which covers the higher orders and the
roundings of the margin itself. Below, T is the number of periods.
"""


def product(*factors: int) -> int:
    """The roundings of a product or a quotient of figures that have those."""
    return sum(factors) + len(factors) - 1


def added(*terms: int) -> int:
    """The roundings of a sum of figures that have those."""
    return max(terms) + len(terms) - 1


def summed(each: int, terms: int) -> int:
    """The roundings of a sum of so many like figures."""
    return each + max(terms - 1, 0)


def margin(roundings: int) -> float:
    """The share by which a figure with so many roundings is widened to hold the true one."""
    return 4 * (roundings + 2) * 2.0**-53


EXACT = 0
"""A count of periods, or a float that is itself a proved bound."""

ROUNDED = 1
"""A rational after `floats.rounded`, or a long integer as a float."""

RATIO = product(ROUNDED, ROUNDED)
"""A numerator over a denominator, or times a unit: a rating, a need, a size, an excess, a power."""

SHARE = product(RATIO, RATIO)
"""An excess over a size."""

OF_BOUNDS = product(EXACT, EXACT)
"""One proved bound over another."""

ERROR = product(RATIO, ROUNDED)
"""e = size * tolerance."""

DISTANCE = added(product(EXACT, RATIO), product(RATIO, ROUNDED))
"""2 T * excess of power + excess of energy / step."""

PRICE_DIFFERENCE = added(ROUNDED, ROUNDED)
"""The highest price less the lowest. With its margin added, it is a bound but for that addition."""

SPREAD = product(added(EXACT, EXACT), ROUNDED)
"""That bound times the step."""

MENDED_REGRET = added(EXACT, product(EXACT, SPREAD, EXACT))
"""A bound on the regret + 4 * spread * a bound on the distance."""

NUDGED_ALLOWANCE = added(EXACT, product(EXACT, SPREAD, EXACT, ERROR))
"""A bound on the allowance + 4 * spread * periods * e."""

ROOM = added(RATIO, RATIO, ERROR, EXACT)
"""rating - power - e, less or plus its margin."""

RISE = added(ROUNDED, RATIO)
"""How far a power can rise: the difference of two exact floats, plus the rest of the rating."""

TIMES_STEP = product(added(EXACT, EXACT), ROUNDED)
"""A regret less or plus its margin, times the step."""


def stake(periods: int) -> int:
    """A turnover, step * sum(power * price), or a base, step * price * periods * size."""
    turnover = product(summed(product(RATIO, ROUNDED), periods), ROUNDED)
    return max(turnover, product(ROUNDED, EXACT, RATIO, ROUNDED))


def whole_stake(periods: int) -> int:
    """Turnover + base."""
    return added(stake(periods), stake(periods))


def allowance(periods: int) -> int:
    """Tolerance * turnover + tolerance * base + periods * margin * size."""
    share = product(stake(periods), ROUNDED)
    return added(share, share, product(EXACT, ROUNDED, RATIO))


def regret(periods: int) -> int:
    """step * sum(gap * crossing), over the up to 2 T gaps between double prices.

    A crossing adds how far the powers of up to T periods can rise or fall, gap by gap.
    """
    crossing = summed(RISE, periods + 2 * periods)
    return product(summed(product(ROUNDED, crossing), 2 * periods), ROUNDED)


def energy(periods: int) -> int:
    """A sum of T bounds on rooms, and the need that it is compared with."""
    return product(summed(EXACT, periods), RATIO)


def nudged_regret(periods: int) -> int:
    """sum(gap * (best - nudged)) over T gaps. Both amounts err, hence the factor 2.

    The nudged amount is the need, less T powers that have had e taken off, plus some of them again.
    """
    left = summed(added(RATIO, ERROR), 1 + 2 * periods)
    return 2 * summed(product(ROUNDED, added(product(RATIO, EXACT), left)), periods)
