"""A device with its profile as a chain: one level, which each period's power raises or lowers.

A battery's level is its stored energy, and a load's is the energy that it has received. So one
method, in `paths.py`, finds the best responses of both and applies the tolerance to both. A chain
is an exact twin of its device's program, and raises `Unsuited` where it cannot be.
"""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Container, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from math import floor, gcd
from operator import itemgetter, mul
from typing import Any, NamedTuple

from refimpl.definitions.horizon import Period
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF, ONE, Extended
from refimpl.fast import paths
from refimpl.fast.cycles import cheapest_cycle
from refimpl.fast.integer_vectors import (
    IntegerVector,
    Number,
    Rates,
    flint,
    fraction,
    rounded_down,
    times,
)
from refimpl.fast.levels import Excess
from refimpl.fast.options import Curve, Step, cheapest_options
from refimpl.fast.paths import Path, Stage, Unsuited, cheapest_path, lower_bound
from refimpl.verdict.result import LISTED

USUAL_ERRORS = 10**15
"""Every scale has this factor, so that the errors of the usual tolerances are whole numbers."""


class Limits(NamedTuple):
    """For each period of a chain, the bounds on its power and on its level."""

    lows: list[int]
    highs: list[int]
    floors: list[int]
    ceilings: list[int]


class Costs(NamedTuple):
    """The stages of a chain at some prices. A path costs (its own cost + `constant`) * `unit`.

    In the `unordered` periods the cost is not convex, and the stage is only a lower bound.
    """

    stages: Iterable[Stage]
    constant: int
    unit: Fraction
    unordered: Sequence[int] = ()


class Solved(NamedTuple):
    """The least cost, the limits that infinite prices leave, the path, and its unit of cost."""

    cost: Fraction
    limits: Limits
    path: Path
    unit: Fraction


class Chain(ABC):
    """Powers are multiples of 1 / `scale` MW, and levels of `step` / (`scale` * `gauge`) MWh.

    `powers` is the profile in the chain's `periods`, and `outside` its other powers that are not 0.
    The level begins at `start`, and the share `kept` of it lasts from one period to the next.
    A `cyclic` level may begin anywhere, and must end there; `start` is then only a likely place.
    """

    name: str
    step: Fraction
    horizon: int
    scale: int
    periods: Sequence[Period]
    powers: list[int]
    outside: Sequence[tuple[Period, int]] = ()
    limits: Limits
    gauge: int = 1
    start: int = 0
    cyclic: bool = False
    kept: Fraction = ONE
    holds_for_free: bool = False
    most_sides: int = 0
    """The most periods in which one search has had to choose between charging and discharging."""

    _too_little: int = -1
    _enough: int | None = None

    @abstractmethod
    def find_excesses(self) -> tuple[int, list[Excess], list[Excess]]:
        """How many limits the profile breaks, and at least the worst on power and on energy."""

    @abstractmethod
    def admits(self, limits: Limits | None) -> bool:
        """Whether some profile keeps those limits, which are its own or narrower."""

    @abstractmethod
    def costs(self, rates: Rates, limits: Limits) -> Costs:
        """The bill and the device's own cost, for profiles within those limits."""

    @abstractmethod
    def powers_of(self, rates: Rates, limits: Limits, taken: IntegerVector) -> IntegerVector:
        """The powers, times the scale, of a path through the stages of `costs`."""

    @abstractmethod
    def some_profile(self, limits: Limits) -> IntegerVector | None:
        """A profile within limits that it `admits`, if one is soon found."""

    @abstractmethod
    def relaxed(self) -> Limits | None:
        """For one of the papers' devices, its limits relaxed just enough to admit its profile."""

    @abstractmethod
    def private_cost(self) -> Fraction:
        """The device's own cost at its profile."""

    @abstractmethod
    def reserve(self) -> IntegerVector:
        """The reserve that it offers in each period of the horizon."""

    @abstractmethod
    def own_steepness(self, rates: Rates) -> Fraction | None:
        """How much its own cost and its reserve's revenue can change per MW of error, if known."""

    def seen(self, rates: Rates) -> Rates:
        """The rates as this device pays them."""
        return rates

    # Limits

    @cached_property
    def _excesses(self) -> tuple[int, list[Excess], list[Excess]]:
        count, *kinds = self.find_excesses()
        power, energy = (self._largest(kind) for kind in kinds)
        return count, power, energy

    @property
    def violation_count(self) -> int:
        """How many limits the profile breaks."""
        return self._excesses[0]

    @cached_property
    def largest_excesses(self) -> dict[str, Fraction]:
        """The largest excess in MW and in MWh, where there is one."""
        _, power, energy = self._excesses
        found = {"MW": fraction(power[0][0], self.scale)} if power else {}
        return found | ({"MWh": self._energy(energy[0][0])} if energy else {})

    def worst_violations(self) -> list[Violation]:
        """The `LISTED` largest violations. Of equals, the earlier comes first."""
        _, power, energy = self._excesses
        above, below = self.step.as_integer_ratio()
        both = [(x * below * self.gauge, *rest) for x, *rest in power]
        both += [(x * above, *rest) for x, *rest in energy]
        return [
            Violation(name, fraction(x, self.scale * self.gauge * below), t, self.name)
            for x, _, name, t in self._largest(sorted(both, key=itemgetter(1)))
        ]

    def _largest(self, excesses: list[Any]) -> list[Excess]:
        """The `LISTED` largest, earlier first. Long ratios are first compared by whole parts."""
        if self.kept == 1:
            return heapq.nlargest(LISTED, excesses, key=itemgetter(0))
        return heapq.nlargest(LISTED, excesses, key=lambda each: (floor(each[0]), each[0]))

    def _energy(self, level: Number) -> Fraction:
        above, below = self.step.as_integer_ratio()
        return fraction(level * above, self.scale * self.gauge * below)

    def is_tolerated(self, error: Fraction) -> bool:
        """Whether a feasible profile is within `error` of its own. Smaller nudges come first.

        An error that is not whole in its scale is rounded down.
        """
        most = error.numerator * self.scale // error.denominator
        if self._enough is not None and self._enough <= most:
            return True
        for nudge in (x for x in self._nudges(most) if x > self._too_little):
            if self.admits(self._within(nudge)):
                self._enough = nudge
                return True
            self._too_little = nudge
        return False

    def nudged(self, error: Fraction) -> IntegerVector | None:
        """Such a profile, by the least nudge that soon gives one."""
        if not self.is_tolerated(error):
            return None
        free, first = Rates.nothing(self.horizon), self._enough or 0
        larger = (x for x in self._nudges(times(error, self.scale)) if x > first)
        for nudge in (first, *larger):
            limits = self._within(nudge)
            if limits and (profile := self.some_profile(limits)):
                return profile
            if found := self.soon_found(free, limits):
                return self._profile(free, found)
            if not self._forgets:
                break
        return self.cheapest_profile(free, limits)

    def _nudges(self, most: int) -> list[int]:
        """Nudges up to `most`. The first is twice what the worst violation alone would need."""
        _, power, energy = self._excesses
        worst = [x for x, *_ in power[:1]] + [rounded_down(x) // self.gauge for x, *_ in energy[:1]]
        likely = 2 * max(worst, default=0) + 2
        return [x for x in (likely, likely * 2**10, likely * 2**20) if x < most] + [most]

    def near(self, error: Fraction) -> Limits | None:
        """Its limits, with each power within `error` of its own. None if some period has none."""
        return self._within(times(error, self.scale))

    def _within(self, most: int) -> Limits | None:
        lows, highs, floors, ceilings = self.limits
        if any(abs(u) > most for _, u in self.outside):
            return None
        lows = [
            x if (x := u - most) > low else low for u, low in zip(self.powers, lows, strict=True)
        ]
        highs = [
            x if (x := u + most) < high else high
            for u, high in zip(self.powers, highs, strict=True)
        ]
        return None if any(map(int.__gt__, lows, highs)) else Limits(lows, highs, floors, ceilings)

    # Costs

    def cost(self, rates: Rates) -> Fraction:
        """What the device pays for its profile in the chain's periods, with its own cost."""
        rates = self.seen(rates)
        bill = sum(map(mul, self.in_periods(rates.energy), self.powers))
        if any(rates.reserve):
            bill -= sum(map(mul, rates.reserve, self.reserve().numerators))
        return self.step * Fraction(bill, self.scale * rates.denominator) + self.private_cost()

    def least(self, rates: Rates, limits: Limits | None) -> Extended:
        """The least such cost within those limits. At a jump, a change pays the worse price."""
        found = self._solved(self.seen(rates), limits)
        return found.cost if found else INF

    @property
    def _forgets(self) -> bool:
        return (
            self.kept != 1
            and self.horizon > paths.MEMORY
            and self.holds_for_free
            and not self.cyclic
        )

    def soon_found(self, rates: Rates, limits: Limits | None) -> Solved | None:
        """A cheap path that is soon found, where a standing loss may make the cheapest one slow."""
        if not self._forgets:
            return None
        try:
            return self._solved(self.seen(rates), limits, forgetful=True)
        except Unsuited:
            return None

    def bounds_on_least(self, rates: Rates, limits: Limits | None) -> tuple[Extended, Extended]:
        """A lower and an upper bound on the `least` at one vector of prices, from such a path."""
        if (found := self.soon_found(rates, limits)) is None:
            return -INF, INF
        stages, constant, unit, _ = self.costs(self.seen(rates), found.limits)
        return (lower_bound(self.start, list(stages), found.path) + constant) * unit, found.cost

    def saving(self, rates: Rates, least: Extended) -> Extended:
        """What it saves by a change to a feasible profile that costs `least`."""
        rates = self.seen(rates)
        stray = 0
        for t, u in self.outside:
            price = rates.jumps[t][u < 0] if t in rates.jumps else rates.energy[t]
            if price is None:
                return -INF
            stray += price * u
        saved = self.cost(rates) - least
        return (
            saved + self.step * Fraction(stray, self.scale * rates.denominator) if stray else saved
        )

    def steepness(self, rates: Rates) -> Fraction | None:
        """How much its cost at any valid prices can change per MW of error, if that is known."""
        rates = self.seen(rates)
        if (own := self.own_steepness(rates)) is None:
            return None
        periods = [*self.periods, *(t for t, _ in self.outside)]
        steep = sum(abs(rates.energy[t]) for t in periods)
        for lower, upper in (rates.jumps[t] for t in periods if t in rates.jumps):
            if lower is None or upper is None:
                return None
            steep += upper - lower
        return own + self.step * Fraction(steep, rates.denominator)

    def cheapest_profile(self, rates: Rates, limits: Limits | None) -> IntegerVector | None:
        """A profile that costs the `least`, if there is one. It is 0 in other periods."""
        rates = self.seen(rates)
        found = self._solved(rates, limits)
        return self._profile(rates, found) if found else None

    def cheapest_with_values(
        self, rates: Rates, limits: Limits | None, grid: int = 0
    ) -> tuple[IntegerVector, list[Fraction]] | None:
        """A cheapest profile, and what a MWh of level is worth in each period, if holding is free.

        With a `grid`, those values are rounded to so many parts of a unit of slope.
        """
        rates = self.seen(rates)
        if (found := self._solved(rates, limits)) is None:
            return None
        per_mwh = found.unit * self.scale * self.gauge / self.step / (grid or 1)
        values = found.path.marginal_values(len(self.periods), grid)
        return self._profile(rates, found), [per_mwh * value for value in values]

    def _profile(self, rates: Rates, found: Solved) -> IntegerVector:
        return self.profile(
            rates, found.limits, IntegerVector.of(found.path.taken(len(self.periods)))
        )

    def profile(self, rates: Rates, limits: Limits, taken: IntegerVector) -> IntegerVector:
        """The profile of a path through the stages of `costs`."""
        powers, finer = self.powers_of(rates, limits, taken)
        common, row = gcd(finer, *powers), [0] * self.horizon
        for t, u in zip(self.periods, powers, strict=True):
            row[t] = u // common
        return IntegerVector(row, finer // common * self.scale)

    def in_periods(self, row: list[int]) -> list[int]:
        """The entries of the chain's periods."""
        periods = self.periods
        if isinstance(periods, range):
            return row[periods.start : periods.stop : periods.step]
        return [row[t] for t in periods]

    def jumps(self, rates: Rates) -> list[tuple[int, int | None, int | None]]:
        """The places in the chain at which the price jumps, with the lower and the upper price."""
        places = enumerate(self.periods) if rates.jumps else ()
        return [(place, *rates.jumps[t]) for place, t in places if t in rates.jumps]

    def _solved(
        self, rates: Rates, limits: Limits | None, forgetful: bool = False
    ) -> Solved | None:
        if limits is None:
            return None
        if jumps := self.jumps(rates):
            lows, highs = list(limits.lows), list(limits.highs)
            for place, lower, upper in jumps:
                u = self.powers[place]
                lows[place] = max(lows[place], u) if lower is None else lows[place]
                highs[place] = min(highs[place], u) if upper is None else highs[place]
                if lows[place] > highs[place]:
                    return None
            limits = limits._replace(lows=lows, highs=highs)
        stages, constant, unit, unordered = self.costs(rates, limits)
        stages = list(stages) if unordered else stages
        if self.cyclic:
            path = cheapest_cycle(self.start, self.kept, list(stages))
        else:
            path = cheapest_path(self.start, self.kept, stages, forgetful)
        if path is None:
            return None
        if unordered:
            taken, pieces = path.taken(len(self.periods)), [stage[1] for stage in stages]
            if any(0 < taken[t] < sum(piece[1] for piece in pieces[t]) for t in unordered):
                if forgetful or self.cyclic:
                    raise Unsuited
                return self._solved(rates, self._sided(rates, limits, list(stages), unordered))
        return Solved((path.cost + constant) * unit, limits, path, unit)

    def _sided(
        self, rates: Rates, limits: Limits, stages: list[Stage], unordered: Sequence[int]
    ) -> Limits | None:
        """Those limits, cut in each `unordered` period to the sign of a cheapest profile."""

        def cut(charging: Container[int]) -> Limits:
            lows, highs = list(limits.lows), list(limits.highs)
            for t in unordered:
                (lows if t in charging else highs)[t] = 0
            return limits._replace(lows=lows, highs=highs)

        down, up = (list(self.costs(rates, cut(each)).stages) for each in ((), set(unordered)))
        options = [[_option(stage)] for stage in stages]
        for t in unordered:
            idle = _whole_cost(stages[t]) - _whole_cost(up[t])
            options[t] = [_option(down[t]), _option(up[t], idle)]
        self.most_sides = max(self.most_sides, len(unordered))
        kept = flint(self.kept)
        steps = [Step(kept, each, *stage[2:5]) for each, stage in zip(options, stages, strict=True)]
        path = cheapest_options(self.start, steps)
        return None if path is None else cut({t for t in unordered if path[t][0]})


def _option(stage: Stage, cost: int = 0) -> Curve:
    return Curve(stage[0], cost, sorted(piece[:2] for piece in stage[1]))


def _whole_cost(stage: Stage) -> int:
    return sum(slope * length for slope, length, _ in stage[1])
