"""Clearing a network market in one period: the least cost, and every price that supports it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache

from refimpl.definitions.clearing.face import Face
from refimpl.definitions.clearing.limits import Shortage, shortage
from refimpl.definitions.horizon import Period
from refimpl.definitions.markets.network import Network
from refimpl.definitions.markets.opf import RESERVE, opf, reserve_cost
from refimpl.definitions.prices import PriceSet
from refimpl.definitions.violation import Violation
from refimpl.exact.number import ONE, ZERO, total
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Infeasible, Optimal, Program, Vector
from refimpl.support.errors import InputError


@dataclass(frozen=True)
class Clearing:
    """An optimal power flow and its solution. Costs are per hour."""

    network: Network = field(repr=False)
    program: Program = field(repr=False)
    solution: Optimal
    _prices: dict[str, PriceSet] = field(default_factory=dict, repr=False, compare=False)

    @cached_property
    def reserve_cost(self) -> Fraction:
        """What the generators' reserve costs: the second term of ENERGY19 (1)."""
        return total(
            cost.at(self.solution.point["held", unit.id])
            for unit in self.network.generators
            if (cost := reserve_cost(self.network, unit)) is not None
        )

    @property
    def generation_cost(self) -> Fraction:
        """What the generators' output costs: TCNS19 (1), and the first term of ENERGY19 (1)."""
        return self.solution.value - self.reserve_cost

    @cached_property
    def _face(self) -> Face:
        return Face(self.program, self.solution)

    def prices(self, bus: str) -> PriceSet:
        """Every valid pair of energy and reserve price at a bus.

        p = d phi / d D and rho = -d phi / d R, at the demand and reserve of the schedule.
        ENERGY19 (3) and (14). Where phi has a kink, they are its subgradients. TCNS19 (3) and (11).
        """
        if bus not in self._prices:
            self._prices[bus] = self._face.prices({("balance", bus): ONE}, {RESERVE: ONE})
        return self._prices[bus]

    def congestion(self, bus: str) -> PriceSet:
        """Every valid difference between the price at a bus and that at its reference bus."""
        reference = self.network.references[bus]
        difference: Vector = {("balance", bus): ONE, ("balance", reference): -ONE}
        return self._face.prices({} if bus == reference else difference, {})


@dataclass(frozen=True)
class Unserved:
    """A demand that the network cannot serve. `ray` is the Farkas ray that proves it."""

    period: Period
    program: Program = field(repr=False)
    ray: Vector

    @cached_property
    def shortage(self) -> Shortage:
        """What would have to give way."""
        return shortage(self.program, self.period)

    @property
    def violations(self) -> tuple[Violation, ...]:
        """Limits whose easing by these excesses would serve the demand, the largest first."""
        return self.shortage.violations

    @property
    def conflict(self) -> tuple[str, ...]:
        """Limits that cannot all hold."""
        return self.shortage.conflict


@dataclass(frozen=True)
class _Question:
    """The arguments of `clear`, compared by what the answer depends on.

    A network counts by identity, since hashing one takes longer than a small clearing.
    """

    key: tuple[object, ...]
    network: Network = field(compare=False)
    period: Period = field(compare=False)
    demand: Mapping[str, Fraction] = field(compare=False)
    reserve: Fraction = field(compare=False)


def clear(
    network: Network, period: Period, demand: Mapping[str, Fraction], reserve: Fraction = ZERO
) -> Clearing | Unserved:
    """Solve the optimal power flow for the demand at each bus and the devices' total reserve."""
    requirement = network.reserve_requirement
    key = (
        id(network),
        network.conditions(period),
        tuple(demand[bus.id] for bus in network.buses),
        requirement[period] - reserve if requirement else None,
    )
    answer = _answer(_Question(key, network, period, demand, reserve))
    if isinstance(answer, Unserved) and answer.period != period:
        return replace(answer, period=period)
    return answer


_REMEMBERED = 256
"""How many periods' answers are kept."""

_latest: dict[tuple[int, Period], tuple[Network, Optimal]] = {}


def latest(network: Network, period: Period) -> Optimal | None:
    """A large network's last optimum in that period, or else in the one before, as a start."""
    found = _latest.get((id(network), period)) or _latest.get((id(network), period - 1))
    return found[1] if found else None


def _remember(network: Network, period: Period, solution: Optimal) -> None:
    if solution.sides:
        _latest[id(network), period] = network, solution
        if len(_latest) > _REMEMBERED:
            del _latest[next(iter(_latest))]


@lru_cache(maxsize=_REMEMBERED)
def _answer(question: _Question) -> Clearing | Unserved:
    program = opf(question.network, question.period, question.demand, question.reserve)
    outcome = minimise(program, like=latest(question.network, question.period))
    if isinstance(outcome, Optimal):
        _remember(question.network, question.period, outcome)
        return Clearing(question.network, program, outcome)
    if isinstance(outcome, Infeasible):
        return Unserved(question.period, program, outcome.ray)
    units = [str(name[1]) for name, rate in outcome.ray.items() if rate and name[0] == "output"]
    raise InputError(
        f"the cost of period {question.period} has no least value: it falls for ever."
        f" Check the limits and costs of the generators {', '.join(units) or 'with reserve'}."
    )
