"""Advice on a tariff: a change of the schedule that a person can follow, with its true saving."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.devices.player import SYSTEM
from refimpl.definitions.horizon import Profile, at
from refimpl.exact.number import ZERO, finite
from refimpl.kinds.linear import LinearDevice
from refimpl.kinds.tariff import Tariff
from refimpl.support.errors import OutOfTime, Undecided
from refimpl.verdict.evaluation import Allowance, nudge_shares
from refimpl.verdict.judgement import Judgement
from refimpl.verdict.least_cost import LeastCost
from refimpl.verdict.nudges import Nudges
from refimpl.verdict.result import DEFAULT_TOLERANCE, Improvement, Result
from refimpl.verdict.savings import Savings
from refimpl.verdict.steps import is_simple, simple_parts

FEW_DEVICES = 12
"""In a small case with at most this many devices, the move that saves most is sought."""


class Improver:
    """Seeks a change of one device that saves more than it may forgo, or else one of several.

    It keeps the `best` change found so far, by row, and its `saving`.
    """

    def __init__(self, judgement: Judgement, result: Result, least: LeastCost) -> None:
        assert isinstance(result.case.market, Tariff)
        self.result, self.least, self.candidates = result, least, judgement.candidates
        self.case, self.tariff = result.case, result.case.market
        self.evaluation, self.savings = judgement.evaluation, Savings(judgement, result, least)
        self.best: Mapping[int, Profile] = {}
        self.saving = ZERO

    @property
    def improvement(self) -> Improvement | None:
        """The best change so far."""
        profiles = {self.case.devices[row].id: profile for row, profile in self.best.items()}
        return Improvement(self.saving, profiles, tuple(self.best)) if profiles else None

    def try_each_alone(self) -> None:
        """Try the cheapest profile of one device after another."""
        few = len(self.case.devices) <= FEW_DEVICES and self.candidates.is_quick
        for row in self._rows(few):
            profile = self._alone(row)
            for move in self._simplest_first(row, profile) if profile else ():
                if (saving := self.savings.of({row: move})) > self._forgiven(row):
                    self._keep({row: move}, finite(saving))
                    break
            if self.best and not few:
                return

    def _keep(self, profiles: Mapping[int, Profile], saving: Fraction) -> None:
        if saving > self.saving:
            self.best, self.saving = profiles, saving

    @property
    def _noise(self) -> Fraction:
        """A wide tolerance hides no move."""
        return min(self.result.tolerance, DEFAULT_TOLERANCE)

    def _forgiven(self, row: int) -> Fraction:
        allowance = Allowance(self._noise, {})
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

    @cached_property
    def _feasible(self) -> Schedule:
        """The schedule without the slight errors that the tolerance forgave, by a small nudge."""
        result = self.result
        if not result.violation_count:
            return result.schedule
        for share in nudge_shares(result.tolerance) if self.case.judged_by_cost else ():
            if nudged := Nudges(self.evaluation, share).some:
                return nudged.schedule
        return self.evaluation.feasible_schedule(result.tolerance) or result.schedule

    def _alone(self, row: int) -> Profile | None:
        """The device's cheapest profile if the others keep theirs."""
        case = self.case
        if len(case.devices) == 1 and self.least.optimum:
            return self.least.optimum.schedule[0]
        try:
            found = self.candidates.searches.exact(self._with_others_fixed(row))
        except OutOfTime:
            raise
        except Undecided:
            return None
        return found.schedule[0] if found else None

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

    def _simplest_first(self, row: int, profile: Profile) -> Iterator[Profile]:
        """Parts of a change, if it has too many steps to follow, and then the whole of it."""
        error = self.evaluation.error(row, self._noise)
        if not is_simple(self.result.schedule[row], profile, error):
            old = tuple(self._feasible[row])
            with suppress(OverflowError):  # Floats propose the parts.
                yield from simple_parts(self.case, self.result.aggregate, row, old, profile, error)
        yield profile

    def try_several(self) -> None:
        """The cheapest schedule that is known, less the changes that it can do without."""
        if (rival := self._rival()) is None:
            return
        rows = zip(self.evaluation.rows, self.result.schedule, rival, strict=True)
        profiles = {row: tuple(new) for row, old, new in rows if tuple(old) != tuple(new)}
        if not profiles or not (saving := self.savings.of(profiles)) > 0:
            return
        self._keep(profiles, finite(saving))
        for row in profiles if len(profiles) <= FEW_DEVICES else ():
            rest = {other: new for other, new in self.best.items() if other != row}
            if rest and (less := self.savings.of(rest)) > max(map(self._forgiven, rest)):
                self.best, self.saving = rest, finite(less)
