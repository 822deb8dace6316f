"""The corners of a device's feasible set. A cost that is linear in power is least at one."""

from itertools import combinations, product

from refimpl.definitions.case import Case, Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.player import power, profile_at
from refimpl.definitions.horizon import Profile
from refimpl.definitions.readable import Numbers
from refimpl.exact.choices import intersection
from refimpl.exact.corners import corners, projected_corners
from refimpl.exact.number import ONE, ZERO, Infinity
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Unbounded
from refimpl.exact.programs import narrowed, with_costs
from refimpl.exact.text import quoted
from refimpl.support.errors import InputError


def vertices(case: Case, device: Device) -> list[Profile]:
    """The corners of the device's feasible set, in rising order: profiles that mix no others.

    The set is U_j of TSG17 (1), CDC17 (1), TCNS19 (6) and ENERGY19 (4) and (7). If it is not
    convex, as for a lossy battery, these are the corners of its convex hull, and each is feasible.
    Their number can grow exponentially with the periods, so this is for small cases.
    """
    if isinstance(device, Load) and case.horizon.even:
        return [*map(Numbers, load_vertices(case, device))]
    _require_bounded(case, device)
    program = device.program(case.horizon)
    ways = product(*(choice.alternatives for choice in program.choices))
    points = [x for boxes in ways for x in corners(narrowed(program, intersection(boxes)))]
    found = projected_corners(points, [profile_at(point, len(case.periods)) for point in points])
    return [*map(Numbers, found)]


def load_vertices(case: Case, load: Load) -> list[Profile]:
    """The corners of a load's feasible set, which are its ON/OFF profiles.

    E / dt = k * P + r. Any k available periods are at P, and one other has the remainder r.
    TSG17 (13) and Remark 4.
    """
    if not load.has_feasible_profile(case.horizon):
        return []
    full, rest = divmod(load.energy / case.step, load.power) if load.power else (0, ZERO)
    return sorted(
        tuple(load.power if t in on else rest if t == partial else ZERO for t in case.periods)
        for on in combinations(load.available, full)
        for partial in (set(load.available) - set(on) if rest else [None])
    )


def _require_bounded(case: Case, device: Device) -> None:
    """Refuse a device whose power can grow without end: no list of corners describes it."""
    for t, least, most in device.power_ranges(case.horizon):
        for sign, end in ((ONE, least), (-ONE, most)):
            if isinstance(end, Infinity):
                outwards = with_costs(device.program(case.horizon), {power(t): sign}, ZERO)
                if isinstance(minimise(outwards), Unbounded):
                    raise InputError(f"device {quoted(device.id)} has no bound in period {t}")
