"""One case on which a study runs its schemes, and what it keeps of each schedule."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from refimpl.api.verdicts import Certification, solve_case
from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.horizon import Profile
from refimpl.exact.number import ZERO, Extended, totals
from refimpl.exact.text import decimal, exact
from refimpl.fast.choose import evaluation_for
from refimpl.fast.fleet import as_fleet
from refimpl.fast.search.searches import SEARCHES, search
from refimpl.files.results.result_json import Json
from refimpl.report.units import counted
from refimpl.schemes.baselines import without_flexibility
from refimpl.schemes.figures import Figures, figures
from refimpl.schemes.options import Options
from refimpl.schemes.runner import Coordination
from refimpl.schemes.start import baseline
from refimpl.studies.day import Day
from refimpl.studies.findings import Certified, certified
from refimpl.studies.plots import WITHOUT, Curves
from refimpl.studies.settings import Settings
from refimpl.verdict.candidates import Candidates
from refimpl.verdict.judgement import Judgement
from refimpl.verdict.optimum import Optimum
from refimpl.verdict.result import Result


@dataclass(frozen=True)
class Outcome:
    """A schedule's verdict and figures. `demand` is that of all buses together."""

    certified: Certified
    figures: Figures
    demand: Profile
    social_gap: Extended | None


def outcome(name: str, result: Result, *, promised: bool = False) -> Outcome:
    """What a study keeps of a result. The gap is its proved upper bound."""
    demand, gap = totals(result.aggregate.demand.values()), result.social_gap
    verdict = certified(name, result, promised=promised)
    return Outcome(verdict, figures(result), demand, gap[1] if gap else None)


class Experiment:
    """Seeks the optimum of its case once, however many verdicts rest on it."""

    def __init__(self, case: Case) -> None:
        self.case = case

    @cached_property
    def _optimum(self) -> Optimum | None:
        return search(self.case)

    def search(self, case: Case) -> Optimum | None:
        """The social optimum, as `solve` seeks it."""
        return self._optimum if case is self.case else search(case)

    def judge(self, schedule: Schedule) -> Certification:
        """The steps of `certify` on a schedule of this case."""
        candidates = Candidates(self.case, SEARCHES._replace(exact=self.search))
        return Certification(Judgement(evaluation_for(self.case, schedule), candidates))

    def solved(self) -> Result | None:
        """The certified exact equilibrium, or None if the network can serve no schedule."""
        return solve_case(self.case, self._optimum) if self._optimum else None

    def baseline(self, name: str) -> Result:
        """The strict verdict on a baseline. It has no social gap, which would take a search."""
        on = Experiment(without_flexibility(self.case)) if name == "no-flexibility" else self
        return on.judge(baseline(on.case, name, on.search)).verdict(ZERO)

    def played(self, options: Options) -> Coordination:
        """A scheme, run until it stops."""
        coordination = Coordination(self.case, options, self.search)
        coordination.finish()
        return coordination

    def demands(self, outcomes: Iterable[Outcome]) -> Curves:
        """The demand of all buses together, without the devices and with each schedule."""
        inflexible = totals(self.case.inflexible.values())
        return {WITHOUT: inflexible} | {each.certified.name: each.demand for each in outcomes}

    def setting(self, settings: Settings, day: Day, fleet: str) -> tuple[list[str], Json]:
        """What was run, for people and for programs."""
        horizon, counts = self.case.horizon, as_fleet(self.case.devices).counts
        rows, devices = len(counts), sum(counts.tolist())
        standing = f", which stand for {devices:,} devices" if devices != rows else ""
        periods = f"{counted(horizon.periods, 'period')} of {decimal(horizon.step)} h"
        drawn = f"seed {settings.seed}, scale {decimal(settings.scale)}"
        facts: Json = {
            "scale": exact(settings.scale),
            "seed": settings.seed,
            "rows": rows,
            "devices": devices,
            "periods": horizon.periods,
            "step_hours": exact(horizon.step),
            "demand": day.facts,
        }
        return [f"Synthetic fleet ({drawn}): {fleet}{standing}. {periods}.", day.origin], facts
