"""What helps a user to act on a verdict. None of it changes the verdict, and all of it is tried."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from refimpl.definitions.case import Schedule
from refimpl.exact.number import ZERO
from refimpl.verdict import tolerance as tol
from refimpl.verdict.breaches import real_breach
from refimpl.verdict.certification import Inquiry, Question
from refimpl.verdict.evaluation import Evaluation
from refimpl.verdict.judgement import Judgement
from refimpl.verdict.nudges import Nudges
from refimpl.verdict.optimality import MOST_DEVICES
from refimpl.verdict.result import Result, Verdict

SAMPLE = 20
"""Another reading of a schedule is tried on this many devices before it is tried on all."""

COARSE = Fraction(1, 100)
"""From this share of a device's largest power on, rounding is no excuse."""

_MUCH = Fraction(1, 20)
"""No tolerance is suggested that would forgive this share of a device's energy or size."""

_MOST_AT_FAULT = 10_000
"""The devices that may be at fault are sought among this many."""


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
    """What one `step` of rounding is of the size of the smallest device that may be at fault.

    It is None if the step is `COARSE` beside a device's powers: round figures were then meant.
    """
    named = {violation.device for violation in result.violations} - {None}
    rows = [deviation.index for deviation in result.deviations]
    first = evaluation.rows[:_MOST_AT_FAULT]
    rows = rows or [row for row in first if not named or evaluation.case.devices[row].id in named]
    peaks = (max(map(abs, evaluation.schedule[row])) for row in rows[:SAMPLE])
    if step >= COARSE * min(filter(None, peaks), default=ZERO):
        return None
    return max((step / size for size in map(evaluation.size, rows) if size), default=None)


def passing_tolerance(
    inquiry: Inquiry, question: Question, result: Result, rounding: Fraction | None
) -> Fraction | None:
    """A power of ten that passes while a tenth of it does not, if errors can explain the failure.

    They can if it passes once it is forgiven one step of its `rounding`, as a share of a device's
    size, or a solver's noise. All periods' errors must add up to at most half a size.
    """
    likely = max(tol.NOISE, rounding or ZERO)
    widest = min(likely, Fraction(1, 2 * len(result.case.periods)))
    if widest <= result.tolerance or _is_plainly_dearer(inquiry, result, widest):
        return None
    if not passes(inquiry, replace(question, tolerance=widest)):
        return None
    powers = (Fraction(1, 10**k) for k in range(16, 0, -1))
    candidates = [power for power in powers if result.tolerance < power < 10 * widest]
    passing = None
    while candidates:
        trial = len(candidates) // 2
        if passes(inquiry, replace(question, tolerance=candidates[trial])):
            passing, candidates = candidates[trial], candidates[:trial]
        else:
            candidates = candidates[trial + 1 :]
    return None if passing is None or _forgives_much(inquiry, result) else passing


def _forgives_much(inquiry: Inquiry, result: Result) -> bool:
    """Whether a device misses a limit by too much of its scale, or the site by much of a power."""
    share = inquiry.evaluation.violation_share()
    return bool(share and share.value > _MUCH) or real_breach(result) is not None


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
    """Whether a reading that is `factor` times the first is feasible for a good reason.

    Nearly any plan is feasible once it has shrunk to nothing. So a smaller reading must fail if it
    shrinks by a further tenth, or else touch a limit. If it is far smaller, it need only come
    within 20 times of one.
    """
    if factor > 1 or not is_feasible_times(Fraction(9, 10)):
        return True
    return not is_feasible_times(Fraction(20) if factor <= Fraction(1, 100) else Fraction(101, 100))
