"""A device's best response to fixed prices, and what it saves: the device's regret.

The definition is a program: the device's own rows, and the charge for changing its profile. Loads
and lossless batteries have shortcuts to the same answer, in `moves.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from refimpl.definitions.branching import least
from refimpl.definitions.case import Device
from refimpl.definitions.cost import cost_change, device_cost
from refimpl.definitions.devices.load import Charging, Load
from refimpl.definitions.devices.player import power, profile_at, within
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon, Period, Profile
from refimpl.definitions.moves import best_moves, filled, moved
from refimpl.definitions.prices import BusPrices, JoinedPrices, Price, PriceSet
from refimpl.definitions.programs import Part, Parts, parts_of, program_of, with_costs
from refimpl.exact.number import INF, ONE, ZERO, Extended, finite, positive_part
from refimpl.exact.program import Constraint, Name, Program, Variable, equation
from refimpl.support.errors import Undecided


@dataclass(frozen=True)
class Response:
    """A cheapest profile, and what it saves: the regret of the profile that it answers.

    If branching was stopped, the regret lies from `saving` to `saving + doubt`.
    """

    profile: Profile
    saving: Fraction
    doubt: Fraction = ZERO


def best_response(
    device: Device, profile: Profile, prices: BusPrices, step: Fraction, pays_reserve: bool
) -> Response:
    """The deviation that saves a device most, when each change is charged at the worst valid price.

    It is the minimiser in TSG17 (5), CDC17 (5), TCNS19 (10) and ENERGY19 (21).
    """
    if isinstance(prices, JoinedPrices):
        # The worst valid prices are no better than any one valid vector.
        at_one = best_response(device, profile, single_prices(prices.vector), step, pays_reserve)
        if not at_one.saving and not at_one.doubt:
            return at_one
    elif isinstance(device, Load | Storage):
        if (moves := best_moves(device, profile, prices, step, pays_reserve)) is not None:
            return _response(device, profile, moved(profile, moves), prices, step, pays_reserve)
    elif isinstance(device, Charging) and not device.discomfort and not has_jumps(prices):
        vector = [p.points[0] if pays_reserve else Price(p.points[0].energy) for p in prices]
        better = cheapest_profile(device, vector, step)
        return _response(device, profile, better, prices, step, pays_reserve)
    return response_by_program(device, profile, prices, step, pays_reserve)


def response_by_program(
    device: Device, profile: Profile, prices: BusPrices, step: Fraction, pays_reserve: bool
) -> Response:
    """The best response by definition: the regret is psi(u) less the deviation program's cost."""
    program = deviation_program(device, profile, prices, step, pays_reserve)
    found = least(program, device.exclusive(Horizon(len(profile), step)))
    own = device.private_cost(profile, step)
    saving, most = positive_part(own - found.upper), positive_part(own - found.lower)
    better = profile_at(found.best.point, len(profile)) if saving and found.best else profile
    return Response(better, saving, most - saving)


def _response(
    device: Device, profile: Profile, other: Profile, prices: BusPrices, step: Fraction, paid: bool
) -> Response:
    """The change to another profile, if that saves anything."""
    if other != profile and (change := cost_change(device, profile, other, prices, step, paid)) < 0:
        return Response(other, -finite(change))
    return Response(profile, ZERO)


def deviation_program(
    device: Device, profile: Profile, prices: BusPrices, step: Fraction, pays_reserve: bool
) -> Program:
    """The least that a device can pay for changing its profile, plus its own cost afterwards.

    The supply side must follow the change through the rows `("balance", bus, t)` and
    `("reserve", t)`. Their duals, divided by the step, are the valid prices that the device minds
    least. A period with one price needs no such rows. Nor do those that the device cannot affect.
    """
    own = device.deviations(profile, step, pays_reserve)
    offered = device.reserve(profile, step) if pays_reserve else (ZERO,) * len(profile)
    has = {x.name for x in own.variables}
    changing = [t for t, taken in enumerate(profile) if taken or power(t) in has]
    changes: dict[Name, tuple[Name, Fraction, Fraction]] = {
        ("balance", device.bus, t): (power(t), -ONE, profile[t]) for t in changing
    }
    for t, reserve in enumerate(offered):
        if reserve or ("reserve", t) in has:
            changes["reserve", t] = ("reserve", t), ONE, reserve
    supply: list[Part] = []
    rates: dict[Name, Fraction] = {}
    if isinstance(prices, JoinedPrices):
        supply += parts_of(with_costs(prices.derivative().around(changes), {}, step))
    else:
        for t in changing:
            if has_jumps([prices[t]]):
                supply += _worst_charge(prices[t], device.bus, t, step)
                continue
            price = prices[t].points[0]
            rates |= {power(t): step * price.energy, ("reserve", t): -step * price.reserve}
            supply.append(-step * price.charge(profile[t], offered[t]))
    for place, row in enumerate(supply):
        if isinstance(row, Constraint) and row.name in changes:
            name, sign, before = changes[row.name]
            terms = {**row.terms, name: sign} if name in has else row.terms
            supply[place] = Constraint(
                row.name, terms, row.lower + sign * before, row.upper + sign * before
            )
    return program_of([*parts_of(with_costs(own, rates)), *supply])


def _worst_charge(prices: PriceSet, bus: str, t: Period, step: Fraction) -> Parts:
    """A bill that is at least the charge at every valid price: max of p * du - rho * dr."""
    more, offered, bill = ("more power", t), ("more reserve", t), ("bill", t)
    yield from (Variable(more), Variable(offered), Variable(bill, linear=step))
    yield equation(("balance", bus, t), {more: ONE}, ZERO)
    yield Constraint(("reserve", t), {offered: -ONE}, lower=ZERO)
    for k, price in enumerate(prices.points):
        terms: dict[Name, Fraction] = {more: price.energy, offered: -price.reserve, bill: -ONE}
        yield Constraint(("price", t, k), terms, upper=ZERO)
    for k, ray in enumerate(prices.rays):
        yield Constraint(("finite", t, k), {more: ray.energy, offered: -ray.reserve}, upper=ZERO)


def supporting_prices(
    device: Device, profile: Profile, prices: BusPrices, step: Fraction, pays_reserve: bool
) -> tuple[Price, ...] | None:
    """One valid vector at which a convex device's regret is no more than at the worst prices.

    There is none only if infinite prices bar every way to a feasible profile.
    """
    program = deviation_program(device, profile, prices, step, pays_reserve)
    if (best := least(program).relaxed) is None:
        return None

    def dual(row: Name, otherwise: Fraction) -> Fraction:
        return best.duals[row] / step if row in best.duals else otherwise

    valid = prices.vector if isinstance(prices, JoinedPrices) else [p.points[0] for p in prices]
    return tuple(
        Price(
            dual(("balance", device.bus, t), energy),
            dual(("reserve", t), rho) if pays_reserve else ZERO,
        )
        for t, (energy, rho) in enumerate(valid)
    )


@dataclass(frozen=True)
class Cheapest:
    """A feasible profile and its `cost`. No such profile costs less than `lower`.

    The two are equal unless branching was stopped. Without a profile, the cost is infinite.
    """

    profile: Profile | None
    cost: Extended
    lower: Extended


def cheapest(
    device: Device,
    prices: Sequence[Price],
    step: Fraction,
    near: tuple[Profile, Fraction] | None = None,
    enough: Extended = -INF,
) -> Cheapest:
    """The feasible profile of least cost at one vector of prices.

    With `near`, a profile and an error, it must lie within that error of that profile. Branching
    stops once it is clear whether the cost is at most `enough`.
    """
    periods = len(prices)
    centre, error = near or ((ZERO,) * periods, INF)
    inside, found = set(device.movable(periods)), None
    if any(taken and abs(taken) > error for t, taken in enumerate(centre) if t not in inside):
        return Cheapest(None, INF, INF)
    if near and isinstance(device, Load) and device.on_off:
        wanted = device.on_off_profile(centre, step)
        if all(abs(taken - centre[t]) <= error for t, taken in wanted.items()):
            found = tuple(wanted.get(t, ZERO) for t in range(periods))
    elif isinstance(device, Charging) and not device.discomfort:
        found = filled(device, prices, step, centre, error)
    elif not near and isinstance(device, Load | Storage):
        start = earliest_profile(device, periods, step)
        found = best_response(device, start, single_prices(prices), step, True).profile
    else:
        return cheapest_by_program(device, prices, step, near, enough)
    cost = INF if found is None else device_cost(device, found, prices, step).total
    return Cheapest(found, cost, cost)


def cheapest_by_program(
    device: Device,
    prices: Sequence[Price],
    step: Fraction,
    near: tuple[Profile, Fraction] | None = None,
    enough: Extended = -INF,
) -> Cheapest:
    """The same by its definition: the least of psi(v) + step * sum(p_t * v_t - rho_t * r_t)."""
    horizon = Horizon(len(prices), step)
    program, pairs = priced_program(device, prices, step), device.exclusive(horizon)
    if near:
        program = within(program, *near, pairs)
    found = least(program, pairs, enough, INF if enough == -INF else enough)
    profile = profile_at(found.best.point, len(prices)) if found.best else None
    return Cheapest(profile, found.upper, found.lower)


def priced_program(device: Device, prices: Sequence[Price], step: Fraction) -> Program:
    """A device's program, with its bill at one vector of prices added to its cost."""
    rates: dict[Name, Fraction] = {}
    for t, price in enumerate(prices):
        rates |= {power(t): step * price.energy, ("reserve", t): -step * price.reserve}
    paid = any(price.reserve for price in prices)
    return with_costs(device.program(Horizon(len(prices), step), paid), rates)


def cheapest_profile(device: Device, prices: Sequence[Price], step: Fraction) -> Profile:
    """A feasible profile of least cost at single prices. A load breaks ties for the earlier."""
    found = cheapest(device, prices, step)
    if found.profile is None or found.lower != found.cost:
        raise Undecided(f"the cheapest profile of {device.id!r} was not found")
    return found.profile


def earliest_profile(device: Load | Storage, periods: int, step: Fraction) -> Profile:
    """The feasible profile that finishes soonest, at full power."""
    need = device.energy if isinstance(device, Load) else device.final - device.initial
    remaining = need / step
    profile = [ZERO] * periods
    for t in device.movable(periods):
        profile[t] = min(max(remaining, device.floor(t)), device.power)
        remaining -= profile[t]
    return tuple(profile)


def has_jumps(prices: BusPrices) -> bool:
    """Whether more than one price is valid in some period."""
    return any(len(price.points) > 1 or price.rays for price in prices)


def single_prices(vector: Sequence[Price]) -> BusPrices:
    """A vector of prices as sets of one price each."""
    return tuple(PriceSet((price,)) for price in vector)
