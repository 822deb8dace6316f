"""The single swap of each scheme, against hand calculations and the printed formulas."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl import InputError, steps
from refimpl.definitions.case import aggregate
from refimpl.definitions.clearing.state import social_cost
from refimpl.definitions.cost import cost_change
from refimpl.definitions.gamma import gamma
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.markets.curve import CurveMarket
from refimpl.definitions.swaps.bounds import Swap, energy_bound, swapped
from refimpl.definitions.swaps.maps import is_trajectory, round_successors, successors
from refimpl.definitions.swaps.position import Position
from refimpl.oracle.strategies import scheduled_cases
from refimpl.schemes import maps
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


def test_gamma_takes_prices_and_s_j_on_a_curve_takes_demand():
    # Demand (0, 1, 4) has the prices (0, 1, 16). By demand, gamma is 4 * 3/2 * 2 for the swap to
    # period 0 and 3 * 2 * 2 to period 1, which tie. By price it is 48 and 60.
    case = curve_case(["-1/2", 1, 2], device("a", "5/2", 2), points=[[-9, -9], [1, 1], [4, 16]])
    schedule, load = [[Fraction(1, 2), 0, 2]], case.devices[0]
    assert [gamma(case, schedule, load, to, 2) for to in (0, 1)] == [48, 60]
    assert successors(case, schedule, load) == [(row(2, 0, "1/2"),), (row("1/2", "3/2", "1/2"),)]


def test_gamma_names_what_it_cannot_take():
    case = curve_case([0, 0], device("a", 1, 1))
    with pytest.raises(InputError, match="from 0 to 1, not to -1"):
        gamma(case, [[1, 0]], case.devices[0], -1, 0)
    with pytest.raises(InputError, match="defined for loads"):
        gamma(replace(case, devices=[battery(1, 0, 1)]), [[0, 0]], battery(1, 0, 1), 1, 0)


def test_a_trajectory_follows_the_map():
    case = curve_case([0, 0, 0], device("a", 1, 1))
    path = [[[1, 0, 0]], [row("1/2", 0, "1/2")], [row("1/2", "1/4", "1/4")]]
    assert is_trajectory(case, path)
    assert not is_trajectory(case, path[::2])


@given(scheduled_cases(counts=True))
def test_on_one_bus_the_swaps_are_the_printed_ones(drawn):
    case, schedule = drawn
    load, u, demand = case.devices[0], schedule[0], net_demand(case, schedule)
    gammas, free, full = {}, {}, {}
    for to, away in product(load.available, repeat=2):
        gap, room = demand[away] - demand[to], min(load.power - u[to], u[away])
        gammas[to, away] = gap * (load.power - u[to]) * u[away]
        free[to, away] = min(room, max(gap, 0) / Fraction(2 * load.count))
        full[to, away] = room if room == free[to, away] else 0
    best = {pair: free[pair] for pair in gammas if gammas[pair] == max(gammas.values())}
    for scheme, sizes in {"gamma-swap": best, "free-swap": free, "one-shot": full}.items():
        printed = [Swap(*pair, size) for pair, size in sizes.items() if size]
        assert maps.allowed_swaps(case, schedule, 0, scheme) == printed
    assert maps.greatest_gamma_pairs(case, schedule, 0) == [pair for pair in best if best[pair]]


@given(scheduled_cases("dc", linear_costs=True, max_periods=3))
def test_on_a_network_the_pairs_are_those_of_greatest_gamma(drawn):
    case, schedule = drawn
    load = case.devices[0]
    gammas = {p: gamma(case, schedule, load, *p) for p in product(load.available, repeat=2)}
    best = [pair for pair, value in gammas.items() if value == max(gammas.values()) > 0]
    assert maps.greatest_gamma_pairs(case, schedule, 0) == best


@given(NETWORKS | scheduled_cases(on_off=True, max_devices=3, **EVERYTHING), st.data())
def test_every_step_of_gamma_swap_is_a_successor(drawn, data):
    case, schedule = drawn
    rule = data.draw(st.sampled_from(["first", "last"]))
    played = steps(case, "gamma-swap", start=schedule, rounds=1, grid=0, rule=rule)
    profiles = list(schedule)
    for step in played:
        allowed = successors(case, profiles, case.devices[step.index])
        profiles[step.index] = step.profile
        assert tuple(profiles) in allowed
    if isinstance(case.market, CurveMarket):
        assert tuple(profiles) in round_successors(case, schedule)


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
    assert energy_bound(Position(store, profile, Horizon(len(profile), step)), to=2, away=0) == 4
    assert energy_bound(Position(store, profile, Horizon(len(profile), step)), to=0, away=2) == 2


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
        assert not list(owner.violations(new, case.horizon))
        own = cost_change(owner, profile, new, prices, case.horizon, case.pays_reserve)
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


def test_gamma_and_successors_make_floats_exact_and_refuse_what_does_not_fit():
    case = curve_case([0, 0], device("a", 1, 1))
    (load,), half = case.devices, Fraction(1, 2)
    ((profile,),) = successors(case, [[0.75, 0.25]], load)
    assert profile == (half, half) and all(isinstance(power, Fraction) for power in profile)
    assert gamma(case, [["3/4", "1/4"]], load, 1, 0) == half * Fraction(3, 4) ** 2
    for call in (successors, partial(gamma, to=1, away=0)):
        with pytest.raises(InputError, match="profiles of 2 powers"):
            call(case, [[1]], load)
        with pytest.raises(InputError, match="devices"):
            call(case, [[1, 0]], replace(load, id="b"))
