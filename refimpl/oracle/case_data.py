"""A case as plain floats and lists, for those who write a solver."""

from collections.abc import Mapping
from math import inf
from typing import Any

from refimpl.api.verdicts import CaseSource, open_case
from refimpl.definitions.case import Case
from refimpl.exact.text import quoted, rational
from refimpl.files.cases.case_json import case_json
from refimpl.files.cases.game import game_json
from refimpl.support.errors import InputError

Keys = dict[str, Any]

_WORDS = {"id", "kind", "bus", "from", "to", "name", "charger", "start", "timezone", "per"}
"""The keys whose values are text, even if it looks like a number."""


def _series(default: float) -> list[float]:
    """The default of a key that is a series."""
    return [default]


_DEVICE = {"kind": "load", "bus": "system", "count": 1}
_RAMPS = {"ramp_up": _series(inf), "ramp_down": _series(inf)}
_DEFAULTS: dict[str, Keys] = {
    "load": {"power": _series(0), "discomfort": 0.0, "shortfall_cost": None, "on_off": False},
    "storage": {
        **dict.fromkeys(("capacity", "power", "minimum", "standing_loss", "inflow"), _series(0)),
        **dict.fromkeys(("charge_efficiency", "discharge_efficiency"), _series(1)),
        **dict.fromkeys(("charge_cost", "discharge_cost", "level_cost", "spill_cost"), _series(0)),
        **dict.fromkeys(("charge_cost_quadratic", "discharge_cost_quadratic"), _series(0)),
        "discharge_power": _series(0),
        "initial": None,
        "final_min": -inf,
        "final_max": inf,
        "spill": False,
        "simultaneous": False,
    },
    "linear": {"power": _series(inf), "min_power": _series(0)},
    "constraints": {"terms": _series(0)},
    "price-curve": {"renewables": _series(0)},
    "tariff": {
        "renewables": _series(0),
        **dict.fromkeys(("import_limit", "export_limit"), _series(inf)),
        "demand_charge": 0.0,
    },
    "network": {"reserve_requirement": _series(0)},
    "buses": {"reactive_demand": _series(0)},
    "generators": {"min": _series(0), "max": _series(inf), "reserve_cost": None, **_RAMPS},
    "links": {"min": _series(0), "max": _series(inf), "efficiency": _series(1), **_RAMPS},
    "outputs": {"efficiency": _series(1)},
    "members": {"weight": _series(1)},
}


def case_data(case: CaseSource) -> Keys:
    """The keys of a case file, in MW and MWh and as floats, with every default filled in.

    Each series is a list by period, and so is `step_hours`. A load or a store has the list of its
    `available` periods. A missing limit is infinite, and any other missing value is None.
    """
    opened = open_case(case)
    if not isinstance(opened, Case):
        game: Keys = _floats(game_json(opened))
        game["devices"] = [{"count": 1} | player for player in game["devices"]]
        return game
    data: Keys = _floats(case_json(opened))
    periods = opened.horizon.periods
    data["step_hours"] = _by_period(data["step_hours"], periods)
    data["market"] = _market(data["market"], periods)
    data["devices"] = [_device(_DEVICE | device, periods) for device in data["devices"]]
    return data


def _floats(value: Any, key: str = "") -> Any:
    """A case's JSON with the nearest float in the place of each exact number."""
    if isinstance(value, Mapping):
        return {name: _floats(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_floats(item, key) for item in value]
    if not isinstance(value, str) or key in _WORDS or value in ("free", "cyclic"):
        return value
    try:
        return float(value if value.endswith("inf") else rational(value))
    except OverflowError:
        raise InputError(f"{key}: {quoted(value)} is too large for a float") from None


def _by_period(value: Any, periods: int) -> list[float]:
    return value if isinstance(value, list) else [float(value)] * periods


def _filled(keys: Keys, part: str, periods: int) -> Keys:
    """A table with its defaults, and with a list for each series."""
    for key, default in _DEFAULTS[part].items():
        if isinstance(default, list):
            given = keys.get(key, [])
            keys[key] = _by_period(default[0] if given == [] else given, periods)
        else:
            keys.setdefault(key, default)
    return keys


def _device(keys: Keys, periods: int) -> Keys:
    if keys["kind"] == "linear":
        for constraint in keys["constraints"]:
            _filled(constraint, "constraints", periods)
    else:
        first, last = keys.pop("window", (0, periods - 1))
        keys.setdefault("available", list(range(first, last + 1)))
    if keys["kind"] == "storage":
        keys.setdefault("discharge_power", keys["power"])
        final = keys.setdefault("final", keys.get("initial"))
        if not isinstance(final, str):
            keys["final_min"] = keys["final_max"] = final
        elif final == "free" and keys.get("final_min", -inf) == keys.get("final_max"):
            keys["final"] = keys["final_min"]
    return _filled(keys, keys["kind"], periods)


def _market(keys: Keys, periods: int) -> Keys:
    if "intercept" in keys:
        keys["intercept"] = _by_period(keys["intercept"], periods)
    if "buses" not in keys:
        return _filled(keys, keys["kind"], periods)
    for link in keys["links"]:
        link.setdefault("efficiency", 1 - link.pop("loss_share", 0))
        link.setdefault("cost", [0, 0, 0])
        for output in link.setdefault("outputs", []):
            _filled(output, "outputs", periods)
    for part in ("buses", "generators", "links"):
        for row in keys[part]:
            _filled(row, part, periods)
            if isinstance(row.get("cost"), list):
                row["cost"] = [_by_period(term, periods) for term in row["cost"]]
    for budget in keys.setdefault("budgets", []):
        for member in (*budget["generators"], *budget["links"]):
            _filled(member, "members", periods)
    return _filled(keys, "network", periods)
