"""Test a solver on random cases, and shrink a failure to a tiny case file."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path

import hypothesis
from hypothesis.strategies import SearchStrategy

from refimpl.api.verdicts import setting
from refimpl.definitions.case import Case
from refimpl.files.cases.case_json import case_json
from refimpl.files.tables.output import write_text
from refimpl.oracle import strategies
from refimpl.oracle.assertions import assert_equilibrium
from refimpl.support.errors import InputError
from refimpl.verdict.result import DEFAULT_TOLERANCE


class _Failure(Exception):
    """The solver's fault on one case."""

    def __init__(self, case: Case, reason: str) -> None:
        super().__init__(reason)
        self.case = case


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
    """Fail unless `solver(case)` is an equilibrium on every one of `examples` random cases.

    The cases are plain loads on an affine price curve, unless a strategy is given. The solver
    may return any form of schedule that `certify` takes. The smallest failing case is written
    to `folder`, under a name that comes from its content. With `require_optimal`, the schedule
    must also be of least cost.
    """
    __tracebackhide__ = True
    share = setting(tolerance, "tolerance")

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
    @hypothesis.given(strategies.cases() if cases is None else cases)
    def solves(case: Case) -> None:
        try:
            schedule = solver(case)
        except Exception as error:
            raise _Failure(case, f"The solver raised {error!r}.") from error
        try:
            assert_equilibrium(case, schedule, tolerance=share, require_optimal=require_optimal)
        except (AssertionError, InputError) as error:
            raise _Failure(case, str(error)) from None

    try:
        solves()
    except _Failure as failure:
        text = json.dumps(case_json(failure.case), indent=1) + "\n"
        path = Path(folder, f"failing-case-{hashlib.sha256(text.encode()).hexdigest()[:8]}.json")
        path.parent.mkdir(parents=True, exist_ok=True)
        write_text(path, text)
        message = f"{failure}\nThe smallest failing case is in {path}."
        raise AssertionError(message) from failure.__cause__
