"""Tiny synthetic sites in whole numbers, and their least cost by trying every schedule.

The rules are read straight from the case's keys, with no program and no solver. Periods last an
hour, and the last of the three begins a new day and a new month.
"""

from fractions import Fraction
from itertools import accumulate, pairwise, product
from math import inf

PERIODS, DAYS = range(3), ((0, 1), (2,))
POWERS = range(-2, 3)


def some(rng, **keys):
    return {key: value for key, value in keys.items() if rng.random() < 0.4}


def series(rng, *values):
    return [rng.choice(values) for _ in PERIODS]


def tiny_site(rng):
    rule = rng.choice([{}, {"on_off": True}, {"min_on_power": 1}, {"min_on_power": 2}])
    load = {"id": "a", "energy": rng.choice([2, 4] if 2 in rule.values() else [2, 3]), "power": 2}
    load |= rule | (some(rng, uninterrupted=True) if rule else {}) | some(rng, count=2)
    store = {"id": "b", "kind": "storage", "capacity": 3, "initial": rng.randint(0, 3), "power": 2}
    store |= some(rng, min_on_power=2, charge_from_grid=False, discharge_to_grid=False)
    store |= some(rng, daily_discharge=1, discharge_cost=2, final="free", final_value=12)
    tiers = [{"above": 2, "price": rng.choice([1, 20])}]
    charge = {"price": 8} | some(
        rng, when=series(rng, 0, 1), per="month", peak_so_far=1, tiers=tiers
    )
    market = {"kind": "tariff", "demand": series(rng, 0, 1), "renewables": series(rng, 0, 0, 1, 3)}
    market |= some(rng, curtailable=True, import_limit=4, export_limit=2, demand_charges=[charge])
    market |= some(rng, limits=[{"name": "L1", "devices": {"a": 1, "b": 1}, "min": 0, "max": 3}])
    # A negative price beside a demand charge would join the periods' choices of curtailment.
    market["price"] = series(rng, 5, 10, 30, 0 if "demand_charges" in market else -5)
    market["export_price"] = series(rng, -5, 0, 5, 20)
    return {"start": "2025-01-31T22:00:00", "market": market, "devices": [load, store]}


def own_cost(device, u):
    """A device's own cost, or inf if the profile breaks one of its rules."""
    if any(0 < x < device.get("min_on_power", 0) or abs(x) > device["power"] for x in u):
        return inf
    if "energy" in device:
        on = [t for t in PERIODS if u[t]]
        pauses = device.get("uninterrupted") and on and on[-1] - on[0] >= len(on)
        dims = device.get("on_off") and sum(0 < x < device["power"] for x in u) > 1
        return inf if min(u) < 0 or sum(u) != device["energy"] or pauses or dims else 0
    levels, given = list(accumulate(u, initial=device["initial"])), [max(-x, 0) for x in u]
    if (
        not all(0 <= level <= device["capacity"] for level in levels)
        or ("final" not in device and levels[-1] != device["initial"])
        or any(sum(given[t] for t in day) > device.get("daily_discharge", inf) for day in DAYS)
    ):
        return inf
    return device.get("discharge_cost", 0) * sum(given) - device.get("final_value", 0) * levels[-1]


def metered(case, t, load, stored):
    """The least bill of a period over all curtailment, and the import that goes with it."""
    market, store = case["market"], case["devices"][1]
    most = market["demand"][t] + load + stored
    least = most - market["renewables"][t]
    low = max(least, -market.get("export_limit", inf))
    high = min(most if market.get("curtailable") else least, market.get("import_limit", inf))
    if stored > 0 and not store.get("charge_from_grid", True):
        high = min(high, 0)
    if stored < 0 and not store.get("discharge_to_grid", True):
        low = max(low, 0)
    in_group = all(rule["min"] <= load + stored <= rule["max"] for rule in market.get("limits", ()))
    nets = [net for net in (low, 0, high) if low <= net <= high and in_group]
    bills = [(net * market["price" if net > 0 else "export_price"][t], max(net, 0)) for net in nets]
    return min(bills, default=(inf, 0))


def peak_cost(charge, imports):
    edges = [0, *(tier["above"] for tier in charge.get("tiers", ())), inf]
    prices = [charge["price"], *(tier["price"] for tier in charge.get("tiers", ()))]
    cost = 0
    for month in DAYS if "per" in charge else [PERIODS]:
        so_far = charge.get("peak_so_far", 0) if 0 in month else 0
        peak = max([so_far, *(imports[t] for t in month if charge.get("when", [1] * 3)[t])])
        for (low, high), price in zip(pairwise(edges), prices, strict=True):
            cost += price * max(min(peak, high) - low, 0)
    return cost


def social_cost(case, schedule):
    """The bill and the devices' own costs, or inf if the schedule breaks a rule."""
    (load, store), (drawn, stored) = case["devices"], schedule
    periods = (metered(case, t, load.get("count", 1) * drawn[t], stored[t]) for t in PERIODS)
    bills, imports = zip(*periods, strict=True)
    peaks = sum(peak_cost(charge, imports) for charge in case["market"].get("demand_charges", ()))
    return sum(bills) + peaks + own_cost(load, drawn) + own_cost(store, stored)


def whole_schedules(case):
    """Every schedule in whole MW in which the devices keep their own rules."""
    profiles = list(product(POWERS, repeat=len(PERIODS)))
    return list(product(*([u for u in profiles if own_cost(d, u) < inf] for d in case["devices"])))


def is_whole(schedule):
    return all(Fraction(power).denominator == 1 for profile in schedule for power in profile)
