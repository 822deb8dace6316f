"""Synthetic sites with every rule that a certificate can speak of."""

from contextlib import suppress

from refimpl import InputError, load_case
from tests.sites.random_sites import document

MONTH_END = {"start": "2026-01-31T22:00:00", "timezone": "Europe/Berlin"}
LOADS = (
    {"on_off": True},
    {"on_off": True, "uninterrupted": True},
    {"min_on_power": 1, "shortfall_cost": 5},
    {"min_on_power": 1, "uninterrupted": True, "shortfall_cost": 7},
    {"discomfort": 2, "count": 2},
)


def site_case(random):
    """One of the random sites, often with a second load, and across the end of a month."""
    while True:
        keys = document(random.randrange(10**6))
        if random.random() < 0.5:
            pump = {"id": "pump", "power": 1, "energy": random.choice([1, "3/2"])}
            keys["devices"].append(pump | random.choice(LOADS))
        if random.random() < 0.5:
            keys |= MONTH_END
            for charge in keys["market"].get("demand_charges", ()):
                charge["per"] = "month"
        if random.random() < 0.2:
            keys["market"]["demand_charge"] = 3
        with suppress(InputError):  # A device may be unable to keep its own rules.
            return load_case(keys)
