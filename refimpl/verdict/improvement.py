"""Advice on a tariff: a change of the schedule that a person can follow, with its true saving."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from refimpl.definitions.case import Case, Device, Schedule
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.horizon import Period, Profile, at
from refimpl.exact.number import INF, ONE, ZERO, finite
from refimpl.kinds.linear import LinearDevice
from refimpl.kinds.tariff import Tariff
from refimpl.support.errors import Undecided
from refimpl.verdict.evaluation import Allowance
from refimpl.verdict.judgement import Judgement
from refimpl.verdict.least_cost import LeastCost
from refimpl.verdict.result import Improvement, Result
from refimpl.verdict.savings import Savings

MOST_STEPS = 4
"""A person can follow a change of this many steps."""

FEW_DEVICES = 12
"""In a small case with at most this many devices, the move that saves most is sought."""

_PAIRS_TRIED = 3
"""So many of the most promising moves between two periods are worked out in full."""


class Step(NamedTuple):
    """In each of some consecutive periods a power changes by as much as from `old` to `new`."""

    periods: range
    old: Fraction
    new: Fraction


def steps(old: Profile, new: Profile, error: Fraction) -> list[Step]:
    """A change of profile, as few steps as can describe it. One within `error` is left out."""

    def label(t: Period) -> object:
        if abs(new[t] - old[t]) <= error:
            return None
        takes, gives = max(old[t], new[t]) > error, min(old[t], new[t]) < -error
        # Powers in floats differ in their last digits, so six digits are compared.
        return f"{float(new[t] - old[t]):.6g}", takes, gives, takes and gives and old[t]

    runs = (list(run) for kind, run in groupby(range(len(old)), label) if kind)
    return [Step(range(run[0], run[-1] + 1), old[run[0]], new[run[0]]) for run in runs]


def improvement(judgement: Judgement, result: Result, least: LeastCost) -> Improvement | None:
    """A change of one device if one can save more than it may forgo, and otherwise of several."""
    search = _Search(judgement, result, least)
    with suppress(Undecided):
        search.run()
    if not search.best:
        return None
    devices = result.case.devices
    profiles = {devices[row].id: profile for row, profile in search.best.items()}
    return Improvement(search.saving, profiles, tuple(search.best))


class _Search:
    """Keeps the `best` change found so far, by row, and its `saving`."""

    def __init__(self, judgement: Judgement, result: Result, least: LeastCost) -> None:
        assert isinstance(result.case.market, Tariff)
        self.result, self.least, self.candidates = result, least, judgement.candidates
        self.case, self.tariff, self.evaluation = (
            result.case,
            result.case.market,
            judgement.evaluation,
        )
        self.savings = Savings(judgement, result, least)
        self.best: Mapping[int, Profile] = {}
        self.saving = ZERO

    def run(self) -> None:
        few = len(self.case.devices) <= FEW_DEVICES and self.candidates.is_quick
        worthwhile = False
        for row in self._rows(few):
            profile = self._alone(row)
            if profile and (saving := self.savings.of({row: profile})) > self._forgiven(row):
                worthwhile = True
                self._keep(*self._simpler(row, profile, finite(saving)))
                if not few:
                    return
        if not worthwhile:
            self._several()

    def _keep(self, profiles: Mapping[int, Profile], saving: Fraction) -> None:
        if saving > self.saving:
            self.best, self.saving = profiles, saving

    def _forgiven(self, row: int) -> Fraction:
        allowance = Allowance(min(self.result.tolerance, Fraction(1, 10**6)), {})
        return self.case.devices[row].count * self.evaluation.allowed_regret(row, allowance)

    def _rival(self) -> Schedule | None:
        return self.least.evidence.rival() if self.least.evidence.rival else None

    def _rows(self, few: bool) -> Sequence[int]:
        """The devices that may save alone. No device saves more than its regret, if it has one."""
        if few:
            return self.evaluation.rows
        if not self.case.judged_by_cost:
            return [deviation.index for deviation in self.result.deviations]
        rival, schedule = self._rival(), self.result.schedule
        return sorted(self.evaluation.rows, key=lambda r: not rival or rival[r] == schedule[r])

    @property
    def _feasible(self) -> Schedule:
        """The schedule without the slight errors that the tolerance forgave."""
        result = self.result
        if result.nudged or not result.violation_count:
            return result.nudged.schedule if result.nudged else result.schedule
        return self.evaluation.feasible_schedule(result.tolerance) or result.schedule

    def _alone(self, row: int) -> Profile | None:
        """The device's cheapest profile if the others keep theirs."""
        case = self.case
        with suppress(Undecided):
            if len(case.devices) == 1 and self.least.optimum:
                return self.least.optimum.schedule[0]
            found = self.candidates.searches.exact(self._with_others_fixed(row))
            return found.schedule[0] if found else None
        return None

    def _with_others_fixed(self, row: int) -> Case:
        """The case of one device. The others are part of the site's demand, or of a circuit's."""
        case, tariff, device = self.case, self.tariff, self.case.devices[row]
        schedule, seen = self.result.schedule, self.result.aggregate
        if tariff.circuits:
            schedule = self._feasible
            seen = self.least.evaluate(case, schedule).aggregate
        others = dict(seen.demand)
        own = zip(others[device.bus], schedule[row], strict=True)
        others[device.bus] = tuple(level - device.count * u for level, u in own)
        tariff = replace(tariff, demand=others.pop(SYSTEM))
        fixed = [LinearDevice(bus, levels, levels, bus=bus) for bus, levels in others.items()]
        if not (tariff.circuits or tariff.curtailable) and self.result.served != seen:
            # Where the device has no say, the others may overstep the connection by a hair.
            nets, periods = self.tariff.nets(seen), set(device.movable(len(case.periods)))
            ends = {
                key: tuple(
                    at(limit, t) if t in periods else max(at(limit, t), sign * net)
                    for t, net in enumerate(nets)
                )
                for key, sign in (("import_limit", 1), ("export_limit", -1))
                for limit in [getattr(tariff, key)]
            }
            tariff = replace(
                tariff, import_limit=ends["import_limit"], export_limit=ends["export_limit"]
            )
        return replace(case, market=tariff, devices=(device, *fixed))

    def _simpler(
        self, row: int, profile: Profile, saving: Fraction
    ) -> tuple[Mapping[int, Profile], Fraction]:
        """The change itself if it has few steps, or else a part of it that saves, if one does."""
        error = self.evaluation.error(row, min(self.result.tolerance, Fraction(1, 10**6)))
        if len(steps(self.result.schedule[row], profile, error)) > MOST_STEPS:
            device, old = self.case.devices[row], tuple(self._feasible[row])
            moves = list(_elementary_moves(self.case, device, old, profile))
            nets = self.tariff.nets(self.result.aggregate)
            moves.sort(key=lambda move: self._energy_cost(nets, device, old, move))
            for move in moves[:_PAIRS_TRIED]:
                part = {row: tuple(move.get(t, u) for t, u in enumerate(old))}
                if (less := self.savings.of(part)) > self._forgiven(row):
                    return part, finite(less)
        return {row: profile}, saving

    def _energy_cost(
        self, nets: Profile, device: Device, old: Profile, move: Mapping[Period, Fraction]
    ) -> Fraction:
        """What a move adds to the bill for energy. That ranks the moves."""
        cost, rate = ZERO, self.tariff.rate
        for t, power in move.items():
            before, after = nets[t], nets[t] + device.count * (power - old[t])
            cost += self.case.horizon.steps[t] * (rate(t, after) * after - rate(t, before) * before)
        return cost

    def _several(self) -> None:
        """The cheapest schedule that is known, less the changes that it can do without."""
        if (rival := self._rival()) is None:
            return
        rows = zip(self.evaluation.rows, self.result.schedule, rival, strict=True)
        profiles = {row: tuple(new) for row, old, new in rows if tuple(old) != tuple(new)}
        if not profiles or (saving := self.savings.of(profiles)) == -INF:
            return
        self._keep(profiles, finite(saving))
        for row in profiles if len(profiles) <= FEW_DEVICES else ():
            rest = {other: new for other, new in self.best.items() if other != row}
            if rest and (less := self.savings.of(rest)) > max(map(self._forgiven, rest)):
                self.best, self.saving = rest, finite(less)


def _elementary_moves(
    case: Case, device: Device, old: Profile, new: Profile
) -> Iterator[dict[Period, Fraction]]:
    """A change of profile as a sum of moves, each given by its new powers in one or two periods.

    Energy that the device gains in one period is matched with the next that it forgoes. Each such
    move keeps a level between its old and its new value, and so within its limits.
    """

    def rates(t: Period) -> tuple[Fraction, Fraction]:
        """The MWh that one MW taken adds to its level, and that one MW given takes from it."""
        into, out = (
            at(getattr(device, f"{x}_efficiency", ONE), t) for x in ("charge", "discharge")
        )
        return case.horizon.steps[t] * into, case.horizon.steps[t] / out

    def gain(t: Period, power: Fraction) -> Fraction:
        return power * rates(t)[power < 0]

    def power(t: Period, more: Fraction) -> Fraction:
        energy = gain(t, old[t]) + more
        return energy / rates(t)[energy < 0]

    unmatched: deque[tuple[Period, Fraction]] = deque()
    for t in (t for t in case.periods if old[t] != new[t]):
        left = gain(t, new[t]) - gain(t, old[t])
        while left and unmatched and (left > 0) != (unmatched[0][1] > 0):
            first, waiting = unmatched.popleft()
            moved = waiting if abs(waiting) <= abs(left) else -left
            yield {first: power(first, moved), t: power(t, -moved)}
            left += moved
            if moved != waiting:
                unmatched.appendleft((first, waiting - moved))
        if left:
            unmatched.append((t, left))
    yield from ({t: power(t, left)} for t, left in unmatched)
