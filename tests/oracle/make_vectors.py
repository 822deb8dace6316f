"""Write the conformance vectors: `python -m tests.oracle.make_vectors`.

For each mistake, small synthetic cases are drawn until the float program passes one with room to
spare while its broken version fails it plainly. A vector that has been shipped stays as it is.
"""

import json
import random
from dataclasses import asdict, replace
from fractions import Fraction as F

from refimpl import InputError, certify, load_case, solve
from refimpl.definitions.case import aggregate
from refimpl.definitions.clearing.state import market_state
from refimpl.definitions.response import earliest_profile
from refimpl.oracle.grading import CONFORM_TOLERANCE, fault
from refimpl.oracle.vectors import FOLDER, TASKS, Vector, shipped
from tests.oracle import mistakes
from tests.oracle.needs import needs
from tests.oracle.real_vectors import REAL
from tests.oracle.site_vectors import SITE_CHECKS, SITES
from tests.oracle.tagged_vectors import TAGGED
from tests.oracle.thorough_vectors import searches

CURVE = ["price-greedy", "single-pass", "ties", "part-filled-period", "step-left-out"]
CURVE += ["last-period", "periods-from-one", "gaps-filled", "count-ignored", "power-ignored"]
CURVE += ["at-least", "anticipating"]
NETWORK = ["line-limit", "transport", "price-jump", "half-quadratic"]
STORAGE = ["storage-sign", "storage-capacity", "final-level", "discharge-power"]
RESERVE = ["reserve-ignored", "stored-reserve", "discomfort-ignored"]
CHECKS = ["energy-unchecked", "step-left-out", "last-period", "count-ignored", "power-ignored"]

# Task, market, mistakes, and how many vectors for each.
PLAN = [
    ("solve", "price-curve", CURVE, 5),
    ("solve", "dc", [*NETWORK, *STORAGE, *RESERVE], 3),
    ("prices", "price-curve", ["scaled-price"], 3),
    ("prices", "dc", [*NETWORK, "one-price", "infinite-price", "reserve-ignored"], 4),
    ("certify", "price-curve", CHECKS, 4),
    ("certify", "dc", ["one-price", "line-limit", "storage-sign", "storage-capacity"], 4),
]


def draw_load(rng, name, periods, step, mistake):
    times = sorted(rng.sample(range(periods), rng.randint(2, periods)))
    load = {"id": name, "power": F(rng.randint(1, 3))}
    if mistake == "gaps-filled":
        load["available"] = times
    else:
        times = range(times[0], times[-1] + 1)
        load["window"] = [times[0], times[-1]]
    load["energy"] = load["power"] * step * F(rng.randint(1, 2 * len(times) - 1), 2)
    if mistake == "count-ignored" or rng.random() < 0.2:
        load["count"] = rng.randint(2, 4)
    if mistake == "discomfort-ignored":
        load["discomfort"] = F(rng.randint(1, 6))
    return load


def draw_battery(rng, mistake):
    capacity = rng.randint(1, 4)
    battery = {"id": "battery", "kind": "storage", "capacity": F(capacity)}
    battery |= {"initial": F(rng.randint(0, capacity)), "power": F(rng.randint(2, 3))}
    return battery | ({"discharge_power": F(1)} if mistake == "discharge-power" else {})


def draw_network(rng, periods, mistake):
    names = ["1", "2", "3"][: 3 if mistake == "transport" else rng.randint(1, 3)]
    buses = [{"id": b, "demand": [F(rng.randint(0, 4)) for _ in range(periods)]} for b in names]
    lines = [
        {"from": a, "to": b, "reactance": F(rng.randint(1, 3), 10), "limit": F(rng.randint(1, 4))}
        for a in names
        for b in names
        if a < b
    ]
    units = []
    for k, bus in enumerate([names[0], names[-1], *names[1:-1]]):
        cost = [F(rng.randint(0, 2), 2), F(1 + 4 * k + rng.randint(0, 3)), F(0)]
        units.append({"bus": bus, "min": F(0), "max": F(rng.randint(3, 12)), "cost": cost})
    market = {"kind": "dc", "buses": buses, "lines": lines, "generators": units}
    if mistake in RESERVE:
        market["reserve_requirement"] = F(rng.randint(2, 6))
        for unit in units:
            unit["reserve_cost"] = [F(rng.randint(1, 2), 2), F(rng.randint(1, 4)), F(0)]
    return market


def draw_case(rng, task, kind, mistake, size):
    periods, step = rng.randint(2, 2 + size), rng.choice([F(1), F(1, 2), F(1, 4)])
    names = [] if task == "prices" else "abcd"[: rng.randint(1, min(1 + size, 4))]
    devices = [draw_load(rng, name, periods, step, mistake) for name in names]
    if mistake in (*STORAGE, "stored-reserve"):
        devices[0] = draw_battery(rng, mistake)
    if kind == "dc":
        market = draw_network(rng, periods, mistake)
        devices = [d | {"bus": rng.choice(market["buses"])["id"]} for d in devices]
    else:
        intercept = F(-20 if mistake == "at-least" else rng.choice([0, 10]))
        market = {"kind": kind, "slope": F(rng.randint(1, 4), 2), "intercept": intercept}
        market["demand"] = [F(rng.randint(0, 6)) for _ in range(periods)]
    return {"format": 1, "step_hours": step, "market": market, "devices": devices}


def draw_schedule(rng, case, mistake):
    """The optimum, the earliest profiles, or the broken solver's answer on a grid."""
    opened = load_case(case)
    ids = [device.id for device in opened.devices]
    source = rng.choice(["optimum", "earliest", "broken"])
    if source == "broken":
        rows = mistakes.solve(mistakes.program.floats(as_text(case)), mistake).values()
    elif source == "optimum":
        rows = solve(opened).schedule
    else:
        rows = [earliest_profile(d, opened.horizon.periods, opened.horizon) for d in opened.devices]
    shrink = F(7, 8) if mistake == "energy-unchecked" else 1
    grid = [[shrink * F(round(power * 16), 16) for power in row] for row in rows]
    return dict(zip(ids, grid, strict=True))


def as_text(value):
    return json.loads(json.dumps(value, default=str))


def expected(vector):
    """What every right answer has in common."""
    if "infeasible" in vector.tags:
        return {"exit_status": 2}
    if vector.task == "certify":
        result = certify(vector.case, vector.schedule)
        return as_text({"verdict": result.verdict, "max_regret": result.max_regret})
    case = load_case(vector.case)
    if vector.task == "prices":
        prices = market_state(case, aggregate(case, [])).prices
        bands = {bus: [[p.lower, p.upper] for p in row] for bus, row in prices.items()}
        return as_text({"prices": bands})
    result = solve(case)
    if vector.market == "der-game":
        return as_text({"levels": {k: [v.lower, v.upper] for k, v in result.levels.items()}})
    is_unique = vector.market == "price-curve" and "integer" not in vector.tags
    unique = {"demand": result.aggregate.demand} if is_unique else {}
    return as_text({"least_social_cost": result.social_cost, **unique})


def candidate(rng, name, task, kind, mistake, size):
    """A vector that tells the float program from its broken version, or None."""
    case = draw_case(rng, task, kind, mistake, size)
    try:
        schedule = draw_schedule(rng, case, mistake) if task == "certify" else None
        words = mistakes.DESCRIPTIONS[mistake]
        vector = Vector(name, task, kind, mistake, words, [], as_text(case), as_text(schedule), {})
        if task == "prices" and not hasattr(market_state_of(case), "prices"):
            return None
        if not fault(vector, mistakes.answer(vector, mistake), 100 * CONFORM_TOLERANCE):
            return None
        if fault(vector, mistakes.answer(vector), CONFORM_TOLERANCE / 100):
            return None
    except (InputError, ValueError):
        return None
    return replace(vector, expected=expected(vector))


def market_state_of(case):
    opened = load_case(case)
    return market_state(opened, aggregate(opened, []))


def drawn(task, kind, mistake, number):
    name = f"{task}-{kind}-{mistake}-{number}"
    rng = random.Random(name)
    for attempt in range(3000):
        if vector := candidate(rng, name, task, kind, mistake, min(number + attempt // 30, 4)):
            print(name, "after", attempt + 1, "draws", flush=True)
            return vector
    raise RuntimeError(f"no case was found for {name}")


def main():
    known = {vector.id: vector for task in TASKS for vector in shipped(task)}
    vectors = [
        known.get(f"{task}-{kind}-{mistake}-{number}") or drawn(task, kind, mistake, number)
        for task, kind, names, each in PLAN
        for mistake in names
        for number in range(1, each + 1)
    ]
    vectors += [known.get(v.id) or replace(v, expected=expected(v)) for v in TAGGED]
    vectors += [vector for vector, _ in (*REAL, *SITES)] + SITE_CHECKS
    for name, search in searches():
        found = known.get(name) or search()
        vectors.append(replace(found, expected=found.expected or expected(found)))
        print(name, flush=True)
    vectors = [replace(vector, needs=needs(vector.case)) for vector in vectors]
    for task in TASKS:
        fields = [asdict(vector) for vector in vectors if vector.task == task]
        lines = [json.dumps({k: v for k, v in one.items() if k != "task"}) for one in fields]
        text = f'{{"format": 1, "task": "{task}", "vectors": [\n' + ",\n".join(lines) + "\n]}\n"
        (FOLDER / f"{task}.json").write_text(text)


if __name__ == "__main__":
    main()
