"""The least social cost as one program: every period's market, every device, and their sums.

It minimises ENERGY19 (22) divided by the step. A market's names get their period in front.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from refimpl.definitions.case import Case
from refimpl.definitions.devices.load import SYSTEM
from refimpl.definitions.horizon import Period
from refimpl.definitions.markets.curve import CurveMarket, PiecewiseLinearCurve
from refimpl.definitions.markets.opf import RESERVE, opf
from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.exact.program import Constraint, Name, Program, Variable, equation
from refimpl.search.social_devices import Block
from refimpl.verdict.optimum import Neighbourhood


def market_program(case: Case, period: Period) -> Program:
    """The cost of supply in one period, when no device takes power or offers reserve."""
    if isinstance(case.market, CurveMarket):
        return _curve_program(case.market, period)
    demand = {bus: row[period] for bus, row in case.inflexible.items()}
    return opf(case.market, period, demand, ZERO)


def _curve_program(market: CurveMarket, period: Period) -> Program:
    """One supplier for each straight piece of the price curve. Constant costs are left out.

    A polynomial of higher degree is replaced by the price D. Without discomfort the aggregates
    form a base polyhedron, in which all increasing curves have the same optimum (Fujishige, 1980).
    """
    curve = market.curve
    if isinstance(curve, PiecewiseLinearCurve):
        points = curve.points
    elif curve.slope is None:
        points = ((ZERO, ZERO), (ONE, ONE))
    else:
        points = ((ZERO, curve.price(ZERO)), (ONE, curve.price(ONE)))
    pieces = tuple(
        Variable(
            ("piece", k),
            lower=ZERO if k > 0 else -INF,
            upper=x1 - x0 if k < len(points) - 2 else INF,
            linear=y0,
            quadratic=(y1 - y0) / (x1 - x0) / 2,
        )
        for k, ((x0, y0), (x1, y1)) in enumerate(pairwise(points))
    )
    beyond = market.net(period, market.demand[period]) - points[0][0]
    supply = {piece.name: ONE for piece in pieces}
    return Program(pieces, (equation(("balance", SYSTEM), supply, beyond),))


def social_program(
    case: Case, markets: Sequence[Program], blocks: Sequence[Block], within: Neighbourhood | None
) -> Program:
    """Join the periods' markets and the devices' blocks.

    The markets see only the sums `("taken", bus, t)` and `("counted", t)`, which a neighbourhood
    bounds. The constraints of the same names define them; their duals are the devices' prices.
    """
    variables = [variable for block in blocks for variable in block.variables]
    constraints = [constraint for block in blocks for constraint in block.constraints]
    joined: dict[Name, dict[Name, Fraction]] = {}
    for row, sign, variable, definition in _sums(case, blocks, within):
        joined[row] = {variable.name: sign}
        variables.append(variable)
        constraints.append(definition)
    for t, market in enumerate(markets):
        names = {variable.name: (t, *variable.name) for variable in market.variables}
        variables += [replace(v, name=names[v.name]) for v in market.variables]
        for limit in market.constraints:
            row = (t, *limit.name)
            terms = {names[name]: factor for name, factor in limit.terms.items()}
            terms.update(joined.get(row, ()))
            constraints.append(Constraint(row, terms, limit.lower, limit.upper))
    return Program(tuple(variables), tuple(constraints))


def _sums(
    case: Case, blocks: Sequence[Block], within: Neighbourhood | None
) -> Iterator[tuple[Name, Fraction, Variable, Constraint]]:
    """Each sum's row in the market, its sign there, its variable and its definition."""
    inflexible = case.inflexible
    power: dict[tuple[str, Period], dict[Name, Fraction]] = {
        (bus, t): {} for bus in inflexible for t in case.periods
    }
    reserve: list[dict[Name, Fraction]] = [{} for _ in case.periods]
    for block in blocks:
        for t, terms in block.power.items():
            power[block.bus, t].update(terms)
        for t, terms in block.reserve.items() if case.pays_reserve else ():
            reserve[t].update(terms)
    reach: tuple[Extended, Extended] = -INF, INF
    for (bus, t), taken in power.items():
        if within:
            centre = within.centre.demand[bus][t] - inflexible[bus][t]
            reach = centre - within.drift[bus][t], centre + within.drift[bus][t]
        if taken or within:
            name: Name = ("taken", bus, t)
            definition = equation(name, taken | {name: -ONE}, ZERO)
            yield (t, "balance", bus), -ONE, Variable(name, *reach), definition
    for t in case.periods if case.pays_reserve else ():
        if within:
            centre = within.centre.reserve[t]
            reach = centre - within.reserve_drift(t), centre + within.reserve_drift(t)
        name = ("counted", t)
        definition = Constraint(name, reserve[t] | {name: -ONE}, lower=ZERO)
        yield (t, *RESERVE), ONE, Variable(name, *reach), definition
