"""Runs a claim's checker on its stored instances and on random ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis.errors import Unsatisfiable
from hypothesis.strategies import SearchStrategy, one_of

from proofs.claim import Claim, Counterexample, Evidence, Finding, Status, Unmet
from refimpl.support.errors import Undecided

OWN_EXAMPLES = 20


@dataclass(frozen=True)
class Report:
    """What one run found. `examples` met the hypotheses, and `unmet` others did not.

    `finding` is the counterexample if there is one, else the last evidence, else why nothing
    counted. `instance` is what it was found on.
    """

    claim: Claim[Any]
    status: Status
    examples: int
    unmet: int
    finding: Finding
    instance: object

    @property
    def as_recorded(self) -> bool:
        """Whether the run gave the claim the status that is on record."""
        return self.status is self.claim.status


class _Refuted(Exception):
    """Tells Hypothesis to shrink the instance."""


class _Tally:
    """Checks instances, and keeps the counts and the finding that says most.

    With `insist`, a random instance that does not meet the hypotheses is replaced by another.
    """

    def __init__(self, claim: Claim[Any], insist: bool = True) -> None:
        self.claim = claim
        self.insist = insist
        self.held = self.failed = self.unmet = 0
        self.finding: Finding = Unmet("there is no instance")
        self.instance: object = None

    def check(self, instance: object) -> Finding:
        try:
            finding = self.claim.check(instance)
        except Undecided as error:
            finding = Unmet(f"undecided: {error}")
        if isinstance(finding, Counterexample):
            self.failed += 1
        elif self.failed:
            # Hypothesis is shrinking, or another witness of a refuted claim has failed.
            return finding
        elif isinstance(finding, Evidence):
            self.held += 1
        else:
            self.unmet += 1
            if self.held:
                return finding
        self.finding, self.instance = finding, instance
        return finding

    def search(self, strategy: SearchStrategy[Any], examples: int, seed: int, shrink: bool) -> None:
        """Draw that many instances, unless one fails or Hypothesis runs out of them."""

        @hypothesis.seed(seed)
        @hypothesis.settings(
            max_examples=examples,
            database=None,
            deadline=None,
            derandomize=False,
            phases=[Phase.generate, *[Phase.shrink] * shrink],
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
            verbosity=Verbosity.quiet,
        )
        @hypothesis.given(strategy)
        def attempt(instance: object) -> None:
            finding = self.check(instance)
            hypothesis.assume(not (self.insist and isinstance(finding, Unmet)))
            if isinstance(finding, Counterexample):
                raise _Refuted

        try:
            attempt()
        except Unsatisfiable:
            return
        except _Refuted:
            # The calls that shrank the counterexample are not further examples.
            self.failed = 1

    def report(self, status: Status) -> Report:
        examples = self.held + self.failed
        return Report(self.claim, status, examples, self.unmet, self.finding, self.instance)


def run(
    claim: Claim[Any], *, seed: int = 0, examples: int | None = None, shrink: bool = True
) -> Report:
    """Check a claim, and give it the status that the run supports.

    That is `open` if a witness no longer fails, if a proof leaves out one of its instances, or
    if fewer than half of the random examples asked for could be made to meet the hypotheses.
    """
    tally = _Tally(claim)
    stored = [tally.check(instance) for instance in claim.stored()]
    if claim.status is Status.REFUTED:
        refuted = bool(stored) and tally.failed == len(stored)
        return tally.report(Status.REFUTED if refuted else Status.OPEN)
    enough = not tally.unmet and (bool(stored) or claim.status is not Status.PROVED)
    if claim.random and not tally.failed:
        wanted = examples or claim.examples
        tally.search(claim.random(), wanted, seed, shrink)
        enough = enough and 2 * (tally.held - len(stored)) >= wanted
    if tally.failed:
        return tally.report(Status.REFUTED)
    return tally.report(claim.status if enough and tally.held else Status.OPEN)


def run_on(
    claim: Claim[Any],
    subjects: Sequence[tuple[object, object]],
    *,
    seed: int = 0,
    examples: int | None = None,
) -> Report | None:
    """Check a claim on a user's (case, schedule) pairs. None if it speaks of no such case.

    The status is `refuted`, `tested`, or `open` if no instance met the hypotheses.
    """
    made = [claim.own(*subject) for subject in subjects] if claim.own else []
    strategies = [strategy for strategy in made if strategy is not None]
    if not strategies:
        return None
    tally = _Tally(claim, insist=False)
    tally.search(one_of(strategies), examples or OWN_EXAMPLES, seed, shrink=False)
    held = Status.TESTED if tally.held else Status.OPEN
    return tally.report(Status.REFUTED if tally.failed else held)
