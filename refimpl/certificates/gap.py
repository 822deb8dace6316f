"""Evidence for `social_gap`: prices that bound the least cost from below, and a rival schedule."""

from dataclasses import replace
from fractions import Fraction

from refimpl.certificates.devices import DeviceEvidence
from refimpl.certificates.increasing import stops
from refimpl.certificates.supply import SupplyEvidence
from refimpl.certificates.vectors import point_json, vector_json
from refimpl.definitions.case import Aggregate, Case, aggregate
from refimpl.definitions.clearing.state import MarketState, cleared, read_prices
from refimpl.definitions.clearing.supply import supply_program
from refimpl.definitions.devices.load import Charging, Load
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.horizon import Profile, at
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.definitions.prices import PriceVector
from refimpl.definitions.reach import reach
from refimpl.exact.evidence import dual_bound
from refimpl.exact.number import INF, ONE, ZERO, Extended, total
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Constraint, Infeasible, Name, Program, Vector
from refimpl.exact.programs import with_costs
from refimpl.files.results.result_json import Json, exacts
from refimpl.kinds.linear import LinearDevice
from refimpl.verdict.gap import where_convex
from refimpl.verdict.result import Result


class GapEvidence:
    """The evidence for a result's gap. Give each device to `add`, and then ask for the `gap`."""

    def __init__(self, result: Result, supply: SupplyEvidence) -> None:
        self.result, self.case, self.supply = result, result.case, supply
        self.json: Json = {}
        self.prices: PriceVector | None = None
        self.floor: Extended = -INF
        self.needs_limits = False
        lower, upper = result.social_gap or (-INF, INF)
        if result.social_gap is None and not supply.is_curve:
            if (ray := _no_schedule(self.case)) is not None:
                self._floor_by_multipliers(ray, ZERO)
        elif upper != INF and (state := result.bound.state):
            if isinstance(self.case.market, CurveMarket):
                self._floor_by_tangents(self.case.market, where_convex(self.case, state))
            else:
                self._floor_by_multipliers(state.duals, ONE)
                self.prices = state.vector
        self.rival = None
        if lower != -INF:
            self.rival = (result.bound.rival and result.bound.rival()) or result.schedule
            self.json["ceiling"] = self._ceiling()

    def _floor_by_multipliers(self, duals: Vector, own: Fraction) -> None:
        bare, records, bounds = _no_devices(self.case), [], []
        for span in self.supply.spans:
            program = with_costs(supply_program(self.case, bare, span), {}, own)
            y = {row.name: duals.get(row.name, ZERO) for row in program.constraints}
            records.append({"multipliers": vector_json(y)})
            bounds.append(dual_bound(program, y))
        self.json["floor"] = records
        self.floor, self.prices = self.case.step * sum(bounds, ZERO), read_prices(self.case, duals)

    def _floor_by_tangents(self, market: CurveMarket, state: MarketState) -> None:
        demand, curve = state.aggregate.demand[SYSTEM], market.curve
        if (
            isinstance(curve, PolynomialCurve)
            and len(curve.coefficients) > 2
            and not market.surcharge
        ):
            nets = [market.net(t, level) for t, level in enumerate(demand)]
            # The devices' limits on power give a range without evidence. It may be too wide.
            convex = not any(
                device.choices(self.case.horizon)
                for device in self.case.devices
                if not isinstance(device, Load)
            )
            for tight in (False, True) if convex else (False,):
                ends = [
                    *nets,
                    *(reach(self.case, market) if tight else _by_limits(self.case, market)),
                ]
                low, high = min(ends), max(ends)
                finite = isinstance(low, Fraction) and isinstance(high, Fraction)
                if found := finite and stops(curve.coefficients, Fraction(low), Fraction(high)):
                    self.json["stops"], self.needs_limits = exacts(found), tight
                    break
            else:
                return
        shifts = (self.supply.shift(t, state.aggregate) for t in self.case.periods)
        self.json["floor"] = [{"shift": vector_json(shift)} for shift in shifts]
        rows = zip(state.vector[SYSTEM], demand, market.demand, strict=True)
        paid = total(price.energy * (level - inflexible) for price, level, inflexible in rows)
        self.floor, self.prices = state.costs.total - self.case.step * paid, state.vector

    def _ceiling(self) -> list[Json]:
        result, programs = self.result, self.supply.programs
        if self.supply.is_curve or self.rival is result.schedule:
            return [{} for _ in programs]
        assert self.rival is not None
        if result.optimum and result.optimum.schedule is self.rival:
            point = result.optimum.point
        else:
            state = cleared(self.case, aggregate(self.case, self.rival))
            assert isinstance(state, MarketState), "the evidence contradicts the result"
            point = state.point
        return [{"point": point_json(program, point)} for program in programs]

    def add(self, row: int, own: DeviceEvidence, near: Profile) -> None:
        """Add a device's part of the floor and of the rival schedule to its record."""
        if self.prices is not None:
            weight = ZERO if self.result.social_gap is None else ONE
            bound = own.bound(self.prices[own.device.bus], own=weight)
            own.record["floor"] = bound.json()
            self.floor += own.device.count * bound.value
        if self.needs_limits:
            own.prove_limits()
        if self.rival is not None and (rival := tuple(self.rival[row])) != near:
            own.record["rival"] = own.move(rival)

    def gap(self) -> tuple[Extended, Extended] | None:
        """The result's gap, made wider where its upper end rests on more than multipliers."""
        if self.result.social_gap is None:
            return None if self.floor > 0 else (-INF, INF)
        assert self.result.social_cost is not None
        lower, upper = self.result.social_gap
        return lower, max(upper, self.result.social_cost - self.floor)


def _no_devices(case: Case) -> Aggregate:
    return Aggregate(case.inflexible, (ZERO,) * len(case.periods))


def _by_limits(case: Case, market: CurveMarket) -> list[Extended]:
    """Each period's least and largest net demand, by the devices' limits on power alone."""
    lows: list[Extended] = [market.net(t, level) for t, level in enumerate(market.demand)]
    highs = list(lows)
    for device in case.devices:
        for t in device.movable(len(lows)):
            highs[t] += device.count * at(device.power, t)
            if isinstance(device, LinearDevice):
                lows[t] += device.count * at(device.min_power, t)
            elif not isinstance(device, Charging):
                lows[t] -= device.count * at(device.discharge_power, t)
    return lows + highs


def _no_schedule(case: Case) -> Vector | None:
    """A ray which shows that the market can serve no feasible schedule, if there is one."""
    supply = with_costs(supply_program(case, _no_devices(case)), {}, ZERO)
    variables, rows = list(supply.variables), []
    loads: dict[Name, dict[Name, Fraction]] = {}
    for row, device in enumerate(case.devices):
        program = with_costs(device.program(case.horizon, case.pays_reserve), {}, ZERO)
        for x in program.variables:
            variables.append(replace(x, name=(row, *x.name)))
            if x.name[0] == "power":
                loads.setdefault(("balance", device.bus, x.name[1]), {})[row, *x.name] = (
                    -ONE * device.count
                )
            elif x.name[0] == "reserve":
                loads.setdefault(x.name, {})[row, *x.name] = ONE * device.count
        for own in program.constraints:
            terms: Vector = {(row, *name): factor for name, factor in own.terms.items()}
            rows.append(Constraint((row, *own.name), terms, own.lower, own.upper))
    rows += (replace(r, terms={**r.terms, **loads.get(r.name, {})}) for r in supply.constraints)
    outcome = minimise(Program(tuple(variables), tuple(rows)))
    return outcome.ray if isinstance(outcome, Infeasible) else None
