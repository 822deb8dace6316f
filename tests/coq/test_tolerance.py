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
from refimpl.certificates.build import _clock_changes as clock_changes
from refimpl.certificates.devices import DeviceEvidence
from refimpl.certificates.subject import case_document, schedule_document
from refimpl.definitions.prices import Price
from refimpl.definitions.response import cheapest_profile
from refimpl.kinds.storage import RealStorage
from refimpl.kinds.tariff import Tariff
from refimpl.verdict import tolerance as tol
from refimpl.verdict.evaluation import Evaluation
from tests.coq.sites import site_case
from tests.random_cases import MARKETS, random_case, random_profile

TAU = Fraction(1, 1000)


@pytest.fixture(scope="module")
def figures(coq):
    """Give Coq's figures. The evidence for a size is a feasible plan, which Coq tests."""
    drivers = [*verified.DRIVERS[:-1], str(Path(__file__).with_name("figures.ml"))]
    program = build.program("Checker/Extract.v", drivers)

    def ask(case, schedule, prices=()):
        evaluation, records = Evaluation(case, schedule), {}
        for row, device in enumerate(case.devices):
            its = DeviceEvidence(evaluation, row)
            its.near = cheapest_profile(device, [Price(Fraction(0))] * len(its.near), case.horizon)
            its.record["reach"] = its.move(its.near)
            its.prove_size()
            its.record["near"] = its.move(its.profile) if its.is_feasible else {}
            records[device.id] = its.json()
        document = {
            "format": 3,
            "case": case_document(case),
            "clock_changes": clock_changes(case.horizon),
            "schedule": schedule_document(case, schedule),
            "claim": {"tolerance": TAU},
            "evidence": {"devices": records, "prices": prices},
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
    """It can reach 1/50 MW, so its size is 2 and not 9.

    Its turnover is 1/100 MWh at the median of 20, and its base 2 MW * 4 h * 10 per MWh. So it is
    allowed 0.2 / 1,000 + 80 / 10,000.
    """
    device = {"id": "a", "energy": "1/50", "power": 9, "count": 3}
    case = load_case({"market": {"slope": 1, "demand": [0] * 4}, "devices": [device]})
    found = figures(case, [exact(["1/100", 0, 0, 0])], [["40", "10", "20", "30"], ["0"] * 4])
    assert found["drift"] == [["3/500"] * 4, ["0"] * 4]
    assert found["devices"] == [
        {"feasible": False, "reserve": ["0"] * 4, "cost": "0", "rating": "9", "size": "2"}
        | {"nudge": "1/500", "allowed": "41/5000"}
    ]


@given(st.sampled_from([*MARKETS, "reserve", "site", "site", "site"]), st.integers(0, 10**6))
def test_every_device_on_every_market(figures, market, seed):
    random = Random(seed)
    case = site_case(random) if market == "site" else random_case(random, market, convex=False)
    pairs = [(device, drawn_profile(random, case, device)) for device in case.devices]
    schedule, horizon, paid = [profile for _, profile in pairs], case.horizon, case.pays_reserve
    sizes = [tol.size(*pair, horizon) for pair in pairs]

    rho = [Fraction(random.randrange(3) * paid) for _ in case.periods]
    energy = {bus: [Fraction(random.randrange(9)) for _ in rho] for bus in case.inflexible}
    found = figures(case, schedule, [*energy.values(), rho])

    drift = tol.drift(case, schedule, sizes, TAU)
    assert list(map(exact, found["drift"])) == [*drift.demand.values(), drift.reserve]
    for (device, u), size, its in zip(pairs, sizes, found["devices"], strict=True):
        assert its["feasible"] == (not any(device.violations(u, horizon)))
        assert exact(its["reserve"]) == tuple(paid * r for r in device.reserve(u, horizon))
        assert exact([its["rating"], its["size"]]) == (tol.rating(device, u), size)
        assert Fraction(its["nudge"]) == tol.allowed_error(device, u, size, max(sizes), TAU)
        if isinstance(case.market, Tariff):
            prices = tol.on_tariff(case.market, Evaluation(case, schedule).aggregate, horizon)
        else:
            both = tuple(map(sum, zip(energy[device.bus], rho, strict=True)))
            prices = tol.Valuation(both, both)
        stake = tol.stake_of(device, u, size, horizon, prices)
        assert Fraction(its["allowed"]) == stake.allowed(TAU)
        if isinstance(device, RealStorage) and not device.cost_follows_power:
            assert its["cost"] is None
        else:
            assert Fraction(its["cost"]) == device.private_cost(u, horizon)


@pytest.mark.parametrize(
    ("clock", "days", "months"),
    [
        ({}, [0, 0, 0, 1, 2], [0] * 5),
        # They begin at 23:00, then at 00:00, 22:00 and 23:00, and at 23:00 on the third day.
        ({"start": "2028-02-28T23:00:00"}, [0, 1, 1, 1, 2], [0, 0, 0, 0, 1]),
        ({"start": "2027-02-28T23:00:00"}, [0, 1, 1, 1, 2], [0, 1, 1, 1, 1]),
        # The clocks go forward on 31 March, so the fourth period begins at 00:00 on 1 April.
        (
            {"start": "2024-03-30T23:00:00", "timezone": "Europe/Berlin"},
            [0, 1, 1, 2, 3],
            [0, 0, 0, 1, 1],
        ),
        # They go back on 27 October, so the second and third periods begin at 01:00 and 22:00.
        ({"start": "2024-10-27T00:00:00", "timezone": "Europe/Berlin"}, [0, 0, 0, 0, 1], [0] * 5),
    ],
)
def test_days_and_months_are_those_of_the_calendar(figures, clock, days, months):
    store = {"id": "a", "kind": "storage", "capacity": 1, "initial": 0, "power": 1}
    keys = {"step_hours": [1, 22, 1, 24, 1], "market": {"kind": "tariff", "price": 1}, **clock}
    case = load_case(keys | {"devices": [store | {"daily_discharge": 1}]})
    found = figures(case, [exact([0] * 5)])
    assert (found["days"], found["months"]) == (days, months)
