"""The exact social optimum, and the prices that support it, for every market and device."""

from collections.abc import Sequence
from dataclasses import replace

from refimpl.definitions.case import Case, Device, Schedule
from refimpl.definitions.devices.load import SYSTEM, Load
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.definitions.markets.limits import elastic
from refimpl.definitions.markets.state import read_prices
from refimpl.definitions.prices import Price, PriceVector
from refimpl.exact.number import ZERO
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Infeasible, Optimal, Program, Unbounded, Variable, Vector
from refimpl.search.social_players import players_of
from refimpl.search.social_program import market_program, social_program
from refimpl.support.errors import InputError, Undecided
from refimpl.verdict.optimum import Neighbourhood, Optimum


def social_optimum(case: Case, within: Neighbourhood | None = None) -> Optimum | None:
    """The optimum, or None if the network can serve no feasible schedule (`within` reach).

    It minimises V of CDC17 (21) and ENERGY19 (22). ON/OFF loads are treated as continuous, so
    their profiles may or may not come out ON/OFF.
    """
    players = players_of(case)
    _require_rational(case, players.units, within)
    markets = [market_program(case, t) for t in case.periods]
    while True:
        outcome = minimise(social_program(case, markets, players.blocks, within))
        if isinstance(outcome, Unbounded):
            raise InputError("the cost of supply has no least value. Check the generators' limits")
        if isinstance(outcome, Infeasible):
            if players.free_all():
                continue
            return None
        prices, duals = _market_prices(case, markets, outcome)
        answered = device_prices(case, outcome.duals) if within else prices
        profiles = players.profiles(outcome.point)
        if not players.free_cramped(profiles, answered):
            break
    schedule = players.schedule(profiles, answered)
    seen = players.aggregate(schedule)
    if within:
        caps = (within.centre.reserve[t] + within.reserve_drift(t) for t in case.periods)
        seen = replace(seen, reserve=tuple(map(min, seen.reserve, caps)))
    return Optimum(schedule, seen, prices, answered, duals)


def closest_schedule(case: Case) -> Schedule:
    """A schedule within the devices' limits that misses the network's by the least in total.

    Where there is no optimum, the verdict on this schedule names the limits that conflict.
    """
    players = players_of(case)
    players.free_all()
    markets = [elastic(market_program(case, t)) for t in case.periods]
    blocks = [replace(block, variables=_costless(block.variables)) for block in players.blocks]
    outcome = minimise(social_program(case, markets, blocks, None))
    if not isinstance(outcome, Optimal):
        raise InputError("the limits of a single device, unit or line contradict each other")
    return players.schedule(players.profiles(outcome.point), None)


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


def _market_prices(
    case: Case, markets: Sequence[Program], outcome: Optimal
) -> tuple[PriceVector, tuple[Vector, ...]]:
    """The prices, and on a network each period's duals under the names of its own OPF."""
    if isinstance(curve := case.market, CurveMarket):
        taken = (outcome.point.get(("taken", SYSTEM, t), ZERO) for t in case.periods)
        row = (Price(curve.price(t, curve.demand[t] + power)) for t, power in enumerate(taken))
        return {SYSTEM: tuple(row)}, ()
    duals = tuple(
        {limit.name: outcome.duals[t, *limit.name] for limit in market.constraints}
        for t, market in enumerate(markets)
    )
    return read_prices(case, duals), duals


def device_prices(case: Case, duals: Vector) -> PriceVector:
    """What the devices are charged, among the duals of a social program with a neighbourhood."""
    return {
        bus: tuple(
            Price(-duals["taken", bus, t], duals.get(("counted", t), ZERO)) for t in case.periods
        )
        for bus in case.inflexible
    }
