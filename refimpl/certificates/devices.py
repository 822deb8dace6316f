"""Evidence about one device: its feasible points, and multipliers that bound its least cost."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import NamedTuple

from refimpl.certificates.vectors import (
    needs_branching,
    point_json,
    solved,
    vector_json,
)
from refimpl.definitions import tolerance as tol
from refimpl.definitions.case import Case, Device
from refimpl.definitions.devices.load import Charging, Load
from refimpl.definitions.devices.player import power, profile_at
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Horizon, Profile, at
from refimpl.definitions.prices import Price
from refimpl.exact.branching import least
from refimpl.exact.evidence import dual_bound
from refimpl.exact.number import INF, ONE, ZERO, Extended, finite, total
from refimpl.exact.optimise import minimise
from refimpl.exact.program import (
    Box,
    Constraint,
    Name,
    Optimal,
    Program,
    Variable,
    Vector,
    equation,
)
from refimpl.exact.programs import narrowed, with_costs
from refimpl.files.results.result_json import Json, exacts
from refimpl.kinds.storage import RealStorage

INITIAL: Name = ("initial",)
DISTANCE: Name = ("distance",)


class Bound(NamedTuple):
    """No point of a program costs less than `value`, as the `multipliers` show."""

    value: Extended
    multipliers: Json

    def json(self, vector: int = 0) -> Json:
        """The record of this bound, at the prices with that index."""
        record: Json = {"vector": vector, "multipliers": self.multipliers}
        return {key: value for key, value in record.items() if value}


class DeviceEvidence:
    """A device with its scheduled profile, and the `record` of evidence about it so far."""

    def __init__(self, case: Case, device: Device, profile: Profile) -> None:
        self.case, self.device, self.profile = case, device, profile
        self.is_feasible = not any(device.violations(profile, case.horizon))
        self.record: dict[str, Json] = {}
        self._bounds: dict[tuple[int, bool], tuple[object, Bound]] = {}

    @cached_property
    def program(self) -> Program:
        """Its program, in the form that the checker writes."""
        if isinstance(self.device, RealStorage):
            return store_program(self.device, self.case.horizon)
        return self.device.program(self.case.horizon, self.case.pays_reserve)

    def bound(self, prices: Sequence[Price], deviating: bool = False, own: Fraction = ONE) -> Bound:
        """The least of its bill plus `own` times its own cost, with overlap allowed.

        If it is `deviating`, it may go wherever its regret counts.
        """
        case, device = self.case, self.device
        eased = deviating and not self.is_feasible and isinstance(device, Load | Storage)
        if (id(prices), eased) not in self._bounds:
            program = self.program
            if eased:
                program = device.deviations(self.profile, case.horizon, case.pays_reserve)
            rates = {power(t): case.step * price.energy for t, price in enumerate(prices)}
            if case.pays_reserve:
                rates |= {("reserve", t): -case.step * p.reserve for t, p in enumerate(prices)}
            program = with_costs(program, rates, own)
            if isinstance(device, Charging) and not (device.discomfort or program.choices):
                duals = _threshold(program)
                found = Bound(dual_bound(program, duals), vector_json(duals))
            elif isinstance(best := minimise(program), Optimal):
                found = Bound(best.value, vector_json(best.duals))
            else:
                found = Bound(-INF, {})
            self._bounds[id(prices), eased] = prices, found
        return self._bounds[id(prices), eased][1]

    def move(self, profile: Profile) -> Json:
        """A feasible profile, with a real store's cheapest way to follow it."""
        record: Json = {} if profile == self.profile else {"profile": exacts(profile)}
        if isinstance(self.device, RealStorage):
            point = solved(self.within(profile, ZERO)).point
            inner = {name: x for name, x in point.items() if name[0] != "power"}
            record["inner"] = point_json(self.program, inner)
        return record

    def within(self, profile: Profile, distance: Fraction) -> Program:
        """A real store's program within a distance of a profile, which is also a variable."""
        assert isinstance(self.device, RealStorage)
        periods = () if self.device.simultaneous else self.case.periods
        ways: Box = {
            (way, t): (ZERO, max(sign * profile[t] + distance, ZERO))
            for t in periods
            for way, sign in (("charge", 1), ("discharge", -1))
        }
        program = narrowed(self.program, ways)
        # The checker has these limits on power as rows, and so gives them multipliers.
        variables = (Variable(x.name) if x.name[0] == "power" else x for x in program.variables)
        rows = (
            Constraint(("near", side, t), {power(t): -sign, DISTANCE: ONE}, -sign * u)
            for t, u in enumerate(profile)
            for side, sign in (("charge", ONE), ("discharge", -ONE))
        )
        return Program(
            (*variables, Variable(DISTANCE, ZERO, distance)), (*program.constraints, *rows)
        )

    def prove_own_cost(self) -> None:
        """If a store's power leaves its cost open, show the cheapest of the nearest profiles."""
        store, horizon = self.device, self.case.horizon
        if not isinstance(store, RealStorage) or store.cost_follows_power:
            return
        connected = set(store.available)
        own = tuple(u if t in connected else ZERO for t, u in enumerate(self.profile))
        distance = ZERO if self.is_feasible else store.distance(own, horizon)
        program = self.within(own, distance)
        cheapest = solved(program)
        nearest = solved(with_costs(program, {DISTANCE: ONE}, ZERO)) if distance else None
        profile = profile_at(cheapest.point, len(own))
        if nearest and (
            nearest.value != distance
            or any(store.violations(profile, horizon))
            or store.private_cost(profile, horizon) != cheapest.value
        ):
            raise needs_branching(f"the own cost of {store.id!r}")
        self.record["cost"] = self.move(profile) | {
            "nearest": vector_json(nearest.duals if nearest else {}),
            "multipliers": vector_json(cheapest.duals),
        }

    def prove_size(self, size: Fraction, near: Profile) -> None:
        """Show a feasible profile that reaches far enough for its size, or that it is idle."""
        device, horizon = self.device, self.case.horizon
        reach = size / tol.overrating(len(device.movable(horizon.periods)))
        if isinstance(device, Charging):
            return
        if not size and any(self.profile) and self.prove_limits():
            raise needs_branching(f"the size of {device.id!r}")
        if reach <= max(map(abs, near)):
            return
        program = with_costs(device.program(horizon), {}, ZERO)
        for t, lowest, highest in device.power_ranges(horizon):
            for possible, ends in (
                (highest >= reach, (reach, INF)),
                (lowest <= -reach, (-INF, -reach)),
            ):
                far = narrowed(program, {power(t): ends})
                if possible and (best := least(far, ZERO).best):
                    self.record["reach"] = self.move(profile_at(best.point, horizon.periods))
                    return
        raise needs_branching(f"the size of {device.id!r}")

    def prove_limits(self) -> Extended:
        """Bound its power in each period as tightly as multipliers can. Give the widest bound."""
        self.record["limits"], widest = {}, ZERO
        for t, sign in product(self.device.movable(len(self.profile)), (1, -1)):
            best = minimise(with_costs(self.program, {power(t): Fraction(-sign)}, ZERO))
            if not isinstance(best, Optimal):
                return INF
            self.record["limits"][f"{sign}/{t}"] = vector_json(best.duals)
            widest = max(widest, -best.value)
        return widest


def store_program(store: RealStorage, horizon: Horizon) -> Program:
    """A real store's program with flows in every period, and its first level as a variable."""
    periods, connected, last = range(horizon.periods), set(store.available), horizon.periods - 1
    up, down = (
        tuple(at(limit, t) if t in connected else ZERO for t in periods)
        for limit in (store.power, store.discharge_power)
    )
    always = replace(store, available=periods, power=up, discharge_power=down, initial=ZERO)
    program, carried = always.program(horizon), {INITIAL: at(store.standing_loss, 0) - 1}
    rows = [
        replace(row, terms={**row.terms, **carried}) if row.name == ("stored", 0) else row
        for row in program.constraints
    ]
    if store.initial is None:
        rows.append(equation(("final", "cyclic"), {("level", last): ONE, INITIAL: -ONE}, ZERO))
    start = Variable(INITIAL, *(() if store.initial is None else (store.initial, store.initial)))
    return Program((*program.variables, start), tuple(rows))


def _threshold(program: Program) -> Vector:
    """The best multipliers of a load without discomfort: the price of its last MWh."""
    energy, *by_power = program.constraints
    rates = {x.name: x.linear for x in program.variables}
    duals = {row.name: -rates["reserve", row.name[1]] for row in by_power}
    parts = [(x, energy.terms[x.name]) for x in program.variables if x.name in energy.terms]
    lacking = finite(energy.lower) - total(weight * finite(x.lower) for x, weight in parts)
    offers = (
        (
            (x.linear - duals.get(("by power", *x.name[1:]), ZERO)) / weight,
            weight * (x.upper - x.lower),
        )
        for x, weight in parts
    )
    for price, amount in sorted(offers):
        duals[energy.name] = price
        if (lacking := lacking - finite(amount)) <= 0:
            break
    return duals
