"""The exact social optimum, and the prices that support it, for every market and device."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from refimpl.equilibrium.limits import elastic
from refimpl.equilibrium.market import read_prices
from refimpl.equilibrium.optimum import Neighbourhood, Optimum
from refimpl.errors import InputError, Undecided
from refimpl.exact.number import ZERO
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Infeasible, Optimal, Unbounded, Variable, Vector
from refimpl.model.case import Aggregate, Case, Device, Schedule, aggregate
from refimpl.model.curve import CurveMarket, PolynomialCurve
from refimpl.model.load import SYSTEM, Load
from refimpl.model.prices import Price, PriceVector
from refimpl.solvers.social_devices import device_block
from refimpl.solvers.social_program import market_program, social_program

FEW_DEVICES = 50
"""A larger fleet is collapsed to its layers."""


def social_optimum(case: Case, within: Neighbourhood | None = None) -> Optimum | None:
    """The optimum, or None if the network can serve no feasible schedule (`within` reach).

    It minimises V of CDC17 (21) and ENERGY19 (22). ON/OFF loads are treated as continuous, so
    their profiles may or may not come out ON/OFF.
    """
    players = _players(case)
    _require_rational(case, players.units, within)
    markets = [market_program(case, t) for t in case.periods]
    outcome = minimise(social_program(case, markets, players.blocks, within))
    if isinstance(outcome, Infeasible):
        return None
    if isinstance(outcome, Unbounded):
        raise InputError("the cost of supply has no least value. Check the generators' limits")
    duals: tuple[Vector, ...] = ()
    if isinstance(case.market, CurveMarket):
        prices = _curve_prices(case.market, outcome.point)
    else:
        duals = tuple(
            {limit.name: outcome.duals[t, *limit.name] for limit in market.constraints}
            for t, market in enumerate(markets)
        )
        prices = read_prices(case, duals)
    answered = device_prices(case, outcome.duals) if within else prices
    schedule = players.schedule(outcome.point, answered)
    seen = players.aggregate(schedule)
    if within:
        caps = (within.centre.reserve[t] + within.reserve_drift(t) for t in case.periods)
        seen = replace(seen, reserve=tuple(map(min, seen.reserve, caps)))
    return Optimum(schedule, seen, prices, answered, duals)


def closest_schedule(case: Case) -> Schedule:
    """A schedule within the devices' limits that misses the network's by the least in total.

    Where there is no optimum, the verdict on this schedule names the limits that conflict.
    """
    players = _players(case)
    markets = [elastic(market_program(case, t)) for t in case.periods]
    blocks = [replace(block, variables=_costless(block.variables)) for block in players.blocks]
    outcome = minimise(social_program(case, markets, blocks, None))
    if not isinstance(outcome, Optimal):
        raise InputError("the limits of a single device, unit or line contradict each other")
    return players.schedule(outcome.point, None)


class _Devices:
    """The devices of a case, with a block for each."""

    def __init__(self, case: Case, units: Sequence[Device], weights: Sequence[Fraction]) -> None:
        self.case, self.units = case, units
        self.blocks = [
            device_block(case, index, unit, weight)
            for index, (unit, weight) in enumerate(zip(units, weights, strict=True))
        ]

    def schedule(self, point: Vector, prices: PriceVector | None) -> Schedule:
        return tuple(block.profile(point, self.case.periods) for block in self.blocks)

    def aggregate(self, schedule: Schedule) -> Aggregate:
        return aggregate(self.case, schedule)


class _Layers(_Devices):
    """A fleet, with a block for each of its layers. Only large cases pay for loading NumPy."""

    def __init__(self, case: Case) -> None:
        from refimpl.bulk.layers import collapse

        self.layers = collapse(case)
        super().__init__(case, self.layers.units, self.layers.weights)

    def schedule(self, point: Vector, prices: PriceVector | None) -> Schedule:
        return self.layers.schedule(super().schedule(point, prices), prices)

    def aggregate(self, schedule: Schedule) -> Aggregate:
        from refimpl.bulk.audit import audit_for

        return audit_for(self.case, schedule).aggregate


def _players(case: Case) -> _Devices:
    if len(case.devices) > FEW_DEVICES:
        return _Layers(case)
    return _Devices(case, case.devices, [Fraction(device.count) for device in case.devices])


def _costless(variables: Sequence[Variable]) -> list[Variable]:
    return [Variable(v.name, v.lower, v.upper) for v in variables]


def _require_rational(case: Case, units: Sequence[Device], within: Neighbourhood | None) -> None:
    curve = case.market.curve if isinstance(case.market, CurveMarket) else None
    if not isinstance(curve, PolynomialCurve) or curve.slope is not None:
        return
    if any(isinstance(unit, Load) and unit.discomfort for unit in units):
        raise Undecided(
            "with discomfort on a polynomial price curve the equilibrium can be irrational, so it "
            "cannot be written exactly. Use an affine or piecewise-linear curve, or certify a "
            "schedule from elsewhere"
        )
    if within:
        raise Undecided("a neighbourhood needs a network, or an affine or piecewise-linear curve")


def _curve_prices(market: CurveMarket, point: Vector) -> PriceVector:
    return {
        SYSTEM: tuple(
            Price(market.price(t, inflexible + point.get(("taken", SYSTEM, t), ZERO)))
            for t, inflexible in enumerate(market.demand)
        )
    }


def device_prices(case: Case, duals: Vector) -> PriceVector:
    """What the devices are charged, among the duals of a social program with a neighbourhood."""
    return {
        bus: tuple(
            Price(-duals["taken", bus, t], duals.get(("counted", t), ZERO)) for t in case.periods
        )
        for bus in case.inflexible
    }
