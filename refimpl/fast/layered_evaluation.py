"""The exact twin of `Evaluation` for layered schedules, which works on the units where it can.

Demand is linear in the profile. The constraints are linear in a device and its profile together,
so a mixture of feasible profiles is feasible for the mixed device. What the units leave open falls
to the evaluation of matrices.
"""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations

from refimpl.definitions.case import Aggregate, Device
from refimpl.definitions.clearing.supply import is_joined
from refimpl.definitions.devices.load import Load
from refimpl.definitions.devices.storage import Storage
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.prices import Price, Prices, PriceSet, PriceVector, between
from refimpl.exact.number import ONE, ZERO, total
from refimpl.fast.fleet import Fleet
from refimpl.fast.integers import Indices, grouped, times
from refimpl.fast.layered import LayeredSchedule, Layers, Sparse, weighted_sum
from refimpl.fast.least_cost import least_cost
from refimpl.fast.matrix_evaluation import MatrixEvaluation
from refimpl.verdict.evaluation import Rows, Violations


class LayeredEvaluation(MatrixEvaluation):
    """Gives the answers of `Evaluation`, exactly, if the layers are those of the case."""

    schedule: LayeredSchedule

    @cached_property
    def fleet(self) -> Fleet:
        return self.layers.fleet

    @cached_property
    def layers(self) -> Layers:
        return self.schedule.layers

    @cached_property
    def aggregate(self) -> Aggregate:
        case, periods = self.case, len(self.case.periods)
        demand = {
            bus: tuple(d + u for d, u in zip(row, self._flexible[bus], strict=True))
            for bus, row in case.inflexible.items()
        }
        if not case.pays_reserve:
            return Aggregate(demand, (ZERO,) * periods)
        # ENERGY19 (11) is power + discharge power - [discharge power - earlier level / step]+.
        discharge = total(
            w * u.discharge_power for u, w, _ in self._units() if isinstance(u, Storage)
        )
        reserve = [discharge + total(row) for row in zip(*self._flexible.values(), strict=True)]
        for period, lost in self._positive_parts(self._reserve_lack):
            reserve[period] -= lost
        return Aggregate(demand, tuple(reserve))

    @cached_property
    def discomfort(self) -> Fraction:
        if not any(kind.discomfort for kind in self.fleet.kinds):
            return ZERO
        return total(felt for _, felt in self._positive_parts(self._priced_lack))

    def violations(self, tolerance: Fraction, among: Rows | None = None) -> Violations:
        if self._feasible and not any(kind.on_off for kind in self.fleet.kinds):
            return Violations(0, True, ())
        return super().violations(tolerance, among)

    def max_regret(self, own: Prices, among: Rows | None = None) -> tuple[Fraction, Fraction]:
        """If the fleet pays its least cost at one valid price vector, no device regrets anything.

        No regret at that vector is negative and they sum to 0. A deviation is charged at the
        worst valid prices, which can only cost more.
        """
        if self._feasible and not is_joined(self.case):
            prices = {bus: self._valid_prices(own, bus) for bus in self._buses}
            rho = {tuple(price.reserve for price in row) for row in prices.values()}
            if len(rho) <= 1 and self._cost(prices) == self.least_cost(prices):
                return ZERO, ZERO
        return super().max_regret(own, among)

    def least_cost(self, prices: PriceVector) -> Fraction:
        return least_cost(self.layers, prices)

    def _units(self) -> Iterator[tuple[Device, Fraction, Sparse]]:
        return zip(self.layers.units, self.layers.weights, self.schedule.profiles, strict=True)

    def _dense(self, profile: Sparse) -> Profile:
        return tuple(profile.get(period, ZERO) for period in self.case.periods)

    @cached_property
    def _buses(self) -> set[str]:
        return {kind.bus for kind in self.fleet.kinds}

    @cached_property
    def _flexible(self) -> dict[str, Profile]:
        """The devices' demand at each bus."""
        terms: dict[str, list[tuple[Fraction, Sparse]]] = {bus: [] for bus in self.case.inflexible}
        for unit, weight, profile in self._units():
            terms[unit.bus].append((weight, profile))
        return {bus: weighted_sum(row, len(self.case.periods)) for bus, row in terms.items()}

    @cached_property
    def _feasible(self) -> bool:
        """Whether every unit keeps its limits."""
        step = self.case.step
        periods = cache(lambda available: frozenset(available))
        energies: dict[int, Fraction | None] = {}
        for unit, _, profile in self._units():
            if isinstance(unit, Load):
                if id(profile) not in energies:
                    partial = [power for power in profile.values() if power is not ONE]
                    given = (len(profile) - len(partial) + total(partial)) * step
                    energies[id(profile)] = given if all(0 <= x <= 1 for x in partial) else None
                if energies[id(profile)] != unit.energy or profile.keys() - periods(unit.available):
                    return False
            elif any(unit.violations(self._dense(profile), self.case.horizon)):
                return False
        return True

    def _reserve_lack(self, unit: Device, profile: Sparse) -> Sparse:
        if not isinstance(unit, Storage):
            return {}
        step = self.case.step
        earlier = (unit.initial, *unit.levels(self._dense(profile), self.case.horizon)[:-1])
        return {t: unit.discharge_power - level / step for t, level in enumerate(earlier)}

    def _priced_lack(self, unit: Device, profile: Sparse) -> Sparse:
        if not isinstance(unit, Load) or not unit.discomfort:
            return {}
        lack = unit.energy_lack(self._dense(profile), self.case.horizon)
        return {t: unit.discomfort * energy for t, energy in lack.items()}

    def _positive_parts(
        self, linear: Callable[[Device, Sparse], Mapping[Period, Fraction]]
    ) -> Iterator[tuple[Period, Fraction]]:
        """Terms whose sum in each period is that of [x]+ over all devices, for x linear.

        Where a pair's two units differ in sign, only some of its devices have a positive x.
        """
        layers = self.layers
        values = [linear(unit, profile) for unit, _, profile in self._units()]
        for number, (lower, upper, denominator) in enumerate(layers.pairs):
            for period, first in values[lower].items():
                second = values[upper][period]
                if first.numerator <= 0 and second.numerator <= 0:
                    continue
                shares = layers.pair_shares[number]
                if first.numerator < 0 or second.numerator < 0:
                    shares = self._positive_shares(self._members[number], first, second)
                yield period, (shares[0] * first + shares[1] * second) / denominator

    @cached_property
    def _members(self) -> list[Indices]:
        return grouped(self.layers.pair)

    def _positive_shares(self, rows: Indices, first: Fraction, second: Fraction) -> tuple[int, int]:
        """The summed shares of the devices whose mixture of the two values is positive."""
        lower, upper = self.layers.lower_share[rows], self.layers.upper_share[rows]
        mixed = times(lower, first.numerator * second.denominator)
        mixed = mixed + times(upper, second.numerator * first.denominator)
        counts = self.fleet.counts[rows] * (mixed > 0)
        return sum(times(lower, counts).tolist()), sum(times(upper, counts).tolist())

    def _valid_prices(self, own: Prices, bus: str) -> tuple[Price, ...]:
        """The schedule's hint where it is valid, and some valid price elsewhere."""
        hints = (self.schedule.prices or {}).get(bus) or [each.points[0] for each in own[bus]]
        valid = (
            own[bus] if self.case.pays_reserve else [between(p.lower, p.upper) for p in own[bus]]
        )
        return tuple(
            hint if _contains(prices, hint) else prices.points[0]
            for hint, prices in zip(hints, valid, strict=True)
        )

    def _cost(self, prices: PriceVector) -> Fraction:
        """What the fleet pays, given one reserve price for all buses."""
        bills = [
            price.energy * power
            for bus, row in prices.items()
            for price, power in zip(row, self._flexible[bus], strict=True)
        ]
        rho = next(iter(prices.values()), ())
        bills += [-price.reserve * r for price, r in zip(rho, self.aggregate.reserve, strict=False)]
        return self.case.step * total(bills) + self.discomfort


def _contains(prices: PriceSet, price: Price) -> bool:
    """A closed convex set in the plane is bounded across its edges, or along them if it is flat."""
    edges = [
        (a.energy - b.energy, a.reserve - b.reserve) for a, b in combinations(prices.points, 2)
    ]
    directions = [
        turned
        for x, y in (*edges, *prices.rays, (ONE, ZERO))
        for turned in ((x, -y), (-x, y), (y, x), (-y, -x))
    ]
    return all(price.charge(*each) <= prices.charge(*each) for each in directions)
