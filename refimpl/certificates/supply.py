"""Evidence about the supply side: that prices are valid, and what a change of the load costs."""

import json
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from refimpl.certificates.vectors import (
    multipliers_json,
    name_json,
    point_json,
    solved,
    vector_json,
)
from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.clearing.nearby import serving_program
from refimpl.definitions.clearing.state import MarketState
from refimpl.definitions.clearing.supply import spans, supply_program
from refimpl.definitions.horizon import Period
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.prices import Price, PriceSet, single
from refimpl.exact.number import INF, ONE, ZERO
from refimpl.exact.program import Name, Program, Variable, Vector
from refimpl.exact.programs import tangent
from refimpl.files.results.result_json import Json


class SupplyEvidence:
    """Collects the `clearings`, `vectors` and `sides` that the devices' evidence refers to.

    `seen` is the schedule's own aggregate, and `state` has its prices.
    """

    def __init__(self, case: Case, seen: Aggregate, state: MarketState) -> None:
        self.case, self.seen, self.state, self.spans = case, seen, state, spans(case)
        self.is_curve = isinstance(case.market, CurveMarket)
        self.clearings = [[self._clearing(k, state)] for k in range(len(self.spans))]
        self.vectors = [[0] * len(self.spans)]
        self.sides: Json = {}
        self._of_state = {id(state): 0}
        self._picks: dict[object, int] = {}
        self._numbers = {tuple(self.vectors[0]): 0}
        self._tangents: dict[int, Program] = {}

    @cached_property
    def programs(self) -> list[Program]:
        """Each span's program, at the demand of the state. A price curve has an empty one."""
        if self.is_curve:
            return [Program((), ())] * len(self.spans)
        return [supply_program(self.case, self.state.aggregate, span) for span in self.spans]

    def shift(self, k: int, other: Aggregate) -> Vector:
        """The load of another aggregate in a span, less the schedule's."""
        shift: dict[Name, Fraction] = {}
        for t in self.spans[k]:
            shift |= {
                ("balance", b, t): other.demand[b][t] - r[t] for b, r in self.seen.demand.items()
            }
            shift["reserve", t] = self.seen.reserve[t] - other.reserve[t]
        return {name: x for name, x in shift.items() if x}

    def _clearing(self, k: int, state: MarketState) -> Json:
        record: Json = {"shift": vector_json(self.shift(k, state.aggregate))}
        if not self.is_curve:
            record["point"] = point_json(self.programs[k], state.point)
            record["multipliers"] = multipliers_json(self.programs[k], state.duals)
        return record

    def prove_least_shift(self, drift: Aggregate) -> None:
        """Add a ray to each span whose own demand cannot be served."""
        for k, (first, *_) in enumerate(self.clearings):
            if first["shift"]:
                program = serving_program(self.case, self.seen, drift, self.spans[k])
                own = {x.name for x in self.programs[k].variables}
                # Only the supply side's limits may stop the share from falling.
                variables = (
                    x if x.name in own else replace(x, lower=-INF, upper=INF)
                    for x in program.variables
                )
                least = solved(replace(program, variables=tuple(variables)))
                first["ray"] = multipliers_json(self.programs[k], least.duals)

    def _pick(self, k: int, record: Json) -> int:
        """The index of a clearing, which keeps only what differs from the span's first."""
        record = {key: value for key, value in record.items() if value != self.clearings[k][0][key]}
        if record.keys() == {"shift"} and not self.is_curve:
            return 0  # It has the same prices.
        key = k, json.dumps(record)
        if record and key not in self._picks:
            self._picks[key] = len(self.clearings[k])
            self.clearings[k].append(record)
        return self._picks.get(key, 0)

    def _vector(self, picks: list[int]) -> int:
        if tuple(picks) not in self._numbers:
            self._numbers[tuple(picks)] = len(self.vectors)
            self.vectors.append(picks)
        return self._numbers[tuple(picks)]

    def vector_of(self, state: MarketState) -> int:
        """The index of a state's prices."""
        if id(state) not in self._of_state:
            picks = [self._pick(k, self._clearing(k, state)) for k in range(len(self.spans))]
            self._of_state[id(state)] = self._vector(picks)
        return self._of_state[id(state)]

    def vector_with(self, bus: str, prices: Sequence[Price]) -> int:
        """The index of a vector of the schedule's own prices that has those at one bus."""
        picks, own = [], self.state.vector[bus]
        for k, span in enumerate(self.spans):
            key = k, bus, tuple(prices[t] for t in span)
            if key not in self._picks and any(prices[t] != own[t] for t in span):
                wanted: dict[Name, Fraction] = {("balance", bus, t): prices[t].energy for t in span}
                if self.case.pays_reserve:
                    wanted |= {("reserve", t): prices[t].reserve for t in span}
                self._picks[key] = self._pick(k, {"multipliers": self._multipliers(k, wanted)})
            picks.append(self._picks.get(key, 0))
        return self._vector(picks)

    def _tangent(self, k: int) -> Program:
        if k not in self._tangents:
            self._tangents[k] = tangent(self.programs[k], self.state.point)
        return self._tangents[k]

    def _multipliers(self, k: int, wanted: Vector) -> Json:
        """Valid multipliers with some prices given: offer those for any change of the load."""
        program = self._tangent(k)
        offers = (Variable(("change", *name), linear=-price) for name, price in wanted.items())
        rows = (
            replace(row, terms={**row.terms, ("change", *row.name): -ONE})
            if row.name in wanted
            else row
            for row in program.constraints
        )
        best = solved(Program((*program.variables, *offers), tuple(rows)))
        return vector_json(best.duals)

    def direction(self, k: int, change: Vector) -> Json:
        """The cheapest direction in which a span's dispatch can follow a change of the load."""
        if self.is_curve or not any(change.values()):
            return {}
        program = self._tangent(k)
        rows = (
            replace(row, lower=row.lower + change[row.name], upper=row.upper + change[row.name])
            if row.name in change
            else row
            for row in program.constraints
        )
        return vector_json(solved(replace(program, constraints=tuple(rows))).point)

    def directions(
        self, bus: str, power: Sequence[Fraction], reserve: Sequence[Fraction]
    ) -> list[Json]:
        """The same in every span, for a change of one device's power and reserve."""
        found = []
        for k, span in enumerate(self.spans):
            change: dict[Name, Fraction] = {("balance", bus, t): power[t] for t in span}
            if self.case.pays_reserve:
                change |= {("reserve", t): -reserve[t] for t in span}
            found.append(self.direction(k, change))
        return found

    def stake_prices(self, bus: str) -> list[PriceSet]:
        """The schedule's own prices at a bus, and 0 where its demand cannot be served."""
        prices = self.state.prices[bus]
        return [
            single(ZERO) if first["shift"] else prices[t]
            for span, (first, *_) in zip(self.spans, self.clearings, strict=True)
            for t in span
        ]

    def prove_magnitude(self, bus: str, t: Period) -> None:
        """Add the sides which show that no valid price of a period is nearer to 0."""
        price, k = self.state.prices[bus][t], t if len(self.spans) > 1 else 0
        signs: dict[Name, int] = {("balance", bus, t): (price.upper < 0) - (price.lower > 0)}
        if self.case.pays_reserve and price.reserve_lower > 0:
            signs["reserve", t] = -1
        for name, sign in signs.items():
            if sign and name_json(name) not in self.sides:
                direction = self.direction(k, {name: Fraction(sign)})
                self.sides[name_json(name)] = {"sign": sign, "direction": direction}

    def json(self) -> Json:
        """Its part of the evidence."""
        sides = {"sides": self.sides} if self.sides else {}
        return {"clearings": self.clearings, "vectors": self.vectors, **sides}
