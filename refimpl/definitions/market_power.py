"""Beyond the papers: the regret of a device that counts its own effect on an affine price."""

from dataclasses import replace
from fractions import Fraction

from refimpl.definitions.case import Device
from refimpl.definitions.cost import device_cost
from refimpl.definitions.devices.player import profile_at
from refimpl.definitions.horizon import Horizon, Profile
from refimpl.definitions.prices import Price
from refimpl.definitions.response import Response
from refimpl.exact.branching import least
from refimpl.exact.number import positive_part
from refimpl.exact.program import Variable
from refimpl.support.errors import Undecided


def anticipating_response(
    device: Device, profile: Profile, prices: Profile, slope: Fraction, horizon: Horizon
) -> Response:
    """The best response of one device (of its `count`) that drops TSG17 Assumption 2.

    Taking v in place of u, it pays (p + slope * (v - u)) * v, which is convex in v.
    """

    def priced(x: Variable) -> Variable:
        if x.name[0] != "power":
            return x
        t = int(x.name[1])
        step = horizon.steps[t]
        return replace(x, linear=step * (prices[t] - slope * profile[t]), quadratic=step * slope)

    program = device.deviations(profile, horizon)
    program = replace(program, variables=tuple(map(priced, program.variables)))
    found = least(program)
    if found.best is None or found.lower != found.upper:
        raise Undecided(f"branching did not settle the market power of {device.id!r}")
    now = device_cost(device, profile, [Price(price) for price in prices], horizon).total
    return Response(profile_at(found.best.point, len(profile)), positive_part(now - found.upper))
