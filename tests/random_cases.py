"""Small random cases with every kind of device and market, as mappings. All are synthetic."""

from fractions import Fraction as F

from refimpl import InputError, load_case, solve

MARKETS = ("curve", "tariff", "demand charge", "network", "reserve", "ramps")


def series(random, periods, choices):
    """One of the choices for all periods, or one for each."""
    if random.random() < 0.5:
        return random.choice(choices)
    return [random.choice(choices) for _ in range(periods)]


def window(random, periods):
    first = random.randrange(periods)
    return [first, random.randrange(first, periods)]


def load(random, periods, real=True):
    device = {"energy": random.choice([0, "1/2", 1, 2]), "power": random.choice([1, 2, 1000])}
    device["window"] = window(random, periods)
    if random.random() < 0.3:
        device["discomfort"] = random.choice([1, 7])
    if real and random.random() < 0.6:
        device["power"] = series(random, periods, [0, 1, 2])
    if real and random.random() < 0.4:
        device["shortfall_cost"] = random.choice([3, 25, 10**9])
    return device


def storage(random, periods, real=True, convex=True):
    device = {
        "kind": "storage",
        "capacity": random.choice([0, 2, 4]),
        "power": random.choice([1, 3]),
    }
    device |= {"initial": min(device["capacity"], random.choice([0, 1])), "discharge_power": 2}
    options = {
        "minimum": series(random, periods, [0, 0, "1/2"]),
        "window": window(random, periods),
        "charge_efficiency": "9/10",
        "discharge_efficiency": "4/5",
        "standing_loss": "1/10",
        "inflow": series(random, periods, [0, 1, "-1/4"]),
        "spill": True,
        "charge_cost": 1,
        "discharge_cost": series(random, periods, [0, 2]),
        "level_cost": "1/4",
        "final": random.choice(["free", "cyclic", 1]),
    }
    if real:
        device |= {key: value for key, value in options.items() if random.random() < 0.45}
        device["simultaneous"] = convex or random.random() < 0.3
        if device.get("final") == "cyclic":
            del device["initial"]
    return device


def linear(random, periods):
    terms = [random.choice([0, 1, "1/2", -1]) for _ in range(periods)]
    limit = {"name": "warm", "terms": terms, random.choice(["min", "max"]): random.choice([0, 1])}
    return {
        "kind": "linear",
        "min_power": random.choice([0, -1]),
        "power": 2,
        "constraints": [limit],
    }


def market(random, periods, kind):
    demand = [random.randrange(6) for _ in range(periods)]
    if kind == "curve":
        return {"slope": 2, "intercept": series(random, periods, [-6, 0, 5]), "demand": demand}
    if kind in ("tariff", "demand charge"):
        price = [random.choice([-5, 0, 10, 10, 30]) for _ in range(periods)]
        return {
            "kind": "tariff",
            "price": price,
            "export_price": [p - random.choice([0, 4]) for p in price],
            "demand": demand,
            "renewables": [random.randrange(4) for _ in range(periods)],
            "import_limit": random.choice([5, 50]),
            "export_limit": random.choice([3, 50]),
            "demand_charge": 9 if kind == "demand charge" else 0,
        }
    units = [
        {"id": "cheap", "bus": "1", "max": 4, "cost": [0, series(random, periods, [0, 10]), 0]},
        {
            "id": "dear",
            "bus": "2",
            "max": random.choice([5, 40]),
            "cost": [random.randrange(2), 30, 0],
        },
    ]
    table = {"kind": "dc", "generators": units}
    table["buses"] = [{"id": "1", "demand": [1] * periods}, {"id": "2", "demand": demand}]
    table["lines"] = [{"from": "1", "to": "2", "reactance": "0.1", "limit": random.choice([2, 9])}]
    if kind == "reserve":
        table |= {"reserve_requirement": 2, "reserve_cost": [0, 3, 0]}
    if kind == "ramps":
        units[0] |= {"ramp_up": 1, "ramp_down": 2, "max_energy": 3 * periods}
    return table


def random_case(random, kind, convex=True):
    """A valid case. It may be one that no schedule can serve."""
    while True:
        periods, paid = random.randint(2, 5), kind == "reserve"
        makers = [
            lambda n=periods: load(random, n, random.random() < 0.6),
            lambda n=periods, paid=paid: storage(
                random, n, not paid and random.random() < 0.8, convex
            ),
            *([] if paid else [lambda n=periods: linear(random, n)]),
        ]
        table = market(random, periods, kind)
        devices = [{"id": f"d{k}", **random.choice(makers)()} for k in range(random.randint(1, 3))]
        for device in devices:
            device["count"] = random.choice([1, 1, 2])
            if "buses" in table:
                device["bus"] = random.choice("12")
        try:
            return load_case(
                {"step_hours": random.choice([1, "1/2"]), "market": table, "devices": devices}
            )
        except InputError as error:
            assert "devices[" in str(error), error


def solved_case(random, kind, convex=True):
    """A case that can be served, with its optimum."""
    while True:
        case = random_case(random, kind, convex)
        try:
            return case, solve(case)
        except InputError as error:
            assert "can serve no schedule" in str(error), error


def random_profile(random, periods):
    return tuple(
        F(random.choice([-2, -1, 0, 0, 0, 1, 1, 2]), random.choice([1, 2])) for _ in range(periods)
    )
