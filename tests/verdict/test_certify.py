from fractions import Fraction as F

import pytest

from refimpl import accounts, certify, solve
from refimpl.definitions.cost import DeviceCost
from refimpl.definitions.violation import Violation
from refimpl.support.errors import InputError, Undecided
from refimpl.verdict.flattening import flattening
from refimpl.verdict.result import SystemCost
from tests.builders import curve_case, device, network_case, network_w, row, unit

BATTERY = {"id": "b", "kind": "storage", "capacity": 2, "initial": 1, "power": 2}


def stuck():
    return network_w(
        [8, 0, 3], [0, 1, 0], device("A", 1, 1, window=[0, 1]), device("B", 1, 1, window=[1, 2])
    )


def test_thirds():
    result = solve(curve_case([0, 0, 0], device("a", 1, 1)))
    assert list(result.schedule) == [row("1/3", "1/3", "1/3")]
    assert (result.verdict, result.max_regret) == ("equilibrium", 0)
    assert (result.social_cost, result.social_gap) == (F(1, 6), (0, 0))


def test_the_worst_device_is_the_witness():
    # Demand (6, 1) gives prices (22, 12) and costs (96 + 11) / 2; the optimum is (3.5, 3.5).
    devices = device("a", "1/2", 1, count=2), device("b", 1, 2)
    case = curve_case([2, 1], *devices, step="1/2", slope=2, intercept=10)
    result = certify(case, {"a": [1, 0], "b": [2, 0]})
    assert (result.verdict, result.deviation_count) == ("not-equilibrium", 2)
    assert (result.witness.device, result.witness.saving) == ("b", 10)
    assert result.witness.profile == (0, 2)
    assert (result.max_regret, result.social_cost) == (10, F(107, 2))
    assert result.social_gap == (F(25, 4), F(25, 4))
    assert result.socially_optimal is False


@pytest.mark.parametrize(
    ("epsilon", "verdict"), [("3", "approximate-equilibrium"), ("2.9999999999", "not-equilibrium")]
)
def test_epsilon_is_tested_exactly(epsilon, verdict):
    result = certify(curve_case([2, 0], device("a", 1, 1)), [[1, 0]], epsilon=epsilon)
    assert (result.verdict, result.max_regret) == (verdict, 3)


def test_the_stuck_schedule_is_an_equilibrium_but_not_optimal():
    result = certify(stuck(), {"A": [1, 0, 0], "B": [0, 1, 0]})
    assert (result.verdict, result.social_cost, result.social_gap) == ("equilibrium", 47, (5, 5))
    assert result.socially_optimal is False
    assert solve(stuck()).social_cost == 42


def test_a_network_limit_is_named_with_its_period_and_excess():
    case = network_case({"1": [0, 9]}, [unit(10, 1)], device("a", 3, 3, bus="1"))
    witness = certify(case, [[0, 3]]).witness
    assert (witness.device, witness.period, witness.excess) == (None, 1, 2)


def test_a_network_that_can_serve_no_schedule_is_refused():
    with pytest.raises(InputError, match="no schedule"):
        solve(network_case({"1": [9, 9]}, [unit(10, 1)], device("a", 3, 3, bus="1")))


def test_a_battery_is_named_with_the_period_and_the_amount():
    result = certify(curve_case([1, 1, 1], BATTERY), [[0, "3/2", "-3/2"]])
    assert result.witness == Violation("overfull", F(1, 2), 1, "b")
    assert (result.social_cost, result.max_regret, result.social_gap) == (None, None, None)


def test_a_schedule_of_the_opposite_sign_is_recognised():
    case = curve_case([0, 9], {**BATTERY, "initial": 0})
    assert certify(case, [[-2, 2]]).negative_feasible
    assert not certify(case, [[-3, 3]]).negative_feasible
    assert certify(case, [[-2, 2]], discharge_positive=True).verdict == "equilibrium"


def reserve_kink():
    """In period 1 the cheap unit is full: 8 MW of energy and 2 MW of reserve.

    Its prices there run from (p, rho) = (10, 1) to (14, 5), so p - rho is 9 throughout, whereas
    separate bounds allow anything from 5 to 13. In period 0, p - rho is 11 - 1 = 10.
    """
    units = [
        unit([0, 10], 10, reserve_cost=[0, 1, 0]),
        unit([100, 0], 11, reserve_cost=[0, 1, 0]),
        unit(100, 50, reserve_cost=[0, 5, 0]),
    ]
    vehicle = device("ev", 1, 1, bus="1")
    return network_case({"1": [3, 8]}, units, vehicle, reserve_requirement=2)


def test_the_maximum_over_energy_and_reserve_prices_is_joint():
    result = certify(reserve_kink(), [[1, 0]])
    before, kink = result.prices["1"]
    assert (kink.lower, kink.upper, kink.reserve_lower, kink.reserve_upper) == (10, 14, 1, 5)
    assert kink.upper - kink.reserve_lower > before.lower - before.reserve_upper
    assert (result.verdict, result.max_regret) == ("not-equilibrium", 1)


def test_costs_split_as_in_table_1():
    units = [unit(100, 10, reserve_cost=[0, 2, 0])]
    vehicle = device("ev", 1, 1, bus="1", discomfort=3, count=2)
    result = certify(network_case({"1": [1, 1]}, units, vehicle, reserve_requirement=5), [[0, 1]])
    assert result.costs == SystemCost(generation=F(40), reserve=F(16), discomfort=F(6))
    (account,) = accounts(result)
    assert (account.cost, account.regret) == (DeviceCost(F(10), F(2), F(3)), 3)


def test_market_power_needs_an_affine_curve():
    (account,) = accounts(solve(curve_case([0, 1], device("a", 1, 1))), market_power=True)
    assert (account.regret, account.market_power_regret) == (0, F(1, 8))
    with pytest.raises(InputError, match="affine"):
        accounts(solve(stuck()), market_power=True)


def test_an_irrational_equilibrium_is_undecided_but_schedules_are_still_certified():
    case = curve_case([0, 0], device("a", 1, 1, discomfort="1/2"), coefficients=[1, 0, 0, 0])
    with pytest.raises(Undecided, match="irrational"):
        solve(case)
    result = certify(case, [["1/2", "1/2"]])
    assert (result.verdict, result.max_regret) == ("not-equilibrium", F(1, 4))
    # The cost (x^4 + (1 - x)^4) / 4 + (1 - x) / 2 is 9/32 here, and about 0.2034 at x = 0.8.
    lower, upper = result.social_gap
    assert F(77, 1000) <= lower <= F(78, 1000) <= upper


def test_an_on_off_optimum_passes_though_no_prices_support_it():
    # Both ON/OFF profiles cost 1/2. Half in each period would cost 1/4, and is not allowed.
    case = curve_case([0, 0], device("a", 1, 1, on_off=True))
    result = certify(case, [[1, 0]])
    assert (result.verdict, result.social_gap, result.holds) == ("not-equilibrium", (0, 0), True)
    assert solve(case).least_cost == (F(1, 2), F(1, 2))


@pytest.mark.parametrize(
    "keys",
    [{"power": [4, 2, 2], "min_on_power": [4, 2, 2]}, {"power": 4, "discomfort": 100}],
    ids=["on/off", "discomfort"],
)
def test_an_optimum_is_called_the_flattest_only_where_the_theorem_holds(keys):
    # The on/off optimum (4, 0, 0) has a peak of 5.5, and (0, 2, 2) has one of 5.
    devices = [{"id": "a", "energy": 4, **keys}]
    result = solve({"market": {"slope": 1, "demand": ["1.5", 3, 3]}, "devices": devices})
    assert result.socially_optimal and flattening(result) is None
