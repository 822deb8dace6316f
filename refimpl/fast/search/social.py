"""The social optimum, and the prices that support it, for every market and device."""

from collections.abc import Sequence
from dataclasses import replace

from refimpl.definitions.case import Aggregate, Case, Device, Schedule
from refimpl.definitions.clearing.limits import elastic
from refimpl.definitions.clearing.state import read_prices
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.markets.network import Network
from refimpl.definitions.prices import Price, PriceVector
from refimpl.definitions.social import market_program
from refimpl.exact.branching import least
from refimpl.exact.choices import broken_choices
from refimpl.exact.number import ZERO
from refimpl.exact.optimise import without_collection
from refimpl.exact.program import Program, Variable, Vector
from refimpl.exact.ratio import Unreduced, ratios_of
from refimpl.fast.choose import has_papers_devices
from refimpl.fast.search.social_players import Players, players_of, units_of
from refimpl.fast.search.social_program import compact_program
from refimpl.fast.storage_chain import is_curved
from refimpl.kinds.linear import LinearDevice
from refimpl.support.errors import InputError
from refimpl.support.progress import progress
from refimpl.verdict.optimum import Optimum
from refimpl.verdict.search import branched_optimum, require_rational

QUICK_VARIABLES = 6_000
"""Up to about this many variables, `certify` waits for the exact optimum to give the social gap."""

ROUGH_VARIABLES = 600_000
"""Up to about this many, it may ask a float solver for the optimum."""


@without_collection()
def social_optimum(case: Case) -> Optimum | None:
    """The exact optimum, or None if the market can serve no feasible schedule.

    It minimises V of CDC17 (21) and ENERGY19 (22). ON/OFF loads are treated as continuous, so
    their profiles may or may not come out ON/OFF.
    """
    players, market = players_of(case), market_program(case)
    require_rational(replace(case, devices=players.units))
    if players.wants_prices and (guessed := _proposed(case, market, players)):
        players.expect(_prices(case, *guessed))
    while True:
        program = compact_program(case, market, players.blocks)
        with progress("Finding the exact optimum"):
            found = least(replace(program, choices=()))
        if found.best is None:
            if players.free_all():
                continue
            return None
        point, duals = found.best.point, found.best.duals
        prices, profiles = _prices(case, point, duals), players.profiles(point)
        if not players.free_cramped(profiles, prices):
            break
    if broken_choices(program, point):
        return branched_optimum(case)
    schedule = players.schedule(profiles, prices)
    values, multipliers = ratios_of(point), ratios_of(duals)
    point = Unreduced({x.name: values[x.name] for x in market.variables})
    duals = Unreduced({row.name: multipliers[row.name] for row in market.constraints})
    # Only the papers' devices have blocks that are not their programs.
    checked = not any(isinstance(unit, Load | Storage) for unit in players.units)
    return Optimum(schedule, players.aggregate(schedule), prices, point, duals, checked=checked)


@without_collection()
def float_optimum(case: Case, around: Aggregate, inside: bool = False) -> Optimum | None:
    """A float solver's optimum, if it finds one. It may charge and discharge at once.

    `inside`, it keeps a hair off the market's limits. The papers' devices have no such one.
    """
    if variable_count(case) > ROUGH_VARIABLES:
        return None
    if not (has_papers_devices(case) or case.pays_reserve):
        from refimpl.fast.search.in_floats import stacked_optimum

        try:
            with progress("Asking a float solver for the optimum"):
                return stacked_optimum(case, around, inside)
        except OverflowError:
            return None
    if inside:
        return None
    players = players_of(case)
    players.free_all()
    if (found := _proposed(case, market_program(case, around), players)) is None:
        return None
    point, duals = found
    schedule = players.schedule(players.profiles(point), None)
    return Optimum(schedule, players.aggregate(schedule), _prices(case, point, duals))


def _proposed(case: Case, market: Program, players: Players) -> tuple[Vector, Vector] | None:
    from refimpl.fast.solvers.guess import propose

    with progress("Asking a float solver for the optimum"):
        return propose(compact_program(case, market, players.blocks))


def variable_count(case: Case, weighted: bool = False) -> int:
    """Roughly how many variables the social program has. Like devices count once.

    `weighted`, a device that is no chain counts for more, as its figures take longer.
    """
    market, periods = case.market, len(case.periods)
    supply = 1
    if isinstance(market, Network):
        supply = len(market.buses) + len(market.lines) + len(market.generators) + len(market.links)
    return supply * periods + sum(
        len(unit.movable(periods)) * (1 if isinstance(unit, Load | Storage) else 3)
        + (_extra_work(unit, periods) if weighted else 0)
        for unit in units_of(case)
    )


def _extra_work(device: Device, periods: int) -> int:
    """As measured, a quadratic cost makes a store four times as slow, and five terms a variable."""
    if isinstance(device, LinearDevice):
        return sum(len(limit.row) for limit in device.constraints) // 5
    return 9 * len(device.movable(periods)) if is_curved(device) else 0


def closest_schedule(case: Case) -> Schedule:
    """A schedule within the devices' limits that misses the market's by the least in total.

    Where there is no optimum, the verdict on this schedule names the limits that conflict.
    """
    players = players_of(case)
    players.free_all()
    blocks = [replace(block, variables=_costless(block.variables)) for block in players.blocks]
    program: Program = compact_program(case, elastic(market_program(case)), blocks)
    if (closest := least(program).best) is None:
        raise InputError("the limits of a single device, unit or line contradict each other")
    return players.schedule(players.profiles(closest.point), None)


def _costless(variables: Sequence[Variable]) -> list[Variable]:
    return [Variable(v.name, v.lower, v.upper) for v in variables]


def _prices(case: Case, point: Vector, duals: Vector) -> PriceVector:
    """The prices at a solution of the social program."""
    if not isinstance(curve := case.market, CurveMarket):
        return read_prices(case, duals)
    taken = (point.get(("taken", SYSTEM, t), ZERO) for t in case.periods)
    return {SYSTEM: tuple(Price(curve.price(t, curve.demand[t] + u)) for t, u in enumerate(taken))}
