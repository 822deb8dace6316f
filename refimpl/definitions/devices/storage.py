"""A lossless battery."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import ClassVar

from refimpl.definitions.devices.player import SYSTEM, Player, power
from refimpl.definitions.horizon import Horizon, Period, Profile
from refimpl.definitions.programs import Parts, eased, program_of
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.exact.program import Constraint, Name, Program, Variable, equation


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

    def movable(self, periods: int) -> Sequence[Period]:
        """The periods in which the device has a choice."""
        return range(periods)

    def floor(self, period: Period) -> Fraction:
        """The least power in a period."""
        return -self.discharge_power

    def limit(self, period: Period) -> Fraction:
        """The most power in a period."""
        return self.power

    def can_finish(self, hours: Fraction) -> bool:
        """Whether any profile is feasible on a horizon of that length."""
        fits = 0 <= self.initial <= self.capacity and 0 <= self.final <= self.capacity
        change = self.final - self.initial
        return fits and -self.discharge_power * hours <= change <= self.power * hours

    def levels(self, profile: Profile, step: Fraction) -> Profile:
        """The stored energy at the end of each period. ENERGY19 (6)."""
        return tuple(self.initial + charged * step for charged in accumulate(profile))

    def violations(self, profile: Profile, step: Fraction) -> Iterator[Violation]:
        """The limits that a profile breaks. There are none exactly when it is feasible:

        -discharge_power <= u_t <= power, 0 <= E_t <= capacity, and the last E_t is `final`.
        ENERGY19 (7).
        """
        levels = self.levels(profile, step)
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

    def reserve(self, profile: Profile, step: Fraction) -> Profile:
        """How far its power could drop for one period: min(E_t / step, u_t + discharge_power).

        ENERGY19 (11).
        """
        return tuple(
            min(level / step, taken + self.discharge_power)
            for taken, level in zip(profile, self.levels(profile, step), strict=True)
        )

    def private_cost(self, profile: Profile, step: Fraction) -> Fraction:
        """A battery feels no discomfort. ENERGY19 (19)."""
        return ZERO

    def reserve_errors(self, period: Period) -> int:
        """Its reserve depends on its level, which holds the errors of all periods so far."""
        return period + 1

    def program(self, horizon: Horizon, reserve: bool = False) -> Program:
        """The same limits and reserve, as variables and rows."""
        return program_of(self._parts(horizon, reserve))

    def _parts(self, horizon: Horizon, reserve: bool) -> Parts:
        step, before = horizon.step_hours, dict[Name, Fraction]()
        for t in range(horizon.periods):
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

    def deviations(self, profile: Profile, step: Fraction, reserve: bool = False) -> Program:
        """The profiles with this one's last level that break no limit further than it does.

        For a feasible profile, these are the feasible profiles.
        """
        series = {"power": profile, "level": self.levels(profile, step)}
        series["reserve"] = self.reserve(profile, step)
        point: dict[Name, Fraction] = {
            (name, t): value for name, row in series.items() for t, value in enumerate(row)
        }
        return eased(self.program(Horizon(len(profile), step), reserve), point)

    def power_ranges(self, horizon: Horizon) -> Iterator[tuple[Period, Extended, Extended]]:
        """The least and the most power that a feasible profile can have in each period."""
        step = horizon.step_hours
        up, down = self.power * step, self.discharge_power * step

        def levels(done: int) -> tuple[Fraction, Fraction]:
            left = horizon.periods - done
            return (
                max(ZERO, self.initial - done * down, self.final - left * up),
                min(self.capacity, self.initial + done * up, self.final + left * down),
            )

        for t, (before, after) in enumerate(pairwise(map(levels, range(horizon.periods + 1)))):
            yield t, max(-down, after[0] - before[1]) / step, min(up, after[1] - before[0]) / step

    def reach(self, horizon: Horizon, enough: Extended = INF) -> Extended:
        """The largest power, in either direction, of any feasible profile, or else `enough`."""
        found: Extended = ZERO
        for _, least, most in self.power_ranges(horizon):
            if (found := max(found, most, -least)) >= enough:
                break
        return min(found, enough)

    def has_feasible_profile(self, horizon: Horizon) -> bool:
        """Whether it can go from its first level to its last."""
        return self.can_finish(horizon.periods * horizon.step_hours)
