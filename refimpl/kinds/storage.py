"""A store of energy beyond the papers: with losses, inflow, costs and limits that vary.

    level[t] = (1 - standing_loss) * level[t - 1] + step * (
        charge_efficiency * charge[t] - discharge[t] / discharge_efficiency + inflow[t] - spilled[t]
    )

Its power is charge less discharge, both measured at the grid.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache

from refimpl.definitions.devices.player import SYSTEM, Player, power
from refimpl.definitions.horizon import Horizon, Limit, Period, Profile, Series, at, values
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF, ONE, ZERO, Extended, finite, positive_part
from refimpl.exact.program import Box, Choice, Constraint, Name, Program, Variable, equation
from refimpl.exact.programs import Parts, narrowed, program_of


@dataclass(frozen=True)
class RealStorage(Player):
    """Holds from `minimum` to `capacity`, and uses the grid in the `available` periods.

    It starts at `initial`, or if that is None at its own last level, so that it is cyclic. Its last
    level lies from `final_min` to `final_max`. With `spill` it may throw inflow away, and with
    `simultaneous` it may charge and discharge in one period. Its costs are per MWh: charged,
    discharged, spilled, or held for an hour. The quadratic ones are per MW squared and hour.
    """

    id: str
    capacity: Series
    initial: Fraction | None
    power: Limit
    discharge_power: Limit
    available: Sequence[Period]
    bus: str = SYSTEM
    count: int = 1
    minimum: Series = ZERO
    final_min: Extended = -INF
    final_max: Extended = INF
    charge_efficiency: Series = ONE
    discharge_efficiency: Series = ONE
    standing_loss: Series = ZERO
    inflow: Series = ZERO
    spill: bool = False
    simultaneous: bool = False
    charge_cost: Series = ZERO
    discharge_cost: Series = ZERO
    level_cost: Series = ZERO
    spill_cost: Series = ZERO
    charge_cost_quadratic: Series = ZERO
    discharge_cost_quadratic: Series = ZERO

    @property
    def rating(self) -> Extended:
        """The largest of its limits on power, in either direction."""
        limits = (self.power, self.discharge_power)
        varies = any(isinstance(limit, tuple) for limit in limits)
        periods = self.available if varies else self.available[:1]
        return max((at(limit, t) for limit in limits for t in periods), default=ZERO)

    @property
    def energy_scale(self) -> Fraction:
        """Its largest capacity."""
        return max(values(self.capacity))

    def movable(self, periods: int) -> Sequence[Period]:
        """The periods in which it is connected."""
        return self.available

    def program(self, horizon: Horizon, reserve: bool = False) -> Program:
        """The equation of the level above, for each period, and the limits on the last level."""
        return _remembered(replace(self, available=tuple(self.available)), horizon)

    def _program(self, horizon: Horizon) -> Program:
        last: Name = ("level", horizon.periods - 1)
        parts = [part for t in range(horizon.periods) for part in self._period(horizon, t)]
        if (self.final_min, self.final_max) != (-INF, INF):
            parts.append(Constraint(("final",), {last: ONE}, self.final_min, self.final_max))
        return program_of([*parts, *self.choices(horizon)])

    def _period(self, horizon: Horizon, t: Period) -> Parts:
        """The variables and rows of one period. `gains` is what each variable adds to the level."""
        step, level = horizon.steps[t], ("level", t)
        gains: dict[Name, Fraction] = {}
        yield Variable(
            level, at(self.minimum, t), at(self.capacity, t), step * at(self.level_cost, t)
        )
        if t in self._connected:
            charge, discharge = ("charge", t), ("discharge", t)
            yield Variable(power(t))
            for name, most, linear, quadratic in (
                (charge, self.power, self.charge_cost, self.charge_cost_quadratic),
                (
                    discharge,
                    self.discharge_power,
                    self.discharge_cost,
                    self.discharge_cost_quadratic,
                ),
            ):
                yield Variable(
                    name, ZERO, at(most, t), step * at(linear, t), step * at(quadratic, t)
                )
            yield equation(("net", t), {power(t): ONE, charge: -ONE, discharge: ONE}, ZERO)
            gains[charge] = step * at(self.charge_efficiency, t)
            gains[discharge] = -step / at(self.discharge_efficiency, t)
        if self.spill and at(self.inflow, t) > 0:
            yield Variable(("spilled", t), ZERO, at(self.inflow, t), step * at(self.spill_cost, t))
            gains["spilled", t] = -step
        kept, given = 1 - at(self.standing_loss, t), step * at(self.inflow, t)
        if t > 0 or self.initial is None:
            gains["level", (t - 1) % horizon.periods] = kept
        else:
            given += kept * self.initial
        gains[level] = gains.get(level, ZERO) - 1
        yield equation(("stored", t), {name: -gain for name, gain in gains.items() if gain}, given)

    @cached_property
    def _connected(self) -> frozenset[Period]:
        return frozenset(self.available)

    def gains_by_overlap(self, t: Period) -> bool:
        """Whether charging and discharging at once could be of use: to lose energy, or to earn."""
        lossy = at(self.charge_efficiency, t) * at(self.discharge_efficiency, t) != 1
        paid = at(self.charge_cost, t) + at(self.discharge_cost, t) < 0
        return (lossy or paid) and at(self.power, t) > 0 and at(self.discharge_power, t) > 0

    def _one_way(self) -> Iterable[Period]:
        """The periods in which it is barred from a useful overlap of charging and discharging."""
        return () if self.simultaneous else filter(self.gains_by_overlap, self.available)

    def choices(self, horizon: Horizon) -> Sequence[Choice]:
        """To charge or to discharge, in each period in which it may not do both."""
        off = ZERO, ZERO
        return [
            Choice(("side", t), ({("discharge", t): off}, {("charge", t): off}))
            for t in self._one_way()
        ]

    def switches(self, horizon: Horizon) -> bool:
        """Whether it has an on/off rule. That it goes one way at a time counts as none."""
        return False

    def within(self, program: Program, profile: Profile, error: Fraction) -> Program:
        """Its program near a profile. Going one way at a time, that bounds each way as well."""
        box: Box = {
            (way, t): (ZERO, positive_part(sign * profile[t] + error))
            for t in self._one_way()
            for way, sign in (("charge", 1), ("discharge", -1))
        }
        return super().within(narrowed(program, box), profile, error)

    def level_changes(
        self, t: Period, taken: Fraction, horizon: Horizon
    ) -> tuple[Extended, Fraction]:
        """The least and the most that one period's power and inflow add to the level."""
        step = horizon.steps[t]
        into, out = at(self.charge_efficiency, t), 1 / at(self.discharge_efficiency, t)
        inflow = at(self.inflow, t)
        most = step * (taken * (into if taken > 0 else out) + inflow)
        lost: Extended = positive_part(inflow) if self.spill else ZERO
        if self.simultaneous and t in self._connected:
            spare = min(
                at(self.power, t) - positive_part(taken),
                at(self.discharge_power, t) - positive_part(-taken),
            )
            lost += max(spare, ZERO) * (out - into)
        return most - step * lost if lost else most, most

    def level_ranges(self, profile: Profile, horizon: Horizon) -> list[tuple[Fraction, Fraction]]:
        """The lowest and the highest level that a profile can lead to, at the end of each period.

        They differ only if it can spill or overlap. It keeps its limits for as long as it can.
        """
        changes = [self.level_changes(t, taken, horizon) for t, taken in enumerate(profile)]
        low = high = self._cyclic_start(changes) if self.initial is None else self.initial
        ranges = []
        for t, (least, most) in enumerate(changes):
            kept = 1 - at(self.standing_loss, t)
            lowest, high = kept * low + least, kept * high + most
            low = min(finite(max(lowest, at(self.minimum, t))), high)
            high = max(min(high, at(self.capacity, t)), low)
            ranges.append((low, high))
        return ranges

    def _cyclic_start(self, changes: Sequence[tuple[Extended, Fraction]]) -> Fraction:
        """The highest first level that does not overfill it and that it can regain by the end.

        Every other limit is the easier to keep the higher it starts, so if any start works, this
        one does. From a start x, the highest last level is min(`regained`, `share` * x + `gain`).
        """
        top: Extended = INF
        for t in reversed(range(len(changes))):
            top = (min(top, at(self.capacity, t)) - changes[t][0]) * (
                1 / (1 - at(self.standing_loss, t))
            )
        regained: Extended = INF
        share, gain = ONE, ZERO
        for t, (_, most) in enumerate(changes):
            kept = 1 - at(self.standing_loss, t)
            regained = min(kept * regained + most, at(self.capacity, t))
            share, gain = kept * share, kept * gain + most
        return finite(min(top, regained, self.final_max, gain / (1 - share) if share < 1 else INF))

    def levels(self, profile: Profile, horizon: Horizon) -> Profile:
        """The stored energy at the end of each period, if it throws away as little as it can."""
        return tuple(high for _, high in self.level_ranges(profile, horizon))

    def violations(self, profile: Profile, horizon: Horizon) -> Iterator[Violation]:
        """The limits that a profile breaks. There are none exactly when it is feasible."""
        ranges = self.level_ranges(profile, horizon)
        for t, (taken, (low, high)) in enumerate(zip(profile, ranges, strict=True)):
            excesses: dict[str, Extended] = {"unavailable": abs(taken)}
            if t in self._connected:
                excesses = {
                    "power": taken - at(self.power, t),
                    "discharge-power": -taken - at(self.discharge_power, t),
                }
            excesses |= {
                "overfull": low - at(self.capacity, t),
                "empty": at(self.minimum, t) - high,
            }
            for name, excess in excesses.items():
                if excess > 0:
                    yield Violation(name, finite(excess), t, self.id)
        lowest, highest = self.final_min, self.final_max
        if self.initial is None:
            changes = [self.level_changes(t, taken, horizon) for t, taken in enumerate(profile)]
            start = self._cyclic_start(changes)
            lowest, highest = max(lowest, start), min(highest, start)
        low, high = ranges[-1]
        for name, excess in (
            ("final-level-low", lowest - high),
            ("final-level-high", low - highest),
        ):
            if excess > 0:
                yield Violation(name, finite(excess), len(profile) - 1, self.id)

    def power_ranges(self, horizon: Horizon) -> Iterator[tuple[Period, Extended, Extended]]:
        """Its limits on power, cut to what the levels before and after a period leave room for."""
        for t in self.available:
            step, before = horizon.steps[t], (t - 1) % horizon.periods
            low, high = at(self.minimum, before), at(self.capacity, before)
            if t == 0 and self.initial is not None:
                low = high = self.initial
            kept, inflow = 1 - at(self.standing_loss, t), at(self.inflow, t)
            room = (at(self.capacity, t) - kept * low) / step + positive_part(-inflow)
            stock = (kept * high - at(self.minimum, t)) / step + positive_part(inflow)
            most: Extended = positive_part(room) / at(self.charge_efficiency, t)
            if self.simultaneous and self.gains_by_overlap(t):
                most = INF
            given = positive_part(stock) * at(self.discharge_efficiency, t)
            yield t, -min(at(self.discharge_power, t), given), min(at(self.power, t), most)

    @cached_property
    def cost_follows_power(self) -> bool:
        """Whether its own cost depends on its power alone, and not on how it manages its level."""
        by_power = [self.charge_cost, self.discharge_cost]
        by_power += [self.charge_cost_quadratic, self.discharge_cost_quadratic]
        overlaps = self.simultaneous and any(map(self.gains_by_overlap, self.available))
        hidden = (self.level_cost, self.spill_cost, *(by_power if overlaps else ()))
        return not any(value for cost in hidden for value in values(cost))

    def private_cost(self, profile: Profile, horizon: Horizon) -> Fraction:
        """What its charging, discharging, spilling and level cost."""
        if not self.cost_follows_power:
            return super().private_cost(profile, horizon)
        return horizon.integral(
            (at(self.charge_cost, t) + at(self.charge_cost_quadratic, t) * taken) * taken
            if taken > 0
            else (at(self.discharge_cost_quadratic, t) * taken - at(self.discharge_cost, t)) * taken
            for t, taken in enumerate(profile)
        )


_remembered = lru_cache(maxsize=8)(RealStorage._program)
"""A verdict asks for a store's program many times, and over a long horizon it is slow to build."""
