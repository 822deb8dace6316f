"""The keys of each kind of device, and the device that their values make.

A listed device and a row of a fleet table both come through here. Whatever the papers' `Load` or
`Storage` can express becomes one, so that the papers' schemes and the fast paths apply to it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields, replace
from fractions import Fraction
from typing import Any

from refimpl.definitions.case import Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Period, at
from refimpl.exact.number import ZERO
from refimpl.files.tables.units import ENERGY, PLAIN, POWER, PRICE, Units
from refimpl.files.tables.varying import steady
from refimpl.kinds.linear import LinearDevice
from refimpl.kinds.load import RealLoad
from refimpl.kinds.storage import RealStorage
from refimpl.support.errors import InputError

AMOUNTS: dict[str, dict[str, Units]] = {
    "load": {"energy": ENERGY, "power": POWER, "discomfort": PLAIN, "shortfall_cost": PRICE},
    "storage": {
        **dict.fromkeys(("capacity", "initial", "final"), ENERGY),
        **dict.fromkeys(("power", "discharge_power", "inflow"), POWER),
        **dict.fromkeys(("minimum", "final_min", "final_max"), ENERGY),
        **dict.fromkeys(("charge_efficiency", "discharge_efficiency", "standing_loss"), PLAIN),
        **dict.fromkeys(("charge_cost", "discharge_cost", "level_cost", "spill_cost"), PRICE),
        **dict.fromkeys(("charge_cost_quadratic", "discharge_cost_quadratic"), PLAIN),
    },
    "linear": {"power": POWER, "min_power": POWER},
}
"""For each kind, the keys that hold numbers, with the units in which they may be written."""

KINDS = tuple(AMOUNTS)
FLAGS = {"load": ("on_off",), "storage": ("spill", "simultaneous"), "linear": ()}
NEEDED = {"load": ("energy", "power"), "storage": ("capacity", "power"), "linear": ("power",)}

SINGLE = ("energy", "discomfort", "shortfall_cost", "initial", "final", "final_min", "final_max")
"""The amounts that cannot vary by period."""

UNLIMITED = ("power", "discharge_power", "min_power", "final_min", "final_max")
"""The amounts that may be infinite, but for a load's power."""

OPEN_ENDS = ("free", "cyclic")
"""The words that may stand in place of a last level."""

STORAGE_DEFAULTS = {
    field.name: field.default
    for field in fields(RealStorage)
    if field.default is not MISSING and field.name not in ("bus", "count")
}
"""What a real store has beyond the papers' battery, with the values at which that plays no part."""

_BATTERY = {"capacity", "initial", "final", "power", "discharge_power"}
_LOSSES = {
    name: default
    for name, default in STORAGE_DEFAULTS.items()
    if name not in ("final_min", "final_max", *FLAGS["storage"])
}


class Conflict(InputError):
    """The keys of a device do not go together. Whoever read them adds the place."""


def make_device(
    kind: str, given: Mapping[str, Any], available: Sequence[Period], periods: int
) -> Device:
    """The device with the `given` values, in MW and MWh. They include `id`, `bus` and `count`."""
    if kind == "linear":
        return LinearDevice(**given)
    if kind == "load":
        return _load(dict(given), available, periods)
    return _storage(dict(given), available, periods)


def _load(given: dict[str, Any], available: Sequence[Period], periods: int) -> Device:
    if "shortfall_cost" not in given and isinstance(given["power"], Fraction):
        return Load(available=available, **given)
    on_off = given.pop("on_off", False)
    load = simplest(RealLoad(available=available, **given), periods)
    if not on_off:
        return load
    if not isinstance(load, Load):
        raise Conflict("an ON/OFF load has one power, and no shortfall_cost")
    return replace(load, on_off=True)


def _storage(given: dict[str, Any], available: Sequence[Period], periods: int) -> Device:
    bounded = "final_min" in given or "final_max" in given
    final = given.pop("final", "free" if bounded else given.get("initial"))
    word = final if isinstance(final, str) else None
    if word == "cyclic" and "initial" in given:
        raise Conflict('a "cyclic" store starts at its own last level, so leave out `initial`')
    if word != "cyclic" and "initial" not in given:
        raise Conflict("the key 'initial' is missing. Only with final = \"cyclic\" is there none")
    if bounded and not word:
        raise Conflict("has a number for `final`, and also `final_min` or `final_max`; keep one")
    given.setdefault("discharge_power", given["power"])
    if not word and len(available) == periods:
        amounts = given.keys() - {"id", "bus", "count"}
        if amounts <= _BATTERY and all(isinstance(given[name], Fraction) for name in amounts):
            return Storage(final=final, **given)
    if not word:
        given["final_min"] = given["final_max"] = final
    given.setdefault("initial", None)
    return simplest(RealStorage(available=available, **given), periods)


def simplest(device: Device, periods: int) -> Device:
    """The papers' load or battery that has the same profiles and costs, or else the device."""
    if isinstance(device, RealLoad) and device.shortfall_cost is None:
        powers = {at(device.power, t) for t in device.available or [0]}
        if len(powers) == 1 and (power := powers.pop()) != ZERO:
            where = device.available, device.bus, device.count
            return Load(device.id, device.energy, power, *where, device.discomfort)
    if isinstance(device, RealStorage) and len(device.available) == periods:
        return _as_battery(device) or device
    return device


def _as_battery(store: RealStorage) -> Storage | None:
    """Give the papers' battery for a store without losses, costs or inflow, and else None."""
    if any(steady(getattr(store, name)) != default for name, default in _LOSSES.items()):
        return None
    capacity, power, discharge = map(steady, (store.capacity, store.power, store.discharge_power))
    first, last = store.initial, store.final_min
    if (
        isinstance(capacity, Fraction)
        and isinstance(power, Fraction)
        and isinstance(discharge, Fraction)
        and isinstance(first, Fraction)
        and isinstance(last, Fraction)
        and last == store.final_max
        and 0 <= first <= capacity
    ):
        return Storage(store.id, capacity, first, last, power, discharge, store.bus, store.count)
    return None
