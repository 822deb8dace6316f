"""Verdicts with searches that fail or mislead, and the bounds on the social gap."""

from dataclasses import replace
from fractions import Fraction as F

import pytest

from refimpl.api.verdicts import Certification
from refimpl.definitions.case import Aggregate, aggregate
from refimpl.definitions.clearing.nearby import nearest_served, prices_near
from refimpl.definitions.clearing.period import clear
from refimpl.definitions.clearing.state import cleared, confirmed_state, market_state, social_cost
from refimpl.definitions.cost import DeviceCost
from refimpl.definitions.majorization import Majorization, Transfer
from refimpl.definitions.prices import Price
from refimpl.exact.number import INF
from refimpl.fast.search.social import social_optimum
from refimpl.support.errors import InputError, Undecided
from refimpl.verdict.accounts import Account, accounts
from refimpl.verdict.candidates import Candidates
from refimpl.verdict.evaluation import Evaluation
from refimpl.verdict.flattening import flattening, require_one_bus
from refimpl.verdict.gap import cost_floor, where_convex
from refimpl.verdict.judgement import Judgement
from refimpl.verdict.optimality import supported
from refimpl.verdict.optimum import Searches
from refimpl.verdict.pricing import price_case
from refimpl.verdict.result import LISTED, SystemCost, Verdict
from tests.builders import curve_case, device, network_case, network_w, row, unit

ZERO, PERCENT, MILLIONTH = F(0), F(1, 100), F(1, 10**6)


def judge(case, *rows, search=social_optimum, optimum=None):
    searches = Searches(search, lambda *_: None, lambda _: True)
    evaluation = Evaluation(case, [row(*powers) for powers in rows])
    return Certification(Judgement(evaluation, Candidates(case, searches, optimum)))


def gives_up(case):
    raise Undecided("no optimum")


def never(case):
    raise AssertionError("no search is needed")


def valley(**more):
    """Prices are 2D in half hours. The optimum (1/2, 3/2) gives the demand (5/2, 5/2), at 25/4."""
    return curve_case([2, 1], device("a", 1, 2), step="1/2", slope=2, intercept=0, **more)


def two_units(*devices, demand=(9, 0), **more):
    """10 MW at 1 in period 0, and 10 MW at 5 in period 1."""
    units = [unit([10, 0], 1), unit([0, 10], 5)]
    devices = devices or [device("a", 2, 2, bus="1")]
    return network_case({"1": list(demand)}, units, *devices, **more)


def test_an_equilibrium_at_single_prices_needs_no_search():
    for case, powers, cost in (
        (valley(), ("1/2", "3/2"), F(25, 4)),
        (two_units(demand=(1, 1)), (2, 0), 8),
    ):
        result = judge(case, powers, search=never).result(MILLIONTH)
        assert result.verdict is Verdict.EQUILIBRIUM and result.witness is None
        assert (result.social_cost, result.social_gap, result.socially_optimal) == (
            cost,
            (0, 0),
            True,
        )
        assert (result.deviations, result.deviation_count, result.optimum) == ((), 0, None)
        assert (result.tolerance, result.epsilon, result.served) == (
            MILLIONTH,
            None,
            result.aggregate,
        )


def test_without_an_optimum_the_own_prices_bound_the_gap():
    # The cost is 17/2 at prices (8, 2), where the regret is 6.
    result = judge(valley(), (2, 0), search=gives_up).result(ZERO)
    assert (result.social_cost, result.social_gap) == (F(17, 2), (0, 6))
    assert (result.socially_optimal, result.optimal) == (None, False)


def test_an_optimum_is_believed_only_if_its_cost_meets_its_floor():
    case = two_units()
    optimum = social_optimum(case)

    def believed(*powers):
        return supported(judge(case, powers, optimum=optimum).judgement, optimum)

    result = believed(1, 1)
    assert (result.verdict, result.max_regret, result.social_gap) == ("equilibrium", 0, (0, 0))
    assert (result.social_cost, result.tolerance, result.optimum) == (15, 0, optimum)
    assert result.billing == {"1": (Price(5), Price(5))}
    assert believed(0, 2) is None and believed(2, 0) is None


def test_floors_and_ceilings():
    case = two_units(device("a", 1, 2, bus="1"), step="1/2")
    feasible, short, unserved = (Evaluation(case, [row(*u)]) for u in ((0, 2), (0, 1), (2, 0)))
    assert [one.cost_ceiling(ZERO) for one in (feasible, short, unserved)] == [F(19, 2), INF, INF]
    assert [social_cost(case, one.schedule) for one in (feasible, unserved)] == [F(19, 2), INF]
    # At the prices (1, 5), inflexible demand costs 9/2 and the device 1.
    assert cost_floor(feasible, market_state(case, feasible.aggregate)) == F(11, 2)


def test_on_a_polynomial_curve_a_tangent_is_taken_where_demand_can_be():
    # Net of renewables, that is from 0 to 4.
    case = curve_case(
        [2, 1], device("a", 1, 2), step="1/2", coefficients=[1, 0, 0], renewables=[0, 1]
    )
    state = market_state(case, Aggregate({"system": row(9, -3)}, row(0, 0)))
    assert where_convex(case, state).aggregate.demand == {"system": (4, 1)}


def test_nearby_prices_come_as_near_to_the_aim_as_the_drift_allows():
    # At bus 2 the price jumps from 2 to 10 where the line fills, at a demand of 2.
    case, aim = network_w([0], [0]), {"1": (Price(F(2)),), "2": (Price(F(5)),)}
    seen = Aggregate({"1": row(0), "2": row("2.1")}, row(0))
    for reach, demand, price in (("0.2", 2, 5), ("0.05", "2.05", "10.05")):
        drift = Aggregate({"1": row(0), "2": row(reach)}, row(0))
        state = prices_near(case, seen, drift, seen, aim)
        assert (state.aggregate.demand["2"], state.vector["2"][0].energy) == (row(demand), F(price))


def test_a_device_that_passes_at_its_own_prices_asks_for_no_search():
    content = judge(two_units(demand=(1, 1)), ("1.99", "0.01"), search=never)
    assert content.verdict(PERCENT).verdict == "approximate-equilibrium"


def test_prices_that_a_search_proposes_are_checked():
    case = two_units()
    best = social_optimum(case)
    state = confirmed_state(case, best.aggregate, best.point, best.duals)
    assert state.vector == {"1": (Price(5), Price(5))}
    with pytest.raises(AssertionError, match="not valid"):
        confirmed_state(case, best.aggregate, best.point, {**best.duals, ("balance", "1", 1): F(4)})


def test_the_nearest_aggregate_that_can_be_served():
    units = [unit(10, 1, reserve_cost=[0, 1, 0])]
    case = network_case({"1": [0] * 3}, units, reserve_requirement=4)
    # In period 2, demand less reserve is 1 too high. Each gives half of that.
    seen, drift = (
        Aggregate({"1": row(1, 1, 9)}, row(0, 0, 2)),
        Aggregate({"1": row(1, 1, 1)}, row(1, 1, 1)),
    )
    served = nearest_served(case, seen, drift, cleared(case, seen))
    assert served == Aggregate({"1": row(1, 1, "17/2")}, row(0, 0, "5/2"))
    seen, drift = (
        replace(seen, demand={"1": row(7, 8, 12)}),
        Aggregate({"1": row(0, 0, 9)}, row(0, 0, 9)),
    )
    unserved = nearest_served(case, seen, drift, cleared(case, seen))
    assert (unserved.period, unserved.violations[0].excess) == (1, 2)


def test_a_search_that_finds_nothing_leaves_no_gap():
    result = judge(two_units(demand=(1, 1)), (1, 1), search=lambda *_: None).result(MILLIONTH)
    assert (result.verdict, result.social_gap, result.socially_optimal) == (
        "not-equilibrium",
        None,
        None,
    )


def test_whether_a_schedule_is_optimal_can_be_left_open():
    result = judge(valley(), ("1/2", "3/2")).result(ZERO)
    assert replace(result, social_gap=(ZERO, F(1))).socially_optimal is None
    assert replace(result, social_gap=(PERCENT, F(1))).socially_optimal is False
    assert replace(result, violation_count=1).socially_optimal is None


@pytest.mark.parametrize("digits", [3, 4, 5, 6])
def test_the_least_power_of_ten_that_passes(digits):
    error = F(1, 10**digits)
    case = curve_case([0, 9], device("a", 1, 1))
    result = judge(case, (1 + error, -error)).result(F(1, 10**7))
    assert (result.verdict, result.passing_tolerance) == ("infeasible", error)


def test_with_an_epsilon_no_tolerance_forgives_a_regret():
    judged = judge(curve_case([0, 9], device("a", 1, 1)), ("0.999", "0.001"))
    assert judged.result(ZERO).passing_tolerance == F(1, 1000)
    result = judged.result(MILLIONTH, F(1, 1000))
    assert (result.verdict, result.passing_tolerance) == ("not-equilibrium", None)
    assert result.epsilon == F(1, 1000)
    assert judged.verdict(PERCENT, F(1, 1000)).verdict == "not-equilibrium"


def test_network_limits_are_listed_before_those_of_devices():
    case = two_units(device("a", 2, 2, bus="1"))
    result = judge(case, ("1.01", "0.98")).verdict(PERCENT)
    assert [(v.device, v.excess) for v in result.violations] == [(None, PERCENT), ("a", PERCENT)]
    assert (result.violation_count, result.served.demand) == (2, {"1": row(10, "0.98")})
    fleet = [device(f"d{k}", 2, 2, bus="1") for k in range(LISTED)]
    result = judge(two_units(*fleet, demand=(0, 0)), *[("1.01", "0.98")] * LISTED).verdict(PERCENT)
    assert (len(result.violations), result.violation_count) == (LISTED, LISTED + 1)
    assert (result.verdict, result.prices) == ("infeasible", None)


def test_the_opposite_sign_must_suit_every_device_and_the_network():
    pair = two_units(device("a", 1, 2, bus="1"), device("b", 1, 2, bus="1"))
    assert judge(pair, (-1, 0), (0, -1)).result(ZERO).negative_feasible
    assert judge(pair, (-1, 0), (0, "-1.001")).result(PERCENT).negative_feasible
    assert not judge(pair, (-1, 0), (0, 1)).result(ZERO).negative_feasible
    assert not judge(pair, (-1, 0), (-1, 0)).result(ZERO).negative_feasible


def test_the_state_and_the_prices_of_a_network_in_half_hours():
    units = [unit(100, 10, reserve_cost=[0, 2, 0])]
    case = network_case({"1": [1, 3]}, units, reserve_requirement=5, step="1/2")
    seen = Aggregate(case.inflexible, row(1, 5))
    state = market_state(case, seen)
    assert state.costs == SystemCost(F(20), F(4))
    assert (list(state.prices), len(state.prices)) == (["1"], 1)
    priced = price_case(case, seen)
    assert (priced.case, priced.aggregate, priced.cost) == (case, seen, 24)
    assert (priced.prices, priced.reserve_prices) == ({"1": ((10, 10),) * 2}, ((2, 2), (0, 2)))
    beyond = Aggregate({"1": row(1, 200)}, seen.reserve)
    priced = price_case(case, beyond)
    assert (priced.case, priced.aggregate, priced.cost) == (case, beyond, None)
    priced = price_case(valley(), aggregate(valley(), [row(2, 0)]))
    assert (priced.cost, priced.prices, priced.clearings) == (
        F(17, 2),
        {"system": ((8, 8), (2, 2))},
        (),
    )


def test_accounts_with_market_power():
    # Moving x saves 6x/2 at fixed prices, and (10x - 4x^2)/2 at its own: most at x = 5/4.
    result = judge(valley(), (2, 0)).result(ZERO)
    assert list(accounts(result, market_power=True)) == [
        Account("a", 1, DeviceCost(8, 0, 0), 6, F(25, 8))
    ]
    assert next(accounts(result)).market_power_regret is None
    with pytest.raises(InputError, match=r"^an infeasible schedule has no prices, so .* accounts$"):
        next(accounts(judge(valley(), (0, 0)).result(ZERO)))
    with pytest.raises(
        InputError, match=r"^market power is worked out only on an affine price curve$"
    ):
        accounts(judge(two_units(), (1, 1)).result(ZERO), market_power=True)


def test_the_flattening_of_net_demand():
    case = valley(renewables=[1, 0])
    evidence = Majorization((2, 2), (3, 1), (1, 0), (Transfer(0, 1, 1),))
    assert flattening(judge(case, (2, 0)).result(ZERO)) == evidence
    assert flattening(judge(case, (1, 1)).result(ZERO)) == Majorization((2, 2), (2, 2), (0, 1), ())
    assert flattening(judge(case, (2, 0), search=gives_up).result(ZERO)) is None
    assert flattening(judge(case, (2, "0.001")).result(PERCENT)) is None
    assert flattening(judge(two_units(), (1, 1)).result(ZERO)) is None
    require_one_bus(case)
    for other in (two_units(), "a game"):
        with pytest.raises(
            InputError, match=r"^majorization applies only to a price-curve market$"
        ):
            require_one_bus(other)


def test_each_account_has_its_own_regret_net_of_reserve():
    # Net of reserve, period 0 costs 10 - 2 and period 1 costs 9.
    units = [unit([100, 0], 10, reserve_cost=[0, 2, 0]), unit([0, 100], 9, reserve_cost=[0, 0, 0])]
    vehicles = (device(name, 1, 1, bus="1") for name in "ab")
    case = network_case({"1": [1, 1]}, units, *vehicles, reserve_requirement=5)
    result = judge(case, (1, 0), (0, 1)).verdict(ZERO)
    assert [account.regret for account in accounts(result)] == [0, 1]


def test_clearings_of_equal_demand_differ_by_the_reserve_still_needed():
    units = [unit(10, 1, reserve_cost=[0, 2, 0])]
    network = network_case({"1": [1, 1]}, units, reserve_requirement=[5, 3]).market
    costs = [clear(network, t, {"1": F(1)}, F(r)).reserve_cost for t, r in ((0, 0), (0, 1), (1, 3))]
    assert costs == [10, 8, 0]
    unserved = clear(network, 1, {"1": F(11)}, F(3))
    assert unserved.period == 1 and unserved.ray["balance", "1"] > 0


def test_a_verdict_stands_where_the_search_for_advice_gives_up():
    result = judge(two_units(demand=(1, 1)), (1, 1), search=gives_up).result(ZERO)
    assert (result.verdict, result.passing_tolerance) == ("not-equilibrium", None)


def test_the_social_cost_adds_its_three_parts():
    assert SystemCost(F(40), F(16), F(6)).total == 62


def test_the_reference_bus_has_no_congestion():
    clearing = clear(network_w([0], [0]).market, 0, {"1": F(1), "2": F(3)})
    assert [clearing.congestion(bus).points for bus in "12"] == [(Price(0),), (Price(11 - 3),)]
