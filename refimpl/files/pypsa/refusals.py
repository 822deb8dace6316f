"""What PyPSA can express and the model cannot. Each is refused by name, and never dropped."""

from typing import TypeAlias

from refimpl.exact.number import INF, Infinity
from refimpl.exact.text import decimal
from refimpl.files.pypsa.tables import Component, Export
from refimpl.support.errors import InputError

COMPONENTS = {
    "links": "links",
    "stores": "stores; use storage units",
    "processes": "processes",
    "shunt_impedances": "shunt impedances",
    "global_constraints": "global constraints",
}
TABLES = {"investment_periods": "investment periods", "scenarios": "scenarios"}

Harmless: TypeAlias = dict[str, dict[str, int | Infinity | None]]
"""By feature, its attributes and the only value that each may have, apart from none."""

_BRANCH: Harmless = {
    "capacity expansion": {"s_nom_extendable": 0},
    "losses on lines": {"loss": 0},
    "an optimised phase shift": {"phase_shift_min": 0, "phase_shift_max": 0},
}
_UNIT: Harmless = {
    "capacity expansion": {"p_nom_extendable": 0},
    "a fixed dispatch": {"p_set": None, "p_dispatch_set": None, "p_store_set": None},
    "another sign or unit of power": {"sign": 1},
}
ATTRIBUTES: dict[str, Harmless] = {
    "lines": _BRANCH,
    "transformers": _BRANCH,
    "generators": {
        **_UNIT,
        "unit commitment": {"committable": 0},
        "maintenance": {"maintainable": 0},
        "ramp limits": {"ramp_limit_up": None, "ramp_limit_down": None},
        "limits on total energy": {"e_sum_min": -INF, "e_sum_max": INF},
    },
    "storage_units": {
        **_UNIT,
        "losses in storage": {"efficiency_store": 1, "efficiency_dispatch": 1, "standing_loss": 0},
        "inflow": {"inflow": 0},
        "costs of storage": dict.fromkeys(
            ("marginal_cost", "marginal_cost_quadratic", "marginal_cost_storage"), 0
        ),
    },
}


def refuse_components(export: Export) -> None:
    """Refuse any active component of a kind that the model lacks."""
    for path in sorted(export.folder.glob("*-pw.csv")):
        raise InputError(f"{path}: PyPSA's piecewise attributes are not read")
    for stem, feature in TABLES.items():
        if (table := export.table(stem)) and table.rows:
            raise InputError(f"{table.name}: the model cannot express {feature}")
    for kind, feature in COMPONENTS.items():
        for part in export.components(kind):
            if part.number("active", 1):
                raise part.error(f"the model cannot express {feature}")


def refuse_attributes(part: Component) -> None:
    """Refuse a component that uses a feature which the model lacks."""
    for feature, attributes in ATTRIBUTES.get(part.kind, {}).items():
        for attribute, harmless in attributes.items():
            for value in part.given(attribute):
                if value is not None and value != harmless:
                    cause = f"{attribute} is {decimal(value)}, but the model cannot express"
                    raise part.error(f"{cause} {feature}")
