"""A tariff's closed forms against its program, and periods of unequal length."""

import copy
import random
from fractions import Fraction

from refimpl import load_case
from refimpl.definitions import social_cost
from refimpl.definitions.social import social_program
from refimpl.exact.branching import least
from refimpl.exact.number import INF, ZERO
from tests.sites.random_sites import document, sites


def test_the_bill_and_the_violations_are_those_of_the_program():
    served = refused = 0
    for seed, case in sites(range(120), periods=3):
        draw, horizon = random.Random(seed), case.horizon
        best = least(social_program(case)).best
        schedule = []
        for k, device in enumerate(case.devices):
            drawn = tuple(Fraction(draw.randint(-2, 2)) for _ in case.periods)
            if any(device.violations(drawn, horizon)) and best:
                drawn = tuple(best.point.get(("device", k, "power", t), ZERO) for t in case.periods)
            schedule.append(drawn)
        if any(any(d.violations(p, horizon)) for d, p in zip(case.devices, schedule, strict=True)):
            continue
        fixed = least(social_program(case, {k: (p, ZERO) for k, p in enumerate(schedule)}))
        assert social_cost(case, tuple(schedule)) == fixed.upper, seed
        served, refused = served + (fixed.upper != INF), refused + (fixed.upper == INF)
    assert served > 40
    assert refused > 3


def split(site, period, share):
    """The same site with one period in two parts. Every series keeps its value in both."""
    site, periods = copy.deepcopy(site), len(site["market"]["price"])
    steps = site["step_hours"] if isinstance(site["step_hours"], list) else [1] * periods
    whole = Fraction(steps[period])
    site["step_hours"] = [*steps[:period], whole * share, whole * (1 - share), *steps[period + 1 :]]
    for table in (site["market"], *site["market"].get("demand_charges", ()), *site["devices"]):
        for key, value in table.items():
            if key == "available":
                table[key] = [t for t in range(periods + 1) if t - (t > period) in value]
            elif isinstance(value, list) and not isinstance(value[0], dict):
                table[key] = [*value[: period + 1], *value[period:]]
    return site


def convex(site):
    """The site without the rules under which a shorter period is a further freedom."""
    market, (store, load) = site["market"], site["devices"]
    market["export_price"] = list(map(min, market["export_price"], market["price"]))
    for charge in market.get("demand_charges", ()):
        charge.pop("tiers", None)
    by_period = ("standing_loss", "level_cost")
    for key in (
        "min_on_power",
        "uninterrupted",
        "charge_from_grid",
        "discharge_to_grid",
        *by_period,
    ):
        store.pop(key, None)
        load.pop(key, None)
    store |= {"simultaneous": True, "discharge_power": 2}
    return site


def test_a_period_that_is_split_in_two_leaves_the_least_cost_as_it_is():
    compared = 0
    for seed, _ in sites(range(60)):
        draw, site = random.Random(seed), convex(document(seed))
        finer = split(site, draw.randrange(4), Fraction(draw.choice([1, 2, 5]), 7))
        before, after = (least(social_program(load_case(each))).upper for each in (site, finer))
        assert before == after, seed
        compared += before != INF
    assert compared > 30
