"""Feasibility and the tolerance's figures are the same in Coq's specification and in Python."""

import json
import subprocess
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from proofs.coq import build, verified
from refimpl import load_case
from refimpl.certificates.devices import DeviceEvidence
from refimpl.certificates.subject import case_document, schedule_document
from refimpl.definitions.horizon import Horizon
from refimpl.definitions.prices import Price, single
from refimpl.definitions.response import cheapest_profile
from refimpl.kinds.storage import RealStorage
from refimpl.verdict import tolerance as tol
from tests.random_cases import MARKETS, random_case, random_profile

TAU, TINY = Fraction(1, 1000), Fraction(1, 10**30)


@pytest.fixture(scope="module")
def figures(coq):
    """Give Coq's figures. The evidence for a size is a feasible plan, which Coq tests."""
    drivers = [*verified.DRIVERS[:-1], str(Path(__file__).with_name("figures.ml"))]
    program = build.program("Checker/Extract.v", drivers)

    def ask(case, schedule, prices, regrets):
        records = {}
        for device, profile in zip(case.devices, schedule, strict=True):
            given = DeviceEvidence(case, device, profile)
            anywhere = cheapest_profile(device, [Price(Fraction(0))] * len(profile), case.horizon)
            given.record["reach"] = given.move(anywhere)
            if not (size := tol.size(device, profile, case.horizon)):
                given.prove_limits()
            given.prove_size(size, anywhere)
            records[device.id] = given.record | {
                "near": given.move(profile) if given.is_feasible else {}
            }
        document = {
            "format": 2,
            "case": case_document(case),
            "schedule": schedule_document(case, schedule),
            "claim": {"tolerance": TAU},
            "evidence": {"devices": records, "prices": prices, "regrets": regrets},
        }
        text = json.dumps(document, default=str)
        done = subprocess.run([program], input=text, capture_output=True, text=True, check=True)
        return json.loads(done.stdout)

    return ask


def exact(texts):
    return tuple(map(Fraction, texts))


def drawn_profile(random, case, device):
    """A feasible profile, that with one change, or any profile."""
    guess = [Price(Fraction(random.randint(-9, 9))) for _ in case.periods]
    profile = list(cheapest_profile(device, guess, case.horizon))
    profile[random.choice(case.periods)] += random.choice([0, 0, TAU, -1])
    return random.choice([tuple(profile), tuple(profile), random_profile(random, len(profile))])


def test_a_case_worked_by_hand(figures):
    # It can reach 1/50 MW, so its size is 2 and not 9. Its stake is 2 MW * 4 h * 20 per MWh.
    device = {"id": "a", "energy": "1/50", "power": 9, "count": 3}
    case = load_case({"market": {"slope": 1, "demand": [0] * 4}, "devices": [device]})
    prices, regrets = [["40", "10", "20", "30"], ["0"] * 4], [["4/25", "161/1000"]]
    found = figures(case, [exact([0, 0, 0, 0])], prices, regrets)
    assert found["drift"] == [["3/500"] * 4, ["0"] * 4]
    assert found["devices"] == [
        {"feasible": False, "reserve": ["0"] * 4, "cost": "0", "rating": "9", "size": "2"}
        | {"nudge": "1/500", "forgiven": [True, False]}
    ]


@given(st.sampled_from([*MARKETS, "reserve"]), st.integers(0, 10**6))
def test_every_device_on_every_market(figures, market, seed):
    random = Random(seed)
    case = random_case(random, market)
    pairs = [(device, drawn_profile(random, case, device)) for device in case.devices]
    schedule, step, paid = [profile for _, profile in pairs], case.step, case.pays_reserve
    sizes = [tol.size(*pair, case.horizon) for pair in pairs]

    rho = [Fraction(random.randrange(3) * paid) for _ in case.periods]
    energy = {bus: [Fraction(random.randint(-9, 9)) for _ in rho] for bus in case.inflexible}
    stakes = [
        tol.stake(case, device, size, list(map(single, energy[device.bus], rho)))
        for device, size in zip(case.devices, sizes, strict=True)
    ]
    magnitudes = [*(list(map(abs, row)) for row in energy.values()), rho]
    found = figures(case, schedule, magnitudes, [[TAU * x, TAU * x + TINY] for x in stakes])

    drift = tol.drift(case, schedule, sizes, TAU)
    assert list(map(exact, found["drift"])) == [*drift.demand.values(), drift.reserve]
    for (device, u), size, stake, its in zip(pairs, sizes, stakes, found["devices"], strict=True):
        feasible = not any(device.violations(u, Horizon(len(u), step)))
        assert its["feasible"] == feasible
        assert exact(its["reserve"]) == tuple(
            paid * r for r in device.reserve(u, Horizon(len(u), step))
        )
        assert exact([its["rating"], its["size"]]) == (tol.rating(device, u), size)
        assert Fraction(its["nudge"]) == tol.allowed_error(device, u, size, max(sizes), TAU)
        assert its["forgiven"] == [True, False] or (not stake and not its["forgiven"][1])
        if isinstance(device, RealStorage) and not device.cost_follows_power:
            assert its["cost"] is None
        else:
            assert Fraction(its["cost"]) == device.private_cost(u, Horizon(len(u), step))
