"""A case as plain floats and lists, for those who write a solver."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from refimpl.api.verdicts import CaseSource, open_case
from refimpl.definitions.case import Case
from refimpl.exact.number import Infinity, total
from refimpl.exact.text import quoted, rational
from refimpl.files.cases.case_json import case_json
from refimpl.files.cases.game import game_json
from refimpl.kinds.fields import Shape, Table
from refimpl.kinds.registry import KINDS
from refimpl.kinds.tariff import TARIFF
from refimpl.support.errors import InputError

Keys = dict[str, Any]

_WORDS = {"id", "kind", "bus", "from", "to", "name", "charger", "start", "timezone", "per"}
"""The keys whose values are text, even if it looks like a number."""

_LIMITS = {"min": 0, "max": math.inf, "ramp_up": math.inf, "ramp_down": math.inf}
_NETWORK_SERIES: dict[str, Mapping[str, float]] = {
    "buses": {"reactive_demand": 0},
    "generators": _LIMITS,
    "links": {**_LIMITS, "efficiency": 1},
}
"""The series of a network's parts, with their defaults. A network has no table of its fields."""


def case_data(case: CaseSource) -> Keys:
    """The keys of a case file, in MW and MWh and as floats, with every default filled in.

    Each series is a list by period, and so is `step_hours`. A load or a store has the list of its
    `available` periods. A missing limit is infinite, and any other missing value is None. Each
    float is the nearest, except that a load's energy is rounded down if it would no longer fit.
    """
    opened = open_case(case)
    if not isinstance(opened, Case):
        game: Keys = _floats(game_json(opened))
        return game | {"devices": [{"count": 1} | player for player in game["devices"]]}
    data: Keys = _floats(case_json(opened))
    periods = opened.horizon.periods
    steps = data["step_hours"] = _by_period(data["step_hours"], periods)
    _fill_market(data["market"], periods)
    data["devices"] = [_device(device, steps) for device in data["devices"]]
    return data


def _floats(value: Any, key: str = "") -> Any:
    """A case's JSON with the nearest float in the place of each exact number."""
    if isinstance(value, Mapping):
        # A group's weights go by device id, which may be any word.
        return {k: _floats(item, "" if key == "devices" else k) for k, item in value.items()}
    if isinstance(value, list):
        return [_floats(item) for item in value]
    if not isinstance(value, str | Fraction | Infinity) or key in _WORDS:
        return value
    if value in ("free", "cyclic"):
        return value
    if isinstance(value, Infinity) or value in ("inf", "-inf"):
        return float(str(value))
    try:
        return float(rational(value))
    except OverflowError:
        raise InputError(f"case: the number {quoted(value)} is too large for a float") from None


def _by_period(value: Any, periods: int) -> list[float]:
    return value if isinstance(value, list) else [float(value)] * periods


def _fill(keys: Keys, table: Table, periods: int) -> None:
    """Give a record every field of its table, with a list for each series."""
    for field in table.fields:
        default = table.defaults.get(field.name)
        if isinstance(field.measure, Table):
            for record in keys.setdefault(field.name, []):
                _fill(record, field.measure, periods)
        elif field.shape is Shape.SINGLE:
            keys.setdefault(field.name, _floats(default, field.name))
        else:
            keys[field.name] = _by_period(keys.get(field.name, _floats(default or 0)), periods)


def _device(given: Keys, steps: list[float]) -> Keys:
    keys = {"id": given["id"], "kind": "load", "bus": "system", "count": 1} | given
    kind, periods = KINDS[keys["kind"]], len(steps)
    if kind.has_window:
        first, last = keys.pop("window", (0, periods - 1))
        keys.setdefault("available", list(range(first, last + 1)))
    _fill(keys, kind, periods)
    # The two ways to state a last level both say all of it, so that a solver may read either.
    if isinstance(keys.get("final"), float):
        keys["final_min"] = keys["final_max"] = keys["final"]
    elif keys.get("final") == "free" and keys["final_min"] == keys["final_max"]:
        keys["final"] = keys["final_min"]
    if kind.name == "load" and keys["shortfall_cost"] is None:
        most = total(Fraction(steps[t]) * Fraction(keys["power"][t]) for t in keys["available"])
        while keys["energy"] > most:
            keys["energy"] = min(float(most), math.nextafter(keys["energy"], 0))
    return keys


def _fill_market(keys: Keys, periods: int) -> None:
    if keys["kind"] == "tariff":
        _fill(keys, TARIFF, periods)
    elif keys["kind"] == "price-curve":
        _fill_series(
            keys, {"renewables": 0} | ({"intercept": 0} if "slope" in keys else {}), periods
        )
    else:
        _fill_network(keys, periods)


def _fill_series(keys: Keys, defaults: Mapping[str, float], periods: int) -> None:
    for name, default in defaults.items():
        given = keys.get(name, [])
        keys[name] = _by_period(default if given == [] else given, periods)


def _fill_network(keys: Keys, periods: int) -> None:
    # Without a requirement nobody pays for reserve, and devices that offer none are allowed.
    keys["device_reserve"] &= bool(keys["reserve_requirement"])
    _fill_series(keys, {"reserve_requirement": 0}, periods)
    for link in keys["links"]:
        link.setdefault("efficiency", 1 - link.pop("loss_share", 0))
        link.setdefault("cost", [0, 0, 0])
        for output in link.setdefault("outputs", []):
            _fill_series(output, {"efficiency": 1}, periods)
    for unit in keys["generators"]:
        unit.setdefault("reserve_cost", None)
    for part, series in _NETWORK_SERIES.items():
        for row in keys[part]:
            _fill_series(row, series, periods)
            if isinstance(row.get("cost"), list):
                row["cost"] = [_by_period(term, periods) for term in row["cost"]]
    for budget in keys.setdefault("budgets", []):
        for member in (*budget["generators"], *budget["links"]):
            _fill_series(member, {"weight": 1}, periods)
