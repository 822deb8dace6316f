import math

import pytest

from refimpl import load_case, solve
from refimpl.files.cases.case_json import case_json
from refimpl.oracle import assert_equilibrium, assert_optimal, assert_prices, cases, check_solver
from tests.builders import curve_case, device, network_case, network_w, unit
from tests.oracle import float_program, mistakes
from tests.oracle.real_vectors import as_floats
from tests.search.real_peer import Peer

TWINS = curve_case([0, 0], device("a", 1, 1), device("b", 1, 1))


@pytest.mark.parametrize("schedule", [[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0.5, 0.5]] * 2])
def test_every_equilibrium_is_accepted(schedule):
    assert assert_equilibrium(TWINS, schedule) is None


def test_a_failure_says_who_gains_what():
    with pytest.raises(AssertionError, match="a saves 2 by moving 1 MW from period 0"):
        assert_equilibrium(TWINS, [[1, 0], [1, 0]])


def test_a_stuck_equilibrium_is_not_optimal():
    devices = device("A", 1, 1, window=[0, 1]), device("B", 1, 1, window=[1, 2])
    case, stuck = network_w([8, 0, 3], [0, 1, 0], *devices), [[1, 0, 0], [0, 1, 0]]
    assert_optimal(case, stuck, gap=5)
    with pytest.raises(AssertionError, match=r"Not within 4\.9 of the optimum"):
        assert_optimal(case, stuck, gap=4.9)


@pytest.mark.parametrize(
    ("price", "right"),
    [(2, True), (7.5, True), (10 + 1e-9, True), ([2, 10], True)]
    + [(wrong, False) for wrong in (10.1, [2, 2], [2, math.inf], math.inf)],
)
def test_any_valid_price_is_accepted_but_a_pair_must_be_the_bounds(price, right):
    case, answer = network_w([0], [2]), {"1": [2], "2": [price]}
    if right:
        assert_prices(case, answer)
    else:
        with pytest.raises(AssertionError, match=r"bus 2, period 0: .* from 2 to 10"):
            assert_prices(case, answer)


def test_single_prices_must_belong_to_one_dual_solution():
    line = {"from": "1", "to": "2", "reactance": 1}
    case = network_case({"1": [0], "2": [100]}, [unit(100, 10), unit(100, 30)], lines=[line])
    assert_prices(case, {"1": [17], "2": [17]})
    with pytest.raises(AssertionError, match="no dual solution has them all"):
        assert_prices(case, {"1": [10], "2": [30]})


def test_single_prices_must_share_out_a_demand_charge_over_the_peaks():
    case = {"market": {"kind": "tariff", "price": [10, 20], "demand": 1, "demand_charge": 6}}
    assert_prices(case, [12, 24])
    with pytest.raises(AssertionError, match="over all periods: each price is possible"):
        assert_prices(case, [16, 26])


def test_an_equilibrium_on_a_tariff_need_not_have_the_least_bill():
    # Each load uses up one period's solar power. If both moved, the dear import would end.
    market = {"kind": "tariff", "price": [30, 30, 10], "export_price": 0, "renewables": [0, 1, 0]}
    devices = [device("a", 1, 1, window=[0, 1]), device("b", 1, 1, window=[1, 2])]
    case, stuck = {"market": market, "devices": devices}, [[1, 0, 0], [0, 1, 0]]
    assert_equilibrium(case, stuck)
    with pytest.raises(AssertionError, match="the bill is 30, and 10 is possible"):
        assert_equilibrium(case, stuck, require_optimal=True)


def test_a_solver_that_forgets_a_batterys_losses_is_caught(tmp_path):
    def by_cvxpy(case, forgotten=()):
        keys = as_floats(case_json(case))
        keys["devices"] = [{k: d[k] for k in d if k not in forgotten} for d in keys["devices"]]
        peer = Peer(keys | {"periods": case.horizon.periods})
        peer.least_social_cost()
        return peer.solution

    drawn = cases("tariff", real_devices=True, max_devices=1, max_periods=3)
    options = {"examples": 20, "require_optimal": True, "folder": tmp_path}
    check_solver(by_cvxpy, drawn, **options)
    with pytest.raises(AssertionError, match="smallest failing case"):
        check_solver(lambda case: by_cvxpy(case, ["charge_efficiency"]), drawn, **options)
    (path,) = tmp_path.iterdir()
    assert load_case(path).devices[0].charge_efficiency != 1


def test_prices_follow_the_schedule():
    assert_prices(TWINS, [2, 0], [[1, 0], [1, 0]])
    with pytest.raises(AssertionError, match="got 2"):
        assert_prices(TWINS, [2, 0])


def test_a_right_solver_passes_and_leaves_no_file(tmp_path):
    check_solver(lambda case: solve(case).schedule, examples=20, folder=tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_wrong_solver_is_shrunk_to_a_tiny_case_file(tmp_path):
    def greedy(case):
        return mistakes.solve(float_program.floats(case_json(case)), "price-greedy")

    with pytest.raises(AssertionError, match=r"(?s)Not an equilibrium.*failing-case"):
        check_solver(greedy, folder=tmp_path)
    (path,) = tmp_path.iterdir()
    case = load_case(path)
    assert (len(case.devices), case.horizon.periods) == (1, 2)
    with pytest.raises(AssertionError):
        assert_equilibrium(path, greedy(case))


def test_a_crash_is_a_failure(tmp_path):
    with pytest.raises(AssertionError, match="raised ZeroDivisionError"):
        check_solver(lambda case: 1 / 0, folder=tmp_path)
