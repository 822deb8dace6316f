"""Evidence about the supply side: that prices are valid, and what a deviation is charged."""

import json
from collections.abc import Container, Sequence
from dataclasses import replace
from fractions import Fraction

from refimpl.certificates.directions import Directions
from refimpl.certificates.vectors import multipliers_json, solved, vector_json
from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.clearing.nearby import serving_program
from refimpl.definitions.clearing.state import MarketState
from refimpl.definitions.clearing.supply import spans, supply_program
from refimpl.definitions.horizon import Period
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.prices import Price
from refimpl.exact.number import INF, ONE
from refimpl.exact.program import Name, Program, Variable, Vector
from refimpl.files.results.result_json import Json


def by_span(case: Case, vector: Vector) -> list[dict[Name, Fraction]]:
    """A point or multipliers of the supply program, as one vector for each of the `spans`."""
    parts: list[dict[Name, Fraction]] = [{} for _ in spans(case)]
    for name, value in vector.items():
        if value and name[0] != "shift":
            parts[int(name[-1]) if len(parts) > 1 else 0][name] = value
    return parts


def shifts(case: Case, seen: Aggregate, other: Aggregate) -> list[dict[Name, Fraction]]:
    """For each span, the load of another aggregate less that of the one that is `seen`."""
    moved: dict[Name, Fraction] = {}
    for bus, row in () if other is seen else seen.demand.items():
        pairs = enumerate(zip(other.demand[bus], row, strict=True))
        moved |= {("balance", bus, t): x - own for t, (x, own) in pairs if x != own}
    if case.pays_reserve:
        moved |= {("reserve", t): seen.reserve[t] - other.reserve[t] for t in case.periods}
    return by_span(case, moved)


class SupplyEvidence:
    """Collects the `clearings` and `vectors` that the devices' evidence refers to.

    `seen` is the schedule's own aggregate, and `state` has its prices.
    """

    def __init__(self, case: Case, seen: Aggregate, state: MarketState) -> None:
        self.case, self.seen, self.state, self.spans = case, seen, state, spans(case)
        self.is_curve = isinstance(case.market, CurveMarket)
        self.directions = Directions(case, state)
        self.clearings = [[record] for record in self._clearings(state)]
        self.vectors = [[0] * len(self.spans)]
        self._of_state = {id(state): 0}
        self._picks: dict[object, int] = {}
        self._numbers = {tuple(self.vectors[0]): 0}

    def _program(self, k: int) -> Program:
        return supply_program(self.case, self.state.aggregate, self.spans[k])

    def _clearings(self, state: MarketState) -> list[Json]:
        parts = {"shift": shifts(self.case, self.seen, state.aggregate)}
        if not self.is_curve:
            parts["point"] = by_span(self.case, state.point)
            parts["multipliers"] = by_span(self.case, state.duals)
        rows = zip(*parts.values(), strict=True)
        return [dict(zip(parts, map(vector_json, row), strict=True)) for row in rows]

    def prove_least_shift(self, drift: Aggregate) -> None:
        """Add a ray to each span whose own demand cannot be served."""
        for k, (first, *_) in enumerate(self.clearings):
            if first["shift"]:
                program = serving_program(self.case, self.seen, drift, self.spans[k])
                own = {x.name for x in self._program(k).variables}
                # Only the supply side's limits may stop the share from falling.
                variables = (
                    x if x.name in own else replace(x, lower=-INF, upper=INF)
                    for x in program.variables
                )
                least = solved(replace(program, variables=tuple(variables)))
                first["ray"] = multipliers_json(self._program(k), least.duals)

    def _pick(self, k: int, record: Json) -> int:
        """The index of a clearing, which keeps only what differs from the span's first."""
        record = {key: value for key, value in record.items() if value != self.clearings[k][0][key]}
        if not record or not (self.is_curve or "multipliers" in record):
            return 0  # It has the same prices.
        if (key := (k, json.dumps(record))) not in self._picks:
            self._picks[key] = len(self.clearings[k])
            self.clearings[k].append(record)
        return self._picks[key]

    def _vector(self, picks: list[int]) -> int:
        if tuple(picks) not in self._numbers:
            self._numbers[tuple(picks)] = len(self.vectors)
            self.vectors.append(picks)
        return self._numbers[tuple(picks)]

    def vector_of(self, state: MarketState) -> int:
        """The index of a state's prices."""
        if id(state) not in self._of_state:
            picks = [self._pick(k, record) for k, record in enumerate(self._clearings(state))]
            self._of_state[id(state)] = self._vector(picks)
        return self._of_state[id(state)]

    def vector_with(self, bus: str, prices: Sequence[Price], periods: Container[Period]) -> int:
        """The index of a vector of the schedule's own prices that has those, in some periods."""
        picks, own, weights = [], self.state.vector[bus], self.case.horizon.weights
        if prices is own:
            return 0
        for k, span in enumerate(self.spans):
            given = [t for t in span if t in periods]
            if all(prices[t] is own[t] or prices[t] == own[t] for t in given):
                picks.append(0)
                continue
            if (key := (k, bus, *((t, prices[t]) for t in given))) not in self._picks:
                wanted: dict[Name, Fraction] = {}
                for t in given:
                    wanted["balance", bus, t] = weights[t] * prices[t].energy
                    if self.case.pays_reserve:
                        wanted["reserve", t] = weights[t] * prices[t].reserve
                y = wanted if self.directions.is_meter else self._multipliers(k, wanted)
                self._picks[key] = self._pick(k, {"multipliers": vector_json(y)})
            picks.append(self._picks[key])
        return self._vector(picks)

    def _multipliers(self, k: int, wanted: Vector) -> Vector:
        """Valid multipliers with some prices given: offer those for any change of the load."""
        program = self.directions.tangent(k)
        offers = (Variable(("change", *name), linear=-price) for name, price in wanted.items())
        rows = (
            replace(row, terms={**row.terms, ("change", *row.name): -ONE})
            if row.name in wanted
            else row
            for row in program.constraints
        )
        return solved(Program((*program.variables, *offers), tuple(rows))).duals

    def charged(
        self, bus: str, power: Sequence[Fraction], reserve: Sequence[Fraction]
    ) -> list[Json]:
        """For each span, the direction that follows a change of one device's power and reserve."""
        change: dict[Name, Fraction] = {("balance", bus, t): x for t, x in enumerate(power)}
        if self.case.pays_reserve:
            change |= {("reserve", t): -x for t, x in enumerate(reserve)}
        parts = enumerate(by_span(self.case, change))
        return [vector_json(self.directions.following(k, part)) for k, part in parts]

    def json(self) -> Json:
        """Its part of the evidence."""
        return {"clearings": self.clearings, "vectors": self.vectors}
