"""How far a device can move from a profile: its feasible set, seen from that profile.

For a feasible profile this is exactly the feasible set. A profile just outside its limits keeps
its own energy and may not break a limit further, so staying put is always allowed.
"""

from dataclasses import dataclass
from fractions import Fraction

from refimpl.definitions.case import Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Period, Profile
from refimpl.exact.number import ONE, ZERO, positive_part
from refimpl.exact.program import Constraint, Name, Program, Variable, equation


@dataclass(frozen=True)
class Room:
    """How much a quantity may fall and rise."""

    down: Fraction
    up: Fraction


def power_rooms(device: Device, profile: Profile) -> dict[Period, Room]:
    """For the power in each period in which the device has a choice."""
    return {
        t: Room(
            positive_part(profile[t] - device.floor(t)), positive_part(device.limit(t) - profile[t])
        )
        for t in device.movable(len(profile))
    }


def level_rooms(battery: Storage, profile: Profile, step: Fraction) -> list[Room]:
    """For the sum of the changes of power up to each period."""
    return [
        Room(positive_part(level / step), positive_part((battery.capacity - level) / step))
        for level in battery.levels(profile, step)
    ]


def discomfort_kinks(load: Load, profile: Profile, step: Fraction) -> dict[Period, Fraction]:
    """For each period, the power that the earlier ones must gain for no energy to be missed."""
    return {t: lack / step for t, lack in load.energy_lack(profile, step).items()}


def deviation_program(device: Device, profile: Profile, step: Fraction) -> Program:
    """The deviations as a program, whose cost is the discomfort per hour of a period.

    `("move", t)` is the change of power in a period, and `("moved", t)` its sum up to there.
    """
    rooms = power_rooms(device, profile)
    variables = [Variable(("move", t), -room.down, room.up) for t, room in rooms.items()]
    constraints = [equation(("same energy",), {("move", t): ONE for t in rooms}, ZERO)]
    earlier: dict[Name, Fraction] = {}
    if isinstance(device, Storage):
        for t, room in enumerate(level_rooms(device, profile, step)):
            variables.append(Variable(("moved", t), -room.down, room.up))
            terms = {**earlier, ("move", t): ONE, ("moved", t): -ONE}
            constraints.append(equation(("level", t), terms, ZERO))
            earlier = {("moved", t): ONE}
    elif device.discomfort:
        for t, kink in discomfort_kinks(device, profile, step).items():
            variables.append(Variable(("missed", t), lower=ZERO, linear=device.discomfort))
            constraints.append(Constraint(("lack", t), {**earlier, ("missed", t): ONE}, lower=kink))
            earlier["move", t] = ONE
    return Program(tuple(variables), tuple(constraints))


def moved(profile: Profile, moves: dict[Period, Fraction]) -> Profile:
    """The profile after those changes of power."""
    return tuple(power + moves[t] if moves.get(t) else power for t, power in enumerate(profile))
