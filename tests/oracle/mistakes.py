"""Broken versions of the float program, one for each mistake that the vectors name."""

import copy
import math

import numpy as np

from tests.oracle import float_program as program

DESCRIPTIONS = {
    "price-greedy": "every device answers the price of the inflexible demand",
    "single-pass": "each device fills the valleys once, and is not asked again",
    "ties": "equal prices are not shared: each device takes the first of its cheapest periods",
    "part-filled-period": "energy is rounded up to whole periods at full power",
    "step-left-out": "power is taken for energy, as if periods lasted an hour",
    "last-period": "a window's last period is left out",
    "periods-from-one": "windows are read as if periods counted from 1",
    "gaps-filled": "a set of available periods is read as a window from its first to its last",
    "count-ignored": "a row counts as one device, whatever its count",
    "power-ignored": "the rated power is no limit",
    "at-least": "a device may take more than its energy, which pays at negative prices",
    "anticipating": "a device counts its own effect on the price",
    "line-limit": "lines have no limit",
    "transport": "flows take any path, whatever the reactances",
    "price-jump": "a unit's maximum, and the price jump that it makes, is missed",
    "half-quadratic": "the cost c2*g^2 is read as c2*g^2/2",
    "storage-sign": "discharge counts as positive",
    "storage-capacity": "a battery never fills",
    "final-level": "a battery need not return to its initial level",
    "discharge-power": "a battery discharges as fast as it charges",
    "reserve-ignored": "the reserve requirement is left out",
    "stored-reserve": "a battery offers reserve that its stored energy cannot cover",
    "discomfort-ignored": "discomfort is left out",
    "one-price": "the upper price serves for both directions at a price jump",
    "infinite-price": "where demand cannot move one way, the finite price is given for both",
    "scaled-price": "prices are multiplied by the length of a period",
    "energy-unchecked": "a device's total energy is not checked",
}


def _each(items, change):
    def edit(case):
        for item in items(case):
            change(case, item)

    return edit


def _loads(change):
    return _each(lambda case: [d for d in case["devices"] if "energy" in d], change)


def _batteries(change):
    return _each(lambda case: [d for d in case["devices"] if "capacity" in d], change)


def _market(key, change):
    return _each(lambda case: case["market"].get(key, []), change)


def _whole_periods(case, load):
    full = load["power"] * case["step_hours"]
    load["energy"] = math.ceil(load["energy"] / full - 1e-9) * full


def _shift_window(first, last):
    def change(case, load):
        if "window" in load:
            load["window"] = [max(load["window"][0] + first, 0), load["window"][1] + last]

    return _loads(change)


def _fill_gaps(case, load):
    times = program.available(case, load)
    load["available"] = list(range(times[0], times[-1] + 1))


MISREADINGS = {
    "part-filled-period": _loads(_whole_periods),
    "step-left-out": lambda case: case.update(step_hours=1),
    "last-period": _shift_window(0, -1),
    "periods-from-one": _shift_window(-1, -1),
    "gaps-filled": _loads(_fill_gaps),
    "count-ignored": _each(lambda case: case["devices"], lambda _, d: d.pop("count", None)),
    "power-ignored": _loads(lambda _, load: load.update(power=100)),
    "line-limit": _market("lines", lambda _, line: line.pop("limit", None)),
    "price-jump": _market("generators", lambda _, unit: unit.update(max=100)),
    "half-quadratic": _market(
        "generators", lambda _, unit: unit.update(cost=[unit["cost"][0] / 2, *unit["cost"][1:]])
    ),
    "storage-capacity": _batteries(lambda _, battery: battery.update(capacity=100)),
    "discharge-power": _batteries(lambda _, battery: battery.pop("discharge_power", None)),
    "reserve-ignored": lambda case: case["market"].pop("reserve_requirement", None),
    "discomfort-ignored": _loads(lambda _, load: load.pop("discomfort", None)),
}


def misread(case, mistake):
    case = copy.deepcopy(case)
    if mistake in MISREADINGS:
        MISREADINGS[mistake](case)
    return case


def _cheapest_first(case, demand):
    schedule = {}
    for load in case["devices"]:
        profile, left = [0.0] * len(demand), load["energy"] / case["step_hours"]
        for t in sorted(program.available(case, load), key=lambda t: round(demand[t], 3)):
            profile[t] = min(left, load["power"])
            left -= profile[t]
        schedule[load["id"]] = profile
    return schedule


def _with_demand(case, schedule):
    flexible = sum(d.get("count", 1) * np.array(schedule[d["id"]]) for d in case["devices"])
    return list(np.array(case["market"]["demand"]) + flexible)


def _single_pass(case):
    schedule, market = {}, dict(case["market"])
    for load in case["devices"]:
        alone = {**case, "market": market, "devices": [load]}
        schedule |= program.solve(alone)
        market["demand"] = _with_demand(alone, schedule)
    return schedule


def _flip_storage(case, schedule):
    signs = {d["id"]: -1 if "capacity" in d else 1 for d in case["devices"]}
    return {name: [signs[name] * power for power in row] for name, row in schedule.items()}


def solve(case, mistake):
    if mistake == "price-greedy":
        return _cheapest_first(case, case["market"]["demand"])
    if mistake == "ties":
        return _cheapest_first(case, _with_demand(case, program.solve(case)))
    if mistake == "single-pass":
        return _single_pass(case)
    schedule = program.solve(misread(case, mistake), mistake)
    return _flip_storage(case, schedule) if mistake == "storage-sign" else schedule


def prices(case, mistake):
    def band(lower, upper):
        if mistake == "one-price" and math.isfinite(upper):
            return [upper, upper]
        if mistake == "infinite-price" and math.isinf(upper - lower):
            return [lower if math.isfinite(lower) else upper] * 2
        scale = case["step_hours"] if mistake == "scaled-price" else 1
        return [lower * scale, upper * scale]

    answer = program.prices(misread(case, mistake), mistake)["prices"]
    return {"prices": {bus: [band(*pair) for pair in row] for bus, row in answer.items()}}


def certify(case, schedule, mistake):
    case = misread(case, mistake)
    if mistake == "energy-unchecked":
        _loads(lambda _, d: d.update(energy=case["step_hours"] * sum(schedule[d["id"]])))(case)
    if mistake == "storage-sign":
        schedule = _flip_storage(case, schedule)
    return program.certify(case, schedule, mistake)


def answer(vector, mistake=None):
    """What the float program, with that mistake or none, answers to a vector."""
    case = program.floats(vector.case)
    if vector.task == "certify":
        return certify(case, {k: program.floats(v) for k, v in vector.schedule.items()}, mistake)
    return {"solve": solve, "prices": prices}[vector.task](case, mistake)
