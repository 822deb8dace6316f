"""The least social cost as one program: the supply side, every device, and their sums.

It minimises ENERGY19 (22) divided by the step, so that the duals of the balance rows are prices.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.clearing.supply import supply_program
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.horizon import Period
from refimpl.definitions.markets.curve import CurveMarket, PiecewiseLinearCurve
from refimpl.exact import polynomial
from refimpl.exact.number import INF, ONE, ZERO
from refimpl.exact.program import Constraint, Name, Program, Variable, equation
from refimpl.exact.programs import Parts, program_of
from refimpl.search.social_devices import Block


def market_program(case: Case, around: Aggregate | None = None) -> Program:
    """The cost of supply when no device takes power or offers reserve.

    A polynomial price curve is no program. It is replaced by its tangents `around` an aggregate,
    or else by the price D, which has the same optimum for the papers' devices without discomfort:
    their aggregates form a base polyhedron (Fujishige, 1980).
    """
    market = case.market
    if not isinstance(market, CurveMarket):
        return supply_program(case, Aggregate(case.inflexible, (ZERO,) * len(case.periods)))
    return program_of(
        part
        for t, weight in enumerate(case.horizon.weights)
        for part in _curve(market, t, weight, around)
    )


def _curve(market: CurveMarket, t: Period, weight: Fraction, around: Aggregate | None) -> Parts:
    """One supplier for each straight piece of the price curve. Constant costs are left out."""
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


def social_program(case: Case, market: Program, blocks: Sequence[Block]) -> Program:
    """Join the supply side and the devices' blocks.

    The supply side sees only the sums `("taken", bus, t)` and `("counted", t)`, which the
    constraints of the same names define.
    """
    variables = [variable for block in blocks for variable in block.variables]
    constraints = [constraint for block in blocks for constraint in block.constraints]
    sums: dict[Name, dict[Name, Fraction]] = {}
    for block in blocks:
        for t, terms in block.power.items():
            sums.setdefault(("taken", block.bus, t), {}).update(terms)
        for t, terms in block.reserve.items() if case.pays_reserve else ():
            sums.setdefault(("counted", t), {}).update(terms)
    joined: dict[Name, dict[Name, Fraction]] = {}
    for name, parts in sums.items():
        variables.append(Variable(name))
        taken = name[0] == "taken"
        constraints.append(Constraint(name, parts | {name: -ONE}, ZERO, ZERO if taken else INF))
        joined["balance" if taken else "reserve", *name[1:]] = {name: -ONE if taken else ONE}
    constraints += (
        Constraint(row.name, {**row.terms, **joined[row.name]}, row.lower, row.upper)
        if row.name in joined
        else row
        for row in market.constraints
    )
    choices = tuple(choice for block in blocks for choice in block.choices)
    return Program((*variables, *market.variables), tuple(constraints), choices=choices)
