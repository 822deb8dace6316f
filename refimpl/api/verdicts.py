"""`certify` and `solve`: they open the inputs, choose the fastest methods and give a result."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

from refimpl.api.advice import with_advice
from refimpl.definitions.case import Case, Note, Schedule
from refimpl.definitions.readable import unpacked
from refimpl.der.game import Game
from refimpl.der.result import GameResult
from refimpl.exact.number import ZERO
from refimpl.exact.optimise import without_collection
from refimpl.exact.text import rational
from refimpl.files.cases.case import load_case
from refimpl.files.cases.validate import fitted, validate_case
from refimpl.files.schedules.schedule import read_with_unit
from refimpl.report.bill_text import conflicts
from refimpl.report.text import reasons
from refimpl.support import progress, speed
from refimpl.support.errors import InputError, Undecided
from refimpl.support.speed import fast
from refimpl.verdict.candidates import Candidates
from refimpl.verdict.certification import Inquiry, Question, is_within
from refimpl.verdict.evaluation import Evaluation
from refimpl.verdict.judgement import Judgement
from refimpl.verdict.near_optimum import near_optimum
from refimpl.verdict.optimality import supported
from refimpl.verdict.optimum import Optimum, Searches
from refimpl.verdict.result import DEFAULT_TOLERANCE, Result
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
    hold: bool = False,
    require_optimal: bool = False,
    gap: object = None,
    better: str | os.PathLike[str] | None = None,
    plain: bool = False,
    time_limit: object = None,
) -> Result | GameResult:
    """Say whether a schedule is an equilibrium and of least cost, and if not, what is better.

    The schedule is a file, a mapping from device id to profile, a list of profiles, an array or
    a data frame; a PyPSA export has its own. With `epsilon`, test for an epsilon-Nash equilibrium
    instead. With `require_optimal`, the result `holds` only if the schedule is also of least cost,
    and with `gap` exactly if it is feasible and within that sum of the least cost. The cheapest
    schedule that is found is written to the file `better`. `plain` uses the definitions alone.
    After `time_limit` seconds the result has what is proved so far, or the answer is undecided.
    """
    reading = {"discharge_positive": discharge_positive, "unit": unit, "volts": volts}
    reading |= {"column": column, "discharge_column": discharge_column}
    reading |= {"rows": rows, "first_period": first_period, "hold": hold}
    question = Question(
        setting(tolerance, "tolerance"),
        None if epsilon is None else setting(epsilon, "epsilon"),
        require_optimal,
        None if gap is None else setting(gap, "gap"),
    )
    with progress.time_limit(seconds(time_limit)), speed.plain(plain):
        opened = open_case(case)
        if schedule is None and not is_pypsa_export(case):
            raise InputError("name the schedule too: flexcert certify CASE SCHEDULE")
        source = case if schedule is None else schedule
        if better is not None and isinstance(opened, Game):
            raise InputError("--better does not apply to the aggregator's game; use `solve`")
        result = certify_source(opened, source, reading, question)
    if better is not None and isinstance(result, Result):
        return _with_better_written(result, Path(better), source)
    return result


def _with_better_written(result: Result, path: Path, source: object) -> Result:
    from refimpl.files.schedules.schedule import write_schedule

    if (schedule := result.better) is None:
        notes = (*result.case.notes, no_better(path))
        return replace(result, case=replace(result.case, notes=notes))
    inputs = [Path(source)] if isinstance(source, str | os.PathLike) else []
    write_schedule(path, result.case, schedule, inputs=inputs)
    return result


def no_better(path: object) -> Note:
    """The note that there is no schedule to write."""
    why = "no schedule was found that keeps every limit exactly"
    return Note("skipped", f"{path} is not written: {why}")


@without_collection()
def certify_source(
    case: Case | Game,
    source: object,
    reading: Mapping[str, Any],
    question: Question,
    known: Callable[[Result], None] | None = None,
) -> Result | GameResult:
    """`certify` for a valid case, and a schedule that is still to be read with those options.

    `known` is told the verdict as soon as it is settled.
    """
    if isinstance(case, Game):
        from refimpl.der.certify import certify_levels
        from refimpl.files.schedules.levels import load_levels

        if question.require_optimal or question.gap is not None:
            option = "--require-optimal" if question.require_optimal else "--gap"
            raise InputError(f"{option} does not apply to the aggregator's game")
        levels = load_levels(source, case, **reading)
        return certify_levels(case, levels, question.tolerance, question.epsilon)
    schedule, notes, names_unit = read_with_unit(source, case, **reading)
    inquiry = judge(replace(case, notes=(*case.notes, *notes)), schedule).inquiry
    if is_pypsa_export(source):
        return _for_export(inquiry, question, Path(str(source)))
    result = inquiry.result(question, known)
    return with_advice(inquiry, question, result, reading, names_unit)


def _for_export(inquiry: Inquiry, question: Question, path: Path) -> Result:
    """The result for a PyPSA export: for its storage, and then for its generation and flows."""
    from refimpl.files.pypsa.dispatch import stated_prices, with_stated_supply

    inquiry.judgement.candidates.suggested = lambda: stated_prices(path, inquiry.case)
    result = with_advice(inquiry, question, inquiry.result(question), None)
    whole = with_stated_supply(result, path, inquiry.evaluation.drift(question.tolerance))
    if whole.storage_alone is None:
        return whole
    # The tolerance that would pass the storage was not tried on the rest.
    whole = replace(whole, passing_tolerance=None, advice=())
    if question.gap is None or whole.social_cost is None or not result.within_gap:
        return whole
    assert whole.least_cost is not None
    return replace(whole, within_gap=is_within(whole.social_cost, whole.least_cost, question.gap))


def is_pypsa_export(source: object) -> bool:
    """Whether a case or a schedule is a path that holds a network together with its dispatch."""
    if not isinstance(source, str | os.PathLike):
        return False
    return os.path.isdir(source) or os.fspath(source).lower().endswith((".nc", ".nc4"))


def solve(
    case: CaseSource,
    *,
    width: object = None,
    exact: bool = False,
    plain: bool = False,
    time_limit: object = None,
) -> Result | GameResult:
    """Find an exact schedule of least social cost, and certify it.

    It is an equilibrium if every device is convex. Where branching is stopped, by its effort or
    after `time_limit` seconds, the result has the best schedule found and bounds on the least cost.
    Where the exact optimum would have thousands of digits in each power, the schedule is exactly
    feasible and optimal within the default tolerance, unless `exact` is set.
    For the aggregator's game, enclose the equilibrium's levels to `width`.
    """
    with progress.time_limit(seconds(time_limit)), speed.plain(plain):
        opened = open_case(case)
        if isinstance(opened, Game):
            from refimpl.der.solve import DEFAULT_WIDTH, solve_game

            return solve_game(opened, DEFAULT_WIDTH if width is None else setting(width, "width"))
        return solved(opened, exact)


@without_collection()
def solved(case: Case, exact: bool) -> Result:
    """`solve` for a case that is known to be valid."""
    ways = searches()
    near = not exact and ways.is_too_long(case)
    result = (near and near_optimum(Candidates(case, ways), evaluation_for)) or solve_case(case)
    return replace(result, schedule=unpacked(case, result.schedule))


def solve_case(case: Case, optimum: Optimum | None = None) -> Result:
    """`solve` for a case that is known to be valid, and whose `optimum` may have been found."""
    if (optimum := optimum or search(case)) is None:
        raise _unservable(case)
    inquiry = judge(case, optimum.schedule, optimum).inquiry
    # A schedule that has been found is given, however late it is.
    with progress.time_limit(None):
        if result := supported(inquiry.judgement, optimum):
            return inquiry.asked(Question(ZERO), result)
        inquiry.least.use_exact()
    if optimum.doubt is not None:
        return inquiry.solved(DEFAULT_TOLERANCE if optimum.doubt else ZERO)
    if any(v.limit == "on-off" for v in inquiry.evaluation.violations(ZERO).worst):
        raise Undecided(
            "the equilibrium that was found is not ON/OFF, and an ON/OFF one need not exist. "
            "The one-shot scheme gives an ON/OFF epsilon-Nash equilibrium."
        )
    raise Undecided("the schedule that was found failed its own check; please report this case")


def _unservable(case: Case) -> InputError:
    """The error for a case without a feasible schedule. It names the limits that conflict."""
    twin = None if case.judged_by_cost else fast("search.social")
    schedule = (twin.closest_schedule if twin else closest_schedule)(case)
    closest = judge(case, schedule).verdict(ZERO)
    place = f"{case.sources[0]}: " if case.sources else ""
    who, why = ("site", conflicts) if case.market.one_payer else ("network", reasons)
    problem = f"{place}the {who} can serve no schedule of these devices. In the closest one:"
    return InputError("\n  ".join([problem, *why(closest)]))


class Certification:
    """The steps of `certify` on one schedule: the verdict, then the least cost, then advice."""

    def __init__(self, judgement: Judgement) -> None:
        self.judgement, self.inquiry = judgement, Inquiry(judgement, evaluation_for)

    def verdict(self, tolerance: Fraction, epsilon: Fraction | None = None) -> Result:
        """The verdict alone."""
        return self.inquiry.verdict(Question(tolerance, epsilon))

    def result(self, tolerance: Fraction, epsilon: Fraction | None = None) -> Result:
        """The verdict with all its figures, and advice."""
        question = Question(tolerance, epsilon)
        return with_advice(self.inquiry, question, self.inquiry.result(question), {})


def evaluation_for(case: Case, schedule: Schedule) -> Evaluation:
    """The fastest evaluation of a schedule, unless the plain road is taken."""
    twins = fast("choose")
    return twins.evaluation_for(case, schedule) if twins else Evaluation(case, schedule)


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
