"""A network as the `[market]` table of a JSON case.

Every default is written out, but for ramps, budgets, and a link's cost and further outputs.
"""

from typing import Any

from refimpl.definitions.horizon import Series
from refimpl.definitions.markets.network import (
    Link,
    Loss,
    Network,
    PiecewiseCost,
    QuadraticCost,
    VaryingCost,
)
from refimpl.exact.number import INF
from refimpl.exact.text import exact
from refimpl.files.networks.parts import complement
from refimpl.files.tables.context import Write

_BUS = (
    *("id", "demand", "reactive_demand", "conductance", "susceptance"),
    *("min_voltage", "max_voltage", "min_angle", "max_angle"),
)
_LINE = (
    *("id", "from", "to", "reactance", "limit", "resistance", "tap", "shift"),
    *("min_angle", "max_angle", "loss", "reactive_loss"),
)
_LINK = ("id", "from", "to", "min", "max", "fixed_loss")
_UNIT = ("id", "bus", "min", "max", "cost", "reserve_cost", "min_reactive", "max_reactive")
_RAMPS = ("ramp_up", "ramp_down")
_ATTRIBUTES = {"from": "source", "to": "target", "min": "minimum", "max": "maximum"}


def network_json(network: Network, write: Write = exact) -> dict[str, object]:
    """The table that `read_network` reads back as an equal network. `write` spells a number."""

    def spelt(value: Any) -> object:
        if isinstance(value, PiecewiseCost):
            return {"points": spelt(value.points)}
        if isinstance(value, QuadraticCost | VaryingCost):
            value = value.quadratic, value.linear, value.constant
        elif isinstance(value, Loss):
            value = value.angle, value.voltage, value.constant
        if isinstance(value, tuple):
            return list(map(spelt, value))
        return value if isinstance(value, str | bool) else write(value)

    def fields(part: object, *keys: str) -> dict[str, object]:
        found = {key: getattr(part, _ATTRIBUTES.get(key, key)) for key in keys}
        found |= {key: it for key in _RAMPS if (it := getattr(part, key, INF)) != INF}
        return {key: spelt(it) for key, it in found.items() if (key, it) != ("reserve_cost", None)}

    def pairs(who: str, what: str, listed: tuple[tuple[str, Series], ...]) -> object:
        return [{who: name, what: spelt(series)} for name, series in listed]

    def link(it: Link) -> dict[str, object]:
        keys = fields(it, *_LINK, *["cost"] * (it.cost != QuadraticCost()))
        if not isinstance(it.loss_share, tuple) and 0 <= it.loss_share < 1:
            keys["loss_share"] = spelt(it.loss_share)
        else:
            keys["efficiency"] = spelt(complement(it.loss_share))
        return keys | ({"outputs": pairs("bus", "efficiency", it.outputs)} if it.outputs else {})

    budgets = [
        fields(budget, "id", "min", "max")
        | {key: pairs("id", "weight", getattr(budget, key)) for key in ("generators", "links")}
        for budget in network.budgets
    ]
    return {
        **fields(network, "kind", "base_mva", "reserve_requirement", "device_reserve", "polygon"),
        "buses": [fields(bus, *_BUS) for bus in network.buses],
        "lines": [fields(line, *_LINE) for line in network.lines],
        "links": list(map(link, network.links)),
        "generators": [fields(unit, *_UNIT) for unit in network.generators],
        **({"budgets": budgets} if budgets else {}),
    }
