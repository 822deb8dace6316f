"""Beyond the papers: the regret of a device that counts its own effect on an affine price."""

from dataclasses import replace
from fractions import Fraction

from refimpl.definitions.case import Device
from refimpl.definitions.cost import device_cost
from refimpl.definitions.horizon import Profile
from refimpl.definitions.prices import Price
from refimpl.definitions.response import Response, best_moves
from refimpl.definitions.room import deviation_program, moved
from refimpl.exact.program import Variable


def anticipating_response(
    device: Device, profile: Profile, prices: Profile, slope: Fraction, step: Fraction
) -> Response:
    """The best response of one device (of its `count`) that drops TSG17 Assumption 2.

    A move x turns its bill p * u into (p + slope * x) * (u + x), which is convex in x.
    """

    def priced(variable: Variable) -> Variable:
        if variable.name[0] != "move":
            return variable
        t = int(variable.name[1])
        return replace(variable, linear=prices[t] + slope * profile[t], quadratic=slope)

    def cost(other: Profile) -> Fraction:
        caused = [
            Price(p + slope * (v - u)) for p, u, v in zip(prices, profile, other, strict=True)
        ]
        return device_cost(device, other, caused, step).total

    program = deviation_program(device, profile, step)
    program = replace(program, variables=tuple(map(priced, program.variables)))
    better = moved(profile, best_moves(program, device.movable(len(profile))))
    return Response(better, cost(profile) - cost(better))
