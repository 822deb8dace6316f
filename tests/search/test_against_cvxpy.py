"""The energy-reserve market against an independent model in floats."""

import pytest

import refimpl
from refimpl.verdict.result import Verdict
from tests.search.congested import congested_case
from tests.search.cvxpy_peer import model

ACCURATE = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-13, "tol_feas": 1e-12}
"""At a degenerate optimum, an interior point is off by about the square root of its gap."""


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("seed", range(200))
def test_solve_agrees_with_cvxpy_and_its_float_schedule_certifies(seed):
    case = congested_case(seed)
    exact = refimpl.solve(case)
    assert exact.verdict is Verdict.EQUILIBRIUM
    assert exact.social_gap == (0, 0)
    assert exact.billing["0"] != exact.billing["1"], "the case is meant to be congested"

    problem, schedule = model(case)
    problem.solve("CLARABEL", **ACCURATE)
    assert float(exact.social_cost) == pytest.approx(problem.value, rel=1e-8)
    assert refimpl.certify(case, schedule()).verdict.holds
