"""The pass over one store's levels, against branch and bound on the site's program."""

from fractions import Fraction

from refimpl import load_case
from refimpl.definitions import social_cost
from refimpl.definitions.social import social_program
from refimpl.exact.branching import least
from refimpl.exact.number import INF
from refimpl.fast.search.level_pass import cheapest_schedule
from tests.sites.random_sites import sites


def test_the_pass_finds_the_least_cost_that_branching_proves():
    compared = 0
    for seed, case in sites(range(90), periods=5, lone_store=True):
        (store,), schedule = case.devices, cheapest_schedule(case)
        if schedule is None and store.rating == INF:
            continue
        proved = least(social_program(case))
        assert proved.lower == proved.upper, seed
        assert (schedule is None) == (proved.best is None), seed
        if schedule:
            assert not any(store.violations(schedule[0], case.horizon)), seed
            assert social_cost(case, schedule) == proved.upper, seed
            compared += 1
    assert compared > 60


def test_a_week_of_equal_branches_is_solved():
    """Buying at 1 and selling at 3, a store of one hour earns 2 in every two hours."""
    market = {"kind": "tariff", "price": [1] * 168, "export_price": 3}
    store = {"id": "b", "kind": "storage", "capacity": 1, "initial": 0, "power": 1}
    case = load_case({"market": market, "devices": [store]})
    assert social_cost(case, cheapest_schedule(case)) == Fraction(-168)
