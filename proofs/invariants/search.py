"""Searches for an instance on which a rule breaks an invariant, and explains the smallest one."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import Any

from hypothesis.strategies import SearchStrategy

from proofs.claim import Claim, Counterexample, Evidence, Finding, Status
from proofs.invariants.answers import BadAnswer, number, shown
from proofs.invariants.instances import Instance, from_json
from proofs.run import run, scratch_folder
from refimpl.definitions.devices.load import SYSTEM, Load
from refimpl.support.errors import InputError


class InvariantError(AssertionError):
    """A rule breaks an invariant on `case` at `schedule`. Pass `replay` to try only that again."""

    def __init__(self, message: str, instance: Instance) -> None:
        super().__init__(message)
        self.instance = instance
        self.case, self.schedule = instance.case, instance.schedule
        self.replay = instance.as_json()

    def __reduce__(self) -> tuple[Any, ...]:
        return InvariantError, (str(self), self.instance)


@dataclass(frozen=True)
class Invariant:
    """What one of the public checks tests.

    `check(rule, instance, tolerance)` gives the finding on an instance. Its evidence has the figure
    `telling` where the instance could have shown a fault, and `nothing_told` says what was wrong
    if none did.
    """

    name: str
    check: Callable[[Any, Instance, Fraction | None], Finding]
    instances: Callable[[], SearchStrategy[Instance]]
    nothing_told: str

    def test(
        self,
        rule: object,
        tolerance: float | Fraction | None,
        examples: int,
        seed: int,
        replay: Mapping[str, Any] | None,
    ) -> None:
        """Return if the rule passes. Raise an `AssertionError` if it fails, or was never tried."""
        allowed = _checked(rule, tolerance, examples)
        told = False

        def check(instance: Instance) -> Finding:
            nonlocal told
            try:
                finding = self.check(rule, instance, allowed)
            except BadAnswer as bad:
                return Counterexample(str(bad), {"cause": bad.__cause__})
            told |= isinstance(finding, Evidence) and bool(finding.figures["telling"])
            return finding

        instance: Any
        if replay is not None:
            instance = from_json(replay)
            finding = check(instance)
        else:
            with scratch_folder():
                claim = Claim(self.name, "", "", Status.TESTED, check, (), random=self.instances)
                report = run(claim, seed=seed, examples=examples)
            instance, finding = report.instance, report.finding
        if isinstance(finding, Counterexample):
            cause: Any = finding.figures.get("cause")
            raise InvariantError(self._message(finding, instance), instance) from cause
        if replay is None and not told:
            raise AssertionError(f"Nothing was checked: {self.nothing_told}.")

    def _message(self, finding: Counterexample, instance: Instance) -> str:
        case = instance.case
        lines = [
            finding.reason,
            f"The case has periods of {number(case.step)} h, with the inflexible demand "
            f"{shown(case.inflexible[SYSTEM])} MW.",
        ]
        lines += [
            f"Load {load.id} needs {number(load.energy)} MWh at up to {number(load.power)} MW, "
            f"in the periods {', '.join(map(str, load.available))}."
            for load in case.devices
            if isinstance(load, Load)
        ]
        lines.append(f"To try it again: proofs.{self.name}(rule, replay={instance.as_json()!r})")
        return "\n".join(lines)


def _checked(rule: object, tolerance: Any, examples: int) -> Fraction | None:
    """The tolerance as a fraction, once the arguments are seen to make sense."""
    if not callable(rule):
        raise InputError(f"the rule must be a function, not {rule!r:.80}")
    if not isinstance(examples, int) or examples < 1:
        raise InputError(f"examples: must be a whole number, 1 or more, not {examples!r}")
    if tolerance is None:
        return None
    if not isinstance(tolerance, Real) or not 0 <= float(tolerance) < math.inf:
        raise InputError(f"tolerance: must be a number of MW, 0 or more, not {tolerance!r}")
    return Fraction(str(tolerance))
