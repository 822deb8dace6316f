"""`certify` and `solve`: they open the inputs, choose the fastest methods and give a result."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

from refimpl.definitions.case import Case, Schedule
from refimpl.definitions.readable import unpacked
from refimpl.der.game import Game
from refimpl.der.result import GameResult
from refimpl.exact.number import ZERO
from refimpl.exact.optimise import without_collection
from refimpl.exact.text import rational
from refimpl.fast.choose import evaluation_for
from refimpl.files.cases.case import load_case
from refimpl.files.cases.validate import fitted, validate_case
from refimpl.files.schedules.readings import other_readings, rounding_step
from refimpl.files.schedules.schedule import read_schedule
from refimpl.report.text import reasons, rounding_advice
from refimpl.support import progress
from refimpl.support.errors import InputError, Undecided
from refimpl.support.speed import fast
from refimpl.verdict import advice
from refimpl.verdict.candidates import Candidates
from refimpl.verdict.judgement import Judgement
from refimpl.verdict.optimality import supported, with_optimality
from refimpl.verdict.optimum import Optimum, Searches
from refimpl.verdict.result import DEFAULT_TOLERANCE, Result, Verdict
from refimpl.verdict.search import PLAIN_SEARCHES, closest_schedule

CaseSource: TypeAlias = str | os.PathLike[str] | Mapping[str, object] | Case | Game


def certify(
    case: CaseSource,
    schedule: object = None,
    *,
    tolerance: object = DEFAULT_TOLERANCE,
    epsilon: object = None,
    discharge_positive: bool = False,
    unit: str | None = None,
    volts: object = None,
    column: object = None,
    discharge_column: object = None,
    rows: str | None = None,
    first_period: int | None = None,
    require_optimal: bool = False,
    time_limit: object = None,
) -> Result | GameResult:
    """Say whether a schedule is an equilibrium, and if not, who can gain what.

    The schedule is a file, a mapping from device id to profile, a list of profiles, an array or
    a data frame; a PyPSA export has its own. With `epsilon`, test for an epsilon-Nash equilibrium
    instead. With `require_optimal`, the result `holds` only if the schedule is also of least cost.
    After `time_limit` seconds the result has what is proved so far, or the answer is undecided.
    """
    reading = {"discharge_positive": discharge_positive, "unit": unit, "volts": volts}
    reading |= {"column": column, "discharge_column": discharge_column}
    reading |= {"rows": rows, "first_period": first_period}
    share = setting(tolerance, "tolerance")
    most = None if epsilon is None else setting(epsilon, "epsilon")
    with progress.time_limit(seconds(time_limit)):
        opened = open_case(case)
        if schedule is None and not is_pypsa_export(case):
            raise InputError("name the schedule too: flexcert certify CASE SCHEDULE")
        source = case if schedule is None else schedule
        return certify_source(opened, source, reading, share, most, require_optimal)


@without_collection()
def certify_source(
    case: Case | Game,
    source: object,
    reading: Mapping[str, Any],
    tolerance: Fraction,
    epsilon: Fraction | None,
    require_optimal: bool = False,
) -> Result | GameResult:
    """`certify` for a valid case, and a schedule that is still to be read with those options."""
    if isinstance(case, Game):
        from refimpl.der.certify import certify_levels
        from refimpl.files.schedules.levels import load_levels

        if require_optimal:
            raise InputError("--require-optimal does not apply to the aggregator's game")
        return certify_levels(case, load_levels(source, case, **reading), tolerance, epsilon)
    schedule, notes = read_schedule(source, case, **reading)
    case = replace(case, notes=(*case.notes, *notes))
    exported = is_pypsa_export(source)
    result = judge(case, schedule).result(tolerance, epsilon, reading, units_known=exported)
    if exported and str(export := Path(str(source))) in case.sources:
        result = _with_comparison(result, export)
    return replace(result, require_optimal=require_optimal)


def _with_comparison(result: Result, export: Path) -> Result:
    """The result for a PyPSA export, with a note if its generation is not the market's own."""
    from refimpl.files.pypsa.reader import pypsa_comparison

    notes = pypsa_comparison(export, result.state.costs.total if result.state else None)
    return replace(result, case=replace(result.case, notes=(*result.case.notes, *notes)))


def is_pypsa_export(source: object) -> bool:
    """Whether a case or a schedule is a path that holds a network together with its dispatch."""
    if not isinstance(source, str | os.PathLike):
        return False
    return os.path.isdir(source) or os.fspath(source).lower().endswith(".nc")


def solve(
    case: CaseSource, *, width: object = None, time_limit: object = None
) -> Result | GameResult:
    """Find an exact schedule of least social cost, and certify it.

    It is an equilibrium if every device is convex. For the aggregator's game, enclose the
    equilibrium's levels to `width`. After `time_limit` seconds the answer is undecided.
    """
    with progress.time_limit(seconds(time_limit)):
        opened = open_case(case)
        if isinstance(opened, Game):
            from refimpl.der.solve import DEFAULT_WIDTH, solve_game

            return solve_game(opened, DEFAULT_WIDTH if width is None else setting(width, "width"))
        result = solve_case(opened)
        return replace(result, schedule=unpacked(opened, result.schedule))


def solve_case(case: Case, optimum: Optimum | None = None) -> Result:
    """`solve` for a case that is known to be valid, and whose `optimum` may have been found."""
    if (optimum := optimum or search(case)) is None:
        twin = fast("search.social") if case.market.convex else None
        schedule = (twin.closest_schedule if twin else closest_schedule)(case)
        closest = judge(case, schedule).verdict(ZERO)
        place = f"{case.sources[0]}: " if case.sources else ""
        problem = f"{place}the network can serve no schedule of these devices. In the closest one:"
        raise InputError("\n  ".join([problem, *reasons(closest)]))
    judged = judge(case, optimum.schedule, optimum)
    if result := supported(judged.judgement, optimum):
        return result
    if optimum.doubt == 0:
        return judged.result(ZERO)
    if optimum.doubt:
        raise Undecided(
            "a battery may not charge and discharge at once, and branching on its periods reached "
            f"its limit with a schedule that may be up to {float(optimum.doubt):.6g} too dear"
        )
    if any(v.limit == "on-off" for v in judged.judgement.evaluation.violations(ZERO).worst):
        raise Undecided(
            "the equilibrium that was found is not ON/OFF, and an ON/OFF one need not exist. "
            "The one-shot scheme gives an ON/OFF epsilon-Nash equilibrium."
        )
    raise Undecided("the schedule that was found failed its own check; please report this case")


@dataclass(frozen=True)
class Certification:
    """The steps of `certify` on one schedule: the verdict, then the social gap, then advice."""

    judgement: Judgement

    def verdict(self, tolerance: Fraction, epsilon: Fraction | None = None) -> Result:
        """The verdict alone."""
        return self.judgement.verdict(tolerance, epsilon)

    def result(
        self,
        tolerance: Fraction,
        epsilon: Fraction | None = None,
        reading: Mapping[str, Any] | None = None,
        units_known: bool = False,
    ) -> Result:
        """The verdict with all its figures. `reading` are the options it was read with."""
        result = self.verdict(tolerance, epsilon)
        if result.state is not None:
            result = with_optimality(self.judgement, result, evaluation_for)
        # The verdict stands even if the search for advice reaches a limit.
        with suppress(Undecided):
            result = advice.with_shares(self.judgement, result)
            if not result.verdict.holds:
                passing = advice.passing_tolerance(self.judgement, result)
                result = self._with_rounding(replace(result, passing_tolerance=passing), reading)
            far_out = result.verdict is Verdict.INFEASIBLE and result.passing_tolerance is None
            if far_out and not units_known:
                result = self._with_other_reading(result, reading or {})
        return result

    def _with_other_reading(self, result: Result, reading: Mapping[str, Any]) -> Result:
        """An infeasible result, with the unit or sign in which its schedule is feasible."""
        for sentence, other in other_readings(result.case, result.schedule, **reading):
            if advice.is_feasible_reading(self.judgement, other, result.tolerance, evaluation_for):
                firsts = zip(result.schedule[: advice.SAMPLE], other, strict=False)
                opposite = all(u == -v for pair in firsts for u, v in zip(*pair, strict=True))
                return replace(result, advice=(sentence,), negative_feasible=opposite)
        return result

    def _with_rounding(self, result: Result, reading: Mapping[str, Any] | None) -> Result:
        """A failing result, with a word on its file's rounding if that explains the failure."""
        step = rounding_step(result.case, result.schedule, **(reading or {}))
        if step and (enough := advice.rounding_tolerance(self.judgement, result, step)):
            return replace(result, advice=(rounding_advice(step, enough),))
        return result


def judge(case: Case, schedule: Schedule, optimum: Optimum | None = None) -> Certification:
    """The certification of a schedule, by the fastest exact methods. `optimum` may be known."""
    candidates = Candidates(case, searches(), optimum)
    return Certification(Judgement(evaluation_for(case, schedule), candidates))


def searches() -> Searches:
    """The ways to an optimum: the fast ones, unless the plain road is taken."""
    twins = fast("search.searches")
    return twins.SEARCHES if twins else PLAIN_SEARCHES


def search(case: Case) -> Optimum | None:
    """The exact optimum, or None if the market can serve no feasible schedule."""
    return searches().exact(case)


def open_case(case: CaseSource) -> Case | Game:
    """A valid case, from any of the forms that the API takes."""
    if isinstance(case, Case):
        validate_case(case)
        return fitted(case)
    return case if isinstance(case, Game) else load_case(case)


def setting(value: object, name: str) -> Fraction:
    """A tolerance or the like. A float here means the decimal that was typed."""
    try:
        number = rational(str(value) if isinstance(value, float) else value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if number < 0:
        raise InputError(f"{name}: must not be negative")
    return number


def seconds(time_limit: object) -> float | None:
    """A time limit, if there is one."""
    return (
        None
        if time_limit is None
        else float(min(setting(time_limit, "time limit"), Fraction(10**9)))
    )
