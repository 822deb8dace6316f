"""The kind "storage": a store of energy, also with losses, inflow, costs and further rules.

    level[t] = (1 - standing_loss) * level[t - 1] + step * (
        charge_efficiency * charge[t] - discharge[t] / discharge_efficiency + inflow[t] - spilled[t]
    )

Its power is charge less discharge, both measured at the grid.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

from refimpl.definitions.devices.player import SYSTEM, Player, power
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon, Limit, Period, Profile, Series, at, values
from refimpl.definitions.markets.market import Market
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF, ONE, ZERO, Extended, finite, positive_part, total
from refimpl.exact.program import Box, Choice, Constraint, Name, Program, Variable, equation
from refimpl.exact.programs import Parts, narrowed, program_of
from refimpl.exact.text import decimal, with_unit
from refimpl.kinds.fields import (
    NOT_NEGATIVE,
    Conflict,
    DeviceKind,
    Field,
    Measure,
    Rule,
    Shape,
    during,
    order_faults,
    steady,
)
from refimpl.kinds.load import below_minimum, minimum_faults
from refimpl.kinds.storage_levels import first_miss


@dataclass(frozen=True)
class RealStorage(Player):
    """Holds from `minimum` to `capacity`, and uses the grid in the `available` periods.

    It starts at `initial`, or if that is None at its own last level, so that it is cyclic. Its last
    level lies from `final_min` to `final_max`. With `spill` it may throw inflow away, and with
    `simultaneous` it may charge and discharge in one period. Its costs are per MWh: charged,
    discharged, spilled, or held for an hour. The quadratic ones are per MW squared and hour.

    It charges at nothing or at least `min_on_power`, gives at most `daily_discharge` in a day, and
    its cost falls by `final_value` for each MWh left. The tariff keeps its two rules on the grid.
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
    min_on_power: Series = ZERO
    charge_from_grid: bool = True
    discharge_to_grid: bool = True
    daily_discharge: Extended = INF
    final_value: Fraction = ZERO

    @property
    def description(self) -> str:
        """What puts it beyond the papers."""
        return "storage with losses, inflow, costs or further limits"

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
        return program_of([*parts, *self._daily(horizon), *self.choices(horizon)])

    def _period(self, horizon: Horizon, t: Period) -> Parts:
        """The variables and rows of one period. `gains` is what each variable adds to the level."""
        step, level = horizon.steps[t], ("level", t)
        gains: dict[Name, Fraction] = {}
        held = step * at(self.level_cost, t) - (self.final_value if t == horizon.periods - 1 else 0)
        yield Variable(level, at(self.minimum, t), at(self.capacity, t), held)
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

    def _daily(self, horizon: Horizon) -> Parts:
        """What it gives to the grid in each day. If it may go both ways at once, the net counts."""
        for number, day in enumerate(() if self.daily_discharge == INF else horizon.days):
            terms: dict[Name, Fraction] = {}
            for t in filter(self._connected.__contains__, day):
                given = ("given" if self.simultaneous else "discharge", t)
                terms[given] = horizon.steps[t]
                if self.simultaneous:
                    yield Variable(given, ZERO, at(self.discharge_power, t))
                    yield Constraint(given, {given: ONE, power(t): ONE}, ZERO)
            yield Constraint(("daily", number), terms, upper=self.daily_discharge)

    @cached_property
    def _connected(self) -> frozenset[Period]:
        return frozenset(self.available)

    def gains_by_overlap(self, t: Period) -> bool:
        """Whether charging and discharging at once could be of use: to lose energy, or to earn."""
        lossy = at(self.charge_efficiency, t) * at(self.discharge_efficiency, t) != 1
        paid = at(self.charge_cost, t) + at(self.discharge_cost, t) < 0
        return (lossy or paid) and at(self.power, t) > 0 and at(self.discharge_power, t) > 0

    @cached_property
    def _one_way(self) -> Sequence[Period]:
        """The periods in which it is barred from a useful overlap of charging and discharging."""
        return () if self.simultaneous else list(filter(self.gains_by_overlap, self.available))

    def choices(self, horizon: Horizon) -> Sequence[Choice]:
        """To charge or to discharge, where it may not do both; or to charge at its minimum."""
        off, one_way, found = (ZERO, ZERO), set(self._one_way), []
        for t in self.available if one_way or self.switches(horizon) else ():
            charge, discharge, least = ("charge", t), ("discharge", t), at(self.min_on_power, t)
            if least and self.simultaneous:
                sides = (-at(self.discharge_power, t), ZERO), (least, at(self.power, t))
                found.append(Choice(("on", t), tuple({power(t): side} for side in sides)))
            elif least:
                found.append(
                    Choice(("on", t), ({charge: off}, {charge: (least, INF), discharge: off}))
                )
            elif t in one_way:
                found.append(Choice(("side", t), ({discharge: off}, {charge: off})))
        return found

    def switches(self, horizon: Horizon) -> bool:
        """Whether it has a minimum power. That it goes one way at a time is no on/off rule."""
        return any(values(self.min_on_power))

    def within(self, program: Program, profile: Profile, error: Fraction) -> Program:
        """Its program near a profile. Going one way at a time, that bounds each way as well."""
        box: Box = {
            (way, t): (ZERO, positive_part(sign * profile[t] + error))
            for t in self._one_way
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
        yield from below_minimum(self.id, profile, self.min_on_power, self.available)
        for day in () if self.daily_discharge == INF else horizon.days:
            given = total(positive_part(-profile[t]) * horizon.steps[t] for t in day)
            if (excess := given - self.daily_discharge) > 0:
                yield Violation("daily-discharge", finite(excess), day[-1], self.id)

    def power_limits(self, horizon: Horizon) -> Iterator[tuple[Period, Extended, Extended]]:
        """From its discharge power to its power, in the periods in which it is connected."""
        return ((t, -at(self.discharge_power, t), at(self.power, t)) for t in self.available)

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
        if self.final_value and (overlaps or self.spill or self.initial is None):
            return False
        return not any(value for cost in hidden for value in values(cost))

    def private_cost(self, profile: Profile, horizon: Horizon) -> Fraction:
        """What its charging, discharging, spilling and level cost, less its last level's value."""
        if not self.cost_follows_power:
            return super().private_cost(profile, horizon)
        left = self.final_value and self.final_value * self.levels(profile, horizon)[-1]
        return -left + horizon.integral(
            (at(self.charge_cost, t) + at(self.charge_cost_quadratic, t) * taken) * taken
            if taken > 0
            else (at(self.discharge_cost_quadratic, t) * taken - at(self.discharge_cost, t)) * taken
            for t, taken in enumerate(profile)
        )


_remembered = lru_cache(maxsize=8)(RealStorage._program)
"""A verdict asks for a store's program many times, and over a long horizon it is slow to build."""

_EFFICIENCY = Rule(
    lambda x: 0 < x <= 1, lambda x: "must be above 0 and at most 1" + "; 95% is 0.95" * (x > 1)
)
_LOSS = Rule(lambda x: 0 <= x < 1, lambda _: "must be at least 0 and below 1")
_BATTERY = ("capacity", "initial", "final", "power", "discharge_power")
"""The keys of the papers' battery."""


class _StorageKind(DeviceKind):
    name, holder, simpler, has_window = "storage", RealStorage, Storage, True
    fields = (
        Field("capacity", Measure.ENERGY, Shape.SERIES, required=True),
        Field("initial", Measure.ENERGY),
        Field("final", Measure.ENERGY, words=("free", "cyclic")),
        Field("power", Measure.POWER, Shape.SERIES, NOT_NEGATIVE, required=True, unlimited=True),
        Field("discharge_power", Measure.POWER, Shape.SERIES, NOT_NEGATIVE, unlimited=True),
        Field("minimum", Measure.ENERGY, Shape.SERIES),
        Field("final_min", Measure.ENERGY, unlimited=True),
        Field("final_max", Measure.ENERGY, unlimited=True),
        Field("charge_efficiency", Measure.SHARE, Shape.SERIES, _EFFICIENCY),
        Field("discharge_efficiency", Measure.SHARE, Shape.SERIES, _EFFICIENCY),
        Field("standing_loss", Measure.SHARE, Shape.SERIES, _LOSS),
        Field("inflow", Measure.POWER, Shape.SERIES),
        Field("spill", Measure.FLAG),
        Field("simultaneous", Measure.FLAG),
        Field("charge_cost", Measure.PRICE, Shape.SERIES),
        Field("discharge_cost", Measure.PRICE, Shape.SERIES),
        Field("level_cost", Measure.PRICE, Shape.SERIES),
        Field("spill_cost", Measure.PRICE, Shape.SERIES),
        Field("charge_cost_quadratic", Measure.NUMBER, Shape.SERIES, NOT_NEGATIVE),
        Field("discharge_cost_quadratic", Measure.NUMBER, Shape.SERIES, NOT_NEGATIVE),
        Field("min_on_power", Measure.POWER, Shape.SERIES, NOT_NEGATIVE),
        Field("charge_from_grid", Measure.FLAG),
        Field("discharge_to_grid", Measure.FLAG),
        Field("daily_discharge", Measure.ENERGY, rule=NOT_NEGATIVE, unlimited=True),
        Field("final_value", Measure.PRICE),
    )
    one_of = (("initial", "final"),)

    def build(self, given: dict[str, Any], horizon: Horizon) -> Storage | RealStorage:
        bounded = "final_min" in given or "final_max" in given
        final = given.pop("final", "free" if bounded else given.get("initial"))
        word = final if isinstance(final, str) else None
        if word == "cyclic" and "initial" in given:
            raise Conflict('a "cyclic" store starts at its own last level, so leave out `initial`')
        if word != "cyclic" and "initial" not in given:
            raise Conflict(
                "the key 'initial' is missing. Only with final = \"cyclic\" is there none"
            )
        if not word and {given.pop(end, final) for end in ("final_min", "final_max")} != {final}:
            raise Conflict(
                "has a number for `final`, and also `final_min` or `final_max`; keep one"
            )
        given.setdefault("discharge_power", given["power"])
        if not word and len(given["available"]) == horizon.periods:
            amounts = given.keys() & self.by_name.keys()
            if all(name in _BATTERY and isinstance(given[name], Fraction) for name in amounts):
                del given["available"]
                return Storage(final=final, **given)
        if not word:
            given["final_min"] = given["final_max"] = final
        given.setdefault("initial", None)
        return simplest_store(RealStorage(**given), horizon.periods)

    def values(self, store: Storage | RealStorage) -> dict[str, Any]:
        """`final` is a word for a real store, which tells it from the papers' battery."""
        if isinstance(store, Storage):
            return {name: getattr(store, name) for name in _BATTERY}
        return super().values(store) | {"final": "cyclic" if store.initial is None else "free"}

    def on_market(self, store: Storage | RealStorage, market: Market) -> Storage | RealStorage:
        for rule in () if market.one_payer else ("charge_from_grid", "discharge_to_grid"):
            if not getattr(store, rule, True):
                raise Conflict(f"{rule} = false needs a tariff, whose meter imports and exports")
        return store

    def conflicts(self, store: Storage | RealStorage, horizon: Horizon) -> Iterator[str]:
        if isinstance(store, Storage):
            yield from _battery_faults(store)
            return
        if store.initial is not None and store.initial < min(ZERO, at(store.minimum, 0)):
            yield "initial is negative"
        yield from order_faults("minimum", store.minimum, "capacity", store.capacity, horizon)
        yield from order_faults("final_min", store.final_min, "final_max", store.final_max, horizon)
        for t in store.available if INF in values(store.power) else ():
            if at(store.power, t) == at(store.discharge_power, t) == INF and store.gains_by_overlap(
                t
            ):
                yield "with losses or a negative cost, it needs a finite power or discharge_power"
        if store.switches(horizon):
            yield from minimum_faults(store)

    def lack(self, store: Storage | RealStorage, horizon: Horizon) -> str | None:
        if isinstance(store, Storage):
            return None if store.has_feasible_profile(horizon) else _battery_lack(store, horizon)
        if lack := _level_lack(store, horizon):
            return lack
        rules = ["min_on_power"] * store.switches(horizon)
        rules += ["daily_discharge"] * (store.daily_discharge != INF)
        idle = (ZERO,) * horizon.periods
        if (
            rules
            and any(store.violations(idle, horizon))
            and not store.has_feasible_profile(horizon)
        ):
            return f"cannot keep the limits on its level together with its {' and '.join(rules)}."
        return None


STORAGE = _StorageKind()


def simplest_store(store: RealStorage, periods: int) -> Storage | RealStorage:
    """The papers' battery for a store without losses, costs, inflow or rules; or else the store."""
    harmless = ("final_min", "final_max", "spill", "simultaneous")
    others = ((name, default) for name, default in STORAGE.defaults.items() if name not in harmless)
    if len(store.available) < periods or any(steady(getattr(store, n)) != x for n, x in others):
        return store
    capacity, power, discharge = map(steady, (store.capacity, store.power, store.discharge_power))
    first, last = store.initial, store.final_min
    if (
        isinstance(capacity, Fraction)
        and isinstance(power, Fraction)
        and isinstance(discharge, Fraction)
        and isinstance(first, Fraction)
        and isinstance(last, Fraction)
        and last == store.final_max
        and 0 <= first <= capacity
    ):
        return Storage(store.id, capacity, first, last, power, discharge, store.bus, store.count)
    return store


def as_real(store: Storage | RealStorage, horizon: Horizon) -> RealStorage:
    """Any store in the general form. The papers' battery becomes one without losses."""
    if isinstance(store, RealStorage):
        return store
    limits = store.capacity, store.initial, store.power, store.discharge_power
    periods, last = range(horizon.periods), store.final
    return RealStorage(store.id, *limits, periods, store.bus, store.count, ZERO, last, last)


def _battery_faults(battery: Storage) -> Iterator[str]:
    yield from (f"{name} is negative" for name in _BATTERY if getattr(battery, name) < 0)
    for name, level in (("initial", battery.initial), ("final", battery.final)):
        if level > battery.capacity:
            capacity = with_unit(battery.capacity, "MWh")
            yield f"the {name} level of {with_unit(level, 'MWh')} exceeds the capacity, {capacity}"


def _battery_lack(battery: Storage, horizon: Horizon) -> str:
    hours, change = horizon.edges[-1], battery.final - battery.initial
    verb, rate = ("gain", battery.power) if change > 0 else ("lose", battery.discharge_power)
    most = f"for {decimal(hours)} h gives at most {with_unit(rate * hours, 'MWh')}"
    return f"must {verb} {with_unit(abs(change), 'MWh')}, but {with_unit(rate, 'MW')} {most}."


def _level_lack(store: RealStorage, horizon: Horizon) -> str | None:
    """The first limit on its level that a store cannot keep, in words."""
    if not (miss := first_miss(store, horizon)):
        return None
    level, limit = with_unit(miss.level, "MWh"), with_unit(miss.limit, "MWh")
    if miss.final and store.initial is None:
        change = "loses more than it can regain" if miss.sign > 0 else "gains more than it can shed"
        return f"is cyclic, but from any first level that its limits allow, it {change}."
    if miss.sign > 0:
        best, rule = f"charging all that it can, it holds at most {level}", f"at least {limit}"
    else:
        best, rule = f"discharging all that it can, it holds at least {level}", f"at most {limit}"
    if miss.final:
        last = at(store.minimum, horizon.periods - 1)
        hint = ' It starts below its minimum, and by default ends there. Try final = "free".'
        below = store.initial == store.final_max and store.final_max < last
        return f"must end with {rule}, but {best}.{hint * below}"
    advice = ""
    if miss.sign < 0 and not store.spill and at(store.inflow, miss.period) > 0:
        advice = " Set spill = true if it may throw inflow away."
    elif miss.sign > 0 and store.initial is not None and store.initial < at(store.minimum, 0):
        advice = (
            " It starts below its minimum. To let it recover, give `minimum` as a list by period "
            "that begins at its `initial` level, and rises no sooner than it can charge."
        )
    return f"must hold {rule} {during(horizon, miss.period)}, but {best}.{advice}"
