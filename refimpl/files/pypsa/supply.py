"""Buses, generators, links and processes, under the keys that a case has for them."""

from collections.abc import Iterator
from operator import mul
from typing import Any

from refimpl.definitions.horizon import at, values
from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.files.pypsa.export import Component, Export, each
from refimpl.files.pypsa.results import Results
from refimpl.files.tables.section import Section


def read_buses(export: Export) -> Iterator[Section]:
    """Each bus, with the sum of its loads as its demand."""
    demand: dict[str, Any] = {bus.name: ZERO for bus in export.active("buses")}
    for load in export.active("loads"):
        bus, terms = load.text("bus"), (load.number("sign"), load.series("p_set"))
        demand[bus] = each(lambda before, sign, power: before - sign * power, demand[bus], *terms)
    for bus in export.active("buses"):
        yield Section({"id": bus.name, "demand": demand[bus.name]}, bus.place)


def read_generator(unit: Component, results: Results) -> Section:
    """A generator whose output is what its bus gets: its `sign` times PyPSA's dispatch."""
    sign, keys = unit.number("sign"), _dispatch_keys(unit, results)
    if sign != 1:
        low, high, down, up = ("min", "max", "ramp_down", "ramp_up")
        if sign < 0:
            keys |= {low: keys[high], high: keys[low], down: keys[up], up: keys[down]}
        keys |= {name: each(mul, keys[name], sign) for name in (low, high)}
        keys |= {name: each(mul, keys[name], abs(sign)) for name in (down, up)}
        quadratic, linear, _ = keys["cost"]
        keys["cost"] = [each(mul, quadratic, 1 / sign**2), each(mul, linear, 1 / sign), ZERO]
    return Section({"id": unit.name, "bus": unit.text("bus"), **keys}, unit.place)


def read_link(link: Component, name: str, results: Results) -> Section:
    """A link or a process. The market's links take 1 MW, so any other rate is a further output."""
    (source, rate), (target, efficiency), *further = link.ports()
    if rate != -1:
        further.append((source, each(lambda share: share + 1, rate)))
    keys = {"id": name, "from": source, "to": target, "efficiency": efficiency}
    outputs = [{"bus": bus, "efficiency": share} for bus, share in further]
    return Section({**keys, "outputs": outputs, **_dispatch_keys(link, results)}, link.place)


def _dispatch_keys(part: Component, results: Results) -> dict[str, Any]:
    """The limits, ramps and cost of PyPSA's dispatch `p`."""
    size, slack = results.size(part), results.slack(part)

    def limit(shares: Any, outwards: int) -> Any:
        if not slack:
            return each(mul, shares, size)
        return each(lambda share: share * size + outwards * abs(share) * slack, shares)

    def ramp(running: str, switching: str) -> Any:
        # PyPSA takes a limit of 1 if only the one for switching is given.
        unset = INF if part.given(f"ramp_limit_{switching}") is None else size + slack
        shares = part.limit(f"ramp_limit_{running}")
        return each(lambda share: unset if share is None else share * (size + slack), shares)

    low, high = limit(part.series("p_min_pu"), -1), limit(part.series("p_max_pu"), 1)
    down, up = ramp("down", "shut_down"), ramp("up", "start_up")
    if (fixed := _set_dispatch(part)) is not None:
        low = each(lambda own, p: own if p is None else max(own, p), low, fixed)
        high = each(lambda own, p: own if p is None else min(own, p), high, fixed)
    if (before := part.given("p_init")) is not None:
        later = range(1, part.export.periods)
        first: tuple[Extended, Extended] = before - at(down, 0), before + at(up, 0)
        low = each(mul, ONE, (max(at(low, 0), first[0]), *(at(low, t) for t in later)))
        high = each(mul, ONE, (min(at(high, 0), first[1]), *(at(high, t) for t in later)))
    weight = part.export.cost_weight
    cost = [each(mul, part.series(f"marginal_cost{end}"), weight) for end in ("_quadratic", "")]
    return {"min": low, "max": high, "ramp_down": down, "ramp_up": up, "cost": [*cost, ZERO]}


def _set_dispatch(part: Component) -> Any:
    """Its `p_set`. Before version 1, PyPSA optimised with it only where it was a series."""
    fixed, export = part.limit("p_set"), part.export
    if any(value is not None for value in values(fixed)):
        table = export.table(f"{part.kind}-p_set")
        is_series = table is not None and part.name in export.columns(table)
        if is_series or not export.setting("pypsa_version").startswith("0."):
            return fixed
    return None
