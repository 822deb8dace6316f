"""Why a device has no feasible profile, in words. TSG17 Assumption 1 asks that it has one."""

from bisect import bisect_left
from dataclasses import replace
from fractions import Fraction

from refimpl.definitions.case import Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.player import power
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon, at
from refimpl.exact.number import INF, ONE, ZERO, finite
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Name, Unbounded, Vector
from refimpl.exact.programs import with_costs
from refimpl.exact.text import decimal, quoted
from refimpl.files.cases.device_faults import during
from refimpl.files.cases.levels import first_miss
from refimpl.files.tables.units import with_unit
from refimpl.kinds.linear import LinearDevice
from refimpl.kinds.load import RealLoad
from refimpl.kinds.storage import RealStorage


def shortfall(device: Device, horizon: Horizon) -> str | None:
    """Why no profile of a device is feasible, if none is, or why its profiles have no bound."""
    if isinstance(device, Load | RealLoad):
        return None if device.has_feasible_profile(horizon) else _load_lack(device, horizon)
    if isinstance(device, Storage):
        return _battery_lack(device, horizon)
    if isinstance(device, RealStorage):
        return _store_lack(device, horizon)
    return _linear_lack(device, horizon) or _unbounded(device, horizon)


def _load_lack(load: Load | RealLoad, horizon: Horizon) -> str:
    need = f"needs {with_unit(load.energy, 'MWh')}"
    if not load.available:
        return f"{need}, but is not available for any whole period."
    rate = "full power" if isinstance(load.power, tuple) else with_unit(load.power, "MW")
    most = with_unit(load.most_energy(horizon), "MWh")
    return f"{need}, but {rate} {_when(load, horizon)} gives at most {most}."


def _when(load: Load | RealLoad, horizon: Horizon) -> str:
    periods = load.available
    if not periods or periods[-1] - periods[0] >= len(periods):
        return f"in its {len(periods)} periods"
    begin, end = horizon.clock(periods[0]), horizon.clock(periods[-1] + 1)
    if begin and end:
        return f"from {begin:%H:%M} to {end:%H:%M}"
    if len(periods) == 1:
        return f"in period {periods[0]}"
    return f"in periods {periods[0]} to {periods[-1]}"


def _battery_lack(battery: Storage, horizon: Horizon) -> str | None:
    hours = horizon.hours(range(horizon.periods))
    if battery.has_feasible_profile(horizon):
        return None
    change = battery.final - battery.initial
    verb, rate = ("gain", battery.power) if change > 0 else ("lose", battery.discharge_power)
    most = f"for {decimal(hours)} h gives at most {with_unit(rate * hours, 'MWh')}"
    return f"must {verb} {with_unit(abs(change), 'MWh')}, but {with_unit(rate, 'MW')} {most}."


def _store_lack(store: RealStorage, horizon: Horizon) -> str | None:
    if not (miss := first_miss(store, horizon)):
        return None
    level, limit = with_unit(miss.level, "MWh"), with_unit(miss.limit, "MWh")
    if miss.final and store.initial is None:
        change = "loses more than it can regain" if miss.sign > 0 else "gains more than it can shed"
        return f"is cyclic, but from any first level that its limits allow, it {change}."
    if miss.sign > 0:
        best, rule = f"charging all that it can, it holds at most {level}", f"at least {limit}"
    else:
        best, rule = f"discharging all that it can, it holds at least {level}", f"at most {limit}"
    if miss.final:
        return f"must end with {rule}, but {best}."
    advice = " Set spill = true if it may throw inflow away."
    overflows = miss.sign < 0 and not store.spill and at(store.inflow, miss.period) > 0
    return f"must hold {rule} {during(horizon, miss.period)}, but {best}.{advice * overflows}"


def _linear_lack(device: LinearDevice, horizon: Horizon) -> str | None:
    """Names the first constraint that cannot be kept together with those before it."""
    ranges = list(device.power_ranges(horizon))
    idle = tuple(finite(min(max(low, ZERO), high)) for _, low, high in ranges)
    if not any(device.violations(idle, horizon)) or device.has_feasible_profile(horizon):
        return None

    def fails(count: int) -> bool:
        first = replace(device, constraints=device.constraints[: count + 1])
        return not first.has_feasible_profile(horizon)

    number = bisect_left(range(len(device.constraints)), True, key=fails)
    others = " and the constraints before it" if number else ""
    name = quoted(device.constraints[number].name)
    return f"no profile keeps the constraint {name} within its limits on power{others}."


def _unbounded(device: LinearDevice, horizon: Horizon) -> str | None:
    """Say so if the device's power has no bound.

    One linear program tests all periods with one infinite limit, and two test each other period.
    """
    one_sided: dict[Name, Fraction] = {}
    tries: list[Vector] = [one_sided]
    for t, low, high in device.power_ranges(horizon):
        if (low, high) == (-INF, INF):
            tries += [{power(t): ONE}, {power(t): -ONE}]
        elif low == -INF or high == INF:
            one_sided[power(t)] = ONE if low == -INF else -ONE
    for rates in filter(None, tries):
        if isinstance(minimise(with_costs(device.program(horizon), rates)), Unbounded):
            return "its power has no bound. Give it a finite `power` and `min_power`."
    return None
