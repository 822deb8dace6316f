"""Seeded synthetic sites as case documents, with small whole numbers so that ties are common."""

import random

from refimpl import InputError, load_case


def _sometimes(draw, chance, **keys):
    """Each of those keys, with that chance."""
    return {key: value for key, value in keys.items() if draw.random() < chance}


def _series(draw, periods, low, high):
    return [draw.randint(low, high) for _ in range(periods)]


def tariff(draw, periods, ids, peaks=True):
    market = {"kind": "tariff", "price": _series(draw, periods, -2, 9)}
    market["export_price"] = [
        p - draw.randint(-1 * draw.choice([0, 3]), 4) for p in market["price"]
    ]
    market |= _sometimes(draw, 0.7, demand=_series(draw, periods, 0, 3))
    market |= _sometimes(draw, 0.6, renewables=_series(draw, periods, 0, 4), curtailable=True)
    weights = {name: draw.choice([1, 1, "1/3", -1]) for name in draw.sample(ids, 1) + ids[:1]}
    market |= _sometimes(
        draw,
        0.25,
        import_limit=draw.randint(3, 6),
        export_limit=draw.randint(2, 5),
        limits=[{"name": "phase", "devices": weights, "max": draw.randint(1, 3), "min": -2}],
    )
    if peaks and draw.random() < 0.5:
        tiers = [{"above": draw.randint(1, 3), "price": draw.randint(0, 6)}]
        extras = _sometimes(
            draw, 0.5, when=_series(draw, periods, 0, 1), peak_so_far=1, tiers=tiers
        )
        market["demand_charges"] = [{"price": draw.randint(1, 4), **extras}]
    return market


def store(draw, periods, name="battery"):
    capacity = draw.randint(2, 7)
    keys = {"id": name, "kind": "storage", "capacity": capacity, "power": draw.randint(2, 4)}
    keys |= {"initial": draw.randint(0, capacity)}
    keys |= draw.choice([{}, {"final": "free"}, {"final": "free"}, {"final_min": 1}])
    keys |= _sometimes(draw, 0.5, charge_efficiency="4/5", discharge_efficiency="3/4")
    return keys | _sometimes(
        draw,
        0.2,
        count=2,
        discharge_power=draw.choice([0, 1, 3, "inf"]),
        available=sorted(draw.sample(range(periods), periods - 1)),
        standing_loss="1/10",
        inflow=_series(draw, periods, 0, 1),
        spill=True,
        spill_cost=1,
        simultaneous=True,
        charge_cost=draw.randint(-1, 1),
        discharge_cost=1,
        level_cost="1/2",
        min_on_power=draw.randint(1, 2),
        charge_from_grid=False,
        discharge_to_grid=False,
        final_value=draw.randint(1, 6),
    )


def load(draw, periods, name="car"):
    keys = {"id": name, "power": 2, "energy": draw.choice([2, 3, 4])}
    rules = [
        {},
        {"min_on_power": 1},
        {"min_on_power": 2},
        {"min_on_power": 1, "uninterrupted": True},
    ]
    return keys | draw.choice(rules)


def document(seed, periods=4, lone_store=False):
    draw = random.Random(seed)
    devices = [store(draw, periods)]
    if not lone_store:
        devices[0] |= _sometimes(draw, 0.2, daily_discharge=draw.randint(1, 3))
        devices.append(load(draw, periods))
    steps = [draw.choice([1, 1, "1/2", 2]) for _ in range(periods)] if seed % 3 == 0 else 1
    market = tariff(draw, periods, [device["id"] for device in devices], peaks=not lone_store)
    return {"step_hours": steps, "market": market, "devices": devices}


def sites(seeds, **options):
    """The cases of those seeds, less those with a device that cannot keep its own rules."""
    for seed in seeds:
        try:
            yield seed, load_case(document(seed, **options))
        except InputError:
            continue
