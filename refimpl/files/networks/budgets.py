"""The limits that reach across periods: energy budgets, a cap on emissions, and a first ramp."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

from refimpl.definitions.horizon import Limit, Series, at
from refimpl.definitions.markets.network import Budget, Generator, Link, Network
from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.exact.text import quoted
from refimpl.files.networks.assembly import Tables
from refimpl.files.networks.parts import check_order, keys_of, read_bounds
from refimpl.files.tables.context import Context, read_bound, read_varying
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import ENERGY, PLAIN, POWER, find, quantity

Part = TypeVar("Part", Generator, Link)


def with_budgets(network: Network, market: Section, tables: Tables, context: Context) -> Network:
    """The network with every budget that the market or one of its generators states."""
    stated = enumerate(market.sections("budgets"), 1)
    budgets = [_stated(section, number, network, context) for number, section in stated]
    generators, emitters = [], []
    for unit, section in zip(network.generators, tables.generators, strict=True):
        if (ends := read_bounds(section, "energy", ENERGY)) != (-INF, INF):
            budgets.append(Budget(f"energy of {unit.id}", ((unit.id, ONE),), (), *ends))
        if "emissions" in section:
            emitters.append((unit.id, read_varying(section, "emissions", PLAIN, context)))
        if not (network.reserve_requirement and unit.reserve_cost):
            generators.append(_started(unit, section, context))
            continue
        # Its `max` also limits its reserve, which a ramp does not, so it must stay as it is.
        generators.append(unit)
        if first := _first_range(unit, section):
            weights = (1 / context.horizon.steps[0], *[ZERO] * (context.periods - 1))
            budgets.append(Budget(f"first ramp of {unit.id}", ((unit.id, weights),), (), *first))
    if (cap := read_bound(market, "emission_cap", PLAIN, INF)) != INF:
        if not emitters:
            raise market.error("caps nothing: no generator has `emissions`", "emission_cap")
        check_order(market, "emission_cap", -INF, cap)
        budgets.append(Budget("emissions", tuple(emitters), maximum=cap))
    seen: set[str] = set()
    for budget in budgets:
        if budget.id in seen:
            raise market.error(f"the id {quoted(budget.id)} is used twice", "budgets")
        seen.add(budget.id)
    pairs = zip(network.links, tables.links, strict=True)
    links = tuple(_started(link, section, context) for link, section in pairs)
    return replace(network, generators=tuple(generators), links=links, budgets=tuple(budgets))


def _stated(section: Section, number: int, network: Network, context: Context) -> Budget:
    """One of `[[market.budgets]]`."""
    section.allow(keys_of("id generators links", energies="min max"))
    if not find(section, "min", ENERGY) and not find(section, "max", ENERGY):
        raise section.error("needs 'min', 'max' or both")
    low, high = read_bound(section, "min", ENERGY, -INF), read_bound(section, "max", ENERGY, INF)
    check_order(section, "min and max", low, high)
    if "generators" not in section and "links" not in section:
        raise section.error("needs 'generators', 'links' or both")
    generators = _weights(section, "generators", {unit.id for unit in network.generators}, context)
    links = _weights(section, "links", {link.id for link in network.links}, context)
    return Budget(section.text("id", f"B{number}"), tuple(generators), tuple(links), low, high)


def _weights(
    section: Section, key: str, known: Collection[str], context: Context
) -> Iterator[tuple[str, Series]]:
    """Each member is an id, which has the weight 1, or `{ id, weight }`."""
    seen = set()
    for i, item in enumerate(section.to_list(section.values.get(key, []), key)):
        keys = item if isinstance(item, Mapping) else {"id": item}
        member = Section(keys, f"{section.place}, {key}[{i}]")
        member.allow(["id", "weight"])
        if (name := member.text("id")) not in known:
            raise member.error(f"{quoted(name)} is not among the market's {key}")
        if name in seen:
            raise member.error(f"{quoted(name)} is named twice")
        seen.add(name)
        yield name, read_varying(member, "weight", PLAIN, context, ONE)


def _first_range(part: Generator | Link, section: Section) -> tuple[Extended, Extended] | None:
    """The outputs in period 0 that the ramps allow after `initial_output`, if that is given."""
    if not find(section, "initial_output", POWER):
        return None
    before = quantity(section, "initial_output", POWER)
    low = max(at(part.minimum, 0), before - at(part.ramp_down, 0))
    high = min(at(part.maximum, 0), before + at(part.ramp_up, 0))
    if low > high:
        cause = "is so far from `min` and `max` that no ramp reaches them in period 0"
        raise section.error(cause, "initial_output")
    return low, high


def _started(part: Part, section: Section, context: Context) -> Part:
    """The generator or link whose limits in period 0 include its first ramp."""
    if not (first := _first_range(part, section)):
        return part

    def starting(value: Extended, limit: Limit) -> Limit:
        later: list[Extended] = [at(limit, t) for t in range(1, context.periods)]
        return limit if value == at(limit, 0) else (value, *later)

    low, high = map(starting, first, (part.minimum, part.maximum))
    return replace(part, minimum=low, maximum=high)
