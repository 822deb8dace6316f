"""The vectors with the rules of real sites. Every expected value is worked out by hand.

Each comes with the case that a program with its mistake would see. The tests give both cases to an
independent model.
"""

from copy import deepcopy

from refimpl.oracle.vectors import Vector
from tests.oracle.real_vectors import RISING, load, store, tariff

CONVEX = ("site-rules",)
INTEGER = ("site-rules", "integer")


def without(value, key):
    if isinstance(value, list):
        return [without(item, key) for item in value]
    if isinstance(value, dict):
        return {name: without(item, key) for name, item in value.items() if name != key}
    return value


def solving(key, words, tags, market, device, cost, instead=None, name=None, **horizon):
    """A vector, and its case as it is misread: without `key`, or with market keys `instead`."""
    kind, catches = market["kind"], name or key.replace("_", "-")
    periods = len(market.get("price", "12"))
    case = {"format": 1, "step_hours": "1", "periods": periods, **horizon, "market": market}
    case["devices"] = [device]
    misread = deepcopy(case) | {"market": market | instead} if instead else without(case, key)
    needed = {
        "tariff": kind == "tariff",
        "real-devices": "kind" in device,
        "demand-charge": {"demand_charge", "demand_charges"} & market.keys(),
    }
    tags = [*filter(needed.get, needed), *tags]
    expected = {"least_social_cost": cost}
    vector = Vector(
        f"solve-{kind}-{catches}", "solve", kind, catches, words, tags, case, None, expected
    )
    return vector, misread


def charged(**charge):
    return tariff("10 20", demand_charges=[{"price": "30", **charge}])


def checking(solved, profile, verdict):
    """A question for `certify` on the case of a vector for `solve`."""
    v, expected = solved[0], {"verdict": verdict, "max_regret": None}
    name, schedule = f"certify-{v.market}-{v.catches}-{verdict}", {"a": profile.split()}
    return Vector(
        name, "certify", v.market, v.catches, v.description, v.tags, v.case, schedule, expected
    )


TWO = load("2", "2")
ON_OR_OFF = load("2", "2", min_on_power="2")
ONE_BUS = {
    "kind": "dc",
    "buses": [{"id": "1", "demand": ["0", "1"]}],
    "generators": [{"bus": "1", "min": "0", "max": "9", "cost": ["1/2", "0", "0"]}],
}
LEFT_OUT = "a load's minimum power is left out"

SITES = [
    # 3/2 MW in each of the two cheap periods, since 2 MW would leave too little for another.
    solving(
        "min_on_power",
        LEFT_OUT,
        INTEGER,
        tariff("10 20 50"),
        load("3", "2", min_on_power="3/2"),
        "45",
    ),
    solving(
        "uninterrupted",
        "a run may pause",
        INTEGER,
        tariff("10 50 20"),
        load("2", "1", min_on_power="1", uninterrupted=True),
        "60",
    ),
    # All of it in the first period: 20, and 60 for the peak.
    solving(
        "on_off",
        "an ON/OFF load takes part of its power twice",
        INTEGER,
        tariff("10 20", demand_charge="30"),
        TWO | {"on_off": True},
        "80",
    ),
    # It needs 1 MWh, but cannot buy less than 3/2.
    solving(
        "min_on_power",
        "a store's minimum power is left out",
        INTEGER,
        RISING | {"export_price": "0", "demand": ["0", "1"]},
        store(min_on_power="3/2", final="free"),
        "15",
        name="least-charging",
    ),
    # It stores the 1 MWh of solar power, and sells that.
    solving(
        "charge_from_grid",
        "a store charges from the grid",
        INTEGER,
        RISING | {"renewables": ["1", "0"]},
        store(charge_from_grid=False),
        "-50",
    ),
    # It buys only the 1 MWh that the site will use.
    solving(
        "discharge_to_grid",
        "a store discharges to the grid",
        INTEGER,
        RISING | {"demand": ["0", "1"]},
        store(discharge_to_grid=False),
        "10",
    ),
    solving(
        "daily_discharge",
        "the daily limit on discharge is left out",
        CONVEX,
        RISING,
        store(daily_discharge="1"),
        "-40",
    ),
    # Midnight comes after two periods, so it earns 40 on each of two days.
    solving(
        "start",
        "a day is 24 hours from the start, not a calendar day",
        CONVEX,
        tariff("10 50 10 50"),
        store(daily_discharge="1"),
        "-80",
        name="calendar-day",
        start="2025-01-15T22:00:00",
    ),
    # It buys 2 MWh for 20, and keeps them for their value of 120.
    solving(
        "final_value",
        "the value of the last level is left out",
        CONVEX,
        RISING,
        store(final="free", final_value="60"),
        "-100",
    ),
    solving(
        "export_price",
        "the site imports and exports at once, where export pays more",
        INTEGER,
        tariff("10 20", export_price=["30", "0"]),
        load("1", "1"),
        "10",
        {"price": ["30", "20"]},
        "export-above-import",
    ),
    # The solar power is curtailed for nothing, and the load is paid 5 to draw later.
    solving(
        "curtailable",
        "solar power is never curtailed",
        CONVEX,
        tariff("10 -5", export_price="-20", renewables=["1", "0"], curtailable=True),
        load("1", "1"),
        "-5",
    ),
    solving(
        "when",
        "every period counts for a demand charge",
        CONVEX,
        charged(when=["1", "0"]),
        TWO,
        "40",
    ),
    # Each period is in a month of its own, so spreading the load saves no charge: 20 + 60.
    solving(
        "per",
        "a monthly demand charge is paid once",
        CONVEX,
        charged(per="month"),
        TWO,
        "80",
        name="per-month",
        start="2025-01-31T23:00:00",
    ),
    solving(
        "peak_so_far", "the peak so far is left out", CONVEX, charged(peak_so_far="2"), TWO, "80"
    ),
    # 3/2 MW and then 1/2: 15 + 10, and 15/2 for the peak.
    solving(
        "tiers",
        "a demand charge's dearer tier is left out",
        CONVEX,
        charged(price="5", tiers=[{"above": "3/2", "price": "30"}]),
        TWO,
        "65/2",
        name="rising-tier",
    ),
    # 2 MW at once cost 20 + 30 + 5, and 1 MW twice 30 + 30.
    solving(
        "tiers",
        "a demand charge's cheaper tier is left out",
        INTEGER,
        charged(tiers=[{"above": "1", "price": "5"}]),
        TWO,
        "55",
        name="falling-tier",
    ),
    # Two loads at half weight: each may draw 1 MW, and pays 10 + 50.
    solving(
        "limits",
        "a limit on a group of devices is left out",
        CONVEX,
        RISING | {"limits": [{"name": "L1", "devices": {"a": "1/2"}, "max": "1"}]},
        TWO | {"count": 2},
        "120",
    ),
    # The short period takes 1 MWh for 10, and the other the rest for 25.
    solving(
        "step_hours",
        "periods of unequal length are taken for hours",
        ["unequal-periods"],
        RISING,
        load("3/2", "2"),
        "35",
        name="unequal-periods",
        step_hours=["1/2", "1"],
    ),
    # The demand is (2, 1) or (0, 3), and costs half its square.
    solving(
        "min_on_power",
        LEFT_OUT,
        INTEGER,
        {"kind": "price-curve", "slope": "1", "intercept": "0", "demand": ["0", "1"]},
        ON_OR_OFF,
        "5/2",
    ),
    solving("min_on_power", LEFT_OUT, INTEGER, ONE_BUS, ON_OR_OFF | {"bus": "1"}, "5/2"),
]

SITE_CHECKS = [
    checking(SITES[0], "2 1 0", "infeasible"),
    checking(SITES[1], "1 0 1", "infeasible"),
    checking(SITES[1], "0 1 1", "feasible"),
]
