"""A device's best response to fixed prices, and its regret.

Each method only proposes moves. The saving is then worked out by the definition, `cost_change`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from refimpl.definitions.case import Device
from refimpl.definitions.cost import cost_change
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.prices import BusPrices, Price, PriceSet
from refimpl.definitions.room import (
    Room,
    deviation_program,
    discomfort_kinks,
    level_rooms,
    moved,
    power_rooms,
)
from refimpl.exact.number import ONE, ZERO, Extended, finite
from refimpl.exact.optimise import minimise
from refimpl.exact.path import Piece, Stage, cheapest_walk
from refimpl.exact.program import Constraint, Name, Optimal, Program, Variable

Moves = dict[Period, Fraction]


@dataclass(frozen=True)
class Response:
    """A cheapest profile, and what it saves: the regret of the profile that it answers."""

    profile: Profile
    saving: Fraction


def best_response(
    device: Device, profile: Profile, prices: BusPrices, step: Fraction, pays_reserve: bool
) -> Response:
    """The minimiser in TSG17 (5), CDC17 (5), TCNS19 (10) and ENERGY19 (21)."""
    periods = device.movable(len(profile))
    if isinstance(device, Load) and not device.discomfort:
        moves = _dearest_to_cheapest(device, profile, prices, pays_reserve)
    elif isinstance(device, Storage) and pays_reserve and reserve_jumps(prices):
        moves = best_moves(storage_program(device, profile, prices, step), periods)
    else:
        stages = walk(device, profile, prices, step, pays_reserve)
        moves = dict(zip(periods, cheapest_walk(stages), strict=True))
    if not any(moves.values()):
        return Response(profile, ZERO)
    better = moved(profile, moves)
    saving = -finite(cost_change(device, profile, better, prices, step, pays_reserve))
    return Response(better, saving) if saving else Response(profile, ZERO)


def earliest_profile(device: Device, periods: int, step: Fraction) -> Profile:
    """The feasible profile that finishes soonest, at full power."""
    need = device.energy if isinstance(device, Load) else device.final - device.initial
    remaining = need / step
    profile = [ZERO] * periods
    for t in device.movable(periods):
        profile[t] = min(max(remaining, device.floor(t)), device.limit(t))
        remaining -= profile[t]
    return tuple(profile)


def cheapest_profile(device: Device, prices: Sequence[Price], step: Fraction) -> Profile:
    """A feasible profile of least cost at single prices. A load breaks ties for the earlier."""
    start = earliest_profile(device, len(prices), step)
    return best_response(device, start, [PriceSet((p,)) for p in prices], step, True).profile


def reserve_jumps(prices: BusPrices) -> bool:
    """Whether the reserve price is more than one number in some period."""
    return any(price.reserve_lower != price.reserve_upper for price in prices)


def walk(
    device: Device, profile: Profile, prices: BusPrices, step: Fraction, pays_reserve: bool
) -> list[Stage]:
    """The deviations as a walk, with one stage for each period in which the device may move."""
    if isinstance(device, Load):
        return _load_walk(device, profile, prices, step, pays_reserve)
    return _storage_walk(device, profile, prices, step, pays_reserve)


def _load_prices(price: PriceSet, pays_reserve: bool) -> tuple[Extended, Extended]:
    """What a load saves by one MWh less, and pays for one more. Its reserve is its power."""
    return (price.net_lower, price.net_upper) if pays_reserve else (price.lower, price.upper)


def _dearest_to_cheapest(
    load: Load, profile: Profile, prices: BusPrices, pays_reserve: bool
) -> Moves:
    """Move power from the dearest period to the cheapest for as long as that pays."""
    rooms = power_rooms(load, profile)
    rates = {t: _load_prices(prices[t], pays_reserve) for t in rooms}
    sources = sorted((t for t in rooms if rooms[t].down), key=lambda t: rates[t][0])
    targets = sorted((t for t in rooms if rooms[t].up), key=lambda t: rates[t][1])[::-1]
    moves = dict.fromkeys(rooms, ZERO)
    while sources and targets and rates[sources[-1]][0] > rates[targets[-1]][1]:
        away, to = sources[-1], targets[-1]
        amount = min(rooms[away].down + moves[away], rooms[to].up - moves[to])
        moves[away] -= amount
        moves[to] += amount
        if -moves[away] == rooms[away].down:
            sources.pop()
        if moves[to] == rooms[to].up:
            targets.pop()
    return moves


def _stage(room: Room, lower: Extended, upper: Extended) -> Stage:
    """A period's move. An infinite price closes its direction."""
    down = Piece(lower, -1, room.down) if isinstance(lower, Fraction) else Piece(ZERO, -1, ZERO)
    up = Piece(upper, 1, room.up) if isinstance(upper, Fraction) else Piece(ZERO, 1, ZERO)
    return Stage(down, up)


def _load_walk(
    load: Load, profile: Profile, prices: BusPrices, step: Fraction, pays_reserve: bool
) -> list[Stage]:
    """The energy missed in a period depends only on what was charged before it."""
    rooms = power_rooms(load, profile)
    stages = [_stage(rooms[t], *_load_prices(prices[t], pays_reserve)) for t in rooms]
    for before, kink in enumerate(list(discomfort_kinks(load, profile, step).values())[1:]):
        stages[before] = replace(stages[before], kink=kink, slope_below=-load.discomfort)
    return stages


def _storage_walk(
    battery: Storage, profile: Profile, prices: BusPrices, step: Fraction, pays_reserve: bool
) -> list[Stage]:
    """With one reserve price in each period, the reserve revenue depends on levels alone.

    ENERGY19 (11) equals E[t] / step - max(0, E[t - 1] / step - discharge power).
    """
    rho = [finite(p.reserve_lower) if pays_reserve else ZERO for p in prices] + [ZERO]
    rooms = power_rooms(battery, profile)
    levels = battery.levels(profile, step)
    return [
        replace(
            _stage(rooms[t], prices[t].lower, prices[t].upper),
            lowest=-room.down,
            highest=room.up,
            kink=battery.discharge_power - levels[t] / step,
            slope_below=-rho[t],
            slope_above=rho[t + 1] - rho[t],
        )
        for t, room in enumerate(level_rooms(battery, profile, step))
    ]


def storage_program(
    battery: Storage, profile: Profile, prices: BusPrices, step: Fraction
) -> Program:
    """Where the reserve price jumps, the two prices are bound together and it takes an LP.

    No reserve price is negative, so the LP offers all the reserve that ENERGY19 (10) allows.
    """
    program = deviation_program(battery, profile, step)
    variables, constraints = list(program.variables), list(program.constraints)
    levels, reserves = battery.levels(profile, step), battery.reserve(profile, step)
    for t, price_set in enumerate(prices):
        move: Name = ("move", t)
        extra: Name = ("extra reserve", t)
        bill: Name = ("bill", t)
        variables += [Variable(extra), Variable(bill, linear=ONE)]
        by_power = profile[t] + battery.discharge_power - reserves[t]
        by_level = levels[t] / step - reserves[t]
        constraints += [
            Constraint(("by power", t), {extra: ONE, move: -ONE}, upper=by_power),
            Constraint(("by level", t), {extra: ONE, ("moved", t): -ONE}, upper=by_level),
        ]
        for k, price in enumerate(price_set.points):
            terms = {move: price.energy, extra: -price.reserve, bill: -ONE}
            constraints.append(Constraint(("price", t, k), terms, upper=ZERO))
        for k, ray in enumerate(price_set.rays):
            terms = {move: ray.energy, extra: -ray.reserve}
            constraints.append(Constraint(("finite", t, k), terms, upper=ZERO))
    return Program(tuple(variables), tuple(constraints))


def best_moves(program: Program, periods: Sequence[Period]) -> Moves:
    """The optimal moves of a deviation program. There are some: it is bounded and allows 0."""
    outcome = minimise(program)
    assert isinstance(outcome, Optimal)
    return {t: outcome.point["move", t] for t in periods}
