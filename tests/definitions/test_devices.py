from fractions import Fraction as F

import pytest

from refimpl.definitions.cost import DeviceCost, cost_change, device_cost
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.prices import Price, PriceSet
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF
from tests.builders import battery, double, load, row

HALF = F(1, 2)


def broken(device, *powers):
    return [
        (v.limit, v.excess, v.period)
        for v in device.violations(row(*powers), Horizon(len(row(*powers)), HALF))
    ]


@pytest.mark.parametrize(
    ("powers", "expected"),
    [
        ((2, 0, 1, 0), []),
        ((3, 0, 0, 0), [("power", 1, 0)]),
        ((1, "1/2", "3/2", 0), [("unavailable", HALF, 1)]),
        ((2, 0, 2, -1), [("negative-power", 1, 3)]),
        ((2, 0, 0, 0), [("energy-shortfall", HALF, 2)]),
        ((2, 0, 2, 0), [("energy-surplus", HALF, 2)]),
    ],
)
def test_the_feasible_set_of_a_load(powers, expected):
    assert broken(load("3/2", 2, (0, 2)), *powers) == expected


def test_on_off_allows_one_part_filled_period_for_the_remainder():
    appliance = load("3/2", 2, range(3), on_off=True)
    assert broken(appliance, 1, 0, 2) == []
    assert broken(appliance, "1/2", "1/2", 2) == [("on-off", HALF, 0), ("on-off", HALF, 1)]
    assert broken(load(1, 2, range(2), on_off=True), 1, 1) == [("on-off", 1, 0), ("on-off", 1, 1)]


def test_whether_a_device_can_finish():
    assert [load(e, 2, (0, 2)).has_feasible_profile(Horizon(4, HALF)) for e in (-1, 0, 2, 3)] == [
        False,
        True,
        True,
        False,
    ]
    finals = [
        battery(9, 4, 2, discharge=1, final=f).has_feasible_profile(Horizon(2, F(1)))
        for f in (1, 2, 8, 9)
    ]
    assert finals == [False, True, True, False]


@pytest.mark.parametrize(
    ("powers", "expected"),
    [
        ((2, -3, -1, 2), []),
        ((2, 1, -3, 0), [("overfull", HALF, 1)]),
        ((-3, 2, 1, 0), [("empty", HALF, 0)]),
        ((-2, 3, -1, 0), [("power", 1, 1)]),
        ((2, -4, 2, 0), [("discharge-power", 1, 1)]),
        ((0, 0, 0, 1), [("final-level-high", HALF, 3)]),
        ((0, -1, 0, 0), [("final-level-low", HALF, 3)]),
    ],
)
def test_the_feasible_set_of_a_battery(powers, expected):
    assert broken(battery(2, 1, 2, discharge=3), *powers) == expected


def test_a_violation_knows_its_unit():
    assert [Violation(name, HALF, 0).unit for name in ("empty", "power")] == ["MWh", "MW"]


def test_a_batterys_reserve_is_limited_by_its_power_and_by_its_energy():
    # Levels 2, 1/2, 1 could last half an hour at 4, 1, 2; the power could drop by 5, 0, 4.
    assert battery(2, 1, 2, discharge=3).reserve(row(2, -3, 1), Horizon(3, HALF)) == (4, 0, 2)


def test_a_vehicles_cost_splits_into_energy_reserve_and_discomfort():
    vehicle, profile = load(2, 2, (0, 1, 3), discomfort=3), row(1, 1, 0, 2)
    assert vehicle.missed_energy(profile, Horizon(len(profile), HALF)) == {0: 0, 1: HALF, 3: 1}
    prices = [Price(F(p), F(rho)) for p, rho in [(10, 1), (20, 0), (99, 9), (30, 2)]]
    cost = device_cost(vehicle, profile, prices, Horizon(len(profile), HALF))
    assert (cost, cost.total) == (DeviceCost(F(45), F(5, 2), F(9, 2)), 47)


def test_a_deviation_buys_at_the_upper_price_and_sells_at_the_lower():
    vehicle, prices = load(1, 2, range(3)), double((2, 10), (3, 5), (1, INF))
    assert cost_change(vehicle, row(2, 0, 0), row(0, 2, 0), prices, Horizon(3, HALF), False) == 3
    assert cost_change(vehicle, row(2, 0, 0), row(0, 0, 2), prices, Horizon(3, HALF), False) == INF


def test_the_bounds_of_a_price_set():
    prices = PriceSet((Price(F(10), F(0)), Price(F(14), F(3))), (Price(F(1), F(1)),))
    assert (prices.lower, prices.upper) == (10, INF)
    assert (prices.reserve_lower, prices.reserve_upper) == (0, INF)
    assert (prices.net_lower, prices.net_upper) == (10, 11)
