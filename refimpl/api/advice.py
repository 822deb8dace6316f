"""Advice on a failing schedule: another way to read its file, or a tolerance for rounding."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from refimpl.definitions.case import Schedule
from refimpl.files.schedules.readings import other_readings, rounding_step, scaled
from refimpl.report.text import rounding_advice
from refimpl.verdict import advice
from refimpl.verdict.certification import ADVICE_SECONDS, Inquiry, Question
from refimpl.verdict.result import Result, Verdict

_TRIAL_SECONDS = 5


def with_advice(
    inquiry: Inquiry,
    question: Question,
    result: Result,
    reading: Mapping[str, Any] | None,
    names_unit: bool = False,
) -> Result:
    """The result with what the evidence suggests.

    `reading` are the options that the schedule was read with, or None if its format leaves no
    doubt. If the schedule `names_unit`, no other unit is suggested.
    """
    with inquiry.optional(ADVICE_SECONDS):
        result = advice.with_shares(inquiry.judgement, result)
    if result.answer is False:
        # Each tolerance that is tried takes as long as a verdict, so a large case gets few tries.
        seconds = ADVICE_SECONDS if inquiry.judgement.candidates.is_quick else _TRIAL_SECONDS
        with inquiry.optional(seconds, times=1 / 3):
            result = _with_tolerance(inquiry, question, result, reading or {})
    with inquiry.optional(ADVICE_SECONDS):
        far_out = result.verdict is Verdict.INFEASIBLE and result.passing_tolerance is None
        if far_out and reading is not None:
            result = _with_other_reading(inquiry, result, reading, names_unit)
    return result


def _with_tolerance(
    inquiry: Inquiry, question: Question, result: Result, reading: Mapping[str, Any]
) -> Result:
    """A failing result, with the tolerance that passes it if rounding explains the failure."""
    step = rounding_step(result.case, result.schedule, **reading)
    share = advice.rounding_share(inquiry.evaluation, result, step) if step else None
    if (passing := advice.passing_tolerance(inquiry, question, result, share)) is None:
        return result
    explains = share and passing < 10 * share
    words = (rounding_advice(step, share),) if step and share and explains else ()
    return replace(result, passing_tolerance=passing, advice=words)


def _with_other_reading(
    inquiry: Inquiry, result: Result, reading: Mapping[str, Any], names_unit: bool
) -> Result:
    """An infeasible result, with the unit or sign in which its schedule is feasible."""

    def is_feasible(schedule: Schedule, times: Fraction = Fraction(1)) -> bool:
        schedule = schedule if times == 1 else scaled(result.case, schedule, times)
        return advice.is_feasible_reading(inquiry, schedule, result.tolerance)

    for sentence, factor, other in other_readings(result.case, result.schedule, **reading):
        if (names_unit and abs(factor) != 1) or not is_feasible(other):
            continue
        if abs(factor) == 1 or advice.fits_its_scale(partial(is_feasible, other), abs(factor)):
            return replace(result, advice=(sentence,), negative_feasible=factor == -1)
    return result
