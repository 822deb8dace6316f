"""Assertions for pytest that judge by the definition and explain their failures."""

from refimpl.api.verdicts import CaseSource, certify, open_case, setting
from refimpl.definitions.case import Aggregate, aggregate
from refimpl.der.game import Game
from refimpl.exact.number import ZERO
from refimpl.exact.text import decimal
from refimpl.files.schedules.schedule import load_schedule
from refimpl.oracle.diagnosis import explained
from refimpl.oracle.price_check import price_faults
from refimpl.report.words import describe
from refimpl.support.errors import InputError
from refimpl.verdict.result import DEFAULT_TOLERANCE, Result, Verdict


def assert_equilibrium(
    case: CaseSource,
    schedule: object,
    *,
    tolerance: object = DEFAULT_TOLERANCE,
    require_optimal: bool = False,
) -> None:
    """Fail unless the schedule is an equilibrium within the tolerance.

    Any equilibrium passes, or with `require_optimal` any that is also of least cost.
    """
    __tracebackhide__ = True
    result = certify(case, schedule, tolerance=tolerance, require_optimal=require_optimal)
    if not isinstance(result, Result):
        if not result.verdict.holds:
            raise AssertionError(describe(result))
    elif not result.verdict.holds or (require_optimal and not result.optimal):
        raise AssertionError(explained(result))


def assert_optimal(
    case: CaseSource, schedule: object, *, gap: object, tolerance: object = DEFAULT_TOLERANCE
) -> None:
    """Fail unless the schedule is an equilibrium and costs at most `gap` more than the optimum.

    Where on/off rules leave no equilibrium to ask for, it need only be feasible at that cost.
    """
    __tracebackhide__ = True
    result = certify(case, schedule, tolerance=tolerance)
    most = setting(gap, "gap")
    cheapest = isinstance(result, Result) and result.optimal
    if not (result.verdict.holds or cheapest or result.verdict is Verdict.FEASIBLE):
        raise AssertionError(describe(result))
    if result.social_gap is None or result.social_gap[1] > most:
        raise AssertionError(f"Not within {decimal(most)} of the optimum.\n{describe(result)}")


def assert_prices(
    case: CaseSource,
    prices: object,
    schedule: object = None,
    *,
    reserve_prices: object = None,
    tolerance: object = DEFAULT_TOLERANCE,
) -> None:
    """Fail unless the prices are those of the schedule, or of inflexible demand alone.

    `prices` maps each bus id to a list by period. An entry is `[lower, upper]`, or one price,
    and then any valid one passes.
    """
    __tracebackhide__ = True
    opened = open_case(case)
    if isinstance(opened, Game):
        raise InputError("the aggregator's game has no prices by bus and period")
    if schedule is None:
        seen = Aggregate(opened.inflexible, (ZERO,) * opened.horizon.periods)
    else:
        seen = aggregate(opened, load_schedule(schedule, opened))
    margin = setting(tolerance, "tolerance")
    if faults := list(price_faults(opened, seen, prices, reserve_prices, margin)):
        raise AssertionError("\n  ".join([f"Wrong prices ({len(faults)}):", *faults[:10]]))
