"""The market's side of the tolerance: the demands within the drift of a schedule's, and prices.

A drift is an `Aggregate` too: how far each demand, and the reserve, may move either way.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from refimpl.definitions.case import Aggregate, Case
from refimpl.definitions.clearing.period import Clearing, Unserved, latest
from refimpl.definitions.clearing.state import (
    MarketState,
    OwnClearing,
    cleared,
    of_clearings,
    period_part,
    state_at,
    worst,
)
from refimpl.definitions.clearing.supply import is_joined, supply_program
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.horizon import Period
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.markets.network import Network
from refimpl.definitions.prices import PriceVector
from refimpl.exact.number import ONE, ZERO, finite
from refimpl.exact.optimise import minimise, without_collection
from refimpl.exact.program import Constraint, Name, Optimal, Program, Variable, Vector
from refimpl.exact.programs import with_costs
from refimpl.exact.ratio import unreduced
from refimpl.support.progress import progress

SHARE: Name = ("share of the drift",)


def shiftable(case: Case, seen: Aggregate, drift: Aggregate, span: range) -> Program:
    """The supply program of a span, in which the aggregate may shift within the drift for free.

    `("shift", "balance", bus, t)` is added to a demand and `("shift", "reserve", t)` to a reserve.
    """
    program = supply_program(case, seen, span)
    reach: dict[Name, Fraction] = {("reserve", t): drift.reserve[t] for t in span}
    reach |= {("balance", bus, t): row[t] for bus, row in drift.demand.items() for t in span}
    variables, rows = list(program.variables), []
    for row in program.constraints:
        if most := reach.get(row.name):
            variables.append(Variable(("shift", *row.name), -most, most))
            sign = ONE if row.name[0] == "reserve" else -ONE
            row = replace(row, terms={**row.terms, variables[-1].name: sign})
        rows.append(row)
    return Program(tuple(variables), tuple(rows), program.constant)


def shifted(seen: Aggregate, point: Vector) -> Aggregate:
    """The aggregate after the shifts that a point has."""

    def moved(row: tuple[Fraction, ...], *name: str) -> tuple[Fraction, ...]:
        shifts = (point.get(("shift", *name, t)) for t in range(len(row)))
        return tuple(x + shift if shift else x for x, shift in zip(row, shifts, strict=True))

    demand = {bus: moved(row, "balance", bus) for bus, row in seen.demand.items()}
    return Aggregate(demand, moved(seen.reserve, "reserve"))


def _shifts(point: Vector) -> list[tuple[Name, Fraction]]:
    return [(name, point[name]) for name in point if name[0] == "shift"]


def serving_program(case: Case, seen: Aggregate, drift: Aggregate, span: range) -> Program:
    """The least share of the drift with which a span can be served."""
    program = with_costs(shiftable(case, seen, drift, span), {}, ZERO)
    rows = [
        Constraint(("within", sign, *x.name), {x.name: sign * ONE, SHARE: finite(x.upper)}, ZERO)
        for x in program.variables
        if x.name[0] == "shift"
        for sign in (1, -1)
    ]
    share = Variable(SHARE, ZERO, ONE, linear=ONE)
    return Program((*program.variables, share), (*program.constraints, *rows))


def span_of(case: Case, period: Period) -> range:
    """The periods that clear together with one."""
    return case.periods if is_joined(case) else range(period, period + 1)


def nearest_served(
    case: Case, seen: Aggregate, drift: Aggregate, unserved: list[Unserved]
) -> Aggregate | Unserved:
    """The aggregate that can be served with the least share of the drift in each `unserved` span.

    If there is none, the worst of the periods that the drift cannot mend.
    """
    shifts: dict[Name, Fraction] = {}
    beyond = []
    for own in unserved:
        outcome = minimise(serving_program(case, seen, drift, span_of(case, own.period)))
        if isinstance(outcome, Optimal):
            shifts.update(_shifts(outcome.point))
        else:
            beyond.append(own)
    return worst(beyond) if beyond else shifted(seen, shifts)


def prices_near(
    case: Case,
    seen: Aggregate,
    drift: Aggregate,
    demand: Aggregate,
    prices: PriceVector,
    settled: Mapping[Period, Clearing] | None = None,
) -> MarketState | None:
    """The state at a demand within the drift whose prices come as near as they can to `prices`.

    Those are the prices of `demand`, and may be a mere guess: what is returned is valid anyway.
    The supply side is offered them for any shift within the drift. If they are valid anywhere
    within it, they are then the duals. Periods that are `settled` keep the clearing given.
    There is no state if no demand within the drift can be served.
    """
    market = case.market
    if isinstance(market, CurveMarket):
        rows = zip(seen.demand[SYSTEM], drift.demand[SYSTEM], demand.demand[SYSTEM], strict=True)
        nearest = tuple(min(max(aim, own - most), own + most) for own, most, aim in rows)
        state = cleared(case, replace(seen, demand={SYSTEM: nearest}))
        return state if isinstance(state, MarketState) else None
    if isinstance(market, OwnClearing):
        return market.prices_near(case, seen, drift, prices)
    if is_joined(case):
        return offered_state(case, seen, drift, prices)
    assert isinstance(market, Network)
    clearings, optima = dict(settled or {}), {}
    with progress("Finding nearby prices") as show, without_collection():
        for t in (t for t in case.periods if t not in clearings):
            if (best := _offered(case, seen, drift, range(t, t + 1), prices)) is None:
                return None
            optima[t] = best
            show(f"{t + 1:,} of {len(case.periods):,} periods")
    near = shifted(seen, {n: x for best in optima.values() for n, x in _shifts(best.point)})
    for t, best in optima.items():
        solution = unreduced(best.point), unreduced(best.duals)
        clearings[t] = Clearing(market, *period_part(case, near, t, *solution))
    return of_clearings(case, near, [clearings[t] for t in case.periods])


def offered_state(
    case: Case, seen: Aggregate, drift: Aggregate, prices: PriceVector
) -> MarketState | None:
    """`prices_near` by one program over all periods."""
    if (best := _offered(case, seen, drift, case.periods, prices)) is None:
        return None
    return state_at(case, shifted(seen, best.point), best.point, best.duals)


def _offered(
    case: Case, seen: Aggregate, drift: Aggregate, span: range, prices: PriceVector
) -> Optimal | None:
    """The supply side's best answer when it is paid those prices for a shift within the drift."""
    rates: dict[Name, Fraction] = {}
    weights = case.horizon.weights
    for bus, row in prices.items():
        for t in span:
            rates["shift", "balance", bus, t] = -row[t].energy * weights[t]
            rates["shift", "reserve", t] = row[t].reserve * weights[t]
    alone = isinstance(case.market, Network) and len(span) == 1
    like = latest(case.market, span[0]) if alone else None  # type: ignore[arg-type]
    outcome = minimise(with_costs(shiftable(case, seen, drift, span), rates), like=like)
    return outcome if isinstance(outcome, Optimal) else None
