"""Test a solver on random cases, and shrink a failure to a tiny case file."""

import hashlib
import json
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import count, islice
from pathlib import Path

import hypothesis
from hypothesis.errors import Unsatisfiable
from hypothesis.strategies import SearchStrategy

from refimpl.api.verdicts import certify, setting
from refimpl.definitions.case import Case
from refimpl.files.cases.case_json import case_json
from refimpl.files.tables.output import write_text
from refimpl.oracle import strategies
from refimpl.oracle.diagnosis import explained
from refimpl.oracle.synthetic.family import Family, must_accept_some
from refimpl.support.errors import InputError, Undecided
from refimpl.verdict.result import DEFAULT_TOLERANCE, Result

_VERDICT_SECONDS = 20
"""How long one answer may be judged, before its case is counted as undecided."""

_REPORT_SECONDS, _SHRINK_SECONDS = 30, 10
"""A failure is shrunk until the first of these has passed since the start, but for at least the
second, so that its report comes within about a minute."""


@dataclass(frozen=True)
class _Failure:
    """The solver's fault on one case: a schedule with its result, or else what went wrong."""

    case: Case
    outcome: Result | str
    cause: Exception | None = None


class _Failed(Exception):
    """Tells Hypothesis that a case fails."""


class _Enough(BaseException):
    """Ends the shrinking. Hypothesis lets it pass, since it is no `Exception`."""


@dataclass
class _Trials:
    """Runs the solver, and keeps its failures in the order in which they were found."""

    solver: Callable[[Case], object]
    tolerance: Fraction
    require_optimal: bool
    failures: list[_Failure] = field(default_factory=list)
    passed: int = 0
    undecided: int = 0
    started: float = field(default_factory=time.monotonic)
    deadline: float = float("inf")

    def fails(self, case: Case) -> bool:
        """Whether the solver is proved wrong on a case."""
        if time.monotonic() > self.deadline:
            raise _Enough
        if failure := self._failure(case):
            self.failures.append(failure)
            until = max(self.started + _REPORT_SECONDS, time.monotonic() + _SHRINK_SECONDS)
            self.deadline = min(self.deadline, until)
        return failure is not None

    def _failure(self, case: Case) -> _Failure | None:
        try:
            schedule = self.solver(case)
        except Exception as error:
            return _Failure(case, f"The solver raised {error!r}.", error)
        if schedule is None:
            return _Failure(case, "The solver gave None, but the case has a feasible schedule.")
        try:
            result = certify(
                case,
                schedule,
                tolerance=self.tolerance,
                require_optimal=self.require_optimal,
                time_limit=_VERDICT_SECONDS,
            )
        except InputError as error:
            return _Failure(case, str(error))
        except Undecided:
            self.undecided += 1
            return None
        assert isinstance(result, Result)
        if result.holds:
            self.passed += 1
        elif result.answer is None:
            self.undecided += 1
        else:
            return _Failure(case, result)
        return None


def check_solver(
    solver: Callable[[Case], object],
    cases: SearchStrategy[Case] | None = None,
    *,
    examples: int = 100,
    seed: int = 0,
    tolerance: object = DEFAULT_TOLERANCE,
    require_optimal: bool = False,
    folder: str | Path = ".",
) -> None:
    """Fail unless `solver(case)` passes `certify` on every one of `examples` random cases.

    Unless a strategy is given, the cases are a few plain loads on a rising price curve, which may
    be affine, bent or cubic; `cases(thorough=True)` finds more bugs. The solver may return any
    form of schedule that `certify` takes. The smallest failing case is written to `folder`, under
    a name that comes from its content. With `require_optimal`, the schedule must also be of least
    cost. A case that flexcert cannot decide is not held against the solver, but gives a warning.
    """
    __tracebackhide__ = True
    if not isinstance(examples, int) or examples < 1:
        raise InputError(f"examples: must be a whole number, 1 or more, not {examples!r}")
    trials = _Trials(solver, setting(tolerance, "tolerance"), require_optimal)
    strategy = strategies.cases() if cases is None else cases
    with suppress(_Enough, _Failed):
        if family := strategies.FAMILIES.get(strategy):
            _search_family(trials, family, examples, seed)
        else:
            _search_strategy(trials, strategy, examples, seed)
    if trials.failures:
        raise AssertionError(_report(trials.failures, Path(folder))) from trials.failures[-1].cause
    if not trials.passed:
        raise Undecided(f"flexcert could decide none of the {trials.undecided} cases")
    if trials.undecided:
        tried = trials.passed + trials.undecided
        warnings.warn(
            f"flexcert could not decide {trials.undecided} of {tried} cases", stacklevel=2
        )


def _search_family(trials: _Trials, family: Family, examples: int, seed: int) -> None:
    family = replace(family, accept=family.accept and must_accept_some(family.accept))
    members = (family.first(f"{seed} {number}") for number in count())
    for member in islice(filter(None, members), examples):
        if trials.fails(member.case):
            family.shrink(member, trials.fails)
            return


def _search_strategy(
    trials: _Trials, strategy: SearchStrategy[Case], examples: int, seed: int
) -> None:
    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=examples,
        deadline=None,
        database=None,
        derandomize=False,
        report_multiple_bugs=False,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(strategy)
    def solves(case: Case) -> None:
        if trials.fails(case):
            raise _Failed

    try:
        solves()
    except Unsatisfiable:
        raise InputError("no case was drawn: `accept` or a filter refused them all") from None


def _report(failures: list[_Failure], folder: Path) -> str:
    """Write the last failure's case, which is the smallest, and say what is wrong."""
    smallest = failures[-1]
    text = json.dumps(case_json(smallest.case), indent=1) + "\n"
    path = folder / f"failing-case-{hashlib.sha256(text.encode()).hexdigest()[:8]}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, text)
    reason = smallest.outcome
    if isinstance(reason, Result):
        # On a tiny case many mistakes look alike. The earlier failures tell them apart.
        earlier = [f.outcome for f in failures[:-1] if isinstance(f.outcome, Result)]
        reason = explained(reason, earlier[:1] + earlier[1:][-2:])
    return f"{reason}\nThe smallest failing case is in {path}."
