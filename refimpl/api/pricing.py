"""`prices`: it opens the inputs and bounds every price."""

from dataclasses import replace
from typing import Any

from refimpl.api.verdicts import CaseSource, is_pypsa_export, open_case
from refimpl.definitions.case import Aggregate, Case, Note
from refimpl.definitions.clearing.nearby import nearest_served
from refimpl.definitions.clearing.supply import is_joined
from refimpl.exact.number import ZERO
from refimpl.exact.text import quoted
from refimpl.fast.choose import evaluation_for
from refimpl.files.schedules.schedule import read_schedule
from refimpl.support.errors import InputError
from refimpl.verdict.pricing import Prices, price_case
from refimpl.verdict.result import DEFAULT_TOLERANCE

SOLVERS = ("exact", "glpk")


def prices(
    case: CaseSource,
    schedule: object = None,
    *,
    solver: str = "exact",
    discharge_positive: bool = False,
    unit: str | None = None,
    volts: object = None,
    column: object = None,
    discharge_column: object = None,
    rows: str | None = None,
    first_period: int | None = None,
    hold: bool = False,
) -> Prices:
    """The lower and upper price at each bus and period, and the cost of supply.

    Without a schedule, they are those of the inflexible demand alone. With `solver="glpk"`, GLPK
    proposes each bound. The result is the same, and exact.
    """
    if solver not in SOLVERS:
        raise InputError(f"solver: {quoted(solver)} is not one of: {', '.join(SOLVERS)}")
    reading = {"discharge_positive": discharge_positive, "unit": unit, "volts": volts}
    reading |= {"column": column, "discharge_column": discharge_column}
    reading |= {"rows": rows, "first_period": first_period, "hold": hold}
    result = prices_at(with_prices(open_case(case)), schedule, reading)
    if solver == "glpk" and by_period(result, "GLPK"):
        from refimpl.fast.search.glpk import glpk_prices

        return glpk_prices(result)[0]
    return result


def by_period(result: Prices, asked: str) -> bool:
    """Whether each price has an LP of its own period, as GLPK needs. Joined periods are refused."""
    if is_joined(result.case):
        raise InputError(
            f"{asked} takes one period at a time, but this market's periods are joined"
        )
    return bool(result.clearings)


def with_prices(case: object) -> Case:
    """The case, unless it is the aggregator's game."""
    if not isinstance(case, Case):
        raise InputError("the aggregator's game has no buses or periods to price; try `solve`")
    return case


def prices_at(case: Case, source: object, reading: dict[str, Any]) -> Prices:
    """The prices at a schedule, read with those options. A note says if it breaks a limit."""
    if source is None:
        return price_case(case, Aggregate(case.inflexible, (ZERO,) * case.horizon.periods))
    schedule, notes = read_schedule(source, case, **reading)
    evaluation = evaluation_for(case, schedule)
    if not (violations := evaluation.violations(DEFAULT_TOLERANCE)).tolerated:
        broken = violations.count
        message = f"The schedule breaks {broken:,} of its devices' limits; `certify` says how far."
        notes = (*notes, Note("limits-broken", message, broken))
    case, seen = replace(case, notes=(*case.notes, *notes)), evaluation.aggregate
    result = price_case(case, seen)
    if not (result.unserved and is_pypsa_export(source)):
        return result
    near = nearest_served(case, seen, evaluation.drift(DEFAULT_TOLERANCE), [*result.unserved])
    if not isinstance(near, Aggregate):
        return result
    message = "The dispatch just misses a limit. Prices are those of the nearest one served."
    return price_case(replace(case, notes=(*case.notes, Note("nearest-served", message))), near)
