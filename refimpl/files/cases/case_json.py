"""A case as one self-contained JSON document, in MW and MWh, with defaults left out."""

from zoneinfo import ZoneInfo

from refimpl.definitions.case import Case, Device, Market
from refimpl.definitions.devices.load import SYSTEM, Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.exact.text import exact
from refimpl.files.cases.case import FORMAT
from refimpl.files.cases.devices import period_set


def case_json(case: Case) -> dict[str, object]:
    """The document that `load_case` reads back as an equal case."""
    return {
        "format": FORMAT,
        **_horizon_json(case.horizon),
        "market": _market_json(case.market),
        "devices": [_device_json(device, case.horizon.periods) for device in case.devices],
    }


def _horizon_json(horizon: Horizon) -> dict[str, object]:
    fields: dict[str, object] = {}
    if horizon.start:
        fields["start"] = horizon.start.isoformat()
        if isinstance(horizon.start.tzinfo, ZoneInfo):
            fields["timezone"] = horizon.start.tzinfo.key
    return fields | {"periods": horizon.periods, "step_hours": exact(horizon.step_hours)}


def _market_json(market: Market) -> dict[str, object]:
    if not isinstance(market, CurveMarket):
        from refimpl.files.networks.network_json import network_json

        return network_json(market)
    curve = market.curve
    fields: dict[str, object] = {"kind": "price-curve"}
    if not isinstance(curve, PolynomialCurve):
        fields["points"] = [[exact(demand), exact(price)] for demand, price in curve.points]
    elif len(curve.coefficients) == 2:
        fields["slope"], fields["intercept"] = map(exact, curve.coefficients)
    else:
        fields["coefficients"] = list(map(exact, curve.coefficients))
    fields["demand"] = list(map(exact, market.demand))
    if market.renewables:
        fields["renewables"] = list(map(exact, market.renewables))
    return fields


def _device_json(device: Device, periods: int) -> dict[str, object]:
    fields: dict[str, object] = {"id": device.id}
    fields |= _load_json(device, periods) if isinstance(device, Load) else _storage_json(device)
    if device.bus != SYSTEM:
        fields["bus"] = device.bus
    if device.count != 1:
        fields["count"] = device.count
    return fields


def _load_json(load: Load, periods: int) -> dict[str, object]:
    fields: dict[str, object] = {"energy": exact(load.energy), "power": exact(load.power)}
    available = period_set(load.available)
    if not available or not isinstance(available, range):
        fields["available"] = list(available)
    elif len(available) < periods:
        fields["window"] = [available[0], available[-1]]
    if load.discomfort:
        fields["discomfort"] = exact(load.discomfort)
    if load.on_off:
        fields["on_off"] = True
    return fields


def _storage_json(storage: Storage) -> dict[str, object]:
    fields: dict[str, object] = {
        "kind": "storage",
        "capacity": exact(storage.capacity),
        "initial": exact(storage.initial),
        "power": exact(storage.power),
    }
    if storage.final != storage.initial:
        fields["final"] = exact(storage.final)
    if storage.discharge_power != storage.power:
        fields["discharge_power"] = exact(storage.discharge_power)
    return fields
