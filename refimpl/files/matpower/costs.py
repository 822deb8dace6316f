"""One row of MATPOWER's `gencost`, as a cost of a case."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from refimpl.definitions.markets.network import PiecewiseCost
from refimpl.exact.number import ZERO
from refimpl.exact.text import decimal
from refimpl.files.matpower.columns import COST
from refimpl.files.matpower.matlab_values import Cell
from refimpl.files.matpower.row import Row
from refimpl.files.tables.context import Context

ROUNDING = Fraction(1, 10_000)
"""A point above the convex hull by at most this share of the curve's rise counts as rounding."""


def gencost(cells: Sequence[Cell], place: str, context: Context) -> object:
    """The value of the key `cost`. Start-up and shut-down costs play no part in an OPF."""
    row = Row(dict(zip(("MODEL", "STARTUP", "SHUTDOWN", "NCOST"), cells, strict=False)), place)
    model, size = row.whole("MODEL"), row.whole("NCOST")
    if model not in (COST["PW_LINEAR"], COST["POLYNOMIAL"]):
        raise row.error("must be 1 (piecewise linear) or 2 (polynomial)", "MODEL")
    size *= 2 if model == COST["PW_LINEAR"] else 1
    values = row.to_numbers(cells[4 : 4 + size], "COST", size)
    if model == COST["PW_LINEAR"]:
        points = list(zip(values[::2], values[1::2], strict=True))
        return {"points": _repaired(points, place, context)}
    if any(values[:-3]):
        raise row.error("is a polynomial of degree above 2, which has no exact optimum here")
    return (ZERO, ZERO, ZERO, *values)[-3:]


def _repaired(
    points: list[tuple[Fraction, Fraction]], place: str, context: Context
) -> list[tuple[Fraction, Fraction]]:
    """Give the lower convex hull if it differs only by rounding, and otherwise the points."""
    if len(points) < 3 or any(a[0] >= b[0] for a, b in pairwise(points)):
        return points
    hull: list[tuple[Fraction, Fraction]] = []
    for point in points:
        while len(hull) > 1 and PiecewiseCost((hull[-2], point)).at(hull[-1][0]) < hull[-1][1]:
            hull.pop()
        hull.append(point)
    excess = max(y - PiecewiseCost(tuple(hull)).at(x) for x, y in points)
    rise = max(y for _, y in points) - min(y for _, y in points)
    if not 0 < excess <= ROUNDING * rise:
        return points
    context.note(
        "cost-repaired",
        f"{place}: the cost is not convex, by {decimal(excess)} per hour. This was taken as"
        " rounding, and repaired with the convex hull.",
    )
    return hull
