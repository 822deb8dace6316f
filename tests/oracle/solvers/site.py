"""A mixed-integer linear program for a site on a tariff, with every key that a site can have.

It covers finite powers and linear costs. It follows the description of the case format, and shares
nothing with flexcert's own programs.
"""

from datetime import datetime, timedelta
from itertools import accumulate, groupby, pairwise

import refimpl
from tests.oracle.solvers.model import Model


def beginnings(data):
    """When each period begins. A case without a clock begins at a midnight."""
    start = datetime.fromisoformat(data.get("start") or "2001-01-01")
    hours = [0, *accumulate(data["step_hours"])][:-1]
    return [start + timedelta(seconds=round(3600 * hour)) for hour in hours]


def groups(labels):
    """The runs of periods that have the same label."""
    return [list(run) for _, run in groupby(range(len(labels)), labels.__getitem__)]


def add_load(model, load, data):
    steps, size = data["step_hours"], max(load["power"])
    limits = [power * (t in load["available"]) for t, power in enumerate(load["power"])]
    power = [model.variable(0, limit, size=size) for limit in limits]
    delivered = list(zip(power, steps, strict=True))
    if load["shortfall_cost"] is not None:
        delivered.append(
            (model.variable(cost=load["count"] * load["shortfall_cost"], size=size), 1)
        )
    model.equate(delivered, load["energy"])
    least = load["min_on_power"]
    if not (any(least) or load["on_off"]):
        return power
    on = [model.switch() for _ in steps]
    for t, limit in enumerate(limits):
        model.require([(power[t], 1), (on[t], -limit)], high=0)
        model.require([(power[t], 1), (on[t], -least[t])], low=0)
    if load["on_off"]:
        partly = [model.switch() for _ in steps]
        model.require([(part, 1) for part in partly], high=1)
        for t in range(len(steps)):
            # The part-filled period is not an empty one, or a run could pause in it.
            model.require([(power[t], 1), (on[t], -size), (partly[t], size * (1 - 1e-4))], low=0)
    if load["uninterrupted"]:
        starts = [model.variable(0, 1) for _ in steps]
        for t, start in enumerate(starts):
            model.require([(start, 1), (on[t], -1), *([(on[t - 1], 1)] if t else [])], low=0)
        model.require([(start, 1) for start in starts], high=1)
    return power


def add_storage(model, store, data):
    steps, count, size = data["step_hours"], store["count"], max(store["power"])
    cyclic = store["final"] == "cyclic"
    levels = [
        model.variable(low, high, size=size)
        for low, high in zip(store["minimum"], store["capacity"], strict=True)
    ]
    first = levels[-1] if cyclic else model.variable(store["initial"], store["initial"], size=size)
    worth = count * store["final_value"]
    last = model.variable(store["final_min"], store["final_max"], -worth, size)
    model.equate([(last, 1), (levels[-1], -1)])
    power, given = [], []
    for t, step in enumerate(steps):
        connected = t in store["available"]
        most_in, most_out = store["power"][t] * connected, store["discharge_power"][t] * connected
        charge = model.variable(0, most_in, count * step * store["charge_cost"][t], size)
        discharge = model.variable(0, most_out, count * step * store["discharge_cost"][t], size)
        spilled = model.variable(0, max(store["inflow"][t], 0) * store["spill"], size=size)
        flows = [
            (charge, -step * store["charge_efficiency"][t]),
            (discharge, step / store["discharge_efficiency"][t]),
            (spilled, step),
        ]
        carried = (levels[t - 1] if t else first, store["standing_loss"][t] - 1)
        model.equate([(levels[t], 1), carried, *flows], step * store["inflow"][t])
        power.append(model.variable(-most_out, most_in, size=size))
        model.equate([(power[t], 1), (charge, -1), (discharge, 1)])
        given.append(model.variable(0, most_out, size=size))
        model.require([(given[t], 1), (power[t], 1)], low=0)
        if not store["simultaneous"]:
            charging = model.switch()
            model.require([(charge, 1), (charging, -most_in)], high=0)
            model.require([(discharge, 1), (charging, most_out)], high=most_out)
        if least := store["min_on_power"][t]:
            on = model.switch()
            model.require([(power[t], 1), (on, -most_in)], high=0)
            model.require([(power[t], 1), (on, -least - most_out)], low=-most_out)
    for day in groups([time.date() for time in beginnings(data)]):
        model.require([(given[t], steps[t]) for t in day], high=store["daily_discharge"])
    return power


def add_linear(model, device, data):
    ranges = zip(device["min_power"], device["power"], strict=True)
    power = [model.variable(low, high, size=max(device["power"])) for low, high in ranges]
    for limit in device["constraints"]:
        model.require(list(zip(power, limit["terms"], strict=True)), limit["min"], limit["max"])
    return power


def reach(device, t):
    """A bound on a device's power, in either direction."""
    return max(
        abs(device[key][t]) for key in ("power", "discharge_power", "min_power") if key in device
    )


def add_demand_charge(model, charge, imports, data, most):
    months = [(time.year, time.month) if charge["per"] else 0 for time in beginnings(data)]
    for number, month in enumerate(groups(months)):
        so_far = charge["peak_so_far"] if number == 0 else 0
        edges = [0, *(tier["above"] for tier in charge["tiers"])]
        edges.append(max(most, so_far, edges[-1]))
        prices = [charge["price"], *(tier["price"] for tier in charge["tiers"])]
        widths = [high - low for low, high in pairwise(edges)]
        parts = [model.variable(0, *pair, most) for pair in zip(widths, prices, strict=True)]
        peak = [(part, 1) for part in parts]
        model.require(peak, low=so_far)
        for t in (t for t in month if charge["when"][t]):
            model.require([*peak, (imports[t], -1)], low=0)
        for k in range(1, len(parts)):
            reached = model.switch()
            model.require([(parts[k], 1), (reached, -widths[k])], high=0)
            model.require([(parts[k - 1], 1), (reached, -widths[k - 1])], low=0)


def build(data):
    """The model, and the variables of each device's power."""
    market, devices, model = data["market"], data["devices"], Model()
    adders = {"load": add_load, "storage": add_storage, "linear": add_linear}
    powers = {device["id"]: adders[device["kind"]](model, device, data) for device in devices}
    imports, largest = [], 0
    for t, step in enumerate(data["step_hours"]):
        solar = market["renewables"][t]
        most = abs(market["demand"][t]) + solar + sum(d["count"] * reach(d, t) for d in devices)
        largest = max(largest, most)
        price, export_price = market["price"][t], market["export_price"][t]
        bought = model.variable(0, min(most, market["import_limit"][t]), step * price, most)
        sold = model.variable(0, min(most, market["export_limit"][t]), -step * export_price, most)
        curtailed = model.variable(0, solar * market["curtailable"], size=most)
        taken = [(powers[device["id"]][t], -device["count"]) for device in devices]
        model.equate(
            [(bought, 1), (sold, -1), (curtailed, -1), *taken], market["demand"][t] - solar
        )
        imports.append(bought)
        if export_price > price:
            buying = model.switch()
            model.require([(bought, 1), (buying, -most)], high=0)
            model.require([(sold, 1), (buying, most)], high=most)
        for device in devices:
            for key, meter, sign in (
                ("charge_from_grid", bought, 1),
                ("discharge_to_grid", sold, -1),
            ):
                if not device.get(key, True):
                    moving = model.switch()
                    row = [(powers[device["id"]][t], sign), (moving, -reach(device, t))]
                    model.require(row, high=0)
                    model.require([(meter, 1), (moving, most)], high=most)
        counts = {device["id"]: device["count"] for device in devices}
        for limit in market["limits"]:
            row = [(powers[name][t], w * counts[name]) for name, w in limit["devices"].items()]
            model.require(row, limit["min"][t], limit["max"][t])
    peak = model.variable(cost=market["demand_charge"], size=largest)
    for bought in imports:
        model.require([(peak, 1), (bought, -1)], low=0)
    for charge in market["demand_charges"]:
        add_demand_charge(model, charge, imports, data, largest)
    return model, powers


def optimum(case):
    """The least social cost and a schedule that has it, or inf and None."""
    model, powers = build(refimpl.case_data(case))
    cost, values = model.solve(gap=0)
    return cost, None if values is None else {name: values[row] for name, row in powers.items()}


def solve(case):
    return optimum(case)[1]
