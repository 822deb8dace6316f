"""What a solver must cover to answer a case: the `needs` of a vector.

Most are keys that are not at their default. They have the names that `cases` takes in `without`.
"""

import refimpl
from refimpl.definitions.scope import NotCovered
from refimpl.schemes.baselines import flat
from refimpl.schemes.start import priced

BLANK = refimpl.case_data(
    {
        "market": {"kind": "tariff", "price": 0, "demand_charges": [{"price": 1}]},
        "devices": [
            {"id": "load", "energy": 0, "power": 1},
            {"id": "storage", "kind": "storage", "capacity": 1, "initial": 0, "power": 1},
            {"id": "linear", "kind": "linear", "power": 1},
        ],
    }
)
"""A case of one period, in which every optional key has its default."""

ALWAYS = {
    *("id", "kind", "bus", "energy", "power", "discharge_power", "capacity", "initial", "final"),
    *("final_min", "final_max", "available", "price", "export_price", "demand", "demand_charges"),
    "simultaneous",
}
"""The keys that every solver reads, and those whose default depends on another key."""


def values(value):
    return value if isinstance(value, list) else [value]


def optional_keys(table, blank):
    for key in table.keys() & blank.keys() - ALWAYS:
        if any(value not in values(blank[key]) for value in values(table[key])):
            yield key


def device_needs(device, periods):
    yield device["kind"]
    yield from optional_keys(device, next(d for d in BLANK["devices"] if d["id"] == device["kind"]))
    there = device.get("available", range(periods))
    series = (values(device[key]) for key in device.keys() - {"available", "constraints"})
    has = {
        "available": len(there) < periods,
        "gaps": there and there[-1] - there[0] >= len(there),
        "varying": any(len(set(row)) > 1 for row in series),
        "final": "final" in device and device["final"] != device["initial"],
        "cyclic": device.get("final") == "cyclic",
    }
    yield from filter(has.get, has)


def tariff_needs(market):
    yield from optional_keys(market, BLANK["market"])
    for charge in market["demand_charges"]:
        yield "demand_charges"
        yield from optional_keys(charge, BLANK["market"]["demand_charges"][0])
    rates = list(zip(market["price"], market["export_price"], strict=True))
    has = {
        "export_price": any(sold != bought for bought, sold in rates),
        "export_above_import": any(sold > bought for bought, sold in rates),
        "negative_prices": min(map(min, rates)) < 0,
    }
    yield from filter(has.get, has)


def curve_needs(market):
    yield from market.keys() & {"points", "coefficients"}
    yield from ["renewables"] * any(market["renewables"])


def has_flat_start(case):
    try:
        return priced(case, flat(case)) is not None
    except NotCovered:
        return False


def network_needs(market, case):
    curvatures = [c2 for unit in market["generators"] for c2 in unit["cost"][0]]
    curvatures += [unit["reserve_cost"][0] for unit in market["generators"] if unit["reserve_cost"]]
    has = {
        "reserve": any(market["reserve_requirement"]),
        "quadratic": any(curvatures),
        "linear_costs": not all(curvatures),
        "no_flat_start": case.devices and not has_flat_start(case),
    }
    yield from filter(has.get, has)


def needs(source):
    try:
        data = refimpl.case_data(source)
    except refimpl.InputError:  # A device cannot finish, which one vector is there to show.
        return sorted({device.get("kind", "load") for device in source["devices"]})
    market, devices = data["market"], data["devices"]
    found = {"several_devices"} if len(devices) > 1 else set()
    if market["kind"] == "der-game":
        return sorted(found)
    found.update(need for device in devices for need in device_needs(device, data["periods"]))
    if market["kind"] == "tariff":
        found.update(tariff_needs(market))
    elif market["kind"] == "price-curve":
        found.update(curve_needs(market))
    else:
        found.update(network_needs(market, refimpl.load_case(source)))
    return sorted(found)
