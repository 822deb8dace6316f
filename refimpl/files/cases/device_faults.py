"""Whether the values of one device make sense, each alone and together."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from refimpl.definitions.case import Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon, Limit, Period, at, values
from refimpl.exact.number import INF, ZERO, Extended, Infinity
from refimpl.exact.text import decimal, quoted
from refimpl.files.cases.kinds import AMOUNTS, SINGLE, STORAGE_DEFAULTS, UNLIMITED
from refimpl.files.tables.grid import listing
from refimpl.files.tables.limits import MAX_COUNT
from refimpl.files.tables.units import with_unit
from refimpl.kinds.linear import LinearDevice
from refimpl.kinds.load import RealLoad
from refimpl.kinds.storage import RealStorage

_LOAD_AMOUNTS = ("energy", "power", "discomfort")
_STORAGE_AMOUNTS = ("capacity", "initial", "final", "power", "discharge_power")
_STORE_AMOUNTS = [name for name in AMOUNTS["storage"] if name != "final"]
_UNSIGNED = ("power", "discharge_power", "charge_cost_quadratic", "discharge_cost_quadratic")


def unknown_bus(bus: str, buses: Collection[str]) -> str:
    """The message for a bus that the market lacks."""
    return f"there is no bus {quoted(bus)}; the market has {listing(map(quoted, buses), 8)}"


def during(horizon: Horizon, period: Period) -> str:
    """A period in a message, with its time if the case has a clock."""
    begin = horizon.clock(period)
    return f"in period {period}" + (f" (from {begin:%Y-%m-%d %H:%M})" if begin else "")


def series_fault(
    name: str, series: object, periods: int | None, unlimited: bool = False
) -> str | None:
    """Why a value is no exact series, if it is none. Without `periods`, it must be one number."""
    if isinstance(series, Fraction):
        return None
    numbers = series if periods and isinstance(series, tuple) else (series,)
    if numbers is series and len(numbers) != periods:
        return f"{name} has {len(numbers)} values, but needs {periods}"
    for number in _distinct(numbers):
        if isinstance(number, Fraction) or (unlimited and isinstance(number, Infinity)):
            continue
        return f"{name} = {quoted(number)} must be a Fraction; load_case converts other numbers"
    return None


def _distinct(series: Any) -> Iterable[Any]:
    """The values of a series. A session's long series is mostly one object, which comes once."""
    return dict(zip(map(id, values(series)), values(series), strict=True)).values()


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
    if isinstance(device, Load):
        return _amount_fault(device, _LOAD_AMOUNTS) or _load_fault(device, horizon)
    if isinstance(device, Storage):
        return _amount_fault(device, _STORAGE_AMOUNTS) or _storage_fault(device)
    if isinstance(device, RealLoad):
        return _real_load_fault(device, horizon)
    if isinstance(device, RealStorage):
        return next(_store_faults(device, horizon), None)
    return next(_linear_faults(device, horizon), None)


def _amount_fault(device: Device, names: Sequence[str]) -> str | None:
    for name in names:
        amount = getattr(device, name)
        if not isinstance(amount, Fraction):
            return series_fault(name, amount, None)
        if amount.numerator < 0:
            return f"{name} is negative"
    return None


def _load_fault(load: Load, horizon: Horizon) -> str | None:
    if not load.power:
        return "power must be above 0"
    if load.on_off and load.discomfort:
        return "an ON/OFF load cannot have discomfort"
    return _periods_fault(load.available, horizon)


def _real_load_fault(load: RealLoad, horizon: Horizon) -> str | None:
    names = ["energy", "discomfort", *["shortfall_cost"] * (load.shortfall_cost is not None)]
    return (
        _amount_fault(load, names)
        or series_fault("power", load.power, horizon.periods)
        or ("power is negative" if min(_distinct(load.power)) < 0 else None)
        or _periods_fault(load.available, horizon)
    )


def _periods_fault(periods: Sequence[Period], horizon: Horizon) -> str | None:
    ascending = (isinstance(periods, range) and periods.step > 0) or all(
        isinstance(b, int) and a < b for a, b in pairwise((-1, *periods))
    )
    if not ascending or (periods and not 0 <= periods[0] <= periods[-1] < horizon.periods):
        return f"its periods must ascend, from 0 to at most {horizon.periods - 1}"
    return None


def _storage_fault(storage: Storage) -> str | None:
    for name, level in (("initial", storage.initial), ("final", storage.final)):
        if level > storage.capacity:
            capacity = with_unit(storage.capacity, "MWh")
            return f"the {name} level of {with_unit(level, 'MWh')} exceeds the capacity, {capacity}"
    return None


def _store_faults(store: RealStorage, horizon: Horizon) -> Iterator[str]:
    for name in _STORE_AMOUNTS:
        series = getattr(store, name)
        if series is STORAGE_DEFAULTS.get(name, ...) or (series is None and name == "initial"):
            continue
        periods = None if name in SINGLE else horizon.periods
        if fault := series_fault(name, series, periods, name in UNLIMITED):
            yield fault
        for t, value in enumerate(values(series)):
            if rule := _broken_rule(name, value):
                when = f" {during(horizon, t)}" if isinstance(series, tuple) else ""
                yield f"{name} is {decimal(value)}{when}, but {rule}"
    if fault := _periods_fault(store.available, horizon):
        yield fault
    if store.initial is not None and store.initial < min(ZERO, at(store.minimum, 0)):
        yield "initial is negative"
    yield from _order_faults("minimum", store.minimum, "capacity", store.capacity, horizon)
    yield from _order_faults("final_min", store.final_min, "final_max", store.final_max, horizon)
    for t in store.available if INF in values(store.power) else ():
        if at(store.power, t) == at(store.discharge_power, t) == INF and store.gains_by_overlap(t):
            yield "with losses or a negative cost, it needs a finite power or discharge_power"


def _broken_rule(name: str, value: Extended) -> str | None:
    if name.endswith("efficiency") and not 0 < value <= 1:
        return "must be above 0 and at most 1" + "; 95% is 0.95" * (value > 1)
    if name == "standing_loss" and not 0 <= value < 1:
        return "must be at least 0 and below 1"
    return "must not be negative" if name in _UNSIGNED and value < 0 else None


def _order_faults(
    lower: str, low: Limit, upper: str, high: Limit, horizon: Horizon
) -> Iterator[str]:
    vary = isinstance(low, tuple) or isinstance(high, tuple)
    for t in range(horizon.periods if vary else 1):
        least, most = at(low, t), at(high, t)
        if least > most or (isinstance(least, Infinity) and least == most):
            when = f" {during(horizon, t)}" if vary else ""
            yield f"{lower} ({decimal(least)}) is above {upper} ({decimal(most)}){when}"


def _linear_faults(device: LinearDevice, horizon: Horizon) -> Iterator[str]:
    for name in ("min_power", "power"):
        if fault := series_fault(name, getattr(device, name), horizon.periods, unlimited=True):
            yield fault
    yield from _order_faults("min_power", device.min_power, "power", device.power, horizon)
    for limit in device.constraints:
        faults = (
            series_fault("terms", tuple(values(limit.terms)), horizon.periods)
            or series_fault("min", limit.minimum, None, unlimited=True)
            or series_fault("max", limit.maximum, None, unlimited=True)
            or next(_order_faults("min", limit.minimum, "max", limit.maximum, horizon), None)
        )
        if faults:
            yield f"in the constraint {quoted(limit.name)}, {faults}"
