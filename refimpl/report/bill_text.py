"""A result on a tariff in words. One party pays there, so they are about its bill."""

from collections.abc import Iterator
from fractions import Fraction

from refimpl.definitions.case import Case
from refimpl.definitions.horizon import Horizon
from refimpl.exact.number import INF, ZERO, Extended, finite
from refimpl.exact.text import decimal
from refimpl.report.units import counted, sized, when
from refimpl.report.violations import describe_breach, describe_violation
from refimpl.verdict import tolerance as tol
from refimpl.verdict.breaches import breaches
from refimpl.verdict.result import DEFAULT_TOLERANCE, Result, Verdict
from refimpl.verdict.steps import MOST_STEPS, Step, steps

SHOWN = 6
"""So many broken limits, or devices of a joint move, are named."""

PASSES_ANYWAY = "It passes as an equilibrium, and would not with --require-optimal."

_POWERS = "--json has the new powers under `improvement`"


def headline(result: Result) -> str:
    """The answer in one sentence."""
    if result.verdict is Verdict.INFEASIBLE:
        return f"Infeasible: {conflicts(result)[0]}"
    paid, gap = _paid(result), result.social_gap
    if result.socially_optimal:
        return f"The cheapest schedule: {paid}, and no lower one is possible."
    if result.optimal:
        return f"The cheapest schedule, within the tolerance: {paid}."
    if gap is None or result.least_cost is None:
        return f"Feasible within the tolerance: {paid}."
    is_dearer = result.optimal is False and (gap[0] > 0 or result.improvement)
    opening = "Not the cheapest" if is_dearer else "Not shown to be the cheapest"
    return f"{opening} schedule: {paid}, and {_possible(result, *result.least_cost)}."


def interim(result: Result) -> str | None:
    """The answer for a feasible schedule without the bounds, or None if it is not settled."""
    if result.gap is not None:
        answer = None if result.within_gap is None else within_gap(result.within_gap, result.gap)
    elif result.optimal:
        answer = headline(result)
    else:
        answer = f"Not the cheapest schedule: {_paid(result)}." if result.optimal is False else None
    return answer and f"{answer} Narrowing the bounds on the least cost..."


def within_gap(answer: bool | None, gap: Fraction) -> str:
    """The answer to the question of `--gap`."""
    opening = {True: "Within", False: "Not within", None: "Not shown to be within"}
    return f"{opening[answer]} {decimal(gap)} of the least cost."


def _paid(result: Result) -> str:
    assert result.social_cost is not None
    if not _has_own_costs(result.case):
        return f"the bill is {decimal(result.social_cost)}"
    return f"the bill with the devices' own costs is {decimal(result.social_cost)}"


def _has_own_costs(case: Case) -> bool:
    """A fleet by columns has them by kind of device."""
    keys = (*tol.OWN_PRICES, *tol.OWN_QUADRATIC_PRICES)
    return any(any(tol.stated(each, keys)) for each in getattr(case.devices, "kinds", case.devices))


def _possible(result: Result, lower: Extended, upper: Extended) -> str:
    cost = result.social_cost
    assert cost is not None
    if upper == INF:
        return "the least is not known" if lower == -INF else f"none is below {decimal(lower)}"
    if upper > cost:
        return f"the least without breaking any limit is {_between(lower, upper)}"
    alike = _digits(upper) == _digits(cost)
    if upper == cost or (alike and result.optimal is None):
        return "no lower one was found" if lower == -INF else f"none is below {decimal(lower)}"
    if alike:
        # The two bills would look the same, so give their difference.
        return f"{decimal(cost - upper, 2)} less is possible"
    if lower == -INF or _digits(lower) == _digits(upper):
        return f"{decimal(upper)} is possible"
    return f"the least is {_between(lower, upper)}"


def _digits(figure: Extended) -> str:
    return decimal(figure).removeprefix("~")


def _between(lower: Extended, upper: Extended) -> str:
    if lower == -INF or upper == INF:
        return f"at least {decimal(lower)}" if upper == INF else f"at most {decimal(upper)}"
    if _digits(lower) == _digits(upper):
        return decimal(upper)
    return f"from {decimal(lower)} to {decimal(upper)}"


def conflicts(result: Result) -> list[str]:
    """The limits that an infeasible schedule breaks, each in one sentence."""
    found = breaches(result)
    more = ["More limits are broken; --json lists the worst."] * (len(found) > SHOWN)
    return [*(describe_breach(result.case, breach) for breach in found[:SHOWN]), *more]


def reasons(result: Result) -> Iterator[str]:
    """The further limits that are broken, or the move that saves."""
    case = result.case
    if result.verdict is Verdict.INFEASIBLE:
        yield from conflicts(result)[1:]
    elif result.improvement:
        yield _move(result)
        if result.social_gap and 2 * result.improvement.saving < result.social_gap[0]:
            yield "Most of the saving needs further changes: --better FILE writes them all."
    elif not result.optimal and result.violations:
        yield f"It breaks a limit slightly: {describe_violation(case, result.violations[0])}"


def figures(result: Result) -> Iterator[str]:
    """What the headline leaves out."""
    bill, least, own = result.bill, result.least_cost, _has_own_costs(result.case)
    if bill is None:
        return
    if result.verdict is Verdict.INFEASIBLE:
        written = f"As written, the bill is {decimal(bill)}."
        if least is None:
            yield f"{written} No schedule of these devices keeps the site's limits."
        elif least == (-INF, INF):
            yield written
        else:
            counting = ", with the devices' own costs," if own else ""
            yield f"{written} The least for this site{counting} is {_between(*least)}."
        return
    if own and bill != result.social_cost:
        yield f"The bill alone is {decimal(bill)}."
    if least is None:
        yield "No schedule of these devices keeps the site's limits exactly."
    if result.holds and not result.optimal and result.gap is None and result.epsilon is None:
        yield PASSES_ANYWAY


def _move(result: Result) -> str:
    found, case = result.improvement, result.case
    assert found is not None
    own = " with the own costs" if _has_own_costs(case) else ""
    effect = f"lowers the bill{own} by {decimal(found.saving, 4)}"
    if len(found.rows) > 1:
        names = list(found.profiles)
        rest = f"{len(names) - SHOWN + 1:,} more" if len(names) > SHOWN else names[-1]
        who = f"{', '.join(names[: min(len(names), SHOWN) - 1])} and {rest}"
        return f"Changing {who} together {effect}; {_POWERS}."
    ((name, new),), row = found.profiles.items(), found.rows[0]
    old, count = result.schedule[row], case.devices[row].count
    tolerance = min(result.tolerance, DEFAULT_TOLERANCE)
    error = result.evaluation.error(row, tolerance) if result.evaluation else ZERO
    parts = steps(old, new, error) or steps(old, new, ZERO)
    who = name if count == 1 else f"{name}, each of {count:,}"
    if len(parts) <= MOST_STEPS:
        return f"{who}: {_in_words(case.horizon, parts, error)} {effect}."
    changes = counted(sum(len(part.periods) for part in parts), "period")
    return f"{who}: a change in {changes} {effect}; {_POWERS}."


def _in_words(horizon: Horizon, parts: list[Step], error: Fraction) -> str:
    """A few steps, exactly enough to be followed."""
    if len(parts) == 2 and all(min(part.old, part.new) >= -error for part in parts):
        less, more = sorted(parts, key=lambda part: part.new - part.old)
        if less.new < less.old and sized(less.old - less.new) == sized(more.new - more.old):
            spans = (_span(horizon, part.periods) for part in (more, less))
            return "taking {} {} instead of {}".format(sized(more.new - more.old), *spans)
    *first, last = (f"{_step(part, error)} {_span(horizon, part.periods)}" for part in parts)
    return f"{', '.join(first)} and {last}" if first else last


def _step(part: Step, error: Fraction) -> str:
    old, new = part.old, part.new
    if min(old, new) < -error and max(old, new) > error:
        now, before = ("taking", "giving") if new > 0 else ("giving", "taking")
        return f"{now} {sized(abs(new))} instead of {before} {sized(abs(old))}"
    verb = "giving" if min(old, new) < -error else "taking"
    return f"{verb} {sized(finite(abs(new - old)))} {'more' if abs(new) > abs(old) else 'less'}"


def _span(horizon: Horizon, periods: range) -> str:
    if horizon.start is not None:
        return f"from {when(horizon, periods.start)} to {when(horizon, periods.stop)}"
    first, last = periods[0], periods[-1]
    return f"in period {first}" if first == last else f"in periods {first} to {last}"
