"""The engine for large fleets of plain loads on one bus. It makes the swaps that `Rounds` does."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain
from math import lcm

import numpy as np

from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.devices.load import SYSTEM
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.swaps.bounds import Swap
from refimpl.exact.number import ZERO, Extended, total
from refimpl.fast.choose import evaluation_for
from refimpl.fast.fleet import Fleet, as_fleet
from refimpl.fast.integers import Indices, magnitude, times
from refimpl.fast.matrix import MatrixSchedule
from refimpl.schemes import kernel
from refimpl.schemes.arrays import common_denominator, one_matrix, whole_blocks
from refimpl.schemes.engine import Engine, Show, Step
from refimpl.schemes.options import BEST_RESPONSE, Options, SwapScheme

COMPILED_FROM = 300
"""A run with fewer swaps in a round than this is done before the compiler would have loaded."""

_CHUNK = 1 << 15
"""How many devices one call of compiled code visits. Ctrl-C is noticed only between calls."""


class GridRounds(Engine):
    """The rounds of a run, with every power as a whole number of one small unit.

    If the numbers could pass `kernel.BOUND`, the run is not `compiled`, and uses Python's integers.
    """

    def __init__(
        self, case: Case, market: CurveMarket, start: Schedule, options: Options, grid: Fraction
    ) -> None:
        fleet = as_fleet(case.devices)
        self._case, self._market, self._fleet, self._options = case, market, fleet, options
        self.grid = grid
        seen = evaluation_for(case, start).aggregate.demand[SYSTEM]
        demand = [market.net(t, level) for t, level in enumerate(seen)]
        inflexible = [market.net(t, level) for t, level in enumerate(market.demand)]
        # The market's cost differs from the area under the curve by a constant in each period.
        self._offset = case.step * total(
            market.cost(t, ZERO) - market.curve.cost(market.net(t, ZERO)) for t in case.periods
        )
        denominators = (value.denominator for value in (grid, *inflexible))
        blocks = whole_blocks(start, len(case.periods))
        scale = lcm(common_denominator(blocks), fleet.power.denominator, *denominators)
        self._scale = scale
        powers = fleet.power.over(scale)
        fleet_power = sum(times(powers, fleet.counts).tolist())
        reach = int(max(map(abs, inflexible)) * scale) + fleet_power
        fits = max(reach, int(grid * scale), magnitude(fleet.counts)) <= kernel.BOUND
        self.compiled = fits and len(fleet) * min(options.swaps, 10) >= COMPILED_FROM
        number = np.int64 if self.compiled else object
        stored = np.int32 if self.compiled and magnitude(powers) < 2**31 else number
        self._profiles = one_matrix(blocks, len(case.periods), scale, stored)
        self._demand = np.array([int(level * scale) for level in demand], dtype=number)
        score = {SwapScheme.GAMMA: kernel.BY_GAMMA, SwapScheme.RESERVE: kernel.BY_SIZE}
        self._fixed = (
            np.array(powers, dtype=number),
            np.array(fleet.counts, dtype=number),
            *_windows(fleet),
            np.array([options.scheme == SwapScheme.ONE_SHOT or k.on_off for k in fleet.kinds]),
            score.get(SwapScheme(options.scheme), kernel.BY_GAP),
            int(grid * scale),
        )
        self._kernel = kernel.compiled_visit() if self.compiled else kernel.visit

    @property
    def schedule(self) -> Schedule:
        return MatrixSchedule(self._profiles, Fraction(1, self._scale))

    @property
    def cost(self) -> Extended:
        levels = (Fraction(level, self._scale) for level in self._demand.tolist())
        return self._offset + self._case.step * total(map(self._market.curve.cost, levels))

    def play(self, number: int, order: Sequence[int], show: Show, heard: bool) -> Iterator[Step]:
        for visited in range(0, len(order), _CHUNK):
            show(visited)
            part = order[visited : visited + _CHUNK]
            if heard:
                yield from self._steps(number, part)
            elif isinstance(part, range):
                self._visit(np.arange(part.start, part.stop, part.step), self._options.swaps)
            else:
                self._visit(np.array(part, dtype=np.intp), self._options.swaps)

    def _visit(self, order: Indices, swaps: int) -> int:
        most = min(swaps, 2**62)
        moves, looks = self._kernel(order, self._profiles, self._demand, *self._fixed, most)
        self.moves += moves
        self.looks += looks
        self.work += looks * (1 if self.compiled else len(self._demand))
        return moves

    def _steps(self, number: int, order: Sequence[int]) -> Iterator[Step]:
        """Make the visits one swap at a time, and read each step off the profile that changed."""
        cost, curve, scale = self.cost, self._market.curve, self._scale
        for index in order:
            for _ in range(self._options.swaps):
                before, demand = self._profiles[index].copy(), self._demand.copy()
                if not self._visit(np.array([index], dtype=np.intp), 1):
                    break
                change = self._profiles[index] - before
                to, away = int(change.argmax()), int(change.argmin())
                for t in (to, away):
                    old, new = (Fraction(int(row[t]), scale) for row in (demand, self._demand))
                    cost += self._case.step * (curve.cost(new) - curve.cost(old))
                swap = Swap(to, away, Fraction(int(change[to]), scale))
                device = self._fleet.ids[index]
                yield Step(number, index, device, swap, self.schedule[index], cost, self.grid)


def _windows(fleet: Fleet) -> tuple[Indices, Indices, Indices]:
    """Each device's kind, and the kinds' available periods one after another, with offsets."""
    lengths = [0, *(len(kind.available) for kind in fleet.kinds)]
    periods = chain.from_iterable(kind.available for kind in fleet.kinds)
    kind = np.array(fleet.kind, dtype=np.intp)
    return kind, np.cumsum(lengths, dtype=np.intp), np.fromiter(periods, dtype=np.intp)


def grid_rounds(case: Case, start: Schedule, options: Options, grid: Fraction) -> Engine | None:
    """The integer engine, if the run is one that it can make."""
    plain_turns = options.scheme != BEST_RESPONSE and options.rule is None and options.group == 1
    whole_steps = grid > 0 or options.scheme == SwapScheme.ONE_SHOT
    if not (plain_turns and whole_steps and isinstance(case.market, CurveMarket)):
        return None
    if any(kind.storage or kind.discomfort for kind in as_fleet(case.devices).kinds):
        return None
    return GridRounds(case, case.market, start, options, grid)
