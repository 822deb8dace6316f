"""What becomes of each input attribute of PyPSA: it is read, plays no part, or is refused."""

from typing import TypeAlias

from refimpl.exact.number import INF, Infinity

Default: TypeAlias = int | Infinity | str | None
"""What PyPSA takes where an export has no value. None means that there is no such limit."""


def _sized(size: str) -> dict[str, Default]:
    return {"active": 1, size: 0, f"{size}_extendable": 0}


_COSTS: dict[str, Default] = {"marginal_cost": 0, "marginal_cost_quadratic": 0}
_DISPATCHED: dict[str, Default] = {
    **_sized("p_nom"),
    **_COSTS,
    "p_min_pu": 0,
    "p_max_pu": 1,
    "p_set": None,
    "p_init": None,
    **dict.fromkeys(f"ramp_limit_{way}" for way in ("up", "down", "start_up", "shut_down")),
}
_BRANCH: dict[str, Default] = {
    **_sized("s_nom"),
    "bus0": "",
    "bus1": "",
    "type": "",
    "x": 0,
    "r": 0,
    "s_max_pu": 1,
    "v_ang_max": INF,
}
_STORING: dict[str, Default] = {
    **_COSTS,
    "bus": "",
    "carrier": "",
    "sign": 1,
    "marginal_cost_storage": 0,
    "standing_loss": 0,
    "p_set": None,
}

VERSION = (1, 4)
"""The latest version of PyPSA whose attributes are all listed here."""

READ: dict[str, dict[str, Default]] = {
    "buses": {"v_nom": 1, "carrier": "AC"},
    "carriers": {"co2_emissions": 0},
    "loads": {"active": 1, "bus": "", "p_set": 0, "sign": -1},
    "generators": {
        **_DISPATCHED,
        "bus": "",
        "carrier": "",
        "sign": 1,
        "efficiency": 1,
        "e_sum_min": -INF,
        "e_sum_max": INF,
    },
    "links": {**_DISPATCHED, "bus0": "", "bus1": "", "efficiency": 1},
    "processes": {**_DISPATCHED, "bus0": "", "bus1": "", "rate0": -1, "rate1": 1},
    "lines": {**_BRANCH, "carrier": "", "length": 0, "num_parallel": 1},
    "line_types": {"x_per_length": 0, "r_per_length": 0},
    "transformers": {**_BRANCH, "tap_ratio": 1, "phase_shift": 0},
    "storage_units": {
        **_sized("p_nom"),
        **_STORING,
        "p_min_pu": -1,
        "p_max_pu": 1,
        "max_hours": 1,
        "inflow": 0,
        "spill_cost": 0,
        "efficiency_store": 1,
        "efficiency_dispatch": 1,
        "cyclic_state_of_charge": 0,
        "state_of_charge_initial": 0,
        "state_of_charge_set": None,
    },
    "stores": {
        **_sized("e_nom"),
        **_STORING,
        "e_min_pu": 0,
        "e_max_pu": 1,
        "e_cyclic": 0,
        "e_initial": 0,
        "e_set": None,
    },
    "global_constraints": {
        "type": "primary_energy",
        "carrier_attribute": "co2_emissions",
        "sense": "==",
        "constant": 0,
    },
}
"""For each kind of component, the attributes that are read, with their defaults."""

_SWITCHED = {"committable": (0, "unit commitment"), "maintainable": (0, "maintenance")}
_LOSSY = {"loss": (0, "losses on lines")}
DELAY = (0, "a delay")

REFUSED: dict[str, dict[str, tuple[int | None, str]]] = {
    "generators": {**_SWITCHED},
    "links": {**_SWITCHED, "delay": DELAY},
    "processes": {**_SWITCHED, "delay0": DELAY, "delay1": DELAY},
    "lines": {**_LOSSY},
    "transformers": {
        **_LOSSY,
        **dict.fromkeys(("phase_shift_min", "phase_shift_max"), (0, "an optimised phase shift")),
    },
    "storage_units": dict.fromkeys(
        ("p_dispatch_set", "p_store_set"), (None, "a set charge or discharge alone")
    ),
    "global_constraints": {"investment_period": (None, "investment periods")},
}
"""The attributes that may have only one value, and the feature that any other would need."""

NO_PART = {
    "labels and maps": (
        "name type carrier color nice_name unit location x y geometry component idx references"
        " mounting cross_section weight terrain_factor length"
    ),
    "investment, which is not judged": (
        "capital_cost overnight_cost discount_rate fom_cost max_growth max_relative_growth bus"
        " p_nom_min p_nom_max p_nom_mod p_nom_set s_nom_min s_nom_max s_nom_mod s_nom_set"
        " e_nom_min e_nom_max e_nom_mod e_nom_set"
    ),
    "only with investment periods": (
        "build_year lifetime e_initial_per_period e_cyclic_per_period"
        " state_of_charge_initial_per_period cyclic_state_of_charge_per_period"
    ),
    "only with commitment, maintenance or a delay": (
        "start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time up_time_before"
        " down_time_before maintenance_duration maintenance_pu maintenance_events cyclic_delay"
        " cyclic_delay0 cyclic_delay1"
    ),
    "only in a power flow, which the optimisation does not run": (
        "control q_set v_mag_pu_set v_mag_pu_min v_mag_pu_max v_ang_min g b model tap_side f_nom"
        " c_per_length i_nom"
    ),
    "already in the values that PyPSA wrote for a transformer's type": "num_parallel tap_position",
}
"""By reason, the attributes that play no part for a kind that does not read them."""

KINDS_WITHOUT_PART = ("shapes", "shunt_impedances", "sub_networks", "transformer_types")
"""The components that PyPSA's optimisation does not use, or only through another's values."""
