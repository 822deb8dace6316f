"""Calls a user's rule, and turns what it returns into exact schedules."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from numbers import Rational
from typing import Any, TypeVar

from proofs.invariants.instances import Rows
from refimpl.definitions.case import Case
from refimpl.exact.number import ZERO
from refimpl.exact.text import exact

Result = TypeVar("Result")

FLOAT_TOLERANCE = Fraction(1, 10**9)
"""By how many MW a power may be off, if the answer has floats and the user states no tolerance."""


class BadAnswer(Exception):
    """The rule raised an exception, or its answer is not a feasible schedule."""


@dataclass(frozen=True)
class Answer:
    """A schedule that a rule gave, exactly, and by how many MW each of its powers may be off."""

    schedule: Rows
    tolerance: Fraction

    @property
    def judged(self) -> str:
        """A sentence that says how strictly the answer was judged."""
        if self.tolerance:
            return f"The tolerance allowed each power an error of {float(self.tolerance):g} MW."
        return "The tolerance was 0."


def called(rule: Callable[..., Result], *arguments: object) -> Result:
    """What the rule returns. An exception in it is a failure of the rule on that instance."""
    try:
        return rule(*arguments)
    except Exception as error:
        raise BadAnswer(f"The rule raised {type(error).__name__}: {error}") from error


def read(
    case: Case, returned: Any, tolerance: Fraction | None, for_floats: Fraction = FLOAT_TOLERANCE
) -> Answer:
    """What a rule returned, made exact: profiles of real numbers, by place or id, or a result.

    A run of a scheme that was rounded to a grid is no more exact than floats are.
    """
    shape = len(case.devices), len(case.periods)
    given = getattr(getattr(returned, "result", returned), "schedule", returned)
    try:
        if isinstance(given, Mapping):
            given = [given[device.id] for device in case.devices]
        rows = [list(profile) for profile in given]
        schedule = tuple(tuple(map(_fraction, profile)) for profile in rows)
    except (TypeError, ValueError, LookupError, AttributeError, ArithmeticError):
        rows, schedule = [], ()
    if [len(profile) for profile in schedule] != [shape[1]] * shape[0]:
        raise BadAnswer(
            f"The rule gave {returned!r:.200} where a schedule was expected: one profile for "
            f"each load, with {shape[1]} finite numbers in each."
        )
    if tolerance is None:
        is_exact = all(isinstance(power, Rational) for profile in rows for power in profile)
        tolerance = ZERO if is_exact and not getattr(returned, "grid", None) else for_floats
    return Answer(schedule, tolerance)


def _fraction(number: Any) -> Fraction:
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    return Fraction(*number.as_integer_ratio())


def require_feasible(case: Case, answer: Answer) -> None:
    """Refuse an answer that breaks a limit by more than errors within its tolerance could."""
    for device, profile in zip(case.devices, answer.schedule, strict=True):
        for broken in device.violations(profile, case.horizon):
            hours = case.step * len(profile) if broken.unit == "MWh" else 1
            if broken.excess > answer.tolerance * hours:
                raise BadAnswer(
                    f"The answer is not feasible: load {device.id} gets {shown(profile)}, which "
                    f"breaks a limit ({broken.limit}) by {number(broken.excess)} {broken.unit}. "
                    f"{answer.judged}"
                )


def number(value: Any) -> str:
    """A short fraction as it is, and any other number to ten digits."""
    return exact(value) if value.denominator < 10**4 else f"~{float(value):.10g}"


def shown(values: Iterable[Any]) -> str:
    """A profile, or a schedule of several, for a message."""
    parts = [shown(value) if isinstance(value, tuple) else number(value) for value in values]
    return parts[0] if len(parts) == 1 and parts[0].startswith("(") else f"({', '.join(parts)})"
