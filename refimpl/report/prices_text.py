"""Prices in words and tables. A "~" marks a rounded figure."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from refimpl.definitions.clearing.limits import binding
from refimpl.definitions.clearing.period import Clearing
from refimpl.definitions.devices.load import SYSTEM
from refimpl.exact.number import ZERO
from refimpl.exact.text import decimal
from refimpl.report.units import aligned, counted, power_unit, price_unit, sized, when
from refimpl.verdict.pricing import Interval, Prices

SHOWN = 12


def describe_prices(result: Prices) -> str:
    """Describe the cost of supply, and then the prices of each period."""
    if result.cost is None:
        return "\n".join(_unserved(result))
    case = result.case
    length = f"{decimal(case.step)} h" if case.horizon.even else "unequal length"
    horizon = f"{counted(case.horizon.periods, 'period')} of {length}"
    tariff, (per, energy) = case.market.one_payer, price_unit(case)
    cost = f"{'Bill' if tariff else 'Cost of supply'}: {decimal(result.cost)}"
    lines = [f"{cost} over {horizon}. Prices are per {energy}."]
    if not result.clearings:
        powers = case.market.readings(result.aggregate, case.horizon)
        scale, unit = power_unit(powers)
        columns = zip(case.periods, powers, result.prices[SYSTEM], strict=True)
        rows = [
            [when(case.horizon, t), decimal(scale * mw), _range(p, per)] for t, mw, p in columns
        ]
        lines += _table(["time", f"{'import' if tariff else 'demand'} {unit}", "price"], rows)
    for period, clearing in enumerate(result.clearings):
        lines += ["", f"At {when(case.horizon, period)}:"]
        lines += _period(result, period, clearing)
    return "\n".join(lines)


def _listed(limits: Sequence[str]) -> str:
    """List the first few limits. Generators come last, since most are at a limit in any case."""
    ordered = sorted(limits, key=lambda words: " of generator " in words)
    more = f", and {len(limits) - SHOWN:,} more (see --json)" if len(limits) > SHOWN else ""
    return (", ".join(ordered[:SHOWN]) or "nothing") + more


def _range(price: Interval, per: int = 1) -> str:
    lower, upper = (decimal(end * Fraction(1, per)) for end in price)
    return lower if price.lower == price.upper else f"[{lower}, {upper}]"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """Give the lines of an indented table, or none if it has no rows."""
    return [f"  {line}" for line in aligned([header, *rows])] if rows else []


def _period(result: Prices, period: int, clearing: Clearing) -> Iterator[str]:
    network, point = clearing.network, clearing.solution.point
    rows, per = [], price_unit(result.case)[0]
    for bus, demand in result.aggregate.at(period).items():
        congestion = clearing.congestion(bus)
        price, energy = (result.prices[at][period] for at in (bus, network.references[bus]))
        parts = (price, energy, Interval(congestion.lower, congestion.upper))
        rows.append([bus, decimal(demand), *(_range(part, per) for part in parts)])
    yield from _table(["bus", "demand MW", "price", "energy", "congestion"], rows)
    reserve = {"held": "reserve MW"} if network.reserve_requirement else {}
    ac = network.kind == "linear-ac"
    output = {"output": "output MW"} | reserve | ({"reactive-output": "MVAr"} if ac else {})
    flow = {"flow": "flow MW"} | ({"reactive-flow": "MVAr"} if ac else {})
    for noun, names, columns in (
        ("generator", [unit.id for unit in network.generators], output),
        ("line", [line.id for line in network.lines], flow),
        ("link", [link.id for link in network.links], {"link": "flow MW"}),
    ):
        rows = [[n, *(decimal(point.get((kind, n), ZERO)) for kind in columns)] for n in names]
        yield from _table([noun, *columns.values()], rows)
    if reserve:
        yield f"  Reserve price: {_range(result.reserve_prices[period], per)}."
    yield f"  Binding: {_listed(binding(clearing.program, point))}."


def _unserved(result: Prices) -> Iterator[str]:
    periods = counted(result.case.horizon.periods, "period")
    server = "connection" if result.case.market.one_payer else "network"
    yield f"Infeasible: the {server} cannot serve {len(result.unserved):,} of {periods}."
    for unserved in result.unserved:
        excesses = [f"{v.limit} by {sized(v.excess, v.unit)}" for v in unserved.violations]
        time = when(result.case.horizon, unserved.period)
        yield f"  At {time}, these conflict: {_listed(unserved.conflict)}."
        yield f"    It would be enough to ease: {_listed(excesses)}."
