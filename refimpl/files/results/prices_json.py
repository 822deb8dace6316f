"""The JSON of `flexcert prices`. Every exact quantity is a string."""

from collections.abc import Iterable, Mapping

from refimpl.definitions.clearing.limits import binding
from refimpl.definitions.markets.network import Network
from refimpl.exact.number import ZERO
from refimpl.files.results.result_json import (
    Json,
    exacts,
    notes_json,
    optional,
    violation_json,
    witness_json,
)
from refimpl.verdict.pricing import Intervals, Prices, intervals


def _pairs(row: Intervals) -> list[list[str]]:
    """A price may have thousands of digits, so a single one is turned into text once."""
    return [exacts(ends[:1]) * 2 if ends.lower == ends.upper else exacts(ends) for ends in row]


def prices_json(result: Prices) -> Json:
    """The prices and what explains them, or why there are none."""
    violations = [violation for period in result.unserved for violation in period.violations]
    served = not result.unserved
    market = result.case.market
    prices = {bus: _pairs(row) for bus, row in result.prices.items()}
    return {
        "feasible": served,
        "cost": optional(result.cost),
        "prices": prices if served else None,
        "reserve_prices": _pairs(result.reserve_prices) if served else None,
        "demand": {bus: exacts(row) for bus, row in result.aggregate.demand.items()},
        **(_power_flow(result, market, prices) if served and isinstance(market, Network) else {}),
        "witness": witness_json(max(violations, key=lambda v: v.excess, default=None)),
        "violations": [violation_json(violation) for violation in violations],
        "conflicts": [{"period": u.period, "limits": list(u.conflict)} for u in result.unserved],
        "notes": notes_json(result.case.notes),
    }


def _power_flow(result: Prices, network: Network, prices: Mapping[str, object]) -> Json:
    def values(kind: str, names: Iterable[str]) -> Json:
        points = [clearing.solution.point for clearing in result.clearings]
        return {name: exacts(point.get((kind, name), ZERO) for point in points) for name in names}

    buses = [bus.id for bus in network.buses]
    lines = [line.id for line in network.lines]
    units = [unit.id for unit in network.generators]
    document: Json = {
        "dispatch": values("output", units),
        "generator_reserve": values("held", units if network.reserve_requirement else ()),
        "flows": values("flow", lines),
        "link_flows": values("link", (link.id for link in network.links)),
        "binding": [list(binding(c.program, c.solution.point)) for c in result.clearings],
        "split": {
            bus: {
                "reference": network.references[bus],
                "energy": prices[network.references[bus]],
                "congestion": _pairs(intervals([c.congestion(bus) for c in result.clearings])),
            }
            for bus in buses
        },
    }
    if network.kind == "linear-ac":
        document |= {
            "back_flows": values("back-flow", lines),
            "reactive_dispatch": values("reactive-output", units),
            "reactive_flows": values("reactive-flow", lines),
            "reactive_back_flows": values("reactive-back-flow", lines),
            "squared_voltages": values("squared-voltage", buses),
        }
    return document
