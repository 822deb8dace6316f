"""The twin of `evidence.dual_bound` for many bounds on one linear program, in whole numbers."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from math import lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl.exact.bounds import Mender
from refimpl.exact.form import Form
from refimpl.exact.number import INF, ZERO, Extended
from refimpl.exact.program import Box, Vector
from refimpl.fast.lazy import LazyVector

Floats = NDArray[np.float64]

Digits = NDArray[np.int64]
"""Rounded multipliers: for each row, a whole number of the last decimal place that it keeps."""

Ends = Mapping[int, tuple[Extended, Extended]]
"""Further bounds on some columns."""

_DIGITS = 12
"""A multiplier is rounded to this many digits of the size that is usual for its row."""


def _whole(values: Iterable[Fraction | None], denominator: int) -> NDArray[Any]:
    """Fractions times a multiple of their denominators, as Python's integers. None becomes 0."""
    whole = [x.numerator * (denominator // x.denominator) if x else 0 for x in values]
    return np.array(whole, dtype=object)


class IntegerBound:
    """Exact bounds on a program's cost from rounded multipliers.

    A variable without a bound is given the one that its rows imply, so the same bound is proved
    by the `mended` multipliers. `cuts` are all further bounds that will be put on the variables.
    """

    def __init__(self, form: Form, cuts: Iterable[Extended]) -> None:
        self.form, size, variables = form, form.size, form.program.variables
        column = {x.name: j for j, x in enumerate(variables)}
        self.lower, self.upper = list(form.lower), list(form.upper)
        self._mender = Mender(form.program)
        for name, sign, bound, _ in self._mender.implied:
            (self.upper if sign > 0 else self.lower)[column[name]] = bound
        ends = (end for end in (*self.lower, *self.upper, *cuts) if isinstance(end, Fraction))
        self._per_end = lcm(*{end.denominator for end in ends})
        self._ends = [_whole(side, self._per_end) for side in (self.lower, self.upper)]
        self._open = [np.array([end is None for end in side]) for side in (self.lower, self.upper)]

        factors: Sequence[Fraction] = [factor for row in form.rows for factor in row.values()]
        self._per_factor = lcm(*{x.denominator for x in (*factors, *(x.linear for x in variables))})
        self._factors = _whole(factors, self._per_factor)
        self._columns = np.array([j for row in form.rows for j in row], dtype=np.intp)
        self._rows = np.repeat(np.arange(len(form.rows)), [len(row) for row in form.rows])
        self._size = size

    def expect(self, usual: Floats) -> None:
        """Choose the decimals to keep, given the size that is usual for each row's multiplier."""
        self._exponents = np.floor(np.log10(usual)).astype(np.int64) - _DIGITS
        places = -int(self._exponents.min(initial=0))
        self._tens = np.array([10 ** (places + e) for e in self._exponents.tolist()], dtype=object)
        self._per_slope = self._per_factor * 10**places
        self._costs = _whole((x.linear for x in self.form.program.variables), self._per_slope)

    def rounded(self, duals: Floats) -> Digits:
        """Float duals as decimals, none of which has the sign of a missing bound."""
        digits = np.rint(duals / 10.0**self._exponents).clip(-(2.0**62), 2.0**62).astype(np.int64)
        no_lower, no_upper = (side[self._size :] for side in self._open)
        digits[((digits > 0) & no_lower) | ((digits < 0) & no_upper)] = 0
        return digits

    def mended(self, digits: Digits, box: Box, costed: bool = True) -> Vector:
        """The multipliers that prove the `bound` in a box without any implied bound."""

        def find() -> Vector:
            rows, per = self.form.program.constraints, self._per_slope // self._per_factor
            used = np.flatnonzero(digits).tolist()
            y = {rows[i].name: Fraction(int(digits[i]) * self._tens[i], per) for i in used}
            return {row.name: ZERO for row in rows} | self._mender.mended(y, box, costed)

        return LazyVector(find)

    def bound(self, digits: Digits, cuts: Ends, costed: bool = True) -> Extended:
        """No point within the `cuts` costs less. Without costs, more than 0 shows there is none."""
        y = digits.astype(object) * self._tens
        used = np.flatnonzero(digits[self._rows])
        reduced = self._costs.copy() if costed else np.zeros(self._size, dtype=object)
        np.subtract.at(reduced, self._columns[used], self._factors[used] * y[self._rows[used]])
        slopes = np.concatenate([reduced, y * self._per_factor])
        falls = slopes < 0
        ends, is_open = np.where(falls, *self._ends[::-1]), np.where(falls, *self._open[::-1])
        for j, pair in cuts.items():
            if isinstance(end := pair[int(falls[j])], Fraction):
                cut = end.numerator * (self._per_end // end.denominator)
                ends[j] = cut if is_open[j] else (min if falls[j] else max)(ends[j], cut)
                is_open[j] = False
        if slopes[is_open].any():
            return -INF
        constant = self.form.program.constant if costed else 0
        return constant + Fraction(int(slopes.dot(ends)), self._per_slope * self._per_end)
