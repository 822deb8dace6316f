"""An export's generation and flows, and what they do to the verdict on its storage."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from refimpl.definitions.case import Aggregate, Case, Note
from refimpl.definitions.clearing.dispatch import Dispatch, Key
from refimpl.definitions.horizon import Profile, at
from refimpl.definitions.markets.network import Network
from refimpl.definitions.prices import Price, PriceVector
from refimpl.definitions.violation import Violation
from refimpl.exact.number import ONE, ZERO, finite
from refimpl.exact.text import decimal
from refimpl.files.pypsa.export import Export
from refimpl.files.pypsa.results import BRANCHES, DISPATCHED, unique_ids
from refimpl.support.errors import InputError
from refimpl.verdict.result import LISTED, Result, Verdict

_OTHER_MODEL = (
    "Unless it was edited, or a power flow was run afterwards, the export seems to come from a"
    " model that it does not hold: one with security constraints or extra constraints, or for a"
    " subset of the snapshots. The verdict is about the model as exported. To judge the storage"
    " alone, give its powers as a table."
)


def states_its_supply(export: Export) -> bool:
    """Whether it has been optimised, or holds the power of any generator, link or branch."""
    tables = (f"{kind}-{name}" for kind in (*DISPATCHED, *BRANCHES) for name in ("p", "p0"))
    optimised = bool(export.setting("_objective")) or "buses-marginal_price" in export.readers
    return optimised or any(stem in export.readers for stem in tables)


def stated_dispatch(export: Export, case: Case, seen: Aggregate) -> Dispatch:
    """The exported powers, for the network that was read from the export.

    The links and lines that reading added have none there. Theirs follow from the others.
    """
    network = case.market
    assert isinstance(network, Network)
    powers: dict[Key, Profile] = {}
    for unit in export.active("generators"):
        sign, own = unit.number("sign"), unit.dispatch()
        powers["output", unit.name] = own if sign == 1 else tuple(sign * power for power in own)
    links = {link.id: link for link in network.links}
    lines = {line.id for line in network.lines}
    for part, name in unique_ids(export.active("links", "processes", *BRANCHES)).items():
        flows = part.dispatch()
        if name in lines or name in links:
            powers["flow" if name in lines else "link", name] = flows
            continue
        rating = links[f"rating of {name}"]
        lack = powers["link", rating.id] = tuple(
            finite(at(rating.minimum, t)) for t in case.periods
        )
        for half, sign in (("first", -ONE), ("second", ONE)):
            pairs = zip(flows, lack, strict=True)
            powers["flow", f"{half} half of {name}"] = tuple(f + sign * w for f, w in pairs)
    # What is left are the links behind which a device sits. A later one is nearer to its device.
    arriving: dict[str, Profile] = {}
    for link in reversed([link for link in network.links if ("link", link.id) not in powers]):
        given = arriving.get(link.source) or tuple(-power for power in seen.demand[link.source])
        powers["link", link.id] = arriving[link.target] = given
    return Dispatch(network, case.horizon, seen, powers)


def stated_prices(path: Path, case: Case) -> PriceVector | None:
    """The exported prices at the devices' buses, if it has them all. They only guide a search."""
    export = Export(path)
    buses = {bus.name: bus for bus in export.active("buses")}
    wanted = {device.bus for device in case.devices}
    if "buses-marginal_price" not in export.readers or not wanted <= buses.keys():
        return None
    with suppress(InputError):
        rows = {name: enumerate(buses[name].result("marginal_price")) for name in wanted}
        if export.periods == case.horizon.periods:
            return {
                name: tuple(Price(price * at(export.cost_weight, t)) for t, price in row)
                for name, row in rows.items()
            }
    return None


def with_stated_supply(result: Result, path: Path, drift: Aggregate) -> Result:
    """The verdict on all of an export, from that on its storage. `drift` is the devices' error.

    If the export's generation or flows change the answer, `storage_alone` keeps the result given.
    """
    if not any(os.path.exists(s) and path.samefile(s) for s in result.case.sources[:1]):
        message = f"The case is another file, so only the storage's dispatch in {path} is judged."
        return _noted(result, Note("storage-only", message))
    export = Export(path)
    if not states_its_supply(export):
        message = f"{export.path} holds no generation or flows, so only its storage is judged."
        return _noted(result, Note("storage-only", message))
    dispatch = stated_dispatch(export, result.case, result.aggregate)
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
        _noted(result, Note("other-model", message)),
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
        _noted(result, Note("other-model", message)).case,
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


def _noted(result: Result, note: Note) -> Result:
    return replace(result, case=replace(result.case, notes=(*result.case.notes, note)))
