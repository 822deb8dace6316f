"""A seeded search for a forged pass. It pushes every choice that a format leaves to its extremes.

The schedules fail by so much that no honest evidence could pass them. To show that the search can
find a hole, it is also run against checkers in which one has been opened.
"""

import json
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction as F
from itertools import product
from random import Random
from unittest.mock import patch

import pytest

from proofs import checker
from refimpl import certify, load_case
from refimpl.certificates.build import certificate
from refimpl.certificates.devices import DeviceEvidence
from refimpl.certificates.stakes import Stakes
from refimpl.definitions.case import Aggregate
from refimpl.definitions.clearing.nearby import prices_near
from refimpl.definitions.prices import Price
from refimpl.definitions.response import cheapest_profile
from refimpl.exact.number import INF
from refimpl.verdict import tolerance as tol
from refimpl.verdict.judgement import Judgement
from refimpl.verdict.result import Verdict
from tests.certificates.documents import FIXTURES, forged, objection, with_hole
from tests.random_cases import MARKETS, random_case

TOLERANCE, HUGE = F(1, 10**6), F(10**12)
EXTREME_PRICE = json.loads((FIXTURES / "forged" / "extreme-price.json").read_text())


def accepted(flaw, documents):
    return sum(flaw(json.dumps(document).encode()) is None for document in documents)


def failing(market, seed):
    """A feasible schedule that fails even at a hundred times the tolerance."""
    random = Random(f"{market}{seed}")
    while True:
        case = random_case(random, market)
        guess = [Price(F(random.randint(-9, 9))) for _ in case.periods]
        schedule = [cheapest_profile(device, guess, case.horizon) for device in case.devices]
        if certify(case, schedule, tolerance=100 * TOLERANCE).verdict is Verdict.NOT_EQUILIBRIUM:
            return certify(case, schedule)


def idle_at_a_limit():
    """A battery forgoes 100, while in period 0 every price from 70 up is valid."""
    return certify(load_case(EXTREME_PRICE["case"]), EXTREME_PRICE["schedule"])


@contextmanager
def unscrupulous():
    """The builder then refuses no regret, and takes the cheapest profile within the nudge."""
    honest = DeviceEvidence.cheap_and_near

    def cheapest(own, prices, tolerance, enough):
        return honest(own, prices, tolerance, -INF)

    with (
        patch.object(Stakes, "allowed", lambda *_: HUGE**2),
        patch.object(DeviceEvidence, "cheap_and_near", cheapest),
    ):
        yield


def forgeries(result, random, tries):
    """Claims of a pass, with the best multipliers and nearby profiles for extreme prices.

    The demands go to the corners of the drift, and the prices as far as they stay valid. Some
    tries take the demands or the profiles beyond what the claimed tolerance allows.
    """
    case, seen = result.case, result.aggregate
    pairs = zip(case.devices, result.schedule, strict=True)
    sizes = [tol.size(device, profile, case.horizon) for device, profile in pairs]

    def extremes():
        return tuple(random.choice([-HUGE, 0, HUGE]) for _ in case.periods)

    for _ in range(tries):
        wide, stretch = (random.choice([1, 1, 1, 2, 10**7]) for _ in range(2))
        drift = tol.drift(case, result.schedule, sizes, wide * TOLERANCE)
        aim = Aggregate({bus: extremes() for bus in seen.demand}, extremes())
        rho = [abs(x) * case.pays_reserve for x in extremes()]
        prices = {bus: tuple(map(Price, extremes(), rho)) for bus in seen.demand}
        nearby = prices_near(case, seen, drift, aim, prices)
        lie = replace(result, verdict=Verdict.APPROXIMATE, deviations=(), nearby=(nearby,))
        with unscrupulous():
            document = certificate(replace(lie, tolerance=stretch * TOLERANCE))
        document["claim"]["tolerance"] = str(TOLERANCE)
        yield document
        yield with_other_sides(document, random)


def with_other_sides(document, random):
    """The same, with the evidence for the stake turned round, scaled up or left empty."""
    sides = {}
    for name, side in document["evidence"].get("sides", {}).items():
        scale = random.choice([HUGE, -1, 0, 1])
        if isinstance(direction := side["direction"], dict):
            direction = {key: str(scale * F(x)) for key, x in direction.items()}
        else:
            direction += random.choice([-1, 0, 1])
        sides[name] = {"sign": random.choice([-1, 0, 1]), "direction": direction}
    return document | {"evidence": document["evidence"] | {"sides": sides}}


@pytest.mark.parametrize("market", MARKETS)
def test_no_forged_pass_verifies(market):
    random = Random(market)
    for seed in range(4):
        assert not accepted(checker.flaw, forgeries(failing(market, seed), random, 5)), seed


HOLES = {
    "a stake at the chosen prices": (
        "paid - least <= self.allowed(d)",
        "paid - least <= self.tolerance * max(map(abs, prices.values()))",
    ),
    "any feasible profile": ("abs(v - u) <= nudge", "True"),
    "any demand": ('need(near, f"a demand of {span.owner} is beyond the drift")', ""),
}


def test_the_search_finds_each_hole_that_is_opened():
    documents = list(forgeries(idle_at_a_limit(), Random(0), 60))
    assert not accepted(checker.flaw, documents)
    for hole, passages in HOLES.items():
        assert accepted(with_hole("checker.py", *passages).flaw, documents), hole


def forgeries_of_format_1():
    """The idle battery again, with each nearby price, demand and potential at its extremes."""
    optimum = "evidence.nearby.optimum"
    for price, moved, potential, edge in product(
        (70, 1000, HUGE), (0, F(3, 500_000), 2), (20, 70), (0, 50)
    ):
        first = {"balance/n": price, "output/G1": 20 - price, "output/G2": 70 - price}
        yield forged(
            EXTREME_PRICE,
            {
                f"{optimum}.schedule.idle": ["0", str(moved), str(-moved)],
                f"{optimum}.periods.0.multipliers": {key: str(x) for key, x in first.items()},
                f"{optimum}.periods.1.dispatch.output/G1": str(3 + moved),
                f"{optimum}.periods.1.edges.balance/n": str(edge),
                f"{optimum}.periods.2.dispatch.output/G2": str(5 - moved),
                f"{optimum}.regrets.idle.potentials": [str(price), "70"],
                "evidence.nearby.regrets.idle.potentials": [str(price), str(potential)],
            },
        )


def test_the_search_catches_the_released_checker_and_not_the_frozen_one():
    """The released checker is the frozen one without its cap on the prices of an allowance."""
    released = with_hole("checker_format1.py", "inf if prices is own else fleet.market.cap", "inf")
    assert accepted(released.flaw, forgeries_of_format_1())
    assert not accepted(checker.flaw, forgeries_of_format_1())


def test_the_reported_forgery_is_invalid_and_its_honest_twin_valid(real_data):
    folder = real_data / "faults" / "forged-nearby-price"
    assert checker.flaw((folder / "forged.json").read_bytes()) == "'b' is not shown to pass"
    assert checker.flaw((folder / "honest.json").read_bytes()) is None


def test_a_large_neighbours_drift_hides_no_saving():
    """The lamp buys 1/2 kWh at 90 and not at 50. The smelter's nudge of 1 kW could hide that.

    The export price of period 0, which is valid within the drift, would then excuse the lamp.
    """
    lamp = {"id": "lamp", "energy_kwh": "0.5", "power_kw": "0.5"}
    smelter = {"id": "smelter", "energy": 1000, "power": 1000, "window": [1, 1]}
    market = {"kind": "tariff", "price": [90, 50], "export_price": [10, 10]}
    case, schedule = {"market": market, "devices": [lamp, smelter]}, [["0.0005", 0], [0, 1000]]
    result = certify(case, schedule)
    assert not result.holds
    seen, aim = result.aggregate, {"system": (Price(F(10)), Price(F(50)))}
    nearby = prices_near(result.case, seen, result.evaluation.drift(TOLERANCE), seen, aim)
    with patch.object(Judgement, "dwarfs", lambda *_: False):
        lie = certificate(replace(result, verdict=Verdict.APPROXIMATE, nearby=(nearby,)))
    assert accepted(with_hole("checker.py", "not self.is_dwarfed", "True").flaw, [lie])
    assert objection(lie) == "a large device's drift may hide a saving"
