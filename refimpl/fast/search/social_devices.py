"""A device as a block of linear constraints, for the program of the social optimum.

Energy is counted in MW for one period, and cost per hour, so that duals are prices.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeVar

from refimpl.definitions.case import Case, Device
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Period, Profile, values
from refimpl.exact.evidence import weighted_sum
from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.exact.program import Choice, Constraint, Name, Program, Variable, Vector, equation
from refimpl.kinds.storage import RealStorage

_MINUS = -ONE

Number = TypeVar("Number", bound=Extended)


@dataclass(frozen=True)
class Block:
    """Stands for `weight` copies of a device. `power` and `reserve` are sums of variables."""

    bus: str
    weight: Fraction
    variables: list[Variable]
    constraints: list[Constraint]
    power: Mapping[Period, Vector]
    reserve: Mapping[Period, Vector]
    choices: Sequence[Choice] = ()

    def profile(self, point: Vector, periods: range) -> Profile:
        """The power of one of the copies."""
        powers = [ZERO] * len(periods)
        for period, terms in self.power.items():
            if power := weighted_sum(terms, point):
                powers[period] = ONE if power == self.weight else power / self.weight
        return tuple(powers)


def device_block(case: Case, index: int, device: Device, weight: Fraction) -> Block:
    """The device's feasible set and own cost. `index` tells its names from the others'.

    The papers' devices have blocks with fewer variables than their programs, for speed.
    """
    if isinstance(device, Load) and case.horizon.even:
        return _load(index, device, weight, case.step)
    if isinstance(device, Storage) and case.horizon.even:
        return _storage(index, device, weight, case)
    return _from_program(index, device, weight, case)


def _from_program(index: int, device: Device, weight: Fraction, case: Case) -> Block:
    """Any device's program, in which each variable stands for the sum over the copies."""
    program, step = device.program(case.horizon, case.pays_reserve), case.horizon.longest
    program, sums = _without_net_powers(device, program)
    names = {x.name: (*x.name, "device", index) for x in program.variables}
    many, hourly, shared = _times(weight), _times(1 / step), _times(1 / step / weight)
    variables = [
        Variable(names[x.name], many(x.lower), many(x.upper), hourly(x.linear), shared(x.quadratic))
        for x in program.variables
    ]
    constraints = [
        Constraint(
            (*row.name, "device", index),
            dict(zip(map(names.__getitem__, row.terms), row.terms.values(), strict=True)),
            many(row.lower),
            many(row.upper),
        )
        for row in program.constraints
    ]
    power, reserve = (
        {t: {names[kind, t]: ONE} for t in case.periods if (kind, t) in names}
        for kind in ("power", "reserve")
    )
    power |= {t: {names[x]: factor for x, factor in terms.items()} for t, terms in sums.items()}
    choices = [
        Choice(
            (*choice.name, "device", index),
            tuple(
                {names[x]: (many(low), many(high)) for x, (low, high) in box.items()}
                for box in choice.alternatives
            ),
        )
        for choice in program.choices
    ]
    return Block(device.bus, weight, variables, constraints, power, reserve, choices)


def _without_net_powers(device: Device, program: Program) -> tuple[Program, dict[Period, Vector]]:
    """A store's power is only a name for charge less discharge, which takes its place."""
    if not isinstance(device, RealStorage) or (
        device.simultaneous and (device.daily_discharge != INF or any(values(device.min_on_power)))
    ):
        return program, {}
    sums: dict[Period, Vector] = {
        t: {("charge", t): ONE, ("discharge", t): _MINUS} for t in device.available
    }
    variables = tuple(x for x in program.variables if x.name[0] != "power")
    rows = tuple(row for row in program.constraints if row.name[0] != "net")
    return replace(program, variables=variables, constraints=rows), sums


def _times(factor: Fraction) -> Callable[[Number], Number]:
    """Multiplication by a factor, which is mostly 1, of numbers that are mostly 0."""
    return (lambda x: x) if factor == 1 else (lambda x: x and x * factor)  # type: ignore[return-value]


def _load(index: int, load: Load, weight: Fraction, step: Fraction) -> Block:
    """TSG17 (1), and ENERGY19 (9), (16) and (17).

    The energy missed in a period is that missed in the next, less the power left unused now, and
    never negative. While the later periods could deliver the whole energy, none is missed.
    """
    most, needed = weight * load.power, weight * load.energy / step
    power: dict[Period, Name] = {t: ("power", index, t) for t in load.available}
    variables = [Variable(name, ZERO, most) for name in power.values()]
    constraints = [equation(("energy", index), dict.fromkeys(power.values(), ONE), needed)]
    following: dict[Name, Fraction] = {}
    for later, t in enumerate(reversed(load.available)):
        if not load.discomfort or later * most >= needed:
            break
        missed: Name = ("missed", index, t)
        variables.append(Variable(missed, ZERO, linear=load.discomfort))
        terms = {missed: ONE, power[t]: _MINUS, **following}
        constraints.append(Constraint(("shortfall", index, t), terms, -most if later else ZERO))
        following = {missed: _MINUS}
    sums = {t: {name: ONE} for t, name in power.items()}
    return Block(load.bus, weight, variables, constraints, sums, sums)


def _storage(index: int, storage: Storage, weight: Fraction, case: Case) -> Block:
    """ENERGY19 (6), (7) and (11). `("level", index, t)` is the level when period t begins.

    The reserve is the level at the end of a period, less what was locked in at its start: the
    part of that level which one period of discharge could not release.
    """
    scale = weight / case.step
    charge, discharge = weight * storage.power, weight * storage.discharge_power
    ends = {0: scale * storage.initial, len(case.periods): scale * storage.final}
    levels: list[Name] = [("level", index, t) for t in range(len(case.periods) + 1)]
    variables = [
        Variable(name, ends.get(t, ZERO), ends.get(t, scale * storage.capacity))
        for t, name in enumerate(levels)
    ]
    power = {t: {levels[t + 1]: ONE, levels[t]: _MINUS} for t in case.periods}
    constraints = [Constraint(("rate", index, t), power[t], -discharge, charge) for t in power]
    reserve = {}
    for t in case.periods if case.pays_reserve else ():
        locked: Name = ("locked", index, t)
        variables.append(Variable(locked, ZERO))
        terms = {locked: ONE, levels[t]: _MINUS}
        constraints.append(Constraint(("release", index, t), terms, -discharge))
        reserve[t] = {levels[t + 1]: ONE, locked: _MINUS}
    return Block(storage.bus, weight, variables, constraints, power, reserve)
