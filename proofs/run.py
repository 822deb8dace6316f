"""Runs a claim's checker on its stored instances and on random ones."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity, configuration
from hypothesis.errors import Flaky, Unsatisfiable
from hypothesis.strategies import SearchStrategy, one_of

from proofs.claim import Claim, Counterexample, Evidence, Finding, Need, Status, Unmet
from refimpl.support.errors import Undecided

OWN_EXAMPLES = 20

FURTHER_DRAWS = 600
"""How many more instances a run may draw, to meet a situation that the first ones missed."""


@dataclass(frozen=True)
class Report:
    """What one run found. `examples` met the hypotheses, and `unmet` others did not.

    `finding` is the counterexample if there is one, else the last evidence, else why nothing
    counted. `instance` is what it was found on. `missed` names the situations that the claim
    needs and that no example had.
    """

    claim: Claim[Any]
    status: Status
    examples: int
    unmet: int
    finding: Finding
    instance: object
    missed: tuple[str, ...] = ()

    @property
    def as_recorded(self) -> bool:
        """Whether the run met all that the claim needs, and gave it the status on record."""
        return self.status is self.claim.status and not self.missed


class _Stop(Exception):
    """Ends a search. Hypothesis then shrinks the instance, if it was asked to."""


@contextmanager
def scratch_folder() -> Iterator[None]:
    """Keep Hypothesis from leaving a folder of its own in the user's."""
    before = getattr(configuration, "__hypothesis_home_directory", None)
    with tempfile.TemporaryDirectory() as scratch:
        configuration.set_hypothesis_home_dir(scratch)
        try:
            yield
        finally:
            configuration.set_hypothesis_home_dir(before)


def _draw(
    strategy: SearchStrategy[Any], stops: Callable[[Any], bool], draws: int, seed: int, shrink: bool
) -> None:
    """Hand that many instances to `stops`, or fewer if it says so or Hypothesis runs out."""

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=draws,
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
        if stops(instance):
            raise _Stop

    # A user's rule may choose at random, and so not fail twice. Its first failure still stands.
    with suppress(_Stop, Unsatisfiable, Flaky):
        attempt()


class _Tally:
    """Checks instances, and keeps the counts, the needs not yet met and the main finding."""

    def __init__(self, claim: Claim[Any], needs: Sequence[Need[Any]]) -> None:
        self.claim = claim
        self.missed = list(needs)
        self.held = self.failed = self.unmet = 0
        self.finding: Finding = Unmet("there is no instance")
        self.instance: object = None

    def needs_met_by(self, instance: object) -> list[Need[Any]]:
        try:
            return [need for need in self.missed if need.is_met(instance)]
        except Undecided:
            return []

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
            for need in self.needs_met_by(instance):
                self.missed.remove(need)
        else:
            self.unmet += 1
            if self.held:
                return finding
        self.finding, self.instance = finding, instance
        return finding

    def search(
        self, strategy: SearchStrategy[Any], examples: int, seed: int, shrink: bool, insist: bool
    ) -> None:
        """Check random instances. With `insist`, one that misses the hypotheses is replaced."""

        def fails(instance: object) -> bool:
            finding = self.check(instance)
            hypothesis.assume(not (insist and isinstance(finding, Unmet)))
            return isinstance(finding, Counterexample)

        _draw(strategy, fails, examples, seed, shrink)
        # The calls that shrank the counterexample are not further examples.
        self.failed = min(self.failed, 1)

    def search_for_needs(self, strategy: SearchStrategy[Any], seed: int) -> None:
        """Go on drawing, and check only the instances that have a situation still missed."""

        def finished() -> bool:
            return bool(self.failed or not self.missed)

        def finishes(instance: object) -> bool:
            if not finished() and self.needs_met_by(instance):
                self.check(instance)
            return finished()

        if not finished():
            _draw(strategy, finishes, FURTHER_DRAWS, seed + 1, shrink=False)

    def report(self, status: Status) -> Report:
        examples = self.held + self.failed
        missed = () if self.failed else tuple(need.name for need in self.missed)
        return Report(self.claim, status, examples, self.unmet, self.finding, self.instance, missed)


def run(
    claim: Claim[Any], *, seed: int = 0, examples: int | None = None, shrink: bool = True
) -> Report:
    """Check a claim, and give it the status that the run supports.

    That is `open` if a witness no longer fails, if a proof leaves out one of its instances, if
    fewer than half of the random examples asked for could be made to meet the hypotheses, or if
    no example had one of the situations that the claim needs.
    """
    tally = _Tally(claim, claim.needs)
    stored = [tally.check(instance) for instance in claim.stored()]
    if claim.status is Status.REFUTED:
        refuted = bool(stored) and tally.failed == len(stored)
        return tally.report(Status.REFUTED if refuted else Status.OPEN)
    enough = not tally.unmet and (bool(stored) or claim.status is not Status.PROVED)
    if claim.random and not tally.failed:
        wanted, strategy = examples or claim.examples, claim.random()
        tally.search(strategy, wanted, seed, shrink, insist=True)
        enough = enough and 2 * (tally.held - len(stored)) >= wanted
        tally.search_for_needs(strategy, seed)
    if tally.failed:
        return tally.report(Status.REFUTED)
    return tally.report(claim.status if enough and tally.held and not tally.missed else Status.OPEN)


def run_on(
    claim: Claim[Any],
    subjects: Sequence[tuple[object, object]],
    *,
    seed: int = 0,
    examples: int | None = None,
) -> Report | None:
    """Check a claim on a user's (case, schedule) pairs. None if it speaks of no such case.

    The status is `refuted`, `tested`, or `open` if no instance met the hypotheses. A user's case
    need not have the situations that the claim needs in a run of our own.
    """
    made = [claim.own(*subject) for subject in subjects] if claim.own else []
    strategies = [strategy for strategy in made if strategy is not None]
    if not strategies:
        return None
    tally = _Tally(claim, needs=())
    tally.search(one_of(strategies), examples or OWN_EXAMPLES, seed, shrink=False, insist=False)
    held = Status.TESTED if tally.held else Status.OPEN
    return tally.report(Status.REFUTED if tally.failed else held)
