"""Whether an answer to a vector is right."""

from collections.abc import Mapping
from fractions import Fraction

from refimpl.api.verdicts import certify
from refimpl.exact.number import ONE, ZERO
from refimpl.exact.text import decimal, quoted, rational
from refimpl.oracle.assertions import assert_prices
from refimpl.oracle.diagnosis import explained
from refimpl.oracle.vectors import Vector
from refimpl.report.words import describe
from refimpl.support.errors import InputError
from refimpl.verdict.result import Result, Verdict

CONFORM_TOLERANCE = Fraction(1, 10**4)
"""Loose enough for float solvers at their default accuracy. Every mistake is far larger."""


def fault(
    vector: Vector, answer: object, tolerance: Fraction = CONFORM_TOLERANCE, hints: bool = False
) -> str | None:
    """What is wrong with an answer: a schedule for `solve`, else the JSON document.

    On a tariff, and under site rules, a schedule must be of least cost. `hints` adds what kind of
    bug a wrong one looks like, which can take seconds.
    """
    if "exact" in vector.tags:
        tolerance = ZERO
    try:
        if vector.task == "solve":
            return _schedule_fault(vector, answer, tolerance, hints)
        if not isinstance(answer, Mapping):
            return "The answer is not a JSON object."
        if vector.task == "prices":
            reserve = answer.get("reserve_prices")
            prices = answer.get("prices")
            assert_prices(vector.case, prices, reserve_prices=reserve, tolerance=tolerance)
        else:
            return _verdict_fault(vector, answer, tolerance)
    except (AssertionError, InputError) as error:
        return str(error)
    return None


def _schedule_fault(vector: Vector, answer: object, tolerance: Fraction, hints: bool) -> str | None:
    cheapest = vector.market == "tariff" or "site-rules" in vector.tags
    result = certify(vector.case, answer, tolerance=tolerance, require_optimal=cheapest)
    if not isinstance(result, Result):
        return None if result.verdict.holds else describe(result)
    return None if result.holds else (explained if hints else describe)(result)


def _verdict_fault(vector: Vector, answer: Mapping[str, object], tolerance: Fraction) -> str | None:
    """Say what is wrong with a verdict. Floats cannot tell the two passes apart, so either does."""
    true = certify(vector.case, vector.schedule)
    accepted = [v for v in Verdict if v is true.verdict or (v.holds and true.verdict.holds)]
    if answer.get("verdict") not in accepted:
        return f"The verdict is {true.verdict.value}, not {quoted(answer.get('verdict'))}."
    if answer.get("max_regret") is not None and true.max_regret is not None:
        given = rational(answer["max_regret"])
        if abs(given - true.max_regret) > tolerance * max(ONE, true.max_regret):
            return f"The largest regret is {decimal(true.max_regret)}, not {decimal(given)}."
    return None
