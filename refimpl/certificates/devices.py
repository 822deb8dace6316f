"""Evidence about one device: its feasible points, and trees that bound its least cost."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import product

from refimpl.certificates.vectors import Floor, Unproved, point_json, tree_json, vector_json
from refimpl.certificates.windows import LONG_HOURS, floor_by_windows
from refimpl.definitions.cost import device_cost
from refimpl.definitions.devices.load import Charging
from refimpl.definitions.devices.player import power, profile_at
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.prices import Price
from refimpl.definitions.response import cheapest
from refimpl.exact.branching import Least, least
from refimpl.exact.number import INF, ONE, ZERO, Extended
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Box, Constraint, Name, Optimal, Program, Variable
from refimpl.exact.programs import narrowed, parts_of, program_of, with_costs
from refimpl.files.results.result_json import Json, exacts
from refimpl.kinds.storage import RealStorage
from refimpl.support.speed import fast
from refimpl.verdict import tolerance as tol
from refimpl.verdict.evaluation import Evaluation

DISTANCE: Name = ("distance",)


class DeviceEvidence:
    """A device with its scheduled profile, and the `record` of evidence about it so far.

    Where the verdict took the device as a chain, its `twin` reads the multipliers off that.
    """

    def __init__(self, evaluation: Evaluation, row: int) -> None:
        self.evaluation, self.row, self.case = evaluation, row, evaluation.case
        self.device, self.profile = self.case.devices[row], tuple(evaluation.schedule[row])
        self.twin = duals.ChainDuals(evaluation, row) if (duals := fast("duals")) else None
        self.record: Json = {}
        self.near = self.profile
        """A feasible profile within the nudge: the record's `near`."""
        self._limits: Json = {}
        self._by_windows: dict[tuple[Price, ...], Floor] = {}

    @property
    def is_feasible(self) -> bool:
        """Whether its scheduled profile keeps its limits."""
        return not self.evaluation.violation_count(self.row)

    @property
    def program(self) -> Program:
        """Its program."""
        return self.device.program(self.case.horizon, self.case.pays_reserve)

    @property
    def is_long_and_one_way(self) -> bool:
        """Whether it is a store with linear costs and with choices, over a long horizon."""
        long = isinstance(self.device, RealStorage) and self.case.horizon.edges[-1] > LONG_HOURS
        return (
            long
            and bool(self.program.choices)
            and not any(x.quadratic for x in self.program.variables)
        )

    def priced(self, program: Program, prices: Sequence[Price]) -> Program:
        """One of its programs, with its bill added to the cost."""
        rates: dict[Name, Fraction] = {}
        for t, (price, step) in enumerate(zip(prices, self.case.horizon.steps, strict=True)):
            rates |= {power(t): step * price.energy, ("reserve", t): -step * price.reserve}
        return with_costs(program, rates)

    def floor(self, prices: Sequence[Price], known: Evaluation | None = None) -> Floor:
        """A bound on its bill plus its own cost, which the `known` evaluation may have proved."""
        return self.evaluation.remembered(
            prices, ("written", self.row), lambda: self._floor(prices, known or self.evaluation)
        )

    def _floor(self, prices: Sequence[Price], known: Evaluation) -> Floor:
        if self.twin and (proved := self.twin.least(prices)):
            return Floor(proved.value, vector_json(proved.multipliers))
        if self.is_long_and_one_way:
            if (key := tuple(prices)) not in self._by_windows:
                program, enough = (
                    self.priced(self.program, prices),
                    known.lowest_cost(self.row, prices),
                )
                self._by_windows[key] = floor_by_windows(program, self.case.horizon, enough)
            return self._by_windows[key]
        best = known.cheapest(self.row, prices)
        if best.tree:
            return Floor(best.lower, tree_json(best.tree))
        found = least(self.priced(self.program, prices))  # A closed form has no multipliers.
        return Floor(found.lower, tree_json(found.tree))

    def cheap_and_near(
        self, prices: Sequence[Price], tolerance: Fraction, enough: Extended
    ) -> tuple[Profile | None, Extended]:
        """A feasible profile within the nudge, and its cost: the least, or else `enough`."""
        error, horizon = self.evaluation.error(self.row, tolerance), self.case.horizon
        if self.twin and (found := self.twin.near(prices, error, enough)):
            return found[0], found[1]
        known = self.any_near(tolerance)
        if (cost := device_cost(self.device, known, prices, horizon).total) <= enough:
            return known, cost
        best = cheapest(self.device, prices, horizon, (self.profile, error), enough)
        return best.profile, best.cost

    def any_near(self, tolerance: Fraction) -> Profile:
        """Some feasible profile within the nudge."""
        if self.is_feasible:
            return self.profile
        error = self.evaluation.error(self.row, tolerance)
        near = self.twin and self.twin.nudged(error)
        near = near or self.evaluation.nudged(self.row, tolerance)
        assert near is not None, "the evidence contradicts the result"
        return tuple(near)

    def prove_near(self, profile: Profile, passing: Json | None = None) -> None:
        """Show a feasible profile within the nudge, perhaps with the bound by which it passes."""
        self.near = tuple(profile)
        self.record["near"] = self.move(self.near) | (passing or {})

    def move(self, profile: Profile) -> Json:
        """A feasible profile. If a store's levels do not follow from it, they are the cheapest."""
        record: Json = {} if profile == self.profile else {"profile": exacts(profile)}
        if isinstance(store := self.device, RealStorage) and not levels_follow(store):
            best = least(store.within(self.program, profile, ZERO)).best
            assert best is not None, "the evidence contradicts the result"
            inner = {name: x for name, x in best.point.items() if name[0] != "power"}
            record["inner"] = point_json(self.program, inner)
        return record

    def within(self, profile: Profile, distance: Fraction) -> Program:
        """A store's program within a distance of a profile, which is also a variable."""
        assert isinstance(self.device, RealStorage)
        signs, connected = {"charge": ONE, "discharge": -ONE}, set(self.device.available)
        one_way = () if self.device.simultaneous else connected
        ways: Box = {
            (way, t): (ZERO, max(sign * profile[t] + distance, ZERO))
            for t, (way, sign) in product(one_way, signs.items())
        }
        rows = (
            Constraint(
                ("near", way, t),
                {DISTANCE: ONE, **({power(t): -sign} if t in connected else {})},
                -sign * u,
            )
            for (t, u), (way, sign) in product(enumerate(profile), signs.items())
        )
        own = parts_of(narrowed(self.program, ways))
        return program_of([*own, Variable(DISTANCE, ZERO, distance), *rows])

    def prove_own_cost(self) -> None:
        """If a store's power leaves its cost open, show the cheapest of the nearest profiles."""
        store, horizon = self.device, self.case.horizon
        if not isinstance(store, RealStorage) or store.cost_follows_power:
            return
        connected = set(store.available)
        own = tuple(u if t in connected else ZERO for t, u in enumerate(self.profile))
        distance = ZERO if self.is_feasible else store.distance(own, horizon)
        program = self.within(own, distance)
        found = self._settled(least(program))
        assert found.best is not None, "the evidence contradicts the result"
        record = {"nearest": {}, "multipliers": tree_json(found.tree)}
        if distance:
            nearest = least(with_costs(program, {DISTANCE: ONE}, ZERO))
            record["nearest"] = tree_json(self._settled(nearest).tree)
        self.record["cost"] = self.move(profile_at(found.best.point, len(own))) | record

    def _settled(self, found: Least) -> Least:
        if found.lower != found.upper:
            raise Unproved(f"branching did not settle the own cost of {self.device.id!r}")
        return found

    def prove_size(self) -> None:
        """Show a feasible profile that reaches far enough for its size, or that it is idle."""
        device, horizon = self.device, self.case.horizon
        if isinstance(device, Charging):
            return
        size, periods = self.evaluation.size(self.row), device.movable(horizon.periods)
        if not size:
            self._prove_idle(periods)
        reach = size / tol.overrating(len(periods))
        if not any(abs(u) >= reach for u in self.near):
            far = (self.twin and self.twin.reaching(reach)) or self._reaching(reach)
            self.record["reach"] = self.move(far)

    def _prove_idle(self, periods: Sequence[Period]) -> None:
        for t, sign in product(periods, (1, -1)):
            found = least(with_costs(self.program, {power(t): Fraction(-sign)}, ZERO))
            if found.lower < 0:
                raise Unproved(f"it was not shown that {self.device.id!r} is idle")
            self._limits[f"{sign}/{t}"] = tree_json(found.tree)

    def _reaching(self, reach: Fraction) -> Profile:
        """A feasible profile that has so much power, in one direction or the other."""
        horizon, program = self.case.horizon, with_costs(self.program, {}, ZERO)
        for t, lowest, highest in self.device.power_ranges(horizon):
            ways = [(reach, INF)] * (highest >= reach) + [(-INF, -reach)] * (lowest <= -reach)
            for ends in ways:
                if best := least(narrowed(program, {power(t): ends}), ZERO).best:
                    return profile_at(best.point, horizon.periods)
        raise Unproved(f"branching did not settle the size of {self.device.id!r}")

    def prove_limits(self, ends: Iterable[tuple[Period, int]]) -> None:
        """Bound each sign times the power of its period, as far as the rows alone bound it."""
        for t, sign in ends:
            found = minimise(with_costs(self.program, {power(t): Fraction(-sign)}, ZERO))
            if isinstance(found, Optimal):
                self._limits.setdefault(f"{sign}/{t}", vector_json(found.duals))

    def json(self) -> Json:
        """The record. An empty move is the scheduled profile, which only `near` has by default."""
        moves, record = ("rival", "reach", "nudged"), self.record | {"limits": self._limits}
        return {key: part for key, part in record.items() if part or key in moves}


def levels_follow(store: RealStorage) -> bool:
    """Whether a store's power fixes its levels, so that the checker works them out."""
    overlaps = store.simultaneous and any(map(store.gains_by_overlap, store.available))
    return not (overlaps or store.spill or store.initial is None)
