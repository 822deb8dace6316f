"""A lossless battery."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import ClassVar

from refimpl.definitions.devices.player import SYSTEM, Player, power
from refimpl.definitions.horizon import Horizon, Period, Profile
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.exact.program import Choice, Constraint, Name, Program, Variable, equation
from refimpl.exact.programs import Parts, program_of, relaxed


@dataclass(frozen=True)
class Storage(Player):
    """Holds between 0 and `capacity`, and goes from the level `initial` to the level `final`.

    ENERGY19 has `final == initial`. `discharge_power` is a magnitude.
    """

    id: str
    capacity: Fraction
    initial: Fraction
    final: Fraction
    power: Fraction
    discharge_power: Fraction
    bus: str = SYSTEM
    count: int = 1

    offers_reserve: ClassVar[bool] = True

    @property
    def rating(self) -> Fraction:
        """The larger of its two limits on power."""
        return max(self.power, self.discharge_power)

    @property
    def energy_scale(self) -> Fraction:
        """Its capacity."""
        return self.capacity

    def floor(self, period: Period) -> Fraction:
        """The least power in a period."""
        return -self.discharge_power

    def limit(self, period: Period) -> Fraction:
        """The most power in a period."""
        return self.power

    def levels(self, profile: Profile, horizon: Horizon) -> Profile:
        """The stored energy at the end of each period.

        E_t = E_0 + sum of u_x * Delta t over the periods x <= t.  ENERGY19 (6).
        """
        gains = (taken * step for taken, step in zip(profile, horizon.steps, strict=True))
        return tuple(accumulate(gains, initial=self.initial))[1:]

    def violations(self, profile: Profile, horizon: Horizon) -> Iterator[Violation]:
        """The limits that a profile breaks. There are none exactly when it is feasible:

        -discharge_power <= u_t <= power, 0 <= E_t <= capacity, and the last E_t is `final`.
        ENERGY19 (7).
        """
        levels = self.levels(profile, horizon)
        for period, (taken, level) in enumerate(zip(profile, levels, strict=True)):
            excesses = {
                "power": taken - self.power,
                "discharge-power": -taken - self.discharge_power,
                "overfull": level - self.capacity,
                "empty": -level,
            }
            for name, excess in excesses.items():
                if excess > 0:
                    yield Violation(name, excess, period, self.id)
        if surplus := levels[-1] - self.final:
            name = "final-level-high" if surplus > 0 else "final-level-low"
            yield Violation(name, abs(surplus), len(profile) - 1, self.id)

    def reserve(self, profile: Profile, horizon: Horizon) -> Profile:
        """How far its power could drop for one period.

        r_t = min(E_t / step, u_t + discharge_power).  ENERGY19 (11), the most that (10) allows.
        """
        return tuple(
            min(level / step, taken + self.discharge_power)
            for taken, level, step in zip(
                profile, self.levels(profile, horizon), horizon.steps, strict=True
            )
        )

    def private_cost(self, profile: Profile, horizon: Horizon) -> Fraction:
        """A battery feels no discomfort. ENERGY19 (19)."""
        return ZERO

    def reserve_errors(self, period: Period, horizon: Horizon) -> Fraction:
        """Its reserve depends on its level, which holds the errors of all periods so far."""
        return horizon.edges[period + 1] / horizon.steps[period]

    def program(self, horizon: Horizon, reserve: bool = False) -> Program:
        """Its limits and its reserve, as variables and rows."""
        return program_of(self._parts(horizon, reserve))

    def choices(self, horizon: Horizon) -> Sequence[Choice]:
        """It has none."""
        return ()

    def _parts(self, horizon: Horizon, reserve: bool) -> Parts:
        before: dict[Name, Fraction] = {}
        for t, step in enumerate(horizon.steps):
            level, offered = ("level", t), ("reserve", t)
            yield Variable(power(t), -self.discharge_power, self.power)
            yield Variable(level, ZERO, self.capacity)
            start = ZERO if before else self.initial
            yield equation(("stored", t), {level: ONE, power(t): -step, **before}, start)
            if reserve:
                yield Variable(offered)
                yield Constraint(("by level", t), {level: ONE, offered: -step}, ZERO)
                yield Constraint(
                    ("by power", t), {power(t): ONE, offered: -ONE}, -self.discharge_power
                )
            before = {level: -ONE}
        yield equation(("final",), {("level", horizon.periods - 1): ONE}, self.final)

    def deviations(self, profile: Profile, horizon: Horizon, reserve: bool = False) -> Program:
        """The profiles with this one's last level that break no limit further than it does.

        For a feasible profile, these are the feasible profiles.
        """
        series = {"power": profile, "level": self.levels(profile, horizon)}
        series["reserve"] = self.reserve(profile, horizon)
        point: dict[Name, Fraction] = {
            (name, t): value for name, row in series.items() for t, value in enumerate(row)
        }
        return relaxed(self.program(horizon, reserve), point)

    def power_limits(self, horizon: Horizon) -> Iterator[tuple[Period, Extended, Extended]]:
        """From its discharge power to its power, in every period."""
        return ((t, -self.discharge_power, self.power) for t in range(horizon.periods))

    def power_ranges(self, horizon: Horizon) -> Iterator[tuple[Period, Extended, Extended]]:
        """The least and the most power that a feasible profile can have in each period."""
        up, down, edges = self.power, self.discharge_power, horizon.edges

        def levels(done: Fraction) -> tuple[Fraction, Fraction]:
            left = edges[-1] - done
            return (
                max(ZERO, self.initial - done * down, self.final - left * up),
                min(self.capacity, self.initial + done * up, self.final + left * down),
            )

        after = levels(ZERO)
        for t, step in enumerate(horizon.steps):
            before, after = after, levels(edges[t + 1])
            yield (
                t,
                max(-down, (after[0] - before[1]) / step),
                min(up, (after[1] - before[0]) / step),
            )

    def reach(self, horizon: Horizon, enough: Extended = INF) -> Extended:
        """The largest power, in either direction, of any feasible profile, or else `enough`."""
        found: Extended = ZERO
        for _, least, most in self.power_ranges(horizon):
            if (found := max(found, most, -least)) >= enough:
                break
        return min(found, enough)

    def has_feasible_profile(self, horizon: Horizon) -> bool:
        """Whether it can go from its first level to its last."""
        fits = 0 <= self.initial <= self.capacity and 0 <= self.final <= self.capacity
        hours, change = horizon.hours(range(horizon.periods)), self.final - self.initial
        return fits and -self.discharge_power * hours <= change <= self.power * hours
