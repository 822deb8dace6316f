"""The kind "tariff": one site that buys and sells at given prices, through a connection.

The program says what the site may do and what that costs. The bill and the prices also have closed
forms, which Hypothesis holds equal to it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import starmap
from typing import Any

from refimpl.definitions.case import Aggregate, Case, Device
from refimpl.definitions.clearing.nearby import offered_state
from refimpl.definitions.clearing.period import Unserved
from refimpl.definitions.clearing.state import MarketState, OwnClearing, program_state
from refimpl.definitions.clearing.supply import dated, supply_program
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.horizon import Horizon, Limit, Period, Profile, at
from refimpl.definitions.prices import PriceSet, PriceVector, between
from refimpl.definitions.violation import Violation
from refimpl.exact.branching import least
from refimpl.exact.number import INF, ONE, ZERO, Extended, finite, total, totals
from refimpl.exact.optimise import minimise
from refimpl.exact.program import (
    Box,
    Choice,
    Constraint,
    Infeasible,
    Name,
    Program,
    Variable,
    Vector,
    equation,
)
from refimpl.exact.programs import Part, Parts, narrowed, program_of
from refimpl.kinds.circuits import Circuit, GroupLimit, GroupLimits, grid_rules, wired
from refimpl.kinds.demand_charge import DemandCharge, DemandCharges, Peak
from refimpl.kinds.fields import NOT_NEGATIVE, Field, Measure, Shape, Table
from refimpl.support.errors import Undecided

IMPORT: Name = ("import",)
EXPORT: Name = ("export",)
_NONE = ZERO, ZERO


@dataclass(frozen=True)
class Tariff(OwnClearing):
    """The site imports at `price` and exports at `export_price`.

    `renewables` is empty where there are none. If they are `curtailable`, the site uses as much of
    them as is cheapest. `demand_charge` is paid once, for each MW of the horizon's highest import.
    The `circuits` follow from the `limits` and the devices; see `connected`.
    """

    price: Profile
    export_price: Profile
    demand: Profile
    renewables: Profile = ()
    import_limit: Limit = INF
    export_limit: Limit = INF
    demand_charge: Fraction = ZERO
    curtailable: bool = False
    demand_charges: tuple[DemandCharge, ...] = ()
    limits: tuple[GroupLimit, ...] = ()
    circuits: tuple[Circuit, ...] = ()

    @cached_property
    def inflexible(self) -> dict[str, Profile]:
        """The site's own demand at the meter, and none on the circuits."""
        nothing = (ZERO,) * len(self.demand)
        return {SYSTEM: self.demand} | {circuit.bus: nothing for circuit in self.circuits}

    @property
    def one_payer(self) -> bool:
        """The site pays for all its devices."""
        return True

    @property
    def joined(self) -> bool:
        """Whether a demand charge joins the periods."""
        return bool(self.demand_charge or self.demand_charges)

    @cached_property
    def convex(self) -> bool:
        """Whether export never pays more than import, no tier falls, and there is no grid rule."""
        return (
            all(sold <= bought for sold, bought in zip(self.export_price, self.price, strict=True))
            and all(charge.convex for charge in self.demand_charges)
            and not any(circuit.device for circuit in self.circuits)
        )

    @property
    def simple(self) -> bool:
        """Whether each period's bill is just `rate` times `net`, and is convex in that."""
        return self.convex and not (self.joined or self.curtailable or self.circuits)

    @property
    def rules_curtailment(self) -> bool:
        """Whether a store's rule on the grid can decide how much the site curtails."""
        return self.curtailable and any(circuit.device for circuit in self.circuits)

    def connected(self, devices: Sequence[Device]) -> tuple["Tariff", Sequence[Device]]:
        """The tariff with the circuits that those devices need, and the devices on their buses."""
        listed = devices if isinstance(devices, list | tuple) else ()
        if not self.limits and all(all(grid_rules(device)) for device in listed):
            return self, devices
        circuits, placed = wired(self.limits, devices)
        return replace(self, circuits=circuits), placed

    # The program

    def program(self, period: Period, seen: Aggregate) -> Program:
        """The bill for one hour of a period, without the demand charges."""
        return program_of(self._parts(period, seen))

    def _parts(self, t: Period, seen: Aggregate) -> Parts:
        yield Variable(IMPORT, ZERO, at(self.import_limit, t), self.price[t])
        yield Variable(EXPORT, ZERO, at(self.export_limit, t), -self.export_price[t])
        if self.export_price[t] > self.price[t]:
            yield Choice(("meter",), ({EXPORT: _NONE}, {IMPORT: _NONE}))
        meter: dict[Name, Fraction] = {IMPORT: ONE, EXPORT: -ONE}
        if spare := self.spare(t):
            yield Variable(("curtailed",), ZERO, spare)
            meter["curtailed",] = -ONE
        for circuit in self.circuits:
            bus, drawn = circuit.bus, ("drawn", circuit.bus)
            meter[drawn] = -ONE
            yield Variable(drawn)
            yield equation(("balance", bus), {drawn: ONE}, seen.demand[bus][t])
            if not circuit.charge_from_grid:
                yield Choice(("charging", bus), ({drawn: (-INF, ZERO)}, {IMPORT: _NONE}))
            if not circuit.discharge_to_grid:
                yield Choice(("discharging", bus), ({drawn: (ZERO, INF)}, {EXPORT: _NONE}))
        yield equation(("balance", SYSTEM), meter, self.net(t, seen.demand[SYSTEM][t]))
        for k, limit in enumerate(self.limits):
            terms: Vector = {("drawn", c.bus): c.weights[k] for c in self.circuits if c.weights[k]}
            yield Constraint(
                ("limit", limit.name), terms, at(limit.minimum, t), at(limit.maximum, t)
            )

    def peaks(self, horizon: Horizon) -> list[Peak]:
        """Every peak that is billed."""
        once = Peak(("peak",), DemandCharge(self.demand_charge), range(horizon.periods), ZERO)
        listed = (charge.peaks(k, horizon) for k, charge in enumerate(self.demand_charges))
        return [once] * bool(self.demand_charge) + [peak for peaks in listed for peak in peaks]

    def joins(self, horizon: Horizon) -> Parts:
        """The variables, rows and choices of the demand charges."""
        return (part for peak in self.peaks(horizon) for part in peak.parts(horizon.longest))

    def boxes(self, horizon: Horizon, devices: Sequence[Device]) -> Box:
        """No flow is larger than the devices at their limits would make it."""
        periods = range(horizon.periods)
        drawn: dict[tuple[str, Period], tuple[Extended, Extended]] = {}
        for device in devices:
            for t, lowest, highest in device.power_bounds(horizon):
                low, high = drawn.get((device.bus, t), _NONE)
                drawn[device.bus, t] = low + device.count * lowest, high + device.count * highest
        box: dict[Name, tuple[Extended, Extended]] = {}
        ranges = []
        for t in periods:
            own = self.net(t, self.demand[t])
            lows, highs = zip(
                drawn.get((SYSTEM, t), _NONE),
                *(c.at_the_meter(*drawn.get((c.bus, t), _NONE)) for c in self.circuits),
                strict=True,
            )
            ranges.append((sum(lows, own), sum(highs, own + self.spare(t))))
            box |= {("drawn", c.bus, t): drawn.get((c.bus, t), _NONE) for c in self.circuits}
        return {
            **box,
            **self._meter_box(horizon, [(min(a, ZERO), max(b, ZERO)) for a, b in ranges]),
        }

    def _meter_box(self, horizon: Horizon, ranges: Sequence[tuple[Extended, Extended]]) -> Box:
        """Bounds on imports, exports and peaks, if the meter's readings lie in those ranges."""
        box: dict[Name, tuple[Extended, Extended]] = {}
        for t, (low, high) in enumerate(ranges):
            box["import", t] = max(low, ZERO), max(high, ZERO)
            box["export", t] = max(-high, ZERO), max(-low, ZERO)
        most = [min(high, at(self.import_limit, t)) for t, (_, high) in enumerate(ranges)]
        for peak in self.peaks(horizon):
            box |= peak.box(most)
        return box

    # The bill

    def net(self, period: Period, demand: Fraction) -> Fraction:
        """What the site imports at that demand if it curtails nothing. An export is negative."""
        made = self.renewables and self.renewables[period]
        return demand - made if made else demand

    def imports(self, demand: Profile) -> Profile:
        """The `net` import of each period, at that demand of all buses together."""
        return tuple(self.net(period, level) for period, level in enumerate(demand))

    def nets(self, seen: Aggregate) -> Profile:
        """The `net` import of each period at an aggregate."""
        return self.imports(totals(seen.demand.values()) if self.circuits else seen.demand[SYSTEM])

    def spare(self, period: Period) -> Fraction:
        """The most that the site may curtail."""
        return max(self.renewables[period], ZERO) if self.curtailable and self.renewables else ZERO

    def rate(self, period: Period, net: Fraction) -> Fraction:
        """The price that the site pays for that import, or gets for that export."""
        return self.price[period] if net.numerator >= 0 else self.export_price[period]

    def _rules(self, t: Period, seen: Aggregate) -> Iterator[tuple[str, Extended, Extended]]:
        """Each rule on the meter's reading in a period: its name, the least and the most."""
        yield "import limit", -INF, at(self.import_limit, t)
        yield "export limit", -at(self.export_limit, t), INF
        for circuit in self.circuits:
            if not circuit.charge_from_grid and seen.demand[circuit.bus][t] > 0:
                yield circuit.bus, -INF, ZERO
            if not circuit.discharge_to_grid and seen.demand[circuit.bus][t] < 0:
                yield circuit.bus, ZERO, INF

    def meter_range(
        self, t: Period, net: Fraction, seen: Aggregate, nearly: bool = False
    ) -> tuple[Fraction, Fraction]:
        """The readings that curtailment allows.

        A rule that none of them keeps is left out, or with `nearly` is missed by the least.
        """
        low, high = net, (most := net + self.spare(t))
        for _, lowest, highest in self._rules(t, seen) if low < high else ():
            if nearly or (lowest <= most and net <= highest):
                low = finite(min(max(low, lowest), most))
                high = finite(max(min(high, highest), net))
        return low, high

    def readings(self, seen: Aggregate, horizon: Horizon, nearly: bool = False) -> Profile:
        """What the meter reads in each period, with the cheapest curtailment."""
        nets = self.nets(seen)
        if not self.curtailable:
            return nets
        ranges = [self.meter_range(t, net, seen, nearly) for t, net in enumerate(nets)]
        if self._is_entangled(horizon):
            return self._readings_by_program(ranges, horizon)
        return tuple(
            min((low, min(max(low, ZERO), high), high), key=lambda net: self.rate(t, net) * net)
            for t, (low, high) in enumerate(ranges)
        )

    def _is_entangled(self, horizon: Horizon) -> bool:
        """Whether curtailing can earn from a negative price, and raise a peak by doing so."""
        periods = (t for peak in self.peaks(horizon) for t in peak.periods)
        return self.curtailable and any(self.price[t] < 0 < self.spare(t) for t in periods)

    def _readings_by_program(
        self, ranges: Sequence[tuple[Fraction, Fraction]], horizon: Horizon
    ) -> Profile:
        bare = replace(self, import_limit=INF, export_limit=INF, limits=(), circuits=())
        seen = Aggregate({SYSTEM: self.demand}, ())
        parts: list[Part] = list(bare.joins(horizon))
        for t, weight in enumerate(horizon.weights):
            parts += dated(replace(bare.program(t, seen), constraints=()), t, weight)
        found = least(narrowed(program_of(parts), bare._meter_box(horizon, ranges)))
        if found.best is None or found.lower != found.upper:
            raise Undecided("branching did not settle the cheapest curtailment")
        point = found.best.point
        return tuple(point["import", t] - point["export", t] for t in range(horizon.periods))

    def bill(self, seen: Aggregate, horizon: Horizon, nearly: bool = False) -> Fraction:
        """What the site pays. A limit that is broken is priced as if it were not there.

        If the limits are `nearly` kept, the site still curtails as they demand.
        """
        readings = self.readings(seen, horizon, nearly)
        energy = horizon.payment(starmap(self.rate, enumerate(readings)), readings)
        return energy + total(peak.cost(readings) for peak in self.peaks(horizon))

    def violations(self, seen: Aggregate, horizon: Horizon) -> Iterator[Violation]:
        """The site's limits that an aggregate breaks, however it curtails."""
        if self.import_limit == self.export_limit == INF and not (self.circuits or self.limits):
            return
        owners = {circuit.bus: circuit.device for circuit in self.circuits}
        for t, net in enumerate(self.nets(seen)):
            for name, lowest, highest in self._rules(t, seen):
                if net > highest:
                    excess = finite(net - highest)
                elif net < lowest and net + self.spare(t) < lowest:
                    excess = finite(lowest - net - self.spare(t))
                else:
                    continue
                if name in owners:
                    drawn = seen.demand[name][t]
                    rule = "charge-from-grid" if drawn > 0 else "discharge-to-grid"
                    yield Violation(rule, min(excess, abs(drawn)), t, owners[name])
                else:
                    yield Violation(name, excess, t)
            for limit, level in zip(self.limits, self._levels(t, seen), strict=True):
                if level > (most := at(limit.maximum, t)):
                    yield Violation(f"maximum of the limit {limit.name}", finite(level - most), t)
                elif level < (fewest := at(limit.minimum, t)):
                    yield Violation(f"minimum of the limit {limit.name}", finite(fewest - level), t)

    def _levels(self, t: Period, seen: Aggregate) -> list[Fraction]:
        """The weighted sum that each of the `limits` bounds."""
        return [
            total(c.weights[k] * seen.demand[c.bus][t] for c in self.circuits)
            for k in range(len(self.limits))
        ]

    # Its cost and prices at an aggregate

    def clear(self, case: Case, seen: Aggregate) -> MarketState | list[Unserved]:
        """The bill and the prices, or every period in which the site breaks a limit."""
        broken: dict[Period, list[Violation]] = {}
        for violation in self.violations(seen, case.horizon):
            broken.setdefault(violation.period, []).append(violation)
        if broken:
            return [_unserved(t, self.program(t, seen), found) for t, found in broken.items()]
        if self.convex and self._is_entangled(case.horizon):
            best = least(supply_program(case, seen)).best
            assert best is not None
            return self.state_at(case, seen, best.point, best.duals)
        return self.state_at(case, seen, *self.solution(seen, case.horizon))

    def solution(self, seen: Aggregate, horizon: Horizon) -> tuple[Vector, Vector]:
        """A cheapest point of its supply program and, where it has prices, the duals."""
        point: dict[Name, Fraction] = {}
        duals: dict[Name, Fraction] = {}
        readings = self.readings(seen, horizon)
        prices = [self.rate(t, net) for t, net in enumerate(readings)]
        if not horizon.even:
            prices = [weight * price for weight, price in zip(horizon.weights, prices, strict=True)]
        for peak in self.peaks(horizon):
            values, shares = peak.solution(readings, horizon.longest)
            point |= values
            duals |= shares
            for t in (t for t in peak.periods if shares[*peak.name, t]):
                prices[t] += shares[*peak.name, t]
        for t, (net, reading) in enumerate(zip(self.nets(seen), readings, strict=True)):
            flows = (ZERO, -reading) if reading.numerator < 0 else (reading, ZERO)
            point["import", t], point["export", t] = flows
            if self.spare(t):
                point["curtailed", t] = reading - net
                prices[t] = finite(self._curtailing(t, reading - net, prices[t], prices[t])[0])
            point |= {("drawn", c.bus, t): seen.demand[c.bus][t] for c in self.circuits}
            duals |= {("balance", bus, t): prices[t] for bus in self.inflexible}
            duals |= {("limit", limit.name, t): ZERO for limit in self.limits}
        return point, duals

    def _curtailing(
        self, t: Period, curtailed: Fraction, lower: Extended, upper: Extended
    ) -> tuple[Extended, Extended]:
        """A double price, given that curtailing more or less serves a change for nothing."""
        if curtailed < self.spare(t):
            lower, upper = max(lower, ZERO), max(upper, ZERO)
        if curtailed > 0:
            lower, upper = min(lower, ZERO), min(upper, ZERO)
        return lower, upper

    def serves(self, period: Period, net: Fraction) -> bool:
        """Whether the connection can carry that import."""
        sold, bought = at(self.export_limit, period), at(self.import_limit, period)
        return (sold is INF or -sold <= net) and (bought is INF or net <= bought)

    def double_price(self, period: Period, net: Fraction) -> tuple[Extended, Extended]:
        """What one MWh less saves and one MWh more costs at that reading, before demand charges."""
        lower = self.price[period] if net > 0 else self.export_price[period]
        sold, bought = at(self.export_limit, period), at(self.import_limit, period)
        return (
            -INF if sold is not INF and net == -sold else lower,
            INF if bought is not INF and net == bought else self.rate(period, net),
        )

    def state_at(self, case: Case, seen: Aggregate, point: Vector, duals: Vector) -> MarketState:
        """The state, given an optimum of its supply program."""
        horizon = case.horizon

        def sets(bus: str) -> list[PriceSet]:
            return [between(*ends) for ends in self._double_prices(bus, seen, horizon)]

        bill = self.bill(seen, horizon)
        if self._is_entangled(horizon):
            return program_state(case, seen, bill, point, duals, None)
        return program_state(case, seen, bill, point, duals, sets, self._tied(seen, horizon))

    def _tied(self, seen: Aggregate, horizon: Horizon) -> frozenset[Period]:
        """The periods that are at a peak together with another one, and so share its price."""
        readings, tied = self.readings(seen, horizon) if self.joined else (), set[Period]()
        for peak in self.peaks(horizon):
            height = peak.height(readings)
            top = [t for t in peak.periods if readings[t] == height]
            tied.update(top if len(top) > 1 else ())
        return frozenset(tied)

    def _double_prices(
        self, bus: str, seen: Aggregate, horizon: Horizon
    ) -> list[tuple[Extended, Extended]]:
        """The double price of each period at a bus.

        One MWh more in any period at a peak raises its charge. One less lowers it only if no other
        period is at that peak. A limit that is reached bars a change, so its price is infinite.
        """
        readings = self.readings(seen, horizon)
        prices = [self.double_price(t, net) for t, net in enumerate(readings)]
        for peak in self.peaks(horizon):
            saves, costs = peak.slopes(height := peak.height(readings))
            top = [t for t in peak.periods if readings[t] == height]
            for t in top:
                (lower, upper), step = prices[t], horizon.steps[t]
                prices[t] = lower + saves * (len(top) == 1) / step, upper + costs / step
        for t, net in enumerate(self.nets(seen)) if self.curtailable else ():
            prices[t] = self._curtailing(t, readings[t] - net, *prices[t])
        weights = next((c.weights for c in self.circuits if c.bus == bus), ())
        for t in range(horizon.periods) if any(weights) else ():
            for limit, weight, level in zip(
                self.limits, weights, self._levels(t, seen), strict=True
            ):
                for end, barred in (limit.maximum, weight), (limit.minimum, -weight):
                    if barred and level == at(end, t):
                        prices[t] = (prices[t][0], INF) if barred > 0 else (-INF, prices[t][1])
        return prices

    def prices_near(
        self, case: Case, seen: Aggregate, drift: Aggregate, prices: PriceVector
    ) -> MarketState | None:
        """On a `simple` tariff the best import is the site's own, or at an end or the kink."""
        if not self.simple:
            return offered_state(case, seen, drift, prices)
        imports: list[Fraction] = []
        duals: dict[Name, Fraction] = {}
        even, aims, drifts = case.horizon.even, prices[SYSTEM], drift.demand[SYSTEM]
        for t, own in enumerate(self.nets(seen)):
            aim, most = aims[t].energy, drifts[t]
            valid = own and aim == self.rate(t, own) and self.serves(t, own)
            if valid or (abs(own) <= most and self.export_price[t] < aim < self.price[t]):
                imports.append(own if valid else ZERO)
                duals["balance", SYSTEM, t] = aim if even else case.horizon.weights[t] * aim
                continue
            low = finite(max(own - most, -at(self.export_limit, t)))
            high = finite(min(own + most, at(self.import_limit, t)))
            if low > high:
                return None
            choices = [net for net in (own, ZERO, low, high) if low <= net <= high]
            imports.append(min(choices, key=lambda net: (self.rate(t, net) - aim) * net))
            lower, upper = self.double_price(t, imports[-1])
            duals["balance", SYSTEM, t] = case.horizon.weights[t] * finite(
                min(max(aim, lower), upper)
            )
        demand = tuple(net - self.net(t, ZERO) for t, net in enumerate(imports))
        near = replace(seen, demand={SYSTEM: demand})
        return self.state_at(case, near, self.solution(near, case.horizon)[0], duals)


@dataclass(frozen=True)
class _UnservedSite(Unserved):
    """A period in which the site breaks a limit. If only a choice is broken, its ray is empty."""

    broken: tuple[Violation, ...] = ()

    @property
    def violations(self) -> tuple[Violation, ...]:
        """The limits that are broken, the largest excess first."""
        return self.broken


def _unserved(t: Period, program: Program, broken: list[Violation]) -> Unserved:
    outcome = minimise(program)
    ray = outcome.ray if isinstance(outcome, Infeasible) else {}
    return _UnservedSite(t, program, ray, tuple(sorted(broken, key=lambda v: -v.excess)))


class _TariffTable(Table):
    holder = Tariff
    fields = (
        Field("price", Measure.PRICE, Shape.PROFILE, required=True),
        Field("export_price", Measure.PRICE, Shape.PROFILE, shown=True),
        Field("demand", Measure.POWER, Shape.PROFILE, shown=True),
        Field("renewables", Measure.POWER, Shape.PROFILE),
        Field("curtailable", Measure.FLAG),
        Field("import_limit", Measure.POWER, Shape.SERIES, NOT_NEGATIVE, unlimited=True),
        Field("export_limit", Measure.POWER, Shape.SERIES, NOT_NEGATIVE, unlimited=True),
        Field("demand_charge", Measure.PRICE_PER_POWER, rule=NOT_NEGATIVE),
        Field("demand_charges", DemandCharges()),
        Field("limits", GroupLimits()),
    )

    def build(self, given: dict[str, Any], horizon: Horizon) -> Tariff:
        nothing = (ZERO,) * horizon.periods
        return Tariff(**{"export_price": given["price"], "demand": nothing} | given)

    def conflicts(self, tariff: Tariff, horizon: Horizon) -> Iterator[str]:
        if len({limit.name for limit in tariff.limits}) < len(tariff.limits):
            yield "two of its limits have the same name"


TARIFF = _TariffTable()
