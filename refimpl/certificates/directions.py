"""The cheapest directions in which the supply side's dispatch can follow a change of the load.

Their cost is what the change is charged at the worst of the valid prices.
"""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from refimpl.certificates.vectors import solved
from refimpl.definitions.case import Case
from refimpl.definitions.clearing.state import MarketState
from refimpl.definitions.clearing.supply import spans, supply_program
from refimpl.definitions.horizon import Period
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.exact.number import INF, ZERO, total
from refimpl.exact.program import Name, Program, Vector
from refimpl.exact.programs import Blocks, tangent
from refimpl.kinds.tariff import Tariff
from refimpl.support.progress import check_time


class _Cone(NamedTuple):
    """Of one period, without the period in the names: its equations, and the limits it reaches."""

    equations: dict[Name, Vector]
    variables: set[Name]
    rows: list[Vector]


class Directions:
    """The directions from the dispatch of one state. A price curve has no dispatch."""

    def __init__(self, case: Case, state: MarketState) -> None:
        self.case, self.state, self.spans = case, state, spans(case)
        self.is_meter = isinstance(case.market, Tariff) and case.market.simple
        """Whether each period is just an import and an export, which need no program."""
        self.by_period = not (case.market.joined or isinstance(case.market, CurveMarket))
        self.tangent = cache(self._tangent)
        """For a span, the program whose points are its directions."""
        self._blocks = cache(lambda k: Blocks(self.tangent(k)))
        self._cone = cache(self._undated_cone)
        self._alike = cache(lambda t, other: self._cone(t).equations == self._cone(other).equations)
        self._found: dict[Name, list[tuple[Period, Vector]]] = defaultdict(list)

    def _tangent(self, k: int) -> Program:
        program = supply_program(self.case, self.state.aggregate, self.spans[k])
        return tangent(program, self.state.point)

    def following(self, k: int, change: Vector) -> Vector:
        """The direction for a change of some rows of a span."""
        if isinstance(self.case.market, CurveMarket) or not change:
            return {}
        if not self.by_period or len(change) > 1:
            return self._solved(k, change)
        ((row, x),) = change.items()
        unit = self.per_unit(row[:-1], 1 if x > 0 else -1, k)
        return {(*name, k): abs(x) * speed for name, speed in unit.items()}

    def per_unit(self, row: Name, sign: int, t: Period) -> Vector:
        """For one MW more or less in one row of a period that clears alone, without the period.

        Another period's direction will do if it moves none of the limits that this one reaches.
        Only those have multipliers, so it then costs just the price.
        """
        if self.is_meter:
            bought, sold = (self.state.point[name, t] for name in ("import", "export"))
            if not (bought and sold):
                imports = bought or (sign > 0 and not sold)
                return {("import",): Fraction(sign)} if imports else {("export",): Fraction(-sign)}
        for other, direction in self._found[*row, sign]:
            if other == t or (self._keeps_limits(direction, t) and self._alike(t, other)):
                return direction
        direction = _undated(self._solved(t, {(*row, t): Fraction(sign)}))
        self._found[*row, sign].append((t, direction))
        return direction

    def _solved(self, k: int, change: Vector) -> Vector:
        check_time()
        program = self._blocks(k).around(change)
        rows = (
            replace(row, lower=row.lower + change[row.name], upper=row.upper + change[row.name])
            if row.name in change
            else row
            for row in program.constraints
        )
        return solved(replace(program, constraints=tuple(rows))).point

    def _keeps_limits(self, direction: Vector, t: Period) -> bool:
        _, variables, rows = self._cone(t)
        speeds = (total(x * direction.get(name, ZERO) for name, x in row.items()) for row in rows)
        return variables.isdisjoint(direction) and not any(speeds)

    def _undated_cone(self, t: Period) -> _Cone:
        program = self.tangent(t)
        rows = [(row, _undated(row.terms)) for row in program.constraints]
        return _Cone(
            {row.name[:-1]: terms for row, terms in rows if row.lower == row.upper},
            {x.name[:-1] for x in program.variables if (x.lower, x.upper) != (-INF, INF)},
            [terms for row, terms in rows if row.lower != row.upper],
        )


def _undated(vector: Vector) -> Vector:
    return {name[:-1]: x for name, x in vector.items() if x}
