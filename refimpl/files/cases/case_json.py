"""A case as one self-contained JSON document, in MW and MWh, with defaults left out."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

from refimpl.definitions.case import Case, Device, Market
from refimpl.definitions.devices.load import SYSTEM
from refimpl.definitions.horizon import Horizon, Period
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.definitions.markets.network import Network
from refimpl.exact.text import exact
from refimpl.files.cases.records import period_set, record_json
from refimpl.files.networks.network_json import network_json
from refimpl.files.tables.context import limit_json
from refimpl.files.tables.limits import FORMAT
from refimpl.kinds.registry import kind_of
from refimpl.kinds.tariff import TARIFF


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
    if isinstance(market, CurveMarket):
        return _curve_json(market)
    return {"kind": "tariff", **record_json(TARIFF, market)}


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
    kind, periods = kind_of(device), case.horizon.periods
    fields: dict[str, object] = {"id": device.id}
    if kind.name != "load":
        fields["kind"] = kind.name
    fields |= record_json(kind, device) | _available_json(device.movable(periods), periods)
    if isinstance(case.market, Network) and device.bus != SYSTEM:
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
