"""Checking the steps of another implementation against a scheme."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.cost import cost_change
from refimpl.definitions.horizon import Profile
from refimpl.definitions.prices import Price
from refimpl.definitions.response import best_response, cheapest
from refimpl.definitions.swaps.bounds import Swap, swapped
from refimpl.exact.number import ONE, ZERO, positive_part
from refimpl.exact.text import decimal
from refimpl.schemes.allowed import can_move, exact_size, largest_feasible, wrong_swap
from refimpl.schemes.choice import Choice
from refimpl.schemes.options import BEST_RESPONSE, REPLAYABLE, SwapScheme
from refimpl.schemes.rounds import RunState
from refimpl.schemes.start import priced, require_feasible
from refimpl.support.display import Shown
from refimpl.support.errors import InputError
from refimpl.verdict.tolerance import at_own_prices, size, stake_of


@dataclass(frozen=True)
class TracedStep:
    """One step of a trace: device number `index` makes a swap, or takes a whole profile."""

    line: int
    index: int
    move: Swap | Profile
    cost: Fraction | None = None
    grid: Fraction = ZERO
    together: bool = False


@dataclass(frozen=True)
class Fault:
    """The first step that the scheme does not allow. Steps count from 1."""

    step: int
    line: int
    device: str
    reason: str


@dataclass(frozen=True)
class Replay(Shown):
    """The outcome of a replay: `steps` steps were allowed and led to `schedule`, before `fault`.

    `unfinished` names a device that could still move after a valid trace. `remark` says how the
    usual start was changed, if it had to be.
    """

    scheme: str
    tolerance: Fraction
    steps: int
    fault: Fault | None
    schedule: Schedule = field(repr=False)
    cost: Fraction
    unfinished: str | None = None
    remark: str | None = None

    @property
    def valid(self) -> bool:
        """Whether the scheme allows every step."""
        return self.fault is None


def check_trace(
    case: Case,
    start: Schedule,
    scheme: str,
    steps: Iterable[TracedStep],
    tolerance: Fraction,
    in_turn: bool = False,
) -> Replay:
    """Follow a trace from the start, up to the first step that the scheme does not allow.

    With `in_turn`, the trace may not pass over a device that can move.
    """
    if scheme not in REPLAYABLE:
        raise InputError(f"only traces of {', '.join(REPLAYABLE)} can be replayed")
    require_feasible(case, start, tolerance)
    if not priced(case, start):
        raise InputError("the network cannot serve the starting schedule, so it has no prices")
    checker, done = _StepChecker(RunState(case, start), scheme, tolerance, in_turn), 0
    fault, grid = None, ZERO
    for group in _groups(steps):
        before = {step.index: checker.state.profiles[step.index] for step in group}
        if objection := checker.objection(group):
            place, reason = objection
            step = group[place]
            fault = Fault(done + place + 1, step.line, case.devices[step.index].id, reason)
            checker.state.change(before)
            break
        done, grid = done + len(group), group[-1].grid
    state = checker.state
    movers = (it.id for index, it in enumerate(case.devices) if checker.could_move(index, grid))
    unfinished = None if fault else next(movers, None)
    return Replay(scheme, tolerance, done, fault, tuple(state.profiles), state.cost, unfinished)


def _groups(steps: Iterable[TracedStep]) -> Iterator[list[TracedStep]]:
    """The steps, in groups that answer the same broadcast."""
    group: list[TracedStep] = []
    for step in steps:
        if group and not step.together:
            yield group
            group = []
        group.append(step)
    if group:
        yield group


@dataclass
class _StepChecker:
    """Checks the answers to one broadcast after another. `last` is the last device that moved."""

    state: RunState
    scheme: str
    tolerance: Fraction
    in_turn: bool
    last: int | None = None

    def objection(self, group: list[TracedStep]) -> tuple[int, str] | None:
        """Make a group of steps, or say which of them is the first that is not allowed, and why."""
        state, profiles = self.state, dict[int, Profile]()
        for place, step in enumerate(group):
            twice = "it answers one broadcast twice" if step.index in profiles else None
            if reason := twice or self._skipped(step) or self._wrong_move(step):
                return place, reason
            profiles[step.index] = self._after(step)
        # A rounding error may pass a limit of the network at which the exact swap stops.
        if not (state.change(profiles) or state.change(self._held_back(group))):
            return len(group) - 1, "the network cannot serve the result"
        for place, step in enumerate(group):
            error = ZERO if step.cost is None else abs(step.cost - state.cost)
            if step.cost is not None and error > self.tolerance * max(abs(state.cost), ONE):
                said, true = decimal(step.cost, 12), decimal(state.cost, 12)
                return place, f"the social cost after it is {true}, not {said}"
        return None

    def could_move(self, index: int, grid: Fraction) -> bool:
        """Whether the scheme has a step for a device, beyond what the tolerance explains."""
        if self.scheme == BEST_RESPONSE:
            return self._wrong_response(index, self.state.profiles[index]) is not None
        return can_move(self._choice(index, grid), self._slack(index))

    def _slack(self, index: int) -> Fraction:
        return self.tolerance * self.state.devices[index].rating

    def _choice(self, index: int, grid: Fraction) -> Choice:
        position, broadcast = self.state.position(index), self.state.broadcast(index)
        return Choice(SwapScheme(self.scheme), position, broadcast, grid)

    def _wrong_move(self, step: TracedStep) -> str | None:
        """Why the scheme does not allow the step's swap or profile, or None if it does."""
        if isinstance(step.move, Swap) == (self.scheme == BEST_RESPONSE):
            return f"{self.scheme} does not move in this way"
        if not isinstance(step.move, Swap):
            return self._wrong_response(step.index, step.move)
        choice = self._choice(step.index, step.grid)
        return wrong_swap(choice, step.move, self._slack(step.index))

    def _wrong_response(self, index: int, profile: Profile) -> str | None:
        """Why a profile is no best response within the tolerance, or None if it is one."""
        case, device = self.state.case, self.state.devices[index]
        prices, old = self.state.broadcast(index).prices, self.state.profiles[index]
        own_size = size(device, profile, case.horizon)
        vector = [p.points[0] if case.pays_reserve else Price(p.points[0].energy) for p in prices]
        near = cheapest(device, vector, case.horizon, (profile, self.tolerance * own_size)).profile
        if near is None:
            violation = max(device.violations(profile, case.horizon), key=lambda v: v.excess)
            return f"the profile breaks the limit {violation.limit} in period {violation.period}"
        most = best_response(device, old, prices, case.horizon, case.pays_reserve).saving
        regret, nudged = (
            most + cost_change(device, old, new, prices, case.horizon, case.pays_reserve)
            for new in (profile, near)
        )
        valuation = at_own_prices(prices, case.pays_reserve)
        stake = stake_of(device, profile, own_size, case.horizon, valuation)
        if min(regret, nudged) > stake.allowed(self.tolerance):
            return f"it is no best response: another profile costs {decimal(regret)} less"
        return None

    def _skipped(self, step: TracedStep) -> str | None:
        """Why the step comes out of turn, or None if it does not.

        CDC17 (19) visits the devices in turn. A device may make several swaps in its visit.
        """
        rows, last = len(self.state.devices), self.last
        self.last = step.index
        if not self.in_turn or step.index == last:
            return None
        first = 0 if last is None else last + 1
        for index in ((first + k) % rows for k in range((step.index - first) % rows)):
            if self.could_move(index, step.grid):
                return f"it is the turn of {self.state.devices[index].id}, which can move"
        return None

    def _after(self, step: TracedStep) -> Profile:
        """The profile after a step. A swap is cut to what is feasible, so errors cannot add up."""
        if not isinstance(step.move, Swap):
            return step.move
        position, swap = self.state.position(step.index), step.move
        amount = positive_part(min(swap.amount, largest_feasible(position, swap)))
        return swapped(position.profile, swap.to, swap.away, amount)

    def _held_back(self, group: list[TracedStep]) -> dict[int, Profile]:
        """The profiles if no swap of the group goes further than the scheme's exact size."""
        profiles = {}
        for step in group:
            if isinstance(swap := step.move, Swap):
                exact = exact_size(self._choice(step.index, ZERO), swap)
                step = replace(step, move=replace(swap, amount=min(swap.amount, exact)))
            profiles[step.index] = self._after(step)
        return profiles
