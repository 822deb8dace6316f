"""The baselines and the figures that compare schemes."""

from dataclasses import astuple
from fractions import Fraction
from unittest import mock

from hypothesis import given
from hypothesis import strategies as st

from refimpl.api.schemes import compare, run
from refimpl.definitions.cost import device_cost
from refimpl.definitions.response import cheapest_profile, earliest_profile
from refimpl.oracle.strategies import cases
from refimpl.schemes import baselines
from refimpl.schemes.figures import figures
from refimpl.schemes.options import BASELINES
from refimpl.verdict.accounts import accounts
from tests.builders import curve_case, device, network_case, row, unit

MIXED = {"storage": True, "discomfort": True, "counts": True}


def test_the_table_of_a_hand_calculation():
    case = curve_case([4, 0, 2], device("a", 1, 1, count=2))
    table = {line.name: astuple(line.figures) for line in compare(case).rows}
    # Generation, social and device cost, finishing time, peak and regret.
    assert table["time-greedy"] == (20, 20, 6, 1, 6, 6)
    assert table["price-greedy"] == table["optimum"] == (12, 12, 2, 2, 4, 0)
    assert table["no-flexibility"] == row("44/3", "44/3", "8/3", 3, "14/3", 2)
    assert table["gamma-swap"] == table["one-shot"] == table["optimum"]


def test_no_flexibility_offers_no_reserve_and_feels_no_discomfort():
    units = [unit(20, 1, reserve_cost=[0, 2, 0])]
    vehicle = device("a", 2, 1, bus="1", discomfort=5)
    case = network_case({"1": [1, 1]}, units, vehicle, reserve_requirement=3)
    assert astuple(run(case, "no-flexibility").result.costs) == (4, 12, 0)
    assert astuple(run(case, "time-greedy").result.costs) == (4, 8, 10)


def test_price_greedy_avoids_an_infinite_price_and_may_overload():
    case = network_case({"1": [3, 2]}, [unit(3, 1)], device("a", 2, 2, bus="1"))
    done = run(case, "price-greedy")
    assert (done.result.schedule, done.result.verdict) == ((row(0, 2),), "infeasible")
    assert astuple(figures(done.result)) == (None, None, None, 2, 4, None)
    assert "no row for the optimum" in compare(case, ["optimum"]).notes[0]


@given(cases(**MIXED) | cases("dc", reserve=True, max_periods=3, **MIXED))
def test_each_baseline_is_what_the_device_would_choose(case):
    prices = baselines.inflexible_prices(case)
    cheapest = [cheapest_profile(one, prices[one.bus], case.horizon) for one in case.devices]
    earliest = [earliest_profile(one, len(case.periods), case.horizon) for one in case.devices]
    plain = baselines.price_greedy(case, prices)
    assert list(baselines.time_greedy(case)) == earliest
    with mock.patch.object(baselines, "LAYERED_FROM", 0):
        assert list(baselines.time_greedy(case)) == earliest
        mixed = baselines.price_greedy(case, prices)
    for one, *profiles in zip(case.devices, plain, mixed, cheapest, strict=True):
        assert not any(list(one.violations(profile, case.horizon)) for profile in profiles)
        # Only a load without discomfort has a rule for ties: it takes the earlier period.
        assert getattr(one, "discomfort", 1) or profiles[0] == profiles[2]
        assert (
            len({device_cost(one, u, prices[one.bus], case.horizon).total for u in profiles}) == 1
        )


@given(cases(counts=True, on_off=True), st.sampled_from(BASELINES))
def test_layers_give_loads_the_same_baselines_and_figures(case, name):
    plain = run(case, name).result
    with mock.patch.object(baselines, "LAYERED_FROM", 0):
        layered = run(case, name).result
    assert tuple(layered.schedule) == plain.schedule
    assert figures(layered) == figures(plain)


@given(cases("dc", reserve=True, max_periods=3, **MIXED))
def test_the_mean_device_cost_is_the_mean_of_the_accounts(case):
    result = run(case, "price-greedy").result
    rows = list(accounts(result))
    mean = Fraction(sum(a.count * a.cost.total for a in rows), sum(a.count for a in rows))
    assert figures(result).mean_device_cost == mean
