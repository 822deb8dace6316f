"""The social optimum by its definition: the least cost of the social program.

`refimpl.fast.search` has quicker ways for large convex cases, and sends the others here.
"""

from dataclasses import replace
from fractions import Fraction

from refimpl.definitions.case import Aggregate, Case, Schedule, aggregate
from refimpl.definitions.clearing.limits import elastic
from refimpl.definitions.clearing.state import MarketState, cleared, read_prices
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.definitions.social import market_program, schedule_at, social_program
from refimpl.exact.branching import Tree, branched, least
from refimpl.exact.choices import broken_choices
from refimpl.exact.number import ZERO, finite
from refimpl.exact.optimise import without_collection
from refimpl.exact.programs import with_costs
from refimpl.support.errors import InputError, Undecided
from refimpl.support.progress import progress
from refimpl.support.speed import fast, is_plain, remedy
from refimpl.verdict.optimum import Optimum, Searches

MOST_ON_OFF_POWERS = 500
"""With more powers than this, branching on ON/OFF loads on a price curve would not end."""


@without_collection()
def plain_optimum(case: Case) -> Optimum | None:
    """The exact optimum, or None if the market can serve no feasible schedule.

    It minimises V of CDC17 (21) and ENERGY19 (22). The choices are first left out, since the
    prices of that optimum support it if it keeps them anyway.
    """
    require_rational(case)
    if case.judged_by_cost:
        return branched_optimum(case)
    program = social_program(case, boxed=False)
    with progress("Finding the exact optimum"):
        best = least(replace(program, choices=())).best
    if best is None:
        return None
    schedule = schedule_at(case, best.point)
    if needs_branching(case, schedule, bool(broken_choices(program, best.point))):
        return branched_optimum(case)
    if isinstance(case.market, CurveMarket):
        return optimum_at(case, schedule)
    supply, hours = market_program(case), case.horizon.longest
    point = {x.name: best.point[x.name] for x in supply.variables}
    duals = {row.name: best.duals[row.name] / hours for row in supply.constraints}
    return Optimum(schedule, aggregate(case, schedule), read_prices(case, duals), point, duals)


def needs_branching(case: Case, schedule: Schedule, breaks_choices: bool) -> bool:
    """Whether to branch, given the optimum without the choices.

    The papers' ON/OFF loads are judged by their profiles. On a polynomial curve, or if they are
    many, they stay continuous: that optimum bounds the least cost, and is no feasible schedule.
    """
    if not (breaks_choices and is_rational(case)):
        return False
    if any(not isinstance(d, Load) and d.choices(case.horizon) for d in case.devices):
        return True
    if len(case.devices) * len(case.periods) > MOST_ON_OFF_POWERS:
        return False
    rows = zip(case.devices, schedule, strict=True)
    return any(any(device.violations(profile, case.horizon)) for device, profile in rows)


@without_collection()
def branched_optimum(case: Case) -> Optimum | None:
    """The cheapest schedule that branch and bound finds, or None if there is none."""
    require_rational(case)
    if (twin := fast("search.level_pass")) and (schedule := twin.cheapest_schedule(case)):
        return optimum_at(case, schedule, ZERO)
    found = branched(social_program(case), exact=False)
    if found.best is None and found.lower != found.upper:
        hint = f". {remedy()}" if is_plain() else ""
        raise Undecided(
            "in its effort and time, branching neither found a schedule that keeps every on/off "
            f"rule nor showed that there is none{hint}"
        )
    if found.best is None:
        return None
    doubt = finite(found.upper - found.lower)
    return optimum_at(case, schedule_at(case, found.best.point), doubt, found.tree)


def optimum_at(
    case: Case, schedule: Schedule, doubt: Fraction | None = None, tree: Tree | None = None
) -> Optimum:
    """A feasible schedule as an optimum, with one valid vector of its own prices."""
    seen = aggregate(case, schedule)
    state = cleared(case, seen)
    assert isinstance(state, MarketState), "the schedule was found feasible"
    return Optimum(schedule, seen, state.vector, state.point, state.duals, doubt, tree)


def is_rational(case: Case) -> bool:
    """Whether the cost of supply is a program, as all are but that of a polynomial price curve."""
    curve = case.market.curve if isinstance(case.market, CurveMarket) else None
    return not isinstance(curve, PolynomialCurve) or curve.slope is not None


def require_rational(case: Case) -> None:
    """Refuse a case whose optimum may be irrational."""
    for device in () if is_rational(case) else case.devices:
        papers = isinstance(device, Storage) or (isinstance(device, Load) and not device.discomfort)
        if not papers:
            raise Undecided(IRRATIONAL)


IRRATIONAL = (
    "with discomfort, or a device beyond the papers', on a polynomial price curve the equilibrium "
    "can be irrational, so it cannot be written exactly. Use an affine or piecewise-linear curve, "
    "or certify a schedule from elsewhere"
)


def closest_schedule(case: Case) -> Schedule:
    """A schedule within the devices' limits that misses the market's by the least in total.

    Where there is no optimum, the verdict on this schedule names the limits that conflict.
    """
    supply = elastic(market_program(case))
    program = with_costs(social_program(case, supply=supply, boxed=False), {}, ZERO)
    penalties = {x.name: x.linear for x in supply.variables}
    if (closest := least(with_costs(program, penalties)).best) is None:
        raise InputError("the limits of a single device, unit or line contradict each other")
    return schedule_at(case, closest.point)


def _no_guess(case: Case, around: Aggregate) -> None:
    return None


PLAIN_SEARCHES = Searches(plain_optimum, _no_guess, lambda case: True)
