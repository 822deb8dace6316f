"""Any other device whose feasible profiles form a polytope."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from refimpl.definitions.devices.player import SYSTEM, Player, power
from refimpl.definitions.horizon import Horizon, Limit, Period, Profile, at, values
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF, ZERO, Extended, finite, total
from refimpl.exact.program import Constraint, Program, Variable


@dataclass(frozen=True)
class LinearLimit:
    """`minimum <= sum(terms[t] * power[t]) <= maximum`."""

    name: str
    terms: Profile
    minimum: Extended = -INF
    maximum: Extended = INF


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

    def movable(self, periods: int) -> Sequence[Period]:
        """Every period."""
        return range(periods)

    def program(self, horizon: Horizon, reserve: bool = False) -> Program:
        """One variable for each period, and one row for each constraint."""
        variables = (Variable(power(t), low, high) for t, low, high in self.power_limits(horizon))
        rows = (
            Constraint(
                ("constraint", number),
                {power(t): term for t, term in enumerate(limit.terms) if term},
                limit.minimum,
                limit.maximum,
            )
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
        for limit in self.constraints:
            level = total(term * taken for term, taken in zip(limit.terms, profile, strict=True))
            if (excess := max(level - limit.maximum, limit.minimum - level)) > 0:
                last = max((t for t, term in enumerate(limit.terms) if term), default=0)
                yield Violation(f"constraint {limit.name}", finite(excess), last, self.id)

    def power_limits(self, horizon: Horizon) -> Iterator[tuple[Period, Extended, Extended]]:
        """Its limits on power."""
        return ((t, at(self.min_power, t), at(self.power, t)) for t in range(horizon.periods))

    def private_cost(self, profile: Profile, horizon: Horizon) -> Fraction:
        """It has no cost of its own."""
        return ZERO
