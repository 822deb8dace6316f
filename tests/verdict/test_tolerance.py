from fractions import Fraction as F

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl import certify, solve
from refimpl.oracle.strategies import cases
from tests.builders import curve_case, device, network_case, network_w, unit

KW7 = F(7, 1000)
TINY = F(1, 10**9)
APPROXIMATE = "approximate-equilibrium"


def test_a_schedule_from_cvxpy_is_approximate():
    demand, energies = np.array([9, 3, 1, 2, 8]), [2, 1]
    u = cp.Variable((2, 5))
    limits = [u >= 0, u <= 1, cp.sum(u, axis=1) == energies]
    cp.Problem(cp.Minimize(cp.sum_squares(demand + cp.sum(u, axis=0))), limits).solve(cp.OSQP)
    case = curve_case(demand, *(device(f"ev{e}", e, 1) for e in energies))
    assert certify(case, u.value).verdict == APPROXIMATE


def test_dust_is_reported_exactly_and_fails_only_the_strict_test():
    case, schedule = curve_case([0, 5], device("a", 1, 1)), [["1", "-3.2e-20"]]
    result = certify(case, schedule)
    assert result.verdict == APPROXIMATE
    assert [(v.limit, v.excess) for v in result.violations] == [
        ("negative-power", F(32, 10**21)),
        ("energy-shortfall", F(32, 10**21)),
    ]
    assert certify(case, schedule, tolerance=0).verdict == "infeasible"


@pytest.mark.parametrize(
    "demand", [[50_000, 30_000, 40_000], [10**6 + 100, 10**6, 10**6 + 100], [11, 10, 10**12]]
)
def test_one_small_vehicle_in_a_dearer_period_fails_however_large_the_system(demand):
    case = curve_case(demand, device("ev", KW7, KW7), slope="0.0015", intercept=10)
    result = certify(case, [[KW7, 0, 0]])
    assert (result.verdict, result.witness.device) == ("not-equilibrium", "ev")
    assert result.max_regret == KW7 * F("0.0015") * (demand[0] + KW7 - demand[1])


def test_a_small_vehicle_is_not_hidden_by_a_large_fleet():
    fleet = device("fleet", KW7, KW7, count=2_000_000)
    case = curve_case([50_000, 20_000], fleet, device("ev", KW7, KW7), slope="0.0015", intercept=10)
    assert certify(case, [[0, KW7], [KW7, 0]]).witness.device == "ev"


def test_a_shortfall_says_what_would_pass_only_if_rounding_explains_it():
    thirds = certify(curve_case([0, 0, 0], device("a", 1, 1)), [["0.333"] * 3])
    assert (thirds.verdict, thirds.passing_tolerance) == ("infeasible", F(1, 1000))
    result = certify(curve_case([0, 0], device("a", 1, 1)), [["0.49935", "0.49935"]])
    assert (result.verdict, result.witness.limit) == ("infeasible", "energy-shortfall")
    assert (result.witness.excess, result.passing_tolerance) == (F(13, 10_000), None)


def test_the_edges_of_the_limits():
    case, share = curve_case([0, 9], device("a", 1, 2), step="1/2"), F(1, 100)

    def verdict(*powers):
        return certify(case, [powers], tolerance=share).verdict

    # Each power may be off by 0.02 MW, from a profile that is feasible.
    assert (verdict("2.02", "-0.02"), verdict("2.0201", "-0.02")) == (APPROXIMATE, "infeasible")
    assert (verdict("1.98", "-0.02"), verdict("1.9599", 0)) == (APPROXIMATE, "infeasible")
    # The turnover is about 2, and each MW that the nudge leaves in period 1 forgoes about 3.5.
    assert (verdict("1.975", "0.025"), verdict("1.973", "0.027")) == (
        APPROXIMATE,
        "not-equilibrium",
    )


def jump():
    units = [unit(50_000, 10), unit(10_000, 300)]
    return network_case({"1": [50_000, 40_000]}, units, device("ev", KW7, KW7, bus="1"))


def test_a_lone_vehicle_that_pushes_the_system_over_a_jump_fails():
    result = certify(jump(), [[KW7, 0]])
    assert (result.verdict, result.max_regret) == ("not-equilibrium", KW7 * 290)
    assert result.passing_tolerance is None


def test_an_optimum_a_rounding_error_beside_a_jump_passes():
    # The optimum fills the line in period 0. Just past that the price is 10, against 5.
    case = network_w([0, 4], [1, 0], device("a", 2, 2))
    assert list(solve(case).schedule) == [(1, 1)]
    beside = [[1 + TINY, 1 - TINY]]
    result = certify(case, beside)
    assert result.verdict == APPROXIMATE and result.max_regret > 4
    assert certify(case, beside, tolerance=0).verdict == "not-equilibrium"
    assert certify(case, [["1.001", "0.999"]]).passing_tolerance == F(1, 1000)


def test_an_optimum_a_rounding_error_outside_a_network_limit_passes():
    units = [unit([10, 0], 1), unit([0, 10], 5)]
    case = network_case({"1": [9, 0]}, units, device("a", 2, 2, bus="1"))
    result = certify(case, [[1 + TINY, 1 - TINY]])
    assert (result.verdict, result.violations[0].excess) == (APPROXIMATE, TINY)
    assert result.social_cost == 15 - 5 * TINY
    assert certify(case, [["1.001", "0.999"]]).verdict == "infeasible"


def test_a_stuck_equilibrium_with_dust_passes():
    devices = device("A", 1, 1, window=[0, 1]), device("B", 1, 1, window=[1, 2])
    case = network_w([8, 0, 3], [0, 1, 0], *devices)
    assert certify(case, [[1 + TINY, 0, 0], [0, 1, 0]]).verdict == APPROXIMATE


@given(st.one_of(cases(), cases("dc", storage=True, discomfort=True, reserve=True)), st.data())
def test_an_optimum_with_small_errors_passes_in_every_market(case, data):
    error = st.sampled_from([0, F(1, 10**7), F(-1, 10**7), F(1, 10**12)])
    schedule = [
        [power + data.draw(error) * one.rating for power in profile]
        for one, profile in zip(case.devices, solve(case).schedule, strict=True)
    ]
    assert certify(case, schedule).verdict.holds


def test_discomfort_that_is_not_felt_forgives_nothing():
    demand = [49, 40] + [49] * 94
    case = curve_case(demand, device("ev", KW7, KW7, discomfort=1000))
    result = certify(case, [[KW7] + [0] * 95])
    assert (result.verdict, result.max_regret) == ("not-equilibrium", KW7 * (9 + KW7))


def test_a_speck_of_power_at_an_extreme_price_forgives_nothing():
    case = curve_case([49, 40, 10**7], device("ev", KW7, KW7))
    assert certify(case, [[KW7, 0, F(1, 10**12)]]).verdict == "not-equilibrium"
