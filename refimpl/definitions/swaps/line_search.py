"""The least swap at which the social cost stops falling.

On a price curve it is half the difference in demand, as in CDC17 (16): see `levelling`.

In general it is epsilon of TCNS19 (5) and d of ENERGY19 (25). The arg min printed in (5) is empty
where the price difference jumps over 0, so we take the least x at which the difference is 0 or
more. The difference is the right derivative of the social cost, so that x minimises that cost.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.markets.curve import CurveMarket, PiecewiseLinearCurve
from refimpl.definitions.markets.opf import RESERVE
from refimpl.definitions.swaps.position import Direction, PeriodChange
from refimpl.exact.evidence import weighted_terms
from refimpl.exact.number import ONE, ZERO
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Constraint, Name, Optimal, Program, Variable

MOVED: Name = ("moved",)

_HALVINGS = 48


def levelling(demand: Profile, to: Period, away: Period, count: int = 1) -> Fraction:
    """The swap, by each of `count` devices, after which both periods have the same demand.

    [D[away] - D[to]]+ / 2.  The last term of CDC17 (16), and Delta_D of TSG17 Algorithm 2.
    """
    return max(demand[away] - demand[to], ZERO) / (2 * count)


def curve_minimiser(
    market: CurveMarket, demand: Profile, direction: Direction, most: Fraction
) -> Fraction:
    """The least MW, at most `most`, at which the social cost stops falling on a price curve.

    `demand` is net of renewables. Without discomfort, the swap levels the two demands. With
    discomfort on a curved polynomial the minimiser is irrational, and this is just below it.
    """
    to, away = (change.period for change in direction.changes)
    if not direction.discomfort:
        return min(most, levelling(demand, to, away))
    curve = market.curve

    def slope(x: Fraction) -> Fraction:
        return curve.price(demand[to] + x) - curve.price(demand[away] - x) + direction.discomfort

    if slope(ZERO) >= 0:
        return ZERO
    if slope(most) <= 0:
        return most
    knots = [x for x, _ in curve.points] if isinstance(curve, PiecewiseLinearCurve) else []
    bends = [x for knot in knots for x in (knot - demand[to], demand[away] - knot) if 0 < x < most]
    low = max(x for x in (ZERO, *bends) if slope(x) < 0)
    high = min(x for x in (most, *bends) if slope(x) >= 0)
    straight = low - slope(low) * (high - low) / (slope(high) - slope(low))
    if slope(straight) == 0:
        return straight
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if slope(middle) <= 0 else (low, middle)
    return low


def network_minimiser(
    opfs: Mapping[Period, Program], bus: str, direction: Direction, most: Fraction
) -> Fraction:
    """The least MW, at most `most`, at which the social cost stops falling on a network.

    `opfs` are the optimal power flows of the periods that the swap touches, before it is made.
    """
    program = swap_program(opfs, bus, direction, most)
    return least_minimiser(program, minimum(program))


def swap_program(
    opfs: Mapping[Period, Program], bus: str, direction: Direction, most: Fraction
) -> Program:
    """The OPFs of the periods that a swap touches, joined by the MW that it moves."""
    variables = [Variable(MOVED, ZERO, most, direction.discomfort)]
    constraints: list[Constraint] = []
    for change in direction.changes:
        program = opfs[change.period]
        variables += [replace(v, name=(change.period, *v.name)) for v in program.variables]
        constraints += _coupled(program, bus, change)
    return Program(tuple(variables), tuple(constraints))


def _coupled(program: Program, bus: str, change: PeriodChange) -> Iterator[Constraint]:
    """A period's constraints, with the MW moved added to its demand and its reserve."""
    rates = {("balance", bus): -change.power, RESERVE: change.reserve}
    for row in program.constraints:
        terms: dict[Name, Fraction] = {(change.period, *name): w for name, w in row.terms.items()}
        if rate := rates.get(row.name):
            terms[MOVED] = Fraction(rate)
        yield Constraint((change.period, *row.name), terms, row.lower, row.upper)


def minimum(program: Program) -> Optimal:
    """The minimum of a swap program. There is one, since the network serves a swap of 0."""
    outcome = minimise(program)
    assert isinstance(outcome, Optimal)
    return outcome


def least_minimiser(program: Program, found: Optimal) -> Fraction:
    """The least MW moved among all minima, given one.

    The minima agree with it in every variable that has a quadratic or a reduced cost, and keep
    every constraint with a dual at its bound.
    """
    credit = weighted_terms(program, found.duals)

    def on_face(variable: Variable) -> Variable:
        name, value = variable.name, found.point[variable.name]
        pinned = variable.quadratic or variable.linear != credit[name]
        lower, upper = (value, value) if pinned else (variable.lower, variable.upper)
        return Variable(name, lower, upper, ONE if name == MOVED else ZERO)

    def binding(row: Constraint) -> Constraint:
        dual = found.duals[row.name]
        return replace(row, upper=row.lower) if dual > 0 else replace(row, lower=row.upper)

    rows = tuple(binding(row) if found.duals[row.name] else row for row in program.constraints)
    return minimum(Program(tuple(map(on_face, program.variables)), rows)).point[MOVED]
