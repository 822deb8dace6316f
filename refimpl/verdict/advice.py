"""What helps a user to act on a verdict. None of it changes the verdict."""

from dataclasses import replace
from fractions import Fraction

from refimpl.definitions.case import Schedule
from refimpl.verdict.evaluation import Evaluation
from refimpl.verdict.judgement import Judgement
from refimpl.verdict.optimality import Evaluate
from refimpl.verdict.result import Result, Verdict

SAMPLE = 20
"""Another reading of a schedule is tried on this many devices before it is tried on all."""


def with_shares(judgement: Judgement, result: Result) -> Result:
    """A pass, with its worst violation and regret beside their devices' own scales."""
    if result.verdict is not Verdict.APPROXIMATE or result.state is None:
        return result
    evaluation, state = judgement.evaluation, result.state
    return replace(
        result,
        violation_share=evaluation.violation_share(),
        regret_share=evaluation.regret_share(state.prices, judgement.stake_prices(state)),
    )


def passing_tolerance(judgement: Judgement, result: Result) -> Fraction | None:
    """A power of ten that passes while a tenth of it does not, found by bisection.

    It is at most 1e-2, and so small that all periods' errors add up to at most half a size.
    """
    powers = (Fraction(1, 10**k) for k in range(16, 1, -1))
    periods = len(result.case.periods)
    candidates = [power for power in powers if result.tolerance < power <= Fraction(1, 2 * periods)]
    passing, trial = None, len(candidates) - 1
    while candidates:
        if judgement.verdict(candidates[trial], result.epsilon).verdict.holds:
            passing, candidates = candidates[trial], candidates[:trial]
        else:
            candidates = candidates[trial + 1 :]
        trial = len(candidates) // 2
    # A tolerance that forgives a tenth of a device's energy or size is no advice.
    share = judgement.evaluation.violation_share() if passing else None
    return None if share and share.value > Fraction(1, 10) else passing


def is_feasible_reading(
    judgement: Judgement, schedule: Schedule, tolerance: Fraction, evaluate: Evaluate
) -> bool:
    """Whether another reading of the schedule, in another unit or sign, keeps the limits."""
    case = judgement.case
    few = Evaluation(replace(case, devices=case.devices[:SAMPLE]), schedule[:SAMPLE])
    # A device that can reach nothing is measured by the largest of all, so the sample skips it.
    if any(few.size(row) and few.nudged(row, tolerance) is None for row in few.rows):
        return False
    other = Judgement(evaluate(case, schedule), judgement.candidates)
    return other.feasibility(tolerance).state is not None


def rounding_tolerance(judgement: Judgement, result: Result, step: Fraction) -> Fraction | None:
    """A tolerance that passes and that rounding to multiples of `step` accounts for, if one does.

    It forgives the smallest of the failing devices one step. From 1% on, rounding is no excuse.
    """
    named = {violation.device for violation in result.violations}
    evaluation = judgement.evaluation
    rows = [deviation.index for deviation in result.deviations]
    rows = rows or [row for row in evaluation.rows[:10_000] if evaluation.pair(row)[0].id in named]
    enough = max((step / size for size in map(evaluation.size, rows) if size), default=None)
    if enough is None or not result.tolerance < enough < Fraction(1, 100):
        return None
    if result.passing_tolerance is None or result.passing_tolerance >= 10 * enough:
        return None
    known = result.passing_tolerance <= enough
    return enough if known or judgement.verdict(enough, result.epsilon).verdict.holds else None
