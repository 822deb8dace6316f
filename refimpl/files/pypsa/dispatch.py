"""An export's generation and flows, and what they do to the verdict on its storage."""

import os
from contextlib import suppress
from pathlib import Path

from refimpl.definitions.case import Aggregate, Case, Note
from refimpl.definitions.clearing.dispatch import Dispatch, Key
from refimpl.definitions.horizon import Profile, at
from refimpl.definitions.markets.network import Network
from refimpl.definitions.prices import Price, PriceVector
from refimpl.exact.number import ONE, finite
from refimpl.files.pypsa.export import Export
from refimpl.files.pypsa.results import BRANCHES, DISPATCHED, unique_ids
from refimpl.support.errors import InputError
from refimpl.verdict.result import Result
from refimpl.verdict.stated_dispatch import noted, with_dispatch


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
    """The verdict on all of an export, from that on its storage. `drift` is the devices' error."""
    if not any(os.path.exists(s) and path.samefile(s) for s in result.case.sources[:1]):
        message = f"The case is another file, so only the storage's dispatch in {path} is judged."
        return noted(result, Note("storage-only", message))
    export = Export(path)
    if not states_its_supply(export):
        message = f"{export.path} holds no generation or flows, so only its storage is judged."
        return noted(result, Note("storage-only", message))
    return with_dispatch(result, stated_dispatch(export, result.case, result.aggregate), drift)
