"""Small synthetic sites in kW, with very large numbers and zeros where users put them."""

from copy import deepcopy
from fractions import Fraction as F

from refimpl import InputError, load_case, solve

HUGE = 10**6
FAMILIES = ("convex", "one-way", "on/off")


def prices(random, periods, family):
    usual = ["0.1", "0.2", "0.2", "0.35", 0, "-0.05" if family != "convex" else "0.11"]
    price = [F(random.choice(usual)) for _ in range(periods)]
    if family == "one-way":
        price[random.randrange(periods)] = F("-0.1")
    if random.random() < 0.3:  # A price that bars some hours.
        for t in random.sample(range(periods), random.randint(1, periods - 1)):
            price[t] = F(HUGE)
    export = random.choice(["same", "none", "less", "above" if family == "on/off" else "none"])
    ways = {
        "same": lambda p: p if p < HUGE else F(0),
        "none": lambda p: min(p, F(0)),
        "less": lambda p: min(p, F("0.35")) - F("0.06"),
        "above": lambda p: F("0.15"),
    }
    return {"price_per_kwh": price, "export_price_per_kwh": [ways[export](p) for p in price]}


def some(random, chance, options):
    return {key: value for key, value in options.items() if random.random() < chance}


def car(random, periods, family):
    first = random.randrange(periods - 1)
    device = {"energy_kwh": random.choice([0, 3, 7, "5.5"]), "window": [first, periods - 1]}
    device["power_kw"] = random.choice([7, 11, HUGE * 1000])
    device |= some(random, 0.2, {"shortfall_cost_per_kwh": random.choice(["0.3", HUGE])})
    if family == "on/off" and random.random() < 0.7:
        device["min_on_power_kw"] = random.choice(["1.4", 3])
        device |= some(random, 0.3, {"uninterrupted": True})
    return device


def battery(random, periods, family):
    capacity = random.choice([0, 5, 10, 10])
    device = {"kind": "storage", "capacity_kwh": capacity, "initial_kwh": F(capacity, 2)}
    device["power_kw"] = random.choice([0, 3, 3, 5, HUGE * 1000])
    if family != "convex" or random.random() < 0.5:
        device |= {"charge_efficiency": "0.9", "discharge_efficiency": "0.95"}
        device["simultaneous"] = family == "convex" and device["power_kw"] < HUGE
        if family == "convex" and not device["simultaneous"]:
            del device["charge_efficiency"], device["discharge_efficiency"]
    device |= some(random, 0.2, {"discharge_cost_per_kwh": "0.02", "daily_discharge_kwh": 4})
    if random.random() < 0.3:
        device |= {"final": "free", "final_value_per_kwh": "0.15"}
    if family == "on/off":
        rules = {"min_on_power_kw": 1, "charge_from_grid": False, "discharge_to_grid": False}
        device |= some(random, 0.3, rules)
    return device


def heat_pump(random, periods, family):
    limit = {"name": "warm", "terms": [1] * periods, "min": "0.003", "max": "0.02"}
    return {"kind": "linear", "power_kw": random.choice([2, HUGE * 1000]), "constraints": [limit]}


def smelter(random, periods, family):
    return {"energy": 10, "power": random.choice([5, 10])}


def random_site(random, family):
    """The mapping of a case. It may be invalid, or have no feasible schedule."""
    periods = random.randint(3, 6)
    kinds = [battery if family == "one-way" else random.choice([car, battery])]
    kinds += random.choices(
        [car, battery, heat_pump, smelter], [3, 2, 1, 2], k=random.randint(0, 2)
    )
    devices = [{"id": f"d{k}", **kind(random, periods, family)} for k, kind in enumerate(kinds)]
    devices[0]["count"] = random.choice([1, 1, 1, 3])
    market = {"kind": "tariff", **prices(random, periods, family)}
    options = {
        "demand_kw": [random.choice([0, "0.4", 2]) for _ in range(periods)],
        "renewables_kw": [random.choice([0, 0, 3, 8]) for _ in range(periods)],
    }
    market |= some(random, 0.6, options)
    options = {
        "import_limit_kw": random.choice([9, 30, HUGE * 1000]),
        "export_limit_kw": random.choice([0, 4, HUGE * 1000]),
        "demand_charge_per_kw": random.choice(["0.1", 5]),
        "curtailable": True,
        "limits": [{"name": "feeder", "devices": {"d0": 1}, "max_kw": 5}],
    }
    market |= some(random, 0.2, options)
    return {"step_hours": random.choice([1, 1, "1/2"]), "market": market, "devices": devices}


def solved_site(random, family):
    """A site that can be served: its mapping, its case and the result of `solve`."""
    while True:
        site = random_site(random, family)
        try:
            case = load_case(site)
            return site, case, solve(case)
        except InputError as error:
            assert "devices[" in str(error) or "can serve no" in str(error), error


def misled_schedule(random, site, family):
    """A feasible schedule: the cheapest at other prices."""
    other = deepcopy(site)
    periods = len(site["market"]["price_per_kwh"])
    price = [F(random.randint(1, 9), 10) for _ in range(periods)]
    other["market"] |= {"price_per_kwh": price, "export_price_per_kwh": [F(0)] * periods}
    return [tuple(profile) for profile in solve(other).schedule]
