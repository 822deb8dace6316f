"""What every device is: a program with named rows.

A device's program has a variable `("power", t)` for each period in which it may take power, and
whatever else it needs, such as levels. Its cost is the device's own cost, without any bill.
Regrets, the tolerance, the social optimum and certificates all follow from that program.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import ClassVar

from refimpl.definitions.branching import Exclusive, Least, least
from refimpl.definitions.horizon import Horizon, Period, Profile
from refimpl.definitions.programs import narrowed, with_costs
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF, ONE, ZERO, Extended, finite
from refimpl.exact.program import Constraint, Name, Program, Variable, Vector
from refimpl.support.errors import Undecided

SYSTEM = "system"
"""The name of the only bus of a price curve or a tariff."""


class Player(ABC):
    """A device, which stands for `count` identical ones that share one profile."""

    id: str
    bus: str
    count: int

    offers_reserve: ClassVar[bool] = False

    @property
    @abstractmethod
    def rating(self) -> Extended:
        """The largest of its limits on power, in either direction."""

    @abstractmethod
    def movable(self, periods: int) -> Sequence[Period]:
        """Its periods: those in which it may take or give power."""

    @abstractmethod
    def program(self, horizon: Horizon, reserve: bool = False) -> Program:
        """Its feasible set and its own cost.

        With `reserve`, a variable `("reserve", t)` is at most the reserve that it offers.
        """

    @abstractmethod
    def violations(self, profile: Profile, step: Fraction) -> Iterator[Violation]:
        """The limits that a profile breaks. There are none exactly when it is feasible."""

    @abstractmethod
    def power_ranges(self, horizon: Horizon) -> Iterator[tuple[Period, Extended, Extended]]:
        """For each of its periods, bounds on the power of every feasible profile."""

    @property
    def energy_scale(self) -> Fraction:
        """The energy beside which an error in MWh is large or small: its need, or its capacity."""
        return ZERO

    def exclusive(self, horizon: Horizon) -> Exclusive:
        """The pairs of its variables that may not both be positive. A convex device has none."""
        return ()

    def deviations(self, profile: Profile, step: Fraction, reserve: bool = False) -> Program:
        """The profiles that it may change to, which are the feasible ones."""
        return self.program(Horizon(len(profile), step), reserve)

    def reserve(self, profile: Profile, step: Fraction) -> Profile:
        """The reserve that it offers in each period."""
        return (ZERO,) * len(profile)

    def reserve_errors(self, period: Period) -> int:
        """How many periods' errors of power add up in its reserve of one period."""
        return 1

    def private_cost(self, profile: Profile, step: Fraction) -> Fraction:
        """Its own cost psi: the least cost of its program at that profile.

        A profile that is not feasible counts as the cheapest of the nearest feasible ones.
        """
        horizon = Horizon(len(profile), step)
        distance = self.distance(profile, step) if any(self.violations(profile, step)) else ZERO
        pairs = self.exclusive(horizon)
        program = within(self.program(horizon), profile, distance, pairs)
        return self._settled(least(program, pairs), "own cost")

    def distance(self, profile: Profile, step: Fraction) -> Fraction:
        """The least d such that some feasible profile is within d of this one in its periods."""
        horizon, distance = Horizon(len(profile), step), ("distance",)
        program = with_costs(self.program(horizon), {}, ZERO)
        rows = [
            Constraint(("near", sign, t), {power(t): sign * ONE, distance: ONE}, sign * profile[t])
            for t in self.movable(len(profile))
            for sign in (1, -1)
        ]
        variables = (*program.variables, Variable(distance, ZERO, linear=ONE))
        nearest = least(Program(variables, (*program.constraints, *rows)), self.exclusive(horizon))
        return self._settled(nearest, "distance from a feasible profile")

    def reach(self, horizon: Horizon, enough: Extended = INF) -> Extended:
        """The largest power, in either direction, of any feasible profile, or else `enough`."""
        program, found = self.program(horizon), ZERO
        ends = [
            (sign * end, t, sign)
            for t, lowest, highest in self.power_ranges(horizon)
            for sign, end in ((ONE, highest), (-ONE, lowest))
        ]
        for bound, t, sign in sorted(ends, key=lambda end: end[0], reverse=True):
            if found >= min(bound, enough):
                break
            capped = narrowed(program, {power(t): (-enough, enough)})
            outwards = with_costs(capped, {power(t): -sign}, ZERO)
            if (farthest := least(outwards, self.exclusive(horizon), -enough).best) is None:
                return enough
            found = max(found, -farthest.value)
        return min(found, enough)

    def has_feasible_profile(self, horizon: Horizon) -> bool:
        """Whether it can keep all its limits, as Assumption 1 of CDC17 and of TSG17 asks."""
        found = least(with_costs(self.program(horizon), {}, ZERO), self.exclusive(horizon), ZERO)
        if found.lower != found.upper:
            raise Undecided(f"branching did not settle whether {self.id!r} can keep its limits")
        return found.best is not None

    def _settled(self, found: Least, figure: str) -> Fraction:
        if found.lower != found.upper:
            raise Undecided(f"branching did not settle the {figure} of {self.id!r}")
        return finite(found.lower)


def power(period: Period) -> Name:
    """The variable that holds a device's power in a period."""
    return ("power", period)


def profile_at(point: Vector, periods: int) -> Profile:
    """The profile of a point of a device's program."""
    return tuple(point.get(power(t), ZERO) for t in range(periods))


def within(program: Program, profile: Profile, error: Fraction, pairs: Exclusive) -> Program:
    """A device's program, with its power within `error` of a profile in each of its periods.

    Where it may not charge and discharge at once, that bounds each of the two as well.
    """
    bounds = {power(t): (u - error, u + error) for t, u in enumerate(profile)}
    for charge, discharge in pairs:
        u = profile[int(charge[1])]
        bounds[charge], bounds[discharge] = (
            (ZERO, max(u + error, ZERO)),
            (ZERO, max(error - u, ZERO)),
        )
    return narrowed(program, bounds)


def held_outside(program: Program, profile: Profile, periods: Sequence[Period]) -> Program:
    """A load's program, with any power outside its periods, and so its reserve, held as it is."""
    inside = set(periods)
    stray = (
        Variable((name, t), u, u)
        for t, u in enumerate(profile)
        if u and t not in inside
        for name in ("power", "reserve")
    )
    return replace(program, variables=(*program.variables, *stray))
