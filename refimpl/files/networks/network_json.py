"""A network as the `[market]` table of a JSON case.

Every default is written out, but for ramps, budgets, and a link's cost and further outputs.
"""

from dataclasses import dataclass

from refimpl.definitions.horizon import Limit, Series
from refimpl.definitions.markets.network import (
    Budget,
    Bus,
    Cost,
    Generator,
    Line,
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
from refimpl.files.tables.context import Write, limit_json


def network_json(network: Network, write: Write = exact) -> dict[str, object]:
    """The table that `read_network` reads back as an equal network. `write` spells a number."""
    writer = _Writer(write)
    budgets = [writer.budget(budget) for budget in network.budgets]
    return {
        "kind": network.kind,
        **writer.fields(network, "base_mva", "reserve_requirement"),
        "device_reserve": network.device_reserve,
        "polygon": [writer.series(corner) for corner in network.polygon],
        "buses": [writer.bus(bus) for bus in network.buses],
        "lines": [writer.line(line) for line in network.lines],
        "links": [writer.link(link) for link in network.links],
        "generators": [writer.generator(unit) for unit in network.generators],
        **({"budgets": budgets} if budgets else {}),
    }


@dataclass(frozen=True)
class _Writer:
    write: Write

    def series(self, value: Limit) -> object:
        return limit_json(value, self.write)

    def fields(self, part: object, *names: str) -> dict[str, object]:
        return {name: self.series(getattr(part, name)) for name in names}

    def limits(self, part: Generator | Link | Budget) -> dict[str, object]:
        return {"min": self.series(part.minimum), "max": self.series(part.maximum)}

    def ramps(self, part: Generator | Link) -> dict[str, object]:
        names = (name for name in ("ramp_up", "ramp_down") if getattr(part, name) != INF)
        return self.fields(part, *names)

    def cost(self, cost: Cost | VaryingCost) -> object:
        if isinstance(cost, PiecewiseCost):
            return {"points": [self.series(point) for point in cost.points]}
        return [self.series(term) for term in (cost.quadratic, cost.linear, cost.constant)]

    def loss(self, loss: Loss) -> object:
        return self.series((loss.angle, loss.voltage, loss.constant))

    def bus(self, bus: Bus) -> dict[str, object]:
        return {
            "id": bus.id,
            **self.fields(bus, "demand", "reactive_demand", "conductance", "susceptance"),
            **self.fields(bus, "min_voltage", "max_voltage", "min_angle", "max_angle"),
        }

    def line(self, line: Line) -> dict[str, object]:
        return {
            "id": line.id,
            "from": line.source,
            "to": line.target,
            **self.fields(line, "reactance", "limit", "resistance", "tap", "shift"),
            **self.fields(line, "min_angle", "max_angle"),
            "loss": self.loss(line.loss),
            "reactive_loss": self.loss(line.reactive_loss),
        }

    def link(self, link: Link) -> dict[str, object]:
        fields: dict[str, object] = {"id": link.id, "from": link.source, "to": link.target}
        fields |= self.limits(link) | self.fields(link, "fixed_loss")
        if not isinstance(link.loss_share, tuple) and 0 <= link.loss_share < 1:
            fields |= self.fields(link, "loss_share")
        else:
            fields["efficiency"] = self.series(complement(link.loss_share))
        if link.outputs:
            fields["outputs"] = self.pairs("bus", "efficiency", link.outputs)
        if link.cost != QuadraticCost():
            fields["cost"] = self.cost(link.cost)
        return fields | self.ramps(link)

    def generator(self, unit: Generator) -> dict[str, object]:
        return {
            "id": unit.id,
            "bus": unit.bus,
            **self.limits(unit),
            "cost": self.cost(unit.cost),
            **({} if unit.reserve_cost is None else {"reserve_cost": self.cost(unit.reserve_cost)}),
            **self.fields(unit, "min_reactive", "max_reactive"),
            **self.ramps(unit),
        }

    def budget(self, budget: Budget) -> dict[str, object]:
        return {
            "id": budget.id,
            "generators": self.pairs("id", "weight", budget.generators),
            "links": self.pairs("id", "weight", budget.links),
            **self.limits(budget),
        }

    def pairs(self, who: str, what: str, pairs: tuple[tuple[str, Series], ...]) -> object:
        return [{who: name, what: self.series(series)} for name, series in pairs]
