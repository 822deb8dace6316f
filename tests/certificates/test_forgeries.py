"""Lies in format 2 whose parts agree with each other, so that one check alone stops each."""

import pytest

from refimpl.api.verdicts import certify
from refimpl.certificates.build import certificate
from tests.certificates.documents import DROP, KEPT_2, at, forged, kept, objection
from tests.certificates.test_round_trip import LOAD, one_bus

PASSES = {"claim.verdict": "approximate-equilibrium", "claim.witness": None}
OWN, CAR, BATTERY = "evidence.clearings.0.0", "evidence.devices.car", "evidence.devices.battery"
RESERVOIR, STORE = "evidence.devices.reservoir", "evidence.devices.store"


def copy_of(*path):
    return lambda document: at(document, path)


FORGERIES = {
    "site.certified": [
        ("'car' may not pass", PASSES),
        ("above epsilon", PASSES | {"claim.epsilon": "41"}),
        ("a pass would be approximate", PASSES | {"claim.verdict": "equilibrium"}),
        ("saves too little", {"claim.epsilon": "42"}),
        ("may exceed max_regret", {"claim.max_regret": "41"}),
        ("max_regret is high", {"claim.max_regret": "43"}),
        ("saving is not proved", {"claim.witness.saving": "41"}),
        ("saving is not proved", {"claim.witness.saving": "43"}),
        (
            "'car' breaks 'power/1'",
            {
                "claim.witness.deviation": ["0", "4", "0"],
                "evidence.witness.directions.0": {"import/0": "-4", "import/1": "4", "peak": "-4"},
            },
        ),
        ("breaks 'peak/0'", {"evidence.witness.directions.0.peak": "-5"}),
        ("social_cost", {"claim.social_cost": "127"}),
        ("may be higher", {"claim.social_gap": ["0", "59"]}),
        ("may be lower", {"claim.social_gap": ["60", "inf"]}),
        (
            "may be feasible",
            {"claim.social_gap": None, "evidence.floor.0.multipliers": {}, f"{BATTERY}.floor": {}},
        ),
        ("are not valid", {f"{OWN}.multipliers.balance/system/1": "4"}),
        ("give no bound", {f"{OWN}.multipliers.peak/0": "7"}),
        ("beyond the drift", {f"{OWN}.shift": {"balance/system/0": "-1"}}),
        ("something unknown", {f"{OWN}.shift": {"peak/0": "-1"}}),
        ("breaks 'peak/0'", {f"{OWN}.point.peak": "5"}),
        ("not near enough", {f"{CAR}.near": {"profile": ["0", "2", "2"]}}),
        ("breaks 'stored/1'", {f"{BATTERY}.near.inner.level/1": "1"}),
        (
            "at once",
            {f"{BATTERY}.near.inner.charge/0": "1", f"{BATTERY}.near.inner.discharge/0": "1"},
        ),
        ("breaks 'reserve/0'", {f"{BATTERY}.near.inner.reserve/0": "1"}),
        ("breaks 'constraint/0'", {"evidence.devices.pump.rival.profile.1": "0"}),
        ("not convex", {"case.devices.1.charge_cost_quadratic": "-1"}),
        ("id is used twice", {"case.devices.1.id": "car"}),
        ("bus is unknown", {"case.devices.0.bus": "elsewhere"}),
        ("market is unknown", {"case.market.kind": "auction"}),
    ],
    "site.solved": [("a pass would be equilibrium", PASSES)],
    "joined.certified": [
        ("not near enough", {"claim.tolerance": "1/100000000"}),
        ("'cars' may not pass", {"evidence.sides": DROP}),
        (
            "breaks 'budget/carbon'",
            {
                "evidence.sides.balance/1/0.direction.output/coal/0": "4/3",
                "evidence.sides.balance/1/0.direction.output/coal/1": "4/3",
                "evidence.sides.balance/1/0.direction.output/coal/2": "4/3",
                "evidence.sides.balance/1/0.direction.output/gas/0": "-7/3",
                "evidence.sides.balance/1/0.direction.output/gas/1": "-4/3",
                "evidence.sides.balance/1/0.direction.output/gas/2": "-4/3",
            },
        ),
        ("cost of 'reservoir' is not proved", {f"{RESERVOIR}.cost.multipliers": {}}),
        (
            "cost of 'reservoir' is not proved",
            {
                f"{RESERVOIR}.cost.profile": copy_of(
                    "evidence", "devices", "reservoir", "near", "profile"
                ),
                f"{RESERVOIR}.cost.inner": copy_of(
                    "evidence", "devices", "reservoir", "near", "inner"
                ),
                f"{RESERVOIR}.cost.multipliers": {"stored/1": "-1/4", "stored/2": "-1/2"},
            },
        ),
        ("breaks 'output-ramp/coal/1'", {"case.market.generators.0.ramp_up": "1/2"}),
        ("breaks 'budget/carbon'", {"case.market.budgets.0.max": "12"}),
        ("two losses", {"case.market.links.0.loss_share": "0"}),
    ],
    "overfull.certified": [
        ("not a broken limit", {"claim.witness.excess": "1"}),
        ("not a broken limit", {"claim.witness.period": 1}),
        ("more than limits", {"claim.witness.excess": "1", f"{STORE}.inner.level/2": "3"}),
        ("may be feasible", {f"{STORE}.ray": {}}),
        (
            "'level/02' is no variable",
            {"claim.witness.excess": "1000", f"{STORE}.inner.level/02": "1000"},
        ),
        ("no figures", {"claim.max_regret": "0"}),
    ],
    "ramp.certified": [
        ("may be feasible", {"case.market.generators.0.ramp_up": "3"}),
        ("not a broken limit", {"claim.witness.limit": "maximum of generator G"}),
    ],
    "polynomial.certified": [
        ("stops miss", {"evidence.stops": ["1/2", "1", "2"]}),
        ("stops miss", {"evidence.floor.0.shift": {"balance/system/0": "-9"}}),
        ("not shown to increase", {"evidence.stops": ["1/2", "3"]}),
        ("may be feasible", {"claim.social_gap": None}),
    ],
    "affine.certified": [("price falls", {"case.market.slope": "-2"})],
}


@pytest.mark.parametrize(
    ("name", "reason", "edits"), [(name, *row) for name, rows in FORGERIES.items() for row in rows]
)
def test_a_forgery_is_refused_for_its_own_reason(name, reason, edits):
    assert reason in objection(forged(kept(name, KEPT_2), edits))


def test_a_load_is_shifted_no_further_than_it_must_be():
    document = certificate(certify(one_bus([1, 9], [LOAD], (0, 1)), [["1.000001", "0.999999"]]))
    further = {
        f"{OWN}.shift.balance/1/0": "-1/500000",
        f"{OWN}.point.output/G1/0": "999999/1000000",
        f"{OWN}.multipliers.balance/1/0": "999999/1000000",
        "evidence.clearings.0": lambda lie: lie["evidence"]["clearings"][0][:1],
    }
    assert "more than it must be" in objection(forged(document, further))


def test_a_regret_is_not_taken_at_nearby_prices():
    case = {"market": {"slope": 1, "demand": [0, 0]}, "devices": [LOAD]}
    document = certificate(certify(case, [["1.000001", "0.999999"]]))
    level = [
        [{"shift": {}}, {"shift": {f"balance/system/{t}": x}}]
        for t, x in enumerate(["-1/1000000", "1/1000000"])
    ]
    edits = {
        "evidence.clearings": level,
        "evidence.vectors": [[0, 0], [1, 1]],
        "claim.max_regret": "0",
    }
    edits |= {"evidence.devices.a.regret": {"vector": 1, "multipliers": {"energy": "1"}}}
    assert "own prices" in objection(forged(document, edits))


def test_the_near_profile_of_an_on_off_load_must_be_on_off():
    case = {"market": {"slope": 1, "demand": [0, 0]}, "devices": [LOAD]}
    document = certificate(certify(case, [[1, 1]]))
    assert "breaks 'parts'" in objection(forged(document, {"case.devices.0.on_off": True}))
