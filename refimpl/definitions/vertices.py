"""The corners of a device's feasible set. A cost that is linear in power is least at one."""

from itertools import combinations

from refimpl.definitions.case import Case, Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.horizon import Profile
from refimpl.definitions.response import earliest_profile
from refimpl.definitions.room import deviation_program, moved
from refimpl.exact.corners import corners, projected_corners
from refimpl.exact.number import ZERO


def vertices(case: Case, device: Device) -> list[Profile]:
    """The corners of the device's feasible set, in rising order: profiles that mix no two others.

    The set is U_j of TSG17 (1), CDC17 (1), TCNS19 (6) and ENERGY19 (4) and (7). The number of
    corners can grow exponentially with the periods, so this is for small cases.
    """
    if isinstance(device, Load):
        return load_vertices(case, device)
    start = earliest_profile(device, len(case.periods), case.step)
    points = corners(deviation_program(device, start, case.step))
    profiles = [moved(start, {t: point["move", t] for t in case.periods}) for point in points]
    return projected_corners(points, profiles)


def load_vertices(case: Case, load: Load) -> list[Profile]:
    """The corners of a load's feasible set, which are its ON/OFF profiles.

    E / dt = k * P + r. Any k available periods are at P, and one other has the remainder r.
    TSG17 (13) and Remark 4.
    """
    if not load.can_finish(case.step):
        return []
    full, rest = divmod(load.energy / case.step, load.power) if load.power else (0, ZERO)
    return sorted(
        tuple(load.power if t in on else rest if t == partial else ZERO for t in case.periods)
        for on in combinations(load.available, full)
        for partial in (set(load.available) - set(on) if rest else [None])
    )
