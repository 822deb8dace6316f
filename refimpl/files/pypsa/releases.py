"""The rules that older releases of PyPSA did not have. An export is judged by those of its own.

The numbers come from the optimisers of the releases from 0.29 on. An export that does not name its
release is read as one of the latest.
"""

from typing import TypeAlias

Release: TypeAlias = tuple[int, ...]

_RAMPING = ("generators", "links", "processes")
_STORING = ("storage_units", "stores")

SINCE: dict[tuple[str, str], Release] = {
    **{(kind, "marginal_cost_storage"): (0, 30) for kind in _STORING},
    ("storage_units", "spill_cost"): (0, 30),
    **{(kind, "active"): (0, 31) for kind in (*_RAMPING, *_STORING, "lines", "transformers")},
    ("loads", "active"): (0, 31),
    **{("generators", f"e_sum_{end}"): (0, 31) for end in ("min", "max")},
    ("stores", "e_set"): (1, 0),
    **{("storage_units", f"p_{way}_set"): (1, 0) for way in ("store", "dispatch")},
    **{
        (kind, attribute): (1, 1)
        for kind in _RAMPING
        for attribute in ("p_init", "ramp_limit_start_up", "ramp_limit_shut_down")
    },
    ("storage_units", "p_set"): (1, 1),
    ("stores", "p_set"): (1, 2),
    ("transformers", "phase_shift"): (1, 3),
    **{(kind, "v_ang_max"): (1, 4) for kind in ("lines", "transformers")},
}
"""For a kind and an attribute, the first release whose optimiser used it, without commitment."""

SET_POINTS = ("p_set", "e_set", "state_of_charge_set", "p_store_set", "p_dispatch_set")


def is_in_force(release: Release, kind: str, attribute: str, own: bool, any_series: bool) -> bool:
    """Whether that release's optimiser used an attribute of some component.

    `own` says that the component has a series of it, and `any_series` that one of its kind has.
    Before 1.0 a set point counted only as a series. Until 1.2.3 a single value counted only if
    some other component had a series.
    """
    if not release:
        return True
    if release < SINCE.get((kind, attribute), ()):
        return False
    if attribute not in SET_POINTS or kind == "loads":
        return True
    return own or release >= ((1, 0) if any_series else (1, 2, 3))
