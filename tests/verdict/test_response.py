from fractions import Fraction as F

from hypothesis import given, settings
from hypothesis import strategies as st

from refimpl.definitions.devices.load import Load
from refimpl.definitions.gamma import demand_as_prices, paying_pair, swap_gain
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.market_power import anticipating_response
from refimpl.definitions.prices import Price, PriceSet
from refimpl.definitions.response import Response, best_response, cheapest_profile
from refimpl.exact.number import INF, ONE, ZERO
from refimpl.exact.optimise import minimise
from refimpl.exact.program import Constraint, Program, Variable, equation
from tests.builders import battery, double, flat, load, row

PERIODS = 4
halves = st.integers(0, 6).map(lambda n: F(n, 2))
price = st.builds(Price, st.integers(-2, 5).map(F), st.integers(0, 3).map(F))
rays = st.lists(st.sampled_from([Price(ONE), Price(-ONE), Price(ONE, ONE)]), max_size=1)
singles = price.map(lambda one: PriceSet((one,)))
price_sets = st.builds(
    PriceSet, st.lists(price, min_size=1, max_size=3).map(tuple), rays.map(tuple)
)
prices = st.one_of(
    st.lists(kind, min_size=PERIODS, max_size=PERIODS) for kind in (singles, singles | price_sets)
)
steps = st.sampled_from([ONE, F(1, 2)])


@st.composite
def loads(draw, step, discomforts=(0, 1, 3)):
    available = tuple(sorted(draw(st.sets(st.integers(0, PERIODS - 1), min_size=1))))
    profile = tuple(min(draw(halves), F(2)) * (t in available) for t in range(PERIODS))
    return load(sum(profile) * step, 2, available, draw(st.sampled_from(discomforts))), profile


@st.composite
def batteries(draw, step):
    levels, profile = [draw(halves)], []
    for _ in range(PERIODS):
        profile.append(min(max(draw(halves) - 1, -levels[-1] / step), (3 - levels[-1]) / step))
        levels.append(levels[-1] + profile[-1] * step)
    return battery(3, levels[0], 2, discharge=1, final=levels[-1]), tuple(profile)


def regret_by_plain_lp(device, profile, prices, step, pays_reserve):
    """The feasible set in powers, as printed, with an epigraph for each maximum."""
    times = range(PERIODS)
    before = device.reserve(profile, Horizon(len(profile), step))
    variables = [Variable(("u", t), device.floor(t), device.limit(t)) for t in times]
    variables += [Variable(("bill", t), linear=step) for t in times]
    variables += [Variable(("r", t)) for t in times]
    rows = [equation(("energy",), {("u", t): ONE for t in times}, sum(profile))]
    for t in times:
        if isinstance(device, Load):
            rows.append(equation(("9", t), {("r", t): ONE, ("u", t): -ONE}, ZERO))
            if t in device.available:
                later = sum(device.power * step for s in device.available if s > t)
                variables.append(Variable(("missed", t), ZERO, linear=device.discomfort))
                terms = {("missed", t): ONE} | {("u", s): step for s in range(t)}
                rows.append(Constraint(("17", t), terms, lower=device.energy - later))
        else:
            stored, start = {("u", s): step for s in range(t + 1)}, device.initial
            by_power = {("r", t): ONE, ("u", t): -ONE}
            rows.append(Constraint(("7", t), stored, -start, device.capacity - start))
            rows.append(Constraint(("10a", t), by_power, upper=device.discharge_power))
            rows.append(Constraint(("10b", t), stored | {("r", t): -step}, lower=-start))
        points = [(one, -ONE) for one in prices[t].points] + [(one, ZERO) for one in prices[t].rays]
        for k, ((p, rho), bill) in enumerate(points):
            rho *= pays_reserve
            terms = {("u", t): p, ("r", t): -rho, ("bill", t): bill}
            rows.append(Constraint(("price", t, k), terms, upper=p * profile[t] - rho * before[t]))
    least = minimise(Program(tuple(variables), tuple(rows))).value
    return device.private_cost(profile, Horizon(len(profile), step)) - least


@settings(max_examples=max(300, settings().max_examples))
@given(st.data(), steps, prices, st.booleans())
def test_every_best_response_equals_a_plain_lp(data, step, prices, pays_reserve):
    device, profile = data.draw(loads(step) | batteries(step))
    response = best_response(device, profile, prices, Horizon(len(profile), step), pays_reserve)
    assert list(device.violations(response.profile, Horizon(len(response.profile), step))) == []
    assert response.saving == regret_by_plain_lp(device, profile, prices, step, pays_reserve)


@settings(max_examples=max(200, settings().max_examples))
@given(st.data(), steps, prices)
def test_the_gamma_test_equals_the_best_response_test(data, step, prices):
    device, profile = data.draw(loads(step, discomforts=(0,)))
    content = best_response(device, profile, prices, Horizon(len(profile), step), False).saving == 0
    assert (paying_pair(device, profile, prices) is None) == content


def test_gamma_by_hand():
    vehicle, profile, demand = load(4, 3, range(3)), row(1, 2, 1), row(1, 6, 1)
    assert swap_gain(vehicle, profile, demand_as_prices(demand), 0, 1) == 5 * 2 * 2
    assert swap_gain(vehicle, profile, double((1, 2), (5, 9), (1, 1)), 0, 1) == 3 * 2 * 2
    assert swap_gain(vehicle, row(3, 1, 0), double((1, INF), (5, 9), (1, 1)), 0, 1) == 0


def test_a_load_moves_from_the_dearest_periods_to_the_cheapest():
    response = best_response(
        load(2, 2, range(4)), row(2, 2, 0, 0), flat(9, 5, 1, 5), Horizon(4, F(1, 2)), False
    )
    assert response == Response(row(0, 2, 2, 0), F(8))


def test_a_battery_buys_at_1_and_sells_at_4():
    response = best_response(
        battery(1, 0, 1), row(0, 0, 0, 0), flat(1, 4, 2, 2), Horizon(4, ONE), False
    )
    assert (response.profile[:2], response.saving) == (row(1, -1), 3)


def test_the_cheapest_profile_breaks_ties_for_the_earlier_period():
    prices = [Price(F(p)) for p in (2, 2, 1, 2)]
    assert cheapest_profile(load("5/2", 1, range(4)), prices, Horizon(len(prices), ONE)) == row(
        1, "1/2", 1, 0
    )


def test_a_profile_outside_its_limits_keeps_its_own_energy():
    response = best_response(
        load(1, 1, range(3)), row("-1/10", 1, "1/5"), flat(9, 1, 5), Horizon(3, ONE), False
    )
    assert response.saving == 0


def test_counting_its_own_effect_a_device_gains_at_equal_prices():
    # Demand (0, 1) and u = (1, 0): the bill (1 - x)^2 + (1 + x) x is least at x = 1/4.
    response = anticipating_response(
        load(1, 1, range(2)), row(1, 0), row(1, 1), ONE, Horizon(2, ONE)
    )
    assert response == Response(row("3/4", "1/4"), F(1, 8))
