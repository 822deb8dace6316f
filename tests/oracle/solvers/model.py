"""A few lines of modelling over SciPy's interface to HiGHS."""

from math import inf

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array


class Model:
    """A mixed-integer linear program. A row is a list of pairs of a variable and its weight."""

    def __init__(self):
        self.columns, self.rows = [], []

    def variable(self, low=0, high=inf, cost=0, size=1, whole=False):
        """A new variable. HiGHS sees it in units of `size`, since its tolerances are absolute."""
        self.columns.append([low, high, cost, size or 1, whole])
        return len(self.columns) - 1

    def switch(self):
        return self.variable(0, 1, whole=True)

    def require(self, row, low=-inf, high=inf):
        self.rows.append((row, low, high))

    def equate(self, row, value=0):
        self.require(row, value, value)

    def solve(self, gap=0, seconds=None):
        """The least cost and the variables' values, or inf and None if none are feasible.

        After `seconds` they are the best that were found.
        """
        low, high, cost, size, whole = np.array(self.columns, dtype=float).T
        entries = [(i, j, a * size[j]) for i, (row, _, _) in enumerate(self.rows) for j, a in row]
        i, j, weights = map(np.array, zip(*entries, strict=True))
        largest, least = np.zeros(len(self.rows)), np.full(len(self.rows), inf)
        np.maximum.at(largest, i, abs(weights))
        np.minimum.at(least, i, np.where(weights == 0, inf, abs(weights)))
        scale = np.sqrt(np.where(largest > 0, largest, 1) * np.where(largest > 0, least, 1))
        matrix = coo_array((weights / scale[i], (i, j)), (len(self.rows), len(cost)))
        ends = np.array([row[1:] for row in self.rows], dtype=float).T / scale
        rates = cost * size
        money = abs(rates).max() / 1e6 or 1
        found = milp(
            rates / money,
            constraints=LinearConstraint(matrix, *ends),
            bounds=Bounds(low / size, high / size),
            integrality=whole,
            options={"mip_rel_gap": gap, "time_limit": seconds or inf},
        )
        if found.x is None:
            return inf, None
        if whole.any():
            # HiGHS takes 0.999999 for 1. With the switches fixed, the rest is exact again.
            fixed = Bounds(*(np.where(whole, found.x.round(), end / size) for end in (low, high)))
            again = milp(rates / money, constraints=LinearConstraint(matrix, *ends), bounds=fixed)
            found = found if again.x is None else again
        return found.fun * money, found.x * size
