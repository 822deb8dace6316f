"""What a certificate shows of one period's prices: only as much as its claim needs.

The set of valid prices is enclosed from within by optimal multipliers, and from without by sides.
A side is a direction in which the dispatch can follow a change of load, so it caps that change's
cost.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from refimpl.certificates.vectors import multipliers_json, point_json, vector_json
from refimpl.definitions.clearing.face import dot, dual_face, with_cost
from refimpl.definitions.clearing.period import Clearing
from refimpl.definitions.markets.opf import RESERVE
from refimpl.definitions.prices import Price
from refimpl.exact.number import INF, ONE, ZERO
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Optimal, Program, Vector, equation
from refimpl.exact.text import exact
from refimpl.files.results.result_json import Json

Change = tuple[str, Fraction, Fraction]
"""A bus, with a change of power there and of reserve."""


class FaceEvidence:
    """Collects requests for evidence on a clearing's prices. `first` are optimal duals of it."""

    def __init__(self, clearing: Clearing, first: Vector) -> None:
        self._clearing = clearing
        self._duals = [first]
        self._wanted: dict[Change, Fraction] = {}
        self._sides: set[Change] = set()
        self._extremes: dict[Change, Optimal] = {}

    def reach(self, change: Change, charge: Fraction) -> None:
        """Show prices at which the change costs at least `charge`, or else the most that it can."""
        self._wanted[change] = max(charge, self._wanted.get(change, charge))

    def cap(self, bus: str, power: Fraction, reserve: Fraction) -> None:
        """Show the most that a change can cost, if that is finite."""
        size = max(abs(power), abs(reserve))
        if size and self._clearing.prices(bus).charge(power, reserve) != INF:
            self._sides.add((bus, power / size, reserve / size))

    def index(self, bus: str, price: Price) -> int:
        """The place in the list of multipliers that give this valid price."""
        charges = {(bus, ONE, ZERO): price.energy, (bus, ZERO, -ONE): price.reserve}
        for index, duals in enumerate(self._duals):
            if all(dot(_weights(change), duals) == value for change, value in charges.items()):
                return index
        self._duals.append(self._charging(charges))
        return len(self._duals) - 1

    def json(self) -> Json:
        """The dispatch, with all that was asked for."""
        for change, charge in self._wanted.items():
            most = self._clearing.prices(change[0]).charge(*change[1:])
            if max(dot(_weights(change), duals) for duals in self._duals) < min(charge, most):
                bounded = most != INF
                found = self._extreme(change).point if bounded else self._charging({change: charge})
                self._duals.append(found)
        program = self._clearing.program
        return {
            "dispatch": point_json(program, self._clearing.solution.point),
            "multipliers": [multipliers_json(program, duals) for duals in self._duals],
            "sides": [self._side_json(change) for change in sorted(self._sides)],
        }

    def _face(self) -> Program:
        return dual_face(self._clearing.program, self._clearing.solution.point)

    def _extreme(self, change: Change) -> Optimal:
        """The duals at which a change costs most."""
        if change not in self._extremes:
            gain = {name: -weight for name, weight in _weights(change).items()}
            self._extremes[change] = _solved(with_cost(self._face(), gain))
        return self._extremes[change]

    def _charging(self, charges: Mapping[Change, Fraction]) -> Vector:
        """Duals at which each change costs just what is given."""
        face = self._face()
        free = {y.name for y in face.variables}
        fixed = (
            equation(("charge", k), {y: w for y, w in _weights(change).items() if y in free}, value)
            for k, (change, value) in enumerate(charges.items())
        )
        return _solved(replace(face, constraints=(*face.constraints, *fixed))).point

    def _side_json(self, change: Change) -> Json:
        """The face has a constraint for each variable, whose dual is that variable's direction."""
        bus, power, reserve = change
        direction = {name: -rate for name, rate in self._extreme(change).duals.items()}
        return {
            "bus": bus,
            "power": exact(power),
            "reserve": exact(reserve),
            "direction": vector_json(direction),
        }


def _weights(change: Change) -> Vector:
    """The cost of a change, as weights on the duals."""
    bus, power, reserve = change
    return {
        name: weight for name, weight in ((("balance", bus), power), (RESERVE, -reserve)) if weight
    }


def _solved(program: Program) -> Optimal:
    outcome = minimise(program)
    assert isinstance(outcome, Optimal), "only valid prices and finite charges are asked for"
    return outcome
