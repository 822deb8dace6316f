"""The wiring behind a site's meter: limits on groups of devices, and rules on using the grid.

Devices that these treat alike share a circuit, which is a bus of its own. The market then sees
only the demand at each bus, and prices, regrets and the tolerance work as on a network.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from refimpl.definitions.case import Device
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.horizon import Horizon, Limit
from refimpl.exact.number import INF, ZERO, Extended
from refimpl.exact.text import quoted
from refimpl.kinds.fields import Conflict, Field, Measure, Shape, Table, order_faults


@dataclass(frozen=True)
class GroupLimit:
    """In every period, `minimum <= sum of weight * count * power <= maximum` over some devices."""

    name: str
    devices: tuple[tuple[str, Fraction], ...]
    minimum: Limit = -INF
    maximum: Limit = INF


class GroupLimits(Table):
    """The keys of one entry of a tariff's `limits`."""

    holder = GroupLimit
    fields = (
        Field("name", Measure.TEXT, shown=True),
        Field("devices", Measure.WEIGHTS, required=True),
        Field("min", Measure.POWER, Shape.SERIES, unlimited=True, attribute="minimum"),
        Field("max", Measure.POWER, Shape.SERIES, unlimited=True, attribute="maximum"),
    )
    one_of = (("min", "max"),)

    def conflicts(self, limit: GroupLimit, horizon: Horizon) -> Iterator[str]:
        """A limit is on some device, and its ends are in order."""
        if not any(weight for _, weight in limit.devices):
            yield "`devices` names no device with a weight other than 0"
        yield from order_faults("min", limit.minimum, "max", limit.maximum, horizon)


@dataclass(frozen=True)
class Circuit:
    """A bus behind the meter, with its weight in each limit.

    A store that may not use the grid one way has a circuit to itself, and is its `device`.
    """

    bus: str
    weights: tuple[Fraction, ...]
    device: str | None = None
    charge_from_grid: bool = True
    discharge_to_grid: bool = True

    def at_the_meter(self, low: Extended, high: Extended) -> tuple[Extended, Extended]:
        """The least that it draws while the site exports, and the most while the site imports."""
        return (
            low if self.discharge_to_grid else max(low, ZERO),
            high if self.charge_from_grid else min(high, ZERO),
        )


def wired(
    limits: Sequence[GroupLimit], devices: Sequence[Device]
) -> tuple[tuple[Circuit, ...], Sequence[Device]]:
    """The circuits that the limits and the devices' rules need, and the devices on their buses."""
    known = {device.id for device in devices}
    for number, limit in enumerate(limits):
        for name in (name for name, _ in limit.devices if name not in known):
            raise Conflict(f"in limits[{number}], there is no device {quoted(name)}")
    tables: list[Mapping[str, Fraction]] = [dict(limit.devices) for limit in limits]
    circuits: dict[Circuit, Circuit] = {}
    placed = []
    for device in devices:
        rules = grid_rules(device)
        weights = tuple(table.get(device.id, ZERO) for table in tables)
        wanted, bus = Circuit("", weights, None if all(rules) else device.id, *rules), SYSTEM
        if any(weights) or not all(rules):
            named = replace(wanted, bus=f"circuit {len(circuits) + 1}")
            bus = circuits.setdefault(wanted, named).bus
        placed.append(device if device.bus == bus else device.changed(bus=bus))
    return tuple(circuits.values()), tuple(placed)


def grid_rules(device: Device) -> tuple[bool, bool]:
    """Whether a device may charge from the grid, and whether it may discharge to it."""
    return getattr(device, "charge_from_grid", True), getattr(device, "discharge_to_grid", True)
