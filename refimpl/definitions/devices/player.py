"""What every device is: a program with named rows and choices.

A device's program has a variable `("power", t)` for each period in which it may take power, and
whatever else it needs, such as levels. Its cost is the device's own cost, without any bill.
Regrets, the tolerance, the social optimum and certificates all follow from that program.

A kind of device must give its `rating` and its `program`. Every other method follows from those,
and a kind overrides one only to name its limits or to spare a program.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, ClassVar, Self, cast

from refimpl.definitions.horizon import Horizon, Period, Profile
from refimpl.definitions.violation import Violation
from refimpl.exact.branching import Least, least
from refimpl.exact.choices import settled
from refimpl.exact.number import INF, ONE, ZERO, Extended, finite
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Choice, Constraint, Name, Optimal, Program, Variable, Vector
from refimpl.exact.programs import narrowed, parts_of, program_of, with_costs
from refimpl.support.errors import Undecided

SYSTEM = "system"
"""The name of the only bus of a price curve, and of the meter of a tariff."""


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
    def program(self, horizon: Horizon, reserve: bool = False) -> Program:
        """Its feasible set and its own cost.

        With `reserve`, a variable `("reserve", t)` is at most the reserve that it offers.
        """

    @property
    def description(self) -> str:
        """What it is, for a message that says why the papers do not cover it."""
        return "of a kind that the papers lack"

    def changed(self, **values: object) -> Self:
        """The device with other values for some of its fields."""
        return cast(Self, replace(cast(Any, self), **values))

    def movable(self, periods: int) -> Sequence[Period]:
        """Its periods: those in which it may take or give power."""
        return range(periods)

    def choices(self, horizon: Horizon) -> Sequence[Choice]:
        """The choices of its program. A convex device has none."""
        return self.program(horizon).choices

    def switches(self, horizon: Horizon) -> bool:
        """Whether it has an on/off rule, with which a tariff has no useful marginal prices."""
        return bool(self.choices(horizon))

    def violations(self, profile: Profile, horizon: Horizon) -> Iterator[Violation]:
        """The limits that a profile breaks. There are none exactly when it is feasible."""
        for t, (u, v) in enumerate(zip(profile, self.nearest(profile, horizon), strict=True)):
            if u != v:
                yield Violation("limits", abs(u - v), t, self.id)

    def power_limits(self, horizon: Horizon) -> Iterator[tuple[Period, Extended, Extended]]:
        """For each of its periods, its stated limits on power."""
        powers = (x for x in self.program(horizon).variables if x.name[0] == "power")
        return ((int(x.name[1]), x.lower, x.upper) for x in powers)

    def power_bounds(self, horizon: Horizon) -> Iterator[tuple[Period, Extended, Extended]]:
        """Its limits on power. For an infinite one, the farthest that its rows let it go."""

        def farthest(t: Period, sign: Fraction) -> Extended:
            found = minimise(with_costs(self.program(horizon), {power(t): -sign}, ZERO))
            return -sign * (found.value if isinstance(found, Optimal) else -INF)

        for t, low, high in self.power_limits(horizon):
            yield (
                t,
                farthest(t, -ONE) if low == -INF else low,
                farthest(t, ONE) if high == INF else high,
            )

    def power_ranges(self, horizon: Horizon) -> Iterator[tuple[Period, Extended, Extended]]:
        """For each of its periods, bounds on the power of every feasible profile."""
        return self.power_limits(horizon)

    @property
    def energy_scale(self) -> Fraction:
        """The energy beside which an error in MWh is large or small: its need, or its capacity."""
        return ZERO

    def deviations(self, profile: Profile, horizon: Horizon, reserve: bool = False) -> Program:
        """The profiles that it may change to, which are the feasible ones."""
        return self.program(horizon, reserve)

    def within(self, program: Program, profile: Profile, error: Fraction) -> Program:
        """Its program, with its power within `error` of a profile in each of its periods."""
        box = {power(t): (u - error, u + error) for t, u in enumerate(profile)}
        return settled(narrowed(program, box))

    def reserve(self, profile: Profile, horizon: Horizon) -> Profile:
        """The reserve that it offers in each period."""
        return (ZERO,) * len(profile)

    def reserve_errors(self, period: Period, horizon: Horizon) -> Fraction:
        """How far its reserve of one period can move if every power errs by 1."""
        return ONE

    def private_cost(self, profile: Profile, horizon: Horizon) -> Fraction:
        """Its own cost psi: the least cost of its program at that profile.

        A profile that is not feasible counts as the cheapest of the nearest feasible ones.
        """
        broken = any(self.violations(profile, horizon))
        distance = self.distance(profile, horizon) if broken else ZERO
        found = least(self.within(self.program(horizon), profile, distance))
        return finite(self._proved(found, "own cost").lower)

    def nearest(self, profile: Profile, horizon: Horizon) -> Profile:
        """A feasible profile whose largest difference from this one, in its periods, is least."""
        distance = ("distance",)
        rows = [
            Constraint(("near", sign, t), {power(t): sign * ONE, distance: ONE}, sign * profile[t])
            for t in self.movable(len(profile))
            for sign in (1, -1)
        ]
        own = parts_of(with_costs(self.program(horizon), {}, ZERO))
        found = least(program_of([*own, Variable(distance, ZERO, linear=ONE), *rows]))
        best = self._proved(found, "nearest feasible profile").best
        assert best is not None, "a device without a feasible profile is refused when it is read"
        return profile_at(best.point, len(profile))

    def distance(self, profile: Profile, horizon: Horizon) -> Fraction:
        """The least d such that some feasible profile is within d of this one in its periods."""
        other = self.nearest(profile, horizon)
        return max((abs(other[t] - profile[t]) for t in self.movable(len(profile))), default=ZERO)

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
            # A cap keeps the program bounded. It must leave room for a minimum power.
            cap = bound if bound != INF else max([enough, *_ends_of_choices(program)])
            capped = narrowed(program, {power(t): (-INF, cap) if sign > 0 else (-cap, INF)})
            outwards = with_costs(capped, {power(t): -sign}, ZERO)
            if (farthest := least(outwards, -enough).best) is None:
                return enough
            found = max(found, -farthest.value)
        return min(found, enough)

    def has_feasible_profile(self, horizon: Horizon) -> bool:
        """Whether it can keep all its limits, as Assumption 1 of CDC17 and of TSG17 asks."""
        found = least(with_costs(self.program(horizon), {}, ZERO), ZERO)
        return self._proved(found, "feasibility").best is not None

    def _proved(self, found: Least, figure: str) -> Least:
        if found.lower != found.upper:
            raise Undecided(f"branching did not settle the {figure} of {self.id!r}")
        return found


def _ends_of_choices(program: Program) -> Iterator[Fraction]:
    """The magnitude of each finite bound in a program's choices."""
    boxes = (box for choice in program.choices for box in choice.alternatives)
    ends = (end for box in boxes for pair in box.values() for end in pair)
    return (abs(end) for end in ends if isinstance(end, Fraction))


def power(period: Period) -> Name:
    """The variable that holds a device's power in a period."""
    return ("power", period)


def profile_at(point: Vector, periods: int) -> Profile:
    """The profile of a point of a device's program."""
    return tuple(point.get(power(t), ZERO) for t in range(periods))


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
