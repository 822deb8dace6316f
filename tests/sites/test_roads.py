"""The twins give the plain definitions' answers on sites with every rule."""

import random
from fractions import Fraction

from refimpl import InputError, certify, load_case, solve
from refimpl.fast import choose
from refimpl.fast.search import searches
from tests.sites.random_sites import document, sites
from tests.sites.test_tariffs import convex

FIGURES = ("verdict", "social_cost", "bill", "max_regret", "optimal", "violation_count")


def disagreements(seeds):
    for seed, case in sites(seeds):
        if seed % 2:
            site = convex(document(seed))
            site["devices"] = site["devices"][: 1 if "limits" not in site["market"] else 2]
            case = load_case(site)
        try:
            best = solve(case)
        except InputError:
            continue
        draw = random.Random(seed)
        noisy = [[u + Fraction(draw.randint(-1, 1), 10**9) for u in row] for row in best.schedule]
        idle = [[0] * len(case.periods), *best.schedule[1:]]
        for schedule in (best.schedule, noisy, idle):
            quick, plain = certify(case, schedule), certify(case, schedule, plain=True)
            for name in FIGURES:
                if getattr(quick, name) != getattr(plain, name):
                    yield seed, name, getattr(quick, name), getattr(plain, name)
            for result in (quick, plain):
                if not result.least_cost[0] <= best.social_cost <= result.least_cost[1]:
                    yield seed, "least_cost", result.least_cost, best.social_cost


def test_the_twins_agree_with_the_plain_road(monkeypatch):
    monkeypatch.setattr(choose, "EXACT_CELLS", 0)
    monkeypatch.setattr(searches, "LONG_HORIZON", 0)
    assert list(disagreements(range(24))) == []


def test_the_value_of_the_last_level_counts_on_a_long_horizon():
    """The battery fills with 2 MWh at 1, and each is worth 3 at the end."""
    store = {"id": "b", "kind": "storage", "capacity": 2, "initial": 0, "power": 2}
    store |= {"final": "free", "final_value": 3}
    case = load_case({"market": {"kind": "tariff", "price": [1] * 1100}, "devices": [store]})
    assert solve(case).social_cost == certify(case, [[2] + [0] * 1099]).social_cost == 2 - 6
