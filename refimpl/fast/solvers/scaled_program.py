"""A small convex program in whole numbers, on which a float solver's answers become exact bounds.

From below, any multipliers bound the least cost. From above, any feasible point does, and a point
that is nearly feasible becomes so by a short step towards one that lies well inside the limits.
Neither needs an elimination, which is what an exact optimum spends its time on.
"""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import chain
from math import floor, lcm, log10
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from refimpl.exact.evidence import limits
from refimpl.exact.number import INF, ZERO, Extended, Infinity
from refimpl.exact.program import Box, Program
from refimpl.exact.ratio import over_one_denominator
from refimpl.fast.solvers.guess import FloatProgram, Floats, Guess, minimum

Integers: TypeAlias = NDArray[Any]
"""Python's integers, which cannot overflow."""

_DIGITS = 16
"""Floats are rounded to this many digits of the largest among them."""

_INSIDE = (1 / 4, 1 / 256)
"""A point inside is sought this share of each range away from its ends, or else the next."""


class Scaled(NamedTuple):
    """The values `whole / per`."""

    whole: Integers
    per: int

    @staticmethod
    def of(values: Iterable[Fraction]) -> "Scaled":
        """Those values."""
        whole, per = over_one_denominator(list(values))
        return Scaled(_integers(whole), per)

    @staticmethod
    def near(values: Floats) -> "Scaled":
        """Decimals near those floats."""
        places = max(_DIGITS - floor(log10(np.abs(values).max(initial=1e-200))), 0)
        return Scaled(_integers(map(int, np.rint(values * 10.0**places).tolist())), 10**places)

    def over(self, per: int) -> Integers:
        """The values times a multiple of their denominator."""
        return self.whole if per == self.per else self.whole * (per // self.per)

    def floats(self) -> Floats:
        """The nearest floats. A value beyond their range raises `OverflowError`."""
        return np.asarray(self.whole / self.per, dtype=np.float64)

    def dot(self, other: "Scaled") -> Fraction:
        """The sum of the products."""
        return Fraction(int(self.whole.dot(other.whole)), self.per * other.per)

    def plus(self, other: "Scaled") -> "Scaled":
        """The sums, entry by entry."""
        per = lcm(self.per, other.per)
        return Scaled(self.over(per) + other.over(per), per)


class Floor(NamedTuple):
    """No point costs less than `value`, as the `multipliers` prove. `point` is a float solver's."""

    value: Extended
    multipliers: Scaled
    point: Floats


class ScaledProgram:
    """A program without its choices. `implied` bounds some variables as its rows already do."""

    def __init__(self, program: Program, implied: Box) -> None:
        variables, rows = program.variables, program.constraints
        self.size, self.constant = len(variables), program.constant
        self.column = column = {x.name: j for j, x in enumerate(variables)}
        starts = np.cumsum([0, *(len(row.terms) for row in rows)], dtype=np.int32)
        names = chain.from_iterable(row.terms for row in rows)
        places = np.fromiter(map(column.__getitem__, names), dtype=np.int32)
        self._factors = Scaled.of(chain.from_iterable(row.terms.values() for row in rows))
        self._linear = Scaled.of(x.linear for x in variables)
        self._quadratic = Scaled.of(x.quadratic for x in variables)
        ends = [x.lower for x in limits(program)] + [x.upper for x in limits(program)]
        stated = np.array([isinstance(end, Infinity) for end in ends]).reshape(2, -1)
        self._open = stated.copy()
        for name, pair in implied.items():
            for side, end in enumerate(pair):
                if stated[side, j := column[name]] and not isinstance(end, Infinity):
                    ends[side * stated.shape[1] + j], self._open[side, j] = end, False
        whole, per = Scaled.of(ZERO if isinstance(end, Infinity) else end for end in ends)
        self._ends = Scaled(whole.reshape(2, -1), per)
        lower, upper = np.where(stated, [[-np.inf], [np.inf]], self._ends.floats())
        costs = self._linear.floats(), 2 * self._quadratic.floats()
        self.floats = FloatProgram(starts, places, self._factors.floats(), lower, upper, *costs)
        self._fixed = (self._ends.whole[0] == self._ends.whole[1]) & ~self._open.any(axis=0)

    # From below

    def floor(self, rates: Scaled) -> Floor | None:
        """A bound on the least cost if each variable also costs its rate, if floats suggest one.

        It is `evidence.dual_bound`, with each q x**2 replaced by its tangent at the solver's point.
        """
        costs, floats = self._linear.plus(rates), self.floats
        if (found := minimum(replace(floats, linear=costs.floats()), presolve=False)) is None:
            return None
        no_lower, no_upper = self._open[:, self.size :]
        duals = found.duals.clip(np.where(no_upper, 0, -np.inf), np.where(no_lower, 0, np.inf))
        y, x, value = Scaled.near(duals), Scaled.near(found.values), self.constant
        paid = np.zeros(self.size, dtype=object)
        used = np.flatnonzero(duals[owners := floats.owners])
        np.subtract.at(paid, floats.places[used], self._factors.whole[used] * y.whole[owners[used]])
        reduced = costs.plus(Scaled(paid, self._factors.per * y.per))
        if floats.curvature.any():
            half = Scaled(self._quadratic.whole * x.whole, self._quadratic.per * x.per)
            reduced, value = reduced.plus(half).plus(half), value - half.dot(x)
        slopes = Scaled(np.concatenate([reduced.whole, y.over(reduced.per)]), reduced.per)
        falls = slopes.whole < 0
        if slopes.whole[np.where(falls, *self._open[::-1])].any():
            return Floor(-INF, y, found.values)
        (lower, upper), per = self._ends
        ends = Scaled(np.where(falls, upper, lower), per)
        return Floor(value + slopes.dot(ends), y, found.values)

    # From above

    @cached_property
    def inside(self) -> Scaled | None:
        """A feasible point that keeps off every bound that fixes no value, if one is found."""
        floats, size = self.floats, self.size
        widths = floats.upper - floats.lower
        with np.errstate(all="ignore"):
            spans = np.abs(floats.factors) * widths[floats.places]
            reach = np.bincount(floats.owners, spans, len(widths) - size)
        widths[size:] = np.minimum(widths[size:], reach)
        widths[~np.isfinite(widths)] = 0
        free = replace(floats, linear=np.zeros(size), curvature=np.zeros(size))
        for share in _INSIDE:
            lower, upper = floats.lower + share * widths, floats.upper - share * widths
            found: Guess | None = minimum(replace(free, lower=lower, upper=upper), presolve=False)
            if found:
                point = self._on_equations(Scaled.near(found.values))
                return point if (self._rooms(point).whole >= 0).all() else None
        return None

    def mended(self, point: Scaled) -> Scaled | None:
        """A feasible point, which is near this one if this is nearly feasible, or else None."""
        point = self._on_equations(self._clipped(point))
        rooms = self._rooms(point)
        if not (lacking := rooms.whole < 0).any():
            return point
        if (inside := self.inside) is None:
            return None
        # The room is linear along the way, so this share of it leaves none lacking.
        per = lcm(rooms.per, self._room_inside.per)
        lack, spare = -rooms.over(per)[lacking], self._room_inside.over(per)[lacking]
        parts = 10 ** max(len(str(((lack + spare) // lack).min())) + 1, 1)
        share = int((-(-lack * parts // (lack + spare))).max())
        kept = Scaled(point.whole * (parts - share), point.per * parts)
        return kept.plus(Scaled(inside.whole * share, inside.per * parts))

    @cached_property
    def _room_inside(self) -> Scaled:
        assert self.inside is not None
        return self._rooms(self.inside)

    def _levels(self, point: Scaled) -> Scaled:
        """The variables' values, and then the rows' sums."""
        floats, (factors, per) = self.floats, self._factors
        sums = np.zeros(len(floats.starts) - 1, dtype=object)
        np.add.at(sums, floats.owners, factors * point.whole[floats.places])
        return Scaled(np.concatenate([point.whole * per, sums]), point.per * per)

    def _rooms(self, point: Scaled) -> Scaled:
        """How far a point is from each finite bound. It is feasible if none is negative."""
        whole, per = self._levels(point)
        above = Scaled(whole, per).plus(Scaled(-self._ends.whole, self._ends.per))
        return Scaled((above.whole * [[1], [-1]])[~self._open], above.per)

    def _clipped(self, point: Scaled) -> Scaled:
        per = lcm(point.per, self._ends.per)
        x, (lower, upper) = point.over(per), self._ends.over(per)[:, : self.size]
        no_lower, no_upper = self._open[:, : self.size]
        x = np.where(no_lower | (x > lower), x, lower)
        return Scaled(np.where(no_upper | (x < upper), x, upper), per)

    def _on_equations(self, point: Scaled) -> Scaled:
        """The point with its fixed variables in place, and changed so that the equations hold."""
        size, per = self.size, lcm(point.per, self._ends.per)
        values = np.where(self._fixed[:size], self._ends.over(per)[0, :size], point.over(per))
        point, rows = Scaled(values, per), np.flatnonzero(self._fixed[size:])
        if not len(rows):
            return point
        whole, per = self._levels(point)
        misses = Scaled(self._ends.whole[0], self._ends.per).plus(Scaled(-whole, per))
        constants = [(miss, misses.per) for miss in misses.whole[size + rows].tolist()]
        steps = self._equations.solution(constants, lambda _: (0, 1))
        return point.plus(Scaled.of(Fraction(*steps.get(j, (0, 1))) for j in range(size)))

    @cached_property
    def _equations(self) -> Any:
        from refimpl.fast.solvers.linear import System

        (factors, per), starts, places = self._factors, self.floats.starts, self.floats.places
        return System(
            {
                int(places[k]): Fraction(factors[k], per)
                for k in range(starts[i], starts[i + 1])
                if factors[k] and not self._fixed[places[k]]
            }
            for i in np.flatnonzero(self._fixed[self.size :])
        )


def _integers(values: Iterable[int]) -> Integers:
    return np.array(list(values), dtype=object)
