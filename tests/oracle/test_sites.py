"""On seeded random sites, the least cost is that of an independent MILP and of brute force."""

import os
import random
from collections import Counter
from math import inf

import pytest

import refimpl
from refimpl.oracle import cases
from refimpl.oracle.strategies import FAMILIES
from tests.oracle import brute_force
from tests.oracle.needs import needs
from tests.oracle.solvers import site

SEEDS = range(1000 if os.environ.get("HYPOTHESIS_PROFILE") == "deep" else 30)
RULES = {
    *("min_on_power", "uninterrupted", "on_off", "charge_from_grid", "discharge_to_grid"),
    *("daily_discharge", "final_value", "export_above_import", "curtailable", "limits"),
    *("demand_charges", "when", "per", "peak_so_far", "tiers", "import_limit", "export_limit"),
}


def test_the_least_cost_is_the_milps_and_the_milps_schedule_passes():
    seen = set()
    for seed in SEEDS:
        options = {"max_periods": 6, "counts": True, "unequal_periods": seed % 3 == 0}
        drawn = cases("tariff", real_devices=True, site_rules=True, **options)
        case = FAMILIES[drawn].first(f"site {seed}").case
        (cost, schedule), best = site.optimum(case), refimpl.solve(case)
        assert best.optimal and best.social_cost == pytest.approx(cost, rel=1e-7, abs=1e-6), seed
        assert refimpl.certify(case, schedule, require_optimal=True).holds, seed
        seen.update(needs(case))
    assert not RULES - seen


def test_tiny_sites_agree_with_brute_force():
    seen, outcomes = set(), Counter()
    for seed in SEEDS:
        rng = random.Random(seed)
        keys = brute_force.tiny_site(rng)
        costs = {u: brute_force.social_cost(keys, u) for u in brute_force.whole_schedules(keys)}
        least, case = min(costs.values()), refimpl.load_case(keys)
        try:
            best = refimpl.solve(case)
        except refimpl.InputError:
            assert least == inf, seed
            continue
        # Only a schedule with a fraction of a MW can be cheaper than all that were tried.
        assert brute_force.social_cost(keys, best.schedule) == best.social_cost <= least, seed
        outcomes[best.social_cost == least] += 1
        assert best.social_cost == least or not brute_force.is_whole(best.schedule), seed
        for schedule, cost in rng.sample(list(costs.items()), min(2, len(costs))):
            result = refimpl.certify(case, schedule, tolerance=0, require_optimal=True)
            assert result.social_cost == (None if cost == inf else cost), (seed, schedule)
            assert result.answer == (cost == best.social_cost), (seed, schedule)
        seen.update(needs(case))
    assert not RULES - seen and outcomes[True] > 2 * outcomes[False]
