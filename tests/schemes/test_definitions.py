"""The single swap of each scheme, against hand calculations and the printed formulas."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl.definitions.case import aggregate
from refimpl.definitions.cost import cost_change
from refimpl.definitions.gamma import best_pairs
from refimpl.definitions.gamma import swap_gain as gamma
from refimpl.definitions.markets.state import market_state, social_cost
from refimpl.oracle.strategies import scheduled_cases
from refimpl.schemes import maps, one_bus
from refimpl.schemes.swap import Swap, energy_room, swapped
from tests.builders import battery, curve_case, device, network_case, network_w, row, unit

EVERYTHING = {"storage": True, "discomfort": True, "counts": True}
NETWORKS = scheduled_cases("dc", reserve=True, linear_costs=True, max_periods=3, **EVERYTHING)


def net_demand(case, schedule):
    demand = aggregate(case, schedule).demand["system"]
    return tuple(case.market.net(t, level) for t, level in enumerate(demand))


def test_a_tie_gives_every_successor():
    case = curve_case([0, 0, 0], device("a", 1, 1))
    assert maps.greatest_gamma_pairs(case, [row(1, 0, 0)], 0) == [(1, 0), (2, 0)]
    assert maps.successors(case, [row(1, 0, 0)]) == [
        (row("1/2", "1/2", 0),),
        (row("1/2", 0, "1/2"),),
    ]


def test_the_map_composes_the_devices_in_order():
    # Demand (2, 0): a moves all its power, and b then finds the demand level.
    case = curve_case([0, 0], device("a", 1, 1), device("b", 1, 1))
    assert maps.successors(case, [row(1, 0), row(1, 0)]) == [(row(0, 1), row(1, 0))]


def test_a_row_moves_as_one():
    # Demand (4, 1) is level once the four devices together have moved 3/2.
    case = curve_case([0, 1], device("a", 1, 1, count=4))
    assert maps.allowed_swaps(case, [row(1, 0)], 0) == [Swap(1, 0, Fraction(3, 8))]


@given(scheduled_cases(counts=True))
def test_on_one_bus_the_general_choice_is_the_printed_one(drawn):
    case, schedule = drawn
    load, profile, demand = case.devices[0], schedule[0], net_demand(case, schedule)
    printed = {
        "gamma-swap": (one_bus.gamma_pairs, one_bus.swap_size),
        "free-swap": (one_bus.free_pairs, one_bus.swap_size),
        "one-shot": (one_bus.free_pairs, one_bus.full_swap_size),
    }
    for scheme, (pairs, size) in printed.items():
        swaps = [Swap(*p, size(load, profile, demand, *p)) for p in pairs(load, profile, demand)]
        assert maps.allowed_swaps(case, schedule, 0, scheme) == [s for s in swaps if s.amount]


@given(scheduled_cases("dc", linear_costs=True, max_periods=3))
def test_on_a_network_the_pairs_are_those_of_greatest_gamma(drawn):
    case, schedule = drawn
    load, profile = case.devices[0], schedule[0]
    prices = market_state(case, aggregate(case, schedule)).prices[load.bus]
    pairs = best_pairs(load, lambda *pair: gamma(load, profile, prices, *pair))
    paying = [pair for pair in pairs if gamma(load, profile, prices, *pair) > 0]
    assert maps.greatest_gamma_pairs(case, schedule, 0) == paying


def test_the_swap_stops_at_a_price_jump_where_tcns19_5_has_no_arg_min():
    # Moving x to period 0 costs 1 + x up to the line's limit at x = 1, and 9 + x past it. Period 1
    # saves 5 - x. So the difference tends to -2, jumps to 6, and has no least absolute value.
    case = network_w([0, 3], [1, 0], device("a", 2, 4))
    choice = maps.choice_of(case, [row(0, 2)], 0)
    direction = choice.position.direction(0, 1)
    assert choice.broadcast.slope_before(direction, Fraction(1)) == -2
    assert choice.broadcast.slope_before(direction, Fraction(1001, 1000)) == Fraction(6002, 1000)
    assert maps.allowed_swaps(case, [row(0, 2)], 0) == [Swap(0, 1, Fraction(1))]


def test_the_swap_stops_where_the_price_becomes_infinite():
    # Period 0 stays the cheaper, but its unit gives out after 1/2 MW.
    units = [{"bus": "1", "min": 0, "max": ["1/2", 100], "cost": [1, 0, 0]}]
    case = network_case({"1": [0, 9]}, units, device("a", 2, 2, bus="1"))
    assert maps.allowed_swaps(case, [row(0, 2)], 0) == [Swap(0, 1, Fraction(1, 2))]


def test_among_equally_cheap_sizes_the_swap_is_the_least():
    # The price is 1 up to 4 MW and 5 above. From demand (0, 5) any x from 1 to 3 costs the same.
    case = network_case({"1": [0, 2]}, [unit(4, 1), unit(9, 5)], device("a", 3, 3, bus="1"))
    assert maps.allowed_swaps(case, [row(0, 3)], 0) == [Swap(0, 1, Fraction(1))]


def test_the_energy_bound_of_a_battery():
    # Levels (3, 2, 1) out of 4, in half hours.
    store, profile, step = battery(4, 1, 4), row(4, -2, -2), Fraction(1, 2)
    assert energy_room(store, profile, step, to=2, away=0) == 4
    assert energy_room(store, profile, step, to=0, away=2) == 2


@pytest.mark.parametrize(
    ("curve", "moved"),
    [
        ({"slope": 1, "intercept": 0}, Fraction(3, 2)),  # x + 1 = 4 - x
        ({"points": [[0, 0], [3, 3], [4, 9]]}, Fraction(3, 2)),  # the same, past a bend at x = 1
        ({"coefficients": [1, 0, 0]}, Fraction(15, 8)),  # x^2 + 1 = (4 - x)^2
    ],
)
def test_d_weighs_discomfort_against_the_prices(curve, moved):
    # Each MW put off to period 1 is missed if reserve is called then, at a discomfort of 1.
    case = curve_case([2, 0], device("a", 2, 2, discomfort=1), **curve)
    assert maps.bounds(case, [row(2, 0)], 0, to=1, away=0) == maps.Bounds(2, 2, 2, moved)


def test_an_irrational_d_is_approached_from_below():
    case = curve_case([2, 0], device("a", 2, 2, discomfort=1), coefficients=[1, 0, 0, 0])
    d = maps.bounds(case, [row(2, 0)], 0, to=1, away=0).d
    assert d**3 + 1 < (4 - d) ** 3
    above = d + Fraction(1, 10**12)
    assert above**3 + 1 > (4 - above) ** 3


@given(NETWORKS | scheduled_cases(**EVERYTHING), st.data())
def test_delta_meets_energy19_lemma_1(drawn, data):
    case, schedule = drawn
    index = data.draw(st.sampled_from(range(len(schedule))))
    owner, profile = case.devices[index], schedule[index]
    choice = maps.choice_of(case, schedule, index)
    prices = choice.broadcast.prices
    for pair in choice.pairs[:2]:
        delta = maps.bounds(case, schedule, index, *pair).delta
        assert delta == choice.size(pair) > 0

        def after(amount, pair=pair):
            return [*schedule[:index], swapped(profile, *pair, amount), *schedule[index + 1 :]]

        new = after(delta)[index]
        assert not list(owner.violations(new, case.step))
        own = cost_change(owner, profile, new, prices, case.step, case.pays_reserve)
        assert own == choice.position.direction(*pair).slope(prices) * delta * case.step < 0
        cost = social_cost(case, after(delta))
        assert cost < social_cost(case, after(delta * Fraction(99, 100)))
        assert cost <= social_cost(case, after(min(choice.bound(pair), delta * Fraction(101, 100))))


@given(NETWORKS)
def test_reserve_swap_takes_every_pair_of_largest_delta(drawn):
    case, schedule = drawn
    periods = case.devices[0].movable(len(case.periods))
    deltas = {(a, b): maps.bounds(case, schedule, 0, a, b).delta for a in periods for b in periods}
    largest = [Swap(*p, delta) for p, delta in deltas.items() if delta == max(deltas.values()) > 0]
    assert maps.allowed_swaps(case, schedule, 0, "reserve-swap") == largest
