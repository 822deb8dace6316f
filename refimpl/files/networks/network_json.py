"""A network as the `[market]` table of a JSON case, with every default written out."""

from dataclasses import astuple

from refimpl.definitions.horizon import Profile
from refimpl.definitions.markets.network import (
    Bus,
    Cost,
    Generator,
    Line,
    Link,
    Network,
    QuadraticCost,
)
from refimpl.exact.number import Extended
from refimpl.exact.text import exact


def _exact(value: Extended | Profile) -> str | list[str]:
    return [exact(item) for item in value] if isinstance(value, tuple) else exact(value)


def _fields(part: object, *names: str) -> dict[str, object]:
    return {name: _exact(getattr(part, name)) for name in names}


def _cost(cost: Cost) -> object:
    if isinstance(cost, QuadraticCost):
        return _exact(astuple(cost))
    return {"points": [_exact(point) for point in cost.points]}


def _bus(bus: Bus) -> dict[str, object]:
    return {
        "id": bus.id,
        **_fields(bus, "demand", "reactive_demand", "conductance", "susceptance"),
        **_fields(bus, "min_voltage", "max_voltage", "min_angle", "max_angle"),
    }


def _line(line: Line) -> dict[str, object]:
    return {
        "id": line.id,
        "from": line.source,
        "to": line.target,
        **_fields(line, "reactance", "limit", "resistance", "tap", "shift"),
        **_fields(line, "min_angle", "max_angle"),
        "loss": _exact(astuple(line.loss)),
        "reactive_loss": _exact(astuple(line.reactive_loss)),
    }


def _link(link: Link) -> dict[str, object]:
    return {
        "id": link.id,
        "from": link.source,
        "to": link.target,
        "min": exact(link.minimum),
        "max": exact(link.maximum),
        **_fields(link, "fixed_loss", "loss_share"),
    }


def _generator(unit: Generator) -> dict[str, object]:
    return {
        "id": unit.id,
        "bus": unit.bus,
        "min": _exact(unit.minimum),
        "max": _exact(unit.maximum),
        "cost": _cost(unit.cost),
        **({} if unit.reserve_cost is None else {"reserve_cost": _cost(unit.reserve_cost)}),
        **_fields(unit, "min_reactive", "max_reactive"),
    }


def network_json(network: Network) -> dict[str, object]:
    """The table that `read_network` reads back as an equal network."""
    return {
        "kind": network.kind,
        **_fields(network, "base_mva", "reserve_requirement"),
        "device_reserve": network.device_reserve,
        "polygon": [_exact(corner) for corner in network.polygon],
        "buses": [_bus(bus) for bus in network.buses],
        "lines": [_line(line) for line in network.lines],
        "links": [_link(link) for link in network.links],
        "generators": [_generator(unit) for unit in network.generators],
    }
