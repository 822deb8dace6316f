"""What must hold of a case, whether it was read from a file or built in Python."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from refimpl.definitions.case import Case, Device, Market
from refimpl.definitions.horizon import Horizon, Period, values
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.definitions.markets.network import Network
from refimpl.definitions.reach import reach
from refimpl.exact.number import Extended, Infinity
from refimpl.exact.text import decimal, quoted
from refimpl.files.networks.network import read_network
from refimpl.files.networks.network_json import network_json
from refimpl.files.tables.context import Context
from refimpl.files.tables.grid import listing
from refimpl.files.tables.limits import MAX_COUNT, MAX_DEGREE, MAX_DEVICES, MAX_PERIODS
from refimpl.files.tables.section import Section
from refimpl.kinds.fields import Conflict, series_fault
from refimpl.kinds.registry import kind_of
from refimpl.kinds.tariff import TARIFF, Tariff
from refimpl.support.errors import InputError

_NO_RESERVE = (
    "this market pays devices for reserve, which is defined only for loads and for the papers' "
    "lossless battery. Set device_reserve = false to leave the reserve to the generators"
)


def validate_case(
    case: Case, place: str = "case", *, network_read: bool = False, listed: int = MAX_DEVICES
) -> None:
    """Raise an `InputError` at the first thing that makes the case unusable.

    A network is checked by its reader, unless `network_read` says that it has come from there.
    The devices after the first `listed` come from fleet tables, whose reader has checked each.
    """
    for part, fault in _case_faults(case, listed):
        raise InputError(f"{place}, {part}: {fault}")
    if not network_read and isinstance(case.market, Network):
        try:
            section = Section(network_json(case.market, _unchanged), f"{place}, market")
        except (AttributeError, TypeError):
            raise InputError(f"{place}, market: every number must be a Fraction") from None
        read_network(section, Context(Section({"periods": case.horizon.periods}, place)))


def fitted(case: Case, place: str = "case") -> Case:
    """A valid case with its devices as its market takes them, and a site with its circuits."""
    market, devices = case.market, case.devices
    if isinstance(devices, list | tuple):
        devices = tuple(
            _on_market(device, market, f"{place}, devices[{k}]") for k, device in enumerate(devices)
        )
    if isinstance(market, Tariff):
        try:
            market, devices = market.connected(devices)
        except Conflict as conflict:
            raise InputError(f"{place}, market: {conflict}") from None
    return replace(case, market=market, devices=devices)


def _on_market(device: Device, market: Market, place: str) -> Device:
    try:
        taken: Device = kind_of(device).on_market(device, market)
    except Conflict as conflict:
        raise InputError(f"{place} ({label(device.id)}): {conflict}") from None
    return taken


def _unchanged(number: Extended) -> Extended:
    if not isinstance(number, Fraction | int | Infinity):
        raise TypeError
    return number


def _case_faults(case: Case, listed: int) -> Iterator[tuple[str, str]]:
    yield from _horizon_faults(case.horizon)
    if len(case.devices) > MAX_DEVICES:
        yield "devices", f"there are more than the limit of {MAX_DEVICES:,}"
    for bus, demand in case.inflexible.items():
        if len(demand) != case.horizon.periods:
            yield f"demand at {bus}", f"has {len(demand)} values, but needs {case.horizon.periods}"
        yield from ((f"demand at {bus}", fault) for fault in _inexact(demand))
    # A columnar fleet is checked column by column as it is built.
    if isinstance(case.devices, list | tuple):
        yield from _fleet_faults(case, listed)
    if isinstance(case.market, CurveMarket):
        yield from (("market", fault) for fault in _curve_faults(case, case.market))
    elif isinstance(case.market, Tariff):
        yield from (("market", fault) for fault in TARIFF.faults(case.market, case.horizon))


def _inexact(numbers: Iterable[object]) -> Iterator[str]:
    for number in numbers:
        if not isinstance(number, Fraction):
            yield f"{quoted(number)} must be a Fraction; load_case converts other numbers"


def _horizon_faults(horizon: Horizon) -> Iterator[tuple[str, str]]:
    if not isinstance(horizon.periods, int) or not 1 <= horizon.periods <= MAX_PERIODS:
        yield "periods", f"must be a whole number from 1 to {MAX_PERIODS:,}"
    if fault := series_fault("step_hours", horizon.step_hours, horizon.periods):
        yield "step_hours", fault
    if min(values(horizon.step_hours)) <= 0:
        yield "step_hours", "must be above 0"
    try:
        horizon.clock(horizon.periods)
    except OverflowError:
        yield "start", "the horizon ends after the year 9999"


def _fleet_faults(case: Case, listed: int) -> Iterator[tuple[str, str]]:
    buses = case.inflexible
    seen: dict[str, int] = {}
    for index, device in enumerate(case.devices):
        if not isinstance(device, Device):
            cause = f"{quoted(device)} is neither a Load nor a Storage nor any other device"
            yield f"devices[{index}]", cause
        fault = None
        if index < listed:
            fault = device_fault(device, case.horizon, buses) or shortfall(device, case.horizon)
        if seen.setdefault(device.id, index) != index:
            fault = f"duplicate id; devices[{seen[device.id]}] has it too"
        if not device.offers_reserve and case.pays_reserve:
            fault = fault or _NO_RESERVE
        if fault:
            yield f"devices[{index}] ({label(device.id)})", fault


def label(name: str) -> str:
    """A device's id in a message."""
    plain = isinstance(name, str) and 0 < len(name) <= 60 and name.isprintable()
    return name if plain else quoted(name)


def _curve_faults(case: Case, market: CurveMarket) -> Iterator[str]:
    """CDC17 Assumption 2, wherever the devices can take the demand."""
    curve = market.curve
    if market.renewables and len(market.renewables) != case.horizon.periods:
        yield f"renewables has {len(market.renewables)} values, but needs {case.horizon.periods}"
    yield from _inexact(market.renewables)
    if market.surcharge:
        if fault := series_fault("surcharge", market.surcharge, case.horizon.periods):
            yield fault
        if not isinstance(curve, PolynomialCurve) or len(curve.coefficients) != 2:
            yield "only a curve with a slope and an intercept can have a surcharge"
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
    try:
        low, high = reach(case, market)
    except ArithmeticError:
        yield "on a curve of degree 2 or more, every device needs finite limits on its power"
        return
    if not curve.increasing(low, high):
        span = f"from {decimal(low)} to {decimal(high)} MW"
        yield f"the price must be strictly increasing {span}, the net demand that can occur"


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
