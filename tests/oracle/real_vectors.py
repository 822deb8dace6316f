"""The vectors with tariffs and real devices. Every expected value is worked out by hand.

Each comes with the case that a program with its mistake would see. The tests give both cases to
the independent CVXPY model.
"""

import json
from fractions import Fraction

import cvxpy as cp
import numpy as np

from refimpl.oracle.vectors import Vector
from tests.search.real_peer import Peer

WORDS = {
    "export_price": "export is paid at the import price",
    "renewables": "`renewables` do not offset the demand",
    "import_limit": "the limit on import is left out",
    "export_limit": "the limit on export is left out",
    "demand_charge": "the demand charge is left out",
    "intercept": "the first period's intercept serves for all",
    "charge_efficiency": "charging loses nothing",
    "discharge_efficiency": "discharging loses nothing",
    "standing_loss": "the standing loss is left out",
    "minimum": "a battery may run empty, below its least level",
    "window": "a vehicle charges or discharges while it is away",
    "inflow": "inflow and driving are left out",
    "spill": "inflow must all be stored",
    "discharge_cost": "the cost of discharging is left out",
    "final": "a cyclic battery starts and ends empty",
    "final_min": "a least last level is taken for an exact one",
    "simultaneous": "a battery charges and discharges at once, though it may not",
    "power": "the first period's power limit serves for all",
    "shortfall_cost": "energy is delivered even where it costs more than its shortfall",
    "constraints": "a linear device's constraints are left out",
}
NAMES = ("id", "kind", "name", "bus")


def as_floats(value, key=None):
    if isinstance(value, dict):
        return {k: as_floats(v, k) for k, v in value.items()}
    if isinstance(value, list):
        return [as_floats(v, key) for v in value]
    if not isinstance(value, str) or key in NAMES or value in ("free", "cyclic"):
        return value
    return float(value) if value.endswith("inf") else float(Fraction(value))


def tariff(price, **more):
    return {"kind": "tariff", "price": price.split(), **more}


def load(energy, power, **more):
    return {"id": "a", "energy": energy, "power": power, **more}


def store(**more):
    """A battery of 2 MWh and 2 MW. It starts and ends empty, unless `more` says otherwise."""
    keys = {"id": "b", "kind": "storage", "capacity": "2", "initial": "0", "power": "2"}
    return {k: v for k, v in (keys | {"simultaneous": True} | more).items() if v is not None}


def made(task, key, market, device, expected, schedule=None, instead=None):
    """A vector, and its case as it is misread: without `key`, and with the keys `instead`."""
    periods = len(market.get("price") or market["intercept"])
    case = {"format": 1, "step_hours": "1", "periods": periods, "market": market}
    case["devices"] = [device] if device else []
    misread = json.loads(json.dumps(case))
    table = misread["market"] if key in market else misread["devices"][0]
    del table[key]
    table |= instead or {}
    kind, catches = market["kind"], key.replace("_", "-")
    needs = {
        "tariff": kind == "tariff",
        "varying-intercept": key == "intercept",
        "demand-charge": "demand_charge" in market,
        "real-devices": device and (key not in market or "kind" in device),
        "integer": device and device.get("simultaneous") is False,
    }
    tags = [tag for tag, needed in needs.items() if needed]
    rows = schedule and {device["id"]: schedule.split()}
    name = f"{task}-{kind}-{catches}"
    return Vector(name, task, kind, catches, WORDS[key], tags, case, rows, expected), misread


def solving(key, market, device, cost, instead=None, **more):
    return made("solve", key, market, device, {"least_social_cost": cost, **more}, None, instead)


def pricing(key, market, *bands):
    return made("prices", key, market, None, {"prices": {"system": [b.split() for b in bands]}})


def certifying(key, market, device, schedule, verdict, regret=None, instead=None):
    expected = {"verdict": verdict, "max_regret": regret}
    return made("certify", key, market, device, expected, schedule, instead)


RISING, FALLING = tariff("10 50"), tariff("50 10")
SOLAR = tariff("30 20", export_price="5", renewables=["1", "0"])
PEAK = tariff("10 20", demand_charge="30")
CURVE = {"kind": "price-curve", "slope": "2", "intercept": ["0", "2"], "demand": ["0", "0"]}
LOSSY = store(charge_efficiency="1/2")
BARRED = store(capacity="1", initial="1", charge_efficiency="1/2", simultaneous=False)
WARM = {"name": "warm", "terms": ["1/2", "1"], "min": "1"}
HEATER = {"id": "h", "kind": "linear", "power": "1", "constraints": [WARM]}

REAL = [
    # The load takes the solar power, and so forgoes only 5.
    solving("export_price", SOLAR, load("1", "1"), "0"),
    solving("renewables", SOLAR | {"export_price": "15"}, load("1", "1"), "0"),
    solving("import_limit", RISING | {"import_limit": "1"}, load("2", "2"), "60"),
    solving("export_limit", RISING | {"export_limit": "1"}, store(), "-40"),
    # 1 MW in each period: 10 + 20 + 30.
    solving("demand_charge", PEAK, load("2", "2"), "60"),
    # The prices 2 * 3/2 and 2 * 1/2 + 2 are equal, and their integrals are 9/4 and 1/4 + 1.
    solving(
        "intercept",
        CURVE,
        load("2", "2"),
        "7/2",
        {"intercept": "0"},
        demand={"system": ["3/2", "1/2"]},
    ),
    # It buys 2 MWh for 20 and sells 1 for 50.
    solving("charge_efficiency", RISING, LOSSY, "-30"),
    solving("discharge_efficiency", RISING, store(discharge_efficiency="1/4"), "-5"),
    solving("standing_loss", RISING, store(standing_loss="1/4"), "-55"),
    solving("minimum", FALLING, store(initial="2", minimum="1"), "-40"),
    solving("window", tariff("10 20 50"), store(window=[1, 2]), "-60"),
    # It drives 1 MWh away in the second period, and sells the other.
    solving("inflow", RISING, store(inflow=["0", "-1"]), "-30"),
    # Selling would cost money, so all the inflow is spilled.
    solving("spill", tariff("-10 -10"), store(inflow="1", spill=True, capacity="0"), "0"),
    solving("discharge_cost", RISING, store(discharge_cost="45"), "0"),
    # It starts full, sells 2 MWh for 100, and buys them back for 20.
    solving("final", FALLING, store(final="cyclic", initial=None), "-80", {"initial": "0"}),
    solving("final_min", tariff("10 -20"), store(final_min="1"), "-40", {"final": "1"}),
    # It pays 10 to give 1 MWh, and is paid 20 to take 2. With both at once it would earn 20.
    solving("simultaneous", tariff("-10 -10"), BARRED, "-10", {"simultaneous": True}),
    solving("power", FALLING, load("2", ["2", "1"]), "60", {"power": "2"}),
    solving("shortfall_cost", RISING, load("2", "1", shortfall_cost="30"), "40"),
    # The first period gives half of the warmth for 10, and the second the rest for 25.
    solving("constraints", RISING, HEATER, "35"),
    pricing("export_price", SOLAR, "5 5", "5 20"),
    pricing(
        "import_limit", RISING | {"demand": ["1", "2"], "import_limit": "2"}, "10 10", "50 inf"
    ),
    pricing("demand_charge", PEAK | {"demand": ["2", "1"]}, "40 40", "20 20"),
    # Leaving the second period saves 20, and the solar power earns only 5.
    certifying("export_price", SOLAR, load("1", "1"), "0 1", "not-equilibrium", "15"),
    certifying("demand_charge", PEAK, load("2", "2"), "1 1", "equilibrium", "0"),
    certifying("charge_efficiency", RISING, LOSSY, "2 -2", "infeasible"),
    certifying(
        "standing_loss", RISING, store(standing_loss="1/4"), "1 -3/4", "not-equilibrium", "55/2"
    ),
    certifying(
        "simultaneous",
        tariff("-10 -10"),
        BARRED,
        "-1 2",
        "equilibrium",
        "0",
        {"simultaneous": True},
    ),
    certifying(
        "shortfall_cost", RISING, load("2", "1", shortfall_cost="30"), "1 0", "equilibrium", "0"
    ),
]


def peer_answer(vector, case):
    """The CVXPY model's answer to a vector if it reads that case, and its cost or regret."""
    peer = Peer(as_floats(case))
    if vector.task == "solve":
        cost = peer.least_social_cost()
        return None if cost == np.inf else peer.solution, cost
    if vector.task == "certify":
        cost, regret = peer.figures(as_floats(list(vector.schedule.values())))
        if cost == np.inf:
            return {"verdict": "infeasible"}, None
        verdict = "equilibrium" if regret < 1e-4 else "not-equilibrium"
        return {"verdict": verdict, "max_regret": regret}, regret

    def cost_with(change):
        taken = cp.Variable(peer.periods)
        cost, rules = peer.supply({"system": taken})
        return peer.least(cost, [*rules, taken == change])

    moves, now = np.eye(peer.periods) / 8, cost_with(0)
    bands = [[8 * (now - cost_with(-move)), 8 * (cost_with(move) - now)] for move in moves]
    return {"prices": {"system": bands}}, None
