"""Buses, generators, links and processes, under the keys that a case has for them."""

from collections.abc import Iterator
from fractions import Fraction
from operator import mul
from typing import Any

from refimpl.definitions.horizon import Limit, at
from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.exact.text import decimal
from refimpl.files.pypsa.export import Component, Export, each
from refimpl.files.pypsa.results import Results, is_computed
from refimpl.files.tables.section import Section
from refimpl.kinds.fields import steady


def read_buses(export: Export) -> Iterator[Section]:
    """Each bus, with the sum of its loads as its demand."""
    demand: dict[str, Any] = {bus.name: ZERO for bus in export.active("buses")}
    for load in export.active("loads"):
        name, terms = load.text("bus"), (load.number("sign"), load.series("p_set"))
        demand[name] = each(lambda before, sign, power: before - sign * power, demand[name], *terms)
    for bus in export.active("buses"):
        yield Section({"id": bus.name, "demand": demand[bus.name]}, bus.place)


def read_generator(unit: Component, results: Results) -> Section:
    """A generator whose output is what its bus gets: its `sign` times PyPSA's dispatch."""
    sign = unit.number("sign")
    keys = {**_dispatch_keys(unit, results), "cost": _cost(unit, sign)}
    if sign != 1:
        low, high, down, up = ("min", "max", "ramp_down", "ramp_up")
        if sign < 0:
            keys |= {low: keys[high], high: keys[low], down: keys[up], up: keys[down]}
        keys |= {name: each(mul, keys[name], sign) for name in (low, high)}
        keys |= {name: each(mul, keys[name], abs(sign)) for name in (down, up)}
    return Section({"id": unit.name, "bus": unit.text("bus"), **keys}, unit.place)


def read_link(link: Component, name: str, results: Results) -> Section:
    """A link or a process. The market's links take 1 MW, so any other rate is a further output."""
    (source, rate), (target, efficiency), *further = link.ports()
    if rate != -1:
        further.append((source, each(lambda share: share + 1, rate)))
    keys: dict[str, object] = {"id": name, "from": source, "to": target, "efficiency": efficiency}
    keys["cost"] = _cost(link, ONE)
    outputs = [{"bus": bus, "efficiency": share} for bus, share in further]
    return Section({**keys, "outputs": outputs, **_dispatch_keys(link, results)}, link.place)


def _cost(part: Component, sign: Fraction) -> object:
    """The weighted cost per hour, in terms of `sign` times PyPSA's dispatch."""
    weight = part.export.cost_weight
    if points := part.cost_points:
        return {"points": sorted([sign * power, at(weight, 0) * cost] for power, cost in points)}
    quadratic, linear = part.series("marginal_cost_quadratic"), part.series("marginal_cost")
    if sign != 1:
        quadratic, linear = each(mul, quadratic, 1 / sign**2), each(mul, linear, 1 / sign)
    return [each(mul, quadratic, weight), each(mul, linear, weight), ZERO]


def _share_of(share: Fraction, size: Extended) -> Extended:
    """A share of a capacity. For a computed share, such as a third, it is PyPSA's float product."""
    if isinstance(size, Fraction) and is_computed(share):
        return Fraction(repr(float(share) * float(size)))
    return share * size


def _dispatch_keys(part: Component, results: Results) -> dict[str, Any]:
    """The limits and ramps of PyPSA's dispatch `p`."""
    size, slack = results.size(part), results.slack(part)

    def limit(shares: Any, outwards: int) -> Any:
        if not slack:
            return each(_share_of, shares, size)
        return each(lambda share: share * size + outwards * abs(share) * slack, shares)

    def ramp(running: str, switching: str) -> Any:
        # PyPSA takes a limit of 1 if only the one for switching is given.
        unset = INF if part.given(f"ramp_limit_{switching}") is None else size + slack
        shares = part.limit(f"ramp_limit_{running}")
        return each(lambda share: unset if share is None else share * (size + slack), shares)

    low, high = limit(part.series("p_min_pu"), -1), limit(part.series("p_max_pu"), 1)
    down, up = ramp("down", "shut_down"), ramp("up", "start_up")
    if points := part.cost_points:
        low, high = each(max, low, points[0][0] - slack), each(min, high, points[-1][0] + slack)
    if part.set_dispatch is not None:
        low, high = set_limits(part, results, low, high)
    if (before := part.given("p_init")) is not None:
        later = range(1, part.export.periods)
        first: tuple[Extended, Extended] = before - at(down, 0), before + at(up, 0)
        low = steady((max(at(low, 0), first[0]), *(at(low, t) for t in later)))
        high = steady((min(at(high, 0), first[1]), *(at(high, t) for t in later)))
    return {"min": low, "max": high, "ramp_down": down, "ramp_up": up}


def set_limits(part: Component, results: Results, low: Limit, high: Limit) -> tuple[Limit, Limit]:
    """The limits on PyPSA's dispatch `p`, closed in on `p_set` where that is given."""
    slack = results.hair * (part in results.set_by_solver)

    def closed(p: Fraction | None, least: Extended, most: Extended, outwards: int) -> Extended:
        if p is None:
            return most if outwards > 0 else least
        if not least - slack <= p <= most + slack:
            limits = f"its limits of {decimal(least)} and {decimal(most)}"
            raise part.error(f"p_set is {decimal(p)}, outside {limits}, so no dispatch is feasible")
        return p + outwards * slack

    return each(closed, part.set_dispatch, low, high, -1), each(
        closed, part.set_dispatch, low, high, 1
    )
