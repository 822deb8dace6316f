"""A load as a chain, whose level is the energy that it has received."""

from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from math import lcm
from operator import add, mul

from refimpl.definitions.devices.load import Load
from refimpl.definitions.horizon import Horizon, at
from refimpl.exact.number import ZERO
from refimpl.fast.chain import USUAL_ERRORS, Chain, Costs, Limits
from refimpl.fast.integer_vectors import IntegerVector, Rates, denominator_of, series_times, times
from refimpl.fast.levels import Excess
from refimpl.fast.paths import Piece, Unsuited
from refimpl.kinds.load import RealLoad


class LoadChain(Chain):
    """The twin of `Load` and `RealLoad`, unless it has an on/off rule or is never available."""

    def __init__(
        self, load: Load | RealLoad, profile: IntegerVector, horizon: Horizon, finer: int = 1
    ) -> None:
        if load.switches(horizon) or not load.available:
            raise Unsuited
        self.load, self.name, self.periods = load, load.id, load.available
        self.step, self.horizon = horizon.step, horizon.periods
        need, power = load.energy / self.step, load.power
        ratings = tuple(at(power, t) for t in self.periods) if isinstance(power, tuple) else power
        self.scale = lcm(profile.denominator, denominator_of(need, ratings) * USUAL_ERRORS, finer)
        factor, row = self.scale // profile.denominator, profile.numerators
        self.powers = [u * factor for u in self.in_periods(row)]
        if len(row) - row.count(0) > len(self.powers) - self.powers.count(0):
            inside = set(self.periods)
            self.outside = [(t, u * factor) for t, u in enumerate(row) if u and t not in inside]
        self.need, zeros = times(need, self.scale), [0] * len(self.periods)
        floors = [*zeros[1:], self.need if load.shortfall_cost is None else 0]
        highs = series_times(power, self.scale, self.periods)
        self.limits = Limits(zeros, highs, floors, [self.need] * len(zeros))
        self.surplus = sum(row) * factor - self.need

    def seen(self, rates: Rates) -> Rates:
        return rates.net

    def find_excesses(self) -> tuple[int, list[Excess], list[Excess]]:
        power: list[Excess] = [
            (-u, t, "negative-power", t) if u < 0 else (u - high, t, "power", t)
            for t, u, high in zip(self.periods, self.powers, self.limits.highs, strict=True)
            if not 0 <= u <= high
        ]
        if self.outside:
            names = "unavailable", "negative-power"
            power += [(abs(u), t, names[u < 0], t) for t, u in self.outside]
            power.sort(key=lambda excess: excess[1])
        energy: list[Excess] = []
        if self.surplus > 0 or (self.surplus and self.load.shortfall_cost is None):
            name = "energy-surplus" if self.surplus > 0 else "energy-shortfall"
            energy.append((abs(self.surplus), self.horizon, name, self.periods[-1]))
        return len(power) + len(energy), power, energy

    def admits(self, limits: Limits | None) -> bool:
        """Its level only rises, so its last one is all that can break a limit."""
        if limits is None:
            return False
        return sum(limits.lows) <= limits.ceilings[-1] and sum(limits.highs) >= limits.floors[-1]

    def some_profile(self, limits: Limits) -> IntegerVector | None:
        """It takes the least that it may, and the rest of its need as early as it can."""
        row, lacking = [0] * self.horizon, self.need - sum(limits.lows)
        for t, low, high in zip(self.periods, limits.lows, limits.highs, strict=True):
            row[t] = min(low + lacking, high)
            lacking -= row[t] - low
        return IntegerVector(row, self.scale)

    def relaxed(self) -> Limits | None:
        if not isinstance(self.load, Load):
            return None
        lows = [min(u, 0) for u in self.powers]
        highs = list(map(max, self.powers, self.limits.highs))
        others, last = len(lows) - 1, sum(self.powers)
        return Limits(lows, highs, [sum(lows)] * others + [last], [sum(highs)] * others + [last])

    @cached_property
    def _needed(self) -> list[int]:
        """Before each period, the level below which it would miss energy by skipping that one."""
        highs = self.limits.highs
        return list(accumulate(highs, initial=self.need - sum(highs)))[1:]

    def private_cost(self) -> Fraction:
        return self._private_cost

    @cached_property
    def _private_cost(self) -> Fraction:
        load, cost = self.load, ZERO
        if load.discomfort:
            pairs = zip(self._needed, accumulate(self.powers, initial=0), strict=False)
            cost = load.discomfort * sum(needed - got for needed, got in pairs if needed > got)
        if load.shortfall_cost and self.surplus < 0:
            cost -= load.shortfall_cost * self.surplus
        return cost * self.step / self.scale if cost else ZERO

    def reserve(self) -> IntegerVector:
        row = [0] * self.horizon
        for t, u in (*zip(self.periods, self.powers, strict=True), *self.outside):
            row[t] = u
        return IntegerVector(row, self.scale)

    def own_steepness(self, rates: Rates) -> Fraction:
        load, count = self.load, len(self.periods) + len(self.outside)
        return self.step * count * (load.discomfort * count + (load.shortfall_cost or ZERO))

    def costs(self, rates: Rates, limits: Limits) -> Costs:
        lows, highs, floors, ceilings = limits
        own = self.load.discomfort, self.load.shortfall_cost or ZERO
        finer = denominator_of(*own)
        penalty, shortfall = (times(cost, finer * rates.denominator) for cost in own)
        prices = [p * finer for p in self.in_periods(rates.energy)]
        pieces: list[tuple[Piece, ...]] = [
            ((p, high - low, place),) if high > low else ()
            for place, (p, low, high) in enumerate(zip(prices, lows, highs, strict=True))
        ]
        first, *kinks = self._needed
        constant = sum(map(mul, prices, lows)) + penalty * max(first, 0) + shortfall * self.need
        for place, lower, upper in self.jumps(rates):
            if lower is not None and upper is not None:
                low, high, u = lows[place], highs[place], self.powers[place]
                turn = min(max(u, low), high)
                both = (lower * finer, turn - low, place), (upper * finer, high - turn, place)
                pieces[place] = tuple(piece for piece in both if piece[1])
                constant += (upper - lower) * finer * max(low - u, 0)
        level_rates = [0] * len(kinks) + [-shortfall]
        penalties = [penalty] * len(kinks) + [0]
        stages = zip(
            lows, pieces, floors, ceilings, level_rates, [*kinks, 0], penalties, strict=True
        )
        return Costs(stages, constant, self.step / (self.scale * rates.denominator * finer))

    def powers_of(self, rates: Rates, limits: Limits, taken: IntegerVector) -> IntegerVector:
        return IntegerVector(list(map(add, limits.lows, taken.numerators)), 1)
