"""The kind "linear": any other device whose feasible profiles form a polytope."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import compress
from operator import mul

from refimpl.definitions.devices.player import SYSTEM, Player, power
from refimpl.definitions.horizon import Horizon, Limit, Period, Profile, at, values
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF, ONE, ZERO, Extended, finite
from refimpl.exact.optimise import is_small, minimise
from refimpl.exact.program import Choice, Constraint, Name, Program, Unbounded, Variable, Vector
from refimpl.exact.programs import with_costs
from refimpl.exact.ratio import over_one_denominator
from refimpl.exact.text import quoted
from refimpl.kinds.fields import DeviceKind, Field, Measure, Shape, Table, order_faults
from refimpl.support.speed import fast


@dataclass(frozen=True)
class LinearLimit:
    """`minimum <= sum(terms[t] * power[t]) <= maximum`."""

    name: str
    terms: Profile
    minimum: Extended = -INF
    maximum: Extended = INF

    @cached_property
    def row(self) -> Vector:
        """Its terms that are not 0, by variable."""
        numerators, _ = self.whole
        return dict(compress(zip(_powers(len(self.terms)), self.terms, strict=True), numerators))

    @cached_property
    def whole(self) -> tuple[list[int], int]:
        """Its terms as whole numbers, and their denominator."""
        return over_one_denominator(self.terms)


@cache
def _powers(periods: int) -> list[Name]:
    return list(map(power, range(periods)))


@dataclass(frozen=True)
class LinearDevice(Player):
    """Takes from `min_power` to `power` in each period, and keeps its `constraints`."""

    id: str
    power: Limit
    min_power: Limit = ZERO
    constraints: tuple[LinearLimit, ...] = ()
    bus: str = SYSTEM
    count: int = 1

    @property
    def rating(self) -> Extended:
        """The largest of its limits on power, in either direction."""
        return max(*values(self.power), *(-lowest for lowest in values(self.min_power)))

    @property
    def description(self) -> str:
        """Its kind."""
        return "a linear device"

    def choices(self, horizon: Horizon) -> tuple[Choice, ...]:
        """It has none."""
        return ()

    def program(self, horizon: Horizon, reserve: bool = False) -> Program:
        """One variable for each period, and one row for each constraint."""
        variables = (Variable(power(t), low, high) for t, low, high in self.power_limits(horizon))
        rows = (
            Constraint(("constraint", number), limit.row, limit.minimum, limit.maximum)
            for number, limit in enumerate(self.constraints)
        )
        return Program(tuple(variables), tuple(rows))

    def violations(self, profile: Profile, horizon: Horizon) -> Iterator[Violation]:
        """The limits that a profile breaks. A constraint counts in the last period that it has."""
        for t, taken in enumerate(profile):
            if taken > at(self.power, t):
                yield Violation("power", finite(taken - at(self.power, t)), t, self.id)
            elif taken < at(self.min_power, t):
                yield Violation("min-power", finite(at(self.min_power, t) - taken), t, self.id)
        powers, below = over_one_denominator(profile)
        for limit in self.constraints:
            terms, per = limit.whole
            level = Fraction(sum(map(mul, terms, powers)), per * below)
            if not limit.minimum <= level <= limit.maximum:
                excess = max(level - limit.maximum, limit.minimum - level)
                last = max(compress(range(len(terms)), terms), default=0)
                yield Violation(f"constraint {limit.name}", finite(excess), last, self.id)

    def power_limits(self, horizon: Horizon) -> Iterator[tuple[Period, Extended, Extended]]:
        """Its limits on power."""
        return ((t, at(self.min_power, t), at(self.power, t)) for t in range(horizon.periods))

    def private_cost(self, profile: Profile, horizon: Horizon) -> Fraction:
        """It has no cost of its own."""
        return ZERO

    def has_feasible_profile(self, horizon: Horizon) -> bool:
        """Whether it can keep all its limits. In a large program, floats may show that it can."""
        twin = None if is_small(self.program(horizon)) else fast("device_programs")
        program = twin and twin.device_program(self, horizon)
        return bool(program and program.inside()) or super().has_feasible_profile(horizon)


class _Constraints(Table):
    holder = LinearLimit
    fields = (
        Field("name", Measure.TEXT, shown=True),
        Field("terms", Measure.NUMBER, Shape.PROFILE, required=True),
        Field("min", Measure.POWER, shown=True, unlimited=True, attribute="minimum"),
        Field("max", Measure.POWER, shown=True, unlimited=True, attribute="maximum"),
    )
    one_of = (("min", "max"),)

    def conflicts(self, limit: LinearLimit, horizon: Horizon) -> Iterator[str]:
        return order_faults("min", limit.minimum, "max", limit.maximum, horizon)


class _LinearKind(DeviceKind):
    name, holder = "linear", LinearDevice
    fields = (
        Field("min_power", Measure.POWER, Shape.SERIES, shown=True, unlimited=True),
        Field("power", Measure.POWER, Shape.SERIES, required=True, unlimited=True),
        Field("constraints", _Constraints(), shown=True),
    )

    def conflicts(self, device: LinearDevice, horizon: Horizon) -> Iterator[str]:
        return order_faults("min_power", device.min_power, "power", device.power, horizon)

    def lack(self, device: LinearDevice, horizon: Horizon) -> str | None:
        return _first_broken(device, horizon) or _unbounded(device, horizon)


LINEAR = _LinearKind()


def _first_broken(device: LinearDevice, horizon: Horizon) -> str | None:
    """Names the first constraint that cannot be kept together with those before it."""
    idle = tuple(finite(min(max(low, ZERO), high)) for _, low, high in device.power_limits(horizon))
    if not any(device.violations(idle, horizon)) or device.has_feasible_profile(horizon):
        return None

    def fails(count: int) -> bool:
        first = replace(device, constraints=device.constraints[: count + 1])
        return not first.has_feasible_profile(horizon)

    number = bisect_left(range(len(device.constraints)), True, key=fails)
    others = " and the constraints before it" if number else ""
    name = quoted(device.constraints[number].name)
    return f"no profile keeps the constraint {name} within its limits on power{others}."


def _unbounded(device: LinearDevice, horizon: Horizon) -> str | None:
    """Say so if the device's power has no bound.

    One linear program tests all periods with one infinite limit, and two test each other period.
    """
    one_sided: dict[Name, Fraction] = {}
    tries: list[Vector] = [one_sided]
    for t, low, high in device.power_limits(horizon):
        if (low, high) == (-INF, INF):
            tries += [{power(t): ONE}, {power(t): -ONE}]
        elif low == -INF or high == INF:
            one_sided[power(t)] = ONE if low == -INF else -ONE
    for rates in filter(None, tries):
        if isinstance(minimise(with_costs(device.program(horizon), rates)), Unbounded):
            return "its power has no bound. Give it a finite `power` and `min_power`."
    return None
