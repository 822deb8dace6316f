"""A case as one self-contained JSON document, in MW and MWh, with defaults left out."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

from refimpl.definitions.case import Case, Device, Market
from refimpl.definitions.devices.load import SYSTEM, Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon, Period
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.definitions.markets.network import Network
from refimpl.exact.text import exact
from refimpl.files.cases.devices import period_set
from refimpl.files.cases.kinds import STORAGE_DEFAULTS
from refimpl.files.networks.network_json import network_json
from refimpl.files.tables.limits import FORMAT
from refimpl.files.tables.varying import limit_json
from refimpl.kinds.linear import LinearDevice
from refimpl.kinds.load import RealLoad
from refimpl.kinds.storage import RealStorage
from refimpl.kinds.tariff import Tariff


def case_json(case: Case) -> dict[str, object]:
    """The document that `load_case` reads back as an equal case."""
    return {
        "format": FORMAT,
        **_horizon_json(case.horizon),
        "market": _market_json(case.market),
        "devices": [_device_json(device, case) for device in case.devices],
    }


def _horizon_json(horizon: Horizon) -> dict[str, object]:
    fields: dict[str, object] = {}
    if horizon.start:
        fields["start"] = horizon.start.isoformat()
        if isinstance(horizon.start.tzinfo, ZoneInfo):
            fields["timezone"] = horizon.start.tzinfo.key
    return fields | {"periods": horizon.periods, "step_hours": limit_json(horizon.step_hours)}


def _market_json(market: Market) -> dict[str, object]:
    if isinstance(market, Network):
        return network_json(market)
    return _tariff_json(market) if isinstance(market, Tariff) else _curve_json(market)


def _tariff_json(tariff: Tariff) -> dict[str, object]:
    names = ["price", "export_price", "demand"]
    optional = ("renewables", "import_limit", "export_limit", "demand_charge")
    names += [name for name in optional if getattr(tariff, name) != getattr(Tariff, name)]
    return {"kind": "tariff", **{name: limit_json(getattr(tariff, name)) for name in names}}


def _curve_json(market: CurveMarket) -> dict[str, object]:
    curve = market.curve
    fields: dict[str, object] = {"kind": "price-curve"}
    if not isinstance(curve, PolynomialCurve):
        fields["points"] = [[exact(demand), exact(price)] for demand, price in curve.points]
    elif market.surcharge:
        slope, intercept = curve.coefficients[-2:]
        fields["slope"] = exact(slope)
        fields["intercept"] = [exact(intercept + extra) for extra in market.surcharge]
    elif len(curve.coefficients) == 2:
        fields["slope"], fields["intercept"] = map(exact, curve.coefficients)
    else:
        fields["coefficients"] = list(map(exact, curve.coefficients))
    fields["demand"] = list(map(exact, market.demand))
    if market.renewables:
        fields["renewables"] = list(map(exact, market.renewables))
    return fields


def _device_json(device: Device, case: Case) -> dict[str, object]:
    fields: dict[str, object] = {"id": device.id}
    if isinstance(device, Load | RealLoad):
        fields |= _load_json(device, case.horizon.periods)
    elif isinstance(device, Storage):
        fields |= _storage_json(device)
    elif isinstance(device, RealStorage):
        fields |= _real_storage_json(device, case.horizon.periods)
    else:
        fields |= _linear_json(device)
    if device.bus != SYSTEM:
        fields["bus"] = device.bus
    if device.count != 1:
        fields["count"] = device.count
    if device.id in case.chargers:
        fields["charger"] = case.chargers[device.id]
    return fields


def _available_json(listed: Sequence[Period], periods: int) -> dict[str, object]:
    available = period_set(listed)
    if not available or not isinstance(available, range):
        return {"available": list(available)}
    return {"window": [available[0], available[-1]]} if len(available) < periods else {}


def _load_json(load: Load | RealLoad, periods: int) -> dict[str, object]:
    fields: dict[str, object] = {"energy": exact(load.energy), "power": limit_json(load.power)}
    fields |= _available_json(load.available, periods)
    if load.discomfort:
        fields["discomfort"] = exact(load.discomfort)
    if load.on_off:
        fields["on_off"] = True
    if load.shortfall_cost is not None:
        fields["shortfall_cost"] = exact(load.shortfall_cost)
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


def _real_storage_json(store: RealStorage, periods: int) -> dict[str, object]:
    """Give a store's keys. `final` is always a word, which tells it from the papers' battery."""
    fields: dict[str, object] = {"kind": "storage", "capacity": limit_json(store.capacity)}
    if store.initial is not None:
        fields["initial"] = exact(store.initial)
    fields["final"] = "cyclic" if store.initial is None else "free"
    fields["power"] = limit_json(store.power)
    fields["discharge_power"] = limit_json(store.discharge_power)
    fields |= _available_json(store.available, periods)
    for name, default in STORAGE_DEFAULTS.items():
        if (value := getattr(store, name)) != default:
            fields[name] = value if isinstance(value, bool) else limit_json(value)
    return fields


def _linear_json(device: LinearDevice) -> dict[str, object]:
    return {
        "kind": "linear",
        "min_power": limit_json(device.min_power),
        "power": limit_json(device.power),
        "constraints": [
            {
                "name": limit.name,
                "terms": limit_json(limit.terms),
                "min": exact(limit.minimum),
                "max": exact(limit.maximum),
            }
            for limit in device.constraints
        ],
    }
