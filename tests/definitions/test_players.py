"""A device's closed forms and shortcuts say what its program says, for every kind of device."""

from fractions import Fraction as F
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl import Undecided, certify, solve
from refimpl.definitions.devices.player import Player
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.prices import Price, PriceSet, between
from refimpl.definitions.response import (
    best_response,
    cheapest,
    cheapest_by_program,
    response_by_program,
    single_prices,
    supporting_prices,
)
from refimpl.exact import branching
from refimpl.exact.branching import least
from refimpl.exact.number import INF
from refimpl.exact.programs import with_costs
from refimpl.files.cases.case import load_case
from tests.builders import row
from tests.random_cases import random_case, random_profile

SEEDS = st.integers(0, 10**6).map(Random)


def vector(random, case):
    rho = [0, 2] if case.pays_reserve else [0]
    return [Price(F(random.randint(-9, 9)), F(random.choice(rho))) for _ in case.periods]


def profiles(random, case, device):
    """A feasible profile, the same with one power changed, and any profile at all."""
    best = cheapest(device, vector(random, case), case.horizon).profile
    t = random.choice(case.periods)
    changed = (*best[:t], best[t] + random.choice([F(1, 4), F(-1, 4)]), *best[t + 1 :])
    return best, changed, random_profile(random, len(best))


@given(SEEDS)
def test_a_profile_has_no_violation_exactly_when_the_program_admits_it(random):
    case = random_case(random, "tariff", convex=False)
    for device in case.devices:
        program = device.program(case.horizon)
        for profile in profiles(random, case, device):
            outside = any(profile[t] for t in set(case.periods) - {*device.movable(len(profile))})
            found = least(device.within(program, profile, F(0)))
            feasible = found.best is not None and not outside
            assert feasible == (not any(device.violations(profile, case.horizon)))
            if feasible:
                assert device.private_cost(profile, case.horizon) == found.lower


@given(SEEDS)
def test_a_devices_reach_is_the_largest_power_of_its_program(random):
    case = random_case(random, "curve", convex=False)
    for device in case.devices:
        program = device.program(case.horizon)
        ends = [F(0)]
        for t, lowest, highest in device.power_ranges(case.horizon):
            for sign in (1, -1):
                outwards = with_costs(program, {("power", t): F(-sign)}, F(0))
                ends.append(-least(outwards).lower)
                assert lowest <= sign * ends[-1] <= highest
        assert device.reach(case.horizon) == Player.reach(device, case.horizon) == max(ends)
        assert device.reach(case.horizon, F(1, 3)) == min(max(ends), F(1, 3))


@given(SEEDS, st.sampled_from(["reserve", "curve"]))
def test_the_shortcuts_to_a_best_response_agree_with_the_program(random, kind):
    case = random_case(random, kind)
    step, paid = case.step, case.pays_reserve
    for device in case.devices:
        prices = vector(random, case)
        jumps = [
            random.choice([PriceSet((p,)), PriceSet((p, Price(p.energy + 3, p.reserve)))])
            for p in prices
        ]
        if not paid:
            jumps[0] = between(prices[0].energy, INF)
        for profile in profiles(random, case, device):
            for sets in (single_prices(prices), jumps):
                saving = response_by_program(
                    device, profile, sets, Horizon(len(profile), step), paid
                ).saving
                assert (
                    best_response(device, profile, sets, Horizon(len(profile), step), paid).saving
                    == saving
                )
                if chosen := supporting_prices(
                    device, profile, sets, Horizon(len(profile), step), paid
                ):
                    assert all(
                        s.lower <= p.energy <= s.upper for s, p in zip(sets, chosen, strict=True)
                    )
                    at_one = best_response(
                        device, profile, single_prices(chosen), Horizon(len(profile), step), paid
                    )
                    assert at_one.saving == saving
            inside = {*device.movable(len(profile))}
            centre = tuple(u if t in inside else F(0) for t, u in enumerate(profile))
            for near in (None, (centre, F(1, 8)), (centre, F(1, 2))):
                by_program = cheapest_by_program(device, prices, Horizon(len(prices), step), near)
                assert (
                    cheapest(device, prices, Horizon(len(prices), step), near).cost
                    == by_program.cost
                )


def lossy(prices, **more):
    battery = {"id": "b", "kind": "storage", "capacity": 1, "initial": 1, "power": 2, **more}
    battery["charge_efficiency"] = "1/2"
    return load_case({"market": {"kind": "tariff", "price": prices}, "devices": [battery]})


def test_a_full_battery_is_paid_to_burn_energy_only_if_it_may():
    # Charging 2 and discharging 1 at once keeps the level, and takes 1 MW at -10.
    assert solve(lossy([-10], simultaneous=True)).social_cost == -10
    assert solve(lossy([-10])).social_cost == 0
    assert certify(lossy([-10], simultaneous=True), [[1]]).verdict == "equilibrium"
    burning = certify(lossy([-10]), [[1]])
    assert (burning.verdict, burning.witness.excess) == ("infeasible", F(1, 2))


def test_branching_finds_the_best_way_to_empty_and_refill():
    # It pays 10 to give 1 MWh, and earns 20 for taking 2. Burning twice would earn 20 in all.
    result = certify(lossy([-10, -10]), [[0, 0]])
    assert (result.max_regret, result.min_max_regret, result.social_gap) == (10, 10, (10, 10))
    assert result.witness.profile == row(-1, 2)


def test_past_its_limit_branching_gives_bounds_and_is_undecided_only_if_it_matters(monkeypatch):
    monkeypatch.setattr(branching, "MOST_PROGRAMS", 1)
    case = lossy([-10] * 5)
    with pytest.raises(Undecided, match=r"branching.*Its cost is -20, and the least is"):
        certify(case, [[-1, 2, -1, 2, 0]], plain=True)
    best = solve(case, plain=True)
    assert best.answer is None and best.least_cost[0] < -20 <= best.least_cost[1]
    loose = certify(case, [[-1, 2, -1, 2, 0]], epsilon=100, plain=True)
    assert loose.verdict.holds and loose.min_max_regret == 0 < loose.max_regret <= 30
