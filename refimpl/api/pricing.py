"""`prices`: it opens the inputs and bounds every price."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from refimpl.definitions.case import Aggregate, Case, Note, Schedule
from refimpl.exact.number import ZERO
from refimpl.exact.text import quoted
from refimpl.support.errors import InputError
from refimpl.verdict.pricing import Prices, price_case
from refimpl.verdict.result import DEFAULT_TOLERANCE

if TYPE_CHECKING:
    from refimpl.api.verdicts import CaseSource

SOLVERS = ("exact", "glpk")


def prices(
    case: CaseSource,
    schedule: object = None,
    *,
    solver: str = "exact",
    discharge_positive: bool = False,
) -> Prices:
    """The lower and upper price at each bus and period, and the cost of supply.

    Without a schedule, they are those of the inflexible demand alone. With `solver="glpk"`, GLPK
    proposes each bound. The result is the same, and exact.
    """
    from refimpl.api.verdicts import open_case
    from refimpl.files.schedules.schedule import load_schedule

    if solver not in SOLVERS:
        raise InputError(f"solver: {quoted(solver)} is not one of: {', '.join(SOLVERS)}")
    opened = with_prices(open_case(case))
    if schedule is None:
        result = prices_at(opened, None)
    else:
        profiles = load_schedule(schedule, opened, discharge_positive=discharge_positive)
        result = prices_at(opened, profiles)
    if solver == "glpk" and result.clearings:
        from refimpl.search.glpk import glpk_prices

        return glpk_prices(result)[0]
    return result


def with_prices(case: object) -> Case:
    """The case, unless it is the aggregator's game."""
    if not isinstance(case, Case):
        raise InputError("the aggregator's game has no buses or periods to price; try `solve`")
    return case


def prices_at(case: Case, schedule: Schedule | None) -> Prices:
    """The prices at a schedule. If the devices could not follow it, a note says so."""
    if schedule is None:
        return price_case(case, Aggregate(case.inflexible, (ZERO,) * case.horizon.periods))
    from refimpl.fast.choose import audit_for

    audit = audit_for(case, schedule)
    if not (breaches := audit.breaches(DEFAULT_TOLERANCE)).tolerated:
        broken = breaches.count
        message = f"The schedule breaks {broken:,} of its devices' limits; `certify` says how far."
        case = replace(case, notes=(*case.notes, Note("limits-broken", message, broken)))
    return price_case(case, audit.aggregate)
