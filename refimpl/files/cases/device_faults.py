"""Whether the values of one device make sense, each alone and together."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from refimpl.definitions.case import Device
from refimpl.definitions.horizon import Horizon, Period
from refimpl.exact.text import quoted
from refimpl.files.tables.grid import listing
from refimpl.files.tables.limits import MAX_COUNT
from refimpl.kinds.registry import kind_of


def unknown_bus(bus: str, buses: Collection[str]) -> str:
    """The message for a bus that the market lacks."""
    return f"there is no bus {quoted(bus)}; the market has {listing(map(quoted, buses), 8)}"


def device_fault(device: Device, horizon: Horizon, buses: Collection[str]) -> str | None:
    """Why the values of a device make no sense, if they make none."""
    if not isinstance(device.id, str) or not device.id.strip():
        return "the id must be text, and not blank"
    if not device.id.isascii() and any("\ud800" <= c <= "\udfff" for c in device.id):
        return "the id is not valid Unicode"
    if device.bus not in buses:
        return unknown_bus(device.bus, buses)
    if not isinstance(device.count, int) or not 1 <= device.count <= MAX_COUNT:
        return f"count must be a whole number from 1 to {MAX_COUNT:.0e}"
    periods = device.movable(horizon.periods)
    return _periods_fault(periods, horizon) or next(kind_of(device).faults(device, horizon), None)


def shortfall(device: Device, horizon: Horizon) -> str | None:
    """Why no profile of a device is feasible, if none is, or why its profiles have no bound."""
    return kind_of(device).lack(device, horizon)


def _periods_fault(periods: Sequence[Period], horizon: Horizon) -> str | None:
    ascending = (isinstance(periods, range) and periods.step > 0) or all(
        isinstance(b, int) and a < b for a, b in pairwise((-1, *periods))
    )
    if not ascending or (periods and not 0 <= periods[0] <= periods[-1] < horizon.periods):
        return f"its periods must ascend, from 0 to at most {horizon.periods - 1}"
    return None
