"""The least social cost as one program: the supply side, every device, and their balance.

Its cost is V of CDC17 (21) and ENERGY19 (22), in money. The supply side keeps its names, and the
names of device number k begin with `("device", k)`.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import pairwise

from refimpl.definitions.case import Aggregate, Case, Schedule
from refimpl.definitions.clearing.supply import supply_program
from refimpl.definitions.devices.player import SYSTEM, power
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.markets.curve import CurveMarket, PiecewiseLinearCurve
from refimpl.definitions.markets.market import ProgramMarket
from refimpl.exact import polynomial
from refimpl.exact.number import INF, ONE, ZERO
from refimpl.exact.program import Name, Program, Variable, Vector, equation
from refimpl.exact.programs import Part, Parts, narrowed, parts_of, program_of, renamed, with_costs


def of_device(index: int, name: Name) -> Name:
    """What the social program calls a variable, a row or a choice of one device."""
    return ("device", index, *name)


def social_program(
    case: Case,
    near: Mapping[int, tuple[Profile, Fraction]] | None = None,
    supply: Program | None = None,
    boxed: bool = True,
) -> Program:
    """The program whose feasible points are the feasible schedules, each with a way to serve it.

    A device's variables are those of one of its `count`. `near` holds some devices, by their
    place in the case, within an error of a profile; an error of 0 fixes the profile. `supply`
    stands in for the `market_program`. If there are choices, the supply side's variables are
    `boxed` by what the devices can do, so that each choice has a hull.
    """
    horizon, parts = case.horizon, list[Part]()
    served: dict[Name, dict[Name, Fraction]] = {}
    for k, device in enumerate(case.devices):
        own, count = device.program(horizon, case.pays_reserve), Fraction(device.count)
        if near and k in near:
            own = device.within(own, *near[k])
        parts += renamed(own, partial(of_device, k), count)
        for kind, *t in (x.name for x in own.variables):
            if kind in ("power", "reserve"):
                row = ("balance", device.bus, *t) if kind == "power" else ("reserve", *t)
                sign = -1 if kind == "power" else 1
                served.setdefault(row, {})[of_device(k, (kind, *t))] = sign * count
    supply = with_costs(supply or market_program(case), {}, horizon.longest)
    branches = supply.choices or any(device.choices(horizon) for device in case.devices)
    if boxed and branches and isinstance(case.market, ProgramMarket):
        supply = narrowed(supply, case.market.boxes(horizon, case.devices))
    rows = (
        replace(row, terms={**row.terms, **served[row.name]}) if row.name in served else row
        for row in supply.constraints
    )
    return program_of([*parts, *parts_of(replace(supply, constraints=tuple(rows)))])


def schedule_at(case: Case, point: Vector) -> Schedule:
    """The schedule of a point of the social program."""
    return tuple(
        tuple(point.get(of_device(k, power(t)), ZERO) for t in case.periods)
        for k in range(len(case.devices))
    )


def market_program(case: Case, around: Aggregate | None = None) -> Program:
    """The supply program when no device takes power or offers reserve.

    A polynomial price curve is no program. It is replaced by its tangents `around` an aggregate,
    or else by the price D, which has the same optimum for the papers' devices without discomfort:
    their aggregates form a base polyhedron (Fujishige, 1980).
    """
    market, weights = case.market, case.horizon.weights
    if not isinstance(market, CurveMarket):
        return supply_program(case, Aggregate(case.inflexible, (ZERO,) * len(case.periods)))
    return program_of(part for t in case.periods for part in _curve(market, t, weights[t], around))


def _curve(market: CurveMarket, t: Period, weight: Fraction, around: Aggregate | None) -> Parts:
    """One supplier for each straight piece of the price curve."""
    curve = market.curve
    if isinstance(curve, PiecewiseLinearCurve):
        points = curve.points
    elif curve.slope is not None:
        points = ((ZERO, curve.price(ZERO)), (ONE, curve.price(ONE)))
    elif around is None:
        points = ((ZERO, ZERO), (ONE, ONE))
    else:
        net = market.net(t, around.demand[SYSTEM][t])
        slope = max(polynomial.evaluate(polynomial.derivative(curve.coefficients), net), ZERO)
        points = ((net, curve.price(net)), (net + 1, curve.price(net) + slope))
    pieces = [
        Variable(
            ("piece", k, t),
            lower=ZERO if k > 0 else -INF,
            upper=x1 - x0 if k < len(points) - 2 else INF,
            linear=weight * y0,
            quadratic=weight * (y1 - y0) / (x1 - x0) / 2,
        )
        for k, ((x0, y0), (x1, y1)) in enumerate(pairwise(points))
    ]
    yield from pieces
    beyond = market.net(t, market.demand[t]) - points[0][0]
    yield equation(("balance", SYSTEM, t), {piece.name: ONE for piece in pieces}, beyond)
    yield weight * market.cost(t, market.demand[t] - beyond)
