"""The plain engine: operator and devices exchange messages, one visit after another."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import lcm

from refimpl.definitions.case import Case, Schedule, aggregate, discomfort
from refimpl.definitions.horizon import Period, Profile
from refimpl.definitions.response import best_response
from refimpl.definitions.scope import paper_device
from refimpl.definitions.swaps.bounds import Swap, swapped
from refimpl.definitions.swaps.broadcast import Broadcast
from refimpl.definitions.swaps.position import Position
from refimpl.exact.number import ZERO, Extended
from refimpl.schemes.choice import Choice, first_pair
from refimpl.schemes.engine import Engine, Show, Step
from refimpl.schemes.operator import Operator
from refimpl.schemes.options import BEST_RESPONSE, Options, SwapScheme

EXACT_BITS = 128
"""How long the common denominator of a run's swaps may grow before it turns to its grid."""

_PERIOD, _PAIR, _VARIABLE = 10, 3, 15
"""The work of each period of a visit, of each pair that pays, and of each variable of an OPF."""


class RunState:
    """Where a run stands: every device's profile, and the operator who hears of their changes."""

    def __init__(self, case: Case, schedule: Schedule) -> None:
        self.case = case
        self.devices = tuple(map(paper_device, case.devices))
        self.profiles = list(schedule)
        self.operator = Operator(case, aggregate(case, self.profiles))
        self._discomfort = discomfort(case, self.profiles)

    @property
    def cost(self) -> Fraction:
        """The social cost, ENERGY19 (22). Neither side of the exchange needs to know it."""
        return self.operator.cost + self._discomfort

    def position(self, index: int) -> Position:
        """What a device knows by itself."""
        case = self.case
        return Position(self.devices[index], self.profiles[index], case.horizon, case.pays_reserve)

    def broadcast(self, index: int) -> Broadcast:
        """What a device is told."""
        return self.operator.broadcast(self.devices[index].bus)

    def change(self, profiles: dict[int, Profile]) -> bool:
        """Give devices new profiles, unless the network cannot serve them."""
        horizon, felt = self.case.horizon, ZERO
        changes: dict[tuple[str, Period], tuple[Fraction, Fraction]]
        changes = defaultdict(lambda: (ZERO, ZERO))
        for index, new in profiles.items():
            device, old = self.devices[index], self.profiles[index]
            felt += device.count * (
                device.private_cost(new, horizon) - device.private_cost(old, horizon)
            )
            before, after = (
                device.reserve(profile, horizon)
                if self.case.pays_reserve
                else (ZERO,) * len(profile)
                for profile in (old, new)
            )
            for t in self.case.periods:
                if old[t] != new[t] or before[t] != after[t]:
                    power, reserve = changes[device.bus, t]
                    changes[device.bus, t] = (
                        power + device.count * (new[t] - old[t]),
                        reserve + device.count * (after[t] - before[t]),
                    )
        if not self.operator.record(changes):
            return False
        self._discomfort += felt
        for index, new in profiles.items():
            self.profiles[index] = new
        return True


class Rounds(Engine):
    """The loop of TSG17 Algorithms 1 and 2, TCNS19 Algorithm 1 and ENERGY19 Algorithm 1.

    Swaps are rounded to `grid`. If that is 0, the run turns to `spare_grid`, if it has one, when
    the denominators grow too long. No swap touches a period before `now`.
    """

    def __init__(
        self,
        case: Case,
        start: Schedule,
        options: Options,
        grid: Fraction = ZERO,
        spare_grid: Fraction = ZERO,
        now: Period = 0,
    ) -> None:
        self._state = RunState(case, start)
        self._options = options
        self.grid, self._spare_grid, self._now = grid, spare_grid, now
        self._denominator, self._pairs = 1, 0

    @property
    def schedule(self) -> Schedule:
        return tuple(self._state.profiles)

    @property
    def cost(self) -> Extended:
        return self._state.cost

    def play(self, number: int, order: Sequence[int], show: Show, heard: bool) -> Iterator[Step]:
        size = self._options.group
        for visited in range(0, len(order), size):
            show(visited)
            for _ in range(self._options.swaps):
                steps = self._exchange(number, order[visited : visited + size])
                if self.refused:
                    return
                yield from steps
                if not steps:
                    break

    def _exchange(self, number: int, group: Sequence[int]) -> list[Step]:
        """Send one broadcast to each device of the group, and then take in all their replies."""
        state = self._state
        self.looks += len(group)
        answers = {index: answer for index in group if (answer := self._answer(index))}
        self.refused = not state.change({j: profile for j, (_, profile) in answers.items()})
        visits = self.looks * _PERIOD * len(state.case.periods)
        self.work = visits + _PAIR * self._pairs + _VARIABLE * state.operator.effort.variables
        self.enquiries = state.operator.effort.enquiries
        if self.refused:
            return []
        self.moves += len(answers)
        return [
            Step(number, index, state.devices[index].id, *answer, state.cost, self.grid, k > 0)
            for k, (index, answer) in enumerate(answers.items())
        ]

    def _answer(self, index: int) -> tuple[Swap | None, Profile] | None:
        """A device's new profile, from its position and the broadcast alone."""
        position, broadcast = self._state.position(index), self._state.broadcast(index)
        device, profile = position.device, position.profile
        if self._options.scheme == BEST_RESPONSE:
            horizon, paid = position.horizon, position.pays_reserve
            response = best_response(device, profile, broadcast.prices, horizon, paid)
            return (None, response.profile) if response.saving else None
        scheme = SwapScheme(self._options.scheme)
        swap = self._swap(Choice(scheme, position, broadcast, self.grid, self._now))
        return (swap, swapped(profile, swap.to, swap.away, swap.amount)) if swap else None

    def _swap(self, choice: Choice) -> Swap | None:
        """The device's swap. If that would make denominators too long, the grid is turned on."""
        rule = self._options.rule or first_pair
        swap = choice.swap(rule)
        self._pairs += len(choice.pairs)
        if swap and self._spare_grid and not self.grid:
            self._denominator = lcm(self._denominator, swap.amount.denominator)
            if self._denominator.bit_length() > EXACT_BITS:
                self.grid = self._spare_grid
                return replace(choice, grid=self.grid).swap(rule)
        return swap
