"""MATPOWER's tables: their columns, numbered as each `idx_` returns them, their rows and costs."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise

from refimpl.definitions.markets.network import PiecewiseCost
from refimpl.exact.number import ZERO
from refimpl.exact.text import decimal
from refimpl.files.matpower.matlab_values import Cell, Unknown
from refimpl.files.tables.context import Context
from refimpl.files.tables.section import Section

ROUNDING = Fraction(1, 10_000)
"""A point above the convex hull by at most this share of the curve's rise counts as rounding."""


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


BUS = _numbered("PQ PV REF NONE") | _numbered(
    "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN"
)
BRANCH = (
    _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20)
)
GEN = (
    _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11)
)
COST = _numbered("PW_LINEAR POLYNOMIAL") | _numbered("MODEL STARTUP SHUTDOWN NCOST COST")
DCLINE = _numbered(
    "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1"
)

FUNCTIONS = {"idx_bus": BUS, "idx_brch": BRANCH, "idx_gen": GEN, "idx_cost": COST}


class Row(Section):
    """The cells of a row by the names of their columns."""

    def get(self, key: str) -> object:
        return self._known(super().get(key), key)

    def to_number(self, value: object, key: str) -> Fraction:
        return super().to_number(self._known(value, key), key)

    def of_ac(self, columns: Mapping[str, str], needed: bool) -> dict[str, object]:
        """Give these cells under new keys. An unknown one is left out, unless it is `needed`."""
        return {
            key: self.get(column)
            for key, column in columns.items()
            if needed or not isinstance(self.values[column], Unknown)
        }

    def _known(self, value: object, key: str) -> object:
        if isinstance(value, Unknown):
            raise self.error(f"is needed, but {value.cause}", key)
        return value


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
