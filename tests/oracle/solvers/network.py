"""A linear program for loads and the papers' batteries on a DC network with linear costs."""

from math import inf

import refimpl
from tests.oracle.solvers.model import Model


def add_load(model, load, steps):
    """The load's power in each period, and its reserve."""
    size = max(load["power"])
    limits = [power * (t in load["available"]) for t, power in enumerate(load["power"])]
    power = [model.variable(0, limit, size=size) for limit in limits]
    model.equate(list(zip(power, steps, strict=True)), load["energy"])
    for t in load["available"] if load["discomfort"] else ():
        missed = model.variable(cost=load["count"] * load["discomfort"], size=size)
        later = sum(steps[s] * limits[s] for s in range(t + 1, len(steps)))
        model.require(
            [(missed, 1), *((power[s], steps[s]) for s in range(t))], load["energy"] - later
        )
    return power, power


def add_battery(model, battery, steps):
    size, power, reserve, before = max(battery["power"]), [], [], None
    for t, step in enumerate(steps):
        discharge = battery["discharge_power"][t]
        power.append(model.variable(-discharge, battery["power"][t], size=size))
        level = model.variable(0, battery["capacity"][t], size=size)
        carried = [] if before is None else [(before, -1)]
        model.equate([(level, 1), (power[t], -step), *carried], 0 if t else battery["initial"])
        before = level
        reserve.append(model.variable(size=size))
        model.require([(reserve[t], 1), (level, -1 / step)], high=0)
        model.require([(reserve[t], 1), (power[t], -1)], high=discharge)
    model.equate([(before, 1)], battery["final"])
    return power, reserve


def solve(case):
    data = refimpl.case_data(case)
    market, steps, model = data["market"], data["step_hours"], Model()
    needed = market["reserve_requirement"]
    size = max(device["count"] * max(device["power"]) for device in data["devices"])
    parts = []
    for device in data["devices"]:
        add = add_load if device["kind"] == "load" else add_battery
        parts.append((device, *add(model, device, steps)))
    lines = market["lines"]
    for t, step in enumerate(steps):
        balance = {bus["id"]: [] for bus in market["buses"]}
        angle = {bus: model.variable(-inf, inf, size=size / 1000) for bus in balance}
        model.equate([(next(iter(angle.values())), 1)])
        offered = []
        for device, power, reserve in parts:
            balance[device["bus"]].append((power[t], -device["count"]))
            offered.append((reserve[t], device["count"]))
        for unit in market["generators"]:
            output = model.variable(unit["min"][t], unit["max"][t], step * unit["cost"][1][t], size)
            balance[unit["bus"]].append((output, 1))
            if unit["reserve_cost"]:
                spare = model.variable(cost=step * unit["reserve_cost"][1], size=size)
                model.require([(output, 1), (spare, 1)], high=unit["max"][t])
                offered.append((spare, 1))
        for line in lines:
            flow = model.variable(-line["limit"], line["limit"], size=size)
            ends = [(angle[line["from"]], -1), (angle[line["to"]], 1)]
            model.equate([(flow, line["reactance"] / market["base_mva"]), *ends])
            balance[line["from"]].append((flow, -1))
            balance[line["to"]].append((flow, 1))
        for bus in market["buses"]:
            model.equate(balance[bus["id"]], bus["demand"][t])
        if needed[t]:
            model.require(offered, low=needed[t])
    values = model.solve()[1]
    return {device["id"]: values[power] for device, power, _ in parts}
