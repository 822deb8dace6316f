"""What helps a user to act on a verdict. None of it changes the verdict, and all of it is tried."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from refimpl.definitions.case import Schedule
from refimpl.verdict import tolerance as tol
from refimpl.verdict.certification import Inquiry, Question
from refimpl.verdict.evaluation import Evaluation
from refimpl.verdict.judgement import Judgement
from refimpl.verdict.nudges import Nudges
from refimpl.verdict.optimality import MOST_DEVICES
from refimpl.verdict.result import Result, Verdict

SAMPLE = 20
"""Another reading of a schedule is tried on this many devices before it is tried on all."""

COARSE = Fraction(1, 100)
"""From this share of a device's size on, rounding is no excuse."""


def with_shares(judgement: Judgement, result: Result) -> Result:
    """A pass, with its worst violation and regret beside their devices' own scales."""
    evaluation, state = judgement.evaluation, result.state
    if result.verdict is Verdict.FEASIBLE:
        return replace(result, violation_share=evaluation.violation_share())
    if result.verdict is not Verdict.APPROXIMATE or state is None:
        return result
    return replace(
        result,
        violation_share=evaluation.violation_share(),
        regret_share=evaluation.regret_share(state.prices, judgement.stake_prices(state)),
    )


def rounding_share(evaluation: Evaluation, result: Result, step: Fraction) -> Fraction | None:
    """What one `step` of rounding is of the size of the smallest device that may be at fault."""
    named = {violation.device for violation in result.violations} - {None}
    rows = [deviation.index for deviation in result.deviations]
    first = evaluation.rows[:10_000]
    rows = rows or [row for row in first if not named or evaluation.case.devices[row].id in named]
    return max((step / size for size in map(evaluation.size, rows) if size), default=None)


def passing_tolerance(
    inquiry: Inquiry, question: Question, result: Result, rounding: Fraction | None
) -> Fraction | None:
    """A power of ten that passes while a tenth of it does not, if errors of that size are likely.

    They are if they are no more than the schedule's `rounding`, as a share of a device's size. If
    it is not rounded, they may be a solver's noise. All periods' errors must add up to at most
    half a size.
    """
    if rounding is not None and rounding >= COARSE:
        return None
    likely = tol.NOISE if rounding is None else 10 * rounding
    widest = min(likely, Fraction(1, 2 * len(result.case.periods)))
    powers = (Fraction(1, 10**k) for k in range(16, 1, -1))
    candidates = [power for power in powers if result.tolerance < power <= widest]
    if not candidates or _is_plainly_dearer(inquiry, result, candidates[-1]):
        return None
    passing, trial = None, len(candidates) - 1
    while candidates:
        if passes(inquiry, replace(question, tolerance=candidates[trial])):
            passing, candidates = candidates[trial], candidates[:trial]
        else:
            candidates = candidates[trial + 1 :]
        trial = len(candidates) // 2
    # A tolerance that forgives a tenth of a device's energy or size is no advice.
    share = inquiry.evaluation.violation_share() if passing else None
    return None if share and share.value > Fraction(1, 10) else passing


def passes(inquiry: Inquiry, question: Question) -> bool:
    """Whether `certify` would exit with 0."""
    result = inquiry.verdict(question)
    by_verdict = result.convex and not question.require_optimal and question.gap is None
    if by_verdict and not (result.nearby and inquiry.judgement.dwarfs(question.tolerance)):
        return result.holds
    return inquiry.answered(question, result).holds


def _is_plainly_dearer(inquiry: Inquiry, result: Result, tolerance: Fraction) -> bool:
    """Whether errors of that size are far too small to account for the schedule's gap."""
    evaluation, gap = inquiry.evaluation, result.social_gap
    if gap is None or not gap[0] > 0 or len(evaluation.rows) > MOST_DEVICES:
        return False
    # In a small case it is soon tried, and there a stuck equilibrium may pass despite its gap.
    if len(evaluation.rows) * len(result.case.periods) <= SAMPLE**2:
        return False
    return gap[0] > 2 * Nudges(evaluation, tolerance).worth(result)


def is_feasible_reading(inquiry: Inquiry, schedule: Schedule, tolerance: Fraction) -> bool:
    """Whether another reading of the schedule, in another unit or sign, keeps the limits."""
    case, evaluate = inquiry.case, inquiry.least.evaluate
    few = evaluate(replace(case, devices=tuple(case.devices[:SAMPLE])), list(schedule[:SAMPLE]))
    # A device that can reach nothing is measured by the largest of all, so the sample skips it.
    if any(few.size(row) and not few.is_tolerated(row, tolerance) for row in few.rows):
        return False
    other = Judgement(evaluate(case, schedule), inquiry.judgement.candidates)
    return other.feasibility(tolerance).costs is not None


def fits_its_scale(is_feasible_times: Callable[[Fraction], bool], factor: Fraction) -> bool:
    """Whether a schedule that is feasible at `factor` times its size is so for a better reason
    than that nearly any plan is feasible once it has shrunk to nothing.

    The reason may be that a tenth less would fail it, or that it touches a limit. A factor that
    is far from 1 need only leave it within 20 times of a limit.
    """
    if factor > 1 or not is_feasible_times(factor * Fraction(9, 10)):
        return True
    return not is_feasible_times(
        factor * (20 if factor <= Fraction(1, 100) else Fraction(101, 100))
    )
