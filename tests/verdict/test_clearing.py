"""Prices and shortages of small networks, against calculations by hand."""

from fractions import Fraction as F

import pytest

from refimpl import InputError
from refimpl.api.pricing import prices
from refimpl.definitions.clearing.limits import binding
from refimpl.definitions.clearing.period import clear
from refimpl.definitions.prices import Price
from refimpl.exact.number import INF
from tests.builders import network_case, network_w, unit


def line(source, target, limit="inf", reactance="0.1", **more):
    return {"from": source, "to": target, "reactance": reactance, "limit": limit, **more}


def cleared(case, period=0, reserve=0):
    demand = {bus: row[period] for bus, row in case.inflexible.items()}
    return clear(case.market, period, demand, F(reserve))


@pytest.mark.parametrize("kind", ["dc", "linear-ac"])
@pytest.mark.parametrize("step", [1, "1/2", 3])
def test_two_units_jump_where_one_is_full(kind, step):
    units = [unit(100, 10), unit(100, 30)]
    result = prices(network_case({"1": [0, 50, 100, 200]}, units, step=step, kind=kind))
    assert result.prices["1"] == ((-INF, 10), (10, 10), (10, 30), (30, INF))
    assert result.cost == (500 + 1000 + 4000) * F(step)


def test_network_w_jumps_where_its_line_fills():
    result = prices(network_w([0, 0, 0], [1, 2, 3]))
    assert result.prices == {"1": ((1, 1), (2, 2), (2, 2)), "2": ((1, 1), (2, 10), (11, 11))}
    congestion = result.clearings[1].congestion("2")
    assert (congestion.lower, congestion.upper) == (0, 8)


def test_a_loop_prices_a_bus_above_every_cost():
    # Line 1-3 carries 2/3 of unit 1 and 1/3 of unit 2. One more MW at bus 3 takes two more of
    # unit 2 and one less of unit 1.
    lines = [line(1, 2), line(2, 3), line(1, 3, limit=50)]
    units = [unit(200, 10), unit(200, 20, bus="2")]
    result = prices(network_case({"1": 0, "2": 0, "3": 90}, units, lines=lines))
    assert [result.prices[bus][0] for bus in "123"] == [(10, 10), (20, 20), (30, 30)]
    assert result.cost == 60 * 10 + 30 * 20
    clearing = result.clearings[0]
    assert binding(clearing.program, clearing.solution.point) == ("limit of line 1-3",)


def test_parallel_lines_share_by_reactance():
    lines = [line(1, 2, limit=20), line(1, 2, reactance="0.2")]
    case = network_case({"1": 0, "2": 50}, [unit("inf", 1), unit("inf", 5, bus="2")], lines=lines)
    point = cleared(case).solution.point
    assert (point["flow", "1-2"], point["flow", "1-2#2"], point["output", "G2"]) == (20, 10, 20)


@pytest.mark.parametrize("kind", ["dc", "linear-ac"])
def test_islands_closed_lines_and_empty_buses(kind):
    units = [unit(10, 3), unit(10, 7, bus="2"), unit(10, 9, bus="3")]
    demand = {"1": 1, "2": 1, "3": 1, "4": 0}
    result = prices(network_case(demand, units, lines=[line(1, 2, limit=0)], kind=kind))
    assert [result.prices[bus][0] for bus in "1234"] == [(3, 3), (7, 7), (9, 9), (-INF, INF)]


def test_a_lossy_link_raises_the_price_at_its_end():
    link = {"from": 1, "to": 2, "loss_share": "0.2", "fixed_loss": 1}
    result = prices(network_case({"1": 0, "2": 7}, [unit(100, 8)], links=[link]))
    assert (result.cost, result.prices["2"][0]) == (80, (10, 10))


def test_piecewise_costs_jump_at_their_corners():
    curve = {"bus": 1, "max": 30, "cost": {"points": [[0, 5], [10, 25], [20, 75]]}}
    result = prices(network_case({"1": [10, 25]}, [curve]))
    assert (result.cost, result.prices["1"]) == (25 + 100, ((2, 5), (5, 5)))


def test_limits_by_period_are_not_confused_by_the_cache():
    result = prices(network_case({"1": [5, 5, 5]}, [unit([9, 5, 2], 1), unit(9, 4)]))
    assert result.prices["1"] == ((1, 1), (1, 4), (4, 4))


def test_energy_and_reserve_prices_move_together():
    # Unit 1 is full with 6 of output and 4 of reserve. With m the value of its capacity,
    # p = 10 + m and rho = 1 + m, until unit 2 would give reserve at 5.
    units = [unit(10, 10, reserve_cost=[1, 0]), unit(10, 30, reserve_cost=[5, 0])]
    clearing = cleared(network_case({"1": 6}, units, reserve_requirement=5), reserve=1)
    assert clearing.prices("1").points == (Price(10, 1), Price(14, 5))
    assert clearing.prices("1").rays == ()
    assert (clearing.generation_cost, clearing.reserve_cost) == (60, 4)
    assert clearing.prices("1").charge(F(1), F(1)) == 9


@pytest.mark.parametrize(
    ("case", "limit", "excess", "conflict"),
    [
        (network_case({"1": 13}, [unit(10, 1)]), "maximum of generator G1", 3, "demand at bus 1"),
        (
            network_case({"1": 1}, [unit(10, 1, min=3)]),
            "minimum of generator G1",
            2,
            "surplus at bus 1",
        ),
        (
            network_case({"1": 0, "2": 3}, [unit(10, 1)], lines=[line(1, 2, limit=2)]),
            "limit of line 1-2",
            1,
            "demand at bus 2",
        ),
        (
            network_case({"1": 8}, [unit(10, 1, reserve_cost=[0, 0])], reserve_requirement=6),
            "reserve requirement",
            4,
            "maximum of generator G1",
        ),
        (network_case({"1": 0, "2": 5}, [unit(9, 1)]), "demand at bus 2", 5, "demand at bus 2"),
    ],
)
def test_a_shortage_names_its_limits_and_the_excess(case, limit, excess, conflict):
    unserved = cleared(case)
    assert [(v.limit, v.excess, v.unit) for v in unserved.violations] == [(limit, excess, "MW")]
    assert {limit, conflict} <= set(unserved.conflict)


def test_equal_periods_are_each_named_when_unserved():
    result = prices(network_case({"1": [11, 1, 11]}, [unit(10, 1)]))
    assert [period.violations[0].period for period in result.unserved] == [0, 2]


def test_a_cost_without_a_floor_is_refused():
    with pytest.raises(InputError, match=r"no least value.*G1, G2"):
        cleared(network_case({"1": 1}, [unit("inf", 1), unit(0, 2, min="-inf")]))
