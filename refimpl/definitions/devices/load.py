"""A flexible load: an electric vehicle or an interruptible appliance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd, lcm
from typing import ClassVar

from refimpl.definitions.devices.player import SYSTEM as SYSTEM
from refimpl.definitions.devices.player import Player, held_outside, power
from refimpl.definitions.horizon import Horizon, Period, Profile, Series, at
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF, ONE, ZERO, Extended, positive_part, total
from refimpl.exact.program import Choice, Constraint, Name, Program, Variable, equation
from refimpl.exact.programs import Parts, program_of, relaxed


class Charging(Player):
    """What all loads share: they need `energy`, and take it in their `available` periods."""

    energy: Fraction
    power: Series
    available: Sequence[Period]
    discomfort: Fraction
    shortfall_cost: Fraction | None
    on_off: bool

    offers_reserve: ClassVar[bool] = True

    @property
    def energy_scale(self) -> Fraction:
        """The energy that it needs."""
        return self.energy

    def movable(self, periods: int) -> Sequence[Period]:
        """The periods in which it is available."""
        return self.available

    def floor(self, period: Period) -> Fraction:
        """The least power in a period."""
        return ZERO

    def limit(self, period: Period) -> Fraction:
        """The most power in a period: P if it is available, and otherwise 0. TSG17 (1)."""
        return at(self.power, period) if period in self.available else ZERO

    def most_energy(self, horizon: Horizon) -> Fraction:
        """The energy that it gets at full power in all its periods."""
        if isinstance(self.power, tuple):
            return total(self.power[t] * horizon.steps[t] for t in self.available)
        return self.power * horizon.hours(self.available)

    def violations(self, profile: Profile, horizon: Horizon) -> Iterator[Violation]:
        """The limits that a profile breaks. There are none exactly when it is feasible:

        0 <= u_t <= limit(t) in every period, and sum(u_t * Delta t) = energy. The limit is P where
        the load is available, and 0 elsewhere.
        TSG17 (1), CDC17 (1), TCNS19 (6) and (7), ENERGY19 (4) and (5).
        """
        for period, taken in enumerate(profile):
            if taken < 0:
                yield Violation("negative-power", -taken, period, self.id)
            elif taken and taken > self.limit(period):
                name = "power" if period in self.available else "unavailable"
                yield Violation(name, taken - self.limit(period), period, self.id)
        surplus = horizon.integral(profile) - self.energy
        if surplus:
            name = "energy-surplus" if surplus > 0 else "energy-shortfall"
            yield Violation(name, abs(surplus), max(self.available, default=0), self.id)
        if self.on_off:
            yield from self.on_off_violations(profile, horizon)

    def on_off_profile(self, profile: Profile, horizon: Horizon) -> dict[Period, Fraction]:
        """The nearest ON/OFF profile: the periods of most power are filled in turn. TSG17 (13).

        Where the energy is no multiple of a full period, the remainder takes one part-filled
        period (Remark 4).
        """
        filled, remaining = {}, self.energy
        for t in sorted(self.available, key=lambda t: -profile[t]):
            filled[t] = min(at(self.power, t), remaining / horizon.steps[t])
            remaining -= filled[t] * horizon.steps[t]
        return filled

    def on_off_violations(self, profile: Profile, horizon: Horizon) -> Iterator[Violation]:
        """The periods in which a profile differs from the nearest ON/OFF one.

        There are none if u_t = 0 or u_t = P in every period.  TSG17 (13). As in its Remark 4, one
        period may be part-filled, if the energy is no whole number of periods at P.
        """
        for period, wanted in self.on_off_profile(profile, horizon).items():
            if profile[period] != wanted:
                yield Violation("on-off", abs(profile[period] - wanted), period, self.id)

    def reserve(self, profile: Profile, horizon: Horizon) -> Profile:
        """Its reserve is its power, r_t = u_t, since it offers to stop charging. ENERGY19 (9)."""
        return profile

    def energy_lack(self, profile: Profile, horizon: Horizon) -> dict[Period, Fraction]:
        """What is lacking at departure if the device skips a period, then charges at full power.

        It is the second argument in ENERGY19 (17), and is negative where there is time to spare.
        """
        lack, lacking = {}, self.energy - self.most_energy(horizon)
        for t in self.available:
            lack[t] = lacking = lacking + horizon.steps[t] * at(self.power, t)
            lacking -= horizon.steps[t] * profile[t]
        return lack

    def missed_energy(self, profile: Profile, horizon: Horizon) -> dict[Period, Fraction]:
        """The energy missed if reserve is called in period t, so that the load then takes nothing.

        missed_t = max(0, E - the energy taken before t - the most that it can take after t).
        ENERGY19 (17), with max where min is printed.
        """
        return {t: positive_part(lack) for t, lack in self.energy_lack(profile, horizon).items()}

    def private_cost(self, profile: Profile, horizon: Horizon) -> Fraction:
        """The discomfort: psi = xi * sum of the missed energies. ENERGY19 (16)."""
        if not self.discomfort:
            return ZERO
        return self.discomfort * total(self.missed_energy(profile, horizon).values())

    def program(self, horizon: Horizon, reserve: bool = False) -> Program:
        """Its limits, reserve, discomfort and on/off rules, as variables, rows and choices."""
        return program_of([*self._continuous(horizon, reserve), *self._rules(horizon)])

    def choices(self, horizon: Horizon) -> Sequence[Choice]:
        """The choices of its on/off rules."""
        return [part for part in self._rules(horizon) if isinstance(part, Choice)]

    def switches(self, horizon: Horizon) -> bool:
        """Whether it has an on/off rule."""
        return self.on_off

    def _continuous(self, horizon: Horizon, reserve: bool) -> Parts:
        steps = horizon.steps
        delivered = {power(t): steps[t] for t in self.available}
        yield from (Variable(power(t), ZERO, at(self.power, t)) for t in self.available)
        if self.shortfall_cost is not None:
            yield Variable(("shortfall",), ZERO, self.energy, self.shortfall_cost)
            delivered["shortfall",] = ONE
        yield equation(("energy",), delivered, self.energy)
        for t in self.available if reserve else ():
            yield Variable(("reserve", t))
            yield Constraint(("by power", t), {power(t): ONE, ("reserve", t): -ONE}, ZERO)
        # Each period's lack is the one before, plus a period at full power, less what was taken.
        before: dict[Name, Fraction] = {}
        for t in self.available if self.discomfort else ():
            lack, missed = ("lack", t), ("missed", t)
            first = ZERO if before else self.energy - self.most_energy(horizon)
            yield from (Variable(lack), Variable(missed, ZERO, linear=self.discomfort))
            yield equation(lack, {lack: ONE, **before}, steps[t] * at(self.power, t) + first)
            yield Constraint(missed, {missed: ONE, lack: -ONE}, ZERO)
            before = {lack: -ONE, power(t): steps[t]}

    def _rules(self, horizon: Horizon) -> Parts:
        """An ON/OFF load is off, at full power or part-filled, and that in at most one period."""
        if not self.on_off:
            return
        grain, no, yes = self.grain(horizon), (ZERO, ZERO), (ONE, ONE)
        for t in self.available:
            u, part, full = power(t), ("part", t), at(self.power, t)
            yield Variable(part, ZERO, ONE)
            partly = {u: (grain / horizon.steps[t], full), part: yes}
            yield Choice(("on-off", t), ({u: no, part: no}, {u: (full, full), part: no}, partly))
        yield Constraint(("parts",), {("part", t): ONE for t in self.available}, upper=ONE)

    def grain(self, horizon: Horizon) -> Fraction:
        """The greatest common divisor of its energy and that of each full period.

        A part-filled period has what the full ones leave, which is a multiple of this.
        """
        amounts = {self.energy, *(at(self.power, t) * horizon.steps[t] for t in self.available)}
        return Fraction(
            gcd(*(x.numerator for x in amounts)), lcm(*(x.denominator for x in amounts))
        )

    def power_limits(self, horizon: Horizon) -> Iterator[tuple[Period, Extended, Extended]]:
        """From 0 to its power, in each of its periods."""
        return ((t, ZERO, at(self.power, t)) for t in self.available)

    def power_ranges(self, horizon: Horizon) -> Iterator[tuple[Period, Extended, Extended]]:
        """The least and the most power with which it can get its energy, in each period."""
        spare = self.most_energy(horizon) - self.energy if self.shortfall_cost is None else INF
        for t in self.available:
            full, per_hour = at(self.power, t), 1 / horizon.steps[t]
            yield t, max(full - spare * per_hour, ZERO), min(self.energy * per_hour, full)

    def reach(self, horizon: Horizon, enough: Extended = INF) -> Extended:
        """The largest power with which it can get its energy, or else `enough`."""
        if horizon.even:
            return min(self.rating if self.available else ZERO, self.energy / horizon.step, enough)
        return min(max((most for *_, most in self.power_ranges(horizon)), default=ZERO), enough)

    def has_feasible_profile(self, horizon: Horizon) -> bool:
        """Whether it can get its energy, or need not. TSG17 Assumption 1."""
        return self.shortfall_cost is not None or 0 <= self.energy <= self.most_energy(horizon)


@dataclass(frozen=True)
class Load(Charging):
    """The papers' load: it needs `energy` at no more than `power`, in the `available` periods."""

    id: str
    energy: Fraction
    power: Fraction
    available: Sequence[Period]
    bus: str = SYSTEM
    count: int = 1
    discomfort: Fraction = ZERO
    on_off: bool = False

    shortfall_cost = None

    @property
    def rating(self) -> Fraction:
        """Its limit on power."""
        return self.power

    def deviations(self, profile: Profile, horizon: Horizon, reserve: bool = False) -> Program:
        """The profiles with the same energy as this one that break no limit further than it does.

        For a feasible profile, these are the feasible profiles. The ON/OFF rule is left out: on a
        price curve, some cheapest profile keeps it anyway (TSG17 (13)).
        """
        point: dict[Name, Fraction] = {}
        for t in self.available:
            point[power(t)] = point["reserve", t] = profile[t]
        point |= {("lack", t): lack for t, lack in self.energy_lack(profile, horizon).items()}
        point |= {("missed", t): lost for t, lost in self.missed_energy(profile, horizon).items()}
        program = relaxed(program_of(self._continuous(horizon, reserve)), point)
        return held_outside(program, profile, self.available)
