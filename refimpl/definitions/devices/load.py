"""A flexible load: an electric vehicle or an interruptible appliance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

from refimpl.definitions.devices.player import SYSTEM as SYSTEM
from refimpl.definitions.devices.player import Player, held_outside, power
from refimpl.definitions.horizon import Horizon, Period, Profile, Series, at
from refimpl.definitions.programs import Parts, eased, program_of
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF, ONE, ZERO, Extended, positive_part, total
from refimpl.exact.program import Constraint, Name, Program, Variable, equation


class Charging(Player):
    """What all loads share: they need `energy`, and take it in their `available` periods."""

    energy: Fraction
    power: Series
    available: Sequence[Period]
    discomfort: Fraction
    shortfall_cost: Fraction | None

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

    def violations(self, profile: Profile, step: Fraction) -> Iterator[Violation]:
        """The limits that a profile breaks. There are none exactly when it is feasible:

        0 <= u_t <= limit(t) in every period, and sum(u_t) * step = energy.
        TSG17 (1), CDC17 (1), TCNS19 (6).
        """
        for period, taken in enumerate(profile):
            if taken < 0:
                yield Violation("negative-power", -taken, period, self.id)
            elif taken and taken > self.limit(period):
                name = "power" if period in self.available else "unavailable"
                yield Violation(name, taken - self.limit(period), period, self.id)
        surplus = total(profile) * step - self.energy
        if surplus:
            name = "energy-surplus" if surplus > 0 else "energy-shortfall"
            yield Violation(name, abs(surplus), max(self.available, default=0), self.id)

    def reserve(self, profile: Profile, step: Fraction) -> Profile:
        """Its reserve is its power, since it offers to stop charging. ENERGY19 (9)."""
        return profile

    def energy_lack(self, profile: Profile, step: Fraction) -> dict[Period, Fraction]:
        """What is lacking at departure if the device skips a period, then charges at full power.

        It is the second argument in ENERGY19 (17), and is negative where there is time to spare.
        """
        lack, lacking = {}, self.energy - step * self._full_power()
        for period in self.available:
            lack[period] = lacking = lacking + step * at(self.power, period)
            lacking -= step * profile[period]
        return lack

    def missed_energy(self, profile: Profile, step: Fraction) -> dict[Period, Fraction]:
        """The energy missed if reserve is called in a period: the lack, or 0 if that is more.

        ENERGY19 (17), with max where min is printed.
        """
        return {t: positive_part(lack) for t, lack in self.energy_lack(profile, step).items()}

    def private_cost(self, profile: Profile, step: Fraction) -> Fraction:
        """The discomfort: psi = xi * sum of the missed energies. ENERGY19 (16)."""
        if not self.discomfort:
            return ZERO
        return self.discomfort * total(self.missed_energy(profile, step).values())

    def program(self, horizon: Horizon, reserve: bool = False) -> Program:
        """The same limits, reserve and discomfort, as variables and rows."""
        return program_of(self._parts(horizon.step_hours, reserve))

    def _parts(self, step: Fraction, reserve: bool) -> Parts:
        delivered = {power(t): step for t in self.available}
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
        first = self.energy - step * self._full_power()
        for t in self.available if self.discomfort else ():
            lack, missed = ("lack", t), ("missed", t)
            rise = step * at(self.power, t) + (ZERO if before else first)
            yield from (Variable(lack), Variable(missed, ZERO, linear=self.discomfort))
            yield equation(lack, {lack: ONE, **before}, rise)
            yield Constraint(missed, {missed: ONE, lack: -ONE}, ZERO)
            before = {lack: -ONE, power(t): step}

    def power_ranges(self, horizon: Horizon) -> Iterator[tuple[Period, Extended, Extended]]:
        """The least and the most power that a feasible profile can have in each period."""
        whole = self.energy / horizon.step_hours
        spare = self._full_power() - whole if self.shortfall_cost is None else INF
        for t in self.available:
            yield t, max(at(self.power, t) - spare, ZERO), min(whole, at(self.power, t))

    def reach(self, horizon: Horizon, enough: Extended = INF) -> Extended:
        """The largest power of any feasible profile, or else `enough`."""
        return min(
            self.rating if self.available else ZERO, self.energy / horizon.step_hours, enough
        )

    def has_feasible_profile(self, horizon: Horizon) -> bool:
        """Whether it can get its energy. TSG17 Assumption 1."""
        return self.can_finish(horizon.step_hours)

    def can_finish(self, step: Fraction) -> bool:
        """Whether it can get its energy in periods of that length, or need not."""
        return self.shortfall_cost is not None or 0 <= self.energy <= step * self._full_power()

    def _full_power(self) -> Fraction:
        """The sum of its limits on power."""
        if isinstance(self.power, tuple):
            return total(self.power[t] for t in self.available)
        return self.power * len(self.available)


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

    def violations(self, profile: Profile, step: Fraction) -> Iterator[Violation]:
        """The limits that a profile breaks, with those of an ON/OFF load."""
        yield from super().violations(profile, step)
        if self.on_off:
            yield from self.on_off_violations(profile, step)

    def on_off_profile(self, profile: Profile, step: Fraction) -> dict[Period, Fraction]:
        """The nearest ON/OFF profile: the periods of most power are filled in turn. TSG17 (13).

        Where the energy is no multiple of a full period, the remainder takes one part-filled
        period (Remark 4).
        """
        filled, remaining = {}, self.energy / step
        for period in sorted(self.available, key=lambda t: -profile[t]):
            filled[period] = min(self.power, remaining)
            remaining -= filled[period]
        return filled

    def on_off_violations(self, profile: Profile, step: Fraction) -> Iterator[Violation]:
        """The periods in which a profile differs from the nearest ON/OFF one."""
        for period, wanted in self.on_off_profile(profile, step).items():
            if profile[period] != wanted:
                yield Violation("on-off", abs(profile[period] - wanted), period, self.id)

    def deviations(self, profile: Profile, step: Fraction, reserve: bool = False) -> Program:
        """The profiles with the same energy as this one that break no limit further than it does.

        For a feasible profile, these are the feasible profiles.
        """
        point: dict[Name, Fraction] = {}
        for t in self.available:
            point[power(t)] = point["reserve", t] = profile[t]
        point |= {("lack", t): lack for t, lack in self.energy_lack(profile, step).items()}
        point |= {("missed", t): lost for t, lost in self.missed_energy(profile, step).items()}
        program = eased(self.program(Horizon(len(profile), step), reserve), point)
        return held_outside(program, profile, self.available)
