"""On sites with very large numbers and zeros: true savings, no false pass and no failed optimum."""

from copy import deepcopy
from fractions import Fraction as F
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refimpl import InputError, certify, describe, load_case
from refimpl import definitions as d
from refimpl.definitions.case import aggregate
from refimpl.verdict import tolerance as tol
from tests.verdict.sites import FAMILIES, misled_schedule, solved_site

TAU = F(1, 10**6)


def on_sites(test):
    """Run a test on seeded sites of every family."""
    seeded = given(random=st.integers(0, 10**6).map(Random))(test)
    few = settings(max_examples=settings.default.max_examples // 4)
    return pytest.mark.parametrize("family", FAMILIES)(few(seeded))


def moved(case, schedule, improvement):
    pairs = zip(case.devices, schedule, strict=True)
    return [improvement.profiles.get(device.id, profile) for device, profile in pairs]


@on_sites
def test_every_move_is_feasible_and_saves_exactly_what_is_said(family, random):
    site, case, best = solved_site(random, family)
    schedule = misled_schedule(random, site, family)
    result = certify(case, schedule)
    assert result.least_cost[0] <= best.social_cost <= result.least_cost[1]
    assert result.optimal is not None and (result.improvement is None) == result.optimal
    if result.optimal:
        return
    after = moved(case, schedule, result.improvement)
    assert d.is_feasible(case, after) and result.improvement.saving > 0
    assert d.social_cost(case, schedule) - d.social_cost(case, after) == result.improvement.saving
    assert describe(result).startswith("Not the cheapest")
    assert d.is_feasible(case, result.better)
    assert d.social_cost(case, result.better) == result.least_cost[1]


@on_sites
def test_a_move_from_a_schedule_in_floats_is_as_true(family, random):
    site, case, _ = solved_site(random, family)
    schedule = [[float(u) for u in row] for row in misled_schedule(random, site, family)]
    result = certify(case, schedule)
    assert result.verdict != "infeasible" and result.optimal is not None
    assert (result.improvement is None) == result.optimal
    if not result.optimal:
        after = certify(case, moved(case, result.schedule, result.improvement))
        assert result.social_cost - after.social_cost == result.improvement.saving > 0


def turnovers(case, schedule):
    """Each device's energy at the magnitude of the site's price, plus that of its own costs."""
    tariff, horizon = case.market, case.horizon
    nets = tariff.readings(aggregate(case, schedule), horizon)
    rates = [
        min(abs(bought), abs(sold)) if not net else abs(bought if net > 0 else sold)
        for net, bought, sold in zip(nets, tariff.price, tariff.export_price, strict=True)
    ]
    return [
        device.count * horizon.integral(abs(u) * p for u, p in zip(row, rates, strict=True))
        + device.count * abs(device.private_cost(row, horizon))
        for device, row in zip(case.devices, schedule, strict=True)
    ]


@on_sites
def test_a_device_that_could_save_a_tenth_of_its_turnover_is_never_optimal(family, random):
    site, case, best = solved_site(random, family)
    misled = misled_schedule(random, site, family)
    for row in range(len(misled)):
        # The others keep the optimum's profiles, so this device can save all of the excess alone.
        schedule = [*best.schedule[:row], misled[row], *best.schedule[row + 1 :]]
        if not d.is_feasible(case, schedule):
            continue
        excess = d.social_cost(case, schedule) - best.social_cost
        if excess > turnovers(case, schedule)[row] / 10:
            result = certify(case, schedule)
            assert result.optimal is False and not result.holds
            assert len(result.improvement.profiles) == 1
    if d.social_cost(case, misled) - best.social_cost > sum(turnovers(case, misled)) / 10:
        assert certify(case, misled).optimal is False


def tightened(site, case, schedule):
    """Copies of a site, each with one limit that the schedule misses by a tenth."""
    hours, nets = case.step, case.market.nets(aggregate(case, schedule))
    changes = [(None, "import_limit_kw", max(nets) / F("1.1"))]
    if not case.market.curtailable:
        changes.append((None, "export_limit_kw", -min(nets) / F("1.1")))
    for k, (given_keys, row) in enumerate(zip(site["devices"], schedule, strict=True)):
        if "power_kw" in given_keys:
            changes.append((k, "power_kw", max(map(abs, row)) / F("1.1")))
        if "energy_kwh" in given_keys and "shortfall_cost_per_kwh" not in given_keys:
            changes.append((k, "energy_kwh", hours * sum(row) / F("0.9")))
        if "capacity_kwh" in given_keys and not given_keys.get("simultaneous"):
            levels = case.devices[k].levels(row, case.horizon)
            changes.append((k, "capacity_kwh", max(levels) / F("1.1")))
        if "constraints" in given_keys:
            limit = {**given_keys["constraints"][0], "min": sum(row) / F("0.9"), "max": 1}
            changes.append((k, "constraints", [limit]))
    for k, key, value in changes:
        if key == "constraints" or value > 0:
            copy = deepcopy(site)
            table = copy["market"] if k is None else copy["devices"][k]
            table[key] = value if key == "constraints" else 1000 * value
            yield copy


@on_sites
def test_a_schedule_that_misses_a_limit_by_a_tenth_never_passes(family, random):
    site, case, best = solved_site(random, family)
    others = list(tightened(site, case, best.schedule))
    for other in random.sample(others, min(len(others), 3)):
        try:
            tight = load_case(other)
        except InputError:  # No profile at all keeps the new limit.
            continue
        result = certify(tight, best.schedule)
        assert result.verdict == "infeasible" and not result.holds
        assert result.passing_tolerance is None and result.improvement is None


@on_sites
def test_an_optimum_with_errors_of_half_the_nudge_passes_as_optimal(family, random):
    _, case, best = solved_site(random, family)
    assert best.holds and best.optimal
    schedule = []
    for device, row in zip(case.devices, best.schedule, strict=True):
        error = TAU / 2 * tol.size(device, row, case.horizon)
        schedule.append([u + random.choice([-1, 0, F(1, 999), 1]) * error for u in row])
    for near in (schedule, [[float(u) for u in row] for row in best.schedule]):
        result = certify(case, near, require_optimal=True)
        assert result.holds and result.optimal and result.improvement is None
        words = describe(result)
        assert words.startswith("The cheapest") and len(words.splitlines()) <= 2
