"""What must hold of a case, whether it was read from a file or built in Python."""

from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction
from itertools import pairwise

from refimpl.definitions.case import Case, Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.definitions.reach import reach
from refimpl.exact.text import decimal, quoted
from refimpl.files.tables.context import Context
from refimpl.files.tables.limits import MAX_COUNT, MAX_DEGREE, MAX_DEVICES, MAX_PERIODS
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import with_unit
from refimpl.support.errors import InputError

_LOAD_AMOUNTS = ("energy", "power", "discomfort")
_STORAGE_AMOUNTS = ("capacity", "initial", "final", "power", "discharge_power")


def validate_case(case: Case, place: str = "case", *, network_read: bool = False) -> None:
    """Raise an `InputError` at the first thing that makes the case unusable.

    A network is checked by its reader, unless `network_read` says that it has come from there.
    """
    for part, fault in _case_faults(case):
        raise InputError(f"{place}, {part}: {fault}")
    if not network_read and not isinstance(case.market, CurveMarket):
        from refimpl.files.networks.network import read_network
        from refimpl.files.networks.network_json import network_json

        try:
            section = Section(network_json(case.market), f"{place}, market")
        except (AttributeError, TypeError):
            raise InputError(f"{place}, market: every number must be a Fraction") from None
        read_network(section, Context(Section({"periods": case.horizon.periods}, place)))


def _case_faults(case: Case) -> Iterator[tuple[str, str]]:
    yield from _horizon_faults(case.horizon)
    if len(case.devices) > MAX_DEVICES:
        yield "devices", f"there are more than the limit of {MAX_DEVICES:,}"
    for bus, demand in case.inflexible.items():
        if len(demand) != case.horizon.periods:
            yield f"demand at {bus}", f"has {len(demand)} values, but needs {case.horizon.periods}"
        yield from ((f"demand at {bus}", fault) for fault in _inexact(demand))
    # A columnar fleet is checked column by column as it is built.
    if isinstance(case.devices, list | tuple):
        yield from _fleet_faults(case)
    if isinstance(case.market, CurveMarket):
        yield from (("market", fault) for fault in _curve_faults(case, case.market))


def _inexact(values: Iterable[object]) -> Iterator[str]:
    for value in values:
        if not isinstance(value, Fraction):
            yield f"{quoted(value)} must be a Fraction; load_case converts other numbers"


def _horizon_faults(horizon: Horizon) -> Iterator[tuple[str, str]]:
    if not isinstance(horizon.periods, int) or not 1 <= horizon.periods <= MAX_PERIODS:
        yield "periods", f"must be a whole number from 1 to {MAX_PERIODS:,}"
    yield from (("step_hours", fault) for fault in _inexact([horizon.step_hours]))
    if horizon.step_hours <= 0:
        yield "step_hours", "must be above 0"
    try:
        horizon.clock(horizon.periods)
    except OverflowError:
        yield "start", "the horizon ends after the year 9999"


def _fleet_faults(case: Case) -> Iterator[tuple[str, str]]:
    buses = case.inflexible
    seen: dict[str, int] = {}
    for index, device in enumerate(case.devices):
        if not isinstance(device, Load | Storage):
            yield f"devices[{index}]", f"{quoted(device)} is neither a Load nor a Storage"
        fault = device_fault(device, case.horizon, buses) or shortfall(device, case.horizon)
        if seen.setdefault(device.id, index) != index:
            fault = f"duplicate id; devices[{seen[device.id]}] has it too"
        if isinstance(device, Load) and device.on_off and not isinstance(case.market, CurveMarket):
            fault = "ON/OFF loads need a price-curve market"
        if fault:
            yield f"devices[{index}] ({label(device.id)})", fault


def label(name: str) -> str:
    """A device's id in a message."""
    plain = isinstance(name, str) and 0 < len(name) <= 60 and name.isprintable()
    return name if plain else quoted(name)


def unknown_bus(bus: str, buses: Collection[str]) -> str:
    """The message for a bus that the market lacks."""
    known = ", ".join(map(quoted, list(buses)[:8])) + (", ..." if len(buses) > 8 else "")
    return f"there is no bus {quoted(bus)}; the market has {known}"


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
    for name in _LOAD_AMOUNTS if isinstance(device, Load) else _STORAGE_AMOUNTS:
        amount = getattr(device, name)
        if not isinstance(amount, Fraction):
            return f"{name} = {next(_inexact([amount]))}"
        if amount.numerator < 0:
            return f"{name} is negative"
    return _load_fault(device, horizon) if isinstance(device, Load) else _storage_fault(device)


def _load_fault(load: Load, horizon: Horizon) -> str | None:
    if not load.power:
        return "power must be above 0"
    if load.on_off and load.discomfort:
        return "an ON/OFF load cannot have discomfort"
    periods = load.available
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


def shortfall(device: Device, horizon: Horizon) -> str | None:
    """Why no profile of a device is feasible, if none is. TSG17 Assumption 1."""
    if isinstance(device, Load):
        if device.can_finish(horizon.step_hours):
            return None
        need, power = device.energy, device.power
        hours = len(device.available) * horizon.step_hours
        verb, when = "needs", _when(device, horizon)
    else:
        hours = horizon.periods * horizon.step_hours
        if device.can_finish(hours):
            return None
        need, when = abs(device.final - device.initial), f"for {decimal(hours)} h"
        gains = device.final > device.initial
        verb, power = (
            ("must gain", device.power) if gains else ("must lose", device.discharge_power)
        )
    if not hours:
        return f"needs {with_unit(need, 'MWh')}, but is not available for any whole period."
    most = f"{with_unit(power, 'MW')} {when} gives at most {with_unit(power * hours, 'MWh')}"
    return f"{verb} {with_unit(need, 'MWh')}, but {most}."


def _when(load: Load, horizon: Horizon) -> str:
    periods = load.available
    if not periods or periods[-1] - periods[0] >= len(periods):
        return f"in its {len(periods)} periods"
    begin, end = horizon.clock(periods[0]), horizon.clock(periods[-1] + 1)
    if begin and end:
        return f"from {begin:%H:%M} to {end:%H:%M}"
    if len(periods) == 1:
        return f"in period {periods[0]}"
    return f"in periods {periods[0]} to {periods[-1]}"


def _curve_faults(case: Case, market: CurveMarket) -> Iterator[str]:
    """CDC17 Assumption 2, wherever the devices can take the demand."""
    curve = market.curve
    if market.renewables and len(market.renewables) != case.horizon.periods:
        yield f"renewables has {len(market.renewables)} values, but needs {case.horizon.periods}"
    yield from _inexact(market.renewables)
    if not isinstance(curve, PolynomialCurve):
        yield from _inexact(value for point in curve.points for value in point)
        if not curve.increasing(min(market.demand), max(market.demand)):
            yield "needs two or more points, strictly increasing in both demand and price"
        return
    yield from _inexact(curve.coefficients)
    if len(curve.coefficients) > MAX_DEGREE + 1:
        yield f"the price curve's degree is past the limit of {MAX_DEGREE}"
    if len(curve.coefficients) <= 2:
        if (curve.slope or 0) <= 0:
            yield "the price must be strictly increasing in demand, so the slope must be above 0"
        return
    low, high = reach(case, market)
    if not curve.increasing(low, high):
        span = f"from {decimal(low)} to {decimal(high)} MW"
        yield f"the price must be strictly increasing {span}, the net demand that can occur"
