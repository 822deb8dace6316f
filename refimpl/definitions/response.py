"""A device's best response to fixed prices, and what it saves: the device's regret.

The definition is a program: the device's own rows, and the charge for changing its profile. For a
load without discomfort, `greedy.py` gives the same answer more simply.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from refimpl.definitions.case import Device
from refimpl.definitions.cost import cost_change, device_cost
from refimpl.definitions.devices.load import Charging, Load
from refimpl.definitions.devices.player import power, profile_at
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.greedy import filled, swapped
from refimpl.definitions.horizon import Horizon, Period, Profile
from refimpl.definitions.prices import BusPrices, JoinedPrices, Price, PriceSet
from refimpl.exact.branching import Tree, least
from refimpl.exact.number import INF, ONE, ZERO, Extended, finite, positive_part
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Constraint, Name, Optimal, Program, Variable, equation
from refimpl.exact.programs import Part, Parts, parts_of, program_of, with_costs
from refimpl.support.errors import Undecided


@dataclass(frozen=True)
class Response:
    """A cheapest profile, and what it saves: the regret of the profile that it answers.

    If branching was stopped, the regret lies from `saving` to `saving + doubt`. If it was found
    by the `deviation_program`, `tree` proves the upper end.
    """

    profile: Profile
    saving: Fraction
    doubt: Fraction = ZERO
    tree: Tree | None = field(default=None, repr=False, compare=False)


def best_response(
    device: Device, profile: Profile, prices: BusPrices, horizon: Horizon, pays_reserve: bool
) -> Response:
    """The deviation that saves a device most, when each change is charged at the worst valid price.

    v = arg min of C_j(u, v) over the device's feasible profiles.  TSG17 and CDC17 (5), TCNS19 (10),
    ENERGY19 (21).
    """
    if isinstance(prices, JoinedPrices):
        # The worst valid prices are no better than any one valid vector.
        at_one = best_response(device, profile, single_prices(prices.vector), horizon, pays_reserve)
        if not at_one.saving and not at_one.doubt:
            return at_one
    elif isinstance(device, Load) and not device.discomfort:
        better = swapped(device, profile, prices, horizon, pays_reserve)
        return _response(device, profile, better, prices, horizon, pays_reserve)
    elif _fills(device, horizon) and not has_jumps(prices):
        vector = [p.points[0] if pays_reserve else Price(p.points[0].energy) for p in prices]
        better = cheapest_profile(device, vector, horizon)
        return _response(device, profile, better, prices, horizon, pays_reserve)
    return response_by_program(device, profile, prices, horizon, pays_reserve)


def _fills(device: Device, horizon: Horizon) -> bool:
    """Whether a device does best by filling its cheapest periods, one after another."""
    simple = isinstance(device, Charging) and not device.discomfort
    return simple and (isinstance(device, Load) or not device.switches(horizon))


def response_by_program(
    device: Device, profile: Profile, prices: BusPrices, horizon: Horizon, pays_reserve: bool
) -> Response:
    """The best response by definition: the regret is psi(u) less the deviation program's cost."""
    program = deviation_program(device, profile, prices, horizon, pays_reserve)
    found = least(program)
    own = device.private_cost(profile, horizon)
    saving, most = positive_part(own - found.upper), positive_part(own - found.lower)
    better = profile_at(found.best.point, len(profile)) if saving and found.best else profile
    return Response(better, saving, most - saving, found.tree)


def _response(
    device: Device,
    profile: Profile,
    other: Profile,
    prices: BusPrices,
    horizon: Horizon,
    paid: bool,
) -> Response:
    """The change to another profile, if that saves anything."""
    if (
        other != profile
        and (change := cost_change(device, profile, other, prices, horizon, paid)) < 0
    ):
        return Response(other, -finite(change))
    return Response(profile, ZERO)


def deviation_program(
    device: Device, profile: Profile, prices: BusPrices, horizon: Horizon, pays_reserve: bool
) -> Program:
    """The least that a device can pay for changing its profile, plus its own cost afterwards.

    The supply side must follow the change through the rows `("balance", bus, t)` and
    `("reserve", t)`. Their duals, divided by the step, are the valid prices that the device minds
    least. A period with one price needs no such rows. Nor do those that the device cannot affect.
    """
    own = device.deviations(profile, horizon, pays_reserve)
    offered = device.reserve(profile, horizon) if pays_reserve else (ZERO,) * len(profile)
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
        supply += parts_of(with_costs(prices.derivative().around(changes), {}, horizon.longest))
    else:
        for t in changing:
            step = horizon.steps[t]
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
    device: Device, profile: Profile, prices: BusPrices, horizon: Horizon, pays_reserve: bool
) -> tuple[Price, ...] | None:
    """One valid vector at which a convex device's regret is no more than at the worst prices.

    There is none only if infinite prices bar every way to a feasible profile.
    """
    program = deviation_program(device, profile, prices, horizon, pays_reserve)
    if not isinstance(best := minimise(program), Optimal):
        return None

    def dual(row: Name, otherwise: Fraction) -> Fraction:
        return best.duals[row] / horizon.steps[int(row[-1])] if row in best.duals else otherwise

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

    The two are equal unless branching was stopped. Without a profile, the cost is infinite. If
    it was found by the `priced_program`, `tree` proves `lower`.
    """

    profile: Profile | None
    cost: Extended
    lower: Extended
    tree: Tree | None = field(default=None, repr=False, compare=False)


def cheapest(
    device: Device,
    prices: Sequence[Price],
    horizon: Horizon,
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
        wanted = device.on_off_profile(centre, horizon)
        if all(abs(taken - centre[t]) <= error for t, taken in wanted.items()):
            found = tuple(wanted.get(t, ZERO) for t in range(periods))
    elif _fills(device, horizon):
        assert isinstance(device, Charging)
        found = filled(device, prices, horizon, centre, error)
    else:
        return cheapest_by_program(device, prices, horizon, near, enough)
    cost = INF if found is None else device_cost(device, found, prices, horizon).total
    return Cheapest(found, cost, cost)


def cheapest_by_program(
    device: Device,
    prices: Sequence[Price],
    horizon: Horizon,
    near: tuple[Profile, Fraction] | None = None,
    enough: Extended = -INF,
) -> Cheapest:
    """`cheapest` by its definition: the least of psi(v) + sum((p_t v_t - rho_t r_t) * Delta t)."""
    program = priced_program(device, prices, horizon)
    if near:
        program = device.within(program, *near)
    found = least(program, enough, INF if enough == -INF else enough)
    profile = profile_at(found.best.point, len(prices)) if found.best else None
    return Cheapest(profile, found.upper, found.lower, found.tree)


def priced_program(device: Device, prices: Sequence[Price], horizon: Horizon) -> Program:
    """A device's program, with its bill at one vector of prices added to its cost."""
    rates: dict[Name, Fraction] = {}
    for t, (price, step) in enumerate(zip(prices, horizon.steps, strict=True)):
        rates |= {power(t): step * price.energy, ("reserve", t): -step * price.reserve}
    paid = any(price.reserve for price in prices)
    return with_costs(device.program(horizon, paid), rates)


def cheapest_profile(device: Device, prices: Sequence[Price], horizon: Horizon) -> Profile:
    """A feasible profile of least cost at single prices. A load breaks ties for the earlier."""
    found = cheapest(device, prices, horizon)
    if found.profile is None or found.lower != found.cost:
        raise Undecided(f"the cheapest profile of {device.id!r} was not found")
    return found.profile


def earliest_profile(device: Load | Storage, periods: int, horizon: Horizon) -> Profile:
    """The feasible profile that finishes soonest, at full power."""
    need = device.energy if isinstance(device, Load) else device.final - device.initial
    remaining = need
    profile = [ZERO] * periods
    for t in device.movable(periods):
        profile[t] = min(max(remaining / horizon.steps[t], device.floor(t)), device.power)
        remaining -= profile[t] * horizon.steps[t]
    return tuple(profile)


def has_jumps(prices: BusPrices) -> bool:
    """Whether more than one price is valid in some period."""
    return any(len(price.points) > 1 or price.rays for price in prices)


def single_prices(vector: Sequence[Price]) -> BusPrices:
    """A vector of prices as sets of one price each."""
    return tuple(PriceSet((price,)) for price in vector)
