"""What a schedule adds up to, and the demands that can occur."""

from dataclasses import replace
from fractions import Fraction as F
from itertools import product

import pytest

from refimpl.definitions.case import Aggregate, Case, aggregate, discomfort
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.markets.curve import CurveMarket, PolynomialCurve
from refimpl.definitions.markets.network import Bus, Network
from refimpl.definitions.reach import reach
from tests.builders import battery, load, row

SCHEDULE = row(1, "1/2"), row(1, -1)


def two_buses(**market):
    network = Network("dc", (Bus("1", row(5, 6)), Bus("2", row(1, 4))), (), (), **market)
    vehicle = load("3/4", 1, (0, 1), discomfort=3, bus="1", count=2)
    return Case(
        Horizon(2, F(1, 2)), network, [vehicle, replace(battery(4, 1, 2, 1), bus="2", count=3)]
    )


def test_demand_adds_up_by_bus_and_reserve_over_all_buses():
    # Each battery offers min(3, 2) and then min(2, 0).
    seen = aggregate(two_buses(reserve_requirement=row(9, 9)), SCHEDULE)
    assert seen == Aggregate({"1": (7, 7), "2": (4, 1)}, (8, 1))
    assert seen.at(1) == {"1": 7, "2": 1}


@pytest.mark.parametrize(
    "market", [{}, {"reserve_requirement": row(9, 9), "device_reserve": False}]
)
def test_reserve_counts_only_where_it_is_paid(market):
    assert aggregate(two_buses(**market), SCHEDULE).reserve == (0, 0)


def test_discomfort_counts_every_device_of_a_row():
    # A call in either period leaves 1/4 MWh lacking.
    assert discomfort(two_buses(), SCHEDULE) == 2 * 3 * F(1, 2)


@pytest.mark.parametrize("function", [aggregate, discomfort])
def test_a_schedule_must_have_a_row_for_each_device(function):
    with pytest.raises(ValueError, match="shorter"):
        function(two_buses(), SCHEDULE[:1])


@pytest.mark.parametrize(
    "device",
    [
        load(10, 2, (0, 1, 2), count=3),
        load(6, 2, (0, 2)),
        load(2, 2, (0, 1, 2)),
        battery(4, 2, 1, 2),
        battery(4, 0, 2, 2),
        battery(12, 2, 2, 1, final=12),
        battery(12, 12, 1, 2, final=2),
        battery(20, 10, 2, 1),
        battery(20, 10, 1, 2, final=14),
        replace(battery(6, 4, 2, 2, final=0), count=2),
    ],
)
def test_the_reach_is_that_of_all_feasible_profiles(device):
    """With whole numbers and 2 h periods, the corners of the feasible set are whole too."""
    step, line = F(2), PolynomialCurve(row(1, 0))
    feasible = [
        u
        for u in product(row(-2, -1, 0, 1, 2), repeat=3)
        if not any(device.violations(u, Horizon(len(u), step)))
    ]
    for period in range(3):
        powers = [device.count * profile[period] for profile in feasible]
        for side, extreme, lift in ((0, min, -100), (1, max, 100)):
            demand = tuple(F(1 + lift * (t == period)) for t in range(3))
            market = CurveMarket(line, demand, row(1, 1, 1))
            found = reach(Case(Horizon(3, step), market, [device]), market)
            assert found[side] == lift + extreme(powers)
