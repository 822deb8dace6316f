"""What an export's own generation and flows do to the verdict on its storage."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from refimpl.definitions.case import Aggregate, Note
from refimpl.definitions.clearing.dispatch import Dispatch
from refimpl.definitions.violation import Violation
from refimpl.exact.number import ZERO
from refimpl.exact.text import decimal
from refimpl.verdict.result import LISTED, Result, Verdict

_OTHER_MODEL = (
    "Unless it was edited, or a power flow was run afterwards, the export seems to come from a"
    " model that it does not hold: one with security constraints or extra constraints, or for a"
    " subset of the snapshots. The verdict is about the model as exported. To judge the storage"
    " alone, give its powers as a table."
)


def with_dispatch(result: Result, dispatch: Dispatch, drift: Aggregate) -> Result:
    """The verdict on storage and supply together. `drift` is the devices' error.

    If the generation or the flows change the answer, `storage_alone` keeps the result given.
    """
    if broken := list(dispatch.violations(result.tolerance, drift)):
        return _infeasible(result, broken)
    if result.state is None or result.costs is None:
        return result
    least, stated = result.state.costs.total, dispatch.cost()
    # The first test is a short cut: it is nearly always enough, and the second takes longer.
    if stated - least <= result.tolerance * abs(least) or dispatch.cost(result.tolerance) <= least:
        return result
    message = (
        f"The exported generation costs {decimal(stated)}, and the least for the same storage"
        f" schedule is {decimal(least)}. {_OTHER_MODEL}"
    )
    lower, upper = result.social_gap or (ZERO, None)
    return replace(
        noted(result, Note("other-model", message)),
        costs=replace(result.costs, generation=stated),
        social_gap=None if upper is None else (lower + (stated - least), upper + (stated - least)),
        optimal=False,
        storage_alone=result,
    )


def _infeasible(result: Result, broken: Sequence[Violation]) -> Result:
    """The result without its figures. Where the storage cannot be served, `broken` says why too."""
    failed = result.verdict is Verdict.INFEASIBLE
    own = [each for each in result.violations if each.device is not None] if failed else []
    count = result.violation_count - (len(result.violations) - len(own)) if own else 0
    message = f"The exported generation and flows break the network's limits. {_OTHER_MODEL}"
    return Result(
        noted(result, Note("other-model", message)).case,
        result.schedule,
        Verdict.INFEASIBLE,
        result.tolerance,
        result.aggregate,
        result.epsilon,
        violations=_each_limit_first([*own, *sorted(broken, key=lambda each: -each.excess)]),
        violation_count=count + len(broken),
        storage_alone=result,
    )


def _each_limit_first(violations: Sequence[Violation]) -> tuple[Violation, ...]:
    """Those that a result lists: first the worst period of each limit, and then the others."""
    worst: Mapping[tuple[str | None, str], Violation] = {
        (each.device, each.limit): each for each in reversed(violations)
    }
    ordered = sorted(violations, key=lambda each: worst[each.device, each.limit] is not each)
    return tuple(ordered[:LISTED])


def noted(result: Result, note: Note) -> Result:
    """The result with a further note."""
    return replace(result, case=replace(result.case, notes=(*result.case.notes, note)))
