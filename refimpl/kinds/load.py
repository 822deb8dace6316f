"""The kind "load": a vehicle or an appliance, also with rules beyond the papers'."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, groupby
from typing import Any

from refimpl.definitions.devices.load import Charging, Load
from refimpl.definitions.devices.player import SYSTEM, Player, power
from refimpl.definitions.horizon import Horizon, Period, Profile, Series, at, values
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.markets.market import Market
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF, ONE, ZERO, positive_part
from refimpl.exact.program import Box, Choice, Constraint, Name, Variable
from refimpl.exact.programs import Parts
from refimpl.exact.text import with_unit
from refimpl.kinds.fields import NOT_NEGATIVE, DeviceKind, Field, Measure, Shape

_NO, _YES = (ZERO, ZERO), (ONE, ONE)


@dataclass(frozen=True)
class RealLoad(Charging):
    """Wants `energy` at no more than `power`, a series, in the `available` periods (ascending).

    With a `shortfall_cost` it may take less, and pays that for each MWh that it lacks. It draws
    nothing or at least `min_on_power`, and if it is `uninterrupted`, in consecutive periods.
    """

    id: str
    energy: Fraction
    power: Series
    available: Sequence[Period]
    bus: str = SYSTEM
    count: int = 1
    discomfort: Fraction = ZERO
    shortfall_cost: Fraction | None = None
    on_off: bool = False
    min_on_power: Series = ZERO
    uninterrupted: bool = False

    @property
    def rating(self) -> Fraction:
        """The largest of its limits on power."""
        return max((at(self.power, t) for t in self.available), default=ZERO)

    @property
    def description(self) -> str:
        """What puts it beyond the papers."""
        if self.on_off or any(values(self.min_on_power)):
            return "a load with an on/off rule"
        varies = self.shortfall_cost is None
        return "a load whose power varies" if varies else "a load with a shortfall cost"

    def switches(self, horizon: Horizon) -> bool:
        """Whether it has an on/off rule."""
        return self.on_off or any(values(self.min_on_power))

    def violations(self, profile: Profile, horizon: Horizon) -> Iterator[Violation]:
        """The limits that a profile breaks. A shortfall that has a price is none."""
        for violation in super().violations(profile, horizon):
            if self.shortfall_cost is None or violation.limit != "energy-shortfall":
                yield violation
        yield from below_minimum(self.id, profile, self.min_on_power, self.available)
        if self.uninterrupted:
            yield from self._interruptions(profile)

    def _interruptions(self, profile: Profile) -> Iterator[Violation]:
        """Every period in which it draws, outside the run that has its most power."""
        groups = groupby(range(len(profile)), lambda t: profile[t] > 0)
        runs = [list(periods) for draws, periods in groups if draws]
        main = max(runs, key=lambda run: sum(profile[t] for t in run), default=None)
        for t in (t for run in runs if run is not main for t in run):
            yield Violation("interrupted", profile[t], t, self.id)

    def private_cost(self, profile: Profile, horizon: Horizon) -> Fraction:
        """Its discomfort, plus the price of the energy that it lacks."""
        shortfall = positive_part(self.energy - horizon.integral(profile))
        return super().private_cost(profile, horizon) + (self.shortfall_cost or ZERO) * shortfall

    def has_feasible_profile(self, horizon: Horizon) -> bool:
        """Whether it can get its energy, or need not, by its on/off rules too."""
        enough = super().has_feasible_profile(horizon)
        ruled = any(values(self.min_on_power)) or self.uninterrupted
        return enough and (not ruled or Player.has_feasible_profile(self, horizon))

    def _rules(self, horizon: Horizon) -> Parts:
        yield from super()._rules(horizon)
        if self.uninterrupted and self.available:
            yield from self._one_run(horizon)
            yield from self._long_enough(horizon)
            return
        for t in self.available:
            if least := at(self.min_on_power, t):
                yield Choice(("on", t), ({power(t): _NO}, {power(t): (least, INF)}))

    def _one_run(self, horizon: Horizon) -> Parts:
        """Each period lies before, after or in the run. Once begun or ended, it stays so."""
        first, connected = self.available[0], set(self.available)
        grain = self.grain(horizon) if self.on_off else ZERO
        for t in range(first, self.available[-1] + 1):
            begun, ended = ("begun", t), ("ended", t)
            for name in begun, ended:
                yield Variable(name, ZERO, ONE)
                if t > first:
                    yield Constraint(name, {name: ONE, (name[0], t - 1): -ONE}, ZERO)
            idle: Box = {power(t): _NO} if t in connected else {}
            ways: list[Box] = [{begun: _NO, ended: _NO, **idle}, {begun: _YES, ended: _YES, **idle}]
            if t in connected:
                least = max(at(self.min_on_power, t), grain / horizon.steps[t])
                ways.append({begun: _YES, ended: _NO, power(t): (least, INF)})
            yield Choice(("run", t), tuple(ways))

    def _long_enough(self, horizon: Horizon) -> Parts:
        """If it has ended by a period, it began early enough to get its energy at full power.

        Every run keeps these rows anyway. They cut off mixtures of runs, and so spare branches.
        """
        if self.shortfall_cost is not None or not self.energy:
            return
        first, stop = self.available[0], self.available[-1] + 1
        full = (self.limit(t) * horizon.steps[t] for t in range(first, stop))
        before = dict(enumerate(accumulate(full, initial=ZERO), first))
        latest = first - 1
        for t in range(first, stop + 1):
            while before[t] - before[latest + 1] >= self.energy:
                latest += 1
            terms: dict[Name, Fraction] = {("ended", t): ONE} if t < stop else {}
            terms |= {("begun", latest): -ONE} if latest >= first else {}
            yield Constraint(("length", t), terms, upper=ZERO if t < stop else -ONE)


def below_minimum(
    device: str, profile: Profile, minimum: Series, periods: Sequence[Period]
) -> Iterator[Violation]:
    """Where a device draws more than nothing and less than its minimum: by the nearer of those."""
    for t in periods if any(values(minimum)) else ():
        if (excess := min(profile[t], at(minimum, t) - profile[t])) > 0:
            yield Violation("min-on-power", excess, t, device)


def minimum_faults(device: Any) -> Iterator[str]:
    """A minimum power is refused if it is above the limit in all of a device's periods."""
    pairs = [(at(device.min_on_power, t), at(device.power, t)) for t in device.available]
    if any(most for _, most in pairs) and all(least > most for least, most in pairs if most):
        least, most = max(pairs, key=lambda pair: pair[1])
        yield f"min_on_power ({with_unit(least, 'MW')}) is above power ({with_unit(most, 'MW')})"


class _LoadKind(DeviceKind):
    name, holder, simpler, has_window = "load", RealLoad, Load, True
    fields = (
        Field("energy", Measure.ENERGY, rule=NOT_NEGATIVE, required=True),
        Field("power", Measure.POWER, Shape.SERIES, NOT_NEGATIVE, required=True),
        Field("discomfort", Measure.NUMBER, rule=NOT_NEGATIVE),
        Field("shortfall_cost", Measure.PRICE, rule=NOT_NEGATIVE),
        Field("on_off", Measure.FLAG),
        Field("min_on_power", Measure.POWER, Shape.SERIES, NOT_NEGATIVE),
        Field("uninterrupted", Measure.FLAG),
    )

    def build(self, given: dict[str, Any], horizon: Horizon) -> Load | RealLoad:
        return simplest_load(RealLoad(**given))

    def on_market(self, device: Load | RealLoad, market: Market) -> Load | RealLoad:
        """Only on a price curve is an ON/OFF load the papers', whose best response is ON/OFF."""
        if isinstance(device, Load) and device.on_off and not isinstance(market, CurveMarket):
            return RealLoad(**vars(device))
        return device

    def conflicts(self, load: Load | RealLoad, horizon: Horizon) -> Iterator[str]:
        if load.on_off and load.discomfort:
            yield "an ON/OFF load cannot have discomfort"
        if isinstance(load, Load):
            return
        if load.on_off and (isinstance(load.power, tuple) or load.shortfall_cost is not None):
            yield "an ON/OFF load has one power, and no shortfall_cost"
        if any(values(load.min_on_power)):
            yield from minimum_faults(load)
        least = (at(load.min_on_power, t) for t in load.available)
        if load.uninterrupted and not ((load.on_off and load.power) or all(least)):
            yield "uninterrupted needs on_off, or a min_on_power above 0 in all its periods"

    def lack(self, load: Load | RealLoad, horizon: Horizon) -> str | None:
        if load.has_feasible_profile(horizon):
            return None
        need = f"needs {with_unit(load.energy, 'MWh')}"
        if not load.available:
            return f"{need}, but is not available for any whole period."
        if isinstance(load, RealLoad) and load.energy <= load.most_energy(horizon):
            which = "uninterrupted run" if load.uninterrupted else "choice of periods"
            powers = "ON/OFF" if load.on_off else "at a power from min_on_power to power"
            return f"{need}, but no {which} {_when(load, horizon)}, {powers}, gives exactly that."
        rate = "full power" if isinstance(load.power, tuple) else with_unit(load.power, "MW")
        most = with_unit(load.most_energy(horizon), "MWh")
        return f"{need}, but {rate} {_when(load, horizon)} gives at most {most}."


LOAD = _LoadKind()


def simplest_load(load: RealLoad) -> Load | RealLoad:
    """The papers' load that has the same profiles and costs, or else this one."""
    periods = load.available if isinstance(load.power, tuple) else ()
    first, *others = (at(load.power, t) for t in periods or [0])
    if others.count(first) < len(others) or not first:
        return load
    if load.shortfall_cost is None and not (any(values(load.min_on_power)) or load.uninterrupted):
        where = load.available, load.bus, load.count
        return Load(load.id, load.energy, first, *where, load.discomfort, load.on_off)
    return load.changed(power=first) if load.on_off else load


def _when(load: Charging, horizon: Horizon) -> str:
    periods = load.available
    if not periods or periods[-1] - periods[0] >= len(periods):
        return f"in its {len(periods)} periods"
    begin, end = horizon.clock(periods[0]), horizon.clock(periods[-1] + 1)
    if begin and end:
        return f"from {begin:%H:%M} to {end:%H:%M}"
    if len(periods) == 1:
        return f"in period {periods[0]}"
    return f"in periods {periods[0]} to {periods[-1]}"
