"""What a market makes of an aggregate demand: the least cost of supply, and its prices."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, partial
from operator import truediv
from typing import Any, NoReturn, TypeVar

from refimpl.definitions.case import Aggregate, Case, Schedule, aggregate, discomfort
from refimpl.definitions.clearing.joined import JoinedClearing, UnservedHorizon, WholeHorizon
from refimpl.definitions.clearing.period import Clearing, Unserved, clear
from refimpl.definitions.clearing.supply import dated_values, period_program, supply_program
from refimpl.definitions.cost import SystemCost
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.horizon import Period
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.markets.market import ProgramMarket
from refimpl.definitions.markets.network import Network
from refimpl.definitions.prices import (
    BusPrices,
    JoinedPrices,
    Price,
    PriceSet,
    PriceVector,
    as_sets,
    between,
)
from refimpl.definitions.symbols import expanded, symbolic_profiles
from refimpl.exact.evidence import kkt_flaw, objective
from refimpl.exact.number import INF, ONE, ZERO, Extended, total
from refimpl.exact.optimise import minimise, without_collection
from refimpl.exact.program import Infeasible, Name, Optimal, Program, Vector, equation
from refimpl.exact.programs import Blocks, tangent
from refimpl.exact.ratio import Unreduced, scaled, unreduced
from refimpl.support.errors import InputError
from refimpl.support.progress import progress

Row = TypeVar("Row")


@dataclass(frozen=True)
class MarketState:
    """The cost of supplying `aggregate`, all valid prices, and one valid `vector` of them.

    Except on a price curve, `point` and `duals` are an optimum of the `supply_program`, and
    `vector` is read from those duals. A network has each period's part in `clearings`.
    """

    aggregate: Aggregate
    costs: SystemCost
    prices: Mapping[str, BusPrices]
    vector: PriceVector
    point: Vector = field(default_factory=dict)
    duals: Vector = field(default_factory=dict)
    clearings: tuple[Clearing, ...] = ()


class OwnClearing(ProgramMarket):
    """A market beyond the papers, which finds its own cost and prices."""

    @abstractmethod
    def clear(self, case: Case, seen: Aggregate) -> MarketState | list[Unserved]:
        """The cost and prices at an aggregate, or every period in which it cannot be served."""

    @abstractmethod
    def state_at(self, case: Case, seen: Aggregate, point: Vector, duals: Vector) -> MarketState:
        """The state at an aggregate, given an optimum of its supply program."""

    @abstractmethod
    def prices_near(
        self, case: Case, seen: Aggregate, drift: Aggregate, prices: PriceVector
    ) -> MarketState | None:
        """The state within the drift whose prices are nearest to those; see `nearby.py`."""


def market_state(case: Case, seen: Aggregate) -> MarketState | Unserved:
    """The cost and prices at an aggregate, or the worst period in which it cannot be served."""
    outcome = cleared(case, seen)
    return outcome if isinstance(outcome, MarketState) else worst(outcome)


def cleared(case: Case, seen: Aggregate) -> MarketState | list[Unserved]:
    """The cost and prices at an aggregate, or every period in which it cannot be served."""
    if isinstance(case.market, CurveMarket):
        return _on_curve(case, case.market, seen)
    if isinstance(case.market, Network):
        return _on_network(case, case.market, seen)
    assert isinstance(case.market, OwnClearing)
    return case.market.clear(case, seen)


def social_cost(case: Case, schedule: Schedule) -> Extended:
    """The cost of supply plus the devices' own costs. It is infinite if it cannot be served.

    V(u) = phi(D(u), R(u)) + sum of psi(u_j).  ENERGY19 (22), where phi is that of TCNS19 (1).
    On a price curve, V(u) = sum of g(D_t(u)).  CDC17 (21), with g the step times the integral of
    the price. The powers may then be SymPy expressions.
    """
    rows = symbolic_profiles(case, schedule)
    state = cleared(case, aggregate(case, rows))
    if not isinstance(state, MarketState):
        return INF
    return expanded(with_discomfort(state, discomfort(case, rows)).total)


def with_discomfort(state: MarketState, felt: Fraction) -> SystemCost:
    """The global cost V, by its parts. ENERGY19 (22)."""
    return replace(state.costs, discomfort=felt)


def worst(periods: Sequence[Unserved]) -> Unserved:
    """The first period with the largest excess."""
    return max(periods, key=lambda period: period.violations[0].excess)


def _on_curve(case: Case, market: CurveMarket, seen: Aggregate) -> MarketState:
    """The price is p_t = Pi(D_t), and the cost is its integral. CDC17 Assumption 2 and (21)."""
    demand = list(enumerate(seen.demand[SYSTEM]))
    vector = {SYSTEM: tuple(Price(market.price(t, level)) for t, level in demand)}
    cost = case.horizon.integral(market.cost(t, level) for t, level in demand)
    return MarketState(seen, SystemCost(cost), as_sets(vector), vector)


def _on_network(case: Case, network: Network, seen: Aggregate) -> MarketState | list[Unserved]:
    if network.joined:
        program = supply_program(case, seen)
        outcome = minimise(program)
        if isinstance(outcome, Infeasible):
            return [UnservedHorizon(case.periods[-1], program, outcome.ray)]
        if not isinstance(outcome, Optimal):
            raise InputError("the cost of supply has no least value. Check the generators' limits")
        return state_at(case, seen, outcome.point, outcome.duals)
    outcomes = []
    with progress("Clearing the network") as show, without_collection():
        for t in case.periods:
            outcomes.append(clear(network, t, seen.at(t), seen.reserve[t]))
            show(f"{t + 1:,} of {len(case.periods):,} periods")
    unserved = [outcome for outcome in outcomes if isinstance(outcome, Unserved)]
    return unserved or of_clearings(case, seen, [c for c in outcomes if isinstance(c, Clearing)])


def confirmed_state(case: Case, seen: Aggregate, point: Vector, duals: Vector) -> MarketState:
    """The state at an aggregate, from an optimum that a search proposes, once that is checked."""
    if isinstance(case.market, CurveMarket):
        return _on_curve(case, case.market, seen)
    if not case.market.convex:
        return state_at(case, seen, point, duals)
    program = supply_program(case, seen)
    if reason := kkt_flaw(program, point, duals):
        raise AssertionError(f"the search proposed prices that are not valid: {reason}")
    return state_at(case, seen, point, duals)


def state_at(case: Case, seen: Aggregate, point: Vector, duals: Vector) -> MarketState:
    """The state of a tariff or a network, given an optimum of its supply program."""
    market = case.market
    if isinstance(market, OwnClearing):
        return market.state_at(case, seen, point, duals)
    assert isinstance(market, Network)
    point, duals = unreduced(point), unreduced(duals)
    parts = [period_part(case, seen, t, point, duals) for t in case.periods]
    if not market.joined:
        return of_clearings(case, seen, [Clearing(market, *part) for part in parts])
    weights = case.horizon.weights
    value = total(weight * part.value for weight, (_, part) in zip(weights, parts, strict=True))
    whole = WholeHorizon(supply_program(case, seen), Optimal(value, point, duals), weights)
    clearings = [JoinedClearing(market, *p, whole=whole, period=t) for t, p in enumerate(parts)]
    state = of_clearings(case, seen, clearings)

    def at_bus(bus: str) -> BusPrices:
        return JoinedPrices(
            state.vector[bus], lambda t: clearings[t].prices(bus), lambda: whole.derivative
        )

    return replace(state, prices=_ByBus(list(seen.demand), at_bus), point=point, duals=duals)


def program_state(
    case: Case,
    seen: Aggregate,
    cost: Fraction,
    point: Vector,
    duals: Vector,
    sets: Callable[[str], BusPrices] | None,
    tied: frozenset[Period] | None = None,
) -> MarketState:
    """The state of a market without reserve, from an optimum of its supply program.

    `sets` gives the double prices at a bus in closed form. Otherwise they come from the program.
    `tied` is as in `JoinedPrices`.
    """
    buses = list(case.inflexible)
    if not case.market.convex:
        none: _ByBus[Any] = _ByBus(buses, _no_prices)
        return MarketState(seen, SystemCost(cost), none, none, point)
    vector = read_prices(case, duals)
    derivative = cache(lambda: Blocks(tangent(supply_program(case, seen), point)))

    def by_derivative(bus: str, t: Period) -> PriceSet:
        row = ("balance", bus, t)
        more, less = (_rate(derivative().around([row]), row, sign) for sign in (ONE, -ONE))
        hourly = 1 / case.horizon.weights[t]
        return between(-less * hourly, more * hourly)

    def at_bus(bus: str) -> BusPrices:
        in_period = sets(bus).__getitem__ if sets else partial(by_derivative, bus)
        if case.market.joined:
            return JoinedPrices(vector[bus], in_period, derivative, tied)
        return tuple(map(in_period, case.periods))

    return MarketState(seen, SystemCost(cost), _ByBus(buses, at_bus), vector, point, duals)


def _rate(directions: Program, name: Name, change: Fraction) -> Extended:
    """The least rate of cost at which a tangent program can follow a change of one equation."""
    rows = (
        equation(name, row.terms, change) if row.name == name else row
        for row in directions.constraints
    )
    best = minimise(replace(directions, constraints=tuple(rows)))
    return best.value if isinstance(best, Optimal) else INF


def _no_prices(bus: str) -> NoReturn:
    raise InputError(
        "this tariff has no marginal prices, because its bill is not convex: export pays more than "
        "import, a tier is cheaper than the one below it, or a store may not use the grid one way"
    )


def period_part(
    case: Case, seen: Aggregate, t: Period, point: Unreduced[Name], duals: Unreduced[Name]
) -> tuple[Program, Optimal]:
    """One period's program, with its part of an optimum over several periods."""
    program = period_program(case, seen, t)
    own = Unreduced({x.name: point.ratios[*x.name, t] for x in program.variables})
    weighted = {row.name: duals.ratios[*row.name, t] for row in program.constraints}
    multipliers = Unreduced(scaled(weighted, 1 / case.horizon.weights[t]))
    return program, Optimal(objective(program, own), own, multipliers)


def of_clearings(case: Case, seen: Aggregate, clearings: Sequence[Clearing]) -> MarketState:
    """The state of a network, from the optimal power flow of each period."""
    costs = SystemCost(
        generation=case.horizon.integral(clearing.generation_cost for clearing in clearings),
        reserve=case.horizon.integral(clearing.reserve_cost for clearing in clearings),
    )
    point = dated_values([clearing.solution.point for clearing in clearings])
    duals = dated_values([clearing.solution.duals for clearing in clearings], case.horizon.weights)
    prices = _ByBus(list(seen.demand), lambda bus: tuple(c.prices(bus) for c in clearings))
    return MarketState(seen, costs, prices, read_prices(case, duals), point, duals, (*clearings,))


def read_prices(case: Case, duals: Vector) -> PriceVector:
    """The prices among the duals of the supply program, as the devices are paid. ENERGY19 (3)."""

    def read(*row: str) -> Sequence[Fraction]:
        found = [duals[*row, t] for t in case.periods]
        return found if case.horizon.even else list(map(truediv, found, case.horizon.weights))

    rho = read("reserve") if case.pays_reserve else [ZERO] * len(case.periods)

    def at_bus(bus: str) -> tuple[Price, ...]:
        return tuple(map(Price, read("balance", bus), rho))

    return _ByBus(list(case.inflexible), at_bus)


class _ByBus(Mapping[str, Row]):
    """The prices by bus. They can be long, and their bounds take LPs, so each waits to be read."""

    def __init__(self, buses: Sequence[str], at_bus: Callable[[str], Row]) -> None:
        self._at_bus = at_bus
        self._known: dict[str, Row | None] = dict.fromkeys(buses)

    def __getitem__(self, bus: str) -> Row:
        prices = self._known[bus] = self._known[bus] or self._at_bus(bus)
        return prices

    def __iter__(self) -> Iterator[str]:
        return iter(self._known)

    def __len__(self) -> int:
        return len(self._known)

    def __reduce__(self) -> tuple[object, ...]:
        if self._at_bus is _no_prices:
            return _ByBus, (list(self), _no_prices)
        return dict, (dict(self),)

    def __repr__(self) -> str:
        return "no prices" if self._at_bus is _no_prices else repr(dict(self))
