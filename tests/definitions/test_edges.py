"""The definitions at the edges of their domains, by hand."""

from datetime import datetime
from fractions import Fraction as F

import pytest

from refimpl.definitions.cost import DeviceCost, cost_change, device_cost
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.markets.circle import PI, point_at, radians, regular_polygon
from refimpl.definitions.markets.curve import PiecewiseLinearCurve, PolynomialCurve
from refimpl.definitions.markets.losses import Voltage, with_losses
from refimpl.definitions.markets.network import (
    Bus,
    Generator,
    Line,
    Loss,
    Network,
    PiecewiseCost,
    QuadraticCost,
)
from refimpl.definitions.prices import Price, PriceSet, as_sets, between, single
from refimpl.definitions.violation import Violation
from refimpl.exact.number import INF
from tests.builders import battery, load, row

HALF = F(1, 2)


def points(*pairs):
    return tuple(row(*pair) for pair in pairs)


@pytest.mark.parametrize(
    ("initial", "final", "possible"),
    [
        (0, 0, True),
        (9, 9, True),
        (0, 6, True),
        (0, "6.1", False),
        (9, 5, True),
        (9, "4.9", False),
        ("-0.1", 0, False),
        (0, "-0.1", False),
        ("9.1", 9, False),
        (9, "9.1", False),
    ],
)
def test_whether_a_battery_can_reach_its_final_level(initial, final, possible):
    assert battery(9, initial, 3, 2, final=final).has_feasible_profile(Horizon(2, F(1))) == possible


@pytest.mark.parametrize(
    ("energy", "possible"), [(0, True), (3, True), ("3.1", False), ("-0.1", False)]
)
def test_whether_a_load_can_finish(energy, possible):
    assert load(energy, 2, (0, 2, 3)).has_feasible_profile(Horizon(4, HALF)) == possible


def test_each_violation_has_its_excess_period_and_device():
    assert list(load(1, 2, (0, 1, 2)).violations(row("-1/2", 3, 0, "1/4"), Horizon(4, HALF))) == [
        Violation("negative-power", HALF, 0, "a"),
        Violation("power", 1, 1, "a"),
        Violation("unavailable", F(1, 4), 3, "a"),
        Violation("energy-surplus", F(3, 8), 2, "a"),
    ]
    assert list(load(1, 2, ()).violations(row(0, 0), Horizon(2, HALF))) == [
        Violation("energy-shortfall", 1, 0, "a")
    ]
    assert list(
        load("3/2", 2, (0, 1, 2), on_off=True).violations(row("1/2", "3/2", 1), Horizon(3, HALF))
    ) == [
        Violation("on-off", HALF, 1, "a"),
        Violation("on-off", HALF, 0, "a"),
    ]
    assert list(battery(2, 1, 2, 3).violations(row(3, -6, "5/2", 1), Horizon(4, HALF))) == [
        Violation("power", 1, 0, "b"),
        Violation("overfull", HALF, 0, "b"),
        Violation("discharge-power", 3, 1, "b"),
        Violation("empty", HALF, 1, "b"),
        Violation("power", HALF, 2, "b"),
        Violation("final-level-high", F(1, 4), 3, "b"),
    ]


def test_the_energy_lacking_after_a_call():
    vehicle, profile = load(2, 3, (0, 2, 3), discomfort=5), row(1, 0, 1, 2)
    assert vehicle.energy_lack(profile, Horizon(len(profile), HALF)) == {0: -1, 2: 0, 3: 1}
    assert vehicle.private_cost(profile, Horizon(len(profile), HALF)) == 5


def test_a_batterys_reserve_and_bill_in_half_hours():
    # The levels are 3/2, 1/2 and 1.
    storage, profile = battery(4, 1, 2, 3), row(1, -2, 1)
    assert storage.reserve(profile, Horizon(len(profile), HALF)) == (3, 1, 2)
    prices = [Price(F(4), F(1)), Price(F(6), F(0)), Price(F(2), F(3))]
    assert device_cost(storage, profile, prices, Horizon(len(profile), HALF)) == DeviceCost(
        -3, F(9, 2), 0
    )
    # At rest it offers 2 throughout.
    sets = as_sets({"bus": tuple(prices)})["bus"]
    assert cost_change(
        storage, profile, row(0, 0, 0), sets, Horizon(len(profile), HALF), True
    ) == F(7, 2)
    assert (
        cost_change(storage, profile, row(0, 0, 0), sets, Horizon(len(profile), HALF), False) == 3
    )


def test_a_battery_can_change_its_reserve_where_it_keeps_its_power():
    prices = [single(F(0)), single(F(0), F(5)), single(F(0))]
    assert (
        cost_change(battery(4, 1, 9), row(0, 0, 0), row(2, 0, -2), prices, Horizon(3, HALF), True)
        == -5
    )


@pytest.mark.parametrize("short", [0, 1])
def test_a_bill_needs_a_price_for_each_period(short):
    profile, prices = row(1, 1, 1)[: 3 - short], [Price(F(1))] * (2 + short)
    with pytest.raises(ValueError, match="zip"):
        device_cost(load(3, 1, (0, 1)), profile, prices, Horizon(len(profile), HALF))


def test_the_bounds_of_a_set_with_reserve():
    prices = PriceSet((Price(F(10), F(1)), Price(F(14), F(7))))
    assert (prices.lower, prices.upper, prices.reserve_lower, prices.reserve_upper) == (
        10,
        14,
        1,
        7,
    )
    assert (prices.net_lower, prices.net_upper) == (7, 9)
    assert PriceSet(prices.points, (Price(HALF),)).charge(F(1)) == INF


def test_double_prices_with_infinite_ends():
    down, up = Price(-1), Price(1)
    assert between(F(2), F(5)) == PriceSet((Price(2), Price(5)))
    assert between(-INF, F(5)) == PriceSet((Price(5),), (down,))
    assert between(F(2), INF) == PriceSet((Price(2),), (up,))
    assert between(-INF, INF) == PriceSet((Price(0),), (down, up))


def test_a_bent_curve_on_both_sides_of_zero():
    curve = PiecewiseLinearCurve(points((-2, -5), (-1, 1), (1, 3), (3, 4), (4, 8)))
    assert [curve.price(x) for x in row(-3, "-3/2", 0, 2, "7/2", 5)] == list(
        row(-11, -2, 2, "7/2", 6, 12)
    )
    assert [curve.cost(x) for x in row(-2, "-1/2", 0, "1/2", 4)] == list(
        row("1/2", "-7/8", 0, "9/8", "31/2")
    )
    assert curve.increasing(F(0), F(1))


@pytest.mark.parametrize(
    ("corners", "rising"),
    [
        ([(0, 0), (1, 1)], True),
        ([(0, 0)], False),
        ([(0, 0), (0, 1)], False),
        ([(0, 1), (1, 1)], False),
    ],
)
def test_a_curve_of_points_must_rise_in_both_coordinates(corners, rising):
    assert PiecewiseLinearCurve(points(*corners)).increasing(F(0), F(1)) == rising


def test_slopes_and_ranges_of_curves():
    assert PiecewiseLinearCurve(points((1, 2), (3, 8), (4, 11))).slope == 3
    parabola = PolynomialCurve(row(1, 0, 0))
    assert parabola.increasing(F(0), F(2)) and not parabola.increasing(F(-1), F(2))


def test_clock_times_without_a_zone():
    assert Horizon(4, HALF).clock(1) is None
    assert Horizon(4, HALF, datetime(2018, 1, 1, 23)).clock(3) == datetime(2018, 1, 2, 0, 30)


def test_the_costs_of_generators():
    assert QuadraticCost(*row(2, 3, 5)).at(F(4)) == 49
    cost = PiecewiseCost(points((1, 5), (3, 9), (7, 29)))
    assert cost.pieces == [(2, 3), (5, -6)]
    assert [cost.at(power) for power in row(0, 2, 9)] == [3, 7, 39]


def test_islands_and_their_references():
    fixed = {"min_angle": F(0), "max_angle": F(0)}
    buses = tuple(Bus(name, row(0), **(fixed if name == "c" else {})) for name in "abcdefg")
    lines = tuple(Line(s + t, s, t, F(1)) for s, t in ("ac", "df", "ec", "fa", "bg", "cd"))
    network = Network("dc", buses, lines, ())
    assert ["".join(bus.id for bus in island) for island in network.islands] == ["acdef", "bg"]
    assert network.references == dict.fromkeys("acdef", "c") | dict.fromkeys("bg", "b")


def test_the_conditions_of_a_period_are_all_that_varies():
    units = (
        Generator("G", "a", row(1, 2), F(9), QuadraticCost()),
        Generator("H", "a", F(0), row(7, 8), QuadraticCost()),
    )
    network = Network("dc", (Bus("a", row(0, 0), row(4, 5)), Bus("b", row(0, 0))), (), units)
    assert network.conditions(1) == (5, 2, 8)
    assert [unit.limits(1) for unit in units] == [(2, 9), (0, 8)]


def test_losses_are_tangents_behind_the_transformer():
    # g = 6 and b = -8. The angle is 1/4, and the magnitudes behind the tap are 3 and 1.
    line = Line("L", "a", "b", F(4), resistance=F(3), tap=F(2), shift=HALF)
    network = Network("linear-ac", (), (line,), (), base_mva=F(50))
    point = {"a": Voltage(F(6), F(1)), "b": Voltage(F(1), F(1, 4))}
    (lossy,) = with_losses(network, point).lines
    assert lossy.loss == Loss(*row("3/2", 3, "-195/16"))
    assert lossy.reactive_loss == Loss(*row(2, 4, "-65/4"))


def test_points_on_the_circle():
    assert radians(F(90)) == PI / 2
    assert regular_polygon(4) == ((1, 0), (0, 1), (-1, 0), (0, -1))
    assert point_at(F(5, 4)) == (0, 1)
    # The best fraction for tan(15 degrees) = 2 - sqrt(3) with a denominator up to 2000.
    tangent = F(362, 1351)
    assert point_at(F(1, 12)) == (
        (1 - tangent**2) / (1 + tangent**2),
        2 * tangent / (1 + tangent**2),
    )
